//! A share of the runs of some checks, to be done elsewhere and merged.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Answer;
use super::tally::{Design, Kind, Tally};
use crate::error::Result;
use crate::monitor::{Mishap, Outcome};
use crate::{CosimError, shards};

const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Share {
    design: Design,
    /// A hash of the system and its options.
    system: String,
    /// For each run, one for each side.
    outcomes: Vec<Vec<Outcome>>,
}

/// The outcomes of every `count`th run. Merged, all shards give the answers of a check without any.
#[derive(Clone, Debug)]
pub struct Shard(Contents);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Contents {
    version: u32,
    index: u64,
    count: u64,
    checks: Vec<Share>,
}

impl Shard {
    /// One of `count` shards, which can be numbered from 0 or from 1.
    pub fn new(index: u64, count: u64) -> Result<Self> {
        Ok(Self(Contents {
            version: FORMAT_VERSION,
            index: shards::number(index, count)?,
            count,
            checks: Vec::new(),
        }))
    }

    /// Its number, from 0.
    pub fn index(&self) -> u64 {
        self.0.index
    }

    /// How many shards there are.
    pub fn count(&self) -> u64 {
        self.0.count
    }

    pub(super) fn add(&mut self, design: Design, system: String, mut outcomes: Vec<Vec<Outcome>>) {
        // An answer quotes only the first run with each kind of remark.
        let mut is_first = [true; 3];
        let mut abridge = |kind: usize, text: &mut String| {
            text.truncate(if std::mem::take(&mut is_first[kind]) { text.len() } else { 0 })
        };
        for Outcome { mishap, warning, .. } in outcomes.iter_mut().flatten() {
            match mishap {
                Some(Mishap::Failed(text)) => abridge(0, text),
                Some(Mishap::Locked(text)) => abridge(1, text),
                None => {}
            }
            warning.iter_mut().for_each(|text| abridge(2, text));
        }
        self.0.checks.push(Share { design, system, outcomes });
    }

    /// The shard as JSON, with a format version.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("a shard holds only what JSON can") + "\n"
    }

    /// Reads a file with what [`Self::to_json`] gave.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let is_whole = |contents: &Contents| {
            contents.index < contents.count
                && contents.checks.iter().all(|it| contents.is_whole(it))
        };
        shards::read(path.as_ref(), "smc", FORMAT_VERSION, is_whole).map(Self)
    }

    /// The texts of its queries.
    pub fn queries(&self) -> impl Iterator<Item = &str> {
        self.0.checks.iter().map(|share| &*share.design.query)
    }

    /// From all shards, in any order: for each query its answer, or why it has none.
    pub fn merge(mut shards: Vec<Self>) -> Result<Vec<Result<Answer>>> {
        shards.sort_by_key(Self::index);
        let Some(Self(first)) = shards.first() else {
            return Err(CosimError::setup("there is no shard", "give their files"));
        };
        let headings = |it: &Contents| {
            Vec::from_iter(
                it.checks.iter().map(|share| (share.design.clone(), share.system.clone())),
            )
        };
        let (count, wanted) = (first.count, headings(first));
        if let Some(Self(other)) =
            shards.iter().find(|Self(it)| it.count != count || headings(it) != wanted)
        {
            let problem = format!(
                "the shards {} of {count} and {} of {} are not of one check",
                first.index, other.index, other.count
            );
            return Err(CosimError::setup(
                problem,
                "run all with the same parts, queries, options and seed",
            ));
        }
        shards::check_complete(&Vec::from_iter(shards.iter().map(Self::index)), count)?;
        let answer = |(check, (design, _)): (usize, (Design, String))| {
            let mut shares: Vec<_> =
                shards.iter_mut().map(|Self(it)| it.checks[check].outcomes.drain(..)).collect();
            let (mut tally, mut turns) = (Tally::new(design), (0..shares.len()).cycle());
            while turns
                .next()
                .and_then(|turn| shares[turn].next())
                .is_some_and(|run| !tally.add(run))
            {}
            tally.answer()
        };
        Ok(wanted.into_iter().enumerate().map(answer).collect())
    }
}

impl Contents {
    fn is_whole(&self, Share { design, outcomes, .. }: &Share) -> bool {
        let width =
            if let Kind::Simulation { names, .. } = &design.kind { names.len() + 1 } else { 1 };
        let is_run = |run: &Vec<Outcome>| {
            run.len() == design.sides()
                && run.iter().all(|it| it.course.len().is_multiple_of(width))
        };
        let share = design
            .most_runs()
            .ok()
            .map(|runs| runs.saturating_sub(self.index).div_ceil(self.count));
        share == Some(outcomes.len() as u64) && outcomes.iter().all(is_run)
    }
}
