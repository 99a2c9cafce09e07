//! From an SBML document to equations.
//!
//! Every species that can change is a coordinate. A conservation law could eliminate one, but its total would then have to
//! follow each history that is given later. A continuation finds the laws by itself.

use super::document::{Document, Event, Quantity};
use super::events::{in_stages, needs_later_size, on_coordinates};
use super::past::Past;
use crate::diagnostic::Span;
use crate::import::draft::{Draft, Entry, Key, Line, Names};
use crate::import::formula::{TIME, builtin, call, literal, name, number, value};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use std::collections::{HashMap, HashSet};

/// The parts of the file, in order.
#[derive(Clone, Copy)]
enum Part {
    Parameters,
    History,
    Definitions,
    Equations,
    Events,
    Outputs,
}

struct Writer<'a> {
    document: &'a Document,
    names: Names,
    parts: [Draft; 6],
    past: Past<'a>,
    /// The coordinate of each concentration that is held as an amount.
    amounts: HashMap<String, String>,
}

pub fn draft(mut document: Document) -> Draft {
    let (names, events) = (std::mem::take(&mut document.names), std::mem::take(&mut document.events));
    let mut writer = Writer {
        document: &document,
        names,
        parts: Default::default(),
        past: Past::new(&document),
        amounts: HashMap::new(),
    };
    writer.write(&events);
    events.into_iter().for_each(|event| writer.event(event));
    let mut draft = Draft::default();
    document.heading.iter().for_each(|line| draft.push(Line::Comment(format!(" {line}")), Span::default()));
    for part in writer.parts {
        draft.push(Line::Blank, Span::default());
        draft.entries.extend(part.entries);
    }
    draft
}

impl<'a> Writer<'a> {
    fn push(&mut self, part: Part, line: Line, remark: &str, span: Span) {
        self.parts[part as usize].entries.push(Entry { line, remark: remark.to_owned(), origin: span });
    }

    /// A coordinate's history, from its initial formula.
    fn history(&mut self, formula: &Expr) -> Expr {
        self.past.at(formula, &builtin(TIME), &mut self.names)
    }

    /// A value that follows its initial formula up to time 0, and then stays.
    fn settled(&mut self, formula: &Expr) -> Expr {
        self.past.at(formula, &call("min", vec![builtin(TIME), number(0.0)]), &mut self.names)
    }

    fn initial(quantity: &Quantity) -> Expr {
        quantity.initial.clone().unwrap_or_else(|| number(0.0))
    }

    /// The default of a formula at time 0, if it needs no other formula.
    fn default(&self, formula: &Expr) -> Option<f64> {
        value(formula, &|id| {
            self.document
                .quantity(id)
                .filter(|quantity| !quantity.is_assigned_initially && quantity.assignment.is_none())
                .and_then(|quantity| literal(quantity.initial.as_ref()?))
        })
    }

    /// A species' amount at time 0, in the other quantities at that time.
    fn initial_amount(quantity: &Quantity) -> Expr {
        let initial = Self::initial(quantity);
        match (quantity.volume(), &initial.kind) {
            (Some(volume), ExprKind::Binary(Operator::Divide, amount, below)) if below.kind == name(volume).kind => {
                (**amount).clone()
            }
            (Some(volume), _) if literal(&initial) != Some(0.0) => {
                Expr::binary(initial, Operator::Multiply, name(volume))
            }
            _ => initial,
        }
    }

    fn write(&mut self, events: &[Event]) {
        let document = self.document;
        let mut read = HashSet::new();
        let rules = document
            .quantities
            .iter()
            .flat_map(|quantity| [&quantity.initial, &quantity.assignment, &quantity.rate])
            .flatten();
        rules
            .chain(document.definitions.iter().map(|definition| &definition.value))
            .chain(&document.fluxes)
            .chain(events.iter().flat_map(|event| event.reset.formulas()))
            .for_each(|formula| formula.walk(&mut |part| read.extend(part.as_name().map(|name| name.text))));
        read.extend(document.quantities.iter().filter_map(|quantity| quantity.volume().map(str::to_owned)));
        for definition in &document.definitions {
            self.push(
                Part::Definitions,
                Line::Equation(name(&definition.id), definition.value.clone()),
                &definition.title,
                definition.span,
            );
        }
        for quantity in &document.quantities {
            let Quantity { id, title, span, .. } = quantity;
            match (&quantity.assignment, &quantity.rate, &quantity.species) {
                (Some(formula), ..) => self.derived(quantity, formula.clone()),
                (_, Some(rate), _) => {
                    let initial = self.history(&Self::initial(quantity));
                    self.coordinate(quantity, id, initial, rate.clone());
                }
                (_, _, Some(_)) => self.species(quantity),
                _ if (quantity.is_stoichiometry || quantity.initial.is_none()) && !read.contains(id) => {}
                _ if quantity.is_assigned_initially
                    || quantity.is_stoichiometry
                    || quantity.initial.as_ref().is_some_and(|value| literal(value).is_none()) =>
                {
                    let line = Line::Equation(name(id), self.settled(&Self::initial(quantity)));
                    self.push(Part::Definitions, line, title, *span);
                }
                _ => {
                    self.push(Part::Parameters, Line::item(Key::Parameters, id, quantity.initial.clone()), title, *span)
                }
            }
        }
        while let Some((id, line)) = self.past.next_definition(&mut self.names) {
            self.push(
                Part::History,
                line,
                "",
                document.quantity(&id).map(|quantity| quantity.span).unwrap_or_default(),
            );
        }
        if self.parts[Part::Equations as usize].entries.is_empty() {
            let line = Line::derivative(&self.names.fresh("clock"), number(1.0));
            self.push(Part::Equations, line, "nothing else has a differential equation", Span::default());
        }
    }

    fn event(&mut self, Event { reset, title, span }: Event) {
        let resets = if needs_later_size(&reset, self.document, &self.amounts) {
            let (stages, notes) = in_stages(reset, &mut self.names);
            for note in notes {
                let remark = format!("passes a value from `{}` to `{}`", stages[0].name, stages[1].name);
                self.push(Part::Equations, Line::derivative(&note, number(0.0)), &remark, span);
            }
            stages.into()
        } else {
            vec![reset]
        };
        for reset in resets {
            let reset = on_coordinates(reset, self.document, &self.amounts);
            self.push(Part::Events, Line::Reset(Box::new(reset)), &title, span);
        }
    }

    fn derived(&mut self, quantity: &Quantity, formula: Expr) {
        self.push(Part::Definitions, Line::Equation(name(&quantity.id), formula), &quantity.title, quantity.span);
        self.push(Part::Outputs, Line::item(Key::Output, &quantity.id, None), "", quantity.span);
    }

    fn coordinate(&mut self, quantity: &Quantity, id: &str, initial: Expr, rate: Expr) {
        self.push(Part::History, Line::item(Key::History, id, Some(initial)), "", quantity.span);
        self.push(Part::Equations, Line::derivative(id, rate), &quantity.title, quantity.span);
    }

    /// A constant at time 0 gets a name: a parameter, unless it follows from an initial assignment.
    fn constant(&mut self, wanted: &str, formula: &Expr, quantity: &Quantity) -> Expr {
        let (id, formula) = (self.names.fresh(wanted), self.settled(formula));
        if !quantity.is_assigned_initially && self.default(&formula).is_some_and(f64::is_finite) {
            self.push(Part::Parameters, Line::item(Key::Parameters, &id, Some(formula)), "", quantity.span);
        } else {
            self.push(Part::History, Line::Equation(name(&id), formula), "", quantity.span);
        }
        name(&id)
    }

    fn species(&mut self, quantity: &'a Quantity) {
        let (id, volume, rate) = (&quantity.id, quantity.volume(), self.document.production(quantity));
        let per_volume =
            |amount: Expr| volume.map_or(amount.clone(), |volume| Expr::binary(amount, Operator::Divide, name(volume)));
        let is_constant = literal(&rate) == Some(0.0) && !quantity.is_reset;
        // A changing compartment keeps the amount, and not the concentration.
        let is_diluted = volume.is_some_and(|volume| !self.past.is_fixed(volume));
        match (is_constant, is_diluted) {
            (true, false) => {
                let value = self.constant(&format!("{id}_value"), &Self::initial(quantity), quantity);
                self.derived(quantity, value);
            }
            (true, true) => {
                let amount = self.constant(&format!("{id}_total"), &Self::initial_amount(quantity), quantity);
                self.derived(quantity, per_volume(amount));
            }
            (false, true) => {
                let (amount, initial) =
                    (self.names.fresh(&format!("{id}_amount")), self.history(&Self::initial_amount(quantity)));
                self.amounts.insert(id.clone(), amount.clone());
                self.coordinate(quantity, &amount, initial, rate);
                self.derived(quantity, per_volume(name(&amount)));
            }
            (false, false) => {
                let initial = self.history(&Self::initial(quantity));
                self.coordinate(quantity, id, initial, per_volume(rate));
            }
        }
    }
}
