//! An FMU as a part, in the order of calls that both versions of the standard allow.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::error::Attempt;
use crate::fmu::Fmu;
use crate::handle::Handle;
use crate::model_variables::Slot;
use crate::unit::{Alternatives, Due, Experiment, Memo, Stepped, Unit, open};

/// Among an instance's saved states: the one from before a step, and the first of those at forks.
const STEP: usize = 0;
const FORKS: usize = 1;

/// The entry points of one instance.
pub(crate) trait Calls {
    fn handle(&mut self) -> &mut Handle;
    /// Frees the instance, if there is one, and makes a new one.
    fn instantiate(&mut self) -> Attempt;
    fn enter_initialization(&mut self, experiment: Experiment) -> Attempt;
    fn get(&mut self, slot: &Slot, values: &mut [f64]) -> Attempt;
    fn set(&mut self, slot: &Slot, values: &[f64]) -> Attempt;
    fn set_text(&mut self, slot: &Slot, text: &std::ffi::CStr) -> Attempt;
    fn step(&mut self, time: f64, size: f64) -> Attempt<Stepped>;
    fn longest_step(&mut self) -> Attempt<f64>;
}

pub(crate) struct Instance<C> {
    pub calls: C,
    pub fmu: Arc<Fmu>,
    /// What each variable has been set to, or was last read as.
    pub values: Vec<f64>,
    /// The inputs that are passed right before each step, since no read may follow them.
    pub held_back: BTreeSet<usize>,
    pub is_running: bool,
    /// The array that has just been read, by its first element.
    fresh: Option<usize>,
}

impl<C: Calls> Instance<C> {
    pub fn new(fmu: Arc<Fmu>, calls: C) -> Self {
        Self {
            calls,
            fmu,
            values: Vec::new(),
            held_back: BTreeSet::new(),
            is_running: false,
            fresh: None,
        }
    }

    pub fn is_ours(&self) -> bool {
        self.fmu.description.abilities.is_ours
    }

    /// Passes a variable, with the rest of its array.
    pub fn write(&mut self, variable: usize) -> Attempt {
        let slot = &self.fmu.description.slots[variable];
        self.fresh = None;
        self.calls.set(slot, &self.values[slot.whole.clone()])
    }

    pub fn forget_reading(&mut self) {
        self.fresh = None;
    }
}

impl<C: Calls> Unit for Instance<C> {
    fn reset(&mut self) -> Attempt {
        self.values.clear();
        self.values.extend(self.fmu.description.slots.iter().map(|slot| slot.start));
        self.held_back.clear();
        (self.is_running, self.fresh) = (false, None);
        if self.calls.handle().reset()? { Ok(()) } else { self.calls.instantiate() }
    }

    fn enter_initialization(&mut self, experiment: Experiment) -> Attempt {
        self.calls.handle().forks = experiment.forks;
        self.calls.enter_initialization(experiment)
    }

    fn exit_initialization(&mut self) -> Attempt {
        (self.is_running, self.fresh) = (true, None);
        self.calls.handle().exit_initialization()
    }

    #[inline(always)]
    fn get(&mut self, variable: usize) -> Attempt<f64> {
        let slot = &self.fmu.description.slots[variable];
        if (self.held_back.is_empty() || !self.held_back.contains(&slot.whole.start))
            && (slot.whole.len() == 1 || self.fresh != Some(slot.whole.start))
        {
            self.calls.get(slot, &mut self.values[slot.whole.clone()])?;
            self.fresh = Some(slot.whole.start);
        }
        Ok(self.values[variable])
    }

    fn set(&mut self, variable: usize, value: f64) -> Attempt {
        self.values[variable] = value;
        if self.is_ours() || !self.is_running {
            return self.write(variable);
        }
        self.held_back.insert(self.fmu.description.slots[variable].whole.start);
        Ok(())
    }

    fn set_text(&mut self, variable: usize, text: &str) -> Attempt {
        let text = std::ffi::CString::new(text).map_err(|error| error.to_string())?;
        self.calls.set_text(&self.fmu.description.slots[variable], &text)
    }

    fn step(&mut self, time: f64, size: f64) -> Attempt<Stepped> {
        // All of them, because not every FMU restores its inputs with its state.
        if !self.held_back.is_empty() {
            for &variable in &self.held_back {
                let slot = &self.fmu.description.slots[variable];
                self.calls.set(slot, &self.values[slot.whole.clone()])?;
            }
        }
        self.fresh = None;
        Ok(match self.calls.step(time, size)? {
            Stepped::Refused(Some(time)) if self.is_ours() && self.fmu.description.version == 2 => {
                Stepped::Stopped(time)
            }
            other => other,
        })
    }

    fn save(&mut self) -> Attempt {
        self.calls.handle().save(STEP)
    }

    fn restore(&mut self) -> Attempt {
        self.fresh = None;
        self.calls.handle().restore(STEP)
    }

    fn keep(&mut self, level: usize) -> Attempt<Memo> {
        self.calls.handle().save(FORKS + level)?;
        Ok(Box::new((self.values.clone(), self.held_back.clone())))
    }

    fn recall(&mut self, level: usize, memo: &Memo) -> Attempt {
        (self.values, self.held_back) = open::<(_, _)>(&**memo)?.clone();
        self.fresh = None;
        self.calls.handle().restore(FORKS + level)
    }

    fn export(&mut self, level: usize) -> Attempt<Vec<u8>> {
        self.calls.handle().serialize(FORKS + level)
    }

    fn import(&mut self, level: usize, bytes: &[u8]) -> Attempt {
        self.calls.handle().deserialize(FORKS + level, bytes)
    }

    fn alternatives(&mut self) -> Attempt<Alternatives> {
        self.calls.handle().alternatives()
    }

    fn describe(&mut self, alternative: u32) -> Attempt<String> {
        self.calls.handle().describe(alternative.cast_signed())
    }

    fn choose(&mut self, alternative: u32) -> Attempt {
        self.calls.handle().choose(alternative.cast_signed())
    }

    fn review(&mut self) -> Attempt<Due> {
        Ok(match if self.is_ours() { self.calls.handle().review(None)? } else { [0; 2] } {
            [1, processes] => Due::Own(processes.unsigned_abs()),
            [2, processes] => Due::Committed(processes.unsigned_abs()),
            [3, _] => Due::Input,
            _ => Due::Nothing,
        })
    }

    fn fire(&mut self, time: f64) -> Attempt {
        self.step(time, 0.0).map(drop)
    }

    fn signature(&mut self) -> Attempt<u64> {
        let mut signature = 0;
        self.calls.handle().review(Some(&mut signature)).map(|_| signature)
    }

    fn longest_step(&mut self, _: f64) -> Attempt<f64> {
        self.calls.longest_step()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.calls.handle().log.take_warnings()
    }
}
