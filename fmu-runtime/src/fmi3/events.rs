//! Steps and event iterations, for whatever the host can handle.

use automata_core::{Firing, SimulationError, Step};

use super::clocks::Clocks;
use crate::instance::{Annex, Instance, Mode};
use crate::refusal::{Outcome, Refusal};

pub(super) struct Events {
    pub uses_event_mode: bool,
    pub may_return_early: bool,
    pub clocks: Clocks,
    /// Whether the transitions of this event iteration have fired.
    pub has_fired: bool,
}

impl Annex for Events {
    fn clear(&mut self) {
        self.has_fired = false;
        self.clocks.set_settled(std::iter::repeat(0));
    }

    fn save(&self, into: &mut Vec<i32>) {
        into.push(self.has_fired.into());
        into.extend(self.clocks.settled());
    }

    fn restore(&mut self, numbers: &[i32]) -> bool {
        let Some((&has_fired, counts)) = numbers.split_first() else { return false };
        self.has_fired = has_fired != 0;
        self.clocks.set_settled(counts.iter().copied());
        counts.len() == self.clocks.settled().count()
    }
}

#[derive(Default)]
pub(super) struct Stepped {
    /// Nothing has changed.
    pub discarded: bool,
    pub needs_event_mode: bool,
    pub terminates: bool,
    pub is_early: bool,
    /// Where the step has stopped, or would have had to.
    pub time: f64,
}

impl Instance<Events> {
    #[inline]
    pub(super) fn do_step(&mut self, time: f64, size: f64) -> Outcome<Stepped> {
        if self.annex.clocks.is_empty() && self.coast(time, size) {
            return Ok(Stepped { time: self.simulation.time(), ..Stepped::default() });
        }
        self.step_in_full(time, size)
    }

    #[inline(never)]
    fn step_in_full(&mut self, time: f64, size: f64) -> Outcome<Stepped> {
        let Events { uses_event_mode, may_return_early, .. } = self.annex;
        let usual = self.simulation.firing(size);
        let firing = match usual {
            Firing::All if may_return_early => Firing::Nothing,
            Firing::All if uses_event_mode => Firing::BeforeEnd,
            _ if uses_event_mode => Firing::Nothing,
            _ => usual,
        };
        let step = self.step(time, size, firing).map_err(|refusal| match refusal {
            Refusal::Simulation(SimulationError::RepeatedRejection(_))
                if uses_event_mode && may_return_early =>
            {
                Refusal::Misuse("an event is due, but the host does not enter event mode")
            }
            other => other,
        })?;

        let mut stepped = Stepped { time: self.simulation.time(), ..Stepped::default() };
        stepped.is_early = may_return_early && step != Step::Completed;
        if matches!(step, Step::Ended(_)) {
            stepped.terminates = true;
        } else if step == Step::Rejected && !may_return_early {
            self.log_rejection(time, size);
            self.simulation.take_back();
            stepped.discarded = true;
        } else if uses_event_mode {
            stepped.needs_event_mode = self.is_unsettled()?;
        } else if firing != usual {
            // There is no event mode to leave the transitions to.
            self.step(stepped.time, 0.0, usual)?;
        }
        Ok(stepped)
    }

    fn is_unsettled(&mut self) -> Outcome<bool> {
        let is_due = self.simulation.is_due()?;
        self.forward_log();
        Ok(is_due || self.annex.clocks.has_active_output(&mut self.simulation)?)
    }

    /// Fires what a step of zero would, but stops at a tick of an output clock, so that the host
    /// sees ticks in their order and can answer each.
    fn fire(&mut self) -> Outcome<()> {
        let (time, usual) = (self.simulation.time(), self.simulation.firing(0.0));
        if self.annex.clocks.is_empty() {
            return self.step(time, 0.0, usual).map(drop);
        }
        self.step(time, 0.0, Firing::Nothing)?;
        while !self.annex.clocks.has_active_output(&mut self.simulation)?
            && self.simulation.is_due()?
        {
            self.step(time, 0.0, Firing::One)?;
            if usual == Firing::One {
                break;
            }
        }
        Ok(())
    }

    /// Hosts read clocks before they end an iteration, so there the first read fires.
    pub(super) fn prepare_reading(&mut self) -> Outcome<()> {
        if self.mode == Mode::Event && !self.annex.clocks.is_empty() && !self.annex.has_fired {
            self.annex.has_fired = true;
            self.fire().inspect_err(|_| self.mode = Mode::Failed)?;
        }
        Ok(())
    }

    /// Ends an event iteration, and returns whether another is needed.
    pub(super) fn update(&mut self) -> Outcome<bool> {
        let had_fired = self.annex.has_fired;
        self.annex.clocks.settle(&mut self.simulation)?;
        self.step(self.simulation.time(), 0.0, Firing::Nothing)?;
        let fires = !had_fired && self.simulation.is_due()?;
        if fires {
            self.fire()?;
        }
        // A tick that the host has had no chance to see belongs to the next iteration.
        self.annex.has_fired = self.annex.clocks.has_active_output(&mut self.simulation)?;
        // Outputs have changed, and other FMUs may have to answer before time passes.
        Ok(self.is_unsettled()? || fires)
    }

    pub(super) fn next_event_time(&mut self) -> Outcome<Option<f64>> {
        let (now, delay) = (self.simulation.time(), self.simulation.max_step()?);
        Ok(Some(now + delay).filter(|&time| time > now && time.is_finite()))
    }
}
