//! The initial configuration.

use super::{Driver, Engine, Stance};
use crate::context::Context;
use crate::machine::{Activity, Address, Run};
use crate::tables::{CodeId, LocationKind};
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
        self.scratch.solver.flows_changed();
        self.state.clone_from(&self.blank);
        self.state.flow.tolerance = tolerance;
        let m = &self.machine;
        m.memory.restart(seed);
        self.tables.image.iter().enumerate().for_each(|(cell, &value)| m.overwrite(cell, value));
        for (location, process) in m.memory.locations.iter().zip(&self.tables.processes) {
            location.set(process.initial[0]);
        }
        let is_thorough = self.scratch.solver.is_thorough();
        let mut driver = self.driver();
        driver.initialize(start_values).map_err(|abort| driver.fault(abort))?;
        let Context { tables, code, m } = driver.cx;
        let holds = |&(premise, frame): &(CodeId, Address)| {
            m.enter(frame, Activity::Global);
            code.condition(premise, m).unwrap_or(false)
        };
        let influence = tables.influence.as_ref().filter(|_| !is_thorough);
        driver.state.trusts_shortcuts = influence.is_some_and(|it| it.premises.iter().all(holds));
        Ok(())
    }

    /// Lets the model release what it holds in external libraries. There is no one left to tell of
    /// an error.
    fn tear_down(&mut self) {
        if std::mem::take(&mut self.is_set_up) {
            for &(id, frame) in self.tables.teardown.iter().rev() {
                self.machine.enter(frame, Activity::Global);
                _ = self.code.action(id, &self.machine);
            }
        }
    }

    /// Warns of each process that starts outside its invariant.
    pub fn check_start(&mut self) {
        let mut driver = self.driver();
        let cx = driver.cx;
        for process in cx.processes().filter(|&process| !cx.invariant(process).unwrap_or(true)) {
            let location = driver.describe_location(process as u32);
            let place = &cx.tables.sites[cx.location(process).site as usize];
            let message = format!("the start values break the invariant of {location} ({place})");
            driver.note(LogKind::Warning, message);
        }
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.tear_down();
    }
}

impl Driver<'_> {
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
        m.commit(drop);
        outcome?;
        // An input's start may follow a parameter, but the host's own value comes first.
        apply();
        for process in cx.processes() {
            if cx.tables.processes[process].initial.len() > 1 {
                self.choose_location(process);
            }
        }
        self.restart_flows()?;
        Ok(())
    }

    /// The first candidate in which time can pass, or else the first whose invariant holds.
    #[cold]
    fn choose_location(&mut self, process: usize) {
        let cx = self.cx;
        let (candidates, start) = (&cx.tables.processes[process].initial, cx.m.memory.clone());
        let mut chosen = None;
        for &candidate in candidates {
            cx.m.memory.locations[process].set(candidate);
            let stance = self.restart_flows().and_then(|_| self.stance_at_start(process));
            cx.m.memory.copy_reals(&start);
            match stance {
                Ok(Some(Stance::Free)) => {
                    chosen = Some(candidate);
                    break;
                }
                Ok(Some(_)) => chosen = chosen.or(Some(candidate)),
                Ok(None) | Err(_) => {}
            }
        }
        cx.m.memory.locations[process].set(chosen.unwrap_or(candidates[0]));
    }

    fn stance_at_start(&mut self, process: usize) -> Run<Option<Stance>> {
        let cx = self.cx;
        if !cx.invariant(process)? {
            return Ok(None);
        }
        let lasts = self.lens().just_after(&mut Vec::new(), |_| cx.invariant(process)).result?;
        let free = lasts && cx.location(process).kind == LocationKind::Normal;
        Ok(Some(if free { Stance::Free } else { Stance::Deadline }))
    }
}
