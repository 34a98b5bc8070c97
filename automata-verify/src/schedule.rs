//! The earliest times at which a run can take a sequence of hops.
//!
//! A clock is the time since it was reset, so each constraint is one on the difference of two times.

use crate::graph::Hop;
use crate::zone::{Constraint, Reset};

/// Whole units, and a number of steps too small to add up to one.
type Time = (i64, i64);

/// `later` is at least `earlier` and `gap`.
struct Lag {
    later: usize,
    earlier: usize,
    gap: Time,
}

#[derive(Default)]
struct Problem {
    lags: Vec<Lag>,
    /// The number of the present time; the start is 0.
    now: usize,
    /// By clock: the time from which it runs, and its value then. That of clock 0 is the present.
    origins: Vec<(usize, i64)>,
}

pub(crate) struct Schedule {
    /// The time of each hop, and that of the end, in ticks.
    pub times: Vec<i128>,
    /// At the end, from clock 1 on.
    pub clocks: Vec<i128>,
    /// A power of ten, so that delays can be printed exactly.
    pub ticks_per_unit: i128,
}

impl Problem {
    fn origin(&self, clock: usize) -> (usize, i64) {
        if clock == 0 { (self.now, 0) } else { self.origins[clock] }
    }

    fn require(&mut self, region: &[Constraint]) {
        for &constraint in region {
            let ((later, start), (earlier, other_start)) =
                (self.origin(constraint.clock), self.origin(constraint.other));
            let gap = (
                start - other_start - i64::from(constraint.value()),
                constraint.is_strict().into(),
            );
            self.lags.push(Lag { later, earlier, gap });
        }
    }

    fn reset(&mut self, resets: &[Reset]) {
        let fresh = Vec::from_iter(resets.iter().map(|reset| self.origin(reset.source)));
        for (reset, (time, value)) in resets.iter().zip(fresh) {
            self.origins[reset.clock] = (time, value + i64::from(reset.offset));
        }
    }

    /// Bellman and Ford's longest paths, in sweeps forth and back.
    fn solve(&self) -> Option<Vec<Time>> {
        let (mut times, mut causes) = (vec![(0, 0); self.now + 1], vec![None; self.now + 1]);
        loop {
            let mut has_moved = false;
            for &Lag { later, earlier, gap } in self.lags.iter().chain(self.lags.iter().rev()) {
                let least = (times[earlier].0 + gap.0, times[earlier].1 + gap.1);
                if least > times[later] {
                    (times[later], causes[later], has_moved) = (least, Some(earlier), true);
                }
            }
            if times[0] != (0, 0) || has_cycle(&causes) {
                return None;
            }
            if !has_moved {
                return Some(times);
            }
        }
    }
}

/// Whether some time has been put off, in the end, by itself.
fn has_cycle(causes: &[Option<usize>]) -> bool {
    let mut walks = vec![None; causes.len()];
    (0..causes.len()).any(|start| {
        let mut chain = std::iter::successors(Some(start), |&time| causes[time]);
        chain.find_map(|time| walks[time].or_else(|| walks[time].replace(start))) == Some(start)
    })
}

/// `None` if no run takes the hops and then is in the region `last`.
pub(crate) fn find<'a>(
    clocks: usize,
    hops: impl Iterator<Item = &'a Hop>,
    last: &[Constraint],
) -> Option<Schedule> {
    let (mut problem, mut instants) =
        (Problem { origins: vec![(0, 0); clocks + 1], ..Problem::default() }, Vec::new());
    for hop in hops {
        instants.push(problem.now);
        problem.require(&hop.guard);
        problem.reset(&hop.resets);
        problem.require(&hop.entry);
        if hop.delays {
            problem.lags.push(Lag { later: problem.now + 1, earlier: problem.now, gap: (0, 0) });
            problem.now += 1;
        }
        problem.require(&hop.exit);
    }
    problem.require(last);
    instants.push(problem.now);

    let times = problem.solve()?;
    let steps = times.iter().map(|time| time.1).max().unwrap_or(0);
    let ticks_per_unit = 10_i128.pow(steps.max(1).ilog10() + 1);
    let ticks = |instant: usize| {
        i128::from(times[instant].0) * ticks_per_unit + i128::from(times[instant].1)
    };
    let value = |&(since, start): &(usize, i64)| {
        ticks(problem.now) - ticks(since) + i128::from(start) * ticks_per_unit
    };
    let clocks = problem.origins[1..].iter().map(value).collect();
    Some(Schedule { times: instants.into_iter().map(ticks).collect(), clocks, ticks_per_unit })
}
