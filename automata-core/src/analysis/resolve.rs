//! The cells that an access can mean in a given process.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Layout, Setup};
use crate::ir::{Access, Effects, Network, Place, Role, Summaries};
use crate::program::Address;

/// Some cells in a row. Beyond the last cell, each process has a number that stands for its location.
pub(crate) type Span = Range<usize>;

#[derive(Clone, Copy)]
pub(crate) struct Resolver<'a> {
    pub network: &'a Network,
    pub layout: &'a Layout,
    pub setup: &'a Setup,
    /// The cells that the user has made inputs, constants among them.
    pub asked_inputs: &'a BTreeSet<Address>,
}

impl Resolver<'_> {
    /// The cells that `accesses` may touch when `process` runs them.
    pub fn cells<'a>(
        &self,
        accesses: impl IntoIterator<Item = &'a Access>,
        process: Option<usize>,
    ) -> Vec<Address> {
        let cells = |access: &'a Access| {
            let first = vec![self.base(access, process)];
            let starts =
                self.positions(access, process).fold(first, |starts, (positions, stride)| {
                    positions
                        .flat_map(|at| starts.iter().map(move |start| start + at * stride))
                        .collect()
                });
            starts.into_iter().flat_map(|start| start..start + access.size)
        };
        accesses.into_iter().flat_map(cells).collect()
    }

    /// From the first of those cells to the last.
    pub fn span(&self, access: &Access, process: Option<usize>) -> Span {
        let base = self.base(access, process);
        let widen = |span: Range<Address>, (positions, stride): (Range<usize>, usize)| {
            let last = positions.clone().next_back()?;
            Some(span.start + positions.start * stride..span.end + last * stride)
        };
        self.positions(access, process).try_fold(base..base + access.size, widen).unwrap_or(0..0)
    }

    pub fn location(&self, process: usize) -> Span {
        self.layout.slots.len() + process..self.layout.slots.len() + process + 1
    }

    pub fn reads<'e>(
        &'e self,
        effects: &'e Effects,
        process: Option<usize>,
    ) -> impl Iterator<Item = Span> + 'e {
        let locations = effects.locations.iter().map(|&other| self.location(other));
        self.spans(&effects.reads, process).chain(locations)
    }

    /// All that code reads, writes or drives.
    pub fn uses<'e>(
        &'e self,
        effects: &'e Effects,
        process: Option<usize>,
    ) -> impl Iterator<Item = Span> + 'e {
        self.reads(effects, process)
            .chain(self.spans(effects.writes.iter().chain(&effects.drives), process))
    }

    pub fn spans<'e>(
        &'e self,
        accesses: impl IntoIterator<Item = &'e Access> + 'e,
        process: Option<usize>,
    ) -> impl Iterator<Item = Span> + 'e {
        accesses.into_iter().map(move |it| self.span(it, process)).filter(|span| !span.is_empty())
    }

    pub fn channels(&self, place: &Place, process: Option<usize>) -> Vec<usize> {
        let cells = self.cells(&Summaries::accesses(self.network, place), process);
        cells.into_iter().filter_map(|address| self.layout.channel_at(address)).collect()
    }

    fn base(&self, access: &Access, process: Option<usize>) -> Address {
        let home = self.layout.address(access.variable, access.process.or(process));
        let is_reference = self.network.variables[access.variable].role == Role::Reference;
        access.offset + if is_reference { self.setup.image[home] as Address } else { home }
    }

    /// For each index, the positions in its array that it can have, and their stride.
    fn positions(
        &self,
        access: &Access,
        process: Option<usize>,
    ) -> impl Iterator<Item = (Range<usize>, usize)> {
        let process = access.process.or(process);
        let constant = move |id, offset| {
            let cell = self.layout.address(id, process) + offset;
            let varies =
                self.setup.varies(self.network, id, process) || self.asked_inputs.contains(&cell);
            (!varies).then(|| self.setup.image[cell] as i32)
        };
        access.indices.iter().map(move |index| {
            let position = |value: i32| value.abs_diff(index.low) as usize;
            let positions = match index.formula.as_ref().and_then(|it| it.value(&constant)) {
                Some(value) if (index.low..=index.high).contains(&value) => {
                    position(value)..position(value) + 1
                }
                Some(_) => 0..0,
                None => 0..position(index.high) + 1,
            };
            (positions, index.stride)
        })
    }
}
