//! What a caller sees of each kernel function.

use crate::schedule::{Entrance, Flavour, Function};
use dec_runtime::model::Kernel;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

pub struct Signature {
    pub name: Ident,
    pub purpose: &'static str,
    pub generics: TokenStream,
    pub arguments: TokenStream,
    /// The same arguments in a call.
    pub passed: TokenStream,
}

fn words(kernel: Kernel, has_tangents: bool) -> (&'static str, &'static str) {
    match kernel {
        Kernel::Equations if has_tangents => (
            "derivatives",
            "The right-hand sides with their exact partial derivatives. `d_x` is the tangent of `x`,\nand `dx_by_y` is the derivative in `y` of the formula for `x`.",
        ),
        Kernel::Equations => ("equations", "The right-hand side of each coordinate's equation."),
        Kernel::Observers => ("observe", "The outputs, then the event functions."),
        Kernel::History => ("history", "The initial functions; a coordinate that has none keeps its zero."),
        Kernel::Frequencies => ("frequencies", "The reciprocal of each period in the forcing."),
        Kernel::Reach => (
            "reach",
            "The bound on delays that depend on the state; twice the rate of the weight on an unbounded history;\nand whether that has finite delays too.",
        ),
        Kernel::Defaults => ("defaults", "The defaults that read other parameters, each in its parameter's place."),
        Kernel::Signals if has_tangents => ("signal_derivatives", "The signals with their exact partial derivatives."),
        Kernel::Signals => {
            ("signals", "The signals: functions of the other coordinates, which the equations read with a delay.")
        }
        Kernel::Switches => {
            ("switches", "The functions of the state at whose zeros the equations change their formula.")
        }
        Kernel::Forcing => ("forcing", "Bounds, over an interval of time, on the equations' switches and pulses."),
        Kernel::HistoryForcing => {
            ("history_forcing", "Bounds, over an interval of time, on the initial functions' switches and pulses.")
        }
        Kernel::Schedules => {
            ("schedules", "The first time, the step and the last time of each range in the schedules.")
        }
        Kernel::Triggers => ("triggers", "The function whose zero each reset waits for."),
        Kernel::Assignments => {
            ("assignments", "For each reset, the coordinates that it assigns, and then its delay and its priority.")
        }
        Kernel::Diffusion => ("diffusion", "What the reader's values of the noises add to each right-hand side."),
        Kernel::Loudness => ("loudness", "Zero if these parameters switch the noise off."),
    }
}

impl Signature {
    pub fn of(Function { kernel, entrance, flavour, .. }: Function) -> Self {
        let (name, purpose) = words(kernel, flavour == Flavour::Derivatives);
        let (generics, reader) = match (entrance, kernel) {
            (Entrance::Values, _) => (quote! {}, None),
            (Entrance::Series, Kernel::Reach | Kernel::Defaults) => (quote! { <T: Number> }, None),
            (Entrance::Series, Kernel::Equations | Kernel::Switches) => {
                (quote! { <T: Number> }, Some(quote! { impl Past<T> }))
            }
            (Entrance::Series, _) => (quote! { <T: Number> }, Some(quote! { impl Observer<T> })),
            (Entrance::Derivatives, _) => (quote! { <C: Chain> }, Some(quote! { C })),
            (Entrance::StepDerivatives, _) => (quote! { <C: StepChain> }, Some(quote! { C })),
            (Entrance::Stepwise, _) => (quote! {}, Some(quote! { StepReader<'_> })),
            (Entrance::Scan, _) => (quote! {}, Some(quote! { Scan })),
        };
        let number = if flavour == Flavour::Generic {
            quote! { T }
        } else {
            quote! { f64 }
        };
        let source = if flavour == Flavour::Derivatives {
            quote! { chain }
        } else {
            quote! { past }
        };
        let has_out = flavour != Flavour::Derivatives && entrance != Entrance::Scan;
        let listed = [
            reader.map(|reader| (source, quote! { &mut #reader })),
            Some((quote! { inputs }, quote! { &Inputs<#number> })),
            has_out.then(|| (quote! { out }, quote! { &mut [#number] })),
        ];
        let (names, types): (Vec<_>, Vec<_>) = listed.into_iter().flatten().unzip();
        Self {
            name: format_ident!("{name}"),
            purpose,
            generics,
            arguments: quote! { #(#names: #types),* },
            passed: quote! { #(#names),* },
        }
    }
}
