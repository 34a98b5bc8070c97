//! From a network and its settings to the tables and code that the engine runs.

mod cells;
mod kernels;
mod layout;
mod names;
mod pieces;
mod ports;
mod resolve;
mod setup;
mod shortcuts;
mod tabulate;
mod thresholds;
mod usage;

use std::sync::Arc;

pub(crate) use layout::slots_of;
use sha2::{Digest, Sha256};

use self::cells::Cells;
use self::layout::Layout;
use self::pieces::Cutter;
use self::ports::{Classifier, named_cells};
use self::resolve::Resolver;
use self::setup::Setup;
use self::usage::Usage;
use crate::ir::{Binder, Effects, Language, Network, Node, Program, Summaries, Template};
use crate::tables::{Content, LocationKind, Motion, Process, RealKind, Slot, Tables};
use crate::{ModelError, Remark, Settings};

/// Also adds what it decides for the user to the network's choices.
pub(crate) fn lower(network: &mut Network, settings: &Settings) -> Result<Program, ModelError> {
    check_edges(network)?;
    let layout = Layout::new(network)?;
    let cells = named_cells(network, &layout);
    let mut summaries = Summaries::default();
    let mut setup = Setup::new(network, &mut summaries);
    let overrides = names::overrides(network, &cells, settings)?;
    setup.compute_image(network, &layout, &overrides)?;
    let resolver = Resolver { network, layout: &layout, setup: &setup };
    let usage = Usage::new(resolver, &mut summaries);
    let classifier =
        Classifier { network, layout: &layout, setup: &setup, usage: &usage, settings };
    let mut interface = classifier.interface(&cells)?;
    names::settle_names(&mut interface, settings)?;
    if let Some(cell) = cells.iter().find(|cell| {
        overrides.iter().any(|&(address, _)| address == cell.address)
            && (usage.defined[cell.address]
                || setup.is_dependent(network, cell.instance.variable, None))
    }) {
        let message = format!("`{}` cannot be set, since the model computes it", cell.name);
        return Err(ModelError::new(message, "set the values that it is computed from"));
    }

    let mut cutter = Cutter::new(network, &layout);
    let templates = network.templates.iter().zip(&usage.templates);
    let mut templates: Vec<_> =
        templates.map(|(template, flags)| cutter.template(template, flags)).collect();
    let changes = Cells::new(resolver, &usage, &interface.ports);
    let influence =
        shortcuts::find(&changes, &mut summaries, &mut cutter, &mut templates, &interface.channels);
    if usage.motion == Motion::General {
        kernels::add(&changes, &mut summaries, &mut cutter, &mut templates);
    }
    // A rate that moves is read again whenever an input changes.
    let thresholds = match usage.templates.iter().any(|it| it.moving_rates.contains(&true)) {
        true => Vec::new(),
        false => thresholds::find(&changes, &mut summaries, &mut cutter, &interface.ports),
    };
    let probed: Effects =
        network.probes.iter().map(|it| summaries.effects(network, Node::Int(&it.0))).collect();
    let has_timeless_query = network.processes.is_empty()
        && network.gauges.is_empty()
        && !changes.any_read(&changes.moving, &probed, &[0]);
    let has_flows: Vec<_> =
        templates.iter().map(|it| it.locations.iter().any(|at| at.flow.is_some())).collect();
    let flowing =
        (0..network.processes.len()).filter(|&it| has_flows[network.processes[it].template]);
    let mut locations = templates.iter().flat_map(|template| &template.locations);
    let processes = network.processes.iter().zip(&layout.frames).map(|(process, &frame)| Process {
        name: process.name.clone(),
        template: process.template as u32,
        frame,
        priority: process.priority,
        initial: process.initial.iter().map(|&location| location as u32).collect(),
    });
    let mut tables = Tables {
        identity: [0; 16],
        semantics: settings.semantics_for(network.language),
        time_unit: positive("time unit", settings.time_unit)?,
        default_rate: positive("default rate", settings.default_rate)?,
        reject_steps: settings.reject_steps,
        redraws: network.language == Language::SpaceEx,
        slots: refine_slots(&layout.slots, &usage.driven),
        setup: cutter.setup(network, &setup),
        teardown: cutter.hooks(network, "end", |hooks| &hooks.end),
        image: setup.image,
        definitions: cutter.action("definitions".into(), 0, &network.definitions),
        equated: usage.equated,
        before_update: cutter.action("before update".into(), 0, &network.before_update),
        after_update: cutter.action("after update".into(), 0, &network.after_update),
        probes: cutter.probes(network),
        gauges: cutter.gauges(network),
        motion: usage.motion,
        flowing: flowing.map(|process| process as u32).collect(),
        has_committed: locations.any(|location| location.kind == LocationKind::Committed),
        influence,
        thresholds,
        has_timeless_query,
        rows: cutter.tabulator.tables,
        templates,
        processes: processes.collect(),
        channels: interface.channels,
        ports: interface.ports,
        sites: network.sites.clone(),
        imports: network.imports.clone(),
        linked: network.linked.clone(),
    };
    let everything = (env!("CARGO_PKG_VERSION"), &tables, &cutter.pieces);
    let bytes = postcard::to_allocvec(&everything).expect("a model holds only plain data");
    tables.identity.copy_from_slice(&Sha256::digest(bytes)[..16]);
    let program = Program { tables: Arc::new(tables), pieces: Arc::new(cutter.pieces) };
    for (template, usage) in network.templates.iter().zip(&usage.templates) {
        for (location, _) in
            template.locations.iter().zip(&usage.moving_rates).filter(|(_, moves)| **moves)
        {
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
    Ok(program)
}

/// A review may hold an offer for every edge that leaves the current locations.
fn check_edges(network: &Network) -> Result<(), ModelError> {
    const MOST: usize = 2_000_000;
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

/// Tells the clocks that some flow drives from those that only count time.
fn refine_slots(slots: &[Slot], driven: &[bool]) -> Vec<Slot> {
    let refine = |(&slot, &driven): (&Slot, &bool)| match slot.content {
        Content::Real { index, kind: RealKind::PlainClock } if driven => {
            Slot { content: Content::Real { index, kind: RealKind::Clock }, ..slot }
        }
        _ => slot,
    };
    slots.iter().zip(driven).map(refine).collect()
}
