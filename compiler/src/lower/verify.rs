//! A check of every index that any loop will reach, so that generated code never leaves an array.

use super::access::{Access, Target, Use};
use super::state::Lowering;
use super::tables::TableUse;
use super::walk::Stop;
use crate::ir::{IndexRange, Role, Variable};
use std::collections::HashMap;

impl Lowering<'_> {
    /// Checks every access, and returns for each coordinate whether it has auxiliary variables.
    pub(super) fn verify_accesses(&mut self) -> Vec<bool> {
        let (accesses, variables) = (self.accesses.clone(), self.variables.clone());
        let coordinates = || {
            variables.iter().enumerate().filter(|(index, variable)| {
                variable.role != Role::Intermediate && matches!(self.ranges.get(index), Some(Ok(())))
            })
        };
        let mut has_history: Vec<bool> =
            coordinates().flat_map(|(_, variable)| vec![variable.role == Role::Renewal; variable.count()]).collect();
        let order = self.verify_definitions(&accesses, &variables);
        let mut table_uses = HashMap::new();
        // Auxiliary variables exist only once every delayed read is known.
        let (auxiliary, others): (Vec<_>, Vec<_>) =
            accesses.iter().partition(|access| matches!(access.target, Target::Variable(_, Use::Auxiliary)));
        for access in others.into_iter().chain(auxiliary) {
            let _ = match access.target {
                Target::Variable(_, Use::Defined(_)) => Ok(()),
                Target::Limits => self.walk(access, &mut |_| Ok(())),
                Target::Table(table) => {
                    let shape = self.table_shape(table);
                    let name = self.arena.tables[table].name.clone();
                    let TableUse { highest, in_loop: span } =
                        table_uses.entry(table).or_insert(TableUse { highest: vec![0; shape.len()], in_loop: None });
                    *span = span.or((!access.indices.iter().all(|index| self.arena.as_number(*index).is_some()))
                        .then_some(access.span));
                    let table = Variable {
                        name,
                        role: Role::Intermediate,
                        ranges: shape.iter().map(|length| IndexRange { first: 1, last: *length }).collect(),
                        first: 0,
                    };
                    self.walk(access, &mut |indices| {
                        highest.iter_mut().zip(indices).for_each(|(highest, index)| *highest = *index.max(highest));
                        offset_of(&table, indices, "its file gives").map(drop)
                    })
                }
                Target::Variable(index, usage) => {
                    let variable = &variables[index];
                    self.walk(access, &mut |indices| {
                        let offset = offset_of(variable, indices, "the family has")?;
                        let problem = |what: &str, cure: &str| {
                            Err(Stop::problem(format!("`{}` {what}", variable.label(indices)), cure.to_owned()))
                        };
                        match (variable.role, usage) {
                            (Role::Intermediate, _)
                                if order.get(&index).is_some_and(|order| order[offset].is_none()) =>
                            {
                                return problem("is never defined", "extend the loop that defines the family");
                            }
                            (Role::Intermediate, _) => {}
                            (_, Use::Delayed) => has_history[variable.first + offset] = true,
                            (_, Use::Auxiliary) if !has_history[variable.first + offset] => {
                                return problem("has no auxiliary variables", "it is never read with a delay");
                            }
                            _ => {}
                        }
                        Ok(())
                    })
                }
            };
        }
        self.verify_recurrences(&accesses, &variables, &order);
        self.verify_table_sizes(table_uses);
        has_history
    }

    /// Requires one equation for each member, and returns the order in which members are defined.
    fn verify_definitions(
        &mut self,
        accesses: &[Access],
        variables: &[Variable],
    ) -> HashMap<usize, Vec<Option<usize>>> {
        let mut orders: HashMap<usize, (usize, Vec<Option<usize>>)> = HashMap::new();
        let mut count = 0;
        for access in accesses {
            let Target::Variable(index, Use::Defined(kernel)) = access.target else { continue };
            let variable = &variables[index];
            let (first_kernel, order) = orders.entry(index).or_insert_with(|| (kernel, vec![None; variable.count()]));
            if *first_kernel == kernel {
                let _ = self.walk(access, &mut |indices| {
                    count += 1;
                    let twice = |_| {
                        Stop::problem(
                            format!("`{}` has two equations", variable.label(indices)),
                            "check the ranges of the loops, and the indices on the left".to_owned(),
                        )
                    };
                    order[offset_of(variable, indices, "the family has")?].replace(count).map(twice).map_or(Ok(()), Err)
                });
            }
        }
        for (index, variable) in
            variables.iter().enumerate().filter(|(_, variable)| variable.role != Role::Intermediate)
        {
            let missing = orders.get(&index).and_then(|(_, order)| order.iter().position(Option::is_none));
            if let Some(offset) = missing.filter(|_| !self.diagnostics.has_errors()) {
                let member = variable.label(&variable.indices(offset));
                self.diagnostics.error(
                    self.declared.variables[index].name.span,
                    format!("`{member}` has no equation"),
                    format!("add `{member}' = ...`, or extend a loop"),
                );
            }
        }
        orders.into_iter().map(|(index, (_, order))| (index, order)).collect()
    }

    /// Requires that a family which reads itself reads only members that were defined earlier.
    fn verify_recurrences(
        &mut self,
        accesses: &[Access],
        variables: &[Variable],
        orders: &HashMap<usize, Vec<Option<usize>>>,
    ) {
        for (position, access) in accesses.iter().enumerate() {
            let Target::Variable(index, Use::Recurrence) = access.target else { continue };
            let is_definition = |other: &&Access| matches!(other.target, Target::Variable(defined, Use::Defined(_)) if defined == index);
            let (Some(definition), Some(order)) =
                (accesses[..position].iter().rfind(is_definition), orders.get(&index))
            else {
                continue;
            };
            let (variable, both) = (
                &variables[index],
                Access { indices: [&access.indices[..], &definition.indices].concat(), ..access.clone() },
            );
            let _ = self.walk(&both, &mut |indices| {
                let (read, defined) = indices.split_at(indices.len() / 2);
                let turn = |indices: &[i64]| offset_of(variable, indices, "the family has").map(|offset| order[offset]);
                let message = || {
                    format!(
                        "`{}` needs `{}`, which is defined no earlier",
                        variable.label(defined),
                        variable.label(read)
                    )
                };
                if turn(read)? < turn(defined)? {
                    Ok(())
                } else {
                    Err(Stop::problem(message(), "a family can read only its own earlier members".to_owned()))
                }
            });
        }
    }
}

/// The offset of the member with these indices. `has` opens the advice where there is none.
fn offset_of(variable: &Variable, indices: &[i64], has: &str) -> Result<usize, Stop> {
    let within = |offset: i64, (index, range): (&i64, &IndexRange)| {
        (range.first..=range.last).contains(index).then(|| offset * range.length() + index - range.first)
    };
    indices.iter().zip(&variable.ranges).try_fold(0, within).map(|offset| offset as usize).ok_or_else(|| {
        let ranges: Vec<String> =
            variable.ranges.iter().map(|range| format!("{}:{}", range.first, range.last)).collect();
        let cure =
            format!("{has} `{}({})`; shorten the loop, or wrap the index with `mod`", variable.name, ranges.join(","));
        Stop::problem(format!("`{}` is out of range", variable.label(indices)), cure)
    })
}
