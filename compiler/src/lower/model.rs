//! The steps of lowering in their order, and the model that they add up to.

use super::access::Purpose;
use super::caching;
use super::state::{Hearing, Lowered, Lowering};
use crate::check::Slope;
use crate::ir::{self, Form, Model, Slopes, Statement, Symmetries};
use dec_runtime::grid::GridKind;

impl Lowering<'_> {
    pub(super) fn model(mut self) -> Option<Model> {
        let declared = self.declared;
        self.load_tables();
        let constants = (0..declared.constants.len()).map(|index| {
            Ok(ir::Constant { name: declared.constants[index].name.text.clone(), value: self.constant(index)? })
        });
        let constants: Vec<Lowered<_>> = constants.collect();
        let (degree, quadrature) = self.degrees();
        self.degree = degree;
        let ((parameters, defaults), start) = (self.parameters(), self.start().unwrap_or_default());
        self.number_coordinates();
        self.hearing = Hearing::Zero;
        let mut equations = self.kernel(Purpose::Equations, Self::equations);
        let (noise, noise_reads_past) = self.noise();
        let resets = self.resets();
        // The observers' reads decide how much of the past is kept, so in the plain form they repeat those of the rest.
        let is_plain = self.form == Form::Plain;
        let mut observers = self.kernel(Purpose::Observers, |this| {
            this.observers();
            let own = this.statements.len();
            if is_plain && resets.reads_past {
                this.triggers();
                this.assignments();
            }
            if is_plain && noise_reads_past {
                this.hearing = Hearing::One;
                this.equations();
            }
            this.hearing = Hearing::Refused;
            this.statements[own..].iter_mut().for_each(|statement| statement.out = None);
        });
        let history = self.kernel(Purpose::History, Self::history);
        let signals = self.kernel(Purpose::Observers, Self::signals);
        let (reach, grid) = self.reach();
        let degree = if grid == GridKind::Laguerre && self.surroundings.degree.is_none() && declared.degree.is_none() {
            self.unbounded_degree()
        } else {
            degree
        };
        let (periodicity, frequencies) = self.periods(&equations);
        let symmetries = Symmetries { periodicity, frequencies, ..self.rotations() };
        let mut has_history = self.verify_accesses();
        self.check_delays(&has_history);
        self.check_unused();
        if self.diagnostics.has_errors() {
            return None;
        }
        self.share_histories(&symmetries, &mut has_history);
        if is_plain && symmetries.has_frame() {
            self.turn(&symmetries, &mut equations);
            self.turn(&symmetries, &mut observers);
        }
        let event = |event: &crate::check::Event| ir::Event {
            name: event.name.text.clone(),
            direction: event.direction,
            stop: event.stop,
        };
        let slopes =
            |Slope { name, of }: &Slope| Some(Slopes { slope: declared.variable(name)?, of: declared.variable(of)? });
        Some(Model {
            form: self.form,
            names_degree: self.surroundings.degree.is_some()
                || [declared.degree, declared.quadrature, declared.grid].iter().any(Option::is_some),
            slopes: declared.slopes.iter().filter_map(slopes).collect(),
            direct: None,
            forcing: vec![],
            history_forcing: vec![],
            cut_off: std::mem::take(&mut self.reach.cut_off),
            integral_ends: Default::default(),
            title: declared.title.map(|title| title.text.clone()),
            time: declared.time.clone(),
            degree,
            quadrature,
            parameters,
            defaults,
            constants: constants.into_iter().flatten().collect(),
            outputs: declared.outputs.iter().map(|output| output.text.clone()).collect(),
            events: declared.events.iter().map(event).collect(),
            resets,
            noise,
            symmetries,
            quotes: declared.equations.iter().map(|span| self.quote(*span)).collect(),
            switches: if self.form == Form::Plain {
                super::switches::switches(&mut self.arena, &equations)
            } else {
                Default::default()
            },
            // The direct form is cached once it has been rewritten.
            equations: if self.form == Form::Plain {
                caching::cache(&mut self.arena, equations, self.form)
            } else {
                equations
            },
            observers,
            history,
            start,
            reach,
            signals,
            nonlinear_integrands: std::mem::take(&mut self.reach.nonlinear),
            grid,
            has_history,
            highest_node: self.highest_node,
            variables: self.variables,
            arena: self.arena,
        })
    }

    pub(super) fn reads_past<'s>(&self, statements: impl IntoIterator<Item = &'s Statement>) -> bool {
        let parts = self.arena.parts(statements.into_iter().map(|statement| statement.value));
        parts.into_iter().any(|part| matches!(self.arena.node(part), ir::Node::Delayed(..)))
    }

    /// The statements that `build` adds. A value is stored only if a later statement reads it back.
    pub(super) fn kernel(&mut self, purpose: Purpose, build: impl FnOnce(&mut Self)) -> Vec<Statement> {
        self.purpose = purpose;
        self.kernels += 1;
        self.defined.clear();
        self.read_back.clear();
        self.written_out.clear();
        build(self);
        let mut statements = std::mem::take(&mut self.statements);
        for statement in &mut statements {
            statement.store = statement.store.filter(|member| self.read_back.contains(&member.variable));
        }
        statements
    }
}
