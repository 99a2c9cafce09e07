//! `dec import`: from an XPPAUT or SBML file to the text of a model file.
//!
//! A reader makes a `Draft` of syntax trees, which is printed and then checked like any other model. So a text that is
//! returned has no errors, and every diagnostic points into the imported file.

mod division;
mod draft;
mod formula;
mod refusal;
mod sbml;
mod xpp;

use crate::diagnostic::{Diagnostics, Span};
use crate::ir::Model;
use crate::lower::Surroundings;
use draft::Draft;

/// The bound that a state-dependent delay gets where the file has none. It is only a guess, and the user is told so.
const GUESSED_MAX_DELAY: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Xpp,
    Sbml,
}

impl Format {
    pub fn of(source: &str) -> Self {
        if source.trim_start().starts_with('<') { Self::Sbml } else { Self::Xpp }
    }
}

/// A sound model file, unless there are errors. The diagnostics point into `source`.
pub fn import(
    source: &str,
    format: Format,
    file_name: &str,
    surroundings: &Surroundings,
) -> (Option<String>, Diagnostics) {
    let mut diagnostics = Diagnostics::default();
    let mut draft = match format {
        Format::Xpp => xpp::read(source, surroundings, &mut diagnostics),
        Format::Sbml => sbml::read(source, &mut diagnostics),
    };
    if diagnostics.has_errors() {
        return (None, diagnostics);
    }
    let finish = |draft: &Draft| {
        let mut diagnostics = diagnostics.clone();
        (checked(draft, file_name, surroundings, &mut diagnostics), diagnostics)
    };
    let is_defined = |found: &Option<(String, Model)>| {
        found.as_ref().is_some_and(|(_, model)| !division::is_undefined_at_start(model))
    };
    let mut outcome = finish(&draft);
    if format == Format::Xpp && !is_defined(&outcome.0) {
        division::guard_divisors(&mut draft);
        outcome = Some(finish(&draft)).filter(|guarded| is_defined(&guarded.0)).unwrap_or(outcome);
    }
    (outcome.0.map(|(text, _)| text), outcome.1)
}

/// A draft's text and its model, unless there are errors.
fn checked(
    draft: &Draft,
    file_name: &str,
    surroundings: &Surroundings,
    diagnostics: &mut Diagnostics,
) -> Option<(String, Model)> {
    let (text, origins) = draft.write(file_name, diagnostics);
    if text.len() as u64 > crate::limits::MODEL_BYTES {
        let megabytes = crate::limits::MODEL_BYTES / 1_000_000;
        diagnostics.error(
            Default::default(),
            format!("written out, the model is larger than {megabytes} MB"),
            "make it smaller",
        );
        return None;
    }
    let origin = |span: Span| origins[origins.partition_point(|(start, _)| *start <= span.start).saturating_sub(1)].1;
    let check = |text: String| {
        let surroundings = Surroundings { constants: surroundings.constants, ..Surroundings::NONE };
        let (model, found) = crate::pipeline::analyse(&text, &surroundings);
        (model.map(|model| (text, model)), found)
    };
    let (mut sound, mut found) = check(text.clone());
    // Neither format need say how long a state-dependent delay gets.
    let first_error = found.errors().next().cloned();
    if let Some(error) = first_error
        && let bounded @ (Some(_), _) = check(format!("{text}max_delay: {GUESSED_MAX_DELAY}\n"))
    {
        let cure = format!("the model got `max_delay: {GUESSED_MAX_DELAY}`; set that a little above the longest delay");
        diagnostics.warning(origin(error.span), error.message, cure);
        (sound, found) = bounded;
    }
    for warning in found.warnings() {
        diagnostics.warning(origin(warning.span), &warning.message, format!("in the imported model: {}", warning.cure));
    }
    for error in found.errors() {
        diagnostics.error(origin(error.span), &error.message, format!("in the imported model: {}", error.cure));
    }
    sound.filter(|_| !diagnostics.has_errors())
}
