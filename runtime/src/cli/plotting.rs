//! The `plot` command, and what a computing command must know of its picture.

use super::arguments::{Command, Plot};
use super::origin::{find_special, read_own_report, split_reference};
use super::output;
use super::picture::Subject;
use crate::error::Error;
use crate::model::Description;
use crate::system::{Quantity, System};

/// Beyond this many coordinates, a picture that names some records only those.
const FEW_COORDINATES: usize = 100;

/// Draws result files, and returns the warnings.
pub fn run(model: &Description, Plot { results, output, picture }: &Plot) -> Result<Vec<String>, Error> {
    let destinations = output::destinations(output, picture)?;
    if let Some(destination) = destinations.iter().find(|destination| !destination.is_picture()) {
        return Err(Error::Input(format!(
            "`plot` writes .svg, .png or .html, and not `{}`",
            destination.path.display()
        )));
    }
    let mut warnings = Vec::new();
    let references: Vec<_> = results.iter().map(|reference| split_reference(reference)).collect();
    let reports = references
        .iter()
        .map(|(path, _)| read_own_report(model, path, &mut warnings))
        .collect::<Result<Vec<_>, _>>()?;
    let mut subjects = Vec::new();
    for ((path, label), report) in references.iter().zip(&reports) {
        subjects.push(Subject { report, point: label.map(|label| find_special(report, path, label)).transpose()? });
    }
    destinations.iter().try_for_each(|destination| destination.write(model, &subjects, picture))?;
    Ok(warnings)
}

/// The command, recording what its picture's axes need. A misspelt axis is refused now, before the work is done.
pub fn prepare(command: &Command, system: &System) -> Result<Command, Error> {
    const FIGURES: [&str; 8] =
        ["t", "period", "omega", "l1", "coefficient", "angle", "saddle_quantity", "kaplan_yorke"];
    let mut prepared = command.clone();
    let shared = prepared.shared_mut();
    let is_large = system.coordinate_count() > FEW_COORDINATES;
    let mut needed = Vec::new();
    for name in shared.picture.names() {
        let is_exponent = name.strip_prefix("exponent").is_some_and(|rank| rank.parse::<usize>().is_ok());
        match system.quantity(name) {
            Ok(Quantity::Observed(_)) if !is_large && shared.record.is_empty() => {}
            Ok(_) => needed.push(name.clone()),
            Err(_) if is_exponent || FIGURES.contains(&name.as_str()) || system.parameter_index(name).is_ok() => {}
            Err(error) => {
                let parameters = system.description().parameters.iter().map(|parameter| parameter.name);
                let close = crate::spelling::closest(name, parameters.chain(FIGURES));
                return Err(close.map_or(error, |close| {
                    Error::Input(format!("no axis can show `{name}`; did you mean `{close}`?"))
                }));
            }
        }
    }
    if !needed.is_empty() {
        let usual = match is_large {
            _ if !shared.record.is_empty() => vec![],
            true => shared.picture.names().filter(|name| system.quantity(name).is_ok()).cloned().collect(),
            false => vec!["all".to_owned()],
        };
        shared.record.push(super::parsers::List([usual, needed].concat()));
    }
    Ok(prepared)
}
