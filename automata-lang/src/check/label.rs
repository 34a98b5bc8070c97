//! The labels of locations and edges. Only an update can change a variable or draw a number.

use automata_core::ir::{
    Binder, Direction, Fold, Int, Node, Place, Real, Relation, Statement, Type,
};
use automata_source::{Span, Text};

use super::{Checked, Checker};
use crate::ast::{Expr, ExprKind, Operator};
use crate::symbols::value::{Stored, Value};

const MOST_BINDINGS: u64 = 100_000;

/// Whether the expression gives a rate, in a position where that can be done.
fn states_rate(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Rate(_) => true,
        ExprKind::Chain(Fold::All, parts) => parts.iter().any(states_rate),
        ExprKind::Binary(Operator::Compare(Relation::Equal) | Operator::Imply, pair) => {
            pair.iter().any(states_rate)
        }
        ExprKind::Quantifier(Fold::All, _, body) => states_rate(body),
        _ => false,
    }
}

/// An invariant, split into what must hold and the rates that it gives.
pub struct Invariant {
    pub condition: Option<Int>,
    pub flow: Vec<Statement>,
    pub span: Span,
}

#[derive(Default)]
struct Conjuncts {
    conditions: Vec<Int>,
    flow: Vec<Statement>,
}

/// Each gives nothing for a text that has only comments.
impl Checker<'_> {
    pub fn invariant(&mut self, text: &Text) -> Checked<Option<Invariant>> {
        let Some(expr) = self.reader.expression(text, "an invariant")? else { return Ok(None) };
        let mut all = Conjuncts::default();
        self.conjunct(&expr, &mut all)?;
        let condition = Int::all(all.conditions);
        for node in condition.iter().map(Node::Int).chain([Node::Block(&all.flow)]) {
            self.ensure_pure(node, expr.span, "an invariant")?;
        }
        Ok(Some(Invariant { condition, flow: all.flow, span: expr.span }))
    }

    fn conjunct(&mut self, expr: &Expr, into: &mut Conjuncts) -> Checked<()> {
        match &expr.kind {
            _ if !states_rate(expr) => into.conditions.push(self.int(expr)?),
            ExprKind::Chain(_, parts) => {
                parts.iter().try_for_each(|part| self.conjunct(part, into))?
            }
            ExprKind::Quantifier(_, binding, body) => self.scoped(|this| {
                let (binder, mut inner) = (this.bind(binding)?, Conjuncts::default());
                this.conjunct(body, &mut inner)?;
                into.conditions.extend(
                    Int::all(inner.conditions)
                        .map(|all| Int::Over(Fold::All, binder, Box::new(all))),
                );
                into.flow.push(Statement::For(binder, inner.flow));
                Ok(())
            })?,
            ExprKind::Binary(Operator::Imply, pair) => {
                let (premise, mut inner) = (self.int(&pair[0])?, Conjuncts::default());
                self.conjunct(&pair[1], &mut inner)?;
                let implied =
                    |all| Int::Chain(Fold::Any, vec![Int::Not(Box::new(premise.clone())), all]);
                into.conditions.extend(Int::all(inner.conditions).map(implied));
                into.flow.push(Statement::If(premise, inner.flow, Vec::new()));
            }
            ExprKind::Binary(_, pair) => {
                match [[0, 1], [1, 0]].map(|[a, b]| (&pair[a].kind, &pair[b])) {
                    [(ExprKind::Rate(clock), rate), _] | [_, (ExprKind::Rate(clock), rate)] => {
                        let Value::Stored(Stored { place, kind: Type::Clock { .. }, .. }) =
                            self.value(clock)?
                        else {
                            let message = format!(
                                "`{}` is not a clock, so it has no rate",
                                self.text(clock.span)
                            );
                            return self.fail(
                                clock.span,
                                message,
                                "declare it as `clock` or `hybrid clock`",
                            );
                        };
                        into.flow.push(Statement::Flow {
                            place,
                            rate: self.real(rate)?,
                            site: self.site(expr.span),
                        });
                    }
                    _ => into.conditions.push(self.int(expr)?),
                }
            }
            _ => into.conditions.push(self.int(expr)?),
        }
        Ok(())
    }

    pub fn rate(&mut self, text: &Text) -> Checked<Option<Real>> {
        let Some((dividend, divisor)) = self.reader.rate(text)? else { return Ok(None) };
        let mut rate = self.real(&dividend)?;
        if let Some(divisor) = divisor {
            rate = Real::Quotient(Box::new([rate, self.real(&divisor)?]), self.site(text.span()));
        }
        self.ensure_pure(Node::Real(&rate), text.span(), "a rate")?;
        Ok(Some(rate))
    }

    /// Declares the names in the innermost scope.
    pub fn selects(&mut self, text: &Text) -> Checked<Vec<Binder>> {
        let (mut binders, mut bindings) = (Vec::new(), 1_u64);
        for binding in self.reader.selects(text)? {
            let binder = self.bind(&binding)?;
            bindings *= binder.count() as u64;
            if bindings > MOST_BINDINGS {
                let message = format!("this select has more than {MOST_BINDINGS} combinations");
                return self.fail(
                    text.span(),
                    message,
                    "draw the value with `random` in the update",
                );
            }
            binders.push(binder);
        }
        Ok(binders)
    }

    pub fn guard(&mut self, text: &Text) -> Checked<Option<Int>> {
        let Some(expr) = self.reader.expression(text, "a guard")? else { return Ok(None) };
        let guard = self.int(&expr)?;
        self.ensure_pure(Node::Int(&guard), expr.span, "a guard")?;
        Ok(Some(guard))
    }

    pub fn synchronisation(&mut self, text: &Text) -> Checked<Option<(Direction, Place)>> {
        let Some((expr, direction)) = self.reader.synchronisation(text)? else { return Ok(None) };
        let place = match self.value(&expr)? {
            Value::Stored(Stored { place, kind: Type::Channel { .. }, .. }) => place,
            other => {
                let message = format!("expected a channel, found {}", other.describe());
                return self.fail(expr.span, message, "name one channel, with all its indices");
            }
        };
        self.ensure_pure(Node::Place(&place), expr.span, "a synchronisation")?;
        Ok(Some((direction, place)))
    }

    pub fn update(&mut self, text: &Text) -> Checked<Vec<Statement>> {
        let exprs = self.reader.update(text)?;
        self.effects(&exprs)
    }

    pub fn weight(&mut self, text: &Text) -> Checked<Option<Real>> {
        let Some(expr) = self.reader.expression(text, "a weight")? else { return Ok(None) };
        let weight = self.real(&expr)?;
        self.ensure_pure(Node::Real(&weight), expr.span, "a weight")?;
        Ok(Some(weight))
    }

    /// The engine evaluates such code as often as it needs to.
    fn ensure_pure(&mut self, node: Node, span: Span, what: &str) -> Checked<()> {
        let effects = self.summaries.effects(&self.network, node);
        if let Some(write) = effects.writes.first() {
            let message =
                format!("{what} cannot change `{}`", self.network.variables[write.variable].name);
            return self.fail(
                span,
                message,
                "to compare, write `==`; to assign, use the edge's update",
            );
        }
        if effects.random {
            let message = format!("{what} cannot draw random numbers");
            return self.fail(
                span,
                message,
                "draw into a variable in an update, and use that here",
            );
        }
        Ok(())
    }
}
