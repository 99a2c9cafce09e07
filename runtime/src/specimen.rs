//! Models written out by hand, for the tests of the solvers. The first has every kind of
//! coordinate: differential with and without a history, and renewal.
//!
//! x′ = −x·y + b[t−p]·x[t−1], y′ = p·x − y², b = y·b[t−½] + x[t−p]².

use crate::model::{
    Chain, Description, Family, Inputs, Jet, Kernel, Kernels, Kind, Model, Number, Parameter, Past, Reader, Recorder,
    SeriesReader,
};
use crate::numerics::random::pseudorandom;
use crate::system::System;

struct Specimen;

fn description(coordinates: &[(&str, Kind)], parameters: &[(&str, f64)]) -> Description {
    let family = |(name, kind): &(&str, Kind)| Family { name: (*name).into(), kind: *kind, ranges: vec![] };
    let parameter = |(name, value): &(&str, f64)| Parameter { name: (*name).into(), default: Some(*value) };
    Description {
        families: coordinates.iter().map(family).collect(),
        parameters: parameters.iter().map(parameter).collect(),
        autonomous: true,
        ..Description::default()
    }
}

/// The specimen at a degree, and a random state of it.
pub fn specimen(degree: usize, seed: u64) -> (System, Vec<f64>) {
    use crate::numerics::grid::GridKind::{Extrema, Legendre, Piecewise, Zeros};
    let coordinates = [("x", Kind::Differential), ("b", Kind::Renewal), ("y", Kind::Differential)];
    let model = Model::new(description(&coordinates, &[("p", 1.7)]), Specimen);
    let system = System::on_grid(model, degree, [Extrema, Zeros, Legendre, Piecewise][seed as usize % 4], &[]).unwrap();
    let state = pseudorandom(seed).take(system.dimension()).map(|noise| 0.1 * noise).collect();
    (system, state)
}

fn equations<T: Number>(past: &mut impl Past<T>, inputs: &Inputs<T>, out: &mut [T]) {
    let (p, x, y) = (inputs.parameters[0], past.now(0), past.now(2));
    let [b_far, x_near, b_near, x_far] =
        [(1, p), (0, 1.0.into()), (1, 0.5.into()), (0, p)].map(|(coordinate, delay)| past.delayed(coordinate, delay));
    out[..3].copy_from_slice(&[-x * y + b_far * x_near, y * b_near + x_far * x_far, p * x - y * y]);
}

impl Kernels for Specimen {
    fn values(&self, _: Kernel, _: &Inputs<f64>, _: &mut [f64]) {}

    fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        equations(past, inputs, out);
    }

    fn series(&self, kernel: Kernel, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        if kernel == Kernel::Equations {
            equations(past, inputs, out);
        }
    }

    fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>) {
        let (p, x, y) = (inputs.parameters[0], chain.now(0), chain.now(2));
        let [b_far, x_near, b_near, x_far] =
            [(1, p), (0, 1.0), (1, 0.5), (0, p)].map(|(coordinate, delay)| chain.delayed(coordinate, delay));
        chain.equation(
            0,
            -x.0 * y.0 + b_far.0 * x_near.0,
            &[(-y.0, x.1), (-x.0, y.1), (x_near.0, b_far.1), (b_far.0, x_near.1)],
        );
        chain.equation(
            1,
            y.0 * b_near.0 + x_far.0 * x_far.0,
            &[(b_near.0, y.1), (y.0, b_near.1), (2.0 * x_far.0, x_far.1)],
        );
        chain.equation(2, p * x.0 - y.0 * y.0, &[(p, x.1), (-2.0 * y.0, y.1)]);
    }
}

/// x′ = y + x·z, y′ = p + q·x + x² − x·y + z·y, z′ = p − z + x[t−1]², with a Bogdanov–Takens point at zero.
struct DoubleZero;

pub fn double_zero() -> System {
    let description = description(&["x", "y", "z"].map(|name| (name, Kind::Differential)), &[("p", 0.0), ("q", 0.0)]);
    System::new(Model::new(description, DoubleZero), 8, &[]).unwrap()
}

fn unfolding<T: Number>(past: &mut impl Past<T>, inputs: &Inputs<T>, out: &mut [T]) {
    let ([x, y, z], late) = ([0, 1, 2].map(|coordinate| past.now(coordinate)), past.delayed(0, 1.0.into()));
    let (p, q) = (inputs.parameters[0], inputs.parameters[1]);
    out[..3].copy_from_slice(&[y + x * z, p + q * x + x * x - x * y + z * y, p - z + late * late]);
}

impl Kernels for DoubleZero {
    fn values(&self, _: Kernel, _: &Inputs<f64>, _: &mut [f64]) {}

    fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        unfolding(past, inputs, out);
    }

    fn series(&self, kernel: Kernel, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        if kernel == Kernel::Equations {
            unfolding(past, inputs, out);
        }
    }

    fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>) {
        let ([x, y, z], late) = ([0, 1, 2].map(|coordinate| chain.now(coordinate)), chain.delayed(0, 1.0));
        let (p, q) = (inputs.parameters[0], inputs.parameters[1]);
        chain.equation(0, y.0 + x.0 * z.0, &[(z.0, x.1), (1.0, y.1), (x.0, z.1)]);
        chain.equation(
            1,
            p + (q + x.0 - y.0) * x.0 + z.0 * y.0,
            &[(q + 2.0 * x.0 - y.0, x.1), (z.0 - x.0, y.1), (y.0, z.1)],
        );
        chain.equation(2, p - z.0 + late.0 * late.0, &[(-1.0, z.1), (2.0 * late.0, late.1)]);
    }
}
