//! Plots as SVG: panels below each other, with a title and a legend above each.

mod branches;
mod distribution;
mod lanes;
mod lines;
mod panel;

use fmi_import::Kind;

use self::lanes::{Lane, Lanes};
use self::lines::{Line, Lines};
use self::panel::{MOST_PANELS, Panel, extent, render};
use crate::smc::Spread;
use crate::{Answer, Trajectory};

const MOST_LANES: usize = 24;
const MOST_RUNS: usize = 50;

/// Variables that differ only in their part or their number share a panel.
fn family(name: &str) -> &str {
    let own = name.rsplit('.').next().unwrap_or(name);
    own.trim_end_matches(|c: char| c.is_ascii_digit() || "[](),_".contains(c))
}

impl Trajectory {
    /// Draws runs over each other, each with a name that can be empty: numbers as lines, locations
    /// as bands, and labels as ticks.
    pub fn plot(runs: &[(&str, &Self)]) -> String {
        let times = extent(runs.iter().flat_map(|(_, run)| run.times()), 0.0);
        let (mut groups, mut lanes) = (Vec::<(&str, Vec<Line>)>::new(), Vec::new());
        for &(title, run) in runs {
            for (index, column) in run.columns.iter().enumerate() {
                let name = if title.is_empty() {
                    column.name.clone()
                } else {
                    format!("{}, {title}", column.name)
                };
                if matches!(column.kind, Kind::Label | Kind::Location(_)) {
                    lanes.push(Lane { name: name.replace(".location", ""), run, column: index });
                    continue;
                }
                let key = family(&column.name);
                let group =
                    groups.iter().position(|(other, _)| *other == key).unwrap_or_else(|| {
                        groups.push((key, Vec::new()));
                        groups.len() - 1
                    });
                let lines = &mut groups[group].1;
                lines.push(Line::of(run, index, Some(name), lines.len()));
            }
        }
        let hidden = groups.iter().skip(MOST_PANELS).map(|(_, lines)| lines.len()).sum::<usize>()
            + lanes.len().saturating_sub(MOST_LANES);
        lanes.truncate(MOST_LANES);
        let mut panels = Vec::<Box<dyn Panel>>::new();
        for (_, lines) in groups.into_iter().take(MOST_PANELS) {
            panels.push(Box::new(Lines { lines, x: times.clone() }));
        }
        if !lanes.is_empty() {
            panels.push(Box::new(Lanes { lanes, times }));
        }
        if hidden > 0 {
            panels.push(Box::new(format!(
                "{hidden} more variables are not drawn; choose with --show"
            )));
        }
        render(&panels)
    }
}

impl Answer {
    /// Draws a panel for each answer: the runs of a `simulate` query, the share of runs that have
    /// been decided by each time, or a histogram of the runs' values.
    pub fn plot(answers: &[Self]) -> String {
        let mut panels = Vec::<Box<dyn Panel>>::new();
        for answer in answers {
            panels.push(Box::new(answer.query().to_string()));
            panels.push(match &answer.spread {
                Spread::Values(values) => Box::new(distribution::Histogram { values, answer }),
                Spread::Times { runs, is_reaching, sides } => {
                    Box::new(distribution::cumulative(*runs, *is_reaching, sides))
                }
                Spread::Courses(runs) => {
                    let mut lines = Vec::new();
                    for (number, run) in runs.iter().enumerate().take(MOST_RUNS) {
                        let line = |(index, name): (usize, &str)| {
                            Line::of(run, index, (number == 0).then(|| name.into()), index)
                        };
                        lines.extend(run.names().enumerate().map(line));
                    }
                    Box::new(Lines {
                        x: extent(runs.iter().flat_map(Trajectory::times), 0.0),
                        lines,
                    })
                }
            });
        }
        render(&panels)
    }
}
