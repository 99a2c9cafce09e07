//! The C interface. A generated library exports these functions under its own name with [`crate::export_to_c`],
//! and its header describes them.
//!
//! Every pointer must be null or valid for the length given with it, and every text must end in a zero byte.

#![allow(missing_docs, clippy::missing_safety_doc, reason = "the header and the text above hold for all of them")]

mod answer;
mod boundary;
mod handle;

pub use answer::*;
pub use boundary::last_error;
pub use handle::*;

/// Exports the C interface of a model, with a prefix before each function's name.
#[doc(hidden)]
#[macro_export]
macro_rules! export_to_c {
    ($prefix:literal, $model:expr) => {
        const _: () = {
            use std::ffi::{c_char, c_int};
            use $crate::foreign::Handle;

            #[unsafe(export_name = concat!($prefix, "_new"))]
            unsafe extern "C" fn new(degree: usize, names: *const *const c_char, values: *const f64, count: usize, out: *mut *mut Handle) -> c_int {
                unsafe { $crate::foreign::new(&$model.into(), degree, names, values, count, out) }
            }
        };
        $crate::export_to_c!(@handles $prefix);
    };
    // The functions that need no model, only a handle.
    (@handles $prefix:literal) => {
        const _: () = {
            use std::ffi::{c_char, c_int};
            use $crate::foreign::Handle;
            type Lent<'a> = Option<&'a Handle>;
            type Answer = $crate::foreign::Answer;

            $crate::export_to_c! { @each $prefix;
                last_error() -> *const c_char;
                free(handle: *mut Handle) -> ();
                degree(handle: Lent) -> usize;
                dimension(handle: Lent) -> usize;
                coordinate_count(handle: Lent) -> usize;
                parameter_count(handle: Lent) -> usize;
                jacobian_nonzeros(handle: Lent) -> usize;
                label(handle: Lent, index: usize) -> *const c_char;
                coordinate_name(handle: Lent, index: usize) -> *const c_char;
                parameter_name(handle: Lent, index: usize) -> *const c_char;
                parameters(handle: Lent, out: *mut f64, length: usize) -> c_int;
                initial_state(handle: Lent, out: *mut f64, length: usize) -> c_int;
                rhs(handle: Lent, time: f64, state: *const f64, dimension: usize, out: *mut f64, length: usize) -> c_int;
                coordinates(handle: Lent, time: f64, state: *const f64, dimension: usize, out: *mut f64, length: usize) -> c_int;
                jacobian(handle: Lent, time: f64, state: *const f64, dimension: usize, out: *mut f64, length: usize) -> c_int;
                jacobian_pattern(handle: Lent, rows: *mut usize, columns: *mut usize, length: usize) -> c_int;
                run(handle: Lent, words: *const *const c_char, count: usize, out: *mut *mut c_char) -> c_int;
                ask(handle: Lent, words: *const u8, length: usize, start: Option<&Answer>, seconds: f64, out: *mut *mut Answer) -> c_int;
                answer_read(json: *const c_char, out: *mut *mut Answer) -> c_int;
                answer_summary(answer: Option<&Answer>) -> *const c_char;
                answer_numbers(answer: Option<&Answer>, out: *mut f64, length: usize) -> c_int;
                answer_json(answer: Option<&Answer>, out: *mut *mut c_char) -> c_int;
                answer_free(answer: *mut Answer) -> ();
                interrupt(handle: Lent) -> ();
                progress(handle: Lent, done: *mut u64, total: *mut u64) -> c_int;
                table(json: *const c_char, out: *mut *mut c_char) -> c_int;
                free_text(text: *mut c_char) -> ();
            }
        };
    };
    (@each $prefix:literal; $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        #[unsafe(export_name = concat!($prefix, "_", stringify!($name)))]
        #[allow(unused_unsafe)]
        unsafe extern "C" fn $name($($argument: $kind),*) -> $result {
            unsafe { $crate::foreign::$name($($argument),*) }
        }
    )*};
}
