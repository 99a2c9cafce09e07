//! The small Rust files: `lib.rs`, `main.rs`, `description.rs` and `data.rs`.

use super::identity::Identity;
use super::size::{is_plain, is_small};
use super::source::{float, format, optional, whole};
use crate::ir::{Direction, Model, Parameter, Periodicity, Role, Symmetries, Table};
use proc_macro2::{Ident, Literal, TokenStream};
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

pub fn library(model: &Model, direct: Option<&Model>, identity: &Identity) -> String {
    let exports = identity.exported_as.as_ref().map(|prefix| quote! { runtime::export_to_c!(#prefix, &Compiled); });
    let data = (!model.arena.tables.is_empty()).then(|| quote! { pub mod data; });
    let fixed_size = optional(is_small(model).then(|| quote! { &discretised::Discretised }));
    let kind = format_ident!("{}", format!("{:?}", model.grid));
    let grid = (model.grid != Default::default())
        .then(|| quote! { fn grid(&self) -> runtime::grid::GridKind { runtime::grid::GridKind::#kind } });
    let reach = (!model.reach.is_empty())
        .then(|| quote! { fn reach(&self, inputs: &Inputs<Jet>, out: &mut [Jet]) { kernel::reach(inputs, out); } });
    let start =
        (model.start != 0.0).then(|| float(model.start)).map(|time| quote! { fn start(&self) -> f64 { #time } });
    let added = model.added_coordinates();
    let signal_count =
        (added > 0).then(|| whole(added)).map(|count| quote! { fn signal_count(&self) -> usize { #count } });
    let slopes = (!model.slopes.is_empty()).then(|| {
        let entries = model.slope_positions().map(|slopes| [slopes.first, slopes.of, slopes.count].map(whole));
        let entries = entries.map(
            |[first, of, count]| quote! { runtime::model::direct::Slopes { first: #first, of: #of, count: #count } },
        );
        quote! { fn slopes(&self) -> &'static [runtime::model::direct::Slopes] { &[#(#entries),*] } }
    });
    let switches = (model.switches.count > 0).then(|| whole(model.switches.count)).map(|count| {
        quote! {
            fn switch_count(&self) -> usize { #count }
            fn switches(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
                kernel::switches(past, inputs, out);
            }
        }
    });
    let names_degree = (!model.names_degree).then(|| quote! { fn names_degree(&self) -> bool { false } });
    let mixes = (!model.is_autonomous() && !model.mixes_time_and_state())
        .then(|| quote! { fn mixes_time_and_state(&self) -> bool { false } });
    let delays: Vec<_> = model.delay_parameters().into_iter().map(whole).collect();
    let delays = (!delays.is_empty()).then(|| quote! { fn delay_parameters(&self) -> &[usize] { &[#(#delays),*] } });
    let tied: Vec<_> = model.tied_parameters().into_iter().map(whole).collect();
    let defaults = (!tied.is_empty()).then(|| {
        let rule = whole(model.defaults.rule);
        quote! {
            fn tied_parameters(&self) -> &[usize] { &[#(#tied),*] }

            fn defaults(&self, parameters: &[Jet], out: &mut [Jet]) {
                static RULE: std::sync::OnceLock<Vec<(f64, f64)>> = std::sync::OnceLock::new();
                let quadrature = RULE.get_or_init(|| runtime::grid::clenshaw_curtis(#rule));
                kernel::defaults(&Inputs { parameters, time: 0.0, quadrature }, out);
            }
        }
    });
    let warnings = &identity.warnings;
    let warnings = (!warnings.is_empty()).then(|| quote! { fn warnings(&self) -> &[&str] { &[#(#warnings),*] } });
    let ingredients = identity.ingredients.iter().map(|(name, fingerprint)| {
        let fingerprint = Literal::u64_unsuffixed(*fingerprint);
        quote! { (#name, #fingerprint) }
    });
    let plain = is_plain(model).then(|| {
        quote! {
            fn run_plain(&self, plain: runtime::model::Plain<'_>, inputs: &Inputs<f64>) -> bool {
                use runtime::model::Plain;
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
    let symmetries = symmetries(model);
    let direct_module = direct.map(|_| quote! { mod direct; });
    let direct_method = direct.map(|_| quote! { fn direct(&self) -> Option<&dyn Direct> { Some(&BySteps) } });
    let by_steps = direct.map(super::direct::implementation);
    let signals = (!model.signals.is_empty()).then(|| {
        quote! {
            fn signals(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
                kernel::signals(past, inputs, out);
            }
        }
    });
    format(quote! {
        //! A model that dec compiled from `model.de`. See the README for its equations.

        #data
        mod description;
        #direct_module
        pub mod discretised;
        pub mod kernel;

        pub use dec_runtime as runtime;

        use runtime::fixed::FixedSize;
        use runtime::model::{Description, Inputs, Jet, Model, Reader, Recorder, SeriesReader};

        /// The model at its compiled degree, with its default parameters except for `settings`.
        pub fn system(settings: &[(&str, f64)]) -> Result<runtime::System, runtime::Error> {
            runtime::System::new(&Compiled, discretised::DEGREE, settings)
        }

        /// The model, as the runtime takes it.
        pub struct Compiled;

        #exports

        impl Model for Compiled {
            fn description(&self) -> &'static Description {
                &description::DESCRIPTION
            }

            fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
                kernel::equations(past, inputs, out);
            }

            fn series(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
                kernel::equations(past, inputs, out);
            }

            fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>) {
                kernel::derivatives(chain, inputs);
            }

            fn observe(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
                kernel::observe(past, inputs, out);
            }

            fn history(&self, inputs: &Inputs<f64>, out: &mut [f64]) {
                kernel::history(inputs, out);
            }

            fn fixed_size(&self) -> Option<&dyn FixedSize> {
                #fixed_size
            }

            #grid
            #start
            #reach
            #signal_count
            #signals
            #switches
            #slopes
            #names_degree
            #mixes
            #delays
            #defaults
            #warnings

            fn ingredients(&self) -> &[(&str, u64)] {
                &[#(#ingredients),*]
            }

            #plain
            #symmetries
            #direct_method
        }

        #by_steps
    })
}

/// The methods that tell of angles, pairs and a forcing, if there are any.
fn symmetries(model: &Model) -> Option<TokenStream> {
    let Symmetries { angles, pairs, periodicity, frequencies } = &model.symmetries;
    let range = |variable: &usize| {
        let positions = model.variables[*variable].positions();
        let (first, end) = (whole(positions.start), whole(positions.end));
        quote! { #first..#end }
    };
    let angles = angles.iter().map(range);
    let pairs = pairs.iter().map(|pair| pair.each_ref().map(range)).map(|[x, y]| quote! { [#x, #y] });
    let count = whole(frequencies.len());
    let periodicity = match periodicity {
        Periodicity::Unknown if !model.symmetries.has_frame() => return None,
        Periodicity::Unknown => quote! { Unknown },
        Periodicity::Given => quote! { Given },
        Periodicity::Read => quote! { Read(#count) },
        Periodicity::Lacking(equation) => quote! { Lacking(#equation) },
    };
    let frequencies = (!frequencies.is_empty()).then(|| {
        quote! { fn frequencies(&self, inputs: &Inputs<f64>, out: &mut [f64]) { kernel::frequencies(inputs, out); } }
    });
    Some(quote! {
        #[allow(clippy::single_range_in_vec_init, reason = "each entry is a family's range")]
        fn symmetries(&self) -> runtime::model::Symmetries {
            runtime::model::Symmetries {
                angles: &[#(#angles),*],
                pairs: &[#(#pairs),*],
                periodicity: runtime::model::Periodicity::#periodicity,
            }
        }

        #frequencies
    })
}

pub fn description(model: &Model, Identity { name, hash, .. }: &Identity) -> String {
    let families = model.coordinates().map(|variable| {
        let (name, kind) = (
            &variable.name,
            if variable.role == Role::Renewal {
                quote! { Renewal }
            } else {
                quote! { Differential }
            },
        );
        let ranges = variable
            .ranges
            .iter()
            .map(|range| [range.first, range.last].map(Literal::i64_unsuffixed))
            .map(|[first, last]| quote! { (#first, #last) });
        quote! { model::Family { name: #name, kind: model::Kind::#kind, ranges: &[#(#ranges),*] } }
    });
    let parameters = model.parameters.iter().map(|Parameter { name, default, .. }| {
        let default = optional(default.map(float));
        quote! { model::Parameter { name: #name, default: #default } }
    });
    let events = model.events.iter().map(|event| {
        let (name, stop) = (&event.name, event.stop);
        let direction = match event.direction {
            Direction::Rising => quote! { Rising },
            Direction::Falling => quote! { Falling },
            Direction::Both => quote! { Both },
        };
        quote! { model::Event { name: #name, direction: model::Direction::#direction, stop: #stop } }
    });
    let Model { quotes, outputs, time, .. } = model;
    let (highest_node, autonomous, quadrature) =
        (whole(model.highest_node), model.is_autonomous(), optional(model.quadrature.map(whole)));
    format(quote! {
        //! The model's names and defaults.
        #![allow(clippy::approx_constant, reason = "the numbers are the model's own")]

        use dec_runtime::model;

        pub static DESCRIPTION: model::Description = model::Description {
            name: #name,
            source: include_str!("../model.de"),
            hash: #hash,
            equations: &[#(#quotes),*],
            families: &[#(#families),*],
            parameters: &[#(#parameters),*],
            outputs: &[#(#outputs),*],
            events: &[#(#events),*],
            highest_node: #highest_node,
            time: #time,
            autonomous: #autonomous,
            degree: crate::discretised::DEGREE,
            quadrature: #quadrature,
        };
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
