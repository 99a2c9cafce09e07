//! A kernel's calls to the runtime: reads of the solution, cached values, and the terms of the chain rule.
//!
//! Every flavour makes its reads in the same order, because the runtime answers them by position. So that order follows
//! from the values alone, and never from their partial derivatives.

use super::body::{Body, Bound, Flavour, Reader};
use super::source::whole;
use crate::ir::{Id, Member, Node};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::HashSet;

impl Body<'_> {
    /// Writes the lines that a value needs, and returns its partial derivatives paired with their tangents.
    /// A long partial derivative is named after `subject` and its source, as in `dx_by_y`.
    pub(super) fn prepare(&mut self, value: Id, subject: &str) -> TokenStream {
        self.read(value, &mut HashSet::new());
        let gradients = self.gradients;
        let gradient = gradients.get(&value).filter(|_| self.flavour == Flavour::Derivatives);
        let partials = gradient.into_iter().flat_map(|gradient| gradient.values().copied());
        self.share(&[value].into_iter().chain(partials).collect::<Vec<_>>());
        let terms = gradient.into_iter().flatten().map(|(&source, &partial)| {
            let tangent = match self.arena.node(source) {
                Node::Stored(member) => self.storage(member).tangent,
                _ => self.bound(source).map(|bound| &bound.tangent).into_token_stream(),
            };
            let partial = self.on_own_line(partial, &format!("d{subject}_by_{}", self.name_for(source)));
            quote! { (#partial, #tangent) }
        });
        quote! { &[#(#terms),*] }
    }

    /// Names every read, every cached value and every loop's result within a node.
    pub(super) fn read(&mut self, id: Id, seen: &mut HashSet<Id>) {
        if self.bound(id).is_some() || !seen.insert(id) {
            return;
        }
        let node = self.arena.node(id);
        if !matches!(
            node,
            Node::Sum(..) | Node::DelayedSum { .. } | Node::Bracket { .. } | Node::Newton { .. } | Node::Cached(_)
        ) {
            self.arena.operands(id).into_iter().for_each(|operand| self.read(operand, seen));
        }
        let reader = self.reader();
        let call = match node {
            Node::Present(member) => {
                let coordinate = self.coordinate(member);
                quote! { #reader.now(#coordinate) }
            }
            Node::Delayed(member, delay) => self.delayed(member, delay),
            Node::Auxiliary(member, node) => {
                let (coordinate, node) = (self.coordinate(member), whole(node));
                quote! { past.auxiliary(#coordinate, #node) }
            }
            Node::Latch(test, function) => {
                let (test, tangent) =
                    (format_ident!("{test:?}"), self.tangent_of(function, "switch").map(|name| quote! { , #name }));
                self.share(&[function]);
                let function = self.code(function).tokens;
                quote! { #reader.latch(Test::#test, #function #tangent) }
            }
            Node::DelayedSum { over, weight, read } => match self.model.integral_ends.get(&id) {
                Some(delays) if self.arena.as_number(weight) == Some(1.0) => self.mean(id, read, *delays),
                Some(delays) => self.convolution(id, over, weight, read, *delays),
                None => self.delayed_sum(over, weight, read),
            },
            Node::Reference => quote! { #reader.reference_time() },
            Node::Clock => quote! { #reader.time() },
            Node::Cached(inner) => self.cached(inner),
            Node::Sum(over, term) => return self.sum(id, over, term),
            Node::Bracket { .. } => return self.bracket(id),
            Node::Newton { .. } => return self.newton(id),
            _ => return,
        };
        let bound = self.names(&self.name_for(id), self.arena.facts(id).state && !matches!(node, Node::Latch(..)));
        let Bound { value, tangent } = &bound;
        self.push(if tangent.is_some() {
            quote! { let (#value, #tangent) = #call; }
        } else {
            quote! { let #value = #call; }
        });
        self.bind(id, bound);
    }

    /// The argument through which this function reads the solution.
    pub(super) fn reader(&self) -> Ident {
        format_ident!("{}", if self.flavour == Flavour::Derivatives { "chain" } else { "past" })
    }

    /// The variable with the tangent of an argument, if this function computes tangents.
    pub(super) fn tangent_of(&mut self, argument: Id, otherwise: &str) -> Option<Ident> {
        (self.flavour == Flavour::Derivatives).then(|| {
            let subject = self
                .word(argument)
                .filter(|_| self.arena.as_number(argument).is_none())
                .unwrap_or_else(|| otherwise.to_owned());
            let (terms, name) = (self.prepare(argument, &subject), self.locals.fresh(&format!("d_{subject}")));
            self.push(quote! { let #name = chain.combine(#terms); });
            name
        })
    }

    /// The read at a delay. One that depends on the state or the time has its own method, which takes its tangent. So
    /// has one that the method of steps cannot prepare for.
    fn delayed(&mut self, member: Member, delay: Id) -> TokenStream {
        let (facts, is_distributed) = (self.arena.facts(delay), self.arena.is_distributed(delay));
        let is_sample = self.reads_from.samples(self.arena, delay);
        let (method, has_tangent) = match (is_sample, facts.varies()) {
            (true, _) => (quote! { sample }, facts.state),
            (false, true) => (quote! { lagged }, true),
            (false, false) => (quote! { delayed }, false),
        };
        let tangent = match has_tangent.then(|| self.tangent_of(delay, "delay")).flatten() {
            Some(name) if is_sample => quote! { , Some(#name) },
            Some(name) => quote! { , #name },
            None if is_sample && self.flavour == Flavour::Derivatives => quote! { , None },
            None => quote! {},
        };
        self.share(&[delay]);
        let (reader, coordinate, delay) = (self.reader(), self.coordinate(member), self.number(delay));
        if is_distributed && (self.flavour, self.reads_from) == (Flavour::Derivatives, Reader::Grid) {
            let integrand = whole(self.distributed_reads);
            self.distributed_reads += 1;
            self.push(quote! { #reader.distributed(#integrand); });
        }
        quote! { #reader.#method(#coordinate, #delay #tangent) }
    }

    /// The call that computes a value only when the parameters change.
    fn cached(&mut self, inner: Id) -> TokenStream {
        let mut parts = Vec::new();
        self.find_cached_parts(inner, &mut HashSet::new(), &mut parts);
        parts.iter().for_each(|(_, cached)| self.read(*cached, &mut HashSet::new()));
        let mut value = TokenStream::new();
        let lines = self.block(|body| {
            for (part, cached) in parts {
                body.bound(cached).cloned().into_iter().for_each(|bound| body.bind(part, bound));
            }
            body.read(inner, &mut HashSet::new());
            body.share_parts(inner);
            value = body.number(inner);
        });
        let reader = self.reader();
        if lines.is_empty() {
            quote! { #reader.cached(|| #value) }
        } else {
            quote! { #reader.cached(|| { #(#lines)* #value }) }
        }
    }

    /// Finds the labelled parts of a value that are cached in their own right, each with its [`Node::Cached`], so that
    /// they need not be written twice. They must vary with the innermost loop, since each call is made in every pass,
    /// and with the parameters, since a cached value has the kernel's own number type.
    fn find_cached_parts(&self, id: Id, seen: &mut HashSet<Id>, parts: &mut Vec<(Id, Id)>) {
        if matches!(self.arena.node(id), Node::Sum(..) | Node::Bracket { .. } | Node::Newton { .. }) {
            return;
        }
        for operand in self.arena.operands(id) {
            let facts = self.arena.facts(operand);
            let is_in_loop = self.open_loops.last().is_some_and(|over| facts.loops.contains(over));
            if !(is_in_loop && facts.generic && seen.insert(operand)) {
                continue;
            }
            match self.arena.find(Node::Cached(operand)).filter(|_| self.arena.labels.of(operand).is_some()) {
                Some(cached) => parts.push((operand, cached)),
                None => self.find_cached_parts(operand, seen, parts),
            }
        }
    }
}
