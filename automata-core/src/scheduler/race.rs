//! The stochastic race: each process that can act draws a delay, and the shortest wins.

use super::delay::{Delay, Law};
use super::engine::{Scheduler, lookahead};
use super::state::Hold;
use crate::LogKind;
use crate::continuous::Sweep;
use crate::discrete::{Outlook, Rules, Stay};
use crate::program::{Location, Number};
use crate::time::Time;
use crate::vm::{Fault, Phase, Run};

impl Scheduler<'_> {
    /// For a process whose transitions have been found: the law of its delay, and from when that runs;
    /// or else the delay that it has without drawing.
    #[inline(always)]
    pub fn demand(
        &mut self,
        process: usize,
        location: &Location,
        outlook: &Outlook,
        hold: Hold,
    ) -> Run<Result<(Law, Time), Delay>> {
        let [is_enabled, lasts] = outlook.races;
        if !is_enabled
            && (outlook.opens.rounded() == f64::INFINITY || outlook.stay == Stay::Unknown)
        {
            return Ok(Err(Delay::None));
        }
        let law = match hold {
            Hold::Invariant | Hold::Location => Ok(Err(Delay::Zero)),
            Hold::None | Hold::UrgentChannel => self.law(process, location, outlook.stay),
        };
        Ok(match law {
            Ok(Ok(law)) if !is_enabled => Ok((law, outlook.opens)),
            Ok(Ok(law)) if lasts => Ok((law, self.cx.m.now())),
            // An error counts only once the window has opened.
            law if is_enabled => Err(law?.err().unwrap_or(Delay::None)),
            _ => Err(Delay::None),
        })
    }

    #[inline(always)]
    fn law(&mut self, process: usize, location: &Location, stay: Stay) -> Run<Result<Law, Delay>> {
        let end = match stay {
            Stay::Unbounded => None,
            Stay::Until(end) => Some(Time::at(end)),
            Stay::Unknown => self.search_stay(process),
        };
        Ok(match (end, location.rate) {
            (Some(end), _) if end.rounded() <= self.cx.m.now().rounded() => Err(Delay::Zero),
            (Some(end), _) => Ok(Law::UniformUntil(end)),
            (None, Some(Number::Literal(rate))) if rate >= 0.0 => Ok(Law::Exponential(rate)),
            (None, _) => self.exponential_law(process)?.ok_or(Delay::Eager),
        })
    }

    #[inline(never)]
    fn exponential_law(&self, process: usize) -> Run<Option<Law>> {
        let (cx, here) = (self.cx, (process as u32, self.cx.m.location(process) as u32));
        Ok(match cx.m.in_phase(Phase::After, || cx.exponential_rate(process))? {
            Some(rate) if rate.value >= 0.0 && rate.moves() => {
                Some(Law::Sampled(rate.value, self.state.changes))
            }
            Some(rate) if rate.value >= 0.0 => Some(Law::Exponential(rate.value)),
            Some(rate) => {
                return Err(cx.m.fail(Fault::NegativeRate(rate.value), cx.location(process).site));
            }
            None => self
                .state
                .defaulted
                .binary_search(&here)
                .ok()
                .map(|_| Law::Exponential(cx.tables.default_rate)),
        })
    }

    /// If the invariant bounds the stay: the last time within it at which the process can act.
    #[inline(never)]
    fn search_stay(&mut self, process: usize) -> Option<Time> {
        let (cx, now) = (self.cx, self.cx.m.now());
        cx.location(process).invariant.code?;
        // Near its end, only a new look can tell whether the window has closed.
        let (known, found_after) = self.state.searched_stays[process];
        let is_current =
            |&end: &Time| found_after == self.state.changes && end - now > 1e-6 * end.rounded();
        if let Some(end) = known.filter(is_current) {
            return Some(end);
        }
        self.catch_up_for(process);
        let mut sweep =
            Sweep::new(lookahead!(self), &mut self.scratch.crossings, &mut self.scratch.samples);
        let bound = sweep.end_of(&|| cx.invariant(process).unwrap_or(false));
        let can_act = || Rules { cx, committed: false }.can_act(process);
        let end = bound.map(|bound| sweep.last_time_of(bound, &can_act).unwrap_or(bound));
        if let Some(time) = sweep.blind_from
            && !std::mem::replace(&mut self.state.processes[process].has_logged_horizon, true)
        {
            let message = format!(
                "the delay in {} ({}) is drawn as if no condition on a flow changed more than \
                 {:.3e} units ahead; if one does, bound the stay with a clock",
                cx.describe_location(process),
                cx.place_of_location(process),
                time - now
            );
            self.note(LogKind::Warning, message);
        }
        self.state.searched_stays[process] = (end, self.state.changes);
        end
    }
}
