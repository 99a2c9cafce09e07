//! Families: their ranges and their members.

use super::{Lowered, Lowering, Purpose, Scope};
use crate::check::Role;
use crate::diagnostic::Span;
use crate::ir::{Id, LoopId, LoopKind, Member, Op, Variable};
use crate::limits::MEMBERS;
use crate::syntax::ast::{Expr, ExprKind};

pub(super) const LARGEST_INDEX: i64 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Use {
    Present,
    Delayed,
    Auxiliary,
    Defined(Purpose),
    /// A read within the family's own definition.
    Recurrence,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Target {
    Variable(usize, Use),
    Table(usize),
    /// The ends of a loop's range, which must be whole.
    Limits,
}

/// Some indices, with the loops around them.
#[derive(Clone, Debug)]
pub(super) struct Access {
    pub target: Target,
    pub indices: Vec<Id>,
    pub loops: Vec<LoopId>,
    pub span: Span,
}

impl Access {
    pub fn is_delayed_coordinate(&self, variables: &[Variable]) -> bool {
        matches!(self.target, Target::Variable(variable, Use::Delayed) if variables[variable].role != Role::Intermediate)
    }
}

impl<'a> Lowering<'a> {
    /// An expression that the compiler can evaluate for each pass of the loops.
    pub(super) fn index(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Lowered {
        let value = self.expression(expr, &Scope { inline: true, ..scope.clone() })?;
        let facts = self.arena.facts(value);
        let is_integration =
            |over: &LoopId| matches!(self.arena.loop_of(*over).kind, LoopKind::Quadrature) && self.loops.contains(over);
        if facts.is_static() && !facts.loops.iter().any(is_integration) {
            return Ok(value);
        }
        self.error(
            expr.span,
            "an index must be known at compile time",
            "use loop indices, numbers, `constants:` and `data:`",
        )
    }

    pub(super) fn member(
        &mut self,
        variable: usize,
        indices: &'a [Expr],
        span: Span,
        scope: &Scope<'a>,
        usage: Use,
    ) -> Lowered<Member> {
        self.require_ranges(variable)?;
        let rank = self.variables[variable].ranges.len();
        if indices.len() != rank {
            return self.wrong_rank(variable, indices, span, scope);
        }
        let indices: Vec<Id> = indices
            .iter()
            .map(|index| self.index(index, scope))
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Lowered<_>>()?;
        if rank > 0 || usage != Use::Present {
            self.accesses.push(Access {
                target: Target::Variable(variable, usage),
                indices: indices.clone(),
                loops: self.loops.clone(),
                span,
            });
        }
        Ok(self.member_at(variable, &indices))
    }

    fn wrong_rank<T>(&mut self, variable: usize, indices: &'a [Expr], span: Span, scope: &Scope<'a>) -> Lowered<T> {
        let Variable { name, ranges, .. } = self.variables[variable].clone();
        let ([first, ..], []) = (indices, &ranges[..]) else {
            let example = ["i", "j", "k", "l"][..ranges.len().min(4)].join(",");
            let count = if ranges.len() == 1 { "one index".to_owned() } else { format!("{} indices", ranges.len()) };
            return self.error(
                span,
                format!("the family `{name}` takes {count}"),
                format!("write `{name}({example})`, or `{name}({example})[{}-tau]` for its past", self.declared.time),
            );
        };
        let argument = self.expression(first, scope)?;
        match self.arena.facts(argument).time {
            true => {
                self.error(span, "a time goes in square brackets", format!("write `{name}[{}]`", self.text(first.span)))
            }
            false => self.error(
                span,
                format!("`{name}` is not a family or a function"),
                format!(
                    "to multiply, write `{name}*({})`; declare a family as `coordinates: {name}(1:N)`",
                    self.text(first.span)
                ),
            ),
        }
    }

    pub(super) fn member_at(&mut self, variable: usize, indices: &[Id]) -> Member {
        let mut offset = self.arena.number(0.0);
        for (index, (first, last)) in indices.iter().zip(self.variables[variable].ranges.clone()) {
            let rows = self.arena.with_number(Op::Multiply, offset, (last - first + 1) as f64);
            let total = self.arena.add(rows, *index);
            offset = self.arena.with_number(Op::Subtract, total, first as f64);
        }
        Member { variable, offset }
    }

    pub(super) fn note_range(&mut self, over: LoopId, span: Span) {
        if let LoopKind::Range { first, last, .. } = self.arena.loop_of(over).kind {
            self.accesses.push(Access {
                target: Target::Limits,
                indices: vec![first, last],
                loops: self.loops.clone(),
                span,
            });
        }
    }

    pub(super) fn note_recurrence(&mut self, variable: usize, span: Span) {
        if let Some(access) = self.accesses.iter_mut().rfind(|access| access.span == span) {
            access.target = Target::Variable(variable, Use::Recurrence);
        }
    }

    pub(super) fn number_coordinates(&mut self) {
        let mut count = 0;
        for variable in 0..self.variables.len() {
            if self.variables[variable].role != Role::Intermediate && self.require_ranges(variable).is_ok() {
                self.variables[variable].first = count;
                count += self.variables[variable].count();
            }
        }
    }

    /// Finds a family's ranges: those declared, or else those that its definitions cover.
    pub(super) fn require_ranges(&mut self, variable: usize) -> Lowered<()> {
        if let Some(known) = self.ranges.get(&variable) {
            return *known;
        }
        let declared = &self.declared.variables[variable];
        let (outer, accesses) = (std::mem::take(&mut self.loops), self.accesses.len());
        let place = Span::new(declared.name.span.start, declared.name.span.start);
        let outcome = self.guarded(&declared.name.text, place, declared.name.span, |this| {
            this.variables[variable].ranges = match declared.ranges {
                Some([]) | None => this.covered_ranges(variable)?,
                Some(ranges) => ranges.iter().map(|range| this.declared_range(range)).collect::<Lowered<_>>()?,
            };
            let is_family = !this.variables[variable].ranges.is_empty();
            if is_family
                && this.variables.iter().fold(0, |total: usize, variable| total.saturating_add(variable.count()))
                    > MEMBERS
            {
                this.variables[variable].ranges.clear();
                return this.error(
                    declared.name.span,
                    format!("the families have more than {MEMBERS} members"),
                    "make the model smaller",
                );
            }
            Ok(())
        });
        self.loops = outer;
        self.accesses.truncate(accesses);
        self.ranges.insert(variable, outcome);
        outcome
    }

    fn declared_range(&mut self, range: &'a Expr) -> Lowered<(i64, i64)> {
        let ends = match &range.kind {
            ExprKind::Range(parts) if parts.len() == 2 => parts,
            _ => {
                return self.error(
                    range.span,
                    "this is not a range",
                    format!(
                        "write `1:{}`",
                        if matches!(range.kind, ExprKind::Range(_)) { "N" } else { self.text(range.span) }
                    ),
                );
            }
        };
        let first = self.fixed_whole(&ends[0], "the first index", -LARGEST_INDEX..=LARGEST_INDEX)?;
        Ok((first, self.fixed_whole(&ends[1], "the last index", first..=LARGEST_INDEX)?))
    }

    fn covered_ranges(&mut self, variable: usize) -> Lowered<Vec<(i64, i64)>> {
        let definitions = &self.declared.variables[variable].definitions;
        let rank = definitions.first().map_or(0, |first| first.indices.len());
        let mut ranges = vec![(i64::MAX, i64::MIN); rank];
        for definition in definitions.iter().filter(|definition| rank > 0 && definition.indices.len() == rank) {
            let scope = self.enter_loops(&definition.loops)?;
            let indices = definition.indices.iter().map(|index| self.index(index, &scope)).collect::<Lowered<_>>()?;
            let access = Access { target: Target::Limits, indices, loops: self.loops.clone(), span: definition.span };
            self.walk(&access, &mut |indices| {
                ranges
                    .iter_mut()
                    .zip(indices)
                    .for_each(|(range, index)| *range = (range.0.min(*index), range.1.max(*index)));
                Ok(())
            })?;
        }
        if ranges.iter().any(|(first, last)| first > last) {
            return self.error(
                definitions[0].span,
                "this family has no members",
                "its loops run no pass; check their ranges",
            );
        }
        Ok(ranges)
    }
}
