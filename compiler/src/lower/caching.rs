//! Marks the costly parts that change only with the parameters, so that they are computed once.

use crate::ir::{Arena, Id, Node, Statement};
use std::collections::HashMap;

pub fn cache(arena: &mut Arena, mut statements: Vec<Statement>) -> Vec<Statement> {
    let mut done = HashMap::new();
    for statement in &mut statements {
        statement.value = rewrite(arena, statement.value, &mut done);
    }
    statements
}

fn rewrite(arena: &mut Arena, id: Id, done: &mut HashMap<Id, Id>) -> Id {
    if let Some(known) = done.get(&id) {
        return *known;
    }
    let (facts, node) = (arena.facts(id).clone(), arena.node(id));
    let mut inner = |id: Id| rewrite(arena, id, done);
    let node = match node {
        _ if !facts.costly => node,
        _ if !facts.state && !facts.time => Node::Cached(id),
        Node::Tap(member, delay) => Node::Tap(member, inner(delay)),
        Node::Apply(function, a) => Node::Apply(function, inner(a)),
        Node::Binary(op, a, b) => Node::Binary(op, inner(a), inner(b)),
        Node::Select(a, b, c) => Node::Select(inner(a), inner(b), inner(c)),
        Node::Sum(over, body) => Node::Sum(over, inner(body)),
        _ => node,
    };
    let rewritten = arena.insert(node);
    done.insert(id, rewritten);
    rewritten
}
