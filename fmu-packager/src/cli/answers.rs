//! The answers of `smc` and `merge`, as a table or as JSON.

use std::path::PathBuf;

use clap::Args;
use fmu_cosim::{Answer, CosimError, Trajectory};
use fmu_packager::Diagnostic;
use serde_json::{Value, json};

use super::console::{complain, print, tell};
use super::output::Output;

#[derive(Args)]
pub struct Report {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Draw how the runs are spread, or those of a `simulate` query
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

impl Report {
    pub fn plot(&self) -> Result<Option<Output>, Diagnostic> {
        self.plot.as_deref().map(Output::new).transpose()
    }

    pub fn has_plot(&self) -> bool {
        self.plot.is_some()
    }

    /// Takes each query with its result. One without an answer does not cost the others theirs.
    pub fn finish<'a>(
        &self,
        results: impl ExactSizeIterator<Item = (&'a str, Result<Answer, CosimError>)>,
        plot: Option<Output>,
    ) -> Result<String, Diagnostic> {
        let (is_alone, mut answers, mut failure) = (results.len() == 1, Vec::new(), None);
        for ((query, result), number) in results.zip(1..) {
            match result {
                Ok(answer) => answers.push(answer),
                Err(error) if is_alone => return Err(error.into()),
                Err(error) => {
                    complain(&Diagnostic::new(format!("`{query}`: {error}"), error.hint()));
                    failure =
                        Some(Diagnostic::new(format!("query {number} has no answer"), "see above"));
                }
            }
        }
        let text = self.text(&answers, plot)?;
        failure.map_or(Ok(text.clone()), |failure| print(&text).and(Err(failure)))
    }

    fn text(&self, answers: &[Answer], plot: Option<Output>) -> Result<String, Diagnostic> {
        match plot {
            Some(plot) => plot.write(&Answer::plot(answers))?,
            None if !self.json && answers.iter().any(|it| !it.trajectories().is_empty()) => {
                tell("To see the runs of a `simulate` query, give --plot or --json.");
            }
            None => {}
        }
        Ok(match self.json {
            true => format!(
                "{}\n",
                json!({"version": 1, "results": Vec::from_iter(answers.iter().map(entry))})
            ),
            false => table(answers),
        })
    }
}

fn entry(answer: &Answer) -> Value {
    let course = |run: &Trajectory| {
        let series = |name| json!({"name": name, "values": Vec::from_iter(run.values(name).into_iter().flatten())});
        json!({"time": Vec::from_iter(run.times()), "series": Vec::from_iter(run.names().map(series))})
    };
    json!({
        "query": answer.query(),
        "estimate": answer.estimate(),
        "low": answer.interval().map(|[low, _]| low),
        "high": answer.interval().map(|[_, high]| high),
        "confidence": answer.confidence(),
        "holds": answer.holds(),
        "runs": answer.runs(),
        "failed": answer.failed(),
        "locked": answer.locked(),
        "remarks": answer.remarks(),
        "trajectories": Vec::from_iter(answer.trajectories().iter().map(course)),
    })
}

/// With two digits of the interval's width, and no more.
fn rounded(value: f64, width: f64) -> String {
    let decimals = (1.0 - width.log10().floor()).max(0.0);
    match decimals {
        0.0..=9.0 if value.abs() < 1e12 => format!("{value:.*}", decimals as usize),
        _ => format!("{:?}", format!("{value:.9e}").parse().unwrap_or(value)),
    }
}

fn row(answer: &Answer) -> [String; 4] {
    let width = answer.interval().map_or(0.0, |[low, high]| high - low);
    let estimate = answer.estimate().map(|estimate| rounded(estimate, width));
    let result = match (answer.holds(), estimate) {
        (Some(holds), _) => if holds { "holds" } else { "does not hold" }.into(),
        _ if answer.is_test() => "undecided".into(),
        (_, Some(estimate)) => estimate,
        _ => format!("{} kept", answer.trajectories().len()),
    };
    let interval = answer.interval().map(|ends| ends.map(|end| rounded(end, width)).join(" .. "));
    let query = one_line(answer.query());
    [result, interval.unwrap_or_default(), answer.runs().to_string(), query]
}

fn table(answers: &[Answer]) -> String {
    let level = answers.first().map_or(0.95, Answer::confidence);
    let heading =
        ["Answer", &format!("{}% interval", (1e8 * level).round() / 1e6), "Runs", "Query"]
            .map(String::from);
    let rows: Vec<_> = [heading].into_iter().chain(answers.iter().map(row)).collect();
    let [first, second, third] =
        [0, 1, 2].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let remarks = [&[][..]].into_iter().chain(answers.iter().map(Answer::remarks));
    let lines = rows.iter().zip(remarks).map(|([result, interval, runs, query], remarks)| {
        let remarks: String = remarks.iter().map(|remark| format!("  {remark}\n")).collect();
        format!("{result:first$}  {interval:second$}  {runs:>third$}  {query}\n{remarks}")
    });
    lines.collect()
}

/// A query in a model's file can have several lines.
pub fn one_line(query: &str) -> String {
    query.split_whitespace().collect::<Vec<_>>().join(" ")
}
