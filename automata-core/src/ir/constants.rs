//! Evaluating code while a network is still being built, for sizes and ranges.

use super::{Evaluator, Home, Int, Network, Real, Site, Statement};
use crate::lower::slots_of;
use crate::machine::{Activity, Machine, Run};

#[derive(Clone, Debug, PartialEq)]
pub struct EvaluationError {
    pub site: Site,
    pub message: String,
}

/// A memory that grows with the network. It holds one copy of each template's variables.
#[derive(Debug)]
pub struct Constants {
    machine: Machine,
    homes: Vec<Home>,
    cells: usize,
    reals: u32,
}

impl Default for Constants {
    fn default() -> Self {
        Self { machine: Machine::empty(), homes: Vec::new(), cells: 0, reals: 0 }
    }
}

impl Constants {
    pub fn run(&mut self, network: &Network, block: &[Statement]) -> Result<(), EvaluationError> {
        self.evaluate(network, |evaluator| evaluator.block(block).map(drop))
    }

    pub fn int(&mut self, network: &Network, expression: &Int) -> Result<i32, EvaluationError> {
        self.evaluate(network, |evaluator| evaluator.int(expression))
    }

    pub fn real(&mut self, network: &Network, expression: &Real) -> Result<f64, EvaluationError> {
        self.evaluate(network, |evaluator| evaluator.real(expression).map(|x| x.value))
    }

    /// The cells of a variable, once code that sets it has been run.
    pub fn values(&self, network: &Network, variable: super::VariableId) -> Vec<f64> {
        let Some(home) = self.homes.get(variable) else { return Vec::new() };
        let cells = home.address..home.address + network.variables[variable].size();
        cells.map(|address| self.machine.number(address)).collect()
    }

    fn evaluate<T>(
        &mut self,
        network: &Network,
        code: impl FnOnce(Evaluator) -> Run<T>,
    ) -> Result<T, EvaluationError> {
        for variable in &network.variables[self.homes.len()..] {
            self.homes.push(Home { address: self.cells, in_frame: false });
            for mut slot in slots_of(variable, &mut self.reals, &mut 0) {
                // Nothing is ever taken back here.
                slot.scratch = true;
                self.machine.allocate(slot, slot.content.blank());
                self.cells += 1;
            }
        }
        self.machine.linked.clone_from(&network.linked);
        let (variables, functions, m) = (&network.variables, &network.functions, &self.machine);
        m.enter(0, Activity::Global);
        code(Evaluator { variables, homes: &self.homes, functions, m, clocks: None }).map_err(
            |abort| {
                let (fault, site) = m.fault(abort);
                EvaluationError { site, message: fault.to_string() }
            },
        )
    }
}
