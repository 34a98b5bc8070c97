//! The stochastic race: each process that can act draws a delay, and the shortest wins.
//!
//! A delay is drawn when the process first has an enabled edge, and stands until its law changes.
//! Uniform and exponential delays forget how long they have waited, so this has the distribution
//! of drawing afresh after every transition, and does not depend on when the host looks.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::execute::Rules;
use super::offers::{Offer, initiates};
use super::{Driver, Footing, Stance};
use crate::LogKind;
use crate::flow::{Lens, Sweep};
use crate::machine::{Fault, Generator, Machine, Phase, Real, Run};
use crate::reuse::reusable;
use crate::time::Time;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Law {
    UniformUntil(Time),
    Exponential(f64),
    /// With a rate that moves. As in UPPAAL, it is read again after each transition, so it
    /// comes with the number of changes so far.
    Sampled(f64, u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Plan {
    /// Nothing is enabled.
    Idle,
    /// It cannot wait.
    Now,
    /// It could wait, but has no law for how long.
    Eager,
    Drawn {
        law: Law,
        at: Time,
    },
}

reusable! {
    pub(super) struct Race {
        pub now: Time,
        plans: Vec<Plan>,
        /// The number of transitions and new inputs.
        changes: u64,
        /// The end of each process's window, and after how many changes it was found.
        windows: Vec<(Option<Time>, u64)>,
        /// The processes and locations that a zero-time loop has given the default rate, sorted.
        defaulted: Vec<(u32, u32)>,
        /// The processes whose window has been logged as out of sight.
        unseen: Vec<u32>,
    }
}

impl Race {
    pub fn new(processes: usize) -> Self {
        Self {
            now: Time::ZERO,
            plans: vec![Plan::Idle; processes],
            changes: 0,
            windows: vec![(None, 0); processes],
            defaulted: Vec::with_capacity(16),
            unseen: Vec::with_capacity(16),
        }
    }

    pub fn is_sound(&self, processes: usize) -> bool {
        let is_timed =
            |plan: &Plan| !matches!(plan, Plan::Drawn { at, .. } if !at.is_from(Time::ZERO));
        [self.plans.len(), self.windows.len()] == [processes; 2]
            && self.plans.iter().all(is_timed)
            && self.windows.iter().filter_map(|window| window.0).all(|end| end.is_from(Time::ZERO))
    }

    #[inline]
    pub fn is_due(&self, process: u32) -> bool {
        match self.plans[process as usize] {
            Plan::Idle => false,
            Plan::Now | Plan::Eager => true,
            Plan::Drawn { at, .. } => at <= self.now,
        }
    }

    pub fn is_eager(&self, process: u32) -> bool {
        self.plans[process as usize] == Plan::Eager
    }

    pub fn forget(&mut self, process: u32) {
        self.plans[process as usize] = Plan::Idle;
    }

    /// The end of the process's delay, if that is still to come.
    #[inline]
    pub fn alarm(&self, process: usize) -> Time {
        match self.plans[process] {
            Plan::Drawn { at, .. } if at > self.now => at,
            _ => Time::NEVER,
        }
    }

    /// Something other than time has changed.
    #[inline]
    pub fn forget_readings(&mut self) {
        self.changes = self.changes.wrapping_add(1);
    }

    /// Returns whether the location did not have it yet.
    pub fn give_default_rate(&mut self, process: u32, location: u32) -> bool {
        let missing = self.defaulted.binary_search(&(process, location)).err();
        missing.inspect(|&index| self.defaulted.insert(index, (process, location))).is_some()
    }
}

/// What a skim has drawn, so that it can be taken back.
#[derive(Debug)]
pub(super) struct Draws {
    generator: Generator,
    replaced: Vec<(usize, Plan)>,
}

impl Draws {
    pub fn new(m: &Machine) -> Self {
        Self {
            generator: m.memory.generator.borrow().clone(),
            replaced: Vec::with_capacity(2 * m.frames.len()),
        }
    }

    #[inline]
    pub fn begin(&mut self, m: &Machine) {
        self.generator.clone_from(&m.memory.generator.borrow());
        self.replaced.clear();
    }

    pub fn take_back(&mut self, m: &Machine, race: &mut Race) {
        m.memory.generator.replace(self.generator.clone());
        self.replaced.drain(..).rev().for_each(|(process, plan)| race.plans[process] = plan);
    }
}

impl Law {
    /// The end of a window is computed anew at each review, to within rounding or the tolerance.
    fn matches(self, other: Self, now: Time) -> bool {
        match (self, other) {
            (Self::UniformUntil(a), Self::UniformUntil(b)) => {
                (a - b).abs() <= 64.0 * a.resolution() + 1e-6 * (a - now)
            }
            (Self::Sampled(_, a), Self::Sampled(_, b)) => a == b,
            _ => self == other,
        }
    }
}

impl Driver<'_> {
    pub(super) fn draw_delays(&mut self) -> Run<()> {
        // A committed location hides the others' edges without touching their delays.
        if self.state.footing.committed {
            return Ok(());
        }
        let mut first = 0;
        for process in self.cx.processes() {
            let is_own =
                |offer: &&Offer| offer.initiator.is_some_and(|it| it.process as usize == process);
            let end = first + self.state.offers.list[first..].iter().take_while(is_own).count();
            self.draw_for_offers(process, first..end, None)?;
            self.state.wake = self.state.wake.min(self.state.race.alarm(process));
            first = end;
        }
        Ok(())
    }

    /// `window` is how long the process can go on acting within its invariant, if that is known.
    #[inline]
    pub(super) fn draw_for_offers(
        &mut self,
        process: usize,
        offers: Range<usize>,
        window: Option<f64>,
    ) -> Run<()> {
        let (mut enabled, mut lasting) = (false, false);
        for offer in self.state.offers.list[offers].iter().filter(|offer| !self.is_urgent(offer)) {
            (enabled, lasting) = (true, lasting || offer.lasting);
        }
        if enabled {
            self.draw_delay(process, lasting, window)?
        } else {
            self.withdraw(process)
        };
        Ok(())
    }

    /// For a process with an edge that is not urgent, and one that is `lasting` or not.
    #[inline]
    pub(super) fn draw_delay(
        &mut self,
        process: usize,
        lasting: bool,
        window: Option<f64>,
    ) -> Run<()> {
        let plan = self.plan(process, lasting, window)?;
        self.adopt(process, plan);
        Ok(())
    }

    /// For a process with a lasting edge, no bound, and a rate that is held.
    #[inline]
    pub(super) fn draw_at_rate(&mut self, process: usize, rate: f64) {
        self.adopt(process, self.draw(process, Law::Exponential(rate)));
    }

    #[inline]
    pub(super) fn withdraw(&mut self, process: usize) {
        if !matches!(self.state.race.plans[process], Plan::Idle) {
            self.adopt(process, Plan::Idle);
        }
    }

    #[inline(always)]
    fn adopt(&mut self, process: usize, plan: Plan) {
        let earlier = std::mem::replace(&mut self.state.race.plans[process], plan);
        if self.state.footing.skims {
            self.scratch.draws.replaced.push((process, earlier));
        }
    }

    /// Draws for the processes whose location has just been given the default rate.
    pub(super) fn draw_default_delays(&mut self) {
        for process in self.cx.processes() {
            if let Some(rate) = self.default_rate(process)
                && self.state.race.is_eager(process as u32)
            {
                self.state.race.plans[process] = self.draw(process, Law::Exponential(rate));
                self.state.wake = self.state.wake.min(self.state.race.alarm(process));
            }
        }
    }

    fn default_rate(&self, process: usize) -> Option<f64> {
        let here = (process as u32, self.cx.m.location(process) as u32);
        self.state.race.defaulted.binary_search(&here).ok().map(|_| self.cx.tables.default_rate)
    }

    #[inline]
    fn plan(&mut self, process: usize, lasting: bool, window: Option<f64>) -> Run<Plan> {
        let (cx, now) = (self.cx, self.cx.m.now());
        if matches!(self.state.agenda.stance(process), Stance::Deadline | Stance::Urgent) {
            return Ok(Plan::Now);
        }
        let end = match window {
            Some(window) => window.is_finite().then(|| now + window),
            None => self.window_end(process),
        };
        let law = match end {
            Some(end) if end <= now => return Ok(Plan::Now),
            Some(end) => Law::UniformUntil(end),
            None => match cx.m.observe(Phase::After, || cx.exponential_rate(process)).0? {
                Some(rate) if rate.value >= 0.0 && rate.moves() => {
                    Law::Sampled(rate.value, self.state.race.changes)
                }
                Some(rate) if rate.value >= 0.0 => Law::Exponential(rate.value),
                Some(Real { value, .. }) => {
                    return Err(cx.m.fail(Fault::NegativeRate(value), cx.location(process).site));
                }
                None => match self.default_rate(process) {
                    Some(rate) => Law::Exponential(rate),
                    None => return Ok(Plan::Eager),
                },
            },
        };
        Ok(if lasting { self.draw(process, law) } else { Plan::Idle })
    }

    #[inline(always)]
    fn draw(&self, process: usize, law: Law) -> Plan {
        let (m, now) = (self.cx.m, self.cx.m.now());
        let at = match (self.state.race.plans[process], law) {
            (plan @ Plan::Drawn { law: earlier, .. }, _) if law.matches(earlier, now) => {
                return plan;
            }
            (_, Law::UniformUntil(end)) => now + m.fraction() * (end - now),
            (_, Law::Exponential(0.0) | Law::Sampled(0.0, _)) => Time::NEVER,
            (_, Law::Exponential(rate) | Law::Sampled(rate, _)) => now + m.exponential() / rate,
        };
        Plan::Drawn { law, at }
    }

    /// If the invariant bounds the stay: the last time within it at which the process can act.
    #[inline(never)]
    fn window_end(&mut self, process: usize) -> Option<Time> {
        let (cx, scratch) = (self.cx, &mut *self.scratch);
        let location = cx.location(process);
        location.invariant?;
        // Near its end, only a new look can tell whether the window has closed.
        let is_far = |&end: &Time| end - cx.m.now() > 1e-6 * end.rounded();
        let ((known, found_after), changes) =
            (self.state.race.windows[process], self.state.race.changes);
        if let Some(end) = known.filter(|end| found_after == changes && is_far(end)) {
            return Some(end);
        }
        let rules =
            Rules { cx, footing: Footing { committed: false, ..self.state.footing }, excused: &[] };
        let can_act = || {
            cx.parts(process, location, initiates).any(|part| {
                rules.leads(part).unwrap_or(true)
                    && cx.guard(part).unwrap_or(true)
                    && rules.has_partners(part).unwrap_or(true)
                    && rules.suits_itself(part)
            })
        };
        let lens = Lens { cx, flow: &mut self.state.flow, work: &mut scratch.solver };
        let mut sweep = Sweep::new(lens, &mut scratch.tape, &mut scratch.samples);
        let bound = sweep.end_of(&|| cx.invariant(process).unwrap_or(false));
        let end = bound.map(|bound| sweep.last_time_of(bound, &can_act).unwrap_or(bound));
        if let Some(time) = sweep.blind_from {
            self.log_unseen(process as u32, time);
        }
        self.state.race.windows[process] = (end, changes);
        end
    }

    fn log_unseen(&mut self, process: u32, time: Time) {
        if !self.state.race.unseen.contains(&process) {
            self.state.race.unseen.push(process);
            let place = &self.cx.tables.sites[self.cx.location(process as usize).site as usize];
            let message = format!(
                "the delay in {} ({place}) is drawn as if no condition on a flow changed more than \
                 {:.3e} units ahead; if one does, bound the stay with a clock",
                self.describe_location(process),
                time - self.cx.m.now()
            );
            self.note(LogKind::Warning, message);
        }
    }
}
