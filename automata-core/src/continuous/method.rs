//! What the solvers have in common.

use serde::{Deserialize, Serialize};

use crate::vm::Fault;

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-8;
/// Up to this many variables, starting a solver costs as much as several of its steps.
pub(super) const FEW_STATES: usize = 32;
pub(crate) const TOLERANCES: std::ops::RangeInclusive<f64> = 1e-13..=1e-2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Method {
    Series,
    Propagator,
    Explicit,
    Implicit,
}

/// Why a trajectory cannot be extended. It is an error only if the run gets there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Stall {
    NotFinite,
    NoStep,
    /// The goal is too many rounds of the solver away.
    TooFast,
}

impl From<Stall> for Fault {
    fn from(stall: Stall) -> Self {
        Self::Solver(match stall {
            Stall::NotFinite => "the state grows beyond all bounds",
            Stall::NoStep => "the solution blows up, or its derivative is undefined from here on",
            Stall::TooFast => {
                "the flows change too fast to be followed through this step; check their coefficients, or take shorter steps"
            }
        })
    }
}

/// A nonlinear solver's task: the first step to try, the most steps, and how far they may go.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub step: f64,
    pub steps: u32,
    pub span: f64,
}
