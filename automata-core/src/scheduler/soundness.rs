//! Whether a state that was read from bytes is one that the engine can go on from.
//!
//! A checksum catches damage. This catches the rest, so that no bytes can make the engine panic or
//! run without end.

use super::engine::{Engine, Saved};
use super::state::{Cause, Early, Hold, ProcessState, Scheduled, State, Verdict, Work};
use crate::discrete::Transitions;
use crate::program::{LocationKind, Tables};
use crate::time::Time;

impl Cause {
    pub fn is_sound(self, tables: &Tables) -> bool {
        (self.process as usize) < tables.processes.len()
    }
}

impl Engine {
    /// A run that has failed stopped half way, and is only ever read.
    pub fn fits(&self, saved: &Saved, will_run: bool) -> bool {
        saved.memory.is_sound(self.tables(), &self.machine.memory)
            && saved.state.counts.len() == self.tables().channels.len()
            && (!will_run
                || has_shape(&saved.state, self.tables()) && can_go_on(saved, self.tables()))
    }
}

fn has_shape(state: &State, tables: &Tables) -> bool {
    let (processes, subsystems) = (tables.processes.len(), tables.subsystems.len());
    let entries = processes + subsystems + 1;
    [state.work.len(), state.crossings.len()] == [entries; 2]
        && [state.processes.len(), state.searched_stays.len()] == [processes; 2]
        && state.flows.len() == subsystems
        && state.queue.is_sound(entries)
        && [&state.stale, &state.deferred, &state.bordering].iter().all(|it| it.is_sound(processes))
        && state.stale_subsystems.is_sound(subsystems)
        && [&state.ready, &state.fleeting, &state.ready_after].iter().all(|it| it.fits(processes))
        && [&state.enabled, &state.received].iter().all(|it| it.is_sound(tables))
        && state.history.is_sound(tables)
}

#[cold]
fn can_go_on(Saved { memory, state }: &Saved, tables: &Tables) -> bool {
    let (now, processes) = (memory.now.get(), tables.processes.len());
    let is_decided = match state.verdict {
        Verdict::Due(eligible) if eligible.is_input() => !state.received.list.is_empty(),
        Verdict::Due(eligible) => {
            let ranks = [state.ready.winner().rank, state.ready_after.winner().rank];
            eligible.rank != Default::default()
                && ranks[..1 + usize::from(eligible.counts_all_after())].contains(&eligible.rank)
        }
        Verdict::Ended(cause) => cause.is_sound(tables),
        Verdict::Wait | Verdict::Stale => true,
    };
    let is_committed = |(process, location): &(usize, &std::cell::Cell<u32>)| {
        tables.template_of(*process).locations[location.get() as usize].kind
            == LocationKind::Committed
    };
    let is_ready = |process: usize, it: &ProcessState| {
        let [at_once, fleeting, after] =
            [&state.ready, &state.fleeting, &state.ready_after].map(|it| it.get(process).count > 0);
        (it.is_ready, it.is_ready_in_passing) == (at_once || after, fleeting || after)
    };
    let is_scheduled = |Scheduled { transition: it, .. }| {
        it.initiator.is_some()
            && it.rank.is_due()
            && Transitions::default().is_sound_with(&it, tables)
    };
    let is_work =
        |it: &Work| it.known.is_from(Time::ZERO) && it.search.is_none_or(|it| it.is_sound());
    let is_pending =
        |&(channel, times): &(u32, u32)| (channel as usize) < tables.channels.len() && times > 0;
    let early = state.processes.iter().zip(0..).filter(|it| it.0.early != Early::None);
    is_decided
        && state.instant.is_from(Time::ZERO)
        && state.error >= 0.0
        && state.holders == state.processes.iter().filter(|it| it.hold != Hold::None).count()
        && state.committed == memory.locations.iter().enumerate().filter(is_committed).count()
        && state
            .processes
            .iter()
            .enumerate()
            .all(|(process, it)| it.delay.is_sound() && is_ready(process, it))
        && state.processes.iter().filter_map(|it| it.scheduled).all(is_scheduled)
        && state.early.iter().all(|&it| (it as usize) < processes)
        && early.into_iter().all(|it| state.early.contains(&it.1))
        && state.enabled.list.iter().all(|it| it.initiator.is_some())
        && state.work.iter().flatten().all(is_work)
        && state.crossings.iter().flatten().all(|it| it.is_sound())
        && state.searched_stays.iter().filter_map(|it| it.0).all(|end| end.is_from(Time::ZERO))
        && state
            .flows
            .iter()
            .zip(&tables.subsystems)
            .all(|(flow, subsystem)| flow.is_sound(subsystem, now))
        && state.pending.iter().all(is_pending)
        && (state.gaps.last_mover as usize) < processes.max(1)
}
