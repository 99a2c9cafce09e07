//! `DE_threshold`: the delay τ at which ∫₀^τ v(s) ds reaches a level.
//!
//! The runtime's `Bracket` finds τ on the values alone. A fixed number of Newton steps from there gives its derivatives.

use super::scope::Scope;
use super::state::{Lowered, Lowering};
use crate::diagnostic::Span;
use crate::ir::{Id, LoopId, LoopKind, Node};
use crate::syntax::ast::Expr;

/// From a converged value, k steps give the Taylor coefficients up to order 2ᵏ − 1. Normal forms need the fifth.
const DERIVATIVE_STEPS: usize = 3;

impl<'a> Lowering<'a> {
    pub(super) fn threshold(&mut self, arguments: &'a [Expr], span: Span, scope: &Scope<'a>) -> Lowered {
        let [speed, level] = arguments else {
            return self.error(
                span,
                "`DE_threshold` takes a function and a level",
                "write it as in `DE_threshold(@(s) x[t-s], 1)`",
            );
        };
        if self.loops.iter().any(|over| matches!(self.arena.loop_of(*over).kind, LoopKind::Quadrature)) {
            return self.error(
                span,
                "a threshold cannot stand inside an integral",
                "define it on a line of its own, and use it in the limits",
            );
        }
        let bound = self.max_delay(span, "a threshold makes a delay that depends on the state")?;
        let (level, zero) = (self.expression(level, scope)?, self.arena.number(0.0));
        // The iterates depend on whatever this does, which no kernel computes.
        let whole = self.quadrature(speed, [zero, bound], scope)?;
        let like = self.arena.subtract(whole, level);

        let over = self.arena.new_loop("estimate", LoopKind::Bracket { like });
        let [_, integral, slope] = self.pass(over, speed, scope)?;
        let start = self.arena.insert(Node::Bracket { over, level, bound, integral, speed: slope });

        let over = self.arena.new_loop("threshold", LoopKind::Newton { passes: DERIVATIVE_STEPS, like });
        let [iterate, integral, slope] = self.pass(over, speed, scope)?;
        let excess = self.arena.subtract(integral, level);
        let step = self.arena.divide(excess, slope);
        let next = self.arena.subtract(iterate, step);
        for (node, label) in [(excess, "excess"), (step, "newton_step")] {
            self.arena.labels.name(node, label);
        }
        Ok(self.arena.insert(Node::Newton { over, start, next }))
    }

    /// A loop's iterate, the integral of `speed` up to it, and the speed there.
    fn pass(&mut self, over: LoopId, speed: &'a Expr, scope: &Scope<'a>) -> Lowered<[Id; 3]> {
        let (iterate, zero) = (self.arena.insert(Node::Iterate(over)), self.arena.number(0.0));
        let integral = self.quadrature(speed, [zero, iterate], scope)?;
        let slope = self.invoke(speed, &[iterate], speed.span, scope)?;
        self.arena.labels.name(slope, "speed");
        Ok([iterate, integral, slope])
    }
}
