//! Loops, sums and integrals.

use super::body::{Body, Bound};
use super::source::whole;
use crate::ir::{Id, LoopId, LoopKind, Node, Op};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::HashSet;

impl Body<'_> {
    pub(super) fn sum(&mut self, id: Id, over: LoopId, term: Id) {
        let is_integral = matches!(self.arena.loop_of(over).kind, LoopKind::Quadrature);
        let bound = self.names(
            if is_integral { "integral" } else { "total" },
            self.gradients.contains_key(&term) && self.arena.facts(id).state,
        );
        let Bound { value, tangent } = &bound;
        self.hoist(term, over, &mut HashSet::new());
        self.push(if self.is_generic(id) {
            quote! { let mut #value = T::from(0.0); }
        } else {
            quote! { let mut #value = 0.0_f64; }
        });
        if tangent.is_some() {
            self.push(quote! { let mut #tangent = chain.combine(&[]); });
        }
        self.repeat(over, term, |body| {
            let (terms, addend) = (body.prepare(term), body.code(term).tokens);
            body.push(quote! { #value += #addend; });
            if tangent.is_some() {
                body.push(quote! { chain.accumulate(&mut #tangent, #terms); });
            }
        });
        self.bind(id, bound);
    }

    /// Moves before a loop what does not change in it. A loop over indices may run no pass, so
    /// only what depends on no index at all is safe to move out of one.
    fn hoist(&mut self, id: Id, over: LoopId, seen: &mut HashSet<Id>) {
        if self.bound(id).is_some() || !seen.insert(id) {
            return;
        }
        let (loops, is_integral) =
            (&self.arena.facts(id).loops, matches!(self.arena.loop_of(over).kind, LoopKind::Quadrature));
        if loops.iter().all(|other| is_integral && self.open_loops.contains(other)) {
            self.read(id, &mut HashSet::new());
            self.share(&[id]);
        } else if !matches!(self.arena.node(id), Node::Cached(_)) {
            self.arena.operands(id).into_iter().for_each(|operand| self.hoist(operand, over, seen));
        }
    }

    /// A loop whose passes compute `value`.
    pub(super) fn repeat(&mut self, over: LoopId, value: Id, fill: impl FnOnce(&mut Self)) {
        self.hoist(value, over, &mut HashSet::new());
        let details = self.arena.loop_of(over);
        let is_integral = matches!(details.kind, LoopKind::Quadrature);
        let counter =
            self.namer.fresh(&if is_integral { format!("{}_node", details.name) } else { details.name.clone() });
        self.counters.insert(Node::Counter(over), counter.clone());
        self.open_loops.push(over);
        let mut head = TokenStream::new();
        let lines = self.block(|body| {
            head = body.loop_head(over, &counter);
            fill(body);
        });
        self.open_loops.pop();
        self.push(quote! { #head { #(#lines)* } });
    }

    /// The `for` line; the lines that open its body go into the current block.
    fn loop_head(&mut self, over: LoopId, counter: &Ident) -> TokenStream {
        let LoopKind::Range { first, step, last, guard } = self.arena.loop_of(over).kind else {
            let weight = self.namer.fresh("weight");
            self.counters.insert(Node::Weight(over), weight.clone());
            return quote! { for &(#counter, #weight) in inputs.quadrature };
        };
        let ends = [first, last].map(|end| self.arena.as_number(end));
        let (low, high) = if step > 0 { (first, last) } else { (last, first) };
        // The suffix fixes the counter's type, which Rust would otherwise take for i32.
        let low = match self.arena.as_number(low) {
            Some(value) => format!("{value}_i64").parse().expect("a whole number's text is a literal"),
            None => self.whole(low).tokens,
        };
        let high = self.whole(high).tokens;
        if let Some((guard, Node::Entry { table, row, column })) = guard.map(|guard| (guard, self.arena.node(guard))) {
            let name = self.names(&format!("{}_entry", self.arena.tables[table].name), false);
            let value = name.value.clone();
            let is_along_row = matches!(self.arena.node(column), Node::Binary(Op::Subtract, index, one) if self.arena.node(index) == Node::Counter(over) && self.arena.as_number(one) == Some(1.0));
            if is_along_row && !self.arena.facts(row).loops.contains(&over) {
                let (column, matrix, row) = (self.namer.fresh("column"), self.table(table), self.position(0, row));
                self.push(quote! { let #counter = #column as i64 + 1; });
                if ends != [Some(1.0), Some(self.arena.tables[table].rows[0].len() as f64)] {
                    self.push(quote! { if !(#low..=#high).contains(&#counter) { continue; } });
                }
                self.bind(guard, name);
                return quote! { for &(#column, #value) in #matrix.nonzeros(#row) };
            }
            let lookup = self.code(guard).tokens;
            self.push(quote! { let #value = #lookup; if #value == 0.0 { continue; } });
            self.bind(guard, name);
        }
        let (reverse, stride) = ((step < 0).then(|| quote! { .rev() }), whole(step.unsigned_abs() as usize));
        match step {
            1 => quote! { for #counter in #low..=#high },
            -1 => quote! { for #counter in (#low..=#high).rev() },
            _ => quote! { for #counter in (#low..=#high) #reverse .step_by(#stride) },
        }
    }
}
