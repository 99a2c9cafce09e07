//! SBML's subset of MathML.

use super::xml::{Place, Placed, decimal, elements, identifier};
use crate::import::formula::{TIME, builtin, call, lambda, literal, name, negate, node, number};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use roxmltree::Node;
use std::collections::HashMap;

/// The value that SBML level 3 fixes.
const AVOGADRO: f64 = 6.02214179e23;
/// The middle of a chain of comparisons is written twice, if it has no more terms than this.
const MOST_REPEATED_TERMS: usize = 100;
/// The functions that have the same name in MathML and in a model file.
const FUNCTIONS: &str = "abs exp floor factorial rem";
/// So have these, and their inverses begin with `arc` in MathML and with `a` in a model file.
const INVERTIBLE: &str = "sin cos tan sec csc cot sinh cosh tanh sech csch coth";

/// The calls that stand for SBML's two special functions, until `expansion` and `rates` replace them.
pub const DELAY: &str = "delay";
pub const RATE_OF: &str = "rateOf";

pub struct Translator<'a> {
    /// The names of the local parameters in sight.
    pub locals: &'a HashMap<String, String>,
    pub warnings: Vec<(Node<'a, 'a>, &'static str)>,
}

fn chain(operator: Operator, empty: f64, operands: Vec<Expr>) -> Expr {
    operands.into_iter().reduce(|left, right| Expr::binary(left, operator, right)).unwrap_or_else(|| number(empty))
}

fn not(inner: Expr) -> Expr {
    node(ExprKind::Not(Box::new(inner)))
}

fn text(element: Node) -> String {
    element.children().filter(Node::is_text).filter_map(|part| part.text()).collect::<String>().trim().to_owned()
}

fn symbol<'a>(element: Node<'a, '_>) -> &'a str {
    element.attribute("definitionURL").unwrap_or_default().trim().rsplit('/').next().unwrap_or_default()
}

fn numeral(element: Node) -> Placed<Expr> {
    let parts: Vec<String> = element
        .children()
        .filter(Node::is_text)
        .filter_map(|part| part.text())
        .map(|part| part.trim().to_owned())
        .filter(|part| !part.is_empty())
        .collect();
    let read = |text: &str| decimal(element, text).map(value);
    match (element.attribute("type"), &parts[..]) {
        (Some("e-notation"), [mantissa, exponent]) => read(&format!("{mantissa}e{exponent}")),
        (Some("rational"), [above, below]) => Ok(Expr::binary(read(above)?, Operator::Divide, read(below)?)),
        (_, [plain]) if element.attribute("base").is_none_or(|base| base == "10") => read(plain),
        _ => element.refuse("this number cannot be read", "write it in decimals"),
    }
}

/// A number, which may be infinite or NaN.
pub fn value(value: f64) -> Expr {
    match value {
        f64::INFINITY => builtin("inf"),
        f64::NEG_INFINITY => negate(builtin("inf")),
        _ if value.is_nan() => builtin("nan"),
        _ => number(value),
    }
}

impl<'a> Translator<'a> {
    /// The formula inside an element such as `math`.
    pub fn content(&mut self, parent: Node<'a, 'a>) -> Placed<Expr> {
        elements(parent).next().map_or_else(
            || parent.refuse("a formula is missing here", "write one in MathML"),
            |first| self.formula(first),
        )
    }

    fn formula(&mut self, element: Node<'a, 'a>) -> Placed<Expr> {
        Ok(match element.tag_name().name() {
            "cn" => numeral(element)?,
            "ci" => name(self.locals.get(&text(element)).unwrap_or(&identifier(element, &text(element))?)),
            "csymbol" if symbol(element) == "time" => builtin(TIME),
            "csymbol" if symbol(element) == "avogadro" => number(AVOGADRO),
            "true" => number(1.0),
            "false" => number(0.0),
            "pi" => builtin("pi"),
            "notanumber" => builtin("nan"),
            "infinity" => builtin("inf"),
            "exponentiale" => call("exp", vec![number(1.0)]),
            "semantics" => self.content(element)?,
            "apply" => self.apply(element)?,
            "piecewise" => self.piecewise(element)?,
            "lambda" => {
                let (variables, body): (Vec<_>, Vec<_>) = elements(element).partition(|part| part.has_tag_name("bvar"));
                let names = variables
                    .iter()
                    .filter_map(|variable| elements(*variable).next())
                    .map(|variable| identifier(variable, &text(variable)));
                let [body] = body[..] else {
                    return element.refuse("a function has one formula", "put it after the arguments");
                };
                lambda(&names.collect::<Placed<Vec<_>>>()?, self.formula(body)?)
            }
            other => {
                return element
                    .refuse(format!("`{other}` cannot be imported as a value"), "write the formula without it");
            }
        })
    }

    fn piecewise(&mut self, element: Node<'a, 'a>) -> Placed<Expr> {
        let otherwise = elements(element).find(|part| part.has_tag_name("otherwise"));
        self.warnings.extend(
            otherwise
                .is_none()
                .then_some((element, "where no piece holds, SBML leaves the value undefined, and it becomes 0")),
        );
        let mut formula = otherwise.map_or(Ok(number(0.0)), |otherwise| self.content(otherwise))?;
        let pieces: Vec<_> = elements(element).filter(|part| !part.has_tag_name("otherwise")).collect();
        for piece in pieces.into_iter().rev() {
            let [value, condition] = elements(piece).collect::<Vec<_>>()[..] else {
                return piece.refuse("a piece has a value and then a condition", "give it both");
            };
            formula = call("ifelse", vec![self.formula(condition)?, self.formula(value)?, formula]);
        }
        Ok(formula)
    }

    fn apply(&mut self, element: Node<'a, 'a>) -> Placed<Expr> {
        let Some(head) = elements(element).next() else {
            return element.refuse("this `apply` is empty", "give it an operator");
        };
        // Some exporters wrap a whole formula in one more `apply`.
        if ["apply", "piecewise", "cn"].contains(&head.tag_name().name()) && elements(element).nth(1).is_none() {
            return self.formula(head);
        }
        let (qualifiers, operands): (Vec<_>, Vec<_>) =
            elements(element).skip(1).partition(|part| part.has_tag_name("degree") || part.has_tag_name("logbase"));
        let qualifier = qualifiers.first().map(|qualifier| self.content(*qualifier)).transpose()?;
        let mut operands = operands.into_iter().map(|operand| self.formula(operand)).collect::<Placed<Vec<_>>>()?;
        let operator = if head.has_tag_name("csymbol") { symbol(head) } else { head.tag_name().name() };
        let relation = [
            ("eq", Operator::Equal),
            ("neq", Operator::NotEqual),
            ("lt", Operator::Less),
            ("leq", Operator::LessOrEqual),
            ("gt", Operator::Greater),
            ("geq", Operator::GreaterOrEqual),
        ];
        if let Some((_, relation)) = relation.iter().find(|(word, _)| *word == operator) {
            // An inner operand stands twice, which must not double the formula at each level.
            let inner = 1..operands.len().saturating_sub(1);
            let is_large = |operand: &Expr| {
                let mut terms = 0;
                operand.walk(&mut |_| terms += 1);
                terms > MOST_REPEATED_TERMS
            };
            if inner.clone().any(|position| is_large(&operands[position])) {
                return element.refuse(
                    "a chain of comparisons has a long formula in its middle",
                    "join single comparisons with `and`",
                );
            }
            return Ok(chain(
                Operator::And,
                1.0,
                operands.windows(2).map(|pair| Expr::binary(pair[0].clone(), *relation, pair[1].clone())).collect(),
            ));
        }
        let fixed = qualifier.as_ref().map(literal);
        Ok(match (operator, operands.len()) {
            ("ci", _) => node(ExprKind::Call(Box::new(name(&identifier(head, &text(head))?)), operands)),
            ("plus", _) => chain(Operator::Add, 0.0, operands),
            ("times", _) => chain(Operator::Multiply, 1.0, operands),
            ("and", _) => chain(Operator::And, 1.0, operands),
            ("or", _) => chain(Operator::Or, 0.0, operands),
            ("xor", _) => chain(
                Operator::NotEqual,
                0.0,
                operands.into_iter().map(|operand| Expr::binary(operand, Operator::NotEqual, number(0.0))).collect(),
            ),
            ("minus", 1) => negate(operands.remove(0)),
            ("minus", 2) => chain(Operator::Subtract, 0.0, operands),
            ("divide", 2) => chain(Operator::Divide, 1.0, operands),
            ("power", 2) => chain(Operator::Power, 1.0, operands),
            ("quotient", 2) => call("fix", vec![chain(Operator::Divide, 1.0, operands)]),
            ("not", 1) => not(operands.remove(0)),
            ("implies", 2) => Expr::binary(not(operands.remove(0)), Operator::Or, operands.remove(0)),
            ("max" | "min", 1..) => operands
                .into_iter()
                .reduce(|left, right| call(operator, vec![left, right]))
                .unwrap_or_else(|| number(0.0)),
            ("ln", 1) => call("log", operands),
            ("ceiling", 1) => call("ceil", operands),
            ("root", 1) if matches!(fixed, None | Some(Some(2.0))) => call("sqrt", operands),
            ("root", 1) => call("nthroot", operands.into_iter().chain(qualifier).collect()),
            ("log", 1) if matches!(fixed, None | Some(Some(10.0))) => call("log10", operands),
            ("log", 1) => {
                Expr::binary(call("log", operands), Operator::Divide, call("log", qualifier.into_iter().collect()))
            }
            (DELAY, 2) | (RATE_OF, 1) => call(operator, operands),
            (_, 1..) if FUNCTIONS.split(' ').chain(INVERTIBLE.split(' ')).any(|known| known == operator) => {
                call(operator, operands)
            }
            (_, 1)
                if operator
                    .strip_prefix("arc")
                    .is_some_and(|inverse| INVERTIBLE.split(' ').any(|known| known == inverse)) =>
            {
                call(&operator.replacen("arc", "a", 1), operands)
            }
            (_, count) => {
                return head.refuse(
                    format!("`{operator}` with {count} operands cannot be imported"),
                    "write the formula without it",
                );
            }
        })
    }
}
