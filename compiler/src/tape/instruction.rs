//! The instructions of a tape.
//!
//! A register is a number that names three places: one for a plain number, one for a number of the kernel's own type, and one
//! for a tangent. Where the kernel's type is `f64` the first two are the same. An instruction's first register takes its result.

use crate::ir::{Function, Op, Watch};
use dec_runtime::model::direct::{Limits, Test};
use std::ops::Range;

pub type Register = u32;

/// The register that holds the time.
pub const TIME: Register = 0;

/// One kernel function.
#[derive(Default)]
pub struct Tape {
    pub code: Vec<Instruction>,
    pub registers: Register,
    /// What each call first loads: numbers, and parameters by their position.
    pub constants: Vec<(Register, f64)>,
    pub parameters: Vec<(Register, u32)>,
    /// Partial derivatives, each with the register whose tangent it multiplies.
    pub terms: Vec<(Register, Register)>,
}

/// A range in [`Tape::terms`].
pub type Terms = Range<u32>;

/// A position: a base, and the register of a whole number that is added to it.
#[derive(Clone, Copy)]
pub struct Index(pub u32, pub Register);

pub enum Instruction {
    Add(Register, Register, Register),
    Subtract(Register, Register, Register),
    Multiply(Register, Register, Register),
    Divide(Register, Register, Register),
    Negate(Register, Register),
    Copy(Register, Register),
    WholePower(Register, Register, i32),
    Apply(Register, fn(f64) -> f64, Register),
    Binary(Register, Op, Register, Register),
    /// The second where the first is not zero, and else the third.
    Select(Register, [Register; 3]),
    /// A table's entry, by its row and its column.
    Entry(Register, u32, [Register; 2]),
    Generic(Box<Generic>),
    /// These move numbers of the kernel's own type, with their tangents.
    Load(Register, Index),
    Store(Index, Register),
    /// Repeats the first register in the others.
    Fill(Range<Register>),
    Output(Index, Register),
    Loop(Box<Passes>, Box<[Instruction]>),
    /// Ends a loop's pass.
    SkipIfZero(Register),
    Call(Call),
}

/// Arithmetic in the kernel's own number type.
pub enum Generic {
    FromPlain(Register, Register),
    ToPlain(Register, Register),
    Copy(Register, Register),
    WholePower(Register, Register, i32),
    Apply(Register, Function, Register),
    Binary(Register, Op, Register, Register),
    /// The last operand is plain.
    Mixed(Register, Op, Register, Register),
    /// The condition is plain.
    Select(Register, [Register; 3]),
}

pub enum Passes {
    Count(usize),
    /// The search for a threshold. `delay` takes each trial and then the root, and a pass leaves the integral and the speed.
    Bracket {
        level: Register,
        bound: Register,
        delay: Register,
        answers: [Register; 2],
    },
    Range {
        counter: Register,
        ends: [Register; 2],
        step: i64,
    },
    /// One for each entry of a table's row that is not zero, if its column, counted from one, lies between the bounds.
    Nonzeros {
        counter: Register,
        entry: Register,
        table: usize,
        row: Register,
        bounds: [Register; 2],
    },
    Quadrature {
        node: Register,
        weight: Register,
    },
}

/// A call to the runtime. Each is named after the method that generated code calls.
pub enum Call {
    Now(Register, Index),
    Delayed(Register, Index, Register),
    /// The last register has the delay's tangent.
    Lagged(Register, Index, Register, Register),
    Sample(Register, Index, Register, Option<Register>),
    Auxiliary(Register, Index, u32),
    Noise(Register, Register),
    Distributed(u32),
    Cached(Register, Box<Closure>),
    Combine(Register, Terms),
    Accumulate(Register, Terms),
    Equation(Index, Register, Terms),
    /// The function's value, and its tangent.
    Latch(Register, Test, Register, Register),
    ReferenceTime(Register),
    Clock(Register),
    Watch(Watch, Register),
    /// The code lists its terms with [`Call::Term`].
    DelayedSum(Register, Box<[Instruction]>),
    /// A weight, a coordinate and a delay.
    Term(Register, Index, Register),
    /// The last registers have the tangents of the ends.
    Mean(Register, Index, Box<(Ends, [Register; 2])>),
    Convolution(Register, Index, Box<Kernel>),
    /// An integral whose nodes the runtime chooses. The code adds to the register.
    Rule(Register, Box<Integrand>),
}

/// Code that the runtime runs when it needs the result. It makes no call.
pub struct Closure {
    pub code: Box<[Instruction]>,
    pub result: Register,
}

/// The delays at the two ends of an integral.
pub struct Ends {
    pub delays: [Register; 2],
    pub limits: Limits,
}

pub struct Kernel {
    pub ends: Ends,
    pub node: Register,
    pub closure: Closure,
}

pub struct Integrand {
    pub ends: Ends,
    pub node: Register,
    pub weight: Register,
    pub code: Box<[Instruction]>,
}
