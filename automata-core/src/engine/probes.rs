//! The conditions and numbers that a query watches.
//!
//! They are read at each review, and their comparisons make instants as a guard's do. So a
//! condition is constant between two instants, and a number is smooth.

use super::{Driver, Verdict};
use crate::context::Context;
use crate::flow::Lens;
use crate::machine::{Activity, Mark, Phase, Real, Run};

#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Reading {
    /// A bit for each probe.
    pub truths: u64,
    pub gauges: Vec<Real>,
}

#[derive(Debug, Default)]
pub(crate) struct Probes {
    /// At the instant of the latest review.
    pub at: Reading,
    /// Just after it, if the run can get there.
    pub after: Reading,
    /// Whether the latest transition was taken just after its instant.
    pub fired_after: bool,
    pub(super) tape: Vec<Mark>,
    pub(super) spare: Reading,
}

impl Reading {
    pub(super) fn take(&mut self, cx: Context) -> Run<()> {
        cx.m.enter(0, Activity::Global);
        self.truths = 0;
        for (bit, &probe) in cx.tables.probes.iter().enumerate() {
            self.truths |= u64::from(cx.code.condition(probe, cx.m)?) << bit;
        }
        self.gauges.clear();
        for &gauge in &cx.tables.gauges {
            self.gauges.push(cx.code.number(gauge, cx.m)?);
        }
        Ok(())
    }
}

impl Probes {
    /// Adds the curved comparisons, at the machine's time.
    pub(super) fn replay(&mut self, cx: Context, marks: &mut Vec<Mark>) {
        if !self.tape.is_empty() {
            _ = cx.m.observe_taped(&mut self.tape, || self.spare.take(cx));
            marks.extend(self.tape.iter().copied().filter(Mark::is_curved));
        }
    }
}

impl Driver<'_> {
    /// The verdict must have been reached.
    pub(super) fn read_probes(&mut self) -> Run<()> {
        let (cx, state) = (self.cx, &mut *self.state);
        let Probes { at, after, tape, spare, .. } = self.probes;
        let phase = if state.at_open_bound { Phase::Before } else { cx.m.present() };
        let (outcome, mut seen) = cx.m.observe(phase, || at.take(cx));
        outcome?;
        tape.clear();
        let gets_there = match state.verdict {
            Verdict::Wait => true,
            Verdict::Due => state.eligible.iter().any(|&index| !state.offers.list[index].at_once),
            _ => false,
        };
        if !gets_there {
            return Ok(());
        }
        if seen.on_boundary || seen.curved || phase != Phase::At {
            let mut outcome;
            (outcome, seen) = cx.m.observe(Phase::After, || after.take(cx));
            if seen.curved {
                let mut lens = Lens { cx, flow: &mut state.flow, work: &mut self.scratch.solver };
                let take = |counts| if counts { after.take(cx) } else { spare.take(cx) };
                let closer = lens.just_after(tape, take);
                (outcome, seen) = (closer.result, closer.seen);
            }
            outcome?;
        } else {
            after.truths = at.truths;
            after.gauges.clone_from(&at.gauges);
        }
        state.wake = state.wake.min(cx.m.now() + seen.steady_for);
        Ok(())
    }
}
