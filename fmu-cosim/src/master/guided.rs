//! Runs that pause wherever an event can go in several ways.

use fmi_import::{Alternatives, Due, Stepped};

use super::pause::{Menu, Pause};
use super::{Conductor, Halt, MOST_EXCHANGES};
use crate::error::Result;

impl Conductor<'_> {
    /// Gives the part that goes on if there is nothing to choose, and else pauses.
    pub(super) fn offer(&mut self, parts: &[usize], time: f64) -> Result<usize, Halt> {
        let (mut menu, mut is_of_a_net) = (Menu { time, shares: Vec::new() }, false);
        for &part in parts {
            let found = self.alternatives(part)?;
            is_of_a_net |= found.are_of_a_net;
            menu.shares.push((part, found.count.max(1)));
        }
        if menu.count() > 1 || is_of_a_net {
            self.progress.has_chosen = true;
            return Err(Halt::Paused(Pause::Choice(menu)));
        }
        self.pick(&menu, 0)?;
        Ok(self.picked.take().unwrap_or(parts[0]))
    }

    fn alternatives(&mut self, part: usize) -> Result<Alternatives> {
        if !self.plan.system.parts[part].abilities.is_ours {
            return Ok(Default::default());
        }
        let found = self.call(part, |unit| unit.alternatives())?;
        self.drawing.extend(found.has_drawn.then_some(part));
        Ok(found)
    }

    /// The order can matter if one of them listens to the other.
    pub(super) fn note_tie(&mut self, [first, second]: [usize; 2]) {
        let (plan, parts) = (self.plan, &self.plan.system.parts);
        let hears = |part: usize, other: usize| {
            let mut sources =
                plan.links[plan.inputs[part].clone()].iter().flat_map(|it| &it.wire.from);
            parts[part].abilities.is_ours && sources.any(|pin| pin.part == other)
        };
        self.ties.extend((hears(first, second) || hears(second, first)).then_some([first, second]));
    }

    /// For a run that has come to its stop time.
    pub fn look_for_draws(&mut self) -> Result<()> {
        (0..self.units.len()).try_for_each(|part| self.alternatives(part).map(drop))
    }

    pub fn pick(&mut self, menu: &Menu, alternative: u32) -> Result<()> {
        let (part, own) = menu.locate(alternative)?;
        self.picked = Some(part);
        match self.alternatives(part)?.count {
            0 => Ok(()),
            _ => self.call(part, |unit| unit.choose(own)),
        }
    }

    pub(super) fn leave_to_chance(&mut self, menu: &Menu) {
        self.picked = match menu.shares[..] {
            [(part, _)] => Some(part),
            _ => self.next_due(),
        };
    }

    pub fn describe(&mut self, menu: &Menu, alternative: u32) -> Result<String> {
        let (part, own) = menu.locate(alternative)?;
        let text = match self.alternatives(part)?.count {
            0 => "its event".into(),
            _ => self.call(part, |unit| unit.describe(own))?,
        };
        Ok(if self.plan.system.lone_part().is_some() { text } else { self.reason(part, &text) })
    }

    #[inline]
    pub(super) fn pause_after_choice(&mut self) -> Result<(), Halt> {
        match std::mem::take(&mut self.progress.has_chosen) {
            true => Err(Halt::Paused(Pause::Settled)),
            false => Ok(()),
        }
    }

    /// Takes one of our parts through a step of the fixed master, from event to event.
    pub(super) fn lead_to(&mut self, part: usize, end: f64) -> Result<(), Halt> {
        let mut stalls = 0;
        // The parts before the one that has paused are done.
        if self.picked.is_some_and(|picked| picked != part) {
            return Ok(());
        }
        while stalls < MOST_EXCHANGES {
            let time = self.reached[part];
            while self.call(part, |unit| unit.review())? != Due::Nothing {
                if self.picked.take().is_none() {
                    self.offer(&[part], time)?;
                }
                self.call(part, |unit| unit.fire(time))?;
                self.read(part)?;
            }
            self.call(part, |unit| unit.conclude())?;
            self.pause_after_choice()?;
            if time >= end {
                return Ok(());
            }
            self.reached[part] = match self.call(part, |unit| unit.step(time, end - time))? {
                Stepped::Done => end,
                Stepped::Stopped(at) => at,
                Stepped::Refused(_) => break,
                Stepped::Ended(_, reason) => return Err(Halt::Ended(self.reason(part, &reason))),
            };
            stalls = if self.reached[part] > time { 0 } else { stalls + 1 };
        }
        Err(self.blame(part, format!("it rejects the step to {end}")).into())
    }
}
