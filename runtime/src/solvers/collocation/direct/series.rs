//! The Taylor series of the defects, when a cycle, its period and the parameters move with ε.

use super::piecewise::{Piecewise, Spot};
use crate::model::{Jet, Number};
use crate::numerics::linalg::Complex;
use crate::solvers::collocation::problem::Collocation;
use crate::solvers::collocation::trajectory::Trajectory;
use std::array::from_fn;

/// A function with h(s + 1) = μ·h(s): the nodes of its real part, and of its imaginary part unless μ is real.
pub struct Floquet {
    pub multiplier: Complex,
    pub parts: Vec<Vec<f64>>,
}

/// One term εᵖ·θᵏ·Re(factor·function) of the past at the time θ.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub function: &'a Floquet,
    pub factor: Complex,
    /// p and k. Where k is not zero, p must be the order that is asked for.
    pub powers: [i32; 2],
}

impl Floquet {
    pub fn term(&self, factor: impl Into<Complex>, order: i32) -> Term<'_> {
        Term { function: self, factor: factor.into(), powers: [order, 0] }
    }
}

/// How a cycle moves with ε.
pub struct Motion<'a> {
    /// What is added to its past.
    pub terms: &'a [Term<'a>],
    /// The period's terms in ε and ε².
    pub period: [f64; 2],
    /// The parameters that move, with their speeds.
    pub speeds: &'a [(usize, f64)],
}

/// A normal form needs the terms up to ε³.
const TERMS: usize = 4;

/// A term with its function as polynomials.
struct Readable<'a> {
    term: Term<'a>,
    parts: Vec<Piecewise<'a>>,
}

impl Readable<'_> {
    /// The Taylor coefficients of Re(factor·function) in the scaled time, up to a degree.
    #[inline(always)]
    fn taylor(&self, coordinate: usize, spot: Spot, degree: usize) -> [f64; TERMS] {
        let Term { function, factor, .. } = self.term;
        let factor = if spot.lap == 0 { factor } else { factor * function.multiplier.powi(spot.lap) };
        let shares = self.parts.iter().zip([factor.re, -factor.im]).filter(|(_, share)| *share != 0.0);
        shares.fold([0.0; TERMS], |sum, (part, share)| {
            let own: [f64; TERMS] = part.taylor(coordinate, spot, degree);
            from_fn(|k| sum[k] + share * own[k])
        })
    }
}

/// The series of one coordinate, `delay` before a position. The period and the delay move the spot by a series δ, so the
/// coefficients of δᵏ·εᵖ are gathered first, and then summed by Horner's rule in δ.
fn read(
    (base, terms): (&Piecewise, &[Readable]),
    (position, frequency): (f64, Jet),
    coordinate: usize,
    delay: Jet,
    order: usize,
) -> Jet {
    let shift = delay * frequency;
    let (spot, degree) = (base.spot(position - shift.value()), if shift.is_constant() { 0 } else { order });
    let mut table = base.taylor::<TERMS>(coordinate, spot, degree).map(|own| [own, 0.0, 0.0, 0.0]);
    for readable in terms {
        let [power, drift] = readable.term.powers;
        let (own, factor) =
            (readable.taylor(coordinate, spot, degree.min(order - power as usize)), (-delay.value()).powi(drift));
        table.iter_mut().zip(own).for_each(|(row, own)| row[power as usize] += factor * own);
    }
    let horner = |sum: [f64; TERMS], row: &[f64; TERMS]| {
        from_fn(|p| (1..=p).fold(row[p], |total, j| total - shift.term(j) * sum[p - j]))
    };
    Jet::of_terms(table[..degree].iter().rfold(table[degree], horner), order)
}

/// The ε^order term of the defects at the nodes.
pub fn defects(
    Collocation { system, mesh, .. }: &Collocation,
    cycle: Trajectory,
    Motion { terms, period, speeds }: Motion,
    order: usize,
) -> Vec<f64> {
    let piecewise = |nodes: &Vec<f64>| Piecewise::periodic(system, mesh, nodes);
    let terms: Vec<_> = terms
        .iter()
        .map(|&term| Readable { term, parts: term.function.parts.iter().map(piecewise).collect() })
        .collect();
    let (base, frequency) = (
        Piecewise::new(system, mesh, cycle.nodes),
        Jet::of_terms([cycle.duration, period[0], period[1]], order).recip(),
    );
    let (line, count) = (system.parameter_line(speeds, order), system.coordinate_count());
    let (mut defects, mut series) = (vec![0.0; cycle.nodes.len()], vec![Jet::default(); count]);
    let has_equation = |(node, _): &(usize, f64)| (0..count).any(|coordinate| base.has_rhs(*node, coordinate));
    for (node, position) in mesh.node_positions().enumerate().filter(has_equation) {
        let past =
            |coordinate: usize, delay: Jet| read((&base, &terms), (position, frequency), coordinate, delay, order);
        system.expand_on(&line, mesh.node_time(node), &past, &mut series);
        let spot = base.spot(position);
        // The left-hand side is the past at θ = 0, or its derivative in θ there.
        let slope = |coordinate: usize| {
            let of_term = |readable: &Readable| match readable.term.powers {
                [power, 0] => frequency.term(order - power as usize) * readable.taylor(coordinate, spot, 1)[1],
                [_, 1] => readable.taylor(coordinate, spot, 0)[0],
                _ => 0.0,
            };
            frequency.term(order) * base.read(coordinate, spot)[1] + terms.iter().map(of_term).sum::<f64>()
        };
        for coordinate in (0..count).filter(|coordinate| base.has_rhs(node, *coordinate)) {
            let side = if system.structure.places[coordinate].present.is_some() {
                slope(coordinate)
            } else {
                past(coordinate, 0.0.into()).term(order)
            };
            defects[node * count + coordinate] = series[coordinate].term(order) - side;
        }
    }
    defects
}
