//! A kernel's calls to the runtime: reads of the solution, cached values, and the terms of the chain rule.

use super::body::{Body, Bound};
use super::source::whole;
use crate::ir::{Id, Member, Node};
use crate::schedule::{Block, Flavour, Reader};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

impl Body<'_> {
    /// Writes the arithmetic that a value needs, and returns its partial derivatives paired with their tangents.
    /// A long partial derivative is named after `subject` and its source, as in `dx_by_y`.
    pub(super) fn prepare(&mut self, value: Id, subject: &str) -> TokenStream {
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

    /// Names the answer to a call, or the result of a loop.
    pub(super) fn compute(&mut self, id: Id, block: &Block, ends: Option<[Id; 2]>) {
        let (node, reader) = (self.arena.node(id), self.reader());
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
            Node::DelayedSum { over, weight, read } => match ends {
                Some(delays) if self.arena.as_number(weight) == Some(1.0) => self.mean(id, read, delays),
                Some(delays) => self.convolution(id, over, [weight, read], delays, block),
                None => self.delayed_sum(weight, read, block),
            },
            Node::Reference => quote! { #reader.reference_time() },
            Node::Clock => quote! { #reader.time() },
            Node::Cached(inner) => self.cached(inner, block),
            Node::Sum(over, term) => return self.sum(id, (over, term), block, ends),
            Node::Bracket { .. } => return self.bracket(id, block),
            Node::Newton { .. } => return self.newton(id, block),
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
    fn cached(&mut self, inner: Id, closure: &Block) -> TokenStream {
        let (reader, value) = (self.reader(), self.closure(inner, closure));
        quote! { #reader.cached(|| #value) }
    }

    /// The body of a closure that gives a value.
    pub(super) fn closure(&mut self, id: Id, closure: &Block) -> TokenStream {
        let mut value = TokenStream::new();
        let lines = self.block(|body| {
            body.follow(closure, &mut |body| {
                body.share_parts(id);
                value = body.number(id);
            });
        });
        if lines.is_empty() {
            value
        } else {
            quote! { { #(#lines)* #value } }
        }
    }
}
