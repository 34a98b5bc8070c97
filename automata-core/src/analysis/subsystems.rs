//! Splitting the flows and equations into independent subsystems.
//!
//! Two belong together if they govern the same variable, or if one reads a variable of the other that
//! needs a solver. A variable whose rate is constant between transitions is read in closed form,
//! and ties nothing together.

use std::collections::{BTreeMap, BTreeSet};

use super::{Cells, Marked, Span};
use crate::ir::Effects;
use crate::program::{Address, Subsystem};

pub(crate) struct Subsystems {
    /// Still without the code of their equations.
    pub list: Vec<Subsystem>,
    /// For each, the positions of its equations among the network's.
    pub equations: Vec<Vec<usize>>,
    /// By process, the one that has its flows.
    pub of_process: Vec<Option<usize>>,
    /// The cells that can need a solver or an equation, each with its subsystem.
    solved: BTreeMap<Address, usize>,
    /// The subsystems whose equations read or define each cell or location.
    defining: BTreeMap<usize, Vec<usize>>,
}

/// Disjoint sets, with path halving.
struct Partition(Vec<usize>);

impl Partition {
    fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }
}

impl Subsystems {
    pub fn new(cells: &Cells, splits: bool) -> Self {
        let (resolver, usage) = (cells.resolver, cells.usage);
        let count = resolver.network.processes.len();
        // The members are the processes, and then the equations.
        let flows = resolver.network.processes.iter().enumerate().flat_map(|(index, process)| {
            let locations = &usage.templates[process.template].locations;
            locations.iter().flat_map(|it| &it.flow).map(move |it| (index, Some(index), it))
        });
        let equations =
            usage.definitions.iter().enumerate().map(|(index, it)| (count + index, None, it));
        let statements: Vec<(usize, Option<usize>, &Effects)> = flows.chain(equations).collect();

        let mut partition = Partition((0..count + usage.definitions.len()).collect());
        let (mut owners, mut solved) = (BTreeMap::new(), BTreeSet::new());
        for &(member, process, effects) in &statements {
            let reads_motion = resolver.reads(effects, process).any(|span| cells.moving.any(&span));
            for cell in resolver.cells(&effects.drives, process) {
                partition.join(member, *owners.entry(cell).or_insert(member));
                solved.extend((reads_motion || process.is_none()).then_some(cell));
            }
        }
        let mut first_readers = BTreeMap::new();
        let needs_solver = Marked::new(cells.count(), |cell| solved.contains(&cell));
        for &(member, process, effects) in &statements {
            partition.join(member, if splits { member } else { statements[0].0 });
            for span in resolver.reads(effects, process).filter(|span| needs_solver.any(span)) {
                let first = *first_readers.entry((span.start, span.end)).or_insert_with(|| {
                    solved.range(span).for_each(|cell| partition.join(member, owners[cell]));
                    member
                });
                partition.join(member, first);
            }
        }

        let mut numbers = BTreeMap::new();
        let mut number = |member| {
            let next = numbers.len();
            *numbers.entry(partition.find(member)).or_insert(next)
        };
        let members = BTreeMap::from_iter(statements.iter().map(|it| (it.0, number(it.0))));
        let total = members.values().max().map_or(0, |last| last + 1);
        let mut this = Self {
            list: vec![Subsystem::default(); total],
            equations: vec![Vec::new(); total],
            of_process: (0..count).map(|process| members.get(&process).copied()).collect(),
            solved: solved.iter().map(|cell| (*cell, members[&owners[cell]])).collect(),
            defining: BTreeMap::new(),
        };
        owners.iter().for_each(|(&cell, owner)| this.list[members[owner]].cells.push(cell));
        this.solved.values().for_each(|&index| this.list[index].has_odes = true);
        for (&member, &index) in &members {
            let Some(equation) = member.checked_sub(count) else {
                this.list[index].processes.push(member as u32);
                continue;
            };
            this.equations[index].push(equation);
            for cell in resolver.uses(&usage.definitions[equation], None).flatten() {
                let readers = this.defining.entry(cell).or_default();
                readers.extend((!readers.contains(&index)).then_some(index));
            }
        }
        this
    }

    /// Those on whose trajectories the values of these cells lie.
    pub(super) fn solving(&self, span: Span) -> impl Iterator<Item = usize> {
        self.solved.range(span).map(|(_, &index)| index)
    }

    /// Those whose equations can give another result when one of these cells is written.
    pub(super) fn redefined_by(&self, span: Span) -> impl Iterator<Item = usize> {
        self.defining.range(span).flat_map(|(_, all)| all).copied()
    }
}
