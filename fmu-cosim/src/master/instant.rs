//! Passing values on, and letting the parts take their events one at a time.

use fmi_import::{Causality, Due, Kind};
use rand_xoshiro::rand_core::Rng;

use super::{Conductor, Halt, MOST_EXCHANGES, Sink, Stage};
use crate::error::Result;
use crate::plan::Link;
use crate::system::{Pin, Wire};
use crate::{CosimError, Master};

/// A receipt belongs to the transition that sent the label, and committed locations come next.
fn urgency(due: Option<Due>) -> (u8, u32) {
    match due {
        None | Some(Due::Nothing) => (0, 0),
        Some(Due::Own(processes)) => (1, processes),
        Some(Due::Committed(processes)) => (2, processes),
        Some(Due::Input) => (3, 1),
    }
}

impl Conductor<'_> {
    /// Takes all events of the present instant.
    pub(super) fn settle(&mut self, sink: Sink) -> Result<(), Halt> {
        if self.progress.stage == Stage::Arriving {
            self.due.fill(None);
            self.pass_on()?;
            self.report(false, sink)?;
            (self.progress.stage, self.progress.exchanges) = (Stage::Exchanging, 0);
        }
        if self.progress.stage == Stage::Exchanging {
            self.exchange(sink)?;
            self.progress.stage = Stage::Leaving;
            self.pause_after_choice()?;
        }
        self.progress.stage = Stage::Arriving;
        Ok(())
    }

    fn exchange(&mut self, sink: Sink) -> Result<(), Halt> {
        let mut culprits = Vec::new();
        while let Some(part) = self.next_mover()? {
            let time = self.time;
            self.call(part, |unit| unit.fire(time))?;
            self.read(part)?;
            self.report(true, sink)?;
            self.due[part] = None;
            self.located[self.plan.inputs[part].clone()].fill(None);
            // A model ends its own loops by itself.
            let owner = &self.plan.system.parts[part];
            if self.pass_on()? || !owner.abilities.is_ours && !owner.is_table() {
                self.progress.exchanges += 1;
                culprits
                    .extend(Some(part).filter(|_| self.progress.exchanges > MOST_EXCHANGES / 2));
            }
            if self.progress.exchanges > MOST_EXCHANGES {
                return Err(self.endless(culprits.into_iter()).into());
            }
        }
        self.located.fill(None);
        Ok((0..self.units.len()).try_for_each(|part| self.call(part, |unit| unit.conclude()))?)
    }

    #[inline]
    fn next_mover(&mut self) -> Result<Option<usize>, Halt> {
        if self.plan.options.choices.is_none() || self.picked.is_some() {
            return Ok(self.picked.take().or_else(|| self.next_due()));
        }
        let top = self.due.iter().map(|&due| urgency(due).0).max().filter(|&top| top > 0);
        let Some(top) = top else { return Ok(None) };
        let due = self.plan.order.iter().copied().filter(|&part| urgency(self.due[part]).0 == top);
        let mut due = Vec::from_iter(due);
        if top == urgency(Some(Due::Input)).0 {
            due.truncate(1);
        } else if self.plan.master != Master::Interleave {
            due.split_off(1).into_iter().for_each(|other| self.note_tie([due[0], other]));
        }
        self.offer(&due, self.time).map(Some)
    }

    pub(super) fn next_due(&mut self) -> Option<usize> {
        let top = self.due.iter().map(|&due| urgency(due).0).max().filter(|&top| top > 0)?;
        let all = self.plan.order.iter().map(|&part| (part, urgency(self.due[part])));
        let mut first = all
            .filter(|(_, (level, _))| *level == top)
            .map(|(part, (_, weight))| (part, u64::from(weight)));
        let mut drawn = 0;
        if self.plan.master == Master::Interleave && top < urgency(Some(Due::Input)).0 {
            // Drawing among the processes gives the odds of the whole model, however it is split.
            drawn = self.generator.next_u64()
                % first.clone().map(|(_, weight)| weight).sum::<u64>().max(1);
        }
        first.find_map(|(part, weight)| {
            drawn.checked_sub(weight).map_or(Some(part), |left| {
                drawn = left;
                None
            })
        })
    }

    /// Sets the inputs of a part that have changed, and returns whether any had.
    #[inline(always)]
    pub(super) fn deliver(&mut self, part: usize, wanted: impl Fn(&Link) -> bool) -> Result<bool> {
        let (plan, mut changed) = (self.plan, false);
        for index in plan.inputs[part].clone() {
            let link = &plan.links[index];
            if !wanted(link) {
                continue;
            }
            let value = self.located[index].unwrap_or_else(|| link.value(&self.values));
            if value.is_nan() {
                let problem = format!(
                    "its output `{}` is not a number",
                    plan.system.variable(link.wire.from[0]).name
                );
                return Err(self.blame(link.wire.from[0].part, problem));
            }
            if std::mem::replace(&mut self.sent[index], value) != value {
                self.call(part, |unit| unit.set(link.wire.to.variable, value))?;
                changed = true;
            }
        }
        Ok(changed)
    }

    /// Brings all inputs up to date and asks what is due. Returns whether any input changed.
    fn pass_on(&mut self) -> Result<bool> {
        let mut changed = false;
        self.has_news = false;
        for &part in &self.plan.order {
            changed |= self.update(part)?;
        }
        // Usually no output has followed its inputs, and one round is all.
        if self.has_news {
            self.until_steady(Self::update)?;
        }
        Ok(changed)
    }

    #[inline(always)]
    fn update(&mut self, part: usize) -> Result<bool> {
        let changed = self.deliver(part, |_| true)?;
        if changed || self.due[part].is_none() {
            self.due[part] = Some(self.call(part, |unit| unit.review())?);
        }
        // The standard lets no other FMU be read between a set and a step.
        if changed && self.plan.system.parts[part].abilities.is_ours {
            self.read_drifting(part)?;
        }
        Ok(changed)
    }

    /// In initialization mode, where every FMU shows at once what follows from its inputs.
    pub(super) fn connect_start_values(&mut self) -> Result<()> {
        let read_outputs = |this: &mut Self, part: usize| {
            let plan = this.plan;
            for &(variable, position) in &plan.reads[part] {
                let port = plan.system.variable(Pin { part, variable });
                if port.causality == Causality::Output {
                    let is_count = port.kind == Kind::Label;
                    this.values[position] =
                        if is_count { 0.0 } else { this.call(part, |unit| unit.get(variable))? };
                }
            }
            Ok::<_, CosimError>(())
        };
        (0..self.units.len()).try_for_each(|part| read_outputs(self, part))?;
        let exchange = |this: &mut Self, part| {
            Ok(this.deliver(part, |_| true)? && read_outputs(this, part).map(|()| true)?)
        };
        self.until_steady(exchange).map(drop)
    }

    /// Visits the parts in rounds until `update` changes no input. Returns whether it changed any.
    pub(super) fn until_steady(
        &mut self,
        mut update: impl FnMut(&mut Self, usize) -> Result<bool>,
    ) -> Result<bool> {
        let plan = self.plan;
        let mut round = |this: &mut Self| {
            plan.order.iter().try_fold(false, |changed, &part| {
                Ok::<_, CosimError>(update(this, part)? || changed)
            })
        };
        // Without a loop, a value passes each link once at most.
        for count in 0..=plan.links.len() {
            if !round(self)? {
                return Ok(count > 0);
            }
        }
        if plan.options.allow_loops {
            return Ok(true);
        }
        let mut is_restless = vec![false; plan.links.len()];
        for _ in 0..=plan.links.len() {
            let before = self.sent.clone();
            round(self)?;
            (0..before.len()).for_each(|link| is_restless[link] |= before[link] != self.sent[link]);
        }
        let wires: Vec<_> = plan
            .links
            .iter()
            .zip(is_restless)
            .filter(|(_, it)| *it)
            .map(|(link, _)| &link.wire)
            .collect();
        let feeds = |earlier: &Wire, later: &Wire| earlier.to.part == later.from[0].part;
        plan.system.cycle_among(&wires, feeds).map_or(Ok(true), Err)
    }
}
