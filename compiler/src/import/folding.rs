//! XPPAUT's `fold`, which keeps a coordinate between 0 and a period.
//!
//! Equations that are periodic in it need nothing, and then keep their branches. Others get resets that wrap it.

use super::draft::{Draft, Fold, Key, Line, Reset};
use super::formula::{call, name, number};
use super::probe::written;
use crate::ir::Model;
use crate::syntax::ast::{Expr, Operator};
use std::f64::consts::TAU;

/// A period within this share of 2π is meant as that, as 6.28 is.
const TYPED_TAU: f64 = 1e-3;
/// Values at the two ends of a period are the same if they agree to this share, which allows for rounding in a long sum.
const SAME: f64 = 1e-9;

fn is_periodic(model: &Model, Fold { coordinate, period, .. }: &Fold) -> bool {
    let Some(folded) = model.coordinates().find(|variable| variable.name == *coordinate) else { return true };
    let period = if (period / TAU - 1.0).abs() < TYPED_TAU { TAU } else { *period };
    [&model.equations, &model.resets.triggers].into_iter().all(|statements| {
        // These states are unequal, positive and below 1, where most formulas are defined and none is special.
        let [before, after] = [0.0, period].map(|shift| {
            let solution = |at: usize, _| 1.0 / (1.7 + at as f64).sqrt() + if at == folded.first { shift } else { 0.0 };
            written(model, statements, &solution)
        });
        before
            .iter()
            .all(|(at, one)| after.get(at).is_none_or(|other| (one - other).abs() <= SAME * one.abs().max(1.0)))
    })
}

/// Adds resets for each folded coordinate in which the model is not periodic. Returns whether there was one.
pub fn wrap(draft: &mut Draft, model: &Model) -> bool {
    let folds: Vec<Fold> =
        std::mem::take(&mut draft.folds).into_iter().filter(|fold| !is_periodic(model, fold)).collect();
    for Fold { coordinate, period, resets: [above, below], origin } in &folds {
        let (own, period) = (name(coordinate), number(*period));
        let laps = call("floor", vec![Expr::binary(own.clone(), Operator::Divide, period.clone())]);
        // A crossing is located on the bound itself, and must still lose or gain a whole period.
        let sides =
            [(above, Operator::Greater, period.clone(), "max", 1.0), (below, Operator::Less, number(0.0), "min", -1.0)];
        for (event, beyond, bound, at_least, lap) in sides {
            let excess =
                Expr::binary(period.clone(), Operator::Multiply, call(at_least, vec![laps.clone(), number(lap)]));
            let reset = Reset {
                key: Key::Trigger,
                name: event.clone(),
                condition: Expr::binary(own.clone(), beyond, bound),
                options: vec![("at_start", None)],
                assignments: vec![(own.clone(), Expr::binary(own.clone(), Operator::Subtract, excess))],
            };
            draft.push(Line::Reset(Box::new(reset)), *origin);
        }
    }
    !folds.is_empty()
}
