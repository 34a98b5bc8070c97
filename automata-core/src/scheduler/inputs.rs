//! Taking inputs from outside.

use serde::{Deserialize, Serialize};

use super::engine::Engine;
use super::state::Verdict;
use crate::program::Address;
use crate::vm::Activity;

/// The values between two bounds, without those.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Band(f64, f64);

impl Band {
    #[inline]
    pub fn contains(self, value: f64) -> bool {
        self.0 < value && value < self.1
    }

    /// Without the values that rounding could take for a bound, but with the `present` one.
    pub fn narrowed(self, present: f64) -> Self {
        let margin = |bound: f64| {
            if bound.is_finite() { 1e-9 * bound.abs() + f64::MIN_POSITIVE } else { 0.0 }
        };
        let narrow = Self(self.0 + margin(self.0), self.1 - margin(self.1));
        if narrow.contains(present) { narrow } else { Self(present.next_down(), present.next_up()) }
    }
}

impl Engine {
    /// Gives an input variable a value. The same value again changes nothing.
    #[inline]
    pub fn set_input(&mut self, address: Address, value: f64) {
        if self.machine.number(address) == value {
            return;
        }
        let mut it = self.scheduler();
        it.invalidate(address);
        it.invalidate_exhausted();
        it.state.history.forget_path();
        it.note_change();
        // Equations must come up to the present with the value that they have had.
        let mut stale = it.state.stale_subsystems.first();
        while let Some(index) = stale {
            it.lookahead().ode(index).catch_up();
            stale = it.state.stale_subsystems.after(index);
        }
        it.cx.m.overwrite(address, value);
    }

    /// The values that the model cannot tell from the one that an input has.
    pub fn band(&self, address: Address) -> Band {
        let (thresholds, m) = (&self.tables().thresholds, &self.machine);
        let narrow = |Band(low, high), &(id, frame)| {
            m.enter(frame, Activity::Global);
            let (value, bound) = (
                m.number(address),
                self.model.code.number(id, m).ok().filter(|it| it.is_exact())?.value,
            );
            (bound < value)
                .then(|| Band(low.max(bound), high))
                .or((bound > value).then(|| Band(low, high.min(bound))))
        };
        let known = thresholds.binary_search_by_key(&address, |it| it.cell).ok();
        let all = Band(f64::NEG_INFINITY, f64::INFINITY);
        known
            .and_then(|index| thresholds[index].numbers.iter().try_fold(all, narrow))
            .unwrap_or_default()
    }

    /// Takes note of an input label's count. One that goes down is a new baseline.
    pub fn set_count(&mut self, channel: u32, count: i32) {
        let last = std::mem::replace(&mut self.state.counts[channel as usize], count);
        if count > last {
            self.state.has_received = false;
            let pending = &mut self.state.pending;
            match pending.binary_search_by_key(&channel, |&(channel, _)| channel) {
                Ok(index) => {
                    pending[index].1 = pending[index].1.saturating_add(count.abs_diff(last))
                }
                Err(index) => pending.insert(index, (channel, count.abs_diff(last))),
            }
            self.state.verdict = Verdict::Stale;
        }
    }
}
