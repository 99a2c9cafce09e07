//! Building, evaluating and printing formulas. A built-in is held as text, so that no name of the user's can hide it.

use crate::ir::{Function, Op};
use crate::syntax::ast::{Expr, ExprKind, Operator};

/// The time, whatever it comes to be called.
pub const TIME: &str = "t";

pub fn node(kind: ExprKind) -> Expr {
    Expr::new(0, kind, 0)
}

pub fn number(value: f64) -> Expr {
    if value < 0.0 { negate(number(-value)) } else { node(ExprKind::Number(value)) }
}

pub fn name(text: &str) -> Expr {
    node(ExprKind::Name(text.to_owned()))
}

pub fn builtin(text: &str) -> Expr {
    node(ExprKind::Text(text.to_owned()))
}

pub fn call(function: &str, arguments: Vec<Expr>) -> Expr {
    node(ExprKind::Call(Box::new(builtin(function)), arguments))
}

pub fn negate(inner: Expr) -> Expr {
    node(ExprKind::Negate(Box::new(inner)))
}

pub fn lambda(names: &[String], body: Expr) -> Expr {
    let names = names.iter().map(|text| crate::syntax::ast::Name { text: text.clone(), span: Default::default() });
    node(ExprKind::Lambda(names.collect(), Box::new(body)))
}

/// `target[t - delay]`.
pub fn delayed(target: Expr, delay: Expr) -> Expr {
    node(ExprKind::At(Box::new(target), Box::new(Expr::binary(builtin(TIME), Operator::Subtract, delay))))
}

pub fn literal(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Number(value) => Some(*value),
        ExprKind::Negate(inner) => literal(inner).map(|value| -value),
        _ => None,
    }
}

/// Σ factor·term, without zeros and ones.
pub fn weighted_sum(terms: impl IntoIterator<Item = (f64, Expr)>) -> Expr {
    let add = |total: Option<Expr>, (factor, term): (f64, Expr)| {
        let scaled = |factor: f64| {
            if factor == 1.0 { term.clone() } else { Expr::binary(number(factor), Operator::Multiply, term.clone()) }
        };
        Some(match total {
            None if factor == -1.0 => negate(scaled(1.0)),
            None => scaled(factor),
            Some(total) => {
                Expr::binary(total, if factor < 0.0 { Operator::Subtract } else { Operator::Add }, scaled(factor.abs()))
            }
        })
    };
    terms
        .into_iter()
        .filter(|(factor, term)| *factor != 0.0 && literal(term) != Some(0.0))
        .fold(None, add)
        .unwrap_or_else(|| number(0.0))
}

/// The value of a formula of arithmetic and elementary functions, where `known` gives the names.
pub fn value(expr: &Expr, known: &impl Fn(&str) -> Option<f64>) -> Option<f64> {
    match &expr.kind {
        ExprKind::Number(number) => Some(*number),
        ExprKind::Name(name) => known(name),
        ExprKind::Negate(inner) => value(inner, known).map(|inner| -inner),
        ExprKind::Binary(operator, left, right) => {
            let op = match operator {
                Operator::Add => Op::Add,
                Operator::Subtract => Op::Subtract,
                Operator::Multiply => Op::Multiply,
                Operator::Divide => Op::Divide,
                Operator::Power => Op::Power,
                _ => return None,
            };
            Some(op.evaluate(value(left, known)?, value(right, known)?))
        }
        ExprKind::Call(callee, arguments) => match (&callee.kind, &arguments[..]) {
            (ExprKind::Text(function), [argument]) => Function::named(function)?.evaluate(value(argument, known)?),
            (ExprKind::Text(function), [a, b]) if function == "mod" => {
                Some(value(a, known)?.rem_euclid(value(b, known)?))
            }
            _ => None,
        },
        _ => None,
    }
}

/// How tightly each form binds in a model file.
fn binding(expr: &Expr) -> u8 {
    match &expr.kind {
        ExprKind::Lambda(..) => 0,
        ExprKind::Binary(operator, ..) => sign(*operator).1,
        ExprKind::Negate(_) | ExprKind::Not(_) => 6,
        _ => 8,
    }
}

fn sign(operator: Operator) -> (&'static str, u8) {
    match operator {
        Operator::Or => (" | ", 1),
        Operator::And => (" & ", 2),
        Operator::Less => (" < ", 3),
        Operator::LessOrEqual => (" <= ", 3),
        Operator::Greater => (" > ", 3),
        Operator::GreaterOrEqual => (" >= ", 3),
        Operator::Equal => (" == ", 3),
        Operator::NotEqual => (" ~= ", 3),
        Operator::Add => (" + ", 4),
        Operator::Subtract => (" - ", 4),
        Operator::Multiply => ("*", 5),
        Operator::Divide => ("/", 5),
        Operator::Power => ("^", 7),
    }
}

/// Writes a formula with the brackets that it needs. `spell` gives the text of a name or a built-in.
pub fn print(expr: &Expr, least: u8, spell: &impl Fn(&ExprKind) -> String, out: &mut String) {
    let is_bracketed = binding(expr) < least;
    out.extend(is_bracketed.then_some('('));
    match &expr.kind {
        ExprKind::Number(value) if *value != 0.0 && !(1e-4..1e7).contains(value) => out.push_str(&format!("{value:e}")),
        ExprKind::Number(value) => out.push_str(&value.to_string()),
        ExprKind::Negate(inner) | ExprKind::Not(inner) => {
            out.push(if matches!(expr.kind, ExprKind::Not(_)) { '~' } else { '-' });
            print(inner, 7, spell, out);
        }
        ExprKind::Binary(operator, left, right) => {
            let (text, own) = sign(*operator);
            // Readers disagree about `a^b^c` and `a < b < c`, and stumble over `a*-b`.
            print(left, own + u8::from(own == 3 || own == 7), spell, out);
            out.push_str(text);
            print(right, if own > 3 && binding(right) == 6 { 7 } else { own + 1 }, spell, out);
        }
        ExprKind::Call(callee, arguments) => {
            print(callee, 8, spell, out);
            out.push('(');
            for (position, argument) in arguments.iter().enumerate() {
                out.push_str(if position > 0 { ", " } else { "" });
                print(argument, 0, spell, out);
            }
            out.push(')');
        }
        ExprKind::At(target, time) => {
            print(target, 8, spell, out);
            out.push('[');
            print(time, 0, spell, out);
            out.push(']');
        }
        ExprKind::Prime(inner) => {
            print(inner, 8, spell, out);
            out.push('\'');
        }
        ExprKind::Lambda(names, body) => {
            let names: Vec<String> = names.iter().map(|name| spell(&ExprKind::Name(name.text.clone()))).collect();
            out.push_str(&format!("@({}) ", names.join(", ")));
            print(body, 1, spell, out);
        }
        leaf => out.push_str(&spell(leaf)),
    }
    out.extend(is_bracketed.then_some(')'));
}
