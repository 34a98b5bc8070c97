//! Which cells can change, and by what. A process's location counts as a cell that it writes.

use std::cell::RefCell;
use std::collections::HashMap;

use super::{Resolver, Span, Usage};
use crate::ir::Effects;
use crate::port::Source;
use crate::{Causality, Port};

/// A set of cells, as how many there are before each address.
pub(crate) struct Marked(Vec<u32>);

impl Marked {
    pub(super) fn new(count: usize, is_marked: impl Fn(usize) -> bool) -> Self {
        let mut sums = vec![0];
        (0..count).for_each(|cell| sums.push(sums[cell] + u32::from(is_marked(cell))));
        Self(sums)
    }

    pub fn any(&self, span: &Span) -> bool {
        self.0[span.end] > self.0[span.start]
    }
}

/// Some of the processes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Who {
    #[default]
    None,
    One(usize),
    /// Or something that is no process.
    Several,
}

impl Who {
    pub fn of(process: Option<usize>) -> Self {
        process.map_or(Self::Several, Self::One)
    }

    pub fn includes_other_than(self, process: usize) -> bool {
        self != Self::None && self != Self::One(process)
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, who) | (who, Self::None) => who,
            _ if self == other => self,
            _ => Self::Several,
        }
    }
}

/// Who uses each cell in some way. Thousands of processes can name one large array, so it goes
/// through each span only a few times.
pub(super) struct Users {
    by_cell: Vec<Who>,
    added: HashMap<Span, Who>,
    asked: RefCell<HashMap<Span, Who>>,
}

impl Users {
    pub fn new(count: usize) -> Self {
        Self { by_cell: vec![Who::None; count], added: HashMap::new(), asked: RefCell::default() }
    }

    /// Returns false if that was known.
    pub fn add(&mut self, span: Span, who: Who) -> bool {
        let known = self.added.entry(span.clone()).or_default();
        let is_new = std::mem::replace(known, known.and(who)) != *known;
        if is_new {
            self.by_cell[span].iter_mut().for_each(|it| *it = it.and(who));
            *self.asked.get_mut() = HashMap::new();
        }
        is_new
    }

    pub fn of(&self, span: &Span) -> Who {
        let all = || self.by_cell[span.clone()].iter().fold(Who::None, |all, &it| all.and(it));
        if span.len() < 16 {
            all()
        } else {
            *self.asked.borrow_mut().entry(span.clone()).or_insert_with(all)
        }
    }
}

pub(crate) struct Cells<'a> {
    pub resolver: Resolver<'a>,
    pub usage: &'a Usage,
    /// What equations define.
    pub defined: Marked,
    /// That, and what flows drive.
    pub driven: Marked,
    /// Those, and clocks.
    pub moving: Marked,
    /// Those, inputs, locations, and what is assigned.
    pub changing: Marked,
    /// In transitions, or as an input.
    pub(super) writers: Users,
}

impl<'a> Cells<'a> {
    pub fn new(resolver: Resolver<'a>, usage: &'a Usage, ports: &[Port]) -> Self {
        let (slots, processes) = (&resolver.layout.slots, &resolver.network.processes);
        let (count, mut writers) =
            (slots.len() + processes.len(), Users::new(slots.len() + processes.len()));
        for port in ports.iter().filter(|port| port.causality == Causality::Input) {
            if let Source::Cell(cell) = port.source {
                writers.add(cell..cell + 1, Who::Several);
            }
        }
        for span in resolver.spans(usage.hooks.iter().flat_map(|it| &it.writes), None) {
            writers.add(span, Who::Several);
        }
        for (index, process) in processes.iter().enumerate() {
            let updates = usage.templates[process.template].edges.iter().flat_map(|it| &it.update);
            let spans = resolver.spans(updates.flat_map(|it| &it.writes), Some(index));
            spans
                .chain([resolver.location(index)])
                .for_each(|span| _ = writers.add(span, Who::One(index)));
        }
        let is_driven = |cell: usize| usage.driven.get(cell) == Some(&true);
        let moves = |cell| {
            is_driven(cell) || slots.get(cell).is_some_and(|it| it.content.default_rate() != 0.0)
        };
        Self {
            resolver,
            usage,
            defined: Marked::new(count, |cell| usage.defined.binary_search(&cell).is_ok()),
            driven: Marked::new(count, is_driven),
            moving: Marked::new(count, moves),
            changing: Marked::new(count, |cell| moves(cell) || writers.by_cell[cell] != Who::None),
            writers,
        }
    }

    /// With the locations.
    pub(super) fn count(&self) -> usize {
        self.writers.by_cell.len()
    }

    /// Whether code may use a cell of `marked` when one of `processes` runs it, or else none does.
    pub fn may_use(&self, marked: &Marked, effects: &Effects, processes: Option<&[usize]>) -> bool {
        let uses = |process| self.resolver.uses(effects, process).any(|span| marked.any(&span));
        processes.map_or_else(|| uses(None), |all| all.iter().any(|&it| uses(Some(it))))
    }

    /// Whether code gives the same at all times between two transitions.
    pub fn is_held(&self, effects: &Effects, processes: &[usize]) -> bool {
        !effects.native && !self.may_use(&self.moving, effects, Some(processes))
    }
}
