//! The body of one kernel function: its statements and its reads.
//!
//! Every flavour makes its reads in the same order, because the runtime answers them by position.

use super::names::Namer;
use super::source::{Comments, whole};
use crate::differentiate::Gradient;
use crate::ir::{Arena, Id, LoopId, Member, Model, Node, Statement};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::{BTreeMap, HashMap, HashSet};

/// A stored family up to this size lives on the stack.
const SMALL_FAMILY: usize = 128;

#[derive(Clone, Copy, PartialEq)]
pub enum Flavour {
    /// Values, in any number type `T`.
    Generic,
    /// Values in `f64`.
    Plain,
    /// Values in `f64`, with tangents.
    Derivatives,
}

#[derive(Clone)]
pub struct Bound {
    pub value: Ident,
    pub tangent: Option<Ident>,
}

/// The lines of a block, and the nodes that they have named.
#[derive(Default)]
struct Block {
    lines: Vec<TokenStream>,
    bound: HashMap<Id, Bound>,
}

pub struct Body<'a> {
    pub model: &'a Model,
    pub arena: &'a Arena,
    pub flavour: Flavour,
    pub needs_indicator: bool,
    pub gradients: &'a HashMap<Id, Gradient>,
    tables: &'a [Ident],
    /// Where a kernel is split into parts: each variable's start in the arrays that they share.
    shared: Option<&'a HashMap<usize, usize>>,
    pub namer: Namer,
    /// The parameters and the time, read at the top.
    inputs: BTreeMap<Option<usize>, Ident>,
    variables: HashMap<usize, Bound>,
    pub counters: HashMap<Node, Ident>,
    pub open_loops: Vec<LoopId>,
    blocks: Vec<Block>,
}

impl<'a> Body<'a> {
    pub fn new(
        model: &'a Model,
        gradients: &'a HashMap<Id, Gradient>,
        tables: &'a [Ident],
        shared: Option<&'a HashMap<usize, usize>>,
        flavour: Flavour,
    ) -> Self {
        Self {
            model,
            arena: &model.arena,
            flavour,
            needs_indicator: false,
            gradients,
            tables,
            shared,
            namer: Namer::default(),
            inputs: BTreeMap::new(),
            variables: HashMap::new(),
            counters: HashMap::new(),
            open_loops: vec![],
            blocks: vec![Block::default()],
        }
    }

    /// The whole function, given its signature.
    pub fn finish(mut self, signature: TokenStream) -> TokenStream {
        let inputs = self.inputs.iter().map(|(input, name)| match input.map(whole) {
            Some(index) => quote! { let #name = inputs.parameters[#index]; },
            None => quote! { let #name = inputs.time; },
        });
        let lines = self.blocks.remove(0).lines;
        self.namer.mark_unused(quote! { #signature { #(#inputs)* #(#lines)* } })
    }

    pub(super) fn push(&mut self, line: TokenStream) {
        self.blocks.last_mut().expect("a block is open").lines.push(line);
    }

    pub(super) fn bind(&mut self, id: Id, bound: Bound) {
        self.blocks.last_mut().expect("a block is open").bound.insert(id, bound);
    }

    pub(super) fn block(&mut self, fill: impl FnOnce(&mut Self)) -> Vec<TokenStream> {
        self.blocks.push(Block::default());
        fill(self);
        self.blocks.pop().unwrap_or_default().lines
    }

    pub(super) fn names(&mut self, wanted: &str, has_tangent: bool) -> Bound {
        let value = self.namer.fresh(wanted);
        let tangent =
            (has_tangent && self.flavour == Flavour::Derivatives).then(|| self.namer.fresh(&format!("d_{value}")));
        Bound { value, tangent }
    }

    pub(super) fn bound(&self, id: Id) -> Option<&Bound> {
        self.blocks.iter().rev().find_map(|block| block.bound.get(&id))
    }

    pub(super) fn counter(&self, id: Id) -> TokenStream {
        let name = &self.counters[&self.arena.node(id)];
        quote! { #name }
    }

    pub(super) fn table(&self, table: usize) -> TokenStream {
        let name = &self.tables[table];
        quote! { crate::data::#name }
    }

    pub(super) fn input(&mut self, id: Id) -> TokenStream {
        let parameter = if let Node::Parameter(index) = self.arena.node(id) { Some(index) } else { None };
        let wanted = parameter.map_or(&self.model.time, |index| &self.model.parameters[index].0);
        let name = self.inputs.entry(parameter).or_insert_with(|| self.namer.fresh(wanted));
        quote! { #name }
    }

    /// The places of a stored member's value and tangent.
    pub(super) fn storage(&mut self, member: Member) -> (TokenStream, TokenStream) {
        if let Some(starts) = self.shared {
            let position = self.position(starts[&member.variable], member.offset);
            return (quote! { stored[#position] }, quote! { d_stored[#position] });
        }
        let Bound { value, tangent } = self.variables[&member.variable].clone();
        if self.model.variables[member.variable].ranges.is_empty() {
            return (quote! { #value }, quote! { #tangent });
        }
        let position = self.position(0, member.offset);
        (quote! { #value[#position] }, quote! { #tangent[#position] })
    }

    fn source(&self) -> Ident {
        format_ident!("{}", if self.flavour == Flavour::Derivatives { "chain" } else { "past" })
    }

    pub fn statement(&mut self, statement: &Statement, comments: &mut Comments) {
        if !statement.quote.is_empty() {
            self.push(comments.line(&statement.quote));
        }
        if let Some(member) = statement.store {
            self.declare_family(member.variable);
        }
        self.within_loops(&statement.loops, statement);
    }

    fn has_tangent(&self, variable: usize) -> bool {
        self.flavour == Flavour::Derivatives && self.arena.stored[&variable].state
    }

    fn declare_family(&mut self, variable: usize) {
        let family = &self.model.variables[variable];
        if self.shared.is_some() || family.ranges.is_empty() || self.variables.contains_key(&variable) {
            return;
        }
        let bound = self.names(&family.name, true);
        let (name, count) = (&bound.value, whole(family.count()));
        let array = |entry: TokenStream| {
            if family.count() <= SMALL_FAMILY {
                quote! { [#entry; #count] }
            } else {
                quote! { vec![#entry; #count] }
            }
        };
        let values = array(if self.flavour == Flavour::Generic {
            quote! { T::from(0.0) }
        } else {
            quote! { 0.0_f64 }
        });
        self.push(quote! { let mut #name = #values; });
        if let Some(tangent) = &bound.tangent {
            let (tangents, mutable) =
                (array(quote! { chain.combine(&[]) }), self.has_tangent(variable).then(|| quote! { mut }));
            self.push(quote! { let #mutable #tangent = #tangents; });
        }
        self.variables.insert(variable, bound);
    }

    fn within_loops(&mut self, loops: &[LoopId], statement: &Statement) {
        match loops.split_first() {
            Some((over, inner)) => self.repeat(*over, statement.value, |body| body.within_loops(inner, statement)),
            None => self.assign(statement),
        }
    }

    fn assign(&mut self, statement: &Statement) {
        let mut terms = self.prepare(statement.value);
        let mut value = if self.flavour == Flavour::Generic {
            self.number(statement.value)
        } else if statement.store.is_some() {
            self.typed(statement.value).tokens
        } else {
            self.code(statement.value).tokens
        };
        if let Some(member) = statement.store {
            let variable = &self.model.variables[member.variable];
            let declaration = (self.shared.is_none() && variable.ranges.is_empty()).then(|| {
                let bound = self.names(&variable.name, self.has_tangent(member.variable));
                self.variables.insert(member.variable, bound);
                quote! { let }
            });
            let (place, tangent) = self.storage(member);
            self.push(quote! { #declaration #place = #value; });
            if self.has_tangent(member.variable) {
                self.push(quote! { #declaration #tangent = chain.combine(#terms); });
                terms = quote! { &[(1.0, #tangent)] };
            }
            value = place;
        }
        if let Some(position) = statement.out.map(|out| self.position(0, out)) {
            self.push(if self.flavour == Flavour::Derivatives {
                quote! { chain.equation(#position, #value, #terms); }
            } else {
                quote! { out[#position] = #value; }
            });
        }
    }

    /// Writes the lines that a value needs, and returns its partial derivatives paired with their tangents.
    pub(super) fn prepare(&mut self, value: Id) -> TokenStream {
        self.read(value, &mut HashSet::new());
        let gradient = self.gradients.get(&value).filter(|_| self.flavour == Flavour::Derivatives);
        let partials: Vec<(Id, Id)> =
            gradient.into_iter().flatten().map(|(source, partial)| (*source, *partial)).collect();
        self.share(&[value].into_iter().chain(partials.iter().map(|pair| pair.1)).collect::<Vec<_>>());
        let terms = partials.into_iter().map(|(source, partial)| {
            let tangent = match self.arena.node(source) {
                Node::Stored(member) => self.storage(member).1,
                _ => quote::ToTokens::into_token_stream(self.bound(source).map(|bound| &bound.tangent)),
            };
            let partial = self.code(partial).tokens;
            quote! { (#partial, #tangent) }
        });
        quote! { &[#(#terms),*] }
    }

    /// Names every read and every sum within a node.
    pub(super) fn read(&mut self, id: Id, seen: &mut HashSet<Id>) {
        if self.bound(id).is_some() || !seen.insert(id) {
            return;
        }
        let node = self.arena.node(id);
        if !matches!(node, Node::Sum(..) | Node::Cached(_)) {
            self.arena.operands(id).into_iter().for_each(|operand| self.read(operand, seen));
        }
        let (source, name) = (self.source(), |member: Member| &self.model.variables[member.variable].name);
        let (wanted, call) = match node {
            Node::Present(member) => {
                let (wanted, coordinate) = (self.member_name(name(member), member), self.coordinate(member));
                (wanted, quote! { #source.now(#coordinate) })
            }
            Node::Tap(member, delay) => {
                let wanted = format!("{}_past", name(member));
                let varies = self.arena.facts(delay).varies();
                let change = (varies && self.flavour == Flavour::Derivatives).then(|| {
                    let (terms, name) = (self.prepare(delay), self.namer.fresh("d_delay"));
                    self.push(quote! { let #name = chain.combine(#terms); });
                    quote! { , #name }
                });
                self.share(&[delay]);
                let (coordinate, delay) = (self.coordinate(member), self.number(delay));
                let method = format_ident!("{}", if varies { "lagged" } else { "delayed" });
                (wanted, quote! { #source.#method(#coordinate, #delay #change) })
            }
            Node::Auxiliary(member, node) => {
                let (wanted, coordinate, node) =
                    (format!("{}_aux{node}", name(member)), self.coordinate(member), whole(node));
                (wanted, quote! { past.auxiliary(#coordinate, #node) })
            }
            Node::Cached(inner) => {
                let mut value = TokenStream::new();
                let lines = self.block(|body| {
                    body.read(inner, &mut HashSet::new());
                    body.share_parts(inner);
                    value = body.number(inner);
                });
                (
                    "fixed".to_owned(),
                    if lines.is_empty() {
                        quote! { #source.cached(|| #value) }
                    } else {
                        quote! { #source.cached(|| { #(#lines)* #value }) }
                    },
                )
            }
            Node::Sum(over, term) => return self.sum(id, over, term),
            _ => return,
        };
        let bound = self.names(&wanted, self.arena.facts(id).state);
        let Bound { value, tangent } = &bound;
        self.push(if tangent.is_some() {
            quote! { let (#value, #tangent) = #call; }
        } else {
            quote! { let #value = #call; }
        });
        self.bind(id, bound);
    }

    /// `x`, `u_3`, or `u` with a number added by the namer.
    fn member_name(&self, name: &str, member: Member) -> String {
        let indices = self
            .arena
            .as_number(member.offset)
            .map(|offset| self.model.variables[member.variable].indices(offset as usize));
        indices.into_iter().flatten().fold(name.to_owned(), |name, index| format!("{name}_{index}"))
    }
}
