//! Breadth-first search of all reachable states. A zone that another includes is not kept.

use crate::error::Result;
use crate::graph::{Graph, Key, Mode, State, Successor};
use crate::lasso::Lassos;
use crate::places::{Edge, PlaceId};
use crate::search::{Budget, Candidate, Finish, Halt, Turn};
use crate::zone::{Packed, Region, Zone, includes, subtract};

/// What is looked for in each state.
pub(crate) enum Goal {
    /// That the first condition has this truth.
    Truth(bool),
    /// That it holds, and a maximal run from there avoids the second.
    Unanswered(Lassos),
}

struct Node {
    place: PlaceId,
    parent: Option<u32>,
    turn: u32,
    /// None once a larger one has taken its place.
    zone: Option<Packed>,
}

#[derive(Default)]
struct Reached {
    /// In the order in which they are expanded.
    nodes: Vec<Node>,
    /// By place, the nodes that have their zones.
    kept: Vec<Vec<u32>>,
}

impl Reached {
    fn turns_to(&self, node: Option<u32>) -> Vec<Turn> {
        let path = std::iter::successors(node, |&node| self.nodes[node as usize].parent);
        let mut turns: Vec<_> =
            path.map(|node| (Mode::Free, self.nodes[node as usize].turn)).collect();
        turns.reverse();
        turns
    }

    fn add_all(
        &mut self,
        all: Vec<Successor>,
        parent: Option<u32>,
        graph: &Graph,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        for (Successor { target, .. }, turn) in all.into_iter().zip(0..) {
            let (Key { place, .. }, zone) = target.map_err(|fault| {
                let turns = [self.turns_to(parent), vec![(Mode::Free, turn)]].concat();
                Halt::Found(Candidate { turns, finish: Finish::Fault(fault, Region::new()) })
            })?;
            if self.kept.len() <= place as usize {
                self.kept.resize(place as usize + 1, Vec::new());
            }
            let (nodes, kept, bytes) =
                (&mut self.nodes, &mut self.kept[place as usize], size_of_val(&*zone) + 16);
            // The latest are the likeliest to include it.
            if kept
                .iter()
                .rev()
                .any(|&it| nodes[it as usize].zone.as_ref().is_some_and(|it| includes(it, &zone)))
            {
                continue;
            }
            let before = kept.len();
            kept.retain(|&it| nodes[it as usize].zone.take_if(|it| includes(&zone, it)).is_none());
            budget.bytes -= (before - kept.len()) * bytes;
            kept.push(nodes.len() as u32);
            nodes.push(Node { place, parent, turn, zone: Some(zone) });
            budget.spend(graph, bytes + 2 * size_of::<Node>())?;
        }
        Ok(())
    }
}

pub(crate) fn search(graph: &mut Graph, mut goal: Goal, budget: &mut Budget) -> Result<(), Halt> {
    let mut reached = Reached::default();
    reached.add_all(graph.starts(Mode::Free)?, None, graph, budget)?;
    let mut next = 0;
    while let Some(Node { place, zone, .. }) = reached.nodes.get(next) {
        let node = Some(next as u32);
        next += 1;
        let Some(zone) = zone else { continue };
        let state = graph.unpack(Key { place: *place, region: None }, zone)?;
        let edges = graph.places.edges(state.key.place, &state.zone)?;
        let outcome = match &mut goal {
            Goal::Truth(wanted) => match find(graph, &state, &edges, *wanted)? {
                Some(finish) => Err(Halt::Found(Candidate { turns: Vec::new(), finish })),
                None => Ok(()),
            },
            Goal::Unanswered(lassos) => {
                let starts = graph.follow(Some(&state), Mode::Triggered)?;
                lassos.search(graph, starts, Mode::Triggered, budget)
            }
        };
        outcome.map_err(|halt| match halt {
            Halt::Found(rest) => Halt::Found(rest.after(reached.turns_to(node))),
            other => other,
        })?;
        reached.add_all(graph.successors(&state, edges, Mode::Free)?, node, graph, budget)?;
    }
    Ok(())
}

impl Candidate {
    fn after(self, stem: Vec<Turn>) -> Self {
        let finish = match self.finish {
            Finish::Cycle(turns) => Finish::Cycle(stem.len() + turns),
            other => other,
        };
        Self { turns: [stem, self.turns].concat(), finish }
    }
}

/// Where in the state the first condition has the `wanted` truth.
fn find(graph: &mut Graph, state: &State, edges: &[Edge], wanted: bool) -> Result<Option<Finish>> {
    let (deadlock, mut stuck) = (graph.timed.deadlock, None);
    for is_stuck in [true, false].into_iter().skip(usize::from(deadlock.is_none())) {
        deadlock.into_iter().for_each(|cell| graph.places.stepper.set(cell, is_stuck.into()));
        let mut found = Vec::new();
        for (region, truth) in graph.truths(state.key.place, Some(&state.zone), 0)? {
            let Some(zone) = (truth != Ok(!wanted)).then(|| state.zone.within(&region)).flatten()
            else {
                continue;
            };
            graph.places.note_condition(&region);
            if deadlock.is_some() && stuck.is_none() {
                stuck = Some(graph.deadlocked(state, edges)?);
            }
            let zones = match &stuck {
                Some(all) if is_stuck => all.iter().filter_map(|it| it.within(&region)).collect(),
                _ => stuck
                    .iter()
                    .flatten()
                    .fold(vec![zone], |rest, it| subtract(rest, &it.constraints())),
            };
            if let (Err(fault), Some(zone)) = (truth, zones.first()) {
                return Ok(Some(Finish::Fault(fault, zone.constraints())));
            }
            found.extend(zones.iter().map(Zone::constraints));
        }
        if !found.is_empty() {
            return Ok(Some(if is_stuck { Finish::Deadlock(found) } else { Finish::State(found) }));
        }
    }
    Ok(None)
}
