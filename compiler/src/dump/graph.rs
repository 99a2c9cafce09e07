//! The expression graph: each operation once, as `%7 = %5 * tau`, before the first statement that needs it.

use crate::differentiate::Differentiated;
use crate::ir::{Function, Id, LoopId, LoopKind, Member, Model, Node, Op, Statement};
use std::collections::{HashMap, HashSet};

/// A model's values, and the statements of each kernel that has any.
pub fn lowered(model: &Model) -> String {
    let mut listing = Listing::new(model);
    listing.line(format!("degree {}, grid {:?}", model.degree, model.grid));
    model
        .constants
        .iter()
        .for_each(|constant| listing.line(format!("constant {} = {}", constant.name, constant.value)));
    for parameter in &model.parameters {
        let default = parameter.default.map(|default| format!(" = {default}")).unwrap_or_default();
        listing.line(format!("parameter {}{default}", parameter.name));
    }
    for variable in model.coordinates() {
        let (first, end) = (variable.first, variable.first + variable.count());
        let histories = model.has_history[first..end].iter().filter(|has| **has).count();
        listing.line(format!("coordinate {} at {first}..{end}, {histories} with a history", variable.name));
    }
    let kernels = [
        ("equations", &model.equations),
        ("observers", &model.observers),
        ("history", &model.history),
        ("reach", &model.reach),
        ("defaults", &model.defaults.statements),
        ("signals", &model.signals),
        ("switches", &model.switches.statements),
    ];
    for (name, statements) in kernels.into_iter().filter(|(_, statements)| !statements.is_empty()) {
        listing.line(format!("\nkernel {name}"));
        listing.numbers.clear();
        statements.iter().for_each(|statement| listing.statement(statement));
    }
    listing.out
}

/// The equations, each followed by its partial derivatives and those of the terms and delays within it.
pub fn derivatives(Differentiated { model, gradients, .. }: &Differentiated) -> String {
    let (mut listing, mut shown) = (Listing::new(model), HashSet::new());
    listing.line("kernel derivatives".to_owned());
    for statement in &model.equations {
        listing.statement(statement);
        let mut pending = vec![statement.value];
        while let Some(value) = pending.pop() {
            for (source, partial) in gradients.get(&value).filter(|_| shown.insert(value)).into_iter().flatten() {
                pending.extend(model.arena.operands(*source));
                let [value, source, partial] = [value, *source, *partial].map(|id| listing.operand(id));
                listing.line(format!("    d {value} / d {source} = {partial}"));
            }
        }
    }
    listing.out
}

struct Listing<'a> {
    model: &'a Model,
    /// The nodes that have a line in this kernel, numbered in the order of their lines.
    numbers: HashMap<Id, usize>,
    out: String,
}

impl<'a> Listing<'a> {
    fn new(model: &'a Model) -> Self {
        Self { model, numbers: HashMap::new(), out: String::new() }
    }

    fn line(&mut self, text: String) {
        self.out.extend([&text, "\n"]);
    }

    fn statement(&mut self, statement: &Statement) {
        if !statement.quote.is_empty() {
            self.line(format!("  # {}", statement.quote.replace(char::is_control, " ")));
        }
        let loops: String = statement.loops.iter().map(|over| format!(", {}", self.passes(*over))).collect();
        let value = self.operand(statement.value);
        let (store, out) = (
            statement.store.map(|member| self.member(member)),
            statement.out.map(|out| format!("out[{}]", self.operand(out))),
        );
        let targets: Vec<String> = store.into_iter().chain(out).collect();
        self.line(format!("    {} <- {value}{loops}", targets.join(", ")));
    }

    fn passes(&mut self, over: LoopId) -> String {
        let details = self.model.arena.loop_of(over);
        match details.kind {
            LoopKind::Quadrature => format!("for node({}) of the quadrature", details.name),
            LoopKind::Bracket { .. } => format!("for each trial of iterate({})", details.name),
            LoopKind::Newton { passes, .. } => format!("for {passes} passes"),
            LoopKind::Range { first, step, last, guard } => {
                let step = if step == 1 { String::new() } else { format!("{step}:") };
                let guard = guard.map(|entry| format!(" where {} ~= 0", self.operand(entry))).unwrap_or_default();
                format!("for {} = {}:{step}{}{guard}", details.name, self.operand(first), self.operand(last))
            }
        }
    }

    fn member(&mut self, member: Member) -> String {
        let model = self.model;
        let indices: Vec<String> =
            model.arena.labels.indices(member).iter().map(|index| self.operand(*index)).collect();
        let name = &model.variables[member.variable].name;
        if indices.is_empty() { name.clone() } else { format!("{name}({})", indices.join(", ")) }
    }

    /// A leaf's own text, or the number of an operation, whose line is written if it has none yet.
    fn operand(&mut self, id: Id) -> String {
        if let Some(number) = self.numbers.get(&id) {
            return format!("%{number}");
        }
        let (model, arena) = (self.model, &self.model.arena);
        let formula = match arena.node(id) {
            Node::Number(bits) => return f64::from_bits(bits).to_string(),
            Node::Parameter(index) => return model.parameter_name(index).to_owned(),
            Node::Time => return model.time.clone(),
            Node::Counter(over) if arena.facts(id).whole => return arena.loop_of(over).name.clone(),
            Node::Counter(over) => return format!("node({})", arena.loop_of(over).name),
            Node::Weight(over) => return format!("weight({})", arena.loop_of(over).name),
            Node::Iterate(over) => return format!("iterate({})", arena.loop_of(over).name),
            Node::Present(member) | Node::Stored(member) => return self.member(member),
            Node::Auxiliary(member, node) => return format!("{}_aux{node}", self.member(member)),
            Node::Delayed(member, delay) => {
                format!("{}[{} - {}]", self.member(member), model.time, self.operand(delay))
            }
            Node::Entry { table, row, column } => {
                format!("{}[{}][{}]", arena.tables[table].name, self.operand(row), self.operand(column))
            }
            Node::Apply(Function::Negate, a) => format!("-{}", self.operand(a)),
            Node::Apply(function, a) => format!("{}({})", function.name(), self.operand(a)),
            Node::Binary(op, a, b) => format!("{} {} {}", self.operand(a), sign(op), self.operand(b)),
            Node::Select(condition, a, b) => {
                format!("ifelse({}, {}, {})", self.operand(condition), self.operand(a), self.operand(b))
            }
            Node::Sum(over, term) => format!("sum of {}, {}", self.operand(term), self.passes(over)),
            Node::Newton { over, start, next } => {
                format!("newton from {} to {}, {}", self.operand(start), self.operand(next), self.passes(over))
            }
            Node::Bracket { over, level, bound, integral, speed } => {
                let [level, bound, integral, speed] = [level, bound, integral, speed].map(|id| self.operand(id));
                format!("bracket of {integral} = {level} with slope {speed} up to {bound}, {}", self.passes(over))
            }
            Node::DelayedSum { over, weight, read } => {
                format!("sum of {} * {}, {}", self.operand(weight), self.operand(read), self.passes(over))
            }
            Node::Latch(test, function) => format!("latch({test:?}, {})", self.operand(function)),
            Node::Watch(watch, function) => format!("watch({watch:?}, {})", self.operand(function)),
            Node::Reference => return format!("reference({})", model.time),
            Node::Clock => return format!("bounds({})", model.time),
            Node::Cached(inner) => format!("cached({})", self.operand(inner)),
        };
        let number = self.numbers.len() + 1;
        let label = arena.labels.of(id).map(|label| format!("  # {}", label.name)).unwrap_or_default();
        self.numbers.insert(id, number);
        self.line(format!("    %{number} = {formula}{label}"));
        format!("%{number}")
    }
}

fn sign(op: Op) -> &'static str {
    match op {
        Op::Add => "+",
        Op::Subtract => "-",
        Op::Multiply => "*",
        Op::Divide => "/",
        Op::Power => "^",
        Op::Atan2 => "atan2",
        Op::Modulo => "mod",
        Op::Less => "<",
        Op::LessOrEqual => "<=",
        Op::Equal => "==",
        Op::NotEqual => "~=",
    }
}
