//! What there is to tell a user about a model before it runs.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::program::Excerpt;

/// Something that the user should know about a model, usually with its place in the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Remark {
    message: String,
    place: Option<Excerpt>,
    pub(crate) is_reading: bool,
}

/// Why a network and its settings make no model.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct ModelError {
    pub message: String,
    pub hint: String,
    pub place: Option<Box<Excerpt>>,
}

impl Remark {
    #[doc(hidden)]
    pub fn new(message: impl Into<String>, place: Option<Excerpt>) -> Self {
        Self { message: message.into(), place, is_reading: false }
    }

    /// For a choice that says how the file is read, and picks from no set.
    #[doc(hidden)]
    pub fn as_reading(&self) -> Self {
        Self { is_reading: true, ..self.clone() }
    }

    /// What there is to know.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file's name, the line and the column that it is about.
    pub fn position(&self) -> Option<(&str, u32, u32)> {
        self.place.as_ref().map(|place| (&*place.file, place.line, place.column))
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some(place) => write!(f, "{} ({place})", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl ModelError {
    pub(crate) fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { message: message.into(), hint: hint.into(), place: None }
    }

    pub(crate) fn at(self, place: &Excerpt) -> Self {
        Self { place: Some(Box::new(place.clone())), ..self }
    }
}
