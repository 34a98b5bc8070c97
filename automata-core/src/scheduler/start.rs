//! The initial configuration.

use super::engine::{Engine, Scheduler};
use crate::continuous::Workspace;
use crate::program::{Address, CodeId, LocationKind};
use crate::vm::{Activity, Memory, Run, Stream};
use crate::{LogKind, ModelFault};

impl Engine {
    /// Puts the model into its initial configuration, with the host's start values. No transition
    /// fires.
    pub fn initialize(
        &mut self,
        seed: u64,
        tolerance: f64,
        start_values: impl Iterator<Item = (Address, f64)> + Clone,
    ) -> Result<(), ModelFault> {
        self.tear_down();
        self.is_set_up = true;
        self.clear(seed, tolerance);
        let mut scheduler = self.scheduler();
        scheduler.initialize(start_values).map_err(|abort| scheduler.fault(abort))
    }

    /// Gives every cell its image, and every process its first location.
    pub(super) fn clear(&mut self, seed: u64, tolerance: f64) {
        let (tables, m, state) = (&*self.model.tables, &self.machine, &mut self.state);
        self.scratch.solvers.iter_mut().for_each(Workspace::flows_changed);
        state.clone_from(&self.blank);
        state.flows.iter_mut().for_each(|flow| flow.tolerance = tolerance);
        m.memory.restart(seed);
        state
            .processes
            .iter_mut()
            .zip(0..)
            .for_each(|(it, process)| it.stream = Stream::of_delays(seed, process));
        tables.image.iter().enumerate().for_each(|(cell, &value)| m.overwrite(cell, value));
        for (location, process) in m.memory.locations.iter().zip(&tables.processes) {
            location.set(process.initial[0]);
        }
    }

    /// Warns of each process that starts outside its invariant.
    pub fn check_start(&mut self) {
        let mut it = self.scheduler();
        let cx = it.cx;
        for process in cx.processes().filter(|&process| !cx.invariant(process).unwrap_or(true)) {
            let (location, place) = (cx.describe_location(process), cx.place_of_location(process));
            it.note(
                LogKind::Warning,
                format!("the start values break the invariant of {location} ({place})"),
            );
        }
    }
}

impl Scheduler<'_> {
    fn initialize(
        &mut self,
        start_values: impl Iterator<Item = (Address, f64)> + Clone,
    ) -> Run<()> {
        let (cx, m) = (self.cx, self.cx.m);
        let apply =
            || start_values.clone().for_each(|(address, value)| m.overwrite(address, value));
        apply();
        m.begin();
        let outcome = cx.tables.setup.iter().try_for_each(|&(id, frame)| {
            m.enter(frame, Activity::Global);
            cx.code.action(id, m)
        });
        m.commit(None, drop);
        outcome?;
        // An input's start may follow a parameter, but the host's own value comes first.
        apply();
        self.begin_here();
        let mut undecided =
            cx.processes().filter(|&it| cx.tables.processes[it].initial.len() > 1).peekable();
        if undecided.peek().is_some() {
            let start = m.memory.clone();
            undecided.for_each(|process| self.choose_location(process, &start));
            self.state.stale_subsystems.insert_all();
            self.go_back_to(&start);
            self.begin_here();
        }
        self.restart_stale().map(drop)
    }

    /// Takes the machine's values and locations as they are, and makes everything stale.
    pub fn begin_here(&mut self) {
        let (cx, m, state) = (self.cx, self.cx.m, &mut *self.state);
        let holds = |&(premise, frame): &(CodeId, Address)| {
            m.enter(frame, Activity::Global);
            cx.code.condition(premise, m).unwrap_or(false)
        };
        m.memory.meets_premises.set(cx.tables.dependencies.premises.iter().all(holds));
        state.committed =
            cx.processes().filter(|&it| cx.location(it).kind == LocationKind::Committed).count();
        state.instant = m.now();
        state.flows.iter_mut().for_each(|flow| flow.adopt(m.now()));
        state.stale.insert_all();
        state.stale_subsystems.insert_all();
    }

    /// Undoes what the flows and equations of the stale subsystems have done to their variables.
    fn go_back_to(&mut self, start: &Memory) {
        let m = self.cx.m;
        for index in self.state.stale_subsystems.iter() {
            for &cell in &self.cx.tables.subsystems[index].cells {
                m.set_quantity(cell, start.reals[m.real_index(cell)].get());
            }
            self.state.flows[index].adopt(m.now());
        }
    }

    /// The first candidate in which time can pass, or else the first whose invariant holds.
    #[cold]
    fn choose_location(&mut self, process: usize, start: &Memory) {
        let (cx, candidates) = (self.cx, &self.cx.tables.processes[process].initial);
        let place = |this: &mut Self, location: u32| {
            cx.m.memory.locations[process].set(location);
            this.invalidate(cx.tables.sources().location(process));
            if !cx.trusts_analysis() {
                this.state.stale_subsystems.insert_all();
            }
            this.go_back_to(start);
        };
        let mut chosen = None;
        for &candidate in candidates {
            place(self, candidate);
            match self.restart_stale().and_then(|_| self.lets_time_pass(process)) {
                Ok(Some(true)) => return,
                Ok(Some(false)) => chosen = chosen.or(Some(candidate)),
                Ok(None) | Err(_) => {}
            }
        }
        place(self, chosen.unwrap_or(candidates[0]));
    }

    /// Nothing if the invariant does not hold.
    fn lets_time_pass(&mut self, process: usize) -> Run<Option<bool>> {
        let cx = self.cx;
        self.catch_up_for(process);
        if !cx.invariant(process)? {
            return Ok(None);
        }
        let lasts =
            self.lookahead().just_after(&mut Vec::new(), |_| cx.invariant(process)).result?;
        Ok(Some(lasts && cx.location(process).kind == LocationKind::Normal))
    }
}
