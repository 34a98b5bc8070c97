//! The dependency graph: from each thing that can change to the processes whose enabling windows
//! read it, and to the subsystems whose flows do.
//!
//! A sender reads what its receivers read, and an edge that writes a cell reads what the invariants
//! on that cell read. Those ways go through nodes of their own, so the graph stays as large as the model.

use std::collections::BTreeSet;

use super::graph::{Aspect, Builder, Node, When};
use super::{ArrivalFacts, Cells, Facts, Span};
use crate::ir::{self, Direction, Effects, Summaries};
use crate::program::{Channel, Dependencies, Exposure, Link, Lists, Locations, Partners, Sources};

struct Linker<'a> {
    facts: &'a Facts<'a>,
    cells: &'a Cells<'a>,
    sources: Sources,
    readers: Builder<'a>,
    invariants: Builder<'a>,
    touched: Vec<(usize, Link)>,
    redefined: Vec<(usize, Link)>,
}

/// All but the premises.
pub(crate) fn dependencies(
    facts: &Facts,
    summaries: &mut Summaries,
    channels: &[Channel],
) -> Dependencies {
    let (cells, network, layout) =
        (facts.cells, facts.cells.resolver.network, facts.cells.resolver.layout);
    let (processes, subsystems) = (network.processes.len(), facts.subsystems.list.len());
    let sources = Sources { cells: layout.slots.len(), processes, subsystems };
    let (readers, invariants) = (Builder::new(layout, sources), Builder::new(layout, sources));
    let mut it = Linker {
        facts,
        cells,
        sources,
        readers,
        invariants,
        touched: Vec::new(),
        redefined: Vec::new(),
    };
    for process in 0..processes {
        it.link_locations(process);
        it.edges_of(process).for_each(|edge| it.link_edge(process, edge));
    }
    (0..subsystems).for_each(|subsystem| it.link_subsystem(subsystem));
    // Who can influence whom is part of the semantics, so it must not depend on how arrivals are checked.
    let influences = it.influences().reversed().finish(processes, None);
    for (template, own) in facts.templates.iter().zip(&cells.usage.templates) {
        for (index, edge) in template.edges.iter().enumerate() {
            let precondition = match &edge.arrival {
                ArrivalFacts::Provided(condition, _) => {
                    summaries.effects(network, ir::Node::Int(condition))
                }
                ArrivalFacts::Certain | ArrivalFacts::Tried => Effects::default(),
            };
            own.processes
                .iter()
                .for_each(|&process| it.link_arrival(process, index, &precondition));
        }
    }

    let [mut watched, heard] = it.follow_trajectories(channels);
    let probes = network.probes.iter().map(|it| ir::Node::Int(&it.0));
    let query: Effects = probes
        .chain(network.gauges.iter().map(|it| ir::Node::Real(&it.0)))
        .map(|node| summaries.effects(network, node))
        .collect();
    let queried =
        cells.resolver.reads(&query, None).flat_map(|span| facts.subsystems.solving(span));
    watched.extend(queried.map(|subsystem| (processes, entry(subsystem, None))));

    let changes = |source: usize| {
        source >= cells.count()
            || cells.driven.any(&(source..source + 1))
            || cells.writers.of(&(source..source + 1)) != super::cells::Who::None
    };
    Dependencies {
        premises: Vec::new(),
        influences,
        readers: it.readers.finish(processes + subsystems, Some(&changes)),
        invariants: it.invariants.finish(processes, Some(&changes)),
        watched: Lists::new(watched),
        touched: Lists::new(it.touched),
        redefined: Lists::new(it.redefined),
        heard: Lists::new(heard),
    }
}

fn entry(subsystem: usize, when: When) -> Link {
    let (process, locations) = when.unwrap_or((0, Locations::ALL));
    Link { to: subsystem as u32, process: process as u32, locations }
}

fn at(process: usize, location: usize) -> When {
    Some((process, Locations::only(location)))
}

fn listens(edge: &ir::Edge) -> bool {
    matches!(edge.sync, Some((Direction::Receive | Direction::Join, _)))
}

fn no_more(_: Span) -> std::iter::Empty<usize> {
    std::iter::empty()
}

impl<'a> Linker<'a> {
    fn template_of(&self, process: usize) -> usize {
        self.cells.resolver.network.processes[process].template
    }

    fn source(&self, source: usize) -> Node {
        Node::Cell(Aspect::Value, source)
    }

    fn read(&mut self, spans: impl Iterator<Item = Span>, reader: Node, when: When) {
        let (cells, subsystems, sources) = (self.cells, self.facts.subsystems, self.sources);
        // A process that alone writes a cell has moved whenever that changes.
        let matters = |span: &Span| match reader {
            Node::Process(it) => {
                cells.writers.of(span).includes_other_than(it) || cells.driven.any(span)
            }
            _ => cells.changing.any(span),
        };
        for span in spans.filter(matters) {
            let trajectories = |span| subsystems.solving(span).map(|it| sources.trajectory(it));
            self.readers.link_from((Aspect::Value, span), reader, when, trajectories);
        }
    }

    /// Links all that code uses. An external function may have a state that any transition changes.
    fn run(&mut self, effects: &Effects, process: Option<usize>, reader: Node, when: When) {
        let resolver = self.cells.resolver;
        self.read(resolver.uses(effects, process), reader, when);
        if effects.native {
            self.readers.link(self.source(self.sources.any_change()), reader, when);
        }
    }

    fn link_locations(&mut self, process: usize) {
        let (resolver, template) = (self.cells.resolver, self.template_of(process));
        let location = self.source(self.sources.location(process));
        let subsystem = self.facts.subsystems.of_process[process].map(Node::Subsystem);
        for node in
            [Node::Invariant(process), Node::Reception(process)].into_iter().chain(subsystem)
        {
            self.readers.link(location, node, None);
        }
        for (index, own) in self.cells.usage.templates[template].locations.iter().enumerate() {
            let (here, itself) = (at(process, index), Node::Process(process));
            self.run(&own.rate, Some(process), itself, here);
            self.run(&own.invariant, Some(process), itself, here);
            self.run(&own.invariant, Some(process), Node::Invariant(process), here);
            let others_write = |span: &Span| {
                self.cells.writers.of(span).includes_other_than(process)
                    || self.cells.defined.any(span)
            };
            for span in resolver.spans(&own.invariant.reads, Some(process)).filter(others_write) {
                self.readers.link_to(
                    Node::Invariant(process),
                    (Aspect::Allowed, span.clone()),
                    here,
                );
                self.invariants.link_from((Aspect::Value, span), itself, here, no_more);
            }
            // As in UPPAAL, a rate that moves is read again after every transition.
            if self.facts.templates[template].locations[index].rate_moves {
                self.readers.link(self.source(self.sources.any_change()), itself, here);
            }
            for (statement, subsystem) in own.flow.iter().zip(subsystem.into_iter().cycle()) {
                self.run(statement, Some(process), subsystem, here);
            }
        }
    }

    /// Of all the code that taking an edge and checking the process's own invariant can run.
    fn code_of(&self, template: usize, edge: usize) -> Vec<&'a Effects> {
        let (interference, effects) =
            (&self.facts.interference, &self.cells.usage.templates[template]);
        let edges = &self.cells.resolver.network.templates[template].edges;
        let conditions = interference.chain(template, edge).iter().flat_map(|&it| {
            [
                &effects.edges[it].guard,
                &effects.edges[it].rest,
                &effects.locations[edges[it].target].invariant,
            ]
        });
        interference.updates(template, edge).chain(conditions).collect()
    }

    fn channels_of(&self, process: usize, edge: &ir::Edge) -> Vec<Span> {
        let resolver = &self.cells.resolver;
        let accesses =
            edge.sync.iter().flat_map(|(_, it)| Summaries::accesses(resolver.network, it));
        resolver.spans(&Vec::from_iter(accesses), Some(process)).collect()
    }

    fn edges_of(&self, process: usize) -> std::ops::Range<usize> {
        0..self.facts.templates[self.template_of(process)].edges.len()
    }

    /// The nodes that depend on whether an edge can be taken, and when they do.
    fn roles(&self, process: usize, index: usize) -> (Vec<Node>, When) {
        let template = self.template_of(process);
        let edge = &self.cells.resolver.network.templates[template].edges[index];
        let starts = self.facts.templates[template].edges[index].can_start;
        let roles = [(starts, Node::Process(process)), (listens(edge), Node::Reception(process))];
        (roles.into_iter().filter(|it| it.0).map(|it| it.1).collect(), at(process, edge.source))
    }

    /// Links what is read to find whether the invariants hold after an edge.
    fn link_arrival(&mut self, process: usize, index: usize, precondition: &Effects) {
        let (facts, template) = (self.facts, self.template_of(process));
        let (mut code, mut equations) = (vec![precondition], Vec::new());
        if facts.templates[template].edges[index].is_in_trials {
            code.extend(self.code_of(template, index));
            let redefined = facts.interference.footprint(process, index).redefined;
            equations.extend(redefined.iter().flat_map(|&it| &facts.subsystems.equations[it]));
        }
        let (readers, here) = self.roles(process, index);
        for reader in readers {
            code.iter().for_each(|effects| self.run(effects, Some(process), reader, here));
            for &&equation in &equations {
                self.run(&self.cells.usage.definitions[equation], None, reader, here);
            }
        }
    }

    /// The cells that decide whether the invariants hold after an edge: the backward slice of its update.
    fn deciding(&self, process: usize, index: usize) -> Vec<Span> {
        let (resolver, facts, template) =
            (&self.cells.resolver, self.facts, self.template_of(process));
        let (code, reads) = (self.code_of(template, index), |it| resolver.reads(it, Some(process)));
        let (updates, conditions) =
            code.split_at(facts.interference.updates(template, index).count());
        let mut spans = Vec::from_iter(conditions.iter().copied().flat_map(reads));
        let redefined = facts.interference.footprint(process, index).redefined;
        for &equation in redefined.iter().flat_map(|&it| &facts.subsystems.equations[it]) {
            spans.extend(resolver.reads(&self.cells.usage.definitions[equation], None));
        }
        let takes_all = facts.templates[template].edges[index].disturbs
            || facts.interference.chain(template, index).len() > 1;
        // Twice, since the hooks are listed last and may run first.
        for &statement in updates.iter().rev().chain(updates.iter().rev()) {
            let is_read =
                |it: Span| spans.iter().any(|read| read.start < it.end && it.start < read.end);
            if takes_all || resolver.spans(&statement.writes, Some(process)).any(is_read) {
                spans.extend(reads(statement));
            }
        }
        spans
    }

    fn link_edge(&mut self, process: usize, index: usize) {
        let (resolver, facts, template) =
            (self.cells.resolver, self.facts, self.template_of(process));
        let (edge, own) = (
            &resolver.network.templates[template].edges[index],
            &facts.templates[template].edges[index],
        );
        let guard = &self.cells.usage.templates[template].edges[index].guard;
        let (code, footprint) =
            (self.code_of(template, index), facts.interference.footprint(process, index));
        let (readers, here) = self.roles(process, index);
        for reader in readers {
            self.run(guard, Some(process), reader, here);
            for span in footprint.writes.iter().filter(|_| own.disturbs) {
                self.readers.link_from((Aspect::Allowed, span.clone()), reader, here, no_more);
            }
        }
        for span in self.channels_of(process, edge) {
            if own.can_start && own.partners != Partners::Irrelevant {
                self.readers.link_from(
                    (Aspect::Receivers, span.clone()),
                    Node::Process(process),
                    here,
                    no_more,
                );
            }
            if listens(edge) {
                self.readers.link_to(Node::Reception(process), (Aspect::Receivers, span), here);
            }
        }
        let used = code.iter().flat_map(|it| resolver.uses(it, Some(process)));
        let touched =
            used.flat_map(|span| facts.subsystems.solving(span)).chain(footprint.redefined.clone());
        self.touched
            .extend(BTreeSet::from_iter(touched).into_iter().map(|it| (process, entry(it, here))));
        self.redefined.extend(footprint.redefined.iter().map(|&it| (process, entry(it, here))));
    }

    fn link_subsystem(&mut self, index: usize) {
        let (subsystems, itself) = (self.facts.subsystems, Node::Subsystem(index));
        for &cell in &subsystems.list[index].cells {
            self.readers.link(self.source(cell), itself, None);
        }
        for &equation in &subsystems.equations[index] {
            self.run(&self.cells.usage.definitions[equation], None, itself, None);
        }
    }

    /// The subsystems whose trajectories lead to each process, and to each input channel.
    fn follow_trajectories(&self, channels: &[Channel]) -> [Vec<(usize, Link)>; 2] {
        let (graph, layout, mut watched, mut heard) =
            (&self.readers, self.cells.resolver.layout, Vec::new(), Vec::new());
        let (lists, first_channel) =
            (graph.lists(), graph.number(Node::Cell(Aspect::Receivers, 0)));
        for subsystem in 0..self.sources.subsystems {
            let mut pending = vec![graph.number(self.source(self.sources.trajectory(subsystem)))];
            let mut seen = BTreeSet::new();
            while let Some(node) = pending.pop() {
                let cell =
                    node.checked_sub(first_channel).filter(|&cell| cell < self.sources.cells);
                let input = cell
                    .and_then(|it| layout.channel_at(it))
                    .filter(|&it| channels[it].exposure == Exposure::Input);
                heard.extend(input.map(|channel| (channel, entry(subsystem, None))));
                for link in lists.get(node) {
                    if (link.to as usize) < self.sources.processes {
                        watched.push((link.to as usize, Link { to: subsystem as u32, ..*link }));
                    } else if seen.insert(link.to) {
                        pending.push(link.to as usize);
                    }
                }
            }
        }
        [watched, heard]
    }

    /// The dependency graph, and from each process and subsystem to all that it changes.
    fn influences(&self) -> Builder<'a> {
        let (resolver, facts, mut graph) = (&self.cells.resolver, self.facts, self.readers.clone());
        for process in 0..self.sources.processes {
            let (template, itself) = (self.template_of(process), Node::Process(process));
            graph.link(Node::Reception(process), itself, None);
            for (index, edge) in resolver.network.templates[template].edges.iter().enumerate() {
                for span in facts.interference.footprint(process, index).writes {
                    graph.link_to(itself, (Aspect::Value, span), None);
                }
                let (readers, here) = self.roles(process, index);
                for span in self.deciding(process, index) {
                    for &reader in readers.iter().filter(|_| self.cells.changing.any(&span)) {
                        graph.link_from((Aspect::Value, span.clone()), reader, here, no_more);
                    }
                }
                // What else an update reads changes what the process does, but never frees it.
                let in_none = Some((process, Locations::default()));
                for effects in self.code_of(template, index) {
                    for span in resolver
                        .reads(effects, Some(process))
                        .filter(|it| self.cells.changing.any(it))
                    {
                        graph.link_from((Aspect::Value, span), itself, in_none, no_more);
                    }
                    if effects.native {
                        graph.link(itself, self.source(self.sources.any_change()), None);
                    }
                }
                for span in self.channels_of(process, edge) {
                    if !matches!(edge.sync, Some((Direction::Receive, _))) {
                        graph.link_to(itself, (Aspect::Senders, span.clone()), None);
                    }
                    if !matches!(edge.sync, Some((Direction::Send, _))) {
                        graph.link_from(
                            (Aspect::Senders, span),
                            itself,
                            at(process, edge.source),
                            no_more,
                        );
                    }
                }
            }
        }
        for (index, subsystem) in facts.subsystems.list.iter().enumerate() {
            subsystem
                .cells
                .iter()
                .for_each(|&cell| graph.link(Node::Subsystem(index), self.source(cell), None));
        }
        graph
    }
}
