//! Looking at some subsystems at other times than now, as if no transition happened.
//!
//! Whoever looks ahead puts the machine's time back. The subsystems know for which time they are placed.

use super::ode::Restart;
use super::search::Curves;
use super::{Method, Ode, Solvers, Stall, Trajectory, Workspace};
use crate::discrete::Context;
use crate::program::Address;
use crate::real::sign;
use crate::reuse::Versioned;
use crate::time::Time;
use crate::vm::{Run, Seen, ZeroCrossing};

/// The first multiple of the solver's error per step that is taken as a value's error bound, and the last.
const LEAST_ERROR: f64 = 32.0;
const MOST_ERROR: f64 = 16384.0;

pub(crate) struct Lookahead<'a> {
    pub cx: Context<'a>,
    /// Those that are looked at. The other fields have all.
    pub subsystems: &'a [u32],
    pub flows: &'a mut Versioned<Trajectory>,
    pub work: &'a mut [Workspace],
    pub solvers: Option<&'static Solvers>,
}

/// The outcome of looking just after an instant.
pub(crate) struct JustAfter<T> {
    pub result: T,
    pub seen: Seen,
    /// A curve heads to one side of its boundary but first shows up on the other: what it does in
    /// between is too small to resolve.
    pub unresolved: bool,
}

/// The curves among the comparisons that some code has made, and perhaps among those of the flows.
pub(crate) struct Recorded<'a, 'b> {
    pub lookahead: &'a mut Lookahead<'b>,
    pub crossings: &'a mut Vec<ZeroCrossing>,
    pub code: &'a mut dyn FnMut(),
    pub includes_flows: bool,
}

impl Curves for Recorded<'_, '_> {
    fn smooth_until(&mut self, time: Time) -> Result<Time, Stall> {
        self.lookahead.smooth_until(time)
    }

    fn sample(&mut self, time: Time, blur: f64, curves: &mut Vec<ZeroCrossing>) {
        curves.clear();
        self.lookahead.place(time, blur);
        // The code ran without error when it was recorded, and takes the same path now.
        if self.includes_flows {
            self.lookahead.each(|ode| {
                if !ode.flow.crossings.is_empty() {
                    _ = ode.run_flows();
                    curves
                        .extend(ode.flow.crossings.iter().copied().filter(ZeroCrossing::is_curved));
                }
            });
        }
        self.lookahead.cx.m.record(self.crossings, &mut self.code);
        curves.extend(self.crossings.iter().copied().filter(ZeroCrossing::is_curved));
    }
}

impl Lookahead<'_> {
    #[inline]
    pub fn ode(&mut self, index: usize) -> Ode<'_> {
        let (cx, flow, work) = (self.cx, &mut self.flows[index], &mut self.work[index]);
        Ode { cx, subsystem: &cx.tables.subsystems[index], flow, work, solvers: self.solvers }
    }

    #[inline]
    pub fn each(&mut self, mut work: impl FnMut(&mut Ode)) {
        self.subsystems.iter().for_each(|&index| work(&mut self.ode(index as usize)));
    }

    /// Sets the machine to `time`, which must not lie beyond any frontier.
    pub fn place(&mut self, time: Time, blur: f64) {
        self.cx.m.memory.now.set(time);
        self.cx.m.blur.set(blur);
        self.each(|ode| ode.place());
    }

    /// Sets the machine to `time`, apart from the variables that ODEs drive.
    pub(super) fn place_clocks(&mut self, time: Time) {
        self.cx.m.memory.now.set(time);
        self.cx.m.blur.set(0.0);
        self.each(|ode| {
            ode.run_definitions();
            ode.flow.placed_at = Time::NEVER;
        });
    }

    /// The end of the stretch from `time` on which each trajectory is one polynomial.
    pub fn smooth_until(&mut self, time: Time) -> Result<Time, Stall> {
        let subsystems = self.subsystems;
        let nearer =
            |end: Time, &index: &u32| Ok(end.min(self.ode(index as usize).smooth_until(time)?));
        subsystems.iter().try_fold(Time::NEVER, nearer)
    }

    /// Runs `code` with each comparison as it is just after now, and leaves those on `crossings`.
    /// `code` is told whether its result counts, or is only being replayed at a later time.
    pub fn just_after<T>(
        &mut self,
        crossings: &mut Vec<ZeroCrossing>,
        mut code: impl FnMut(bool) -> T,
    ) -> JustAfter<T> {
        let m = self.cx.m;
        crossings.clear();
        let (mut decided, mut unresolved) = (0, false);
        loop {
            let (result, seen) = m.record(crossings, || code(true));
            let correction = match seen.curved && seen.on_boundary {
                true => self.probe(crossings, decided, &mut || _ = code(false)),
                false => None,
            };
            let Some((index, side)) = correction else {
                return JustAfter { result, seen, unresolved };
            };
            // The code may take another path from here on.
            unresolved |= side * crossings[index].side < 0.0;
            crossings[index].side = side;
            decided = index + 1;
            crossings.truncate(decided);
        }
    }

    /// Starts a subsystem anew, and notes when its own comparisons will have left their boundaries.
    pub fn restart(&mut self, index: usize, changed: &mut Vec<Address>) -> Run<Restart> {
        let restart = self.ode(index).restart(changed)?;
        if restart.seen.curved && restart.seen.on_boundary && !restart.sliding {
            let (cx, mut crossings) = (self.cx, self.flows[index].crossings.clone());
            let (flows, work, solvers) = (&mut *self.flows, &mut *self.work, self.solvers);
            let mut alone = Lookahead { cx, subsystems: &[index as u32], flows, work, solvers };
            alone.probe(&mut crossings, 0, &mut || _ = cx.run_flows(&cx.tables.subsystems[index]));
            for (own, armed) in self.flows[index].crossings.iter_mut().zip(crossings) {
                own.armed_after = armed.armed_after;
            }
        }
        Ok(restart)
    }

    /// Follows each curve that is on its boundary until it leaves, since its slope may be zero or
    /// mere rounding. Returns the first that leaves to another side than the crossings says.
    fn probe(
        &mut self,
        crossings: &mut Vec<ZeroCrossing>,
        first: usize,
        replay: &mut dyn FnMut(),
    ) -> Option<(usize, f64)> {
        let (m, now) = (self.cx.m, self.cx.m.now());
        let is_undecided = |it: &ZeroCrossing| it.is_curved() && it.gap.vanishes();
        if !crossings[first..].iter().any(is_undecided) {
            return None;
        }
        let mut end = self.smooth_until(now).unwrap_or(now);
        let is_about_to_end = |flow: &Trajectory| {
            flow.segments.after(now).is_some_and(|it| end - now < 0.01 * it.length)
        };
        if self.subsystems.iter().any(|&it| is_about_to_end(&self.flows[it as usize])) {
            end = self.smooth_until(end).unwrap_or(end);
        }
        let reach = if end == Time::NEVER { 1.0 } else { end - now };
        let mut delay = 1e-6 * reach;
        for it in crossings[first..].iter_mut().filter(|it| is_undecided(it)) {
            it.armed_after = f64::NAN;
            delay = delay.min(4.0 * it.gap.radius / it.gap.slope.abs());
        }
        delay = delay.max(1e-18 * reach).max(2.0 * now.resolution());

        let mut correction: Option<(usize, f64)> = None;
        let mut waiting = true;
        while waiting {
            let last = delay >= reach;
            self.place(if last && end < Time::NEVER { end } else { now + delay }, 0.0);
            m.record(crossings, &mut *replay);
            let departed = |it: &ZeroCrossing| it.armed_after.is_nan() && !it.stays_on_boundary();
            if self.widen_error_bounds(crossings, delay.min(reach), &departed, replay) {
                continue;
            }
            waiting = false;
            let pending =
                crossings.iter_mut().enumerate().filter(|(_, it)| it.armed_after.is_nan());
            for (index, it) in pending {
                let inside = it.stays_on_boundary();
                if inside && !last {
                    waiting = true;
                    continue;
                }
                it.armed_after = delay.min(reach);
                let side = if inside { 0.0 } else { sign(it.gap.value) };
                // A trajectory that cannot start leaves only the slope to go by.
                if reach > 0.0 && side != it.side && correction.is_none_or(|(i, _)| index < i) {
                    correction = Some((index, side));
                }
            }
            delay *= 4.0;
        }
        self.place(now, 0.0);
        correction
    }

    /// Tells a crossing from a solver's error, and returns true for an error.
    ///
    /// A variable that decays to a bound, or a quantity that the flow conserves, leaves its boundary in
    /// the computed solution but not in the true one. The flow gives that away: it does not point the
    /// way that the curve went. From then on, values count as known only to the solver's error.
    ///
    /// `crossings` has just been replayed, `elapsed` after those that `departed` picks were last on
    /// their boundaries. Leaves the slopes changed.
    pub fn widen_error_bounds(
        &mut self,
        crossings: &mut Vec<ZeroCrossing>,
        elapsed: f64,
        departed: &dyn Fn(&ZeroCrossing) -> bool,
        replay: &mut dyn FnMut(),
    ) -> bool {
        let (m, now) = (self.cx.m, self.cx.m.now());
        let can_widen =
            self.subsystems.iter().any(|&it| wider_error(&self.flows[it as usize], now).is_some());
        if !can_widen || !crossings.iter().any(departed) {
            return false;
        }
        let mut has_failed = false;
        self.each(|ode| {
            has_failed |= ode.run_flows().is_err();
            for &address in &ode.flow.states {
                let x = m.real(address);
                m.drive(
                    address,
                    x.value,
                    m.given_rate(address).map_or(0.0, |it| it.0.value),
                    x.radius,
                );
            }
        });
        self.place_clocks(now);
        m.record(crossings, replay);

        let is_unexplained =
            |ZeroCrossing { gap, .. }: &ZeroCrossing| gap.slope * elapsed / gap.value < 0.01;
        let is_error =
            !has_failed && crossings.iter().filter(|it| departed(it)).any(is_unexplained);
        self.each(|ode| {
            if let Some(wider) = wider_error(ode.flow, now).filter(|_| is_error) {
                ode.flow.segments.error_factor = wider;
                m.memory.widest.set(m.memory.widest.get().max(wider * ode.flow.tolerance));
            }
        });
        is_error
    }
}

fn wider_error(flow: &Trajectory, now: Time) -> Option<f64> {
    let wider = (8.0 * flow.segments.error_factor).max(LEAST_ERROR);
    // A stiff flow multiplies the error, so its direction is weak evidence.
    let is_stiff = matches!(flow.segments.at(now)?.method, Method::Implicit | Method::Propagator);
    let may_grow = !is_stiff && wider <= MOST_ERROR && wider * flow.tolerance <= 1e-2;
    (wider == LEAST_ERROR || may_grow).then_some(wider)
}
