//! From the outcomes of runs, in their order, to an answer.

use serde::{Deserialize, Serialize};

use super::answer::{Answer, Spread};
use super::statistics::{Moments, clopper_pearson, enough_runs, is_precise, wald};
use crate::error::Result;
use crate::monitor::{Mishap, Outcome};
use crate::trajectory::{Column, MOST_VALUES};
use crate::{CosimError, Trajectory, seed};

/// If this many runs all fail, there will be no answer.
const HOPELESS: u64 = 100;
/// The most values that are kept for a plot.
const MOST_PLOTTED: usize = 1_000_000;
/// Two probabilities count as one if their runs differ less often than the first of these.
const RARE: [f64; 2] = [0.001, 0.003];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Estimate,
    Test { at_least: bool, threshold: f64 },
    Comparison { at_least: bool },
    Mean,
    Simulation { names: Vec<String>, is_filtered: bool, wanted: Option<u64> },
}

/// All that an answer depends on, apart from the outcomes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Design {
    pub query: String,
    pub kind: Kind,
    pub runs: Option<u64>,
    pub alpha: f64,
    pub epsilon: f64,
    pub delta: f64,
    pub seed: u32,
}

impl Design {
    pub fn sides(&self) -> usize {
        if matches!(self.kind, Kind::Comparison { .. }) { 2 } else { 1 }
    }

    /// For shards, which cannot tell each other when to stop.
    pub fn most_runs(&self) -> Result<u64> {
        let enough = (self.kind == Kind::Estimate)
            .then(|| enough_runs(self.alpha, self.epsilon).min(u32::MAX.into()));
        self.runs.or(enough).ok_or_else(|| {
            CosimError::setup(
                "shards cannot tell when a test is decided",
                "give the most runs with --runs",
            )
        })
    }
}

/// How many runs had something to say, and what the first said.
#[derive(Default)]
struct Remark {
    runs: u64,
    first: String,
}

#[derive(Clone, Default)]
struct Side {
    successes: u64,
    failed: u64,
    /// Runs with this side true and the other false.
    wins: u64,
    times: Vec<f64>,
    timed_value: f64,
    plotted: u64,
}

pub(super) struct Tally {
    design: Design,
    pub runs: u64,
    sides: Vec<Side>,
    moments: Moments,
    values: Vec<f64>,
    courses: Vec<Vec<f64>>,
    kept_values: usize,
    verdict: Option<bool>,
    failed: Remark,
    locked: Remark,
    warned: Remark,
}

impl Remark {
    fn add(&mut self, said: Option<(u32, &String)>) {
        if let Some((seed, text)) = said {
            self.runs += 1;
            if self.runs == 1 {
                self.first = format!("the first has the seed {seed}: {text}");
            }
        }
    }
}

impl Tally {
    pub fn new(design: Design) -> Self {
        let (moments, values, courses, failed, locked, warned) = Default::default();
        let sides = vec![Side::default(); design.sides()];
        Self {
            design,
            runs: 0,
            sides,
            moments,
            values,
            courses,
            kept_values: 0,
            verdict: None,
            failed,
            locked,
            warned,
        }
    }

    fn judged(&self) -> u64 {
        self.runs - self.failed.runs
    }

    /// What led to a failure is worth seeing.
    fn keeps_all(&self) -> bool {
        matches!(self.design.kind, Kind::Simulation { is_filtered: false, .. })
    }

    fn has_nothing(&self) -> bool {
        self.judged() == 0 && self.courses.is_empty()
    }

    /// Takes one outcome for each side, and returns whether that is enough.
    pub fn add(&mut self, mut outcomes: Vec<Outcome>) -> bool {
        let seeds = (self.runs * outcomes.len() as u64..)
            .map(|number| seed::of_run(self.design.seed, number));
        let said = |what: fn(&Outcome) -> Option<&String>| {
            seeds.clone().zip(&outcomes).find_map(|(seed, it)| Some((seed, what(it)?)))
        };
        let failure =
            said(|it| if let Some(Mishap::Failed(text)) = &it.mishap { Some(text) } else { None });
        self.failed.add(failure);
        self.locked.add(said(|it| {
            if let Some(Mishap::Locked(text)) = &it.mishap { Some(text) } else { None }
        }));
        self.warned.add(said(|it| it.warning.as_ref()));
        self.runs += 1;
        if failure.is_some() {
            self.sides.iter_mut().for_each(|side| side.failed += 1);
        } else {
            self.count(&outcomes);
        }
        if failure.is_none() || self.keeps_all() {
            let course = std::mem::take(&mut outcomes[0].course);
            self.kept_values += course.len();
            self.courses.extend(Some(course).filter(|course| !course.is_empty()));
        }
        self.is_decided()
            || Some(self.runs) == self.design.runs
            || self.runs == HOPELESS && self.has_nothing()
            || self.kept_values > MOST_VALUES
    }

    fn count(&mut self, outcomes: &[Outcome]) {
        let differ = outcomes.iter().any(|outcome| outcome.value != outcomes[0].value);
        for (side, outcome) in self.sides.iter_mut().zip(outcomes) {
            side.successes += u64::from(outcome.value == 1.0);
            side.wins += u64::from(differ && outcome.value == 1.0);
            if self.values.len() < MOST_PLOTTED {
                side.plotted += 1;
                side.times.extend(outcome.time);
                side.timed_value = outcome.time.map_or(side.timed_value, |_| outcome.value);
            }
        }
        let value = outcomes[0].value;
        self.moments.add(value);
        self.values.extend(Some(value).filter(|_| self.values.len() < MOST_PLOTTED));
    }

    fn is_decided(&mut self) -> bool {
        let Design { alpha, epsilon, delta, runs, .. } = self.design;
        let (successes, judged) = (self.sides[0].successes, self.judged());
        match self.design.kind {
            Kind::Estimate => {
                return runs.is_none() && is_precise(successes, judged, alpha, epsilon);
            }
            Kind::Mean => {}
            Kind::Simulation { wanted, .. } => return Some(successes) == wanted,
            Kind::Test { at_least, threshold } => {
                let delta = delta.min(threshold / 2.0).min((1.0 - threshold) / 2.0);
                let is_above = wald(
                    successes,
                    judged - successes,
                    [threshold - delta, threshold + delta],
                    alpha,
                );
                self.verdict = is_above.map(|is_above| is_above == at_least);
            }
            Kind::Comparison { at_least } => {
                let (wins, losses) = (self.sides[0].wins, self.sides[1].wins);
                let delta = (2.0 * delta).min(0.25);
                self.verdict = wald(wins, losses, [0.5 - delta, 0.5 + delta], alpha)
                    .map(|is_above| is_above == at_least);
                if wald(wins + losses, judged - wins - losses, RARE, alpha / 100.0) == Some(false) {
                    return true;
                }
            }
        }
        self.verdict.is_some()
    }

    /// The estimate and its interval, which has room for the failed runs to have gone either way.
    fn odds(&self, side: usize, alpha: f64) -> (f64, [f64; 2]) {
        let Side { successes, failed, .. } = self.sides[side];
        (
            successes as f64 / self.judged() as f64,
            clopper_pearson([successes, successes + failed], self.runs, alpha),
        )
    }

    fn estimate(&self) -> Option<(f64, Option<[f64; 2]>)> {
        let alpha = self.design.alpha;
        match self.design.kind {
            Kind::Simulation { is_filtered: false, .. } => None,
            Kind::Mean => Some((self.moments.mean, self.moments.interval(alpha))),
            Kind::Comparison { .. } => {
                let [(first, a), (second, b)] = [0, 1].map(|side| self.odds(side, alpha / 2.0));
                Some((first - second, Some([a[0] - b[1], a[1] - b[0]])))
            }
            _ => Some(self.odds(0, alpha)).map(|(estimate, interval)| (estimate, Some(interval))),
        }
    }

    pub fn answer(mut self) -> Result<Answer> {
        let no_answer = |problem: String, remedy: &str| {
            Err(CosimError::NoAnswer { problem, remedy: remedy.into() })
        };
        if self.has_nothing() {
            return no_answer(
                format!("all {} runs fail; {}", self.runs, self.failed.first),
                "correct the model or the query",
            );
        }
        if self.kept_values > MOST_VALUES {
            return no_answer("its runs are too many to keep in memory".into(), "ask for fewer");
        }
        let (estimate, interval) = self.estimate().unzip();
        let interval = interval.flatten();
        let border =
            if let Kind::Test { threshold, .. } = self.design.kind { threshold } else { 0.0 };
        let could_turn = self.failed.runs > 0
            && interval.is_some_and(|[low, high]| (low..=high).contains(&border));
        let remarks = [
            (
                &self.failed,
                match self.design.kind {
                    Kind::Mean => "fail, and have no value",
                    _ if self.keeps_all() => "fail, and are kept up to there",
                    _ => "fail, and count neither way",
                },
            ),
            (&self.locked, "end early, and are judged by what they did until then"),
            (&self.warned, "warn"),
        ];
        let remarks = remarks.into_iter().filter(|(remark, _)| remark.runs > 0);
        let remarks = remarks
            .map(|(Remark { runs, first }, what)| {
                format!("{runs} of {} runs {what}; {first}", self.runs)
            })
            .collect();
        let spread = self.spread();
        Ok(Answer {
            is_test: matches!(self.design.kind, Kind::Test { .. } | Kind::Comparison { .. }),
            query: self.design.query,
            estimate,
            interval,
            confidence: 1.0 - self.design.alpha,
            holds: self.verdict.filter(|_| !could_turn),
            runs: self.runs,
            failed: self.failed.runs,
            locked: self.locked.runs,
            remarks,
            spread,
        })
    }

    fn spread(&mut self) -> Spread {
        if let Kind::Simulation { names, .. } = &self.design.kind {
            let columns: Vec<_> = names
                .iter()
                .map(|name| Column { name: name.clone(), kind: fmi_import::Kind::Continuous })
                .collect();
            return Spread::Courses(
                self.courses.drain(..).map(|rows| Trajectory::new(columns.clone(), rows)).collect(),
            );
        }
        if self.sides.iter().all(|side| side.times.is_empty()) {
            return Spread::Values(std::mem::take(&mut self.values));
        }
        let is_reaching = self.sides.iter().any(|side| side.timed_value == 1.0);
        Spread::Times {
            runs: self.sides[0].plotted,
            is_reaching,
            sides: self.sides.drain(..).map(|side| side.times).collect(),
        }
    }
}
