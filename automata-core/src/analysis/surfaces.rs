//! Finding the pairs of edges that cross one surface in opposite directions, as `x >= 1` and `2 * x <= 2` do.

use std::collections::BTreeMap;

use crate::ir::{Call, Int, Node, NodeMut, Real, Template};

/// The zeros of a sum of terms, each an expression's bytes with its coefficient. The constant has no bytes.
struct Surface(BTreeMap<Vec<u8>, f64>);

impl Surface {
    fn new([left, right]: &[Real; 2]) -> Self {
        let mut surface = Self(BTreeMap::new());
        surface.add(left, 1.0);
        surface.add(right, -1.0);
        surface.0.retain(|_, coefficient| *coefficient != 0.0);
        surface
    }

    fn add(&mut self, term: &Real, factor: f64) {
        let scaled = match term {
            Real::Negate(x) => Some((&**x, -1.0)),
            Real::Product(pair) => {
                [0, 1].into_iter().find_map(|it| Some((&pair[1 - it], literal(&pair[it])?)))
            }
            Real::Quotient(pair, _) => literal(&pair[1]).map(|by| (&pair[0], by.recip())),
            _ => None,
        };
        match (term, literal(term), scaled) {
            (_, Some(value), _) => *self.0.entry(Vec::new()).or_default() += factor * value,
            (.., Some((x, by))) => self.add(x, factor * by),
            (Real::Sum(terms), ..) => terms.iter().for_each(|it| self.add(it, factor)),
            _ => *self.0.entry(spelling(term)).or_default() += factor,
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        let mut ratios = self.0.values().zip(other.0.values()).map(|(a, b)| a / b);
        let Some(first) = ratios.next() else { return false };
        self.0.keys().eq(other.0.keys())
            && ratios.all(|it| (it - first).abs() <= 1e-14 * first.abs())
    }
}

fn literal(term: &Real) -> Option<f64> {
    match term {
        &Real::Literal(value) => Some(value),
        Real::FromInt(int) => {
            if let Int::Literal(value) = **int {
                Some(value.into())
            } else {
                None
            }
        }
        _ => None,
    }
}

/// Bytes that are the same for the same expression, wherever in the file it stands.
pub(crate) fn spelling(expression: &Real) -> Vec<u8> {
    let mut copy = expression.clone();
    let mut pending = vec![NodeMut::Real(&mut copy)];
    while let Some(mut node) = pending.pop() {
        match &mut node {
            NodeMut::Place(place) => place.indices.iter_mut().for_each(|index| index.site = 0),
            NodeMut::Call(Call { site, .. })
            | NodeMut::Real(Real::Quotient(_, site))
            | NodeMut::Int(
                Int::Arithmetic(.., site) | Int::Within { site, .. } | Int::Truncate(_, site),
            ) => *site = 0,
            _ => {}
        }
        pending.extend(node.children());
    }
    crate::encoding::encode(&copy)
}

/// For each edge, those that lead the other way between its two locations, and whose guards share a
/// comparison with its own. Only comparisons count for which `moves` holds.
pub(super) fn undone_edges(
    template: &Template,
    mut moves: impl FnMut(&Int) -> bool,
) -> Vec<Vec<u32>> {
    let mut between = BTreeMap::<_, Vec<u32>>::new();
    let mut surfaces = Vec::new();
    for (edge, index) in template.edges.iter().zip(0..) {
        let guard = edge.guard.iter().filter(|_| edge.source != edge.target);
        let own =
            Vec::from_iter(guard.flat_map(|it| Node::Int(it).descendants()).filter_map(|node| {
                match node {
                    Node::Int(it @ Int::CompareReals(_, pair)) if moves(it) => {
                        Some(Surface::new(pair))
                    }
                    _ => None,
                }
            }));
        between
            .entry((edge.source, edge.target))
            .or_default()
            .extend((!own.is_empty()).then_some(index));
        surfaces.push(own);
    }
    let undone = |(edge, own): (&crate::ir::Edge, &Vec<Surface>)| {
        let shares = |&other: &u32| {
            surfaces[other as usize].iter().any(|a| own.iter().any(|b| a.is_same(b)))
        };
        between
            .get(&(edge.target, edge.source))
            .into_iter()
            .flatten()
            .copied()
            .filter(shares)
            .collect()
    };
    template.edges.iter().zip(&surfaces).map(undone).collect()
}
