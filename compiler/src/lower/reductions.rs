//! `sum`, `DE_int` and `DE_threshold`.

use super::{Lowered, Lowering, Scope};
use crate::diagnostic::Span;
use crate::ir::{Arena, Function, Id, LoopId, LoopKind, Node, Op};
use crate::limits::{INTEGRAL_DEPTH, LOOP_DEPTH};
use crate::syntax::ast::{Expr, ExprKind};

impl<'a> Lowering<'a> {
    pub(super) fn reduction(&mut self, name: &str, arguments: &'a [Expr], span: Span, scope: &Scope<'a>) -> Lowered {
        let is_sum = name == "sum";
        let [function, first, last] = arguments else {
            let example = if is_sum { "sum(@(j) x(j), 1, N)" } else { "DE_int(@(s) x[t-s], 0, tau)" };
            return self.error(
                span,
                format!("`{name}` takes a function and two limits"),
                format!("write it as in `{example}`"),
            );
        };
        let integrals =
            self.loops.iter().filter(|over| matches!(self.arena.loop_of(**over).kind, LoopKind::Quadrature)).count();
        if self.loops.len() >= LOOP_DEPTH || (!is_sum && integrals >= INTEGRAL_DEPTH) {
            let message = format!("integrals nest at most {INTEGRAL_DEPTH} deep, and loops of all kinds {LOOP_DEPTH}");
            return self.error(span, message, "give an inner part an equation of its own");
        }
        let counter = match &function.kind {
            ExprKind::Lambda(names, _) => names.first().map_or("s", |name| &name.text),
            _ => "s",
        };
        if is_sum {
            self.sum(counter, function, [first, last], scope)
        } else {
            self.integral(counter, function, [first, last], scope)
        }
    }

    fn body(&mut self, over: LoopId, function: &'a Expr, argument: Id, scope: &Scope<'a>) -> Lowered {
        self.loops.push(over);
        let body = self.invoke(function, &[argument], function.span, scope);
        self.loops.pop();
        body
    }

    fn sum(&mut self, name: &str, function: &'a Expr, limits: [&'a Expr; 2], scope: &Scope<'a>) -> Lowered {
        let [first, last] = limits.map(|limit| self.index(limit, scope));
        let over = self.arena.new_loop(name, LoopKind::Range { first: first?, step: 1, last: last?, guard: None });
        self.note_range(over, limits[0].span.to(limits[1].span));
        let counter = self.arena.insert(Node::Counter(over));
        let body = self.body(over, function, counter, scope)?;
        if let Some(entry) = self.data_factor(body, over) {
            self.arena.guard(over, entry);
        }
        Ok(if self.arena.as_number(body) == Some(0.0) { body } else { self.arena.insert(Node::Sum(over, body)) })
    }

    /// A table entry that multiplies the whole term and changes along the loop.
    fn data_factor(&self, term: Id, over: LoopId) -> Option<Id> {
        const SEARCH_DEPTH: usize = 8;
        let mut factors = vec![term];
        for _ in 0..SEARCH_DEPTH {
            let is_entry = |id: &&Id| {
                matches!(self.arena.node(**id), Node::Entry { .. }) && self.arena.facts(**id).loops.contains(&over)
            };
            if let Some(entry) = factors.iter().find(is_entry) {
                return Some(*entry);
            }
            let split = |id: &Id| match self.arena.node(*id) {
                Node::Binary(Op::Multiply, a, b) => vec![a, b],
                Node::Binary(Op::Divide, a, _) | Node::Apply(Function::Negate, a) => vec![a],
                _ => vec![],
            };
            factors = factors.iter().flat_map(split).collect();
        }
        None
    }

    fn integral(&mut self, name: &str, function: &'a Expr, limits: [&'a Expr; 2], scope: &Scope<'a>) -> Lowered {
        let [first, last] = limits.map(|limit| self.expression(limit, scope));
        let (first, last) = (first?, last?);
        match [first, last]
            .map(|limit| self.arena.as_number(limit).filter(|limit| limit.is_infinite()).map(f64::signum))
        {
            [None, None] => self.quadrature(name, function, [first, last], scope),
            [None, Some(way)] => self.unbounded(name, function, (first, way), scope),
            [Some(way), None] => {
                self.unbounded(name, function, (last, way), scope).map(|value| self.arena.negate(value))
            }
            _ => self.error(
                limits[0].span.to(limits[1].span),
                "both limits are infinite",
                "a history ends at the present; integrate from 0 to `inf`",
            ),
        }
    }

    /// Σ weightₖ·term(nodeₖ) over [0, 1].
    fn rule(&mut self, name: &str, term: impl FnOnce(&mut Self, LoopId, Id) -> Lowered) -> Lowered {
        let over = self.arena.new_loop(name, LoopKind::Quadrature);
        let (node, weight) = (self.arena.insert(Node::Counter(over)), self.arena.insert(Node::Weight(over)));
        let body = term(self, over, node)?;
        let term = self.arena.multiply(weight, body);
        Ok(if self.arena.as_number(term) == Some(0.0) { term } else { self.arena.insert(Node::Sum(over, term)) })
    }

    /// (b − a) · Σ weightₖ · f(a + (b − a)·nodeₖ).
    fn quadrature(&mut self, name: &str, function: &'a Expr, [first, last]: [Id; 2], scope: &Scope<'a>) -> Lowered {
        let length = self.arena.subtract(last, first);
        let total = self.rule(name, |this, over, node| {
            let offset = this.arena.multiply(length, node);
            let argument = this.arena.add(first, offset);
            this.body(over, function, argument, scope)
        })?;
        Ok(self.arena.multiply(length, total))
    }

    /// The integral from `first` towards ±∞, in panels of v, where the distance is exp(v − e^{−v}) over the kernel's
    /// rate of decay. That also takes away a power's singularity at the start (Takahasi and Mori, 1974).
    fn unbounded(&mut self, name: &str, function: &'a Expr, (first, way): (Id, f64), scope: &Scope<'a>) -> Lowered {
        const PANELS: f64 = 6.0;
        const LEAST: f64 = -3.7;
        // Far back, a weighted history is inaccurate, which only a linear integrand averages away.
        const MOST: [f64; 2] = [3.43, 4.2];
        let probe = self.arena.new_loop(name, LoopKind::Quadrature);
        let (counter, accesses) = (self.arena.insert(Node::Counter(probe)), self.accesses.len());
        let argument = self.arena.binary(if way > 0.0 { Op::Add } else { Op::Subtract }, first, counter);
        self.reach.probes.push(probe);
        let sample = self.body(probe, function, argument, &Scope { inline: true, ..scope.clone() });
        self.reach.probes.pop();
        let sample = sample?;
        self.accesses.truncate(accesses);
        if self.arena.as_number(sample) == Some(0.0) {
            return Ok(sample);
        }
        let (rate, is_linear) = self.decay_of(sample, probe, function.span)?;
        let width = (MOST[usize::from(is_linear)] - LEAST) / PANELS;
        let kind = LoopKind::Range {
            first: self.arena.number(0.0),
            step: 1,
            last: self.arena.number(PANELS - 1.0),
            guard: None,
        };
        let panels = self.arena.new_loop("panel", kind);
        self.loops.push(panels);
        self.reach.summing += 1;
        let panel = self.rule(name, |this, over, node| {
            let arena = &mut this.arena;
            let panel = arena.insert(Node::Counter(panels));
            let place = arena.add(panel, node);
            let scaled = arena.with_number(Op::Multiply, place, -width);
            let minus_v = arena.with_number(Op::Subtract, scaled, LEAST);
            let bend = arena.apply(Function::Exp, minus_v);
            let sum = arena.add(minus_v, bend);
            let exponent = arena.negate(sum);
            let size = arena.apply(Function::Exp, exponent);
            // A rule without weights stays at `first`, and so shows the runtime where the integral begins.
            let (weight, zero) = (arena.insert(Node::Weight(over)), arena.number(0.0));
            let size = arena.select(weight, size, zero);
            let signed = arena.with_number(Op::Multiply, size, way);
            let (offset, stretch) = (arena.divide(signed, rate), arena.with_number(Op::Add, bend, 1.0));
            let (argument, slope) = (arena.add(first, offset), arena.multiply(offset, stretch));
            this.body(over, function, argument, scope).map(|body| this.arena.multiply(slope, body))
        });
        self.loops.pop();
        self.reach.summing -= 1;
        let total = self.arena.insert(Node::Sum(panels, panel?));
        Ok(self.arena.with_number(Op::Multiply, total, width))
    }

    /// The τ at which ∫₀^τ f = level, by Newton's method. Derivatives ride only on the last steps, each of which
    /// doubles their order. Where it has not converged, the delay is out of its bounds.
    pub(super) fn threshold(&mut self, arguments: &'a [Expr], span: Span, scope: &Scope<'a>) -> Lowered {
        const STEPS: [usize; 2] = [5, 3];
        let [function, level] = arguments else {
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
        let (bound, level, zero) = (
            self.max_delay(span, "a threshold makes a delay that depends on the state")?,
            self.expression(level, scope)?,
            self.arena.number(0.0),
        );
        let within = |arena: &mut Arena, delay: Id| {
            let (is_long, is_short) = (arena.binary(Op::Less, bound, delay), arena.binary(Op::Less, delay, zero));
            let capped = arena.select(is_long, bound, delay);
            arena.select(is_short, zero, capped)
        };
        let half = self.arena.with_number(Op::Multiply, bound, 0.5);
        let (mut delay, mut change) = (half, zero);
        for step in 0..STEPS[0] + STEPS[1] {
            let start = if step <= STEPS[0] { self.arena.apply(Function::Freeze, delay) } else { delay };
            let end = if step == 0 { half } else { within(&mut self.arena, start) };
            let (total, slope) = (
                self.quadrature("s", function, [zero, end], scope)?,
                self.invoke(function, &[end], function.span, scope)?,
            );
            let excess = self.arena.subtract(total, level);
            // The mean speed so far gives a safer first step than the speed at the end.
            let slope = if step == 0 { self.arena.divide(total, end) } else { slope };
            change = self.arena.divide(excess, slope);
            delay = self.arena.subtract(end, change);
        }
        let (size, small) =
            (self.arena.apply(Function::Abs, change), self.arena.with_number(Op::Multiply, bound, 1e-7));
        let (has_converged, beyond) =
            (self.arena.binary(Op::LessOrEqual, size, small), self.arena.with_number(Op::Multiply, bound, 2.0));
        Ok(self.arena.select(has_converged, delay, beyond))
    }
}
