//! The lengths against which changes are measured, so that no step, norm or tolerance depends on units or on the
//! degree.
//!
//! A system owns one scale for each coordinate. `analyses::scaling` measures the first ones, each branch adapts them to
//! its solutions, and each saved point hands them on to the branches that leave it. No coordinate's value is ever compared
//! with another's, only its share of its own scale.

/// A size below this share of its scale is taken for the error of a zero, and gives no scale. It is ten times the default
/// tolerance of a point.
pub const NEGLIGIBLE: f64 = 1e-7;
/// A value that is more than this many times its change is mostly an offset, as a temperature in kelvin is.
const MOST_OFFSET: f64 = 10.0;
/// A parameter's scale at zero is its range's width over this, and it is the whole width from about that far out. A
/// higher value spends more steps near zero.
const REFINEMENT: f64 = 8.0;

/// For each coordinate, the length against which its changes and errors count.
#[derive(Clone, Debug, Default)]
pub struct Scales(Vec<f64>);

/// The length against which a change of a parameter counts.
#[derive(Clone, Copy)]
pub struct ParameterScale {
    /// The width of the range over which it varies.
    pub width: f64,
}

impl ParameterScale {
    /// The scale shrinks near zero, because a generous range often has all its features at its low end.
    pub fn at(self, value: f64) -> f64 {
        self.width.min(REFINEMENT * value.abs() + self.width / REFINEMENT)
    }
}

impl Scales {
    /// The size of a value that has been seen to change by so much, with any large offset left out.
    pub fn size(value: f64, change: f64) -> f64 {
        value.abs().min(MOST_OFFSET * change.abs())
    }

    /// A coordinate's scale. It is 1 until the scales have been measured.
    pub fn of(&self, coordinate: usize) -> f64 {
        self.0.get(coordinate).copied().unwrap_or(1.0)
    }

    /// The largest share that an entry of a vector has of its scale.
    pub fn share(&self, vector: &[f64]) -> f64 {
        vector.iter().enumerate().map(|(at, entry)| entry.abs() / self.of(at)).fold(0.0, f64::max)
    }

    /// The scales of a solution whose coordinates have these `sizes`. One that has none keeps its share of the present
    /// scales, which shrink with the solution, but not below the share `least`.
    pub fn fitted(&self, sizes: &[f64], least: f64) -> Self {
        let share =
            Some(self.share(sizes).max(least)).filter(|share| share.is_normal()).map_or(1.0, |share| share.min(1.0));
        let scale = |(at, size): (usize, &f64)| {
            let inherited = share * self.of(at);
            if *size > NEGLIGIBLE * inherited { *size } else { inherited }
        };
        sizes.iter().enumerate().map(scale).collect()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.0.iter_mut()
    }

    /// Raises each scale to at least its magnitude.
    pub fn raise_to(&mut self, magnitudes: &[f64]) {
        self.0.iter_mut().zip(magnitudes).for_each(|(scale, magnitude)| *scale = scale.max(*magnitude));
    }
}

impl FromIterator<f64> for Scales {
    fn from_iter<Values: IntoIterator<Item = f64>>(values: Values) -> Self {
        Self(values.into_iter().collect())
    }
}

/// Lets a list of scales be read as a slice.
macro_rules! read_as_slice {
    ($name:ident) => {
        impl std::ops::Deref for $name {
            type Target = [f64];
            fn deref(&self) -> &[f64] {
                &self.0
            }
        }

        impl<'a> IntoIterator for &'a $name {
            type Item = &'a f64;
            type IntoIter = std::slice::Iter<'a, f64>;
            fn into_iter(self) -> Self::IntoIter {
                self.0.iter()
            }
        }
    };
}

read_as_slice!(Scales);
pub(super) use read_as_slice;
