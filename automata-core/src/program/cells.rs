//! The memory of a model: one cell for each integer, real and channel.
//!
//! The globals come first, then a frame for each process, then the locals of all functions.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The position of one cell.
pub type Address = usize;

/// The index of a piece of code among those of its kind.
pub type CodeId = u32;

/// The index of an [`Excerpt`].
pub type Site = u32;

/// A place in the model's files, with the text that stands there.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Excerpt {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub text: String,
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Where a variable lies: at an address, or at an offset into its process's frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Home {
    pub address: Address,
    pub in_frame: bool,
}

/// A cell that is the same throughout a run, for each process.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Cell {
    At(Home),
    Found(CodeId),
}

/// A real expression. The simplest need no code.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Number {
    Literal(f64),
    Int(Home),
    Code(CodeId),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Slot {
    pub content: Content,
    /// A local of a function, or a bound variable: no part of the configuration.
    pub scratch: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Content {
    Int { low: i32, high: i32 },
    Real { index: u32, kind: RealKind },
    Channel(u32),
    Reference,
}

impl Content {
    /// The value without an initializer: zero, or the lowest of a range that excludes it.
    pub fn blank(self) -> f64 {
        match self {
            Self::Int { low, high } if low > 0 || high < 0 => low.into(),
            _ => 0.0,
        }
    }

    #[inline]
    pub fn is_real(self) -> bool {
        matches!(self, Self::Real { .. })
    }

    /// The rate of the cell where no flow names it.
    pub fn default_rate(self) -> f64 {
        matches!(self, Self::Real { kind: RealKind::Clock, .. }).into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RealKind {
    /// Stands still unless a flow or an equation says otherwise.
    Still,
    /// Runs at 1 unless a flow says otherwise.
    Clock,
}
