//! Points from which a diagram does not go on, because only negative populations lie beyond them.

use super::guesses::Guesses;
use crate::analyses::equilibria::{Mode, steady};
use crate::analyses::extent::Extent;
use crate::numerics::linalg::{Complex, parts};
use crate::results::{Special, Stored};
use crate::system::{NEGLIGIBLE, Scales, System};

/// Why a special point is not left, if a coordinate that the equations keep positive is negative there or on the cycles
/// that are born there.
pub fn negativity(system: &System, history: &[f64], special: &Special) -> Option<String> {
    let (Stored::Equilibrium { coordinates, .. } | Stored::Cycle { coordinates, .. }) = &special.solution.stored else {
        return None;
    };
    let (system, scales): (_, Scales) =
        (system.at(&special.solution).ok()?, special.solution.scales.iter().copied().collect());
    let mut extent = Extent::at(&coordinates[..history.len()]);
    coordinates.chunks(history.len()).for_each(|row| extent.include(row));
    let lowest: Vec<f64> = extent.low.iter().enumerate().map(|(at, low)| low / scales.of(at)).collect();
    lowest.iter().any(|low| *low < NEGLIGIBLE).then_some(())?;
    extent.include(history);
    let (positives, names): (Vec<usize>, _) =
        (Guesses::new(&system, history, &extent).positives().collect(), system.coordinate_names());
    if let Some(at) = positives.iter().find(|at| lowest[**at] < -NEGLIGIBLE.sqrt()) {
        return Some(format!("`{}` is negative", names[*at]));
    }
    let omega = special.omega.filter(|_| special.point.frequency.is_none())?;
    let extinct: Vec<usize> = positives.into_iter().filter(|at| lowest[*at] < NEGLIGIBLE).collect();
    extinct.first()?;
    let mode =
        Mode::new(&steady::exact_jacobian(&system, coordinates).ok()?, Complex::new(0.0, omega)).ok()?.coordinates;
    let size = parts(&mode).iter().map(|part| scales.share(part)).fold(0.0, f64::max);
    let swinging = extinct.into_iter().find(|at| mode[*at].norm() > NEGLIGIBLE.sqrt() * size * scales.of(*at))?;
    Some(format!("`{}` would turn negative", names[swinging]))
}
