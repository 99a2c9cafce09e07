//! The body of one kernel function: its blocks, its variables and its statements. Other files add the rest to [`Body`].

use super::names::Locals;
use super::source::{Comments, whole};
use crate::differentiate::Gradient;
use crate::ir::{Arena, Id, Member, Model, Node, Statement};
use crate::schedule::{Block, Flavour, Function, Reader, Step};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::{BTreeMap, HashMap, HashSet};

/// A stored family up to this size lives on the stack, where even its Taylor series take only a few kilobytes.
const SMALL_FAMILY: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Input {
    Time,
    Parameter(usize),
}

/// The variable that holds a node's value, and in a function with tangents the one that holds its tangent.
#[derive(Clone)]
pub struct Bound {
    pub value: Ident,
    pub tangent: Option<Ident>,
}

/// The places of a stored member's value and tangent.
pub struct Storage {
    pub value: TokenStream,
    pub tangent: TokenStream,
}

/// The lines of a block, and the nodes that they have named.
#[derive(Default)]
struct Scope {
    lines: Vec<TokenStream>,
    bound: HashMap<Id, Bound>,
}

pub struct Body<'a> {
    pub model: &'a Model,
    pub arena: &'a Arena,
    pub flavour: Flavour,
    pub reads_from: Reader,
    pub needs_indicator: bool,
    pub gradients: &'a HashMap<Id, Gradient>,
    tables: &'a [Ident],
    /// Where a kernel is split into parts: each variable's start in the arrays that they share.
    shared: Option<&'a HashMap<usize, usize>>,
    pub comments: &'a mut Comments,
    pub locals: Locals,
    /// What the function reads from its argument `inputs`, at its top.
    inputs: BTreeMap<Input, Ident>,
    /// The stored variables, by their number in the model.
    variables: HashMap<usize, Bound>,
    /// The variables of the open loops' counters and weights.
    pub counters: HashMap<Node, Ident>,

    /// The nodes that have been met as denominators, which may be named so.
    pub divisors: HashSet<Id>,

    /// How many reads so far have a delay that moves with the variable of an integral.
    pub distributed_reads: usize,
    blocks: Vec<Scope>,
}

impl<'a> Body<'a> {
    pub fn new(
        function: Function<'a>,
        tables: &'a [Ident],
        shared: Option<&'a HashMap<usize, usize>>,
        comments: &'a mut Comments,
    ) -> Self {
        Self {
            model: &function.of.model,
            arena: &function.of.model.arena,
            flavour: function.flavour,
            reads_from: function.reader,
            needs_indicator: false,
            gradients: &function.of.gradients,
            tables,
            shared,
            comments,
            locals: Locals::default(),
            inputs: BTreeMap::new(),
            variables: HashMap::new(),
            counters: HashMap::new(),
            divisors: HashSet::new(),

            distributed_reads: 0,
            blocks: vec![Scope::default()],
        }
    }

    /// The whole function, given its signature.
    pub fn finish(mut self, signature: TokenStream) -> TokenStream {
        let inputs = self.inputs.iter().map(|(input, name)| match *input {
            Input::Parameter(index) => {
                let index = whole(index);
                quote! { let #name = inputs.parameters[#index]; }
            }
            Input::Time => quote! { let #name = inputs.time; },
        });
        let lines = self.blocks.remove(0).lines;
        self.locals.finish(quote! { #signature { #(#inputs)* #(#lines)* } })
    }

    pub(super) fn push(&mut self, line: TokenStream) {
        self.blocks.last_mut().expect("a block is open").lines.push(line);
    }

    pub(super) fn comment(&mut self, text: &str) {
        let line = self.comments.line(text);
        self.push(line);
    }

    pub(super) fn bind(&mut self, id: Id, bound: Bound) {
        self.blocks.last_mut().expect("a block is open").bound.insert(id, bound);
    }

    pub(super) fn block(&mut self, fill: impl FnOnce(&mut Self)) -> Vec<TokenStream> {
        self.blocks.push(Scope::default());
        self.locals.open_block();
        fill(self);
        self.locals.close_block();
        self.blocks.pop().unwrap_or_default().lines
    }

    /// A variable for a value that needs no tangent.
    pub(super) fn variable(&mut self, wanted: &str) -> Bound {
        Bound { value: self.locals.fresh(wanted), tangent: None }
    }

    /// A variable for a value, and one for its tangent if it has one and this function computes tangents.
    pub(super) fn names(&mut self, wanted: &str, has_tangent: bool) -> Bound {
        let value = self.locals.fresh(wanted);
        let tangent = (has_tangent && self.flavour == Flavour::Derivatives)
            .then(|| self.locals.fresh(&format!("d_{}", self.locals.name(&value))));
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

    pub(super) fn input(&mut self, input: Input) -> TokenStream {
        let wanted = match input {
            Input::Time => &self.model.time,
            Input::Parameter(index) => self.model.parameter_name(index),
        };
        let name = self.inputs.entry(input).or_insert_with(|| self.locals.outermost(wanted));
        quote! { #name }
    }

    pub(super) fn storage(&mut self, member: Member) -> Storage {
        if let Some(starts) = self.shared {
            let position = self.position(starts[&member.variable], member.offset);
            return Storage { value: quote! { stored[#position] }, tangent: quote! { d_stored[#position] } };
        }
        let Bound { value, tangent } = self.variables[&member.variable].clone();
        if self.model.variables[member.variable].ranges.is_empty() {
            return Storage { value: quote! { #value }, tangent: quote! { #tangent } };
        }
        let position = self.position(0, member.offset);
        Storage { value: quote! { #value[#position] }, tangent: quote! { #tangent[#position] } }
    }

    pub fn statement(&mut self, statement: &Statement, before: &Block) {
        if !statement.quote.is_empty() {
            self.comment(&statement.quote);
        }
        if let Some(member) = statement.store {
            self.declare_family(member.variable);
        }
        self.follow(before, &mut |body| body.assign(statement));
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

    /// Writes a block of the schedule, with the `work` that it leads to.
    pub(super) fn follow(&mut self, block: &Block, work: &mut dyn FnMut(&mut Self)) {
        for step in &block.steps {
            match step {
                Step::Hoist(id) => self.share(&[*id]),
                Step::Alias { part, cached } => {
                    self.bound(*cached).cloned().into_iter().for_each(|bound| self.bind(*part, bound))
                }
                Step::Compute { id, block, ends } => self.compute(*id, block, *ends),
            }
        }
        match &block.inner {
            Some((over, pass)) => self.repeat(*over, None, pass, work),
            None => work(self),
        }
    }

    fn assign(&mut self, statement: &Statement) {
        if let Node::Watch(watch, function) = self.arena.node(statement.value) {
            self.prepare(function, "bounds");
            let (method, bounds) = (format_ident!("{}", format!("{watch:?}").to_lowercase()), self.number(function));
            return self.push(quote! { past.#method(#bounds); });
        }
        let subject = statement.subject.map_or_else(|| "out".to_owned(), |member| self.member_name(member));
        let mut terms = self.prepare(statement.value, &subject);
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
            let Storage { value: place, tangent } = self.storage(member);
            self.push(quote! { #declaration #place = #value; });
            if self.has_tangent(member.variable) {
                self.push(quote! { #declaration #tangent = chain.combine(#terms); });
                terms = quote! { &[(1.0, #tangent)] };
            }
            value = place;
        } else if self.flavour == Flavour::Derivatives {
            value = self.on_own_line(statement.value, &format!("{subject}_rhs"));
        }
        if let Some(position) = statement.out.map(|out| self.position(0, out)) {
            self.push(if self.flavour == Flavour::Derivatives {
                quote! { chain.equation(#position, #value, #terms); }
            } else {
                quote! { out[#position] = #value; }
            });
        }
    }
}
