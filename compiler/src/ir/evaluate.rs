//! The one evaluator of the expression graph.
//!
//! It serves indices, fixed delays, constants, parameters' defaults, the importers, and the reference values of a
//! generated crate's test. They differ only in the [`Environment`] that they supply.

use super::arena::Arena;
use super::node::{Id, LoopId, LoopKind, Member, Node};
use super::statement::Statement;
use dec_runtime::grid::clenshaw_curtis;
use dec_runtime::model::Bracket;
use std::collections::BTreeMap;

/// The most nodes in a closed formula, written out as a tree. An index is emitted in that form, so it must stay short.
const LONGEST_FORMULA: usize = 1000;

/// Why a node has no value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unknown {
    /// The environment has no value for the parameter of this number.
    Parameter(usize),
    /// No statement has stored that member of the variable of this number.
    Stored(usize),
    /// It reads the solution or the time, and the environment has neither.
    Solution,
    /// It reads a table outside its rows or columns.
    Entry,
    /// It needs a loop that is not open or cannot be run here, or a function that only the runtime has.
    Unsupported,
    /// The evaluator has used up its steps.
    TooLong,
    /// No rule that can be afforded resolves one of its integrals.
    Rough,
}

pub type Evaluated<T = f64> = Result<T, Unknown>;

/// A solution: the value of a member, given by its variable and its offset, some delay before the time 0.
pub type Solution<'a> = dyn Fn(usize, usize, f64) -> f64 + 'a;

/// What the leaves of the graph stand for.
#[derive(Default)]
pub struct Environment<'a> {
    pub parameters: Vec<Option<f64>>,
    /// The nodes and weights of the quadrature rule on [0, 1].
    pub quadrature: Vec<(f64, f64)>,
    pub solution: Option<&'a Solution<'a>>,
}

/// One pass of an open loop.
struct Pass {
    over: LoopId,
    /// The index, the quadrature node or the iterate.
    counter: f64,
    weight: f64,
    /// The values that were computed during this pass.
    known: BTreeMap<Id, f64>,
}

pub struct Evaluator<'a> {
    arena: &'a Arena,
    /// Without one, only closed formulas have values: no loop is run, and nothing is remembered.
    environment: Option<Environment<'a>>,
    /// The open loops, the innermost last.
    passes: Vec<Pass>,
    /// The values that were computed outside all loops.
    known: BTreeMap<Id, f64>,
    /// What statements have stored, by variable and offset.
    stored: BTreeMap<(usize, usize), f64>,
    steps_left: usize,
    /// For every second node, its weight in the rule of half the degree over its own. Empty unless errors are estimated.
    halving: Vec<f64>,
    quadrature_error: f64,
}

/// The value of a closed formula, where `counters` gives the loops' counters. See [`Evaluator::of_formulas`].
pub fn formula_value(arena: &Arena, id: Id, counters: impl IntoIterator<Item = (LoopId, f64)>) -> Option<f64> {
    let mut evaluator = Evaluator::of_formulas(arena);
    counters.into_iter().for_each(|(over, counter)| evaluator.enter(over, counter));
    evaluator.formula(id)
}

impl<'a> Evaluator<'a> {
    /// An evaluator of any node, which gives up after visiting `steps` nodes in all.
    pub fn new(arena: &'a Arena, environment: Environment<'a>, steps: usize) -> Self {
        Self { environment: Some(environment), steps_left: steps, ..Self::of_formulas(arena) }
    }

    /// An evaluator of closed formulas: those in numbers, data and the counters of open loops, without sums.
    pub fn of_formulas(arena: &'a Arena) -> Self {
        Self {
            arena,
            environment: None,
            passes: vec![],
            known: BTreeMap::new(),
            stored: BTreeMap::new(),
            steps_left: 0,
            halving: vec![],
            quadrature_error: 0.0,
        }
    }

    /// An evaluator for constants and defaults, with Clenshaw and Curtis's rule of an even degree. The rule of half that
    /// degree has every second node, and so estimates the error at no cost.
    pub fn with_rule(arena: &'a Arena, parameters: usize, degree: usize, steps: usize) -> Self {
        let (quadrature, half) = (clenshaw_curtis(degree), clenshaw_curtis(degree / 2));
        let halving = half.iter().zip(quadrature.iter().step_by(2)).map(|(coarse, fine)| coarse.1 / fine.1).collect();
        let environment = Environment { parameters: vec![None; parameters], quadrature, solution: None };
        Self { halving, ..Self::new(arena, environment, steps) }
    }

    /// The largest estimated error of an integral so far, as a share of the integral of its integrand's modulus.
    pub fn quadrature_error(&self) -> f64 {
        self.quadrature_error
    }

    pub fn steps_left(&self) -> usize {
        self.steps_left
    }

    /// Gives a value to a parameter that the environment has none for.
    pub fn supply(&mut self, parameter: usize, value: f64) {
        if let Some(environment) = &mut self.environment {
            environment.parameters[parameter] = Some(value);
        }
    }

    /// Opens a pass of a loop, which lasts until [`Self::leave`].
    pub fn enter(&mut self, over: LoopId, counter: f64) {
        self.passes.push(Pass { over, counter, weight: 1.0, known: BTreeMap::new() });
    }

    pub fn leave(&mut self) {
        self.passes.pop();
    }

    /// The value of a closed formula, with a budget of its own.
    pub fn formula(&mut self, id: Id) -> Option<f64> {
        self.steps_left = LONGEST_FORMULA;
        self.value(id).ok()
    }

    /// Runs a statement. `write` gets each position in the kernel's output, with its value.
    pub fn run(&mut self, statement: &Statement, write: &mut dyn FnMut(usize, f64)) -> Evaluated<()> {
        self.repeat(&statement.loops, &mut |this| {
            let value = this.value(statement.value)?;
            if let Some(member) = statement.store {
                let offset = this.position(member.offset)?;
                this.stored.insert((member.variable, offset), value);
            }
            if let Some(out) = statement.out {
                write(this.position(out)?, value);
            }
            Ok(())
        })
    }

    pub fn value(&mut self, id: Id) -> Evaluated {
        self.spend_step()?;
        let node = self.arena.node(id);
        if self.environment.is_none() || matches!(node, Node::Number(_) | Node::Parameter(_) | Node::Counter(_)) {
            return self.compute(node);
        }
        if let Some(known) = self.passes.iter().rev().find_map(|pass| pass.known.get(&id)).or(self.known.get(&id)) {
            return Ok(*known);
        }
        let value = self.compute(node)?;
        self.passes.last_mut().map_or(&mut self.known, |pass| &mut pass.known).insert(id, value);
        Ok(value)
    }

    fn compute(&mut self, node: Node) -> Evaluated {
        Ok(match node {
            Node::Number(bits) => f64::from_bits(bits),
            Node::Parameter(index) => {
                self.environment()?.parameters.get(index).copied().flatten().ok_or(Unknown::Parameter(index))?
            }
            Node::Time => self.solution().map(|_| 0.0)?,
            Node::Counter(over) | Node::Iterate(over) => self.pass(over)?.counter,
            Node::Weight(over) => self.environment().and(self.pass(over))?.weight,
            Node::Entry { table, row, column } => {
                let (row, column) = (self.position(row)?, self.position(column)?);
                *self.arena.tables[table].rows.get(row).and_then(|row| row.get(column)).ok_or(Unknown::Entry)?
            }
            Node::Present(member) => self.read(member, 0.0)?,
            Node::Delayed(member, delay) => self.value(delay).and_then(|delay| self.read(member, delay))?,
            Node::Auxiliary(..) => return Err(Unknown::Solution),
            Node::Stored(Member { variable, offset }) => {
                let offset = self.position(offset)?;
                *self.stored.get(&(variable, offset)).ok_or(Unknown::Stored(variable))?
            }
            Node::Apply(super::Function::Lookup { table, row }, column) => {
                let column = self.position(column)?;
                *self.arena.tables[table].rows[row].get(column).ok_or(Unknown::Entry)?
            }
            Node::Apply(function, a) => function.evaluate(self.value(a)?).ok_or(Unknown::Unsupported)?,
            Node::Binary(op, a, b) => op.evaluate(self.value(a)?, self.value(b)?),
            Node::Select(condition, a, b) => {
                let chosen = if self.value(condition)? == 0.0 { b } else { a };
                self.value(chosen)?
            }
            Node::Latch(..) | Node::DelayedSum { .. } | Node::Reference | Node::Clock | Node::Watch(..) => {
                return Err(Unknown::Unsupported);
            }
            Node::Cached(inner) => self.value(inner)?,
            Node::Sum(over, term) if matches!(self.arena.loop_of(over).kind, LoopKind::Quadrature) => {
                self.integral(over, term)?
            }
            Node::Sum(over, term) => {
                let mut total = 0.0;
                self.repeat(&[over], &mut |this| this.value(term).map(|term| total += term))?;
                total
            }
            Node::Bracket { over, level, bound, integral, speed } => {
                self.environment()?;
                let mut bracket = Bracket::new(self.value(level)?, self.value(bound)?);
                while let Some(trial) = bracket.trial() {
                    let found =
                        self.within(over, trial, 1.0, |this| Ok((this.value(integral)?, this.value(speed)?)))?;
                    bracket.narrow(found.0, found.1);
                }
                bracket.root()
            }
            Node::Newton { over, start, next } => {
                let LoopKind::Newton { passes, .. } = self.arena.loop_of(over).kind else {
                    return Err(Unknown::Unsupported);
                };
                (0..passes).try_fold(self.value(start)?, |iterate, _| {
                    self.within(over, iterate, 1.0, |this| this.value(next))
                })?
            }
        })
    }

    fn integral(&mut self, over: LoopId, term: Id) -> Evaluated {
        let mut terms = Vec::new();
        self.repeat(&[over], &mut |this| this.value(term).map(|term| terms.push(term)))?;
        let total = terms.iter().fold(0.0, |total, term| total + term);
        let coarse: f64 = terms.iter().step_by(2).zip(&self.halving).map(|(term, factor)| term * factor).sum();
        let size: f64 = terms.iter().map(|term| term.abs()).sum();
        self.quadrature_error = self.quadrature_error.max((total - coarse).abs() / (size + f64::MIN_POSITIVE));
        Ok(total)
    }

    fn spend_step(&mut self) -> Evaluated<()> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Unknown::TooLong)?;
        Ok(())
    }

    fn environment(&self) -> Evaluated<&Environment<'a>> {
        self.environment.as_ref().ok_or(Unknown::Unsupported)
    }

    fn solution(&self) -> Evaluated<&'a Solution<'a>> {
        self.environment()?.solution.ok_or(Unknown::Solution)
    }

    fn pass(&self, over: LoopId) -> Evaluated<&Pass> {
        self.passes.iter().rfind(|pass| pass.over == over).ok_or(Unknown::Unsupported)
    }

    /// An index that counts from zero.
    fn position(&mut self, id: Id) -> Evaluated<usize> {
        let value = self.value(id)?;
        if value >= 0.0 { Ok(value as usize) } else { Err(Unknown::Entry) }
    }

    fn read(&mut self, member: Member, delay: f64) -> Evaluated {
        Ok(self.solution()?(member.variable, self.position(member.offset)?, delay))
    }

    /// Runs `body` within one pass, and closes that pass whatever the outcome.
    fn within<T>(
        &mut self,
        over: LoopId,
        counter: f64,
        weight: f64,
        body: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        self.spend_step()?;
        self.passes.push(Pass { over, counter, weight, known: BTreeMap::new() });
        let outcome = body(self);
        self.leave();
        outcome
    }

    /// Runs `body` in each pass of some nested loops, the outermost first.
    fn repeat(&mut self, loops: &[LoopId], body: &mut dyn FnMut(&mut Self) -> Evaluated<()>) -> Evaluated<()> {
        let Some((&over, inner)) = loops.split_first() else { return body(self) };
        let nodes = self.environment()?.quadrature.len();
        match self.arena.loop_of(over).kind {
            LoopKind::Quadrature => (0..nodes).try_for_each(|index| {
                let (node, weight) = self.environment()?.quadrature[index];
                self.within(over, node, weight, |this| this.repeat(inner, body))
            }),
            LoopKind::Bracket { .. } | LoopKind::Newton { .. } => Err(Unknown::Unsupported),
            LoopKind::Range { first, step, last, guard } => {
                let (first, last, step) = (self.value(first)?, self.value(last)?, step as f64);
                let indices = (0..).map(|pass| first + f64::from(pass) * step);
                indices.take_while(|index| (last - index) * step >= 0.0).try_for_each(|index| {
                    self.within(over, index, 1.0, |this| match guard {
                        Some(entry) if this.value(entry)? == 0.0 => Ok(()),
                        _ => this.repeat(inner, body),
                    })
                })
            }
        }
    }
}
