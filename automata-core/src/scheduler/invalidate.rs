//! Following the dependency graph: who is stale after a change, and which subsystems someone reads.

use super::engine::Scheduler;
use super::state::{Early, Verdict};
use crate::program::Link;

impl<'a> Scheduler<'a> {
    #[inline(always)]
    pub fn links_from(&self, source: usize) -> &'a [Link] {
        self.cx.tables.dependencies.readers.links_of_source(source)
    }

    /// Makes all stale that read a source in the present locations.
    #[inline(always)]
    pub fn invalidate(&mut self, source: usize) {
        let links = self.links_from(source);
        if !links.is_empty() {
            self.follow(links);
        }
    }

    #[inline(never)]
    pub fn follow(&mut self, first: &[Link]) {
        let (cx, state, scratch) = (self.cx, &mut *self.state, &mut *self.scratch);
        let (graph, processes, mut links) =
            (&cx.tables.dependencies.readers, state.processes.len(), first);
        scratch.walks += 1;
        loop {
            for to in links.iter().filter(|link| cx.follows(link)).map(|link| link.to as usize) {
                if to < processes {
                    state.stale.insert(to);
                } else if to < graph.sinks as usize {
                    state.stale_subsystems.insert(to - processes);
                } else if std::mem::replace(&mut scratch.visits[to], scratch.walks) != scratch.walks
                {
                    scratch.frontier.push(to as u32);
                }
            }
            let Some(next) = scratch.frontier.pop() else { return };
            links = graph.links.get(next as usize);
        }
    }

    /// A transition has been taken or an input has changed, and its sources have been invalidated.
    #[inline]
    pub fn note_change(&mut self) {
        self.invalidate(self.cx.tables.sources().any_change());
        let state = &mut *self.state;
        (state.verdict, state.changes) = (Verdict::Stale, state.changes.wrapping_add(1));
        while let Some(process) = state.early.pop() {
            state.processes[process as usize].early = Early::None;
            state.stale.insert(process as usize);
        }
        if !self.cx.trusts_analysis() {
            state.stale.insert_all();
            state.stale_subsystems.insert_all();
        }
    }

    /// Makes the subsystems that these links lead to the ones that are looked at.
    #[inline]
    pub fn look_at(&mut self, links: &[Link]) {
        let (cx, subsystems) = (self.cx, &mut self.scratch.subsystems);
        subsystems.clear();
        if cx.trusts_analysis() {
            subsystems.extend(links.iter().filter(|link| cx.follows(link)).map(|link| link.to));
        } else {
            subsystems
                .extend((0..).zip(&cx.tables.subsystems).filter(|it| it.1.has_odes).map(|it| it.0));
        }
    }

    /// The same, and gives the machine their present values.
    #[inline]
    pub fn catch_up(&mut self, links: &[Link]) {
        if !self.state.flows.is_empty() {
            self.look_at(links);
            self.lookahead().each(|ode| ode.catch_up());
        }
    }

    /// For the subsystems that decide what a process can start, or else what the query reads.
    #[inline]
    pub fn catch_up_for(&mut self, process: usize) {
        self.catch_up(self.cx.tables.dependencies.watched.get(process));
    }

    /// The processes that can influence one of `holders` where it is, with those themselves.
    pub fn influencing(&mut self, holders: Vec<u32>) -> Vec<u32> {
        let (cx, scratch, graph) =
            (self.cx, &mut *self.scratch, &self.cx.tables.dependencies.influences);
        scratch.walks += 1;
        holders.iter().for_each(|&it| scratch.visits[it as usize] = scratch.walks);
        scratch.frontier.clone_from(&holders);
        let mut found = holders.clone();
        while let Some(node) = scratch.frontier.pop() {
            // Any other process may yet come to the location in which a link counts.
            let counts =
                |link: &&Link| holders.binary_search(&link.process).is_err() || cx.follows(link);
            for link in graph.links.get(node as usize).iter().filter(counts) {
                if std::mem::replace(&mut scratch.visits[link.to as usize], scratch.walks)
                    != scratch.walks
                {
                    scratch.frontier.push(link.to);
                    found.extend((link.to < graph.sinks).then_some(link.to));
                }
            }
        }
        found
    }
}
