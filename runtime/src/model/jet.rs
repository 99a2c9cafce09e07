//! Taylor arithmetic, which gives exact directional derivatives.

use super::Number;
use super::special::polygamma;
use std::array::from_fn;
use std::f64::consts::FRAC_2_SQRT_PI;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

const TERMS: usize = Jet::MAX_ORDER + 1;

/// A power series in ε, cut after `order`. A constant has order 0 and costs little more than a
/// number; any other series in one computation has the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Jet {
    terms: [f64; TERMS],
    order: usize,
}

impl Jet {
    /// The second Lyapunov coefficient needs fifth derivatives.
    pub const MAX_ORDER: usize = 5;

    /// value + ε·slope, to be followed through ε^order.
    #[inline]
    pub fn line(value: f64, slope: f64, order: usize) -> Self {
        if slope == 0.0 || order == 0 {
            return value.into();
        }
        Self { terms: [value, slope, 0.0, 0.0, 0.0, 0.0], order: order.min(Self::MAX_ORDER) }
    }

    /// The series with these first coefficients, to be followed through ε^order.
    #[inline]
    pub(crate) fn of_terms<const N: usize>(terms: [f64; N], order: usize) -> Self {
        Self { terms: from_fn(|k| if k <= order && k < N { terms[k] } else { 0.0 }), order }
    }

    /// The coefficient of εᵏ: the k-th derivative over k!.
    #[inline]
    pub fn term(&self, k: usize) -> f64 {
        self.terms[k]
    }

    #[inline]
    pub(crate) fn is_constant(&self) -> bool {
        self.order == 0 || self.terms[1..].iter().all(|term| *term == 0.0)
    }

    /// A polynomial of `origin` + `rate`·(self less its value), from its ascending coefficients.
    #[inline]
    pub(crate) fn in_polynomial<const N: usize>(&self, mut polynomial: [f64; N], origin: f64, rate: f64) -> Self {
        // Each round of synthetic division leaves one more Taylor coefficient about the origin.
        for lowest in 0..=self.order.min(N - 1) {
            (lowest..N - 1).rev().for_each(|power| polynomial[power] += origin * polynomial[power + 1]);
        }
        match self.order {
            0 | 1 => Self::line(polynomial[0], polynomial[1] * rate * self.terms[1], self.order),
            _ => (*self * rate).compose(polynomial[0], |power, _| polynomial[power]),
        }
    }

    /// f(self), where `next(k, lower)` gives f's k-th Taylor coefficient from the lower ones.
    fn compose(self, value: f64, next: impl Fn(usize, &[f64]) -> f64) -> Self {
        if self.order <= 1 {
            let slope = if self.terms[1] == 0.0 { 0.0 } else { next(1, &[value]) * self.terms[1] };
            return Self { terms: [value, slope, 0.0, 0.0, 0.0, 0.0], order: self.order };
        }
        if self.order == 2 && self.terms[1] != 0.0 {
            let ([_, first, second, ..], slope) = (self.terms, next(1, &[value]));
            let bend = next(2, &[value, slope]) * first * first + if second == 0.0 { 0.0 } else { slope * second };
            return Self { terms: [value, slope * first, bend, 0.0, 0.0, 0.0], order: 2 };
        }
        let mut result = Self { order: self.order, ..value.into() };
        let mut coefficients = result.terms;
        let increment = self - self.terms[0];
        let mut power = increment;
        for k in 1..=self.order {
            coefficients[k] = next(k, &coefficients[..k]);
            // Skipping zeros keeps an infinite derivative harmless where the argument is at rest.
            for j in (k..=self.order).filter(|&j| power.terms[j] != 0.0) {
                result.terms[j] += coefficients[k] * power.terms[j];
            }
            if k < self.order {
                power = power * increment;
            }
        }
        result
    }

    /// f(self) from f's value and its derivative as a function.
    fn integrate(self, value: f64, derivative: impl Fn(Self) -> Self) -> Self {
        if self.order == 0 {
            return value.into();
        }
        let slope = derivative(Self::line(self.terms[0], 1.0, self.order));
        self.compose(value, |k, _| slope.terms[k - 1] / k as f64)
    }

    /// A solution of f″ = sign·f.
    fn harmonic(self, value: f64, slope: fn(f64) -> f64, sign: f64) -> Self {
        self.compose(value, |k, c| if k == 1 { slope(self.terms[0]) } else { sign * c[k - 2] / (k * (k - 1)) as f64 })
    }

    /// A solution of f′ = 1 + sign·f².
    fn riccati(self, value: f64, sign: f64) -> Self {
        self.compose(value, |k, c| {
            let square: f64 = c.iter().zip(c.iter().rev()).map(|(a, b)| a * b).sum();
            (super::indicator(k == 1) + sign * square) / k as f64
        })
    }

    #[inline]
    fn constant_power(self, value: f64, exponent: f64) -> Self {
        self.compose(value, |k, lower| {
            if value.is_normal() {
                return lower[k - 1] * (exponent - (k - 1) as f64) / (k as f64 * self.terms[0]);
            }
            let binomial: f64 = (0..k).map(|j| (exponent - j as f64) / (j + 1) as f64).product();
            if binomial == 0.0 { 0.0 } else { binomial * self.terms[0].pow(exponent - k as f64) }
        })
    }

    /// The series of ψ⁽ⁿ⁾'s antiderivative, where n is `first`.
    fn gamma_family(self, value: f64, first: usize) -> Self {
        self.compose(value, |k, _| polygamma(first + k - 1, self.terms[0]) / (1..=k).product::<usize>() as f64)
    }
}

impl From<f64> for Jet {
    #[inline]
    fn from(value: f64) -> Self {
        Self { terms: [value, 0.0, 0.0, 0.0, 0.0, 0.0], order: 0 }
    }
}

// The operators are not inlined into kernels, whose build time they would multiply.
impl Add for Jet {
    type Output = Self;
    #[inline(never)]
    fn add(self, other: Self) -> Self {
        Self { terms: from_fn(|k| self.terms[k] + other.terms[k]), order: self.order.max(other.order) }
    }
}

impl Sub for Jet {
    type Output = Self;
    #[inline(never)]
    fn sub(self, other: Self) -> Self {
        Self { terms: from_fn(|k| self.terms[k] - other.terms[k]), order: self.order.max(other.order) }
    }
}

impl Mul for Jet {
    type Output = Self;
    #[inline(never)]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (&self.terms, &other.terms);
        match (self.order, other.order) {
            (_, 0) => self * b[0],
            (0, _) => other * a[0],
            (1, 1) => Self { terms: [a[0] * b[0], a[0] * b[1] + a[1] * b[0], 0.0, 0.0, 0.0, 0.0], order: 1 },
            (2, 2) => Self {
                terms: [a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[1] * b[1] + a[2] * b[0], 0.0, 0.0, 0.0],
                order: 2,
            },
            (left, right) => {
                let order = left.max(right);
                let term = |k: usize| if k <= order { (0..=k).map(|j| a[j] * b[k - j]).sum() } else { 0.0 };
                Self { terms: from_fn(term), order }
            }
        }
    }
}

impl Div for Jet {
    type Output = Self;
    #[inline(never)]
    fn div(self, other: Self) -> Self {
        // The commonest orders are written out, since a series that is filled term by term stalls its next reader.
        if self.order.max(other.order) <= 1 {
            let (a, b) = (&self.terms, &other.terms);
            let (value, order) = (a[0] / b[0], self.order.max(other.order));
            let slope =
                if order == 0 { 0.0 } else { (a[1] - if other.order == 0 { 0.0 } else { b[1] * value }) / b[0] };
            return Self { terms: [value, slope, 0.0, 0.0, 0.0, 0.0], order };
        }
        if other.order == 2 && self.order <= 2 {
            let (a, b) = (&self.terms, &other.terms);
            let value = a[0] / b[0];
            let slope = (a[1] - b[1] * value) / b[0];
            return Self {
                terms: [value, slope, (a[2] - b[1] * slope - b[2] * value) / b[0], 0.0, 0.0, 0.0],
                order: 2,
            };
        }
        let mut result = Self { terms: [0.0; TERMS], order: self.order.max(other.order) };
        for k in 0..=result.order {
            let known: f64 = (1..=k.min(other.order)).map(|j| other.terms[j] * result.terms[k - j]).sum();
            result.terms[k] = (self.terms[k] - known) / other.terms[0];
        }
        result
    }
}

impl Add<f64> for Jet {
    type Output = Self;
    #[inline(never)]
    fn add(self, other: f64) -> Self {
        // Changing one term in place would stall the copy of the whole. Adding −0 changes no number.
        Self { terms: from_fn(|k| self.terms[k] + if k == 0 { other } else { -0.0 }), order: self.order }
    }
}

impl Sub<f64> for Jet {
    type Output = Self;
    fn sub(self, other: f64) -> Self {
        self.add(-other)
    }
}

impl Mul<f64> for Jet {
    type Output = Self;
    #[inline(never)]
    fn mul(self, other: f64) -> Self {
        Self { terms: from_fn(|k| if k <= self.order { self.terms[k] * other } else { 0.0 }), order: self.order }
    }
}

impl Div<f64> for Jet {
    type Output = Self;
    fn div(self, other: f64) -> Self {
        self / Self::from(other)
    }
}

impl Neg for Jet {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl AddAssign for Jet {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Number for Jet {
    #[inline]
    fn value(self) -> f64 {
        self.terms[0]
    }
    fn powi(self, exponent: i32) -> Self {
        self.constant_power(self.value().powi(exponent), exponent.into())
    }
    fn pow(self, exponent: Self) -> Self {
        if self.order.max(exponent.order) == 0 {
            return self.value().pow(exponent.value()).into();
        }
        let fixed = self.constant_power(self.value().pow(exponent.value()), exponent.value());
        // xⁿ ln x tends to 0 with x, so there the exponent's change has no effect.
        if exponent.is_constant() || self.value() == 0.0 {
            return fixed;
        }
        fixed * ((exponent - exponent.value()) * self.ln()).exp()
    }
    fn atan2(self, x: Self) -> Self {
        let (y0, x0) = (self.value(), x.value());
        let rotated = (self * x0 - x * y0, x * x0 + self * y0);
        let turn = if self.is_constant() && x.is_constant() { 0.0.into() } else { (rotated.0 / rotated.1).atan() };
        turn + y0.atan2(x0)
    }
    fn recip(self) -> Self {
        Self::from(1.0) / self
    }
    fn abs(self) -> Self {
        self * (super::indicator(self.value() > 0.0) - super::indicator(self.value() < 0.0))
    }
    fn sqrt(self) -> Self {
        self.constant_power(self.value().sqrt(), 0.5)
    }
    fn cbrt(self) -> Self {
        self.compose(self.value().cbrt(), |k, c| c[k - 1] * (4.0 / 3.0 - k as f64) / (k as f64 * self.value()))
    }
    fn exp(self) -> Self {
        self.compose(self.value().exp(), |k, c| c[k - 1] / k as f64)
    }
    fn exp_m1(self) -> Self {
        self.integrate(self.value().exp_m1(), Self::exp)
    }
    fn ln(self) -> Self {
        self.integrate(self.value().ln(), Self::recip)
    }
    fn ln_1p(self) -> Self {
        self.integrate(self.value().ln_1p(), |x| (x + 1.0).recip())
    }
    fn sin(self) -> Self {
        self.harmonic(self.value().sin(), f64::cos, -1.0)
    }
    fn cos(self) -> Self {
        self.harmonic(self.value().cos(), |x| -x.sin(), -1.0)
    }
    fn tan(self) -> Self {
        self.riccati(self.value().tan(), 1.0)
    }
    fn asin(self) -> Self {
        self.integrate(self.value().asin(), |x| (-x * x + 1.0).sqrt().recip())
    }
    fn acos(self) -> Self {
        self.integrate(self.value().acos(), |x| -(-x * x + 1.0).sqrt().recip())
    }
    fn atan(self) -> Self {
        self.integrate(self.value().atan(), |x| (x * x + 1.0).recip())
    }
    fn sinh(self) -> Self {
        self.harmonic(self.value().sinh(), f64::cosh, 1.0)
    }
    fn cosh(self) -> Self {
        self.harmonic(self.value().cosh(), f64::sinh, 1.0)
    }
    fn tanh(self) -> Self {
        self.riccati(Number::tanh(self.value()), -1.0)
    }
    fn asinh(self) -> Self {
        self.integrate(self.value().asinh(), |x| (x * x + 1.0).sqrt().recip())
    }
    fn acosh(self) -> Self {
        self.integrate(self.value().acosh(), |x| (x * x - 1.0).sqrt().recip())
    }
    fn atanh(self) -> Self {
        self.integrate(self.value().atanh(), |x| (-x * x + 1.0).recip())
    }
    fn error_function(self) -> Self {
        self.integrate(self.value().error_function(), |x| (-x * x).exp() * FRAC_2_SQRT_PI)
    }
    fn error_complement(self) -> Self {
        self.integrate(self.value().error_complement(), |x| (-x * x).exp() * -FRAC_2_SQRT_PI)
    }
    fn gamma_function(self) -> Self {
        self.gamma_family(0.0, 0).exp() * self.value().gamma_function()
    }
    fn log_gamma(self) -> Self {
        self.gamma_family(self.value().log_gamma(), 0)
    }
    fn digamma(self) -> Self {
        self.gamma_family(self.value().digamma(), 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::pseudorandom;

    #[test]
    fn identities_hold_through_the_fifth_order() {
        let mut random = pseudorandom(3);
        for _ in 0..50 {
            let mut x = Jet { terms: from_fn(|_| random.next().unwrap()), order: 5 };
            x.terms[0] = 0.5 + 0.3 * x.terms[0];
            let one = Jet::from(1.0);
            let pairs = [
                (x.exp().ln(), x),
                (x.exp_m1().ln_1p(), x),
                (x.sin().asin(), x),
                (x.cos().acos(), x),
                (x.tan().atan(), x),
                (x.sinh().asinh(), x),
                (x.cosh().acosh(), x),
                (x.tanh().atanh(), x),
                (x.sqrt() * x.sqrt(), x),
                ((-x).cbrt().powi(3), -x),
                (x.sin().atan2(x.cos()), x),
                (x.pow(x), (x * x.ln()).exp()),
                (x.powi(-2) * x * x, one),
                (x.error_function() + x.error_complement(), one),
                ((x + 1.0).gamma_function() / x.gamma_function(), x),
                ((x + 1.0).log_gamma() - x.log_gamma(), x.ln()),
                (((x + 1.0).digamma() - x.digamma()) * x, one),
            ];
            for (index, (found, expected)) in pairs.iter().enumerate() {
                assert!((0..TERMS).all(|k| (found.term(k) - expected.term(k)).abs() < 1e-8), "identity {index}");
            }
        }
    }

    #[test]
    fn powers_of_zero_have_finite_derivatives() {
        let cube = Jet::line(0.0, 2.0, 5).pow(Jet::line(3.0, 1.0, 5));
        assert_eq!(cube.terms, [0.0, 0.0, 0.0, 8.0, 0.0, 0.0]);
    }
}
