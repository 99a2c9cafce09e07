//! `kernel.rs`: the model's equations, which do not know the degree.

use super::body::{Body, Flavour, Reader};
use super::size::{STATEMENTS_PER_PART, is_small, is_split};
use super::source::{Comments, whole};
use crate::differentiate::Differentiated;
use crate::ir::{Model, Statement};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashMap;

pub struct Writer<'a> {
    differentiated: &'a Differentiated,
    tables: &'a [Ident],
    comments: Comments,
    needs_indicator: bool,
    /// How many integrands the parts of a function have read so far.
    distributed_reads: usize,
}

/// What a caller sees of a kernel function.
pub struct Signature {
    pub name: &'static str,
    pub flavour: Flavour,
    pub reader: Reader,
    pub generics: TokenStream,
    pub arguments: TokenStream,
    /// The same arguments, as the function hands them to its parts.
    pub passed: TokenStream,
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

pub fn kernel(differentiated: &Differentiated, tables: &[Ident]) -> String {
    let model: &Model = &differentiated.model;
    let mut writer = Writer::new(differentiated, tables);
    let inline = is_small(model).then(|| quote! { #[inline(always)] });
    let generic = |name, past: TokenStream| Signature {
        name,
        flavour: Flavour::Generic,
        reader: Reader::Grid,
        generics: quote! { <T: Number> },
        arguments: quote! { past: &mut #past, inputs: &Inputs<T>, out: &mut [T] },
        passed: quote! { past, inputs, out },
    };
    let equations = writer.function(&generic("equations", quote! { impl Past<T> }), &model.equations);
    let observe = writer.function(&generic("observe", quote! { impl Observer<T> }), &model.observers);
    let derivatives = Signature {
        name: "derivatives",
        flavour: Flavour::Derivatives,
        reader: Reader::Grid,
        generics: quote! { <C: Chain> },
        arguments: quote! { chain: &mut C, inputs: &Inputs<f64> },
        passed: quote! { chain, inputs },
    };
    let derivatives = writer.function(&derivatives, &model.equations);
    let history = Signature {
        name: "history",
        flavour: Flavour::Plain,
        reader: Reader::Grid,
        generics: quote! {},
        arguments: quote! { inputs: &Inputs<f64>, out: &mut [f64] },
        passed: quote! { inputs, out },
    };
    let in_order = &model.symmetries.frequencies;
    let frequencies = (!in_order.is_empty()).then(|| {
        let (arguments, passed) = (history.arguments.clone(), history.passed.clone());
        let signature = Signature { name: "frequencies", generics: quote! {}, arguments, passed, ..history };
        let function = writer.function(&signature, in_order);
        quote! {
            /// The reciprocal of each period in the forcing.
            #function
        }
    });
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
    let defaults = (!model.defaults.statements.is_empty()).then(|| {
        let (arguments, passed) = (quote! { inputs: &Inputs<T>, out: &mut [T] }, quote! { inputs, out });
        let signature = Signature { arguments, passed, ..generic("defaults", quote! {}) };
        let function = writer.function(&signature, &model.defaults.statements);
        quote! {
            /// The defaults that read other parameters, each in its parameter's place.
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
    let switches = (model.switches.count > 0).then(|| {
        let function = writer.function(&generic("switches", quote! { impl Past<T> }), &model.switches.statements);
        quote! {
            /// The functions of the state at whose zeros the equations change their formula.
            #function
        }
    });
    let indicator = writer.needs_indicator.then(|| quote! { , indicator });
    let title = quote! {
        //! The model's equations, for any degree of collocation.
        //!
        //! `x_lag_tau` is `x[t-tau]`, and `u_i_minus_1` is `u(i-1)`. A second value of one name ends in `_2nd`.
    };
    writer.finish(
        title,
        quote! {
            use dec_runtime::model::{Chain, Inputs, Number, Observer, Past #indicator};

            /// The right-hand side of each coordinate's equation.
            #inline
            #equations

            /// The right-hand sides with their exact partial derivatives. `d_x` is the tangent of `x`,
            /// and `dx_by_y` is the derivative in `y` of the formula for `x`.
            #inline
            #derivatives

            /// The outputs, then the event functions.
            #observe

            /// The initial functions; a coordinate that has none keeps its zero.
            #history

            #frequencies
            #reach
            #defaults
            #signals
            #switches
        },
    )
}

impl<'a> Writer<'a> {
    pub fn new(differentiated: &'a Differentiated, tables: &'a [Ident]) -> Self {
        Self { differentiated, tables, comments: Comments::default(), needs_indicator: false, distributed_reads: 0 }
    }

    /// The text of a file with this documentation and these items.
    pub fn finish(self, title: TokenStream, items: TokenStream) -> String {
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

    fn body(
        &mut self,
        head: TokenStream,
        kind: (Flavour, Reader),
        statements: &[Statement],
        shared: Option<&HashMap<usize, usize>>,
    ) -> TokenStream {
        let mut body = Body::new(
            &self.differentiated.model,
            &self.differentiated.gradients,
            self.tables,
            shared,
            kind,
            &mut self.comments,
        );
        body.distributed_reads = self.distributed_reads;
        statements.iter().for_each(|statement| body.statement(statement));
        self.distributed_reads = body.distributed_reads;
        self.needs_indicator |= body.needs_indicator;
        body.finish(head)
    }

    pub fn function(
        &mut self,
        Signature { name, flavour, reader, generics, arguments, passed }: &Signature,
        statements: &[Statement],
    ) -> TokenStream {
        let whole_name = format_ident!("{name}");
        if !is_split(statements) {
            return self.body(
                quote! { pub fn #whole_name #generics(#arguments) },
                (*flavour, *reader),
                statements,
                None,
            );
        }
        let (mut starts, mut count) = (HashMap::new(), 0);
        for member in statements.iter().filter_map(|statement| statement.store) {
            starts.entry(member.variable).or_insert_with(|| {
                let start = count;
                count += self.differentiated.model.variables[member.variable].count();
                start
            });
        }
        let SharedArrays { declared, taken, lent } =
            if starts.is_empty() { SharedArrays::default() } else { SharedArrays::new(*flavour, count) };
        let names: Vec<Ident> = (1..=statements.len().div_ceil(STATEMENTS_PER_PART))
            .map(|part| format_ident!("{name}_part{part}"))
            .collect();
        let part = |(name, statements): (&Ident, &[Statement])| {
            self.body(
                quote! { #[inline(never)] fn #name #generics(#arguments, #taken) },
                (*flavour, *reader),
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
