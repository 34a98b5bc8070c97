//! Depth-first search for a maximal run on which a condition holds throughout.
//!
//! As in UPPAAL, such a run has infinitely many transitions, whether or not time goes on, or it ends
//! in a delay without end, or in a deadlock.

use std::collections::HashMap;

use crate::graph::{Graph, Key, Mode, Successor};
use crate::search::{Budget, Candidate, Finish, Halt, Turn};
use crate::zone::{Packed, Region, Zone, includes};

/// The zones from which there is no such run.
#[derive(Default)]
pub(crate) struct Lassos(HashMap<Key, Vec<Packed>>);

struct Frame {
    /// None at the root.
    state: Option<(Key, Packed)>,
    successors: std::vec::IntoIter<Successor>,
    /// The successor that is being searched.
    turn: Turn,
    taken: u32,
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
        let mut path =
            vec![Frame { state: None, successors: starts.into_iter(), turn: (mode, 0), taken: 0 }];
        let mut on_path = HashMap::new();
        while let Some(frame) = path.last_mut() {
            let Some(Successor { target, .. }) = frame.successors.next() else {
                if let Some(state) = path.pop().and_then(|frame| frame.state) {
                    on_path.remove(&state);
                    let known = self.0.entry(state.0).or_default();
                    known.retain(|other| !includes(&state.1, other));
                    known.push(state.1);
                }
                continue;
            };
            (frame.turn.1, frame.taken) = (frame.taken, frame.taken + 1);
            let found = |finish| {
                Halt::Found(Candidate { turns: path.iter().map(|it| it.turn).collect(), finish })
            };
            let target = target.map_err(|fault| found(Finish::Fault(fault, Region::new())))?;
            if let Some(&turns) = on_path.get(&target) {
                return Err(found(Finish::Cycle(turns)));
            }
            if self
                .0
                .get(&target.0)
                .is_some_and(|known| known.iter().any(|it| includes(it, &target.1)))
            {
                continue;
            }
            budget.spend(graph, 3 * size_of_val(&*target.1) + 160)?;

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
            let successors = graph.successors(&state, edges, Mode::Keeping)?.into_iter();
            on_path.insert(target.clone(), path.len());
            path.push(Frame {
                state: Some(target),
                successors,
                turn: (Mode::Keeping, 0),
                taken: 0,
            });
        }
        Ok(())
    }
}
