//! Results that stay in the library, for the Python package. An orbit's numbers are copied as they are, the JSON is written
//! only if it is read, and a later command starts from the result itself.

use super::boundary::{Refusal, Status, c_text, guarded, null, read, read_texts, require, write};
use super::handle::{Handle, json_of, whole};
use crate::cli::Outcome;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::results::report::{Body, Report};
use crate::results::{Occurrence, Orbit};
use serde::Serialize;
use std::ffi::{CString, c_char, c_int};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub struct Answer {
    outcome: Outcome,
    summary: CString,
}

/// What a caller needs at once. A single orbit has all but its numbers here.
#[derive(Serialize)]
struct Summary<'a> {
    warnings: &'a [String],
    orbit: Option<(usize, Vec<&'a str>, &'a [Occurrence])>,
}

fn single_orbit(outcome: &Outcome) -> Option<&Orbit> {
    let Outcome::Computed(report) = outcome else { return None };
    let Body::Simulate(result) = &report.body else { return None };
    result.ensemble.is_none().then_some(&result.orbit)
}

unsafe fn hand_over(outcome: Outcome, out: *mut *mut Answer) -> Result<(), Refusal> {
    let warnings = match &outcome {
        Outcome::Computed(report) => &report.warnings,
        Outcome::Drawn(warnings) => warnings,
    };
    let orbit = single_orbit(&outcome)
        .map(|orbit| (orbit.t.len(), orbit.series.keys().map(String::as_str).collect(), &orbit.events[..]));
    let summary = c_text(&serde_json::to_string(&Summary { warnings, orbit }).unwrap_or_default());
    unsafe { write(out, 1, &[Box::into_raw(Box::new(Answer { outcome, summary }))]) }
}

/// Runs the words, which zero bytes part. `start` stands for the file of `--from`. After so many `seconds` it gives up.
pub unsafe fn ask(
    handle: Option<&Handle>,
    words: *const u8,
    length: usize,
    start: Option<&Answer>,
    seconds: f64,
    out: *mut *mut Answer,
) -> c_int {
    guarded(|| unsafe {
        write(out, 1, &[std::ptr::null_mut()])?;
        let words = String::from_utf8_lossy(&read(words, length, length)?).split('\0').map(str::to_owned).collect();
        let start =
            start.and_then(|start| if let Outcome::Computed(report) = &start.outcome { Some(report) } else { None });
        let progress =
            Arc::new(Progress::until(Duration::try_from_secs_f64(seconds).ok().map(|span| Instant::now() + span)));
        let outcome = handle.ok_or_else(null)?.call(words, start, progress.clone());
        if progress.is_overdue() {
            return Err(Refusal(Status::Overdue, "the command has taken too long".into()));
        }
        let outcome = outcome?;
        let verdict = whole(&outcome);
        hand_over(outcome, out).and(verdict)
    })
}

pub unsafe fn answer_read(json: *const c_char, out: *mut *mut Answer) -> c_int {
    guarded(|| unsafe {
        write(out, 1, &[std::ptr::null_mut()])?;
        let report = Report::from_json(&read_texts(&json, 1)?[0])
            .map_err(|error| Error::Input(format!("the start is not a result: {error}")))?;
        hand_over(Outcome::Computed(Arc::new(report)), out)
    })
}

pub fn answer_summary(answer: Option<&Answer>) -> *const c_char {
    answer.map_or(std::ptr::null(), |answer| answer.summary.as_ptr())
}

/// An orbit's times, and then each of its series.
pub unsafe fn answer_numbers(answer: Option<&Answer>, out: *mut f64, length: usize) -> c_int {
    guarded(|| {
        let orbit = answer.and_then(|answer| single_orbit(&answer.outcome)).ok_or_else(null)?;
        let (rows, count) = (|| [&orbit.t].into_iter().chain(orbit.series.values()), orbit.t.len());
        require(out.is_null(), length, rows().count() * count)?;
        rows().zip(0..).try_for_each(|(row, rank)| unsafe { write(out.add(rank * count), count, row) })
    })
}

pub unsafe fn answer_json(answer: Option<&Answer>, out: *mut *mut c_char) -> c_int {
    guarded(|| unsafe {
        write(out, 1, &[std::ptr::null_mut()])?;
        write(out, 1, &[json_of(&answer.ok_or_else(null)?.outcome)?.into_raw()])
    })
}

pub unsafe fn answer_free(answer: *mut Answer) {
    if !answer.is_null() {
        drop(unsafe { Box::from_raw(answer) });
    }
}
