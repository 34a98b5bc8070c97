//! Looking at the model at other times than now.

use super::restart::Restart;
use super::{Stall, Trajectory, Workspace};
use crate::context::Context;
use crate::machine::{Abort, Activity, Fault, Mark, Run, Seen, sign};
use crate::time::Time;

pub(crate) struct Lens<'a> {
    pub cx: Context<'a>,
    pub flow: &'a mut Trajectory,
    pub work: &'a mut Workspace,
}

/// The outcome of looking just after an instant.
pub(crate) struct JustAfter<T> {
    pub result: T,
    pub seen: Seen,
    /// A curve heads to one side of its boundary but first shows up on the other: what it does in
    /// between is too small to resolve.
    pub unresolved: bool,
}

impl Lens<'_> {
    /// Sets the machine to `time`, which must not lie beyond the frontier.
    pub fn place(&mut self, time: Time, blur: f64) {
        if let Some(segment) = self.flow.segments.at(time) {
            self.flow.segments.place(segment, &self.flow.states, self.cx.m, time, blur);
        } else {
            self.flow.segments.place_frontier(&self.flow.states, self.cx.m);
        }
        self.place_clocks(time, blur);
    }

    /// Sets the machine to `time`, apart from the variables that ODEs drive.
    pub fn place_clocks(&mut self, time: Time, blur: f64) {
        let Self { cx, flow, .. } = self;
        cx.m.memory.now.set(time);
        cx.m.blur.set(blur);
        if cx.tables.definitions.is_some() {
            // They ran without error at the restart, and the tape keeps them on the same path.
            _ = cx.m.observe_taped(&mut flow.tape, || cx.run_definitions());
        }
    }

    /// The end of the stretch from `time` on which the trajectory is one polynomial.
    pub fn smooth_until(&mut self, time: Time) -> Result<Time, Stall> {
        if self.flow.states.is_empty() {
            return Ok(Time::NEVER);
        }
        loop {
            if let Some(segment) = self.flow.segments.after(time) {
                return Ok(segment.end);
            }
            self.flow.extend(self.cx, self.work)?;
        }
    }

    /// Runs `code` with each comparison as it is just after now, and leaves those on `tape`.
    /// `code` is told whether its result counts, or is only being replayed at a later time.
    pub fn just_after<T>(
        &mut self,
        tape: &mut Vec<Mark>,
        mut code: impl FnMut(bool) -> T,
    ) -> JustAfter<T> {
        let m = self.cx.m;
        tape.clear();
        let (mut decided, mut unresolved) = (0, false);
        loop {
            let (result, seen) = m.observe_taped(tape, || code(true));
            let correction = match seen.curved && seen.on_boundary {
                true => self.probe(tape, decided, || _ = code(false)),
                false => None,
            };
            let Some((index, side)) = correction else {
                return JustAfter { result, seen, unresolved };
            };
            // The code may take another path from here on.
            unresolved |= side * tape[index].side < 0.0;
            tape[index].side = side;
            decided = index + 1;
            tape.truncate(decided);
        }
    }

    /// Starts the trajectory anew from the machine's values.
    pub fn restart(&mut self) -> Run<Restart> {
        self.work.flows_changed();
        let restart = self.flow.restart(self.cx, self.work)?;
        if restart.seen.curved && restart.seen.on_boundary && !restart.sliding {
            self.arm_flows();
        }
        Ok(restart)
    }

    /// Replaces `marks` with the curved comparisons inside the flows.
    pub fn sample_flows(&mut self, marks: &mut Vec<Mark>) {
        marks.clear();
        // The code ran without error when it was taped, and takes the same path now.
        if !self.flow.tape.is_empty() {
            _ = self.cx.m.observe_taped(&mut self.flow.tape, || self.cx.run_flows());
            marks.extend(self.flow.tape.iter().copied().filter(Mark::is_curved));
        }
    }

    /// Notes when the flows' own comparisons will have left their boundaries.
    fn arm_flows(&mut self) {
        let (cx, mut tape) = (self.cx, self.flow.tape.clone());
        self.probe(&mut tape, 0, || _ = cx.run_flows());
        for (mark, armed) in self.flow.tape.iter_mut().zip(tape) {
            mark.armed_after = armed.armed_after;
        }
    }

    /// Follows each curve that is on its boundary until it leaves, since its slope may be zero or
    /// mere rounding. Returns the first that leaves to another side than the tape says.
    fn probe(
        &mut self,
        tape: &mut Vec<Mark>,
        first: usize,
        mut replay: impl FnMut(),
    ) -> Option<(usize, f64)> {
        let (m, now) = (self.cx.m, self.cx.m.now());
        let doubtful = |mark: &Mark| mark.is_curved() && mark.gap.vanishes();
        if !tape[first..].iter().any(doubtful) {
            return None;
        }
        let mut end = self.smooth_until(now).unwrap_or(now);
        if self.flow.segments.after(now).is_some_and(|segment| end - now < 0.01 * segment.length) {
            end = self.smooth_until(end).unwrap_or(end);
        }
        let reach = if end == Time::NEVER { 1.0 } else { end - now };
        let mut delay = 1e-6 * reach;
        for mark in tape[first..].iter_mut().filter(|mark| doubtful(mark)) {
            mark.armed_after = f64::NAN;
            delay = delay.min(4.0 * mark.gap.radius / mark.gap.slope.abs());
        }
        delay = delay.max(1e-18 * reach).max(2.0 * now.resolution());

        let mut correction: Option<(usize, f64)> = None;
        let mut waiting = true;
        while waiting {
            let last = delay >= reach;
            self.place(if last && end < Time::NEVER { end } else { now + delay }, 0.0);
            m.observe_taped(tape, &mut replay);
            let departed = |mark: &Mark| mark.armed_after.is_nan() && !mark.stays_on_boundary();
            if self.doubt(tape, delay.min(reach), departed, &mut replay) {
                continue;
            }
            waiting = false;
            let pending = tape.iter_mut().enumerate().filter(|(_, mark)| mark.armed_after.is_nan());
            for (index, mark) in pending {
                let inside = mark.stays_on_boundary();
                if inside && !last {
                    waiting = true;
                    continue;
                }
                mark.armed_after = delay.min(reach);
                let side = if inside { 0.0 } else { sign(mark.gap.value) };
                // A trajectory that cannot start leaves only the slope to go by.
                if reach > 0.0 && side != mark.side && correction.is_none_or(|(i, _)| index < i) {
                    correction = Some((index, side));
                }
            }
            delay *= 4.0;
        }
        self.place(now, 0.0);
        correction
    }

    /// At a stall, treats the driven variables as known only to the tolerance: a guard that the
    /// solver has all but reached, as when a tank runs dry under a square root, then holds.
    pub fn widen(&mut self) {
        let (m, flow) = (self.cx.m, &self.flow);
        for (&address, peak) in flow.states.iter().zip(&flow.segments.peaks) {
            let x = m.real(address);
            m.drive(address, x.value, x.slope, x.radius.max(flow.tolerance * peak));
        }
        self.place_clocks(m.now(), 0.0);
    }

    /// The error for a run that has reached a stall, at the flow of the fastest variable.
    pub fn explain(&mut self, stall: Stall) -> Abort {
        let m = self.cx.m;
        if let Err(abort) = self.cx.run_flows() {
            return abort;
        }
        let rates = self.flow.states.iter().filter_map(|&address| m.given_rate(address));
        let fastest = rates.max_by(|a, b| a.0.value.abs().total_cmp(&b.0.value.abs()));
        let reason = match stall {
            Stall::NotFinite => "the state grows beyond all bounds",
            Stall::TooFast => {
                "the flows change too fast to be followed through this step; check their coefficients, or take shorter steps"
            }
            Stall::NoStep => "the solution blows up, or its derivative is undefined from here on",
        };
        m.activity.set(Activity::Global);
        m.fail(Fault::Solver(reason), fastest.map_or(0, |(_, site)| site))
    }
}
