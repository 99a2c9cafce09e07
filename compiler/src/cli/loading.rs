//! Reading a model file, and showing what is wrong with it.

use super::arguments::Input;
use super::inputs::Inputs;
use crate::cargo::{Cache, Product};
use crate::diagnostic::{Diagnostics, Style, suggestion};
use crate::differentiate::{Differentiated, differentiate};
use crate::emit::{self, Files, Identity};
use crate::failure::Failure;
use crate::import::{self, Format};
use crate::ir::Model;
use crate::syntax::ast::Statement;
use crate::{cargo, limits, pipeline, syntax, tape};
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

/// A model without errors.
pub struct Loaded {
    pub model: Model,
    pub source: String,
    pub identity: Identity,
    pub inputs: Inputs,
}

impl Loaded {
    pub fn prepare(self) -> Prepared {
        Prepared { model: differentiate(self.model), source: self.source, identity: self.identity }
    }
}

/// The same with its derivatives, ready to be compiled or interpreted.
pub struct Prepared {
    pub model: Differentiated,
    pub source: String,
    pub identity: Identity,
}

impl Prepared {
    /// The crate as the cache builds it, with C functions under a prefix if one is given.
    pub fn for_cache(&self, prefix: Option<&str>) -> Files {
        let (package, exported_as) = (cargo::PACKAGE.to_owned(), prefix.map(str::to_owned));
        emit::emit(&self.model, &self.source, &Identity { package, exported_as, ..self.identity.clone() })
    }

    /// Tells models apart without generating their code.
    pub fn key(&self) -> String {
        let (Identity { name, hash, warnings, ingredients, .. }, model) = (&self.identity, &self.model.model);
        emit::digest([
            format!("{name} {hash} {} {} {warnings:?} {ingredients:?}", model.degree, model.names_degree).as_bytes()
        ])
    }

    /// Builds its program, unless the cache has it.
    pub fn build(&self, product: Product) -> Result<PathBuf, Failure> {
        let program = cargo::build(&self.for_cache(None), product)?;
        if product == Product::Native {
            Cache::open()?.note_built(&self.key());
        }
        Ok(program)
    }

    pub fn interpreted(&self) -> dec_runtime::model::Model {
        tape::interpret(&self.model, &self.source, &self.identity)
    }
}

/// Takes the diagnostics of a file with this text.
pub type Listener<'a> = &'a dyn Fn(&Diagnostics, &Path, &str);

/// Does `work` on a stack that is deep enough for any expression.
pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> Result<T, Failure> + Send) -> Result<T, Failure> {
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, work);
        let worker =
            worker.map_err(|error| Failure::Machine(format!("cannot reserve memory for the compiler: {error}")))?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub fn show(diagnostics: &Diagnostics, file: &Path, source: &str) {
    let color = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let _ = std::io::stderr().write_all(
        diagnostics
            .render(&file.to_string_lossy(), source, if color { Style::Coloured } else { Style::Plain })
            .as_bytes(),
    );
}

/// Reads and checks a model, and shows its diagnostics.
pub fn load(input: &Input) -> Result<Loaded, Failure> {
    analyse(input, read_source(input, &show)?, &show)
}

/// A model's text in our own language.
#[derive(Clone, Default)]
pub struct Source {
    pub text: String,
    pub inputs: Inputs,
    /// If it was imported, the warnings of that for the results.
    import_warnings: Option<Vec<String>>,
}

impl Source {
    /// A text that is in no file.
    pub fn of_text(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    pub fn of_file(file: &Path) -> Result<Self, Failure> {
        let inputs = Inputs::default();
        let text = inputs.read(file, limits::MODEL_BYTES).map_err(Failure::Input)?;
        Ok(Self { text, inputs, import_warnings: None })
    }

    /// The model that this text of an XPPAUT or SBML file means. Its diagnostics are shown.
    pub fn imported(self, input: &Input, show: Listener) -> Result<Self, Failure> {
        let Self { text: foreign, inputs, .. } = self;
        let name = input.model.file_name().unwrap_or_default().to_string_lossy();
        let (text, diagnostics) =
            inputs.surrounding(input, |around| import::import(&foreign, Format::of(&foreign), &name, around))?;
        show(&diagnostics, &input.model, &foreign);
        Ok(Self { text: text.ok_or(Failure::Model)?, inputs, import_warnings: Some(diagnostics.for_results(&foreign)) })
    }
}

fn is_foreign(file: &Path) -> bool {
    file.extension()
        .is_some_and(|extension| ["ode", "xml", "sbml"].iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

/// The text of a model, which is imported if need be.
pub fn read_source(input: &Input, show: Listener) -> Result<Source, Failure> {
    let source = Source::of_file(&input.model)?;
    // A file in our own language may have any name, and XPPAUT has no `key:` lines.
    let is_own = || {
        let mut diagnostics = Diagnostics::default();
        let statements = syntax::parse(&source.text, &mut diagnostics);
        !diagnostics.has_errors()
            && statements.iter().any(|statement| !matches!(statement, Statement::Assignment { .. }))
    };
    if is_foreign(&input.model) && !is_own() { source.imported(input, show) } else { Ok(source) }
}

/// Checks the text of a model, and shows its diagnostics.
pub fn analyse(input: &Input, source: Source, show: Listener) -> Result<Loaded, Failure> {
    let Source { text: source, inputs, import_warnings } = source;
    let (model, diagnostics) = inputs.surrounding(input, |around| pipeline::analyse(&source, around))?;
    // The import has said all that concerns the user's own file.
    if model.is_none() || import_warnings.is_none() {
        show(&diagnostics, &input.model, &source);
    }
    let model = model.ok_or(Failure::Model)?;
    let known = || model.constants.iter().map(|constant| constant.name.as_str());
    if let Some((name, _)) = input.constants.iter().find(|(name, _)| known().all(|known| known != name)) {
        let cure = match suggestion(name, known()) {
            _ if model.parameters.iter().any(|parameter| parameter.name == *name) => {
                format!("it is a parameter, so run the model with `--set {name}=...`")
            }
            Some(cure) => cure,
            None => "declare it on a `constants:` line".to_owned(),
        };
        return Err(Failure::Input(format!("the model has no constant `{name}`; {cure}")));
    }
    let identity = Identity {
        warnings: import_warnings.unwrap_or_else(|| diagnostics.for_results(&source)),
        ingredients: inputs.ingredients(),
        ..Identity::new(&model, &source, &input.model.file_stem().unwrap_or_default().to_string_lossy())
    };
    Ok(Loaded { model, source, identity, inputs })
}
