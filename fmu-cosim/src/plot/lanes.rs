//! A panel with a lane for each process's locations, and for each label.

use std::ops::Range;

use fmi_import::Kind;
use plotters::prelude::*;

use super::panel::{
    Area, CHARACTER, Drawn, FOOTING, HEADING, LEFT, Panel, chart, colour, name_time_axis, write,
};
use crate::Trajectory;

const LANE: i32 = 22;
const LONGEST_NAME: usize = 36;

pub(super) struct Lane<'a> {
    pub name: String,
    pub run: &'a Trajectory,
    pub column: usize,
}

pub(super) struct Lanes<'a> {
    pub lanes: Vec<Lane<'a>>,
    pub times: Range<f64>,
}

impl Lane<'_> {
    /// Each value with the pixels at which it begins and ends.
    fn spans(&self, pixel: impl Fn(f64) -> i32) -> Vec<(f64, [i32; 2])> {
        let mut spans = Vec::<(f64, [i32; 2])>::new();
        for (x, value) in self.run.times().map(pixel).zip(self.run.column(self.column)) {
            match spans.last_mut() {
                // What lasts less than a pixel gives way to what follows it.
                Some((earlier, [start, _])) if *start == x => *earlier = value,
                Some((earlier, [_, end])) if *earlier == value => *end = x,
                last => {
                    last.into_iter().for_each(|(_, [_, end])| *end = x);
                    spans.push((value, [x, x]));
                }
            }
        }
        spans
    }
}

impl Panel for Lanes<'_> {
    fn height(&self) -> u32 {
        HEADING + FOOTING + self.lanes.len() as u32 * LANE as u32
    }

    fn left(&self) -> u32 {
        let width =
            |lane: &Lane| (lane.name.chars().count().min(LONGEST_NAME) * CHARACTER) as u32 + 14;
        self.lanes.iter().map(width).fold(LEFT, u32::max)
    }

    fn draw(&self, area: &Area, left: u32) -> Drawn {
        let chart = chart(area, left, self.times.clone(), 0.0..1.0, 0)?;
        name_time_axis(area, left)?;
        let pixel = |time| chart.backend_coord(&(time, 0.0)).0;
        for (lane, top) in self.lanes.iter().zip((HEADING as i32..).step_by(LANE as usize)) {
            write(area, &lane.name, (6, top + 5), LONGEST_NAME)?;
            let Kind::Location(names) = &lane.run.columns[lane.column].kind else {
                let rows = lane.run.times().zip(lane.run.column(lane.column));
                let rises = rows
                    .zip([0.0].into_iter().chain(lane.run.column(lane.column)))
                    .filter(|((_, count), before)| count != before);
                let mut ticks: Vec<_> = rises.map(|((time, _), _)| pixel(time)).collect();
                ticks.dedup();
                for x in ticks {
                    area.draw(&PathElement::new(
                        [(x, top + 3), (x, top + LANE - 3)],
                        BLACK.stroke_width(2),
                    ))?;
                }
                continue;
            };
            for (value, [start, end]) in lane.spans(pixel) {
                let corners = [(start, top + 2), (end, top + LANE - 2)];
                area.draw(&Rectangle::new(corners, colour(value as usize).mix(0.35).filled()))?;
                let name = names
                    .iter()
                    .find(|(index, _)| f64::from(*index) == value)
                    .map_or("", |(_, name)| name);
                if (name.chars().count() * CHARACTER) as i32 + 4 <= end - start {
                    write(area, name, (start + 3, top + 5), usize::MAX)?;
                }
            }
        }
        Ok(())
    }
}
