//! What an SBML file says, without its XML.

use super::expansion::Expander;
use super::mathml::{DELAY, RATE_OF, Translator, value};
use super::xml::{Place, Placed, child, decimal, flag_or, has_math, identifier, list};
use crate::diagnostic::{Diagnostics, Span};
use crate::import::draft::{Names, Reset};
use crate::import::formula::{as_builtin_call, builtin, call, delayed, lambda, literal, name, number};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use roxmltree::Node;
use std::collections::{BTreeMap, HashMap, HashSet};

/// A compartment, a species, a parameter or a stoichiometry.
#[derive(Default)]
pub struct Quantity {
    pub id: String,
    pub title: String,
    pub span: Span,
    /// Its value at time 0, in the other quantities at that time.
    pub initial: Option<Expr>,
    pub is_assigned_initially: bool,
    pub assignment: Option<Expr>,
    pub rate: Option<Expr>,
    pub species: Option<Species>,
    /// Whether it is a stoichiometry, which is no parameter.
    pub is_stoichiometry: bool,
    /// Whether an event assigns it.
    pub is_reset: bool,
}

impl Quantity {
    /// The compartment, if this is a concentration.
    pub fn volume(&self) -> Option<&str> {
        self.species.as_ref()?.volume.as_deref()
    }
}

pub struct Event {
    pub reset: Reset,
    pub title: String,
    pub span: Span,
}

pub struct Species {
    /// The compartment, if the species' symbol is a concentration.
    pub volume: Option<String>,
    is_constant: bool,
    is_boundary: bool,
    conversion: Option<String>,
    /// How each flux changes its amount, by the flux's number.
    pub changes: BTreeMap<usize, f64>,
}

/// A name with a formula: a function, a reaction's rate, or something to delay.
pub struct Definition {
    pub id: String,
    pub title: String,
    pub span: Span,
    pub value: Expr,
}

#[derive(Default)]
pub struct Document {
    pub heading: Vec<String>,
    pub quantities: Vec<Quantity>,
    pub positions: HashMap<String, usize>,
    pub definitions: Vec<Definition>,
    /// A reaction's rate, times any factor that is no plain number.
    pub fluxes: Vec<Expr>,
    pub events: Vec<Event>,
    /// The quantities whose rates are read, each with the name of that.
    pub rates: Vec<(String, String)>,
    pub has_delay: bool,
    pub names: Names,
}

impl Document {
    pub fn quantity(&self, id: &str) -> Option<&Quantity> {
        self.positions.get(id).map(|position| &self.quantities[*position])
    }

    /// A formula without SBML's special functions. SBML can delay any formula and a model file only a name, so a delayed
    /// formula is given one.
    fn plain(&mut self, formula: &Expr, span: Span) -> Expr {
        formula.replaced(&mut |part| match as_builtin_call(part)? {
            (DELAY, [target, delay]) => {
                let (mut target, delay) = (self.plain(target, span), self.plain(delay, span));
                if target.as_name().is_none() {
                    let id = self.names.fresh("lagged");
                    let value = std::mem::replace(&mut target, name(&id));
                    self.definitions.push(Definition { id, title: String::new(), span, value });
                }
                self.has_delay = true;
                Some(delayed(target, delay))
            }
            (RATE_OF, [target]) => target.as_name().map(|target| name(&self.rate_name(&target.text))),
            _ => None,
        })
    }
}

fn flag(element: Node, name: &str) -> bool {
    flag_or(element, name, false)
}

pub fn reference(element: Node, attribute: &str) -> Placed<String> {
    match element.attribute(attribute) {
        Some(text) => identifier(element, text.trim()),
        None => element.refuse(format!("this `{}` has no `{attribute}`", element.tag_name().name()), "add one"),
    }
}

/// NaN stands for a value that is given elsewhere, or not at all.
fn amount(element: Node, attribute: &str) -> Placed<Option<Expr>> {
    Ok(element
        .attribute(attribute)
        .map(|text| decimal(element, text))
        .transpose()?
        .filter(|value| !value.is_nan())
        .map(value))
}

pub fn title(element: Node) -> String {
    element
        .attribute("name")
        .filter(|title| Some(*title) != element.attribute("id"))
        .unwrap_or_default()
        .trim()
        .to_owned()
}

/// The model's name and notes, in lines.
fn heading(model: Node) -> Vec<String> {
    const WIDTH: usize = 100;
    let mut lines: Vec<String> = model
        .attribute("name")
        .or(model.attribute("id"))
        .map(str::to_owned)
        .into_iter()
        .chain([String::new()])
        .collect();
    let texts = child(model, "notes")
        .into_iter()
        .flat_map(|notes| notes.descendants())
        .filter(Node::is_text)
        .filter_map(|part| part.text());
    for word in texts.flat_map(str::split_whitespace) {
        match lines.last_mut().filter(|line| line.len() + word.len() < WIDTH) {
            Some(line) => *line += &format!("{}{word}", if line.is_empty() { "" } else { " " }),
            None => lines.push(word.to_owned()),
        }
    }
    lines.retain(|line| !line.is_empty());
    lines
}

pub struct Reader<'d> {
    pub document: Document,
    pub diagnostics: &'d mut Diagnostics,
    /// The flux of each reaction with each conversion factor.
    pub flux_columns: HashMap<(String, Option<String>), usize>,
    /// The compartments of no dimension, whose species are amounts.
    pub points: HashSet<String>,
    pub expander: Expander,
    /// Whether anything in the model has a rate.
    pub has_kinetics: bool,
}

impl Reader<'_> {
    pub fn read(&mut self, model: Node) {
        type Step<'d> = fn(&mut Reader<'d>, Node, Node) -> Placed<()>;
        self.document.heading = heading(model);
        let is_global = |element: &Node| {
            element.ancestors().take(3).all(|outer| !outer.has_tag_name("kineticLaw"))
                && !element.has_tag_name("unitDefinition")
        };
        model
            .descendants()
            .filter(is_global)
            .filter_map(|element| element.attribute("id"))
            .for_each(|id| self.document.names.take(id));
        let steps: [(&str, Step); 9] = [
            ("listOfFunctionDefinitions", Self::function),
            ("listOfCompartments", Self::compartment),
            ("listOfSpecies", Self::species),
            ("listOfParameters", |reader, _, element| reader.parameter(element, reference(element, "id")?)),
            ("listOfReactions", Self::reaction),
            ("listOfInitialAssignments", Self::rule),
            ("listOfRules", Self::rule),
            ("listOfEvents", Self::event),
            ("listOfConstraints", |reader, _, element| {
                reader.diagnostics.remark(
                    element.place(),
                    "this constraint is not checked",
                    "it does not change the dynamics; an `event:` line can watch it",
                );
                Ok(())
            }),
        ];
        for (name, step) in steps {
            for element in list(model, name) {
                if let Err((span, refusal)) = step(self, model, element) {
                    self.diagnostics.error(span, refusal.message, refusal.cure);
                }
            }
            if name == steps[0].0 {
                let definitions = &mut self.document.definitions;
                self.expander = Expander::new(
                    &definitions.iter().map(|function| (function.id.as_str(), &function.value)).collect::<Vec<_>>(),
                );
                definitions.retain(|function| !self.expander.writes_out(&function.id));
            }
        }
        self.mend_blemishes(model);
        self.document.define_rates(self.diagnostics);
    }

    /// Fills in the values that many published files leave out, as other simulators do.
    fn mend_blemishes(&mut self, model: Node) {
        let lists = ["listOfCompartments", "listOfSpecies", "listOfParameters"];
        for element in lists.into_iter().flat_map(|name| list(model, name)) {
            let Ok(quantity) = self.find(element, "id") else { continue };
            let is_nan = |attribute: roxmltree::Attribute| {
                attribute.name() != "name" && attribute.value().trim().eq_ignore_ascii_case("nan")
            };
            let (id, is_compartment) = (quantity.id.clone(), element.has_tag_name("compartment"));
            if quantity.initial.is_some() || quantity.assignment.is_some() {
                if element.attributes().any(is_nan) {
                    let message = format!("`{id}` has the value NaN, which a rule or an assignment replaces");
                    self.diagnostics.remark(element.place(), message, "check that this is meant");
                }
            } else if is_compartment || quantity.species.is_some() || quantity.rate.is_some() {
                quantity.initial = Some(number(f64::from(is_compartment)));
                let message = if is_compartment {
                    format!("the compartment `{id}` has no size, and gets 1")
                } else {
                    format!("`{id}` has no initial value, and gets 0")
                };
                self.diagnostics.warning(element.place(), message, "check that this is meant");
            }
        }
    }

    fn translate(&mut self, parent: Node, locals: &HashMap<String, String>) -> Placed<Expr> {
        let Some(math) = child(parent, "math") else {
            return parent
                .refuse(format!("this `{}` has no formula", parent.tag_name().name()), "give it a `math` element");
        };
        let mut translator = Translator { locals, warnings: vec![] };
        let formula = translator.content(math);
        translator.warnings.iter().for_each(|(element, text)| {
            self.diagnostics.warning(element.place(), *text, "add an `otherwise` to choose")
        });
        formula
    }

    pub fn math(&mut self, parent: Node, locals: &HashMap<String, String>) -> Placed<Expr> {
        let formula = self.translate(parent, locals)?;
        let formula = self.expander.expanded(formula).map_err(|refusal| (parent.place(), refusal))?;
        Ok(self.document.plain(&formula, parent.place()))
    }

    fn add(&mut self, element: Node, quantity: Quantity) -> Placed<()> {
        if self.document.positions.insert(quantity.id.clone(), self.document.quantities.len()).is_some() {
            self.document.quantities.push(Quantity::default());
            return element.refuse(format!("two things have the id `{}`", quantity.id), "rename one of the two");
        }
        self.document.quantities.push(Quantity { title: title(element), span: element.place(), ..quantity });
        Ok(())
    }

    pub fn find(&mut self, element: Node, attribute: &str) -> Placed<&mut Quantity> {
        let id = reference(element, attribute)?;
        match self.document.positions.get(&id) {
            Some(position) => Ok(&mut self.document.quantities[*position]),
            None => element.refuse(format!("the model has no `{id}`"), "declare it, or mend the name"),
        }
    }

    fn define(&mut self, element: Node, id: String, value: Expr) {
        self.document.definitions.push(Definition { id, title: title(element), span: element.place(), value });
    }

    fn function(&mut self, _: Node, element: Node) -> Placed<()> {
        if !has_math(&element) {
            return Ok(());
        }
        let (id, mut value) = (reference(element, "id")?, self.translate(element, &HashMap::new())?);
        // COPASI writes `rateOf` as a function that gives NaN, with a note on its meaning.
        let is_noted =
            |part: Node| part.attribute("definition").is_some_and(|address| address.ends_with("/Derivative"));
        if let ExprKind::Lambda(names, body) = &value.kind
            && let [argument] = &names[..]
            && body.kind == builtin("nan").kind
            && (id.starts_with(RATE_OF) || element.descendants().any(is_noted))
        {
            value = lambda(std::slice::from_ref(&argument.text), call(RATE_OF, vec![name(&argument.text)]));
        }
        self.define(element, id, value);
        Ok(())
    }

    fn compartment(&mut self, _: Node, element: Node) -> Placed<()> {
        let is_point = element.attribute("spatialDimensions").is_some_and(|count| count.trim().parse() == Ok(0.0));
        let id = reference(element, "id")?;
        if is_point {
            self.points.insert(id.clone());
        }
        self.add(
            element,
            Quantity { id, initial: amount(element, "size")?.or(is_point.then(|| number(1.0))), ..Quantity::default() },
        )
    }

    fn parameter(&mut self, element: Node, id: String) -> Placed<()> {
        self.add(element, Quantity { id, initial: amount(element, "value")?, ..Quantity::default() })
    }

    fn species(&mut self, model: Node, element: Node) -> Placed<()> {
        let compartment = self.find(element, "compartment")?.id.clone();
        let is_amount = flag(element, "hasOnlySubstanceUnits") || self.points.contains(&compartment);
        let convert = |value: Expr, operator| {
            if literal(&value) == Some(0.0) { value } else { Expr::binary(value, operator, name(&compartment)) }
        };
        let initial = match (amount(element, "initialAmount")?, amount(element, "initialConcentration")?) {
            (Some(amount), _) => Some(if is_amount { amount } else { convert(amount, Operator::Divide) }),
            (_, concentration) => {
                concentration.map(|value| if is_amount { convert(value, Operator::Multiply) } else { value })
            }
        };
        let conversion = [element, model].into_iter().find(|owner| owner.has_attribute("conversionFactor"));
        let species = Species {
            volume: (!is_amount).then(|| compartment.clone()),
            is_constant: flag(element, "constant"),
            is_boundary: flag(element, "boundaryCondition"),
            conversion: conversion.map(|owner| reference(owner, "conversionFactor")).transpose()?,
            changes: BTreeMap::new(),
        };
        self.add(
            element,
            Quantity { id: reference(element, "id")?, initial, species: Some(species), ..Quantity::default() },
        )
    }

    fn reaction(&mut self, model: Node, element: Node) -> Placed<()> {
        let id =
            if element.has_attribute("id") { reference(element, "id")? } else { self.document.names.fresh("reaction") };
        if flag(element, "fast") {
            return element.refuse(
                format!("the fast reaction `{id}` is an algebraic constraint, and cannot be imported"),
                "give it a large finite rate",
            );
        }
        let Some(law) = child(element, "kineticLaw").filter(has_math) else {
            // A model with no rates at all is a map of a pathway, or is meant for flux balance analysis.
            if !self.has_kinetics {
                return element.refuse(format!("the reaction `{id}` has no kinetic law"), "give it one");
            }
            self.diagnostics.warning(
                element.place(),
                format!("the reaction `{id}` has no kinetic law, and gets the rate 0"),
                "give it one",
            );
            self.define(element, id, number(0.0));
            return Ok(());
        };
        let mut locals = HashMap::new();
        for parameter in list(law, "listOfParameters").chain(list(law, "listOfLocalParameters")) {
            let local = reference(parameter, "id")?;
            let global = self.document.names.fresh(&format!("{id}_{local}"));
            self.parameter(parameter, global.clone())?;
            locals.insert(local, global);
        }
        let rate = self.math(law, &locals)?;
        self.define(element, id.clone(), rate);
        for (side, sign) in [("listOfReactants", -1.0), ("listOfProducts", 1.0)] {
            list(element, side).try_for_each(|part| self.participant(model, part, &id, sign))?;
        }
        Ok(())
    }

    fn participant(&mut self, model: Node, element: Node, reaction: &str, sign: f64) -> Placed<()> {
        let mut count = amount(element, "stoichiometry")?.unwrap_or_else(|| number(1.0));
        if let Some(formula) = child(element, "stoichiometryMath") {
            count = self.math(formula, &HashMap::new())?;
        } else if element.has_attribute("id") {
            let id = reference(element, "id")?;
            self.add(
                element,
                Quantity {
                    id: id.clone(),
                    initial: Some(count.clone()),
                    is_stoichiometry: true,
                    ..Quantity::default()
                },
            )?;
            let is_target = |rule: Node| [rule.attribute("variable"), rule.attribute("symbol")].contains(&Some(&id));
            let assignments = list(model, "listOfEvents").flat_map(|event| list(event, "listOfEventAssignments"));
            if list(model, "listOfRules")
                .chain(list(model, "listOfInitialAssignments"))
                .chain(assignments)
                .any(is_target)
            {
                count = name(&id);
            }
        }
        let column = self.document.fluxes.len();
        let Some(species) = &self.find(element, "species")?.species else {
            return element.refuse("only a species can take part in a reaction", "mend the name");
        };
        if species.is_boundary || species.is_constant {
            return Ok(());
        }
        let (conversion, plain) = (species.conversion.clone(), literal(&count));
        let column = if plain.is_some() {
            *self.flux_columns.entry((reaction.to_owned(), conversion.clone())).or_insert(column)
        } else {
            column
        };
        if column == self.document.fluxes.len() {
            let factors = conversion.iter().map(|factor| name(factor)).chain(plain.is_none().then_some(count));
            self.document
                .fluxes
                .push(factors.fold(name(reaction), |flux, factor| Expr::binary(factor, Operator::Multiply, flux)));
        }
        self.find(element, "species")?
            .species
            .iter_mut()
            .for_each(|species| *species.changes.entry(column).or_default() += sign * plain.unwrap_or(1.0));
        Ok(())
    }

    fn rule(&mut self, _: Node, element: Node) -> Placed<()> {
        let kind = element.tag_name().name();
        if !["assignmentRule", "rateRule", "initialAssignment"].contains(&kind) {
            return element.refuse(
                format!("an `{kind}` cannot be imported"),
                "solve it for one variable, and make it an assignment rule",
            );
        }
        if !has_math(&element) {
            return Ok(());
        }
        let formula = Some(self.math(element, &HashMap::new())?);
        let quantity = self.find(element, if kind == "initialAssignment" { "symbol" } else { "variable" })?;
        let is_ruled = quantity.assignment.is_some()
            || quantity.rate.is_some()
            || quantity.species.as_ref().is_some_and(|species| !species.changes.is_empty());
        match kind {
            "initialAssignment" => (quantity.initial, quantity.is_assigned_initially) = (formula, true),
            _ if is_ruled => {
                return element.refuse(
                    format!("`{}` is already changed by a rule or a reaction", quantity.id),
                    "remove one of the two, or make the species a boundary condition",
                );
            }
            "rateRule" => quantity.rate = formula,
            _ => quantity.assignment = formula,
        }
        Ok(())
    }
}
