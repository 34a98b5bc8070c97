//! The event queue: one time for each entry, with the earliest at hand.

use std::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use super::tournament::{Contestant, Tournament};
use crate::reuse::{Versioned, reusable};
use crate::time::Time;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Event {
    /// The bits of the rounded time. It is not negative, so they have its order.
    key: u64,
    entry: u32,
}

impl Contestant for Event {
    #[inline]
    fn against(self, other: Self) -> Self {
        select_unpredictable(other.key < self.key, other, self)
    }
}

const NEVER: u64 = f64::INFINITY.to_bits();

reusable! {
    pub(super) struct EventQueue {
        times: Versioned<Time>,
        order: Tournament<Event>,
    }
}

impl EventQueue {
    /// There must be an entry.
    pub fn new(entries: usize) -> Self {
        Self {
            times: vec![Time::NEVER; entries].into(),
            order: Tournament::new(entries, Event { key: NEVER, entry: 0 }),
        }
    }

    pub fn is_sound(&self, entries: usize) -> bool {
        let is_own = |entry: usize, event: Event| match self
            .times
            .get(entry)
            .filter(|&&it| it < Time::NEVER)
        {
            Some(time) => event == Event { key: time.rounded().to_bits(), entry: entry as u32 },
            None => event.key == NEVER && (event.entry as usize) < entries,
        };
        self.times.len() == entries
            && self.times.iter().all(|time| time.is_from(Time::ZERO))
            && self.order.is_sound(entries, is_own)
    }

    #[inline]
    pub fn time(&self, entry: usize) -> Time {
        self.times[entry]
    }

    #[inline(always)]
    pub fn set(&mut self, entry: usize, time: Time) {
        let key = time.rounded().to_bits();
        if std::mem::replace(&mut self.times[entry], time).rounded().to_bits() != key {
            self.order.set(entry, Event { key, entry: entry as u32 });
        }
    }

    #[inline]
    pub fn first(&self) -> (Time, usize) {
        let entry = self.order.winner().entry as usize;
        (self.times[entry], entry)
    }

    /// Tells `found` each entry whose time is no later than `limit`.
    #[inline]
    pub fn until(&self, limit: f64, found: impl FnMut(usize)) {
        let limit = limit.to_bits().min(NEVER - 1);
        self.order.search(|event| event.key <= limit, found);
    }
}

#[cfg(test)]
mod tests {
    use super::{EventQueue, Time};

    #[test]
    fn events_come_in_order_for_any_number_of_entries() {
        for count in 1..40 {
            let (mut queue, time) = (EventQueue::new(count), |entry| (entry * 17 % 41) as f64);
            (0..count).for_each(|entry| queue.set(entry, Time::at(50.0)));
            (0..count).for_each(|entry| queue.set(entry, Time::at(time(entry))));
            assert!(queue.is_sound(count));
            let mut early = Vec::new();
            queue.until(20.0, |entry| early.push(entry));
            assert_eq!(early, Vec::from_iter((0..count).filter(|&it| time(it) <= 20.0)));
            let mut take = |_| {
                let (first, entry) = queue.first();
                queue.set(entry, Time::NEVER);
                first
            };
            let taken = Vec::from_iter((0..=count).map(&mut take));
            assert!(taken.is_sorted_by(|a, b| a < b) && taken[count] == Time::NEVER);
        }
    }
}
