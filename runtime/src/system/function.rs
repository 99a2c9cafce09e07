//! The model's equations on a past that is given as a function, and so needs no grid.

use super::calls::Calls;
use super::{Partials, System};
use crate::model::Kernel;
use crate::model::{Inputs, Jet, Number, PastFunction, Reader, SeriesFunction, SeriesReader};
use crate::numerics::grid::clenshaw_curtis;

/// The primitive of a renewal coordinate takes a rule of at least this degree between two nodes.
const PRIMITIVE_RULE: usize = 32;

/// The parameters along a line p + ε·direction, with the values that depend on them alone.
pub struct ParameterLine {
    parameters: Vec<Jet>,
    cached: Vec<Jet>,
}

impl System {
    fn function_reader<'a>(&'a self, present: &'a [f64], past: PastFunction<'a>) -> Reader<'a> {
        let mut reader = self.reader(present);
        reader.function = Some(past);
        reader
    }

    /// A past of the unknowns as one of the coordinates.
    fn values_of<'a>(&'a self, past: PastFunction<'a>) -> impl Fn(usize, f64) -> [f64; 2] + use<'a> {
        let logarithms = &self.logarithms;
        move |coordinate, delay| match past(coordinate, delay) {
            [unknown, slope] if logarithms.has(coordinate) => [unknown.exp(), unknown.exp() * slope],
            plain => plain,
        }
    }

    /// F, where `present` has the differential coordinates.
    pub(crate) fn rhs_on(&self, time: f64, present: &[f64], past: PastFunction, out: &mut [f64]) {
        let values = self.values_of(past);
        self.through_logarithms(present, out, |present, out| {
            let mut reader = self.function_reader(present, if self.logarithms.is_empty() { past } else { &values });
            self.structure.equations(&mut reader, &self.binding.inputs(time), out);
            reader.out_of_bounds.iter().for_each(|_| out.fill(f64::NAN));
        });
    }

    /// The same with its derivatives, which are those of the user's equations even where there are logarithms.
    pub(crate) fn differentiate_on(
        &self,
        time: f64,
        present: &[f64],
        past: PastFunction,
        out: &mut [f64],
        partials: &mut Partials,
    ) {
        let values = self.values_of(past);
        let past = if self.logarithms.is_empty() { past } else { &values };
        self.through_logarithms(present, out, |present, out| {
            partials.record(self, self.function_reader(present, past), time, out)
        });
    }

    /// Prepares series up to `order`, with these parameters moving at these speeds.
    pub(crate) fn parameter_line(&self, speeds: &[(usize, f64)], order: usize) -> ParameterLine {
        let parameters = self.moving_parameters(speeds, order);
        let cached = match speeds {
            [] => self.binding.equations.cached.iter().map(|value| Jet::from(*value)).collect(),
            _ => {
                Calls::list(&self.structure.model, &self.structure.quadrature, self.coordinate_count(), &parameters)
                    .equations
                    .cached
            }
        };
        ParameterLine { parameters, cached }
    }

    /// The series of F.
    pub(crate) fn expand_on(&self, line: &ParameterLine, time: f64, past: SeriesFunction, out: &mut [Jet]) {
        self.series_on((&line.parameters, Some(&line.cached)), time, past, out);
    }

    /// The same from the parameters' series, and from the values that depend on them alone if those are known.
    pub(super) fn series_on(
        &self,
        (parameters, cached): (&[Jet], Option<&[Jet]>),
        time: f64,
        past: SeriesFunction,
        out: &mut [Jet],
    ) {
        let (inputs, logarithms) =
            (Inputs { parameters, time, quadrature: &self.structure.quadrature }, &self.logarithms);
        let values = |coordinate, delay| logarithms.value(coordinate, past(coordinate, delay));
        let mut reader = SeriesReader::of_function(if logarithms.is_empty() { past } else { &values }, cached);
        self.structure.series(&mut reader, &inputs, out);
        logarithms.divide_series(|coordinate| values(coordinate, 0.0.into()), out);
    }

    /// The series of the switching functions, with these parameters moving at these speeds.
    pub(crate) fn switches_on(&self, speeds: &[(usize, f64)], time: f64, past: SeriesFunction) -> Vec<Jet> {
        let (model, parameters) = (&self.structure.model, &self.moving_parameters(speeds, 1));
        let logarithms = &self.logarithms;
        let values = |coordinate, delay| logarithms.value(coordinate, past(coordinate, delay));
        let (inputs, mut switches) = (
            Inputs { parameters, time, quadrature: &self.structure.quadrature },
            vec![Jet::default(); model.switch_count],
        );
        model.kernels.series(Kernel::Switches, &mut SeriesReader::of_function(&values, None), &inputs, &mut switches);
        switches
    }

    /// The outputs.
    pub(crate) fn outputs_on(&self, time: f64, past: PastFunction) -> Vec<f64> {
        let description = self.description();
        let mut observed = vec![Jet::default(); description.outputs.len() + description.events.len()];
        let values = self.values_of(past);
        let series = |coordinate, delay: Jet| values(coordinate, delay.value())[0].into();
        let state = if description.highest_node > 0 { self.reported_state_on(past) } else { vec![] };
        let shape = self.reported_shape();
        let auxiliary = |coordinate, node| shape.index(coordinate, node).map_or(0.0, |at| state[at]);
        let mut reader = SeriesReader::of_function(&series, None);
        reader.auxiliary = Some(&auxiliary);
        let inputs = Inputs { parameters: &self.binding.series, time, quadrature: &self.structure.quadrature };
        self.structure.model.kernels.series(Kernel::Observers, &mut reader, &inputs, &mut observed);
        observed[..description.outputs.len()].iter().map(|value| value.value()).collect()
    }

    /// [`System::reported_state`].
    pub(crate) fn reported_state_on(&self, past: PastFunction) -> Vec<f64> {
        static RULE: std::sync::LazyLock<Vec<(f64, f64)>> =
            std::sync::LazyLock::new(|| clenshaw_curtis(PRIMITIVE_RULE));
        let (grid, shape, past) = (self.reported_grid(), self.reported_shape(), self.values_of(past));
        let rule = if self.structure.quadrature.len() > RULE.len() { &self.structure.quadrature[..] } else { &RULE };
        let mut state = vec![0.0; shape.dimension()];
        for (coordinate, place) in shape.places.iter().enumerate() {
            let (mut primitive, mut earlier) = (0.0, 0.0);
            for (node, index) in (0..=shape.degree).filter_map(|node| Some((node, shape.index(coordinate, node)?))) {
                let delay = -grid.nodes[node] * self.longest_delay();
                if place.present.is_none() {
                    let term =
                        |(at, weight): &(f64, f64)| weight * past(coordinate, earlier + at * (delay - earlier))[0];
                    primitive -= (delay - earlier) * rule.iter().map(term).sum::<f64>();
                    earlier = delay;
                }
                state[index] = grid.scales[node] * place.present.map_or(primitive, |_| past(coordinate, delay)[0]);
            }
        }
        state
    }
}
