//! The event queue: one time for each entry, with the earliest at hand.

use super::tournament::{Contestant, Cursor, Tournament};
use crate::real::smaller;
use crate::reuse::{Versioned, reusable};
use crate::time::Time;

/// An event this close to an instant, relative to its time, may be that instant but for rounding.
pub(super) const NEAR: f64 = 1e-11;

impl Contestant for f64 {
    #[inline]
    fn against(self, other: Self) -> Self {
        smaller(self, other)
    }
}

reusable! {
    pub(super) struct EventQueue {
        times: Versioned<Time>,
        rounded: Tournament<f64>,
    }
}

impl EventQueue {
    /// There must be an entry.
    pub fn new(entries: usize) -> Self {
        Self {
            times: vec![Time::NEVER; entries].into(),
            rounded: Tournament::new(entries, f64::INFINITY),
        }
    }

    pub fn is_sound(&self, entries: usize) -> bool {
        let is_own =
            |entry: usize, time| time == self.times.get(entry).unwrap_or(&Time::NEVER).rounded();
        self.times.len() == entries
            && self.times.iter().all(|time| time.is_from(Time::ZERO))
            && self.rounded.is_sound(entries, is_own)
    }

    #[inline]
    pub fn time(&self, entry: usize) -> Time {
        self.times[entry]
    }

    #[inline(always)]
    pub fn set(&mut self, entry: usize, time: Time) {
        if self.times[entry] != time {
            self.times[entry] = time;
            self.rounded.set(entry, time.rounded());
        }
    }

    /// The first time, rounded.
    #[inline]
    pub fn earliest(&self) -> f64 {
        self.rounded.winner()
    }

    #[inline]
    pub fn first(&self) -> (Time, usize) {
        let earliest = self.earliest();
        let entry = self.rounded.descend(|left| left <= earliest);
        (self.times[entry], entry)
    }

    /// Goes through the entries whose time is no later than `limit`. No time may change meanwhile.
    #[inline(always)]
    pub fn next_until(&self, limit: f64, cursor: &mut Cursor) -> Option<usize> {
        let limit = smaller(limit, f64::MAX);
        self.rounded.next(|time| time <= limit, cursor)
    }
}

#[cfg(test)]
mod tests {
    use super::{Cursor, EventQueue, Time};

    #[test]
    fn events_come_in_order_for_any_number_of_entries() {
        for count in 1..40 {
            let (mut queue, time) = (EventQueue::new(count), |entry| (entry * 17 % 41) as f64);
            (0..count).for_each(|entry| queue.set(entry, Time::at(50.0)));
            (0..count).for_each(|entry| queue.set(entry, Time::at(time(entry))));
            assert!(queue.is_sound(count));
            let mut cursor = Cursor::default();
            let early = Vec::from_iter(std::iter::from_fn(|| queue.next_until(20.0, &mut cursor)));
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
