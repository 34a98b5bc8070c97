//! Which cells can change, and by what.

use std::ops::Range;

use super::resolve::Resolver;
use super::usage::{Usage, Who};
use crate::ir::Effects;
use crate::machine::Address;
use crate::port::Source;
use crate::tables::{Content, RealKind};
use crate::{Causality, Port};

/// A set of cells, as how many there are before each address.
pub(super) struct Marked(Vec<u32>);

impl Marked {
    fn new(count: usize, is_marked: impl Fn(Address) -> bool) -> Self {
        let mut sums = vec![0];
        (0..count).for_each(|cell| sums.push(sums[cell] + u32::from(is_marked(cell))));
        Self(sums)
    }

    pub fn any(&self, span: Range<Address>) -> bool {
        !span.is_empty() && self.0[span.end] > self.0[span.start]
    }
}

pub(super) struct Cells<'a> {
    pub resolver: Resolver<'a>,
    /// By template, its processes.
    pub instances: Vec<Vec<usize>>,
    /// What equations define.
    pub equated: Marked,
    /// That, and what flows drive.
    pub driven: Marked,
    /// Those, and clocks.
    pub moving: Marked,
    /// Those, inputs, and what is assigned.
    pub changing: Marked,
    /// A process's constant is an input, so that indices made of it are not what they seem.
    pub has_local_input: bool,
    writers: Vec<Who>,
}

impl<'a> Cells<'a> {
    pub fn new(resolver: Resolver<'a>, usage: &Usage, ports: &[Port]) -> Self {
        let (layout, mut writers) = (resolver.layout, usage.writers.clone());
        let mut has_local_input = false;
        for port in ports.iter().filter(|port| port.causality == Causality::Input) {
            if let Source::Cell(cell) = port.source {
                writers[cell] = Who::Several;
                has_local_input |= layout.frames.first().is_some_and(|&first| cell >= first);
            }
        }
        let mut instances = vec![Vec::new(); resolver.network.templates.len()];
        for (index, process) in resolver.network.processes.iter().enumerate() {
            instances[process.template].push(index);
        }
        let moves = |cell: Address| {
            usage.driven[cell]
                || matches!(
                    layout.slots[cell].content,
                    Content::Real { kind: RealKind::Clock | RealKind::PlainClock, .. }
                )
        };
        let count = layout.slots.len();
        Self {
            resolver,
            instances,
            equated: Marked::new(count, |cell| usage.equated.binary_search(&cell).is_ok()),
            driven: Marked::new(count, |cell| usage.driven[cell]),
            moving: Marked::new(count, moves),
            changing: Marked::new(count, |cell| moves(cell) || writers[cell] != Who::None),
            has_local_input,
            writers,
        }
    }

    /// Whether code may use a cell of `marked` when one of `processes` runs it.
    pub fn any_read(&self, marked: &Marked, effects: &Effects, processes: &[usize]) -> bool {
        effects.reads.iter().chain(&effects.writes).chain(&effects.drives).any(|access| {
            processes.iter().any(|&process| marked.any(self.resolver.span(access, process)))
        })
    }

    pub fn others_change(&self, cell: Address, process: usize) -> bool {
        self.writers[cell].includes_other_than(process)
    }
}
