//! Finding the first time at which a watched curve reaches its boundary.
//!
//! Each step first bounds every curve over the whole span with ball arithmetic, which usually rules
//! an event out. What is left is sampled, and the span is halved until a cubic describes it well
//! enough to say whether it crosses, touches or misses.

use serde::{Deserialize, Serialize};

use super::Stall;
use crate::real::Shape;
use crate::time::Time;
use crate::vm::ZeroCrossing;

/// The curved comparisons that decide what can happen.
pub(crate) trait Curves {
    /// The end of the stretch from `time` on which they are smooth.
    fn smooth_until(&mut self, time: Time) -> Result<Time, Stall>;
    /// Evaluates them at `time`, widened to cover `blur` around it, always in the same order.
    fn sample(&mut self, time: Time, blur: f64, values: &mut Vec<ZeroCrossing>);
}

#[derive(Debug, Default)]
pub(crate) struct Samples {
    wide: Vec<ZeroCrossing>,
    nodes: [Vec<ZeroCrossing>; 3],
    single: Vec<ZeroCrossing>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Search {
    pub began: Time,
    /// Nothing changes before this.
    pub reached: Time,
    /// Whether something changes at `reached`.
    pub found: bool,
    step: f64,
    /// No span is halved below this. It grows while halving does not help, as at a singularity.
    shortest: f64,
}

/// What one curve does in a span; offsets are from the span's start.
enum Finding {
    Clear,
    Unsure,
    Crosses(f64, f64),
    Turns(f64, f64),
}

fn has_changed(curve: &ZeroCrossing) -> bool {
    match curve.side {
        0.0 => !curve.stays_on_boundary(),
        side if side.is_nan() => !curve.gap.value.is_nan(),
        side => curve.gap.value.is_nan() || side * curve.gap.value <= 0.0,
    }
}

impl Search {
    pub fn new(now: Time) -> Self {
        Self { began: now, reached: now, found: false, step: 1.0, shortest: 0.0 }
    }

    pub fn is_sound(&self) -> bool {
        self.began.is_from(Time::ZERO)
            && self.reached.is_from(self.began)
            && self.step > 0.0
            && self.step <= 1e300
            && self.shortest >= 0.0
    }

    /// Searches one more span. The spans do not depend on how far the caller means to go.
    pub fn advance(&mut self, curves: &mut dyn Curves, samples: &mut Samples) -> Result<(), Stall> {
        let from = self.reached;
        let mut to = (from + self.step).min(curves.smooth_until(from)?);
        let shortest = self.shortest.max(from.resolution()).max(1e-18 * (to - from));
        loop {
            let span = to - from;
            curves.sample(from + span / 2.0, span / 2.0, &mut samples.wide);
            let armed_at = |curve: &ZeroCrossing| self.began + curve.armed_after;
            let arming = samples.wide.iter().map(armed_at).filter(|&time| time > from);
            let next_arming = arming.fold(to, Time::min);
            if next_arming < to {
                to = next_arming;
                continue;
            }
            let forced = span <= shortest;
            let Some(event) = self.examine(to, forced, curves, samples) else {
                to = from + span / 2.0;
                self.step = span / 2.0;
                continue;
            };
            self.found = event.is_some();
            self.reached = event.map_or(to, |offset| (from + offset).min(to));
            self.shortest = if forced { 4.0 * shortest } else { 0.0 };
            self.step = self.step.max(2.0 * span).max(self.shortest).min(1e300);
            return Ok(());
        }
    }

    /// The offset of the first event up to `to`, if any; or nothing if the span is too long to tell.
    fn examine(
        &self,
        to: Time,
        forced: bool,
        curves: &mut dyn Curves,
        Samples { wide, nodes, single }: &mut Samples,
    ) -> Option<Option<f64>> {
        let (from, span) = (self.reached, to - self.reached);
        let open = |&index: &usize| {
            let ZeroCrossing { side, gap, armed_after } = wide[index];
            let excluded = side * gap.value > gap.radius;
            self.began + armed_after <= from && !excluded
        };
        let open = || (0..wide.len()).filter(open);
        if open().next().is_none() {
            return Some(None);
        }
        if !forced && open().any(|index| wide[index].gap.shape == Shape::Rough) {
            return None;
        }
        for (time, values) in [from, from + span / 2.0, to].into_iter().zip(nodes.iter_mut()) {
            curves.sample(time, 0.0, values);
        }
        let finding = |index| judge(nodes.each_ref().map(|values| values[index]), span, forced);
        if open().any(|index| matches!(finding(index), Finding::Unsure)) {
            return None;
        }
        let events = open().filter_map(|index| {
            let mut at = |offset: f64| {
                curves.sample((from + offset).min(to), 0.0, single);
                single[index]
            };
            match finding(index) {
                Finding::Crosses(low, high) => Some(crossing(&mut at, low, high)),
                Finding::Turns(low, high) => touch(&mut at, low, high),
                Finding::Clear | Finding::Unsure => None,
            }
        });
        Some(events.reduce(f64::min))
    }
}

/// Judges a curve by its values and slopes at the start, middle and end of a span.
fn judge(nodes: [ZeroCrossing; 3], span: f64, forced: bool) -> Finding {
    let offsets = [0.0, span / 2.0, span];
    let by_samples = || match (1..3).find(|&node| has_changed(&nodes[node])) {
        Some(node) => Finding::Crosses(offsets[node - 1], offsets[node]),
        None => Finding::Clear,
    };
    let side = nodes[0].side;
    if has_changed(&nodes[0]) {
        return Finding::Crosses(0.0, 0.0);
    }
    // A corner can touch the boundary between any two floats.
    let touching = (1..3).find(|&node| forced && side != 0.0 && nodes[node].gap.vanishes());
    if let Some(node) = touching {
        return Finding::Crosses(offsets[node], offsets[node]);
    }
    if side.abs() != 1.0 || forced {
        return by_samples();
    }
    // Distances from the boundary, and their change over a third of each half.
    let [a, m, b] = nodes.map(|node| side * node.gap.value);
    let [da, dm, db] = nodes.map(|node| side * node.gap.slope * span / 6.0);
    let noise = nodes.iter().map(|node| node.gap.radius).fold(0.0, f64::max);
    // The cubic through the ends, against the middle.
    let error = ((a + b) / 2.0 + 0.75 * (da - db) - m).abs()
        + 1.5 * ((b - a) / 4.0 - (da + db) / 4.0 - dm).abs();
    if !(error + noise).is_finite() {
        return Finding::Unsure;
    }
    // The cubics on the two halves lie within the hull of these Bézier points.
    let hull = [a, a + da, m - dm, m, m + dm, b - db, b];
    let rises: [f64; 6] = std::array::from_fn(|i| hull[i + 1] - hull[i]);
    if hull.iter().all(|&point| point > error + noise) || rises.iter().all(|&rise| rise > error) {
        return Finding::Clear;
    }
    if rises.iter().all(|&rise| rise < -error) {
        return by_samples();
    }
    let bends_one_way =
        rises.is_sorted_by(|a, b| *a <= b + noise) || rises.is_sorted_by(|a, b| *a >= b - noise);
    if error > 4.0 * noise || !bends_one_way {
        return Finding::Unsure;
    }
    for (half, (end, slopes)) in [(m, [da, dm]), (b, [dm, db])].into_iter().enumerate() {
        if slopes[0] < 0.0 && slopes[1] >= 0.0 {
            return Finding::Turns(offsets[half], offsets[half + 1]);
        }
        if end <= 0.0 {
            return Finding::Crosses(offsets[half], offsets[half + 1]);
        }
    }
    Finding::Clear
}

/// Newton's method, kept inside a bracket whose upper end has changed.
fn crossing(at: &mut dyn FnMut(f64) -> ZeroCrossing, mut low: f64, mut high: f64) -> f64 {
    let mut offset = (low + high) / 2.0;
    for round in 0..200 {
        if high - low <= 2.0 * f64::EPSILON * high {
            break;
        }
        let curve = at(offset);
        *(if has_changed(&curve) { &mut high } else { &mut low }) = offset;
        let newton = offset - curve.gap.value / curve.gap.slope;
        let signed = curve.side.abs() == 1.0;
        if signed && curve.gap.vanishes() {
            return if low <= newton && newton <= high { newton } else { offset };
        }
        let trusted = signed && round < 20 && low < newton && newton < high;
        offset = if trusted { newton } else { (low + high) / 2.0 };
    }
    high
}

/// Finds where a curve turns away from its boundary, and whether it got there first.
fn touch(at: &mut dyn FnMut(f64) -> ZeroCrossing, start: f64, end: f64) -> Option<f64> {
    let (mut low, mut high) = (start, end);
    for _ in 0..52 {
        let middle = (low + high) / 2.0;
        let curve = at(middle);
        *(if curve.side * curve.gap.slope < 0.0 { &mut low } else { &mut high }) = middle;
    }
    let closest = at(high);
    if closest.gap.vanishes() {
        return Some(high);
    }
    has_changed(&closest).then(|| crossing(at, start, high))
}
