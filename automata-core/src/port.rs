//! The variables that a model shows to the outside.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::program::Address;

/// The value of a port.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A floating-point number.
    Real(f64),
    /// An integer, a location's index, or how often a label has occurred.
    Integer(i32),
    /// A truth value.
    Boolean(bool),
}

impl Value {
    /// The value as a number; `true` is 1.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Real(value) => value,
            Self::Integer(value) => value.into(),
            Self::Boolean(value) => value.into(),
        }
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Real(value)
    }
}

impl From<i32> for Value {
    fn from(value: i32) -> Self {
        Self::Integer(value)
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Boolean(value)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(value) => write!(f, "{value:?}"),
            Self::Integer(value) => value.fmt(f),
            Self::Boolean(value) => value.fmt(f),
        }
    }
}

/// The type of a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ValueType {
    /// Holds a [`Value::Real`].
    Real,
    /// Holds a [`Value::Integer`].
    Integer,
    /// Holds a [`Value::Boolean`].
    Boolean,
}

/// Who gives a port its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Causality {
    /// The host, at any time.
    Input,
    /// The model, for others to use.
    Output,
    /// The host, before the run.
    Parameter,
    /// The model; it can be read but is not meant to be connected.
    Local,
}

/// When a port's value can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Variability {
    /// Not after the start.
    Fixed,
    /// At transitions, or when it is set.
    Discrete,
    /// At any time.
    Continuous,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Source {
    Cell(Address),
    Label(u32),
    Location(u32),
    Seed,
    RejectSteps,
}

/// An input, output, parameter or readable local of a model. In an FMU, its position among the
/// model's ports is its value reference.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Port {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) value_type: ValueType,
    pub(crate) causality: Causality,
    pub(crate) variability: Variability,
    pub(crate) source: Source,
    pub(crate) start: Option<f64>,
    pub(crate) range: Option<(i32, i32)>,
}

impl Port {
    /// The flat name, such as `T`, `queue[0]` or `Train(1).x`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the port means, where its name does not say: a location port lists the locations.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The type of its values.
    pub fn value_type(&self) -> ValueType {
        self.value_type
    }

    /// Who gives it its value.
    pub fn causality(&self) -> Causality {
        self.causality
    }

    /// When its value can change.
    pub fn variability(&self) -> Variability {
        self.variability
    }

    /// Whether it counts the occurrences of a label or channel.
    pub fn is_label(&self) -> bool {
        matches!(self.source, Source::Label(_))
    }

    /// Whether it holds the index of a process's location.
    pub fn is_location(&self) -> bool {
        matches!(self.source, Source::Location(_))
    }

    /// The default of a port that can be set before the run; `None` for one that the model computes.
    pub fn start(&self) -> Option<Value> {
        self.start.map(|value| self.typed(value))
    }

    /// The values that a bounded integer can take.
    pub fn range(&self) -> Option<std::ops::RangeInclusive<i32>> {
        self.range.map(|(low, high)| low..=high)
    }

    pub(crate) fn typed(&self, value: f64) -> Value {
        match self.value_type {
            ValueType::Real => Value::Real(value),
            ValueType::Integer => Value::Integer(value as i32),
            ValueType::Boolean => Value::Boolean(value != 0.0),
        }
    }
}

/// Names a port: by its name, or faster by its position among the model's ports.
pub trait PortKey: fmt::Display + Copy + sealed::Find {}

impl PortKey for &str {}
impl PortKey for usize {}

pub(crate) mod sealed {
    pub trait Find {
        fn find(self, ports: &[super::Port]) -> Option<usize>;
    }

    impl Find for &str {
        fn find(self, ports: &[super::Port]) -> Option<usize> {
            ports.iter().position(|port| port.name == self)
        }
    }

    impl Find for usize {
        fn find(self, ports: &[super::Port]) -> Option<usize> {
            (self < ports.len()).then_some(self)
        }
    }
}
