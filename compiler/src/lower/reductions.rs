//! `sum` and `DE_int`.

use super::{Lowered, Lowering, Scope};
use crate::diagnostic::Span;
use crate::ir::{Function, Id, LoopId, LoopKind, Node, Op};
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

    /// (b − a) · Σ weightₖ · f(a + (b − a)·nodeₖ).
    fn integral(&mut self, name: &str, function: &'a Expr, limits: [&'a Expr; 2], scope: &Scope<'a>) -> Lowered {
        let [first, last] = limits.map(|limit| self.limit(limit, scope));
        let (first, last) = (first?, last?);
        let over = self.arena.new_loop(name, LoopKind::Quadrature);
        let (node, weight) = (self.arena.insert(Node::Counter(over)), self.arena.insert(Node::Weight(over)));
        let length = self.arena.subtract(last, first);
        let offset = self.arena.multiply(length, node);
        let argument = self.arena.add(first, offset);
        let body = self.body(over, function, argument, scope)?;
        let term = self.arena.multiply(weight, body);
        let total =
            if self.arena.as_number(term) == Some(0.0) { term } else { self.arena.insert(Node::Sum(over, term)) };
        Ok(self.arena.multiply(length, total))
    }

    fn limit(&mut self, limit: &'a Expr, scope: &Scope<'a>) -> Lowered {
        let value = self.expression(limit, scope)?;
        if self.arena.as_number(value).is_some_and(f64::is_infinite) {
            return self.error(
                limit.span,
                "unbounded delays are not supported",
                "cut the integral off where its kernel has decayed",
            );
        }
        Ok(value)
    }
}
