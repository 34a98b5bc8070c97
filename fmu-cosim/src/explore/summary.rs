//! The counts and examples of some branches. It does not matter in which order they are added.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::branch::{Branch, Choice, End, Finding, numbers};
use super::brief::Brief;
use super::trail::Truth;

const MOST_EXAMPLES: usize = 100;
const MOST_WARNINGS: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Summary {
    pub traces: u64,
    pub dropped: u64,
    pub locked: u64,
    pub failed: u64,
    /// The first of the branches that are locked or have failed.
    pub unfinished: Vec<Branch>,
    pub findings: Vec<Finding>,
    pub warnings: BTreeSet<String>,
    /// The parts that have used their seed.
    pub drawing: BTreeSet<String>,
}

/// Keeps the earliest, each once. `make` is called only for one that is new among them.
fn insert(
    all: &mut Vec<Branch>,
    time: Option<f64>,
    choices: &[u32],
    count: u64,
    make: impl FnOnce() -> Branch,
) {
    let late = |time: Option<f64>| time.unwrap_or(f64::INFINITY);
    let order = |other: &Branch| {
        late(other.time).total_cmp(&late(time)).then(other.choices[..].cmp(choices))
    };
    match all.binary_search_by(order) {
        Ok(same) => all[same].count = all[same].count.saturating_add(count),
        Err(place) if place < MOST_EXAMPLES => all.insert(place, Branch { time, count, ..make() }),
        Err(_) => {}
    }
    all.truncate(MOST_EXAMPLES);
}

fn insert_all(all: &mut Vec<Branch>, others: Vec<Branch>) {
    others.into_iter().for_each(|it| insert(all, it.time, &it.choices.clone(), it.count, || it));
}

impl Summary {
    pub fn new(brief: &Brief) -> Self {
        let findings = brief.queries.iter().map(|query| Finding {
            query: query.name.clone(),
            is_universal: query.is_universal(),
            branches: 0,
            undecided: 0,
            judged: 0,
            examples: Vec::new(),
        });
        let (unfinished, warnings, drawing) = Default::default();
        Self {
            traces: 0,
            dropped: 0,
            locked: 0,
            failed: 0,
            unfinished,
            findings: findings.collect(),
            warnings,
            drawing,
        }
    }

    /// Gives the truth of each query, unless a failure has left it open.
    pub fn count(&mut self, choices: &[Choice], end: &End, truths: &[Truth]) -> Vec<Option<bool>> {
        *match end {
            End::Complete => &mut self.traces,
            End::Locked(_) => &mut self.locked,
            End::Failed(_) => &mut self.failed,
        } += 1;
        if *end != End::Complete {
            insert(&mut self.unfinished, None, &numbers(choices), 1, || Branch::new(choices, end));
        }
        let judge = |(finding, truth): (&mut Finding, &Truth)| {
            if matches!(end, End::Failed(_)) && truth.choices.is_none() {
                finding.undecided += 1;
                return None;
            }
            finding.judged += 1;
            if truth.holds != finding.is_universal {
                finding.branches += 1;
                let (start, end) = truth
                    .choices
                    .map_or((choices, end), |count| (&choices[..count], &End::Complete));
                insert(&mut finding.examples, truth.time, &numbers(start), 1, || {
                    Branch::new(start, end)
                });
            }
            Some(truth.holds)
        };
        self.findings.iter_mut().zip(truths).map(judge).collect()
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.warnings.extend(warnings);
        while self.warnings.len() > MOST_WARNINGS {
            self.warnings.pop_last();
        }
    }

    pub fn add(&mut self, other: Self) {
        let add = |sum: &mut u64, more| *sum = sum.saturating_add(more);
        add(&mut self.traces, other.traces);
        add(&mut self.dropped, other.dropped);
        add(&mut self.locked, other.locked);
        add(&mut self.failed, other.failed);
        insert_all(&mut self.unfinished, other.unfinished);
        for (finding, more) in self.findings.iter_mut().zip(other.findings) {
            add(&mut finding.branches, more.branches);
            add(&mut finding.undecided, more.undecided);
            add(&mut finding.judged, more.judged);
            insert_all(&mut finding.examples, more.examples);
        }
        self.warn(other.warnings);
        self.drawing.extend(other.drawing);
    }
}
