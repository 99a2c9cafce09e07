//! Telling that an orbit escapes, where it never overflows because its steps shrink as it grows.
//!
//! Each time that the pace has halved, the coordinates must have reached new peaks. An orbit that has done so for long, at
//! intervals that would halve its pace many more times before the end, could never get there.

use super::norm::{BLOW_UP, Norm};

/// The pace is the time that so many steps cover.
const WINDOW: u32 = 1 << 10;
/// With each halving the product of the peaks grows by e to at least this power.
const LEAST_RISE: f64 = 0.1;
/// So many halvings in a row show an escape if a coordinate has also grown by `BLOW_UP`, and the second number in any case.
const HALVINGS: [usize; 2] = [5, 10];
/// At least so many lie ahead, as judged by the last `HALVINGS[0]`.
const HALVINGS_AHEAD: f64 = 16.0;

/// Where the pace has halved.
struct Mark {
    time: f64,
    pace: f64,
    /// The logarithm of the product of the peaks.
    size: f64,
}

pub struct Escape {
    steps: u32,
    window_start: f64,
    end: f64,
    marks: Vec<Mark>,
}

impl Escape {
    pub fn new(time: f64, span: f64) -> Self {
        Self { steps: 0, window_start: time, end: time + span, marks: vec![] }
    }

    /// Counts a step that has reached `time`, and returns the coordinate that escapes, if one does.
    #[inline]
    pub fn after_step(&mut self, time: f64, norm: &Norm) -> Option<usize> {
        self.steps = (self.steps + 1) % WINDOW;
        if self.steps == 0 { self.review(time, norm) } else { None }
    }

    #[cold]
    fn review(&mut self, time: f64, norm: &Norm) -> Option<usize> {
        let pace = time - std::mem::replace(&mut self.window_start, time);
        if self.marks.last().is_some_and(|last| pace > last.pace / 2.0) {
            return None;
        }
        let size = norm.logarithm_of_peaks();
        if self.marks.last().is_some_and(|last| size < last.size + LEAST_RISE) {
            self.marks.clear();
        }
        self.marks.push(Mark { time, pace, size });
        let earlier = self.marks.iter().nth_back(HALVINGS[0])?;
        let (grown, growth) = norm.most_grown()?;
        let is_endless = self.end - time > HALVINGS_AHEAD * (time - earlier.time) / HALVINGS[0] as f64;
        (is_endless && (growth > BLOW_UP || self.marks.len() > HALVINGS[1])).then_some(grown)
    }
}
