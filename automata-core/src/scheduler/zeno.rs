//! Recognising a Zeno point from the gaps between instants.
//!
//! Shrinking gaps alone prove nothing, so the run goes on until it can no longer be resolved. That
//! shows as a lock or a loop, and the gaps then tell what it really was.

use serde::{Deserialize, Serialize};

use crate::real::larger;
use crate::time::Time;

/// This many instants in a row that are next to no time apart end the run.
const CROWD: u32 = 10_000;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Gaps {
    last_transition: Time,
    /// The process that started it.
    pub last_mover: u32,
    /// Several are kept, since the phases of a cycle differ in length.
    recent: [f64; 4],
    /// How many gaps in a row have been shorter than one of the recent ones, and the gap before.
    shrinking: (u32, f64),
    /// Once gaps have shrunk by orders of magnitude: a gap that would mean they have recovered. Else zero.
    recovery: f64,
    crowded: u32,
}

impl Gaps {
    #[inline]
    pub fn record_transition(&mut self, now: Time, process: u32) {
        self.last_mover = process;
        let gap = now - std::mem::replace(&mut self.last_transition, now);
        if gap == 0.0 {
            return;
        }
        let ([a, b, c, d], (streak, first)) = (self.recent, self.shrinking);
        let shrinks = gap < larger(larger(a, b), larger(c, d));
        self.shrinking = if shrinks { (streak.saturating_add(1), first) } else { (0, gap) };
        self.recent = [b, c, d, gap];
        if gap >= self.recovery {
            self.recovery =
                if gap < 1e-4 * first && self.shrinking.0 >= 3 { 100.0 * gap } else { 0.0 };
        }
    }

    #[inline]
    pub fn record_delay(&mut self, from: Time, to: Time) {
        self.crowded =
            if to - from <= 1e-12 * to.rounded() { self.crowded.saturating_add(1) } else { 0 };
        if self.is_converging() && to - self.last_transition >= self.recovery {
            self.recovery = 0.0;
        }
    }

    pub fn is_converging(&self) -> bool {
        self.recovery > 0.0
    }

    pub fn is_crowded(&self) -> bool {
        self.crowded >= CROWD
    }
}
