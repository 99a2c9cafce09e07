//! Making a result record what its picture will show.

use crate::foundation::error::Error;
use crate::foundation::spelling::closest;
use crate::system::{Quantity, System};

/// Beyond this many coordinates, a picture that names some records only those.
const FEW_COORDINATES: usize = 100;
/// What a result has besides the model's own quantities.
const FIGURES: [&str; 9] =
    ["t", "period", "frequency", "omega", "l1", "coefficient", "angle", "saddle_quantity", "kaplan_yorke"];

/// Adds to `record` what the axes need. A misspelt axis is refused now, before the work is done.
pub fn record_axes(system: &System, axes: &[String], record: &mut Vec<String>) -> Result<(), Error> {
    let is_large = system.coordinate_count() > FEW_COORDINATES;
    let mut needed = Vec::new();
    for name in axes {
        let is_exponent = name.strip_prefix("exponent").is_some_and(|rank| rank.parse::<usize>().is_ok());
        match system.quantity(name) {
            Ok(Quantity::Observed(_)) if !is_large && record.is_empty() => {}
            Ok(_) => needed.push(name.clone()),
            Err(_) if is_exponent || FIGURES.contains(&name.as_str()) || system.parameter_index(name).is_ok() => {}
            Err(error) => {
                let parameters = system.description().parameters.iter().map(|parameter| parameter.name.as_str());
                let suggest = |close| Error::Input(format!("no axis can show `{name}`; did you mean `{close}`?"));
                return Err(closest(name, parameters.chain(FIGURES)).map_or(error, suggest));
            }
        }
    }
    if !needed.is_empty() && record.is_empty() {
        match is_large {
            true => record.extend(axes.iter().filter(|name| system.quantity(name).is_ok()).cloned()),
            false => record.push("all".to_owned()),
        }
    }
    record.extend(needed);
    Ok(())
}
