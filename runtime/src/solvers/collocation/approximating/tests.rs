//! The condensed equations against the whole ones.

use super::interval::StagePattern;
use super::{Cut, Linearised};
use crate::numerics::linalg::{add_scaled, difference, dot, max_norm};
use crate::numerics::random::pseudorandom;
use crate::numerics::runge_kutta::{RADAU, Scheme};
use crate::solvers::collocation::Mesh;
use crate::specimen::specimen;
use crate::system::{Jacobian, Scales};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::sync::Arc;

const DURATION: f64 = 0.7;

/// The specimen's linearised equation along random states, with its Jacobians. One stage stands for Radau's scheme.
fn linearised(degree: usize, stages: usize, seed: u64) -> (Linearised, Vec<Jacobian>) {
    let scheme = if stages == 1 { RADAU.clone() } else { Arc::new(Scheme::gauss(stages)) };
    let (mesh, (system, state)) = (Mesh::new(vec![0.0, 0.2, 0.7, 1.0], scheme), specimen(degree, seed));
    let at = |stage: usize| system.jacobian(0.0, &pseudorandom(stage as u64).take(state.len()).collect::<Vec<_>>());
    let jacobians: Vec<_> = (0..mesh.stage_count()).map(at).collect();
    let (pattern, scales) = (StagePattern::new(&system.structure, mesh.stages()), Scales::from_iter([1.0, 0.3, 4.0]));
    let linearised =
        Linearised::new((&system, &mesh, &pattern), DURATION, scales.spread(&system), |stage, jacobian| {
            jacobian.clone_from(&jacobians[stage]);
            Ok(())
        });
    (linearised.unwrap(), jacobians)
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_march_solves_the_collocation_equations(degree in 3..30usize, stages in 1..9usize, seed in 0..1000u64) {
        let (linearised, jacobians) = linearised(degree, stages, seed);
        let (size, mesh, stages) = (linearised.dimension(), &linearised.mesh, linearised.mesh.stages());
        let given: Vec<f64> = pseudorandom(seed).take(mesh.node_count() * size).collect();
        let start = pseudorandom(seed + 1).take(size).collect();
        let nodes = linearised.expand([(0..3, start)], &[(1.0, &linearised.right_hand_side(&given))]).nodes;
        let [rows, given] = [&nodes, &given].map(|values| values.chunks(size).collect::<Vec<_>>());
        for (index, jacobian) in jacobians.iter().enumerate() {
            // W·(Y − y₀)/H = J·Y + r at each stage, and the next interval starts at the end plus the jump.
            let (interval, stage) = (index / stages, index % stages);
            let (first, mut defect) = (interval * (stages + 1), vec![0.0; size]);
            jacobian.apply(rows[first + 1 + stage], 1, &mut defect);
            add_scaled(&mut defect, 1.0, given[first + 1 + stage]);
            let mut end = given[first].to_vec();
            for (node, row) in rows[first..=first + stages].iter().enumerate() {
                let slope = mesh.scheme.basis.differentiation()[(stage + 1) * (stages + 1) + node];
                add_scaled(&mut defect, -slope / (DURATION * mesh.length(interval)), row);
                add_scaled(&mut end, mesh.scheme.end[node], row);
            }
            prop_assert!(max_norm(&defect) < 1e-8 * max_norm(&nodes), "{defect:?} beside {}", max_norm(&nodes));
            let gap = rows.get(first + stages + 1).map_or(0.0, |next| max_norm(&difference(next, &end)));
            prop_assert!(gap < 1e-10 * max_norm(&nodes));
        }
    }

    #[test]
    fn a_transfer_matrix_does_what_a_march_does(degree in 3..40usize, stages in 1..9usize, seed in 0..1000u64) {
        let linearised = linearised(degree, stages, seed).0;
        let (size, values) = (linearised.dimension(), 3 * linearised.mesh.stage_count());
        let functionals = [pseudorandom(seed).take(values).collect()];
        let start: Vec<f64> = pseudorandom(seed + 1).take(size).collect();
        for segment in [Cut::EveryInterval, Cut::AtLargeGrowth].iter().flat_map(|cut| linearised.segments(&functionals, *cut)) {
            let marched = linearised.shoot(std::slice::from_ref(&segment.intervals), Some(&start), &[], &functionals);
            let product: Vec<f64> = segment.matrix.chunks(size).map(|row| dot(row, &start)).collect();
            prop_assert!(max_norm(&difference(&product, &marched)) < 1e-10 * max_norm(&marched));
        }
    }
}
