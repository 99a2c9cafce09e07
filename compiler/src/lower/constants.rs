//! Values that are fixed at compile time: constants, degrees and defaults.

use super::{Lowered, Lowering, Scope};
use crate::ir::{Id, Node};
use crate::syntax::ast::Expr;
use dec_runtime::grid::MAX_DEGREE;

const DEFAULT_DEGREE: usize = 10;

impl<'a> Lowering<'a> {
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
        self.require_number(expr, self.arena.as_number(value), what)
    }

    fn require_number(&mut self, expr: &Expr, value: Option<f64>, what: &str) -> Lowered<f64> {
        match value {
            Some(value) if value.is_finite() => Ok(value),
            Some(value) => self.error(expr.span, format!("{what} is {value}"), "it must be a finite number"),
            None => self.error(
                expr.span,
                format!("{what} must be known at compile time"),
                "use only numbers and names from a `constants:` line",
            ),
        }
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
        let (name, expr) = &self.declared.constants[index];
        let value = match self.surroundings.constants.iter().rfind(|(given, _)| *given == name.text) {
            Some((_, value)) => Ok(*value),
            None => self.guarded(&name.text, name.span, name.span, |this| {
                this.fixed(expr, &format!("the constant `{}`", name.text))
            }),
        };
        self.constants.insert(index, value);
        value
    }

    /// The degrees of collocation and of quadrature.
    pub(super) fn start(&mut self) -> Option<f64> {
        let expr = self.declared.start?;
        let value = self.inlined(expr).ok()?;
        self.require_number(expr, self.arena.as_number(value), "the time of the start").ok()
    }

    pub(super) fn degrees(&mut self) -> (usize, Option<usize>) {
        let declared = self.declared;
        let mut degree = |expr: Option<&'a Expr>, what: &str| {
            Some(self.fixed_whole(expr?, what, 1..=MAX_DEGREE as i64).ok()? as usize)
        };
        let (collocation, quadrature) =
            (degree(declared.degree, "the degree"), degree(declared.quadrature, "the degree of quadrature"));
        (self.surroundings.degree.or(collocation).unwrap_or(DEFAULT_DEGREE), quadrature)
    }

    pub(super) fn parameter_defaults(&mut self) -> Vec<(String, Option<f64>)> {
        let mut defaults: Vec<(String, Option<f64>)> = Vec::new();
        for (name, expr) in &self.declared.parameters {
            let default = expr.and_then(|expr| {
                let value = self.inlined(expr).ok()?;
                let number = self.at_defaults(value, &defaults, &mut 10_000);
                if number.is_some() && self.arena.facts(value).parameter {
                    let cure = format!(
                        "--set will not change it along; to tie it, define `{} = ...` on a line of its own",
                        name.text
                    );
                    self.diagnostics.warning(
                        expr.span,
                        format!("the default of `{}` is computed once, from the other defaults", name.text),
                        cure,
                    );
                }
                self.require_number(expr, number, &format!("the default of `{}`", name.text)).ok()
            });
            defaults.push((name.text.clone(), default));
        }
        defaults
    }

    fn at_defaults(&self, id: Id, defaults: &[(String, Option<f64>)], budget: &mut usize) -> Option<f64> {
        *budget = budget.checked_sub(1)?;
        match self.arena.node(id) {
            Node::Parameter(index) => defaults.get(index)?.1,
            Node::Apply(function, a) => function.evaluate(self.at_defaults(a, defaults, budget)?),
            Node::Binary(op, a, b) => {
                Some(op.evaluate(self.at_defaults(a, defaults, budget)?, self.at_defaults(b, defaults, budget)?))
            }
            _ => self.arena.as_number(id),
        }
    }
}
