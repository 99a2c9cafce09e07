//! The linearised equations for a function with h(s + 1) = μ·h(s), bordered by further unknowns and equations:
//!
//! ```text
//! L·h − Σ eⱼ·columnⱼ = r,    ⟨rowᵢ, h⟩ + Σ cornerᵢⱼ·eⱼ = targetᵢ.
//! ```
//!
//! L = P − R, where P has what each interval reads from earlier ones of the same period, and is solved by a march. GMRES
//! solves (I − P⁻¹R)·h = …, which takes few steps because P⁻¹R is compact, like the monodromy operator. Where a march
//! would grow too much it is cut, as in multiple shooting, and R takes the couplings across the cut.

use super::linearised::DirectLinearised;
use super::piecewise::{Block, LANES, product};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, add_scaled, combination, dot, gmres, max_norm, scale};
use crate::numerics::random::pseudorandom;

/// A march is cut where it has magnified a disturbance by this. More loses digits, and less costs steps of GMRES.
const MOST_GROWTH: f64 = 1e4;
/// A march's growth counts against the tolerance beyond this, which a stable one reaches by adding up its disturbances.
const USUAL_GROWTH: f64 = 10.0;
/// GMRES cannot go much below this relative residual.
const LEAST_TOLERANCE: f64 = 1e-13;

/// A coupling that R holds.
struct Outer {
    /// The equation's lane, and the block that it reads, within one period.
    row: usize,
    source: usize,
    lap: i32,
    weights: Block,
}

/// L = P − R.
pub struct Bordered {
    pub linearised: DirectLinearised,
    /// For each interval, the first block of its segment.
    pub(super) starts: Vec<i32>,
    outer: Vec<Outer>,
    growth: f64,
}

/// Further unknowns and as many equations. A complex function has the blocks of its real part first.
#[derive(Clone)]
pub struct Border {
    /// P⁻¹ times each column, of unit norm, with the norm that it had.
    columns: Vec<(Vec<f64>, f64)>,
    /// Each row followed by its part of the corner, of unit norm, with the norm that it had.
    rows: Vec<(Vec<f64>, f64)>,
}

pub(super) fn normalised(mut vector: Vec<f64>) -> (Vec<f64>, f64) {
    let norm = Some(dot(&vector, &vector).sqrt()).filter(|norm| norm.is_normal()).unwrap_or(1.0);
    scale(&mut vector, norm.recip());
    (vector, norm)
}

impl Bordered {
    pub fn new(linearised: DirectLinearised) -> Self {
        let (count, total) = (linearised.scales.len(), (linearised.length() / LANES) as i32);
        let (mut blocks, mut rhs) = (vec![[0.0; LANES]; total as usize], vec![[0.0; LANES]; count]);
        let (mut starts, mut outer, mut start, mut growth) = (Vec::new(), Vec::new(), 0, 1.0f64);
        let mut noise = pseudorandom(5);
        for (own, interval) in (0..).step_by(count).zip(&linearised.intervals) {
            // Each coordinate jumps at each break, so that growth shows wherever it begins.
            blocks[own..][..count].iter_mut().zip(&mut noise).for_each(|(block, jump)| block[0] = jump);
            interval.advance(&mut blocks, [0, own], start, &mut rhs);
            outer.extend(interval.couplings.iter().filter(|coupling| coupling.source < start).map(|coupling| Outer {
                row: own * LANES + coupling.row as usize,
                source: coupling.source.rem_euclid(total) as usize,
                lap: coupling.source.div_euclid(total),
                weights: coupling.weights,
            }));
            starts.push(start);
            let size = max_norm(blocks[own..][..count].as_flattened());
            growth = growth.max(size / USUAL_GROWTH);
            start = if size > MOST_GROWTH { (own + count) as i32 } else { start };
        }
        Self { linearised, starts, outer, growth }
    }

    /// Overwrites right-hand sides with P⁻¹ times them.
    fn march(&self, parts: &mut [f64]) {
        let mut rhs = vec![[0.0; LANES]; self.linearised.scales.len()];
        for part in parts.chunks_mut(self.linearised.length()) {
            for (index, (interval, start)) in self.linearised.intervals.iter().zip(&self.starts).enumerate() {
                interval.advance(part.as_chunks_mut().0, [0, index * rhs.len()], *start, &mut rhs);
            }
        }
    }

    /// The largest entry of P⁻¹ times a right-hand side: the size of its effect before the period is closed.
    pub fn marched_size(&self, rhs: &[f64]) -> f64 {
        let mut marched = rhs.to_vec();
        self.march(&mut marched);
        max_norm(&marched)
    }

    /// Overwrites some parts with P⁻ᵀ times them.
    fn march_back(&self, parts: &mut [f64]) {
        let mut image = vec![[0.0; LANES]; self.linearised.scales.len()];
        for part in parts.chunks_mut(self.linearised.length()) {
            for (index, (interval, start)) in self.linearised.intervals.iter().zip(&self.starts).enumerate().rev() {
                interval.retreat(part.as_chunks_mut().0, index * image.len(), *start, &mut image);
            }
        }
    }

    /// out += factor·R*·h, with the conjugate transpose of R.
    fn add_outer_adjoint(&self, multiplier: Complex, factor: f64, function: &[f64], out: &mut [f64]) {
        let (length, mut twist) = (self.linearised.length(), (0, Complex::ONE));
        for Outer { row, source, lap, weights } in &self.outer {
            if twist.0 != *lap {
                twist = (*lap, multiplier.conj().powi(*lap));
            }
            let value =
                twist.1 * factor * Complex::new(function[*row], function.get(length + row).copied().unwrap_or(0.0));
            for (part, share) in out.chunks_mut(length).zip([value.re, value.im]) {
                add_scaled(&mut part[source * LANES..][..LANES], share, weights);
            }
        }
    }

    /// R·h with another factor on what is read so many periods on, in place of μ to that power.
    pub fn twisted(&self, factor: impl Fn(i32) -> Complex, function: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; function.len()];
        self.add_twisted(factor, function, &mut image);
        image
    }

    /// out += R·h, where `factor` gives the factor on what is read so many periods on.
    fn add_twisted(&self, factor: impl Fn(i32) -> Complex, function: &[f64], out: &mut [f64]) {
        let (length, blocks) = (self.linearised.length(), function.as_chunks::<LANES>().0);
        let mut twist = (0, factor(0));
        for Outer { row, source, lap, weights } in &self.outer {
            if twist.0 != *lap {
                twist = (*lap, factor(*lap));
            }
            let real = product(weights, &blocks[*source]);
            if function.len() == length {
                out[*row] += twist.1.re * real;
            } else {
                let value = twist.1 * Complex::new(real, product(weights, &blocks[length / LANES + source]));
                (out[*row], out[length + row]) = (out[*row] + value.re, out[length + row] + value.im);
            }
        }
    }

    /// A vector and, if it is complex, its product with i. As rows they give the two parts of the product with its conjugate.
    pub fn with_turned(&self, vector: Vec<f64>) -> Vec<Vec<f64>> {
        let (re, im) = vector.split_at(self.linearised.length());
        let turned = (!im.is_empty()).then(|| [&combination(&[(-1.0, im)]), re].concat());
        [vector].into_iter().chain(turned).collect()
    }

    /// A border from its columns and its rows, as blocks. A row may go on with its part of the corner.
    pub fn border(&self, columns: Vec<Vec<f64>>, rows: Vec<Vec<f64>>) -> Border {
        self.scaled_border(columns, rows, &[])
    }

    /// The same where each column counts as at least so long. One that is only rounding error would drown its corner's rows.
    pub fn scaled_border(&self, columns: Vec<Vec<f64>>, rows: Vec<Vec<f64>>, least: &[f64]) -> Border {
        let length = columns[0].len();
        let marched = |(rank, mut column): (usize, Vec<f64>)| {
            self.march(&mut column);
            let Some(least) = least.get(rank).filter(|least| dot(&column, &column).sqrt() < **least) else {
                return normalised(column);
            };
            scale(&mut column, least.recip());
            (column, *least)
        };
        let columns: Vec<_> = columns.into_iter().enumerate().map(marched).collect();
        let scaled = |mut row: Vec<f64>| {
            row.resize(length + columns.len(), 0.0);
            row[length..].iter_mut().zip(&columns).for_each(|(entry, (_, norm))| *entry /= norm);
            normalised(row)
        };
        Border { rows: rows.into_iter().map(scaled).collect(), columns }
    }

    /// The blocks of h, followed by the further unknowns. A right-hand side that is empty is zero.
    pub fn solve(
        &self,
        (multiplier, border): (Complex, &Border),
        mut rhs: Vec<f64>,
        targets: &[f64],
        tolerance: f64,
    ) -> Result<Vec<f64>, Fault> {
        let length = border.columns[0].0.len();
        self.march(&mut rhs);
        rhs.resize(length, 0.0);
        rhs.extend(
            border.rows.iter().enumerate().map(|(row, (_, norm))| targets.get(row).map_or(0.0, |target| target / norm)),
        );
        let apply = |vector: &[f64]| {
            let ((function, extra), mut image) = (vector.split_at(length), vec![0.0; vector.len()]);
            self.add_twisted(|lap| multiplier.powi(lap), function, &mut image);
            let (blocks, sums) = image.split_at_mut(length);
            self.march(blocks);
            blocks.iter_mut().zip(function).for_each(|(image, own)| *image = own - *image);
            border.columns.iter().zip(extra).for_each(|((column, _), share)| add_scaled(blocks, -share, column));
            sums.iter_mut().zip(&border.rows).for_each(|(sum, (row, _))| *sum = dot(row, vector));
            image
        };
        if rhs.iter().all(|entry| *entry == 0.0) {
            return Ok(rhs);
        }
        let mut solution = gmres(apply, rhs, (tolerance / self.growth).max(LEAST_TOLERANCE))?;
        solution[length..].iter_mut().zip(&border.columns).for_each(|(extra, (_, norm))| *extra /= norm);
        Ok(solution)
    }

    /// The adjoint: the blocks whose product with any right-hand side is Σ `weights`ⱼ·eⱼ of its solution, for targets of zero.
    pub fn adjoint(
        &self,
        (multiplier, border): (Complex, &Border),
        weights: &[f64],
        tolerance: f64,
    ) -> Result<Vec<f64>, Fault> {
        let length = border.columns[0].0.len();
        let mut target = vec![0.0; length];
        target.extend(weights.iter().zip(&border.columns).map(|(weight, (_, norm))| weight / norm));
        let apply = |vector: &[f64]| {
            let (function, shares) = vector.split_at(length);
            let (mut image, mut marched) = (function.to_vec(), function.to_vec());
            self.march_back(&mut marched);
            self.add_outer_adjoint(multiplier, -1.0, &marched, &mut image);
            image.extend(border.columns.iter().map(|(column, _)| -dot(column, function)));
            border.rows.iter().zip(shares).for_each(|((row, _), share)| add_scaled(&mut image, *share, row));
            image
        };
        let mut solution = gmres(apply, target, (tolerance / self.growth).max(LEAST_TOLERANCE))?;
        solution.truncate(length);
        self.march_back(&mut solution);
        Ok(solution)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::runge_kutta::Scheme;
    use crate::solvers::collocation::mesh::Mesh;
    use crate::solvers::collocation::trajectory::Trajectory;
    use crate::specimen::specimen;
    use crate::system::Equation;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    proptest! {
        #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_adjoint_predicts_the_further_unknowns(stages in 2..8usize, period in 0.4..4.0, angle in 0.0..3.0, seed in 0..1000u64) {
            let mut system = specimen(4, 4 * seed).0;
            system.equation = Equation::Own;
            let mesh = Mesh::new(vec![0.0, 0.1, 0.35, 0.6, 1.0], std::sync::Arc::new(Scheme::gauss(stages)));
            let nodes = pseudorandom(seed).take(mesh.node_count() * 3).map(|noise| 0.2 * noise).collect();
            let unknowns = mesh.with_stages(nodes, [period, 1.7]);
            let (cycle, scales) = (Trajectory::of(3, &mesh, false, &unknowns), [1.0, 2.0, 0.5].into_iter().collect());
            let bordered = Bordered::new(DirectLinearised::new(&system, &mesh, cycle, &scales).unwrap());
            let noise = |rank: u64| pseudorandom(seed + rank).take(2 * bordered.linearised.length()).collect::<Vec<_>>();
            let border = bordered.border(bordered.with_turned(noise(1)), bordered.with_turned(noise(2)));
            let problem = (Complex::cis(angle), &border);

            let solution = bordered.solve(problem, noise(3), &[], 1e-12).unwrap();
            let expected = dot(&solution[solution.len() - 2..], &[0.3, -0.8]);
            let predicted = dot(&bordered.adjoint(problem, &[0.3, -0.8], 1e-12).unwrap(), &noise(3));
            prop_assert!((predicted - expected).abs() < 1e-7 * max_norm(&solution));
        }
    }
}
