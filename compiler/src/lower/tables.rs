//! `data:` files.

use super::access::{Access, Target};
use super::scope::Scope;
use super::state::{Lowered, Lowering, Reported};
use crate::check;
use crate::diagnostic::Span;
use crate::ir::{Node, Op, Table, formula_value};
use crate::syntax::ast::Expr;
use dec_runtime::delimited;
use std::collections::HashMap;

/// How much of a table the model reads.
pub struct TableUse {
    /// The highest value of each index.
    pub highest: Vec<i64>,
    /// A place where a loop reads it, if one does.
    pub in_loop: Option<Span>,
}

impl<'a> Lowering<'a> {
    pub(super) fn load_tables(&mut self) {
        for (index, check::Table { name, file, listed }) in self.declared.tables.iter().enumerate() {
            if let Some(values) = listed {
                self.arena.tables.push(Table { name: name.text.clone(), rows: vec![values.clone()] });
                continue;
            }
            let rows = match (self.surroundings.read)(&file.text).map(|text| delimited::parse(&text)) {
                Ok(Ok(table)) if table.rows[0].len() == 1 => Ok(vec![table.rows.concat()]),
                Ok(Ok(table)) => Ok(table.rows),
                Ok(Err(why)) => {
                    self.error(file.span, format!("`{}` is not a table of numbers: {why}", file.text), "mend the file")
                }
                Err(why) => self.error(file.span, why.message, why.cure),
            };
            self.broken_tables.extend(rows.is_err().then_some(index));
            self.arena.tables.push(Table { name: name.text.clone(), rows: rows.unwrap_or_default() });
        }
    }

    /// The length of each index: one for a vector, two for a matrix.
    pub(super) fn table_shape(&self, table: usize) -> Vec<i64> {
        let rows = &self.arena.tables[table].rows;
        [rows.len(), rows[0].len()][usize::from(rows.len() == 1)..].iter().map(|length| *length as i64).collect()
    }

    pub(super) fn entry(&mut self, table: usize, indices: &'a [Expr], span: Span, scope: &Scope<'a>) -> Lowered {
        if self.broken_tables.contains(&table) {
            return Err(Reported);
        }
        let (shape, check::Table { name, file, .. }) = (self.table_shape(table), &self.declared.tables[table]);
        let mut indices: Vec<_> = indices.iter().map(|index| self.index(index, scope)).collect::<Lowered<_>>()?;
        // A vector may be read as a row or a column, as in MATLAB.
        if let Some(unit) = indices
            .iter()
            .position(|index| self.arena.as_number(*index) == Some(1.0))
            .filter(|_| shape.len() == 1 && indices.len() == 2)
        {
            indices.remove(unit);
        }
        if indices.len() != shape.len() {
            let (holds, example) = match shape[..] {
                [rows, columns] => (format!("{rows} rows of {columns} numbers"), "i,j"),
                _ => (format!("one row or column of {} numbers", shape[0]), "i"),
            };
            return self.error(
                span,
                format!("`{}` has the wrong shape for this: it holds {holds}", file.text),
                format!("write `{}({example})`, or mend the file; a comma separates columns", name.text),
            );
        }
        self.accesses.push(Access {
            target: Target::Table(table),
            indices: indices.clone(),
            loops: self.loops.clone(),
            span,
        });
        let mut from_zero: Vec<_> =
            indices.iter().map(|index| self.arena.with_number(Op::Subtract, *index, 1.0)).collect();
        if from_zero.len() == 1 {
            from_zero.insert(0, self.arena.number(0.0));
        }
        let entry = self.arena.insert(Node::Entry { table, row: from_zero[0], column: from_zero[1] });
        Ok(formula_value(&self.arena, entry, []).map_or(entry, |value| self.arena.number(value)))
    }

    /// Reports a table with unread rows or columns. A file that is larger than its loops and fits no family has a
    /// header or an index column made of numbers, or belongs to another size of the model.
    pub(super) fn verify_table_sizes(&mut self, uses: HashMap<usize, TableUse>) {
        let is_family_size = |length: i64| {
            self.variables.iter().flat_map(|variable| &variable.ranges).any(|range| range.length() == length)
        };
        let mut problems = Vec::new();
        for (table, TableUse { highest, in_loop: span }) in uses {
            let shape = self.table_shape(table);
            let unread = (0..shape.len())
                .find(|&axis| 1 < highest[axis] && highest[axis] < shape[axis] && !is_family_size(shape[axis]));
            if let (Some(axis), Some(span)) = (unread, span) {
                let what = if shape.len() == 1 { "number" } else { ["row", "column"][axis] };
                let file = &self.declared.tables[table].file.text;
                problems.push((
                    span,
                    format!(
                        "`{file}` has the wrong shape: it has {} {what}s, and {what} {} is never read",
                        shape[axis], shape[axis]
                    ),
                ));
            }
        }
        for (span, message) in problems {
            self.diagnostics.error(
                span,
                message,
                "remove a numbered header or index column from the file, or match the model's size to it",
            );
        }
    }
}
