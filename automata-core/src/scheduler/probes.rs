//! The conditions and numbers that a query watches.
//!
//! They are read at each verdict, and their comparisons make events as a guard's do. So a condition
//! is constant between two instants, and a number is smooth.

use super::engine::{Scheduler, lookahead};
use super::reading::Readings;
use super::state::{After, Eligible, Verdict, Work};
use crate::continuous::Search;
use crate::time::Time;
use crate::vm::{Phase, Run};

impl Scheduler<'_> {
    /// The verdict must have been reached.
    pub fn read_probes(&mut self) -> Run<()> {
        let (cx, m, entry) = (self.cx, self.cx.m, self.state.query_entry());
        self.catch_up_for(self.state.processes.len());
        let Readings { at, after, spare, .. } = self.readings;
        let (outcome, mut seen) = m.observe(m.present(), || at.take(cx));
        outcome?;
        if let Verdict::Ended(_) | Verdict::Due(Eligible { after: After::None, .. }) =
            self.state.verdict
        {
            self.schedule(entry, Time::NEVER, None);
            return Ok(());
        }
        if seen.on_boundary || seen.curved || m.present() != Phase::At {
            let take = |counts| if counts { after.take(cx) } else { spare.take(cx) };
            let closer = lookahead!(self).just_after(&mut self.state.crossings[entry], take);
            seen = closer.result.map(|()| closer.seen)?;
        } else {
            after.truths = at.truths;
            after.gauges.clone_from(&at.gauges);
        }
        let known = m.now() + seen.steady_for;
        let search = Some(Search::new(m.now()));
        self.schedule(entry, known, seen.curved.then_some(Work { known, search, stall: None }));
        Ok(())
    }
}
