//! The operations that unrolling has left, and their arrangement in runs.

use crate::ir::Op;
use std::collections::HashMap;

/// A number in the unrolled equations.
#[derive(Clone, Copy)]
pub enum Symbol {
    Number(f64),
    Time,
    Parameter(u32),
    Cached(u32),
    /// A coordinate's present value, or after those a delayed value.
    Read(u32),
    /// That of an operation.
    Result(u32),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tangent {
    Read(u32),
    Combined(u32),
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Any other operator.
    Binary(Op),
    Negate,
    /// a·b + c, a·b − c and c − a·b. The product is rounded, as it would be in an operation of its own.
    ProductPlus,
    ProductMinus,
    MinusProduct,
    Select,
    WholePower(i32),
    Apply(fn(f64) -> f64),
    /// An entry of this table.
    Entry(u32),
}

impl Operation {
    /// Equal for equal operations.
    fn key(self) -> (u8, usize) {
        match self {
            Self::Binary(op) => (0, op as usize),
            Self::Add => (9, 0),
            Self::Subtract => (10, 0),
            Self::Multiply => (11, 0),
            Self::Divide => (12, 0),
            Self::Negate => (1, 0),
            Self::ProductPlus => (2, 0),
            Self::ProductMinus => (3, 0),
            Self::MinusProduct => (4, 0),
            Self::Select => (5, 0),
            Self::WholePower(exponent) => (6, exponent as usize),
            Self::Apply(function) => (7, function as usize),
            Self::Entry(table) => (8, table as usize),
        }
    }
}

/// A sum of partial derivatives times tangents.
type Terms = Vec<(Symbol, Tangent)>;

/// An operation with its operands. Those that it lacks are the time.
type Node = (Operation, [Symbol; 3]);

/// The length of the longest chain that an operation waits for, and its key.
type Rank = (u32, (u8, usize));

/// The operations in the tape's order.
pub struct Graph {
    nodes: Vec<Node>,
    combined: Vec<Terms>,
    equations: Vec<(Symbol, Terms)>,
    delayed: usize,
    cached: u32,
}

/// The registers that one operation reads. A mark ends a run, since a loop of known length would be unrolled, at a cost that
/// a short run never repays.
pub struct Operands {
    pub registers: [u32; 3],
    pub ends_run: bool,
}

/// Straight-line code. Its registers are the reads, the time, the numbers, the parameters, the cached values, and then the
/// results of the runs. Its tangents are those of the reads, and then the combined ones.
pub struct Program {
    pub(super) delayed: usize,
    pub(super) numbers: Vec<f64>,
    pub(super) parameters: usize,
    pub(super) cached: usize,
    /// The operation of each run, and the operands of all in turn.
    pub(super) runs: Vec<Operation>,
    pub(super) operands: Vec<Operands>,
    pub(super) registers: usize,
    /// The terms of each combined tangent, as the register of a partial derivative and a tangent.
    pub(super) combined: Vec<Box<[[u32; 2]]>>,
    /// The register of each right-hand side, and the terms of its tangent.
    pub(super) equations: Vec<(u32, Box<[[u32; 2]]>)>,
}

impl Program {
    pub(super) fn reads(&self) -> usize {
        self.equations.len() + self.delayed
    }
}

fn result(symbol: &Symbol) -> Option<usize> {
    if let Symbol::Result(index) = symbol { Some(*index as usize) } else { None }
}

impl Graph {
    pub fn new(coordinates: usize) -> Self {
        let equations = vec![(Symbol::Number(0.0), vec![]); coordinates];
        Self { nodes: vec![], combined: vec![], equations, delayed: 0, cached: 0 }
    }

    pub fn push(&mut self, operation: Operation, operands: &[Symbol]) -> Symbol {
        self.nodes.push((operation, std::array::from_fn(|rank| operands.get(rank).copied().unwrap_or(Symbol::Time))));
        Symbol::Result(self.nodes.len() as u32 - 1)
    }

    pub fn read_delayed(&mut self) -> u32 {
        self.delayed += 1;
        (self.equations.len() + self.delayed - 1) as u32
    }

    pub fn read_cached(&mut self) -> Symbol {
        self.cached += 1;
        Symbol::Cached(self.cached - 1)
    }

    /// The tangent of some terms added to a `total`, which nothing has read yet.
    pub fn combine(&mut self, total: Option<Tangent>, mut terms: Terms) -> Option<Tangent> {
        let next = self.combined.len() as u32;
        match (total, self.combined.last_mut()) {
            _ if terms.is_empty() => return total,
            (Some(Tangent::Combined(index)), Some(last)) if index + 1 == next => {
                last.append(&mut terms);
                return total;
            }
            _ => self.combined.push(total.map(|total| (Symbol::Number(1.0), total)).into_iter().chain(terms).collect()),
        }
        Some(Tangent::Combined(next))
    }

    pub fn deliver(&mut self, coordinate: usize, value: Symbol, terms: Terms) {
        self.equations[coordinate] = (value, terms);
    }

    /// The right-hand sides and the partial derivatives.
    fn roots(&self) -> impl Iterator<Item = &Symbol> {
        let terms = self.combined.iter().chain(self.equations.iter().map(|equation| &equation.1)).flatten();
        self.equations.iter().map(|equation| &equation.0).chain(terms.map(|term| &term.0))
    }

    /// How often each result is needed.
    fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.nodes.len()];
        self.roots().filter_map(result).for_each(|index| uses[index] += 1);
        for (index, (_, operands)) in self.nodes.iter().enumerate().rev() {
            let is_needed = uses[index] > 0;
            operands.iter().filter_map(result).for_each(|operand| uses[operand] += u32::from(is_needed));
        }
        uses
    }

    /// Moves each product that only one sum or difference reads into that operation.
    fn fuse(&mut self) {
        let uses = self.uses();
        for index in 0..self.nodes.len() {
            let (operation @ (Operation::Add | Operation::Subtract), [left, right, _]) = self.nodes[index] else {
                continue;
            };
            let factors = |symbol: Symbol| match result(&symbol).map(|index| (uses[index], self.nodes[index]))? {
                (1, (Operation::Multiply, [a, b, _])) => Some([a, b]),
                _ => None,
            };
            let is_sum = matches!(operation, Operation::Add);
            self.nodes[index] = match (factors(right), factors(left)) {
                (Some([a, b]), _) => {
                    (if is_sum { Operation::ProductPlus } else { Operation::MinusProduct }, [a, b, left])
                }
                (_, Some([a, b])) => {
                    (if is_sum { Operation::ProductPlus } else { Operation::ProductMinus }, [a, b, right])
                }
                _ => continue,
            };
        }
    }

    /// The needed operations, sorted by their ranks.
    fn order(&self) -> Vec<(Rank, u32)> {
        let (uses, mut levels) = (self.uses(), vec![0; self.nodes.len()]);
        let mut order = Vec::new();
        for (index, (operation, operands)) in self.nodes.iter().enumerate().filter(|(index, _)| uses[*index] > 0) {
            levels[index] = 1 + operands.iter().filter_map(result).map(|operand| levels[operand]).max().unwrap_or(0);
            order.push(((levels[index], operation.key()), index as u32));
        }
        order.sort_by_key(|entry| entry.0);
        order
    }

    pub fn scheduled(mut self) -> Program {
        self.fuse();
        let (order, reads) = (self.order(), (self.equations.len() + self.delayed) as u32);
        let (mut numbers, mut known, mut parameters) = (Vec::new(), HashMap::new(), 0);
        for symbol in order.iter().flat_map(|entry| &self.nodes[entry.1 as usize].1).chain(self.roots()) {
            match *symbol {
                Symbol::Number(value) => drop(known.entry(value.to_bits()).or_insert_with(|| {
                    numbers.push(value);
                    reads + numbers.len() as u32
                })),
                Symbol::Parameter(position) => parameters = parameters.max(position + 1),
                _ => {}
            }
        }
        let first_parameter = reads + 1 + numbers.len() as u32;
        let first_result = first_parameter + parameters + self.cached;
        let mut places = vec![0; self.nodes.len()];
        order.iter().zip(first_result..).for_each(|(entry, place)| places[entry.1 as usize] = place);
        let register = |symbol: Symbol| match symbol {
            Symbol::Read(read) => read,
            Symbol::Time => reads,
            Symbol::Number(value) => known[&value.to_bits()],
            Symbol::Parameter(position) => first_parameter + position,
            Symbol::Cached(rank) => first_parameter + parameters + rank,
            Symbol::Result(index) => places[index as usize],
        };
        let term = |&(partial, tangent): &(Symbol, Tangent)| match tangent {
            Tangent::Read(read) => [register(partial), read],
            Tangent::Combined(index) => [register(partial), reads + index],
        };
        let (runs, registers) = (|| order.chunk_by(|a, b| a.0 == b.0), first_result as usize + order.len());
        let node = |index: u32| self.nodes[index as usize];
        let operands: Vec<Operands> = runs()
            .flat_map(|run| run.iter().zip((0..run.len()).rev()))
            .map(|(entry, left)| Operands { registers: node(entry.1).1.map(register), ends_run: left == 0 })
            .collect();
        assert!(operands.iter().flat_map(|own| own.registers).all(|operand| (operand as usize) < registers));
        Program {
            runs: runs().map(|run| node(run[0].1).0).collect(),
            operands,
            combined: self.combined.iter().map(|terms| terms.iter().map(term).collect()).collect(),
            equations: self
                .equations
                .iter()
                .map(|(value, terms)| (register(*value), terms.iter().map(term).collect()))
                .collect(),
            registers,
            parameters: parameters as usize,
            cached: self.cached as usize,
            delayed: self.delayed,
            numbers,
        }
    }
}
