//! What an exploration has found.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::branch::{Branch, Choice, End, Finding};
use super::brief::Brief;
use super::spool::{self, Spool};
use super::summary::Summary;
use crate::csv::Csv;
use crate::error::Result;
use crate::trajectory::Column;
use crate::{CosimError, Master, Trajectory, shards};

const FORMAT_VERSION: u32 = 1;

/// The file of a shard.
#[derive(Debug, Serialize, Deserialize)]
struct Share {
    version: u32,
    index: u64,
    count: u64,
    /// A hash of the system, its options and the search.
    system: String,
    exploration: Summary,
}

/// The branches of a system, or a shard's share of them. The number of threads has no bearing on it.
#[derive(Debug)]
pub struct Exploration {
    share: Share,
    columns: Vec<Column>,
    stepping: Option<(Master, f64)>,
    /// Reading moves their files' positions.
    spools: Mutex<Vec<Spool>>,
}

impl Exploration {
    pub(super) fn new(brief: &Brief, exploration: Summary, spools: Vec<Spool>) -> Self {
        let ([index, count], system) = (brief.shard, brief.fingerprint.clone());
        let share = Share { version: FORMAT_VERSION, index, count, system, exploration };
        Self {
            share,
            stepping: Some((brief.plan.master, brief.plan.step)),
            columns: brief.columns.clone(),
            spools: spools.into(),
        }
    }

    /// The master and its longest step, unless this has been read from files.
    pub fn stepping(&self) -> Option<(Master, f64)> {
        self.stepping
    }

    /// The number of branches that got to the stop time.
    pub fn traces(&self) -> u64 {
        self.share.exploration.traces
    }

    /// The number that a constraint has cut off, each with all that would have followed.
    pub fn dropped(&self) -> u64 {
        self.share.exploration.dropped
    }

    /// The number that a part has ended early, as at a time lock. They are judged by what they did.
    pub fn locked(&self) -> u64 {
        self.share.exploration.locked
    }

    /// The number that ended in an error.
    pub fn failed(&self) -> u64 {
        self.share.exploration.failed
    }

    /// The first hundred that are locked or have failed.
    pub fn unfinished(&self) -> &[Branch] {
        &self.share.exploration.unfinished
    }

    /// One for each query.
    pub fn findings(&self) -> &[Finding] {
        &self.share.exploration.findings
    }

    /// What the parts have warned of, and what was not explored.
    pub fn warnings(&self) -> Vec<String> {
        let Summary { warnings, drawing, .. } = &self.share.exploration;
        let drawn = drawing.iter().map(|part| {
            format!("{part} draws delays or numbers, which are not explored; another seed gives other branches")
        });
        drawn.chain(warnings.iter().cloned()).collect()
    }

    /// Visits the branches that were [kept](crate::Search::keep), in the order of their choices.
    pub fn for_each_branch(&self, mut visit: impl FnMut(&Branch)) -> io::Result<()> {
        self.replay(&mut |branch, _| {
            visit(branch);
            Ok(())
        })
    }

    pub(crate) fn replay(
        &self,
        visit: &mut dyn FnMut(&Branch, usize) -> io::Result<()>,
    ) -> io::Result<()> {
        let trajectory = Trajectory::new(self.columns.clone(), Vec::new());
        let mut branch = Branch { trajectory, ..Branch::new(&[], &End::Complete) };
        spool::replay(
            &self.spools.lock().unwrap_or_else(PoisonError::into_inner),
            &mut branch,
            visit,
        )
    }

    pub(crate) fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Whether the branch is an example of some query.
    pub(crate) fn is_example(&self, branch: &Branch) -> bool {
        self.findings()
            .iter()
            .zip(&branch.truths)
            .any(|(it, &truth)| truth == Some(!it.is_universal))
    }

    /// Writes the rows of each branch from its start, behind a column `branch` that numbers them from 1.
    pub fn write_csv(&self, csv: impl Write) -> io::Result<()> {
        let (mut csv, mut numbers) = (Csv::new(csv), 1_u64..);
        csv.header(&["branch"], &self.columns)?;
        self.replay(&mut |Branch { trajectory, .. }, _| {
            let number = numbers.next().unwrap_or_default().to_string();
            let mut rows = trajectory.rows.chunks(trajectory.width());
            rows.try_for_each(|row| csv.text(&number).and_then(|()| csv.row(&self.columns, row)))
        })?;
        csv.flush()
    }

    /// Writes a row for each branch: its number, choices, transitions, signals, end and truths.
    pub fn write_list(&self, csv: impl Write) -> io::Result<()> {
        let (mut csv, mut numbers) = (Csv::new(csv), 1_u64..);
        let names = ["branch", "choices", "transitions", "signals", "end"].into_iter();
        names.chain(self.findings().iter().map(Finding::query)).try_for_each(|it| csv.text(it))?;
        csv.end_row()?;
        self.replay(&mut |branch, _| {
            let each = |text: fn(&Choice) -> String, gap| {
                Vec::from_iter(branch.steps.iter().map(text)).join(gap)
            };
            let signals =
                |it: &Choice| if it.signals.is_empty() { ".".into() } else { it.signals.join("&") };
            let fields = [
                numbers.next().unwrap_or_default().to_string(),
                Vec::from_iter(branch.choices.iter().map(u32::to_string)).join(" "),
                each(|it| it.description.clone(), "; "),
                each(signals, " "),
                branch.ending().unwrap_or_default().into(),
            ];
            let truths = branch
                .truths
                .iter()
                .map(|it| it.map_or(String::new(), |it| u8::from(it).to_string()));
            fields.into_iter().chain(truths).try_for_each(|field| csv.text(&field))?;
            csv.end_row()
        })?;
        csv.flush()
    }

    /// The file of a shard, for [`Self::merge`]: the counts and examples, with a format version.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.share).expect("a summary holds only what JSON can") + "\n"
    }

    /// Reads a file with what [`Self::to_json`] gave.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let share = shards::read(path.as_ref(), "explore", FORMAT_VERSION, |it: &Share| {
            it.index < it.count
        })?;
        Ok(Self { share, stepping: None, columns: Vec::new(), spools: Mutex::default() })
    }

    /// From all shards, in any order: the counts and examples of the whole.
    pub fn merge(mut shards: Vec<Self>) -> Result<Self> {
        shards.sort_by_key(|it| it.share.index);
        let indices: Vec<_> = shards.iter().map(|it| it.share.index).collect();
        let mut shares = shards.into_iter().map(|it| it.share);
        let mut whole = shares
            .next()
            .ok_or_else(|| CosimError::setup("there is no shard", "give their files"))?;
        for Share { index, count, system, exploration, .. } in shares {
            if (count, &system) != (whole.count, &whole.system) {
                return Err(CosimError::setup(
                    format!(
                        "the shards {} of {} and {index} of {count} are not of one exploration",
                        whole.index, whole.count
                    ),
                    "run all with the same parts, constraints, queries, options and seed",
                ));
            }
            whole.exploration.add(exploration);
        }
        shards::check_complete(&indices, whole.count)?;
        Ok(Self {
            share: Share { count: 1, ..whole },
            stepping: None,
            columns: Vec::new(),
            spools: Mutex::default(),
        })
    }
}
