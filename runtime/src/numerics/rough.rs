//! Roots and logarithms to a few per cent, for the control of steps. They take a few quick instructions in every lane of
//! a vector, because the bits of a positive float, read as an integer, are nearly linear in its logarithm.

const ONE: u64 = 1.0f64.to_bits();
/// The bits below the exponent.
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// The 2ᵏ-th root of a positive number, for k = `HALVINGS`. It is off by at most 6.2%.
#[inline(always)]
pub fn root<const HALVINGS: u32>(number: f64) -> f64 {
    f64::from_bits((number.to_bits() >> HALVINGS) + (ONE - (ONE >> HALVINGS)))
}

/// Its reciprocal, which is off by at most 8% from k = 3 on.
#[inline(always)]
pub fn inverse_root<const HALVINGS: u32>(number: f64) -> f64 {
    f64::from_bits((ONE + (ONE >> HALVINGS)) - (number.to_bits() >> HALVINGS))
}

/// The logarithm of a positive number. It is at most 0.06 too small.
#[inline(always)]
pub fn ln(number: f64) -> f64 {
    // The exponent and the leading bits become the fraction of a float, since AVX2 converts no long integers.
    let shifted = |bits: u64| f64::from_bits(ONE | bits >> (u64::BITS - FRACTION_BITS));
    (shifted(number.to_bits()) - shifted(ONE))
        * (f64::from(1u32 << (u64::BITS - FRACTION_BITS)) * std::f64::consts::LN_2)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_errors_are_as_stated() {
        for number in crate::numerics::random::pseudorandom(1).take(2000).map(|power| (700.0 * power.powi(3)).exp()) {
            assert!((-0.06..1e-11).contains(&(super::ln(number) - number.ln())), "{number}");
            assert!((super::root::<3>(number) / number.powf(0.125) - 1.0).abs() < 0.062, "{number}");
            assert!((super::inverse_root::<3>(number) * number.powf(0.125) - 1.0).abs() < 0.08, "{number}");
        }
    }
}
