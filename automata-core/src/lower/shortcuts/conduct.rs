//! What the edges of a template read, whether they are sure, and how their partners behave.

use std::collections::BTreeSet;

use super::limits::{Split, Splitter};
use crate::ir::{
    self, ChannelKind, Direction, Effects, Int, LocationKind, Node, Statement, Summaries,
};
use crate::lower::cells::Cells;
use crate::tables::{Channel, Exposure, Template};

/// An edge into more ways through branchpoints than this is not sure.
const MOST_BRANCHES: u32 = 256;

pub(super) struct EdgeConduct<'a> {
    pub guard: Option<Split<'a>>,
    /// Whether time changes neither the guard nor the channel.
    is_held: bool,
    /// Of the guard and the channel.
    pub asks: Effects,
    /// Of trying it.
    pub tries: Effects,
}

pub(super) struct Conduct<'a> {
    pub source: &'a ir::Template,
    pub processes: Vec<usize>,
    pub invariants: Vec<Option<Split<'a>>>,
    /// By location, of its invariant and its rate.
    pub stays: Vec<Effects>,
    pub edges: Vec<EdgeConduct<'a>>,
    pub premises: Vec<Int>,
}

/// Whether an edge starts a transition, and whether time has a say in its having partners then.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Initiative {
    Never,
    Steady,
    Timed,
}

/// What holds for all edges on a channel.
#[derive(Clone, Copy)]
pub(super) struct ChannelFacts {
    /// And not urgent, which would make the others so.
    pub are_sure: bool,
    /// Whether it can be received changes without notice.
    is_restless: bool,
    /// The listeners' guards are held, or at least bound only plain clocks.
    are_held: bool,
    are_plain: bool,
    is_broadcast: bool,
    are_inputs: bool,
}

impl<'a> Conduct<'a> {
    /// Also marks which of the template's edges are sure.
    pub fn new(splitter: &mut Splitter<'a, '_>, index: usize, template: &mut Template) -> Self {
        let source = &splitter.cells.resolver.network.templates[index];
        let processes = splitter.cells.instances[index].clone();
        let (invariants, stays, edges, premises) = Default::default();
        let mut this = Self { source, processes, invariants, stays, edges, premises };
        for location in &source.locations {
            this.invariants.push(splitter.split(location.invariant.as_ref(), &this.processes));
            let code = location
                .invariant
                .iter()
                .map(Node::Int)
                .chain(location.rate.iter().map(Node::Real));
            this.stays.push(code.map(|node| splitter.effects(node)).collect());
        }
        for (index, edge) in source.edges.iter().enumerate() {
            let channel = edge.sync.as_ref().map(|(_, place)| Node::Place(place));
            let keeps_channel = channel.is_none_or(|it| splitter.is_held(it, &this.processes));
            let guard =
                splitter.split(edge.guard.as_ref(), &this.processes).filter(|_| keeps_channel);
            this.edges.push(EdgeConduct {
                is_held: guard.as_ref().is_some_and(|guard| !guard.is_timed()),
                guard,
                asks: edge
                    .guard
                    .iter()
                    .map(Node::Int)
                    .chain(channel)
                    .map(|node| splitter.effects(node))
                    .collect(),
                tries: this
                    .trial(template, index)
                    .into_iter()
                    .map(|node| splitter.effects(node))
                    .collect(),
            });
            let premises =
                this.sureness(splitter, template, index, Vec::new(), &mut { MOST_BRANCHES });
            template.edges[index].is_sure = premises.is_some();
            for premise in premises.into_iter().flatten() {
                if !this.premises.iter().rev().take(64).any(|known| *known == premise) {
                    this.premises.push(premise);
                }
            }
        }
        this
    }

    /// All the code that trying an edge can run, apart from other processes' invariants.
    fn trial(&self, template: &Template, first: usize) -> Vec<Node<'a>> {
        let (mut code, mut pending, mut seen) = (Vec::new(), vec![first], Vec::new());
        while let Some(index) = pending.pop() {
            let edge = &self.source.edges[index];
            let target = &self.source.locations[edge.target];
            let guard = edge.guard.iter().filter(|_| index != first || !seen.is_empty());
            code.extend(guard.chain(&edge.postcondition).chain(&target.invariant).map(Node::Int));
            code.extend(edge.weight.iter().map(Node::Real).chain([Node::Block(&edge.update)]));
            if target.kind == LocationKind::Branchpoint && !seen.contains(&edge.target) {
                seen.push(edge.target);
                pending.extend(template.locations[edge.target].edges.iter().map(|&it| it as usize));
            }
        }
        code
    }

    /// The premises under which no invariant rules the edge out, after the `updates` on the way to it.
    fn sureness(
        &self,
        splitter: &mut Splitter,
        template: &Template,
        index: usize,
        mut updates: Vec<&'a Statement>,
        branches: &mut u32,
    ) -> Option<Vec<Int>> {
        let edge = &self.source.edges[index];
        *branches = branches.checked_sub(1)?;
        if template.edges[index].disturbs || edge.postcondition.is_some() {
            return None;
        }
        updates.extend(&edge.update);
        let target = &template.locations[edge.target];
        if target.kind != LocationKind::Branchpoint {
            return splitter.premises(
                self.invariants[edge.target].as_ref()?,
                &updates,
                &self.processes,
            );
        }
        let branch = |&next: &u32| {
            self.sureness(splitter, template, next as usize, updates.clone(), branches)
        };
        Some(target.edges.iter().map(branch).collect::<Option<Vec<_>>>()?.concat())
    }

    /// What holds for all channels that an edge may have.
    pub fn facts(&self, cells: &Cells, all: &[ChannelFacts], edge: usize) -> ChannelFacts {
        self.channels(cells, edge).fold(ChannelFacts::BEST, |facts, index| facts.and(all[index]))
    }

    /// It may give more than those.
    fn channels(&self, cells: &Cells, edge: usize) -> impl Iterator<Item = usize> {
        let resolver = cells.resolver;
        let places = self.source.edges[edge].sync.iter().map(|(_, place)| place);
        let mut spans = BTreeSet::new();
        for access in places.flat_map(|place| Summaries::accesses(resolver.network, place)) {
            spans.extend(
                self.processes
                    .iter()
                    .map(|&it| resolver.span(&access, it))
                    .map(|it| (it.start, it.end)),
            );
        }
        spans
            .into_iter()
            .flat_map(|(start, end)| start..end)
            .filter_map(|cell| resolver.layout.channel_at(cell))
    }

    fn is_restless(&self, cells: &Cells, effects: &Effects) -> bool {
        effects.native
            || effects.reads_locations
            || cells.any_read(&cells.driven, effects, &self.processes)
    }

    /// Marks heedless edges and restless locations. Returns the initiative of each edge.
    pub fn mark_partners(
        &self,
        cells: &Cells,
        all: &[ChannelFacts],
        template: &mut Template,
    ) -> Vec<Initiative> {
        for (location, stay) in template.locations.iter_mut().zip(&self.stays) {
            location.is_restless = location.rate_moves || self.is_restless(cells, stay);
        }
        let mut initiatives = Vec::new();
        for (index, (edge, conduct)) in template.edges.iter_mut().zip(&self.edges).enumerate() {
            let (facts, direction) = (self.facts(cells, all, index), edge.sync.map(|it| it.0));
            let sends = direction == Some(Direction::Send) && facts.are_sure;
            edge.is_heedless = sends && facts.is_broadcast && facts.are_plain;
            if direction == Some(Direction::Receive)
                || direction == Some(Direction::Join) && facts.are_inputs
            {
                initiatives.push(Initiative::Never);
                continue;
            }
            let is_steady = direction.is_none() || edge.is_heedless || sends && facts.are_held;
            initiatives.push(if is_steady { Initiative::Steady } else { Initiative::Timed });
            let is_tried = !edge.is_sure || !facts.are_sure;
            template.locations[edge.source as usize].is_restless |= edge.disturbs
                || facts.is_restless
                || self.is_restless(cells, &conduct.asks)
                || is_tried && self.is_restless(cells, &conduct.tries);
        }
        initiatives
    }
}

impl ChannelFacts {
    const BEST: Self = Self {
        are_sure: true,
        is_restless: false,
        are_held: true,
        are_plain: true,
        is_broadcast: true,
        are_inputs: true,
    };

    fn and(self, other: Self) -> Self {
        Self {
            are_sure: self.are_sure && other.are_sure,
            is_restless: self.is_restless || other.is_restless,
            are_held: self.are_held && other.are_held,
            are_plain: self.are_plain && other.are_plain,
            is_broadcast: self.is_broadcast && other.is_broadcast,
            are_inputs: self.are_inputs && other.are_inputs,
        }
    }

    pub fn all(
        cells: &Cells,
        conducts: &[Conduct],
        templates: &[Template],
        channels: &[Channel],
    ) -> Vec<Self> {
        let kind = |channel: &Channel| Self {
            is_broadcast: channel.kind == ChannelKind::Broadcast,
            are_inputs: channel.exposure == Exposure::Input,
            ..Self::BEST
        };
        let mut all: Vec<_> = channels.iter().map(kind).collect();
        for (conduct, template) in conducts.iter().zip(templates) {
            for (index, (edge, own)) in template.edges.iter().zip(&conduct.edges).enumerate() {
                let sends = matches!(edge.sync, None | Some((Direction::Send, _)));
                let is_restless = |effects| conduct.is_restless(cells, effects);
                let facts = Self {
                    are_sure: edge.is_sure && !edge.urgent,
                    is_restless: !sends
                        && (edge.disturbs || is_restless(&own.asks) || is_restless(&own.tries)),
                    are_held: sends || own.is_held,
                    are_plain: sends || own.guard.is_some(),
                    is_broadcast: true,
                    are_inputs: true,
                };
                conduct
                    .channels(cells, index)
                    .for_each(|channel| all[channel] = all[channel].and(facts));
            }
        }
        all
    }
}
