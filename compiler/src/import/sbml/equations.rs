//! From an SBML document to equations, without the species that conservation laws fix.

use super::conservation::{Row, laws};
use super::document::{Document, Quantity};
use crate::diagnostic::{Diagnostics, Span};
use crate::import::draft::{Draft, Key, Line, Names};
use crate::import::formula::{TIME, literal, name, number, value, weighted_sum};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use std::collections::{HashMap, HashSet};

/// The parts of the file, in order.
#[derive(Clone, Copy)]
enum Part {
    Parameters,
    History,
    Definitions,
    Equations,
    Outputs,
}

struct Writer<'a> {
    document: &'a Document,
    names: Names,
    parts: [Draft; 5],
    /// The formulas that hold at all times, by name.
    formulas: HashMap<&'a str, &'a Expr>,
    /// The names of values at time 0, and those whose definitions are still to be written.
    initial_names: HashMap<String, String>,
    pending: Vec<String>,
}

pub fn draft(mut document: Document, diagnostics: &mut Diagnostics) -> Draft {
    let names = std::mem::take(&mut document.names);
    let ruled =
        document.quantities.iter().filter_map(|quantity| Some((quantity.id.as_str(), quantity.assignment.as_ref()?)));
    let defined = document.definitions.iter().map(|definition| (definition.id.as_str(), &definition.value));
    let formulas = ruled.chain(defined).filter(|(_, value)| !matches!(value.kind, ExprKind::Lambda(..))).collect();
    let mut writer = Writer {
        document: &document,
        names,
        parts: Default::default(),
        formulas,
        initial_names: HashMap::new(),
        pending: vec![],
    };
    for quantity in
        document.quantities.iter().filter(|quantity| quantity.initial.is_none() && quantity.assignment.is_none())
    {
        if quantity.species.is_some() || quantity.rate.is_some() {
            diagnostics.error(quantity.span, format!("`{}` has no initial value", quantity.id), "give it one");
        }
    }
    writer.write();
    let mut draft = Draft::default();
    document.heading.iter().for_each(|line| draft.push(Line::Comment(format!(" {line}")), Span::default()));
    for part in writer.parts {
        draft.push(Line::Blank, Span::default());
        draft.0.extend(part.0);
    }
    draft
}

impl<'a> Writer<'a> {
    fn push(&mut self, part: Part, line: Line, remark: &str, span: Span) {
        self.parts[part as usize].0.push((line, remark.to_owned(), span));
    }

    fn quantity(&self, id: &str) -> Option<&'a Quantity> {
        self.document.positions.get(id).map(|position| &self.document.quantities[*position])
    }

    /// Whether a name is a constant that is not a species.
    fn is_fixed(&self, id: &str) -> bool {
        self.quantity(id).is_some_and(|quantity| {
            quantity.species.is_none() && quantity.rate.is_none() && quantity.assignment.is_none()
        })
    }

    /// A formula at time 0, in parameters alone.
    fn at_start(&mut self, formula: &Expr) -> Expr {
        formula.replaced(&mut |part| match &part.kind {
            ExprKind::Text(text) if text == TIME => Some(number(0.0)),
            // Before time 0, everything that has no formula rests at its initial value.
            ExprKind::At(target, _) => Some(self.at_start(target)),
            ExprKind::Name(id)
                if !self.is_fixed(id) && (self.quantity(id).is_some() || self.formulas.contains_key(id.as_str())) =>
            {
                let plain = self
                    .quantity(id)
                    .filter(|quantity| quantity.assignment.is_none())
                    .and_then(|quantity| literal(quantity.initial.as_ref()?));
                Some(plain.map_or_else(|| name(&self.initial_name(id)), number))
            }
            _ => None,
        })
    }

    fn initial_name(&mut self, id: &str) -> String {
        let known = self.initial_names.entry(id.to_owned()).or_insert_with(|| {
            self.pending.push(id.to_owned());
            self.names.fresh(&format!("{id}_initial"))
        });
        known.clone()
    }

    fn initial(&mut self, quantity: &Quantity) -> Expr {
        quantity.initial.as_ref().map_or_else(|| number(0.0), |initial| self.at_start(initial))
    }

    /// The default of a formula at time 0, if it needs no other formula.
    fn default(&self, formula: &Expr) -> Option<f64> {
        value(formula, &|id| {
            self.quantity(id)
                .filter(|quantity| !quantity.is_assigned_initially && quantity.assignment.is_none())
                .and_then(|quantity| literal(quantity.initial.as_ref()?))
        })
    }

    fn volume(quantity: &Quantity) -> Option<&str> {
        quantity.species.as_ref()?.volume.as_deref()
    }

    /// A species' amount at time 0, in the other quantities at that time.
    fn initial_amount(quantity: &Quantity) -> Expr {
        let initial = quantity.initial.clone().unwrap_or_else(|| number(0.0));
        match (Self::volume(quantity), &initial.kind) {
            (Some(volume), ExprKind::Binary(Operator::Divide, amount, below)) if below.kind == name(volume).kind => {
                (**amount).clone()
            }
            (Some(volume), _) if literal(&initial) != Some(0.0) => {
                Expr::binary(initial, Operator::Multiply, name(volume))
            }
            _ => initial,
        }
    }

    fn write(&mut self) {
        let document = self.document;
        let is_free = |quantity: &Quantity| quantity.rate.is_none() && quantity.assignment.is_none();
        let mut reacting: Vec<(usize, &Row, f64)> = Vec::new();
        for (position, quantity) in document.quantities.iter().enumerate().filter(|(_, quantity)| is_free(quantity)) {
            let size = self.default(&Self::initial_amount(quantity)).unwrap_or_default();
            reacting.extend(quantity.species.as_ref().map(|species| (position, &species.changes, size)));
        }
        // The most plentiful species is the one to compute by subtraction.
        reacting.sort_by(|a, b| a.2.total_cmp(&b.2));
        let laws = laws(reacting.iter().map(|(position, row, _)| (*position, *row)));
        let mut read = HashSet::new();
        let rules = document
            .quantities
            .iter()
            .flat_map(|quantity| [&quantity.initial, &quantity.assignment, &quantity.rate])
            .flatten();
        rules
            .chain(document.definitions.iter().map(|definition| &definition.value))
            .chain(&document.fluxes)
            .for_each(|formula| formula.walk(&mut |part| read.extend(part.as_name().map(|name| name.text))));
        for definition in &document.definitions {
            self.push(
                Part::Definitions,
                Line::Equation(name(&definition.id), definition.value.clone()),
                &definition.title,
                definition.span,
            );
        }
        for (position, quantity) in document.quantities.iter().enumerate() {
            let Quantity { id, title, span, .. } = quantity;
            match (&quantity.assignment, &quantity.rate, &quantity.species) {
                (Some(formula), ..) => self.derived(quantity, formula.clone()),
                (_, Some(rate), _) => {
                    let initial = self.initial(quantity);
                    self.coordinate(quantity, id, initial, rate.clone());
                }
                (_, _, Some(_)) => self.species(quantity, laws.get(&position)),
                _ if quantity.is_stoichiometry && !read.contains(id) => {}
                _ if quantity.is_assigned_initially
                    || quantity.is_stoichiometry
                    || quantity.initial.as_ref().is_some_and(|value| literal(value).is_none()) =>
                {
                    let line = Line::Equation(name(id), self.initial(quantity));
                    self.push(Part::Definitions, line, title, *span);
                }
                _ => {
                    self.push(Part::Parameters, Line::item(Key::Parameters, id, quantity.initial.clone()), title, *span)
                }
            }
        }
        while let Some(id) = self.pending.pop() {
            let formula = self.formulas.get(id.as_str()).copied().or_else(|| self.quantity(&id)?.initial.as_ref());
            let line = Line::Equation(
                name(&self.initial_names[&id]),
                formula.map_or_else(|| number(0.0), |formula| self.at_start(formula)),
            );
            self.push(Part::History, line, "", self.quantity(&id).map(|quantity| quantity.span).unwrap_or_default());
        }
        if self.parts[Part::Equations as usize].0.is_empty() {
            let line = Line::derivative(&self.names.fresh("clock"), number(1.0));
            self.push(Part::Equations, line, "nothing else has a differential equation", Span::default());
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
    fn constant(&mut self, wanted: &str, formula: &Expr, is_assigned: bool, span: Span) -> Expr {
        let (id, formula) = (self.names.fresh(wanted), self.at_start(formula));
        match self.default(&formula).filter(|value| !is_assigned && value.is_finite()) {
            // Rounded to the decimal that a sum of decimals means.
            Some(value) => self.push(
                Part::Parameters,
                Line::item(Key::Parameters, &id, Some(number(format!("{value:.14e}").parse().unwrap_or(value)))),
                "",
                span,
            ),
            None => self.push(Part::History, Line::Equation(name(&id), formula), "", span),
        }
        name(&id)
    }

    fn species(&mut self, quantity: &'a Quantity, law: Option<&Row>) {
        let (document, id, volume) = (self.document, &quantity.id, Self::volume(quantity));
        let Some(species) = &quantity.species else { return };
        let per_volume =
            |amount: Expr| volume.map_or(amount.clone(), |volume| Expr::binary(amount, Operator::Divide, name(volume)));
        let is_diluted = volume.is_some_and(|volume| !self.is_fixed(volume));
        match law {
            Some(law) if law.len() == 1 && (species.is_constant || !is_diluted) => {
                let initial = quantity.initial.clone().unwrap_or_else(|| number(0.0));
                let value =
                    self.constant(&format!("{id}_value"), &initial, quantity.is_assigned_initially, quantity.span);
                self.derived(quantity, value);
            }
            Some(law) => {
                let members = || law.iter().map(|(position, share)| (*share, &document.quantities[*position]));
                let total = weighted_sum(members().map(|(share, member)| (share, Self::initial_amount(member))));
                let total = self.constant(
                    &format!("{id}_total"),
                    &total,
                    members().any(|(_, member)| member.is_assigned_initially),
                    quantity.span,
                );
                let amount = |member: &Quantity| {
                    Self::volume(member).map_or(name(&member.id), |volume| {
                        Expr::binary(name(volume), Operator::Multiply, name(&member.id))
                    })
                };
                let others =
                    members().filter(|(_, member)| member.id != *id).map(|(share, member)| (-share, amount(member)));
                self.derived(quantity, per_volume(weighted_sum([(1.0, total)].into_iter().chain(others))));
            }
            None => {
                let rate =
                    weighted_sum(species.changes.iter().map(|(flux, count)| (*count, document.fluxes[*flux].clone())));
                if is_diluted {
                    // A changing compartment keeps the amount, and not the concentration.
                    let (amount, initial) =
                        (self.names.fresh(&format!("{id}_amount")), self.at_start(&Self::initial_amount(quantity)));
                    self.coordinate(quantity, &amount, initial, rate);
                    return self.derived(quantity, per_volume(name(&amount)));
                }
                let initial = self.initial(quantity);
                self.coordinate(quantity, id, initial, per_volume(rate));
            }
        }
    }
}
