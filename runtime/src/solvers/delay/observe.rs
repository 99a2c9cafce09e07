//! Reading the solution within the last step: coordinates, outputs, auxiliary variables and the whole segment.
use super::integrator::DelayIntegrator;
use super::segment::Segment;
use crate::model::Kernel;
use crate::model::direct::{Break, StepReader, Tracking};
use crate::numerics::pieces::{Extent, Pieces};
use crate::solvers::integrate::undershoot;

/// A state and a past, which may be a little off those of the integrator.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub integrator: &'a DelayIntegrator,
    pub pieces: &'a Pieces,
    pub time: f64,
    pub coordinates: &'a [f64],
}

/// Evaluates outputs and events, and keeps what their integrals have learnt.
pub struct Observations {
    tracking: Tracking,
}

impl Observations {
    pub fn new(integrator: &DelayIntegrator, tolerance: f64) -> Self {
        let Tracking { max_delay, window, .. } = integrator.equations().tracking;
        let mut tracking = Tracking::new(max_delay, window);
        tracking.quadrature.calibration = Some(tolerance);
        Self { tracking }
    }

    /// The coordinates, then the outputs, then the event functions.
    pub fn write(&mut self, integrator: &DelayIntegrator, time: f64, values: &mut Vec<f64>) {
        integrator.write_coordinates(time, values);
        let (count, description) = (values.len(), integrator.system().description());
        values.resize(count + description.outputs.len() + description.events.len(), 0.0);
        if let (coordinates, observed @ [_, ..]) = values.split_at_mut(count) {
            self.run(View { integrator, pieces: integrator.pieces(), time, coordinates }, Kernel::Observers, observed);
        }
    }

    /// Runs a function of the kernel that reads the past freely. Where a delay is out of bounds, it gives NaN.
    pub(super) fn run(
        &mut self,
        View { integrator, pieces, time, coordinates }: View,
        kernel: Kernel,
        out: &mut [f64],
    ) {
        let present: Vec<f64> =
            coordinates.iter().flat_map(|value| std::iter::repeat_n(*value, pieces.width)).collect();
        let auxiliary = |coordinate: usize, node: usize| integrator.auxiliary(time, coordinate, node);
        loop {
            (self.tracking.quadrature.has_refined, self.tracking.out_of_bounds) = (false, None);
            let mut reader =
                StepReader { auxiliary: &auxiliary, ..StepReader::new(time, &present, pieces, &mut self.tracking) };
            integrator.system().kernels().stepwise(
                kernel,
                &mut reader,
                &integrator.system().binding().inputs(time),
                out,
            );
            self.tracking.out_of_bounds.iter().for_each(|_| out.fill(f64::NAN));
            if !self.tracking.quadrature.has_refined {
                break;
            }
        }
    }
}

impl DelayIntegrator {
    /// Every coordinate at a time.
    pub fn coordinates(&self, time: f64) -> Vec<f64> {
        let mut values = Vec::new();
        self.write_coordinates(time, &mut values);
        values
    }

    fn write_coordinates(&self, time: f64, values: &mut Vec<f64>) {
        let (pieces, count) = (self.pieces(), self.equations().rows().own);
        self.present()[..count * pieces.width].clone_into(values);
        if time < self.time() {
            pieces.evaluate_at(time, values);
        }
        (1..count).for_each(|row| values[row] = values[row * pieces.width]);
        values.truncate(count);
        undershoot::lift(values, 1, &self.equations().slacks);
    }

    /// The variable that the approximating ODE has for a coordinate at a node: the history there, or for a renewal
    /// coordinate its primitive, times the node's weight.
    pub fn auxiliary(&self, time: f64, coordinate: usize, node: usize) -> f64 {
        let (system, pieces) = (self.system(), self.pieces());
        let grid = &system.structure.grid;
        let moment = time + grid.nodes[node] * system.longest_delay().min(system.binding().window);
        let is_renewal = self.equations().rows().is_algebraic[coordinate];
        grid.scales[node]
            * if is_renewal { -pieces.integral(coordinate, moment, time) } else { pieces.value_at(coordinate, moment) }
    }

    /// The state of the approximating ODE at a time.
    pub fn sampled_state(&self, time: f64) -> Vec<f64> {
        let (shape, nodes) = (self.system().shape(), self.system().structure.nodes());
        let mut state = vec![0.0; shape.dimension()];
        for (coordinate, present) in self.coordinates(time).into_iter().enumerate() {
            for (node, index) in (0..=nodes).filter_map(|node| Some((node, shape.index(coordinate, node)?))) {
                state[index] = if node == 0 { present } else { self.auxiliary(time, coordinate, node) };
            }
        }
        state
    }

    /// The solution over the delay that ends at a time.
    pub fn segment(&self, time: f64) -> Segment {
        let (stored, Tracking { window, breaks, .. }) = (self.pieces(), &self.equations().tracking);
        let mut pieces = Pieces::new(self.equations().rows().own, 1);
        let first = stored.search(time - window);
        pieces.coefficients.reserve_exact((stored.extents.len() - first) * pieces.stride());
        for (piece, extent) in stored.extents.iter().enumerate().skip(first) {
            if extent.start < time && *window > 0.0 {
                pieces.push(Extent { start: extent.start - time, ..*extent });
                (0..pieces.rows).for_each(|row| pieces.set(pieces.last(), row, 0, stored.polynomial(piece, row, 0)));
            }
        }
        let breaks = breaks.iter().map(|point| Break { time: point.time - time, ..*point });
        Segment {
            present: self.coordinates(time),
            waiting: None,
            pieces,
            breaks: breaks.filter(|point| (-window..0.0).contains(&point.time)).collect(),
        }
    }
}
