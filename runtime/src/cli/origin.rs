//! From the shared flags to a system and a start.

use super::arguments::Shared;
use super::parsers;
use super::report::{Body, FORMAT, Report};
use crate::grid::GridKind;
use crate::history::History;
use crate::model::{Description, Model};
use crate::results::{Solution, Special};
use crate::text::some_of;
use crate::{Error, Start, System};
use std::path::Path;

#[derive(Clone)]
pub struct Origin {
    pub system: System,
    pub start: Start,
    pub warnings: Vec<String>,
    /// The labels in the `--from` file at which cycles can begin.
    pub cycle_starts: Vec<String>,
    /// Files to remove once the result is written.
    pub spent: Vec<std::path::PathBuf>,
}

/// `fallback` gives a value to a parameter that has no default and was not set.
pub fn resolve(model: &'static dyn Model, shared: &Shared, fallback: &[(&str, f64)]) -> Result<Origin, Error> {
    let description = model.description();
    let mut warnings = Vec::new();
    let earlier = shared.from.as_deref().map(|reference| load(model, reference, &mut warnings)).transpose()?;
    let has_no_default = |name: &str| {
        description.parameters.iter().any(|parameter| parameter.name == name && parameter.default.is_none())
    };
    let mut settings: Vec<(&str, f64)> = fallback.iter().filter(|(name, _)| has_no_default(name)).copied().collect();
    if let Some(earlier) = &earlier {
        settings.extend(
            description
                .parameters
                .iter()
                .map(|parameter| parameter.name)
                .zip(earlier.start.solution.parameters.iter().copied()),
        );
    }
    settings.extend(shared.set.iter().flat_map(|list| &list.0).map(|(name, value)| (name.as_str(), *value)));
    let degree =
        shared.degree.or(earlier.as_ref().map(|earlier| earlier.start.solution.degree)).unwrap_or(description.degree);
    let inherited = earlier.as_ref().map(|earlier| earlier.start.solution.grid);
    let inherited = inherited.filter(|grid| *grid != GridKind::Laguerre && model.grid() != GridKind::Laguerre);
    let system = System::on_grid(model, degree, shared.grid.or(inherited).unwrap_or(model.grid()), &settings)?;
    if let (Some(earlier), Some(reference)) = (&earlier, &shared.from)
        && !earlier.start.solution.fits(&system)
    {
        return Err(Error::Input(format!(
            "the point in `{reference}` does not fit this model's coordinates; compute that result again"
        )));
    }
    let cycle_starts = earlier.as_ref().map_or(vec![], |earlier| earlier.cycle_starts.clone());
    let start = match (&shared.state, earlier.map(|earlier| earlier.start)) {
        (Some(state), _) => given_state(&system, &state.0)?.into(),
        (None, None) => Start::with_history(&system, given_history(&system, &shared.history)?),
        (None, Some(start)) if shared.history.is_empty() => start,
        (None, Some(Start { solution, .. })) => Solution::at_state(
            &system,
            solution.time(),
            given_history(&system, &shared.history)?.over(&system, solution.state(&system)),
        )
        .into(),
    };
    Ok(Origin { system, start, warnings, cycle_starts, spent: vec![] })
}

fn given_state(system: &System, state: &[f64]) -> Result<Solution, Error> {
    if state.len() != system.dimension() {
        let (given, needed, labels) = (state.len(), system.dimension(), some_of(&system.labels()));
        return Err(Error::Input(format!("--state has {given} numbers, but needs {needed} at this degree: {labels}")));
    }
    Ok(Solution::at_state(system, system.structure.model.start(), state.to_vec()))
}

fn given_history(system: &System, flags: &[String]) -> Result<History, Error> {
    const MOST_BYTES: u64 = 100_000_000;
    let mut history = History::default();
    for flag in flags {
        if flag.contains('=') && !Path::new(flag).exists() {
            let assignments = parsers::assignments(flag).map_err(|why| {
                Error::Input(format!("--history: {why}; for a formula, use a `history:` line in the model"))
            })?;
            assignments.0.iter().try_for_each(|(name, value)| history.set(system, name, *value))?;
            continue;
        }
        let text = crate::encoding::read(Path::new(flag), MOST_BYTES)
            .map_err(|why| Error::Input(format!("--history takes NAME=VALUE or a file, and {why}")))?;
        let table = crate::delimited::parse(&text).map_err(Error::Input);
        table
            .and_then(|table| history.read(system, table))
            .map_err(|why| Error::Input(format!("the history `{flag}` cannot be used: {why}")))?;
    }
    Ok(history)
}

struct Earlier {
    start: Start,
    cycle_starts: Vec<String>,
}

/// `FILE` or `FILE:LABEL`. A file's own name may hold a colon, as after a Windows drive letter.
pub fn split_reference(reference: &str) -> (&Path, Option<&str>) {
    match reference.rsplit_once(':') {
        Some((file, label)) if !Path::new(reference).exists() && !label.contains(['/', '\\', '.']) => {
            (Path::new(file), Some(label))
        }
        _ => (Path::new(reference), None),
    }
}

/// A result file that this model wrote.
pub fn read_own_report(model: &Description, path: &Path, warnings: &mut Vec<String>) -> Result<Report, Error> {
    let (report, file) = (read_report(path)?, path.display());
    if report.model.hash != model.hash {
        let same_parameters =
            report.parameters.keys().map(String::as_str).eq(model.parameters.iter().map(|parameter| parameter.name));
        if report.model.name != model.name || !same_parameters {
            let (theirs, ours) = (&report.model.name, model.name);
            return Err(Error::Input(format!(
                "`{file}` belongs to another model, `{theirs}`, and not to this `{ours}`; compute it again with this one"
            )));
        }
        warnings.push(format!("`{file}` was computed before the model was last changed, so its points may have moved"));
    }
    Ok(report)
}

pub fn find_special<'a>(report: &'a Report, path: &Path, label: &str) -> Result<&'a Special, Error> {
    report.body.specials().find(|special| special.label.eq_ignore_ascii_case(label)).ok_or_else(|| {
        let labels: Vec<&str> = report.body.specials().map(|special| special.label.as_str()).collect();
        let known = if labels.is_empty() {
            "it has no labels, so leave the label out".to_owned()
        } else {
            format!("it has {}", some_of(&labels))
        };
        Error::Input(format!("`{}` has no point `{label}`; {known}", path.display()))
    })
}

fn load(model: &dyn Model, reference: &str, warnings: &mut Vec<String>) -> Result<Earlier, Error> {
    let (path, label) = split_reference(reference);
    let report = read_own_report(model.description(), path, warnings)?;
    let start = match (label, report.body.last()) {
        (Some(label), _) => find_special(&report, path, label)?.into(),
        (None, Some(last)) => match &report.body {
            Body::Simulate(result) => (&result.orbit).into(),
            _ => last.clone().into(),
        },
        (None, None) => return Err(Error::Input(format!("`{}` holds no point to start from", path.display()))),
    };
    let cycle_starts = report
        .body
        .specials()
        .filter(|special| crate::cycles::accepts(&Start::from(*special)))
        .map(|special| special.label.clone())
        .collect();
    Ok(Earlier { start, cycle_starts })
}

pub fn read_report(path: &Path) -> Result<Report, Error> {
    #[derive(serde::Deserialize)]
    struct Version {
        format: u32,
    }
    let file = path.display();
    let text = crate::encoding::read(path, u64::MAX).map_err(Error::Input)?;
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
    serde_json::from_str(&text)
        .map_err(|error| Error::Input(format!("`{file}` is damaged ({error}); repeat the run that wrote it")))
}
