//! Colours that readers with any common colour blindness can tell apart.

use serde::{Serialize, Serializer};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const BLACK: Self = Self([0, 0, 0]);
    pub const WHITE: Self = Self([255, 255, 255]);
    pub const GREY: Self = Self([150, 150, 150]);

    /// Okabe and Ito's palette without its yellow, which is faint on white.
    pub fn nth(rank: usize) -> Self {
        const PALETTE: [[u8; 3]; 6] =
            [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];
        Self(PALETTE[rank % PALETTE.len()])
    }

    /// From dark blue at 0 to pale yellow at 1, with rising lightness.
    pub(super) fn sequential(share: f64) -> Self {
        blend(&[[12, 35, 90], [0, 114, 178], [110, 185, 190], [250, 240, 160]], share)
    }

    /// From blue at −1 through nearly white to red at 1.
    pub(super) fn diverging(share: f64) -> Self {
        blend(&[[0, 70, 130], [86, 180, 233], [246, 246, 246], [230, 159, 0], [170, 50, 0]], (share + 1.0) / 2.0)
    }
}

fn blend(stops: &[[u8; 3]], share: f64) -> Colour {
    let position = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
    let below = (position as usize).min(stops.len() - 2);
    let mix = |k: usize| {
        let (from, to) = (f64::from(stops[below][k]), f64::from(stops[below + 1][k]));
        (from + (to - from) * (position - below as f64)).round() as u8
    };
    Colour(std::array::from_fn(mix))
}

impl fmt::Display for Colour {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(formatter, "#{red:02x}{green:02x}{blue:02x}")
    }
}

impl Serialize for Colour {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
