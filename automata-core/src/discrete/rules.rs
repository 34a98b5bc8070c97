//! The effect of a transition, and the conditions that must hold after it.

use super::{Context, Rank, Transition};
use crate::Semantics;
use crate::program::{Exposure, Link, LocationKind, Part};
use crate::vm::{Fault, Run};

const LONGEST_BRANCH_CHAIN: usize = 10_000;

/// Whose conditions a transition is held against.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// The invariant of one participant, tried without the others.
    Alone,
    /// The participants', and the invariants that read what the journal has.
    Readers,
    /// The participants', and every invariant if it can break another's.
    #[cfg_attr(not(feature = "model"), allow(dead_code))]
    Everyone,
}

/// The discrete semantics, at one instant.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub cx: Context<'a>,
    /// Some process is in a committed location.
    pub committed: bool,
}

impl Rules<'_> {
    #[inline]
    pub fn respects_commitment(&self, mut parts: impl Iterator<Item = Part>) -> bool {
        !self.committed || parts.any(|part| self.cx.source(part).kind == LocationKind::Committed)
    }

    #[inline]
    pub fn is_urgent(&self, channel: Option<u32>, mut parts: impl Iterator<Item = Part>) -> bool {
        channel.is_some_and(|it| self.cx.channel(it).urgent)
            || parts.any(|it| self.cx.edge(it).urgent)
    }

    /// A transition that is enabled at the instant and after it, before any partners on a broadcast
    /// or a label are known. In a race, the scheduler makes it due when its delay is over.
    #[inline(always)]
    pub(super) fn transition(
        &self,
        [initiator, receiver]: [Option<Part>; 2],
        channel: Option<u32>,
        is_urgent: bool,
        partners: &[Part],
    ) -> Transition {
        let (cx, is_must) = (self.cx, self.cx.tables.semantics == Semantics::Must);
        // In a race outputs and internal edges are equals, so that a port changes no odds.
        let exposure = match channel {
            _ if initiator.is_none() => Exposure::Input,
            Some(it) if is_must && cx.channel(it).exposure == Exposure::Output => Exposure::Output,
            _ => Exposure::Internal,
        };
        let parts = || initiator.into_iter().chain(receiver).chain(partners.iter().copied());
        let priority = if cx.tables.has_priorities { cx.priority(channel, parts()) } else { 0 };
        let is_due = is_must || self.committed || is_urgent || initiator.is_none();
        let rank = Rank::new(self.committed, priority, is_due, exposure);
        Transition {
            rank,
            initiator,
            channel,
            receiver,
            partners: None,
            is_urgent,
            at_once: true,
            lasting: true,
        }
    }

    /// Runs the updates and moves the processes. The machine's journal must be open.
    #[inline]
    pub fn execute(&self, parts: &[Part]) -> Run<()> {
        let cx = self.cx;
        cx.run_global(cx.tables.before_update)?;
        for &part in parts {
            cx.m.move_to(part.process as usize, self.follow(part)?);
        }
        cx.m.apply_staged()?;
        cx.run_global(cx.tables.after_update)?;
        if cx.tables.defined.is_empty() { Ok(()) } else { self.redefine(parts) }
    }

    fn redefine(&self, parts: &[Part]) -> Run<()> {
        let (cx, subsystems) = (self.cx, &self.cx.tables.subsystems);
        if !cx.trusts_analysis() {
            return subsystems.iter().try_for_each(|it| cx.run_global(it.definitions));
        }
        for &part in parts {
            let links = cx.tables.dependencies.redefined.get(part.process as usize).iter();
            for link in links.filter(|link| link.locations.contains(cx.edge(part).source as usize))
            {
                cx.run_global(subsystems[link.to as usize].definitions)?;
            }
        }
        Ok(())
    }

    /// Runs the updates from `part` through any branchpoints, and gives the location that it comes to.
    #[inline]
    fn follow(&self, mut part: Part) -> Run<u32> {
        let (cx, template) = (self.cx, self.cx.tables.template_of(part.process as usize));
        for _ in 0..LONGEST_BRANCH_CHAIN {
            let edge = &template.edges[part.edge as usize];
            if let Some(update) = edge.update {
                cx.enter_edge(part, edge);
                cx.code.action(update, cx.m)?;
            }
            if template.locations[edge.target as usize].kind != LocationKind::Branchpoint {
                return Ok(edge.target);
            }
            part = self.branch(part)?;
        }
        Err(cx.m.fail(Fault::Endless, cx.edge(part).site))
    }

    /// Chooses among the edges that leave the branchpoint which `arrival` enters.
    #[inline(never)]
    fn branch(&self, arrival: Part) -> Run<Part> {
        let (cx, m) = (self.cx, self.cx.m);
        let branches = || cx.parts(arrival.process as usize, &cx.target(arrival).edges);
        let (mut total, mut count) = (0.0, 0);
        for part in branches() {
            let weight = self.weight(part)?;
            total += weight;
            count += usize::from(weight > 0.0);
        }
        let is_random = cx.tables.semantics == Semantics::Stochastic && count > 1;
        let route = if m.route.is_open() {
            Some(&m.route)
        } else {
            m.is_on_trial().then_some(&m.draws.route).filter(|_| is_random)
        };
        let mut left = match route {
            Some(route) => route.pick(count) as f64,
            None if is_random => total * m.fraction(),
            None => 0.0,
        };
        let mut chosen = None;
        for part in branches() {
            let weight = self.weight(part)?;
            if weight > 0.0 && left >= 0.0 {
                chosen = Some(part);
            }
            left -= if route.is_some() { f64::from(weight > 0.0) } else { weight };
        }
        cx.enter_edge(arrival, cx.edge(arrival));
        chosen.ok_or_else(|| m.fail(Fault::NoBranch, cx.target(arrival).site))
    }

    fn weight(&self, part: Part) -> Run<f64> {
        let (cx, edge) = (self.cx, self.cx.edge(part));
        if !cx.guard(part)? {
            return Ok(0.0);
        }
        cx.enter_edge(part, edge);
        match edge.weight.map_or(Ok(1.0), |id| cx.code.number(id, cx.m).map(|x| x.value))? {
            weight if weight >= 0.0 && weight.is_finite() => Ok(weight),
            weight => Err(cx.m.fail(Fault::Weight(weight), edge.site)),
        }
    }

    /// Once a transition has been executed: a process whose condition it breaks, other than the
    /// `excused` ones.
    pub fn check(&self, parts: &[Part], scope: Scope, excused: &[u32]) -> Run<Option<u32>> {
        let cx = self.cx;
        for &part in parts.iter().filter(|_| scope != Scope::Alone) {
            if !cx.holds(part, cx.edge(part).postcondition)? {
                return Ok(Some(part.process));
            }
        }
        let mut outcome = Ok(None);
        let mut objects = |process: u32| {
            outcome = cx.invariant(process as usize).map(|holds| (!holds).then_some(process));
            !matches!(outcome, Ok(None))
        };
        if !parts.iter().any(|part| objects(part.process)) {
            let mut objects = |process| !excused.contains(&process) && objects(process);
            let disturbs =
                !cx.trusts_analysis() || parts.iter().any(|&part| cx.edge(part).disturbs);
            _ = match scope {
                _ if !disturbs || scope == Scope::Alone => false,
                Scope::Readers if cx.trusts_analysis() => self.any_reader(objects),
                _ => cx.processes().any(|process| objects(process as u32)),
            };
        }
        outcome
    }

    /// Goes through the processes whose invariant reads what has been written.
    fn any_reader(&self, mut each: impl FnMut(u32) -> bool) -> bool {
        let (cx, graph) = (self.cx, &self.cx.tables.dependencies.invariants);
        let mut is_reader =
            |link: &Link| link.to < graph.sinks && cx.follows(link) && each(link.to);
        let mut links = cx.m.written_cells().flat_map(|source| graph.links_of_source(source));
        links.any(|link| {
            is_reader(link) || graph.links.get(link.to as usize).iter().any(&mut is_reader)
        })
    }
}
