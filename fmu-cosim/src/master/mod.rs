//! The masters. A run alternates between instants, at which the parts exchange events, and steps.

mod instant;
mod locate;
mod step;

use std::ops::ControlFlow;

use automata_core::{Causality, Due};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use crate::error::Result;
use crate::part::Setting;
use crate::plan::Plan;
use crate::unit::{self, Attempt, Experiment, Unit};
use crate::{CosimError, Master, seed};

/// The most events that parts pass on at one instant, and the most located between two points.
const MOST_EXCHANGES: u32 = 10_000;
const MOST_WARNINGS: usize = 20;

/// The recorded values at a communication point, or after an event there.
pub(crate) struct Row<'a> {
    pub time: f64,
    pub values: &'a [f64],
    pub is_event: bool,
}

pub(crate) type Sink<'a> = &'a mut dyn FnMut(Row) -> ControlFlow<()>;

/// Why a run does not go on to its stop time.
enum Halt {
    /// The sink has seen enough.
    Enough,
    /// A part has come to its end.
    Ended(String),
    Failed(CosimError),
}

impl From<CosimError> for Halt {
    fn from(error: CosimError) -> Self {
        Self::Failed(error)
    }
}

/// The seed of a run, and whether parts keep the seeds that have been set for them.
#[derive(Clone, Copy)]
pub(crate) struct Seed {
    pub value: u32,
    pub yields: bool,
}

/// The running parts of a system, for one run after another.
pub(crate) struct Conductor<'a> {
    plan: &'a Plan<'a>,
    units: Vec<Box<dyn Unit>>,
    time: f64,
    /// As last read.
    values: Vec<f64>,
    /// Whether one of them has changed since this was cleared.
    has_news: bool,
    /// By link, as last passed on.
    sent: Vec<f64>,
    /// By link: what to pass on at this instant in place of the source's value.
    located: Vec<Option<f64>>,
    /// By part; `None` if something has changed since it was asked.
    due: Vec<Option<Due>>,
    /// By part, the time that it has got to in the present step; NaN if it must be restored.
    reached: Vec<f64>,
    /// The part that has shortened the present step.
    last_to_stop: Option<usize>,
    generator: Xoshiro256PlusPlus,
}

impl<'a> Conductor<'a> {
    pub fn new(plan: &'a Plan) -> Result<Self> {
        let parts = plan.system.parts.len();
        let mut conductor = Self {
            plan,
            units: Vec::new(),
            time: 0.0,
            values: vec![0.0; plan.pins.len()],
            has_news: false,
            sent: vec![0.0; plan.links.len()],
            located: vec![None; plan.links.len()],
            due: vec![None; parts],
            reached: vec![0.0; parts],
            last_to_stop: None,
            generator: Xoshiro256PlusPlus::seed_from_u64(0),
        };
        for part in 0..parts {
            let unusable = |problem| {
                let name = &plan.system.parts[part].name;
                CosimError::setup(format!("{name} cannot be used: {problem}"), "export it again")
            };
            conductor.units.push(unit::create(plan, part).map_err(unusable)?);
        }
        Ok(conductor)
    }

    /// Gives the reason if a part ends the run early.
    pub fn run(&mut self, seed: Seed, sink: Sink) -> Result<Option<String>> {
        self.start(seed)?;
        let outcome = if self.plan.master == Master::Fixed {
            self.run_fixed(sink)
        } else {
            self.run_exactly(sink)
        };
        match outcome {
            Ok(()) | Err(Halt::Enough) => Ok(None),
            Err(Halt::Ended(reason)) => Ok(Some(reason)),
            Err(Halt::Failed(error)) => Err(error),
        }
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        let mut all = Vec::from_iter(self.plan.warning());
        for (unit, part) in self.units.iter_mut().zip(&self.plan.system.parts) {
            // A step that was taken again has warned again.
            for warning in
                unit.take_warnings().into_iter().map(|warning| format!("{}: {warning}", part.name))
            {
                if all.len() < MOST_WARNINGS && !all.contains(&warning) {
                    all.push(warning);
                }
            }
        }
        all
    }

    fn start(&mut self, seed: Seed) -> Result<()> {
        let plan = self.plan;
        self.time = 0.0;
        self.sent.fill(f64::NAN);
        self.located.fill(None);
        self.generator = Xoshiro256PlusPlus::seed_from_u64(seed::of_part(seed.value, "").into());
        let experiment = Experiment {
            stop: (!plan.overshoots()).then_some(plan.stop),
            tolerance: plan.options.tolerance,
        };
        for (index, part) in plan.system.parts.iter().enumerate() {
            self.call(index, |unit| {
                let apply = |unit: &mut dyn Unit, inputs: bool| {
                    let is_turn = |(variable, _): &&(usize, _)| {
                        (part.variables[*variable].causality == Causality::Input) == inputs
                    };
                    part.settings.iter().filter(is_turn).try_for_each(|(variable, setting)| {
                        match setting {
                            Setting::Number(value) => unit.set(*variable, *value),
                            Setting::Text(text) => unit.set_text(*variable, text),
                        }
                    })
                };
                unit.reset()?;
                apply(unit, false)?;
                if let Some([seed_parameter, rejects]) = part.own_parameters() {
                    unit.set(seed_parameter, plan.seed_of(index, seed).into())?;
                    unit.set(rejects, f64::from(plan.master != Master::Fixed))?;
                }
                unit.enter_initialization(experiment)?;
                apply(unit, true)
            })?;
        }
        self.connect_start_values()?;
        (0..self.units.len()).try_for_each(|part| {
            self.call(part, |unit| unit.exit_initialization())?;
            self.read(part)
        })
    }

    fn run_fixed(&mut self, sink: Sink) -> Result<(), Halt> {
        let plan = self.plan;
        for number in 1.. {
            self.report(false, sink)?;
            if self.time >= plan.stop {
                break;
            }
            (0..self.units.len()).try_for_each(|part| self.deliver(part, |_| true).map(drop))?;
            let ending = self.finish_step(plan.point(number))?;
            if let Some(reason) = ending {
                self.report(false, sink)?;
                return Err(Halt::Ended(reason));
            }
        }
        Ok(())
    }

    fn run_exactly(&mut self, sink: Sink) -> Result<(), Halt> {
        let (mut number, mut stalls) = (1, 0);
        loop {
            self.settle(sink)?;
            if self.time >= self.plan.stop {
                return Ok(());
            }
            while self.plan.point(number) <= self.time {
                number += 1;
            }
            let from = self.time;
            if let Some(reason) = self.step_towards(self.plan.point(number))? {
                self.report(false, sink)?;
                return Err(Halt::Ended(reason));
            }
            // Located events that chatter gain a little time with each.
            stalls = if self.time - from > 100.0 * self.precision() { 0 } else { stalls + 1 };
            if stalls > MOST_EXCHANGES {
                let watched = self.plan.links.iter().filter(|link| link.is_watched);
                let linked = watched.flat_map(|link| [link.wire.from[0].part, link.wire.to.part]);
                return Err(Halt::Failed(match self.last_to_stop {
                    Some(part) => {
                        self.blame(part, "it accepts only steps of next to no length".into())
                    }
                    None => self.endless(linked),
                }));
            }
        }
    }

    #[inline]
    fn report(&self, is_event: bool, sink: Sink) -> Result<(), Halt> {
        let row = Row { time: self.time, values: &self.values[..self.plan.recorded], is_event };
        if sink(row).is_break() { Err(Halt::Enough) } else { Ok(()) }
    }

    fn read(&mut self, part: usize) -> Result<()> {
        self.read_some(part, &self.plan.reads[part])
    }

    /// For a part that has not been told to take an event since it was read.
    #[inline(always)]
    fn read_drifting(&mut self, part: usize) -> Result<()> {
        self.read_some(part, &self.plan.drifting[part])
    }

    #[inline(always)]
    fn read_some(&mut self, part: usize, variables: &[(usize, usize)]) -> Result<()> {
        if !variables.is_empty() {
            let outcome = self.units[part].read(variables, &mut self.values);
            self.has_news |= outcome.map_err(|problem| self.blame(part, problem))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn call<T>(
        &mut self,
        part: usize,
        call: impl FnOnce(&mut dyn Unit) -> Attempt<T>,
    ) -> Result<T> {
        call(&mut *self.units[part]).map_err(|problem| self.blame(part, problem))
    }

    #[cold]
    fn blame(&self, part: usize, problem: String) -> CosimError {
        CosimError::Part {
            part: self.plan.system.parts[part].name.clone(),
            time: self.time,
            problem,
        }
    }

    fn endless(&self, parts: impl Iterator<Item = usize>) -> CosimError {
        let names = std::collections::BTreeSet::from_iter(
            parts.map(|part| self.plan.system.parts[part].name.clone()),
        );
        CosimError::EndlessExchange { time: self.time, parts: names.into_iter().collect() }
    }
}

impl Plan<'_> {
    /// The value of `fmu.seed` for one of our parts.
    pub fn seed_of(&self, index: usize, seed: Seed) -> i32 {
        let part = &self.system.parts[index];
        let is_seed = |(variable, _): &&(usize, _)| {
            part.own_parameters().is_some_and(|[it, _]| it == *variable)
        };
        match part.settings.iter().find(is_seed) {
            Some(&(_, Setting::Number(given))) if seed.yields => given as i32,
            _ if self.system.lone_part().is_some() => seed.value.cast_signed(),
            _ => seed::of_part(seed.value, &part.name).cast_signed(),
        }
    }
}
