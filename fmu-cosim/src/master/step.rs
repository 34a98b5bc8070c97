//! Finding a step that all parts accept, and taking it.

use fmi_import::Stepped;

use super::{Conductor, Halt};
use crate::Master;

/// The end of a step that the leaders have taken, and the reason if one of them ends there.
pub(super) struct Agreement {
    pub time: f64,
    pub ending: Option<String>,
}

impl Conductor<'_> {
    /// Times closer than this are not told apart in a search.
    pub(super) fn precision(&self) -> f64 {
        (1e-10 * self.plan.step.min(self.plan.stop)).max(8.0 * f64::EPSILON * self.time)
    }

    /// Steps to `point`, or to the first event before it. Gives the reason if the run ends there.
    pub(super) fn step_towards(&mut self, point: f64) -> Result<Option<String>, Halt> {
        let (plan, time) = (self.plan, self.time);
        let mut end = point;
        self.last_to_stop = None;
        for (index, part) in plan.system.parts.iter().enumerate() {
            let mut next = self.units[index].appointment();
            if plan.master == Master::Predictable && part.abilities.predicts {
                next = Some(time + self.call(index, |unit| unit.longest_step(time))?);
            }
            // No step at all means a lock, of which the step will tell.
            end = next
                .filter(|&next| next > time && next < point - rounding(point))
                .map_or(end, |next| end.min(next));
        }
        for &part in &plan.leaders {
            self.call(part, |unit| unit.save())?;
            self.reached[part] = time;
        }
        let agreed = if plan.options.locate_events { self.locate(end)? } else { self.agree(end)? };
        if agreed.time == time {
            return Ok(None);
        }
        Ok(self.finish_step(agreed.time)?.or(agreed.ending))
    }

    /// Brings the leaders from their saved states to `end`, or to the latest time that all accept.
    pub(super) fn agree(&mut self, mut end: f64) -> Result<Agreement, Halt> {
        let (plan, time) = (self.plan, self.time);
        let mut ending = None;
        loop {
            // A failure counts only if no other part shortens the step, which may prevent it.
            let (tried, mut failure) = (end, None);
            for &part in &plan.leaders {
                if self.reached[part] == end {
                    continue;
                }
                if std::mem::replace(&mut self.reached[part], f64::NAN) != time {
                    self.call(part, |unit| unit.restore())?;
                }
                let outcome = if end > time {
                    self.units[part].step(time, end - time)
                } else {
                    Ok(Stepped::Done)
                };
                if !matches!(outcome, Ok(Stepped::Done)) {
                    self.last_to_stop = Some(part);
                }
                match outcome {
                    Ok(Stepped::Done) => self.reached[part] = end,
                    Ok(Stepped::Stopped(at)) => {
                        end = if at < end - rounding(end) { at.max(time) } else { end };
                        self.reached[part] = end;
                    }
                    Ok(Stepped::Refused(_)) if end - time <= self.precision() => {
                        return Err(self
                            .blame(part, "it rejects every step, however short".into())
                            .into());
                    }
                    Ok(Stepped::Refused(at)) => {
                        end = at
                            .filter(|&at| time < at && at < end)
                            .unwrap_or(time + (end - time) / 2.0);
                    }
                    Ok(Stepped::Ended(at, reason)) if at <= time + rounding(time) => {
                        return Err(Halt::Ended(self.reason(part, &reason)));
                    }
                    // An input at that very time may still save it.
                    Ok(Stepped::Ended(at, _)) if at < end - rounding(end) => end = at,
                    Ok(Stepped::Ended(_, reason)) => {
                        (self.reached[part], ending) =
                            (end, Some((end, self.reason(part, &reason))));
                    }
                    Err(problem) => failure = failure.or(Some(self.blame(part, problem))),
                }
            }
            if end == tried {
                let ending = ending.filter(|(at, _)| *at == end).map(|(_, reason)| reason);
                return failure
                    .map_or(Ok(Agreement { time: end, ending }), |error| Err(error.into()));
            }
        }
    }

    /// Steps the followers to `end`, where the leaders are, and reads all parts.
    pub(super) fn finish_step(&mut self, mut end: f64) -> Result<Option<String>, Halt> {
        let (plan, time) = (self.plan, self.time);
        let mut ending = None;
        for &part in &plan.followers {
            let size = if plan.overshoots() { plan.step } else { end - time };
            let is_first =
                plan.leaders.is_empty() && part == plan.followers[0] && !plan.overshoots();
            match self.call(part, |unit| unit.step(time, size))? {
                Stepped::Done => {}
                Stepped::Stopped(at) if at >= end - rounding(end) => {}
                Stepped::Ended(at, reason) if at >= end - rounding(end) => {
                    ending = Some(self.reason(part, &reason))
                }
                Stepped::Ended(at, reason) if is_first && at > time => {
                    (end, ending) = (at, Some(self.reason(part, &reason)));
                }
                Stepped::Ended(_, reason) => return Err(Halt::Ended(self.reason(part, &reason))),
                Stepped::Stopped(_) | Stepped::Refused(_) => {
                    let why = match plan.system.parts[part].abilities.saves {
                        true => "this master takes no step back; choose `rollback`",
                        false => "it cannot save its state; try a shorter step",
                    };
                    return Err(self
                        .blame(part, format!("it rejects the step to {end}, and {why}"))
                        .into());
                }
            }
        }
        for part in 0..self.units.len() {
            self.read_drifting(part)?;
        }
        self.time = end;
        Ok(ending)
    }

    pub(super) fn reason(&self, part: usize, reason: &str) -> String {
        format!("{}: {reason}", self.plan.system.parts[part].name)
    }
}

fn rounding(time: f64) -> f64 {
    4.0 * f64::EPSILON * time
}
