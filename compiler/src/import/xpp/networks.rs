//! XPPAUT's `special` sums over a network, written out.

use super::statements::leading_number;
use super::tables::Table;
use crate::import::formula::weighted_sum;
use crate::import::refusal::{Imported, Refusal, refuse};
use crate::limits::EXPRESSION_DEPTH;
use crate::syntax::ast::{Expr, Operator};
use std::collections::HashMap;

/// One member of a sum, from its definition. `after` gives the variable some places after another.
pub fn member(
    definition: &str,
    member: i64,
    tables: &HashMap<String, Table>,
    after: impl Fn(&str, i64) -> Imported<Expr>,
) -> Imported<Expr> {
    let definition = definition.replace(' ', "").to_lowercase();
    let (kind, arguments) = definition.trim_end_matches(')').split_once('(').unwrap_or_default();
    let arguments: Vec<&str> = arguments.split(',').collect();
    let table = |name: &str| {
        tables
            .get(name)
            .ok_or_else(|| Refusal::new(format!("there is no table `{name}`"), "declare it above this line"))
    };
    let size = |text: &str| (leading_number(text).value as i64).clamp(0, i64::from(EXPRESSION_DEPTH));
    let (weights, root, links): (_, _, Vec<[i64; 2]>) = match (kind, &arguments[..]) {
        ("conv", [ends, count, reach, weights, root]) if ends.starts_with(['e', 'p', '0', 'z']) && size(count) > 0 => {
            let (count, reach) = (size(count), size(reach));
            let neighbour = |at: i64| match ends.as_bytes()[0] {
                b'e' => Some(count - 1 - (count - 1 - at.abs()).abs()),
                b'p' => Some(at.rem_euclid(count)),
                _ => Some(at).filter(|at| (0..count).contains(at)),
            };
            (
                weights,
                root,
                (-reach..=reach).filter_map(|offset| Some([offset + reach, neighbour(member + offset)?])).collect(),
            )
        }
        ("mmult", [count, _, weights, root]) => {
            (weights, root, (0..size(count)).map(|at| [member * size(count) + at, at]).collect())
        }
        ("sparse", [_, count, weights, sources, root]) => {
            let link = |at: i64| {
                let source = table(sources)?.source(at)?;
                source
                    .map(|source| [at, source as i64])
                    .ok_or_else(|| Refusal::new("the sources of a sparse sum must be numbers", "put them in a file"))
            };
            (weights, root, (member * size(count)..(member + 1) * size(count)).map(link).collect::<Imported<_>>()?)
        }
        _ => {
            return refuse(
                format!("the `special` sum `{kind}` cannot be imported in this form"),
                "only conv, mmult and sparse can; write it with `sum(..)of(..)`",
            );
        }
    };
    let term = |[weight, source]: [i64; 2]| {
        Ok((1.0, Expr::binary(table(weights)?.entry(weight)?, Operator::Multiply, after(root, source)?)))
    };
    Ok(weighted_sum(links.into_iter().map(term).collect::<Imported<Vec<_>>>()?))
}
