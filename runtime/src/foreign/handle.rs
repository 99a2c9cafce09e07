//! A model at one set of parameters, as C holds it.

use super::boundary::{Refusal, Status, c_text, guarded, null, read, read_texts, write};
use crate::cli::Outcome;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::model::Model;
use crate::results::report::Report;
use crate::system::{Equation, System};
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, Weak};

pub struct Handle {
    system: Arc<System>,
    /// The flags that repeat the degree and the parameters given.
    flags: Vec<String>,
    labels: Vec<CString>,
    coordinates: Vec<CString>,
    parameters: Vec<CString>,
    pattern: OnceLock<Vec<(usize, usize)>>,
    running: Mutex<Vec<Weak<Progress>>>,
}

impl Handle {
    fn pattern(&self) -> &[(usize, usize)] {
        self.pattern
            .get_or_init(|| self.system.blank_jacobian().entries().iter().map(|entry| (entry.0, entry.1)).collect())
    }
}

pub unsafe fn new(
    model: &Model,
    degree: usize,
    names: *const *const c_char,
    values: *const f64,
    count: usize,
    out: *mut *mut Handle,
) -> c_int {
    guarded(|| unsafe {
        write(out, 1, &[std::ptr::null_mut()])?;
        let names = read_texts(names, count)?;
        let settings: Vec<(&str, f64)> = names.iter().map(String::as_str).zip(read(values, count, count)?).collect();
        let system = match degree {
            0 if model.names_degree => System::new(model.clone(), model.degree, &settings),
            0 => System::without_degree(model.clone(), &settings),
            _ => System::new(model.clone(), degree, &settings),
        }?;
        let flags = settings
            .iter()
            .map(|(name, value)| format!("--set={name}={value:?}"))
            .chain((system.equation == Equation::Approximating).then(|| format!("--degree={}", system.degree())))
            .collect();
        let parameters = model.parameters.iter().map(|parameter| c_text(&parameter.name)).collect();
        let labels = system.labels().iter().map(|name| c_text(name)).collect();
        let coordinates = system.coordinate_names().iter().map(|name| c_text(name)).collect();
        write(
            out,
            1,
            &[Box::into_raw(Box::new(Handle {
                system: Arc::new(system),
                flags,
                labels,
                coordinates,
                parameters,
                pattern: OnceLock::new(),
                running: Mutex::default(),
            }))],
        )
    })
}

pub unsafe fn free(handle: *mut Handle) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
}

pub fn degree(handle: Option<&Handle>) -> usize {
    handle.map_or(0, |handle| handle.system.degree())
}

pub fn jacobian_nonzeros(handle: Option<&Handle>) -> usize {
    catch_unwind(AssertUnwindSafe(|| handle.map_or(0, |handle| handle.pattern().len()))).unwrap_or(0)
}

/// Declares the count and the names of one list.
macro_rules! list {
    ($count:ident, $name:ident, $list:ident) => {
        pub fn $count(handle: Option<&Handle>) -> usize {
            handle.map_or(0, |handle| handle.$list.len())
        }

        pub fn $name(handle: Option<&Handle>, index: usize) -> *const c_char {
            handle.and_then(|handle| handle.$list.get(index)).map_or(std::ptr::null(), |name| name.as_ptr())
        }
    };
}

list!(dimension, label, labels);
list!(coordinate_count, coordinate_name, coordinates);
list!(parameter_count, parameter_name, parameters);

pub unsafe fn parameters(handle: Option<&Handle>, out: *mut f64, length: usize) -> c_int {
    guarded(|| unsafe { write(out, length, handle.ok_or_else(null)?.system.parameters()) })
}

pub unsafe fn initial_state(handle: Option<&Handle>, out: *mut f64, length: usize) -> c_int {
    guarded(|| unsafe { write(out, length, &handle.ok_or_else(null)?.system.initial_state()) })
}

/// Declares a function from a time and a state to an array.
macro_rules! at_state {
    ($name:ident, $compute:expr) => {
        pub unsafe fn $name(
            handle: Option<&Handle>,
            time: f64,
            state: *const f64,
            dimension: usize,
            out: *mut f64,
            length: usize,
        ) -> c_int {
            let compute: fn(&System, f64, &[f64]) -> Vec<f64> = $compute;
            guarded(|| {
                let system = &handle.ok_or_else(null)?.system;
                unsafe { write(out, length, &compute(system, time, &read(state, dimension, system.dimension())?)) }
            })
        }
    };
}

at_state!(coordinates, System::coordinates);
at_state!(jacobian, |system, time, state| system.jacobian(time, state).entries().iter().map(|entry| entry.2).collect());
at_state!(rhs, |system, time, state| {
    let mut out = vec![0.0; state.len()];
    system.rhs(time, state, &mut out);
    out
});

pub unsafe fn jacobian_pattern(handle: Option<&Handle>, rows: *mut usize, columns: *mut usize, length: usize) -> c_int {
    guarded(|| {
        let (row_list, column_list): (Vec<usize>, Vec<usize>) =
            handle.ok_or_else(null)?.pattern().iter().copied().unzip();
        unsafe { write(rows, length, &row_list).and_then(|()| write(columns, length, &column_list)) }
    })
}

impl Handle {
    /// Runs a command line with this handle's degree and parameters.
    pub(super) fn call(
        &self,
        mut words: Vec<String>,
        start: Option<&Arc<Report>>,
        progress: Arc<Progress>,
    ) -> Result<Outcome, Error> {
        // A start from a result brings its own parameters, and the command's own flags come last.
        let has = |flag: &str| words.iter().any(|word| word.starts_with(flag));
        let is_plot = words.first().is_some_and(|command| command == "plot");
        let is_overruled =
            |flag: &&String| is_plot || if flag.starts_with("--degree") { has("--degree") } else { has("--from") };
        let flags: Vec<String> = self.flags.iter().filter(|flag| !is_overruled(flag)).cloned().collect();
        let after_command = words.len().min(1);
        words.splice(after_command..after_command, flags);
        if let Ok(mut running) = self.running.lock() {
            running.retain(|other| other.strong_count() > 0);
            running.push(Arc::downgrade(&progress));
        }
        crate::cli::call(&self.system, words, start, &progress)
    }
}

pub(super) fn json_of(outcome: &Outcome) -> Result<CString, Error> {
    let json = match outcome {
        Outcome::Computed(report) => serde_json::to_string(&**report),
        Outcome::Drawn(warnings) => serde_json::to_string(&serde_json::json!({ "warnings": warnings })),
    };
    json.map(|json| c_text(&json)).map_err(|error| Error::Failed(error.to_string()))
}

/// Refuses a result that is not whole.
pub(super) fn whole(outcome: &Outcome) -> Result<(), Refusal> {
    let failure = if let Outcome::Computed(report) = outcome { report.failure() } else { None };
    failure.map_or(Ok(()), |failure| Err(Refusal(Status::Failed, failure)))
}

pub unsafe fn run(handle: Option<&Handle>, words: *const *const c_char, count: usize, out: *mut *mut c_char) -> c_int {
    guarded(|| {
        unsafe { write(out, 1, &[std::ptr::null_mut()]) }?;
        let outcome = handle.ok_or_else(null)?.call(unsafe { read_texts(words, count) }?, None, Arc::default())?;
        unsafe { write(out, 1, &[json_of(&outcome)?.into_raw()]) }?;
        whole(&outcome)
    })
}

pub fn interrupt(handle: Option<&Handle>) {
    if let Some(Ok(running)) = handle.map(|handle| handle.running.lock()) {
        running.iter().filter_map(Weak::upgrade).for_each(|progress| progress.interrupt());
    }
}

pub unsafe fn progress(handle: Option<&Handle>, done: *mut u64, total: *mut u64) -> c_int {
    guarded(|| {
        let running = handle.ok_or_else(null)?.running.lock().ok().and_then(|all| all.last()?.upgrade());
        let (so_far, whole) = running.map_or((0, None), |progress| progress.position());
        unsafe { write(done, 1, &[so_far]).and_then(|()| write(total, 1, &[whole.unwrap_or(0)])) }
    })
}

pub unsafe fn table(json: *const c_char, out: *mut *mut c_char) -> c_int {
    guarded(|| unsafe {
        write(out, 1, &[std::ptr::null_mut()])?;
        let text = crate::cli::table_of(&read_texts(&json, 1)?[0])?;
        write(out, 1, &[c_text(&text).into_raw()])
    })
}

pub unsafe fn free_text(text: *mut c_char) {
    if !text.is_null() {
        drop(unsafe { CString::from_raw(text) });
    }
}
