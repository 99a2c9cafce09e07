//! The Newton system of a connecting orbit of the delay equation itself (Samaey, Engelborghs and Roose, Numer. Algorithms
//! 30, 2002).
//!
//! The history before the window lies in the unstable subspace of the first equilibrium a, and the last segment has no
//! part in that of the last one, b. With Δ(λ)·v = 0 and wᵀΔ(λ) = 0 for each unstable root λ, and y = u − b, that is
//!
//! ```text
//! u(t) = a + Σ c·v·e^{λt} for t < 0,    wᵀ(E·y(T) + Σₖ Aₖ ∫₀^τₖ e^{−λs}·y(T + s − τₖ) ds) = 0,
//! ```
//!
//! where E picks the differential coordinates. At a saddle-node the history has the centre direction too, and σ = 0 is the
//! further equation. The amplitudes c are unknowns of each Newton step, but not of the curve: the history is linear in them.
//!
//! ```text
//! columns  [ c | p₁ | each equilibrium's coordinates | p₂ ]
//! rows     [ direction of the step | phase | projections | σ | each G = 0 ]
//! ```

use super::boundary::{Boundary, EndMode};
use super::ends::{EndValues, Ends};
use super::problem::{Layout, Problem};
use super::saddle::{Saddle, Side};
use super::window::{Course, Tail, Tails};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Lu, add_scaled, combination, difference, dot};
use crate::solvers::collocation::direct::{Border, OpenEquations, Reading};
use crate::system::DelayedTerm;

/// An interval of the history, or a panel of an integral, spans at most this exponent of a mode.
const RESOLVED_EXPONENT: f64 = 2.0;
/// A mode that has decayed by this exponent is over: it only multiplied a tiny distance to begin with.
const FADED_EXPONENT: f64 = 14.0;
/// The most intervals or panels, which only a very weakly unstable spiral needs.
const MOST_PIECES: usize = 100;

/// The function Re(vector·e^{λt}).
struct Wave {
    root: Complex,
    vector: Vec<Complex>,
}

/// Real functions that span the modes of some roots: one for a real root, and two for a pair.
fn waves(saddle: &Saddle, count: usize, side: Side, scales: &[f64]) -> Result<Vec<Wave>, Fault> {
    let mut waves = Vec::new();
    while waves.len() < count {
        let (root, vector) =
            (saddle.root(waves.len()).ok_or(Fault::Eigenvalues)?, saddle.mode(waves.len(), side, scales)?);
        let turned = (root.im != 0.0).then(|| vector.iter().map(|entry| entry * Complex::I).collect());
        waves.extend([vector].into_iter().chain(turned).map(|vector| Wave { root, vector }));
    }
    if waves.len() == count { Ok(waves) } else { Err(Fault::Eigenvalues) }
}

fn delayed_terms(saddle: &Saddle) -> Vec<DelayedTerm> {
    saddle.jacobian.exact.as_ref().map_or(vec![], |delta| delta.delayed_terms())
}

/// The times at which the history's intervals begin. They reach beyond the delays, which the next step may lengthen.
fn history_starts(saddle: &Saddle, waves: &[Wave], duration: f64) -> Vec<f64> {
    let longest =
        delayed_terms(saddle).iter().fold(f64::EPSILON.sqrt() * duration, |longest, term| term.delay.max(longest));
    let (mut starts, mut age) = (Vec::new(), 0.0);
    while age < 2.0 * longest && starts.len() < MOST_PIECES {
        let alive = waves.iter().filter(|wave| wave.root.re * age < FADED_EXPONENT);
        let Some(fastest) = alive.map(|wave| wave.root.norm()).reduce(f64::max) else { break };
        age += (RESOLVED_EXPONENT / fastest).min(2.0 * longest);
        starts.insert(0, -age);
    }
    starts
}

/// The nodes s and the weights of a rule for ∫₀^delay e^{−λs}·(a smooth function) ds, with the exponential in the weights.
fn rule(problem: &Problem, root: Complex, delay: f64) -> impl Iterator<Item = (f64, Complex)> {
    let length = if root.re * delay > FADED_EXPONENT { FADED_EXPONENT / root.re } else { delay };
    let (mesh, panels) =
        (&problem.orbit.mesh, ((root.norm() * length / RESOLVED_EXPONENT).ceil() as usize).clamp(1, MOST_PIECES));
    let width = length / panels as f64;
    (0..panels).flat_map(move |panel| {
        mesh.stage_basis.nodes().iter().zip(&mesh.scheme.weights).map(move |(node, weight)| {
            let lag = (panel as f64 + node) * width;
            (lag, (-root * lag).exp() * weight * width)
        })
    })
}

/// The product of a left null vector with the segment of a function that ends at some time, as readings of its unknowns.
fn pairing(problem: &Problem, saddle: &Saddle, Wave { root, vector }: &Wave, time: f64) -> Vec<Reading> {
    let reading = |coordinate: usize, time: f64, weight: Complex| Reading {
        coordinate,
        time,
        weight: weight.re * saddle.units[coordinate],
    };
    let places = problem.orbit.system.shape().places;
    let mut readings: Vec<_> =
        (0..vector.len()).filter(|at| places[*at].present.is_some()).map(|at| reading(at, time, vector[at])).collect();
    for DelayedTerm { equation, coordinate, delay, weight } in delayed_terms(saddle) {
        let factor = vector[equation] * weight;
        readings.extend(
            rule(problem, *root, delay).map(|(lag, share)| reading(coordinate, time + lag - delay, factor * share)),
        );
    }
    readings
}

pub struct Projection {
    ends: Ends,
    equations: OpenEquations,
    border: Border,
    /// The functions that span the history, and their amplitudes so far.
    waves: Vec<Wave>,
    amplitudes: Vec<f64>,
    /// Whether those have only been fitted, and not yet corrected.
    is_fitted: bool,
    /// The row of each projection.
    projections: Vec<Vec<f64>>,
    /// The scales of the two parameters.
    scales: [f64; 2],
}

/// The history with these amplitudes, about a node at rest.
fn history<'a>(
    saddle: &'a Saddle,
    waves: &'a [Wave],
    amplitudes: &'a [f64],
    rest: &'a [f64],
) -> impl Fn(f64) -> Vec<f64> + 'a {
    move |time| {
        let mut node = rest.to_vec();
        for (Wave { root, vector }, amplitude) in waves.iter().zip(amplitudes) {
            let factor = (root * time).exp() * amplitude;
            node.iter_mut()
                .zip(vector)
                .zip(&saddle.units)
                .for_each(|((value, entry), unit)| *value += (factor * entry).re / unit);
        }
        node
    }
}

/// The amplitudes with which the waves best go on into the start of the orbit, by least squares.
fn fitted_amplitudes(problem: &Problem, at: Layout, saddle: &Saddle, waves: &[Wave]) -> Result<Vec<f64>, Fault> {
    let (orbit, zeros) = (&problem.orbit, vec![0.0; saddle.node.len()]);
    // The orbit is linear only near its start, and the fastest wave must not drown the others.
    let span = waves
        .iter()
        .fold(at.trajectory.duration * orbit.mesh.length(0), |span, wave| span.min(wave.root.norm().recip()))
        / 4.0;
    let sampled = |function: &dyn Fn(f64) -> Vec<f64>| -> Vec<f64> {
        let values = (0..2 * waves.len()).flat_map(|rank| function(span * rank as f64 / waves.len() as f64));
        values.zip(orbit.memory.scales.iter().cycle()).map(|(value, scale)| value / scale).collect()
    };
    let columns: Vec<_> = waves.chunks(1).map(|wave| sampled(&history(saddle, wave, &[1.0], &zeros))).collect();
    let offsets = sampled(&|time| {
        difference(&orbit.mesh.course_at(at.trajectory.nodes, time / at.trajectory.duration), &saddle.node)
    });
    let mut matrix: Vec<f64> = columns.iter().flat_map(|row| columns.iter().map(|column| dot(row, column))).collect();
    // Waves that can hardly be told apart share what they explain.
    matrix.iter_mut().step_by(waves.len() + 1).for_each(|entry| *entry *= 1.0 + f64::EPSILON.sqrt());
    let mut amplitudes: Vec<f64> = columns.iter().map(|column| dot(column, &offsets)).collect();
    Lu::new(&matrix, waves.len())?.solve(&mut amplitudes, 1);
    Ok(amplitudes)
}

impl Projection {
    pub fn new(problem: &Problem, unknowns: &[f64], direction: &[f64]) -> Result<Self, Fault> {
        let (at, heading, orbit) = (problem.layout(unknowns), problem.layout(direction), &problem.orbit);
        let (ends, scales) = (Ends::new(problem, at)?, &orbit.memory.scales);
        let Tails { leaving, arriving } = &ends.saddles;
        let waves = waves(leaving, problem.unstable + usize::from(problem.has_centre()), Side::Right, scales)?;
        let starts = history_starts(leaving, &waves, at.trajectory.duration);
        let amplitudes = fitted_amplitudes(problem, at, leaving, &waves)?;
        let equations =
            OpenEquations::new(orbit, at.trajectory, &starts, &history(leaving, &waves, &amplitudes, &leaving.node))?;
        let project =
            |wave: &Wave| equations.reading_row(orbit, &pairing(problem, arriving, wave, at.trajectory.duration));
        let projections: Vec<_> =
            self::waves(arriving, problem.unstable, Side::Left, scales)?.iter().map(project).collect();

        let weighted = |values: &[f64]| {
            equations.stage_row(values.iter().zip(orbit.stage_weights()).map(|(value, weight)| value * weight))
        };
        let mut rows = [
            vec![weighted(heading.trajectory.coordinates), weighted(&problem.phase(at.trajectory))],
            projections.clone(),
        ]
        .concat();
        let (further, further_scales) = (problem.further(unknowns.len()), problem.further_scales(unknowns.len()));
        let (length, zeros) = (rows[0].len(), vec![0.0; scales.len()]);
        rows.resize(waves.len() + further.len(), vec![]);
        rows.iter_mut().for_each(|row| row.resize(length + waves.len(), 0.0));
        let mut columns: Vec<_> =
            waves.chunks(1).map(|wave| equations.history_column(&history(leaving, wave, &[1.0], &zeros))).collect();
        for (rank, (index, scale)) in further.iter().zip(&further_scales).enumerate() {
            let unit: Vec<f64> = (0..further.len()).map(|other| f64::from(other == rank)).collect();
            let EndValues { conditions, nodes, sigma } = ends.slopes(problem, at, &unit);
            columns.push(match problem.scalars(&unit).iter().position(|change| *change != 0.0) {
                Some(0) => equations.duration_column(),
                Some(axis) => equations.parameter_column(orbit, at.trajectory, problem.plane.indices[axis - 1])?,
                None => equations.history_column(&|_| nodes.leaving.clone()),
            });
            let moved = equations.pack(&nodes.arriving.repeat(equations.nodes.len() / zeros.len()));
            let corner = [direction[*index] / (scale * scale), 0.0]
                .into_iter()
                .chain(projections.iter().map(|row| -dot(row, &moved)));
            let corner = corner.chain(problem.has_centre().then_some(sigma)).chain(conditions);
            rows.iter_mut().zip(corner).for_each(|(row, entry)| row.push(entry));
        }
        let border = equations.border(columns, &[vec![1.0; waves.len()], further_scales].concat(), rows);
        let scales = problem.plane.scales(at.parameters);
        Ok(Self { ends, equations, border, waves, amplitudes, is_fitted: true, projections, scales })
    }

    /// The blocks of some nodes' distance from a node at rest.
    fn offset(&self, nodes: &[f64], rest: &[f64]) -> Vec<f64> {
        self.equations.pack(&difference(nodes, &rest.repeat(nodes.len() / rest.len())))
    }

    /// A real mode, from its vector in the scales.
    fn wave(&self, problem: &Problem, EndMode { tail, rank }: EndMode, side: Side, scaled: &[f64]) -> Wave {
        let saddle = &self.ends.saddles[tail];
        let vector =
            scaled.iter().zip(sizes(problem, saddle, side)).map(|(entry, size)| (entry * size).into()).collect();
        Wave { root: saddle.spectrum.roots[rank].re.into(), vector }
    }
}

/// The scale of each entry of a null vector.
fn sizes(problem: &Problem, saddle: &Saddle, side: Side) -> impl Iterator<Item = f64> {
    let size =
        move |(scale, unit): (&f64, &f64)| if side == Side::Left { (scale * unit).recip() } else { scale * unit };
    problem.orbit.memory.scales.iter().zip(&saddle.units).map(size)
}

impl Boundary for Projection {
    fn saddles(&self) -> &Tails<Saddle> {
        &self.ends.saddles
    }

    fn null(&self, problem: &Problem) -> Result<Vec<f64>, Fault> {
        let (expanded, further) = self.equations.solve(&problem.orbit, &self.border, vec![], &[1.0])?;
        Ok(problem.change(expanded, &further[self.waves.len()..]))
    }

    fn correction(&mut self, problem: &Problem, at: Layout) -> Result<Vec<f64>, Fault> {
        // The error of the fit would return in the next correction, and look like divergence.
        if std::mem::take(&mut self.is_fitted) {
            self.correction(problem, at)?;
        }
        let (orbit, EndValues { conditions, nodes: rests, sigma }) = (&problem.orbit, self.ends.values(problem, at)?);
        let nodes = self.equations.joined(
            at.trajectory,
            &history(&self.ends.saddles[Tail::Leaving], &self.waves, &self.amplitudes, &rests.leaving),
        );
        let offset = self.offset(&nodes, &rests.arriving);
        let residuals = self
            .projections
            .iter()
            .map(|row| dot(row, &offset))
            .chain(problem.has_centre().then_some(sigma))
            .chain(conditions);
        let targets: Vec<f64> =
            [0.0, orbit.phase_lag(at.trajectory)].into_iter().chain(residuals.map(|value| -value)).collect();
        let defects = self.equations.defects(orbit, at.trajectory, &nodes)?;
        let (mut expanded, further) = self.equations.solve(orbit, &self.border, defects, &targets)?;
        add_scaled(&mut self.amplitudes, 1.0, &further[..self.waves.len()]);
        // The stages' copies must be drawn back to the nodes, since each prediction magnifies their difference.
        let stages: Vec<f64> = orbit.mesh.stage_rows(at.trajectory.nodes, orbit.width()).flatten().copied().collect();
        add_scaled(&mut expanded.coordinates, 1.0, &difference(&stages, at.trajectory.coordinates));
        Ok(problem.change(expanded, &further[self.waves.len()..]))
    }

    fn eigenvector(&self, problem: &Problem, EndMode { tail, rank }: EndMode, side: Side) -> Option<Vec<f64>> {
        let saddle = &self.ends.saddles[tail];
        let mode = saddle.mode(rank, side, &problem.orbit.memory.scales).ok()?;
        let scaled: Vec<f64> =
            mode.iter().zip(sizes(problem, saddle, side)).map(|(entry, size)| entry.re / size).collect();
        Some(combination(&[(dot(&scaled, &scaled).sqrt().recip(), &scaled)]))
    }

    fn orbit_share(&self, problem: &Problem, (course, index): (&Course, usize), mode: EndMode, left: &[f64]) -> f64 {
        let (saddle, wave) = (&self.ends.saddles[mode.tail], self.wave(problem, mode, Side::Left, left));
        let row = self.equations.reading_row(&problem.orbit, &pairing(problem, saddle, &wave, course.times[index]));
        dot(&row, &self.offset(&self.equations.nodes, &saddle.node))
    }

    fn adjoint(&self, problem: &Problem, tangent: [f64; 2]) -> Option<Vec<f64>> {
        let mut weights = vec![0.0; self.waves.len() + problem.appended() + 1];
        let area = self.scales[0] * self.scales[1];
        (weights[self.waves.len()], *weights.last_mut()?) = (tangent[1] / area, -tangent[0] / area);
        self.equations.adjoint(&self.border, &weights).ok()
    }

    /// A history that is the mode up to a break makes the present jump there, and forces the equations while they read it.
    fn adjoint_share(
        &self,
        problem: &Problem,
        adjoint: &[f64],
        (_, index): (&Course, usize),
        mode: EndMode,
        right: &[f64],
    ) -> f64 {
        let (saddle, Wave { root, vector }) =
            (&self.ends.saddles[mode.tail], self.wave(problem, mode, Side::Right, right));
        let (terms, places) = (delayed_terms(saddle), problem.orbit.system.shape().places);
        let jump: Vec<f64> =
            (0..vector.len()).map(|at| places[at].present.map_or(0.0, |_| vector[at].re / saddle.units[at])).collect();
        let forcing = |lag: f64| {
            let mut rates = vec![0.0; vector.len()];
            for term in terms.iter().filter(|term| term.delay > lag) {
                rates[term.equation] += term.weight * vector[term.coordinate].re * (root.re * (lag - term.delay)).exp()
                    / saddle.units[term.equation];
            }
            rates
        };
        self.equations.response(
            adjoint,
            index,
            &jump,
            (&forcing, terms.iter().map(|term| term.delay).fold(0.0, f64::max)),
        )
    }
}
