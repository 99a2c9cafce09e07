//! Crossing into C: statuses in place of errors and panics, and arrays and texts behind pointers.

use crate::foundation::error::Error;
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

#[derive(Clone, Copy)]
pub(super) enum Status {
    Failed = 1,
    BadInput = 2,
    WrongLength = 3,
    Internal = 4,
    /// The time that the caller allowed has run out.
    Overdue = 5,
}

pub(super) struct Refusal(pub Status, pub String);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(if matches!(error, Error::Input(_)) { Status::BadInput } else { Status::Failed }, error.to_string())
    }
}

thread_local!(static LAST_ERROR: RefCell<CString> = RefCell::default());

pub(super) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// Runs a call so that no panic crosses the boundary.
pub(super) fn guarded(call: impl FnOnce() -> Result<(), Refusal>) -> c_int {
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|_| {
        Err(Refusal(Status::Internal, "a fault in the library was caught; please report it".into()))
    });
    outcome.map_or_else(
        |Refusal(status, message)| {
            LAST_ERROR.set(c_text(&message));
            status as c_int
        },
        |()| 0,
    )
}

pub(super) fn null() -> Refusal {
    Refusal(Status::BadInput, "a pointer is null".into())
}

pub(super) fn require(is_null: bool, given: usize, needed: usize) -> Result<(), Refusal> {
    if given != needed {
        return Err(Refusal(Status::WrongLength, format!("an array has length {given}, and must have {needed}")));
    }
    if is_null && needed > 0 { Err(null()) } else { Ok(()) }
}

pub(super) unsafe fn read<T: Copy>(pointer: *const T, given: usize, needed: usize) -> Result<Vec<T>, Refusal> {
    require(pointer.is_null(), given, needed)?;
    Ok((0..needed).map(|index| unsafe { pointer.add(index).read() }).collect())
}

pub(super) unsafe fn write<T: Copy>(pointer: *mut T, given: usize, values: &[T]) -> Result<(), Refusal> {
    require(pointer.is_null(), given, values.len())?;
    values.iter().enumerate().for_each(|(index, value)| unsafe { pointer.add(index).write(*value) });
    Ok(())
}

pub(super) unsafe fn read_texts(pointer: *const *const c_char, count: usize) -> Result<Vec<String>, Refusal> {
    let text = |text: *const c_char| {
        if text.is_null() { Err(null()) } else { Ok(unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()) }
    };
    unsafe { read(pointer, count, count) }?.into_iter().map(text).collect()
}

pub fn last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|text| text.as_ptr())
}
