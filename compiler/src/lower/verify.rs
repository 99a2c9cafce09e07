//! A check of every index that any loop will reach, so that generated code never leaves an array.

use super::indices::{Access, LARGEST_INDEX, Target, Use};
use super::{Lowered, Lowering, Purpose, Reported};
use crate::check::Role;
use crate::ir::{Arena, Id, LoopId, LoopKind, Variable};
use crate::limits::ITERATIONS;
use std::collections::HashMap;

/// Why a walk through the loops stopped.
pub(super) enum Stop {
    Problem(String, String),
    Exhausted,
}

type Visit<'v> = dyn FnMut(&[i64]) -> Result<(), Stop> + 'v;

impl Lowering<'_> {
    /// Calls `visit` with the indices of each pass, and reports the first problem.
    pub(super) fn walk(&mut self, access: &Access, visit: &mut Visit) -> Lowered<()> {
        if self.iterations_left == 0 {
            return Err(Reported);
        }
        let is_definition = matches!(access.target, Target::Variable(_, Use::Defined(_)));
        let is_constant = !is_definition && access.indices.iter().all(|index| self.arena.as_number(*index).is_some());
        let ranges = access
            .loops
            .iter()
            .copied()
            .filter(|over| !is_constant && matches!(self.arena.loop_of(*over).kind, LoopKind::Range { .. }));
        let mut walk = Walk {
            arena: &self.arena,
            access,
            counters: vec![],
            passes_left: &mut self.iterations_left,
            indices: vec![],
        };
        match walk.through(&ranges.collect::<Vec<_>>(), visit) {
            Ok(()) => Ok(()),
            Err(Stop::Problem(message, cure)) => self.error(access.span, message, cure),
            Err(Stop::Exhausted) => self.error(
                access.span,
                format!("the loops reach more than {ITERATIONS} indices"),
                "make the model smaller",
            ),
        }
    }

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
        let mut reach = HashMap::new();
        // Auxiliary variables exist only once every delayed read is known.
        let (auxiliary, others): (Vec<_>, Vec<_>) =
            accesses.iter().partition(|access| matches!(access.target, Target::Variable(_, Use::Auxiliary)));
        for access in others.into_iter().chain(auxiliary) {
            let _ = match access.target {
                Target::Variable(_, Use::Defined(_)) => Ok(()),
                Target::Limits => self.walk(access, &mut |_| Ok(())),
                Target::Table(table) => {
                    let shape = self.table_shape(table);
                    let (name, (highest, span)) = (
                        self.arena.tables[table].name.clone(),
                        reach.entry(table).or_insert((vec![0; shape.len()], None)),
                    );
                    *span = span.or((!access.indices.iter().all(|index| self.arena.as_number(*index).is_some()))
                        .then_some(access.span));
                    let table = Variable {
                        name,
                        role: Role::Intermediate,
                        ranges: shape.iter().map(|length| (1, *length)).collect(),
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
                            Err(Stop::Problem(format!("`{}` {what}", variable.label(indices)), cure.to_owned()))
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
        self.verify_table_sizes(reach);
        has_history
    }

    /// Requires one equation for each member, and returns the order in which members are defined.
    fn verify_definitions(
        &mut self,
        accesses: &[Access],
        variables: &[Variable],
    ) -> HashMap<usize, Vec<Option<usize>>> {
        let mut orders: HashMap<usize, (Purpose, Vec<Option<usize>>)> = HashMap::new();
        let mut count = 0;
        for access in accesses {
            let Target::Variable(index, Use::Defined(purpose)) = access.target else { continue };
            let variable = &variables[index];
            let (first_purpose, order) = orders.entry(index).or_insert_with(|| (purpose, vec![None; variable.count()]));
            if *first_purpose == purpose {
                let _ = self.walk(access, &mut |indices| {
                    count += 1;
                    let twice = |_| {
                        Stop::Problem(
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
                    Err(Stop::Problem(message(), "a family can read only its own earlier members".to_owned()))
                }
            });
        }
    }
}

fn offset_of(variable: &Variable, indices: &[i64], has: &str) -> Result<usize, Stop> {
    let within = |offset: i64, (index, (first, last)): (&i64, &(i64, i64))| {
        (first..=last).contains(&index).then(|| offset * (last - first + 1) + index - first)
    };
    indices.iter().zip(&variable.ranges).try_fold(0, within).map(|offset| offset as usize).ok_or_else(|| {
        let ranges: Vec<String> = variable.ranges.iter().map(|(first, last)| format!("{first}:{last}")).collect();
        let cure =
            format!("{has} `{}({})`; shorten the loop, or wrap the index with `mod`", variable.name, ranges.join(","));
        Stop::Problem(format!("`{}` is out of range", variable.label(indices)), cure)
    })
}

struct Walk<'w> {
    arena: &'w Arena,
    access: &'w Access,
    counters: Vec<(LoopId, f64)>,
    passes_left: &'w mut usize,
    indices: Vec<i64>,
}

impl Walk<'_> {
    fn value(&self, id: Id) -> Option<f64> {
        const MOST_TERMS: usize = 1000;
        self.arena.evaluate(id, &self.counters, &mut { MOST_TERMS })
    }

    fn whole(&self, id: Id) -> Result<i64, Stop> {
        match self.value(id) {
            Some(value) if value.fract() == 0.0 && value.abs() <= LARGEST_INDEX as f64 => Ok(value as i64),
            Some(value) => Err(Stop::Problem(
                format!("an index here is {value:?}"),
                "it must be a whole number, of at most nine digits; round it with `floor`".to_owned(),
            )),
            None => Err(Stop::Problem(
                "an index here cannot be worked out".to_owned(),
                "keep it a short formula, with any table entries in range".to_owned(),
            )),
        }
    }

    fn through(&mut self, loops: &[LoopId], visit: &mut Visit) -> Result<(), Stop> {
        let Some((&over, inner)) = loops.split_first() else {
            self.indices.clear();
            for index in &self.access.indices {
                self.indices.push(self.whole(*index)?);
            }
            return visit(&self.indices);
        };
        let LoopKind::Range { first, step, last, guard } = self.arena.loop_of(over).kind else { return Ok(()) };
        let (first, last) = (self.whole(first)?, self.whole(last)?);
        let passes = if (last - first) * step.signum() < 0 { 0 } else { (last - first) / step + 1 };
        *self.passes_left = self.passes_left.saturating_sub(passes as usize);
        if *self.passes_left == 0 {
            return Err(Stop::Exhausted);
        }
        // A table is checked whole, zeros included.
        let guard = guard.filter(|_| !matches!(self.access.target, Target::Table(_)));
        for pass in 0..passes {
            self.counters.push((over, (first + pass * step) as f64));
            if guard.is_none_or(|entry| self.value(entry) != Some(0.0)) {
                self.through(inner, visit)?;
            }
            self.counters.pop();
        }
        Ok(())
    }
}
