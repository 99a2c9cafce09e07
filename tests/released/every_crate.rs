//! The items of every crate that version 0.1.0 generated. The check is that this compiles.

use crate::generated::discretised::{self, DEGREE};
use crate::generated::runtime::model::{Chain, Inputs, Number, Observer, Past};
use crate::generated::runtime::{Error, System};
use crate::generated::{Compiled, kernel, system};

const _: fn(&[(&str, f64)]) -> Result<System, Error> = system;
const _: fn() -> Result<System, Error> = || System::new(&Compiled, DEGREE, &[]);
const _: fn() -> Result<System, Error> = || System::without_degree(&Compiled, &[]);

const _: [usize; 2] = [DEGREE, discretised::DIMENSION];
const _: fn(&System, f64, &[f64]) -> Vec<(usize, usize, f64)> = discretised::jacobian;
const _: fn(&System, f64, &[f64]) -> Vec<f64> = discretised::reconstruct;
static _QUADRATURE: &[(f64, f64)] = &discretised::QUADRATURE;
static _NODES: &[f64; DEGREE + 1] = &discretised::NODES;
static _DIFFERENTIATION: &[[f64; DEGREE]; DEGREE + 1] = &discretised::DIFFERENTIATION;

const _: fn(&Inputs<f64>, &mut [f64]) = kernel::history;

fn _initial_state(system: &System, function: impl FnMut(f64) -> Vec<f64>) -> Vec<f64> {
    discretised::initial_state(system, function)
}

fn _kernel<T: Number, P: Past<T>, O: Observer<T>, C: Chain>() {
    let _: fn(&mut P, &Inputs<T>, &mut [T]) = kernel::equations::<T>;
    let _: fn(&mut O, &Inputs<T>, &mut [T]) = kernel::observe::<T>;
    let _: fn(&mut C, &Inputs<f64>) = kernel::derivatives::<C>;
}
