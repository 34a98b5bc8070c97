//! The cells that an access can mean in a given process.

use std::ops::Range;

use super::layout::Layout;
use super::setup::Setup;
use crate::ir::{Access, Network, Place, Role, Summaries};
use crate::machine::Address;

#[derive(Clone, Copy)]
pub(super) struct Resolver<'a> {
    pub network: &'a Network,
    pub layout: &'a Layout,
    pub setup: &'a Setup,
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
    pub fn span(&self, access: &Access, process: usize) -> Range<Address> {
        let base = self.base(access, Some(process));
        let widen = |span: Range<Address>, (positions, stride): (Range<usize>, usize)| {
            let last = positions.clone().next_back()?;
            Some(span.start + positions.start * stride..span.end + last * stride)
        };
        self.positions(access, Some(process))
            .try_fold(base..base + access.size, widen)
            .unwrap_or(0..0)
    }

    pub fn channels(&self, place: &Place, process: Option<usize>) -> Vec<usize> {
        let cells = self.cells(&Summaries::accesses(self.network, place), process);
        cells.into_iter().filter_map(|address| self.layout.channel_at(address)).collect()
    }

    fn base(&self, access: &Access, process: Option<usize>) -> Address {
        let home = self.layout.address(access.variable, process);
        let is_reference = self.network.variables[access.variable].role == Role::Reference;
        access.offset + if is_reference { self.setup.image[home] as Address } else { home }
    }

    /// For each index, the positions in its array that it can have, and their stride.
    fn positions(
        &self,
        access: &Access,
        process: Option<usize>,
    ) -> impl Iterator<Item = (Range<usize>, usize)> {
        let constant = move |id, offset| {
            let is_fixed = !self.setup.varies(self.network, id, process);
            is_fixed.then(|| self.setup.image[self.layout.address(id, process) + offset] as i32)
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
