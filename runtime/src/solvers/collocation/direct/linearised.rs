//! The linearised collocation equations L·δx = r of a delay equation, as a march through the intervals.
//!
//! A function is kept as one [`Block`] of nodes for each interval and coordinate, divided by the coordinate's scale. An
//! interval's equations couple its own blocks, whose matrix is inverted once, to a few blocks of earlier intervals.

use super::piecewise::{Block, LANES, Piecewise, product};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Pivots, add_scaled, fma, invert};
use crate::solvers::collocation::crossings::Saltation;
use crate::solvers::collocation::mesh::{INSIDE, Mesh};
use crate::solvers::collocation::switching::Partial;
use crate::solvers::collocation::trajectory::Trajectory;
use crate::system::{Partials, Scales, System};
use std::array::from_fn;

/// The part of one equation that reads one earlier block.
pub(super) struct Coupling {
    /// The equation, counted through the lanes of its interval's blocks.
    pub row: u32,
    /// The block, which is negative in earlier periods.
    pub source: i32,
    pub weights: Block,
}

pub(super) struct Interval {
    pub couplings: Vec<Coupling>,
    /// The inverse of the interval's own matrix, column by column.
    inverse: Vec<Block>,
}

pub struct DirectLinearised {
    pub mesh: Mesh,
    pub(super) scales: Scales,
    pub(super) intervals: Vec<Interval>,
    /// The change of the defects with the period, shaped like nodes.
    pub by_period: Vec<f64>,
    /// The mean rate at which the discrete delays of renewal equations make a fast mode grow, in scaled time.
    pub(super) essential_rate: f64,
    /// The longest delay that matters, in periods.
    pub(super) laps: f64,
    /// Whether a symmetry may keep a multiplier multiple along a branch: one between coordinates, or a rotation.
    pub(super) may_repeat: bool,
}

/// A term below this share of its equation's delayed terms does not count towards the longest delay.
const SIGNIFICANT: f64 = 1e-3;

impl Interval {
    /// Replaces the blocks from `own` on, which hold the right-hand side, by the solution. `origin` is the place of the
    /// period's first block in `blocks`, and sources before `earliest` are left out.
    #[inline(always)]
    pub fn advance(&self, blocks: &mut [Block], [origin, own]: [usize; 2], earliest: i32, rhs: &mut [Block]) {
        rhs.copy_from_slice(&blocks[own..][..rhs.len()]);
        for Coupling { row, source, weights } in self.couplings.iter().filter(|coupling| coupling.source >= earliest) {
            rhs.as_flattened_mut()[*row as usize] +=
                product(weights, &blocks[origin.wrapping_add_signed(*source as isize)]);
        }
        for (coordinate, solution) in blocks[own..][..rhs.len()].iter_mut().enumerate() {
            let columns = self.inverse[coordinate..].iter().step_by(rhs.len()).zip(rhs.as_flattened());
            *solution =
                columns.fold([0.0; LANES], |sum, (column, value)| from_fn(|lane| fma(column[lane], *value, sum[lane])));
        }
    }

    /// The transpose of [`Self::advance`] within one period, which passes the blocks from `own` on back to their sources.
    pub fn retreat(&self, blocks: &mut [Block], own: usize, earliest: i32, image: &mut [Block]) {
        let count = image.len();
        for (entry, column) in image.as_flattened_mut().iter_mut().zip(self.inverse.chunks(count)) {
            *entry = column.iter().zip(&blocks[own..]).map(|(column, block)| product(column, block)).sum();
        }
        blocks[own..][..count].copy_from_slice(image);
        for Coupling { row, source, weights } in self.couplings.iter().filter(|coupling| coupling.source >= earliest) {
            add_scaled(&mut blocks[*source as usize], image.as_flattened()[*row as usize], weights);
        }
    }
}

impl DirectLinearised {
    pub fn new(system: &System, mesh: &Mesh, trajectory: Trajectory, scales: &Scales) -> Result<Self, Fault> {
        let (function, plan, places) =
            (Piecewise::new(system, mesh, trajectory.nodes), &system.structure.plan, &system.structure.places);
        let (count, points, period) = (places.len(), mesh.stages() + 1, trajectory.duration);
        let (mut matrices, mut couplings) = Self::without_rhs(system, mesh, period);
        let (mut partials, mut rhs, mut by_present) =
            (Partials::default(), vec![0.0; count], vec![0.0; plan.pattern.columns().len()]);
        let mut by_period = function.left_hand_sides(trajectory);
        for (index, value) in by_period.iter_mut().enumerate() {
            let is_slope = !(index / count).is_multiple_of(points) && places[index % count].present.is_some();
            *value = if is_slope { *value / period } else { 0.0 };
        }
        let (size, mut gains, mut essential_rate, mut longest) = (count * LANES, vec![0.0; count], 0.0, 0.0f64);
        function.for_each_equation(trajectory, |node, position, present, past| {
            system.check_interruption()?;
            system.differentiate_on(mesh.node_time(node), present, past, &mut rhs, &mut partials);
            partials.require_values(system.coordinate_names(), &rhs)?;
            partials.write_present(plan, &mut by_present);
            system.chain_logarithms(present, &rhs, &mut by_present);
            let (interval, lane) = (node / points, node % points);
            let (matrix, couplings) =
                (&mut matrices[interval * size * size..][..size * size], &mut couplings[interval]);
            let smooth = |equation: usize, value: f64| match value.is_finite() {
                true => Ok(value),
                false => Err(Fault::NotSmooth(system.coordinate_names()[equation].clone())),
            };
            for equation in (0..count).filter(|equation| function.has_rhs(node, *equation)) {
                for entry in plan.pattern.row(equation) {
                    let column = plan.pattern.columns()[entry];
                    matrix[(column * LANES + lane) * size + equation * LANES + lane] -=
                        smooth(equation, by_present[entry])? * scales[column] / scales[equation];
                }
            }
            let (mut neutral_delay, mut strongest) = (0.0f64, 0.0f64);
            gains.fill(0.0);
            for term in &plan.grouped {
                let (link, delay) = (plan.links[term.link as usize], partials.delays[term.read as usize].max(0.0));
                let spot = function.spot_until(position - delay / period, interval);
                let [read, slope] = function.read(link.coordinate, spot);
                let units = system.logarithms.unit(link.coordinate, read)
                    / system.logarithms.unit(link.equation, trajectory.nodes[node * count + link.equation]);
                let derivative = units * smooth(link.equation, partials.totals[term.total as usize])?;
                let factor = derivative * scales[link.coordinate] / scales[link.equation];
                // Far back an unbounded kernel is below rounding, and would only lengthen the history.
                if factor.abs() <= f64::EPSILON * strongest && term.integrand.is_some()
                    || !function.has_rhs(node, link.equation)
                {
                    continue;
                }
                strongest = if term.integrand.is_some() { strongest.max(factor.abs()) } else { 0.0 };
                longest = if factor.abs() > SIGNIFICANT * strongest { longest.max(delay) } else { longest };
                if term.integrand.is_none()
                    && [link.equation, link.coordinate].iter().all(|at| places[*at].present.is_none())
                {
                    (gains[link.equation], neutral_delay) =
                        (gains[link.equation] + factor.abs(), neutral_delay.max(delay));
                }
                by_period[node * count + link.equation] += derivative * slope * delay / (period * period);
                let (row, weights) = (
                    link.equation * LANES + lane,
                    function.weights(link.coordinate, spot).map(|weight| factor * weight),
                );
                let from = spot.lap * mesh.intervals() as i32 + spot.interval as i32;
                let source = from * count as i32 + link.coordinate as i32;
                match couplings.last_mut() {
                    _ if from == interval as i32 => {
                        (0..LANES)
                            .for_each(|other| matrix[(link.coordinate * LANES + other) * size + row] -= weights[other]);
                    }
                    Some(last) if (last.row, last.source) == (row as u32, source) => {
                        last.weights = from_fn(|other| last.weights[other] + weights[other]);
                    }
                    _ => couplings.push(Coupling { row: row as u32, source, weights }),
                }
            }
            if lane > 0 {
                let gain = gains.iter().copied().fold(0.0, f64::max);
                essential_rate +=
                    mesh.length(interval) * mesh.scheme.weights[lane - 1] * gain.ln() * period / neutral_delay;
            }
            Ok(())
        })?;
        let mut pivots = Pivots::default();
        let interval = |(matrix, couplings): (&mut [f64], Vec<Coupling>)| {
            invert(matrix, size, &mut pivots).map(|()| Interval { couplings, inverse: matrix.as_chunks().0.to_vec() })
        };
        let intervals = matrices.chunks_mut(size * size).zip(couplings).map(interval).collect::<Result<_, _>>()?;
        Ok(Self {
            mesh: mesh.clone(),
            scales: scales.clone(),
            intervals,
            by_period,
            essential_rate,
            laps: longest / period,
            may_repeat: count > 1 || system.frame.is_some(),
        })
    }

    /// Each interval's own matrix, column by column, and its couplings, for F = 0.
    fn without_rhs(system: &System, mesh: &Mesh, period: f64) -> (Vec<f64>, Vec<Vec<Coupling>>) {
        let (places, scheme) = (&system.structure.places, &mesh.scheme);
        let (size, points) = (places.len() * LANES, mesh.stages() + 1);
        let end = from_fn(|lane| scheme.end.get(lane).copied().unwrap_or(0.0));
        let (mut matrices, mut couplings) = (vec![0.0; mesh.intervals() * size * size], Vec::new());
        for (interval, matrix) in matrices.chunks_mut(size * size).enumerate() {
            matrix.iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
            let (rate, mut own) = ((period * mesh.length(interval)).recip(), Vec::with_capacity(size));
            for coordinate in (0..places.len()).filter(|coordinate| places[*coordinate].present.is_some()) {
                let first = coordinate * LANES;
                for (stage, row) in scheme.basis.differentiation().chunks(points).enumerate().skip(1) {
                    (0..points).for_each(|node| matrix[(first + node) * size + first + stage] = rate * row[node]);
                }
                let source = (interval as i32 - 1) * places.len() as i32 + coordinate as i32;
                own.push(Coupling { row: first as u32, source, weights: end });
            }
            couplings.push(own);
        }
        (matrices, couplings)
    }

    /// Makes a function jump at each saltation of the cycle that was linearised.
    pub fn saltate(&mut self, system: &System, cycle: Trajectory, saltations: &[Saltation]) {
        let (mesh, scales, count) = (&self.mesh, &self.scales, self.scales.len());
        let Some(function) = (!saltations.is_empty()).then(|| Piecewise::new(system, mesh, cycle.nodes)) else {
            return;
        };
        for Saltation { rank, jump, gradient } in saltations {
            let index = mesh.crossings[*rank].index;
            for &Partial { coordinate, delay, value } in gradient {
                let spot = function.spot(mesh.breaks[index] - INSIDE - delay / cycle.duration);
                let source =
                    (spot.lap * mesh.intervals() as i32 + spot.interval as i32) * count as i32 + coordinate as i32;
                for (equation, jump) in jump.iter().enumerate().filter(|(_, jump)| **jump != 0.0) {
                    let weights = function
                        .weights(coordinate, spot)
                        .map(|weight| weight * jump * value * scales[coordinate] / scales[equation]);
                    self.intervals[index].couplings.push(Coupling { row: (equation * LANES) as u32, source, weights });
                    self.by_period[index * (mesh.stages() + 1) * count + equation] +=
                        jump * value * function.read(coordinate, spot)[1] * delay / cycle.duration.powi(2);
                }
            }
        }
    }

    /// Makes each unknown of the first intervals equal to its right-hand side.
    pub fn prescribe(&mut self, intervals: usize) {
        let (count, size) = (self.scales.len(), self.scales.len() * LANES);
        for interval in &mut self.intervals[..intervals] {
            *interval = Interval { couplings: vec![], inverse: vec![[0.0; LANES]; size * count] };
            interval.inverse.as_flattened_mut().iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
        }
    }

    /// The number of lanes in a function.
    pub fn length(&self) -> usize {
        self.intervals.len() * self.scales.len() * LANES
    }

    /// The lane and the coordinate of each entry of a function's nodes.
    fn lanes(&self) -> impl Iterator<Item = (usize, usize)> {
        let (count, points) = (self.scales.len(), self.mesh.stages() + 1);
        (0..self.intervals.len()).flat_map(move |interval| {
            (0..points).flat_map(move |node| (0..count).map(move |of| ((interval * count + of) * LANES + node, of)))
        })
    }

    /// The blocks of a function or a right-hand side that is given at the nodes.
    pub fn pack(&self, nodes: &[f64]) -> Vec<f64> {
        let mut blocks = vec![0.0; self.length()];
        self.lanes().zip(nodes).for_each(|((lane, coordinate), value)| blocks[lane] = value / self.scales[coordinate]);
        blocks
    }

    pub fn unpack(&self, blocks: &[f64]) -> Vec<f64> {
        let mut nodes = Vec::with_capacity(blocks.len());
        self.lanes().for_each(|(lane, coordinate)| nodes.push(blocks[lane] * self.scales[coordinate]));
        nodes
    }

    /// The row that takes a function's blocks to the sum of its stages' coordinates times these values.
    pub fn functional(&self, values: &[f64]) -> Vec<f64> {
        let mut row = vec![0.0; self.length()];
        let stages = self.lanes().filter(|(lane, _)| lane % LANES > 0);
        stages.zip(values).for_each(|((lane, coordinate), value)| row[lane] = value * self.scales[coordinate]);
        row
    }
}
