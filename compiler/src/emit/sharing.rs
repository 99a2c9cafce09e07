//! Common subexpressions.

use super::body::Body;
use crate::ir::{Id, Node, Op};
use quote::quote;
use std::collections::HashMap;

/// An expression with more operations than this is broken into several lines.
const LONGEST_EXPRESSION: usize = 24;

impl Body<'_> {
    /// Names what the roots use twice, what is costly, and what would make a line too long.
    pub(super) fn share(&mut self, roots: &[Id]) {
        let uses = self.count_uses(roots);
        for root in roots {
            self.name_shared(*root, &uses);
        }
    }

    /// The same, leaving the root itself unnamed.
    pub(super) fn share_parts(&mut self, root: Id) {
        let uses = self.count_uses(&[root]);
        if self.bound(root).is_none() {
            for operand in self.arena.operands(root) {
                self.name_shared(operand, &uses);
            }
        }
    }

    fn count_uses(&self, roots: &[Id]) -> HashMap<Id, usize> {
        let (mut uses, mut pending) = (HashMap::new(), roots.to_vec());
        while let Some(id) = pending.pop() {
            let count = uses.entry(id).or_insert(0);
            *count += 1;
            if *count == 1 && self.bound(id).is_none() {
                pending.extend(self.arena.operands(id));
            }
        }
        uses
    }

    /// Returns the number of operations that stay inline.
    fn name_shared(&mut self, id: Id, uses: &HashMap<Id, usize>) -> usize {
        let operands = self.arena.operands(id);
        if self.bound(id).is_some() || operands.is_empty() {
            return 0;
        }
        let size = 1 + operands.into_iter().map(|operand| self.name_shared(operand, uses)).sum::<usize>();
        let (wanted, is_costly, is_trivial) = match self.arena.node(id) {
            Node::Apply(function, _) => (function.method(), function.is_costly(), !function.is_costly() && size == 1),
            Node::Binary(op, ..) if op.is_comparison() => ("holds", false, size == 1),
            Node::Binary(Op::Power, _, exponent) => ("power", !self.arena.facts(exponent).whole, false),
            Node::Binary(Op::Divide, ..) => ("ratio", false, false),
            Node::Binary(Op::Multiply, ..) => ("product", false, false),
            _ => ("term", false, false),
        };
        if !(is_costly || size > LONGEST_EXPRESSION || (uses[&id] > 1 && !is_trivial)) {
            return size;
        }
        let (value, bound) = (self.code(id).tokens, self.names(wanted, false));
        let name = &bound.value;
        self.push(quote! { let #name = #value; });
        self.bind(id, bound);
        0
    }
}
