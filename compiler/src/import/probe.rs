//! Trying an imported model's formulas, where their values decide how it must be written.

use crate::ir::{Environment, Evaluator, Model, Statement};
use crate::limits::EVALUATION_STEPS;
use dec_runtime::grid::clenshaw_curtis;
use std::collections::HashMap;

/// What some statements write at the time 0, by position. `solution` gives a coordinate's value some delay ago.
pub fn written(model: &Model, statements: &[Statement], solution: &dyn Fn(usize, f64) -> f64) -> HashMap<usize, f64> {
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
