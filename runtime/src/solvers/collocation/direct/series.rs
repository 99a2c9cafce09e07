//! The Taylor series of the defects, when a cycle, its period and the parameters move with ε.

use super::piecewise::Piecewise;
use crate::model::{Jet, Number};
use crate::numerics::linalg::Complex;
use crate::solvers::collocation::problem::Collocation;
use crate::solvers::collocation::trajectory::Trajectory;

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
    /// p and k.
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

/// The ε^order term of the defects at the nodes.
pub fn defects(
    Collocation { system, mesh, .. }: &Collocation,
    cycle: Trajectory,
    Motion { terms, period, speeds }: Motion,
    order: usize,
) -> Vec<f64> {
    let piecewise = |nodes: &Vec<f64>| Piecewise::periodic(system, mesh, nodes);
    let functions: Vec<Vec<Piecewise>> =
        terms.iter().map(|term| term.function.parts.iter().map(piecewise).collect()).collect();
    let (base, epsilon) = (Piecewise::new(system, mesh, cycle.nodes), Jet::line(0.0, 1.0, order));
    let frequency = ((epsilon * period[1] + period[0]) * epsilon + cycle.duration).recip();
    let (line, count) = (system.parameter_line(speeds, order), system.coordinate_count());
    let (mut defects, mut series) = (vec![0.0; cycle.nodes.len()], vec![Jet::default(); count]);
    for (node, position) in mesh.node_positions().enumerate() {
        let past = |coordinate: usize, delay: Jet| {
            let moved = -(delay * frequency) + position;
            let spot = base.spot(moved.value());
            let mut value = base.series(coordinate, spot, &moved, 1.0);
            for (Term { function, factor, powers }, parts) in terms.iter().zip(&functions) {
                let factor = factor * function.multiplier.powi(spot.lap);
                let shares = parts.iter().zip([factor.re, -factor.im]);
                let own = shares.fold(Jet::default(), |sum, (part, share)| {
                    sum + part.series(coordinate, spot, &moved, 1.0) * share
                });
                value += (0..powers[1]).fold((0..powers[0]).fold(own, |own, _| own * epsilon), |own, _| -(own * delay));
            }
            value
        };
        system.expand_on(&line, mesh.node_time(node), &past, &mut series);
        for coordinate in (0..count).filter(|coordinate| base.has_rhs(node, *coordinate)) {
            // The left-hand side is the past at θ = 0, or its derivative in θ there.
            let mut side = past(coordinate, 0.0.into());
            if system.structure.places[coordinate].present.is_some() {
                let spot = base.spot(position);
                side = frequency * base.read(coordinate, spot)[1];
                for (Term { factor, powers, .. }, parts) in terms.iter().zip(&functions) {
                    let read = |which: usize| -> f64 {
                        parts
                            .iter()
                            .zip([factor.re, -factor.im])
                            .map(|(part, share)| share * part.read(coordinate, spot)[which])
                            .sum()
                    };
                    let own = match powers[1] {
                        0 => frequency * read(1),
                        1 => read(0).into(),
                        _ => Jet::default(),
                    };
                    side += (0..powers[0]).fold(own, |own, _| own * epsilon);
                }
            }
            defects[node * count + coordinate] = (series[coordinate] - side).term(order);
        }
    }
    defects
}
