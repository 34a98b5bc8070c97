//! What taking an edge can change, and whether that can break the invariant of another process.

use std::collections::BTreeSet;

use super::cells::{Users, Who};
use super::{Cells, Span, Subsystems};
use crate::ir::{Effects, LocationKind};

/// An edge as one process takes it, with every way on through branchpoints.
pub(super) struct Footprint {
    /// With the location if it changes, and with what equations then define anew.
    pub writes: Vec<Span>,
    /// The subsystems that have those equations.
    pub redefined: BTreeSet<usize>,
}

pub(super) struct Interference<'a> {
    cells: &'a Cells<'a>,
    subsystems: &'a Subsystems,
    /// By template and edge: the edge, and all that can follow it within one transition.
    chains: Vec<Vec<Vec<usize>>>,
    /// Whose invariant reads each cell. One that reads a location only says that flows contradict
    /// each other there, which stops time and forbids no transition.
    watchers: Users,
    /// The same, and whose updates pass its value on to such a cell.
    dependents: Users,
}

impl<'a> Interference<'a> {
    pub fn new(cells: &'a Cells<'a>, subsystems: &'a Subsystems) -> Self {
        let (resolver, usage) = (cells.resolver, cells.usage);
        let chains = resolver.network.templates.iter().map(|template| {
            let mut leaving = vec![Vec::new(); template.locations.len()];
            template
                .edges
                .iter()
                .enumerate()
                .for_each(|(index, it)| leaving[it.source].push(index));
            let chain = |first: usize| {
                let (mut chain, mut seen, mut next) = (vec![first], BTreeSet::new(), 0);
                while let Some(target) = chain.get(next).map(|&it| template.edges[it].target) {
                    if template.locations[target].kind == LocationKind::Branchpoint
                        && seen.insert(target)
                    {
                        chain.extend(&leaving[target]);
                    }
                    next += 1;
                }
                chain
            };
            (0..template.edges.len()).map(chain).collect()
        });
        let (mut watchers, mut dependents) = (Users::new(cells.count()), Users::new(cells.count()));
        let mut statements =
            Vec::from_iter(usage.hooks.iter().chain(&usage.definitions).map(|it| (None, it)));
        for (template, effects) in resolver.network.templates.iter().zip(&usage.templates) {
            for process in effects.processes.iter().copied().map(Some) {
                for span in effects
                    .locations
                    .iter()
                    .flat_map(|it| resolver.spans(&it.invariant.reads, process))
                {
                    watchers.add(span.clone(), Who::of(process));
                    dependents.add(span, Who::of(process));
                }
                for (edge, own) in template.edges.iter().zip(&effects.edges) {
                    let is_branch =
                        template.locations[edge.source].kind == LocationKind::Branchpoint;
                    let decisive = [&own.rest].into_iter().chain(is_branch.then_some(&own.guard));
                    for span in decisive.flat_map(|it| resolver.reads(it, process)) {
                        dependents.add(span, Who::of(process));
                    }
                    statements.extend(own.update.iter().map(|it| (process, it)));
                }
            }
        }
        loop {
            let passes_on = |&(process, it): &(_, &Effects)| {
                let mut written = resolver.spans(it.writes.iter().chain(&it.drives), process);
                written.any(|span| dependents.of(&span) != Who::None)
            };
            let passing;
            (passing, statements) = statements.into_iter().partition::<Vec<_>, _>(passes_on);
            if passing.is_empty() {
                return Self { cells, subsystems, chains: chains.collect(), watchers, dependents };
            }
            for (process, effects) in passing {
                resolver
                    .reads(effects, process)
                    .for_each(|span| _ = dependents.add(span, Who::of(process)));
            }
        }
    }

    pub fn chain(&self, template: usize, edge: usize) -> &[usize] {
        &self.chains[template][edge]
    }

    /// Of the statements that taking an edge can run.
    pub fn updates(&self, template: usize, edge: usize) -> impl Iterator<Item = &'a Effects> {
        let usage = self.cells.usage;
        let own = self
            .chain(template, edge)
            .iter()
            .flat_map(move |&it| &usage.templates[template].edges[it].update);
        own.chain(&usage.hooks)
    }

    pub fn footprint(&self, process: usize, edge: usize) -> Footprint {
        let (resolver, usage) = (&self.cells.resolver, self.cells.usage);
        let template = resolver.network.processes[process].template;
        let own = &resolver.network.templates[template].edges[edge];
        let assigned = self.updates(template, edge).flat_map(|it| &it.writes);
        let moved = (own.source != own.target).then(|| resolver.location(process));
        let mut writes = Vec::from_iter(resolver.spans(assigned, Some(process)).chain(moved));
        let redefined = BTreeSet::from_iter(
            writes.iter().flat_map(|it| self.subsystems.redefined_by(it.clone())),
        );
        let equations = redefined.iter().flat_map(|&it| &self.subsystems.equations[it]);
        writes
            .extend(resolver.spans(equations.flat_map(|&it| &usage.definitions[it].drives), None));
        Footprint { writes, redefined }
    }

    /// Whether it can break the invariant of another process.
    pub fn disturbs(&self, process: usize, footprint: &Footprint) -> bool {
        footprint.writes.iter().any(|span| self.watchers.of(span).includes_other_than(process))
    }

    /// Whether it can do so together with the edges of others.
    pub fn interferes(&self, process: usize, footprint: &Footprint) -> bool {
        footprint.writes.iter().any(|span| self.dependents.of(span).includes_other_than(process))
    }
}
