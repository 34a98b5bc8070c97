//! Splitting a condition into bounds on plain clocks and a part that time does not change.

use crate::ir::{
    Access, Effects, Fold, Int, Node, Place, Real, Relation, Root, Site, Statement, Summaries,
};
use crate::lower::cells::Cells;
use crate::lower::pieces::Cutter;
use crate::lower::resolve::Resolver;
use crate::machine::sign;
use crate::tables::{Bound, Content, Limit, RealKind};

/// `clock relation bound`
pub(super) struct Comparison<'a> {
    clock: &'a Place,
    relation: Relation,
    bound: &'a Real,
}

#[derive(Default)]
pub(super) struct Split<'a> {
    comparisons: Vec<Comparison<'a>>,
    untimed: Vec<&'a Int>,
}

pub(super) struct Splitter<'a, 'b> {
    pub cells: &'a Cells<'a>,
    pub summaries: &'b mut Summaries,
}

impl<'a> Splitter<'a, '_> {
    pub fn effects(&mut self, node: Node) -> Effects {
        self.summaries.effects(self.cells.resolver.network, node)
    }

    /// Whether the code gives the same at all times, in each of `processes`.
    pub fn is_held(&mut self, node: Node, processes: &[usize]) -> bool {
        let effects = self.effects(node);
        !effects.native && !self.cells.any_read(&self.cells.moving, &effects, processes)
    }

    pub fn split(&mut self, condition: Option<&'a Int>, processes: &[usize]) -> Option<Split<'a>> {
        let (mut split, mut pending) = (Split::default(), Vec::from_iter(condition));
        while let Some(part) = pending.pop() {
            match part {
                Int::Chain(Fold::All, parts) => pending.extend(parts.iter().rev()),
                _ if self.is_held(Node::Int(part), processes) => split.untimed.push(part),
                Int::CompareReals(relation, pair) => {
                    let [left, right] = &**pair;
                    let found = self.comparison(left, *relation, right, processes);
                    let mirrored = || self.comparison(right, mirror(*relation), left, processes);
                    split.comparisons.push(found.or_else(mirrored)?);
                }
                _ => return None,
            }
        }
        Some(split)
    }

    fn comparison(
        &mut self,
        side: &'a Real,
        relation: Relation,
        bound: &'a Real,
        processes: &[usize],
    ) -> Option<Comparison<'a>> {
        let Real::Load(clock) = side else { return None };
        let resolver = self.cells.resolver;
        let access = only_access(resolver, clock)?;
        let is_plain = processes.iter().all(|&process| {
            let span = resolver.span(&access, process);
            let content = resolver.layout.slots.get(span.start).map(|slot| slot.content);
            matches!(content, Some(Content::Real { kind: RealKind::PlainClock, .. }))
                && span.len() == 1
                && !self.cells.driven.any(span)
        });
        let is_number = !matches!(bound, Real::Literal(value) if !value.is_finite());
        (is_plain && is_number && self.is_held(Node::Real(bound), processes))
            .then_some(Comparison { clock, relation, bound })
    }

    /// The conditions on parameters under which `invariant` holds after `updates`, whatever held before.
    pub fn premises(
        &mut self,
        invariant: &Split,
        updates: &[&Statement],
        processes: &[usize],
    ) -> Option<Vec<Int>> {
        let mut premises: Vec<_> = invariant.untimed.iter().copied().cloned().collect();
        for &Comparison { clock, relation, bound } in &invariant.comparisons {
            let value = self.reset_of(clock, updates, processes)?;
            match *bound {
                Real::Literal(bound) if relation.holds(sign(value - bound) as i32, 0) => {}
                Real::Literal(_) => return None,
                _ => premises.push(Int::CompareReals(
                    relation,
                    Box::new([Real::Literal(value), bound.clone()]),
                )),
            }
        }
        let is_fixed = |premise| {
            let effects = self.effects(Node::Int(premise));
            !self.cells.any_read(&self.cells.changing, &effects, processes)
        };
        premises.iter().all(is_fixed).then_some(premises)
    }

    /// The literal that the updates leave in a clock.
    fn reset_of(
        &mut self,
        clock: &Place,
        updates: &[&Statement],
        processes: &[usize],
    ) -> Option<f64> {
        let resolver = self.cells.resolver;
        let own = only_access(resolver, clock)?;
        let may_write = |statement: &&&Statement| {
            let writes = self.effects(Node::Statement(statement)).writes;
            processes.iter().any(|&process| {
                let cell = resolver.span(&own, process).start;
                writes.iter().any(|write| resolver.span(write, process).contains(&cell))
            })
        };
        match updates.iter().rfind(may_write)? {
            Statement::Real(Real::Assign { place, op: None, value, .. })
                if only_access(resolver, place) == Some(own.clone()) =>
            {
                if let Real::Literal(value) = **value { Some(value) } else { None }
            }
            _ => None,
        }
    }
}

/// For a place whose indices are made of constants.
fn only_access(resolver: Resolver, place: &Place) -> Option<Access> {
    let is_named = matches!(place.root, Root::Variable(_) | Root::Referent(_));
    let access = Summaries::accesses(resolver.network, place).pop().filter(|_| is_named)?;
    access.indices.iter().all(|index| index.formula.is_some()).then_some(access)
}

fn mirror(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::AtMost => Relation::AtLeast,
        Relation::AtLeast => Relation::AtMost,
        Relation::Greater => Relation::Less,
        Relation::Equal | Relation::Unequal => relation,
    }
}

impl Split<'_> {
    pub fn is_timed(&self) -> bool {
        !self.comparisons.is_empty()
    }

    pub fn bounds_only_from_above(&self) -> bool {
        let is_upper = |it: &Comparison| matches!(it.relation, Relation::Less | Relation::AtMost);
        self.untimed.iter().all(|part| **part == Int::Literal(1))
            && self.comparisons.iter().all(is_upper)
    }

    pub fn rest(&self) -> Option<Int> {
        Int::all(self.untimed.iter().copied().cloned().collect())
    }

    pub fn limits(&self, cutter: &mut Cutter, title: &str, site: Site) -> Vec<Limit> {
        let limit = |&Comparison { clock, relation, bound }: &Comparison| {
            let cell = if let Real::FromInt(int) = bound
                && let Int::Load(place) = &**int
            {
                cutter.fixed_home(place)
            } else {
                None
            };
            let bound = match (bound, cell) {
                (&Real::Literal(value), _) => Bound::Literal(value),
                (_, Some(home)) => Bound::Int(home),
                _ => Bound::Code(cutter.number(format!("{title} bound"), site, bound)),
            };
            let clock = cutter.cell(format!("{title} clock"), site, clock);
            Limit { clock, bound, holds: [-1, 0, 1].map(|side| relation.holds(side, 0)) }
        };
        self.comparisons.iter().map(limit).collect()
    }
}
