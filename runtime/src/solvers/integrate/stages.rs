//! The stages of one population, such as the exposed and the infectious, or adults and their own past.
//!
//! None is a population by itself, since each is fed by another. But they vanish together, keep positive, and come back
//! together from a trough.

use crate::system::System;

/// A coordinate stands for zero at this share of its value, so that a quotient of two is still defined. A rate of change that
/// is below the root of that share vanishes with them.
const TRACE: f64 = 1e-200;
/// Inflows are tried with all other coordinates at these multiples of their values.
const MULTIPLES: [f64; 2] = [1.0, 1e6];
/// A search that drops coordinates one by one, as along a grid that is fed at its edge, ends after so many rounds.
const MOST_ROUNDS: usize = 200;

/// The places among the unknowns of a coordinate's present and past.
fn unknowns(system: &System, coordinate: usize) -> impl Iterator<Item = usize> {
    (0..=system.structure.nodes()).filter_map(move |node| system.shape().index(coordinate, node))
}

/// Which coordinates are stages. `disturbed` is a state near `state` in which no term vanishes by chance, and coordinates
/// that are `stride` apart are tried at once.
pub fn stages(system: &System, state: &[f64], disturbed: &[f64], stride: usize) -> Vec<bool> {
    let is_positive = |coordinate: usize| system.shape().places[coordinate].present.is_none_or(|at| state[at] >= 0.0);
    let mut kept: Vec<bool> = (0..system.coordinate_count()).map(is_positive).collect();
    keep_vanishing(system, disturbed, &mut kept);
    keep_feeding_back(system, &mut kept);
    if keep_positive(system, disturbed, stride, &mut kept) {
        keep_vanishing(system, disturbed, &mut kept);
        keep_feeding_back(system, &mut kept);
    }
    kept
}

/// Keeps the largest set whose rates of change all vanish where all its members do.
fn keep_vanishing(system: &System, disturbed: &[f64], kept: &mut [bool]) {
    let mut slope = disturbed.to_vec();
    for _ in 0..MOST_ROUNDS {
        let (members, mut probe) = (Vec::from_iter((0..kept.len()).filter(|at| kept[*at])), disturbed.to_vec());
        members.iter().flat_map(|member| unknowns(system, *member)).for_each(|index| probe[index] *= TRACE);
        system.rhs(1.0, &probe, &mut slope);
        for member in &members {
            kept[*member] = unknowns(system, *member).all(|index| slope[index].abs() < TRACE.sqrt());
        }
        if members.iter().all(|member| kept[*member]) {
            return;
        }
    }
    kept.fill(false);
}

/// Keeps those that feed a loop among the members. The error of any other is never magnified.
fn keep_feeding_back(system: &System, kept: &mut [bool]) {
    let Ok(plan) = system.structure.plan.sparsest() else { return };
    let mut is_alive: Vec<bool> = (0..plan.pattern.size()).map(|row| kept.get(row).is_none_or(|kept| *kept)).collect();
    for _ in 0..MOST_ROUNDS {
        let mut is_read = vec![false; is_alive.len()];
        for row in (0..is_alive.len()).filter(|row| is_alive[*row]) {
            let columns = plan.pattern.row(row).map(|entry| plan.pattern.columns()[entry]);
            columns.for_each(|column| is_read[column] |= column != row && is_alive[column]);
        }
        for link in plan.links.iter().filter(|link| is_alive[link.equation]) {
            is_read[link.coordinate] = is_alive[link.coordinate];
        }
        if std::mem::replace(&mut is_alive, is_read) == is_alive {
            break;
        }
    }
    kept.copy_from_slice(&is_alive[..kept.len()]);
}

/// Keeps those that do not fall where their own present value is zero. Returns whether any was dropped.
fn keep_positive(system: &System, disturbed: &[f64], stride: usize, kept: &mut [bool]) -> bool {
    let (places, before, mut slope) = (system.shape().places, kept.to_vec(), disturbed.to_vec());
    for (first, multiple) in (0..stride).flat_map(|first| MULTIPLES.map(|multiple| (first, multiple))) {
        let tried = (first..kept.len()).step_by(stride).filter(|at| kept[*at]);
        let tried: Vec<(usize, usize)> = tried.filter_map(|at| Some((at, places[at].present?))).collect();
        if !tried.is_empty() {
            let mut probe: Vec<f64> = disturbed.iter().map(|value| multiple * value).collect();
            tried.iter().for_each(|(_, index)| probe[*index] = 0.0);
            system.rhs(1.0, &probe, &mut slope);
            tried.iter().filter(|(_, index)| slope[*index] < 0.0).for_each(|(at, _)| kept[*at] = false);
        }
    }
    before != kept
}
