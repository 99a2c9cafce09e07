//! The primitive functions and operators. Every other built-in is written in terms of these.

use dec_runtime::rounding;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Negate,
    Abs,
    Sqrt,
    Cbrt,
    Exp,
    Expm1,
    Log,
    Log1p,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    Gamma,
    LogGamma,
    /// Arises only as a derivative.
    Digamma,
    Floor,
    Ceil,
    Round,
    Fix,
    /// The sine of an angle in degrees.
    SinDegrees,
    /// The whole number that a value misses only by rounding, or else that value.
    Snap,
    /// The entry of a table's row, in a column that is known only at run time.
    Lookup {
        table: usize,
        row: usize,
    },
    /// The noise at a position among all.
    Noise,
}

/// A function that a model can call.
struct Entry {
    function: Function,
    /// Its name in a model file.
    name: &'static str,
    /// Its method in the runtime's `Number`.
    method: &'static str,
    value: fn(f64) -> f64,
}

const fn entry(function: Function, name: &'static str, method: &'static str, value: fn(f64) -> f64) -> Entry {
    Entry { function, name, method, value }
}

const FUNCTIONS: [Entry; 28] = [
    entry(Function::Abs, "abs", "abs", f64::abs),
    entry(Function::Sqrt, "sqrt", "sqrt", f64::sqrt),
    entry(Function::Cbrt, "cbrt", "cbrt", libm::cbrt),
    entry(Function::Exp, "exp", "exp", libm::exp),
    entry(Function::Expm1, "expm1", "exp_m1", libm::expm1),
    entry(Function::Log, "log", "ln", libm::log),
    entry(Function::Log1p, "log1p", "ln_1p", libm::log1p),
    entry(Function::Sin, "sin", "sin", libm::sin),
    entry(Function::SinDegrees, "sind", "sin_degrees", rounding::sin_degrees),
    entry(Function::Cos, "cos", "cos", libm::cos),
    entry(Function::Tan, "tan", "tan", libm::tan),
    entry(Function::Asin, "asin", "asin", libm::asin),
    entry(Function::Acos, "acos", "acos", libm::acos),
    entry(Function::Atan, "atan", "atan", libm::atan),
    entry(Function::Sinh, "sinh", "sinh", libm::sinh),
    entry(Function::Cosh, "cosh", "cosh", libm::cosh),
    entry(Function::Tanh, "tanh", "tanh", libm::tanh),
    entry(Function::Asinh, "asinh", "asinh", libm::asinh),
    entry(Function::Acosh, "acosh", "acosh", libm::acosh),
    entry(Function::Atanh, "atanh", "atanh", libm::atanh),
    entry(Function::Erf, "erf", "error_function", libm::erf),
    entry(Function::Erfc, "erfc", "error_complement", libm::erfc),
    entry(Function::Gamma, "gamma", "gamma_function", libm::tgamma),
    entry(Function::LogGamma, "gammaln", "log_gamma", libm::lgamma),
    entry(Function::Floor, "floor", "floor", f64::floor),
    entry(Function::Ceil, "ceil", "ceil", f64::ceil),
    entry(Function::Round, "round", "round", f64::round),
    entry(Function::Fix, "fix", "trunc", f64::trunc),
];

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        FUNCTIONS.iter().find(|entry| entry.name == name).map(|entry| entry.function)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        FUNCTIONS.iter().map(|entry| entry.name)
    }

    fn entry(self) -> Option<&'static Entry> {
        FUNCTIONS.iter().find(|entry| entry.function == self)
    }

    /// Its name in a model file, or for one that only the compiler makes, in a dump.
    pub fn name(self) -> &'static str {
        match self {
            Self::Negate => "negate",
            Self::Snap => "snapped",
            Self::Lookup { .. } => "entry",
            Self::Noise => "noise",
            _ => self.entry().map_or("digamma", |entry| entry.name),
        }
    }

    pub fn method(self) -> &'static str {
        match self {
            Self::Negate => "neg",
            Self::Snap => "snapped",
            _ => self.entry().map_or("digamma", |entry| entry.method),
        }
    }

    pub fn evaluate(self, x: f64) -> Option<f64> {
        match self {
            Self::Negate => Some(-x),
            Self::Snap => Some(rounding::snapped(x)),
            _ => self.entry().map(|entry| (entry.value)(x)),
        }
    }

    /// Whether its derivative is taken for zero: it is constant between its jumps.
    pub fn is_stepwise(self) -> bool {
        matches!(self, Self::Floor | Self::Ceil | Self::Round | Self::Fix | Self::Lookup { .. } | Self::Noise)
    }

    /// Whether it costs much more than a multiplication.
    pub fn is_costly(self) -> bool {
        !self.is_stepwise() && !matches!(self, Self::Negate | Self::Abs | Self::Snap)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    /// Of whole numbers, by a positive one.
    Modulo,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
}

impl Op {
    pub fn evaluate(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => libm::pow(a, b),
            Self::Atan2 => libm::atan2(a, b),
            Self::Modulo => a.rem_euclid(b),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
            Self::NotEqual => f64::from(a != b),
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Less | Self::LessOrEqual | Self::Equal | Self::NotEqual)
    }
}
