//! `kernel.rs`, with the model's equations for any degree, and `direct.rs`, with those for the method of steps.

use super::body::Body;
use super::signature::Signature;
use super::size::{STATEMENTS_PER_PART, is_small, is_split};
use super::source::{Comments, whole};
use crate::schedule::{Entrance, Flavour, Function, schedule};
use dec_runtime::model::Kernel;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashMap;

#[derive(Default)]
struct Writer<'a> {
    tables: &'a [Ident],
    comments: Comments,
    needs_indicator: bool,
    /// How many integrands the parts of a function have read so far.
    distributed_reads: usize,
}

/// The arrays in which the parts of a split function keep their stored values.
#[derive(Default)]
struct SharedArrays {
    /// Their declaration in the whole function.
    declared: TokenStream,
    /// The arguments by which a part takes them.
    taken: TokenStream,
    /// The same arguments in the call.
    lent: TokenStream,
}

impl SharedArrays {
    fn new(flavour: Flavour, length: usize) -> Self {
        let length = whole(length);
        match flavour {
            Flavour::Generic => Self {
                declared: quote! { let mut stored = vec![T::from(0.0); #length]; },
                taken: quote! { stored: &mut [T] },
                lent: quote! { &mut stored },
            },
            Flavour::Plain => Self {
                declared: quote! { let mut stored = vec![0.0; #length]; },
                taken: quote! { stored: &mut [f64] },
                lent: quote! { &mut stored },
            },
            Flavour::Derivatives => Self {
                declared: quote! { let (mut stored, mut d_stored) = (vec![0.0; #length], vec![chain.combine(&[]); #length]); },
                taken: quote! { stored: &mut [f64], d_stored: &mut [C::Tangent] },
                lent: quote! { &mut stored, &mut d_stored },
            },
        }
    }
}

pub fn kernel(functions: &[Function], tables: &[Ident]) -> String {
    let mut writer = Writer { tables, ..Writer::default() };
    let function = |function: &Function| {
        let is_inlined = function.kernel == Kernel::Equations && is_small(&function.of.model);
        writer.function(*function, is_inlined.then(|| quote! { #[inline(always)] }))
    };
    let items: Vec<TokenStream> = functions.iter().map(function).collect();
    let indicator = writer.needs_indicator.then(|| quote! { , indicator });
    writer.finish(
        quote! {
            //! The model's equations, for any degree of collocation.
            //!
            //! `x_lag_tau` is `x[t-tau]`, and `u_i_minus_1` is `u(i-1)`. A second value of one name ends in `_2nd`.
        },
        quote! {
            use dec_runtime::model::{Chain, Inputs, Number, Observer, Past #indicator};

            #(#items)*
        },
    )
}

pub fn direct(functions: &[Function], tables: &[Ident]) -> String {
    let mut writer = Writer { tables, ..Writer::default() };
    let items: Vec<TokenStream> = functions.iter().map(|function| writer.function(*function, None)).collect();
    let bounds = functions.iter().any(|own| own.entrance == Entrance::Scan).then(|| quote! { type T = Interval; });
    writer.finish(
        quote! {
            //! The model's equations, as the method of steps reads them.
            //!
            //! A `latch` keeps its outcome throughout a step, and the time is compared at a `reference_time` within the
            //! step. The solver ends its steps where either would change.
        },
        quote! {
            use dec_runtime::model::direct::*;
            use dec_runtime::model::*;

            #bounds

            #(#items)*
        },
    )
}

impl Writer<'_> {
    /// The text of a file with this documentation and these items.
    fn finish(self, title: TokenStream, items: TokenStream) -> String {
        self.comments.format(quote! {
            #title
            #![allow(
                non_snake_case, clippy::approx_constant, clippy::disallowed_names, clippy::eq_op, clippy::if_same_then_else,
                clippy::impossible_comparisons, clippy::manual_clamp, clippy::reversed_empty_ranges, clippy::let_and_return,
                clippy::assign_op_pattern,
                reason = "the names, numbers and formulas are the model's own"
            )]

            #items
        })
    }

    fn body(&mut self, head: TokenStream, function: Function, shared: Option<&HashMap<usize, usize>>) -> TokenStream {
        let mut body = Body::new(function, self.tables, shared, &mut self.comments);
        body.distributed_reads = self.distributed_reads;
        function
            .statements
            .iter()
            .zip(schedule(function))
            .for_each(|(statement, before)| body.statement(statement, &before));
        self.distributed_reads = body.distributed_reads;
        self.needs_indicator |= body.needs_indicator;
        body.finish(head)
    }

    fn function(&mut self, function: Function, attribute: Option<TokenStream>) -> TokenStream {
        let Signature { name, purpose, generics, arguments, passed } = Signature::of(function);
        let purpose = purpose.lines().map(|line| format!(" {line}"));
        let (head, statements) =
            (quote! { #(#[doc = #purpose])* #attribute pub fn #name #generics(#arguments) }, function.statements);
        if !is_split(statements) {
            return self.body(head, function, None);
        }
        let (mut starts, mut count) = (HashMap::new(), 0);
        for member in statements.iter().filter_map(|statement| statement.store) {
            starts.entry(member.variable).or_insert_with(|| {
                let start = count;
                count += function.of.model.variables[member.variable].count();
                start
            });
        }
        let SharedArrays { declared, taken, lent } =
            if starts.is_empty() { SharedArrays::default() } else { SharedArrays::new(function.flavour, count) };
        let names: Vec<Ident> = (1..=statements.len().div_ceil(STATEMENTS_PER_PART))
            .map(|part| format_ident!("{name}_part{part}"))
            .collect();
        let part = |(name, statements)| {
            let head = quote! { #[inline(never)] fn #name #generics(#arguments, #taken) };
            self.body(head, Function { statements, ..function }, Some(&starts))
        };
        let parts: Vec<TokenStream> = names.iter().zip(statements.chunks(STATEMENTS_PER_PART)).map(part).collect();
        quote! {
            #head {
                #declared
                #(#names(#passed, #lent);)*
            }
            #(#parts)*
        }
    }
}
