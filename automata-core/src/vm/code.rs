//! The one interface through which the engine runs a model's expressions.

use std::sync::Arc;

use super::{Machine, Run};
use crate::program::{Address, CodeId};
use crate::real::Real;

pub type SharedCode = Arc<dyn Code + Send + Sync>;

/// From the operands into the first of the results.
pub type KernelFunction = fn(&[f64], &mut [f64]);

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
    /// A kernel of the tables, if it has been compiled.
    fn kernel(&self, _: CodeId) -> Option<KernelFunction> {
        None
    }
}
