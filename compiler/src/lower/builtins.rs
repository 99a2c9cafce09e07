//! MATLAB's elementary functions and constants.

use super::{Lowered, Lowering};
use crate::diagnostic::Span;
use crate::ir::{Arena, Function, Id, Op};
use std::f64::consts::{LN_2, LN_10, PI};

/// A built-in that is written in terms of the primitives: its name, its arity and its formula.
type Composite = (&'static str, usize, fn(&mut Arena, &[Id]) -> Id);

const COMPOSITES: &[Composite] = &[
    ("log10", 1, |arena, x| scaled(arena, Function::Log, x[0], LN_10)),
    ("log2", 1, |arena, x| scaled(arena, Function::Log, x[0], LN_2)),
    ("sec", 1, |arena, x| reciprocal_of(arena, Function::Cos, x[0])),
    ("csc", 1, |arena, x| reciprocal_of(arena, Function::Sin, x[0])),
    ("cot", 1, |arena, x| reciprocal_of(arena, Function::Tan, x[0])),
    ("sech", 1, |arena, x| reciprocal_of(arena, Function::Cosh, x[0])),
    ("csch", 1, |arena, x| reciprocal_of(arena, Function::Sinh, x[0])),
    ("coth", 1, |arena, x| reciprocal_of(arena, Function::Tanh, x[0])),
    ("asec", 1, |arena, x| of_reciprocal(arena, Function::Acos, x[0])),
    ("acsc", 1, |arena, x| of_reciprocal(arena, Function::Asin, x[0])),
    ("acot", 1, |arena, x| of_reciprocal(arena, Function::Atan, x[0])),
    ("asech", 1, |arena, x| of_reciprocal(arena, Function::Acosh, x[0])),
    ("acsch", 1, |arena, x| of_reciprocal(arena, Function::Asinh, x[0])),
    ("acoth", 1, |arena, x| of_reciprocal(arena, Function::Atanh, x[0])),
    ("sind", 1, |arena, x| of_degrees(arena, Function::Sin, x[0])),
    ("cosd", 1, |arena, x| of_degrees(arena, Function::Cos, x[0])),
    ("tand", 1, |arena, x| of_degrees(arena, Function::Tan, x[0])),
    ("sign", 1, |arena, x| arena.sign(x[0])),
    ("heaviside", 1, |arena, x| {
        let sign = arena.sign(x[0]);
        let shifted = arena.with_number(Op::Add, sign, 1.0);
        arena.with_number(Op::Multiply, shifted, 0.5)
    }),
    ("factorial", 1, |arena, x| {
        let next = arena.with_number(Op::Add, x[0], 1.0);
        arena.apply(Function::Gamma, next)
    }),
    ("power", 2, |arena, x| arena.binary(Op::Power, x[0], x[1])),
    ("atan2", 2, |arena, x| arena.binary(Op::Atan2, x[0], x[1])),
    ("min", 2, |arena, x| lesser_picks(arena, [x[1], x[0]], [x[1], x[0]])),
    ("max", 2, |arena, x| lesser_picks(arena, [x[0], x[1]], [x[1], x[0]])),
    ("mod", 2, |arena, x| {
        match arena.facts(x[0]).whole && arena.facts(x[1]).whole && arena.as_number(x[1]) > Some(0.0) {
            true => arena.binary(Op::Modulo, x[0], x[1]),
            false => remainder(arena, Function::Floor, x[0], x[1]),
        }
    }),
    ("rem", 2, |arena, x| remainder(arena, Function::Fix, x[0], x[1])),
    ("hypot", 2, |arena, x| {
        let squares = [x[0], x[1]].map(|side| arena.multiply(side, side));
        let total = arena.add(squares[0], squares[1]);
        arena.apply(Function::Sqrt, total)
    }),
    ("nthroot", 2, |arena, x| {
        let (size, exponent) = (arena.apply(Function::Abs, x[0]), arena.number_with(Op::Divide, 1.0, x[1]));
        let (root, sign) = (arena.binary(Op::Power, size, exponent), arena.sign(x[0]));
        arena.multiply(sign, root)
    }),
    ("ifelse", 3, |arena, x| arena.select(x[0], x[1], x[2])),
];

fn scaled(arena: &mut Arena, function: Function, x: Id, divisor: f64) -> Id {
    // Folded whole, so that log10(1000) is exactly 3.
    if let Some(value) = arena.as_number(x) {
        return arena.number(if divisor == LN_2 { libm::log2(value) } else { libm::log10(value) });
    }
    let value = arena.apply(function, x);
    arena.with_number(Op::Divide, value, divisor)
}

fn reciprocal_of(arena: &mut Arena, function: Function, x: Id) -> Id {
    let value = arena.apply(function, x);
    arena.number_with(Op::Divide, 1.0, value)
}

fn of_reciprocal(arena: &mut Arena, function: Function, x: Id) -> Id {
    let reciprocal = arena.number_with(Op::Divide, 1.0, x);
    arena.apply(function, reciprocal)
}

fn of_degrees(arena: &mut Arena, function: Function, x: Id) -> Id {
    let radians = arena.with_number(Op::Multiply, x, PI / 180.0);
    arena.apply(function, radians)
}

fn lesser_picks(arena: &mut Arena, [a, b]: [Id; 2], [then, otherwise]: [Id; 2]) -> Id {
    let is_less = arena.binary(Op::Less, a, b);
    arena.select(is_less, then, otherwise)
}

fn remainder(arena: &mut Arena, rounding: Function, a: Id, b: Id) -> Id {
    let quotient = arena.divide(a, b);
    let whole = arena.apply(rounding, quotient);
    let multiple = arena.multiply(whole, b);
    arena.subtract(a, multiple)
}

pub fn constant(name: &str) -> Option<f64> {
    match name {
        "pi" | "π" => Some(PI),
        "inf" | "Inf" => Some(f64::INFINITY),
        "eps" => Some(f64::EPSILON),
        "true" => Some(1.0),
        "false" => Some(0.0),
        _ => None,
    }
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    Function::names()
        .chain(COMPOSITES.iter().map(|composite| composite.0))
        .chain(["sum", "DE_int", "DE_threshold"])
        .map(|name| -> &'a str { name })
}

/// The cure for a name from another language.
pub fn known_as(name: &str) -> Option<&'static str> {
    Some(match name {
        "ln" => "the natural logarithm is `log`",
        "pow" => "write a power with `^`",
        "e" => "write `exp(...)`, or add `e` to a `parameters:` line",
        "if" => "write `ifelse(condition, a, b)`",
        "delay" => "write a delayed value as `x[t-tau]`",
        "int" | "integral" | "quad" => "write `DE_int(@(s) x[t-s], 0, tau)`",
        "rand" | "randn" => "a model is deterministic; put random numbers in a `data:` file",
        _ => return None,
    })
}

pub fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

impl Lowering<'_> {
    /// A built-in's value, if there is one of this name.
    pub(super) fn builtin(&mut self, name: &str, values: &[Id], span: Span) -> Option<Lowered> {
        let composite = COMPOSITES.iter().find(|composite| composite.0 == name);
        let (arity, value) = match (Function::named(name), composite) {
            (Some(function), _) => (1, (values.len() == 1).then(|| self.arena.apply(function, values[0]))),
            (None, Some((_, arity, formula))) => {
                (*arity, (values.len() == *arity).then(|| formula(&mut self.arena, values)))
            }
            (None, None) => return None,
        };
        Some(match value {
            Some(value) => self.require_real(value, span),
            None => self.error(
                span,
                format!("`{name}` takes {}, and gets {}", arguments(arity), values.len()),
                format!("give it {}", arguments(arity)),
            ),
        })
    }
}
