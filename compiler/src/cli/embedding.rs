//! Models for another program, such as the Python package. Nothing here prints.

use super::arguments::Input;
use super::loading::{Source, analyse, on_deep_stack, read_source};
use crate::diagnostic::{Diagnostics, Style};
use crate::failure::Failure;
use dec_runtime::model::Model;
use std::cell::RefCell;
use std::path::{Path, PathBuf};

/// The model in a file, or in a `text` that stands for that file, with the compiler's warnings. An error is its whole message.
pub fn load(
    file: PathBuf,
    text: Option<String>,
    constants: Vec<(String, f64)>,
    data_folders: Vec<PathBuf>,
) -> Result<(Model, String), String> {
    if let Some((name, _)) = constants.iter().find(|(_, value)| !value.is_finite()) {
        return Err(format!("the constant `{name}` must be a finite number"));
    }
    let (input, mut said) = (Input { model: file, degree: None, constants, data_folders }, String::new());
    let model = on_deep_stack(|| {
        let said = RefCell::new(&mut said);
        let listen = |diagnostics: &Diagnostics, file: &Path, source: &str| {
            said.borrow_mut().push_str(&diagnostics.render(&file.to_string_lossy(), source, Style::Plain));
        };
        let source = text.map_or_else(|| read_source(&input, &listen), |text| Ok(Source::of_text(text)))?;
        Ok(analyse(&input, source, &listen)?.prepare().interpreted())
    });
    match model {
        Ok(model) => Ok((model, said)),
        Err(Failure::Model) => Err(said),
        Err(failure) => Err(failure.to_string()),
    }
}
