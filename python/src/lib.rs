//! The module `dec._core`: the compiler, and the C interface of a generated package for the models that it interprets.

use dec_runtime::foreign::{self, Handle};
use dec_runtime::model::Model;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::ffi::{OsString, c_char, c_int};
use std::path::PathBuf;

dec_runtime::export_to_c!(@handles "dec");

/// A generated package's `new`, for the model at the address that a [`Source`] gives.
#[unsafe(no_mangle)]
unsafe extern "C" fn dec_new_of(
    model: &Model,
    degree: usize,
    names: *const *const c_char,
    values: *const f64,
    count: usize,
    out: *mut *mut Handle,
) -> c_int {
    // SAFETY: the caller keeps the rules of `foreign`.
    unsafe { foreign::new(model, degree, names, values, count, out) }
}

/// A model that the compiler has accepted.
#[pyclass(frozen)]
struct Source {
    model: Model,
    #[pyo3(get)]
    warnings: String,
}

#[pymethods]
impl Source {
    #[new]
    fn new(
        python: Python<'_>,
        file: PathBuf,
        text: Option<String>,
        constants: Vec<(String, f64)>,
        data_folders: Vec<PathBuf>,
    ) -> PyResult<Self> {
        let loaded = python.detach(|| dec::embedding::load(file, text, constants, data_folders));
        loaded.map(|(model, warnings)| Self { model, warnings }).map_err(PyValueError::new_err)
    }

    /// It is valid for as long as this object lives.
    #[getter]
    fn address(&self) -> usize {
        (&raw const self.model).expose_provenance()
    }
}

/// Runs the `dec` command, and returns its exit status.
#[pyfunction]
fn command(python: Python<'_>, launcher: Vec<OsString>, words: Vec<OsString>) -> u8 {
    python.detach(|| dec::command(launcher, words))
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{Source, command};
}
