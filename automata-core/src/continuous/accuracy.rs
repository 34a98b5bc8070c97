//! What error the nonlinear solvers may make, and whether the flow is stiff.

use super::field::Field;
use super::segments::Segments;
use crate::real::larger;

/// The error is relative for each variable, however small it is. The absolute part only stops a
/// solver from chasing rounding noise, or a variable that starts at zero, with ever shorter steps.
#[derive(Debug, Default)]
pub(super) struct Accuracy {
    pub relative: f64,
    /// What rounding adds to each derivative.
    rounding: Vec<f64>,
    floor: Vec<f64>,
    absolute: Vec<f64>,
}

impl Accuracy {
    pub fn renew(&mut self, field: &mut Field, segments: &Segments, relative: f64, step: f64) {
        let y = &segments.values;
        self.relative = relative;
        self.rounding.resize(y.len(), 0.0);
        field.rounding(y, &mut self.rounding);
        self.floor.clear();
        self.floor.extend(y.iter().zip(&segments.peaks).map(|(value, &peak)| {
            let size = if peak > 0.0 { peak.clamp(1e-200, 1.0) } else { 1.0 };
            (1e-20 * value.abs()).max(1e-30 * size)
        }));
        self.fit(step, |_| 0.0);
    }

    /// A variable that decays at a high `rate` forgets its noise instead of adding it up.
    #[inline]
    pub fn fit(&mut self, step: f64, rate: impl Fn(usize) -> f64) {
        let absolute = |(variable, (rounding, &floor)): (usize, (&f64, &f64))| {
            larger(16.0 * step * rounding / (1.0 + step * rate(variable).abs()), floor)
        };
        self.absolute.clear();
        self.absolute.extend(self.rounding.iter().zip(&self.floor).enumerate().map(absolute));
    }

    #[inline]
    pub fn absolute(&self, variable: usize) -> f64 {
        self.absolute[variable]
    }

    #[inline]
    pub fn allowed(&self, variable: usize, size: f64) -> f64 {
        self.absolute(variable) + self.relative * size
    }
}

/// How far a solver may go without stepping over a pulse. Where the flow is flat, its steps grow
/// without bound and would sample nothing of one. `age` is the time since the flows last changed.
pub(super) fn calm_span(
    field: &mut Field,
    segments: &Segments,
    accuracy: &Accuracy,
    step: f64,
    age: f64,
) -> f64 {
    let (y, now) = (&segments.values, segments.frontier);
    let mut is_calm = |span, pace: &dyn Fn(usize) -> f64| {
        field.is_calm(y, pace, span, |i| accuracy.allowed(i, y[i].abs()))
    };
    let mut span = (64.0 * step).min(1e300);
    let shortest = now.resolution().max(1e-9 * step);
    // Bounds over moving variables ignore that these move together, so they are followed less far.
    let coarse = shortest.max(1e-3 * age + 1e-4 * now.rounded());
    while span > coarse {
        if is_calm(span, &|i| segments.slopes[i]) {
            return span;
        }
        span /= 2.0;
    }
    while span > shortest && !is_calm(span, &|_| 0.0) {
        span /= 2.0;
    }
    span
}

/// Estimates the fastest rate of the flow around `y` at `time`, by power iteration on its Jacobian.
pub(super) fn fastest_rate(field: &mut Field, time: f64, y: &[f64]) -> f64 {
    let n = y.len();
    let scattered = |i: usize| (i * i % 7) as f64 - 2.5;
    let mut direction: Vec<f64> = (0..n).map(scattered).collect();
    let mut image = vec![0.0; n];
    let mut growth = 1.0;
    for round in 0..6 {
        field.directional(time, y, (&direction, 0.0), &mut image);
        let norm = image.iter().fold(0.0, |norm: f64, value| norm.max(value.abs()));
        if !norm.is_normal() {
            return 0.0;
        }
        direction.iter_mut().zip(&image).for_each(|(to, from)| *to = from / norm);
        // An even number of rounds evens out the swing of a complex pair.
        if round >= 2 {
            growth *= norm.sqrt().sqrt();
        }
    }
    growth
}
