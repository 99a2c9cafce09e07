//! The changes of a solution that give another one: a turn of an angle, a rotation, and a shift by the forcing's period.
//!
//! Where a model has angles or pairs, its plain kernel reads one parameter more than the user has declared: the
//! *frequency* of a turning frame, in which it then gives the equations. At zero they are the user's own.

use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What a model says of itself. Analyses test each claim before they rely on it.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Symmetries {
    /// The coordinates that lie on a circle of length 2π, a family at a time.
    pub angles: Vec<Range<usize>>,
    /// The coordinates that turn together as the points (x, y) of a plane, two families at a time.
    pub pairs: Vec<[Range<usize>; 2]>,
    /// What is known of the forcing.
    pub periodicity: Periodicity,
}

/// Where the period of the forcing comes from. [`super::Kernel::Frequencies`] writes its reciprocals.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Periodicity {
    /// The model has no forcing, or does not tell.
    #[default]
    Unknown,
    /// The model file gives it.
    Given,
    /// The formulas have so many periodic functions of the time.
    Read(usize),
    /// This equation depends on the time in some other way.
    Lacking(String),
}

impl Symmetries {
    /// Whether the kernel reads the frequency of a frame.
    pub fn has_frame(&self) -> bool {
        !(self.angles.is_empty() && self.pairs.is_empty())
    }
}
