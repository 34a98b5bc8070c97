//! A panel of lines.

use std::ops::Range;

use fmi_import::Kind;
use plotters::prelude::*;

use super::panel::{
    Area, CHARACTER, Drawn, Panel, RIGHT, WIDTH, chart, colour, extent, name_time_axis, write,
};
use crate::Trajectory;

const MOST_LINES: usize = 400;

pub(super) struct Line {
    pub name: Option<String>,
    pub colour: usize,
    pub points: Vec<(f64, f64)>,
}

pub(super) struct Lines {
    pub lines: Vec<Line>,
    pub x: Range<f64>,
}

impl Line {
    pub fn of(run: &Trajectory, column: usize, name: Option<String>, colour: usize) -> Self {
        Self::through(
            run.times().zip(run.column(column)),
            run.columns[column].kind != Kind::Continuous,
            name,
            colour,
        )
    }

    pub fn through(
        samples: impl Iterator<Item = (f64, f64)>,
        is_held: bool,
        name: Option<String>,
        colour: usize,
    ) -> Self {
        let mut points = Vec::<(f64, f64)>::new();
        for (x, y) in samples.filter(|(_, y)| y.is_finite()) {
            let corner =
                points.last().filter(|last| is_held && last.1 != y).map(|last| (x, last.1));
            points.extend(corner.into_iter().chain([(x, y)]));
        }
        Self { name, colour, points }
    }

    /// Of the points in one column of pixels, only the ends and the extremes show.
    fn visible(&self, x: &Range<f64>) -> Vec<(f64, f64)> {
        let pixel = |point: &(f64, f64)| {
            ((point.0 - x.start) / (x.end - x.start) * f64::from(WIDTH)) as i64
        };
        let thinned = |points: &[(f64, f64)]| {
            let (indices, order) =
                (0..points.len(), |&a: &usize, &b: &usize| points[a].1.total_cmp(&points[b].1));
            let mut kept = Vec::from_iter(
                [
                    Some(0),
                    indices.clone().min_by(order),
                    indices.max_by(order),
                    Some(points.len() - 1),
                ]
                .into_iter()
                .flatten(),
            );
            kept.sort_unstable();
            kept.dedup();
            kept.into_iter().map(|index| points[index]).collect::<Vec<_>>()
        };
        self.points.chunk_by(|a, b| pixel(a) == pixel(b)).flat_map(thinned).collect()
    }
}

impl Panel for Lines {
    fn height(&self) -> u32 {
        260
    }

    fn draw(&self, area: &Area, left: u32) -> Drawn {
        let lines = &self.lines[..self.lines.len().min(MOST_LINES)];
        let y = extent(lines.iter().flat_map(|line| &line.points).map(|point| point.1), 0.05);
        let is_whole =
            lines.iter().flat_map(|line| &line.points).all(|point| point.1.fract() == 0.0);
        let ticks = if is_whole { (y.end - y.start + 1.0).clamp(2.0, 8.0) as usize } else { 8 };
        let mut chart = chart(area, left, self.x.clone(), y, ticks)?;
        name_time_axis(area, left)?;
        let is_crowded = lines.iter().any(|line| line.name.is_none());
        for line in lines {
            let style = if is_crowded {
                colour(line.colour).mix(0.5).stroke_width(1)
            } else {
                colour(line.colour).stroke_width(2)
            };
            chart.draw_series(LineSeries::new(line.visible(&self.x), style))?;
        }
        let named: Vec<_> =
            self.lines.iter().filter_map(|line| Some((line.name.as_ref()?, line.colour))).collect();
        let mut x = left as i32;
        for (shown, &(name, index)) in named.iter().enumerate() {
            let width = (name.chars().count().min(60) * CHARACTER) as i32 + 36;
            let reserve = if shown + 1 < named.len() { 60 } else { 0 };
            if x + width + reserve > (WIDTH + RIGHT) as i32 {
                return write(area, &format!("and {} more", named.len() - shown), (x, 9), 20);
            }
            area.draw(&Rectangle::new([(x, 13), (x + 16, 16)], colour(index).filled()))?;
            write(area, name, (x + 21, 9), 60)?;
            x += width;
        }
        Ok(())
    }
}
