//! `dec check`: a model's summary, or one of its intermediate forms.

use super::arguments::{Form, Input};
use super::loading::{Loaded, analyse, load, read_source, show};
use super::printing::print;
use crate::diagnostic::Diagnostics;
use crate::differentiate::differentiate;
use crate::failure::Failure;
use crate::{check, dump, emit, pipeline, syntax};

pub fn summary(input: &Input) -> Result<String, Failure> {
    let Loaded { model, identity, .. } = load(input)?;
    let (coordinates, parameters) = (model.has_history.len(), model.parameters.len());
    let degree = if model.has_history.contains(&true) { format!(" at degree {}", model.degree) } else { String::new() };
    Ok(format!(
        "{} is sound. Coordinates: {coordinates}; parameters: {parameters}; unknowns{degree}: {}.",
        identity.name,
        emit::dimension(&model)
    ))
}

/// Prints a form. The first two exist for a model with errors too, and so are printed before it fails.
pub fn print_form(input: &Input, form: Form) -> Result<(), Failure> {
    let source = read_source(input, &show)?;
    let (source, loaded) = (source.text.clone(), analyse(input, source, &show));
    // Loading has shown these diagnostics.
    let mut repeated = Diagnostics::default();
    let (text, outcome) = match form {
        Form::Syntax => (dump::syntax(&syntax::parse(&source, &mut repeated)), loaded.map(drop)),
        Form::Symbols => {
            let statements = syntax::parse(&source, &mut repeated);
            (dump::symbols(&check::check(&source, &statements, &mut repeated)), loaded.map(drop))
        }
        Form::Lowered => (dump::lowered(&loaded?.model), Ok(())),
        Form::Derivatives => (dump::derivatives(&differentiate(loaded?.model)), Ok(())),
        Form::Rust | Form::Direct => {
            let Loaded { model, source, identity, .. } = loaded?;
            let files = pipeline::generate(model, &source, &identity);
            let file = files.get(if matches!(form, Form::Rust) { emit::KERNEL } else { emit::DIRECT });
            let unneeded = || "// An ODE with no switch and no pulse needs no such kernel.\n".to_owned();
            (file.map_or_else(unneeded, |text| String::from_utf8_lossy(text).into_owned()), Ok(()))
        }
    };
    print(&text).and(outcome)
}
