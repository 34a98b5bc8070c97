//! The command `verify`.

use std::path::PathBuf;

use automata_verify::{Ending, Step, Trace, Verdict, Verifier};
use clap::Args;
use fmu_cosim::System;
use fmu_packager::{Diagnostic, Model};
use serde_json::{Map, Value, json};

use super::answers::one_line;
use super::console::{complain, print, tell};
use super::failure::Failure;
use super::output::Output;
use super::parts::Parts;
use super::progress;

#[derive(Args)]
pub struct Verify {
    /// A query about a single model, as 'A[] not deadlock'; repeat for several [default: its own]
    #[arg(long, short)]
    query: Vec<String>,
    /// Past this many symbolic states the answer is unknown [default: 20000000]
    #[arg(long, value_name = "N")]
    max_states: Option<u64>,
    /// The same for their memory [default: 4096]
    #[arg(long, value_name = "MB")]
    max_memory: Option<usize>,
    /// Write the network of a system and its master for UPPAAL
    #[arg(long, value_name = "FILE.xml")]
    emit: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    parts: Parts,
}

struct Answer {
    verdict: Verdict,
    /// For a system: what the query says, and why it does not hold.
    meaning: Option<String>,
    explanation: Option<String>,
}

/// Shows each answer as it comes, unless they are wanted as JSON.
#[derive(Default)]
struct Report {
    results: Option<Vec<Value>>,
    /// What has been said, and need not be again.
    said: Vec<String>,
    unanswered: Option<Diagnostic>,
}

impl Verify {
    pub fn run(self) -> Result<String, Failure> {
        let mut verifier = self.max_states.into_iter().fold(Verifier::new(), Verifier::max_states);
        verifier = self.max_memory.into_iter().fold(verifier, Verifier::max_megabytes);
        let mut report = Report { results: self.json.then(Vec::new), ..Report::default() };
        match if self.emit.is_some() { None } else { self.parts.lone_model()? } {
            Some(model) => self.check_model(&model, &verifier, &mut report)?,
            None => self.check_system(&verifier, &mut report)?,
        }
        if let Some(results) = report.results {
            print(&format!("{}\n", json!({"version": 1, "results": results})))?;
        }
        Ok(report.unanswered.map_or(Ok(String::new()), Err)?)
    }

    fn check_model(
        &self,
        model: &Model,
        verifier: &Verifier,
        report: &mut Report,
    ) -> Result<(), Diagnostic> {
        let given = Vec::from_iter(self.query.iter().map(String::as_str));
        let queries = if given.is_empty() { own_queries(model) } else { given };
        if queries.is_empty() {
            return Err(Diagnostic::new(
                "the model has no query that can be verified",
                "give one, as --query 'A[] not deadlock'",
            ));
        }
        let mut errors = Vec::new();
        for query in &queries {
            let mut show = progress::of("states");
            match verifier.check_with_progress(model, query, move |states| show(states, None)) {
                Ok(verdict) => report.add(Answer { verdict, meaning: None, explanation: None })?,
                Err(error) => errors.push((query, Diagnostic::from(error))),
            }
        }
        // What is wrong with the model is wrong for every query.
        if errors.len() == queries.len() && errors.iter().all(|(_, error)| *error == errors[0].1) {
            return Err(errors.remove(0).1);
        }
        for (query, error) in &errors {
            tell(&format!("No answer to `{query}`:"));
            complain(error);
            let message =
                format!("{} of the {} queries could not be answered", errors.len(), queries.len());
            report.unanswered = Some(Diagnostic::new(message, "see above"));
        }
        Ok(())
    }

    fn check_system(&self, verifier: &Verifier, report: &mut Report) -> Result<(), Failure> {
        if !self.query.is_empty() {
            return Err(Diagnostic::new(
                "of a system, only the calls between its master and its parts are verified, and no --query",
                "ask `explore` or `smc` about its values; to ask about the calls, verify the file that --emit writes",
            ).into());
        }
        self.parts.check_results(&[&self.emit])?;
        let protocol = self.parts.add_to(System::described())?.protocol(&self.parts.options())?;
        if let Some(path) = &self.emit {
            Output::for_model(path)?.write(protocol.to_xml())?;
            tell(&format!("Wrote {}", path.display()));
        }
        tell(&format!("Checking the calls of the {} master.", protocol.master()));
        let mut show = progress::of("states");
        for found in protocol.verify(verifier, move |states| show(states, None))? {
            let (verdict, meaning) = (found.verdict().clone(), Some(found.meaning().into()));
            let explanation = found.explanation().map(String::from);
            report.add(Answer { verdict, meaning, explanation })?;
        }
        Ok(())
    }
}

/// Warns of those that are meant neither for `verify` nor for `smc`.
fn own_queries(model: &Model) -> Vec<&str> {
    for text in automata_verify::other_queries(model) {
        let text = one_line(text);
        tell(&format!("warning: `{text}` is skipped, since it is no query that can be verified"));
    }
    automata_verify::own_queries(model)
}

impl Report {
    fn add(&mut self, answer: Answer) -> Result<(), Diagnostic> {
        if answer.verdict.holds().is_none() {
            let hint = "see the notes; at a limit, raise --max-states or --max-memory, make the model smaller, or sample its runs with `smc`";
            self.unanswered = Some(Diagnostic::new("not every answer is known", hint));
        }
        match &mut self.results {
            Some(results) => results.push(entry(&answer)),
            None => print(&self.text(&answer))?,
        }
        Ok(())
    }

    fn text(&mut self, Answer { verdict, meaning, explanation }: &Answer) -> String {
        let result = match verdict.holds() {
            Some(true) => "holds",
            Some(false) => "does not hold",
            None => "unknown",
        };
        let query = one_line(verdict.query());
        let meaning = meaning.iter().map(|it| format!("{it}  ")).collect::<String>();
        let states = fmu_packager::counted(verdict.states() as usize, "state", "states");
        let mut text = format!("{result:13}  {meaning}{query}  ({states})\n");
        // Of a system, a run matters only if it shows a failure that has no explanation.
        if meaning.is_empty() || explanation.is_none() && verdict.holds() == Some(false) {
            text.extend(verdict.trace().map(Trace::to_string));
        }
        for remark in explanation.iter().chain(verdict.remarks()) {
            if verdict.holds().is_none() && Some(remark) == verdict.remarks().last()
                || !self.said.contains(remark)
            {
                self.said.push(remark.clone());
                text += &format!("  Note: {remark}\n");
            }
        }
        text
    }
}

fn entry(Answer { verdict, explanation, .. }: &Answer) -> Value {
    let values = |all: &[(String, f64)]| {
        Map::from_iter(all.iter().map(|(name, value)| (name.clone(), json!(value))))
    };
    let step = |it: &Step| json!({"delay": it.delay(), "time": it.time(), "transition": it.transition(), "changes": values(it.changes())});
    let trace = |trace: &Trace| {
        let (ending, repeats_from) = match trace.ending() {
            Ending::Repeats { from: first, .. } => ("repeats", Some(first)),
            Ending::Deadlock => ("deadlock", None),
            Ending::Waits => ("waits", None),
            _ => ("reached", None),
        };
        json!({
            "steps": Vec::from_iter(trace.steps().iter().map(step)),
            "ending": ending,
            "repeats_from": repeats_from,
            "locations": Map::from_iter(trace.locations().iter().map(|(process, at)| (process.clone(), json!(at)))),
            "values": values(trace.values()),
        })
    };
    json!({
        "query": verdict.query(),
        "holds": verdict.holds(),
        "states": verdict.states(),
        "trace": verdict.trace().map(trace),
        "explanation": explanation,
        "remarks": verdict.remarks(),
    })
}
