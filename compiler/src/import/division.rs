//! XPPAUT divides by a tiny number in place of zero, so its 0/0 is 0. Files rely on that at the start, where much is zero.

use super::draft::{Draft, Key, Line};
use super::formula::{literal, number, value};
use crate::ir::{Environment, Evaluator, Model, Statement};
use crate::limits::EVALUATION_STEPS;
use crate::syntax::ast::{Expr, ExprKind, Operator};
use dec_runtime::grid::clenshaw_curtis;
use std::collections::HashMap;

/// Added to a divisor. It changes none above 1e-134, and its square, which a derivative needs, is still a number.
const TINY: f64 = 1e-150;

/// What some statements write at the start, if the solution is `solution`.
fn written(model: &Model, statements: &[Statement], solution: &dyn Fn(usize, f64) -> f64) -> HashMap<usize, f64> {
    let solution =
        |variable: usize, offset: usize, delay: f64| solution(model.variables[variable].first + offset, delay);
    let environment = Environment {
        parameters: model.parameters.iter().map(|parameter| parameter.default).collect(),
        quadrature: clenshaw_curtis(model.degree),
        solution: Some(&solution),
    };
    let (mut evaluator, mut values) = (Evaluator::new(&model.arena, environment, EVALUATION_STEPS), HashMap::new());
    for statement in statements {
        // What only the runtime can compute shows nothing.
        let _ = evaluator.run(statement, &mut |position, value| _ = values.insert(position, value));
    }
    values
}

/// Whether a history, an equation or an output is NaN at the start, with XPPAUT's past of zeros or with a constant one.
pub fn is_undefined_at_start(model: &Model) -> bool {
    let start = written(model, &model.history, &|_, _| 0.0);
    let is_undefined = |statements: &[Statement], keeps_past: bool| {
        let solution = |coordinate, delay: f64| {
            start.get(&coordinate).copied().filter(|_| keeps_past || delay == 0.0).unwrap_or(0.0)
        };
        written(model, statements, &solution).values().any(|value| value.is_nan())
    };
    start.values().any(|value| value.is_nan())
        || [&model.equations, &model.observers].iter().any(|own| is_undefined(own, true) || is_undefined(own, false))
}

/// Keeps each divisor from being zero, unless the parameters do so already.
pub fn guard_divisors(draft: &mut Draft) {
    let mut known = HashMap::new();
    for entry in &draft.entries {
        if let Line::Header(Key::Parameters | Key::Constants, items) = &entry.line {
            known.extend(
                items.iter().filter_map(|(name, value)| Some((name.as_name()?.text, literal(value.as_ref()?)?))),
            );
        }
    }
    for entry in &mut draft.entries {
        entry.line.formulas_mut().into_iter().for_each(|formula| *formula = guarded(formula, &known));
    }
}

fn guarded(formula: &Expr, known: &HashMap<String, f64>) -> Expr {
    formula.replaced(&mut |part| {
        let ExprKind::Binary(Operator::Divide, above, below) = &part.kind else { return None };
        let may_vanish = value(below, &|name| known.get(name).copied()).is_none_or(|divisor| divisor == 0.0);
        let below = guarded(below, known);
        let below = if may_vanish { Expr::binary(below, Operator::Add, number(TINY)) } else { below };
        Some(Expr::binary(guarded(above, known), Operator::Divide, below))
    })
}
