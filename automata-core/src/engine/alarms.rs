//! A time for each process, with the earliest at hand: a tournament tree.

use std::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use crate::reuse::reusable;
use crate::time::Time;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    /// The bits of the rounded time. It is not negative, so they have its order.
    key: u64,
    process: u32,
}

reusable! {
    pub(super) struct Alarms {
        times: Vec<Time>,
        /// The children of node `i` are `2i` and `2i + 1`, and the second half are the leaves.
        nodes: Vec<Entry>,
    }
}

impl Alarms {
    pub fn new(processes: usize) -> Self {
        let leaves = processes.max(1);
        let never = Entry { key: f64::INFINITY.to_bits(), process: 0 };
        Self { times: vec![Time::NEVER; leaves], nodes: vec![never; 2 * leaves] }
    }

    pub fn is_sound(&self, processes: usize) -> bool {
        let Self { times, nodes } = self;
        let leaves = processes.max(1);
        let is_entry = |entry: &Entry| match times.get(entry.process as usize) {
            Some(_) if entry.key == f64::INFINITY.to_bits() => true,
            Some(time) => time.rounded().to_bits() == entry.key && processes > 0,
            None => false,
        };
        let is_own = |(process, leaf): (usize, &Entry)| {
            leaf.key == times[process].rounded().to_bits()
                && (leaf.process as usize == process || times[process] == Time::NEVER)
        };
        let is_winner = |node: usize| nodes[2 * node..][..2].contains(&nodes[node]);
        [2 * times.len(), nodes.len()] == [2 * leaves; 2]
            && times.iter().all(|time| time.is_from(Time::ZERO))
            && nodes.iter().all(is_entry)
            && nodes[leaves..].iter().enumerate().all(is_own)
            && (1..leaves).all(is_winner)
    }

    #[inline]
    pub fn set(&mut self, process: usize, time: Time) {
        let mut winner = Entry { key: time.rounded().to_bits(), process: process as u32 };
        self.times[process] = time;
        let mut node = self.times.len() + process;
        if self.nodes[node].key == winner.key {
            return;
        }
        while node > 1 {
            self.nodes[node] = winner;
            let rival = self.nodes[node ^ 1];
            winner = select_unpredictable(rival.key < winner.key, rival, winner);
            node /= 2;
        }
        self.nodes[1] = winner;
    }

    #[inline]
    pub fn earliest(&self) -> Time {
        self.times[self.nodes[1].process as usize]
    }

    /// Clears the earliest alarm and gives its process, unless it comes after `time`.
    #[inline]
    pub fn take_until(&mut self, time: f64) -> Option<usize> {
        let Entry { key, process } = self.nodes[1];
        (f64::from_bits(key) <= time.min(f64::MAX)).then(|| {
            self.set(process as usize, Time::NEVER);
            process as usize
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{Alarms, Time};

    #[test]
    fn alarms_come_in_order_for_any_number_of_processes() {
        for count in 1..40 {
            let (mut alarms, time) = (Alarms::new(count), |process| (process * 17 % 41) as f64);
            (0..count).for_each(|process| alarms.set(process, Time::at(50.0)));
            (0..count).for_each(|process| alarms.set(process, Time::at(time(process))));
            assert!(alarms.is_sound(count));
            let taken: Vec<_> = std::iter::from_fn(|| alarms.take_until(41.0)).map(time).collect();
            assert!(taken.len() == count && taken.is_sorted());
            assert_eq!(alarms.earliest(), Time::NEVER);
        }
    }
}
