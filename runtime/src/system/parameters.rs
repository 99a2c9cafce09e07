//! Parameters by name, with their defaults.

use crate::foundation::error::Error;
use crate::foundation::spelling::closest;
use crate::foundation::text::{number, some_of};
use crate::model::{Description, Model};

/// The error for a name that is none of `known`, which are all called `what`.
pub(super) fn unknown(name: &str, what: &str, known: &[&str]) -> Error {
    let cure = match closest(name, known.iter().copied()) {
        Some(close) => format!("did you mean `{close}`?"),
        None if known.is_empty() => "it has none".to_owned(),
        None => format!("it has {}", some_of(known)),
    };
    Error::Input(format!("the model has no {what} `{name}`; {cure}"))
}

pub(super) fn parameter_index(description: &Description, name: &str) -> Result<usize, Error> {
    let names: Vec<&str> = description.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
    names.iter().position(|known| *known == name).ok_or_else(|| unknown(name, "parameter", &names))
}

pub(super) fn parameter_values(description: &Description, settings: &[(&str, f64)]) -> Result<Vec<f64>, Error> {
    let mut values: Vec<Option<f64>> = description.parameters.iter().map(|parameter| parameter.default).collect();
    for &(name, value) in settings {
        values[parameter_index(description, name)?] = Some(value);
        if !value.is_finite() {
            return Err(Error::Input(format!("the parameter `{name}` must be a finite number, not {value}")));
        }
    }
    let unset = description.parameters.iter().zip(&values).filter(|(_, value)| value.is_none());
    let missing: Vec<String> = unset.map(|(parameter, _)| format!("{}=VALUE", parameter.name)).collect();
    let error =
        || Error::Input(format!("a parameter with no default needs a value: add `--set {}`", missing.join(",")));
    values.into_iter().collect::<Option<_>>().ok_or_else(error)
}

pub(super) fn assignments(description: &Description, values: &[f64]) -> String {
    let pairs = description.parameters.iter().zip(values);
    let pairs: Vec<String> =
        pairs.map(|(parameter, value)| format!("{} = {}", parameter.name, number(*value))).collect();
    if pairs.is_empty() { "the model's own numbers".to_owned() } else { some_of(&pairs) }
}

/// The parameters with the frequency of a frame, which is zero unless they hold it already.
pub(super) fn for_kernel(model: &Model, values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.resize(model.parameters.len() + usize::from(model.symmetries.has_frame()), 0.0);
    values
}
