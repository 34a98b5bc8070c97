//! Finding the real inputs that the model only ever compares with fixed numbers.
//!
//! Between two such numbers, a new value changes nothing that the model can see.

use std::collections::BTreeMap;

use super::Cells;
use crate::ir::{Int, Node, Place, Real, Root, Scope, Summaries, Template, VariableId};
use crate::port::Source;
use crate::program::Address;
use crate::{Causality, Port, ValueType};

/// More are not worth going through.
const MOST: usize = 64;

/// What each input is compared with, and in which template. Nothing for one that is used otherwise.
type Uses<'a> = BTreeMap<VariableId, Option<Vec<(&'a Real, Option<usize>)>>>;

/// An input, and all that it is compared with, each with the frames in which that happens.
pub(crate) type Compared<'a> = (VariableId, Vec<(&'a Real, Vec<Address>)>);

/// Sorted by address.
pub(crate) fn thresholds<'a>(
    cells: &Cells<'a>,
    summaries: &mut Summaries,
    ports: &[Port],
) -> Vec<Compared<'a>> {
    let (network, layout) = (cells.resolver.network, cells.resolver.layout);
    let scalars = layout
        .instances
        .iter()
        .filter(|it| it.process.is_none() && network.variables[it.variable].size() == 1);
    let scalars: BTreeMap<Address, _> = scalars.map(|it| (it.address, it.variable)).collect();
    let inputs = ports
        .iter()
        .filter(|it| it.causality == Causality::Input && it.value_type == ValueType::Real);
    let inputs = inputs.filter_map(|port| {
        if let Source::Cell(cell) = port.source { scalars.get(&cell) } else { None }
    });
    let mut uses: Uses = inputs.map(|&id| (id, Some(Vec::new()))).collect();
    if uses.is_empty() {
        return Vec::new();
    }

    let blocks =
        [&network.definitions, &network.before_update, &network.after_update, &network.hooks.end];
    let shared = blocks
        .into_iter()
        .chain(network.functions.iter().map(|it| &it.body))
        .map(|it| Node::Block(it));
    let arguments =
        network.processes.iter().flat_map(|it| &it.arguments).map(|it| Node::Block(&it.body));
    let watched = network
        .probes
        .iter()
        .map(|it| Node::Int(&it.0))
        .chain(network.gauges.iter().map(|it| Node::Real(&it.0)));
    shared.chain(arguments).chain(watched).for_each(|node| visit(node, None, &mut uses));
    for (index, template) in network.templates.iter().enumerate() {
        code_of(template).for_each(|node| visit(node, Some(index), &mut uses));
    }

    let mut is_fixed = |&(bound, template): &(&Real, Option<usize>)| {
        let is_simple = |node| match node {
            Node::Place(Place { root: Root::Variable(id), .. }) => {
                match network.variables[*id].scope {
                    Scope::Global => true,
                    scope => template.is_some_and(|it| scope == Scope::Template(it)),
                }
            }
            Node::Place(_) | Node::Call(_) | Node::Real(Real::Sample(..) | Real::Native(..)) => {
                false
            }
            _ => true,
        };
        let effects = summaries.effects(network, Node::Real(bound));
        Node::Real(bound).descendants().all(is_simple)
            && !cells.may_use(
                &cells.changing,
                &effects,
                template.map(|it| &cells.usage.templates[it].processes[..]),
            )
    };
    let mut all = Vec::new();
    for (id, bounds) in uses {
        let frames = |template: Option<usize>| match template {
            Some(index) => {
                cells.usage.templates[index].processes.iter().map(|&it| layout.frames[it]).collect()
            }
            None => vec![0],
        };
        let is_few =
            |bounds: &Vec<_>| bounds.iter().map(|&(_, it)| frames(it).len()).sum::<usize>() <= MOST;
        let Some(bounds) = bounds.filter(|it| is_few(it) && it.iter().all(&mut is_fixed)) else {
            continue;
        };
        all.push((id, Vec::from_iter(bounds.into_iter().map(|(bound, it)| (bound, frames(it))))));
    }
    all.sort_by_key(|&(id, _)| layout.homes[id].address);
    all
}

/// All of a template's code that can run after the start.
fn code_of(template: &Template) -> impl Iterator<Item = Node<'_>> {
    let locations = template.locations.iter().flat_map(|it| {
        [
            it.invariant.as_ref().map(Node::Int),
            it.rate.as_ref().map(Node::Real),
            Some(Node::Block(&it.flow)),
        ]
    });
    let edges = template.edges.iter().flat_map(|it| {
        let conditions = [&it.guard, &it.postcondition].map(|it| it.as_ref().map(Node::Int));
        let channel = it.sync.as_ref().map(|(_, place)| Node::Place(place));
        conditions.into_iter().chain([
            channel,
            it.weight.as_ref().map(Node::Real),
            Some(Node::Block(&it.update)),
        ])
    });
    locations.chain(edges).flatten().chain([Node::Block(&template.hooks.end)])
}

fn visit<'a>(code: Node<'a>, template: Option<usize>, uses: &mut Uses<'a>) {
    let mut pending = vec![code];
    while let Some(node) = pending.pop() {
        let input = |side: &Real| match side {
            Real::Load(place) if place.indices.is_empty() => match place.root {
                Root::Variable(id) => uses.contains_key(&id).then_some(id),
                _ => None,
            },
            _ => None,
        };
        if let Node::Int(Int::CompareReals(_, pair)) = node
            && let Some((id, bound)) =
                [0, 1].into_iter().find_map(|side| Some((input(&pair[side])?, &pair[1 - side])))
        {
            uses.entry(id)
                .and_modify(|bounds| bounds.iter_mut().for_each(|it| it.push((bound, template))));
            pending.push(Node::Real(bound));
            continue;
        }
        if let Node::Place(Place { root: Root::Variable(id) | Root::Member(_, id), .. }) = node {
            uses.entry(*id).and_modify(|bounds| *bounds = None);
        }
        pending.extend(node.children());
    }
}
