//! From a query to its verdict.

use automata_core::Model;
use automata_core::moves::Stepper;
use automata_lang::query::{self, Modality, Subject};
use automata_source::Diagnostic;

use crate::ceilings::{Lessons, Precision};
use crate::error::Result;
use crate::graph::{Graph, Mode};
use crate::lasso::Lassos;
use crate::oracle::Oracle;
use crate::places::Places;
use crate::reach::{self, Goal};
use crate::realize::realize;
use crate::search::{Budget, Candidate, Finish, Halt};
use crate::shorten::shorten;
use crate::timed::{self, Timed};
use crate::zone::Reset;
use crate::{Ending, Trace, VerifyError};

/// The limits of a check.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Verifier {
    max_states: u64,
    max_megabytes: usize,
}

/// The answer to a query.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    query: String,
    holds: Option<bool>,
    states: u64,
    trace: Option<Trace>,
    remarks: Vec<String>,
}

/// What the searches have come to.
enum Outcome {
    Nothing,
    Run(Trace),
    /// With the reason.
    Unknown(String),
}

/// The queries in a model's file that are about all runs.
pub fn own_queries(model: &Model) -> Vec<&str> {
    model
        .network()
        .queries
        .iter()
        .map(|it| &*it.formula)
        .filter(|text| query::is_claim(text))
        .collect()
}

/// Those that are neither about all runs nor statistical, such as `sup` or one with a slip.
pub fn other_queries(model: &Model) -> Vec<&str> {
    let is_other = |text: &&str| {
        !(automata_source::syntax::skip(text).is_empty()
            || query::is_claim(text)
            || query::is_statistical(text))
    };
    model.network().queries.iter().map(|it| &*it.formula).filter(is_other).collect()
}

impl Default for Verifier {
    fn default() -> Self {
        Self { max_states: 20_000_000, max_megabytes: 4096 }
    }
}

impl Verifier {
    /// With the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Past this many symbolic states the verdict is unknown; 20 million by default.
    pub fn max_states(self, max_states: u64) -> Self {
        Self { max_states: max_states.min(u64::from(u32::MAX) / 2), ..self }
    }

    /// The same for the memory that they take; 4096 by default.
    pub fn max_megabytes(self, max_megabytes: usize) -> Self {
        Self { max_megabytes, ..self }
    }

    /// Answers a query about the model, which is taken as closed: nothing sends to its inputs.
    pub fn check(&self, model: &Model, query: &str) -> Result<Verdict> {
        self.check_with_progress(model, query, |_| {})
    }

    /// `progress` is told the number of states so far, which falls if the search starts again.
    pub fn check_with_progress(
        &self,
        model: &Model,
        query: &str,
        mut progress: impl FnMut(u64) + Send,
    ) -> Result<Verdict> {
        let text = query.trim();
        if !query::is_claim(text) {
            let hint = match query::is_statistical(text) {
                true => "give it to `smc`",
                false => "write `A[] p`, `E<> p`, `A<> p`, `E[] p` or `p --> q`",
            };
            return Err(Diagnostic::new(
                format!("`{text}` is no query that can be verified"),
                hint,
            )
            .into());
        }
        let mut claim = query::check_claim(text, Subject::Model(model))?;
        let modality = claim.modality.unwrap_or(Modality::Invariantly);
        let mut remarks = timed::remarks(model);
        remarks.extend(claim.network.warnings.drain(..).map(|warning| warning.to_string()));
        let work = || {
            Ok(Timed::new(model, claim)
                .and_then(|timed| self.decide(&timed, modality, &mut progress)))
        };
        let (outcome, states) = automata_source::on_deep_stack(work)??;

        let (holds, trace) = match outcome {
            Outcome::Nothing if model.narrowings().next().is_some() => {
                let verb = if modality.is_universal() { "holds" } else { "does not hold" };
                remarks.push(format!("it {verb} with the choices of an export, but the file allows more runs; give single values for them"));
                (None, None)
            }
            Outcome::Nothing => (Some(modality.is_universal()), None),
            Outcome::Run(trace) => (Some(!modality.is_universal()), Some(trace)),
            Outcome::Unknown(reason) => {
                remarks.push(reason);
                (None, None)
            }
        };
        if trace.as_ref().is_some_and(|it| matches!(it.ending(), Ending::Repeats { from: first } if it.steps()[first..].iter().all(|it| it.delay() == 0.0))) {
            remarks.push("the cycle can take no time; as in UPPAAL, such a run counts".into());
        }
        Ok(Verdict { query: text.into(), holds, states, trace, remarks })
    }

    fn decide(
        &self,
        timed: &Timed,
        modality: Modality,
        progress: &mut dyn FnMut(u64),
    ) -> Result<(Outcome, u64)> {
        if timed.deadlock.is_some()
            && !matches!(modality, Modality::Possibly | Modality::Invariantly)
        {
            let hint = "as in UPPAAL, it can stand only in `A[]` and `E<>`";
            return Err(Diagnostic::new("this query cannot ask for `deadlock`", hint).into());
        }
        let stepper =
            Stepper::new(&timed.model, timed.variables.iter().map(|cell| cell.address).collect())
                .map_err(|fault| VerifyError::Fault { problem: fault.to_string(), trace: None })?;
        let (oracle, mut start) = (Oracle::new(timed), Vec::new());
        let values = start_values(timed, &stepper, &oracle)?;
        stepper.store(&mut start);
        let kept =
            (usize::from(modality == Modality::LeadsTo), modality == Modality::PotentiallyAlways);
        let mut lessons = Lessons::new(stepper.tables());
        lessons.note_resets(&values);
        let mut budget = Budget {
            most_states: self.max_states,
            most_bytes: self.max_megabytes.saturating_mul(1 << 20),
            precision: Precision::Simulation,
            states: 0,
            bytes: 0,
            review_at: 32,
            progress,
        };
        loop {
            lessons.look_ahead(oracle.largest);
            let ceilings = lessons.ceilings(budget.precision);
            let mut graph = Graph::new(
                timed,
                Places::new(timed, &stepper, &start, &mut lessons, ceilings),
                &values,
                kept,
            );
            (budget.states, budget.bytes) = (0, 0);
            if let Some(outcome) = attempt(&mut graph, modality, &mut budget)? {
                return Ok((outcome, budget.states));
            }
        }
    }
}

fn start_values(timed: &Timed, stepper: &Stepper, oracle: &Oracle) -> Result<Vec<Reset>> {
    let reset =
        |(cell, clock): (&timed::Cell, usize)| match oracle.whole(stepper.value(cell.address)) {
            Ok(offset @ 0..) => Ok(Reset { clock, source: 0, offset }),
            _ => {
                let what = format!(
                    "the clock `{}`, which starts at {}",
                    cell.name.as_deref().unwrap_or_default(),
                    stepper.value(cell.address)
                );
                Err(VerifyError::undecidable(
                    what,
                    &stepper.tables().sites[0],
                    "start it at a whole number from 0 on",
                ))
            }
        };
    timed.clocks.iter().zip(1..).map(reset).collect()
}

/// One search. Gives nothing if another, with finer zones, is needed.
fn attempt(graph: &mut Graph, modality: Modality, budget: &mut Budget) -> Result<Option<Outcome>> {
    if graph.starts(Mode::Free)?.is_empty() {
        return Err(VerifyError::Fault {
            problem: "the start breaks an invariant".into(),
            trace: None,
        });
    }
    let searched = match modality {
        Modality::Possibly | Modality::Invariantly => {
            reach::search(graph, Goal::Truth(modality == Modality::Possibly), budget)
        }
        Modality::LeadsTo => reach::search(graph, Goal::Unanswered(Lassos::default()), budget),
        Modality::Eventually | Modality::PotentiallyAlways => {
            let starts = graph.starts(Mode::Keeping)?;
            Lassos::default().search(graph, starts, Mode::Keeping, budget)
        }
    };
    let candidate = match searched {
        Ok(()) => return Ok(Some(Outcome::Nothing)),
        Err(Halt::Found(candidate)) => candidate,
        Err(Halt::Stale) => return Ok(None),
        Err(Halt::Limit(limit)) => {
            return Ok(Some(Outcome::Unknown(format!(
                "the search has stopped at its limit of {limit}"
            ))));
        }
        Err(Halt::Failed(error)) => return Err(error),
    };
    let is_stale = budget.is_stale(graph);
    match (run_for(graph, &candidate, budget)?, &candidate.finish) {
        (trace @ Some(_), Finish::Fault(fault, _)) => {
            return Err(VerifyError::Fault { problem: fault.to_string(), trace });
        }
        (Some(trace), _) => {
            // The verdict stands, whatever the search for a shorter run meets.
            let shorter = shorten(graph, &candidate).ok().flatten();
            let shorter = shorter.and_then(|it| run_for(graph, &it, budget).ok().flatten());
            return Ok(Some(Outcome::Run(shorter.unwrap_or(trace))));
        }
        _ if is_stale => {}
        _ if budget.precision == Precision::Simulation => budget.precision = Precision::Regions,
        _ if budget.precision == Precision::Regions => budget.precision = Precision::Differences,
        _ => {
            let reason = "zones are not exact where clocks are copied, shifted or subtracted like this, and no run was found for the path that they give";
            return Ok(Some(Outcome::Unknown(reason.into())));
        }
    }
    Ok(None)
}

fn run_for(graph: &mut Graph, path: &Candidate, budget: &Budget) -> Result<Option<Trace>> {
    // Delays for one round say nothing of the next.
    let can_count = !matches!(path.finish, Finish::Cycle(_))
        || !budget.is_stale(graph) && graph.places.lessons.prove_cycles(budget.precision);
    if can_count { realize(graph, path) } else { Ok(None) }
}

impl Verdict {
    /// The query's text.
    pub fn query(&self) -> &str {
        &self.query
    }

    /// Nothing if it is unknown, as at a limit. The last remark then says why.
    pub fn holds(&self) -> Option<bool> {
        self.holds
    }

    /// The number of symbolic states that the last search has met.
    pub fn states(&self) -> u64 {
        self.states
    }

    /// The run that refutes the query, or that bears out `E<>` or `E[]`.
    pub fn trace(&self) -> Option<&Trace> {
        self.trace.as_ref()
    }

    /// What else there is to know.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }
}
