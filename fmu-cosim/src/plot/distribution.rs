//! Panels of how the runs of a check are spread.

use plotters::prelude::*;

use super::lines::{Line, Lines};
use super::panel::{Area, Drawn, Panel, chart, colour, extent, write};
use crate::Answer;

pub(super) struct Histogram<'a> {
    pub values: &'a [f64],
    pub answer: &'a Answer,
}

impl Panel for Histogram<'_> {
    fn height(&self) -> u32 {
        220
    }

    fn draw(&self, area: &Area, left: u32) -> Drawn {
        let (mut x, runs) = (extent(self.values.iter().copied(), 0.0), self.values.len() as f64);
        let mut bins = runs.sqrt().clamp(5.0, 50.0) as usize;
        if self.values.iter().all(|value| value.fract() == 0.0) && x.end - x.start <= 100.0 {
            x = x.start.ceil() - 0.5..x.end.floor() + 0.5;
            bins = (x.end - x.start) as usize;
        }
        let (mut shares, width) = (vec![0.0; bins], (x.end - x.start) / bins as f64);
        for value in self.values {
            shares[(((value - x.start) / width) as usize).min(bins - 1)] += 1.0 / runs;
        }
        let top = 1.05 * shares.iter().copied().fold(1e-9, f64::max);
        let mut chart = chart(area, left, x.start - width..x.end + width, 0.0..top, 6)?;
        let bar = |(bin, &share): (usize, &f64)| {
            let start = x.start + bin as f64 * width;
            Rectangle::new(
                [(start + 0.05 * width, 0.0), (start + 0.95 * width, share)],
                colour(0).mix(0.6).filled(),
            )
        };
        chart.draw_series(shares.iter().enumerate().filter(|(_, share)| **share > 0.0).map(bar))?;
        if let Some(mean) = self.answer.estimate() {
            chart.draw_series(LineSeries::new(
                [(mean, 0.0), (mean, top)],
                colour(1).stroke_width(2),
            ))?;
        }
        write(
            area,
            &format!("share of {runs} runs by value, and their mean"),
            (left as i32, 9),
            100,
        )
    }
}

pub(super) fn cumulative(runs: u64, is_reaching: bool, sides: &[Vec<f64>]) -> Lines {
    let x = extent(sides.iter().flatten().copied().chain([0.0]), 0.02);
    let what = if is_reaching { "have reached the goal" } else { "have broken the condition" };
    let line = |(side, times): (usize, &Vec<f64>)| {
        let mut times = times.clone();
        times.sort_by(f64::total_cmp);
        let share = |count: usize| count as f64 / runs as f64;
        let steps = times.iter().zip(1..).map(|(&time, count)| (time, share(count)));
        let points = [(0.0, 0.0)].into_iter().chain(steps).chain([(x.end, share(times.len()))]);
        let name = match (sides.len(), side) {
            (1, _) => format!("share of {runs} runs that {what}, by time"),
            (_, 0) => format!("left: share of {runs} runs decided, by time"),
            _ => "right".into(),
        };
        Line::through(points, true, Some(name), side)
    };
    Lines { lines: sides.iter().enumerate().map(line).collect(), x }
}
