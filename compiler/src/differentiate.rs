//! The fourth stage: from a model to the same model with the exact partial derivatives of its equations.
//!
//! Each statement, each sum's term, each delay and each pass of Newton's method is differentiated in its *sources*: the
//! present, delayed and stored values, the sums and the iterates that it reads. Generated code chains these partial
//! derivatives together, so loops stay loops.
//!
//! Invariants:
//! - Nodes are only added, so every statement keeps its value.
//! - A partial derivative reads no source that its value does not, so it adds no read of the solution.
//! - A step function, a comparison and a condition have the derivative zero.

use crate::ir::{Arena, Form, Function, Id, Model, Node, Op};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::f64::consts::FRAC_2_SQRT_PI;

/// Gradients with more sources than this are not remembered: copying them along a long sum would take quadratic time.
const REMEMBERED_SOURCES: usize = 32;

/// The partial derivative in each source.
pub type Gradient = BTreeMap<Id, Id>;

/// A model with the gradient of every statement's value and every sum's term.
pub struct Differentiated {
    pub model: Model,
    pub gradients: HashMap<Id, Gradient>,
    /// The same for its direct form, which the model then no longer holds.
    pub direct: Option<Box<Self>>,
}

pub fn differentiate(mut model: Model) -> Differentiated {
    let mut pending: Vec<Id> = model.equations.iter().map(|statement| statement.value).collect();
    if model.form == Form::Direct {
        pending.extend(model.signals.iter().map(|statement| statement.value));
        // A tangent that crosses a switch needs the gradient of the switching function.
        let function = |id: Id| if let Node::Latch(_, function) = model.arena.node(id) { Some(function) } else { None };
        pending.extend(model.arena.parts(pending.clone()).into_iter().filter_map(function).collect::<Vec<_>>());
        pending.extend(model.integral_ends.values().flatten().copied().collect::<BTreeSet<Id>>());
    }
    let direct = model.direct.take().map(|direct| Box::new(differentiate(*direct)));
    let mut rules = Rules { arena: &mut model.arena, known: HashMap::new(), visited: HashSet::new() };
    let mut gradients = HashMap::new();
    while let Some(value) = pending.pop() {
        gradients.entry(value).or_insert_with(|| {
            let gradient = rules.gradient(value);
            for source in gradient.keys() {
                let inner = match rules.arena.node(*source) {
                    Node::Sum(_, inner) | Node::Delayed(_, inner) => vec![inner],
                    Node::Newton { start, next, .. } => vec![start, next],
                    _ => vec![],
                };
                pending.extend(inner.into_iter().filter(|inner| rules.arena.facts(*inner).state));
            }
            gradient
        });
    }
    Differentiated { model, gradients, direct }
}

struct Rules<'a> {
    arena: &'a mut Arena,
    known: HashMap<Id, Gradient>,
    visited: HashSet<Id>,
}

impl Rules<'_> {
    fn gradient(&mut self, id: Id) -> Gradient {
        let facts = self.arena.facts(id);
        if !facts.state || !facts.generic {
            return Gradient::new();
        }
        if let Some(known) = self.known.get(&id) {
            return known.clone();
        }
        let gradient = match self.arena.node(id) {
            Node::Apply(function, a) => {
                let (slope, inner) = (self.slope(function, a, id), self.gradient(a));
                self.scaled(inner, Op::Multiply, slope)
            }
            Node::Binary(op, a, b) => self.binary(op, a, b, id),
            // Not a product with 0 or 1, through which NaN would leak from the branch not taken.
            Node::Select(condition, a, b) => {
                let (left, right, zero) = (self.gradient(a), self.gradient(b), self.arena.number(0.0));
                let pick = |source: &Id| {
                    (
                        *source,
                        self.arena.select(
                            condition,
                            *left.get(source).unwrap_or(&zero),
                            *right.get(source).unwrap_or(&zero),
                        ),
                    )
                };
                left.keys().chain(right.keys()).map(pick).collect()
            }
            _ => Gradient::from([(id, self.arena.number(1.0))]),
        };
        let is_shared = !self.visited.insert(id);
        if is_shared || gradient.len() <= REMEMBERED_SOURCES {
            self.known.insert(id, gradient.clone());
        }
        gradient
    }

    fn scaled(&mut self, mut gradient: Gradient, op: Op, factor: Id) -> Gradient {
        for partial in gradient.values_mut() {
            *partial = if op == Op::Multiply {
                self.arena.multiply(factor, *partial)
            } else {
                self.arena.binary(op, *partial, factor)
            };
        }
        gradient
    }

    fn merged(&mut self, mut left: Gradient, op: Op, right: Gradient) -> Gradient {
        let zero = self.arena.number(0.0);
        for (source, partial) in right {
            let total = left.entry(source).or_insert(zero);
            *total = self.arena.binary(op, *total, partial);
        }
        left
    }

    fn binary(&mut self, op: Op, a: Id, b: Id, value: Id) -> Gradient {
        let (da, db) = (self.gradient(a), self.gradient(b));
        let arena = &mut *self.arena;
        // The derivative is (left·da ± right·db)/divisor.
        let one = arena.number(1.0);
        let (left, sign, right, divisor) = match op {
            Op::Add | Op::Subtract => return self.merged(da, op, db),
            Op::Multiply => (b, Op::Add, a, one),
            Op::Divide => (one, Op::Subtract, value, b),
            Op::Atan2 => {
                let squares = [a, b].map(|side| arena.multiply(side, side));
                (b, Op::Subtract, a, arena.add(squares[0], squares[1]))
            }
            Op::Power => {
                let (lower, logarithm, zero) =
                    (arena.with_number(Op::Subtract, b, 1.0), arena.apply(Function::Log, a), arena.number(0.0));
                let (power, growth) = (arena.binary(Op::Power, a, lower), arena.multiply(value, logarithm));
                // xⁿ ln x tends to 0 with x.
                (arena.multiply(b, power), Op::Add, arena.select(a, growth, zero), one)
            }
            _ => return Gradient::new(),
        };
        let (da, db) = (self.scaled(da, Op::Multiply, left), self.scaled(db, Op::Multiply, right));
        let total = self.merged(da, sign, db);
        self.scaled(total, Op::Divide, divisor)
    }

    /// f′(x), where `value` is f(x).
    fn slope(&mut self, function: Function, x: Id, value: Id) -> Id {
        let arena = &mut *self.arena;
        // constant + sign·base²
        let quadratic = |arena: &mut Arena, constant: f64, sign: Op, base: Id| {
            let square = arena.multiply(base, base);
            arena.number_with(sign, constant, square)
        };
        let over =
            |arena: &mut Arena, numerator: f64, denominator: Id| arena.number_with(Op::Divide, numerator, denominator);
        let over_root = |arena: &mut Arena, numerator: f64, constant: f64, sign: Op| {
            let radicand = quadratic(arena, constant, sign, x);
            let root = arena.apply(Function::Sqrt, radicand);
            over(arena, numerator, root)
        };
        match function {
            Function::Negate => arena.number(-1.0),
            Function::Abs => arena.sign(x),
            Function::Sqrt => over(arena, 0.5, value),
            Function::Cbrt => {
                let square = arena.multiply(value, value);
                over(arena, 1.0 / 3.0, square)
            }
            Function::Exp => value,
            Function::Expm1 => arena.apply(Function::Exp, x),
            Function::Log => over(arena, 1.0, x),
            Function::Log1p => {
                let shifted = arena.with_number(Op::Add, x, 1.0);
                over(arena, 1.0, shifted)
            }
            Function::Sin => arena.apply(Function::Cos, x),
            Function::Cos => {
                let sine = arena.apply(Function::Sin, x);
                arena.negate(sine)
            }
            Function::Tan => quadratic(arena, 1.0, Op::Add, value),
            Function::Tanh => quadratic(arena, 1.0, Op::Subtract, value),
            Function::Sinh => arena.apply(Function::Cosh, x),
            Function::Cosh => arena.apply(Function::Sinh, x),
            Function::Asin => over_root(arena, 1.0, 1.0, Op::Subtract),
            Function::Acos => over_root(arena, -1.0, 1.0, Op::Subtract),
            Function::Asinh => over_root(arena, 1.0, 1.0, Op::Add),
            Function::Acosh => over_root(arena, 1.0, -1.0, Op::Add),
            Function::Atan | Function::Atanh => {
                let denominator =
                    quadratic(arena, 1.0, if function == Function::Atan { Op::Add } else { Op::Subtract }, x);
                over(arena, 1.0, denominator)
            }
            Function::Erf | Function::Erfc => {
                let exponent = quadratic(arena, 0.0, Op::Subtract, x);
                let bell = arena.apply(Function::Exp, exponent);
                arena.number_with(
                    Op::Multiply,
                    if function == Function::Erf { FRAC_2_SQRT_PI } else { -FRAC_2_SQRT_PI },
                    bell,
                )
            }
            Function::LogGamma => arena.apply(Function::Digamma, x),
            Function::Gamma => {
                let digamma = arena.apply(Function::Digamma, x);
                arena.multiply(value, digamma)
            }
            Function::Floor
            | Function::Ceil
            | Function::Round
            | Function::Fix
            | Function::Lookup { .. }
            | Function::Noise => arena.number(0.0),
            Function::Snap => arena.number(1.0),
            Function::SinDegrees => {
                let ahead = arena.with_number(Op::Add, x, 90.0);
                let cosine = arena.apply(Function::SinDegrees, ahead);
                arena.with_number(Op::Multiply, cosine, 1f64.to_radians())
            }
            Function::Digamma => unreachable!("digamma stands only in derivatives, which are not differentiated again"),
        }
    }
}
