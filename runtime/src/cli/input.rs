//! The files that flags name: earlier results and histories.

use super::flags::parsers;
use crate::commands::{Earlier, GivenHistory};
use crate::foundation::error::Error;
use crate::foundation::{delimited, encoding};
use crate::model::Description;
use crate::results::report::{FORMAT, Report};
use std::path::Path;
use std::sync::Arc;

/// A history of millions of samples is a mistaken file, and would fill the memory once parsed.
const MOST_HISTORY_BYTES: u64 = 100_000_000;

/// The result that `FILE` or `FILE:LABEL` names, which this model must have written. A `held` result stands for the file.
pub fn earlier(model: &Description, reference: &str, held: Option<&Arc<Report>>) -> Result<Earlier, Error> {
    let (path, label) = split_reference(reference);
    let (report, file) =
        (held.map_or_else(|| read_report(path).map(Arc::new), |held| Ok(held.clone()))?, path.display());
    let is_changed = report.model.hash != model.hash;
    let same_parameters = report
        .parameters
        .keys()
        .map(String::as_str)
        .eq(model.parameters.iter().map(|parameter| parameter.name.as_str()));
    if is_changed && (report.model.name != model.name || !same_parameters) {
        let (theirs, ours) = (&report.model.name, &model.name);
        return Err(Error::Input(format!(
            "`{file}` belongs to another model, `{theirs}`, and not to this `{ours}`; compute it again with this one"
        )));
    }
    let warning = is_changed
        .then(|| format!("`{file}` was computed before the model was last changed, so its points may have moved"));
    Ok(Earlier { report, source: file.to_string(), label: label.map(str::to_owned), warning })
}

/// The histories in the value of one `--history`: assignments, or the name of a file.
pub fn histories(flag: &str) -> Result<Vec<GivenHistory>, Error> {
    if flag.contains('=') && !Path::new(flag).exists() {
        let assignments = parsers::assignments(flag).map_err(|why| {
            Error::Input(format!("--history: {why}; for a formula, use a `history:` line in the model"))
        })?;
        return Ok(assignments.0.into_iter().map(|(name, value)| GivenHistory::Constant { name, value }).collect());
    }
    let text = encoding::read(Path::new(flag), MOST_HISTORY_BYTES)
        .map_err(|why| Error::Input(format!("--history takes NAME=VALUE or a file, and {why}")))?;
    let numbers =
        delimited::parse(&text).map_err(|why| Error::Input(format!("the history `{flag}` cannot be used: {why}")))?;
    Ok(vec![GivenHistory::Table { source: flag.to_owned(), numbers }])
}

/// `FILE` or `FILE:LABEL`. A file's own name may hold a colon, as after a Windows drive letter.
fn split_reference(reference: &str) -> (&Path, Option<&str>) {
    match reference.rsplit_once(':') {
        Some((file, label)) if !Path::new(reference).exists() && !label.contains(['/', '\\', '.']) => {
            (Path::new(file), Some(label))
        }
        _ => (Path::new(reference), None),
    }
}

fn read_report(path: &Path) -> Result<Report, Error> {
    #[derive(serde::Deserialize)]
    struct Version {
        format: u32,
    }
    let file = path.display();
    let text = crate::foundation::encoding::read(path, u64::MAX).map_err(Error::Input)?;
    let damage = match Report::from_json(&text) {
        Ok(report) if report.format == FORMAT => return Ok(report),
        Ok(_) => String::new(),
        Err(error) => error.to_string(),
    };
    let version: Version = serde_json::from_str(&text).map_err(|error| {
        Error::Input(match error.is_eof() {
            true => format!("`{file}` is cut short; copy it again, or repeat the run that wrote it"),
            false => format!("`{file}` is not a result file ({error}); write one with `-o FILE.json`"),
        })
    })?;
    if version.format != FORMAT {
        return Err(Error::Input(format!(
            "`{file}` has format {}, and this program reads format {FORMAT}; rebuild the model with a newer dec",
            version.format
        )));
    }
    Err(Error::Input(format!("`{file}` is damaged ({damage}); repeat the run that wrote it")))
}
