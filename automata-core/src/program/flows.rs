//! The continuous part of a model: independent subsystems, and flows in the form that solvers run.

use serde::{Deserialize, Serialize};

use super::{Address, Cell, CodeId, Site};

/// Flows and equations that no others need to be solved with.
///
/// They may read another subsystem's variable only if its rate is constant between transitions.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Subsystem {
    /// The processes that have its flows.
    pub processes: Vec<u32>,
    /// The variables that it governs, sorted.
    pub cells: Vec<Address>,
    /// Computes those that equations define.
    pub definitions: Option<CodeId>,
    /// False if all its rates are constant between transitions.
    pub has_odes: bool,
}

/// A location's flow on plain floats. It holds until one of its conditions changes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SmoothFlow {
    pub operands: Vec<Coefficient>,
    pub targets: Vec<Cell>,
    /// The kernels for the targets' rates and for `pattern`, if there are targets.
    pub kernels: Option<[CodeId; 2]>,
    /// The target and the operand of each partial derivative.
    pub pattern: Vec<(u32, u32)>,
    /// The equations that are [`Row`]s.
    pub table: Option<usize>,
    /// In all that can move. Such a flow has no pulses.
    pub is_polynomial: bool,
    /// The same, of the first degree.
    pub is_affine: bool,
    /// Whether it has conditions, and so can give a variable an ODE in one case and not in another.
    pub is_piecewise: bool,
}

/// An operand of a kernel.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Coefficient {
    Cell(Cell),
    /// A number that stays the same until the solver restarts, such as the truth of a condition.
    Number(CodeId),
}

/// A coefficient times up to two variables. Large sums are tables of these rather than code.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Term {
    pub coefficient: f64,
    pub factors: [Option<u32>; 2],
}

/// A sum of terms; in a flow, the derivative of `target`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub target: u32,
    pub terms: Vec<Term>,
    pub site: Site,
}
