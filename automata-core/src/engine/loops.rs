//! Loops of transitions that take no time.

use serde::{Deserialize, Serialize};

use super::offers::{Offer, Offers};
use super::{Cause, Driver, Reason, Stance};
use crate::context::Part;
use crate::machine::Change;
use crate::reuse::reusable;
use crate::tables::Tables;
use crate::time::Time;
use crate::{LogKind, Semantics};

/// A recurrence is looked for among this many configurations at least.
const MEMORY: usize = 512;
/// After this many transitions in an instant, the run ends.
const LIMIT: usize = 1_000_000;

/// After this many transitions in an instant, those that repeat are a loop.
fn patience(processes: usize) -> usize {
    10_000 + 10 * processes
}

/// A configuration of this instant, and the transition taken from it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Visit {
    configuration: u64,
    part: Option<Part>,
    /// The participants would let time pass.
    can_stay: bool,
    /// Time passing would leave the transition enabled.
    lasting: bool,
    /// It was due only because its location has neither a bound nor a rate.
    eager: bool,
    curved: bool,
    /// It took a variable back from a strict bound that the flow will cross again at once.
    chatters: bool,
}

reusable! {
    pub(super) struct Loops {
        instant: Time,
        /// The hash of the configuration, relative to the start of the run.
        configuration: u64,
        transitions: usize,
        path: Vec<Visit>,
        /// Where the part of the path begins in which nothing was random or changed from outside.
        determined_from: usize,
        /// The configuration of a loop in which the run will stay.
        resting_place: Option<u64>,
        /// Edges that are ignored until they have been disabled, or time cannot pass without them.
        muted: Vec<Part>,
        /// The edges that have led round a loop in this instant, each with the configuration that it
        /// is not taken from again. So the search for a way out ends.
        exhausted: Vec<(u64, Part)>,
        /// Per process, whether a loop of its has been logged.
        logged: Vec<bool>,
    }
}

pub(super) enum Response {
    Proceed,
    /// Something was muted or slowed down.
    Reconsider,
    End(Cause),
}

impl Loops {
    pub fn new(processes: usize) -> Self {
        Self {
            instant: Time::ZERO,
            configuration: 0,
            transitions: 0,
            path: Vec::with_capacity(2 * MEMORY),
            determined_from: 0,
            resting_place: None,
            muted: Vec::with_capacity(16),
            exhausted: Vec::with_capacity(16),
            logged: vec![false; processes],
        }
    }

    pub fn is_sound(&self, tables: &Tables) -> bool {
        self.logged.len() == tables.processes.len()
            && self.transitions <= LIMIT
            && self.path.iter().filter_map(|visit| visit.part).all(|part| tables.has_part(part))
    }

    /// Whether nothing has been done about a loop, and nothing need be about the next transition.
    #[inline]
    pub fn is_calm(&self, processes: usize) -> bool {
        self.muted.is_empty()
            && self.exhausted.is_empty()
            && self.resting_place.is_none()
            && self.transitions < patience(processes).min(LIMIT)
            && self.recurrence().is_none()
    }

    pub fn instant(&self) -> Time {
        self.instant
    }

    pub fn enter_instant(&mut self, now: Time) {
        if std::mem::replace(&mut self.instant, now) != now {
            self.transitions = 0;
            self.path.clear();
            self.forget_path();
        }
    }

    /// What has happened so far says nothing about what will.
    pub fn forget_path(&mut self) {
        self.determined_from = self.path.len();
        self.resting_place = None;
        self.exhausted.clear();
    }

    pub fn record(&mut self, mut visit: Visit, change: Change, random: bool) {
        self.configuration ^= change.hash;
        visit.chatters &= change.resets_motion;
        if self.path.len() == 2 * MEMORY {
            self.path.drain(..MEMORY);
            self.determined_from = self.determined_from.saturating_sub(MEMORY);
        }
        self.path.push(visit);
        self.transitions += 1;
        if visit.part.is_none() {
            self.transitions = 0;
            self.forget_path();
        } else if random {
            self.determined_from = self.path.len();
        }
    }

    fn exhausted_here(&self) -> impl Iterator<Item = Part> {
        let here = self.exhausted.iter().filter(|&&(from, _)| from == self.configuration);
        here.map(|&(_, part)| part)
    }

    pub fn is_muted(&self, part: Option<Part>) -> bool {
        part.is_some_and(|part| {
            self.muted.contains(&part) || self.exhausted_here().any(|other| other == part)
        })
    }

    pub fn has_looped(&self, process: u32) -> bool {
        self.exhausted_here().any(|part| part.process == process)
    }

    pub fn unmute_disabled(&mut self, offers: &Offers) {
        self.muted.retain(|&part| offers.list.iter().any(|offer| offer.initiator == Some(part)));
    }

    /// Time is about to pass: what would stay enabled stays ignored.
    pub fn come_to_rest(&mut self, offers: &Offers) {
        if !self.muted.is_empty() || !self.exhausted.is_empty() {
            let lasting = offers.list.iter().filter(|offer| offer.lasting);
            let ignored = lasting.filter(|offer| self.is_muted(offer.initiator));
            self.muted = ignored.filter_map(|offer| offer.initiator).collect();
        }
    }

    /// Lets the muted edges fire, since time cannot pass. Returns whether there were any.
    pub fn force(&mut self) -> bool {
        self.muted.drain(..).count() > 0
    }

    fn mute(&mut self, part: Part) {
        self.muted.push(part);
        self.exhausted.push((self.configuration, part));
        self.determined_from = self.path.len();
        self.resting_place = None;
    }

    /// Where on the path the current configuration was left before.
    fn recurrence(&self) -> Option<usize> {
        (self.determined_from..self.path.len())
            .find(|&index| self.path[index].configuration == self.configuration)
    }
}

impl Driver<'_> {
    #[inline]
    pub(super) fn visit(&self, offer: &Offer) -> Visit {
        let state = &*self.state;
        let mut parts = state.offers.parts(offer.parts).iter();
        let initiator = offer.initiator.map(|part| part.process);
        let curved = initiator.is_some_and(|process| !state.tapes[process as usize].is_empty());
        let on_urgent_channel = offer.channel.is_some_and(|index| self.cx.channel(index).urgent);
        let lets_time_pass = |part: &Part| {
            matches!(state.agenda.stance(part.process as usize), Stance::Free | Stance::Hurried)
        };
        Visit {
            configuration: state.loops.configuration,
            part: offer.initiator,
            can_stay: !on_urgent_channel && parts.all(lets_time_pass),
            lasting: offer.lasting,
            eager: initiator.is_some_and(|process| state.race.is_eager(process))
                && !self.is_urgent(offer),
            curved,
            chatters: curved && !offer.at_once,
        }
    }

    /// Looks at whether taking `offer` would go round a loop, and breaks the loop if so.
    pub(super) fn respond_to_loops(&mut self, offer: Offer) -> Response {
        let Some(part) = offer.initiator else { return Response::Proceed };
        let stochastic = self.cx.tables.semantics == Semantics::Stochastic;
        let patience = patience(self.cx.tables.processes.len());
        let loops = &self.state.loops;
        if loops.transitions >= LIMIT || loops.exhausted.len() >= patience {
            return Response::End(Cause { process: part.process, reason: Reason::Loop });
        }
        if let Some(first) = loops.recurrence().filter(|_| loops.resting_place.is_none()) {
            let cycle = &loops.path[first..];
            let clean = cycle.iter().find(|visit| visit.can_stay && !visit.lasting);
            let converging = self.state.gaps.is_converging();
            let zeno = |v: &Visit| v.chatters || converging && (v.curved || !stochastic);
            if clean.is_none() && cycle.iter().any(zeno) {
                return Response::End(Cause {
                    process: part.process,
                    reason: Reason::Accumulation,
                });
            }
            let staying = clean.or_else(|| cycle.iter().find(|visit| visit.can_stay));
            let place = staying.filter(|_| !stochastic).unwrap_or(&cycle[0]).configuration;
            if stochastic && self.slow_down(first) {
                return Response::Reconsider;
            }
            self.state.loops.resting_place = Some(place);
        }

        let (loops, visit) = (&self.state.loops, self.visit(&offer));
        let impatient = loops.transitions >= patience;
        let repeats = || loops.path.iter().any(|earlier| earlier.part == Some(part));
        if loops.resting_place == Some(loops.configuration)
            || !stochastic && impatient && visit.can_stay && repeats()
        {
            self.state.loops.mute(part);
            if visit.can_stay {
                self.log_rest(part, visit.lasting);
            }
            return Response::Reconsider;
        }
        if stochastic && impatient && loops.transitions.is_multiple_of(MEMORY) && self.slow_down(0)
        {
            return Response::Reconsider;
        }
        Response::Proceed
    }

    /// Gives the default rate to the locations on the path from `first` that were left at once for
    /// want of one. Returns whether there were any.
    fn slow_down(&mut self, first: usize) -> bool {
        let mut slowed = false;
        for index in first..self.state.loops.path.len() {
            let visit = self.state.loops.path[index];
            let Some(part) = visit.part.filter(|_| visit.eager) else { continue };
            if self.state.race.give_default_rate(part.process, self.cx.edge(part).source) {
                slowed = true;
                let rate = self.cx.tables.default_rate;
                let remedy = format!(
                    "its locations without a bound or a rate are left at rate {rate} from now on; \
                     give them an invariant or an exponential rate"
                );
                self.log_loop(part, &remedy);
            }
        }
        if slowed {
            self.state.loops.determined_from = self.state.loops.path.len();
            self.draw_default_delays();
        }
        slowed
    }

    fn log_rest(&mut self, part: Part, lasting: bool) {
        let remedy = match lasting {
            true => {
                "the edge is ignored until it has been disabled once or an invariant forces it; \
                 give it a guard that says when to take it"
            }
            false => "the run stays where the flow leads away from the guard",
        };
        self.log_loop(part, remedy);
    }

    fn log_loop(&mut self, part: Part, remedy: &str) {
        if !std::mem::replace(&mut self.state.loops.logged[part.process as usize], true) {
            let edge = self.cx.describe_edge(part);
            let place = &self.cx.tables.sites[self.cx.edge(part).site as usize];
            self.note(
                LogKind::Warning,
                format!("zero-time loop through {edge} ({place}): {remedy}"),
            );
        }
    }
}
