//! Classing a guard or an invariant by how it depends on time. A new kind of guard is recognised here.

use super::Cells;
use crate::ir::{Fold, Int, Node, Place, Real, Relation, Summaries};

/// How a condition depends on time: not at all, by bounds on clocks, or in any way.
#[derive(Clone, Default)]
pub(crate) enum Classified {
    #[default]
    Discrete,
    Clocks {
        discrete: Option<Int>,
        /// Each is `clock relation bound`.
        bounds: Vec<(Place, Relation, Real)>,
    },
    General,
}

impl Classified {
    pub(super) fn has_window(&self) -> bool {
        !matches!(self, Self::General)
    }
}

/// The operands of a conjunction, however it is nested.
pub(super) fn conjuncts(condition: Option<&Int>) -> Vec<&Int> {
    let (mut all, mut pending) = (Vec::new(), Vec::from_iter(condition));
    while let Some(part) = pending.pop() {
        match part {
            Int::Chain(Fold::All, parts) => pending.extend(parts.iter().rev()),
            Int::Literal(1) => {}
            _ => all.push(part),
        }
    }
    all
}

/// A comparison as `variable relation other`, in both ways that it can be read so.
pub(super) fn readings(condition: &Int) -> impl Iterator<Item = (&Place, Relation, &Real)> {
    let both = match condition {
        Int::CompareReals(relation, pair) => {
            vec![(&pair[0], *relation, &pair[1]), (&pair[1], relation.mirrored(), &pair[0])]
        }
        _ => Vec::new(),
    };
    both.into_iter().filter_map(|(side, relation, other)| match side {
        Real::Load(place) => Some((&**place, relation, other)),
        _ => None,
    })
}

/// For a condition as any of `processes` evaluates it.
pub(super) fn classify(
    cells: &Cells,
    summaries: &mut Summaries,
    condition: Option<&Int>,
    processes: &[usize],
) -> Classified {
    let mut is_held =
        |node: Node| cells.is_held(&summaries.effects(cells.resolver.network, node), processes);
    let (mut discrete, mut bounds) = (Vec::new(), Vec::new());
    for part in conjuncts(condition) {
        if is_held(Node::Int(part)) {
            discrete.push(part.clone());
            continue;
        }
        let bound = readings(part).find(|&(clock, relation, bound)| {
            relation != Relation::Unequal
                && runs_at_one(cells, clock, processes)
                && is_held(Node::Place(clock))
                && is_held(Node::Real(bound))
        });
        let Some((clock, relation, bound)) = bound else { return Classified::General };
        bounds.push((clock.clone(), relation, bound.clone()));
    }
    match bounds.is_empty() {
        true => Classified::Discrete,
        false => Classified::Clocks { discrete: Int::all(discrete), bounds },
    }
}

fn runs_at_one(cells: &Cells, place: &Place, processes: &[usize]) -> bool {
    let resolver = cells.resolver;
    let [access] = &Summaries::accesses(resolver.network, place)[..] else { return false };
    processes.iter().all(|&process| {
        let span = resolver.span(access, Some(process));
        !span.is_empty()
            && resolver.layout.slots[span.start].content.default_rate() == 1.0
            && !cells.driven.any(&span)
    })
}
