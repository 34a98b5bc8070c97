//! The constants that each clock is compared with, by location, as the search comes across them.
//!
//! Indices, references and bounds that are variables thus need no analysis. A ceiling that is too
//! low only makes zones too large.

use std::collections::BTreeSet;

use automata_core::program::Tables;

use crate::zone::{Bound, Ceiling, Constraint, Reset};

/// A ceiling that has had to be raised for this many searches is doubled from then on.
const PATIENCE: u32 = 3;

/// How much of a zone is kept when it is widened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precision {
    /// Enough for reaching locations, and for infinite runs.
    Simulation,
    /// Enough for deadlocks too: lower and upper ceilings are one.
    Regions,
    /// Enough for differences and copies of clocks too.
    Differences,
}

#[derive(Clone, Default)]
struct Location {
    ceilings: Vec<Ceiling>,
    /// The locations that lead here, each with the clocks that are always reset on the way.
    sources: Vec<(u32, Vec<usize>)>,
    /// The sum of its ceilings at the latest search, and how often that has grown.
    height: i64,
    raises: u32,
}

/// What has been learnt so far.
pub(crate) struct Lessons {
    /// By process and location. A last process with one location has what holds everywhere.
    processes: Vec<Vec<Location>>,
    differences: BTreeSet<(usize, usize, Bound)>,
    /// The pairs of clocks of which one is given the other's value.
    copies: BTreeSet<[usize; 2]>,
    /// The least and the greatest that is added to a clock, and the greatest that one is set to.
    shifts: [i32; 2],
    greatest_start: i32,
}

/// What one search widens its zones by.
#[derive(PartialEq)]
pub(crate) struct Ceilings {
    processes: Vec<Vec<Vec<Ceiling>>>,
    /// No zone that is kept has values on both sides of one of these.
    pub differences: Vec<Constraint>,
}

/// Keeps `all` sorted by clock. Returns whether it has changed.
#[inline]
fn raise(all: &mut Vec<Ceiling>, ceiling: Ceiling) -> bool {
    match all.binary_search_by_key(&ceiling.clock, |it| it.clock) {
        Ok(index) => {
            let (lower, upper) =
                (all[index].lower.max(ceiling.lower), all[index].upper.max(ceiling.upper));
            std::mem::replace(&mut all[index], Ceiling { lower, upper, ..ceiling }) != all[index]
        }
        Err(index) => {
            all.insert(index, ceiling);
            true
        }
    }
}

impl Lessons {
    pub fn new(tables: &Tables) -> Self {
        let sizes = tables
            .processes
            .iter()
            .map(|it| tables.templates[it.template as usize].locations.len());
        let processes = sizes.chain([1]).map(|size| vec![Location::default(); size]).collect();
        let (differences, copies) = Default::default();
        Self { processes, differences, copies, shifts: [0; 2], greatest_start: 0 }
    }

    /// The constraints have been decisive while the processes were in `locations`.
    #[inline]
    pub fn note_guard(&mut self, region: &[Constraint], locations: &[u32]) {
        for &constraint in region {
            let Constraint { clock, other, bound, owner } = constraint;
            let ceiling = match constraint.value().abs() {
                upper if constraint.is_upper() => Ceiling { clock, lower: -1, upper },
                lower if constraint.is_lower() => Ceiling { clock: other, lower, upper: -1 },
                _ => {
                    self.differences.insert((clock, other, bound).min((other, clock, 1 - bound)));
                    continue;
                }
            };
            let (process, location) =
                owner.map_or((locations.len(), 0), |it| (it as usize, locations[it as usize]));
            raise(&mut self.processes[process][location as usize].ceilings, ceiling);
        }
    }

    #[inline]
    pub fn note_move(&mut self, process: usize, [from, to]: [u32; 2], resets: &[Reset]) {
        let fresh = || resets.iter().filter(|reset| reset.source == 0).map(|reset| reset.clock);
        let sources = &mut self.processes[process][to as usize].sources;
        match sources.iter_mut().find(|(source, _)| *source == from) {
            Some((_, always)) => always.retain(|&clock| fresh().any(|it| it == clock)),
            None => sources.push((from, fresh().collect())),
        }
        self.note_resets(resets);
    }

    #[inline]
    pub fn note_resets(&mut self, resets: &[Reset]) {
        for &Reset { clock, source, offset } in resets {
            if source == 0 {
                self.greatest_start = self.greatest_start.max(offset);
            } else {
                self.copies.insert([clock, source]);
                self.shifts = [self.shifts[0].min(offset), self.shifts[1].max(offset)];
            }
        }
    }

    /// Before a search, so that a bound which a counter sets costs few of them.
    pub fn look_ahead(&mut self, largest: i32) {
        for location in self.processes.iter_mut().flatten() {
            let height = |all: &[Ceiling]| {
                all.iter().map(|it| i64::from(it.lower) + i64::from(it.upper) + 2).sum()
            };
            if height(&location.ceilings) > location.height {
                location.raises += 1;
                let bounds =
                    location.ceilings.iter_mut().flat_map(|it| [&mut it.lower, &mut it.upper]);
                bounds
                    .filter(|it| **it > 0 && location.raises > PATIENCE)
                    .for_each(|it| *it = largest.min(2 * *it));
            }
            location.height = height(&location.ceilings);
        }
    }

    /// Whether, with these lessons in its ceilings, a cycle of zones stands for an infinite run.
    pub fn prove_cycles(&self, precision: Precision) -> bool {
        match (self.differences.is_empty(), self.copies.is_empty()) {
            (true, true) => true,
            (true, _) => precision == Precision::Differences && self.shifts[0] == 0,
            _ => precision == Precision::Differences && self.copies.is_empty(),
        }
    }

    pub fn ceilings(&self, precision: Precision) -> Ceilings {
        let mut processes: Vec<_> = self.processes.iter().map(|it| spread(it)).collect();
        let mut differences = Vec::new();
        if precision == Precision::Differences {
            differences.extend(self.differences.iter().map(|&(clock, other, bound)| Constraint {
                clock,
                other,
                bound,
                owner: None,
            }));
            let sizes = processes.iter().flatten().flatten().map(|it| it.lower.max(it.upper));
            let reach = differences.iter().map(|it| it.value().abs() + self.greatest_start);
            let greatest = sizes.chain(reach).max().unwrap_or(0) - self.shifts[0];
            let clocks = differences
                .iter()
                .flat_map(|it| [it.clock, it.other])
                .chain(self.copies.iter().flatten().copied());
            let everywhere = &mut processes[self.processes.len() - 1][0];
            clocks.for_each(|clock| {
                _ = raise(everywhere, Ceiling { clock, lower: greatest, upper: greatest })
            });
        }
        for ceiling in
            processes.iter_mut().flatten().flatten().filter(|_| precision >= Precision::Regions)
        {
            let both = ceiling.lower.max(ceiling.upper);
            (ceiling.lower, ceiling.upper) = (both, both);
        }
        Ceilings { processes, differences }
    }
}

/// A ceiling also holds in the locations before, back to where its clock is reset.
fn spread(locations: &[Location]) -> Vec<Vec<Ceiling>> {
    let mut all: Vec<_> = locations.iter().map(|it| it.ceilings.clone()).collect();
    let mut pending: Vec<_> = (0..locations.len()).collect();
    while let Some(target) = pending.pop() {
        for (source, reset) in &locations[target].sources {
            let carried =
                Vec::from_iter(all[target].iter().copied().filter(|it| !reset.contains(&it.clock)));
            if carried.into_iter().filter(|&it| raise(&mut all[*source as usize], it)).count() > 0 {
                pending.push(*source as usize);
            }
        }
    }
    all
}

impl Ceilings {
    /// Of the clocks that matter while the processes are in `locations`.
    pub fn at(&self, locations: &[u32]) -> Vec<Ceiling> {
        let mut all = Vec::new();
        for (process, &location) in self.processes.iter().zip(locations.iter().chain(&[0])) {
            process[location as usize].iter().for_each(|&ceiling| _ = raise(&mut all, ceiling));
        }
        all
    }
}
