//! What `explore` has found, as text or as JSON.

use fmu_cosim::{Branch, Choice, Exploration, Finding};
use fmu_packager::counted;
use serde_json::{Value, json};

use super::console::tell;
use super::summary::abridged_warnings;

const SHOWN_EXAMPLES: usize = 5;
/// Of a longer example, only the last are shown.
const SHOWN_STEPS: usize = 12;

pub fn report(found: &Exploration, as_json: bool) -> String {
    abridged_warnings(found.warnings()).for_each(|warning| tell(&warning));
    if as_json { format!("{}\n", json(found)) } else { text(found) }
}

fn json(found: &Exploration) -> Value {
    let step = |it: &Choice| json!({"time": it.time(), "alternative": it.alternative(), "transition": it.description(), "signals": it.signals()});
    let branch = |it: &Branch| {
        json!({
            "choices": it.choices(),
            "time": it.time(),
            "branches": it.count(),
            "end": it.ending(),
            "failed": it.has_failed(),
            "steps": Vec::from_iter(it.steps().iter().map(step)),
        })
    };
    let result = |it: &Finding| {
        json!({
            "query": it.query(),
            "holds": it.holds(),
            "branches": it.branches(),
            "examples": Vec::from_iter(it.examples().iter().map(branch)),
        })
    };
    json!({
        "version": 1,
        "traces": found.traces(),
        "dropped": found.dropped(),
        "locked": found.locked(),
        "failed": found.failed(),
        "unfinished": Vec::from_iter(found.unfinished().iter().map(branch)),
        "remarks": found.warnings(),
        "results": Vec::from_iter(found.findings().iter().map(result)),
    })
}

fn branches(count: u64) -> String {
    counted(count as usize, "branch", "branches")
}

fn text(found: &Exploration) -> String {
    let mut text = counted(found.traces() as usize, "complete trace", "complete traces");
    for (count, fate) in
        [(found.dropped(), "dropped"), (found.locked(), "ended early"), (found.failed(), "failed")]
    {
        if count > 0 {
            text += &format!(", {} {fate}", branches(count));
        }
    }
    text.push('\n');
    if !found.unfinished().is_empty() {
        text += &format!(
            "\nThe first that do not get to the stop time:\n{}",
            examples(found.unfinished())
        );
    }
    for finding in found.findings() {
        let verdict = match (finding.holds(), finding.branches()) {
            (None, _) if found.failed() > 0 => "is undecided, since some branches fail".into(),
            (None, _) => "is undecided, since all branches are dropped".into(),
            (Some(true), 0) => "holds".into(),
            (Some(false), 0) => "does not hold: no branch bears it out".into(),
            (Some(true), count) => format!("holds, on {}. The earliest:", branches(count)),
            (Some(false), count) => format!("does not hold, on {}. The earliest:", branches(count)),
        };
        text += &format!("\n{} {verdict}\n{}", finding.query(), examples(finding.examples()));
    }
    if !found.unfinished().is_empty() || found.findings().iter().any(|it| it.branches() > 0) {
        text += "\nTo see one, give `simulate` the same system and its --choices.\n";
    }
    text
}

/// To seven digits.
fn time(value: f64) -> String {
    format!("{value:.6e}").parse().unwrap_or(value).to_string()
}

fn examples(all: &[Branch]) -> String {
    all.iter().take(SHOWN_EXAMPLES).map(example).collect()
}

fn example(branch: &Branch) -> String {
    let choices = Vec::from_iter(branch.choices().iter().map(u32::to_string)).join(",");
    let mut text = format!("  --choices={choices}");
    text.extend(branch.time().map(|it| format!(" decides it at t = {}", time(it))));
    text.extend((branch.count() > 1).then(|| format!(", for {}", branches(branch.count()))));
    text.push('\n');
    let hidden = branch.steps().len().saturating_sub(SHOWN_STEPS);
    text.extend((hidden > 0).then(|| format!("    ... {hidden} before these\n")));
    let shown = &branch.steps()[hidden..];
    let width = shown.iter().map(|step| time(step.time()).len()).max().unwrap_or(0);
    for step in shown {
        let signals = if step.signals().is_empty() {
            String::new()
        } else {
            format!("  ({})", step.signals().join(", "))
        };
        text += &format!("    t = {:width$}  {}{signals}\n", time(step.time()), step.description());
    }
    text.extend(branch.ending().map(|reason| format!("    {reason}\n")));
    text
}
