//! Zeros of functions of one variable.

/// A zero between two points `(x, f(x))` of opposite sign, to within `tolerance`: inverse quadratic
/// interpolation where it is safe, and bisection elsewhere (Chandrupatla, 1997).
pub fn bracketed<E>(
    mut function: impl FnMut(f64) -> Result<f64, E>,
    mut newest: (f64, f64),
    mut opposite: (f64, f64),
    tolerance: f64,
) -> Result<f64, E> {
    const MOST_ITERATIONS: usize = 100;
    let best = |a: (f64, f64), b: (f64, f64)| if a.1.abs() < b.1.abs() { a } else { b };
    let mut fraction = newest.1 / (newest.1 - opposite.1);
    for iteration in 0..MOST_ITERATIONS {
        let width = opposite.0 - newest.0;
        let margin = (tolerance + 2.0 * f64::EPSILON * newest.0.abs()) / width.abs();
        // An interpolated step this short means that the newest point is already the zero.
        let has_settled = iteration > 1 && fraction < margin;
        if margin >= 0.5 || best(newest, opposite).1 == 0.0 || has_settled {
            break;
        }
        let x = newest.0 + if fraction.is_nan() { 0.5 } else { fraction.clamp(margin, 1.0 - margin) } * width;
        let point = (x, function(x)?);
        let dropped =
            if (point.1 > 0.0) == (newest.1 > 0.0) { newest } else { std::mem::replace(&mut opposite, newest) };
        newest = point;
        let ((a, fa), (b, fb), (c, fc)) = (newest, opposite, dropped);
        let (xi, phi) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        fraction = if phi * phi < xi && (1.0 - phi).powi(2) < 1.0 - xi {
            fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        } else {
            0.5
        };
    }
    Ok(best(newest, opposite).0)
}

/// [`bracketed`] for a function that cannot fail.
pub fn zero(mut function: impl FnMut(f64) -> f64, a: (f64, f64), b: (f64, f64), tolerance: f64) -> f64 {
    let Ok(zero) = bracketed::<std::convert::Infallible>(|x| Ok(function(x)), a, b, tolerance);
    zero
}

#[cfg(test)]
mod tests {
    #[test]
    fn smooth_zeros_take_few_evaluations_and_jumps_are_found() {
        let mut evaluations = 0;
        let counted = |x: f64| {
            evaluations += 1;
            x * x - 2.0
        };
        assert!((super::zero(counted, (1.0, -1.0), (2.0, 2.0), 1e-14) - 2f64.sqrt()).abs() < 1e-13);
        assert!(evaluations <= 7);
        assert!((super::zero(|x| (x - 0.3).signum(), (0.0, -1.0), (1.0, 1.0), 1e-12) - 0.3).abs() < 1e-11);
    }
}
