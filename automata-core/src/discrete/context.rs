//! Running the right piece of a model's code for a process, a location or an edge.

use crate::program::{
    Address, Cell, Channel, CodeId, Condition, Content, Edge, Link, Location, Number, Part,
    Subsystem, Tables,
};
use crate::real::{Real, real};
use crate::vm::{Activity, Code, Machine, Run};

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

    /// False in a run whose parameters defeat the analysis. It then tries and re-examines everything.
    #[inline]
    pub fn trusts_analysis(self) -> bool {
        self.m.memory.meets_premises.get()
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

    /// Whether a link of a graph counts in the present locations.
    #[inline]
    pub fn follows(self, link: &Link) -> bool {
        link.locations.contains(self.m.location(link.process as usize) as usize)
    }

    /// The ways for a process to take these edges, in document order.
    #[inline]
    pub fn parts(self, process: usize, edges: &'a [u32]) -> impl Iterator<Item = Part> + 'a {
        let all = &self.tables.template_of(process).edges;
        edges.iter().flat_map(move |&edge| {
            (0..all[edge as usize].bindings).map(move |binding| Part {
                process: process as u32,
                edge,
                binding,
            })
        })
    }

    #[inline]
    pub fn enter_location(self, process: usize) {
        let location = self.m.location(process) as u32;
        let activity = Activity::Location { process: process as u32, location };
        self.m.enter(self.tables.processes[process].frame, activity);
    }

    #[inline]
    pub fn enter_edge(self, part: Part, edge: &Edge) {
        let activity = Activity::Edge { process: part.process, edge: part.edge };
        self.m.enter(self.tables.processes[part.process as usize].frame, activity);
        self.bind(edge, part.binding);
    }

    /// Gives the variables of an edge's selects their values.
    #[inline(always)]
    pub fn bind(self, edge: &Edge, mut binding: u32) {
        for select in edge.selects.iter().rev() {
            self.m.select(select.address, select.low.wrapping_add_unsigned(binding % select.count));
            binding /= select.count;
        }
    }

    /// For the running process, as the next two are.
    #[inline(always)]
    pub fn cell(self, cell: Cell) -> Option<Address> {
        match cell {
            Cell::At(home) => Some(self.m.home(home)),
            Cell::Found(id) => self.code.place(id, self.m).ok(),
        }
    }

    #[inline(always)]
    pub fn number(self, number: Number) -> Run<Real> {
        match number {
            Number::Literal(value) => Ok(real(value)),
            Number::Int(home) => Ok(self.m.int(self.m.home(home)).into()),
            Number::Code(id) => self.code.number(id, self.m),
        }
    }

    #[inline(always)]
    pub fn channel_of_binding(self, edge: &Edge, binding: u32) -> Run<Option<u32>> {
        let Some((_, id)) = edge.sync else { return Ok(None) };
        if let Some(first) = edge.first_channel {
            return Ok(Some(first + binding));
        }
        Ok(match self.tables.slots[self.code.place(id, self.m)?].content {
            Content::Channel(channel) => Some(channel),
            _ => None,
        })
    }

    #[inline]
    pub fn channel_of(self, part: Part) -> Run<Option<u32>> {
        let edge = self.edge(part);
        if edge.sync.is_some() && edge.first_channel.is_none() {
            self.enter_edge(part, edge);
        }
        self.channel_of_binding(edge, part.binding)
    }

    #[inline]
    pub fn invariant(self, process: usize) -> Run<bool> {
        let Some(id) = self.location(process).invariant.code else { return Ok(true) };
        self.enter_location(process);
        self.code.condition(id, self.m)
    }

    pub fn exponential_rate(self, process: usize) -> Run<Option<Real>> {
        self.enter_location(process);
        self.location(process).rate.map(|rate| self.number(rate)).transpose()
    }

    /// Evaluates a condition of an edge.
    #[inline]
    pub fn holds(self, part: Part, condition: Option<CodeId>) -> Run<bool> {
        let Some(id) = condition else { return Ok(true) };
        self.enter_edge(part, self.edge(part));
        self.code.condition(id, self.m)
    }

    #[inline]
    pub fn guard(self, part: Part) -> Run<bool> {
        let Condition { code, .. } = self.edge(part).guard;
        self.holds(part, code)
    }

    #[inline]
    pub fn run_global(self, action: Option<CodeId>) -> Run<()> {
        let Some(id) = action else { return Ok(()) };
        self.m.enter(0, Activity::Global);
        self.code.action(id, self.m)
    }

    /// Has a subsystem's equations define their variables, and its processes state their derivatives.
    #[inline]
    pub fn run_flows(self, subsystem: &Subsystem) -> Run<()> {
        self.m.forget_rates();
        self.run_global(subsystem.definitions)?;
        for process in subsystem.processes.iter().map(|&process| process as usize) {
            if let Some(id) = self.location(process).flow {
                self.enter_location(process);
                self.code.action(id, self.m)?;
            }
        }
        Ok(())
    }
}
