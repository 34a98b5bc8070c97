//! An FMU of FMI 3 that uses event mode. Its clocks are counts to the master, as labels are.

use std::collections::BTreeSet;

use crate::error::Attempt;
use crate::fmi3::Fmi3;
use crate::instance::{Calls, Instance};
use crate::unit::{Alternatives, Due, Experiment, Memo, Stepped, Unit, open};
use crate::variable::{Causality, Kind};

/// The most event iterations that an FMU gets by itself.
const MOST_ITERATIONS: usize = 1_000_000;

pub(crate) struct Evented {
    instance: Instance<Fmi3>,
    /// Whether the master takes the events. If not, they are taken around each step.
    is_led: bool,
    now: Progress,
    /// The references of the clocks that are active in this iteration.
    active: Vec<u32>,
    saved_appointment: Option<f64>,
}

#[derive(Clone, Default)]
struct Progress {
    is_in_event_mode: bool,
    /// Whether the FMU has been told of inputs, or has asked, since its last update.
    is_unsettled: bool,
    appointment: Option<f64>,
    /// By variable, how often an input clock has ticked.
    ticked: Vec<f64>,
    /// The discrete inputs that wait for event mode.
    waiting: BTreeSet<usize>,
}

struct Kept {
    instance: Memo,
    progress: Progress,
    active: Vec<u32>,
    wants_to_end: bool,
}

impl Evented {
    pub fn new(instance: Instance<Fmi3>, is_led: bool) -> Self {
        Self {
            instance,
            is_led,
            now: Progress::default(),
            active: Vec::new(),
            saved_appointment: None,
        }
    }

    /// Whether a variable can be used only at ticks, so that its last value stands in between.
    fn is_clocked(&self, variable: usize) -> bool {
        let slot = &self.instance.fmu.description.slots[variable];
        slot.is_clock() || !slot.clocks.is_empty()
    }

    fn enter_event_mode(&mut self) -> Attempt {
        if std::mem::replace(&mut self.now.is_in_event_mode, true) {
            Ok(())
        } else {
            self.instance.calls.enter_event_mode()
        }
    }

    /// Passes the waiting inputs, and one tick of each clock that is behind its count.
    fn flush(&mut self) -> Attempt {
        let fmu = self.instance.fmu.clone();
        let slots = &fmu.description.slots;
        let is_ready = |&&variable: &&usize| {
            slots[variable].clocks.is_empty() && !self.active.contains(&slots[variable].reference)
        };
        for variable in Vec::from_iter(self.now.waiting.iter().filter(is_ready).copied()) {
            self.enter_event_mode()?;
            self.now.is_unsettled = true;
            if slots[variable].is_clock() {
                self.instance.calls.set(&slots[variable], &[1.0])?;
                self.active.push(slots[variable].reference);
                self.now.ticked[variable] += 1.0;
            } else {
                self.instance.write(variable)?;
            }
            if !slots[variable].is_clock()
                || self.now.ticked[variable] >= self.instance.values[variable]
            {
                self.now.waiting.remove(&variable);
            }
        }
        Ok(())
    }

    fn has_news(&self) -> bool {
        self.now
            .waiting
            .iter()
            .any(|&variable| self.instance.fmu.description.slots[variable].clocks.is_empty())
    }

    fn iterate(&mut self) -> Attempt {
        let fmu = self.instance.fmu.clone();
        let (slots, variables) = (&fmu.description.slots, &fmu.description.variables);
        self.enter_event_mode()?;
        self.flush()?;
        for variable in self.instance.held_back.clone() {
            self.instance.write(variable)?;
        }
        for (variable, slot) in slots.iter().enumerate() {
            let mut ticks = [0.0];
            if slot.is_clock() && variables[variable].causality == Causality::Output {
                self.instance.calls.get(slot, &mut ticks)?;
                self.instance.values[variable] += ticks[0];
                self.active.extend((ticks[0] != 0.0).then_some(slot.reference));
            }
        }
        for causality in [Causality::Input, Causality::Output] {
            for (variable, slot) in slots
                .iter()
                .enumerate()
                .filter(|(variable, _)| variables[*variable].causality == causality)
            {
                let is_ticking =
                    !slot.is_clock() && slot.clocks.iter().any(|clock| self.active.contains(clock));
                if is_ticking
                    && causality == Causality::Output
                    && variables[variable].kind != Kind::Text
                {
                    self.instance.get(variable)?;
                } else if is_ticking && self.now.waiting.remove(&variable) {
                    self.instance.write(variable)?;
                }
            }
        }
        self.active.clear();
        self.instance.forget_reading();
        (self.now.is_unsettled, self.now.appointment) = self.instance.calls.update()?;
        self.make_readable()
    }

    /// In event mode, a read would make one of our FMUs take its next transition.
    fn make_readable(&mut self) -> Attempt {
        if self.instance.is_ours() && std::mem::take(&mut self.now.is_in_event_mode) {
            self.instance.calls.enter_step_mode()?;
        }
        Ok(())
    }

    /// Takes all events that the master has not, and goes back to step mode.
    fn settle(&mut self) -> Attempt {
        for _ in 0..MOST_ITERATIONS {
            if !(self.now.is_unsettled || self.has_news()) || self.instance.calls.wants_to_end {
                let leaves = std::mem::take(&mut self.now.is_in_event_mode)
                    && !self.instance.calls.wants_to_end;
                return if leaves { self.instance.calls.enter_step_mode() } else { Ok(()) };
            }
            self.iterate()?;
        }
        Err("its event iteration does not end".into())
    }
}

impl Unit for Evented {
    fn reset(&mut self) -> Attempt {
        self.instance.reset()?;
        self.now.ticked = vec![0.0; self.instance.values.len()];
        self.now.waiting.clear();
        self.active.clear();
        self.now.appointment = None;
        Ok(())
    }

    fn enter_initialization(&mut self, experiment: Experiment) -> Attempt {
        self.instance.enter_initialization(experiment)
    }

    fn exit_initialization(&mut self) -> Attempt {
        (self.now.is_in_event_mode, self.now.is_unsettled) = (true, true);
        self.instance.exit_initialization()?;
        self.make_readable()
    }

    fn get(&mut self, variable: usize) -> Attempt<f64> {
        let would_fire = self.now.is_in_event_mode && self.instance.is_ours();
        match would_fire || self.is_clocked(variable) || self.now.waiting.contains(&variable) {
            true => Ok(self.instance.values[variable]),
            false => self.instance.get(variable),
        }
    }

    fn set(&mut self, variable: usize, value: f64) -> Attempt {
        let description = &self.instance.fmu.description;
        let is_plain =
            !self.instance.is_running || description.variables[variable].kind == Kind::Continuous;
        if is_plain && !self.is_clocked(variable) {
            return self.instance.set(variable, value);
        }
        self.instance.values[variable] = value;
        if !description.slots[variable].is_clock() || value > self.now.ticked[variable] {
            self.now.waiting.insert(variable);
        } else {
            self.now.ticked[variable] = value;
        }
        Ok(())
    }

    fn set_text(&mut self, variable: usize, text: &str) -> Attempt {
        self.instance.set_text(variable, text)
    }

    fn step(&mut self, time: f64, size: f64) -> Attempt<Stepped> {
        self.settle()?;
        if self.instance.calls.wants_to_end {
            return Ok(Stepped::Ended(time, "it has asked to end the run".into()));
        }
        let stepped = self.instance.step(time, size)?;
        let end = if let Stepped::Stopped(at) = stepped { at } else { time + size };
        let is_appointed =
            self.now.appointment.is_some_and(|next| next <= end + 8.0 * f64::EPSILON * end);
        if matches!(stepped, Stepped::Done | Stepped::Stopped(_)) {
            self.now.is_unsettled =
                self.instance.calls.wants_event_mode || is_appointed && !self.instance.is_ours();
            if !self.is_led {
                self.settle()?;
            }
        }
        Ok(stepped)
    }

    fn save(&mut self) -> Attempt {
        self.saved_appointment = self.now.appointment;
        self.instance.save()
    }

    fn restore(&mut self) -> Attempt {
        (self.now.appointment, self.now.is_unsettled) = (self.saved_appointment, false);
        self.instance.restore()
    }

    fn keep(&mut self, level: usize) -> Attempt<Memo> {
        Ok(Box::new(Kept {
            instance: self.instance.keep(level)?,
            progress: self.now.clone(),
            active: self.active.clone(),
            wants_to_end: self.instance.calls.wants_to_end,
        }))
    }

    fn recall(&mut self, level: usize, memo: &Memo) -> Attempt {
        let Kept { instance, progress, active, wants_to_end } = open(&**memo)?;
        (self.now, self.active) = (progress.clone(), active.clone());
        self.instance.calls.wants_to_end = *wants_to_end;
        self.instance.recall(level, instance)
    }

    fn export(&mut self, level: usize) -> Attempt<Vec<u8>> {
        self.instance.export(level)
    }

    fn import(&mut self, level: usize, bytes: &[u8]) -> Attempt {
        self.instance.import(level, bytes)
    }

    fn alternatives(&mut self) -> Attempt<Alternatives> {
        self.instance.alternatives()
    }

    fn describe(&mut self, alternative: u32) -> Attempt<String> {
        self.instance.describe(alternative)
    }

    fn choose(&mut self, alternative: u32) -> Attempt {
        self.instance.choose(alternative)
    }

    fn review(&mut self) -> Attempt<Due> {
        let mut due = Due::Nothing;
        if self.instance.is_ours() {
            self.flush()?;
            due = self.instance.review()?;
        }
        Ok(match due {
            _ if self.instance.calls.wants_to_end => Due::Nothing,
            _ if self.has_news() => Due::Input,
            Due::Nothing if self.now.is_unsettled && !self.instance.is_ours() => Due::Own(1),
            due => due,
        })
    }

    fn fire(&mut self, _: f64) -> Attempt {
        self.iterate()
    }

    fn conclude(&mut self) -> Attempt {
        self.settle()
    }

    fn signature(&mut self) -> Attempt<u64> {
        self.instance.signature()
    }

    fn longest_step(&mut self, time: f64) -> Attempt<f64> {
        self.instance.longest_step(time)
    }

    fn appointment(&self) -> Option<f64> {
        self.now.appointment.filter(|_| !self.instance.is_ours())
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.instance.take_warnings()
    }
}
