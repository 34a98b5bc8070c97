//! Showing a run to a judge.
//!
//! A single model carries the query's probes itself, so its conditions are located as its guards
//! are. A system is seen through its rows, with straight lines between them.

use std::time::Instant;

use automata_core::watch::{Arrival, Next, Watch, Watcher};

use super::judge::{Judge, Mishap};
use crate::master::Row;

/// The most instants in a run that has no bound on time, where a stretch of solving counts as 100.
const MOST_INSTANTS: u64 = 10_000_000;
/// The deadline is looked at after this many.
const PATIENCE: u64 = 1000;

/// Why a watch has stopped.
pub(crate) enum Stop {
    /// The judge has seen enough, or nothing more will happen.
    Enough,
    Limit,
    Mishap(Mishap),
    Unbounded,
    /// The deadline has passed.
    Late,
}

impl From<String> for Stop {
    fn from(fault: String) -> Self {
        Self::Mishap(Mishap::Failed(fault))
    }
}

pub(crate) struct Observer<'a> {
    pub judge: Judge<'a>,
    /// The time bound.
    pub until: f64,
    pub deadline: Option<Instant>,
}

pub(crate) fn has_reached(time: f64, limit: f64) -> bool {
    time >= limit * (1.0 - 64.0 * f64::EPSILON)
}

impl Observer<'_> {
    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    /// Shows the judge all up to `limit`. The present state is left out unless it `is_new`.
    pub fn follow(
        &mut self,
        watch: &mut dyn Watcher,
        limit: f64,
        mut is_new: bool,
    ) -> Result<Stop, Stop> {
        let (mut has_fired, mut work, is_sampled) = (false, 0, is_new || limit == self.until);
        loop {
            let (next, now, judge) = (watch.look()?, watch.now(), &mut self.judge);
            if std::mem::replace(&mut is_new, true) && judge.point(now, watch.at(), has_fired) {
                return Ok(Stop::Enough);
            }
            has_fired = matches!(next, Next::Transition);
            match next {
                Next::End(_) | Next::Delay if has_reached(now, limit) => return Ok(Stop::Limit),
                Next::End(end) => return Ok(Stop::Mishap(Mishap::Locked(end))),
                Next::Transition => {
                    let is_late = watch.fire()?;
                    if is_late && has_reached(now, limit) {
                        return Ok(Stop::Limit);
                    }
                    if is_late && judge.point(now, watch.after(), false) {
                        return Ok(Stop::Enough);
                    }
                }
                Next::Delay if judge.stretch(now, watch.after()) => return Ok(Stop::Enough),
                Next::Delay => loop {
                    // A row follows at once, and is more exact than the end of the line to it.
                    let mut sample = |time, gauges: &_| {
                        if is_sampled || time < limit {
                            self.judge.sample(time, gauges);
                        }
                    };
                    match watch.wait(limit, &mut sample)? {
                        Arrival::Instant => break,
                        Arrival::Limit => return Ok(Stop::Limit),
                        Arrival::Never if self.judge.is_final(watch.after()) => {
                            return Ok(Stop::Enough);
                        }
                        Arrival::Never => return Ok(Stop::Unbounded),
                        Arrival::Partway if work > MOST_INSTANTS && limit.is_infinite() => break,
                        Arrival::Partway if self.is_late() => return Ok(Stop::Late),
                        Arrival::Partway => work += 100,
                    }
                },
            }
            work += 1;
            if work > MOST_INSTANTS && limit.is_infinite() {
                return Ok(Stop::Unbounded);
            }
            if work % PATIENCE == 0 && self.is_late() {
                return Ok(Stop::Late);
            }
        }
    }

    /// `moves` tells for each signal whether it moves between rows.
    pub fn follow_row(
        &mut self,
        watch: &mut Watch,
        row: &Row,
        previous: &[f64],
        moves: &[bool],
    ) -> Result<(), Stop> {
        if !row.values.iter().all(|value| value.is_finite()) {
            return Err(format!("at t = {}, a value in the query is not finite", row.time).into());
        }
        let (from, span) = (watch.now(), row.time - watch.now());
        let signals = || previous.iter().zip(row.values).zip(moves);
        let mut is_known =
            span > 0.0 && row.time <= self.until && watch.still_glides(previous, row.values);
        if is_known {
            if self.judge.stretch(from, watch.at()) {
                return Err(Stop::Enough);
            }
        } else if span > 0.0 {
            watch.follow(
                from,
                signals().map(|((&old, new), moves)| (old, moves.then(|| (new - old) / span))),
            );
            let is_beyond = row.time > self.until;
            if !is_beyond && watch.glide(row.time) {
                if self.judge.stretch(from, watch.at()) {
                    return Err(Stop::Enough);
                }
                is_known = watch.at().gauges.is_empty()
                    && signals().all(|((old, new), &moves)| moves || old == new);
            } else {
                // What changes within rounding of the row is left to the row.
                let margin = (1e-9 * span).max(256.0 * f64::EPSILON * row.time);
                match self.follow(
                    watch,
                    if is_beyond { self.until } else { row.time - margin },
                    false,
                )? {
                    Stop::Limit if !is_beyond => {}
                    stop => return Err(stop),
                }
            }
        }
        if is_known {
            watch.follow(row.time, std::iter::empty());
        } else {
            watch.follow(
                row.time,
                row.values.iter().zip(moves).map(|(&value, moves)| (value, moves.then_some(0.0))),
            );
            watch.look()?;
        }
        if self.judge.point(row.time, watch.at(), row.is_event) {
            Err(Stop::Enough)
        } else {
            Ok(())
        }
    }
}
