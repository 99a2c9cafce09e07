//! Loops, sums, integrals and Newton's method.

use super::body::{Body, Bound};
use super::source::whole;
use crate::ir::{Id, LoopId, LoopKind, Node};
use crate::schedule::{Block, Reader};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

impl Body<'_> {
    pub(super) fn sum(&mut self, id: Id, (over, term): (LoopId, Id), pass: &Block, ends: Option<[Id; 2]>) {
        let bound = self.names(&self.name_for(id), self.gradients.contains_key(&term) && self.arena.facts(id).state);
        let Bound { value, tangent } = &bound;
        self.push(if self.is_generic(id) {
            quote! { let mut #value = T::from(0.0); }
        } else {
            quote! { let mut #value = 0.0_f64; }
        });
        if tangent.is_some() {
            self.push(quote! { let mut #tangent = chain.combine(&[]); });
        }
        let next_node = ends.map(|ends| self.begin_rule(id, over, ends, value));
        self.repeat(over, next_node, pass, &mut |body| {
            let (terms, addend) = (body.prepare(term, "term"), body.code(term).tokens);
            body.push(quote! { #value += #addend; });
            if tangent.is_some() {
                body.push(quote! { chain.accumulate(&mut #tangent, #terms); });
            }
        });
        self.bind(id, bound);
    }

    /// The call that gives a weighted sum of delayed values, with the closure that lists its terms.
    pub(super) fn delayed_sum(&mut self, weight: Id, read: Id, closure: &Block) -> TokenStream {
        let Node::Delayed(member, delay) = self.arena.node(read) else { return TokenStream::new() };
        let mut terms = TokenStream::new();
        let lines = self.block(|body| {
            terms = body.locals.fresh("terms").into_token_stream();
            body.follow(closure, &mut |body| {
                body.share(&[weight, delay]);
                let (weight, coordinate, delay) =
                    (body.code(weight).tokens, body.coordinate(member), body.code(delay).tokens);
                body.push(quote! { #terms.add(#weight, #coordinate, #delay); });
            });
        });
        let reader = self.reader();
        quote! { #reader.delayed_sum(|#terms| { #(#lines)* }) }
    }

    /// The call that gives the mean of a delayed value between two delays.
    pub(super) fn mean(&mut self, id: Id, read: Id, delays: [Id; 2]) -> TokenStream {
        let Node::Delayed(member, _) = self.arena.node(read) else { return TokenStream::new() };
        let [first, last] = delays.map(|delay| self.tangent_of(delay, "limit"));
        let tangents = first.map(|first| quote! { , [#first, #last] });
        let (ends, reader, coordinate) = (self.ends(id, delays), self.reader(), self.coordinate(member));
        quote! { #reader.mean(#coordinate, #ends #tangents) }
    }

    /// The call that gives an integral which is linear in the past, with its kernel as a closure.
    pub(super) fn convolution(
        &mut self,
        id: Id,
        over: LoopId,
        [kernel, read]: [Id; 2],
        delays: [Id; 2],
        closure: &Block,
    ) -> TokenStream {
        let Node::Delayed(member, _) = self.arena.node(read) else { return TokenStream::new() };
        let (ends, mut function) = (self.ends(id, delays), TokenStream::new());
        self.block(|body| {
            let node = body.locals.fresh(&format!("{}_node", body.arena.loop_of(over).name));
            body.counters.insert(Node::Counter(over), node.clone());
            let value = body.closure(kernel, closure);
            function = quote! { |#node| #value };
        });
        let (reader, coordinate) = (self.reader(), self.coordinate(member));
        quote! { #reader.convolution(#coordinate, #ends, #function) }
    }

    /// The delays at the two ends of an integral, as an array, and how they behave.
    fn ends(&mut self, integral: Id, delays: [Id; 2]) -> TokenStream {
        self.share(&delays);
        let [first, last] = delays.map(|delay| self.code(delay).tokens);
        let limits = format_ident!("{}", format!("{:?}", self.model.limits(integral, delays)));
        quote! { [#first, #last], Limits::#limits }
    }

    /// Asks the runtime for the nodes of an integral, whose sum so far is in `total`. Returns the call that gives the next.
    fn begin_rule(&mut self, id: Id, over: LoopId, delays: [Id; 2], total: &Ident) -> TokenStream {
        let ends = self.ends(id, delays);
        let (rule, reader) = (self.locals.fresh(&format!("{}_rule", self.arena.loop_of(over).name)), self.reader());
        self.push(quote! { let mut #rule = #reader.rule(#ends); });
        quote! { #reader.node(&mut #rule, #total) }
    }

    pub(super) fn bracket(&mut self, id: Id, pass: &Block) {
        let Node::Bracket { over, level, bound, integral, speed } = self.arena.node(id) else { return };

        self.comment("The search for a threshold, on the values alone");
        let (bracket, level, bound) =
            (self.locals.fresh("bracket"), self.plain(level).tokens, self.plain(bound).tokens);
        self.push(quote! { let mut #bracket = dec_runtime::model::Bracket::new(#level, #bound); });
        // A function of the parameters or the time alone may have no reader, and needs none unless its passes call it.
        let is_call = |part: &Id| {
            matches!(self.arena.node(*part), Node::Cached(_))
                || (self.reads_from != Reader::Grid && self.model.integral_ends.contains_key(part))
        };
        let trials = match (self.arena.facts(id).state || self.arena.parts([id]).iter().any(is_call), self.reader()) {
            (true, reader) => quote! { #reader.trial(&mut #bracket) },
            (false, _) => quote! { #bracket.trial() },
        };
        let mut head = TokenStream::new();
        let lines = self.block(|body| {
            let trial = body.variable("trial");
            head = trial.value.to_token_stream();
            body.arena.find(Node::Iterate(over)).into_iter().for_each(|iterate| body.bind(iterate, trial.clone()));
            body.follow(pass, &mut |_| {});
            body.share(&[integral, speed]);
            let [integral, speed] = [integral, speed].map(|value| body.plain(value).tokens);
            body.push(quote! { #bracket.narrow(#integral, #speed); });
        });
        let root = self.variable(&self.arena.loop_of(over).name);
        let value = &root.value;
        self.push(quote! { while let Some(#head) = #trials { #(#lines)* } let #value = #bracket.root(); });
        self.bind(id, root);
    }

    pub(super) fn newton(&mut self, id: Id, pass: &Block) {
        let Node::Newton { over, start, next } = self.arena.node(id) else { return };
        let details = self.arena.loop_of(over);
        let LoopKind::Newton { passes, .. } = details.kind else { return };
        let start_terms = self.prepare(start, "start");
        self.comment("Newton's method from there, which gives the derivatives");
        let facts = self.arena.facts(id);
        let bound = self.names(&details.name, facts.state && facts.generic);
        let (Bound { value, tangent }, start) = (&bound, self.in_type_of(id, start));
        self.push(quote! { let mut #value = #start; });
        if tangent.is_some() {
            self.push(quote! { let mut #tangent = chain.combine(#start_terms); });
        }
        let lines = self.block(|body| {
            if let Some(iterate) = body.arena.find(Node::Iterate(over)) {
                body.bind(iterate, bound.clone());
            }
            body.follow(pass, &mut |_| {});
            let terms = body.prepare(next, "next");
            if tangent.is_some() {
                body.push(quote! { #tangent = chain.combine(#terms); });
            }
            let next = body.in_type_of(id, next);
            body.push(quote! { #value = #next; });
        });
        let passes = whole(passes);
        self.push(quote! { for _ in 0..#passes { #(#lines)* } });
        self.bind(id, bound);
    }

    /// A loop with some `work` in each pass. `next_node` is the call that gives the nodes of an integral over the stored steps.
    pub(super) fn repeat(
        &mut self,
        over: LoopId,
        next_node: Option<TokenStream>,
        pass: &Block,
        work: &mut dyn FnMut(&mut Self),
    ) {
        let mut head = TokenStream::new();
        let lines = self.block(|body| {
            head = body.loop_head(over, next_node);
            body.follow(pass, work);
        });
        self.push(quote! { #head { #(#lines)* } });
    }

    /// The `for` line; the lines that open its body go into the current block.
    fn loop_head(&mut self, over: LoopId, next_node: Option<TokenStream>) -> TokenStream {
        let details = self.arena.loop_of(over);
        let LoopKind::Range { first, step, last, guard } = details.kind else {
            let [node, weight] = ["node", "weight"].map(|part| self.locals.fresh(&format!("{}_{part}", details.name)));
            self.counters.extend([(Node::Counter(over), node.clone()), (Node::Weight(over), weight.clone())]);
            return match next_node {
                Some(next) => quote! { while let Some((#node, #weight)) = #next },
                None => quote! { for &(#node, #weight) in inputs.quadrature },
            };
        };
        let counter = self.locals.fresh(&details.name);
        self.counters.insert(Node::Counter(over), counter.clone());
        let ends = [first, last].map(|end| self.arena.as_number(end));
        let (low, high) = if step > 0 { (first, last) } else { (last, first) };
        // The suffix fixes the counter's type, which Rust would otherwise take for i32.
        let low = match self.arena.as_number(low) {
            Some(value) => format!("{value}_i64").parse().expect("a whole number's text is a literal"),
            None => self.whole(low).tokens,
        };
        let high = self.whole(high).tokens;
        if let Some((guard, Node::Entry { table, .. })) = guard.map(|guard| (guard, self.arena.node(guard))) {
            let name = self.variable(&format!("{}_entry", self.arena.tables[table].name));
            let value = name.value.clone();
            if let Some((_, row)) = self.arena.row_along(guard, over) {
                let (column, matrix, row) = (self.locals.fresh("column"), self.table(table), self.position(0, row));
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
