//! Reaching a verdict: a transition is due, time may pass, or the run ends.

use super::engine::Scheduler;
use super::loops::Response;
use super::ready::Best;
use super::state::{After, Eligible, Verdict};
use crate::LogKind;
use crate::discrete::{Rank, Transition};
use crate::program::Exposure;
use crate::vm::Run;

impl Eligible {
    #[inline]
    pub fn is_input(self) -> bool {
        self.rank.is(Exposure::Input)
    }

    #[inline]
    pub fn counts_all_after(self) -> bool {
        self.after == After::All
    }

    /// Among the transitions of the inputs, or of a process that has been looked at.
    #[inline]
    pub fn includes(self, transition: &Transition) -> bool {
        let is_its = |process| transition.initiator.is_some_and(|it| it.process == process);
        transition.rank == self.rank
            && (transition.at_once
                || self.after == After::All
                || matches!(self.after, After::Of(it) if is_its(it)))
    }
}

impl Scheduler<'_> {
    #[inline]
    pub fn review(&mut self) -> Run<()> {
        if self.state.instant != self.cx.m.now() {
            self.arrive()?;
        }
        (self.state.chosen, self.scratch.unresolved) = (None, false);
        self.state.verdict = self.decide()?;
        if !self.state.pending.is_empty() {
            self.drop_unheard_inputs();
        }
        let tables = self.cx.tables;
        if tables.probes.is_empty() && tables.gauges.is_empty() {
            Ok(())
        } else {
            self.read_probes()
        }
    }

    #[inline]
    fn decide(&mut self) -> Run<Verdict> {
        if let Some(cause) = self.restart_stale()? {
            return Ok(Verdict::Ended(cause));
        }
        loop {
            if self.state.stale.first().is_some() || self.state.deferred.first().is_some() {
                self.refresh_stale()?;
            }
            self.state.received.clear();
            if !self.state.pending.is_empty() {
                self.find_receivers()?;
            }
            let gaps = &self.state.gaps;
            if gaps.is_crowded() || self.scratch.unresolved && gaps.is_converging() {
                return Ok(Verdict::Ended(self.accumulation()));
            }
            if let Some(eligible) = self.eligible() {
                match self.respond_to_loops(eligible)? {
                    Response::Proceed => return Ok(Verdict::Due(eligible)),
                    Response::Reconsider => {}
                    Response::End(cause) => return Ok(Verdict::Ended(cause)),
                }
            } else if self.state.holders == 0 && self.state.committed == 0 {
                return Ok(Verdict::Wait);
            } else if let Some(cause) = self.avert_lock() {
                return Ok(Verdict::Ended(cause));
            }
        }
    }

    /// Nothing unless some transition is due.
    #[inline]
    fn eligible(&self) -> Option<Eligible> {
        let state = &*self.state;
        // What holds only just after the instant is reached only if time can pass.
        let can_pass = state.holders == 0;
        let at_once = state.ready.winner();
        if state.received.list.is_empty() && !(can_pass && state.ready_after.winner().count > 0) {
            let is_due =
                if state.committed == 0 { at_once.is_due } else { at_once.rank.is_committed() };
            return is_due.then_some(Eligible { rank: at_once.rank, after: After::None });
        }
        let after = if can_pass { state.ready_after.winner() } else { Best::default() };
        let input = state.received.list.iter().map(|it| it.rank).max().unwrap_or_default();
        let rank = at_once.rank.max(after.rank).max(input);
        let is_due = match state.committed {
            0 => at_once.is_due || after.is_due || input != Rank::NONE,
            _ => rank.is_committed(),
        };
        is_due.then(|| Eligible {
            rank,
            after: match after.rank == rank {
                false => After::None,
                // What another process can do only at the instant comes before what is possible after.
                true if state.fleeting.winner().rank == rank => {
                    After::Of(state.fleeting.nth(0) as u32)
                }
                true => After::All,
            },
        })
    }

    /// How many processes have an eligible transition that is enabled at the instant.
    #[inline]
    pub fn eligible_at_once(&self, eligible: Eligible) -> u32 {
        let top = self.state.ready.winner();
        if top.rank == eligible.rank { top.count } else { 0 }
    }

    /// The processes whose eligible transitions are all enabled only just after the instant.
    pub fn eligible_only_after(&self, eligible: Eligible) -> impl Iterator<Item = usize> {
        let rank = if eligible.after == After::All { eligible.rank } else { Rank::NONE };
        self.state.ready_after.with(rank).filter(move |&it| self.state.ready.get(it).rank != rank)
    }

    /// The first process in the document that has an eligible transition.
    #[inline]
    pub fn first_eligible(&self, eligible: Eligible) -> usize {
        let at_once = (self.eligible_at_once(eligible) > 0).then(|| self.state.ready.nth(0));
        let after = (eligible.after == After::All).then(|| self.state.ready_after.nth(0));
        at_once.into_iter().chain(after).min().unwrap_or(0)
    }

    /// Makes `enabled` hold the transitions of a process that is ready.
    #[inline]
    pub fn list_enabled(&mut self, process: usize) -> Run<()> {
        let state = &mut *self.state;
        if state.enabled_of == Some(process as u32) {
            return Ok(());
        }
        let Some(scheduled) = &state.processes[process].scheduled else {
            state.stale.insert(process);
            return self.refresh_stale();
        };
        state.enabled.cleared().list.push(scheduled.transition);
        state.enabled_of = Some(process as u32);
        Ok(())
    }

    #[inline(never)]
    fn find_receivers(&mut self) -> Run<()> {
        let (m, rules) = (self.cx.m, self.rules());
        for position in 0..self.state.pending.len() {
            let channel = self.state.pending[position].0;
            self.catch_up(self.cx.tables.dependencies.heard.get(channel as usize));
            m.in_phase(m.present(), || rules.synchronise(None, channel, &mut self.state.received))?;
        }
        Ok(())
    }

    fn drop_unheard_inputs(&mut self) {
        let state = &*self.state;
        // Labels that arrive together were sent one after another, so the later ones wait until
        // the answer to the first is over.
        let is_answering = state.has_received && matches!(state.verdict, Verdict::Due(_));
        if state.received.list.is_empty() && state.committed == 0 && !is_answering {
            for index in 0..if self.log.traces { state.pending.len() } else { 0 } {
                let name = &self.cx.channel(self.state.pending[index].0).name;
                self.note(LogKind::Trace, format!("{name} is dropped: nothing receives it"));
            }
            self.state.pending.clear();
        }
    }
}
