//! The primitive functions and operators. Every other built-in is written in terms of these.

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
    /// A value without its derivatives.
    Freeze,
    Floor,
    Ceil,
    Round,
    Fix,
}

/// A function's name in a model, its method in Rust, and its value.
type Entry = (Function, &'static str, &'static str, fn(f64) -> f64);

const FUNCTIONS: [Entry; 27] = [
    (Function::Abs, "abs", "abs", f64::abs),
    (Function::Sqrt, "sqrt", "sqrt", f64::sqrt),
    (Function::Cbrt, "cbrt", "cbrt", libm::cbrt),
    (Function::Exp, "exp", "exp", libm::exp),
    (Function::Expm1, "expm1", "exp_m1", libm::expm1),
    (Function::Log, "log", "ln", libm::log),
    (Function::Log1p, "log1p", "ln_1p", libm::log1p),
    (Function::Sin, "sin", "sin", libm::sin),
    (Function::Cos, "cos", "cos", libm::cos),
    (Function::Tan, "tan", "tan", libm::tan),
    (Function::Asin, "asin", "asin", libm::asin),
    (Function::Acos, "acos", "acos", libm::acos),
    (Function::Atan, "atan", "atan", libm::atan),
    (Function::Sinh, "sinh", "sinh", libm::sinh),
    (Function::Cosh, "cosh", "cosh", libm::cosh),
    (Function::Tanh, "tanh", "tanh", libm::tanh),
    (Function::Asinh, "asinh", "asinh", libm::asinh),
    (Function::Acosh, "acosh", "acosh", libm::acosh),
    (Function::Atanh, "atanh", "atanh", libm::atanh),
    (Function::Erf, "erf", "error_function", libm::erf),
    (Function::Erfc, "erfc", "error_complement", libm::erfc),
    (Function::Gamma, "gamma", "gamma_function", libm::tgamma),
    (Function::LogGamma, "gammaln", "log_gamma", libm::lgamma),
    (Function::Floor, "floor", "floor", f64::floor),
    (Function::Ceil, "ceil", "ceil", f64::ceil),
    (Function::Round, "round", "round", f64::round),
    (Function::Fix, "fix", "trunc", f64::trunc),
];

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        FUNCTIONS.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        FUNCTIONS.iter().map(|entry| entry.1)
    }

    fn entry(self) -> Option<&'static Entry> {
        FUNCTIONS.iter().find(|entry| entry.0 == self)
    }

    pub fn method(self) -> &'static str {
        match self {
            Self::Negate => "neg",
            Self::Freeze => "value",
            _ => self.entry().map_or("digamma", |entry| entry.2),
        }
    }

    pub fn evaluate(self, x: f64) -> Option<f64> {
        match self {
            Self::Negate => Some(-x),
            Self::Freeze => Some(x),
            _ => self.entry().map(|entry| entry.3(x)),
        }
    }

    /// Whether it has no derivative, as one that is constant between its jumps.
    pub fn is_stepwise(self) -> bool {
        matches!(self, Self::Floor | Self::Ceil | Self::Round | Self::Fix | Self::Freeze)
    }

    /// Whether it costs much more than a multiplication.
    pub fn is_costly(self) -> bool {
        !self.is_stepwise() && !matches!(self, Self::Negate | Self::Abs)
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
