//! The plain dense version of the collocation equations, against which the structured solver is held.

use super::curve::Cycles;
use crate::numerics::linalg::{combination, eigenvalues, max_norm};
use crate::numerics::random::pseudorandom;
use crate::numerics::runge_kutta::Scheme;
use crate::results::Continuation;
use crate::solvers::collocation::approximating::Cut;
use crate::solvers::collocation::{APPROXIMATING, DIRECT, Mesh};
use crate::solvers::continuation::DefiningSystem;
use crate::specimen::specimen;
use crate::system::{Equation, System};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::sync::Arc;

/// For each interval, the gap at its end and then u′ − T·f(u) at its stages.
fn residual(system: &System, mesh: &Mesh, nodes: &[f64], [period, parameter]: [f64; 2]) -> Vec<f64> {
    let (mut system, basis) = (system.clone(), &mesh.scheme.basis);
    system.set_parameter(0, parameter).unwrap();
    let (size, count) = (system.dimension(), mesh.stages() + 1);
    let mut residual = Vec::new();
    for interval in 0..mesh.intervals() {
        let values = DMatrix::from_column_slice(size, count, &nodes[interval * count * size..][..count * size]);
        let next = DVector::from_column_slice(&nodes[(interval + 1) % mesh.intervals() * count * size..][..size]);
        residual.extend((&values * DVector::from_vec(basis.row(1.0)) - next).iter());
        for stage in 1..count {
            let mut flow = DVector::zeros(size);
            system.rhs(0.0, values.column(stage).as_slice(), flow.as_mut_slice());
            let slope = &values * DVector::from_vec(basis.differentiate(&basis.row(basis.nodes()[stage])))
                / mesh.length(interval);
            residual.extend((slope - flow * period).iter());
        }
    }
    residual
}

/// The product of each interval's transfer matrix, from a dense solve of its stage equations.
fn monodromy(system: &System, mesh: &Mesh, nodes: &[f64], period: f64) -> DMatrix<f64> {
    let (size, stages, scheme) = (system.dimension(), mesh.stages(), &mesh.scheme);
    let (identity, mut states) = (DMatrix::<f64>::identity(size, size), mesh.stage_rows(nodes, size));
    (0..mesh.intervals()).fold(identity.clone(), |product, interval| {
        let w = DMatrix::from_row_slice(stages, stages, &scheme.interior) / (period * mesh.length(interval));
        let mut matrix = w.kronecker(&identity);
        for stage in 0..stages {
            let mut block = matrix.view_mut((stage * size, stage * size), (size, size));
            block -= DMatrix::from_row_slice(size, size, &system.jacobian(0.0, states.next().unwrap()).dense());
        }
        let values = matrix.lu().solve(&w.column_sum().kronecker(&identity)).unwrap();
        (&identity * scheme.end[0] + DMatrix::from_row_slice(1, stages, &scheme.end[1..]).kronecker(&identity) * values)
            * product
    })
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_direct_method_solves_the_differences_of_its_own_defects(stages in 2..8usize, period in 0.4..4.0, seed in 0..1000u64) {
        let (mut system, settings) = (specimen(4, 4 * seed).0, Continuation::new("p", 1.0, 3.0).into());
        system.equation = Equation::Own;
        let mesh = Mesh::new(vec![0.0, 0.1, 0.35, 0.6, 1.0], Arc::new(Scheme::gauss(stages)));
        let nodes: Vec<f64> = pseudorandom(seed).take(mesh.node_count() * 3).map(|noise| 0.2 * noise).collect();
        let unknowns = mesh.with_stages(nodes, [period, 1.7]);
        let direction: Vec<f64> = pseudorandom(seed + 1).take(unknowns.len()).collect();
        let mut curve = Cycles::new(system, 0, (mesh, DIRECT), &settings).unwrap();
        curve.cover(&unknowns, &direction, 0.0);
        let (null, correction) = (curve.linearise(&unknowns, &direction).unwrap(), curve.correction(&unknowns).unwrap());

        let mut defects = |change: &[f64], step: f64| {
            let moved = combination(&[(1.0, &unknowns), (step, change)]);
            let cycle = curve.collocation.enter(&moved).unwrap();
            curve.collocation.defects(cycle).unwrap()
        };
        let own = defects(&null, 0.0);
        for (change, share) in [(&null, 0.0), (&correction, 1.0)] {
            let step = 1e-7 / max_norm(change);
            let terms = [(0.5 / step, &defects(change, step)[..]), (-0.5 / step, &defects(change, -step)), (share, &own)];
            prop_assert!(max_norm(&combination(&terms)) < 1e-3 * max_norm(change).max(share * max_norm(&own)));
        }
    }

    #[test]
    fn corrections_tangents_and_multipliers_match_the_dense_equations(degree in 1..13usize, stages in 2..9usize, seed in 0..1000u64) {
        let (system, settings) = (specimen(degree, seed).0, Continuation::new("p", 1.0, 3.0).into());
        let mesh = Mesh::new(vec![0.0, 0.1, 0.35, 0.6, 1.0], Arc::new(Scheme::gauss(stages)));
        let nodes: Vec<f64> = pseudorandom(seed).take(mesh.node_count() * system.dimension()).map(|noise| 0.2 * noise).collect();
        let unknowns = APPROXIMATING.with_nodes(&system, &mesh, nodes.clone(), [3.0, 1.7]);
        let direction: Vec<f64> = pseudorandom(seed + 1).take(unknowns.len()).collect();
        let mut curve = Cycles::new(system.clone(), 0, (mesh.clone(), APPROXIMATING), &settings).unwrap();
        curve.cover(&unknowns, &direction, 0.0);
        let (null, correction) = (curve.linearise(&unknowns, &direction).unwrap(), curve.correction(&unknowns).unwrap());

        let along = |change: &[f64]| {
            let step = 1e-5 / max_norm(change);
            let [above, below] = [step, -step].map(|step| {
                let moved = combination(&[(1.0, &unknowns), (step, change)]);
                residual(&system, &mesh, &moved, [moved[moved.len() - 2], moved[moved.len() - 1]])
            });
            combination(&[(0.5 / step, &above), (-0.5 / step, &below)])
        };
        let defect = residual(&system, &mesh, &nodes, [3.0, 1.7]);
        prop_assert!(max_norm(&combination(&[(1.0, &along(&correction)), (1.0, &defect)])) < 1e-6 * max_norm(&correction).max(1.0));
        prop_assert!(max_norm(&along(&null)) < 1e-6 * max_norm(&null));

        let segments = curve.collocation.linearised(curve.cycle(&unknowns)).unwrap().segments(&[], Cut::EveryInterval);
        let found = crate::numerics::linalg::product_eigenvalues(&segments.iter().map(|piece| &piece.matrix[..]).collect::<Vec<_>>(), system.dimension()).unwrap();
        let expected = eigenvalues(monodromy(&system, &mesh, &nodes, 3.0).as_mut_slice(), system.dimension()).unwrap();
        let scale = expected.iter().map(|value| value.norm()).fold(1.0, f64::max);
        prop_assert!(expected.iter().filter(|value| value.norm() > 1e-3 * scale).all(|value| found.iter().any(|other| (value - other).norm() < 1e-9 * scale)));
    }
}
