//! One node as a Rust expression, with no more brackets than it needs.

use super::body::{Body, Bound, Input};
use super::source::float;
use crate::ir::{Function, Id, Member, Node, Op};
use crate::schedule::Flavour;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

/// How tightly an expression's outermost operator binds, the loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Branch,
    Sum,
    Product,
    /// Binds more tightly than a product, but cannot stand before `<`.
    Cast,
    Sign,
    Atom,
}

pub struct Code {
    pub tokens: TokenStream,
    precedence: Precedence,
}

impl Code {
    fn new(precedence: Precedence, tokens: TokenStream) -> Self {
        Self { tokens, precedence }
    }

    fn atom(tokens: TokenStream) -> Self {
        Self::new(Precedence::Atom, tokens)
    }

    fn within(self, least: Precedence) -> TokenStream {
        let tokens = self.tokens;
        if self.precedence < least {
            quote! { (#tokens) }
        } else {
            tokens
        }
    }

    fn infix(self, op: Op, right: Self) -> Self {
        let (sign, precedence, right_precedence) = match op {
            Op::Add => (quote! { + }, Precedence::Sum, Precedence::Product),
            Op::Subtract => (quote! { - }, Precedence::Sum, Precedence::Product),
            Op::Multiply => (quote! { * }, Precedence::Product, Precedence::Cast),
            _ => (quote! { / }, Precedence::Product, Precedence::Cast),
        };
        let (left, right) = (self.within(precedence), right.within(right_precedence));
        Self::new(precedence, quote! { #left #sign #right })
    }

    fn negated(self) -> Self {
        let inner = self.within(Precedence::Atom);
        Self::new(Precedence::Sign, quote! { -#inner })
    }

    fn cast(self, target: TokenStream) -> Self {
        let inner = self.within(Precedence::Sign);
        Self::new(Precedence::Cast, quote! { #inner as #target })
    }
}

impl Body<'_> {
    /// Whether the node is a `T` here, and not an `f64`.
    pub(super) fn is_generic(&self, id: Id) -> bool {
        self.flavour == Flavour::Generic && self.arena.facts(id).generic
    }

    /// The node in the kernel's own number type.
    pub(super) fn number(&mut self, id: Id) -> TokenStream {
        let code = self.code(id).tokens;
        if self.flavour == Flavour::Generic && !self.is_generic(id) {
            quote! { T::from(#code) }
        } else {
            code
        }
    }

    /// The node in the number type of another, `like`.
    pub(super) fn in_type_of(&mut self, like: Id, id: Id) -> TokenStream {
        if self.is_generic(like) { self.number(id) } else { self.typed(id).tokens }
    }

    /// The node as an `f64`, without its derivatives.
    pub(super) fn plain(&mut self, id: Id) -> Code {
        if !self.is_generic(id) {
            return self.code(id);
        }
        let receiver = self.receiver(id);
        Code::atom(quote! { #receiver.value() })
    }

    /// The node with a type that Rust can tell, as a method call or a `let` needs.
    pub(super) fn typed(&mut self, id: Id) -> Code {
        match self.arena.as_number(id).filter(|value| value.is_finite()) {
            Some(value) => {
                let size: Literal = format!("{:?}_f64", value.abs()).parse().expect("a float's text is a literal");
                if value < 0.0 { Code::atom(quote! { #size }).negated() } else { Code::atom(quote! { #size }) }
            }
            None => self.code(id),
        }
    }

    fn receiver(&mut self, id: Id) -> TokenStream {
        self.typed(id).within(Precedence::Atom)
    }

    /// The node as an `i64`.
    pub(super) fn whole(&mut self, id: Id) -> Code {
        match self.arena.node(id) {
            _ if !self.arena.facts(id).whole => self.code(id).cast(quote! { i64 }),
            Node::Number(bits) => {
                let size = Literal::i64_unsuffixed(f64::from_bits(bits).abs() as i64);
                if f64::from_bits(bits) < 0.0 {
                    Code::atom(quote! { #size }).negated()
                } else {
                    Code::atom(quote! { #size })
                }
            }
            Node::Apply(_, a) => self.whole(a).negated(),
            Node::Binary(Op::Modulo, a, b) => {
                let (a, b) = (self.whole(a).tokens, self.whole(b).tokens);
                Code::atom(quote! { dec_runtime::model::wrap(#a, #b) })
            }
            Node::Binary(op, a, b) => self.whole(a).infix(op, self.whole(b)),
            _ => Code::atom(self.counter(id)),
        }
    }

    /// `base + node` as a `usize`.
    pub(super) fn position(&mut self, base: usize, id: Id) -> TokenStream {
        let (inner, constant) = match self.arena.node(id) {
            Node::Number(bits) => {
                return quote::ToTokens::into_token_stream(super::source::whole(
                    (base as i64 + f64::from_bits(bits) as i64) as usize,
                ));
            }
            Node::Binary(op @ (Op::Add | Op::Subtract), inner, constant)
                if self.arena.facts(constant).whole && self.arena.facts(inner).whole =>
            {
                self.arena.as_number(constant).map_or((id, 0), |constant| (inner, op.evaluate(0.0, constant) as i64))
            }
            _ => (id, 0),
        };
        let code = match base as i64 + constant {
            0 if !self.arena.facts(inner).whole => self.code(inner),
            0 => self.whole(inner),
            shift => {
                let size = Literal::i64_unsuffixed(shift.abs());
                self.whole(inner).infix(if shift < 0 { Op::Subtract } else { Op::Add }, Code::atom(quote! { #size }))
            }
        };
        code.cast(quote! { usize }).tokens
    }

    /// A coordinate's position among all coordinates.
    pub(super) fn coordinate(&mut self, member: Member) -> TokenStream {
        self.position(self.model.variables[member.variable].first, member.offset)
    }

    pub(super) fn is_comparison(&self, id: Id) -> bool {
        matches!(self.arena.node(id), Node::Binary(op, ..) if op.is_comparison())
    }

    /// The node as a `bool`, which is also how a variable holds a comparison.
    pub(super) fn condition(&mut self, id: Id) -> TokenStream {
        if let Some(Bound { value, .. }) = self.bound(id).filter(|_| self.is_comparison(id)) {
            return quote! { #value };
        }
        let Node::Binary(op, a, b) = self.arena.node(id) else { return self.is_not_zero(id) };
        let sign = match op {
            Op::Less => quote! { < },
            Op::LessOrEqual => quote! { <= },
            Op::Equal => quote! { == },
            Op::NotEqual => quote! { != },
            _ => return self.is_not_zero(id),
        };
        // `i as f64 < 1.0` would be read as the start of a generic type.
        let [left, right] = [a, b].map(|side| self.plain(side));
        let least = if left.tokens.to_string().ends_with("as f64") { Precedence::Atom } else { Precedence::Sum };
        let (left, right) = (left.within(least), right.within(Precedence::Sum));
        quote! { #left #sign #right }
    }

    fn is_not_zero(&mut self, id: Id) -> TokenStream {
        let value = self.plain(id).within(Precedence::Sum);
        quote! { #value != 0.0 }
    }

    pub(super) fn code(&mut self, id: Id) -> Code {
        if let Some(bound) = self.bound(id).filter(|_| !self.is_comparison(id)) {
            let name = &bound.value;
            return Code::atom(quote! { #name });
        }
        match self.arena.node(id) {
            Node::Number(bits) => Code::new(
                if f64::from_bits(bits) < 0.0 { Precedence::Sign } else { Precedence::Atom },
                float(f64::from_bits(bits)),
            ),
            Node::Parameter(index) => Code::atom(self.input(Input::Parameter(index))),
            Node::Time => Code::atom(self.input(Input::Time)),
            Node::Counter(_) | Node::Binary(Op::Modulo, ..) if self.arena.facts(id).whole => {
                self.whole(id).cast(quote! { f64 })
            }
            Node::Entry { table, row, column } => {
                let (table, row, column) = (self.table(table), self.position(0, row), self.position(0, column));
                Code::atom(quote! { #table.at(#row, #column) })
            }
            Node::Cached(inner) => self.code(inner),
            Node::Stored(member) => Code::atom(self.storage(member).value),
            Node::Apply(Function::Negate, a) => self.code(a).negated(),
            Node::Apply(Function::Lookup { table, row }, column) => {
                let (table, row, column) =
                    (self.table(table), super::source::whole(row), self.plain(column).cast(quote! { usize }).tokens);
                Code::atom(quote! { #table.at(#row, #column) })
            }
            Node::Apply(Function::Noise, position) => {
                let position = self.position(0, position);
                Code::atom(quote! { past.noise[#position] })
            }
            Node::Apply(function, a) => {
                let receiver =
                    if function.is_stepwise() { self.plain(a).within(Precedence::Atom) } else { self.receiver(a) };
                let method = format_ident!("{}", function.method());
                Code::atom(quote! { #receiver.#method() })
            }
            Node::Binary(op, _, _) if op.is_comparison() => {
                let condition = self.condition(id);
                self.needs_indicator = true;
                Code::atom(quote! { indicator(#condition) })
            }
            Node::Binary(op, a, b) => self.arithmetic(op, a, b, id),
            Node::Select(condition, a, b) => {
                let condition = self.condition(condition);
                let is_chain = matches!(self.arena.node(b), Node::Select(..))
                    && self.bound(b).is_none()
                    && self.is_generic(b) == self.is_generic(id);
                let [a, b] = [a, b].map(|branch| self.in_type_of(id, branch));
                let otherwise = if is_chain {
                    b
                } else {
                    quote! { { #b } }
                };
                Code::new(Precedence::Branch, quote! { if #condition { #a } else #otherwise })
            }
            _ => Code::atom(self.counter(id)),
        }
    }

    fn arithmetic(&mut self, op: Op, a: Id, b: Id, result: Id) -> Code {
        if let Some(exponent) = self.arena.whole_exponent(op, b) {
            let (base, exponent) = (self.receiver(a), Literal::i32_unsuffixed(exponent));
            return Code::atom(quote! { #base.powi(#exponent) });
        }
        // The operators take a plain number on the right only.
        let is_mixed = self.is_generic(result) && !self.is_generic(a);
        match op {
            Op::Power | Op::Atan2 => {
                let left = if is_mixed { self.number(a) } else { self.receiver(a) };
                let right = if self.is_generic(result) { self.number(b) } else { self.code(b).tokens };
                Code::atom(if op == Op::Power {
                    quote! { #left.pow(#right) }
                } else {
                    quote! { #left.atan2(#right) }
                })
            }
            Op::Add | Op::Multiply if is_mixed => self.code(b).infix(op, self.code(a)),
            Op::Subtract | Op::Divide if is_mixed => Code::atom(self.number(a)).infix(op, self.code(b)),
            _ => self.code(a).infix(op, self.code(b)),
        }
    }
}
