//! What comparisons of moving values tell the engine.

use serde::{Deserialize, Serialize};

use crate::real::{Real, Shape};

/// When a comparison that is on its boundary is judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    Before,
    #[default]
    At,
    /// At the instant, once the run has shifted from it by an infinitesimal.
    Shifted,
    After,
}

/// A zero-crossing function: the difference between the two sides of one comparison.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ZeroCrossing {
    /// The sign that it is taken to have; NaN if it has none.
    pub side: f64,
    /// Its value at the latest evaluation.
    pub gap: Real,
    /// A curve that starts on its boundary is not searched until it has left it, this much later.
    pub armed_after: f64,
}

impl ZeroCrossing {
    pub fn is_curved(&self) -> bool {
        self.gap.shape > Shape::Line
    }

    pub fn is_sound(&self) -> bool {
        self.armed_after >= 0.0
    }

    /// Leaving a boundary takes twice the distance of being on it, so that neither is in doubt.
    pub fn stays_on_boundary(&self) -> bool {
        Real { radius: 2.0 * self.gap.radius, ..self.gap }.vanishes()
    }
}

/// What the comparisons of one evaluation say about the future.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seen {
    /// The delay until the first comparison of straight lines changes.
    pub steady_for: f64,
    /// How much sooner rounding can let one count as on its boundary.
    pub error: f64,
    pub on_boundary: bool,
    pub curved: bool,
}

impl Default for Seen {
    #[inline]
    fn default() -> Self {
        Self { steady_for: f64::INFINITY, error: 0.0, on_boundary: false, curved: false }
    }
}
