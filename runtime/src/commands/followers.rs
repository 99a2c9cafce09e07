//! Showing the parameters that move along with those that an analysis varies.

use crate::results::Values;
use crate::results::report::Body;
use crate::system::System;

/// Adds them to each point of a branch and each run of a sweep, which hold only the varied ones.
pub(super) fn add_followers(system: &System, body: &mut Body) {
    if system.follower_names().next().is_none() {
        return;
    }
    let mut places: Vec<&mut Values> = match body {
        Body::SimulateSweep(swept) => swept.sweep.iter_mut().map(|run| &mut run.parameters).collect(),
        Body::LyapunovSweep(swept) => swept.sweep.iter_mut().map(|run| &mut run.parameters).collect(),
        _ => {
            let points = body.branches_mut().iter_mut().flat_map(|branch| &mut branch.points);
            points.map(|point| &mut point.parameters).collect()
        }
    };
    let at_start = Values::of_parameters(system, system.parameters());
    let at = |place: &&mut Values| {
        let values: Vec<f64> = at_start.iter().map(|(name, value)| *place.get(name).unwrap_or(value)).collect();
        system.followed(&values)
    };
    let all: Vec<Vec<f64>> = places.iter().map(at).collect();
    for (index, (name, value)) in at_start.iter().enumerate() {
        if system.follower_names().any(|follower| follower == name) && all.iter().any(|own| own[index] != *value) {
            for (place, own) in places.iter_mut().zip(&all) {
                place.0.insert(name.clone(), own[index]);
            }
        }
    }
}
