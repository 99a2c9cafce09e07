//! A model's names and sizes, as the runtime takes them. It asks that they last for ever, so they are never freed.

use crate::emit::Identity;
use crate::ir::{self, Manner, Model, Role};
use dec_runtime::model::direct::Reset;
use dec_runtime::model::{Description, Event, Family, Kind, Parameter, Periodicity, Symmetries};

pub fn text(text: &str) -> &'static str {
    text.to_owned().leak()
}

pub fn list<T>(items: impl IntoIterator<Item = T>) -> &'static [T] {
    Vec::from_iter(items).leak()
}

pub fn description(model: &Model, source: &str, identity: &Identity) -> &'static Description {
    let family = |variable: &ir::Variable| Family {
        name: text(&variable.name),
        kind: if variable.role == Role::Renewal { Kind::Renewal } else { Kind::Differential },
        ranges: list(variable.ranges.iter().map(|range| (range.first, range.last))),
    };
    let parameter =
        |ir::Parameter { name, default, .. }: &ir::Parameter| Parameter { name: text(name), default: *default };
    let event = |event: &ir::Event| Event { name: text(&event.name), direction: event.direction, stop: event.stop };
    Box::leak(Box::new(Description {
        name: text(&identity.name),
        source: text(source),
        hash: text(&identity.hash),
        equations: list(model.quotes.iter().map(|quote| text(quote))),
        families: list(model.coordinates().map(family)),
        parameters: list(model.parameters.iter().map(parameter)),
        outputs: list(model.outputs.iter().map(|name| text(name))),
        events: list(model.events.iter().map(event)),
        highest_node: model.highest_node,
        time: text(&model.time),
        autonomous: model.is_autonomous(),
        degree: model.degree,
        quadrature: model.quadrature,
    }))
}

pub fn symmetries(model: &Model) -> Symmetries {
    let (own, positions) = (&model.symmetries, |variable: &usize| model.variables[*variable].positions());
    Symmetries {
        angles: list(own.angles.iter().map(positions)),
        pairs: list(own.pairs.iter().map(|pair| pair.each_ref().map(positions))),
        periodicity: match &own.periodicity {
            ir::Periodicity::Unknown => Periodicity::Unknown,
            ir::Periodicity::Given => Periodicity::Given,
            ir::Periodicity::Read => Periodicity::Read(own.frequencies.len()),
            ir::Periodicity::Lacking(equation) => Periodicity::Lacking(text(equation)),
        },
    }
}

pub fn resets(model: &Model) -> &'static [Reset] {
    list(model.resets.list.iter().map(|reset| {
        let Manner { at_start, cancellable, frozen, stop } = reset.manner;
        Reset { name: text(&reset.name), cause: reset.cause.clone(), at_start, cancellable, frozen, stop }
    }))
}
