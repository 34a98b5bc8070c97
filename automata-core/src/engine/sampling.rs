//! Letting time pass from one instant to the next, with samples of the gauges on the way.

use super::advance::FORECAST_BUDGET;
use super::{Driver, Engine, Reached, Verdict};
use crate::ModelFault;
use crate::machine::{Address, Fault, Phase, Real, Run, Shape};
use crate::time::Time;
use crate::watch::{Arrival, Sampler};

/// Between samples, a curve is this close to a straight line, relative to its size.
const FLATNESS: f64 = 5e-4;
const MOST_HALVINGS: usize = 40;
const MOST_SAMPLES: u32 = 10_000_000;

struct Sample {
    time: Time,
    gauges: Vec<Real>,
}

impl Engine {
    pub fn verdict(&mut self) -> Result<Reached, ModelFault> {
        let mut driver = self.driver();
        driver.verdict().map_err(|abort| driver.fault(abort))
    }

    /// The verdict must be to wait. Does a bounded amount of work.
    pub fn wait(&mut self, until: Time, sampler: Sampler) -> Result<Arrival, ModelFault> {
        let mut driver = self.driver();
        driver.wait(until, sampler).map_err(|abort| driver.fault(abort))
    }

    /// Moves a model without processes to `time`, and gives it another run's values and rates.
    pub fn follow(&mut self, time: Time, cells: impl Iterator<Item = (Address, f64, Option<f64>)>) {
        self.machine.memory.now.set(time);
        cells.for_each(|(address, value, rate)| self.machine.follow(address, value, rate));
        self.state.verdict = Verdict::Stale;
    }

    /// For the same: takes a reading, and tells whether no comparison comes near changing in `span`.
    pub fn glide(&mut self, span: f64) -> bool {
        let Driver { cx, probes, .. } = self.driver();
        let (outcome, seen) = cx.m.observe(Phase::At, || probes.at.take(cx));
        outcome.is_ok()
            && !seen.on_boundary
            && !seen.curved
            && seen.steady_for > 1.001 * span + 4.0 * seen.doubt + 1e-11 * cx.m.now().rounded()
            && probes.at.gauges.iter().all(|gauge| gauge.shape <= Shape::Line)
    }
}

impl Driver<'_> {
    fn wait(&mut self, until: Time, sampler: Sampler) -> Run<Arrival> {
        let now = self.cx.m.now();
        if until == Time::NEVER && self.state.wake == Time::NEVER && self.state.search.is_none() {
            return Ok(Arrival::Never);
        }
        // The end of the run is as inexact as any of the model's constants.
        let horizon = until + 16.0 * until.resolution();
        let mut clear = self.state.wake;
        if !self.is_timed() {
            (clear, _) = self.look_ahead(now, horizon, &mut { FORECAST_BUDGET });
            self.lens().place(now, 0.0);
        }
        if clear == Time::NEVER && until == Time::NEVER {
            return Ok(Arrival::Never);
        }
        let end = clear.min(until).max(now);
        if !self.cx.tables.gauges.is_empty() && end > now {
            self.sample_until(end, sampler)?;
            self.lens().place(now, 0.0);
        }
        Ok(match self.hop(end, clear.min(horizon), &mut { u64::MAX })? {
            true => Arrival::Instant,
            false if clear >= horizon => Arrival::Limit,
            false => Arrival::Partway,
        })
    }

    fn sample(&mut self, time: Time, blur: f64, phase: Phase) -> Run<Sample> {
        let cx = self.cx;
        self.lens().place(time, blur);
        cx.m.observe(phase, || self.probes.spare.take(cx)).0?;
        Ok(Sample { time, gauges: self.probes.spare.gauges.clone() })
    }

    /// Reports enough samples to draw each gauge, and the last one just before `end`.
    fn sample_until(&mut self, end: Time, sampler: Sampler) -> Run<()> {
        let (now, after) = (self.cx.m.now(), &self.probes.after.gauges);
        if after.iter().all(|gauge| gauge.shape <= Shape::Line) {
            let elapsed = end - self.state.loops.instant();
            let moved =
                |gauge: &Real| Real { value: gauge.value + gauge.slope * elapsed, ..*gauge };
            self.probes.spare.gauges.clear();
            self.probes.spare.gauges.extend(after.iter().map(moved));
            sampler(end.rounded(), &self.probes.spare.gauges);
            return Ok(());
        }
        let mut left = self.sample(now, 0.0, Phase::After)?;
        let mut sizes = vec![0.0_f64; left.gauges.len()];
        let (mut ahead, mut count) = (Vec::new(), 0);
        while left.time < end {
            let Some(right) = ahead.pop() else {
                let smooth = self.lens().smooth_until(left.time).unwrap_or(end);
                ahead.push(self.sample(smooth.min(end), 0.0, Phase::Before)?);
                continue;
            };
            count += 1;
            if count > MOST_SAMPLES {
                return Err(self.cx.m.fail(Fault::Solver("the query's value varies too fast"), 0));
            }
            let half = (right.time - left.time) / 2.0;
            let middle = self.sample(left.time + half, 0.0, Phase::At)?;
            for (size, gauge) in sizes.iter_mut().zip(&middle.gauges) {
                *size = size.max(gauge.value.abs());
            }
            let may_halve = ahead.len() < MOST_HALVINGS && half > right.time.resolution();
            if may_halve
                && (!is_flat([&left, &middle, &right], &sizes) || self.is_rough(&middle, half))
            {
                ahead.extend([right, middle]);
                continue;
            }
            for next in [middle, right] {
                if let Some(turn) = self.turning_point(&left, &next)? {
                    sampler(turn.time.rounded(), &turn.gauges);
                }
                sampler(next.time.rounded(), &next.gauges);
                left = next;
            }
        }
        Ok(())
    }

    /// Whether a gauge could do anything at all within `reach`, as a fast wave can.
    fn is_rough(&mut self, middle: &Sample, reach: f64) -> bool {
        let is_rough = |wide: Sample| wide.gauges.iter().any(|gauge| gauge.shape == Shape::Rough);
        self.sample(middle.time, reach, Phase::At).is_ok_and(is_rough)
    }

    /// Where a lone gauge turns between two samples, since its extremes may be what is asked for.
    fn turning_point(&mut self, left: &Sample, right: &Sample) -> Run<Option<Sample>> {
        let ([from], [to]) = (&left.gauges[..], &right.gauges[..]) else { return Ok(None) };
        let mut turn = None;
        let (mut low, mut span) = (left.time, right.time - left.time);
        for _ in 0..if from.slope * to.slope < 0.0 { 24 } else { 0 } {
            span /= 2.0;
            let middle = turn.insert(self.sample(low + span, 0.0, Phase::At)?);
            if middle.gauges[0].slope * from.slope > 0.0 {
                low = middle.time;
            }
        }
        Ok(turn)
    }
}

fn is_flat([left, middle, right]: [&Sample; 3], sizes: &[f64]) -> bool {
    let span = right.time - left.time;
    sizes.iter().enumerate().all(|(index, size)| {
        let [a, m, b] = [left, middle, right].map(|sample| sample.gauges[index]);
        let rise = b.value - a.value;
        let tilts = [a, m, b].map(|node| (node.slope * span - rise).abs() / 8.0);
        let error = tilts.into_iter().fold(((a.value + b.value) / 2.0 - m.value).abs(), f64::max);
        error <= 4.0 * FLATNESS * size + 4.0 * m.radius || !error.is_finite()
    })
}
