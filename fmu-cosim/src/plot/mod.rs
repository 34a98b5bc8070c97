//! Plots as SVG: panels below each other, with a title and a legend above each.

mod branches;
mod distribution;
mod lanes;
mod lines;

use std::ops::Range;

use fmi_import::Kind;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use self::lanes::{Lane, Lanes};
use self::lines::{Line, Lines};
use crate::smc::Spread;
use crate::{Answer, Trajectory};

const WIDTH: u32 = 900;
const LEFT: u32 = 70;
const RIGHT: u32 = 20;
const HEADING: u32 = 28;
const FOOTING: u32 = 26;
/// About how wide a character is.
const CHARACTER: usize = 7;
const MOST_PANELS: usize = 8;
const MOST_LANES: usize = 24;
const MOST_RUNS: usize = 50;

/// Okabe and Ito's colours, which people with any colour vision can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

trait Panel {
    fn height(&self) -> u32;
    fn draw(&self, area: &Area, left: u32) -> Drawn;
    /// The room that it needs on its left.
    fn left(&self) -> u32 {
        LEFT
    }
}

impl Panel for String {
    fn height(&self) -> u32 {
        HEADING
    }

    fn draw(&self, area: &Area, left: u32) -> Drawn {
        write(area, self, (left as i32, 8), 120)
    }
}

fn colour(index: usize) -> RGBColor {
    COLOURS[index % COLOURS.len()]
}

fn font() -> TextStyle<'static> {
    ("sans-serif", 16).into()
}

/// Writes at most `room` characters, none of which XML forbids.
fn write(area: &Area, text: &str, at: (i32, i32), room: usize) -> Drawn {
    let words = text.split(|c: char| {
        c.is_whitespace() || c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}')
    });
    let mut text = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    if text.chars().count() > room {
        text = text.chars().take(room.saturating_sub(1)).chain(['…']).collect();
    }
    area.draw_text(&text, &font(), at)
}

/// From the least to the greatest finite value, never empty, and widened by a share of itself.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let finite = values.filter(|value| value.is_finite()).map(|value| value.clamp(-1e300, 1e300));
    let (low, high) = finite
        .fold(None, |ends, x| {
            Some(ends.map_or((x, x), |(low, high): (f64, f64)| (low.min(x), high.max(x))))
        })
        .unwrap_or((0.0, 1.0));
    match high - low > (1e-9 * high.abs()).max(1e-200) {
        true => low - margin * (high - low)..high + margin * (high - low),
        false => low - (0.1 * low.abs()).max(0.5)..high + (0.1 * high.abs()).max(0.5),
    }
}

/// A tick's value, without the noise of rounding.
fn tick(value: f64, range: &Range<f64>) -> String {
    let rounded: f64 = format!("{value:.10e}").parse().unwrap_or(value);
    match rounded.abs() {
        size if size < 1e-9 * (range.end - range.start) => "0".into(),
        1e-3..1e7 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// A chart with its grid, below a heading.
fn chart<'a, 'b>(
    area: &'a Area<'b>,
    left: u32,
    x: Range<f64>,
    y: Range<f64>,
    y_ticks: usize,
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin_top(HEADING)
        .margin_right(RIGHT)
        .x_label_area_size(FOOTING)
        .y_label_area_size(left)
        .build_cartesian_2d(x.clone(), y.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .y_labels(y_ticks)
        .label_style(font())
        .x_label_formatter(&|&value| tick(value, &x))
        .y_label_formatter(&|&value| tick(value, &y))
        .draw()?;
    Ok(chart)
}

fn name_time_axis(area: &Area, left: u32) -> Drawn {
    write(area, "time", (left as i32 - 46, (area.dim_in_pixel().1 - FOOTING) as i32 + 10), 4)
}

fn render(panels: &[Box<dyn Panel + '_>]) -> String {
    let (mut svg, left) =
        (String::new(), panels.iter().map(|panel| panel.left()).fold(LEFT, u32::max));
    let draw = |root: Area| -> Drawn {
        root.fill(&WHITE)?;
        let mut rest = root.clone();
        for panel in panels {
            let area;
            (area, rest) = rest.split_vertically(panel.height());
            panel.draw(&area, left)?;
        }
        root.present()
    };
    let height = panels.iter().map(|panel| panel.height()).sum::<u32>() + 6;
    draw(SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area())
        .expect("drawing into memory cannot fail");
    svg
}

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
