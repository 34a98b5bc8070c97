//! Plays a table of signals. A change of a held value is an event, and so is a jump.

use std::sync::Arc;

use fmi_import::{Attempt, Due, Experiment, Memo, Stepped, Unit, open};

use super::signals::Table;

#[derive(Clone, Copy, Default)]
struct Position {
    time: f64,
    /// How many rows have taken effect.
    passed: usize,
}

pub(crate) struct Player {
    table: Arc<Table>,
    held: Vec<bool>,
    /// The rows at which to stop.
    events: Vec<usize>,
    now: Position,
    saved: Position,
}

impl Player {
    pub fn new(table: Arc<Table>, held: Vec<bool>, stops: bool) -> Self {
        let is_event = |&row: &usize| {
            let is_jump = table.times[row] == table.times[row - 1];
            let changes = |(column, &held): (usize, &bool)| {
                (held || is_jump) && table.value(row, column) != table.value(row - 1, column)
            };
            stops && held.iter().enumerate().any(changes)
        };
        let events = (1..table.times.len()).filter(is_event).collect();
        Self { table, held, events, now: Position::default(), saved: Position::default() }
    }

    fn next_event(&self) -> Option<usize> {
        self.events.get(self.events.partition_point(|&row| row < self.now.passed)).copied()
    }

    fn next_time(&self) -> f64 {
        self.next_event().map_or(f64::INFINITY, |row| self.table.times[row])
    }

    fn rows_until(&self, time: f64) -> usize {
        self.table.times.partition_point(|&other| other <= time + rounding(time))
    }
}

fn rounding(time: f64) -> f64 {
    8.0 * f64::EPSILON * time.abs()
}

impl Unit for Player {
    fn reset(&mut self) -> Attempt {
        // Of several rows at the start, the first is the start value.
        let before = self.table.times.partition_point(|&time| time < 0.0);
        self.now = Position { time: 0.0, passed: self.rows_until(0.0).min(before + 1).max(1) };
        Ok(())
    }

    fn enter_initialization(&mut self, _: Experiment) -> Attempt {
        Ok(())
    }

    fn exit_initialization(&mut self) -> Attempt {
        Ok(())
    }

    fn get(&mut self, column: usize) -> Attempt<f64> {
        let (table, Position { time, passed }) = (&self.table, self.now);
        let (from, value) = (table.times[passed - 1], table.value(passed - 1, column));
        Ok(match table.times.get(passed) {
            Some(&to) if !self.held[column] && to > from && time > from => {
                value
                    + (table.value(passed, column) - value) * ((time - from) / (to - from)).min(1.0)
            }
            _ => value,
        })
    }

    fn set(&mut self, _: usize, _: f64) -> Attempt {
        Err("signals have no inputs".into())
    }

    fn step(&mut self, time: f64, size: f64) -> Attempt<Stepped> {
        let (end, event) = (time + size, self.next_time());
        let stops = event < end - rounding(end);
        let time = if stops { event } else { end };
        self.now = Position {
            time,
            passed: self.rows_until(time).min(self.next_event().unwrap_or(usize::MAX)).max(1),
        };
        Ok(if stops { Stepped::Stopped(event) } else { Stepped::Done })
    }

    fn save(&mut self) -> Attempt {
        self.saved = self.now;
        Ok(())
    }

    fn restore(&mut self) -> Attempt {
        self.now = self.saved;
        Ok(())
    }

    fn keep(&mut self, _: usize) -> Attempt<Memo> {
        Ok(Box::new(self.now))
    }

    fn recall(&mut self, _: usize, memo: &Memo) -> Attempt {
        open(&**memo).map(|&position| self.now = position)
    }

    fn review(&mut self) -> Attempt<Due> {
        let is_due = self.next_time() <= self.now.time + rounding(self.now.time);
        // What comes from outside goes before what the models would do by themselves.
        Ok(if is_due { Due::Input } else { Due::Nothing })
    }

    fn fire(&mut self, _: f64) -> Attempt {
        self.now.passed = self.next_event().map_or(self.now.passed, |row| row + 1);
        Ok(())
    }

    fn longest_step(&mut self, time: f64) -> Attempt<f64> {
        Ok(self.next_time() - time)
    }
}
