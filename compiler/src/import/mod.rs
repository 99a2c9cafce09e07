//! `dec import`: from an XPPAUT or SBML file to the text of a model file.
//!
//! A reader makes a `Draft` of syntax trees, which is printed and then checked like any other model. So a text that is
//! returned has no errors, and every diagnostic points into the imported file.

mod draft;
mod formula;
mod refusal;
mod sbml;
mod xpp;

use crate::diagnostic::{Diagnostics, Span};
use crate::lower::Surroundings;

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
    let draft = match format {
        Format::Xpp => xpp::read(source, surroundings, &mut diagnostics),
        Format::Sbml => sbml::read(source, &mut diagnostics),
    };
    if diagnostics.has_errors() {
        return (None, diagnostics);
    }
    let (mut text, origins) = draft.write(file_name, &mut diagnostics);
    if text.len() as u64 > crate::limits::MODEL_BYTES {
        let megabytes = crate::limits::MODEL_BYTES / 1_000_000;
        diagnostics.error(
            Default::default(),
            format!("written out, the model is larger than {megabytes} MB"),
            "make it smaller",
        );
        return (None, diagnostics);
    }
    let check = |text: &str| {
        crate::pipeline::analyse(text, &Surroundings { constants: surroundings.constants, ..Surroundings::NONE }).1
    };
    let found = check(&text);
    // Neither format need say how long a state-dependent delay gets.
    let bounded = format!("{text}max_delay: {GUESSED_MAX_DELAY}\n");
    let needs_bound = found.has_errors() && !check(&bounded).has_errors();
    let origin_of =
        |span: Span| origins[origins.partition_point(|(start, _)| *start <= span.start).saturating_sub(1)].1;
    for warning in found.warnings() {
        diagnostics.warning(
            origin_of(warning.span),
            &warning.message,
            format!("in the imported model: {}", warning.cure),
        );
    }
    for error in found.errors() {
        let origin = origin_of(error.span);
        if needs_bound {
            diagnostics.warning(
                origin,
                &error.message,
                format!("the model got `max_delay: {GUESSED_MAX_DELAY}`; set that a little above the longest delay"),
            );
            text = bounded;
            break;
        }
        diagnostics.error(origin, &error.message, format!("in the imported model: {}", error.cure));
    }
    ((!diagnostics.has_errors()).then_some(text), diagnostics)
}
