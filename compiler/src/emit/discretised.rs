//! `discretised.rs`: the approximating ODE at the degree chosen at compile time.

use super::size::{Bundles, differential_count, dimension, history_count, is_small, is_tiny, roles};
use super::source::{float, format, optional, whole};
use crate::ir::{Model, Role};
use dec_runtime::grid;
use proc_macro2::TokenStream;
use quote::quote;

pub fn discretised(model: &Model) -> String {
    let (degree, dimension) = (whole(model.degree), whole(dimension(model)));
    let (tables, code) = (tables(model), if is_small(model) { fixed_size(model) } else { any_size() });
    let imports = is_small(model).then(|| {
        let assembly = if is_tiny(model) { quote! { assemble } } else { quote! { assemble_with, dispatch } };
        let gradients = Bundles::of(model).takes_gradients.then(|| quote! { Gradients, });
        let wide = Bundles::of(model).has_wide.then(|| quote! { WIDE_LANES, });
        quote! {
            use crate::kernel;
            use dec_runtime::Binding;
            use dec_runtime::fixed::{Bundle, FixedSize, #gradients Step, #wide #assembly, explicit_step, inputs, lanes, lanes_mut, vectorised};
            use dec_runtime::model::{Place, Shape};
        }
    });
    format(quote! {
        //! The ODE that approximates the model, by collocation.
        //!
        //! Its unknowns are the differential coordinates, and then the histories node by node.
        //! A `system` comes from [`crate::system`], and holds the parameters.
        #![allow(clippy::approx_constant, reason = "the tables are computed")]

        #imports
        use dec_runtime::System;

        /// The degree M of the polynomial that stands for a history.
        pub const DEGREE: usize = #degree;

        /// The number of unknowns.
        pub const DIMENSION: usize = #dimension;

        #code

        /// The Jacobian's entries as (row, column, value), in a pattern that never changes.
        pub fn jacobian(system: &System, time: f64, state: &[f64]) -> Vec<(usize, usize, f64)> {
            system.jacobian(time, state).entries()
        }

        /// The state of an initial function, which gives every coordinate at a time ≤ 0.
        pub fn initial_state(system: &System, function: impl FnMut(f64) -> Vec<f64>) -> Vec<f64> {
            system.state_from(function)
        }

        /// Every coordinate's present value; a renewal coordinate's is its right-hand side.
        pub fn reconstruct(system: &System, time: f64, state: &[f64]) -> Vec<f64> {
            system.coordinates(time, state)
        }

        #tables
    })
}

fn tables(model: &Model) -> TokenStream {
    let basis = grid::Grid::new(model.grid, model.degree, &[]);
    let nodes = basis.nodes.iter().map(|node| float(*node));
    let columns = (0..=model.degree).map(|column| {
        let entries = basis.differentiation.chunks(model.degree + 1).map(|row| float(row[column]));
        quote! { [#(#entries),*] }
    });
    let rule = grid::clenshaw_curtis(model.quadrature.unwrap_or(model.degree));
    let (count, pairs) = (
        whole(rule.len()),
        rule.iter()
            .map(|(node, weight)| [float(*node), float(*weight)])
            .map(|[node, weight]| quote! { (#node, #weight) }),
    );
    let of_grid = (model.grid != grid::GridKind::Piecewise).then(|| {
        quote! {
            /// The nodes; times the longest delay, they are the history's time shifts.
            pub static NODES: [f64; DEGREE + 1] = [#(#nodes),*];

            /// The differentiation matrix without its first row, column by column.
            pub static DIFFERENTIATION: [[f64; DEGREE]; DEGREE + 1] = [#(#columns),*];
        }
    });
    quote! {
        /// The Clenshaw-Curtis nodes and weights on [0, 1].
        pub static QUADRATURE: [(f64, f64); #count] = [#(#pairs),*];

        #of_grid
    }
}

/// The functions of a model that is too large for code of fixed size.
fn any_size() -> TokenStream {
    quote! {
        /// The names of the unknowns.
        pub fn labels(system: &System) -> Vec<String> {
            system.labels()
        }

        /// The right-hand side. It is assembled by matrix products.
        pub fn rhs(system: &System, time: f64, state: &[f64], out: &mut [f64]) {
            system.rhs(time, state, out);
        }
    }
}

/// The constants that say where each unknown is.
fn layout(model: &Model) -> TokenStream {
    let members = |variable: &crate::ir::Variable| {
        (0..variable.count()).map(|offset| variable.label(&variable.indices(offset))).collect::<Vec<_>>()
    };
    let names: Vec<String> = model.coordinates().flat_map(members).collect();
    let presents =
        names.iter().zip(roles(model)).filter(|(_, role)| *role == Role::Differential).map(|(name, _)| name.clone());
    let histories = || names.iter().zip(&model.has_history).filter(|(_, has)| **has).map(|(name, _)| name);
    let labels = presents.chain(
        (1..=model.degree)
            .flat_map(|node| histories().map(move |name| grid::auxiliary_label(name, node, model.degree))),
    );
    let (mut next_present, mut next_column) = (0.., 0..);
    let places = roles(model).zip(&model.has_history).map(|(role, has_history)| {
        let present = optional((role == Role::Differential).then(|| next_present.next().map(whole)));
        let column = optional(has_history.then(|| next_column.next().map(whole)));
        quote! { Place { present: #present, column: #column } }
    });
    let (coordinates, differential, delayed) =
        (whole(names.len()), whole(differential_count(model)), whole(history_count(model)));
    let lanes = whole(Bundles::of(model).lanes);
    quote! {
        /// The names of the unknowns.
        pub const LABELS: [&str; DIMENSION] = [#(#labels),*];

        /// Where each coordinate's variables are.
        pub const SHAPE: Shape = Shape { degree: DEGREE, differential: #differential, delayed: #delayed, places: &[#(#places),*] };

        /// A bundle holds the state in lane 0, and a tangent vector in each other lane.
        pub const LANES: usize = #lanes;

        const COORDINATES: usize = #coordinates;
    }
}

fn fixed_size(model: &Model) -> TokenStream {
    let (layout, is_tiny) = (layout(model), is_tiny(model));
    let inline = if is_tiny {
        quote! { #[inline(always)] }
    } else {
        quote! { #[inline(never)] }
    };
    // What is inlined into a step shares the step's choice of vector instructions.
    let dispatched = |before: TokenStream, arguments: TokenStream| {
        if is_tiny {
            quote! { #before assemble(SHAPE, &DIFFERENTIATION, binding, #arguments, out) }
        } else {
            quote! { dispatch(#[inline(always)] |vectors| { #before assemble_with(vectors, SHAPE, &DIFFERENTIATION, binding, #arguments, out) }) }
        }
    };
    let shift_state = dispatched(quote! {}, quote! { state, forcing.as_chunks().0 });
    let advance_bundle = if Bundles::of(model).takes_gradients {
        let differentiate = quote! {
            let mut chain = Gradients::<{ DIMENSION.next_multiple_of(4) }, COORDINATES>::new(vectors, SHAPE, binding, bundle);
            kernel::derivatives(&mut chain, &inputs(binding, time, &QUADRATURE));
        };
        dispatched(differentiate, quote! { bundle, &chain.forcing(bundle) })
    } else {
        let differentiate = quote! {
            let mut chain = Bundle::<L, COORDINATES>::new(SHAPE, binding, bundle);
            kernel::derivatives(&mut chain, &inputs(binding, time, &QUADRATURE));
        };
        dispatched(differentiate, quote! { bundle, &chain.forcing })
    };
    let step = |lanes: TokenStream| {
        quote! { vectorised(#[inline(always)] || explicit_step(DIMENSION * #lanes, step, #[inline(always)] |time, bundle, out| lanes_rhs::<#lanes>(binding, time, bundle, out))) }
    };
    let bundle_step = step(quote! { LANES });
    let wide = Bundles::of(model).has_wide.then(|| {
        let wide_step = step(quote! { WIDE_LANES });
        quote! {
            fn has_wide_bundles(&self) -> bool {
                true
            }

            fn wide_rhs(&self, binding: &Binding, time: f64, bundle: &[f64], out: &mut [f64]) {
                lanes_rhs::<WIDE_LANES>(binding, time, bundle, out);
            }

            fn wide_step(&self, binding: &Binding, step: Step<'_>) {
                #wide_step;
            }
        }
    });
    let batch = Bundles::of(model).has_batches.then(|| {
        let parameters = whole(model.parameters.len());
        quote! {
            fn has_batches(&self) -> bool { true }

            fn batch_rhs(&self, batch: &dec_runtime::model::batch::Batch, fraction: f64, state: &[f64], out: &mut [f64]) {
                vectorised(#[inline(always)] || batch.evaluate::<LANES, DIMENSION, #parameters>((fraction, state, out), #[inline(always)] |chain, inputs| kernel::derivatives(chain, inputs)));
            }
        }
    });
    quote! {
        #layout

        /// The right-hand sides F of the model's own equations.
        #inline
        fn forcing(binding: &Binding, time: f64, state: &[[f64; 1]; DIMENSION]) -> [f64; COORDINATES] {
            let mut out = [0.0; COORDINATES];
            let mut past = Bundle::<1, COORDINATES>::new(SHAPE, binding, state);
            kernel::equations(&mut past, &inputs(binding, time, &QUADRATURE), &mut out);
            out
        }

        /// The right-hand side y' = A y + B F(y), where A shifts the histories.
        #inline
        pub fn rhs(binding: &Binding, time: f64, state: &[f64], out: &mut [f64]) {
            let (state, out) = (lanes::<DIMENSION, 1>(state), lanes_mut::<DIMENSION, 1>(out));
            let forcing = forcing(binding, time, state);
            #shift_state;
        }

        /// The right-hand side in lane 0, and the Jacobian A + B F'(y) times each other lane.
        #[inline]
        pub fn bundle_rhs(binding: &Binding, time: f64, bundle: &[f64], out: &mut [f64]) {
            lanes_rhs::<LANES>(binding, time, bundle, out);
        }

        /// The same for a bundle of `L` lanes.
        #inline
        fn lanes_rhs<const L: usize>(binding: &Binding, time: f64, bundle: &[f64], out: &mut [f64]) {
            let (bundle, out) = (lanes::<DIMENSION, L>(bundle), lanes_mut::<DIMENSION, L>(out));
            #advance_bundle;
        }

        /// Hands the functions above to the runtime's integrator.
        pub struct Discretised;

        impl FixedSize for Discretised {


            fn lanes(&self) -> usize {
                LANES
            }

            fn forcing(&self, binding: &Binding, time: f64, state: &[f64], out: &mut [f64]) {
                out.copy_from_slice(&forcing(binding, time, lanes(state)));
            }

            fn rhs(&self, binding: &Binding, time: f64, state: &[f64], out: &mut [f64]) {
                rhs(binding, time, state, out);
            }

            fn bundle_rhs(&self, binding: &Binding, time: f64, bundle: &[f64], out: &mut [f64]) {
                bundle_rhs(binding, time, bundle, out);
            }

            fn step(&self, binding: &Binding, step: Step<'_>) {
                vectorised(#[inline(always)] || explicit_step(DIMENSION, step, #[inline(always)] |time, state, out| rhs(binding, time, state, out)));
            }

            fn bundle_step(&self, binding: &Binding, step: Step<'_>) {
                #bundle_step;
            }

            #wide
            #batch
        }
    }
}
