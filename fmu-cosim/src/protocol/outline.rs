//! All that a protocol's automata are written from. The members are in the order in which they step.

use fmi_import::Abilities;

use crate::Master;

/// A part, in its turn to step.
pub(super) struct Member {
    pub name: String,
    /// Among the system's parts.
    pub index: usize,
    pub abilities: Abilities,
    /// It is saved before each step, or asked for its longest.
    pub is_saved: bool,
    pub is_asked: bool,
}

/// From one output to one input.
pub(super) struct Line {
    pub names: [String; 2],
    /// The members at its ends.
    pub members: [usize; 2],
    /// The lines to the inputs that its output follows at once.
    pub needs: Vec<usize>,
}

pub(super) struct Outline {
    pub master: Master,
    pub members: Vec<Member>,
    pub lines: Vec<Line>,
    /// The full step, in units of the shortest.
    pub longest: usize,
}
