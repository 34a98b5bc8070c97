//! Initial values: those known at export become data, the others code that runs at the start.

use std::collections::BTreeSet;

use super::Layout;
use crate::ModelError;
use crate::compile::{EvaluationError, Evaluator};
use crate::ir::{Initializer, Network, Node, Role, Scope, Statement, Summaries, VariableId};
use crate::program::{Address, Slot};

pub(crate) struct Setup {
    /// The value of every cell, with all parameters at their defaults.
    pub image: Vec<f64>,
    /// The variables, each with its process, whose initial value follows from others or the seed.
    dependent: BTreeSet<(VariableId, Option<usize>)>,
    /// The globals that such values follow from.
    pub followed: BTreeSet<VariableId>,
}

/// Every initializer with the process that it runs for, in order.
fn initializers(network: &Network) -> impl Iterator<Item = (&Initializer, Option<usize>)> {
    let own = network.processes.iter().enumerate().flat_map(|(index, process)| {
        let all = process.arguments.iter().chain(&network.templates[process.template].setup);
        all.map(move |initializer| (initializer, Some(index)))
    });
    network.setup.iter().map(|initializer| (initializer, None)).chain(own)
}

impl Setup {
    pub fn new(network: &Network, summaries: &mut Summaries) -> Self {
        let mut setup =
            Self { image: Vec::new(), dependent: BTreeSet::new(), followed: BTreeSet::new() };
        for (initializer, process) in initializers(network) {
            let effects = summaries.effects(network, Node::Block(&initializer.body));
            let sources = effects.reads.iter().map(|access| access.variable);
            let varying: Vec<_> =
                sources.filter(|&id| setup.varies(network, id, process)).collect();
            if effects.random || effects.native || !varying.is_empty() {
                setup.dependent.insert((initializer.variable, process));
                setup.followed.extend(varying);
            }
        }
        setup
    }

    /// Runs all initializers. Each of `overrides` replaces what they give its cell.
    pub fn compute_image(
        &mut self,
        network: &Network,
        layout: &Layout,
        overrides: &[(Address, f64)],
    ) -> Result<(), ModelError> {
        let mut evaluator = Evaluator::new(layout.homes.clone());
        layout.slots.iter().for_each(|&slot| evaluator.allocate(slot));
        let apply = |it: &Evaluator| {
            overrides.iter().for_each(|&(address, value)| it.machine.overwrite(address, value));
        };
        apply(&evaluator);
        for (initializer, process) in initializers(network) {
            let frame = process.map_or(0, |process| layout.frames[process]);
            evaluator.run(network, frame, &initializer.body).map_err(
                |EvaluationError { site, message }| {
                    let hint = "correct this initial value, or a --set that goes into it";
                    ModelError::new(message, hint).at(&network.sites[site as usize])
                },
            )?;
            apply(&evaluator);
        }
        let value = |(address, slot): (Address, &Slot)| match slot.scratch {
            true => slot.content.blank(),
            false => evaluator.machine.number(address),
        };
        self.image = layout.slots.iter().enumerate().map(value).collect();
        let Some(address) = self.image.iter().position(|value| !value.is_finite()) else {
            return Ok(());
        };
        let holder = layout.instances.partition_point(|instance| instance.address <= address) - 1;
        let variable = &network.variables[layout.instances[holder].variable];
        let message = format!("`{}` starts at {}", variable.name, self.image[address]);
        Err(ModelError::new(message, "give it a finite value")
            .at(&network.sites[variable.site as usize]))
    }

    pub fn is_dependent(&self, network: &Network, id: VariableId, process: Option<usize>) -> bool {
        let own = process.filter(|_| network.variables[id].scope != Scope::Global);
        self.dependent.contains(&(id, own))
    }

    /// Whether the variable can start at another value than its image.
    pub fn varies(&self, network: &Network, id: VariableId, process: Option<usize>) -> bool {
        let variable = &network.variables[id];
        let settable = variable.scope == Scope::Global
            && !matches!(variable.role, Role::Structural | Role::Hidden);
        settable || self.is_dependent(network, id, process)
    }

    /// The statements of those initializers that must run at the start for any of `processes`.
    pub fn remaining(
        &self,
        initializers: &[Initializer],
        processes: &[Option<usize>],
    ) -> Vec<Statement> {
        let runs = |initializer: &&Initializer| {
            processes
                .iter()
                .any(|&process| self.dependent.contains(&(initializer.variable, process)))
        };
        initializers.iter().filter(runs).flat_map(|initializer| initializer.body.clone()).collect()
    }
}
