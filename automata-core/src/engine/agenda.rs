//! Which processes the next review must look at.
//!
//! One that is left out has been looked at since anything that it reads last changed. It either
//! waits for its alarm, or is known to be ready.

use super::Stance;
use super::alarms::Alarms;
use super::review::Finding;
use super::set::ProcessSet;
use crate::context::{Context, Part};
use crate::machine::{Address, larger};
use crate::reuse::reusable;
use crate::tables::{Influence, LocationKind, Locations};
use crate::time::Time;

/// An alarm this close to an instant, relative to its time, may be that instant but for rounding.
const NEAR: f64 = 1e-11;

reusable! {
    pub(super) struct Agenda {
        pub open: ProcessSet,
        /// Those that have a transition due, and only such as rank with any other's.
        pub ready: ProcessSet,
        /// Those that were put aside in this instant with a comparison on its boundary.
        bordering: ProcessSet,
        pub alarms: Alarms,
        /// The largest uncertainty that any alarm has had.
        doubt: f64,
        stances: Vec<Stance>,
        /// How many processes do not let time pass.
        holders: usize,
        /// How many are in a committed location. Nothing leaves the agenda while one is.
        committed: usize,
    }
}

impl Agenda {
    pub fn new(processes: usize) -> Self {
        let set = ProcessSet::new(processes);
        Self {
            open: set.clone(),
            bordering: set.clone(),
            ready: set,
            alarms: Alarms::new(processes),
            doubt: 0.0,
            stances: vec![Stance::Free; processes],
            holders: 0,
            committed: 0,
        }
    }

    pub fn is_sound(&self, processes: usize) -> bool {
        self.stances.len() == processes
            && self.stances.iter().filter(|&&it| it != Stance::Free).count() == self.holders
            && self.open.is_sound(processes)
            && self.ready.is_sound(processes)
            && self.bordering.is_sound(processes)
            && self.alarms.is_sound(processes)
            && self.doubt >= 0.0
            && self.committed <= processes
    }

    #[inline]
    pub fn stance(&self, process: usize) -> Stance {
        self.stances[process]
    }

    #[inline]
    pub fn set_stance(&mut self, process: usize, stance: Stance) {
        let earlier = std::mem::replace(&mut self.stances[process], stance);
        if earlier != stance {
            self.holders = self.holders + usize::from(earlier == Stance::Free)
                - usize::from(stance == Stance::Free);
        }
    }

    #[inline]
    pub fn lets_time_pass(&self) -> bool {
        self.holders == 0
    }

    #[inline]
    pub fn has_committed(&self) -> bool {
        self.committed > 0
    }

    /// Takes a process off the agenda until `wake`.
    #[inline]
    pub fn put_aside(&mut self, process: usize, wake: Time, finding: &Finding) {
        self.open.remove(process);
        self.ready.remove(process);
        self.alarms.set(process, wake);
        self.doubt = larger(finding.doubt, self.doubt);
        if finding.on_boundary {
            self.bordering.insert(process);
        }
    }

    /// A transition is taken beside the instant, which decides what is on a boundary anew.
    pub fn lean(&mut self) {
        self.open.extend(&self.bordering);
    }

    #[inline]
    pub fn enter_instant(&mut self) {
        self.bordering.clear();
    }

    pub fn open_all(&mut self, cx: Context) {
        self.committed =
            cx.processes().filter(|&it| cx.location(it).kind == LocationKind::Committed).count();
        self.open.fill(self.stances.len());
        self.ready.clear();
    }

    #[inline]
    pub fn ring(&mut self, now: Time) {
        let until = now.rounded() * (1.0 + NEAR) + 4.0 * self.doubt;
        while let Some(process) = self.alarms.take_until(until) {
            self.open.insert(process);
        }
    }

    /// The cell at `address` has changed.
    #[inline]
    pub fn touch(&mut self, cx: Context, influence: &Influence, address: Address) {
        if let Some(whole) = influence.wholes[address] {
            self.tell(cx, influence, address);
            self.tell(cx, influence, whole as usize);
        }
    }

    fn tell(&mut self, cx: Context, influence: &Influence, topic: usize) {
        for reader in influence.readers.get(topic) {
            let process = reader.process as usize;
            let here = Locations::default().with(cx.m.location(process) as usize);
            if reader.acts.meets(here) {
                self.open.insert(process);
            }
            if reader.listens.meets(here) {
                self.tell_senders(cx, influence, process, here);
            }
        }
    }

    /// A process has taken an edge.
    #[inline]
    pub fn note_move(&mut self, cx: Context, part: Part) {
        let process = part.process as usize;
        self.open.insert(process);
        self.ready.remove(process);
        self.ready.tighten();
        if cx.tables.has_committed {
            let [left, entered] = [cx.source(part), cx.location(process)]
                .map(|it| usize::from(it.kind == LocationKind::Committed));
            self.committed = (self.committed + entered).saturating_sub(left);
        }
        if let Some(influence) =
            cx.tables.influence.as_ref().filter(|it| !it.audiences.get(process).is_empty())
        {
            let source = Locations::default().with(cx.edge(part).source as usize);
            self.tell_senders(cx, influence, process, source.with(cx.m.location(process) as usize));
        }
    }

    /// What `process` can receive in `locations` may have changed.
    fn tell_senders(
        &mut self,
        cx: Context,
        influence: &Influence,
        process: usize,
        locations: Locations,
    ) {
        for &(channel, listening) in influence.audiences.get(process) {
            // Channels have only senders as their readers, so this goes no deeper.
            if listening.meets(locations) {
                self.touch(cx, influence, channel as Address);
            }
        }
    }
}
