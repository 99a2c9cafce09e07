//! What a caller asks for, in types. Nothing here refers to a flag or opens a file.

use crate::foundation::delimited::Numbers;
use crate::foundation::error::Error;
use crate::foundation::text::some_of;
use crate::numerics::grid::GridKind;
use crate::results::report::Report;
use crate::results::{Analysis, Special};
use crate::system::System;
use std::sync::Arc;

pub struct Request {
    pub setup: Setup,
    /// Without one, the report describes the model.
    pub analysis: Option<Analysis>,
    pub error_control: ErrorControl,
    /// The names on a picture's axes, which the result must record.
    pub axes: Vec<String>,
    /// How many threads a sweep or a diagram uses, if not one for each core.
    pub threads: Option<usize>,
}

/// The system, and where to start. What is left open comes from `from`, or else from the model.
pub struct Setup {
    /// A later value of a parameter overrides an earlier one.
    pub parameters: Vec<(String, f64)>,
    pub degree: Option<Degree>,
    pub grid: Option<GridKind>,
    /// These replace the history of the coordinates that they name.
    pub histories: Vec<GivenHistory>,
    /// The whole initial vector of the approximating ODE.
    pub state: Option<Vec<f64>>,
    pub from: Option<Earlier>,
    pub seed: Option<u64>,
    /// A system of the model that the caller has already. It changes no result, and saves the time for its structure.
    pub known: Option<Arc<System>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Degree {
    /// None, whatever the model or an earlier result names.
    Auto,
    Named(usize),
}

impl Degree {
    pub fn named(self) -> Option<usize> {
        if let Self::Named(degree) = self { Some(degree) } else { None }
    }
}

pub enum GivenHistory {
    /// Of a coordinate, or of every member of a family.
    Constant { name: String, value: f64 },
    /// `source` names the table in messages.
    Table { source: String, numbers: Numbers },
}

#[derive(Clone, Copy, PartialEq)]
pub enum ErrorControl {
    Off,
    /// Compare with one finer discretisation.
    Check,
    /// Refine until the error is below this.
    Accuracy(f64),
}

/// An earlier result, or one labelled point of it.
pub struct Earlier {
    pub report: Arc<Report>,
    /// Names the result in messages.
    pub source: String,
    pub label: Option<String>,
    /// What the user should know before relying on it.
    pub warning: Option<String>,
}

impl Earlier {
    /// The source with the label, as the user wrote them.
    pub fn reference(&self) -> String {
        self.label.as_ref().map_or(self.source.clone(), |label| format!("{}:{label}", self.source))
    }

    /// The point that the label names, if there is a label.
    pub fn special(&self) -> Result<Option<&Special>, Error> {
        let Some(label) = &self.label else { return Ok(None) };
        let specials = || self.report.body.specials();
        specials().find(|special| special.label.eq_ignore_ascii_case(label)).map(Some).ok_or_else(|| {
            let labels: Vec<&str> = specials().map(|special| special.label.as_str()).collect();
            let known = match labels.is_empty() {
                true => "it has no labels, so leave the label out".to_owned(),
                false => format!("it has {}", some_of(&labels)),
            };
            Error::Input(format!("`{}` has no point `{label}`; {known}", self.source))
        })
    }
}
