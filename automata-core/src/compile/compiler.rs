//! The compiler proper. Its code calls the machine in the order in which generated Rust does.

use crate::ir::{
    Argument, Binder, Call, Fold, Function, Home, Int, IntOp, NativeArgument, Pieces, Place, Real,
    RealOp, Relation, Role, Root, Site, Statement, Variable,
};
use crate::program::{Bytecode, ClockOp, Instruction as Op, NativeCall, Passed};

/// With `keeps_clocks`, the code is for a verifier, which makes all comparisons of reals.
pub fn bytecode(pieces: &Pieces, keeps_clocks: bool) -> Bytecode {
    let (mut code, Pieces { variables, homes, functions, .. }) = (Bytecode::default(), pieces);
    let mut it = Compiler { variables, homes, functions, keeps_clocks, code: &mut code, loops: 0 };
    functions.iter().for_each(|function| it.function(function));
    it.code.first_condition = it.code.routines.len() as u32;
    pieces.conditions.iter().for_each(|piece| _ = it.routine(false, |it| it.int(&piece.body)));
    it.code.first_action = it.code.routines.len() as u32;
    pieces.actions.iter().for_each(|piece| _ = it.routine(false, |it| it.block(&piece.body)));
    it.code.first_number = it.code.routines.len() as u32;
    pieces.numbers.iter().for_each(|piece| _ = it.routine(true, |it| it.real(&piece.body)));
    it.code.first_place = it.code.routines.len() as u32;
    pieces.places.iter().for_each(|piece| _ = it.routine(false, |it| it.address(&piece.body)));
    code
}

pub(super) struct Compiler<'a> {
    pub variables: &'a [Variable],
    pub homes: &'a [Home],
    pub functions: &'a [Function],
    pub keeps_clocks: bool,
    pub code: &'a mut Bytecode,
    /// How many `for` loops have their counter on the stack.
    pub loops: usize,
}

impl Compiler<'_> {
    fn emit(&mut self, instruction: Op) {
        self.code.emit(instruction);
    }

    pub fn routine(&mut self, leaves_real: bool, body: impl FnOnce(&mut Self)) -> u32 {
        let routine = self.code.begin_routine(leaves_real);
        body(self);
        self.emit(Op::Return);
        routine
    }

    pub fn function(&mut self, Function { result, body, site, .. }: &Function) {
        self.code.begin_routine(result.as_ref().is_some_and(|kind| kind.is_real()));
        self.emit(Op::Tick(*site));
        self.block(body);
        self.emit(if result.is_some() { Op::NoResult(*site) } else { Op::Return });
    }

    /// Where a place lies, if that takes no code to find.
    fn home(&self, place: &Place) -> Option<Home> {
        let (&Root::Variable(id), []) = (&place.root, &place.indices[..]) else { return None };
        Some(Home { address: self.homes[id].address + place.offset, ..self.homes[id] })
    }

    fn address(&mut self, place: &Place) {
        let mut offset = place.offset;
        match &place.root {
            &Root::Variable(id) => {
                let address = self.homes[id].address + std::mem::take(&mut offset);
                self.emit(Op::Address(Home { address, ..self.homes[id] }));
            }
            &Root::Referent(id) => self.emit(Op::Load(self.homes[id])),
            &Root::Member(process, id) => {
                let is_reference = self.variables[id].role == Role::Reference;
                self.emit(Op::EnterProcess(process as u32));
                self.emit(if is_reference { Op::Load } else { Op::Address }(self.homes[id]));
                self.emit(Op::LeaveProcess);
            }
            Root::Result(call, id) => {
                self.call_for_effect(call);
                self.emit(Op::Address(self.homes[*id]));
            }
            Root::Either(parts) => {
                self.choice(&parts.0, |it, first| {
                    it.address(if first { &parts.1 } else { &parts.2 })
                });
            }
        }
        for index in &place.indices {
            self.emit(Op::Push);
            self.int(&index.value);
            let (low, high, stride, site) =
                (index.low, index.high, index.stride as u32, index.site);
            self.emit(Op::Index { low, high, stride, site });
        }
        if offset > 0 {
            self.emit(Op::AddLiteral(offset as i32));
        }
    }

    fn push_address(&mut self, place: &Place) {
        self.address(place);
        self.emit(Op::Push);
    }

    /// `branch` is told whether it writes the one for a true condition.
    fn choice(&mut self, condition: &Int, mut branch: impl FnMut(&mut Self, bool)) {
        self.int(condition);
        let otherwise = self.code.jump(Op::JumpIfZero);
        branch(self, true);
        let end = self.code.jump(Op::Jump);
        self.code.land(otherwise);
        branch(self, false);
        self.code.land(end);
    }

    /// Runs `body` for each value of the bound variable, with a counter on the stack.
    fn each(&mut self, binder: &Binder, body: impl FnOnce(&mut Self)) {
        if binder.low <= binder.high {
            self.emit(Op::Literal(binder.low));
            self.emit(Op::Push);
            let start = self.code.here();
            self.emit(Op::Tick(binder.site));
            self.emit(Op::Bind(self.homes[binder.variable]));
            body(self);
            self.emit(Op::Repeat { last: binder.high, to: start });
        }
    }

    fn with_second(&mut self, [left, right]: &[Int; 2], instruction: Op) {
        self.int(left);
        self.emit(Op::Push);
        self.int(right);
        self.emit(instruction);
    }

    pub fn int(&mut self, expression: &Int) {
        match expression {
            &Int::Literal(value) => self.emit(Op::Literal(value)),
            Int::Load(place) => self.load(place, Op::Load, Op::LoadAt),
            &Int::Location(process) => self.emit(Op::Location(process as u32)),
            Int::Not(x) => self.int_then(x, Op::Not),
            Int::Negate(x) => self.int_then(x, Op::Negate),
            Int::Chain(Fold::Sum, terms) => self.sum(terms),
            Int::Chain(fold, operands) => self.junction(*fold, operands),
            Int::Over(fold, binder, body) => self.quantifier(*fold, binder, body),
            Int::Arithmetic(op, pair, site) => self.with_second(pair, Op::Arithmetic(*op, *site)),
            Int::Compare(relation, pair) => match pair[1] {
                Int::Literal(value) => {
                    self.int_then(&pair[0], Op::CompareLiteral(*relation, value))
                }
                _ => self.with_second(pair, Op::Compare(*relation)),
            },
            Int::CompareReals(relation, pair) if self.keeps_clocks => {
                pair.iter().for_each(|side| self.sum_of_clocks(side));
                self.emit(Op::Clock(ClockOp::Compare(*relation)));
            }
            Int::CompareReals(relation, pair) => {
                self.reals_then(&pair[..], Op::CompareReals(*relation))
            }
            Int::Same(pair) => {
                self.push_address(&pair[0]);
                self.address(&pair[1]);
                self.emit(Op::Same { size: pair[0].size as u32 });
            }
            Int::Choose(parts) => {
                self.choice(&parts[0], |it, first| it.int(&parts[2 - usize::from(first)]))
            }
            &Int::Within { ref value, low, high, site } => {
                self.int_then(value, Op::Within { low, high, site })
            }
            Int::Truncate(x, site) => self.real_then(x, Op::Truncate(*site)),
            &Int::Assign { ref place, op, ref value, yields_old, site } => {
                self.assign(place, op, value, yields_old, site);
            }
            Int::Call(call) => self.call(call),
        }
    }

    fn int_then(&mut self, operand: &Int, instruction: Op) {
        self.int(operand);
        self.emit(instruction);
    }

    fn load(&mut self, place: &Place, from_home: fn(Home) -> Op, from_address: Op) {
        let home = self.home(place);
        if home.is_none() {
            self.address(place);
        }
        self.emit(home.map_or(from_address, from_home));
    }

    fn sum(&mut self, terms: &[Int]) {
        self.int(terms.first().unwrap_or(&Int::Literal(0)));
        for term in terms.iter().skip(1) {
            if let &Int::Literal(value) = term {
                self.emit(Op::AddLiteral(value));
            } else {
                self.emit(Op::Push);
                self.int_then(term, Op::Arithmetic(IntOp::Add, 0));
            }
        }
    }

    /// A conjunction or a disjunction, which stops at the first operand that decides it.
    fn junction(&mut self, fold: Fold, operands: &[Int]) {
        let decides = if fold == Fold::All { Op::JumpIfZero } else { Op::JumpUnlessZero };
        let Some((last, others)) = operands.split_last() else {
            return self.emit(Op::Literal((fold == Fold::All).into()));
        };
        let mut exits = Vec::new();
        for operand in others {
            self.int(operand);
            exits.push(self.code.jump(decides));
        }
        self.int(last);
        exits.into_iter().for_each(|exit| self.code.land(exit));
        self.emit(Op::CompareLiteral(Relation::Unequal, 0));
    }

    fn quantifier(&mut self, fold: Fold, binder: &Binder, body: &Int) {
        if fold == Fold::Sum {
            self.int_then(&Int::Literal(0), Op::Push);
            self.each(binder, |it| it.int_then(body, Op::Accumulate));
            return self.emit(Op::Pop);
        }
        let (is_all, mut exit) = (fold == Fold::All, None);
        self.each(binder, |it| {
            it.int(body);
            exit = Some(it.code.jump(if is_all { Op::JumpIfZero } else { Op::JumpUnlessZero }));
        });
        self.emit(Op::Literal(is_all.into()));
        if let Some(exit) = exit {
            let end = self.code.jump(Op::Jump);
            self.code.land(exit);
            self.int_then(&Int::Literal((!is_all).into()), Op::Discard);
            self.code.land(end);
        }
    }

    fn assign(
        &mut self,
        place: &Place,
        op: Option<IntOp>,
        value: &Int,
        yields_old: bool,
        site: Site,
    ) {
        match (self.home(place), op, yields_old) {
            (Some(home), None, false) => self.int_then(value, Op::Store(home, site)),
            (Some(home), Some(IntOp::Add), false) => self.int_then(value, Op::Increase(home, site)),
            _ => {
                self.push_address(place);
                self.int_then(value, Op::Assign { op, yields_old, site });
            }
        }
    }

    pub fn real(&mut self, expression: &Real) {
        match expression {
            &Real::Literal(value) => self.emit(Op::RealLiteral(value)),
            Real::Load(place) => self.load(place, Op::LoadReal, Op::LoadRealAt),
            Real::FromInt(x) => self.int_then(x, Op::FromInt),
            Real::Negate(x) => self.real_then(x, Op::NegateReal),
            Real::Sum(terms) => {
                self.real(&terms[0]);
                terms[1..].iter().for_each(|term| self.real_then(term, Op::AddReals));
            }
            Real::SumOver(binder, body) => {
                self.emit(Op::RealLiteral(0.0));
                self.each(binder, |it| it.real_then(body, Op::AddReals));
            }
            &Real::Table(table) => self.emit(Op::SumTable(table as u32)),
            Real::Product(pair) => self.reals_then(&pair[..], Op::MultiplyReals),
            Real::Quotient(pair, site) => self.reals_then(&pair[..], Op::DivideReals(*site)),
            Real::Unary(function, x) => self.real_then(x, Op::Unary(*function)),
            Real::Binary(function, pair) => self.reals_then(&pair[..], Op::Binary(*function)),
            Real::Choose(condition, pair) => {
                self.choice(condition, |it, first| it.real(&pair[usize::from(!first)]))
            }
            Real::Sample(distribution, arguments, site) => {
                self.reals_then(arguments, Op::Sample(*distribution, *site));
            }
            Real::Native(import, arguments, site) => self.native(*import, arguments, *site),
            Real::Assign { place, op, value, site } if self.keeps_clocks => {
                self.assign_clock(place, *op, value, false, *site);
                self.emit(Op::LoadRealAt);
            }
            Real::Assign { place, op, value, site } => {
                self.store(place, value, Op::AssignReal(*op, *site))
            }
            Real::Call(call) => self.call(call),
        }
    }

    fn real_then(&mut self, operand: &Real, instruction: Op) {
        self.reals_then(std::slice::from_ref(operand), instruction);
    }

    fn reals_then(&mut self, operands: &[Real], instruction: Op) {
        operands.iter().for_each(|operand| self.real(operand));
        self.emit(instruction);
    }

    fn store(&mut self, place: &Place, value: &Real, instruction: Op) {
        self.push_address(place);
        self.real_then(value, instruction);
    }

    /// Leaves the expression on the verifier's stack.
    fn sum_of_clocks(&mut self, expression: &Real) {
        match expression {
            Real::Load(place) => {
                self.address(place);
                self.emit(Op::Clock(ClockOp::Load));
            }
            Real::Assign { place, op, value, site } => {
                self.assign_clock(place, *op, value, false, *site);
                self.emit(Op::Clock(ClockOp::Load));
            }
            Real::Negate(operand) => {
                self.sum_of_clocks(operand);
                self.emit(Op::Clock(ClockOp::Negate));
            }
            Real::Sum(terms) => {
                self.sum_of_clocks(&terms[0]);
                for term in &terms[1..] {
                    self.sum_of_clocks(term);
                    self.emit(Op::Clock(ClockOp::Add));
                }
            }
            Real::Choose(condition, pair) => {
                self.choice(condition, |it, first| it.sum_of_clocks(&pair[usize::from(!first)]));
            }
            _ => self.real_then(expression, Op::Clock(ClockOp::Constant)),
        }
    }

    /// Leaves the address in the accumulator.
    fn assign_clock(
        &mut self,
        place: &Place,
        op: Option<RealOp>,
        value: &Real,
        is_staged: bool,
        site: Site,
    ) {
        self.address(place);
        let skip = self.code.jump(|to| Op::Clock(ClockOp::JumpIfIgnored(to)));
        self.emit(Op::Push);
        self.sum_of_clocks(value);
        self.emit(Op::Clock(ClockOp::Assign { op, is_staged, site }));
        self.code.land(skip);
    }

    fn native(&mut self, import: usize, arguments: &[NativeArgument], site: Site) {
        let pass = |argument: &NativeArgument| match argument {
            NativeArgument::Int(x) => {
                self.int_then(x, Op::Push);
                Passed::Int
            }
            NativeArgument::Real(x) => {
                self.real(x);
                Passed::Real
            }
            NativeArgument::Text(text) => Passed::Text(text.clone()),
            &NativeArgument::Cells { ref place, element, writable } => {
                self.push_address(place);
                Passed::Cells { size: place.size, element, writable }
            }
        };
        let arguments = arguments.iter().map(pass).collect();
        self.emit(Op::CallNative(self.code.native_calls.len() as u32, site));
        self.code.native_calls.push(NativeCall { import, arguments });
    }

    /// Leaves it in the accumulator, or on the stack of reals.
    fn argument(&mut self, argument: &Argument) {
        match argument {
            Argument::Int(x) => self.int(x),
            Argument::Real(x) => self.real(x),
            Argument::Reference(place) => self.address(place),
        }
    }

    /// Evaluates all arguments before storing any, since one of them may call the same function.
    fn call(&mut self, call: &Call) {
        call.process.into_iter().for_each(|process| self.emit(Op::EnterProcess(process as u32)));
        for argument in &call.arguments {
            self.argument(argument);
            if !matches!(argument, Argument::Real(_)) {
                self.emit(Op::Push);
            }
        }
        for (argument, &id) in
            call.arguments.iter().zip(&self.functions[call.function].parameters).rev()
        {
            if let Argument::Real(_) = argument {
                self.emit(Op::SetReal(self.homes[id]));
            } else {
                self.emit(Op::Pop);
                self.emit(Op::Set(self.homes[id]));
            }
        }
        self.emit(Op::Call(call.function as u32));
        call.process.into_iter().for_each(|_| self.emit(Op::LeaveProcess));
    }

    fn call_for_effect(&mut self, call: &Call) {
        self.call(call);
        if self.code.routines[call.function].leaves_real {
            self.emit(Op::DiscardReal);
        }
    }

    pub fn block(&mut self, block: &[Statement]) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Int(Int::Assign { place, op, value, site, .. }) => {
                self.assign(place, *op, value, false, *site);
            }
            Statement::Int(x) => self.int(x),
            Statement::Real(x) => self.real_then(x, Op::DiscardReal),
            Statement::Call(call) => self.call_for_effect(call),
            Statement::Copy { to, from, site } => {
                self.push_address(to);
                self.address(from);
                self.emit(Op::Copy { size: to.size as u32, site: *site });
            }
            Statement::Fill { place, values, site } => {
                self.address(place);
                self.emit(Op::Fill { literals: self.code.literals.len() as u32, site: *site });
                self.code.literals.push(values.clone());
            }
            &Statement::Clear(id) => {
                self.emit(Op::Address(self.homes[id]));
                self.emit(Op::Clear { size: self.variables[id].size() as u32 });
            }
            Statement::Bind(id, place) => {
                self.address(place);
                self.emit(Op::Set(self.homes[*id]));
            }
            Statement::If(condition, then, otherwise) => {
                self.choice(condition, |it, first| it.block(if first { then } else { otherwise }));
            }
            Statement::While { condition, body, tests_first, site } => {
                let test = tests_first.then(|| self.code.jump(Op::Jump));
                let start = self.code.here();
                self.emit(Op::Tick(*site));
                self.block(body);
                test.into_iter().for_each(|test| self.code.land(test));
                self.int_then(condition, Op::JumpUnlessZero(start));
            }
            Statement::For(binder, body) => {
                self.loops += 1;
                self.each(binder, |it| it.block(body));
                self.loops -= 1;
            }
            Statement::Return(value) => {
                value.iter().for_each(|value| self.argument(value));
                (0..self.loops).for_each(|_| self.emit(Op::Discard));
                self.emit(Op::Return);
            }
            Statement::Assert(condition, site) => self.int_then(condition, Op::Assert(*site)),
            Statement::Flow { place, rate, site } => self.store(place, rate, Op::Flow(*site)),
            &Statement::FlowTable(table) => self.emit(Op::FlowTable(table as u32)),
            Statement::Define(place, value) => self.store(place, value, Op::Define),
            Statement::Stage { place, value, site } if self.keeps_clocks => {
                self.assign_clock(place, None, value, true, *site);
            }
            Statement::Stage { place, value, site } => self.store(place, value, Op::Stage(*site)),
        }
    }
}
