//! The kernels' statements, each after those that it reads.

use super::access::{Purpose, Use};
use super::scope::{Binding, Scope};
use super::state::{Lowered, Lowering, Reported};
use super::suggestions::Expected;
use crate::check::{Definition, Loop, Named};
use crate::diagnostic::Span;
use crate::ir::{Facts, Id, IndexRange, LoopKind, Member, Node, Op, Role, Statement};
use crate::syntax::ast::{Expr, ExprKind};

/// The largest step of a `for` loop. A family has too few members for a larger one to be meant.
const LARGEST_STEP: i64 = 1_000_000;

impl<'a> Lowering<'a> {
    pub(super) fn equations(&mut self) {
        for (index, variable) in
            self.declared.variables.iter().enumerate().filter(|(_, variable)| variable.role != Role::Intermediate)
        {
            let _ = self.define(index, variable.name.span);
        }
    }

    /// The outputs, and then the event functions.
    pub(super) fn observers(&mut self) {
        let (declared, scope) = (self.declared, self.top_scope());
        let mut values = Vec::new();
        for name in &declared.outputs {
            let value = match self.symbol(&name.text).map(|_| declared.variable(&name.text)) {
                Some(Some(index)) if self.variables[index].role == Role::Intermediate => {
                    self.read(index, &[], name.span, &scope, scope.now)
                }
                Some(_) => self.error(
                    name.span,
                    format!("`{}` is not an intermediate variable", name.text),
                    "coordinates are always recorded; write a new output as `total = S + I`",
                ),
                None => self.unknown(&name.text, name.span, &scope, Expected::Value),
            };
            values.push((value, String::new()));
        }
        for event in &declared.events {
            values.push((self.expression(event.value, &scope), self.quote(event.name.span.to(event.value.span))));
        }
        for (position, (value, quote)) in values.into_iter().enumerate() {
            let out = self.arena.number(position as f64);
            self.statements.extend(value.map(|value| Statement { quote, ..Statement::output(out, value) }));
        }
    }

    /// The coordinates that `crate::signals` added, as functions of the present values of the others.
    pub(super) fn signals(&mut self) {
        let (variables, scope) = (&self.declared.variables, Scope { inline: true, ..self.top_scope() });
        for (index, variable) in variables.iter().enumerate().skip(variables.len() - self.declared.signals) {
            let (out, value) = (
                self.arena.number(self.variables[index].first as f64),
                self.expression(variable.definitions[0].value, &scope),
            );
            self.statements.extend(value.map(|value| Statement::output(out, value)));
        }
    }

    pub(super) fn history(&mut self) {
        for (index, variable) in self.declared.variables.iter().enumerate() {
            for definition in &variable.histories {
                let _ = self.assignment(index, definition, 0);
                self.loops.clear();
            }
        }
    }

    /// In `x(i) = …` a new name runs over the whole family, as every index does in `x = …`. The output's coordinates
    /// begin at `base`.
    pub(super) fn assignment(&mut self, variable: usize, definition: &'a Definition<'a>, base: usize) -> Lowered<()> {
        self.require_ranges(variable)?;
        let mut scope = self.top_scope();
        let ranges = self.variables[variable].ranges.clone();
        let mut counters = Vec::new();
        for (position, &IndexRange { first, last }) in ranges.iter().enumerate() {
            let name = match definition.indices.get(position).map(|index| &index.kind) {
                None => "i",
                Some(ExprKind::Name(name))
                    if !matches!(self.declared.symbol(name), Some(crate::check::Symbol::Constant(_))) =>
                {
                    name
                }
                Some(_) => continue,
            };
            let kind = LoopKind::Range {
                first: self.arena.number(first as f64),
                step: 1,
                last: self.arena.number(last as f64),
                guard: None,
            };
            let over = self.arena.new_loop(name, kind);
            self.loops.push(over);
            counters.push(self.arena.insert(Node::Counter(over)));
            if !definition.indices.is_empty() {
                scope.bindings.push((name, Binding::Value(counters[counters.len() - 1])));
            }
        }
        let member = match definition.indices {
            [] => self.member_at(variable, &counters),
            indices => self.member(variable, indices, definition.span, &scope, Use::Present)?,
        };
        let value = self.expression(definition.value, &scope)?;
        let position = self.position(member);
        let (out, quote) = (
            Some(self.arena.with_number(Op::Add, position, base as f64)),
            self.quote(definition.span.to(definition.value.span)),
        );
        self.statements.push(Statement {
            loops: self.loops.clone(),
            subject: Some(member),
            out,
            store: None,
            value,
            quote,
        });
        Ok(())
    }

    /// A coordinate's position among all coordinates.
    pub(super) fn position(&mut self, member: Member) -> Id {
        self.arena.with_number(Op::Add, member.offset, self.variables[member.variable].first as f64)
    }

    /// Whether the innermost definition under way is this variable's.
    pub(super) fn is_defining(&self, variable: usize) -> bool {
        self.in_progress
            .last()
            .is_some_and(|definition| definition.place == self.declared.variables[variable].name.span)
    }

    /// A member's value, from the statement that defines it.
    pub(super) fn stored(&mut self, member: Member, span: Span) -> Lowered {
        // A family may read its own earlier members; their order is checked with the indices.
        let is_recurrence = self.is_defining(member.variable) && !self.variables[member.variable].ranges.is_empty();
        if is_recurrence {
            self.note_recurrence(member.variable, span);
        } else if let Some(number) = self.define(member.variable, span)? {
            return Ok(number);
        }
        self.read_back.insert(member.variable);
        Ok(self.arena.insert(Node::Stored(member)))
    }

    /// Adds a variable's statements to the kernel, once. A scalar that is a plain number needs none, and is returned.
    pub(super) fn define(&mut self, variable: usize, used_at: Span) -> Lowered<Option<Id>> {
        if let Some(known) = self.defined.get(&variable) {
            return *known;
        }
        let declared = &self.declared.variables[variable];
        let outer = std::mem::take(&mut self.loops);
        let outcome = self.guarded(&declared.name.text, declared.name.span, used_at, |this| {
            this.require_ranges(variable)?;
            let lowered: Vec<_> =
                declared.definitions.iter().map(|definition| this.statement(variable, definition)).collect();
            let statements: Vec<Statement> = lowered.into_iter().collect::<Lowered<_>>()?;
            if let ([only], Role::Intermediate, []) =
                (&statements[..], declared.role, &this.variables[variable].ranges[..])
                && this.arena.as_number(only.value).is_some()
            {
                return Ok(Some(only.value));
            }
            let mut facts = Facts::default();
            statements.iter().for_each(|statement| facts.absorb(this.arena.facts(statement.value)));
            this.arena.stored.insert(variable, facts);
            this.statements.extend(statements);
            Ok(None)
        });
        self.loops = outer;
        self.defined.insert(variable, outcome);
        outcome
    }

    fn statement(&mut self, variable: usize, definition: &'a Definition<'a>) -> Lowered<Statement> {
        let scope = self.enter_loops(&definition.loops)?;
        let member = self.member(variable, definition.indices, definition.span, &scope, Use::Defined(self.kernels));
        let value = self.expression(definition.value, &scope)?;
        if self.arena.as_number(value).is_some_and(f64::is_infinite)
            && self.variables[variable].role != Role::Intermediate
        {
            return self.error(definition.value.span, "this is infinite", "check the denominators in it");
        }
        let (member, role) = (member?, self.variables[variable].role);
        let out = (role != Role::Intermediate && self.purpose == Purpose::Equations).then(|| self.position(member));
        let quote = self.quote(definition.span.to(definition.value.span));
        Ok(Statement {
            loops: std::mem::take(&mut self.loops),
            subject: Some(member),
            out,
            store: (role != Role::Differential).then_some(member),
            value,
            quote,
        })
    }

    /// Makes these the open loops, and returns the scope inside them.
    pub(super) fn enter_loops(&mut self, loops: &'a [Loop<'a>]) -> Lowered<Scope<'a>> {
        let mut scope = self.top_scope();
        self.loops.clear();
        for Loop { index, range, temporaries } in loops {
            let kind = self.range(range, &scope)?;
            let over = self.arena.new_loop(&index.text, kind);
            self.note_range(over, range.span);
            self.loops.push(over);
            scope.bindings.push((&index.text, Binding::Value(self.arena.insert(Node::Counter(over)))));
            let visible = scope.bindings.len() + temporaries.len();
            scope.bindings.extend(
                temporaries
                    .iter()
                    .map(|Named { name, value }| (name.text.as_str(), Binding::Deferred { value, visible })),
            );
        }
        Ok(scope)
    }

    fn range(&mut self, range: &'a Expr, scope: &Scope<'a>) -> Lowered<LoopKind> {
        let (first, step, last) = match &range.kind {
            ExprKind::Range(parts) if parts.len() == 2 => (&parts[0], 1, &parts[1]),
            ExprKind::Range(parts) if parts.len() == 3 => {
                (&parts[0], self.fixed_whole(&parts[1], "the step", -LARGEST_STEP..=LARGEST_STEP)?, &parts[2])
            }
            ExprKind::Invalid => return Err(Reported),
            _ => return self.error(range.span, "this is not a range", "write `1:N` or `1:2:N`"),
        };
        if step == 0 {
            return self.error(range.span, "the step of this range is zero", "write `1:N` or `1:2:N`");
        }
        let (first, last) = (self.index(first, scope), self.index(last, scope));
        Ok(LoopKind::Range { first: first?, step, last: last?, guard: None })
    }
}
