//! Running the right piece of a model's code for a process, a location or an edge.

use serde::{Deserialize, Serialize};

use crate::machine::{Activity, Address, Machine, Real, Run};
use crate::tables::{Cell, Channel, Code, CodeId, Content, Edge, Location, Tables};

/// One process's share in a transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Part {
    pub process: u32,
    pub edge: u32,
    /// Numbers the values of the edge's selects, the last one varying fastest.
    pub binding: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub tables: &'a Tables,
    pub code: &'a dyn Code,
    pub m: &'a Machine,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn processes(self) -> std::ops::Range<usize> {
        0..self.tables.processes.len()
    }

    #[inline]
    pub fn location(self, process: usize) -> &'a Location {
        &self.tables.template_of(process).locations[self.m.location(process) as usize]
    }

    #[inline]
    pub fn edge(self, part: Part) -> &'a Edge {
        &self.tables.template_of(part.process as usize).edges[part.edge as usize]
    }

    #[inline]
    pub fn source(self, part: Part) -> &'a Location {
        &self.tables.template_of(part.process as usize).locations[self.edge(part).source as usize]
    }

    #[inline]
    pub fn target(self, part: Part) -> &'a Location {
        &self.tables.template_of(part.process as usize).locations[self.edge(part).target as usize]
    }

    #[inline]
    pub fn channel(self, channel: u32) -> &'a Channel {
        &self.tables.channels[channel as usize]
    }

    #[inline]
    pub fn is_urgent(self, parts: &[Part], channel: Option<u32>) -> bool {
        channel.is_some_and(|channel| self.channel(channel).urgent)
            || parts.iter().any(|&part| self.edge(part).urgent)
    }

    /// The model's own priorities: the channel's, then the highest participant's.
    pub fn rank(self, parts: &[Part], channel: Option<u32>) -> (i32, Option<i32>) {
        (
            channel.map_or(0, |index| self.channel(index).priority),
            parts.iter().map(|part| self.tables.processes[part.process as usize].priority).max(),
        )
    }

    /// The ways to leave `location` by the edges that `wanted` accepts, in document order.
    #[inline]
    pub fn parts(
        self,
        process: usize,
        location: &'a Location,
        wanted: impl Fn(&Edge) -> bool + 'a,
    ) -> impl Iterator<Item = Part> + 'a {
        let edges = &self.tables.template_of(process).edges;
        location.edges.iter().filter(move |&&edge| wanted(&edges[edge as usize])).flat_map(
            move |&edge| {
                let part = move |binding| Part { process: process as u32, edge, binding };
                (0..edges[edge as usize].bindings).map(part)
            },
        )
    }

    #[inline]
    pub fn enter_location(self, process: usize) {
        let location = self.m.location(process) as u32;
        let activity = Activity::Location { process: process as u32, location };
        self.m.enter(self.tables.processes[process].frame, activity);
    }

    #[inline]
    pub fn enter_edge(self, part: Part) {
        let Part { process, edge, mut binding } = part;
        self.m
            .enter(self.tables.processes[process as usize].frame, Activity::Edge { process, edge });
        for select in self.edge(part).selects.iter().rev() {
            let value = select.low.wrapping_add_unsigned(binding % select.count);
            self.m.select(select.address, value);
            binding /= select.count;
        }
    }

    /// For the running process.
    #[inline(always)]
    pub fn cell(self, cell: Cell) -> Option<Address> {
        match cell {
            Cell::At(home) => Some(self.m.home(home)),
            Cell::Found(id) => self.code.place(id, self.m).ok(),
        }
    }

    #[inline]
    pub fn invariant(self, process: usize) -> Run<bool> {
        let Some(id) = self.location(process).invariant else { return Ok(true) };
        self.enter_location(process);
        self.code.condition(id, self.m)
    }

    #[inline]
    pub fn exponential_rate(self, process: usize) -> Run<Option<Real>> {
        self.enter_location(process);
        self.location(process).rate.map(|id| self.code.number(id, self.m)).transpose()
    }

    #[inline]
    pub fn guard(self, part: Part) -> Run<bool> {
        let Some(id) = self.edge(part).guard else { return Ok(true) };
        self.enter_edge(part);
        self.code.condition(id, self.m)
    }

    #[inline]
    pub fn postcondition(self, part: Part) -> Run<bool> {
        let Some(id) = self.edge(part).postcondition else { return Ok(true) };
        self.enter_edge(part);
        self.code.condition(id, self.m)
    }

    #[inline]
    pub fn channel_of(self, part: Part) -> Run<Option<u32>> {
        let Some((_, id)) = self.edge(part).sync else { return Ok(None) };
        if let Some(first) = self.edge(part).first_channel {
            return Ok(Some(first + part.binding));
        }
        self.enter_edge(part);
        Ok(match self.tables.slots[self.code.place(id, self.m)?].content {
            Content::Channel(channel) => Some(channel),
            _ => None,
        })
    }

    #[inline]
    pub fn run_global(self, action: Option<CodeId>) -> Run<()> {
        let Some(id) = action else { return Ok(()) };
        self.m.enter(0, Activity::Global);
        self.code.action(id, self.m)
    }

    #[inline]
    pub fn run_definitions(self) -> Run<()> {
        self.run_global(self.tables.definitions)
    }

    /// Has the current locations state their derivatives.
    #[inline]
    pub fn run_flows(self) -> Run<()> {
        self.m.forget_rates();
        self.run_definitions()?;
        for process in self.tables.flowing.iter().map(|&process| process as usize) {
            if let Some(id) = self.location(process).flow {
                self.enter_location(process);
                self.code.action(id, self.m)?;
            }
        }
        Ok(())
    }
}
