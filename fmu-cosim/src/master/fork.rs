//! The state of a whole run that has paused, to come back to.

use fmi_import::{Due, Memo};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Conductor, Progress};
use crate::error::Result;

pub(crate) struct Fork {
    /// Where the FMUs hold their states for it.
    pub level: usize,
    memos: Vec<Memo>,
    /// Those states, on their way to another conductor.
    exported: Vec<Vec<u8>>,
    time: f64,
    values: Vec<f64>,
    sent: Vec<f64>,
    located: Vec<Option<f64>>,
    due: Vec<Option<Due>>,
    reached: Vec<f64>,
    generator: Xoshiro256PlusPlus,
    progress: Progress,
}

impl Conductor<'_> {
    /// It replaces any earlier fork of this level.
    pub fn keep(&mut self, level: usize) -> Result<Fork> {
        let memos = (0..self.units.len()).map(|part| self.call(part, |unit| unit.keep(level)));
        Ok(Fork {
            level,
            memos: memos.collect::<Result<_>>()?,
            exported: Vec::new(),
            time: self.time,
            values: self.values.clone(),
            sent: self.sent.clone(),
            located: self.located.clone(),
            due: self.due.clone(),
            reached: self.reached.clone(),
            generator: self.generator.clone(),
            progress: self.progress,
        })
    }

    pub fn recall(&mut self, fork: &Fork) -> Result<()> {
        (self.time, self.progress, self.picked) = (fork.time, fork.progress, None);
        self.values.clone_from(&fork.values);
        self.sent.clone_from(&fork.sent);
        self.located.clone_from(&fork.located);
        self.due.clone_from(&fork.due);
        self.reached.clone_from(&fork.reached);
        self.generator.clone_from(&fork.generator);
        let mut memos = fork.memos.iter().enumerate();
        memos.try_for_each(|(part, memo)| self.call(part, |unit| unit.recall(fork.level, memo)))
    }

    /// Makes a fork fit for another conductor. All FMUs must be able to serialize their states.
    pub fn export(&mut self, fork: &mut Fork) -> Result<()> {
        let states =
            (0..self.units.len()).map(|part| self.call(part, |unit| unit.export(fork.level)));
        fork.exported = states.collect::<Result<_>>()?;
        Ok(())
    }

    /// For a conductor that has started, and has no forks.
    pub fn import(&mut self, fork: &mut Fork) -> Result<()> {
        fork.level = 0;
        let mut states = fork.exported.drain(..).enumerate();
        states.try_for_each(|(part, bytes)| self.call(part, |unit| unit.import(0, &bytes)))
    }
}
