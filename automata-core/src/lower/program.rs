//! The passes in their order: layout, initial values, ports, the analysis, and then tables and code.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::cutter::Cutter;
use super::kernels::smooth_flow;
use super::names;
use super::ports::{Classifier, Interface, asked_inputs, named_cells};
use crate::analysis::{
    Cells, Facts, Layout, Resolver, Setup, Subsystems, Usage, dependencies, thresholds,
};
use crate::ir::{
    Binder, Effects, Int, Language, Network, Node, Pieces, Statement, Summaries, Template,
};
use crate::program::{
    self, Address, CodeId, Dependencies, Process, Program, Subsystem, Tables, Thresholds,
};
use crate::{FastPath, ModelError, Port, Remark, Settings, compile};

/// Also adds what it decides for the user to the network's choices.
pub(crate) fn lower(
    network: &mut Network,
    settings: &Settings,
) -> Result<(Program, Pieces), ModelError> {
    check_edges(network)?;
    let layout = Layout::new(network)?;
    let named = named_cells(network, &layout);
    let mut summaries = Summaries::default();
    let mut setup = Setup::new(network, &mut summaries);
    let overrides = names::overrides(network, &named, settings)?;
    setup.compute_image(network, &layout, &overrides)?;
    let asked_inputs = &asked_inputs(&named, settings);
    let resolver = Resolver { network, layout: &layout, setup: &setup, asked_inputs };
    let usage = Usage::new(resolver, &mut summaries);
    let classifier =
        Classifier { network, layout: &layout, setup: &setup, usage: &usage, settings };
    let mut interface = classifier.interface(&named)?;
    names::settle_names(&mut interface, settings)?;
    if let Some(cell) = named.iter().find(|cell| {
        overrides.iter().any(|&(address, _)| address == cell.address)
            && (usage.computed[cell.address]
                || setup.is_dependent(network, cell.instance.variable, None))
    }) {
        let message = format!("`{}` cannot be set, since the model computes it", cell.name);
        return Err(ModelError::new(message, "set the values that it is computed from"));
    }

    let cells = &Cells::new(resolver, &usage, &interface.ports);
    let cutter = Cutter::new(network, &layout);
    let (mut tables, pieces) =
        Lowering { cells, summaries, cutter, settings }.tables(&mut interface)?;
    let bytecode = compile::bytecode(&pieces, false);
    tables.checksum = digest(&(env!("CARGO_PKG_VERSION"), &tables, &bytecode));
    for (template, lowered) in network.templates.iter().zip(&tables.templates) {
        for location in lowered.locations.iter().filter(|it| it.rate_moves) {
            let remark = format!(
                "the rate of {}.{} changes with time; as in UPPAAL, it is read at each transition",
                template.name, location.name
            );
            network
                .choices
                .push(Remark::new(remark, Some(network.sites[location.site as usize].clone())));
        }
    }
    network.warnings.append(&mut interface.warnings);
    network.choices.append(&mut interface.choices);
    Ok((Program { tables: Arc::new(tables), bytecode: Arc::new(bytecode) }, pieces))
}

fn digest(data: &impl serde::Serialize) -> [u8; 16] {
    let bytes = crate::encoding::encode(data);
    *Sha256::digest(bytes).first_chunk().expect("a digest has 32 bytes")
}

struct Lowering<'a> {
    cells: &'a Cells<'a>,
    summaries: Summaries,
    cutter: Cutter<'a>,
    settings: &'a Settings,
}

impl Lowering<'_> {
    fn tables(mut self, interface: &mut Interface) -> Result<(Tables, Pieces), ModelError> {
        let (cells, settings) = (self.cells, self.settings);
        let Resolver { network, layout, setup, .. } = cells.resolver;
        let (channels, ports) =
            (std::mem::take(&mut interface.channels), std::mem::take(&mut interface.ports));
        let subsystems = Subsystems::new(cells, settings.uses(FastPath::Subsystems));
        let facts = Facts::new(cells, &subsystems, &mut self.summaries, &channels, settings);
        let templates = Vec::from_iter(
            (0..network.templates.len()).map(|it| self.template(it, &facts, &subsystems)),
        );
        let mut graphs = dependencies(&facts, &mut self.summaries, &channels);
        if !settings.uses(FastPath::Preconditions) {
            // Trials tie a broadcast's sender to its receivers, which must not change who helps in a lock.
            let usual =
                Facts::new(cells, &subsystems, &mut self.summaries, &channels, &Settings::new());
            graphs.influences = dependencies(&usual, &mut self.summaries, &channels).influences;
        }
        let dependencies = Dependencies { premises: self.premises(&facts), ..graphs };
        let probed: Effects = network
            .probes
            .iter()
            .map(|it| self.summaries.effects(network, Node::Int(&it.0)))
            .collect();
        let processes =
            network.processes.iter().zip(&layout.frames).map(|(process, &frame)| Process {
                name: process.name.clone(),
                template: process.template as u32,
                frame,
                priority: process.priority,
                initial: process.initial.iter().map(|&location| location as u32).collect(),
            });
        let (thresholds, subsystems) =
            (self.thresholds(&templates, &ports), self.subsystems(&subsystems));
        let mut cutter = self.cutter;
        let tables = Tables {
            identity: digest(&(network.digest, settings.spelled_out(network.language))),
            checksum: [0; 16],
            semantics: settings.semantics_for(network.language),
            time_unit: positive("time unit", settings.time_unit)?,
            default_rate: positive("default rate", settings.default_rate)?,
            reject_steps: settings.reject_steps,
            has_idle_steps: settings.uses(FastPath::IdleSteps),
            redraws: network.language == Language::SpaceEx,
            slots: layout.slots.clone(),
            image: setup.image.clone(),
            setup: cutter.setup(network, setup),
            teardown: cutter.hooks(network, "end", |hooks| &hooks.end),
            before_update: cutter.action("before update".into(), 0, &network.before_update),
            after_update: cutter.action("after update".into(), 0, &network.after_update),
            probes: cutter.probes(network),
            gauges: cutter.gauges(network),
            has_timeless_query: network.processes.is_empty()
                && network.gauges.is_empty()
                && !cells.may_use(&cells.moving, &probed, None),
            templates,
            processes: processes.collect(),
            has_priorities: channels.iter().any(|it| it.priority != 0)
                || network.processes.iter().any(|it| it.priority != network.processes[0].priority),
            channels,
            subsystems,
            driven: (0..layout.slots.len()).filter(|&cell| cells.usage.driven[cell]).collect(),
            defined: cells.usage.defined.clone(),
            rows: cutter.tabulator.tables,
            kernels: cutter.kernels,
            dependencies,
            thresholds,
            ports,
            sites: network.sites.clone(),
            imports: network.imports.clone(),
            linked: network.linked.clone(),
        };
        Ok((tables, cutter.pieces))
    }

    fn template(
        &mut self,
        index: usize,
        facts: &Facts,
        subsystems: &Subsystems,
    ) -> program::Template {
        let source = &self.cells.resolver.network.templates[index];
        let mut template = self.cutter.template(source, &facts.templates[index]);
        let mut own = self.cells.usage.templates[index]
            .processes
            .iter()
            .filter_map(|&it| subsystems.of_process[it]);
        let needs_kernels =
            own.any(|it| subsystems.list[it].has_odes) && self.settings.uses(FastPath::Kernels);
        for (location, lowered) in source.locations.iter().zip(&mut template.locations) {
            let Some(flow) = lowered.flow.filter(|_| needs_kernels) else { continue };
            let table = match self.cutter.pieces.actions[flow as usize].body.last() {
                Some(&Statement::FlowTable(table)) => Some(table),
                _ => None,
            };
            lowered.smooth_flow = smooth_flow(
                self.cells,
                &mut self.summaries,
                &mut self.cutter,
                (index, location),
                table,
            );
        }
        template
    }

    fn premises(&mut self, facts: &Facts) -> Vec<(CodeId, Address)> {
        let Resolver { network, layout, .. } = self.cells.resolver;
        let never = (!self.settings.uses(FastPath::Dependencies)).then_some(Int::Literal(0));
        let mut all =
            Vec::from_iter(self.cutter.condition("premise".into(), 0, &never).zip(Some(0)));
        for (index, own) in facts.templates.iter().enumerate() {
            for premise in &own.premises {
                let title = format!("{} premise", network.templates[index].name);
                let id = self.cutter.condition(title, 0, &Some(premise.clone()));
                let frames =
                    self.cells.usage.templates[index].processes.iter().map(|&it| layout.frames[it]);
                all.extend(id.into_iter().cycle().zip(frames));
            }
        }
        all
    }

    fn subsystems(&mut self, found: &Subsystems) -> Vec<Subsystem> {
        let all = &self.cells.resolver.network.definitions;
        let with_code = |(subsystem, equations): (&Subsystem, &Vec<usize>)| {
            let block = Vec::from_iter(equations.iter().map(|&it| all[it].clone()));
            Subsystem {
                definitions: self.cutter.action("definitions".into(), 0, &block),
                ..subsystem.clone()
            }
        };
        found.list.iter().zip(&found.equations).map(with_code).collect()
    }

    fn thresholds(&mut self, templates: &[program::Template], ports: &[Port]) -> Vec<Thresholds> {
        // A rate that moves is read again whenever an input changes.
        let reads_always = templates.iter().flat_map(|it| &it.locations).any(|it| it.rate_moves);
        if reads_always || !self.settings.uses(FastPath::Thresholds) {
            return Vec::new();
        }
        let Resolver { network, layout, .. } = self.cells.resolver;
        let mut all = Vec::new();
        for (id, bounds) in thresholds(self.cells, &mut self.summaries, ports) {
            let numbers = bounds.into_iter().flat_map(|(bound, frames)| {
                let number = self.cutter.number(
                    format!("{} threshold", network.variables[id].name),
                    0,
                    bound,
                );
                frames.into_iter().map(move |frame| (number, frame))
            });
            all.push(Thresholds { cell: layout.homes[id].address, numbers: numbers.collect() });
        }
        all
    }
}

/// The engine may come to list every edge that leaves the current locations.
fn check_edges(network: &Network) -> Result<(), ModelError> {
    const MOST: usize = Tables::MOST_BINDINGS as usize;
    let widest = |template: &Template| {
        let mut ways = vec![0_usize; template.locations.len()];
        for edge in &template.edges {
            ways[edge.source] += edge.selects.iter().map(Binder::count).product::<usize>();
        }
        ways.into_iter().max().unwrap_or(0)
    };
    let widths: Vec<_> = network.templates.iter().map(widest).collect();
    if network.processes.iter().map(|process| widths[process.template]).sum::<usize>() > MOST {
        let message = format!("more than {MOST} edges and `select` bindings can be open at once");
        return Err(ModelError::new(message, "draw values with `random` instead of `select`"));
    }
    Ok(())
}

fn positive(what: &str, value: Option<f64>) -> Result<f64, ModelError> {
    match value.unwrap_or(1.0) {
        value if value > 0.0 && value.is_normal() => Ok(value),
        value => Err(ModelError::new(format!("the {what} is {value}"), "give a positive number")),
    }
}
