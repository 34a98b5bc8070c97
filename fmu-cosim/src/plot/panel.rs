//! What all panels share: sizes, colours and axes. Those of one plot have the same left edge.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

pub(super) const WIDTH: u32 = 900;
pub(super) const LEFT: u32 = 70;
pub(super) const RIGHT: u32 = 20;
pub(super) const HEADING: u32 = 28;
pub(super) const FOOTING: u32 = 26;
/// About how wide a character is.
pub(super) const CHARACTER: usize = 7;
pub(super) const MOST_PANELS: usize = 8;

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

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

pub(super) trait Panel {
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

pub(super) fn colour(index: usize) -> RGBColor {
    COLOURS[index % COLOURS.len()]
}

fn font() -> TextStyle<'static> {
    ("sans-serif", 16).into()
}

/// Writes at most `room` characters, none of which XML forbids.
pub(super) fn write(area: &Area, text: &str, at: (i32, i32), room: usize) -> Drawn {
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
pub(super) fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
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
pub(super) fn chart<'a, 'b>(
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

pub(super) fn name_time_axis(area: &Area, left: u32) -> Drawn {
    write(area, "time", (left as i32 - 46, (area.dim_in_pixel().1 - FOOTING) as i32 + 10), 4)
}

pub(super) fn render(panels: &[Box<dyn Panel + '_>]) -> String {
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
