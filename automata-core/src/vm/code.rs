//! The one interface through which the engine runs a model's expressions.

use std::sync::Arc;

use super::{Machine, Run};
use crate::program::{Address, CodeId, Kernel};
use crate::real::Real;

pub type SharedCode = Arc<dyn Code + Send + Sync>;

/// Runs a kernel from the operands into the first of the results.
#[derive(Clone, Copy, Debug)]
pub enum KernelFunction {
    Compiled(fn(&[f64], &mut [f64])),
    /// An FMU that names no interpreter links none, nor the mathematical functions that it calls.
    Interpreted(fn(&Kernel, &[f64], &mut [f64], &mut Vec<f64>)),
}

impl KernelFunction {
    pub const INTERPRETED: Self = Self::Interpreted(Kernel::evaluate);
}

/// Bytecode and generated Rust both implement this.
pub trait Code {
    /// Evaluates a guard or an invariant.
    fn condition(&self, id: CodeId, m: &Machine) -> Run<bool>;
    /// Runs an update, a flow or an initializer.
    fn action(&self, id: CodeId, m: &Machine) -> Run<()>;
    /// Evaluates a rate, a weight or a bound.
    fn number(&self, id: CodeId, m: &Machine) -> Run<Real>;
    /// Finds the channel of a synchronisation, or a variable of a flow.
    fn place(&self, id: CodeId, m: &Machine) -> Run<Address>;
    /// How to run a kernel of the tables.
    fn kernel(&self, _: CodeId) -> KernelFunction {
        KernelFunction::INTERPRETED
    }
}
