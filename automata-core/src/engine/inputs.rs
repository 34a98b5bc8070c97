//! Taking inputs from outside.

use serde::{Deserialize, Serialize};

use super::{Driver, Engine, Verdict};
use crate::machine::{Activity, Address};

/// The values between two bounds, without those.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Leeway(f64, f64);

impl Leeway {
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
    pub fn set_input(&mut self, address: Address, value: f64) {
        if self.machine.number(address) != value {
            self.catch_up();
            let Driver { cx, state, .. } = self.driver();
            cx.m.overwrite(address, value);
            if let Some(influence) = &cx.tables.influence {
                state.agenda.touch(cx, influence, address);
            }
            // It may break the invariant of a process that a committed one hides.
            state.may_skim &= !state.agenda.has_committed();
            state.loops.forget_path();
            state.note_change();
        }
    }

    /// The values that the model cannot tell from the one that an input has.
    pub fn leeway(&self, address: Address) -> Leeway {
        let (thresholds, m) = (&self.tables.thresholds, &self.machine);
        let narrow = |Leeway(low, high), &(id, frame)| {
            m.enter(frame, Activity::Global);
            let (value, bound) =
                (m.number(address), self.code.number(id, m).ok().filter(|it| it.is_exact())?.value);
            (bound < value)
                .then(|| Leeway(low.max(bound), high))
                .or((bound > value).then(|| Leeway(low, high.min(bound))))
        };
        let known = thresholds.binary_search_by_key(&address, |it| it.cell).ok();
        let all = Leeway(f64::NEG_INFINITY, f64::INFINITY);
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
