//! Whether a state that was read from bytes is one that the engine can go on from.
//!
//! A checksum catches damage. This catches the rest, so that no bytes can make the engine panic or
//! run without end.

use super::{Cause, Engine, Saved, State, Verdict};
use crate::context::Part;
use crate::tables::Tables;
use crate::time::Time;

impl Tables {
    pub(super) fn has_part(&self, part: Part) -> bool {
        (part.process as usize) < self.processes.len()
            && (self.template_of(part.process as usize).edges.get(part.edge as usize))
                .is_some_and(|edge| part.binding < edge.bindings)
    }
}

impl Cause {
    pub fn is_sound(self, tables: &Tables) -> bool {
        (self.process as usize) < tables.processes.len()
    }
}

impl Saved {
    #[inline]
    pub fn now(&self) -> Time {
        self.memory.now.get()
    }
}

impl Engine {
    /// A run that has failed stopped half way, and is only ever read.
    pub fn fits(&self, saved: &Saved, will_run: bool) -> bool {
        saved.memory.is_sound(&self.tables, &self.machine.memory)
            && saved.state.counts.len() == self.tables.channels.len()
            && (!will_run || self.can_go_on_from(saved))
    }

    #[cold]
    fn can_go_on_from(&self, Saved { memory, state }: &Saved) -> bool {
        let (tables, now) = (&*self.tables, memory.now.get());
        let (processes, State { verdict, eligible, offers, .. }) = (tables.processes.len(), state);
        let is_decided = match verdict {
            Verdict::Due => !eligible.is_empty(),
            Verdict::Ended(cause) => cause.is_sound(tables),
            Verdict::Wait => {
                state.wake.is_from(now) && state.search.is_none_or(|it| it.is_sound(now))
            }
            Verdict::Stale => true,
        };
        let is_pending = |&(channel, times): &(u32, u32)| {
            (channel as usize) < tables.channels.len() && times > 0
        };
        is_decided
            && state.tapes.len() == processes
            && state.agenda.is_sound(processes)
            && (tables.influence.is_some() || !state.trusts_shortcuts && !state.may_skim)
            && state.pending.iter().all(is_pending)
            && (*verdict != Verdict::Due
                || offers.is_sound(tables)
                    && eligible.iter().all(|&index| index < offers.list.len()))
            && state.flows_wake.is_from(Time::ZERO)
            && (state.gaps.last_mover as usize) < processes.max(1)
            && state.tapes.iter().flatten().all(|mark| mark.is_sound())
            && state.race.is_sound(processes)
            && state.loops.is_sound(tables)
            && state.flow.is_sound(tables, now)
    }
}
