//! The interpreter. It makes the same calls on the machine, in the same order, as generated code.

use super::{
    Argument, Binder, Call, Fold, Function, Home, Int, IntOp, NativeArgument, Place, Real, RealOp,
    Relation, Role, Root, Site, Statement, Variable, VariableId,
};
use crate::machine::{self, Address, Machine, Passing, Run, real};

#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    pub variables: &'a [Variable],
    pub homes: &'a [Home],
    pub functions: &'a [Function],
    pub m: &'a Machine,
    pub clocks: Option<&'a dyn Clocks>,
}

/// Keeps the clocks in place of the machine. It makes all comparisons of reals.
pub trait Clocks {
    fn compare(&self, code: &Evaluator, relation: Relation, pair: &[Real; 2]) -> Run<bool>;
    /// Returns false, and does nothing, if the cell is no clock.
    fn assign(&self, code: &Evaluator, assignment: Assignment) -> Run<bool>;
    /// The updates of a transition have all run.
    fn apply_staged(&self);
}

pub struct Assignment<'a> {
    pub address: Address,
    pub op: Option<RealOp>,
    pub value: &'a Real,
    pub site: Site,
    pub is_staged: bool,
}

/// An argument or a result.
#[derive(Clone, Copy)]
pub(crate) enum Passed {
    Nothing,
    Int(i32),
    Real(machine::Real),
    Address(Address),
}

impl Evaluator<'_> {
    fn home(&self, id: VariableId) -> Address {
        self.m.home(self.homes[id])
    }

    pub fn address(&self, place: &Place) -> Run<Address> {
        let mut address = match &place.root {
            &Root::Variable(id) => self.home(id),
            &Root::Referent(id) => self.m.referent(self.home(id)),
            &Root::Member(process, id) => self.m.as_process(process, || {
                let is_reference = self.variables[id].role == Role::Reference;
                if is_reference { self.m.referent(self.home(id)) } else { self.home(id) }
            }),
            Root::Result(call, id) => self.call(call).map(|_| self.home(*id))?,
            Root::Either(parts) => {
                self.address(if self.holds(&parts.0)? { &parts.1 } else { &parts.2 })?
            }
        };
        for index in &place.indices {
            let position =
                self.m.index(self.int(&index.value)?, index.low, index.high, index.site)?;
            address += position * index.stride;
        }
        Ok(address + place.offset)
    }

    pub fn holds(&self, condition: &Int) -> Run<bool> {
        Ok(self.int(condition)? != 0)
    }

    pub fn int(&self, expression: &Int) -> Run<i32> {
        let m = self.m;
        Ok(match expression {
            &Int::Literal(value) => value,
            Int::Load(place) => m.int(self.address(place)?),
            &Int::Location(process) => m.location(process),
            Int::Not(x) => (!self.holds(x)?).into(),
            Int::Negate(x) => self.int(x)?.wrapping_neg(),
            Int::Chain(fold, operands) => combine(*fold, operands.iter().map(|x| self.int(x)))?,
            Int::Over(fold, binder, body) => {
                combine(*fold, self.each(binder).map(|bound| bound.and_then(|()| self.int(body))))?
            }
            Int::Arithmetic(op, pair, site) => {
                self.arithmetic(*op, self.int(&pair[0])?, self.int(&pair[1])?, *site)?
            }
            Int::Compare(relation, pair) => {
                relation.holds(self.int(&pair[0])?, self.int(&pair[1])?).into()
            }
            Int::CompareReals(relation, pair) => {
                if let Some(clocks) = self.clocks {
                    return clocks.compare(self, *relation, pair).map(Into::into);
                }
                self.compare_reals(*relation, self.real(&pair[0])?, self.real(&pair[1])?).into()
            }
            Int::Same(pair) => {
                m.same(self.address(&pair[0])?, self.address(&pair[1])?, pair[0].size).into()
            }
            Int::Choose(parts) => self.int(&parts[if self.holds(&parts[0])? { 1 } else { 2 }])?,
            Int::Within { value, low, high, site } => {
                m.within(self.int(value)?, *low, *high, *site)?
            }
            Int::Truncate(x, site) => m.fint(self.real(x)?, *site)?,
            Int::Assign { place, op, value, yields_old, site } => {
                let (address, value) = (self.address(place)?, self.int(value)?);
                let old = m.int(address);
                let new = op.map_or(Ok(value), |op| self.arithmetic(op, old, value, *site))?;
                m.set_int(address, new, *site)?;
                if *yields_old { old } else { new }
            }
            Int::Call(call) => match self.call(call)? {
                Passed::Int(value) => value,
                _ => return Err(m.no_result(self.functions[call.function].site)),
            },
        })
    }

    pub fn real(&self, expression: &Real) -> Run<machine::Real> {
        let m = self.m;
        Ok(match expression {
            &Real::Literal(value) => real(value),
            Real::Load(place) => m.real(self.address(place)?),
            Real::FromInt(x) => self.int(x)?.into(),
            Real::Negate(x) => -self.real(x)?,
            Real::Sum(terms) => {
                let first = self.real(&terms[0])?;
                terms[1..].iter().try_fold(first, |sum, term| Ok(sum + self.real(term)?))?
            }
            Real::SumOver(binder, body) => {
                self.each(binder).try_fold(real(0.0), |sum, bound| {
                    bound.and_then(|()| Ok(sum + self.real(body)?))
                })?
            }
            &Real::Table(table) => m.sum_table(table),
            Real::Product(pair) => self.real(&pair[0])? * self.real(&pair[1])?,
            Real::Quotient(pair, site) => {
                m.divide(self.real(&pair[0])?, self.real(&pair[1])?, *site)?
            }
            Real::Unary(function, x) => m.unary(*function, self.real(x)?),
            Real::Binary(function, pair) => {
                m.binary(*function, self.real(&pair[0])?, self.real(&pair[1])?)
            }
            Real::Choose(condition, pair) => {
                self.real(&pair[usize::from(!self.holds(condition)?)])?
            }
            Real::Sample(distribution, arguments, site) => {
                let mut values = [real(0.0); 3];
                for (value, argument) in values.iter_mut().zip(arguments) {
                    *value = self.real(argument)?;
                }
                m.sample(*distribution, &values, *site)?
            }
            Real::Native(import, arguments, site) => {
                let passed = arguments.iter().map(|argument| self.pass_to_c(argument));
                m.call_native(*import, &passed.collect::<Run<Vec<_>>>()?, *site)?
            }
            Real::Assign { place, op, value, site } => {
                let address = self.address(place)?;
                let (op, is_staged) = (*op, false);
                if self.assigns_clock(Assignment { address, op, value, site: *site, is_staged })? {
                    return Ok(m.real(address));
                }
                let value = self.real(value)?;
                let new = match op {
                    None => value,
                    Some(RealOp::Add) => m.real(address) + value,
                    Some(RealOp::Subtract) => m.real(address) - value,
                    Some(RealOp::Multiply) => m.real(address) * value,
                    Some(RealOp::Divide) => m.divide(m.real(address), value, *site)?,
                };
                m.set_real(address, new, *site)?
            }
            Real::Call(call) => match self.call(call)? {
                Passed::Real(value) => value,
                _ => return Err(m.no_result(self.functions[call.function].site)),
            },
        })
    }

    #[inline]
    fn assigns_clock(&self, assignment: Assignment) -> Run<bool> {
        self.clocks.map_or(Ok(false), |clocks| clocks.assign(self, assignment))
    }

    /// Gives the bound variable each of its values as the iterator is advanced.
    fn each(&self, binder: &Binder) -> impl Iterator<Item = Run<()>> {
        (binder.low..=binder.high).map(|value| {
            self.m.overwrite(self.home(binder.variable), value.into());
            self.m.tick(binder.site)
        })
    }

    fn arithmetic(&self, op: IntOp, left: i32, right: i32, site: Site) -> Run<i32> {
        Ok(match op {
            IntOp::Add => left.wrapping_add(right),
            IntOp::Subtract => left.wrapping_sub(right),
            IntOp::Multiply => left.wrapping_mul(right),
            IntOp::Divide => self.m.quotient(left, right, site)?,
            IntOp::Remainder => self.m.remainder(left, right, site)?,
            IntOp::Power => self.m.power(left, right, site)?,
            IntOp::ShiftLeft => self.m.shift_left(left, right, site)?,
            IntOp::ShiftRight => self.m.shift_right(left, right, site)?,
            IntOp::And => left & right,
            IntOp::Or => left | right,
            IntOp::Xor => left ^ right,
            IntOp::Min => left.min(right),
            IntOp::Max => left.max(right),
        })
    }

    pub fn compare_reals(
        &self,
        relation: Relation,
        left: machine::Real,
        right: machine::Real,
    ) -> bool {
        match relation {
            Relation::Less => self.m.lt(left, right),
            Relation::AtMost => self.m.le(left, right),
            Relation::Equal => self.m.eq(left, right),
            Relation::Unequal => self.m.ne(left, right),
            Relation::AtLeast => self.m.ge(left, right),
            Relation::Greater => self.m.gt(left, right),
        }
    }

    fn pass(&self, argument: &Argument) -> Run<Passed> {
        Ok(match argument {
            Argument::Int(x) => Passed::Int(self.int(x)?),
            Argument::Real(x) => Passed::Real(self.real(x)?),
            Argument::Reference(place) => Passed::Address(self.address(place)?),
        })
    }

    fn pass_to_c<'b>(&self, argument: &'b NativeArgument) -> Run<Passing<'b>> {
        Ok(match argument {
            NativeArgument::Int(x) => Passing::Int(self.int(x)?),
            NativeArgument::Real(x) => Passing::Real(self.real(x)?),
            NativeArgument::Text(text) => Passing::Text(text),
            &NativeArgument::Cells { ref place, element, writable } => Passing::Cells {
                address: self.address(place)?,
                size: place.size,
                element,
                writable,
            },
        })
    }

    /// Evaluates all arguments before storing any, since one of them may call the same function.
    fn pass_all(&self, arguments: &[Argument], parameters: &[VariableId]) -> Run<()> {
        let Some((first, rest)) = arguments.split_first() else { return Ok(()) };
        let (value, address) = (self.pass(first)?, self.home(parameters[0]));
        self.pass_all(rest, &parameters[1..])?;
        match value {
            Passed::Int(value) => self.m.overwrite(address, value.into()),
            Passed::Real(value) => self.m.define(address, value),
            Passed::Address(target) => self.m.bind(address, target),
            Passed::Nothing => {}
        }
        Ok(())
    }

    fn call(&self, call: &Call) -> Run<Passed> {
        match call.process {
            None => self.invoke(call),
            Some(process) => self.m.as_process(process, || self.invoke(call)),
        }
    }

    fn invoke(&self, call: &Call) -> Run<Passed> {
        let function = &self.functions[call.function];
        self.pass_all(&call.arguments, &function.parameters)?;
        self.m.tick(function.site)?;
        match self.block(&function.body)? {
            None if function.result.is_some() => Err(self.m.no_result(function.site)),
            result => Ok(result.unwrap_or(Passed::Nothing)),
        }
    }

    /// Gives what a `return` returned, if one was met.
    pub(crate) fn block(&self, block: &[Statement]) -> Run<Option<Passed>> {
        for statement in block {
            if let Some(result) = self.statement(statement)? {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    fn statement(&self, statement: &Statement) -> Run<Option<Passed>> {
        let m = self.m;
        match statement {
            Statement::Int(x) => _ = self.int(x)?,
            Statement::Real(x) => _ = self.real(x)?,
            Statement::Call(call) => _ = self.call(call)?,
            Statement::Copy { to, from, site } => {
                m.copy(self.address(to)?, self.address(from)?, to.size, *site)?;
            }
            Statement::Fill { place, values, site } => {
                m.fill(self.address(place)?, values, *site)?
            }
            &Statement::Clear(id) => m.clear(self.home(id), self.variables[id].size()),
            Statement::Bind(id, place) => m.bind(self.home(*id), self.address(place)?),
            Statement::If(condition, then, otherwise) => {
                return self.block(if self.holds(condition)? { then } else { otherwise });
            }
            Statement::While { condition, body, tests_first, site } => {
                let mut skips_test = !tests_first;
                while std::mem::take(&mut skips_test) || self.holds(condition)? {
                    m.tick(*site)?;
                    if let Some(result) = self.block(body)? {
                        return Ok(Some(result));
                    }
                }
            }
            Statement::For(binder, body) => {
                for bound in self.each(binder) {
                    if let Some(result) = bound.and_then(|()| self.block(body))? {
                        return Ok(Some(result));
                    }
                }
            }
            Statement::Return(None) => return Ok(Some(Passed::Nothing)),
            Statement::Return(Some(value)) => return self.pass(value).map(Some),
            Statement::Assert(condition, site) => m.assert(self.holds(condition)?, *site)?,
            Statement::Flow { place, rate, site } => {
                m.flow(self.address(place)?, self.real(rate)?, *site)?;
            }
            &Statement::FlowTable(table) => m.flow_table(table)?,
            Statement::Define(place, value) => m.define(self.address(place)?, self.real(value)?),
            Statement::Stage { place, value, site } => {
                let (address, site) = (self.address(place)?, *site);
                let staged = Assignment { address, op: None, value, site, is_staged: true };
                if !self.assigns_clock(staged)? {
                    m.stage(address, self.real(value)?, site);
                }
            }
        }
        Ok(None)
    }
}

fn combine(fold: Fold, operands: impl Iterator<Item = Run<i32>>) -> Run<i32> {
    let mut sum: i32 = 0;
    for operand in operands {
        match (fold, operand?) {
            (Fold::All, 0) => return Ok(0),
            (Fold::Any, operand) if operand != 0 => return Ok(1),
            (_, operand) => sum = sum.wrapping_add(operand),
        }
    }
    Ok(if fold == Fold::Sum { sum } else { (fold == Fold::All).into() })
}
