//! A model's names and sizes, as the runtime takes them from a crate or from the interpreter.

use super::Identity;
use crate::differentiate::Differentiated;
use crate::ir::{self, Manner, Model, Role};
use dec_runtime::model::direct::{Direct, Noise, Reset};
use dec_runtime::model::{Description, Event, Family, Kind, Parameter, Periodicity, Symmetries};

pub fn describe(differentiated: &Differentiated, source: &str, identity: &Identity) -> Description {
    let model = &differentiated.model;
    let family = |variable: &ir::Variable| Family {
        name: variable.name.clone(),
        kind: if variable.role == Role::Renewal { Kind::Renewal } else { Kind::Differential },
        ranges: variable.ranges.iter().map(|range| (range.first, range.last)).collect(),
    };
    let parameter =
        |ir::Parameter { name, default, .. }: &ir::Parameter| Parameter { name: name.clone(), default: *default };
    let event = |event: &ir::Event| Event { name: event.name.clone(), direction: event.direction, stop: event.stop };
    Description {
        name: identity.name.clone(),
        source: source.to_owned(),
        hash: identity.hash.clone(),
        equations: model.quotes.clone(),
        families: model.coordinates().map(family).collect(),
        parameters: model.parameters.iter().map(parameter).collect(),
        outputs: model.outputs.clone(),
        events: model.events.iter().map(event).collect(),
        highest_node: model.highest_node,
        time: model.time.clone(),
        autonomous: model.is_autonomous(),
        degree: model.degree,
        quadrature: model.quadrature,
        grid: model.grid,
        names_degree: model.names_degree,
        start: model.start,
        signal_count: model.added_coordinates(),
        slopes: model.slope_positions().collect(),
        switch_count: model.switches.count,
        symmetries: symmetries(model),
        mixes_time_and_state: model.mixes_time_and_state(),
        delay_parameters: model.delay_parameters(),
        tied_parameters: model.tied_parameters(),
        rule_of_defaults: model.defaults.rule,
        direct: differentiated.direct.as_deref().map(|own| direct(&own.model)),
        warnings: identity.warnings.clone(),
        ingredients: identity.ingredients.clone(),
    }
}

fn symmetries(model: &Model) -> Symmetries {
    let (own, positions) = (&model.symmetries, |variable: &usize| model.variables[*variable].positions());
    Symmetries {
        angles: own.angles.iter().map(positions).collect(),
        pairs: own.pairs.iter().map(|pair| pair.each_ref().map(positions)).collect(),
        periodicity: match &own.periodicity {
            ir::Periodicity::Unknown => Periodicity::Unknown,
            ir::Periodicity::Given => Periodicity::Given,
            ir::Periodicity::Read => Periodicity::Read(own.frequencies.len()),
            ir::Periodicity::Lacking(equation) => Periodicity::Lacking(equation.clone()),
        },
    }
}

fn direct(model: &Model) -> Direct {
    let reset = |reset: &ir::Reset| {
        let Manner { at_start, cancellable, frozen, stop } = reset.manner;
        Reset { name: reset.name.clone(), cause: reset.cause.clone(), at_start, cancellable, frozen, stop }
    };
    let noise = |&ir::Noise { count, is_stratonovich, is_additive, .. }: &ir::Noise| Noise {
        count,
        is_stratonovich,
        is_additive,
    };
    Direct {
        signal_count: model.signal_rows(),
        resets: model.resets.list.iter().map(reset).collect(),
        resets_read_past: model.resets.reads_past,
        noise: model.noise.as_ref().map(noise),
    }
}
