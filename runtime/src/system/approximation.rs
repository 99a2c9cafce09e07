//! A model at one degree and one set of parameters, and the right-hand side of its approximating ODE.

use super::binding::Equation;
use super::logarithms::Logarithms;
use super::structure::Resolution;
use super::structure::Structure;
use super::{Drive, Frame, Scales, binding, parameters, ties};
use crate::foundation::error::{Error, Fault};
use crate::foundation::progress::Interruption;
use crate::model::{
    Binding, DelayedValues, Description, Expansion, FixedSize, Holding, Inputs, Jet, Model, Number, Plain, Reader,
    SeriesReader, Shape,
};
use crate::model::{Kernel, Kernels};
use crate::numerics::grid::GridKind;
use std::sync::Arc;

/// Which of all the paths of the noise drives a system.
#[derive(Clone, Copy, Debug, Default)]
pub struct Realisation {
    pub seed: u64,
    /// The number of the run in a sweep or an ensemble.
    pub run: u64,
}

/// A model at one degree and one set of parameters.
#[derive(Clone)]
pub struct System {
    pub(crate) structure: Arc<Structure>,
    pub(super) binding: Binding,
    /// The parameters that have not been given, and whose defaults read others.
    pub(super) followers: Vec<usize>,
    pub(crate) equation: Equation,
    pub(crate) logarithms: Logarithms,
    pub(crate) realisation: Realisation,
    /// The forcing, once it is known to be periodic.
    pub(crate) drive: Option<Arc<Drive>>,
    /// Whether the equations stay the same under a rotation, once that has been tested.
    pub(crate) is_symmetric: Option<bool>,
    /// The frame in which solutions are sought. No orbit is integrated in one.
    pub(crate) frame: Option<Frame>,
    /// Empty until an analysis has measured them.
    pub(crate) scales: Arc<Scales>,
    /// That of the analysis which has prepared it.
    pub(crate) interruption: Option<Interruption>,
}

impl System {
    /// Discretises a model. A parameter takes its value from `settings`, or else its default.
    pub fn new(model: impl Into<Model>, degree: usize, settings: &[(&str, f64)]) -> Result<Self, Error> {
        let model = model.into();
        Self::solving(Equation::Approximating, &model, degree, model.grid, settings, None)
    }

    /// The same on another kind of grid than the model's own.
    pub fn on_grid(
        model: impl Into<Model>,
        degree: usize,
        grid: GridKind,
        settings: &[(&str, f64)],
    ) -> Result<Self, Error> {
        Self::solving(Equation::Approximating, &model.into(), degree, grid, settings, None)
    }

    /// A system for which every analysis answers for the model's own equations, and not for an approximating ODE.
    pub fn without_degree(model: impl Into<Model>, settings: &[(&str, f64)]) -> Result<Self, Error> {
        let model = model.into();
        Self::solving(Equation::Own, &model, model.degree, model.grid, settings, None)
    }

    /// A `known` system of the model lends its structure, if that is the same.
    pub(crate) fn solving(
        equation: Equation,
        model: &Model,
        degree: usize,
        grid: GridKind,
        settings: &[(&str, f64)],
        known: Option<&Self>,
    ) -> Result<Self, Error> {
        let mut followers = model.tied_parameters.to_vec();
        followers.retain(|index| settings.iter().all(|(name, _)| *name != model.parameters[*index].name));
        let parameters = ties::followed(model, &followers, &parameters::parameter_values(model, settings)?);
        ties::require_defined(model, &followers, &parameters).map_err(|fault| {
            let values = parameters::assignments(model, &parameters);
            Error::Input(format!("{fault} with {values}; give it a value with --set"))
        })?;
        // A piecewise grid chooses its breaks by the parameters.
        let structure = match known
            .filter(|known| known.degree() == degree && known.grid() == grid && grid != GridKind::Piecewise)
        {
            Some(known) => known.structure.clone(),
            None => Arc::new(Structure::new(
                (model, Holding::default()),
                Resolution::named(model, degree),
                grid,
                &parameters,
            )?),
        };
        let (structure, binding) = binding::bind(&structure, &parameters, equation).map_err(|fault| {
            let values = parameters::assignments(model, &parameters);
            let cure = if fault == Fault::NoDecay {
                "its rate of decay must be > 0"
            } else if equation == Equation::Own {
                "delays must be ≥ 0"
            } else {
                "delays must be ≥ 0, and one of them > 0"
            };
            Error::Input(format!("{fault} with {values}; {cure}"))
        })?;
        Ok(Self {
            structure,
            binding,
            followers,
            equation,
            logarithms: Logarithms::default(),
            realisation: Realisation::default(),
            drive: None,
            is_symmetric: None,
            frame: None,
            scales: Arc::default(),
            interruption: None,
        })
    }

    /// The same model and parameters at another degree.
    pub fn at_degree(&self, degree: usize) -> Result<Self, Error> {
        let names = self.description().parameters.iter().map(|parameter| parameter.name.as_str());
        let settings: Vec<_> = names.zip(self.parameters().iter().copied()).collect();
        let system = Self::on_grid(self.structure.model.clone(), degree, self.grid(), &settings)?;
        Ok(Self { followers: self.followers.clone(), ..system })
    }

    /// The model's names and defaults.
    pub fn description(&self) -> &Description {
        &self.structure.model
    }

    /// The number of unknowns of the ODE.
    pub fn dimension(&self) -> usize {
        self.shape().dimension()
    }

    /// The collocation degree M.
    pub fn degree(&self) -> usize {
        self.structure.grid.degree()
    }

    /// The kind of grid.
    pub fn grid(&self) -> GridKind {
        self.structure.grid.kind
    }

    /// The parameters, in the order of their declaration.
    pub fn parameters(&self) -> &[f64] {
        &self.binding.parameters[..self.frequency_index()]
    }

    /// What the kernel needs for these parameters.
    pub fn binding(&self) -> &Binding {
        &self.binding
    }

    /// The longest delay τ, which is zero for an ODE. An unbounded part adds 1/2ρ, for its weight e^{ρθ}.
    pub fn longest_delay(&self) -> f64 {
        self.binding.longest_delay
    }

    /// Changes all parameters. On failure the system keeps the old ones.
    ///
    /// One whose default reads others follows them, until it gets a value that is neither its old one nor that default.
    pub fn set_parameters(&mut self, values: &[f64]) -> Result<(), Fault> {
        let (before, defaults) = (self.followers.clone(), self.followed(values));
        self.followers.retain(|index| [self.binding.parameters[*index], defaults[*index]].contains(&values[*index]));
        self.move_to(values).inspect_err(|_| self.followers = before)
    }

    /// Takes the parameters of another point, and computes those that follow the others afresh.
    pub(crate) fn move_to(&mut self, values: &[f64]) -> Result<(), Fault> {
        self.rebind(&[values, &self.binding.parameters[self.frequency_index()..]].concat())
    }

    /// The same for all that the kernel reads, with the frequency of a frame.
    /// Takes the parameters and the frame of the same equation at another resolution.
    pub(crate) fn keep_up_with(&mut self, other: &Self) -> Result<(), Fault> {
        self.frame = other.frame;
        self.followers.clone_from(&other.followers);
        self.rebind(&other.binding.parameters)
    }

    fn rebind(&mut self, values: &[f64]) -> Result<(), Fault> {
        if values != self.binding.parameters {
            let values = self.followed(values);
            ties::require_defined(&self.structure.model, &self.followers, &values)?;
            (self.structure, self.binding) = binding::bind(&self.structure, &values, self.equation)?;
        }
        Ok(())
    }

    pub(crate) fn set_parameter(&mut self, index: usize, value: f64) -> Result<(), Fault> {
        self.set_in_frame(index, value, None)
    }

    /// Changes one parameter, and the frequency of the frame if one is given.
    pub(crate) fn set_in_frame(&mut self, index: usize, value: f64, frequency: Option<f64>) -> Result<(), Fault> {
        let mut values = self.binding.parameters.clone();
        values[index] = value;
        self.untie(index);
        frequency.into_iter().for_each(|frequency| values[self.frequency_index()] = frequency);
        self.rebind(&values)
    }

    /// Each solver asks before a costly step, so that an interruption ends even the location of one point soon.
    pub(crate) fn check_interruption(&self) -> Result<(), Fault> {
        self.interruption.as_ref().map_or(Ok(()), Interruption::check)
    }

    pub(crate) fn shape(&self) -> Shape<'_> {
        self.structure.shape()
    }

    pub(crate) fn coordinate_count(&self) -> usize {
        self.structure.places.len()
    }

    pub(crate) fn has_delay(&self) -> bool {
        self.shape().delayed > 0
    }

    /// Whether the results are those of an ODE that only approximates the model.
    pub(crate) fn depends_on_degree(&self) -> bool {
        self.has_delay() && self.equation == Equation::Approximating
    }

    /// Whether the results are those of a delay equation itself.
    pub(crate) fn is_exact(&self) -> bool {
        self.has_delay() && self.equation == Equation::Own
    }

    pub(crate) fn has_renewal(&self) -> bool {
        self.shape().differential < self.coordinate_count()
    }

    /// Whether the unknowns are just the coordinates.
    pub(crate) fn is_ode(&self) -> bool {
        !self.has_delay() && !self.has_renewal()
    }

    /// Whether this system's orbits are computed by the method of steps.
    pub(crate) fn is_stepwise(&self) -> bool {
        self.structure.model.direct.is_some() && (self.equation == Equation::Own || self.is_hybrid())
    }

    pub(crate) fn kernels(&self) -> &dyn Kernels {
        &*self.structure.model.kernels
    }

    /// The model's code for this degree, if it has any.
    #[inline]
    pub(crate) fn fixed_size(&self) -> Option<&dyn FixedSize> {
        self.structure.fixed_size.as_deref()
    }

    /// The right-hand side of a block with so many lanes, if the model is a large ODE that has code for it.
    pub(crate) fn run_plain(&self, lanes: usize, time: f64, block: &[f64], out: &mut [f64]) -> bool {
        let plain = Plain::new(lanes, block, &self.binding.equations.cached, out);
        self.is_ode()
            && self.structure.holding.laws.is_empty()
            && self.kernels().plain(plain, &self.binding.inputs(time))
    }

    pub(super) fn reader<'a>(&'a self, state: &'a [f64]) -> Reader<'a> {
        Reader::new(self.shape(), &self.binding.equations, state.as_chunks().0)
    }

    /// The right-hand sides F of the model's own equations.
    pub(crate) fn model_rhs(&self, time: f64, state: &[f64], out: &mut [f64]) {
        self.through_logarithms(state, out, |state, out| match self.fixed_size() {
            Some(code) => code.forcing(&self.binding, time, state, out),
            None if self.run_plain(1, time, state, out) => {}
            None => {
                let mut reader = self.reader(state);
                self.structure.equations(&mut reader, &self.binding.inputs(time), out);
                reader.out_of_bounds.iter().for_each(|_| out.fill(f64::NAN));
            }
        });
    }

    /// The right-hand side of the ODE.
    ///
    /// # Panics
    /// If a slice's length is not [`System::dimension`].
    pub fn rhs(&self, time: f64, state: &[f64], out: &mut [f64]) {
        assert!(state.len() == self.dimension() && out.len() == self.dimension());
        if !self.logarithms.is_empty() || (self.fixed_size().is_none() && self.is_ode()) {
            return self.model_rhs(time, state, out);
        }
        if let Some(code) = self.fixed_size() {
            return code.rhs(&self.binding, time, state, out);
        }
        let mut model_rhs = vec![0.0; self.coordinate_count()];
        self.model_rhs(time, state, &mut model_rhs);
        self.structure.assemble(self.binding.rate, state, &model_rhs, 1, out);
    }

    /// Every coordinate's present value, with renewal coordinates reconstructed.
    pub fn coordinates(&self, time: f64, state: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.coordinate_count()];
        self.write_coordinates(time, state, &mut values);
        values
    }

    #[inline]
    pub(crate) fn write_coordinates(&self, time: f64, state: &[f64], values: &mut [f64]) {
        if self.has_renewal() {
            self.model_rhs(time, state, values);
        }
        for (place, value) in self.structure.places.iter().zip(values) {
            place.present.into_iter().for_each(|index| *value = state[index]);
        }
    }

    /// The largest rate of change of an unknown, times its entry in `metric`.
    pub(crate) fn speed(&self, time: f64, state: &[f64], metric: &[f64]) -> f64 {
        let mut slope = vec![0.0; state.len()];
        self.rhs(time, state, &mut slope);
        slope.iter().zip(metric).map(|(slope, weight)| (slope * weight).abs()).fold(0.0, f64::max)
    }

    /// What a kernel needs to read a state whose coordinates are known.
    pub(super) fn observer<'a>(
        &'a self,
        time: f64,
        (state, coordinates): (&'a [f64], &'a [f64]),
        prepared: &'a DelayedValues,
    ) -> (SeriesReader<'a>, Inputs<'a, Jet>) {
        let (shape, coordinates, ends) = (self.shape(), Some(coordinates), &self.binding.ends);
        let expansion =
            Expansion { shape, prepared, state, direction: None, order: 0, coordinates, parameters: None, ends };
        (
            SeriesReader::expanding(expansion),
            Inputs { parameters: &self.binding.series, time, quadrature: &self.structure.quadrature },
        )
    }

    /// The coordinates, then the outputs, then the event functions.
    pub(crate) fn observe(&self, time: f64, state: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        self.write_observed(time, state, &mut values);
        values
    }

    /// The same in place of earlier values.
    pub(crate) fn write_observed(&self, time: f64, state: &[f64], values: &mut Vec<f64>) {
        values.resize(self.coordinate_count(), 0.0);
        self.write_coordinates(time, state, values);
        let description = self.description();
        if description.outputs.is_empty() && description.events.is_empty() {
            return;
        }
        let mut observed = vec![Jet::default(); description.outputs.len() + description.events.len()];
        let (mut past, inputs) = self.observer(time, (state, values), &self.binding.observers);
        let reported = if description.highest_node > 0 { self.reported_state(state) } else { state.into() };
        let shape = self.reported_shape();
        let auxiliary = |coordinate, node| shape.index(coordinate, node).map_or(0.0, |at| reported[at]);
        past.auxiliary = Some(&auxiliary);
        self.structure.model.kernels.series(Kernel::Observers, &mut past, &inputs, &mut observed);
        values.extend(observed.iter().map(|value| value.value()));
    }

    /// Blames the first equation whose right-hand side in `model_rhs` is NaN or infinite.
    pub(crate) fn require_finite(&self, model_rhs: &[f64]) -> Result<(), Fault> {
        match model_rhs.iter().position(|value| !value.is_finite()) {
            Some(coordinate) => Err(Fault::NotFinite(self.structure.names[coordinate].clone())),
            None => Ok(()),
        }
    }
}
