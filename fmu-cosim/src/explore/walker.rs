//! One thread's walk through its share of the tree.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::branch::{Choice, End, numbers};
use super::brief::Brief;
use super::pool::Pool;
use super::spool::Recorder;
use super::summary::Summary;
use super::trail::{Mark, Trail};
use crate::CosimError;
use crate::error::Result;
use crate::master::{Conductor, Fork, Menu, Pause};

/// In one run. Each can hold a state of every part.
const MOST_CHOICES: u64 = 20_000;

/// A choice with alternatives that have yet to be taken.
pub(super) struct Open<'a> {
    fork: Fork,
    menu: Menu,
    next: u32,
    trail: Mark<'a>,
    rows: u64,
}

/// It comes with the choices that lead to it.
pub(super) type Job<'a> = (Open<'a>, Vec<Choice>);

pub(super) struct Walker<'a, 'p> {
    brief: &'a Brief<'a>,
    pool: &'p Pool<'p, Job<'a>>,
    /// The branches that all threads know of.
    opened: &'p AtomicU64,
    conductor: Conductor<'a>,
    trail: Trail<'a>,
    /// From the earliest to the latest.
    open: VecDeque<Open<'a>>,
    recorder: Recorder,
    summary: Summary,
}

impl<'a, 'p> Walker<'a, 'p> {
    pub fn new(
        brief: &'a Brief<'a>,
        pool: &'p Pool<'p, Job<'a>>,
        opened: &'p AtomicU64,
    ) -> Result<Self> {
        Ok(Self {
            brief,
            pool,
            opened,
            conductor: Conductor::new(&brief.plan)?,
            trail: Trail::new(brief),
            open: VecDeque::new(),
            recorder: Recorder::new(brief)?,
            summary: Summary::new(brief),
        })
    }

    pub fn work(mut self) -> Result<(Summary, Recorder)> {
        let mut has_worked = false;
        while let Some(job) = self.pool.take(std::mem::replace(&mut has_worked, true)) {
            self.conductor.start(self.brief.plan.options.seed_of_simulation())?;
            match job {
                Some(job) => self.take_over(job)?,
                None => {
                    self.recorder.begin_job(Vec::new());
                    self.trail.begin()?;
                    self.follow()?;
                }
            }
            while let Some(mut open) = self.open.pop_back().filter(|_| !self.pool.is_over()) {
                self.conductor.recall(&open.fork)?;
                self.trail.rewind(&open.trail)?;
                self.recorder.rewind(open.rows)?;
                let (menu, alternative) = (open.menu.clone(), open.next);
                open.next += 1;
                self.open.extend(Some(open).filter(|it| it.next < menu.count()));
                if self.choose(&menu, alternative)? {
                    self.follow()?;
                }
            }
        }
        let parts = &self.brief.plan.system.parts;
        self.summary
            .drawing
            .extend(self.conductor.drawing.iter().map(|&part| parts[part].name.clone()));
        self.summary.warn(self.conductor.ties.iter().map(|pair| {
            let [first, second] = pair.map(|part| &parts[part].name);
            format!("{first} and {second} have events at one instant, and {first} always goes first; --master interleave tries each order")
        }));
        Ok((self.summary, self.recorder))
    }

    fn take_over(&mut self, (mut open, choices): Job<'a>) -> Result<()> {
        if self.brief.forks_travel() {
            self.conductor.import(&mut open.fork)?;
        } else {
            self.retrace(&choices)?;
            open.fork = self.conductor.keep(0)?;
        }
        self.recorder.begin_job([numbers(&choices), vec![open.next]].concat());
        self.trail.choices = choices;
        self.open.push_back(open);
        Ok(())
    }

    /// Gets to the choice that follows these, for FMUs whose states cannot leave their instance.
    fn retrace(&mut self, choices: &[Choice]) -> Result<()> {
        let mut choices = choices.iter();
        loop {
            match self.conductor.proceed(&mut |_| ControlFlow::Continue(()))? {
                Pause::Choice(menu) => match choices.next() {
                    Some(choice) => self.conductor.pick(&menu, choice.number.unwrap_or(0))?,
                    None => return Ok(()),
                },
                Pause::Settled => {}
                Pause::Over(_) => {
                    let problem =
                        "the same choices have given another run in another instance of an FMU";
                    return Err(CosimError::setup(problem, "give --threads 1"));
                }
            }
        }
    }

    /// Runs to the end of a branch, by the first alternative of each choice.
    fn follow(&mut self) -> Result<()> {
        loop {
            let (trail, recorder, mut trouble) = (&mut self.trail, &mut self.recorder, Ok(()));
            let pause = self.conductor.proceed(&mut |row| {
                trouble = trail.see(&row).and_then(|()| Ok(recorder.row(&row)?));
                if trouble.is_ok() && !self.pool.is_over() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
            trouble?;
            let pause = match pause {
                _ if self.pool.is_over() => return Ok(()),
                Ok(pause) => pause,
                Err(error @ (CosimError::Part { .. } | CosimError::EndlessExchange { .. })) => {
                    return self.conclude(Some(End::Failed(error.to_string())));
                }
                Err(error) => return Err(error),
            };
            if !self.trail.read_signals(self.conductor.values())? {
                return self.conclude(None);
            }
            match pause {
                Pause::Choice(menu) => {
                    self.fork(&menu)?;
                    if !self.choose(&menu, 0)? {
                        return Ok(());
                    }
                }
                Pause::Settled => {}
                Pause::Over(Some(reason)) => return self.conclude(Some(End::Locked(reason))),
                Pause::Over(None) => {
                    self.conductor.look_for_draws()?;
                    return self.conclude(Some(End::Complete));
                }
            }
        }
    }

    fn fork(&mut self, menu: &Menu) -> Result<()> {
        let (more, limit) = (u64::from(menu.count() - 1), self.brief.max_branches);
        if more == 0 {
            return Ok(());
        }
        let latest = || {
            let last = self.trail.choices.last().map(|it| format!(", after `{}`", it.description));
            format!("t = {}{}", menu.time, last.unwrap_or_default())
        };
        if self.opened.fetch_add(more, Relaxed) + more > limit {
            return Err(CosimError::TooManyBranches { limit, latest: latest() });
        }
        if self.trail.depth() == MOST_CHOICES {
            return Err(CosimError::setup(
                format!("a run has more than {MOST_CHOICES} choices, up to {}", latest()),
                "give an earlier --stop; if the choices take no time, let them take some",
            ));
        }
        let fork =
            self.conductor.keep(self.open.back().map_or(0, |latest| latest.fork.level + 1))?;
        let (menu, trail, rows) = (menu.clone(), self.trail.mark(), self.recorder.rows()?);
        self.open.push_back(Open { fork, menu, next: 1, trail, rows });
        Ok(())
    }

    /// Returns false if the rest of the branch is another shard's.
    fn choose(&mut self, menu: &Menu, alternative: u32) -> Result<bool> {
        self.share()?;
        let description = self.conductor.describe(menu, alternative)?;
        self.conductor.pick(menu, alternative)?;
        Ok(self.trail.choose(menu, alternative, description))
    }

    /// Gives the earliest open choice, which has the most behind it, to a thread that waits.
    fn share(&mut self) -> Result<()> {
        let Some(earliest) = self.open.front().filter(|_| self.pool.is_hungry()) else {
            return Ok(());
        };
        let travels = self.brief.forks_travel();
        // To retrace the way there must not cost more than it saves.
        if !travels && earliest.menu.time > self.brief.plan.stop / 2.0 {
            return Ok(());
        }
        if let Some(mut open) = self.open.pop_front() {
            if travels {
                self.conductor.export(&mut open.fork)?;
            }
            let choices = self.trail.choices[..open.trail.choices].to_vec();
            self.pool.give((open, choices));
        }
        Ok(())
    }

    /// A branch without an end is dropped.
    fn conclude(&mut self, end: Option<End>) -> Result<()> {
        self.summary.warn(self.conductor.take_warnings());
        if !self.trail.is_own() {
            return Ok(());
        }
        self.pool.count_branch();
        let Some(end) = end else {
            self.summary.dropped += 1;
            return Ok(());
        };
        let truths = self.trail.finish();
        let verdicts = self.summary.count(&self.trail.choices, &end, &truths);
        Ok(self.recorder.end_branch(&self.trail.choices, &end, &verdicts)?)
    }
}
