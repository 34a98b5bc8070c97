//! What each piece of code reads and writes, and so how each cell and channel is used. The ports follow from this.

use super::Resolver;
use crate::ir::{Direction, Effects, Network, Node, Summaries, Template};
use crate::program::Address;

#[derive(Clone, Default)]
pub(crate) struct ChannelUse {
    pub sent: bool,
    pub listeners: Vec<u32>,
    pub priority: i32,
}

pub(crate) struct LocationEffects {
    pub invariant: Effects,
    pub rate: Effects,
    /// By statement.
    pub flow: Vec<Effects>,
}

pub(crate) struct EdgeEffects {
    /// With the indices of its channel.
    pub guard: Effects,
    /// By statement.
    pub update: Vec<Effects>,
    /// Of its weight and its postcondition.
    pub rest: Effects,
}

/// The processes of a template share these.
pub(crate) struct TemplateEffects {
    pub processes: Vec<usize>,
    pub locations: Vec<LocationEffects>,
    pub edges: Vec<EdgeEffects>,
}

pub(crate) struct Usage {
    pub templates: Vec<TemplateEffects>,
    /// By statement: the hooks around every update, and the equations.
    pub hooks: Vec<Effects>,
    pub definitions: Vec<Effects>,
    /// By cell: whether a transition or a hook writes it.
    pub written: Vec<bool>,
    /// By a flow or an equation.
    pub driven: Vec<bool>,
    /// Its start value is computed: by a hook, or by an equation and never by a flow.
    pub computed: Vec<bool>,
    /// The cells that equations define, sorted.
    pub defined: Vec<Address>,
    pub channels: Vec<ChannelUse>,
}

impl TemplateEffects {
    fn new(network: &Network, template: &Template, summaries: &mut Summaries) -> Self {
        let mut of = |nodes: &mut dyn Iterator<Item = Node>| -> Effects {
            nodes.map(|node| summaries.effects(network, node)).collect()
        };
        let mut locations = Vec::new();
        for location in &template.locations {
            let flow =
                location.flow.iter().map(|it| of(&mut [Node::Statement(it)].into_iter())).collect();
            let invariant = of(&mut location.invariant.iter().map(Node::Int));
            locations.push(LocationEffects {
                invariant,
                rate: of(&mut location.rate.iter().map(Node::Real)),
                flow,
            });
        }
        let mut edges = Vec::new();
        for edge in &template.edges {
            let channel = edge.sync.iter().map(|(_, place)| Node::Place(place));
            edges.push(EdgeEffects {
                guard: of(&mut edge.guard.iter().map(Node::Int).chain(channel)),
                update: edge
                    .update
                    .iter()
                    .map(|it| of(&mut [Node::Statement(it)].into_iter()))
                    .collect(),
                rest: of(&mut edge
                    .postcondition
                    .iter()
                    .map(Node::Int)
                    .chain(edge.weight.iter().map(Node::Real))),
            });
        }
        Self { processes: Vec::new(), locations, edges }
    }
}

impl Usage {
    pub fn new(resolver: Resolver, summaries: &mut Summaries) -> Self {
        let Resolver { network, layout, .. } = resolver;
        let mut templates: Vec<_> = network
            .templates
            .iter()
            .map(|it| TemplateEffects::new(network, it, summaries))
            .collect();
        let mut of = |statement| summaries.effects(network, Node::Statement(statement));
        let hooks: Vec<_> =
            network.before_update.iter().chain(&network.after_update).map(&mut of).collect();
        let definitions: Vec<_> = network.definitions.iter().map(&mut of).collect();

        let [mut written, mut driven, mut computed] =
            [(); 3].map(|()| vec![false; layout.slots.len()]);
        let mark = |flags: &mut [bool], cells: Vec<Address>| {
            cells.into_iter().for_each(|it| flags[it] = true)
        };
        mark(&mut written, resolver.cells(hooks.iter().flat_map(|it| &it.writes), None));
        for (index, process) in network.processes.iter().enumerate() {
            let own = &mut templates[process.template];
            own.processes.push(index);
            let flows = own.locations.iter().flat_map(|it| &it.flow);
            mark(&mut driven, resolver.cells(flows.flat_map(|it| &it.drives), Some(index)));
            let updates = own.edges.iter().flat_map(|it| &it.update);
            mark(&mut written, resolver.cells(updates.flat_map(|it| &it.writes), Some(index)));
        }
        let mut defined = resolver.cells(definitions.iter().flat_map(|it| &it.drives), None);
        defined.sort_unstable();
        defined.dedup();
        defined
            .iter()
            .for_each(|&cell| computed[cell] = !std::mem::replace(&mut driven[cell], true));

        let own_hooks =
            network.processes.iter().map(|process| &network.templates[process.template].hooks);
        for (hooks, process) in own_hooks.zip((0..).map(Some)).chain([(&network.hooks, None)]) {
            let cells = resolver
                .cells(&summaries.effects(network, Node::Block(&hooks.start)).writes, process);
            mark(&mut written, cells.clone());
            mark(&mut computed, cells);
        }
        let channels = channel_uses(&resolver);
        Self { templates, hooks, definitions, written, driven, computed, defined, channels }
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
