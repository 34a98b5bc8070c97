//! What has been seen along one branch: its choices, its signals, and how the queries stand.

use super::branch::Choice;
use super::brief::Brief;
use super::pattern::{Automaton, Position};
use crate::error::Result;
use crate::master::{Menu, Row};
use crate::monitor::{self, Monitor};
use crate::seed::scramble;

/// The tree is dealt out to shards where it is this many times as wide as they are many.
const DEALS: u64 = 16;

#[derive(Clone)]
struct Standing {
    /// Nothing once a prefix has been matched.
    prefix: Option<Position>,
    forbidden: Position,
    /// The latest choice has not had its signals read.
    is_unread: bool,
    /// The choices that have had several alternatives.
    depth: u64,
    /// The product of the numbers of alternatives, and a hash of those taken, until the deal.
    width: u64,
    lot: u64,
    /// For each query that is decided, after how many choices it was.
    decided: Vec<Option<usize>>,
}

#[derive(Clone)]
pub(super) struct Mark<'a> {
    pub choices: usize,
    standing: Standing,
    queries: Vec<monitor::Mark<'a>>,
}

pub(super) struct Trail<'a> {
    brief: &'a Brief<'a>,
    pub choices: Vec<Choice>,
    standing: Standing,
    signals: Vec<Monitor<'a>>,
    queries: Vec<Monitor<'a>>,
}

/// How a query has come out on a branch.
pub(super) struct Truth {
    pub holds: bool,
    pub time: Option<f64>,
    /// After how many choices it was decided, unless the end of the branch did that.
    pub choices: Option<usize>,
}

impl Standing {
    fn new(brief: &Brief) -> Self {
        Self {
            prefix: Some(brief.prefix.start())
                .filter(|it| !brief.prefix.is_empty() && !Automaton::accepts(it)),
            forbidden: brief.forbidden.start(),
            is_unread: false,
            depth: 0,
            width: 1,
            lot: 0,
            decided: vec![None; brief.queries.len()],
        }
    }
}

impl<'a> Trail<'a> {
    pub fn new(brief: &'a Brief<'a>) -> Self {
        let [signals, queries] = [&brief.signals, &brief.queries].map(|all| brief.monitors(all));
        Self { brief, choices: Vec::new(), standing: Standing::new(brief), signals, queries }
    }

    pub fn begin(&mut self) -> Result<()> {
        let mut queries = self.queries.iter_mut().zip(&self.brief.queries);
        queries.try_for_each(|(monitor, query)| monitor.begin().map_err(|it| query.failure(it)))
    }

    #[inline]
    pub fn see(&mut self, row: &Row) -> Result<()> {
        for (index, query) in self.brief.queries.iter().enumerate() {
            let own = Row { values: &row.values[query.values.clone()], ..*row };
            if self.queries[index].see(&own).map_err(|problem| query.failure(problem))? {
                self.standing.decided[index] = Some(self.choices.len());
            }
        }
        Ok(())
    }

    /// Returns false if the rest of the branch is another shard's.
    pub fn choose(&mut self, menu: &Menu, alternative: u32, description: String) -> bool {
        let (standing, count) = (&mut self.standing, menu.count());
        let number = (count > 1).then_some(alternative);
        self.choices.push(Choice { time: menu.time, number, description, signals: Vec::new() });
        standing.is_unread = true;
        standing.depth += u64::from(count > 1);
        let deal = DEALS * self.brief.shard[1];
        if count > 1 && standing.width < deal {
            standing.width = standing.width.saturating_mul(count.into());
            standing.lot = scramble(standing.lot.wrapping_add(u64::from(alternative) + 1));
        }
        standing.width < deal || self.is_own()
    }

    pub fn depth(&self) -> u64 {
        self.standing.depth
    }

    /// Whether this shard counts the branch.
    pub fn is_own(&self) -> bool {
        let [index, count] = self.brief.shard;
        self.standing.lot % count == index
    }

    /// Reads the signals if a choice has come since they last were. Returns false if the
    /// constraints drop the branch.
    pub fn read_signals(&mut self, values: &[f64]) -> Result<bool> {
        let (brief, standing) = (self.brief, &mut self.standing);
        let (true, Some(choice)) =
            (std::mem::take(&mut standing.is_unread), self.choices.last_mut())
        else {
            return Ok(true);
        };
        let mut letter = 0;
        for (bit, (monitor, signal)) in self.signals.iter_mut().zip(&brief.signals).enumerate() {
            if monitor
                .holds(choice.time, &values[signal.values.clone()])
                .map_err(|it| signal.failure(it))?
            {
                letter |= 1 << bit;
                choice.signals.push(signal.name.clone());
            }
        }
        let prefix =
            standing.prefix.as_ref().map(|position| brief.prefix.read(position, letter, false));
        standing.prefix = prefix.filter(|position| !Automaton::accepts(position));
        standing.forbidden = brief.forbidden.read(&standing.forbidden, letter, true);
        Ok(!standing.prefix.as_ref().is_some_and(Vec::is_empty)
            && !Automaton::accepts(&standing.forbidden))
    }

    pub fn finish(&mut self) -> Vec<Truth> {
        let truth = |(monitor, &choices): (&mut Monitor, &Option<usize>)| {
            let (holds, time) = monitor.finish();
            Truth { holds, time, choices }
        };
        self.queries.iter_mut().zip(&self.standing.decided).map(truth).collect()
    }

    pub fn mark(&self) -> Mark<'a> {
        let queries = self.queries.iter().map(Monitor::mark).collect();
        Mark { choices: self.choices.len(), standing: self.standing.clone(), queries }
    }

    pub fn rewind(&mut self, mark: &Mark<'a>) -> Result<()> {
        self.choices.truncate(mark.choices);
        self.standing.clone_from(&mark.standing);
        let mut all = self.queries.iter_mut().zip(&mark.queries).zip(&self.brief.queries);
        all.try_for_each(|((monitor, mark), query)| {
            monitor.rewind(mark).map_err(|it| query.failure(it))
        })
    }
}
