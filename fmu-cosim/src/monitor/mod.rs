//! Judging a run against a query as the run goes on. Checks and explorations share this.
//!
//! A `Monitor` judges the rows of a run that can go back to an earlier point.

mod history;
mod judge;
mod observer;
mod signals;

use automata_core::watch::{Watch, Watcher};
use automata_lang::query::Experiment;
use fmi_import::Attempt;

pub(crate) use self::judge::{Judge, Mishap, Outcome};
pub(crate) use self::observer::{Observer, Stop, has_reached};
use crate::master::Row;

pub(crate) struct Monitor<'a> {
    observer: Observer<'a>,
    watch: Watch,
    /// Whether each signal moves between rows.
    moves: Vec<bool>,
    previous: Vec<f64>,
    is_decided: bool,
}

#[derive(Clone)]
pub(crate) struct Mark<'a> {
    judge: Judge<'a>,
    time: f64,
    previous: Vec<f64>,
    is_decided: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(experiment: &'a Experiment, moves: Vec<bool>) -> Self {
        let observer =
            Observer { judge: Judge::new(experiment), until: f64::INFINITY, deadline: None };
        let watch = Watch::new(&experiment.model);
        Self { observer, watch, moves, previous: Vec::new(), is_decided: false }
    }

    pub fn begin(&mut self) -> Attempt {
        self.observer.judge.begin();
        (self.previous, self.is_decided) = (Vec::new(), false);
        self.watch.start(0, None, &[])
    }

    /// Whether the first condition holds for these values, whatever has come before.
    pub fn holds(&mut self, time: f64, values: &[f64]) -> Attempt<bool> {
        self.watch.start(0, None, &[])?;
        let moves = self.moves.iter().map(|moves| moves.then_some(0.0));
        self.watch.follow(time, values.iter().copied().zip(moves));
        self.watch.look().map(|_| self.watch.at().truths & 1 == 1)
    }

    /// Returns whether this row has decided the run.
    #[inline]
    pub fn see(&mut self, row: &Row) -> Attempt<bool> {
        if self.is_decided {
            return Ok(false);
        }
        match self.observer.follow_row(&mut self.watch, row, &self.previous, &self.moves) {
            Ok(()) => row.values.clone_into(&mut self.previous),
            Err(Stop::Mishap(Mishap::Failed(problem) | Mishap::Locked(problem))) => {
                return Err(problem);
            }
            Err(_) => self.is_decided = true,
        }
        Ok(self.is_decided)
    }

    /// The run's truth, and the time of the state that has decided it.
    pub fn finish(&mut self) -> (bool, Option<f64>) {
        let outcome = self.observer.judge.finish(self.watch.now(), None);
        (outcome.value == 1.0, outcome.time)
    }

    pub fn mark(&self) -> Mark<'a> {
        Mark {
            judge: self.observer.judge.clone(),
            time: self.watch.now(),
            previous: self.previous.clone(),
            is_decided: self.is_decided,
        }
    }

    pub fn rewind(&mut self, mark: &Mark<'a>) -> Attempt {
        let Mark { judge, time, previous, is_decided } = mark.clone();
        self.holds(time, &previous)?;
        (self.observer.judge, self.previous, self.is_decided) = (judge, previous, is_decided);
        Ok(())
    }
}
