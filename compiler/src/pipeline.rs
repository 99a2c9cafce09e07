//! The compiler's stages, in order: `syntax`, `check`, `lower`, `differentiate`, `schedule` and `emit`.
//! Nothing here touches a file.
//!
//! `neutral` rewrites the statements before they are checked. Where `lower` finds an unbounded integral that is nonlinear
//! in the past, `signals` rewrites them too, and the second and third stages run again; if the rewritten model has errors,
//! the first one is kept. A model with delays, switches or pulses is lowered once more, for `direct`.

use crate::check::{Declarations, Slope};
use crate::diagnostic::Diagnostics;
use crate::emit::{Files, Identity};
use crate::ir::{Form, Model};
use crate::lower::Surroundings;
use crate::syntax::ast::Statement;
use crate::{check, differentiate, direct, emit, lower, neutral, signals, syntax};

/// What the compiler has added to a file's own statements.
#[derive(Clone)]
struct Additions {
    /// The number of the file's own equations and definitions.
    own_equations: usize,
    slopes: Vec<Slope>,
    signals: usize,
}

fn declare<'a>(
    source: &'a str,
    statements: &'a [Statement],
    added: &Additions,
    diagnostics: &mut Diagnostics,
) -> Declarations<'a> {
    let mut declarations = check::check(source, statements, diagnostics);
    declarations.equations.truncate(added.own_equations);
    Declarations { signals: added.signals, slopes: added.slopes.clone(), ..declarations }
}

/// The model, unless it has errors, and all that there is to say about it.
pub fn analyse(source: &str, surroundings: &Surroundings) -> (Option<Model>, Diagnostics) {
    let mut diagnostics = Diagnostics::default();
    let written = syntax::parse(source, &mut diagnostics);
    let as_written = check::check(source, &written, &mut Diagnostics::default());
    let (statements, slopes) = neutral::separate(source, &written, &as_written);
    let added = Additions { own_equations: as_written.equations.len(), slopes, signals: 0 };
    let declarations = declare(source, &statements, &added, &mut diagnostics);
    let Some(model) = lower::lower(source, &declarations, surroundings, Form::Plain, &mut diagnostics) else {
        return (None, diagnostics);
    };
    if !model.nonlinear_integrands.is_empty() {
        let (statements, signals) = signals::separate(source, &statements, &declarations, &model.nonlinear_integrands);
        let mut again = Diagnostics::default();
        let declarations = declare(source, &statements, &Additions { signals, ..added }, &mut again);
        if let Some(linear) = lower::lower(source, &declarations, surroundings, Form::Plain, &mut again) {
            return (Some(with_direct(linear, source, &declarations, surroundings)), again);
        }
    }
    (Some(with_direct(model, source, &declarations, surroundings)), diagnostics)
}

fn with_direct(model: Model, source: &str, declarations: &Declarations, surroundings: &Surroundings) -> Model {
    // The first lowering has said all that there is to say.
    let lowered = || lower::lower(source, declarations, surroundings, Form::Direct, &mut Diagnostics::default());
    let direct = direct::may_be_needed(&model).then(lowered).flatten().and_then(direct::derive);
    Model { direct: direct.map(Box::new), ..model }
}

/// The files of the model's crate, without the runtime's.
pub fn generate(model: Model, source: &str, identity: &Identity) -> Files {
    emit::emit(&differentiate::differentiate(model), source, identity)
}
