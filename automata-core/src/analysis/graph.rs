//! Building a graph over cells, and cutting it down to the links that lie between a source and a sink.

use std::collections::BTreeSet;

use super::{Layout, Span};
use crate::program::{Graph, Link, Lists, Locations, Sources};

/// Whoever may use more cells of a variable than this is linked to the variable as a whole.
const FEW_CELLS: usize = 8;

/// What a node says about a cell or a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Aspect {
    /// What it holds.
    Value,
    /// What the invariants of processes allow it to hold.
    Allowed,
    /// For a channel: who can receive on it, and with what effect.
    Receivers,
    /// For a channel: who can send on it.
    Senders,
}

#[derive(Clone, Copy)]
pub(super) enum Node {
    Process(usize),
    Subsystem(usize),
    /// What a process's invariant allows.
    Invariant(usize),
    /// What a process can receive.
    Reception(usize),
    /// The `Value` of a cell is a source, and so are those beyond the cells.
    Cell(Aspect, usize),
    /// Follows from each cell of a variable.
    AnyCell(Aspect, usize),
    /// Leads to each.
    AllCells(Aspect, usize),
}

/// A process and its locations, or always.
pub(super) type When = Option<(usize, Locations)>;

#[derive(Clone)]
pub(super) struct Builder<'a> {
    layout: &'a Layout,
    sources: Sources,
    links: Vec<(usize, Link)>,
    /// The nodes of variables that have been linked with their cells.
    wholes: BTreeSet<usize>,
}

impl<'a> Builder<'a> {
    pub fn new(layout: &'a Layout, sources: Sources) -> Self {
        Self { layout, sources, links: Vec::new(), wholes: BTreeSet::new() }
    }

    pub fn number(&self, node: Node) -> usize {
        let (Sources { processes, subsystems, .. }, variables) =
            (self.sources, self.layout.instances.len());
        let (first_whole, row) = (3 * processes + subsystems, self.sources.any_change() + 1);
        match node {
            Node::Process(process) => process,
            Node::Subsystem(subsystem) => processes + subsystem,
            Node::Invariant(process) => processes + subsystems + process,
            Node::Reception(process) => 2 * processes + subsystems + process,
            Node::AnyCell(aspect, variable) => first_whole + 8 * variable + aspect as usize,
            Node::AllCells(aspect, variable) => first_whole + 8 * variable + 4 + aspect as usize,
            Node::Cell(aspect, cell) => first_whole + 8 * variables + aspect as usize * row + cell,
        }
    }

    fn count(&self) -> usize {
        self.number(Node::Cell(Aspect::Senders, self.sources.any_change() + 1))
    }

    pub fn link(&mut self, from: Node, to: Node, when: When) {
        let (process, locations) = when.unwrap_or((0, Locations::ALL));
        let link = Link { to: self.number(to) as u32, process: process as u32, locations };
        self.links.push((self.number(from), link));
    }

    /// The variable that a large span lies in, with its cells if `node` has not been linked with them.
    fn whole(&mut self, span: &Span, node: impl Fn(usize) -> Node) -> Option<(Node, Span)> {
        let instances = &self.layout.instances;
        let index = (span.len() > FEW_CELLS)
            .then(|| instances.partition_point(|it| it.address <= span.start) - 1)?;
        let end = instances.get(index + 1).map_or(self.layout.slots.len(), |next| next.address);
        let is_new = self.wholes.insert(self.number(node(index)));
        Some((node(index), if is_new { instances[index].address..end } else { 0..0 }))
    }

    /// Links each of the cells to a node. `more` gives the further sources that stand for some cells.
    pub fn link_from<I: Iterator<Item = usize>>(
        &mut self,
        (aspect, span): (Aspect, Span),
        to: Node,
        when: When,
        more: impl Fn(Span) -> I,
    ) {
        let (to, cells, when) = match self.whole(&span, |it| Node::AnyCell(aspect, it)) {
            Some((whole, cells)) => {
                self.link(whole, to, when);
                (whole, cells, None)
            }
            None => (to, span, when),
        };
        cells
            .clone()
            .chain(more(cells))
            .for_each(|cell| self.link(Node::Cell(aspect, cell), to, when));
    }

    pub fn link_to(&mut self, from: Node, (aspect, span): (Aspect, Span), when: When) {
        let (from, cells, when) = match self.whole(&span, |it| Node::AllCells(aspect, it)) {
            Some((whole, cells)) => {
                self.link(from, whole, when);
                (whole, cells, None)
            }
            None => (from, span, when),
        };
        cells.for_each(|cell| self.link(from, Node::Cell(aspect, cell), when));
    }

    pub fn lists(&self) -> Lists {
        Lists::new(self.links.clone())
    }

    pub fn reversed(mut self) -> Self {
        for (from, link) in &mut self.links {
            (*from, link.to) = (link.to as usize, *from as u32);
        }
        self
    }

    /// The nodes that `starts` lead to, with themselves.
    fn reached(&self, starts: impl Iterator<Item = usize>) -> Vec<bool> {
        let (lists, mut is_reached, mut pending) =
            (self.lists(), vec![false; self.count()], Vec::from_iter(starts));
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_reached[node], true) {
                pending.extend(lists.get(node).iter().map(|link| link.to as usize));
            }
        }
        is_reached
    }

    /// Keeps the ways to the first `sinks` nodes: from the sources that `changes` accepts, or
    /// without it from those nodes themselves.
    pub fn finish(self, sinks: usize, changes: Option<&dyn Fn(usize) -> bool>) -> Graph {
        let first_source = self.number(Node::Cell(Aspect::Value, 0));
        let sources =
            first_source..first_source + changes.map_or(0, |_| self.sources.any_change() + 1);
        let is_entered = match changes {
            Some(changes) => self.reached(sources.clone().filter(|it| changes(it - first_source))),
            None => self.reached(0..sinks),
        };
        let is_left = self.clone().reversed().reached(0..sinks);
        let is_kept = |node: usize| is_entered[node] && is_left[node];
        let (mut numbers, mut nodes) = (vec![0; self.count()], 0);
        for node in
            (0..self.count()).filter(|&it| it < sinks || is_kept(it) && !sources.contains(&it))
        {
            (numbers[node], nodes) = (nodes, nodes + 1);
        }
        sources.zip(nodes..).for_each(|(source, number)| numbers[source] = number);
        let kept =
            self.links.iter().filter(|(from, link)| is_kept(*from) && is_kept(link.to as usize));
        let links = kept.map(|&(from, link)| {
            (numbers[from] as usize, Link { to: numbers[link.to as usize], ..link })
        });
        Graph { sinks: sinks as u32, nodes, links: Lists::new(links.collect()) }
    }
}
