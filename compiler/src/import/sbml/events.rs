//! SBML's events, as triggers with resets.

use super::document::{Document, Event, Quantity, Reader, reference, title};
use super::xml::{Place, Placed, child, flag_or, has_math, list};
use crate::import::draft::{Key, Names, Reset};
use crate::import::formula::{name, number};
use crate::syntax::ast::{Expr, Operator};
use roxmltree::Node;
use std::collections::HashMap;

impl Reader<'_> {
    fn part(&mut self, event: Node, tag: &str) -> Placed<Option<Expr>> {
        child(event, tag).filter(has_math).map(|part| self.math(part, &HashMap::new())).transpose()
    }

    pub fn event(&mut self, model: Node, element: Node) -> Placed<()> {
        let (Some(condition), Some(trigger)) = (self.part(element, "trigger")?, child(element, "trigger")) else {
            return Ok(());
        };
        let (delay, priority) = (self.part(element, "delay")?, self.part(element, "priority")?);
        // Nothing can come between a lone event's trigger and its firing, unless it has a delay.
        let may_wait = delay.is_some() || list(model, "listOfEvents").nth(1).is_some();
        let words = [
            ("at_start", !flag_or(trigger, "initialValue", true)),
            ("cancellable", may_wait && !flag_or(trigger, "persistent", true)),
            ("frozen", may_wait && flag_or(element, "useValuesFromTriggerTime", true)),
        ];
        let mut options: Vec<_> =
            [("delay", delay), ("priority", priority)].into_iter().filter(|(_, value)| value.is_some()).collect();
        options.extend(words.into_iter().filter(|(_, holds)| *holds).map(|(word, _)| (word, None)));
        let mut assignments = Vec::new();
        for assignment in list(element, "listOfEventAssignments").filter(has_math) {
            let value = self.math(assignment, &HashMap::new())?;
            let quantity = self.find(assignment, "variable")?;
            if quantity.assignment.is_some() {
                return assignment.refuse(
                    format!("an event assigns `{}`, which a rule gives at all times", quantity.id),
                    "remove one of the two",
                );
            }
            quantity.is_reset = true;
            if quantity.species.is_none() {
                quantity.rate.get_or_insert_with(|| number(0.0));
            }
            assignments.push((name(&quantity.id), value));
        }
        let name =
            if element.has_attribute("id") { reference(element, "id")? } else { self.document.names.fresh("event") };
        let reset = Reset { key: Key::Trigger, name, condition, options, assignments };
        self.document.events.push(Event { reset, title: title(element), span: element.place() });
        Ok(())
    }
}

/// An event in terms of the coordinates. `amounts` has the coordinate of each concentration that is held as an amount.
pub fn on_coordinates(mut reset: Reset, document: &Document, amounts: &HashMap<String, String>) -> Reset {
    let assigned: HashMap<String, Expr> =
        reset.assignments.iter().filter_map(|(target, value)| Some((target.as_name()?.text, value.clone()))).collect();
    for (target, value) in &mut reset.assignments {
        let id = target.as_name().map(|name| name.text).unwrap_or_default();
        if let (Some(amount), Some(volume)) = (amounts.get(&id), document.quantity(&id).and_then(Quantity::volume)) {
            (*target, *value) = (name(amount), Expr::binary(value.clone(), Operator::Multiply, name(volume)));
        }
    }
    // A compartment that changes its size keeps its amounts, also of a species whose concentration has a rate rule.
    for quantity in document.quantities.iter().filter(|quantity| quantity.rate.is_some()) {
        let Some((volume, size)) = quantity.volume().and_then(|volume| assigned.get_key_value(volume)) else {
            continue;
        };
        let amount = Expr::binary(
            assigned.get(&quantity.id).cloned().unwrap_or_else(|| name(&quantity.id)),
            Operator::Multiply,
            name(volume),
        );
        reset.assignments.retain(|(target, _)| target.kind != name(&quantity.id).kind);
        reset.assignments.push((name(&quantity.id), Expr::binary(amount, Operator::Divide, size.clone())));
    }
    reset
}

/// Whether an event takes its values when it is triggered, and needs a compartment's size when it fires later.
pub fn needs_later_size(reset: &Reset, document: &Document, amounts: &HashMap<String, String>) -> bool {
    let has_size = |quantity: &Quantity, id: &str| quantity.rate.is_some() && quantity.volume() == Some(id);
    let mut targets = reset.assignments.iter().filter_map(|(target, _)| target.as_name());
    ["delay", "frozen"].iter().all(|word| reset.options.iter().any(|(own, _)| own == word))
        && targets
            .any(|id| amounts.contains_key(&id.text) || document.quantities.iter().any(|own| has_size(own, &id.text)))
}

/// Such an event in two stages, and the coordinates that pass from one to the other. The first stage only notes its
/// values and raises a flag. On that the second assigns them at once, before any other event.
pub fn in_stages(mut first: Reset, names: &mut Names) -> ([Reset; 2], Vec<String>) {
    let flag = names.fresh(&format!("{}_due", first.name));
    let mut second = Reset {
        key: Key::Trigger,
        name: names.fresh(&format!("{}_assigns", first.name)),
        condition: Expr::binary(name(&flag), Operator::Greater, number(0.5)),
        options: vec![("priority", Some(number(f64::MAX)))],
        assignments: vec![(name(&flag), number(0.0))],
    };
    let mut notes = Vec::new();
    for (target, _) in &mut first.assignments {
        let note = names.fresh(&format!("{}_{}", first.name, target.as_name().map(|id| id.text).unwrap_or_default()));
        second.assignments.push((std::mem::replace(target, name(&note)), name(&note)));
        notes.push(note);
    }
    first.assignments.push((name(&flag), number(1.0)));
    notes.push(flag);
    ([first, second], notes)
}
