//! A system's turns R(α), its slice and its pinned coordinates, as `frame` defines them.

use super::Scales;
use super::{Frame, Jacobian, System, wrapped};
use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, Factor, Scalar, Sparsity, add_scaled};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// A pair whose modulus is below this share of the largest has no phase to speak of.
const NEGLIGIBLE_PAIR: f64 = 1e-6;

impl Jacobian {
    /// The factors of a matrix such as Δ(0), for pinned coordinates: in a frame, the pivot's column is that of ω,
    /// whose diagonal entry is moved by the share `nudge`.
    pub(crate) fn pinned_factor<T: Scalar>(&self, values: Vec<T>, nudge: f64) -> Result<Factor<T>, Fault> {
        let pattern = &self.structure.plan.pattern;
        let Some((pivot, slopes)) = &self.by_frequency else {
            return Factor::in_units(pattern, values, &|at| self.scales.of(at));
        };
        let row = |(row, slope): (usize, &f64)| {
            let mut entries: BTreeMap<_, _> = pattern.row(row).map(|at| (pattern.columns()[at], values[at])).collect();
            entries.insert(*pivot, T::from(if row == *pivot { nudge * slope.abs().max(1.0) } else { 0.0 } - slope));
            entries
        };
        let rows: Vec<_> = slopes.iter().enumerate().map(row).collect();
        let wider = Sparsity::new(rows.iter().map(|row| row.keys().copied()));
        // The frequency counts by the share of its scale that changes an equation as much as the coordinates do.
        let balance = |(row, slope): (usize, &f64)| {
            pattern.row(row).map(|at| values[at].magnitude() * self.scales.of(pattern.columns()[at])).sum::<f64>()
                / slope.abs()
        };
        let rate =
            slopes.iter().enumerate().map(balance).filter(|rate| rate.is_normal()).reduce(f64::min).unwrap_or(1.0);
        let unit = |at: usize| if at == *pivot { rate } else { self.scales.of(at) };
        Factor::in_units(&wider, rows.into_iter().flat_map(BTreeMap::into_values).collect(), &unit)
    }
}

impl System {
    pub(crate) fn has_frame(&self) -> bool {
        self.structure.model.symmetries.has_frame()
    }

    pub(crate) fn angles(&self) -> impl Iterator<Item = usize> {
        self.structure.model.symmetries.angles.iter().cloned().flatten()
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.structure.model.symmetries.pairs.iter().flat_map(|[first, second]| first.clone().zip(second.clone()))
    }

    /// The angles that the symmetry moves.
    fn turning_angles(&self) -> impl Iterator<Item = usize> {
        self.angles().take(if self.structure.model.symmetries.pairs.is_empty() { usize::MAX } else { 0 })
    }

    /// The norm of the pairs among some coordinates.
    pub(crate) fn pair_norm(&self, values: &[f64]) -> f64 {
        self.pairs().map(|(x, y)| values[x].powi(2) + values[y].powi(2)).sum::<f64>().sqrt()
    }

    /// The frame for a solution with these coordinates, unless there is no symmetry or that leaves them as they are.
    pub(crate) fn frame_for(&self, values: &[f64]) -> Option<Frame> {
        let least = NEGLIGIBLE_PAIR * self.pair_norm(values);
        let pair = self.pairs().find(|(x, y)| values[*x].hypot(values[*y]) > least);
        let of_angles = self.turning_angles().next().map(|pivot| Frame { pivot, partner: None });
        pair.map(|(x, y)| Frame { pivot: y, partner: Some(x) })
            .or(of_angles)
            .filter(|_| self.is_symmetric == Some(true))
    }

    /// The position of ω among the kernel's parameters.
    pub(crate) fn frequency_index(&self) -> usize {
        self.description().parameters.len()
    }

    /// ω, if solutions are sought in a frame.
    pub(crate) fn frequency(&self) -> Option<f64> {
        self.frame.map(|_| self.binding.parameters[self.frequency_index()])
    }

    /// The system in a frame, or with none in the user's own coordinates.
    pub(crate) fn in_frame(&self, frame: Option<Frame>, frequency: f64) -> Result<Self, Fault> {
        let mut system = Self { frame, ..self.clone() };
        if self.has_frame() {
            system.set_parameter(self.frequency_index(), frame.map_or(0.0, |_| frequency))?;
        }
        Ok(system)
    }

    /// Applies R(angle) to a change of the coordinates, in which angles stay as they are.
    pub(crate) fn turn_change(&self, values: &mut [f64], angle: f64) {
        let turn = Complex::cis(angle);
        for (x, y) in self.pairs() {
            let turned = Complex::new(values[x], values[y]) * turn;
            (values[x], values[y]) = (turned.re, turned.im);
        }
    }

    /// Applies R(angle) to the coordinates.
    pub(crate) fn turn(&self, values: &mut [f64], angle: f64) {
        self.turn_change(values, angle);
        self.turning_angles().for_each(|at| values[at] += angle);
    }

    /// The rate at which R moves the coordinates.
    pub(crate) fn generator(&self, values: &[f64]) -> Vec<f64> {
        let mut rates = vec![0.0; self.coordinate_count()];
        self.pairs().for_each(|(x, y)| (rates[x], rates[y]) = (-values[y], values[x]));
        self.turning_angles().for_each(|at| rates[at] = 1.0);
        rates
    }

    /// The places of each pair in a state, at every node.
    fn state_pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let shape = self.shape();
        let at_nodes =
            move |(x, y)| (0..=shape.degree).filter_map(move |node| shape.index(x, node).zip(shape.index(y, node)));
        self.pairs().flat_map(at_nodes)
    }

    /// [`System::generator`] for a whole state.
    pub(crate) fn state_generator(&self, state: &[f64]) -> Vec<f64> {
        let mut rates = self.steady_state(&self.generator(&vec![0.0; self.coordinate_count()]));
        self.state_pairs().for_each(|(x, y)| (rates[x], rates[y]) = (-state[y], state[x]));
        rates
    }

    /// [`System::turn`] for a whole state.
    pub(crate) fn turn_state(&self, state: &mut [f64], angle: f64) {
        let rates = self.state_generator(state);
        self.state_pairs().flat_map(<[usize; 2]>::from).for_each(|at| state[at] *= angle.cos());
        add_scaled(state, if self.structure.model.symmetries.pairs.is_empty() { angle } else { angle.sin() }, &rates);
    }

    /// Turns the coordinates onto the slice of a frame, if there is one.
    pub(crate) fn slice(&self, frame: Option<Frame>, values: &mut [f64]) {
        if let Some(frame) = frame {
            self.turn(values, -frame.phase(values));
            values[frame.pivot] = 0.0;
        }
    }

    /// The coordinates as a result shows them: on the slice, and with each angle from −π to π.
    pub(crate) fn reduced(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        self.slice(self.frame.or_else(|| self.frame_for(&values)), &mut values);
        self.angles().for_each(|at| values[at] = wrapped(values[at]));
        values
    }

    /// The pinned coordinates of an equilibrium in this system's frame.
    pub(crate) fn pinned(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        self.slice(self.frame, &mut values);
        self.frame.zip(self.frequency()).into_iter().for_each(|(frame, frequency)| values[frame.pivot] = frequency);
        values
    }

    /// The true coordinates and ω from pinned ones, or the changes of both from a change of those.
    pub(crate) fn unpinned<'a>(&self, pinned: &'a [f64]) -> (Cow<'a, [f64]>, Option<f64>) {
        let mut values = Cow::Borrowed(pinned);
        let frequency = self.frame.map(|frame| std::mem::take(&mut values.to_mut()[frame.pivot]));
        (values, frequency)
    }

    /// The system at the frequency in some pinned coordinates, and their true values.
    pub(crate) fn at_pinned<'a>(&'a self, pinned: &'a [f64]) -> (Cow<'a, Self>, Cow<'a, [f64]>) {
        let (values, frequency) = self.unpinned(pinned);
        // No delay depends on ω, so the binding cannot fail.
        let moved =
            frequency.filter(|own| Some(*own) != self.frequency()).and_then(|own| self.in_frame(self.frame, own).ok());
        (moved.map_or(Cow::Borrowed(self), Cow::Owned), values)
    }

    /// The same system in the user's own coordinates.
    pub(crate) fn unturned(&self) -> Cow<'_, Self> {
        self.frame.and_then(|_| self.in_frame(None, 0.0).ok()).map_or(Cow::Borrowed(self), Cow::Owned)
    }

    /// Sizes with which no direction on a circle is special: 1 for an angle, and the larger one for both of a pair.
    pub(crate) fn isotropic(&self, sizes: &[f64]) -> Vec<f64> {
        let mut sizes = sizes.to_vec();
        self.angles().for_each(|at| sizes[at] = 1.0);
        self.pairs().for_each(|(x, y)| [sizes[x], sizes[y]] = [sizes[x].max(sizes[y]); 2]);
        sizes
    }

    /// The scales of the model's own coordinates, from those of the pinned ones.
    pub(crate) fn unpinned_scales(&self, pinned: &Scales) -> Scales {
        let own = |at: usize| match self.frame {
            Some(frame) if frame.pivot == at => frame.partner.map_or(1.0, |partner| pinned[partner]),
            _ => pinned[at],
        };
        (0..pinned.len()).map(own).collect()
    }

    /// The coordinates with each pair at zero.
    pub(crate) fn without_pairs(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        self.pairs().flat_map(<[usize; 2]>::from).for_each(|at| values[at] = 0.0);
        values
    }

    /// Whether the pairs have died out, beside those of some earlier coordinates.
    pub(crate) fn has_died_out(&self, values: &[f64], earlier: &[f64]) -> bool {
        self.pair_norm(values) < NEGLIGIBLE_PAIR * self.pair_norm(earlier)
    }

    /// Raises the magnitudes of pinned coordinates whose zero is arbitrary: an angle's to 1, and ω's to the model's rate.
    pub(crate) fn raise_circular(&self, jacobian: &Jacobian, magnitudes: &mut [f64]) {
        let is_pivot = |at: usize| self.frame.is_some_and(|frame| frame.pivot == at);
        self.angles().filter(|at| !is_pivot(*at)).for_each(|at| magnitudes[at] = 1.0);
        if let Some(Frame { pivot, .. }) = self.frame {
            let rates = [jacobian.exact_characteristic().fastest_rate(), self.binding.rate];
            magnitudes[pivot] = magnitudes[pivot].max(rates.into_iter().find(|rate| rate.is_normal()).unwrap_or(1.0));
        }
    }
}
