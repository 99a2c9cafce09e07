//! Condensation: over one interval, the auxiliary variables are a linear function of their first values and the
//! coordinates.
//!
//! Let W = PΛP⁻¹ be the scheme's differentiation matrix, and D = QTQᵀ the Schur form of the one that moves the
//! histories. The auxiliary variables' collocation equations then fall apart into one triangular solve
//! for each *mode* (eigenvalue of W). A history's *modal column* has an entry for each Schur coordinate, with a lane for each
//! mode. A modal block has the histories' columns one after another.

use crate::foundation::processor::VECTOR;
use crate::numerics::linalg::{Complex, ComplexLanes, Resolvent, fma, next_row};
use crate::numerics::runge_kutta::{Scheme, Unrolled};
use crate::system::Structure;

pub struct Condensation {
    pub resolvent: Resolvent,
    /// 1/H, for an interval of duration H.
    pub inverse_length: f64,
    /// The modal column of a history's response to a differential coordinate.
    differential_response: Vec<ComplexLanes>,
    /// The same for a renewal coordinate.
    renewal_response: Vec<ComplexLanes>,
}

impl Condensation {
    pub fn new(structure: &Structure, scheme: &Scheme, rate: f64, duration: f64) -> Self {
        let (basis, inverse_length) = (structure.schur_basis(), duration.recip());
        let mut shifts = [Complex::ZERO; VECTOR];
        shifts.iter_mut().zip(&scheme.modes).for_each(|(shift, mode)| *shift = mode * inverse_length);
        let resolvent = basis.schur.resolvent(rate, &shifts[..scheme.modes.len()]);
        let respond = |is_differential: bool, driving: &[f64], factor: f64| {
            if !structure
                .places
                .iter()
                .any(|place| place.column.is_some() && place.present.is_some() == is_differential)
            {
                return vec![];
            }
            let mut column: Vec<_> = driving.iter().map(|value| ComplexLanes::from(factor * value)).collect();
            basis.schur.solve_lanes(&resolvent, &mut column);
            column
        };
        let differential_response = respond(true, &basis.first_column, rate);
        let renewal_response = respond(false, &basis.minus_ones, 1.0);
        Self { resolvent, inverse_length, differential_response, renewal_response }
    }

    /// Those to a differential and to a renewal coordinate. One is empty if no history is of that kind.
    pub fn responses(&self) -> [&[ComplexLanes]; 2] {
        [&self.differential_response, &self.renewal_response]
    }

    #[inline(always)]
    pub fn response(&self, structure: &Structure, coordinate: usize) -> &[ComplexLanes] {
        self.responses()[usize::from(structure.places[coordinate].present.is_none())]
    }

    /// Adds the interval's first values to the right-hand side in `modal`, and solves: what the
    /// histories would do if the coordinates were zero.
    #[inline(always)]
    pub fn drift(
        &self,
        structure: &Structure,
        (scheme, Unrolled { vectors, .. }): (&Scheme, Unrolled),
        history: &[f64],
        modal: &mut [ComplexLanes],
    ) {
        let (shape, start) = (structure.shape(), scheme.lanes.start * self.inverse_length);
        for column in 0..shape.delayed {
            let entries = &mut modal[column * shape.degree..][..shape.degree];
            for (node, entry) in entries.iter_mut().enumerate() {
                *entry = entry.plus_scaled(vectors, history[node * shape.delayed + column], start);
                next_row();
            }
            structure.schur_basis().schur.solve_lanes(&self.resolvent, entries);
        }
    }

    /// Adds the response to the coordinates, given stage by stage for each, and moves `history` to the interval's end.
    #[inline(always)]
    pub fn drive(
        &self,
        structure: &Structure,
        (scheme, Unrolled { vectors, stages }): (&Scheme, Unrolled),
        coordinates: &[f64],
        modal: &mut [ComplexLanes],
        history: &mut [f64],
    ) {
        let (shape, (kept, end)) = (structure.shape(), (scheme.end[0], scheme.lanes.end));
        for (coordinate, place) in shape.places.iter().enumerate() {
            let Some(column) = place.column else { continue };
            let mut input = ComplexLanes::default();
            for (value, modes) in coordinates[coordinate * stages..][..stages].iter().zip(&scheme.lanes.of_stages) {
                input = input.plus_scaled(vectors, *value, *modes);
            }
            let entries = modal[column * shape.degree..].iter_mut().zip(self.response(structure, coordinate));
            for (node, (entry, response)) in entries.enumerate() {
                let (sum, value) =
                    (entry.plus_product(vectors, *response, input), &mut history[node * shape.delayed + column]);
                (*entry, *value) = (sum, fma(kept, *value, end.dot(vectors, sum)));
                next_row();
            }
        }
    }
}
