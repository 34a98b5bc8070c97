//! Turning a call of a function into one expression, by running its statements on expressions.
//!
//! Range checks are lost on the way. That is safe for kernels, since the machine runs the real code
//! whenever a solver restarts.

use std::collections::BTreeMap;

use crate::ir::{
    Argument, Binder, Call, Formula, Int, IntOp, Network, Node, NodeMut, Place, Real, RealOp, Root,
    Scope, Statement, VariableId,
};

/// The most ways to choose, one inside the other, that a function may become.
const DEEPEST: usize = 200;

/// What each scalar local, parameter and reference stands for.
pub(super) type Locals = BTreeMap<VariableId, Argument>;

pub(super) struct Inliner<'a> {
    pub network: &'a Network,
    /// The value of a constant's cell that is the same in every run.
    pub constant: &'a dyn Fn(VariableId, usize) -> Option<i32>,
    /// How many more nodes may be made.
    pub room: usize,
}

impl Inliner<'_> {
    /// Its arguments must be free of locals. Calls within the result stay calls.
    pub fn call(&mut self, call: &Call) -> Option<Real> {
        let function = call.process.is_none().then(|| &self.network.functions[call.function])?;
        let locals =
            function.parameters.iter().copied().zip(call.arguments.iter().cloned()).collect();
        self.result(function.body.iter().rev().cloned().collect(), locals, 0)
    }

    /// Of the statements that are still to run, the next one last.
    fn result(
        &mut self,
        mut rest: Vec<Statement>,
        mut locals: Locals,
        depth: usize,
    ) -> Option<Real> {
        loop {
            self.room = self.room.checked_sub(1).filter(|_| depth < DEEPEST)?;
            match rest.pop()? {
                Statement::Return(Some(Argument::Real(value))) => {
                    return self.real(&value, &locals);
                }
                Statement::Assert(..) => {}
                Statement::Clear(id) => _ = locals.insert(id, self.blank(id)?),
                Statement::Int(Int::Assign { place, op, value, site, .. }) => {
                    let value = match op {
                        None => *value,
                        Some(IntOp::Add) => {
                            Int::Chain(crate::ir::Fold::Sum, vec![Int::Load(place.clone()), *value])
                        }
                        Some(op) => {
                            Int::Arithmetic(op, Box::new([Int::Load(place.clone()), *value]), site)
                        }
                    };
                    locals.insert(self.local(&place)?, Argument::Int(self.int(&value, &locals)?));
                }
                Statement::Real(Real::Assign { place, op, value, site }) => {
                    let old = Real::Load(place.clone());
                    let value = match op {
                        None => *value,
                        Some(RealOp::Add) => Real::Sum(vec![old, *value]),
                        Some(RealOp::Subtract) => Real::Sum(vec![old, Real::Negate(value)]),
                        Some(RealOp::Multiply) => Real::Product(Box::new([old, *value])),
                        Some(RealOp::Divide) => Real::Quotient(Box::new([old, *value]), site),
                    };
                    locals.insert(self.local(&place)?, Argument::Real(self.real(&value, &locals)?));
                }
                Statement::If(condition, then, otherwise) => match self.int(&condition, &locals)? {
                    Int::Literal(value) => {
                        rest.extend(if value != 0 { then } else { otherwise }.into_iter().rev())
                    }
                    condition => {
                        let [a, b] = [then, otherwise].map(|branch| {
                            let statements = rest.iter().cloned().chain(branch.into_iter().rev());
                            self.result(statements.collect(), locals.clone(), depth + 1)
                        });
                        return Some(Real::Choose(Box::new(condition), Box::new([a?, b?])));
                    }
                },
                Statement::While { condition, body, tests_first, site } => {
                    let test =
                        if tests_first { self.int(&condition, &locals)? } else { Int::Literal(1) };
                    let Int::Literal(goes_on) = test else { return None };
                    if goes_on != 0 {
                        rest.push(Statement::While {
                            condition,
                            body: body.clone(),
                            tests_first: true,
                            site,
                        });
                        rest.extend(body.into_iter().rev());
                    }
                }
                Statement::For(binder, body) if binder.low <= binder.high => {
                    locals.insert(binder.variable, Argument::Int(Int::Literal(binder.low)));
                    rest.push(Statement::For(
                        Binder { low: binder.low.checked_add(1)?, ..binder },
                        body.clone(),
                    ));
                    rest.extend(body.into_iter().rev());
                }
                Statement::For(..) => {}
                _ => return None,
            }
        }
    }

    fn blank(&self, id: VariableId) -> Option<Argument> {
        let kind = &self.network.variables[id].kind;
        let int =
            kind.range().map(|(low, high)| Int::Literal(if low > 0 || high < 0 { low } else { 0 }));
        int.map(Argument::Int).or(kind.is_real().then_some(Argument::Real(Real::Literal(0.0))))
    }

    /// The scalar local that a place is.
    fn local(&self, place: &Place) -> Option<VariableId> {
        let Root::Variable(id) = place.root else { return None };
        self.blank(id).filter(|_| self.network.variables[id].scope == Scope::Scratch).map(|_| id)
    }

    /// A literal, if its value is known.
    pub fn int(&mut self, expression: &Int, locals: &Locals) -> Option<Int> {
        let mut copy = expression.clone();
        self.substitute(NodeMut::Int(&mut copy), locals)?;
        let known = Formula::of(self.network, &copy).and_then(|it| it.value(self.constant));
        Some(known.map_or(copy, Int::Literal))
    }

    pub fn real(&mut self, expression: &Real, locals: &Locals) -> Option<Real> {
        let mut copy = expression.clone();
        self.substitute(NodeMut::Real(&mut copy), locals).map(|()| copy)
    }

    pub fn place(&mut self, place: &Place, locals: &Locals) -> Option<Place> {
        let mut copy = place.clone();
        self.substitute(NodeMut::Place(&mut copy), locals).map(|()| copy)
    }

    /// Fails where a local is assigned, or is used other than by its value.
    fn substitute(&mut self, code: NodeMut, locals: &Locals) -> Option<()> {
        let value_of = |place: &Place| match place.root {
            Root::Variable(id) | Root::Referent(id) => locals.get(&id),
            _ => None,
        };
        let mut pending = vec![code];
        while let Some(mut node) = pending.pop() {
            let known = match &node {
                NodeMut::Int(Int::Assign { .. }) | NodeMut::Real(Real::Assign { .. }) => {
                    return None;
                }
                NodeMut::Int(Int::Load(place)) | NodeMut::Real(Real::Load(place)) => {
                    value_of(place)
                }
                NodeMut::Place(place) => value_of(place),
                _ => None,
            };
            match (&mut node, known) {
                (NodeMut::Int(it), Some(Argument::Int(value))) => {
                    **it = self.copied(value, Node::Int(value))?
                }
                (NodeMut::Real(it), Some(Argument::Real(value))) => {
                    **it = self.copied(value, Node::Real(value))?
                }
                (NodeMut::Place(it), Some(Argument::Reference(whole))) => {
                    (it.root, it.offset) = (whole.root.clone(), whole.offset + it.offset);
                    it.indices.splice(..0, whole.indices.iter().cloned());
                    pending.extend(
                        node.children()
                            .into_iter()
                            .rev()
                            .take_while(|it| matches!(it, NodeMut::Int(_))),
                    );
                }
                (NodeMut::Place(_), Some(_)) => return None,
                _ => pending.extend(node.children()),
            }
        }
        Some(())
    }

    /// Expressions that are built from each other can double in size and depth at each statement.
    fn copied<T: Clone>(&mut self, value: &T, node: Node) -> Option<T> {
        let size = node.descendants().take(2000).count();
        self.room = self.room.checked_sub(size).filter(|_| size < 2000)?;
        Some(value.clone())
    }
}
