//! What is left to try when time cannot pass and nothing is due, and the end of a run in words.

use super::engine::{Engine, Scheduler};
use super::state::{Cause, Early, Hold, Reason};
use crate::{End, EndKind, Semantics};

const LOOP: &str = "transitions loop and time cannot pass; if an update leaves its own guard true, \
    add to the guard, as `v < 0` for a ball";

impl Scheduler<'_> {
    /// Makes more transitions due, or else gives the cause of the lock.
    ///
    /// Only a process that can influence one that holds time up is asked to help: first by going ahead
    /// of its delay together with a holder, then by doing so at all, and last by an edge that was ignored.
    #[cold]
    pub fn avert_lock(&mut self) -> Option<Cause> {
        let (cx, state) = (self.cx, &*self.state);
        // A committed location hides every other reason.
        let holds = |&it: &usize| match state.committed {
            0 => state.processes[it].hold != Hold::None,
            _ => cx.location(it).kind == crate::program::LocationKind::Committed,
        };
        let holders = Vec::from_iter(cx.processes().filter(holds).map(|it| it as u32));
        let (first, helpers) = (holders.first().copied().unwrap_or(0), self.influencing(holders));

        let state = &mut *self.state;
        let next = match state.processes[first as usize].early {
            _ if cx.tables.semantics == Semantics::Must || state.committed > 0 => None,
            Early::None => Some(Early::WithHolder),
            Early::WithHolder => Some(Early::All),
            Early::All => None,
        };
        let mut has_helped = false;
        for &helper in &helpers {
            if let Some(early) = next {
                let earlier = std::mem::replace(&mut state.processes[helper as usize].early, early);
                state.early.extend((earlier == Early::None).then_some(helper));
            } else if !state.history.unmute(helper) {
                continue;
            }
            state.stale.insert(helper as usize);
            has_helped = true;
        }
        (!has_helped).then(|| self.lock(first))
    }

    fn lock(&self, process: u32) -> Cause {
        let reason = match self.state.processes[process as usize].hold {
            _ if self.state.gaps.is_converging() => return self.accumulation(),
            _ if self.state.history.exhausted_here().any(|it| it.process == process) => {
                Reason::Loop
            }
            Hold::Location => Reason::Urgency,
            Hold::UrgentChannel => Reason::UrgentChannel,
            Hold::Invariant | Hold::None => Reason::Invariant,
        };
        Cause { process, reason }
    }

    pub fn accumulation(&self) -> Cause {
        Cause { process: self.state.gaps.last_mover, reason: Reason::Accumulation }
    }
}

impl Engine {
    pub fn describe_end(&mut self, Cause { process, reason }: Cause) -> End {
        let it = self.scheduler();
        let (location, place) =
            (it.cx.describe_location(process as usize), it.cx.place_of_location(process as usize));
        let stuck = "and no transition is enabled";
        let (kind, cause) = match reason {
            Reason::Invariant => {
                (EndKind::TimeLock, format!("the invariant `{}` ends {stuck}", place.text))
            }
            Reason::Urgency => (EndKind::TimeLock, format!("time cannot pass here {stuck}")),
            Reason::UrgentChannel => {
                (EndKind::TimeLock, "an invariant rules out its urgent synchronisation".into())
            }
            Reason::Loop => (EndKind::TimeLock, LOOP.into()),
            Reason::Accumulation => {
                (EndKind::Zeno, "transitions follow each other ever faster, without end".into())
            }
            Reason::Sliding => {
                (EndKind::Zeno, "a condition in a flow switches back and forth without end".into())
            }
        };
        End::new(it.host_time(), kind, format!("in {location} ({place}) {cause}"))
    }
}
