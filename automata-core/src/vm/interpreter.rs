//! The bytecode interpreter. It never recurses: calls keep their return positions on its own stack.
//!
//! It trusts what validation has checked, and checks each address before it uses it.

use super::{Abort, Code, Fault, Machine, Passing, Run};
use crate::program::{
    Address, Bytecode, ClockOp, CodeId, Instruction, NativeCall, Passed, RealOp, Relation, Site,
};
use crate::real::{Real, real};

/// Keeps the clocks in place of the machine, with a stack of sums of them.
pub trait Clocks {
    fn push_cell(&self, m: &Machine, address: Address);
    fn push_constant(&self, value: f64);
    fn negate(&self);
    fn add(&self);
    /// Pops two.
    fn compare(&self, m: &Machine, relation: Relation) -> Run<bool>;
    fn ignores(&self, address: Address) -> bool;
    /// Pops one. Gives its value, and does nothing else, if the cell is no clock.
    fn assign(
        &self,
        m: &Machine,
        address: Address,
        op: Option<RealOp>,
        is_staged: bool,
    ) -> Run<Option<f64>>;
    /// The updates of a transition have all run.
    fn apply_staged(&self);
}

#[derive(Clone, Copy)]
pub struct Interpreter<'a> {
    pub code: &'a Bytecode,
    pub clocks: Option<&'a dyn Clocks>,
}

macro_rules! implement_code {
    ($type:ty, $this:ident => $interpreter:expr) => {
        impl Code for $type {
            fn condition(&$this, id: CodeId, m: &Machine) -> Run<bool> {
                let it = $interpreter;
                it.run(it.code.first_condition + id, m).map(|result| result != 0)
            }

            fn action(&$this, id: CodeId, m: &Machine) -> Run<()> {
                let it = $interpreter;
                it.run(it.code.first_action + id, m).map(drop)
            }

            fn number(&$this, id: CodeId, m: &Machine) -> Run<Real> {
                let it = $interpreter;
                it.run_for_real(it.code.first_number + id, m)
            }

            fn place(&$this, id: CodeId, m: &Machine) -> Run<Address> {
                let it = $interpreter;
                m.cells(it.run(it.code.first_place + id, m)? as Address, 1)
            }
        }
    };
}

implement_code!(Interpreter<'_>, self => self);
implement_code!(Bytecode, self => Interpreter { code: self, clocks: None });

impl Machine {
    #[cold]
    fn damaged(&self) -> Abort {
        self.fail(Fault::Damaged, 0)
    }

    #[inline(always)]
    fn cells(&self, address: Address, size: usize) -> Run<Address> {
        let fits = self.memory.ints.len().checked_sub(address).is_some_and(|room| size <= room);
        if fits { Ok(address) } else { Err(self.damaged()) }
    }

    #[inline(always)]
    fn real_cell(&self, address: Address) -> Run<Address> {
        let fits = self.slots.get(address).is_some_and(|slot| slot.content.is_real());
        if fits { Ok(address) } else { Err(self.damaged()) }
    }

    /// Two arrays or records of one type.
    fn alike(&self, pair: [i32; 2], size: u32) -> Run<[Address; 2]> {
        let (a, b) = (
            self.cells(pair[0] as Address, size as usize)?,
            self.cells(pair[1] as Address, size as usize)?,
        );
        let kinds = |first: Address| {
            self.slots[first..][..size as usize].iter().map(|it| it.content.is_real())
        };
        if kinds(a).eq(kinds(b)) { Ok([a, b]) } else { Err(self.damaged()) }
    }

    fn assign_real(
        &self,
        address: Address,
        op: Option<RealOp>,
        value: Real,
        site: Site,
    ) -> Run<Real> {
        let new = match op {
            None => value,
            Some(RealOp::Add) => self.real(address) + value,
            Some(RealOp::Subtract) => self.real(address) - value,
            Some(RealOp::Multiply) => self.real(address) * value,
            Some(RealOp::Divide) => self.divide(self.real(address), value, site)?,
        };
        self.set_real(address, new, site)
    }
}

#[inline(always)]
fn pop<T: Default>(stack: &mut Vec<T>) -> T {
    stack.pop().unwrap_or_default()
}

/// The two on top, in the order in which they were pushed.
#[inline(always)]
fn pop_two(stack: &mut Vec<Real>) -> (Real, Real) {
    let right = pop(stack);
    (pop(stack), right)
}

impl Interpreter<'_> {
    pub(crate) fn run_for_real(&self, routine: u32, m: &Machine) -> Run<Real> {
        self.run(routine, m).map(|_| pop(&mut m.stacks.borrow_mut().1))
    }

    /// Runs a routine, and gives the accumulator. The instructions on integers are all here.
    pub(crate) fn run(&self, routine: u32, m: &Machine) -> Run<i32> {
        let (ints, reals) = &mut *m.stacks.borrow_mut();
        let (code, mut acc) = (&self.code.instructions[..], 0);
        let mut next = self.code.routines[routine as usize].start as usize;
        ints.clear();
        reals.clear();
        loop {
            let instruction = &code[next];
            next += 1;
            match *instruction {
                Instruction::Literal(value) => acc = value,
                Instruction::Address(home) => acc = m.home(home) as i32,
                Instruction::Location(process) => acc = m.location(process as usize),
                Instruction::Load(home) => acc = m.int(m.cells(m.home(home), 1)?),
                Instruction::LoadAt => acc = m.int(m.cells(acc as Address, 1)?),
                Instruction::Push => ints.push(acc),
                Instruction::Pop => acc = pop(ints),
                Instruction::Discard => _ = ints.pop(),
                Instruction::Not => acc = (acc == 0).into(),
                Instruction::Negate => acc = acc.wrapping_neg(),
                Instruction::Arithmetic(op, site) => {
                    acc = m.arithmetic(op, pop(ints), acc, site)?
                }
                Instruction::AddLiteral(value) => acc = acc.wrapping_add(value),
                Instruction::Accumulate => {
                    if let [.., sum, _] = &mut ints[..] {
                        *sum = sum.wrapping_add(acc);
                    }
                }
                Instruction::Compare(relation) => acc = relation.holds(pop(ints), acc).into(),
                Instruction::CompareLiteral(relation, value) => {
                    acc = relation.holds(acc, value).into()
                }
                Instruction::Within { low, high, site } => acc = m.within(acc, low, high, site)?,
                Instruction::Index { low, high, stride, site } => {
                    let position = m.index(acc, low, high, site)? as i32;
                    acc = pop(ints).wrapping_add(position.wrapping_mul(stride as i32));
                }
                Instruction::Set(home) => m.select(m.cells(m.home(home), 1)?, acc),
                Instruction::Store(home, site) => {
                    _ = m.set_int(m.cells(m.home(home), 1)?, acc, site)?
                }
                Instruction::Increase(home, site) => {
                    let address = m.cells(m.home(home), 1)?;
                    acc = m.set_int(address, m.int(address).wrapping_add(acc), site)?;
                }
                Instruction::Assign { op, yields_old, site } => {
                    let address = m.cells(pop(ints) as Address, 1)?;
                    let old = m.int(address);
                    let new = op.map_or(Ok(acc), |op| m.arithmetic(op, old, acc, site))?;
                    m.set_int(address, new, site)?;
                    acc = if yields_old { old } else { new };
                }
                Instruction::Jump(to) => next = to as usize,
                Instruction::JumpIfZero(to) => next = if acc == 0 { to as usize } else { next },
                Instruction::JumpUnlessZero(to) => next = if acc != 0 { to as usize } else { next },
                Instruction::Tick(site) => m.tick(site)?,
                Instruction::Bind(home) => {
                    m.select(m.cells(m.home(home), 1)?, ints.last().copied().unwrap_or(0));
                }
                Instruction::Repeat { last, to } => match ints.last_mut() {
                    Some(counter) if *counter < last => {
                        (*counter, next) = (*counter + 1, to as usize)
                    }
                    _ => _ = ints.pop(),
                },
                Instruction::Call(callee) => {
                    ints.push(next as i32);
                    next = self.code.routines[callee as usize].start as usize;
                }
                Instruction::Return => match ints.pop() {
                    Some(caller) => next = caller as usize,
                    None => return Ok(acc),
                },
                Instruction::Clock(ClockOp::JumpIfIgnored(to)) => {
                    if self.clocks.is_some_and(|clocks| clocks.ignores(acc as Address)) {
                        next = to as usize;
                    }
                }
                _ => acc = self.run_other(instruction, acc, m, ints, reals)?,
            }
        }
    }

    /// The instructions that are no jumps and need more than a few machine instructions. Apart, they
    /// leave the loop its registers.
    #[inline(never)]
    fn run_other(
        &self,
        instruction: &Instruction,
        acc: i32,
        m: &Machine,
        ints: &mut Vec<i32>,
        reals: &mut Vec<Real>,
    ) -> Run<i32> {
        let mut target = || m.real_cell(pop(ints) as Address);
        let result = match *instruction {
            Instruction::RealLiteral(value) => real(value),
            Instruction::LoadReal(home) => m.real(m.real_cell(m.home(home))?),
            Instruction::LoadRealAt => m.real(m.real_cell(acc as Address)?),
            Instruction::FromInt => acc.into(),
            Instruction::NegateReal => -pop(reals),
            Instruction::AddReals => {
                let (left, right) = pop_two(reals);
                left + right
            }
            Instruction::MultiplyReals => {
                let (left, right) = pop_two(reals);
                left * right
            }
            Instruction::DivideReals(site) => {
                let (left, right) = pop_two(reals);
                m.divide(left, right, site)?
            }
            Instruction::Unary(function) => m.unary(function, pop(reals)),
            Instruction::Binary(function) => {
                let (left, right) = pop_two(reals);
                m.binary(function, left, right)
            }
            Instruction::SumTable(table) => m.sum_table(table as usize),
            Instruction::Sample(distribution, site) => {
                let first = reals.len().saturating_sub(distribution.arity());
                let value = m.sample(distribution, &reals[first..], site)?;
                reals.truncate(first);
                value
            }
            Instruction::CallNative(call, site) => {
                call_native(&self.code.native_calls[call as usize], site, m, ints, reals)?
            }
            Instruction::AssignReal(op, site) => m.assign_real(target()?, op, pop(reals), site)?,
            Instruction::Truncate(site) => return m.fint(pop(reals), site),
            Instruction::CompareReals(relation) => {
                let (left, right) = pop_two(reals);
                return Ok(m.compare(relation, left, right).into());
            }
            Instruction::Same { size } => {
                let [left, right] = m.alike([pop(ints), acc], size)?;
                return Ok(m.same(left, right, size as usize).into());
            }
            Instruction::Clock(op) => {
                let clocks = self.clocks.ok_or_else(|| m.damaged())?;
                return run_on_clocks(op, clocks, acc, m, ints, reals);
            }
            _ => return self.run_statement(instruction, acc, m, ints, reals).map(|()| acc),
        };
        reals.push(result);
        Ok(acc)
    }

    #[inline(always)]
    fn run_statement(
        &self,
        instruction: &Instruction,
        acc: i32,
        m: &Machine,
        ints: &mut Vec<i32>,
        reals: &mut Vec<Real>,
    ) -> Run<()> {
        let mut target = || m.real_cell(pop(ints) as Address);
        match *instruction {
            Instruction::DiscardReal => _ = reals.pop(),
            Instruction::SetReal(home) => m.define(m.real_cell(m.home(home))?, pop(reals)),
            Instruction::Define => m.define(target()?, pop(reals)),
            Instruction::Stage(site) => m.stage(target()?, pop(reals), site),
            Instruction::Flow(site) => m.flow(target()?, pop(reals), site)?,
            Instruction::FlowTable(table) => m.flow_table(table as usize)?,
            Instruction::Copy { size, site } => {
                let [to, from] = m.alike([pop(ints), acc], size)?;
                m.copy(to, from, size as usize, site)?;
            }
            Instruction::Fill { literals, site } => {
                let values = &self.code.literals[literals as usize];
                m.fill(m.cells(acc as Address, values.len())?, values, site)?;
            }
            Instruction::Clear { size } => {
                m.clear(m.cells(acc as Address, size as usize)?, size as usize)
            }
            Instruction::EnterProcess(process) => {
                ints.push(m.frame.replace(m.frames[process as usize]) as i32)
            }
            Instruction::LeaveProcess => m.frame.set(pop(ints) as Address),
            Instruction::Assert(site) => m.assert(acc != 0, site)?,
            Instruction::NoResult(site) => return Err(m.no_result(site)),
            _ => return Err(m.damaged()),
        }
        Ok(())
    }
}

fn call_native(
    call: &NativeCall,
    site: Site,
    m: &Machine,
    ints: &mut Vec<i32>,
    reals: &mut Vec<Real>,
) -> Run<Real> {
    let mut passed = Vec::with_capacity(call.arguments.len());
    for argument in call.arguments.iter().rev() {
        passed.push(match *argument {
            Passed::Int => Passing::Int(pop(ints)),
            Passed::Real => Passing::Real(pop(reals)),
            Passed::Text(ref text) => Passing::Text(text),
            Passed::Cells { size, element, writable } => Passing::Cells {
                address: m.cells(pop(ints) as Address, size)?,
                size,
                element,
                writable,
            },
        });
    }
    passed.reverse();
    m.call_native(call.import, &passed, site)
}

fn run_on_clocks(
    op: ClockOp,
    clocks: &dyn Clocks,
    acc: i32,
    m: &Machine,
    ints: &mut Vec<i32>,
    reals: &mut Vec<Real>,
) -> Run<i32> {
    match op {
        ClockOp::Load => clocks.push_cell(m, acc as Address),
        ClockOp::Constant => clocks.push_constant(pop(reals).value),
        ClockOp::Negate => clocks.negate(),
        ClockOp::Add => clocks.add(),
        ClockOp::Compare(relation) => return clocks.compare(m, relation).map(Into::into),
        ClockOp::JumpIfIgnored(_) => {}
        ClockOp::Assign { op, is_staged, site } => {
            let address = pop(ints) as Address;
            match clocks.assign(m, address, op, is_staged)? {
                Some(value) if is_staged => m.stage(address, real(value), site),
                Some(value) => _ = m.assign_real(address, op, real(value), site)?,
                None => {}
            }
            return Ok(address as i32);
        }
    }
    Ok(acc)
}
