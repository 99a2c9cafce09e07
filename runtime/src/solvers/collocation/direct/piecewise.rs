//! A periodic, piecewise polynomial that can be read at any time, and the defects of the delay equation on it.

use crate::foundation::error::Fault;
use crate::model::{Jet, Number, PastFunction};
use crate::numerics::linalg::fma;
use crate::solvers::collocation::mesh::Mesh;
use crate::solvers::collocation::trajectory::Trajectory;
use crate::system::{Partials, System};
use std::array::from_fn;
use std::panic::AssertUnwindSafe;

/// The room for one coordinate on one interval: two vector registers. It holds schemes of up to seven stages.
pub const LANES: usize = 8;
pub type Block = [f64; LANES];

/// A place on the mesh, which repeats for ever.
#[derive(Clone, Copy)]
pub struct Spot {
    /// How many periods on from [0, 1); negative in the past.
    pub lap: i32,
    pub interval: usize,
    /// From −1 to 1 across the interval, and its rate of change with the scaled time.
    pub local: f64,
    pub rate: f64,
}

pub struct Piecewise<'a> {
    pub mesh: &'a Mesh,
    /// It is only read, as the kernel's readers demand of what they hold.
    system: AssertUnwindSafe<&'a System>,
    /// For a renewal and for a differential coordinate: each power's coefficient in each node's Lagrange polynomial.
    lagrange: [[Block; LANES]; 2],
    /// The coefficients of each coordinate on each interval.
    polynomials: Vec<Block>,
    /// What each coordinate gains in a period, if any winds.
    advance: Vec<f64>,
}

/// The monomial coefficients of the Lagrange polynomials of the nodes from `first` on.
fn lagrange(nodes: &[f64], first: usize) -> [Block; LANES] {
    let mut table = [[0.0; LANES]; LANES];
    for own in first..nodes.len() {
        let mut polynomial: Block = from_fn(|power| f64::from(power == 0));
        for other in (first..nodes.len()).filter(|other| *other != own) {
            let (root, gap) = (2.0 * nodes[other] - 1.0, 2.0 * (nodes[own] - nodes[other]));
            polynomial = from_fn(|power| {
                (power.checked_sub(1).map_or(0.0, |lower| polynomial[lower]) - root * polynomial[power]) / gap
            });
        }
        table.iter_mut().zip(polynomial).for_each(|(row, coefficient)| row[own] = coefficient);
    }
    table
}

#[inline(always)]
pub fn product(a: &Block, b: &Block) -> f64 {
    let pairs: [f64; 4] = from_fn(|lane| fma(a[lane], b[lane], a[lane + 4] * b[lane + 4]));
    (pairs[0] + pairs[2]) + (pairs[1] + pairs[3])
}

impl<'a> Piecewise<'a> {
    /// A cycle, whose angles may wind.
    pub fn new(system: &'a System, mesh: &'a Mesh, nodes: &[f64]) -> Self {
        Self { advance: mesh.closure.advance(), ..Self::periodic(system, mesh, nodes) }
    }

    pub fn periodic(system: &'a System, mesh: &'a Mesh, nodes: &[f64]) -> Self {
        let (count, points) = (system.coordinate_count(), mesh.scheme.basis.nodes());
        let mut function = Self {
            mesh,
            system: AssertUnwindSafe(system),
            lagrange: [lagrange(points, 1), lagrange(points, 0)],
            polynomials: vec![],
            advance: vec![],
        };
        for rows in nodes.chunks(count * points.len()) {
            for coordinate in 0..count {
                // Differences from one value keep a constant exact.
                let level = rows[count + coordinate];
                let values = from_fn(|node| rows.get(node * count + coordinate).map_or(0.0, |value| value - level));
                let mut polynomial = function.table(coordinate).map(|row| product(&row, &values));
                polynomial[0] += level;
                function.polynomials.push(polynomial);
            }
        }
        function
    }

    #[inline(always)]
    fn table(&self, coordinate: usize) -> &[Block; LANES] {
        &self.lagrange[usize::from(self.system.structure.places[coordinate].present.is_some())]
    }

    #[inline(always)]
    pub fn spot(&self, position: f64) -> Spot {
        let (lap, position) =
            if self.mesh.closure.is_open { (0.0, position.max(0.0)) } else { (position.floor(), position) };
        let breaks = &self.mesh.breaks;
        let interval = breaks[1..breaks.len() - 1].partition_point(|start| *start <= position - lap);
        let rate = 2.0 / (breaks[interval + 1] - breaks[interval]);
        Spot { lap: lap as i32, interval, local: (position - lap - breaks[interval]) * rate - 1.0, rate }
    }

    /// The spot as an equation of one interval reads it. A stage at that interval's end must not read the next one.
    #[inline(always)]
    pub fn spot_until(&self, position: f64, interval: usize) -> Spot {
        match position < self.mesh.breaks[interval + 1] {
            true => self.spot(position),
            false => Spot { lap: 0, interval, local: 1.0, rate: 2.0 / self.mesh.length(interval) },
        }
    }

    #[inline(always)]
    fn polynomial(&self, coordinate: usize, spot: Spot) -> &Block {
        &self.polynomials[spot.interval * self.system.coordinate_count() + coordinate]
    }

    #[inline(always)]
    fn gained(&self, coordinate: usize, spot: Spot) -> Option<f64> {
        self.advance.get(coordinate).map(|advance| advance * f64::from(spot.lap))
    }

    /// A coordinate's value, and its derivative in the scaled time.
    #[inline(always)]
    pub fn read(&self, coordinate: usize, spot: Spot) -> [f64; 2] {
        let horner =
            |[value, slope]: [f64; 2], term: &f64| [fma(value, spot.local, *term), fma(slope, spot.local, value)];
        let [value, slope] = self.polynomial(coordinate, spot).iter().rfold([0.0; 2], horner);
        [self.gained(coordinate, spot).map_or(value, |gain| value + gain), slope * spot.rate]
    }

    /// Its first Taylor coefficients in the scaled time, of which those up to `degree` are computed.
    #[inline(always)]
    pub fn taylor<const N: usize>(&self, coordinate: usize, spot: Spot, degree: usize) -> [f64; N] {
        let (mut polynomial, mut terms, mut rate) = (*self.polynomial(coordinate, spot), [0.0; N], 1.0);
        // Each round of synthetic division leaves one more coefficient.
        for (lowest, term) in terms.iter_mut().enumerate().take(degree + 1) {
            (lowest..LANES - 1)
                .rev()
                .for_each(|power| polynomial[power] = fma(spot.local, polynomial[power + 1], polynomial[power]));
            (*term, rate) = (polynomial[lowest] * rate, rate * spot.rate);
        }
        terms[0] += self.gained(coordinate, spot).unwrap_or(0.0);
        terms
    }

    /// Its series, where the position moves away from a spot at `speed` times the change of `motion`.
    #[inline(always)]
    pub fn series(&self, coordinate: usize, spot: Spot, motion: &Jet, speed: f64) -> Jet {
        let series = motion.in_polynomial(*self.polynomial(coordinate, spot), spot.local, speed * spot.rate);
        self.gained(coordinate, spot).map_or(series, |gain| series + gain)
    }

    /// The weight of each of the interval's nodes in a coordinate's value.
    #[inline(always)]
    pub fn weights(&self, coordinate: usize, spot: Spot) -> Block {
        self.table(coordinate)
            .iter()
            .rfold([0.0; LANES], |sum, row| from_fn(|node| fma(sum[node], spot.local, row[node])))
    }

    /// The past as it is seen from a position, for a period.
    #[inline(always)]
    pub fn past(&self, position: f64, period: f64) -> impl Fn(usize, f64) -> [f64; 2] {
        let frequency = period.recip();
        move |coordinate, delay| {
            let [value, slope] = self.read(coordinate, self.spot(position - delay * frequency));
            [value, slope * frequency]
        }
    }

    /// The same for delays that move.
    pub fn past_series(&self, position: f64, period: f64) -> impl Fn(usize, Jet) -> Jet {
        move |coordinate, delay| {
            self.series(coordinate, self.spot(position - delay.value() / period), &delay, -period.recip())
        }
    }

    /// Calls `visit` at each node that has an equation with F, with its index, its position, the differential
    /// coordinates there and the past.
    #[inline(always)]
    pub fn for_each_equation(
        &self,
        Trajectory { nodes, duration, .. }: Trajectory,
        mut visit: impl FnMut(usize, f64, &[f64], PastFunction) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (places, per_interval, mut present) = (&self.system.structure.places, self.mesh.stages() + 1, Vec::new());
        for (node, (position, row)) in self.mesh.node_positions().zip(nodes.chunks(places.len())).enumerate() {
            if node % per_interval > 0 || self.system.has_renewal() {
                present.clear();
                present.extend(
                    places.iter().zip(row).filter(|(place, _)| place.present.is_some()).map(|(_, value)| value),
                );
                visit(node, position, &present, &self.past(position, duration))?;
            }
        }
        Ok(())
    }

    /// The left-hand sides at the nodes: a renewal coordinate, or a differential one's slope in time. At a break the
    /// latter has its jump instead.
    pub fn left_hand_sides(&self, Trajectory { nodes, duration, .. }: Trajectory) -> Vec<f64> {
        let (places, points, mut sides) =
            (&self.system.structure.places, self.mesh.scheme.basis.nodes(), nodes.to_vec());
        for (interval, rows) in sides.chunks_mut(places.len() * points.len()).enumerate() {
            let at = |interval: usize, point: f64| Spot {
                lap: 0,
                interval,
                local: 2.0 * point - 1.0,
                rate: 2.0 / self.mesh.length(interval),
            };
            let before = interval
                .checked_sub(1)
                .map_or(Spot { lap: -1, ..at(self.mesh.intervals() - 1, 1.0) }, |before| at(before, 1.0));
            for coordinate in (0..places.len()).filter(|coordinate| places[*coordinate].present.is_some()) {
                rows[coordinate] -= self.read(coordinate, before)[0];
                for (node, point) in points.iter().enumerate().skip(1) {
                    rows[node * places.len() + coordinate] = self.read(coordinate, at(interval, *point))[1] / duration;
                }
            }
        }
        sides
    }

    /// Whether the equation of a coordinate at a node has F in it, and is not that of continuity.
    #[inline(always)]
    pub fn has_rhs(&self, node: usize, coordinate: usize) -> bool {
        !node.is_multiple_of(self.mesh.stages() + 1) || self.system.structure.places[coordinate].present.is_none()
    }

    /// F less the left-hand sides, shaped like the nodes.
    pub fn defects(&self, trajectory: Trajectory) -> Result<Vec<f64>, Fault> {
        let (system, mut defects) = (*self.system, self.left_hand_sides(trajectory));
        crate::numerics::linalg::scale(&mut defects, -1.0);
        let mut rhs = vec![0.0; system.coordinate_count()];
        self.for_each_equation(trajectory, |node, _, present, past| {
            let time = self.mesh.node_time(node);
            system.rhs_on(time, present, past, &mut rhs);
            if rhs.iter().any(|value| !value.is_finite()) {
                let mut partials = Partials::default();
                system.differentiate_on(time, present, past, &mut rhs, &mut partials);
                return partials.require_values(system.coordinate_names(), &rhs).and(Err(Fault::Newton));
            }
            let equations = (0..rhs.len()).filter(|coordinate| self.has_rhs(node, *coordinate));
            equations.for_each(|coordinate| defects[node * rhs.len() + coordinate] += rhs[coordinate]);
            Ok(())
        })?;
        Ok(defects)
    }
}
