//! Reading variables, now or in the past.

use super::access::{Purpose, Use};
use super::scope::{Binding, Scope};
use super::state::{Lowered, Lowering, Reported};
use super::suggestions::Expected;
use crate::check::Symbol;
use crate::diagnostic::Span;
use crate::ir::{Function, Id, LoopKind, Node, Op, Role, formula_value};
use crate::syntax::ast::{Expr, ExprKind};

/// The time is looked for in this many nodes of a sum, which sharing could make exponentially large as a tree.
const MOST_TIME_TERMS: usize = 200;
/// A delay that should be zero, as at the limit of an integral, may be negative by this much: a few hundred roundings.
const DELAY_ROUNDING: f64 = 1e-13;

impl<'a> Lowering<'a> {
    /// `target[time]`.
    pub(super) fn at(&mut self, target: &'a Expr, time: &'a Expr, scope: &Scope<'a>) -> Lowered {
        let moment = self.expression(time, &Scope { inline: true, ..scope.clone() });
        let span = Span::new(
            target.span.start,
            self.source[time.span.end..].find(']').map_or(time.span.end, |bracket| time.span.end + bracket + 1),
        );
        let (name, indices) = match &target.kind {
            ExprKind::Name(name) => (name, &[][..]),
            ExprKind::Call(callee, indices) if name_in(callee).is_some() => {
                (name_in(callee).ok_or(Reported)?, &indices[..])
            }
            ExprKind::Prime(_) => {
                return self.error(
                    span,
                    "only the past derivative of a differential coordinate can be read",
                    "write it as in `x'[t-tau]`; for the present one, use its equation's right-hand side",
                );
            }
            _ => {
                return self.error(
                    span,
                    "only a coordinate or a variable can be delayed",
                    "put the brackets after each coordinate, or name the expression first",
                );
            }
        };
        match (scope.find(name), self.symbol(name)) {
            (Some(Binding::Deferred { value: expr, visible }), _) if indices.is_empty() => {
                let now = moment?;
                self.delay_of(now, span)?;
                self.write_out(name, expr, target.span, &Scope { now, ..scope.first(visible) })
            }
            (None, Some(Symbol::Variable(index))) => self.read(index, indices, span, scope, moment?),
            (None, None) => self.unknown(name, target.span, scope, Expected::Value),
            (bound, symbol) => {
                let what = symbol
                    .filter(|_| bound.is_none())
                    .map_or("an argument or an index", |symbol| self.declared.describe(symbol));
                self.error(
                    span,
                    format!("`{name}` is {what}, which has no past"),
                    "square brackets give the time at which a coordinate is read",
                )
            }
        }
    }

    /// A variable's value at a moment.
    pub(super) fn read(
        &mut self,
        variable: usize,
        indices: &'a [Expr],
        span: Span,
        scope: &Scope<'a>,
        moment: Id,
    ) -> Lowered {
        let declared = &self.declared.variables[variable];
        let (name, role) = (declared.name.text.as_str(), declared.role);
        if role != Role::Intermediate && self.purpose == Purpose::History {
            return self.error(
                span,
                format!("a history cannot read the coordinate `{name}`"),
                format!("write it in `{}`, the parameters and the constants", self.declared.time),
            );
        }
        let delay = self.delay_of(moment, span);
        let is_present = delay.is_ok_and(|delay| self.arena.as_number(delay) == Some(0.0));
        let member =
            self.member(variable, indices, span, scope, if is_present { Use::Present } else { Use::Delayed })?;
        let delay = delay?;
        match role {
            _ if declared.is_noise => self.noise_at(member, is_present, span),
            Role::Intermediate if (scope.inline || !is_present) && indices.is_empty() => {
                let definition = declared.definitions.first().ok_or(Reported)?;
                self.write_out(
                    name,
                    definition.value,
                    span,
                    &Scope { bindings: vec![], now: moment, inline: scope.inline },
                )
            }
            Role::Intermediate => {
                let value = self.stored(member, span)?;
                let facts = self.arena.facts(value);
                if !is_present && (facts.state || facts.time) {
                    return self.error(
                        span,
                        format!("the family `{name}` cannot be delayed"),
                        "delay the coordinates in its definition, or make it a function",
                    );
                }
                Ok(value)
            }
            Role::Renewal if is_present && self.purpose == Purpose::Equations => self.stored(member, span),
            _ if is_present => Ok(self.arena.insert(Node::Present(member))),
            _ => {
                let is_slope = self.declared.slopes.iter().any(|slope| slope.name == name);
                if role == Role::Renewal
                    && !is_slope
                    && self.arena.facts(delay).loops.is_empty()
                    && self.is_defining(variable)
                {
                    let cure = "name no degree; the approximating ODE converges only through `DE_int`";
                    self.diagnostics.warning(
                        span,
                        format!("a discrete delay makes the equation of `{name}` a difference equation"),
                        cure,
                    );
                }
                self.note_delay(delay);
                Ok(self.arena.insert(Node::Delayed(member, delay)))
            }
        }
    }

    /// The delay t − `moment`. One that is known now must be finite and not negative, at both ends of its integrals.
    fn delay_of(&mut self, moment: Id, span: Span) -> Lowered {
        let time = &self.declared.time;
        let (1, offset) = self.split_time(moment, &mut { MOST_TIME_TERMS }) else {
            if self.arena.facts(moment).varies() {
                let now = self.arena.insert(Node::Time);
                self.max_delay(span, "the delay of this time changes as the run goes on")?;
                return Ok(self.arena.subtract(now, moment));
            }
            let cure = format!("write `x[{time}-delay]`; a family's index goes in round brackets");
            return self.error(span, format!("the time in square brackets must be `{time}` less a delay"), cure);
        };
        let delay = self.arena.negate(offset);
        if self.arena.facts(delay).varies() {
            return self.max_delay(span, "this delay depends on the state or the time").map(|_| delay);
        }
        let ends = [0.0, 1.0].map(|end| {
            let is_integral = |over: &&crate::ir::LoopId| {
                matches!(self.arena.loop_of(**over).kind, LoopKind::Quadrature) && self.loops.contains(over)
            };
            let counters = self.arena.facts(delay).loops.iter().filter(is_integral).map(|over| (*over, end));
            formula_value(&self.arena, delay, counters)
        });
        match ends.into_iter().flatten().find(|delay| !(-DELAY_ROUNDING..f64::INFINITY).contains(delay)) {
            Some(delay) if delay < 0.0 => self.error(
                span,
                "this reads the future: the delay is negative",
                format!("a value from the past is written `x[{time}-delay]`; in an integral, check the limits' signs"),
            ),
            Some(_) => self.error(span, "this delay is not finite", "give it a finite value"),
            None => Ok(delay),
        }
    }

    /// Splits a sum into k·t + rest, and returns k and the rest.
    fn split_time(&mut self, id: Id, budget: &mut usize) -> (i32, Id) {
        *budget = budget.saturating_sub(1);
        match self.arena.node(id) {
            _ if !self.arena.facts(id).time || *budget == 0 => (0, id),
            Node::Time => (1, self.arena.number(0.0)),
            Node::Apply(Function::Negate, inner) => {
                let (count, rest) = self.split_time(inner, budget);
                (-count, self.arena.negate(rest))
            }
            Node::Binary(op @ (Op::Add | Op::Subtract), a, b) => {
                let ((left, a), (right, b)) = (self.split_time(a, budget), self.split_time(b, budget));
                (if op == Op::Add { left + right } else { left - right }, self.arena.binary(op, a, b))
            }
            _ => (0, id),
        }
    }

    /// Reports a renewal equation in a model without delays: such a coordinate has no unknowns but its history.
    pub(super) fn check_delays(&mut self, has_history: &[bool]) {
        let renewal = self.declared.variables.iter().find(|variable| variable.role == Role::Renewal);
        let has_delay = self.accesses.iter().any(|access| access.is_delayed_coordinate(&self.variables));
        if let Some(variable) =
            renewal.filter(|_| !has_delay && !has_history.is_empty() && !self.diagnostics.has_errors())
        {
            let name = &variable.name.text;
            let cure = format!(
                "write `{name}' = ...` for a differential equation; for a plain variable write `{name} = ...` and drop it from the coordinates"
            );
            self.diagnostics.error(
                variable.definitions[0].span,
                format!("`{name}` has a renewal equation, but the model has no delay"),
                cure,
            );
        }
    }
}

fn name_in(expr: &Expr) -> Option<&String> {
    if let ExprKind::Name(name) = &expr.kind { Some(name) } else { None }
}
