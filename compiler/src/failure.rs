//! Why a command of the compiler failed.

use std::path::Path;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The model has errors, which have been shown.
    #[error("the model has errors")]
    Model,
    /// The command line or a file that it names is wrong.
    #[error("{0}")]
    Input(String),
    /// The machine could not do the work.
    #[error("{0}")]
    Machine(String),
}

impl Failure {
    pub fn status(&self) -> u8 {
        if matches!(self, Self::Machine(_)) { 1 } else { 2 }
    }

    /// For `map_err`, after trying to `verb` a file.
    pub fn at<'a>(verb: &'a str, path: &'a Path) -> impl Fn(std::io::Error) -> Self + 'a {
        move |error| Self::Machine(format!("cannot {verb} `{}`: {error}", path.display()))
    }
}
