//! A model whose conserved totals are held at given values.
//!
//! Under a law w·x = const no equilibrium or cycle is isolated. So one equation of each law gains the term −κ·(w·x − total).
//! That changes nothing where the total is right, and draws every other solution there. It adds the eigenvalue −κ in place
//! of the law's zero, and all solvers then work as they are.

use super::direct::{Direct, Slopes};
use super::{
    Chain, Description, FixedSize, Inputs, Jet, Model, Number, Past, Reader, Recorder, SeriesReader, Symmetries,
};
use crate::numerics::grid::GridKind;

#[derive(Clone)]
pub struct Law {
    /// The coordinate whose equation gains the term. It has the weight 1 here, and occurs in no other law.
    pub pivot: usize,
    /// Each coordinate with its weight.
    pub terms: Vec<(usize, f64)>,
    pub total: f64,
}

impl Law {
    pub fn sum<T: Number>(&self, mut value: impl FnMut(usize) -> T) -> T {
        self.terms.iter().fold(T::from(0.0), |sum, (coordinate, weight)| sum + value(*coordinate) * *weight)
    }
}

pub struct Holding {
    pub model: &'static dyn Model,
    pub laws: Vec<Law>,
    /// κ.
    pub rate: f64,
}

impl Holding {
    fn draw_back<T: Number>(&self, past: &mut impl Past<T>, out: &mut [T]) {
        for law in &self.laws {
            out[law.pivot] = out[law.pivot] - (law.sum(|coordinate| past.now(coordinate)) - law.total) * self.rate;
        }
    }
}

impl Model for Holding {
    fn description(&self) -> &'static Description {
        self.model.description()
    }

    fn equations(&self, past: &mut Reader<'_>, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.model.equations(past, inputs, out);
        self.draw_back(past, out);
    }

    fn series(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.model.series(past, inputs, out);
        self.draw_back(past, out);
    }

    fn derivatives(&self, chain: &mut Recorder<'_>, inputs: &Inputs<f64>) {
        self.model.derivatives(chain, inputs);
        for law in &self.laws {
            let excess = law.sum(|coordinate| chain.now(coordinate).0) - law.total;
            let terms: Vec<_> = law.terms.iter().map(|(at, weight)| (-self.rate * weight, chain.now(*at).1)).collect();
            chain.add_to_equation(law.pivot, -self.rate * excess, &terms);
        }
    }

    fn observe(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.model.observe(past, inputs, out);
    }

    fn history(&self, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.model.history(inputs, out);
    }

    fn fixed_size(&self) -> Option<&dyn FixedSize> {
        None
    }

    fn grid(&self) -> GridKind {
        self.model.grid()
    }

    fn start(&self) -> f64 {
        self.model.start()
    }

    fn reach(&self, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.model.reach(inputs, out);
    }

    fn signal_count(&self) -> usize {
        self.model.signal_count()
    }

    fn signals(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.model.signals(past, inputs, out);
    }

    fn switch_count(&self) -> usize {
        self.model.switch_count()
    }

    fn switches(&self, past: &mut SeriesReader<'_>, inputs: &Inputs<Jet>, out: &mut [Jet]) {
        self.model.switches(past, inputs, out);
    }

    fn slopes(&self) -> &'static [Slopes] {
        self.model.slopes()
    }

    fn names_degree(&self) -> bool {
        self.model.names_degree()
    }

    fn mixes_time_and_state(&self) -> bool {
        self.model.mixes_time_and_state()
    }

    fn tied_parameters(&self) -> &[usize] {
        self.model.tied_parameters()
    }

    fn defaults(&self, parameters: &[Jet], out: &mut [Jet]) {
        self.model.defaults(parameters, out);
    }

    fn symmetries(&self) -> Symmetries {
        self.model.symmetries()
    }

    fn frequencies(&self, inputs: &Inputs<f64>, out: &mut [f64]) {
        self.model.frequencies(inputs, out);
    }

    /// An orbit that begins with the right totals keeps them by itself.
    fn direct(&self) -> Option<&dyn Direct> {
        self.model.direct()
    }
}
