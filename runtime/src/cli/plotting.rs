//! The `plot` command.

use super::flags::commands::Plot;
use super::{input, output};
use crate::foundation::error::Error;
use crate::model::Model;
use crate::plot::Subject;

/// Draws result files, and returns the warnings.
pub fn run(model: &Model, flags: &Plot) -> Result<Vec<String>, Error> {
    let picture = flags.picture.picture();
    let destinations = output::destinations(model, &[], &flags.output, &picture)?;
    if let Some(destination) = destinations.iter().find(|destination| !destination.is_picture()) {
        return Err(Error::Input(format!(
            "`plot` writes .svg, .png or .html, and not `{}`",
            destination.path.display()
        )));
    }
    let results =
        flags.results.iter().map(|reference| input::earlier(model, reference, None)).collect::<Result<Vec<_>, _>>()?;
    let mut subjects = Vec::new();
    for result in &results {
        subjects.push(Subject { report: &result.report, point: result.special()? });
    }
    destinations.iter().try_for_each(|destination| destination.write(model, &subjects, &picture))?;
    Ok(results.into_iter().filter_map(|result| result.warning).collect())
}
