//! The ways in which the due transition can go, for a master that picks one.
//!
//! They are numbered in document order: by edge and binding, then by partners, then by branches.
//! Under `must`, outputs come first.

use serde::{Deserialize, Serialize};

use super::execute::Rules;
use super::offers::{Offer, groups, next_combination};
use super::report::describe_transition;
use super::{Driver, Engine};
use crate::machine::{Fault, Phase, Run};
use crate::tables::{Exposure, LocationKind};
use crate::{ModelFault, Semantics};

/// The most combinations and branches that are tried for one transition.
pub(crate) const MOST_TRIES: usize = 1_000_000;

/// What a master is told before it picks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Alternatives {
    /// Zero if no transition is due.
    pub count: u32,
    /// They are the enabled transitions of a Petri net.
    pub are_of_a_net: bool,
    /// The run so far has used its seed.
    pub has_drawn: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Chosen {
    index: u32,
    /// It stands for a draw, and so is no part of a loop.
    is_random: bool,
}

enum Sought {
    /// Its parts are in the scratch, and its branches on the machine's route.
    Found(Offer),
    Missing {
        count: u32,
    },
}

impl Engine {
    /// A transition must be due.
    pub fn alternatives(&mut self) -> Result<Alternatives, ModelFault> {
        self.on_route(|driver| {
            let Sought::Missing { count } = driver.seek(u32::MAX)? else { return Ok(None) };
            let first = driver.state.eligible.first().map(|&index| driver.state.offers.list[index]);
            let mut parts = first.iter().flat_map(|offer| driver.state.offers.parts(offer.parts));
            let are_of_a_net = parts.any(|&part| !driver.cx.edge(part).name.is_empty());
            Ok(Some(Alternatives { count, are_of_a_net, has_drawn: false }))
        })
        .map(Option::unwrap_or_default)
    }

    /// A transition must be due. Gives nothing if it has no such alternative.
    pub fn describe_alternative(&mut self, index: u32) -> Result<Option<String>, ModelFault> {
        self.on_route(|driver| {
            let Sought::Found(offer) = driver.seek(index)? else { return Ok(None) };
            let (cx, parts) = (driver.cx, &driver.scratch.parts);
            let rules = Rules { cx, footing: driver.state.footing, excused: &[] };
            let describe = || {
                cx.m.route.rewind();
                _ = rules.execute(parts);
                describe_transition(cx, parts, offer.channel, true) + &cx.m.route.describe()
            };
            Ok(Some(cx.m.observe(driver.phase_of(&offer), || cx.m.trial(0, describe).0).0))
        })
    }

    /// Has the due transition go this way, unless the model is reviewed again before it fires.
    pub fn choose(&mut self, index: u32, count: u32) {
        let is_random = count > 1 && self.tables.semantics == Semantics::Stochastic;
        self.state.chosen = Some(Chosen { index, is_random });
    }

    fn on_route<T>(&mut self, work: impl FnOnce(&mut Driver) -> Run<T>) -> Result<T, ModelFault> {
        let mut driver = self.driver();
        let outcome = driver.review_in_full().and_then(|()| work(&mut driver));
        driver.cx.m.route.close();
        outcome.map_err(|abort| driver.fault(abort))
    }
}

impl Driver<'_> {
    /// A skim leaves out some of what is due.
    fn review_in_full(&mut self) -> Run<()> {
        if self.state.footing.skims {
            self.state.may_skim = false;
            self.review()?;
        }
        Ok(())
    }

    /// Leaves the parts of the chosen alternative in the scratch, and its branches on the route.
    #[cold]
    pub(super) fn steer(&mut self, Chosen { index, is_random }: Chosen) -> Run<Option<Offer>> {
        let Sought::Found(offer) = self.seek(index)? else {
            self.cx.m.route.close();
            return Ok(None);
        };
        self.cx.m.drew.set(is_random);
        Ok(Some(offer))
    }

    fn phase_of(&self, offer: &Offer) -> Phase {
        match offer.at_once {
            _ if self.state.at_open_bound => Phase::Before,
            true => self.cx.m.present(),
            false => Phase::After,
        }
    }

    /// That an output goes before an internal transition is our rule, and not the model's.
    fn contenders(&self) -> Vec<Offer> {
        let (offers, loops) = (&self.state.offers.list, &self.state.loops);
        let mut all = Vec::from_iter(self.state.eligible.iter().map(|&index| offers[index]));
        if let Some(&first) = all.first().filter(|it| self.precedence(it) == Exposure::Output) {
            all.extend(offers.iter().filter(|it| {
                self.precedence(it) == Exposure::Internal
                    && self.rank(it) == self.rank(&first)
                    && (it.at_once || !first.at_once)
                    && !loops.is_muted(it.initiator)
            }));
        }
        all
    }

    #[cold]
    fn seek(&mut self, wanted: u32) -> Run<Sought> {
        let (cx, state) = (self.cx, &*self.state);
        let rules = Rules { cx, footing: state.footing, excused: &state.excused };
        let (mut count, mut tries) = (0, 0);
        for offer in self.contenders() {
            let (known, options) =
                (state.offers.parts(offer.parts), state.offers.parts(offer.options));
            let forks = |&part| cx.target(part).kind == LocationKind::Branchpoint;
            let mut has_more = known.iter().any(forks) || groups(options).any(|it| it.len() > 1);
            let (phase, earlier, parts) = (self.phase_of(&offer), count, &mut self.scratch.parts);
            parts.clear();
            parts.extend(offer.initiator);
            let first_partner = parts.len();
            parts.extend(groups(options).map(|group| group[0]));
            cx.m.route.open();
            while has_more {
                if cx.m.observe(phase, || rules.violator(parts)).0.is_none() {
                    if count == wanted {
                        return Ok(Sought::Found(offer));
                    }
                    count += 1;
                }
                tries += 1 + cx.m.route.length();
                if tries > MOST_TRIES {
                    cx.enter_edge(known[0]);
                    return Err(cx.m.fail(Fault::Alternatives, cx.edge(known[0]).site));
                }
                has_more = cx.m.route.advance()
                    || next_combination(&mut parts[first_partner..], options, |_| true);
            }
            // The review has found that it exists.
            if count == earlier {
                known.clone_into(parts);
                if count == wanted {
                    return Ok(Sought::Found(offer));
                }
                count += 1;
            }
        }
        Ok(Sought::Missing { count })
    }
}
