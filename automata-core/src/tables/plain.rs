//! A location's flow as the solvers can run it without the machine.

use serde::{Deserialize, Serialize};

use super::{Cell, CodeId};

/// Smooth equations, each of which names the same variable for as long as the run lasts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlainFlow {
    pub operands: Vec<Operand>,
    pub targets: Vec<Cell>,
    /// The kernels for the targets' rates and for `pattern`, if there are targets.
    pub kernels: Option<[CodeId; 2]>,
    /// The target and the operand of each partial derivative.
    pub pattern: Vec<(u32, u32)>,
    /// The equations that are data.
    pub table: Option<usize>,
    /// In all that can move. Such a flow has no pulses.
    pub is_polynomial: bool,
    /// The same, of the first degree.
    pub is_affine: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Operand {
    Cell(Cell),
    /// A number that time does not change.
    Number(CodeId),
}
