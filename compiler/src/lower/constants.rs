//! Values that are fixed at compile time: constants, degrees and the time of the start.

use super::scope::Scope;
use super::state::{Lowered, Lowering};
use crate::check::Named;
use crate::ir::{Evaluated, Evaluator, Unknown};
use crate::limits::EVALUATION_STEPS;
use crate::syntax::ast::Expr;
use dec_runtime::grid::MAX_DEGREE;

/// The degree of a model that names none. `docs/language.md` promises it.
const DEFAULT_DEGREE: usize = 10;
/// The degrees of the rules for integrals in constants and defaults. They are not the model's, so that no value changes with
/// `--degree`. The first takes a smooth integrand to rounding error, and the last resolves a kink or a root.
pub const RULES: [usize; 7] = [64, 128, 256, 512, 1024, 2048, 4096];
/// A rule is fine enough if that of half its degree differs by this share. Its own error is then far smaller, unless the
/// integrand has a kink.
pub const QUADRATURE_TOLERANCE: f64 = 1e-6;

impl<'a> Lowering<'a> {
    /// An expression outside all loops, with the scalar variables in it written out.
    pub(super) fn inlined(&mut self, expr: &'a Expr) -> Lowered {
        let scope = Scope { inline: true, ..self.top_scope() };
        let outer = std::mem::take(&mut self.loops);
        let value = self.expression(expr, &scope);
        self.loops = outer;
        value
    }

    /// An expression that must be a finite number, for a purpose called `what`.
    pub(super) fn fixed(&mut self, expr: &'a Expr, what: &str) -> Lowered<f64> {
        let value = self.inlined(expr)?;
        let value = match self.arena.as_number(value) {
            Some(number) => Ok(number),
            None if self.arena.facts(value).is_static() => {
                let mut with_rule = |degree: usize| {
                    let mut evaluator = Evaluator::with_rule(&self.arena, 0, degree, self.evaluation_steps_left);
                    let value = evaluator.value(value);
                    self.evaluation_steps_left = evaluator.steps_left();
                    (value.is_err() || evaluator.quadrature_error() <= QUADRATURE_TOLERANCE).then_some(value)
                };
                RULES.into_iter().find_map(&mut with_rule).unwrap_or(Err(Unknown::Rough))
            }
            None => Err(Unknown::Unsupported),
        };
        self.require_number(expr, value, what)
    }

    /// Reports a value that could not be computed, or that is not finite.
    pub(super) fn require_number(&mut self, expr: &Expr, value: Evaluated, what: &str) -> Lowered<f64> {
        let (problem, cure) = match value {
            Ok(value) if value.is_finite() => return Ok(value),
            Ok(value) => (format!("is {value}"), "it must be a finite number"),
            Err(Unknown::TooLong) => (
                format!("takes more than {EVALUATION_STEPS} steps to compute"),
                "shorten its sums, split its integrals at their kinks, or give it as a number",
            ),
            Err(Unknown::Rough) => (
                "has an integral that does not converge".to_owned(),
                "split it at each jump or narrow peak of the integrand",
            ),
            Err(Unknown::Entry | Unknown::Stored(_)) => {
                ("reads an entry or a member that does not exist".to_owned(), "check the indices in it")
            }
            Err(Unknown::Solution) => (
                "must be known at compile time".to_owned(),
                "it cannot read a coordinate or the time; to follow them, define it on a line of its own",
            ),
            Err(Unknown::Parameter(_) | Unknown::Unsupported) => {
                ("must be known at compile time".to_owned(), "use only numbers and names from a `constants:` line")
            }
        };
        self.error(expr.span, format!("{what} {problem}"), cure)
    }

    pub(super) fn fixed_whole(
        &mut self,
        expr: &'a Expr,
        what: &str,
        allowed: std::ops::RangeInclusive<i64>,
    ) -> Lowered<i64> {
        let value = self.fixed(expr, what)?;
        if value.fract() == 0.0 && allowed.contains(&(value as i64)) {
            return Ok(value as i64);
        }
        self.error(
            expr.span,
            format!("{what} is {value:?}"),
            format!("it must be a whole number from {} to {}", allowed.start(), allowed.end()),
        )
    }

    pub(super) fn constant(&mut self, index: usize) -> Lowered<f64> {
        if let Some(known) = self.constants.get(&index) {
            return *known;
        }
        let Named { name, value: expr } = &self.declared.constants[index];
        let value = match self.surroundings.constants.iter().rfind(|(given, _)| *given == name.text) {
            Some((_, value)) => Ok(*value),
            None => self.guarded(&name.text, name.span, name.span, |this| {
                this.fixed(expr, &format!("the constant `{}`", name.text))
            }),
        };
        self.constants.insert(index, value);
        value
    }

    /// The time at which an orbit begins, if the file gives one.
    pub(super) fn start(&mut self) -> Option<f64> {
        self.fixed(self.declared.start?, "the time of the start").ok()
    }

    /// The degrees of collocation and of quadrature.
    pub(super) fn degrees(&mut self) -> (usize, Option<usize>) {
        let declared = self.declared;
        let mut degree = |expr: Option<&'a Expr>, what: &str| {
            Some(self.fixed_whole(expr?, what, 1..=MAX_DEGREE as i64).ok()? as usize)
        };
        let (collocation, quadrature) =
            (degree(declared.degree, "the degree"), degree(declared.quadrature, "the degree of quadrature"));
        (self.surroundings.degree.or(collocation).unwrap_or(DEFAULT_DEGREE), quadrature)
    }
}
