//! Turning large sums into data, which costs the compiler nothing.

use crate::analysis::Layout;
use crate::ir::{NodeMut, Place, Real, Root, Statement};
use crate::program::{Row, Term};

/// Smaller sums and flows stay code, which reads better.
const LONG_SUM: usize = 24;
const MANY_EQUATIONS: usize = 16;

pub(super) struct Tabulator<'a> {
    pub layout: &'a Layout,
    pub tables: Vec<Vec<Row>>,
}

impl Tabulator<'_> {
    pub fn flow(&mut self, flow: &mut Vec<Statement>) {
        if flow.len() > MANY_EQUATIONS {
            let mut rows = Vec::new();
            flow.retain(|statement| self.row(statement).map(|row| rows.push(row)).is_none());
            if !rows.is_empty() {
                flow.push(Statement::FlowTable(self.tables.len()));
                self.tables.push(rows);
            }
        }
    }

    pub fn sums(&mut self, mut node: NodeMut) {
        if let NodeMut::Real(Real::Sum(summands)) = &mut node
            && summands.len() > LONG_SUM
        {
            let mut terms = Vec::new();
            summands.retain(|summand| self.terms(summand).map(|more| terms.extend(more)).is_none());
            if !terms.is_empty() {
                summands.insert(0, Real::Table(self.tables.len()));
                self.tables.push(vec![Row { target: 0, terms, site: 0 }]);
            }
        }
        node.children().into_iter().for_each(|child| self.sums(child));
    }

    pub fn row(&self, statement: &Statement) -> Option<Row> {
        let Statement::Flow { place, rate, site } = statement else { return None };
        Some(Row { target: self.fixed_address(place)?, terms: self.terms(rate)?, site: *site })
    }

    fn fixed_address(&self, place: &Place) -> Option<u32> {
        let Root::Variable(id) = place.root else { return None };
        let home = self.layout.homes[id];
        // Generated code keeps scratch variables out of the machine's memory.
        let global = !home.in_frame && !self.layout.slots[home.address].scratch;
        (global && place.indices.is_empty()).then_some((home.address + place.offset) as u32)
    }

    /// The expression as a polynomial of degree two at most, if it is one without multiplying out
    /// two sums.
    fn terms(&self, expression: &Real) -> Option<Vec<Term>> {
        let constant = |coefficient| Term { coefficient, factors: [None, None] };
        match expression {
            &Real::Literal(value) => Some(vec![constant(value)]),
            Real::Load(place) => {
                let factors = [Some(self.fixed_address(place)?), None];
                Some(vec![Term { coefficient: 1.0, factors }])
            }
            Real::Negate(x) => scaled(self.terms(x)?, constant(-1.0)),
            Real::Sum(summands) => {
                let parts: Option<Vec<_>> = summands.iter().map(|x| self.terms(x)).collect();
                Some(parts?.concat())
            }
            Real::Product(pair) => match (self.terms(&pair[0])?, self.terms(&pair[1])?) {
                (single, sum) | (sum, single) if single.len() == 1 => scaled(sum, single[0]),
                _ => None,
            },
            Real::Quotient(pair, _) => match pair[1] {
                Real::Literal(divisor) if divisor.is_normal() => {
                    let mut terms = self.terms(&pair[0])?;
                    terms.iter_mut().for_each(|term| term.coefficient /= divisor);
                    Some(terms)
                }
                _ => None,
            },
            _ => None,
        }
    }
}

fn scaled(terms: Vec<Term>, by: Term) -> Option<Vec<Term>> {
    let times = |term: Term| {
        let mut all = term.factors.into_iter().chain(by.factors).flatten();
        let factors = [all.next(), all.next()];
        all.next()
            .is_none()
            .then_some(Term { coefficient: term.coefficient * by.coefficient, factors })
    };
    terms.into_iter().map(times).collect()
}
