//! Changes of a model that leave its diagram as it is: units, offsets, the order of the equations, and coordinates that
//! only follow.

use fastrand::Rng;

/// Equations in the parameter `p`, whose delays are written as multiples of the unit of time `T`.
pub struct Model {
    /// Each coordinate's name, history and right-hand side. A past value is written `x[t-2*T]`.
    pub coordinates: Vec<(&'static str, f64, String)>,
    /// A formula in the coordinates, by whose maximum a solution is known.
    pub observer: &'static str,
    pub start: f64,
}

/// A model file, in which the parameter is `P = slope*p + offset`, and the time has a unit.
pub struct Disguised {
    pub source: String,
    pub slope: f64,
    pub offset: f64,
    pub time_unit: f64,
}

/// A power of ten in a third of the cases, and otherwise 1.
fn unit(rng: &mut Rng) -> f64 {
    if rng.u8(..3) == 0 { 10f64.powi(rng.i32(-9..=9)) } else { 1.0 }
}

impl Model {
    /// Each coordinate becomes a variable, which a new coordinate with another unit and another zero defines.
    pub fn disguised(mut self, rng: &mut Rng) -> Disguised {
        let (first, history) = (self.coordinates[0].0, self.coordinates[0].1);
        match rng.u8(..9) {
            0 => self.coordinates.push(("f", history, format!("1e4*({first} - f)"))),
            1 => self.coordinates.push(("f", history, format!("1e-3*({first} - f)"))),
            2 => self
                .coordinates
                .extend([("f", 0.3, "-0.2*f - 1.7*g".to_owned()), ("g", 0.0, "1.7*f - 0.2*g".to_owned())]),
            _ => {}
        }
        rng.shuffle(&mut self.coordinates);
        let (time_unit, slope) = (unit(rng), unit(rng) * if rng.bool() { 1.0 } else { -1.0 });
        let offset = slope * [0.0, 0.0, 3.0][rng.usize(..3)];
        let mut source = format!(
            "constants: T = {time_unit:e}\nparameters: P = {:e}\noutput: seen = {}\np = (P - {offset:e})/{slope:e}\n",
            slope * self.start + offset,
            self.observer
        );
        for (name, history, rate) in &self.coordinates {
            let (unit, zero) = (unit(rng), [0.0, 0.0, 0.0, 0.0, -65.0, 273.0][rng.usize(..6)]);
            source += &format!(
                "history: {name}_ = {:e}\n{name} = {name}_/{unit:e} - {zero:e}\n{name}_' = {unit:e}*({rate})/T\n",
                unit * (history + zero)
            );
        }
        Disguised { source, slope, offset, time_unit }
    }
}
