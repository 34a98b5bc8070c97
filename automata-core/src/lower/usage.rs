//! How the processes use each cell and channel.

use super::resolve::Resolver;
use crate::ir::{Direction, Effects, LocationKind, Network, Node, Summaries, Template};
use crate::machine::Address;
use crate::tables::{Content, Motion, RealKind};

/// Some of the processes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Who {
    None,
    One(usize),
    Several,
}

impl Who {
    pub fn includes_other_than(self, process: usize) -> bool {
        self != Self::None && self != Self::One(process)
    }

    fn add(&mut self, process: usize) {
        *self = if self.includes_other_than(process) { Self::Several } else { Self::One(process) };
    }
}

#[derive(Clone, Default)]
pub(super) struct ChannelUse {
    pub sent: bool,
    pub listeners: Vec<u32>,
    pub priority: i32,
}

pub(super) struct TemplateUse {
    /// By edge: whether it may break the invariant of another process.
    pub disturbs: Vec<bool>,
    /// By location: whether its exponential rate reads a variable that moves.
    pub moving_rates: Vec<bool>,
}

pub(super) struct Usage {
    pub written: Vec<bool>,
    /// In transitions.
    pub writers: Vec<Who>,
    /// By a flow or an equation.
    pub driven: Vec<bool>,
    /// Its start value is computed: by a hook, or by an equation and never by a flow.
    pub defined: Vec<bool>,
    /// The cells that equations write, sorted.
    pub equated: Vec<Address>,
    pub channels: Vec<ChannelUse>,
    pub templates: Vec<TemplateUse>,
    pub motion: Motion,
}

/// The effects of a template's code, which its processes share.
#[derive(Default)]
struct TemplateEffects {
    invariants: Effects,
    flows: Effects,
    updates: Vec<Effects>,
    rates: Vec<Effects>,
}

impl TemplateEffects {
    fn all(network: &Network, summaries: &mut Summaries) -> Vec<Self> {
        let mut all = Vec::new();
        for template in &network.templates {
            let mut effects = Self::default();
            for location in &template.locations {
                let flow = summaries.effects(network, Node::Block(&location.flow));
                let rate = location.rate.as_ref().map_or(Node::Block(&[]), Node::Real);
                effects.rates.push(summaries.effects(network, rate));
                effects.flows.reads.extend(flow.reads);
                effects.flows.drives.extend(flow.drives);
                if let Some(invariant) = &location.invariant {
                    let reads = summaries.effects(network, Node::Int(invariant)).reads;
                    effects.invariants.reads.extend(reads);
                }
            }
            let updates = template.edges.iter().map(|edge| Node::Block(&edge.update));
            effects.updates = updates.map(|update| summaries.effects(network, update)).collect();
            all.push(effects);
        }
        all
    }
}

impl Usage {
    pub fn new(resolver: Resolver, summaries: &mut Summaries) -> Self {
        let Resolver { network, layout, .. } = resolver;
        let templates = TemplateEffects::all(network, summaries);
        let processes =
            || network.processes.iter().enumerate().map(|(i, p)| (i, &templates[p.template]));
        let cells = layout.slots.len();

        let mut driven = vec![false; cells];
        let mut watchers = vec![Who::None; cells];
        let mut writers = watchers.clone();
        for (process, effects) in processes() {
            for cell in resolver.cells(&effects.flows.drives, Some(process)) {
                driven[cell] = true;
            }
            for cell in resolver.cells(&effects.invariants.reads, Some(process)) {
                watchers[cell].add(process);
            }
        }
        let definitions = summaries.effects(network, Node::Block(&network.definitions));
        let mut defined = vec![false; cells];
        let mut equated = resolver.cells(&definitions.drives, None);
        equated.sort_unstable();
        for &cell in &equated {
            defined[cell] |= !std::mem::replace(&mut driven[cell], true);
        }

        let mut hooked = Vec::new();
        for hook in [&network.before_update, &network.after_update] {
            hooked.extend(
                resolver.cells(&summaries.effects(network, Node::Block(hook)).writes, None),
            );
        }
        let mut written = vec![false; cells];
        let own_hooks =
            network.processes.iter().map(|process| &network.templates[process.template].hooks);
        for (hooks, process) in own_hooks.zip((0..).map(Some)).chain([(&network.hooks, None)]) {
            let writes = summaries.effects(network, Node::Block(&hooks.start)).writes;
            for cell in resolver.cells(&writes, process) {
                (written[cell], defined[cell]) = (true, true);
            }
        }
        let unused = |effects: &TemplateEffects| TemplateUse {
            disturbs: vec![false; effects.updates.len()],
            moving_rates: vec![false; effects.rates.len()],
        };
        let mut uses: Vec<_> = templates.iter().map(unused).collect();
        for (process, effects) in processes() {
            let flags = &mut uses[network.processes[process].template].disturbs;
            for (update, flag) in effects.updates.iter().zip(flags) {
                // Any change of location can change what an equation defines.
                *flag |= !network.definitions.is_empty();
                for &cell in resolver.cells(&update.writes, Some(process)).iter().chain(&hooked) {
                    written[cell] = true;
                    writers[cell].add(process);
                    *flag |= watchers[cell].includes_other_than(process);
                }
            }
        }
        for (template, usage) in network.templates.iter().zip(&mut uses) {
            spread_over_branches(template, &mut usage.disturbs);
        }

        let moves = |cell: Address| {
            driven[cell]
                || matches!(layout.slots[cell].content, Content::Real { kind, .. } if kind != RealKind::Held)
        };
        for (process, effects) in processes() {
            let flags = &mut uses[network.processes[process].template].moving_rates;
            for (rate, flag) in effects.rates.iter().zip(flags) {
                *flag |= resolver.cells(&rate.reads, Some(process)).into_iter().any(moves);
            }
        }
        let reads_motion = |(process, effects): (usize, &TemplateEffects)| {
            resolver.cells(&effects.flows.reads, Some(process)).into_iter().any(moves)
        };
        let motion = if !network.definitions.is_empty() || processes().any(reads_motion) {
            Motion::General
        } else if driven.contains(&true) {
            Motion::ConstantRates
        } else {
            Motion::Clocks
        };
        Self {
            written,
            writers,
            driven,
            defined,
            equated,
            channels: channel_uses(&resolver),
            templates: uses,
            motion,
        }
    }
}

/// An edge into a branchpoint does whatever the edges out of it do.
fn spread_over_branches(template: &Template, disturbs: &mut [bool]) {
    let mut arrivals = vec![Vec::new(); template.locations.len()];
    for (index, edge) in template.edges.iter().enumerate() {
        if template.locations[edge.target].kind == LocationKind::Branchpoint {
            arrivals[edge.target].push(index);
        }
    }
    let mut pending: Vec<_> = (0..disturbs.len()).filter(|&edge| disturbs[edge]).collect();
    while let Some(edge) = pending.pop() {
        disturbs[edge] = true;
        pending.append(&mut arrivals[template.edges[edge].source]);
    }
}

fn channel_uses(resolver: &Resolver) -> Vec<ChannelUse> {
    let (network, layout) = (resolver.network, resolver.layout);
    let count = (0..layout.slots.len()).filter_map(|address| layout.channel_at(address)).count();
    let mut uses = vec![ChannelUse::default(); count];
    for (index, process) in network.processes.iter().enumerate() {
        let declared = process.alphabet.iter().map(|&id| (Direction::Join, network.place(id)));
        let edges = network.templates[process.template].edges.iter();
        for (direction, place) in declared.chain(edges.filter_map(|edge| edge.sync.clone())) {
            for channel in resolver.channels(&place, Some(index)) {
                let ChannelUse { sent, listeners, .. } = &mut uses[channel];
                if direction == Direction::Send {
                    *sent = true;
                } else if listeners.last() != Some(&(index as u32)) {
                    listeners.push(index as u32);
                }
            }
        }
    }
    for (place, priority) in &network.channel_priorities {
        resolver
            .channels(place, None)
            .into_iter()
            .for_each(|index| uses[index].priority = *priority);
    }
    uses
}
