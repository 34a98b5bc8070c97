//! Who reads each topic, and in which locations.

use std::collections::{BTreeMap, BTreeSet};

use super::conduct::{ChannelFacts, Conduct};
use crate::ir::{Access, Direction, Effects, Summaries};
use crate::lower::cells::Cells;
use crate::machine::Address;
use crate::tables::{CodeId, Influence, Lists, Locations, Reader, Template};

/// Who may read more cells of a variable than this is told of every change to it.
const FEW_CELLS: usize = 8;

/// What a template's processes read and listen to, with the locations in which they do.
#[derive(Default)]
struct Interests {
    acts: BTreeMap<Access, Locations>,
    listens: BTreeMap<Access, Locations>,
    /// Of `acts`, the channels.
    sends: BTreeSet<Access>,
    receives: BTreeMap<Access, Locations>,
}

fn note<'a>(
    map: &mut BTreeMap<Access, Locations>,
    accesses: impl IntoIterator<Item = &'a Access>,
    location: usize,
) {
    for access in accesses {
        let locations = map.entry(access.clone()).or_default();
        *locations = locations.with(location);
    }
}

impl Interests {
    fn new(cells: &Cells, conduct: &Conduct, template: &Template, facts: &[ChannelFacts]) -> Self {
        let mut this = Self::default();
        for (location, stay) in conduct.stays.iter().enumerate() {
            note(&mut this.acts, &stay.reads, location);
        }
        for (index, (edge, own)) in template.edges.iter().zip(&conduct.edges).enumerate() {
            let (source, untried) = (edge.source as usize, Effects::default());
            let is_tried = !edge.is_sure || !conduct.facts(cells, facts, index).are_sure;
            let tries = if is_tried { &own.tries } else { &untried };
            // `n += 1` counts only as a write.
            let reads = || own.asks.reads.iter().chain(&tries.reads).chain(&tries.writes);
            let sync = conduct.source.edges[index].sync.as_ref();
            let channels = sync.map_or(Vec::new(), |(_, place)| {
                Summaries::accesses(cells.resolver.network, place)
            });
            if !matches!(sync, Some((Direction::Receive, _))) {
                note(&mut this.acts, reads(), source);
                if !edge.is_heedless {
                    note(&mut this.acts, &channels, source);
                    this.sends.extend(channels.clone());
                }
            }
            if matches!(sync, Some((Direction::Receive | Direction::Join, _))) {
                note(&mut this.listens, reads(), source);
                note(&mut this.receives, &channels, source);
            }
        }
        this
    }
}

pub(super) fn influence(
    cells: &Cells,
    conducts: &[Conduct],
    templates: &[Template],
    facts: &[ChannelFacts],
    premises: Vec<(CodeId, Address)>,
) -> Influence {
    let (resolver, layout) = (&cells.resolver, cells.resolver.layout);
    let mut wholes = Vec::with_capacity(layout.slots.len());
    for (index, instance) in layout.instances.iter().enumerate() {
        let end = instance.address + resolver.network.variables[instance.variable].size();
        wholes.resize(end, (layout.slots.len() + index) as u32);
    }
    let interests: Vec<_> = conducts
        .iter()
        .zip(templates)
        .map(|(conduct, template)| Interests::new(cells, conduct, template, facts))
        .collect();
    let each = || {
        resolver.network.processes.iter().map(|process| &interests[process.template]).enumerate()
    };

    let mut is_awaited = vec![false; layout.slots.len()];
    for (process, own) in each() {
        resolver
            .cells(&own.sends, Some(process))
            .into_iter()
            .for_each(|cell| is_awaited[cell] = true);
    }
    let (mut readers, mut audiences) = (Vec::new(), Vec::new());
    for (process, own) in each() {
        let earlier = audiences.len();
        for (access, &locations) in &own.receives {
            let awaited = resolver
                .cells([access], Some(process))
                .into_iter()
                .filter(|&cell| is_awaited[cell]);
            audiences.extend(awaited.map(|cell| (process, (cell as u32, locations))));
        }
        let listens = own.listens.iter().filter(|_| audiences.len() > earlier);
        let mut topics = BTreeMap::<usize, Reader>::new();
        for ((access, &locations), acts) in
            own.acts.iter().map(|it| (it, true)).chain(listens.map(|it| (it, false)))
        {
            let span = resolver.span(access, process);
            // A process that changes a cell itself has moved, and is looked at anyway.
            let matters = |&cell: &Address| is_awaited[cell] || cells.others_change(cell, process);
            let found: Vec<_> = match span.len() {
                ..=FEW_CELLS => span.filter(matters).collect(),
                _ if own.sends.contains(access) || cells.changing.any(span.clone()) => {
                    vec![wholes[span.start] as usize]
                }
                _ => Vec::new(),
            };
            for topic in found {
                let reader = topics
                    .entry(topic)
                    .or_insert(Reader { process: process as u32, ..Reader::default() });
                let set = if acts { &mut reader.acts } else { &mut reader.listens };
                *set = set.union(locations);
            }
        }
        readers.extend(topics);
    }
    let readers = Lists::new(layout.slots.len() + layout.instances.len(), readers);
    let is_read = |topic: usize| !readers.get(topic).is_empty();
    let wholes = wholes
        .into_iter()
        .enumerate()
        .map(|(cell, whole)| (is_read(cell) || is_read(whole as usize)).then_some(whole))
        .collect();
    Influence { premises, wholes, readers, audiences: Lists::new(layout.frames.len(), audiences) }
}
