//! Depth-first search for a maximal run on which a condition holds throughout.
//!
//! As in UPPAAL, such a run has infinitely many transitions, whether or not time goes on, or it ends
//! in a delay without end, or in a deadlock.

use std::collections::HashMap;
use std::iter::{Skip, Zip};
use std::ops::RangeFrom;

use indexmap::IndexMap;

use crate::graph::{Graph, Key, Mode, Successor};
use crate::search::{Budget, Candidate, Finish, Halt, Turn};
use crate::zone::{Packed, Region, Zone, includes};

/// The zones from which there is no such run.
#[derive(Default)]
pub(crate) struct Lassos(HashMap<Key, Vec<Packed>>);

/// Of the zones that the path has had in a place, this many of the latest are tried for inclusion.
const RECENT: usize = 32;

/// The states on the path, each with the number of turns to it.
#[derive(Default)]
struct OnPath(HashMap<Key, IndexMap<Packed, usize>>);

impl OnPath {
    /// What has led from a zone to one that includes it can be done again from there.
    fn closes(&self, (key, zone): &(Key, Packed)) -> Option<usize> {
        let earlier = self.0.get(key)?;
        let mut recent = earlier.iter().rev().take(RECENT);
        recent.find(|it| includes(zone, it.0)).map(|it| it.1).or(earlier.get(zone)).copied()
    }
}

struct Frame {
    /// None at the root.
    state: Option<(Key, Packed)>,
    successors: Skip<Zip<std::vec::IntoIter<Successor>, RangeFrom<u32>>>,
    /// The successor that is being searched.
    turn: Turn,
    /// What it takes until it is left.
    bytes: usize,
}

impl Frame {
    fn new(state: Option<(Key, Packed)>, all: Vec<Successor>, mode: Mode, first: usize) -> Self {
        let zones = all.iter().flat_map(|it| &it.target).map(|(_, zone)| 16 + size_of_val(&**zone));
        let bytes =
            2 * size_of::<Self>() + all.capacity() * size_of::<Successor>() + zones.sum::<usize>();
        Self { state, successors: all.into_iter().zip(0..).skip(first), turn: (mode, 0), bytes }
    }
}

impl Lassos {
    /// `mode` is that in which `starts` were found.
    pub fn search(
        &mut self,
        graph: &mut Graph,
        starts: Vec<Successor>,
        mode: Mode,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let mut path = vec![Frame::new(None, starts, mode, 0)];
        let mut on_path = OnPath::default();
        while let Some(frame) = path.last_mut() {
            let Some((Successor { target, .. }, number)) = frame.successors.next() else {
                if let Some(Frame { state: Some(state), bytes, .. }) = path.pop() {
                    budget.bytes -= bytes;
                    on_path.0.entry(state.0).or_default().pop();
                    let known = self.0.entry(state.0).or_default();
                    known.retain(|other| !includes(&state.1, other));
                    known.push(state.1);
                }
                continue;
            };
            frame.turn.1 = number;
            let found = |finish| {
                Halt::Found(Candidate { turns: path.iter().map(|it| it.turn).collect(), finish })
            };
            let target = target.map_err(|fault| found(Finish::Fault(fault, Region::new())))?;
            if let Some(turns) = on_path.closes(&target) {
                return Err(found(Finish::Cycle(turns)));
            }
            if self
                .0
                .get(&target.0)
                .is_some_and(|known| known.iter().any(|it| includes(it, &target.1)))
            {
                continue;
            }
            budget.spend(graph, 2 * size_of_val(&*target.1) + 400)?;

            let state = graph.unpack(target.0, &target.1)?;
            let has_no_bound = !graph.stay(state.key)?.iter().any(|it| it.is_upper());
            if has_no_bound && graph.places.get(state.key.place)?.lets_time_pass {
                return Err(found(Finish::Forever));
            }
            let edges = graph.places.edges(state.key.place, &state.zone)?;
            let stuck = graph.deadlocked(&state, &edges)?;
            let stuck = if stuck.is_empty() { stuck } else { graph.confined(&state, stuck)? };
            if !stuck.is_empty() {
                return Err(found(Finish::Deadlock(stuck.iter().map(Zone::constraints).collect())));
            }
            let successors = graph.successors(&state, edges, Mode::Keeping)?;
            on_path.0.entry(target.0).or_default().insert(target.1.clone(), path.len());
            // A successor that closes a cycle need not wait for its turn.
            let closes =
                |it: &Successor| it.target.as_ref().is_ok_and(|it| on_path.closes(it).is_some());
            let first = successors.iter().position(closes).unwrap_or(0);
            let frame = Frame::new(Some(target), successors, Mode::Keeping, first);
            budget.bytes += frame.bytes;
            path.push(frame);
        }
        Ok(())
    }
}
