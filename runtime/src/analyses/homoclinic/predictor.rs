//! The small homoclinic orbit near a Bogdanov–Takens point, to third order on the parameter-dependent
//! centre manifold (Bosschaert and Kuznetsov, SIAM J. Appl. Dyn. Syst. 23, 2024).
//!
//! There ẅ = g(w, ẇ, α), with w of size ε². As in their Lindstedt–Poincaré method, the orbit is
//! w = σζ² + δ in a time with ζ̇ = (1 − ζ²)·ω(ζ). Here ω, δ and α come from collocation and not from
//! series, so the only error is that of cutting the manifold after ε⁷.
//!
//! With σ fixed by ε, Newton's method solves ẅ = g at Chebyshev points in ζ and at the saddle ζ = 1, for
//!
//! ```text
//! [ the coefficients of the polynomial ω, from the constant one up | δ | α₁ | α₂ ]
//! ```

use super::guess::{Guess, Path, Placed};
use super::window::distance;
use crate::analyses::branch::Plane;
use crate::analyses::equilibria::{Manifold, Powers, RealTerm};
use crate::foundation::error::{Error, Fault};
use crate::numerics::linalg::{Lu, add_scaled, combination, difference, max_norm};
use crate::results::BranchKind;
use crate::solvers::continuation::FIRST_STEP;
use crate::system::{StateScales, System};

/// The manifold keeps the terms up to this power of ε. The leading ones of g are of order ε⁴, so this is third order.
const WEIGHT: u8 = 7;
/// The number of coefficients of ω. Fewer would add an error to that of the manifold; more only enlarge the system.
const TERMS: usize = 7;
/// A coefficient counts as zero below this share of the terms that it competes with. One that vanishes exactly is left
/// with about the error of the located point, which this must exceed.
pub const DEGENERATE: f64 = 1e-7;
/// The orbit is cut at ζ = tanh ±7.5, where its distance from the saddle is 1 − ζ² ≈ 4e⁻¹⁵ ≈ 10⁻⁶ of its size.
pub const HALF_SPAN: f64 = 7.5;
/// The Runge–Kutta steps from the middle of the orbit to any time. ω is nearly constant, so few are needed.
const STEPS: usize = 24;
/// Newton's method starts from the leading order. If it needs more iterations than this, ε is too large.
const MOST_ITERATIONS: usize = 20;
/// The relative step of its central differences: about the cube root of the rounding unit, which balances their errors.
const DIFFERENCE_STEP: f64 = 1e-5;
/// It stops at a relative correction below this, which is far less than the error of the manifold.
const CONVERGED: f64 = 1e-9;
/// The residual is sampled at this many equal steps of ζ on each side of the middle. It is smooth, and only its size
/// matters.
const SAMPLES: i32 = 5;

/// The share of the orbit's speed by which it may miss the equation. A laxer value wastes corrections that fail, and a
/// stricter one starts nearer the singular point.
const ACCURATE: f64 = 0.01;
/// The orbit gets this many equal intervals, each about 0.6 long in the argument of its sech².
const INTERVALS: u32 = 24;

pub struct Predictor {
    system: System,
    plane: Plane,
    /// The equilibrium, and after it the two parameters.
    origin: Vec<f64>,
    series: Vec<RealTerm>,
    scales: StateScales,
    leading: LeadingOrder,
}

/// The leading coefficient in ε of each unknown.
#[derive(Clone, Copy)]
struct LeadingOrder {
    /// σ/ε².
    sigma: f64,
    /// δ/ε².
    delta: f64,
    /// α₁/ε⁴, which leads across the curve of folds.
    across: f64,
    /// α₂/ε², which leads along it.
    along: f64,
}

/// The planar orbit at one value of ζ.
struct Motion {
    /// The arguments of g: w, ẇ, α₁ and α₂.
    variables: [f64; 4],
    /// ẅ.
    acceleration: f64,
}

/// The planar orbit at one amplitude.
struct Loop {
    sigma: f64,
    unknowns: Vec<f64>,
}

/// How well a predicted orbit solves the equation.
struct Residual {
    /// The largest |u̇ − f(u)|.
    pub defect: f64,
    /// The largest |u̇|.
    pub speed: f64,
}

fn monomial(powers: Powers, variables: [f64; 4]) -> f64 {
    powers.iter().zip(variables).map(|(power, variable)| variable.powi(i32::from(*power))).product()
}

impl Loop {
    /// ω and its slope.
    fn pace(&self, zeta: f64) -> (f64, f64) {
        self.unknowns[..TERMS]
            .iter()
            .rev()
            .fold((0.0, 0.0), |(value, slope), term| (value * zeta + term, slope * zeta + value))
    }

    fn motion(&self, zeta: f64) -> Motion {
        let ((omega, slope), gap, rest) = (self.pace(zeta), 1.0 - zeta * zeta, &self.unknowns[TERMS..]);
        let speed = 2.0 * self.sigma * gap * omega;
        Motion {
            variables: [self.sigma * zeta * zeta + rest[0], speed * zeta, rest[1], rest[2]],
            acceleration: speed * ((1.0 - 3.0 * zeta * zeta) * omega + zeta * gap * slope),
        }
    }

    /// ζ at a time, from s′ = ω(tanh s) by the classical Runge–Kutta method.
    fn zeta(&self, time: f64) -> f64 {
        let (step, rate) = (time / STEPS as f64, |s: f64| self.pace(s.tanh()).0);
        let advance = |s: f64, _| {
            let first = rate(s);
            let second = rate(s + step / 2.0 * first);
            let third = rate(s + step / 2.0 * second);
            s + step / 6.0 * (first + 2.0 * (second + third) + rate(s + step * third))
        };
        (0..STEPS).fold(0.0, advance).tanh()
    }

    /// The first and the last time of the orbit; see [`HALF_SPAN`].
    fn span(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|end| HALF_SPAN * end / self.pace(end).0)
    }
}

/// The terms of the centre manifold at a double zero, with the parameters as `align` turns them.
pub fn centre_manifold(
    system: &System,
    coordinates: &[f64],
    plane: &Plane,
    align: impl Fn(&mut Manifold),
) -> Result<Vec<RealTerm>, Error> {
    let expand = || {
        let mut manifold = Manifold::double_zero(system, coordinates, &system.scales)?;
        manifold.add_parameters(plane.indices, plane.scales(plane.values(system.parameters())))?;
        align(&mut manifold);
        manifold.series(WEIGHT)
    };
    expand().map_err(|fault| Error::Failed(format!("cannot compute the centre manifold at the BT point: {fault}")))
}

/// The state and the two parameters at a point of that manifold.
pub fn on_manifold(origin: &[f64], series: &[RealTerm], variables: [f64; 4]) -> Vec<f64> {
    let mut point = origin.to_vec();
    series
        .iter()
        .for_each(|RealTerm { powers, vector, .. }| add_scaled(&mut point, monomial(*powers, variables), vector));
    point
}

/// The times of a predicted orbit's mesh.
pub fn even_times([begin, end]: [f64; 2]) -> Vec<f64> {
    (0..=INTERVALS).map(|step| begin + (end - begin) * f64::from(step) / f64::from(INTERVALS)).collect()
}

impl Predictor {
    pub fn new(system: &System, coordinates: &[f64], plane: &Plane) -> Result<Self, Error> {
        let (state, values) = (system.steady_state(coordinates), plane.values(system.parameters()));

        let series = centre_manifold(system, coordinates, plane, |manifold| manifold.align_with_folds())?;
        let scales = system.scales.spread(system);
        let term = |powers: Powers| series.iter().find(|term| term.powers == powers);
        let g = |powers: Powers| term(powers).map_or(0.0, |term| term.coefficient);
        let unit =
            term([1, 0, 0, 0]).map_or(1.0, |term| distance(&term.vector, &vec![0.0; scales.len()], &scales).recip());
        let (a, b, across) = (g([2, 0, 0, 0]), g([1, 1, 0, 0]), g([0, 0, 1, 0]));
        let shift = g([1, 0, 0, 1]) / (2.0 * a);
        let damping = g([0, 1, 0, 1]) - b * shift;
        let conditions = [
            (a, unit * g([3, 0, 0, 0]), "its coefficient a is zero"),
            (b, (unit * g([2, 1, 0, 0])).abs() + (a / unit).abs().sqrt(), "its coefficient b is zero"),
            (across, a * unit * unit, "the equilibrium persists for all parameters"),
            (damping, b * unit, "these two parameters do not unfold it"),
        ];
        // A comparison with NaN fails too.
        if let Some((.., why)) = conditions.iter().find(|(value, rival, _)| {
            value.abs().partial_cmp(&(DEGENERATE * rival.abs())) != Some(std::cmp::Ordering::Greater)
        }) {
            return Err(Error::Failed(format!(
                "the BT point is degenerate: {why}; start from a cycle of long period instead"
            )));
        }
        // Melnikov's integral vanishes where the damping is 10/7 of b·ε²/a.
        let along = 10.0 / 7.0 * b / a / damping;
        let leading = LeadingOrder {
            sigma: 6.0 / a,
            delta: -4.0 / a - shift * along,
            across: (-4.0 / a - (g([0, 0, 0, 2]) - a * shift * shift) * along * along) / across,
            along,
        };
        Ok(Self {
            system: system.clone(),
            plane: plane.clone(),
            origin: [state, values.to_vec()].concat(),
            series,
            scales,
            leading,
        })
    }

    /// The orbit whose ε is `shrinkage` times that of a first step, if it is accurate.
    pub fn predict(&self, shrinkage: f64) -> Option<Placed<'_>> {
        let is_accurate =
            |orbit: &Loop| self.residual(orbit).is_ok_and(|Residual { defect, speed }| defect < ACCURATE * speed);
        let orbit = self.orbit(self.amplitude(FIRST_STEP) * shrinkage).ok().filter(is_accurate)?;
        let (saddle, size, times) = (self.point(&orbit, 1.0), self.scales.len(), even_times(orbit.span()));
        let (parameters, mut system) = ([saddle[size], saddle[size + 1]], self.system.clone());
        self.plane.enter(&mut system, parameters).ok()?;
        let saddles = system.steady_guess(&saddle[..size]);
        let coordinates = Box::new(move |time| system.coordinates(0.0, &self.point(&orbit, orbit.zeta(time))[..size]));
        Some(Placed {
            guess: Guess { path: Path { times, coordinates }, kind: BranchKind::Homoclinic, saddles, turns: vec![] },
            parameters,
        })
    }

    /// The ε at which the parameters have moved by this share of their scales.
    fn amplitude(&self, share: f64) -> f64 {
        (share / self.leading.along.abs()).sqrt().min((share / self.leading.across.abs()).powf(0.25))
    }

    /// The equation at Chebyshev points, and at the saddle.
    fn defects(&self, orbit: &Loop) -> Vec<f64> {
        const POINTS: usize = TERMS + 2;
        let defect = |zeta: f64| {
            let Motion { variables, acceleration } = orbit.motion(zeta);
            acceleration
                - self
                    .series
                    .iter()
                    .map(|RealTerm { powers, coefficient, .. }| coefficient * monomial(*powers, variables))
                    .sum::<f64>()
        };
        (0..POINTS)
            .map(|k| (std::f64::consts::PI * (k as f64 + 0.5) / POINTS as f64).cos())
            .chain([1.0])
            .map(defect)
            .collect()
    }

    fn orbit(&self, epsilon: f64) -> Result<Loop, Fault> {
        let (LeadingOrder { sigma, delta, across, along }, square) = (self.leading, epsilon * epsilon);
        let mut orbit = Loop { sigma: sigma * square, unknowns: vec![0.0; TERMS] };
        orbit.unknowns[0] = epsilon;
        orbit.unknowns.extend([delta * square, across * square * square, along * square]);
        let steady = self.series.iter().find(|term| term.powers == [0, 0, 1, 0]).map_or(1.0, |term| term.coefficient);
        let scales = [vec![epsilon; TERMS], vec![orbit.sigma, orbit.sigma * square / steady, along * square]].concat();
        for _ in 0..MOST_ITERATIONS {
            let (mut change, count) = (self.defects(&orbit), scales.len());
            let mut matrix = vec![0.0; count * count];
            for (column, size) in scales.iter().enumerate() {
                let [above, below] = [DIFFERENCE_STEP, -DIFFERENCE_STEP].map(|step| {
                    let mut moved = Loop { unknowns: orbit.unknowns.clone(), ..orbit };
                    moved.unknowns[column] += step * size;
                    self.defects(&moved)
                });
                matrix[column..]
                    .iter_mut()
                    .step_by(count)
                    .zip(difference(&above, &below))
                    .for_each(|(entry, rise)| *entry = rise / (2.0 * DIFFERENCE_STEP));
            }
            Lu::new(&matrix, count)?.solve(&mut change, 1);
            orbit
                .unknowns
                .iter_mut()
                .zip(&change)
                .zip(&scales)
                .for_each(|((unknown, change), scale)| *unknown -= change * scale);
            if max_norm(&change) < CONVERGED
                && change.iter().all(|change| change.is_finite())
                && orbit.span()[0] < 0.0
                && orbit.span()[1] > 0.0
            {
                return Ok(orbit);
            }
        }
        Err(Fault::Newton)
    }

    /// The state, and after it the two parameters.
    fn point(&self, orbit: &Loop, zeta: f64) -> Vec<f64> {
        on_manifold(&self.origin, &self.series, orbit.motion(zeta).variables)
    }

    fn residual(&self, orbit: &Loop) -> Result<Residual, Fault> {
        let (size, mut system, mut worst) =
            (self.scales.len(), self.system.clone(), Residual { defect: 0.0, speed: 0.0 });
        for zeta in (-SAMPLES..=SAMPLES).map(|step| f64::from(step) / f64::from(SAMPLES)) {
            let (point, Motion { variables, acceleration }) = (self.point(orbit, zeta), orbit.motion(zeta));
            let rate = |powers: Powers| -> f64 {
                let by = |variable: usize| {
                    let mut lower = powers;
                    lower[variable] = lower[variable].saturating_sub(1);
                    f64::from(powers[variable]) * monomial(lower, variables)
                };
                by(0) * variables[1] + by(1) * acceleration
            };
            let slope = combination(
                &self
                    .series
                    .iter()
                    .map(|RealTerm { powers, vector, .. }| (rate(*powers), &vector[..size]))
                    .collect::<Vec<_>>(),
            );
            let mut flow = vec![0.0; size];
            self.plane.enter(&mut system, [point[size], point[size + 1]])?;
            system.rhs(0.0, &point[..size], &mut flow);
            worst.defect = worst.defect.max(distance(&slope, &flow, &self.scales));
            worst.speed = worst.speed.max(distance(&slope, &vec![0.0; size], &self.scales));
        }
        Ok(worst)
    }
}

#[cfg(test)]
mod tests {
    use crate::analyses::branch::Plane;
    use crate::results::{Continuation, Range};

    #[test]
    fn the_residual_falls_like_the_eighth_power_of_the_amplitude() {
        let (system, mut settings) = (crate::specimen::double_zero(), Continuation::new("p", -1.0, 1.0));
        settings.second = Some(Range { name: "q".into(), low: -1.0, high: 1.0 });
        let predictor = super::Predictor::new(&system, &[0.0; 3], &Plane::new(&system, &settings).unwrap()).unwrap();
        let residuals =
            [0.04, 0.02, 0.01].map(|epsilon| predictor.residual(&predictor.orbit(epsilon).unwrap()).unwrap().defect);
        for pair in residuals.windows(2) {
            assert!(((pair[0] / pair[1]).log2() - 8.0).abs() < 0.3, "{residuals:?}");
        }
    }
}
