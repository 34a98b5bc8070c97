//! All branches of an exploration over each other.

use std::io;
use std::ops::Range;

use fmi_import::Kind;
use plotters::prelude::*;

use super::lines::Line;
use super::panel::{
    Area, Drawn, FOOTING, HEADING, LEFT, MOST_PANELS, Panel, RIGHT, WIDTH, chart, colour, extent,
    name_time_axis, render, write,
};
use crate::Exploration;

const HEIGHT: u32 = 260;
/// The pixels of a chart.
const GRID: [usize; 2] = [(WIDTH - LEFT - RIGHT) as usize, (HEIGHT - HEADING - FOOTING) as usize];

/// The pixels that lines cover, column by column. So thousands of lines need no more room than few.
struct Layer(Vec<[bool; GRID[1]]>);

struct Bundle {
    title: String,
    column: usize,
    ranges: [Range<f64>; 2],
    /// All branches, and the examples of queries.
    layers: [Layer; 2],
}

impl Default for Layer {
    fn default() -> Self {
        Self(vec![[false; GRID[1]]; GRID[0]])
    }
}

impl Layer {
    fn add(&mut self, [x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) {
        let height = |x: f64, otherwise| {
            if x1 > x0 { y0 + (y1 - y0) * (x.clamp(x0, x1) - x0) / (x1 - x0) } else { otherwise }
        };
        for x in x0 as usize..=x1 as usize {
            let [a, b] = [height(x as f64, y0), height(x as f64 + 1.0, y1)]
                .map(|y| (y as usize).min(GRID[1] - 1));
            self.0[x.min(GRID[0] - 1)][a.min(b)..=a.max(b)].fill(true);
        }
    }

    /// As upright strokes, for a chart whose top is at `top`.
    fn path(&self, top: u32, RGBColor(red, green, blue): RGBColor) -> String {
        let mut path = format!("<path stroke=\"rgb({red},{green},{blue})\" d=\"");
        for (column, x) in self.0.iter().zip(LEFT..) {
            let mut y = top as usize;
            for run in column.chunk_by(PartialEq::eq) {
                if run[0] {
                    path += &format!("M{x}.5 {y}v{}", run.len());
                }
                y += run.len();
            }
        }
        path + "\"/>\n"
    }
}

impl Bundle {
    fn add(&mut self, layer: usize, line: &Line) {
        let share = |axis: usize, value: f64| {
            let Range { start, end } = self.ranges[axis];
            ((value - start) / (end - start)).clamp(0.0, 1.0)
        };
        let pixel = |(x, y)| [share(0, x) * GRID[0] as f64, (1.0 - share(1, y)) * GRID[1] as f64];
        for pair in line.points.windows(2) {
            self.layers[layer].add(pixel(pair[0]), pixel(pair[1]));
        }
    }
}

impl Panel for &Bundle {
    fn height(&self) -> u32 {
        HEIGHT
    }

    fn draw(&self, area: &Area, left: u32) -> Drawn {
        let [x, y] = self.ranges.clone();
        chart(area, left, x, y, 8)?;
        name_time_axis(area, left)?;
        write(area, &self.title, (left as i32, 9), 110)
    }
}

impl Exploration {
    /// Draws the branches that were kept with rows. Those that are examples of a query stand out.
    pub fn plot(&self) -> io::Result<String> {
        let columns = self.columns();
        let (mut ends, mut counts) =
            (vec![[f64::INFINITY, f64::NEG_INFINITY]; columns.len() + 1], [0_u64; 2]);
        self.replay(&mut |branch, shared| {
            let run = branch.trajectory();
            for row in run.rows.chunks(run.width()).skip(shared) {
                for ([low, high], &value) in
                    ends.iter_mut().zip(row).filter(|(_, it)| it.is_finite())
                {
                    (*low, *high) = (low.min(value), high.max(value));
                }
            }
            counts = [counts[0] + 1, counts[1] + u64::from(self.is_example(branch))];
            Ok(())
        })?;
        // Numbers that move say the most, and one that never changes says nothing.
        let mut shown: Vec<_> =
            (0..columns.len()).filter(|&it| ends[it + 1][0] < ends[it + 1][1]).collect();
        shown.sort_by_key(|&column| {
            (columns[column].kind != Kind::Continuous, columns[column].kind == Kind::Label)
        });
        let hidden = shown.len().saturating_sub(MOST_PANELS);
        let bundle = |column: usize| Bundle {
            title: match &columns[column].kind {
                Kind::Location(names) => {
                    let names = Vec::from_iter(
                        names.iter().map(|(value, name)| format!("{value} = {name}")),
                    );
                    format!("{}: {}", columns[column].name, names.join(", "))
                }
                _ => columns[column].name.clone(),
            },
            column,
            ranges: [extent(ends[0].into_iter(), 0.0), extent(ends[column + 1].into_iter(), 0.05)],
            layers: Default::default(),
        };
        let mut bundles: Vec<_> = shown.into_iter().take(MOST_PANELS).map(bundle).collect();
        self.replay(&mut |branch, shared| {
            let run = branch.trajectory();
            let layers =
                [Some((0, shared.saturating_sub(1))), self.is_example(branch).then_some((1, 0))];
            for (layer, first) in layers.into_iter().flatten() {
                for bundle in &mut bundles {
                    let samples = run.times().zip(run.column(bundle.column)).skip(first);
                    let is_held = columns[bundle.column].kind != Kind::Continuous;
                    bundle.add(layer, &Line::through(samples, is_held, None, 0));
                }
            }
            Ok(())
        })?;

        let mut heading = format!("{} branches", counts[0]);
        if let Some(finding) = self.findings().iter().find(|finding| finding.branches() > 0) {
            let verb = if finding.holds() == Some(true) { "bear out" } else { "break" };
            let others = if self.findings().len() > 1 { ", or decide another query" } else { "" };
            heading +=
                &format!("; in red the {} that {verb} {}{others}", counts[1], finding.query());
        }
        let mut panels: Vec<Box<dyn Panel>> = vec![Box::new(heading)];
        panels.extend(bundles.iter().map(|bundle| Box::new(bundle) as Box<dyn Panel>));
        if hidden > 0 {
            panels.push(Box::new(format!(
                "{hidden} more variables are not drawn; choose with --show"
            )));
        }
        let mut svg = render(&panels);
        let end = svg.split_off(svg.rfind("</svg>").unwrap_or(svg.len()));
        for (bundle, top) in bundles.iter().zip((2 * HEADING..).step_by(HEIGHT as usize)) {
            svg.extend(
                bundle.layers.iter().enumerate().map(|(index, it)| it.path(top, colour(index))),
            );
        }
        Ok(svg + &end)
    }
}
