//! Evaluating code before there is a program: sizes and ranges for the front ends, and initial values.

use super::compiler::Compiler;
use crate::ir::{
    Home, Int, Network, Real, Role, Scope, Site, Statement, Type, Variable, VariableId,
};
use crate::program::{Address, Bytecode, Content, RealKind, Slot};
use crate::vm::{Activity, Interpreter, Machine, Run};

#[derive(Clone, Debug, PartialEq)]
pub struct EvaluationError {
    pub site: Site,
    pub message: String,
}

/// The cells of one copy of a variable. Reals and channels are numbered on from the counters.
pub(crate) fn slots_of(variable: &Variable, reals: &mut u32, channels: &mut u32) -> Vec<Slot> {
    let scratch = variable.scope == Scope::Scratch;
    if variable.role == Role::Reference {
        return vec![Slot { content: Content::Reference, scratch }];
    }
    let next = |counter: &mut u32| std::mem::replace(counter, *counter + 1);
    let content = |kind: &Type| match (kind, kind.range()) {
        (_, Some((low, high))) => Content::Int { low, high },
        (Type::Channel { .. }, _) => Content::Channel(next(channels)),
        (Type::Clock { .. }, _) if !scratch => {
            Content::Real { index: next(reals), kind: RealKind::Clock }
        }
        _ => Content::Real { index: next(reals), kind: RealKind::Still },
    };
    variable
        .kind
        .scalars()
        .into_iter()
        .map(content)
        .map(|content| Slot { content, scratch })
        .collect()
}

/// Compiles code and runs it at once, on a machine in which nothing is ever taken back.
#[derive(Debug)]
pub(crate) struct Evaluator {
    pub machine: Machine,
    pub homes: Vec<Home>,
    /// The network's functions so far.
    code: Bytecode,
}

impl Evaluator {
    pub fn new(homes: Vec<Home>) -> Self {
        Self { machine: Machine::empty(), homes, code: Bytecode::default() }
    }

    /// As scratch, a cell takes any value, even one that is not finite.
    pub fn allocate(&mut self, slot: Slot) {
        self.machine.allocate(Slot { scratch: true, ..slot }, slot.content.blank());
    }

    pub fn run(
        &mut self,
        network: &Network,
        frame: Address,
        block: &[Statement],
    ) -> Result<(), EvaluationError> {
        self.evaluate(
            network,
            frame,
            |it| it.block(block),
            |it, routine, m| it.run(routine, m).map(drop),
        )
    }

    fn evaluate<T>(
        &mut self,
        network: &Network,
        frame: Address,
        write: impl FnOnce(&mut Compiler),
        run: impl FnOnce(&Interpreter, u32, &Machine) -> Run<T>,
    ) -> Result<T, EvaluationError> {
        let Self { machine: m, homes, code } = self;
        let (variables, functions, known) =
            (&network.variables, &network.functions, code.routines.len());
        let mut compiler =
            Compiler { variables, homes, functions, keeps_clocks: false, code, loops: 0 };
        functions.iter().skip(known).for_each(|function| compiler.function(function));
        let sizes = (compiler.code.instructions.len(), compiler.code.literals.len());
        let routine = compiler.routine(false, write);
        m.linked.clone_from(&network.linked);
        m.enter(frame, Activity::Global);
        let result = run(&Interpreter { code, clocks: None }, routine, m);
        code.routines.pop();
        code.instructions.truncate(sizes.0);
        code.literals.truncate(sizes.1);
        result.map_err(|abort| {
            let (fault, site) = m.fault(abort);
            EvaluationError { site, message: fault.to_string() }
        })
    }
}

/// A memory that grows with the network. It holds one copy of each template's variables.
#[derive(Debug)]
pub struct Constants {
    evaluator: Evaluator,
    cells: usize,
    reals: u32,
}

impl Default for Constants {
    fn default() -> Self {
        Self { evaluator: Evaluator::new(Vec::new()), cells: 0, reals: 0 }
    }
}

impl Constants {
    pub fn run(&mut self, network: &Network, block: &[Statement]) -> Result<(), EvaluationError> {
        self.grown(network).run(network, 0, block)
    }

    pub fn int(&mut self, network: &Network, expression: &Int) -> Result<i32, EvaluationError> {
        self.grown(network).evaluate(
            network,
            0,
            |it| it.int(expression),
            |it, routine, m| it.run(routine, m),
        )
    }

    pub fn real(&mut self, network: &Network, expression: &Real) -> Result<f64, EvaluationError> {
        let run =
            |it: &Interpreter, routine, m: &Machine| it.run_for_real(routine, m).map(|x| x.value);
        self.grown(network).evaluate(network, 0, |it| it.real(expression), run)
    }

    /// The cells of a variable, once code that sets it has been run.
    pub fn values(&self, network: &Network, variable: VariableId) -> Vec<f64> {
        let Some(home) = self.evaluator.homes.get(variable) else { return Vec::new() };
        let cells = home.address..home.address + network.variables[variable].size();
        cells.map(|address| self.evaluator.machine.number(address)).collect()
    }

    fn grown(&mut self, network: &Network) -> &mut Evaluator {
        for variable in &network.variables[self.evaluator.homes.len()..] {
            self.evaluator.homes.push(Home { address: self.cells, in_frame: false });
            for slot in slots_of(variable, &mut self.reals, &mut 0) {
                self.evaluator.allocate(slot);
                self.cells += 1;
            }
        }
        &mut self.evaluator
    }
}
