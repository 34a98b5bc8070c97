//! What a master asks in order to let several models act as one: what is due, and in which ways it can go.
//!
//! The ways are numbered in document order: by edge and binding, then by partners, then by branches.
//! Under `must`, outputs come first.

use super::delay::Delay;
use super::engine::{Engine, Scheduler};
use super::state::{After, Chosen, Eligible, Verdict};
use crate::discrete::{CENTRE, Transition, groups, next_combination};
use crate::program::{Exposure, LocationKind, Part};
use crate::vm::{Fault, MOST_TRIES, Run, Stream, extend_hash};
use crate::{ModelFault, Semantics};

/// The kind of transition that is due, with the number of processes among which it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Due {
    Nothing,
    Own(u32),
    Committed(u32),
    /// The receipt of a label from outside.
    Input,
}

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

impl Engine {
    pub fn due(&mut self) -> Due {
        let it = self.scheduler();
        let Verdict::Due(eligible) = it.state.verdict else { return Due::Nothing };
        let processes = match it.cx.tables.semantics {
            Semantics::Must => 1,
            _ => it.eligible_at_once(eligible) + it.eligible_only_after(eligible).count() as u32,
        };
        match eligible.rank {
            _ if eligible.is_input() => Due::Input,
            rank if rank.is_committed() => Due::Committed(processes),
            _ => Due::Own(processes),
        }
    }

    /// Whether a run from this seed has used it.
    pub fn has_drawn(&self, seed: u64) -> bool {
        let has_begun = |delay| matches!(delay, Delay::Drawn { from, .. } if from <= self.now());
        let mut streams = self.machine.memory.streams.iter().enumerate();
        let mut processes = self.state.processes.iter().enumerate();
        streams.any(|(number, it)| it.get() != Stream::new(seed, number))
            || processes.any(|(process, it)| {
                it.stream != Stream::of_delays(seed, process) || has_begun(it.delay)
            })
    }

    /// A hash of the enabled transitions, and of the comparisons that decide them.
    pub fn signature(&mut self) -> u64 {
        (0..self.state.flows.len()).for_each(|index| self.catch_up(index));
        let it = self.scheduler();
        let (cx, rules, found, mut hash) = (it.cx, it.rules(), &mut it.scratch.transitions, 0);
        let mut add = |process| {
            let standing = rules.enabled(process, found.cleared());
            hash = extend_hash(hash, standing.map_or(2, |it| it.invariant_holds.into()));
            for index in 0..found.list.len() {
                let mut transition = found.list[index];
                _ = rules.complete(&mut transition, found);
                let items = found
                    .parts(&transition)
                    .flat_map(|part| [part.process, part.edge, part.binding]);
                hash = items.fold(hash, |hash, item| extend_hash(hash, u64::from(item) + 3));
            }
        };
        cx.m.hash_of_outcomes(|| cx.processes().for_each(&mut add)) ^ hash
    }

    pub fn alternatives(&mut self) -> Result<Alternatives, ModelFault> {
        self.on_route(|it, eligible| {
            let mut count = 0;
            it.seek(eligible, u32::MAX, &mut count)?;
            let are_of_a_net =
                it.scratch.parts.iter().any(|&part| !it.cx.edge(part).name.is_empty());
            Ok(Alternatives { count, are_of_a_net, has_drawn: false })
        })
    }

    /// Gives nothing if the due transition has no such alternative.
    pub fn describe_alternative(&mut self, index: u32) -> Result<Option<String>, ModelFault> {
        self.on_route(|it, eligible| {
            let Some(transition) = it.seek(eligible, index, &mut 0)? else { return Ok(None) };
            let (cx, m, rules, parts) = (it.cx, it.cx.m, it.rules(), &it.scratch.parts);
            let describe = || {
                m.route.rewind();
                _ = rules.execute(parts);
                cx.describe_transition(parts, transition.channel, true) + &m.route.describe()
            };
            Ok(Some(m.in_phase(it.phase_of(&transition), || {
                m.within_box(&[], CENTRE, || m.trial(describe)).0
            })))
        })
    }

    /// Has the due transition go this way, unless an input changes before it fires.
    pub fn choose(&mut self, index: u32, count: u32) {
        let is_random = count > 1 && self.tables().semantics == Semantics::Stochastic;
        self.state.chosen = Some(Chosen { index, is_random });
    }

    fn on_route<T: Default>(
        &mut self,
        work: impl FnOnce(&mut Scheduler, Eligible) -> Run<T>,
    ) -> Result<T, ModelFault> {
        let mut it = self.scheduler();
        let Verdict::Due(eligible) = it.state.verdict else { return Ok(T::default()) };
        let outcome = work(&mut it, eligible);
        it.cx.m.route.close();
        outcome.map_err(|abort| it.fault(abort))
    }
}

impl Scheduler<'_> {
    /// Leaves the parts of the chosen alternative in the scratch, and its branches on the route.
    #[cold]
    pub fn steer(
        &mut self,
        eligible: Eligible,
        Chosen { index, is_random }: Chosen,
    ) -> Run<Option<Transition>> {
        let found = self.seek(eligible, index, &mut 0)?;
        self.cx.m.drew.set(is_random);
        Ok(found)
    }

    /// Counts the alternatives up to the `wanted` one.
    #[cold]
    fn seek(
        &mut self,
        eligible: Eligible,
        wanted: u32,
        count: &mut u32,
    ) -> Run<Option<Transition>> {
        let mut tries = 0;
        if eligible.is_input() {
            return self.seek_among(eligible, wanted, count, &mut tries);
        }
        let mut processes = Vec::from_iter(
            self.state.ready.with(eligible.rank).chain(self.eligible_only_after(eligible)),
        );
        processes.sort_unstable();
        let mut rounds = vec![(eligible, processes)];
        // That an output goes before an internal transition is our rule, and not the model's.
        if eligible.rank.is(Exposure::Output) {
            let first = rounds[0].1[0];
            self.list_enabled(first)?;
            let is_after = self
                .state
                .enabled
                .list
                .iter()
                .find(|it| eligible.includes(it))
                .is_some_and(|it| !it.at_once);
            let internal = Eligible {
                rank: eligible.rank.as_internal(),
                after: if is_after { After::All } else { After::None },
            };
            rounds.push((
                internal,
                self.cx.processes().filter(|&it| self.state.processes[it].is_ready).collect(),
            ));
        }
        for (eligible, processes) in rounds {
            for process in processes {
                self.cx.m.route.close();
                self.list_enabled(process)?;
                if let Some(found) = self.seek_among(eligible, wanted, count, &mut tries)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// Among the transitions of the inputs, or of the process that has been listed.
    fn seek_among(
        &mut self,
        eligible: Eligible,
        wanted: u32,
        count: &mut u32,
        tries: &mut usize,
    ) -> Run<Option<Transition>> {
        let (cx, m, rules) = (self.cx, self.cx.m, self.rules());
        let found = if eligible.is_input() { &self.state.received } else { &self.state.enabled };
        for mut transition in
            Vec::from_iter(found.list.iter().copied().filter(|it| eligible.includes(it)))
        {
            self.complete(&mut transition)?;
            let found =
                if eligible.is_input() { &self.state.received } else { &self.state.enabled };
            let (known, options) =
                (Vec::from_iter(found.parts(&transition)), found.options(&transition).to_vec());
            self.catch_up_for_taking(&transition, &known);
            let forks = |&part: &Part| cx.target(part).kind == LocationKind::Branchpoint;
            let mut has_more = known.iter().any(forks) || groups(&options).any(|it| it.len() > 1);
            let (phase, earlier, first_partner) =
                (self.phase_of(&transition), *count, known.len() - groups(&options).count());
            let parts = &mut self.scratch.parts;
            *parts = known[..first_partner]
                .iter()
                .copied()
                .chain(groups(&options).map(|group| group[0]))
                .collect();
            m.route.open();
            while has_more {
                if m.in_phase(phase, || rules.violator_on_route(parts)).is_none() {
                    if *count == wanted {
                        return Ok(Some(transition));
                    }
                    *count += 1;
                }
                *tries += 1 + m.route.length();
                if *tries > MOST_TRIES {
                    cx.enter_edge(known[0], cx.edge(known[0]));
                    return Err(m.fail(Fault::Alternatives, cx.edge(known[0]).site));
                }
                has_more = m.route.advance()
                    || next_combination(&mut parts[first_partner..], &options, |_| true);
            }
            // It has been found to exist.
            if *count == earlier {
                *parts = known;
                if *count == wanted {
                    return Ok(Some(transition));
                }
                *count += 1;
            }
        }
        Ok(None)
    }
}
