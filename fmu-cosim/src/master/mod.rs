//! The masters. A run alternates between instants, at which the parts exchange events, and steps.

mod fork;
mod guided;
mod instant;
mod locate;
mod pause;
mod step;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use fmi_import::{Attempt, Causality, Due, Experiment, Unit};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

pub(crate) use self::fork::Fork;
pub(crate) use self::pause::{Menu, Pause};
use crate::component::{InProcess, Origin, Player, Setting};
use crate::error::Result;
use crate::plan::Plan;
use crate::system::Pin;
use crate::{CosimError, Master, Options, seed};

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
    /// It goes on when it is told to.
    Paused(Pause),
}

/// Where in an instant a run stands.
#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    Arriving,
    Exchanging,
    Leaving,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    stage: Stage,
    /// The number of communication points that have been passed.
    points: u64,
    /// The steps in a row that have gained next to no time.
    stalls: u32,
    /// The events that have been passed on at this instant.
    exchanges: u32,
    has_chosen: bool,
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

impl Options {
    pub(crate) fn seed_of_simulation(&self) -> Seed {
        Seed { value: self.seed.unwrap_or(0), yields: self.seed.is_none() }
    }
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
    progress: Progress,
    /// The part whose event has been picked, and is yet to be taken.
    picked: Option<usize>,
    /// The parts that have been seen to use their seed.
    pub drawing: BTreeSet<usize>,
    /// The pairs of connected parts whose events have tied, and have not been tried in each order.
    pub ties: BTreeSet<[usize; 2]>,
    /// How many of the choices that were given the latest run has not come to.
    unused_choices: usize,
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
            progress: Progress::default(),
            picked: None,
            drawing: BTreeSet::new(),
            ties: BTreeSet::new(),
            unused_choices: 0,
        };
        for part in 0..parts {
            let unusable = |problem| {
                let name = &plan.system.parts[part].name;
                CosimError::setup(format!("{name} cannot be used: {problem}"), "export it again")
            };
            conductor.units.push(instantiate(plan, part).map_err(unusable)?);
        }
        Ok(conductor)
    }

    /// Gives the reason if a part ends the run early.
    pub fn run(&mut self, seed: Seed, sink: Sink) -> Result<Option<String>> {
        self.start(seed)?;
        let mut given = self.plan.options.choices.iter().flatten().copied();
        loop {
            match self.proceed(sink)? {
                Pause::Choice(menu) if menu.count() == 1 => self.pick(&menu, 0)?,
                Pause::Choice(menu) => match given.next() {
                    Some(alternative) => self.pick(&menu, alternative)?,
                    None => self.leave_to_chance(&menu),
                },
                Pause::Settled => {}
                Pause::Over(ending) => {
                    self.unused_choices = given.count();
                    return Ok(ending);
                }
            }
        }
    }

    /// Goes on from the start, or from where it has paused.
    pub fn proceed(&mut self, sink: Sink) -> Result<Pause> {
        let is_fixed = self.plan.master == Master::Fixed;
        match if is_fixed { self.run_fixed(sink) } else { self.run_exactly(sink) } {
            Ok(()) | Err(Halt::Enough) => Ok(Pause::Over(None)),
            Err(Halt::Ended(reason)) => Ok(Pause::Over(Some(reason))),
            Err(Halt::Paused(pause)) => Ok(pause),
            Err(Halt::Failed(error)) => Err(error),
        }
    }

    /// The recorded values, as they are now.
    pub fn values(&self) -> &[f64] {
        &self.values[..self.plan.recorded]
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        let mut all = Vec::from_iter(self.plan.warning());
        all.extend((self.unused_choices > 0).then(|| {
            format!("the run has not come to the last {} of the choices given", self.unused_choices)
        }));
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

    pub fn start(&mut self, seed: Seed) -> Result<()> {
        let plan = self.plan;
        (self.time, self.progress, self.picked) = (0.0, Progress::default(), None);
        self.sent.fill(f64::NAN);
        self.located.fill(None);
        self.generator = Xoshiro256PlusPlus::seed_from_u64(seed::of_part(seed.value, "").into());
        let experiment = Experiment {
            stop: (!plan.overshoots()).then_some(plan.stop),
            tolerance: plan.options.tolerance,
            forks: plan.options.forks,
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
                    unit.set(rejects, f64::from(plan.leads_events_of(index)))?;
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
        loop {
            if self.progress.stage == Stage::Arriving {
                self.report(false, sink)?;
                if self.time >= plan.stop {
                    return Ok(());
                }
                (0..self.units.len())
                    .try_for_each(|part| self.deliver(part, |_| true).map(drop))?;
                self.reached.fill(self.time);
                self.progress.stage = Stage::Exchanging;
            }
            let end = plan.point(self.progress.points + 1);
            plan.leaders.iter().try_for_each(|&part| self.lead_to(part, end))?;
            (self.progress.stage, self.progress.points) =
                (Stage::Arriving, self.progress.points + 1);
            if let Some(reason) = self.finish_step(end)? {
                self.report(false, sink)?;
                return Err(Halt::Ended(reason));
            }
        }
    }

    fn run_exactly(&mut self, sink: Sink) -> Result<(), Halt> {
        loop {
            self.settle(sink)?;
            if self.time >= self.plan.stop {
                return Ok(());
            }
            while self.plan.point(self.progress.points + 1) <= self.time {
                self.progress.points += 1;
            }
            let (from, number) = (self.time, self.progress.points + 1);
            if let Some(reason) = self.step_towards(self.plan.point(number))? {
                self.report(false, sink)?;
                return Err(Halt::Ended(reason));
            }
            // Located events that chatter gain a little time with each.
            let has_gained = self.time - from > 100.0 * self.precision();
            self.progress.stalls = if has_gained { 0 } else { self.progress.stalls + 1 };
            if self.progress.stalls > MOST_EXCHANGES {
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
        let row = Row { time: self.time, values: self.values(), is_event };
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
        let names =
            BTreeSet::from_iter(parts.map(|part| self.plan.system.parts[part].name.clone()));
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

fn instantiate(plan: &Plan, part: usize) -> Attempt<Box<dyn Unit>> {
    let (owner, cooperates) = (&plan.system.parts[part], plan.leads_events_of(part));
    Ok(match &owner.origin {
        Origin::Model(model) => Box::new(InProcess::new(model)),
        Origin::Fmu(fmu) => fmu.instantiate(&owner.name, cooperates)?,
        Origin::Table(table) => {
            let held =
                (0..owner.variables.len()).map(|variable| plan.is_held(Pin { part, variable }));
            Box::new(Player::new(table.clone(), held.collect(), cooperates))
        }
    })
}
