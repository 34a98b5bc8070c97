//! Taking the transition that is due.

use super::execute::Rules;
use super::offers::{Offer, groups};
use super::report::describe_transition;
use super::{Driver, Engine};
use crate::machine::{Phase, Run};
use crate::tables::Exposure;
use crate::{LogEntry, LogKind, ModelFault, Semantics};

/// How often partners are drawn before the combination known to work is taken.
const PARTNER_DRAWS: usize = 64;

type Alike<'a> = &'a dyn Fn(&Offer, &Offer) -> bool;

impl Engine {
    /// Fires one transition. One must be due.
    pub fn fire(&mut self) -> Result<(), ModelFault> {
        let mut driver = self.driver();
        let outcome = driver.fire();
        driver.cx.m.route.close();
        outcome.map_err(|abort| driver.fault(abort))
    }
}

impl Driver<'_> {
    fn fire(&mut self) -> Run<()> {
        let cx = self.cx;
        let random = cx.tables.semantics == Semantics::Stochastic;
        cx.m.drew.set(false);
        let steered = self.state.chosen.take().map_or(Ok(None), |chosen| self.steer(chosen))?;
        let offer = steered.map_or_else(|| self.draw_whole_offer(), Ok)?;
        let visit = self.visit(&offer);
        self.probes.fired_after = !offer.at_once;
        if self.state.at_open_bound || !offer.at_once {
            cx.m.lean(if offer.at_once { -1.0 } else { 1.0 });
            self.state.agenda.lean();
        }

        let (state, drawn) = (&mut *self.state, &mut self.scratch.parts);
        let rules = Rules { cx, footing: state.footing, excused: &state.excused };
        let (known, options) = (state.offers.parts(offer.parts), state.offers.parts(offer.options));
        let has_choice =
            random && options.len() > 1 && groups(options).any(|group| group.len() > 1);
        let (agenda, influence) = (&mut state.agenda, cx.tables.influence.as_ref());
        let mut taken = known;
        let (change, _) = cx.m.observe(cx.m.present(), || {
            let draw = |_| {
                drawn.clear();
                drawn.extend(offer.initiator);
                drawn.extend(groups(options).map(|group| group[cx.m.pick(group.len())]));
                rules.violator(drawn).is_none()
            };
            if steered.is_some() || has_choice && (0..PARTNER_DRAWS).any(draw) {
                taken = drawn;
            }
            rules.take(taken, |cell| influence.iter().for_each(|it| agenda.touch(cx, it, cell)))
        });
        state.loops.record(visit, change?, cx.m.drew.get());
        state.gaps.record_transition(cx.m.now(), taken[0].process);
        for &part in taken {
            state.race.forget(part.process);
            state.tapes[part.process as usize].clear();
            agenda.note_move(cx, part);
        }
        if self.log.traces {
            let time = self.log.host_time(cx);
            let message = describe_transition(cx, taken, offer.channel, false);
            self.log.entries.push(LogEntry::new(time, LogKind::Trace, message));
        }
        state.note_change();
        state.stalled = false;
        if let Some(channel) = offer.channel {
            self.count(channel, offer.initiator.is_none());
        }
        Ok(())
    }

    #[inline]
    fn draw_whole_offer(&mut self) -> Run<Offer> {
        let cx = self.cx;
        if self.state.has_backlog {
            self.draw_from_backlog()?;
        }
        let is_drawn =
            cx.tables.semantics == Semantics::Stochastic && self.state.eligible.len() > 1;
        let offer = if is_drawn { self.draw_offer() } else { self.eligible(0) };
        if !offer.is_partial {
            return Ok(offer);
        }
        let rules = Rules { cx, footing: self.state.footing, excused: &[] };
        let phase = if offer.at_once { cx.m.present() } else { Phase::After };
        cx.m.observe(phase, || rules.complete(offer, &mut self.state.offers)).0
    }

    fn eligible(&self, index: usize) -> Offer {
        self.state.offers.list[self.state.eligible[index]]
    }

    /// Draws a process, then one of its edges and bindings, then a receiver, each uniformly.
    fn draw_offer(&self) -> Offer {
        let offers = &self.state.offers.list;
        let sender = |offer: &Offer| offer.initiator.map(|part| part.process).ok_or(offer.channel);
        let levels: [Alike; 3] =
            [&|a, b| sender(a) == sender(b), &|a, b| a.initiator == b.initiator, &|_, _| false];
        let chosen = levels.into_iter().fold(&self.state.eligible[..], |left, same| {
            let groups = || left.chunk_by(|&a, &b| same(&offers[a], &offers[b]));
            groups().nth(self.cx.m.pick(groups().count())).unwrap_or(left)
        });
        offers[chosen[0]]
    }

    fn count(&mut self, channel: u32, from_outside: bool) {
        if from_outside {
            self.state.has_received = true;
            self.state.pending.retain_mut(|(pending, times)| {
                *times -= u32::from(*pending == channel);
                *times > 0
            });
        } else if self.cx.channel(channel).exposure == Exposure::Output {
            let count = &mut self.state.counts[channel as usize];
            *count = count.checked_add(1).unwrap_or(0);
        }
    }
}
