//! The types of variables, and how they lie in memory: one cell per scalar, in order.

use serde::{Deserialize, Serialize};

use super::ChannelKind;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Type {
    Bool,
    Int {
        low: i32,
        high: i32,
    },
    /// A real that changes only by assignment.
    Double,
    /// A real that runs at 1 unless a flow says otherwise.
    Clock {
        hybrid: bool,
    },
    /// A real that stands still unless a flow or an equation says otherwise.
    Continuous,
    Channel {
        kind: ChannelKind,
        urgent: bool,
    },
    Array {
        element: Box<Type>,
        low: i32,
        high: i32,
    },
    Record(Vec<(String, Type)>),
}

impl Type {
    pub const ANY_INT: Self = Self::Int { low: i32::MIN, high: i32::MAX };

    pub fn size(&self) -> usize {
        match self {
            Self::Array { element, low, high } => {
                element.size().saturating_mul(high.abs_diff(*low) as usize + 1)
            }
            Self::Record(fields) => {
                fields.iter().fold(0, |size, (_, field)| size.saturating_add(field.size()))
            }
            _ => 1,
        }
    }

    pub fn is_real(&self) -> bool {
        matches!(self, Self::Double | Self::Clock { .. } | Self::Continuous)
    }

    /// The values of a Boolean or an integer.
    pub fn range(&self) -> Option<(i32, i32)> {
        match *self {
            Self::Bool => Some((0, 1)),
            Self::Int { low, high } => Some((low, high)),
            _ => None,
        }
    }

    /// Calls `each` with the name and type of every cell, where `name` is that of the whole.
    pub fn cells<'a>(&'a self, name: &str, each: &mut impl FnMut(&str, &'a Self)) {
        match self {
            Self::Array { element, low, high } => {
                (*low..=*high).for_each(|index| element.cells(&format!("{name}[{index}]"), each));
            }
            Self::Record(fields) => {
                fields
                    .iter()
                    .for_each(|(field, kind)| kind.cells(&format!("{name}.{field}"), each));
            }
            _ => each(name, self),
        }
    }

    /// The type of the cell at `offset`.
    pub fn at(&self, mut offset: usize) -> &Self {
        match self {
            Self::Array { element, .. } => element.at(offset % element.size().max(1)),
            Self::Record(fields) => {
                for (_, field) in fields {
                    match offset.checked_sub(field.size()) {
                        Some(rest) => offset = rest,
                        None => return field.at(offset),
                    }
                }
                self
            }
            _ => self,
        }
    }

    /// The type of every cell.
    pub fn scalars(&self) -> Vec<&Self> {
        match self {
            Self::Array { element, low, high } => {
                element.scalars().repeat(high.abs_diff(*low) as usize + 1)
            }
            Self::Record(fields) => fields.iter().flat_map(|(_, kind)| kind.scalars()).collect(),
            _ => vec![self],
        }
    }
}
