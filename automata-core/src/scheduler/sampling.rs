//! Letting time pass from one instant to the next, with samples of the gauges on the way.

use super::engine::{Engine, Scheduler};
use super::state::Verdict;
use crate::ModelFault;
use crate::program::Address;
use crate::real::{Real, Shape};
use crate::time::Time;
use crate::vm::{Fault, Phase, Run};

/// Between samples, a curve is this close to a straight line, relative to its size.
const FLATNESS: f64 = 5e-4;
const MOST_HALVINGS: usize = 40;
const MOST_SAMPLES: u32 = 10_000_000;

/// Is given a time and the gauges there.
pub type Sampler<'a> = &'a mut dyn FnMut(f64, &[Real]);

/// Where a delay has got to.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Arrival {
    Instant,
    /// Nothing has changed, and the delay goes on.
    Partway,
    Limit,
    /// Nothing will ever change, and no time has passed.
    Never,
}

impl Arrival {
    #[allow(missing_docs)]
    pub const ALL: [Self; 4] = [Self::Instant, Self::Partway, Self::Limit, Self::Never];
}

struct Sample {
    time: Time,
    gauges: Vec<Real>,
}

impl Engine {
    /// The verdict must be to wait. Does a bounded amount of work.
    pub fn wait(&mut self, until: Time, sampler: Sampler) -> Result<Arrival, ModelFault> {
        let mut scheduler = self.scheduler();
        scheduler.wait(until, sampler).map_err(|abort| scheduler.fault(abort))
    }

    /// Moves a model without processes to `time`, and gives it another run's values and rates.
    pub fn follow(&mut self, time: Time, cells: impl Iterator<Item = (Address, f64, Option<f64>)>) {
        self.machine.memory.now.set(time);
        cells.for_each(|(address, value, rate)| self.machine.follow(address, value, rate));
        self.state.verdict = Verdict::Stale;
    }

    /// For the same: takes a reading, and tells whether no comparison comes near changing in `span`.
    pub fn glide(&mut self, span: f64) -> bool {
        let Scheduler { cx, readings, .. } = self.scheduler();
        let (outcome, seen) = cx.m.observe(Phase::At, || readings.at.take(cx));
        outcome.is_ok()
            && !seen.on_boundary
            && !seen.curved
            && seen.steady_for > 1.001 * span + 4.0 * seen.error + 1e-11 * cx.m.now().rounded()
            && readings.at.gauges.iter().all(|gauge| gauge.shape <= Shape::Line)
    }
}

impl Scheduler<'_> {
    fn wait(&mut self, until: Time, sampler: Sampler) -> Run<Arrival> {
        let now = self.cx.m.now();
        let may_rest = || self.state.work[self.state.queue.first().1].is_some();
        if until == Time::NEVER && may_rest() && self.next_known() == Some(Time::NEVER) {
            return Ok(Arrival::Never);
        }
        // The end of the run is as inexact as any of the model's constants.
        let horizon = until + 16.0 * until.resolution();
        let (clear, _) = self.look_ahead(now, horizon, &mut self.forecast_budget());
        if clear == Time::NEVER && until == Time::NEVER {
            return Ok(Arrival::Never);
        }
        let end = clear.min(until).max(now);
        if !self.cx.tables.gauges.is_empty() && end > now {
            self.look_at(self.cx.tables.dependencies.watched.get(self.state.processes.len()));
            self.sample_until(end, sampler)?;
            self.cx.m.memory.now.set(now);
            self.cx.m.blur.set(0.0);
        }
        Ok(match self.pass_time(end, clear.min(horizon), &mut { u64::MAX })? {
            true => Arrival::Instant,
            false if clear >= horizon => Arrival::Limit,
            false => Arrival::Partway,
        })
    }

    fn sample(&mut self, time: Time, blur: f64, phase: Phase) -> Run<Sample> {
        let cx = self.cx;
        self.lookahead().place(time, blur);
        cx.m.observe(phase, || self.readings.spare.take(cx)).0?;
        Ok(Sample { time, gauges: self.readings.spare.gauges.clone() })
    }

    /// Reports enough samples to draw each gauge, and the last one just before `end`.
    fn sample_until(&mut self, end: Time, sampler: Sampler) -> Run<()> {
        let (now, after) = (self.cx.m.now(), &self.readings.after.gauges);
        if after.iter().all(|gauge| gauge.shape <= Shape::Line) {
            let elapsed = end - self.state.instant;
            let moved =
                |gauge: &Real| Real { value: gauge.value + gauge.slope * elapsed, ..*gauge };
            self.readings.spare.gauges.clear();
            self.readings.spare.gauges.extend(after.iter().map(moved));
            sampler(end.rounded(), &self.readings.spare.gauges);
            return Ok(());
        }
        let mut left = self.sample(now, 0.0, Phase::After)?;
        let mut sizes = vec![0.0_f64; left.gauges.len()];
        let (mut ahead, mut count) = (Vec::new(), 0);
        while left.time < end {
            let Some(right) = ahead.pop() else {
                let smooth = self.lookahead().smooth_until(left.time).unwrap_or(end);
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
