//! Continuous evolution between transitions.
//!
//! Variables with a constant rate need nothing from here: the machine reads them in closed form. The
//! others follow a [`Trajectory`], which a solver extends as far as someone asks.

mod accuracy;
mod doubt;
mod explicit;
mod factors;
mod field;
mod implicit;
mod lens;
mod plain;
mod polynomial;
mod propagator;
mod regime;
mod restart;
mod search;
mod segments;
mod series;
mod sparse;
mod sweep;

pub(crate) use lens::Lens;
pub(crate) use search::{Curves, Samples, Search};
use serde::{Deserialize, Serialize};
pub(crate) use sweep::Sweep;

use self::accuracy::{Accuracy, calm_span, fastest_rate};
use self::field::Field;
use self::regime::Regimes;
use self::segments::Segments;
use crate::context::Context;
use crate::machine::{Address, Mark, Run};
use crate::reuse::reusable;
use crate::tables::{Content, Tables};
use crate::time::Time;

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-8;
/// Up to this many variables, starting a solver costs as much as several of its steps.
const FEW_STATES: usize = 32;
pub(crate) const TOLERANCES: std::ops::RangeInclusive<f64> = 1e-13..=1e-2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Method {
    Series,
    Propagator,
    Explicit,
    Implicit,
}

/// Why a trajectory cannot be extended. It is an error only if the run gets there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Stall {
    NotFinite,
    NoStep,
    /// The goal is too many rounds of the solver away.
    TooFast,
}

/// A nonlinear solver's task: the first step to try, the most steps, and how far they may go.
#[derive(Clone, Copy)]
struct Leg {
    step: f64,
    steps: u32,
    span: f64,
}

/// Returns whether it met a point where the flows are undefined.
type Solver = fn(&mut Trajectory, Context, &mut Workspace) -> Result<bool, Stall>;

/// What ODEs need. A model's code names only the set that it can use, so that its FMU holds no other.
pub struct Solvers {
    restart: fn(&mut Trajectory, Context, &mut Workspace) -> Run<restart::Restart>,
    affine: Solver,
    nonlinear: Option<Solver>,
}

pub static AFFINE_SOLVERS: Solvers = Solvers {
    restart: Trajectory::restart_solver,
    affine: Trajectory::solve_affine,
    nonlinear: None,
};
pub static ALL_SOLVERS: Solvers =
    Solvers { nonlinear: Some(Trajectory::solve_nonlinear), ..AFFINE_SOLVERS };

/// How the solvers have fared since the flows last changed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Progress {
    /// Calls of the current method.
    rounds: u32,
    /// How often the implicit method was tried in vain.
    false_alarms: u32,
    /// Calls in a row that gained next to no time.
    crawling: u32,
    stall: Option<Stall>,
}

reusable! {
    pub(crate) struct Trajectory {
        /// The variables that ODEs drive.
        states: Vec<Address>,
        /// The comparisons inside definitions and flows, held fixed until one of them changes.
        pub tape: Vec<Mark>,
        segments: Segments,
        origin: Time,
        method: Method,
        step: f64,
        /// The step and method to restart with. Taken from the segment at the restart, not from the
        /// last one computed, which depends on how far the host has looked ahead.
        hint: (f64, Method),
        progress: Progress,
        pub tolerance: f64,
    }
}

/// The solvers' buffers and caches, which are no part of the state.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    /// A number for each variable.
    spare: Vec<f64>,
    accuracy: Accuracy,
    regimes: Regimes,
    ladders: propagator::Ladders,
    /// The segment that a value was last read from.
    hint: usize,
}

impl Workspace {
    /// Makes flows always run on the machine.
    pub fn set_thorough(&mut self) {
        self.regimes.is_thorough = true;
    }

    pub fn is_thorough(&self) -> bool {
        self.regimes.is_thorough
    }

    #[inline]
    pub fn flows_changed(&mut self) {
        (self.ladders.current, self.regimes.current) = (false, None);
    }
}

impl Trajectory {
    /// With room for `states` variables.
    pub fn new(states: usize) -> Self {
        let hint = (1.0 / 64.0, Method::Series);
        Self {
            states: Vec::with_capacity(states),
            tape: Vec::with_capacity(16),
            segments: Segments::new(states),
            origin: Time::ZERO,
            method: hint.1,
            step: hint.0,
            hint,
            progress: Progress::default(),
            tolerance: DEFAULT_TOLERANCE,
        }
    }

    pub fn is_sound(&self, tables: &Tables, now: Time) -> bool {
        let is_real = |&address: &Address| {
            tables
                .slots
                .get(address)
                .is_some_and(|slot| matches!(slot.content, Content::Real { .. }))
        };
        self.states.iter().all(is_real)
            && self.states.is_sorted_by(|a, b| a < b)
            && [self.step, self.hint.0].iter().all(|step| *step > 0.0 && step.is_finite())
            && TOLERANCES.contains(&self.tolerance)
            && self.origin.is_from(Time::ZERO)
            && self.tape.iter().all(Mark::is_sound)
            && self.segments.is_sound(self.states.len(), now)
    }

    /// The method in use, unless no variable needs one.
    pub fn method(&self) -> Option<Method> {
        (!self.states.is_empty()).then_some(self.method)
    }

    /// The value of a variable at `time`, if an ODE drives it.
    #[inline(always)]
    pub fn value(&self, address: Address, time: Time, work: &mut Workspace) -> Option<f64> {
        let variable = self.states.binary_search(&address).ok()?;
        Some(self.segments.value(variable, time, &mut work.hint))
    }

    #[cold]
    #[inline(never)]
    pub fn value_rarely(&self, address: Address, time: Time, work: &mut Workspace) -> Option<f64> {
        self.value(address, time, work)
    }

    /// How far values are known.
    #[inline]
    pub fn frontier(&self) -> Time {
        if self.states.is_empty() { Time::NEVER } else { self.segments.frontier }
    }

    pub fn forget_before(&mut self, time: Time) {
        self.segments.forget_before(time);
    }

    /// Moves the frontier on. Leaves the machine's time and driven variables anywhere.
    pub fn extend(&mut self, cx: Context, work: &mut Workspace) -> Result<(), Stall> {
        if let Some(stall) = self.progress.stall {
            return Err(stall);
        }
        let from = self.segments.frontier;
        let is_affine = matches!(self.method, Method::Series | Method::Propagator);
        let solver =
            cx.code.solvers().and_then(|it| if is_affine { Some(it.affine) } else { it.nonlinear });
        self.progress.rounds = self.progress.rounds.saturating_add(1);
        let outcome = solver.ok_or(Stall::NoStep)?(self, cx, work);
        let progress = &mut self.progress;
        progress.stall = outcome.err();
        // At the edge of a flow's domain, steps shrink only as far as the state's own rounding.
        let slowest = if outcome == Ok(true) { 1e-7 * (from - self.origin) } else { 0.0 };
        let crawls = self.segments.frontier - from <= slowest.max(16.0 * from.resolution());
        progress.crawling = if crawls { progress.crawling.saturating_add(1) } else { 0 };
        if progress.crawling > 200 {
            progress.stall = Some(Stall::NoStep);
        }
        progress.stall.filter(|_| self.segments.frontier == from).map_or(Ok(()), Err)
    }

    fn solve_affine(&mut self, cx: Context, work: &mut Workspace) -> Result<bool, Stall> {
        let Self { states, tape, segments, progress, .. } = self;
        let (origin, n) = (segments.frontier, states.len());
        let regime = work.regimes.load(cx, states, origin);
        let mut field = Field::new(cx, states, tape, origin, regime);
        let floor = 1e-27 * segments.values.iter().fold(1e-270, |most, x| x.abs().max(most));
        let error = |relative: f64| move |_, size: f64| relative * size + floor;
        if self.method == Method::Propagator {
            let (ladders, tolerance) = (&mut work.ladders, self.tolerance);
            self.step = propagator::extend(
                &mut field,
                segments,
                ladders,
                self.step,
                tolerance,
                error(tolerance),
            )?;
            return Ok(false);
        }
        let age = origin - self.origin;
        let outcome =
            series::extend(&mut field, segments, &mut work.spare, self.step, age, error(1e-12))?;
        self.step = outcome.step;
        if outcome.stiff && n <= propagator::LARGEST {
            // A ladder that has served before the restart is likely to be there still.
            let affine = field.affine().filter(|_| self.hint.1 != Method::Propagator);
            if progress.rounds > affine.map_or(8, |it| propagator::price(n, it.matrix.cost())) {
                self.method = Method::Propagator;
            }
        }
        Ok(false)
    }

    fn solve_nonlinear(&mut self, cx: Context, work: &mut Workspace) -> Result<bool, Stall> {
        let Self { states, tape, segments, progress, .. } = self;
        let Workspace { spare, accuracy, regimes, .. } = work;
        let (origin, n, tolerance) = (segments.frontier, states.len(), self.tolerance);
        let regime = regimes.load(cx, states, origin);
        let (mut field, age) = (Field::new(cx, states, tape, origin, regime), origin - self.origin);
        spare.clear();
        spare.extend(segments.peaks.iter().map(|peak| 32.0 * tolerance * peak));
        field.leeway = spare;
        accuracy.renew(&mut field, segments, tolerance, self.step);
        let span = calm_span(&mut field, segments, accuracy, self.step, age);
        let explicit = self.method == Method::Explicit;
        // Few steps at first: the next input or transition may be near.
        let steps = 1 << (progress.rounds - 1).min(if explicit && n <= FEW_STATES { 5 } else { 2 });
        let leg = Leg { step: self.step, steps, span };
        self.step = match explicit {
            true => explicit::extend(&mut field, segments, accuracy, leg)?,
            false => implicit::extend(&mut field, segments, accuracy, leg)?,
        };

        // At these tolerances a step that accuracy limits is far below the fastest time constant.
        let mut stiffness =
            || self.step * fastest_rate(&mut field, segments.frontier - origin, &segments.values);
        let switches = if explicit {
            progress.rounds > 3 << progress.false_alarms.min(10)
                && n <= implicit::LARGEST
                && stiffness() > 0.8
        } else {
            progress.rounds.is_multiple_of(8) && stiffness() < 0.5 + n as f64 / 20.0
        };
        if switches {
            progress.rounds = 0;
            progress.false_alarms = progress.false_alarms.saturating_add((!explicit).into());
            self.method = if explicit { Method::Implicit } else { Method::Explicit };
        }
        Ok(field.was_undefined)
    }
}
