//! Finer discretisations of one system, by which an analysis converges to the delay equation itself.

use super::{Resolution, Structure, System, binding};
use crate::foundation::error::Fault;
use crate::model::{Holding, Inputs, Jet, Kernel, Law, Number, SeriesReader, Shape};
use crate::numerics::grid::{Grid, MAX_DEGREE};
use std::borrow::Cow;
use std::sync::Arc;

/// The first rule has at least this degree. Half of it still integrates a smooth kernel to a few digits, so comparing
/// the two means something.
const LEAST_RULE: usize = 16;
/// An equation may read this many values of one coordinate for each node that the rule may have, as nested integrals and
/// the panels of an unbounded one do.
const READS_PER_NODE: usize = 8;
/// Two rules agree if F differs by this share of its terms: a few thousand rounding errors.
const RULES_AGREE: f64 = 1e-12;
/// A higher degree has this many times the nodes, and at least so many more, since neighbouring low degrees can agree
/// by chance.
const GROWTH: f64 = 1.3;
const LEAST_GROWTH: usize = 4;
/// Chebyshev interpolation of e^{iωθ} begins to converge at the degree z = ωτ/2. By Debye's formula for the Bessel
/// functions, it has gained about four digits after this many times the cube root of z more.
const TRANSITION: f64 = 5.0;

/// What a rule is refined for. Each has its own limit, which only an integrand with a jump or a kink, or a very fast
/// oscillation, reaches. A special point's is the highest, so that there is always a finer rule to judge it by.
#[derive(Clone, Copy)]
pub enum Purpose {
    Branch,
    Roots,
    SpecialPoint,
}

impl Purpose {
    fn most_rule(self) -> usize {
        match self {
            Self::Branch => 512,
            Self::Roots => 2048,
            Self::SpecialPoint => 8192,
        }
    }
}

/// The degree of a polynomial that follows an oscillation through this angle.
fn resolving_degree(angle: f64) -> usize {
    (angle / 2.0 + TRANSITION * (angle / 2.0).cbrt()).ceil() as usize
}

impl System {
    /// The degree of the quadrature rule.
    pub(crate) fn rule(&self) -> usize {
        self.structure.quadrature.len() - 1
    }

    fn at_resolution(&self, resolution: Resolution) -> Result<Self, Fault> {
        self.rebuilt(self.structure.holding.clone(), resolution)
    }

    fn rebuilt(&self, holding: Holding, resolution: Resolution) -> Result<Self, Fault> {
        let mut structure =
            Structure::new((&self.structure.model, holding), resolution, self.grid(), self.parameters())
                .map_err(|_| Fault::TooLarge)?;
        structure.plan.whole().map_err(|_| Fault::TooLarge)?;
        structure.reported_degree = self.structure.reported_degree;
        let (structure, binding) = binding::bind(&Arc::new(structure), &self.binding.parameters, self.equation)?;
        Ok(Self {
            structure,
            binding,
            followers: self.followers.clone(),
            logarithms: self.logarithms.clone(),
            drive: self.drive.clone(),
            scales: self.scales.clone(),
            interruption: self.interruption.clone(),
            ..*self
        })
    }

    /// The same system with some totals held.
    pub(crate) fn holding(&self, laws: Vec<Law>, rate: f64) -> Result<Self, Fault> {
        self.rebuilt(Holding { laws, rate }, Resolution { degree: self.degree(), rule: self.rule() })
    }

    /// The same equation with at least this degree, and a rule that keeps up with it.
    pub(crate) fn with_degree(&self, degree: usize) -> Result<Self, Fault> {
        if !self.is_exact() || degree <= self.degree() {
            return Ok(self.clone());
        }
        let rule = if self.has_integrals() { self.rule().max(degree.next_multiple_of(2)) } else { degree };
        self.at_resolution(Resolution { degree, rule })
    }

    /// The same equation with the next degree, if there is one.
    pub(crate) fn with_higher_degree(&self) -> Option<Self> {
        let degree = ((GROWTH * self.degree() as f64) as usize).max(self.degree() + LEAST_GROWTH).min(MAX_DEGREE);
        (self.is_exact() && degree > self.degree()).then(|| self.with_degree(degree).ok()).flatten()
    }

    /// The degree at which the histories hold an oscillation of this frequency. It may exceed the highest allowed.
    pub(crate) fn degree_for(&self, frequency: f64) -> usize {
        // An unbounded history is needed over a few of its lengths.
        let lengths = if self.structure.grid.tail().is_some() { TRANSITION } else { 1.0 };
        resolving_degree(frequency * lengths * self.longest_delay())
    }

    /// The same for the rule. An unbounded integral is cut into panels of about one such length where it matters.
    pub(crate) fn rule_for(&self, frequency: f64) -> usize {
        resolving_degree(frequency * self.longest_delay())
    }

    /// Whether the rule may still be doubled.
    pub(crate) fn can_refine_rule(&self, purpose: Purpose) -> bool {
        let (plan, most) = (&self.structure.plan, purpose.most_rule());
        let distributed = plan.delayed.iter().filter(|term| term.integrand.is_some()).count();
        2 * self.rule() <= most && distributed <= READS_PER_NODE * most * plan.links.len()
    }

    /// The same equation with twice the rule, if it has integrals and that is affordable.
    pub(crate) fn with_finer_rule(&self, purpose: Purpose) -> Option<Self> {
        let rule = (2 * self.rule()).max(LEAST_RULE);
        (self.equation == super::Equation::Own && self.has_integrals() && self.can_refine_rule(purpose))
            .then(|| self.at_resolution(Resolution { degree: self.degree(), rule }).ok())
            .flatten()
    }

    /// F and the outputs on a constant history, with any rule.
    fn steady_values(&self, coordinates: &[f64], quadrature: &[(f64, f64)]) -> Vec<f64> {
        let (model, description) = (&self.structure.model, self.description());
        let mut values = vec![Jet::default(); coordinates.len() + description.outputs.len() + description.events.len()];
        let (past, inputs) = (
            |coordinate: usize, _| coordinates[coordinate].into(),
            Inputs { parameters: &self.binding.series, time: 0.0, quadrature },
        );
        let (equations, observed) = values.split_at_mut(coordinates.len());
        model.kernels.series(Kernel::Equations, &mut SeriesReader::of_function(&past, None), &inputs, equations);
        model.kernels.series(Kernel::Observers, &mut SeriesReader::of_function(&past, None), &inputs, observed);
        values.iter().take(coordinates.len() + description.outputs.len()).map(|value| value.value()).collect()
    }

    /// Whether a rule of NaNs spoils anything that a true one does not.
    pub(crate) fn has_integrals(&self) -> bool {
        *self.structure.has_integrals.get_or_init(|| {
            let spoilt = |rule: &[(f64, f64)]| {
                self.steady_values(&self.history(0.0), rule).iter().filter(|value| value.is_nan()).count()
            };
            self.structure.plan.delayed.iter().any(|term| term.integrand.is_some())
                || spoilt(&[(f64::NAN, f64::NAN)]) > spoilt(&self.structure.quadrature)
        })
    }

    /// Doubles the rule until the integrals have converged on a constant history. Returns whether it has changed.
    pub(crate) fn converge_integrals(&mut self, coordinates: &[f64]) -> bool {
        let first = self.rule();
        while self.equation == super::Equation::Own && self.has_integrals() && !self.has_converged(coordinates) {
            let Some(finer) = self.with_finer_rule(Purpose::Branch) else { break };
            *self = finer;
        }
        self.rule() > first
    }

    fn has_converged(&self, coordinates: &[f64]) -> bool {
        /// At an equilibrium the terms of F cancel. Their size shows when each integral is changed by this share.
        const PROBE: f64 = 1e-3;
        if self.rule() < LEAST_RULE || self.rule() % 2 == 1 {
            return false;
        }
        let changed: Vec<_> =
            self.structure.quadrature.iter().map(|(node, weight)| (*node, weight * (1.0 + PROBE))).collect();
        let [own, half, changed] = [&self.structure.quadrature[..], self.structure.half_rule(), &changed]
            .map(|rule| self.steady_values(coordinates, rule));
        let differs = |(own, (half, changed)): (&f64, (&f64, &f64))| {
            (own - half).abs() > RULES_AGREE * (own.abs() + (changed - own).abs() / PROBE)
        };
        !own.iter().zip(half.iter().zip(&changed)).any(differs)
    }

    /// The layout of [`System::reported_state`].
    pub(crate) fn reported_shape(&self) -> Shape<'_> {
        Shape { degree: self.structure.reported_degree, ..self.shape() }
    }

    pub(super) fn reported_grid(&self) -> Cow<'_, Grid> {
        let grid = &*self.structure.grid;
        if self.structure.reported_degree == self.degree() {
            return Cow::Borrowed(grid);
        }
        let breaks: Vec<f64> = grid.pieces[1..].iter().map(|piece| -piece.start).collect();
        Cow::Owned(Grid::new(grid.kind, self.structure.reported_degree, &breaks))
    }

    /// A state, or several, with the auxiliary variables at the nodes that the user knows.
    pub(crate) fn reported_state<'a>(&self, state: &'a [f64]) -> Cow<'a, [f64]> {
        if self.structure.reported_degree == self.degree() {
            return Cow::Borrowed(state);
        }
        Cow::Owned(self.resampled(&self.reported_grid(), state))
    }

    /// Some states of this system, one after another, with their histories on another grid.
    pub(crate) fn resampled(&self, grid: &Grid, states: &[f64]) -> Vec<f64> {
        let (shape, mut moved) = (self.shape(), Vec::new());
        let rows: Vec<_> =
            grid.nodes[1..].iter().map(|position| self.structure.grid.tap_row(*position, false, 1.0)).collect();
        for state in states.chunks(shape.dimension()) {
            moved.extend_from_slice(&state[..shape.differential]);
            for (row, scale) in rows.iter().zip(&grid.scales[1..]) {
                let histories = (0..shape.places.len()).filter(|coordinate| shape.places[*coordinate].column.is_some());
                moved.extend(histories.map(|of| scale * shape.interpolate(of, row, state.as_chunks::<1>().0)[0]));
            }
        }
        moved
    }
}
