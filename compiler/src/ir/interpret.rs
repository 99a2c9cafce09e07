//! The equations' values, computed straight from the graph. A generated crate's test compares its
//! compiled code with these.

use super::{Id, LoopId, LoopKind, Member, Model, Node};
use dec_runtime::grid::clenshaw_curtis;
use std::collections::HashMap;

/// More work than this is not worth a build's while.
const MOST_STEPS: usize = 5_000_000;

/// An open loop's counter and weight, with the values known within it.
type Frame = (Option<LoopId>, (f64, f64), HashMap<Id, f64>);

struct Interpreter<'a> {
    model: &'a Model,
    parameters: &'a [f64],
    past: &'a dyn Fn(usize, f64) -> f64,
    quadrature: Vec<(f64, f64)>,
    frames: Vec<Frame>,
    stored: HashMap<(usize, usize), f64>,
    steps: usize,
}

/// The right-hand sides at time 0 by coordinate, as far as the budget goes. `past(coordinate, delay)` is the solution.
pub fn interpret(model: &Model, parameters: &[f64], past: &dyn Fn(usize, f64) -> f64) -> Vec<(usize, f64)> {
    let quadrature = clenshaw_curtis(model.quadrature.unwrap_or(model.degree));
    let mut interpreter = Interpreter {
        model,
        parameters,
        past,
        quadrature,
        frames: vec![(None, (0.0, 0.0), HashMap::new())],
        stored: HashMap::new(),
        steps: 0,
    };
    let mut values = Vec::new();
    for statement in &model.equations {
        let finished = interpreter.repeat(&statement.loops, &mut |this| {
            let value = this.value(statement.value)?;
            if let Some(member) = statement.store {
                let offset = this.value(member.offset)? as usize;
                this.stored.insert((member.variable, offset), value);
            }
            if let Some(out) = statement.out {
                values.push((this.value(out)? as usize, value));
            }
            Some(())
        });
        if finished.is_none() {
            break;
        }
    }
    values
}

impl Interpreter<'_> {
    fn repeat(&mut self, loops: &[LoopId], body: &mut dyn FnMut(&mut Self) -> Option<()>) -> Option<()> {
        let Some((&over, inner)) = loops.split_first() else { return body(self) };
        let (passes, guard): (Vec<(f64, f64)>, _) = match self.model.arena.loop_of(over).kind {
            LoopKind::Quadrature => (self.quadrature.clone(), None),
            LoopKind::Range { first, step, last, guard } => {
                let (first, last, step) = (self.value(first)?, self.value(last)?, step as f64);
                (
                    (0..)
                        .map(|pass| (first + f64::from(pass) * step, 1.0))
                        .take_while(|(index, _)| (last - index) * step >= 0.0)
                        .collect(),
                    guard,
                )
            }
        };
        for pass in passes {
            self.frames.push((Some(over), pass, HashMap::new()));
            if guard.map_or(Some(1.0), |entry| self.value(entry))? != 0.0 {
                self.repeat(inner, body)?;
            }
            self.frames.pop();
        }
        Some(())
    }

    fn read(&mut self, member: Member, delay: f64) -> Option<f64> {
        Some((self.past)(self.model.variables[member.variable].first + self.value(member.offset)? as usize, delay))
    }

    fn value(&mut self, id: Id) -> Option<f64> {
        if let Some(known) = self.frames.iter().rev().find_map(|frame| frame.2.get(&id)) {
            return Some(*known);
        }
        self.steps = Some(self.steps + 1).filter(|steps| *steps < MOST_STEPS)?;
        let pass = |over: LoopId| self.frames.iter().rfind(|frame| frame.0 == Some(over)).map(|frame| frame.1);
        let value = match self.model.arena.node(id) {
            Node::Number(bits) => f64::from_bits(bits),
            Node::Parameter(index) => self.parameters[index],
            Node::Time | Node::Auxiliary(..) => 0.0,
            Node::Counter(over) => pass(over)?.0,
            Node::Weight(over) => pass(over)?.1,
            Node::Entry { table, row, column } => {
                self.model.arena.tables[table].rows[self.value(row)? as usize][self.value(column)? as usize]
            }
            Node::Present(member) => self.read(member, 0.0)?,
            Node::Tap(member, delay) => self.value(delay).and_then(|delay| self.read(member, delay))?,
            Node::Stored(member) => self
                .value(member.offset)
                .and_then(|offset| self.stored.get(&(member.variable, offset as usize)).copied())?,
            Node::Apply(function, a) => function.evaluate(self.value(a)?)?,
            Node::Binary(op, a, b) => op.evaluate(self.value(a)?, self.value(b)?),
            Node::Select(condition, a, b) => {
                self.value(condition).and_then(|holds| self.value(if holds == 0.0 { b } else { a }))?
            }
            Node::Cached(inner) => self.value(inner)?,
            Node::Sum(over, term) => {
                let mut total = 0.0;
                self.repeat(&[over], &mut |this| this.value(term).map(|term| total += term))?;
                total
            }
        };
        self.frames.last_mut()?.2.insert(id, value);
        Some(value)
    }
}
