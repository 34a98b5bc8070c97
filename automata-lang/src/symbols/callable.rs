//! All that a call needs to know of a function.

use automata_core::ir::{FunctionId, Type};

use super::types::Form;

pub(crate) struct Callable {
    pub target: Target,
    pub parameters: Vec<Formal>,
    pub result: Option<Type>,
    /// The longest chain of calls that it makes.
    pub depth: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Target {
    Function(FunctionId),
    Import(usize),
}

#[derive(Clone)]
pub(crate) struct Formal {
    pub form: Form,
    pub by_reference: bool,
    pub constant: bool,
}

impl Formal {
    /// Whether a call can change the argument.
    pub fn writes(&self) -> bool {
        self.by_reference && !self.constant
    }
}
