//! Names that nothing reads.

use super::access::Purpose;
use super::state::Lowering;
use crate::check::{Meaning, Symbol};
use crate::ir::Role;

impl Lowering<'_> {
    /// Warns of names that nothing reads, and looks for errors in their definitions too.
    pub(super) fn check_unused(&mut self) {
        let declared = self.declared;
        let is_coordinate = |symbol: Symbol| matches!(symbol, Symbol::Variable(index) if self.variables[index].role != Role::Intermediate);
        let is_unused =
            |symbol: Symbol| !self.used.contains(&symbol) && symbol != Symbol::Time && !is_coordinate(symbol);
        let mut unused: Vec<_> = declared.symbols.iter().filter(|(_, meaning)| is_unused(meaning.symbol)).collect();
        unused.sort_by_key(|(_, meaning)| meaning.span);
        self.purpose = Purpose::Observers;
        self.hearing = super::state::Hearing::Zero;
        self.kernels += 1;
        self.defined.clear();
        for (_, Meaning { symbol, span }) in &unused {
            let _ = match *symbol {
                Symbol::Variable(index) if declared.variables[index].is_noise => Ok(()),
                Symbol::Variable(index) => self.define(index, *span).map(drop),
                Symbol::Function(index) => self.try_function(index),
                _ => Ok(()),
            };
        }
        // An error can hide a use.
        for (name, Meaning { symbol, span }) in
            unused.into_iter().filter(|_| !self.diagnostics.has_errors()).collect::<Vec<_>>()
        {
            let cure = match symbol {
                Symbol::Variable(index) if !declared.variables[*index].is_noise => format!(
                    "remove it, record it with `output: {name}`, or write `{name}' = ...` if it is a coordinate"
                ),
                _ => "use it in an equation, or remove it".to_owned(),
            };
            self.diagnostics.remark(
                *span,
                format!("`{name}` is {} that is never used", declared.describe(*symbol)),
                cure,
            );
        }
    }
}
