//! The arithmetic of a tape, which is that of generated code.

use crate::ir::{Function, Op};
use dec_runtime::model::direct::Interval;
use dec_runtime::model::{Jet, Number};

/// A kernel's own number type.
pub trait Value: Number {
    /// The registers that hold this type.
    fn registers<'a>(plain: &'a mut [f64], generic: &'a mut [Self]) -> &'a mut [Self] {
        let _ = plain;
        generic
    }
}

impl Value for f64 {
    #[inline(always)]
    fn registers<'a>(plain: &'a mut [f64], _: &'a mut [Self]) -> &'a mut [Self] {
        plain
    }
}

impl Value for Jet {}
impl Value for Interval {}

/// A function of one argument. Those that read a table or the noise have instructions of their own.
pub fn function<T: Number>(function: Function) -> fn(T) -> T {
    match function {
        Function::Negate => T::neg,
        Function::Abs => T::abs,
        Function::Sqrt => T::sqrt,
        Function::Cbrt => T::cbrt,
        Function::Exp => T::exp,
        Function::Expm1 => T::exp_m1,
        Function::Log => T::ln,
        Function::Log1p => T::ln_1p,
        Function::Sin => T::sin,
        Function::Cos => T::cos,
        Function::Tan => T::tan,
        Function::Asin => T::asin,
        Function::Acos => T::acos,
        Function::Atan => T::atan,
        Function::Sinh => T::sinh,
        Function::Cosh => T::cosh,
        Function::Tanh => T::tanh,
        Function::Asinh => T::asinh,
        Function::Acosh => T::acosh,
        Function::Atanh => T::atanh,
        Function::Erf => T::error_function,
        Function::Erfc => T::error_complement,
        Function::Gamma => T::gamma_function,
        Function::LogGamma => T::log_gamma,
        Function::Digamma => T::digamma,
        Function::SinDegrees => T::sin_degrees,
        Function::Snap => T::snapped,
        Function::Floor => |x| x.value().floor().into(),
        Function::Ceil => |x| x.value().ceil().into(),
        Function::Round => |x| x.value().round().into(),
        Function::Fix => |x| x.value().trunc().into(),
        Function::Lookup { .. } | Function::Noise => |x| x.value().into(),
    }
}

#[inline(always)]
pub fn binary<T: Number>(op: Op, a: T, b: T) -> T {
    match op {
        Op::Add => a + b,
        Op::Subtract => a - b,
        Op::Multiply => a * b,
        Op::Divide => a / b,
        Op::Power => a.pow(b),
        Op::Atan2 => a.atan2(b),
        Op::Modulo => ((a.value() as i64).checked_rem_euclid(b.value() as i64).unwrap_or(0) as f64).into(),
        _ => op.evaluate(a.value(), b.value()).into(),
    }
}

pub fn mixed<T: Number>(op: Op, a: T, b: f64) -> T {
    match op {
        Op::Add => a + b,
        Op::Subtract => a - b,
        Op::Multiply => a * b,
        Op::Divide => a / b,
        _ => binary(op, a, b.into()),
    }
}
