//! A depth-first search wanders. This looks for a shorter way to the end that it has found.

use indexmap::IndexMap;

use crate::error::Result;
use crate::graph::{Graph, Key, Mode, Successor};
use crate::search::{Candidate, Finish, Turn};
use crate::zone::{Packed, includes};

/// What one search for a shorter way may take.
const MOST_BYTES: usize = 16 << 20;

type Node = (Key, Packed);

fn nodes(all: Vec<Successor>, mode: Mode) -> impl Iterator<Item = (Turn, Node)> {
    all.into_iter().zip(0..).filter_map(move |(it, turn)| Some(((mode, turn), it.target.ok()?)))
}

fn next(graph: &mut Graph, from: Option<&Node>, mode: Mode) -> Result<Vec<(Turn, Node)>> {
    let state = from.map(|(key, zone)| graph.unpack(*key, zone)).transpose()?;
    Ok(nodes(graph.follow(state.as_ref(), mode)?, mode).collect())
}

/// The fewest turns from `from` to a goal, each with the node that it leads to.
fn way(
    graph: &mut Graph,
    from: Option<&Node>,
    first_mode: Mode,
    is_goal: impl Fn(&Node) -> bool,
) -> Result<Option<Vec<(Turn, Node)>>> {
    let (mut seen, mut bytes, mut parent) = (IndexMap::new(), 0, None);
    let mut successors = next(graph, from, first_mode)?;
    while bytes < MOST_BYTES {
        for (turn, node) in successors {
            let has_arrived = is_goal(&node);
            if !seen.contains_key(&node) {
                bytes += 128 + size_of_val(&*node.1);
                seen.insert(node, (turn, parent));
            }
            if has_arrived {
                let back = std::iter::successors(Some(seen.len() - 1), |&it| seen[it].1);
                let steps = back.filter_map(|it| seen.get_index(it));
                let mut steps = Vec::from_iter(steps.map(|(node, it)| (it.0, node.clone())));
                steps.reverse();
                return Ok(Some(steps));
            }
        }
        let index = parent.map_or(0, |it| it + 1);
        let Some((node, _)) = seen.get_index(index) else { break };
        (successors, parent) = (next(graph, Some(node), Mode::Keeping)?, Some(index));
    }
    Ok(None)
}

/// Nothing for a path that a breadth-first search has found.
pub(crate) fn shorten(graph: &mut Graph, found: &Candidate) -> Result<Option<Candidate>> {
    let Some(start) = found.turns.iter().position(|(mode, _)| *mode != Mode::Free) else {
        return Ok(None);
    };
    let mut path = Vec::<(Turn, Node)>::new();
    for turn in &found.turns {
        let all = next(graph, path.last().map(|it| &it.1), turn.0)?;
        let Some(step) = all.into_iter().find(|it| it.0 == *turn) else { return Ok(None) };
        path.push(step);
    }
    let mut cycle = Vec::new();
    if let Finish::Cycle(first) = found.finish {
        let (long, knot) = (path.split_off(first), &path[first - 1].1);
        let closes = |it: &Node| it.0 == knot.0 && includes(&it.1, &knot.1);
        cycle = way(graph, Some(knot), Mode::Keeping, closes)?.unwrap_or(long);
    }
    let (from, mode) = (path[..start].last().map(|it| &it.1), path[start].0.0);
    if let Some(stem) = way(graph, from, mode, |it| *it == path[path.len() - 1].1)? {
        path.splice(start.., stem);
    }
    let finish = if cycle.is_empty() { found.finish.clone() } else { Finish::Cycle(path.len()) };
    Ok(Some(Candidate { turns: path.iter().chain(&cycle).map(|it| it.0).collect(), finish }))
}
