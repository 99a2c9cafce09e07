use super::sums::Sums;
use super::{Linearisation, Plan, Shifted};
use crate::model::{Graph, Jet};
use crate::numerics::linalg::{Complex, Lu};
use crate::numerics::random::pseudorandom;
use crate::specimen::specimen;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::sync::Arc;

/// A ring whose equations also read the sum of its first half, and a sum of that and of a delayed value of each member.
fn ring_with_sums(size: usize) -> Graph {
    let mut graph = Graph { slots: size as u32, ..Graph::default() };
    let combine = |graph: &mut Graph, sources: Vec<u32>| {
        let slot = graph.new_slot();
        graph.connect(slot, &sources.into_iter().map(|source| (0.0, source)).collect::<Vec<_>>());
        slot
    };
    let half = combine(&mut graph, (0..size as u32 / 2).collect());
    let delayed = (0..size).map(|coordinate| graph.new_read(coordinate)).chain([half]).collect();
    let nested = combine(&mut graph, delayed);
    for row in 0..size {
        let slot = combine(&mut graph, vec![row as u32, ((row + 1) % size) as u32, [half, nested][row % 2]]);
        graph.equations.push((row, slot));
    }
    graph
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_shifted_solve_matches_a_dense_one(degree in 1..81usize, seed in 0..1000u64, width in 1..10usize, re in 0.5..30.0, im in -30.0..30.0) {
        let ((system, state), shift) = (specimen(degree, seed), Complex::new(re, im));
        let (jacobian, size) = (Arc::new(system.jacobian(0.0, &state)), state.len());
        let [mut re, mut im] = [1, 2].map(|part| pseudorandom(seed + part).take(size * width).collect::<Vec<_>>());
        let mut expected: Vec<Complex> = re.iter().zip(&im).map(|(re, im)| Complex::new(*re, *im)).collect();
        let entry = |(index, value): (usize, f64)| if index % (size + 1) == 0 { shift - value } else { Complex::from(-value) };
        Lu::new(&jacobian.dense().into_iter().enumerate().map(entry).collect::<Vec<_>>(), size).unwrap().solve(&mut expected, width);
        Shifted::new(&jacobian, shift).unwrap().solve(&mut re, &mut im, width);
        let scale = expected.iter().map(|value| value.norm()).fold(0.0, f64::max);
        prop_assert!(expected.iter().zip(re.iter().zip(&im)).all(|(value, (re, im))| (value - Complex::new(*re, *im)).norm() < 1e-11 * scale));
    }

    #[test]
    fn shared_sums_kept_apart_multiply_and_solve_as_the_whole_matrix(size in 60..100usize, seed in 0..1000u64, width in 1..4usize) {
        let graph = ring_with_sums(size);
        let [whole, apart] = [Plan::new(&graph, size, &Sums::none(&graph, size)), Plan::sparsest(&graph, size)].map(|plan| {
            let mut linearisation = Linearisation::new(Arc::new(plan.unwrap()), vec![false; size]);
            linearisation.partials.statements = pseudorandom(seed).take(graph.edges.len()).collect();
            linearisation.partials.delays = vec![0.5; size];
            linearisation.update();
            let mut parts = [1, 2, 3].map(|part| pseudorandom(seed + part).take(size * width).collect::<Vec<_>>());
            let [re, im, product] = &mut parts;
            linearisation.apply(re, width, product);
            linearisation.factor_all(&[Complex::new(3.0, 9.0)], |delay| delay).unwrap().solve(&mut [re, im], width);
            (linearisation.size(), linearisation.plan.pattern.is_sparse(), parts.concat())
        });
        prop_assert_eq!([(whole.0, whole.1), (apart.0, apart.1)], [(size, false), (size + 2, true)]);
        prop_assert!(whole.2.iter().zip(&apart.2).all(|(a, b)| (a - b).abs() < 1e-11));
    }

    #[test]
    fn taylor_series_follow_the_state_and_the_moving_delays(degree in 3..9usize, seed in 0..1000u64) {
        const STEP: f64 = 1e-3;
        let ((system, state), (_, direction)) = (specimen(degree, seed), specimen(degree, seed + 1));
        let mut series = [Jet::default(); 3];
        system.expand(&system.variation(&[(0, 1.0)], 5), 0.0, &state, Some(&direction), &mut series);
        let (mut moved, mut values) = (system.clone(), [0.0; 3]);
        moved.set_parameter(0, 1.7 + STEP).unwrap();
        moved.model_rhs(0.0, &crate::numerics::linalg::combination(&[(1.0, &state), (STEP, &direction)]), &mut values);
        for (series, value) in series.iter().zip(values) {
            prop_assert!(((0..=5).rev().fold(0.0, |sum, k| sum * STEP + series.term(k)) - value).abs() < 1e-13);
        }
    }
}

#[test]
#[ignore = "takes minutes"]
fn every_allowed_degree_has_a_schur_form() {
    use crate::numerics::grid::GridKind::*;
    use crate::numerics::grid::{Grid, MAX_DEGREE};
    for (kind, degree) in [Extrema, Zeros, Legendre, Laguerre]
        .into_iter()
        .flat_map(|kind| (1..=MAX_DEGREE).map(move |degree| (kind, degree)))
    {
        let rows = Grid::new(kind, degree, &[]).differentiation;
        let interior: Vec<f64> = rows.chunks(degree + 1).flat_map(|row| &row[1..]).copied().collect();
        assert!(crate::numerics::linalg::Schur::new(&interior, degree).is_some(), "{kind} at {degree}");
    }
}
