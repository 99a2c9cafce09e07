//! `dec import`: from an XPPAUT or SBML file to the text of a model file.

mod draft;
mod formula;
mod sbml;
mod xpp;

use crate::diagnostic::Diagnostics;
use crate::lower::Surroundings;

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

/// Why something cannot be imported, and what to do about it.
struct Refusal(String, String);

type Imported<T> = Result<T, Refusal>;

fn refuse<T>(message: impl Into<String>, cure: impl Into<String>) -> Imported<T> {
    Err(Refusal(message.into(), cure.into()))
}

/// A sound model file, unless there are errors. The diagnostics point into `source`.
pub fn import(source: &str, format: Format, file_name: &str) -> (Option<String>, Diagnostics) {
    let mut diagnostics = Diagnostics::default();
    let draft = match format {
        Format::Xpp => xpp::read(source, &mut diagnostics),
        Format::Sbml => sbml::read(source, &mut diagnostics),
    };
    if diagnostics.has_errors() {
        return (None, diagnostics);
    }
    let (text, origins) = draft.write(file_name, &mut diagnostics);
    if text.len() as u64 > crate::limits::MODEL_BYTES {
        let megabytes = crate::limits::MODEL_BYTES / 1_000_000;
        diagnostics.error(
            Default::default(),
            format!("written out, the model is larger than {megabytes} MB"),
            "make it smaller",
        );
        return (None, diagnostics);
    }
    for error in crate::pipeline::analyse(&text, &Surroundings::NONE).1.errors() {
        let origin = origins[origins.partition_point(|(start, _)| *start <= error.span.start).saturating_sub(1)].1;
        diagnostics.error(origin, &error.message, format!("in the imported model: {}", error.cure));
    }
    ((!diagnostics.has_errors()).then_some(text), diagnostics)
}
