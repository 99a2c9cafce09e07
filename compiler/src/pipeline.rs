//! The compiler's stages, in order. Nothing here touches a file.

use crate::diagnostic::Diagnostics;
use crate::emit::{Files, Identity};
use crate::ir::Model;
use crate::lower::Surroundings;
use crate::{check, differentiate, emit, lower, signals, syntax};

/// The model, unless it has errors, and all that there is to say about it.
pub fn analyse(source: &str, surroundings: &Surroundings) -> (Option<Model>, Diagnostics) {
    let mut diagnostics = Diagnostics::default();
    let statements = syntax::parse(source, &mut diagnostics);
    let declarations = check::check(source, &statements, &mut diagnostics);
    let model = lower::lower(source, &declarations, surroundings, &mut diagnostics);
    let Some(nonlinear) = model.as_ref().map(|model| &model.nonlinear_integrands).filter(|found| !found.is_empty())
    else {
        return (model, diagnostics);
    };
    let ((statements, signals), mut again) =
        (signals::separate(source, &statements, &declarations, nonlinear), Diagnostics::default());
    let declarations = check::Declarations { signals, ..check::check(source, &statements, &mut again) };
    match lower::lower(source, &declarations, surroundings, &mut again) {
        Some(linear) => (Some(linear), again),
        None => (model, diagnostics),
    }
}

/// The files of the model's crate, without the runtime's.
pub fn generate(model: Model, source: &str, identity: &Identity) -> Files {
    emit::emit(&differentiate::differentiate(model), source, identity)
}
