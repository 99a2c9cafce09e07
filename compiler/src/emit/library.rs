//! The small Rust files: `lib.rs`, `main.rs` and `data.rs`.

use super::identity::Identity;
use super::signature::Signature;
use super::size::{is_plain, is_small};
use super::source::{format, whole};
use crate::ir::{Model, Table};
use crate::schedule::{Entrance, Function};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

pub fn main(identity: &Identity) -> String {
    let library = format_ident!("{}", identity.package);
    format(quote! {
        dec_runtime::prepare_program!();

        fn main() -> std::process::ExitCode {
            dec_runtime::cli::main(&#library::Compiled)
        }
    })
}

/// The method of `Kernels` with this head, which calls the functions of an entrance.
fn method(functions: &[Vec<Function>; 2], entrance: Entrance, head: TokenStream) -> Option<TokenStream> {
    let modules = functions.iter().zip([quote! { kernel }, quote! { direct }]);
    let arms: Vec<TokenStream> = modules
        .flat_map(|(functions, module)| {
            functions.iter().filter(|function| function.entrance == entrance).map(move |function| {
                let (Signature { name, passed, .. }, kernel) =
                    (Signature::of(*function), format_ident!("{}", format!("{:?}", function.kernel)));
                quote! { Kernel::#kernel => #module::#name(#passed), }
            })
        })
        .collect();
    (!arms.is_empty()).then(|| quote! { #head { match which { #(#arms)* _ => {} } } })
}

pub fn library(model: &Model, functions: &[Vec<Function>; 2], identity: &Identity) -> String {
    let exports = identity.exported_as.as_ref().map(|prefix| quote! { runtime::export_to_c!(#prefix, &Compiled); });
    let data = (!model.arena.tables.is_empty()).then(|| quote! { pub mod data; });
    let direct = (!functions[1].is_empty()).then(|| quote! { mod direct; });
    let (plain, series) = (quote! { inputs: &Inputs<f64> }, quote! { inputs: &Inputs<model::Jet> });
    let methods = [
        (Entrance::Values, quote! { fn values(&self, which: Kernel, #plain, out: &mut [f64]) }),
        (
            Entrance::Series,
            quote! { fn series(&self, which: Kernel, past: &mut model::SeriesReader<'_>, #series, out: &mut [model::Jet]) },
        ),
        (
            Entrance::Stepwise,
            quote! { fn stepwise(&self, which: Kernel, past: &mut model::direct::StepReader<'_>, #plain, out: &mut [f64]) },
        ),
        (
            Entrance::StepDerivatives,
            quote! { fn tangents(&self, which: Kernel, chain: &mut model::direct::Lanes<'_>, #plain) },
        ),
        (
            Entrance::StepDerivatives,
            quote! { fn partials(&self, which: Kernel, chain: &mut model::direct::Partials<'_>, #plain) },
        ),
        (
            Entrance::Scan,
            quote! { fn scan(&self, which: Kernel, past: &mut model::direct::Scan, inputs: &Inputs<model::direct::Interval>) },
        ),
    ];
    let methods = methods.map(|(entrance, head)| method(functions, entrance, head));
    let fixed_size = is_small(model).then(|| {
        quote! {
            fn fixed_size(&self, target: &model::fixed::Target<'_>) -> Option<std::sync::Arc<dyn model::fixed::FixedSize>> {
                if target.is_as_compiled && target.shape == discretised::SHAPE { Some(std::sync::Arc::new(discretised::Discretised)) } else { None }
            }
        }
    });
    let large = is_plain(model).then(|| {
        quote! {
            fn plain(&self, plain: model::Plain<'_>, #plain) -> bool {
                use model::Plain;
                match plain {
                    Plain::One(mut past, out) => kernel::equations(&mut past, inputs, out),
                    Plain::Two(mut chain) => kernel::derivatives(&mut chain, inputs),
                    Plain::Four(mut chain) => kernel::derivatives(&mut chain, inputs),
                    Plain::Eight(mut chain) => kernel::derivatives(&mut chain, inputs),
                }
                true
            }
        }
    });
    format(quote! {
        //! A model that dec compiled from `model.de`. See the README for its equations.
        #![allow(clippy::single_match, reason = "each method lists the kernels that this model has")]

        #data
        #direct
        pub mod discretised;
        pub mod kernel;

        pub use dec_runtime as runtime;

        use runtime::model::{self, Description, Inputs, Kernel, Kernels, Model};
        use std::sync::LazyLock;

        /// The model at its compiled degree, with its default parameters except for `settings`.
        pub fn system(settings: &[(&str, f64)]) -> Result<runtime::System, runtime::Error> {
            runtime::System::new(&Compiled, discretised::DEGREE, settings)
        }

        /// The model's kernels, as the runtime takes them.
        pub struct Compiled;

        static MODEL: LazyLock<Model> = LazyLock::new(|| {
            let description = Description::from_json(include_str!("description.json"), include_str!("../model.de"));
            Model::new(description, Compiled)
        });

        impl From<&Compiled> for Model {
            fn from(_: &Compiled) -> Self {
                MODEL.clone()
            }
        }

        #exports

        impl Kernels for Compiled {
            fn equations(&self, past: &mut model::Reader<'_>, #plain, out: &mut [f64]) {
                kernel::equations(past, inputs, out);
            }

            fn derivatives(&self, chain: &mut model::Recorder<'_>, #plain) {
                kernel::derivatives(chain, inputs);
            }

            #(#methods)*
            #fixed_size
            #large
        }
    })
}

/// A table's file, below the crate's root.
pub fn table_path(name: &Ident) -> String {
    format!("data/{}.txt", name.to_string().to_lowercase())
}

/// The entries that are not zero, as the runtime's `Table::parse` reads them.
pub fn table_text(table: &Table) -> String {
    let entries = table
        .rows
        .iter()
        .enumerate()
        .flat_map(|(row, values)| values.iter().enumerate().map(move |(column, value)| (row, column, value)));
    entries
        .filter(|(_, _, value)| **value != 0.0)
        .map(|(row, column, value)| format!("{row} {column} {value:?}\n"))
        .collect()
}

pub fn data(tables: &[Table], names: &[Ident]) -> String {
    let tables = tables.iter().zip(names).map(|(table, name)| {
        let (rows, columns, path) = (whole(table.rows.len()), whole(table.rows[0].len()), format!("../{}", table_path(name)));
        quote! { pub static #name: LazyLock<Table> = LazyLock::new(|| Table::parse(#rows, #columns, include_str!(#path))); }
    });
    format(quote! {
        //! The model's data. Each line of a file is the row, the column and the value of an entry that is not zero.

        use dec_runtime::model::Table;
        use std::sync::LazyLock;

        #(#tables)*
    })
}
