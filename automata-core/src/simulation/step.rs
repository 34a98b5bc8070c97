//! The two step modes.

use super::Simulation;
use super::host::{Rejection, Stage};
use crate::scheduler::{Due, Reached};
use crate::time::Time;
use crate::{ModelFault, SimulationError, Step};

/// The hundredth repeat of a rejected step is an error, since some hosts would repeat it for ever.
const MOST_REPEATS: u32 = 100;

/// Which transitions a step fires.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Firing {
    All,
    /// Those at the very end are left due.
    BeforeEnd,
    /// In a step of zero.
    One,
    /// A transition before the end rejects the step.
    Nothing,
    /// The same, but the step cannot be taken back, which spares saving the state before it.
    EarlyReturn,
}

/// A transition this close to the end of a step counts as at the end: hosts round their time.
fn slack(time: f64) -> f64 {
    (4.0 * f64::EPSILON * time.abs()).max(1e-9)
}

impl Simulation {
    /// Takes a step of `size`, which may be zero.
    ///
    /// | `fmu.reject_steps` | `size > 0` | `size == 0` |
    /// |---|---|---|
    /// | false | Fires every transition up to and including the end. | Fires all that is due. |
    /// | true | Fires nothing; stops before a transition and is rejected. | Fires one transition, if one is due. |
    pub fn step(&mut self, size: f64) -> Result<Step, SimulationError> {
        self.step_between(self.host.time, size, self.firing(size))
    }

    /// Takes a step for a host that keeps the time itself. `time` must be this simulation's, up to
    /// rounding; after a rejection it may also be the time from which that step was tried.
    pub fn step_from(&mut self, time: f64, size: f64) -> Result<Step, SimulationError> {
        self.step_firing(time, size, self.firing(size))
    }

    /// What the step mode fires in a step of `size`.
    #[doc(hidden)]
    #[inline]
    pub fn firing(&self, size: f64) -> Firing {
        match self.host.rejects {
            false => Firing::All,
            true if size > 0.0 => Firing::Nothing,
            true => Firing::One,
        }
    }

    /// Like [`Self::step_from`], whatever the step mode.
    #[doc(hidden)]
    pub fn step_firing(
        &mut self,
        time: f64,
        size: f64,
        firing: Firing,
    ) -> Result<Step, SimulationError> {
        if self.coast(time, size) {
            return Ok(Step::Completed);
        }
        let distance = |from: Time| (time - from.rounded()).abs();
        let retry = self.rejection.filter(|step| distance(step.from) < distance(self.host.time));
        let from = retry.map_or(self.host.time, |step| step.from);
        if distance(from) > 2.0 * slack(time) + 1e-12 * time.abs() || time.is_nan() {
            return Err(SimulationError::WrongTime { asked: time, actual: self.time() });
        }
        if retry.is_some() {
            self.take_back();
        }
        self.step_between(Time::at(time), size, firing)
    }

    /// Goes back to the start of the step that has just been rejected.
    #[doc(hidden)]
    pub fn take_back(&mut self) {
        if let Some(step) = self.rejection.filter(|_| self.host.stage == Stage::Running) {
            self.idle.touch();
            self.engine.restore(&self.before_step);
            (self.host.time, self.host.inputs_changed) = (step.from, true);
        }
    }

    fn step_between(
        &mut self,
        from: Time,
        size: f64,
        firing: Firing,
    ) -> Result<Step, SimulationError> {
        let end = from + size;
        if size < 0.0 || !end.rounded().is_finite() {
            let (name, reason) = ("a step".into(), "it must be finite and not negative".into());
            return Err(SimulationError::BadValue { name, value: size, reason });
        }
        self.start()?;
        if let Stage::Ended(cause) = self.host.stage {
            return Ok(Step::Ended(self.engine.describe_end(cause)));
        }
        let until = self.model_time(end);
        self.idle.touch();
        let may_reject = firing == Firing::Nothing && size > 0.0;
        if may_reject && (self.host.inputs_changed || self.engine.quiet_until() <= until) {
            self.engine.save_into(&mut self.before_step);
        }
        self.pass_inputs();
        self.host.inputs_changed = false;

        if size > 0.0 {
            self.host.scale = size;
        }
        let slack = self.model_slack(end);
        let reached = self.run(until, slack, firing);
        let reached = reached.inspect_err(|_| self.host.stage = Stage::Failed)?;

        let rejection = self.rejection.take();
        if reached == Reached::Limit || until - self.engine.now() <= slack {
            self.host.time = end;
            self.settle();
            return Ok(Step::Completed);
        }
        self.host.time = Time::at(self.host_time(self.engine.now())).max(from);
        if let Reached::End(cause) = reached {
            self.host.stage = Stage::Ended(cause);
            return Ok(Step::Ended(self.engine.describe_end(cause)));
        }
        let same = rejection.filter(|earlier| earlier.from == from && earlier.size == size);
        let repeats = same.map_or(0, |earlier| earlier.repeats.saturating_add(1));
        self.rejection = may_reject.then_some(Rejection { from, size, repeats });
        if repeats >= MOST_REPEATS {
            return Err(SimulationError::RepeatedRejection(MOST_REPEATS));
        }
        Ok(Step::Rejected)
    }

    fn model_slack(&self, time: Time) -> f64 {
        // Steps shorter than the slack come from a model that works at that scale.
        let own_scale = (1e-3 * self.host.scale).max(time.resolution());
        let slack = slack(time.rounded());
        // A host that handles rejections narrows its steps, so only the model's unit tells its scale.
        let unit = self.engine.model.tables.time_unit;
        let unit_scale = (1e-3 * unit).max(time.resolution());
        slack.min(if self.host.rejects { unit_scale } else { own_scale }) / unit
    }

    fn run(&mut self, until: Time, slack: f64, firing: Firing) -> Result<Reached, ModelFault> {
        let fires_at_end = matches!(firing, Firing::All | Firing::One);
        let horizon = if fires_at_end { until + slack } else { until };
        let fires =
            |now: Time| firing == Firing::All || firing == Firing::BeforeEnd && until - now > slack;
        match self.engine.advance(until, horizon, fires)? {
            Reached::Transition if firing == Firing::One => {
                self.engine.fire().map(|()| Reached::Limit)
            }
            reached => Ok(reached),
        }
    }

    /// Right after a step: whether a step of zero would fire anything.
    #[doc(hidden)]
    pub fn is_due(&mut self) -> Result<bool, SimulationError> {
        if self.is_calm() {
            return Ok(false);
        }
        self.idle.touch();
        let (now, slack) = (self.model_time(self.host.time), self.model_slack(self.host.time));
        let reached = self.engine.advance(now, now + slack, |_| false);
        let reached = reached.inspect_err(|_| self.host.stage = Stage::Failed)?;
        self.settle();
        Ok(reached == Reached::Transition)
    }

    /// A step of zero that fires nothing: takes the inputs, and tells what is due.
    #[doc(hidden)]
    pub fn review(&mut self) -> Result<Due, SimulationError> {
        self.start()?;
        if self.is_calm() || self.host.stage != Stage::Running {
            return Ok(Due::Nothing);
        }
        self.pass_inputs();
        (self.host.inputs_changed, self.rejection) = (false, None);
        Ok(if self.is_due()? { self.engine.due() } else { Due::Nothing })
    }

    /// Right after [`Self::review`]: a hash of how the guards and invariants stand.
    #[doc(hidden)]
    pub fn signature(&mut self) -> u64 {
        self.idle.touch();
        self.engine.signature()
    }

    /// The time until the next transition, given the inputs as they are set now: zero if one is
    /// due, and infinite if there will be none. Where an ODE decides, it may be only as far as has
    /// been searched. In rejecting mode every step up to it is accepted.
    pub fn max_step(&mut self) -> Result<f64, SimulationError> {
        self.start()?;
        let logged = self.engine.log.entries.len();
        self.engine.save_into(&mut self.before_forecast);
        self.pass_inputs();
        let next = self.engine.forecast();
        self.engine.restore(&self.before_forecast);
        self.engine.log.entries.truncate(logged);
        let delay = next - self.model_time(self.host.time);
        let is_due = delay <= self.model_slack(self.host.time) || self.host.stage != Stage::Running;
        Ok(if is_due { 0.0 } else { delay * self.engine.model.tables.time_unit })
    }

    #[inline]
    pub(super) fn model_time(&self, time: Time) -> Time {
        Time::at((time - Time::at(self.host.start_time)) / self.engine.model.tables.time_unit)
    }

    #[inline]
    pub(super) fn host_time(&self, time: Time) -> f64 {
        self.host.start_time + self.engine.model.tables.time_unit * time.rounded()
    }
}
