//! `kernel.rs`: the model's equations, which do not know the degree.

use super::body::{Body, Flavour};
use super::source::{Comments, whole};
use crate::differentiate::Differentiated;
use crate::ir::{Model, Statement};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashMap;

/// The optimiser's time grows faster than a function's length, so longer kernels are split.
const MOST_STATEMENTS: usize = 100;
const STATEMENTS_PER_PART: usize = 25;

pub fn is_split(statements: &[Statement]) -> bool {
    statements.len() > MOST_STATEMENTS
}

struct Writer<'a> {
    differentiated: &'a Differentiated,
    tables: &'a [Ident],
    comments: Comments,
    needs_indicator: bool,
}

/// A kernel function's outside.
struct Signature {
    name: &'static str,
    flavour: Flavour,
    generics: TokenStream,
    arguments: TokenStream,
    passed: TokenStream,
}

pub fn kernel(differentiated: &Differentiated, tables: &[Ident]) -> String {
    let model: &Model = &differentiated.model;
    let mut writer = Writer { differentiated, tables, comments: Comments::default(), needs_indicator: false };
    let inline = super::discretised::is_small(model).then(|| quote! { #[inline(always)] });
    let generic = |name, past: TokenStream| Signature {
        name,
        flavour: Flavour::Generic,
        generics: quote! { <T: Number> },
        arguments: quote! { past: &mut #past, inputs: &Inputs<T>, out: &mut [T] },
        passed: quote! { past, inputs, out },
    };
    let equations = writer.function(&generic("equations", quote! { impl Past<T> }), &model.equations);
    let observe = writer.function(&generic("observe", quote! { impl Observer<T> }), &model.observers);
    let derivatives = Signature {
        name: "derivatives",
        flavour: Flavour::Derivatives,
        generics: quote! { <C: Chain> },
        arguments: quote! { chain: &mut C, inputs: &Inputs<f64> },
        passed: quote! { chain, inputs },
    };
    let derivatives = writer.function(&derivatives, &model.equations);
    let history = Signature {
        name: "history",
        flavour: Flavour::Plain,
        generics: quote! {},
        arguments: quote! { inputs: &Inputs<f64>, out: &mut [f64] },
        passed: quote! { inputs, out },
    };
    let history = writer.function(&history, &model.history);
    let reach = (!model.reach.is_empty()).then(|| {
        let (arguments, passed) = (quote! { inputs: &Inputs<T>, out: &mut [T] }, quote! { inputs, out });
        let function = writer.function(&Signature { arguments, passed, ..generic("reach", quote! {}) }, &model.reach);
        quote! {
            /// The bound on delays that depend on the state; twice the rate of the weight on an unbounded history;
            /// and whether that has finite delays too.
            #function
        }
    });
    let signals = (!model.signals.is_empty()).then(|| {
        let function = writer.function(&generic("signals", quote! { impl Observer<T> }), &model.signals);
        quote! {
            /// The coordinates that stand for the nonlinear parts of integrands, from the others' values.
            #function
        }
    });
    let indicator = writer.needs_indicator.then(|| quote! { , indicator });
    writer.comments.format(quote! {
        //! The model's equations, for any degree of collocation.
        #![allow(
            non_snake_case, clippy::approx_constant, clippy::disallowed_names, clippy::eq_op, clippy::if_same_then_else,
            clippy::impossible_comparisons, clippy::manual_clamp, clippy::reversed_empty_ranges, clippy::let_and_return,
            reason = "the names, numbers and formulas are the model's own"
        )]

        use dec_runtime::model::{Chain, Inputs, Number, Observer, Past #indicator};

        /// The right-hand side of each coordinate's equation.
        #inline
        #equations

        /// The right-hand sides with their exact partial derivatives. `d_x` is the tangent of `x`.
        #inline
        #derivatives

        /// The outputs, then the event functions.
        #observe

        /// The initial functions; a coordinate that has none keeps its zero.
        #history

        #reach
        #signals
    })
}

impl Writer<'_> {
    fn body(
        &mut self,
        head: TokenStream,
        flavour: Flavour,
        statements: &[Statement],
        shared: Option<&HashMap<usize, usize>>,
    ) -> TokenStream {
        let mut body =
            Body::new(&self.differentiated.model, &self.differentiated.gradients, self.tables, shared, flavour);
        statements.iter().for_each(|statement| body.statement(statement, &mut self.comments));
        self.needs_indicator |= body.needs_indicator;
        body.finish(head)
    }

    fn function(
        &mut self,
        Signature { name, flavour, generics, arguments, passed }: &Signature,
        statements: &[Statement],
    ) -> TokenStream {
        let whole_name = format_ident!("{name}");
        if !is_split(statements) {
            return self.body(quote! { pub fn #whole_name #generics(#arguments) }, *flavour, statements, None);
        }
        let (mut starts, mut count) = (HashMap::new(), 0);
        for member in statements.iter().filter_map(|statement| statement.store) {
            starts.entry(member.variable).or_insert_with(|| {
                let start = count;
                count += self.differentiated.model.variables[member.variable].count();
                start
            });
        }
        let count = whole(count);
        let (declared, taken, lent) = match flavour {
            Flavour::Generic => (
                quote! { let mut stored = vec![T::from(0.0); #count]; },
                quote! { stored: &mut [T] },
                quote! { &mut stored },
            ),
            Flavour::Plain => {
                (quote! { let mut stored = vec![0.0; #count]; }, quote! { stored: &mut [f64] }, quote! { &mut stored })
            }
            Flavour::Derivatives => (
                quote! { let (mut stored, mut d_stored) = (vec![0.0; #count], vec![chain.combine(&[]); #count]); },
                quote! { stored: &mut [f64], d_stored: &mut [C::Tangent] },
                quote! { &mut stored, &mut d_stored },
            ),
        };
        let (declared, taken, lent) = if starts.is_empty() { Default::default() } else { (declared, taken, lent) };
        let names: Vec<Ident> = (1..=statements.len().div_ceil(STATEMENTS_PER_PART))
            .map(|part| format_ident!("{name}_part{part}"))
            .collect();
        let part = |(name, statements): (&Ident, &[Statement])| {
            self.body(
                quote! { #[inline(never)] fn #name #generics(#arguments, #taken) },
                *flavour,
                statements,
                Some(&starts),
            )
        };
        let parts: Vec<TokenStream> = names.iter().zip(statements.chunks(STATEMENTS_PER_PART)).map(part).collect();
        quote! {
            pub fn #whole_name #generics(#arguments) {
                #declared
                #(#names(#passed, #lent);)*
            }
            #(#parts)*
        }
    }
}
