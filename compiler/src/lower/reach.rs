//! How far back a history must reach: `max_delay`, the decay of unbounded kernels, and the grid.

use super::decay::{Dependence, Tail, least, tail};
use super::state::{Lowered, Lowering, Needs};
use crate::diagnostic::Span;
use crate::ir::{Id, LoopId, Op, Statement, formula_value};
use crate::syntax::ast::Expr;
use dec_runtime::grid::GridKind;

/// The default degree of an unbounded history: twice the usual one, because Laguerre series converge slowly.
const LAGUERRE_DEGREE: usize = 20;
/// With finite delays too, a Chebyshev piece takes some of the nodes.
const DEGREE_WITH_FINITE_DELAYS: usize = 32;
/// A kernel like sᵖ·e^{−as} has its mean at (p + 1)/a. Where p + 1 exceeds this, the rate is lowered in proportion, so
/// that the mean stays this many decay lengths back and within the reach of the nodes.
const LARGEST_SHAPE: f64 = 8.0;

impl<'a> Lowering<'a> {
    /// The value of the header `key`, which must be positive and may depend on the parameters alone.
    pub(super) fn of_parameters(&mut self, expr: &'a Expr, key: &str) -> Lowered {
        let value = self.guarded("", expr.span, expr.span, |this| this.inlined(expr))?;
        let facts = self.arena.facts(value);
        if facts.varies()
            || facts.stored
            || self.arena.as_number(value).is_some_and(|value| !(value > 0.0 && value.is_finite()))
        {
            return self.error(
                expr.span,
                format!("`{key}` must be a positive number"),
                "write it in numbers, constants and parameters",
            );
        }
        Ok(value)
    }

    /// Records the delay of a read. The read is at a finite delay unless an unbounded integral takes it back
    /// from the present.
    pub(super) fn note_delay(&mut self, delay: Id) {
        let starts = self.reach.probes.iter().map(|probe| (*probe, 0.0));
        self.reach.has_finite_delay |=
            self.reach.summing == 0 && formula_value(&self.arena, delay, starts) != Some(0.0);
    }

    /// The degree that an unbounded history gets by default.
    pub(super) fn unbounded_degree(&self) -> usize {
        if self.reach.has_finite_delay { DEGREE_WITH_FINITE_DELAYS } else { LAGUERRE_DEGREE }
    }

    /// The bound that a delay needs for the reason `why`.
    pub(super) fn max_delay(&mut self, span: Span, why: &str) -> Lowered {
        let Some(expr) = self.declared.max_delay else {
            return self.error(
                span,
                format!("{why}, so it needs a bound"),
                "add a line such as `max_delay: 10`, a little above the longest that it gets",
            );
        };
        let bound = self.reach.max_delay.map_or_else(|| self.of_parameters(expr, "max_delay"), Ok)?;
        Ok(*self.reach.max_delay.insert(bound))
    }

    /// The rate at which an integrand decays along a loop's counter, and how it depends on the past.
    pub(super) fn decay_of(&mut self, integrand: Id, over: LoopId, span: Span) -> Lowered<(Id, Dependence)> {
        let Tail { rate, power, past, is_opaque } = tail(&mut self.arena, integrand, over);
        let facts = self.arena.facts(rate).clone();
        let is_absent = self.arena.as_number(rate).is_some_and(|rate| rate <= 0.0);
        self.reach.has_unbounded_integral = true;
        let rate = match self.declared.decay {
            _ if is_absent && !is_opaque => {
                return self.error(
                    span,
                    "this kernel does not decay exponentially",
                    "give it a factor such as `exp(-a*s)`, or cut the integral off at a finite limit",
                );
            }
            Some(expr) => self.of_parameters(expr, "decay")?,
            None if is_absent || facts.varies() || facts.stored || !facts.loops.is_empty() => {
                return self.error(
                    span,
                    "no fixed rate of decay can be read from this kernel",
                    "if it falls at least like exp(-a*s), add the line `decay: a`",
                );
            }
            None if self.arena.facts(power).varies()
                || self.arena.facts(power).stored
                || !self.arena.facts(power).loops.is_empty() =>
            {
                rate
            }
            None => {
                let (shape, one) = (self.arena.with_number(Op::Add, power, 1.0), self.arena.number(1.0));
                let excess = self.arena.with_number(Op::Divide, shape, LARGEST_SHAPE);
                let is_peaked = self.arena.binary(Op::Less, one, excess);
                let divisor = self.arena.select(is_peaked, excess, one);
                self.arena.labels.name(excess, "peakedness");
                self.arena.divide(rate, divisor)
            }
        };
        if past == Dependence::Nonlinear {
            self.reach.nonlinear.push(span);
            let cure = "it converges fastest in a linear one: give the nonlinear part an equation `g[t] = ...`, and integrate `g[t-s]`";
            self.diagnostics.warning(
                span,
                "this unbounded integral is nonlinear in the past, so large oscillations need a high degree",
                cure,
            );
        }
        if past != Dependence::None {
            // A nonlinear integrand is taken for quadratic, so its history may grow only half as fast.
            let own = self.arena.with_number(Op::Divide, rate, if past == Dependence::Linear { 1.0 } else { 2.0 });
            self.reach.decay = Some(self.reach.decay.map_or(own, |known| least(&mut self.arena, known, own)));
        }
        Ok((rate, past))
    }

    /// The statements of the kernel `reach`, and the grid.
    pub(super) fn reach(&mut self) -> (Vec<Statement>, GridKind) {
        let Needs { max_delay, decay, has_unbounded_integral, .. } = self.reach;
        let keys = [
            (
                self.declared.max_delay.filter(|_| max_delay.is_none()),
                "max_delay",
                "it bounds state-dependent delays, and the longest fixed delay is found by itself",
            ),
            (
                self.declared.decay.filter(|_| !has_unbounded_integral),
                "decay",
                "it belongs to the kernel of an integral that runs to `inf`",
            ),
        ];
        for (expr, key, why) in keys {
            if let Some(expr) = expr.filter(|expr| !self.diagnostics.has_errors() && self.inlined(expr).is_ok()) {
                self.diagnostics.remark(expr.span, format!("`{key}` has no effect"), why);
            }
        }
        let mut grid = if decay.is_some() { GridKind::Laguerre } else { GridKind::default() };
        if let Some(expr) = self.declared.grid {
            match self.text(expr.span).parse::<GridKind>() {
                Ok(kind) if (kind == GridKind::Laguerre) == decay.is_some() => grid = kind,
                Ok(_) => self.diagnostics.error(
                    expr.span,
                    "the Laguerre grid is for unbounded delays, and they can have no other",
                    "remove this line",
                ),
                Err(cure) => self.diagnostics.error(expr.span, "there is no such grid", cure),
            }
        }
        let is_mixed = decay.filter(|_| self.reach.has_finite_delay).map(|_| self.arena.number(1.0));
        // In the order of the fields of the runtime's `Reach`.
        let parts = [("max_delay", max_delay), ("decay", decay), ("has_finite_part", is_mixed)];
        let statement = |(position, (field, value)): (usize, (&str, Option<Id>))| {
            Some(Statement {
                quote: format!("Reach::{field}"),
                ..Statement::output(self.arena.number(position as f64), value?)
            })
        };
        (parts.into_iter().enumerate().filter_map(statement).collect(), grid)
    }
}
