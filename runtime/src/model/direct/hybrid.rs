//! A model's resets and its noise.

use crate::model::Direction;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What makes a reset fire.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cause {
    /// Its function crosses zero.
    Crossing(Direction),
    /// Its condition turns true, which is where its function reaches zero from below.
    Trigger,
    /// The time reaches one of its ranges. These are their numbers among those of all schedules.
    Schedule(Range<usize>),
}

/// An event that may change the state.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reset {
    /// Its name.
    pub name: String,
    /// What makes it fire.
    pub cause: Cause,
    /// Whether a condition that holds at the start has just turned true.
    pub at_start: bool,
    /// Whether it is dropped if its condition turns false before it has fired.
    pub cancellable: bool,
    /// Whether its values are computed when it is triggered, and not when it fires.
    pub frozen: bool,
    /// Whether it ends a simulation.
    pub stop: bool,
}

/// Independent white noises of unit intensity.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Noise {
    /// How many there are.
    pub count: usize,
    /// Whether they are meant in Stratonovich's sense, and not in Itô's.
    pub is_stratonovich: bool,
    /// Whether their strength is free of the present state.
    pub is_additive: bool,
}
