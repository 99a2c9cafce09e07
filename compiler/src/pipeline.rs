//! The compiler's stages, in order. Nothing here touches a file.

use crate::diagnostic::Diagnostics;
use crate::emit::{Files, Identity};
use crate::ir::Model;
use crate::lower::Surroundings;
use crate::{check, differentiate, emit, lower, syntax};

/// The model, unless it has errors, and all that there is to say about it.
pub fn analyse(source: &str, surroundings: &Surroundings) -> (Option<Model>, Diagnostics) {
    let mut diagnostics = Diagnostics::default();
    let statements = syntax::parse(source, &mut diagnostics);
    let declarations = check::check(source, &statements, &mut diagnostics);
    let model = lower::lower(source, &declarations, surroundings, &mut diagnostics);
    (model, diagnostics)
}

/// The files of the model's crate, without the runtime's.
pub fn generate(model: Model, source: &str, identity: &Identity) -> Files {
    emit::emit(&differentiate::differentiate(model), source, identity)
}
