//! Nested scopes. An inner name hides an outer one, and the global scope is never closed.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::callable::Callable;
use super::types::Declared;
use super::value::Value;

#[derive(Clone)]
pub(crate) enum Symbol {
    Value(Value),
    Type(Declared),
    Function(Arc<Callable>),
}

pub(crate) type Frame = BTreeMap<String, Symbol>;

/// From the outermost: built-in names, globals, and whatever is being checked.
#[derive(Clone)]
pub(crate) struct Scopes(pub Vec<Frame>);

/// The names of a finished model, for its queries.
pub(crate) struct Symbols {
    pub scopes: Scopes,
    /// The declarations of each template.
    pub templates: Vec<Frame>,
}

impl Scopes {
    pub fn new(prelude: Frame) -> Self {
        Self(vec![prelude, Frame::new()])
    }

    pub fn find(&self, name: &str) -> Option<&Symbol> {
        self.0.iter().rev().find_map(|frame| frame.get(name))
    }

    pub fn innermost(&self, name: &str) -> Option<&Symbol> {
        self.0.last()?.get(name)
    }

    pub fn declarations(&self) -> Frame {
        self.0.last().cloned().unwrap_or_default()
    }

    pub fn open(&mut self) {
        self.0.push(Frame::new());
    }
}
