//! The parameters' defaults. They may read each other and the model's definitions, in any order.

use super::access::Purpose;
use super::constants::{QUADRATURE_TOLERANCE, RULES};
use super::state::Lowering;
use crate::check;
use crate::ir::{Defaults, Evaluated, Evaluator, Id, Node, Parameter, Statement, Unknown};
use crate::syntax::ast::Expr;
use std::collections::{HashMap, HashSet};

impl Lowering<'_> {
    /// The parameters, and the kernel by which some follow the others.
    pub(super) fn parameters(&mut self) -> (Vec<Parameter>, Defaults) {
        let declared = &self.declared.parameters;
        let mut formulas = Vec::new();
        let statements = self.kernel(Purpose::Defaults, |this| {
            formulas.extend(declared.iter().map(|parameter| this.inlined(parameter.default?).ok()));
        });
        let (mut values, mut rule) = (vec![], 0);
        for degree in RULES {
            let mut resolver = Resolver {
                evaluator: Evaluator::with_rule(&self.arena, declared.len(), degree, self.evaluation_steps_left),
                formulas: &formulas,
                statements: &statements,
                defaults: HashMap::new(),
                variables: HashMap::new(),
            };
            (values, rule) = ((0..declared.len()).map(|index| resolver.default(index)).collect(), degree);
            self.evaluation_steps_left = resolver.evaluator.steps_left();
            if !values.contains(&Err(Unknown::Rough)) {
                break;
            }
        }
        let parameter = |(index, value): (usize, Evaluated)| {
            let check::Parameter { name, default: expr } = &declared[index];
            let default = formulas[index].and(*expr).and_then(|expr| self.accept(&name.text, expr, value, &formulas));
            let is_tied = expr
                .zip(default.and(formulas[index]))
                .is_some_and(|(expr, formula)| self.is_tied(&name.text, expr, formula, &statements));
            Parameter { name: name.text.clone(), default, is_tied }
        };
        let parameters: Vec<Parameter> = values.into_iter().enumerate().map(parameter).collect();
        let tied: Vec<(usize, Id)> = (0..parameters.len())
            .filter_map(|index| Some((index, formulas[index].filter(|_| parameters[index].is_tied)?)))
            .collect();
        let mut kernel = self.needed(&statements, tied.iter().map(|(_, formula)| *formula));
        kernel
            .extend(tied.iter().map(|(index, formula)| Statement::output(self.arena.number(*index as f64), *formula)));
        (parameters, Defaults { statements: kernel, rule })
    }

    /// Those of the statements whose stored values some formulas read, directly or through others.
    fn needed(&self, statements: &[Statement], formulas: impl IntoIterator<Item = Id>) -> Vec<Statement> {
        let stored = |id: Id| if let Node::Stored(member) = self.arena.node(id) { Some(member.variable) } else { None };
        let mut read: HashSet<usize> = self.arena.parts(formulas).into_iter().filter_map(stored).collect();
        let mut needed = Vec::new();
        for statement in statements.iter().rev() {
            if statement.store.is_some_and(|member| read.contains(&member.variable)) {
                read.extend(self.arena.parts([statement.value]).into_iter().filter_map(stored));
                needed.push(statement.clone());
            }
        }
        needed.reverse();
        needed
    }

    /// Whether a default reads a parameter. At other values it may take other branches, so none may read the solution.
    fn is_tied(&mut self, name: &str, expr: &Expr, formula: Id, statements: &[Statement]) -> bool {
        let values = self.needed(statements, [formula]).into_iter().map(|statement| statement.value);
        let nodes: Vec<Node> =
            self.arena.parts(values.chain([formula])).into_iter().map(|id| self.arena.node(id)).collect();
        let varies = |node: &Node| matches!(node, Node::Present(_) | Node::Delayed(..) | Node::Time);
        if nodes.iter().any(varies) {
            let _ = self.require_number(expr, Err(Unknown::Solution), &format!("the default of `{name}`"));
        }
        nodes.iter().any(|node| matches!(node, Node::Parameter(_)))
    }

    /// The default of the parameter `name`, unless there is something to report about its value.
    fn accept(&mut self, name: &str, expr: &Expr, value: Evaluated, formulas: &[Option<Id>]) -> Option<f64> {
        if let Err(Unknown::Parameter(index)) = value {
            let check::Parameter { name: other, default: other_default } = &self.declared.parameters[index];
            let (problem, cure) = match (other_default, formulas[index]) {
                (None, _) => (
                    "has none",
                    format!("give `{}` a default, or define `{name} = ...` on a line of its own", other.text),
                ),
                (Some(_), Some(_)) => ("depends on itself", "give one parameter of the circle a number".to_owned()),
                // The error in that other default has been reported.
                (Some(_), None) => return None,
            };
            let message = format!("the default of `{name}` needs that of `{}`, which {problem}", other.text);
            return self.error(expr.span, message, cure).ok();
        }
        self.require_number(expr, value, &format!("the default of `{name}`")).ok()
    }
}

/// Computes each default, and each variable that one reads, when it is first needed.
///
/// While one is being computed its entry says that it is unknown, so a circle ends with that outcome.
struct Resolver<'a> {
    evaluator: Evaluator<'a>,
    /// Each parameter's default, if it has one without errors.
    formulas: &'a [Option<Id>],
    /// The definitions of the families that the defaults read.
    statements: &'a [Statement],
    defaults: HashMap<usize, Evaluated>,
    variables: HashMap<usize, Evaluated<()>>,
}

impl<'a> Resolver<'a> {
    fn default(&mut self, parameter: usize) -> Evaluated {
        if let Some(known) = self.defaults.get(&parameter) {
            return *known;
        }
        let formula = self.formulas[parameter].ok_or(Unknown::Parameter(parameter))?;
        self.defaults.insert(parameter, Err(Unknown::Parameter(parameter)));
        let before = self.evaluator.quadrature_error();
        let value = self.retry(|evaluator| evaluator.value(formula));
        let is_rough = before <= QUADRATURE_TOLERANCE && self.evaluator.quadrature_error() > QUADRATURE_TOLERANCE;
        let value = if is_rough { Err(Unknown::Rough) } else { value };
        if let Ok(value) = value {
            self.evaluator.supply(parameter, value);
        }
        self.defaults.insert(parameter, value);
        value
    }

    /// Runs the statements that store a variable. If they have run, the member that is still missing does not exist.
    fn store(&mut self, variable: usize) -> Evaluated<()> {
        if let Some(known) = self.variables.get(&variable) {
            return known.and(Err(Unknown::Stored(variable)));
        }
        self.variables.insert(variable, Err(Unknown::Stored(variable)));
        let stores_it = |statement: &&Statement| statement.store.is_some_and(|member| member.variable == variable);
        let mut own = self.statements.iter().filter(stores_it);
        let outcome = own.try_for_each(|statement| self.retry(|evaluator| evaluator.run(statement, &mut |_, _| ())));
        self.variables.insert(variable, outcome);
        outcome
    }

    /// Repeats an attempt for as long as what it lacks can be computed.
    fn retry<T>(&mut self, attempt: impl Fn(&mut Evaluator<'a>) -> Evaluated<T>) -> Evaluated<T> {
        loop {
            match attempt(&mut self.evaluator) {
                Err(Unknown::Parameter(parameter)) => self.default(parameter).map(drop)?,
                Err(Unknown::Stored(variable)) => self.store(variable)?,
                outcome => return outcome,
            }
        }
    }
}
