//! Where a run pauses, and what it then offers.

use crate::CosimError;
use crate::error::Result;

pub(crate) enum Pause {
    /// It goes on once one has been picked.
    Choice(Menu),
    /// An instant with a choice is over.
    Settled,
    /// With the reason, if a part has ended it early.
    Over(Option<String>),
}

/// The alternatives of all parts that can be the next to take an event.
#[derive(Clone)]
pub(crate) struct Menu {
    pub time: f64,
    /// Each part with how many it has.
    pub(super) shares: Vec<(usize, u32)>,
}

impl Menu {
    pub fn count(&self) -> u32 {
        self.shares.iter().fold(0, |sum, &(_, count)| sum.saturating_add(count))
    }

    /// The part, and its own number for the alternative.
    pub(super) fn locate(&self, alternative: u32) -> Result<(usize, u32)> {
        let mut left = alternative;
        for &(part, count) in &self.shares {
            match left.checked_sub(count) {
                Some(rest) => left = rest,
                None => return Ok((part, left)),
            }
        }
        Err(CosimError::setup(
            format!(
                "the choice at t = {} has the alternatives 0 to {}, and no {alternative}",
                self.time,
                self.count() - 1
            ),
            "give the parts, options and seed that `explore` had",
        ))
    }
}
