use super::ast::{Expr, ExprKind, Statement};
use crate::diagnostic::Diagnostics;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The tree with every bracket written out.
fn spelled(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Number(value) => value.to_string(),
        ExprKind::Name(name) => name.clone(),
        ExprKind::Negate(inner) => format!("(-{})", spelled(inner)),
        ExprKind::Binary(operator, left, right) => format!("({} {operator:?} {})", spelled(left), spelled(right)),
        ExprKind::At(target, time) => format!("{}[{}]", spelled(target), spelled(time)),
        other => format!("{other:?}"),
    }
}

fn right_side(text: &str) -> String {
    let mut diagnostics = Diagnostics::default();
    match &super::parse(&format!("y = {text}"), &mut diagnostics)[..] {
        [Statement::Assignment { right, .. }] if !diagnostics.has_errors() => spelled(right),
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn precedence_is_matlabs() {
    assert_eq!(right_side("-x^2"), "(-(x Power 2))");
    assert_eq!(right_side("2^-1^3"), "((2 Power (-1)) Power 3)");
    assert_eq!(right_side("a./b.*c"), "((a Divide b) Multiply c)");
    assert_eq!(right_side("a < b + 1 & c"), "((a Less (b Add 1)) And c)");
}

#[test]
fn pasted_symbols_and_continuations_read_as_plain_ones() {
    assert_eq!(right_side("−a\u{a0}× x[t–1]**2... more\n + 1e−3 % note"), right_side("-a*x[t-1]^2 + 0.001"));
}

/// A text with the fewest brackets, its binding strength, and its tree.
fn expressions() -> impl Strategy<Value = (String, u8, String)> {
    const OPERATORS: [(&str, &str, u8); 6] = [
        ("<", "Less", 0),
        ("+", "Add", 1),
        ("-", "Subtract", 1),
        ("*", "Multiply", 2),
        ("/", "Divide", 2),
        ("^", "Power", 4),
    ];
    let wrap = |(text, strength, _): &(String, u8, String), least: u8| {
        if *strength < least { format!("({text})") } else { text.clone() }
    };
    let leaves = prop_oneof!["[a-cλ]", "[1-9]"].prop_map(|text| (text.clone(), 5, text));
    leaves.prop_recursive(5, 30, 2, move |inner| {
        let negated = inner.clone().prop_map(move |a| (format!("-{}", wrap(&a, 3)), 3, format!("(-{})", a.2)));
        let binary = (inner.clone(), 0..OPERATORS.len(), inner).prop_map(move |(a, index, b)| {
            let (sign, name, strength) = OPERATORS[index];
            (
                format!("{}{sign}{}", wrap(&a, strength), wrap(&b, strength + 1)),
                strength,
                format!("({} {name} {})", a.2, b.2),
            )
        });
        prop_oneof![negated, binary]
    })
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_printed_tree_parses_to_itself((text, _, tree) in expressions()) {
        prop_assert_eq!(right_side(&text), tree);
    }
}
