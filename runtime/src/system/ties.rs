//! Computing the defaults that read other parameters.

use crate::foundation::error::Fault;
use crate::model::{Jet, Model, Number};

/// Gives each of the `followers` the value of its default, with its derivatives.
pub(super) fn follow_series(model: &Model, followers: &[usize], parameters: &mut [Jet]) {
    // Defaults read each other in no circle, so each pass settles at least one more of them.
    for _ in followers {
        let mut defaults = parameters.to_vec();
        model.defaults(parameters, &mut defaults);
        if followers.iter().all(|index| defaults[*index] == parameters[*index]) {
            return;
        }
        followers.iter().for_each(|index| parameters[*index] = defaults[*index]);
    }
}

/// The parameters with each of the `followers` at the value of its default.
pub(super) fn followed(model: &Model, followers: &[usize], parameters: &[f64]) -> Vec<f64> {
    if followers.is_empty() {
        return parameters.to_vec();
    }
    let mut series: Vec<Jet> = parameters.iter().map(|value| Jet::from(*value)).collect();
    follow_series(model, followers, &mut series);
    series.into_iter().map(Jet::value).collect()
}

/// Fails if the formula of a follower has given no number.
pub(super) fn require_defined(model: &Model, followers: &[usize], parameters: &[f64]) -> Result<(), Fault> {
    let undefined = followers.iter().find(|index| !parameters[**index].is_finite());
    undefined.map_or(Ok(()), |index| Err(Fault::UndefinedDefault(model.parameters[*index].name.clone())))
}
