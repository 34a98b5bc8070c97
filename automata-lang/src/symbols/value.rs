//! Checked expressions. Each has a known type.

use automata_core::ir::{Int, Node, Place, Real, Statement, Type};

use super::types::describe;

#[derive(Clone)]
pub(crate) enum Value {
    Int(Int),
    Real(Real),
    Stored(Stored),
    Text(String),
    /// What has an effect but no value.
    Nothing(Vec<Statement>),
}

#[derive(Clone)]
pub(crate) struct Stored {
    pub place: Place,
    pub kind: Type,
    pub writable: bool,
}

impl Value {
    pub fn is_real(&self) -> bool {
        matches!(self, Self::Real(_))
            || matches!(self, Self::Stored(stored) if stored.kind.is_real())
    }

    /// An array, a record or a channel.
    pub fn compound(&self) -> Option<&Stored> {
        match self {
            Self::Stored(stored) if !stored.kind.is_real() && stored.kind.range().is_none() => {
                Some(stored)
            }
            _ => None,
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Int(_) => "an integer".into(),
            Self::Real(_) => "a double".into(),
            Self::Stored(stored) => format!("`{}`", describe(&stored.kind)),
            Self::Text(_) => "a string".into(),
            Self::Nothing(_) => "something without a value".into(),
        }
    }

    pub fn node(&self) -> Node<'_> {
        match self {
            Self::Int(int) => Node::Int(int),
            Self::Real(real) => Node::Real(real),
            Self::Stored(stored) => Node::Place(&stored.place),
            Self::Text(_) => Node::Block(&[]),
            Self::Nothing(statements) => Node::Block(statements),
        }
    }

    /// Evaluates it for its effects.
    pub fn into_statements(self) -> Vec<Statement> {
        match self {
            Self::Int(int) => vec![Statement::Int(int)],
            Self::Real(real) => vec![Statement::Real(real)],
            Self::Stored(Stored { place, .. }) => {
                let address_only = Place { size: 0, ..place };
                vec![Statement::Fill { place: address_only, values: Vec::new(), site: 0 }]
            }
            Self::Text(_) => Vec::new(),
            Self::Nothing(statements) => statements,
        }
    }
}
