//! Surveying a location that has a timetable.
//!
//! It finds what `Driver::survey` would, but judges each bound once, for the instant and for just
//! after it together, and tries no transition.

use super::execute::Rules;
use super::offers::Offers;
use super::review::Finding;
use crate::context::{Context, Part};
use crate::machine::{Real, real};
use crate::tables::{Bound, Departure, Limit, Timetable};

/// When all of some limits hold.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub at_once: bool,
    pub lasting: bool,
    /// The delay until an upper bound is reached.
    closes_in: f64,
}

/// What a timetable says now.
pub(super) struct Prospect {
    pub finding: Finding,
    pub stay: Opening,
    /// Whether an edge can be taken at once or just after, and whether one can just after.
    pub enabled: bool,
    pub lasting: bool,
    /// One of those is urgent.
    pub is_pressed: bool,
    /// One can synchronise on an urgent channel at once.
    pub hurried: bool,
}

impl Context<'_> {
    /// The process's variables must be the running ones.
    #[inline(always)]
    pub(super) fn bound(self, bound: Bound) -> Option<Real> {
        match bound {
            Bound::Literal(value) => Some(real(value)),
            Bound::Int(home) => Some(self.m.int(self.m.home(home)).into()),
            Bound::Code(id) => self.code.number(id, self.m).ok().filter(|it| it.value.is_finite()),
        }
    }

    /// Notes in `finding` when a limit will change.
    #[inline(always)]
    fn opening(self, limits: &[Limit], finding: &mut Finding) -> Option<Opening> {
        let mut opening = Opening { at_once: true, lasting: true, closes_in: f64::INFINITY };
        for &Limit { clock, bound, holds: [below, on, above] } in limits {
            let (gap, radius) = self.m.clock_less(self.cell(clock)?, self.bound(bound)?);
            if gap < -radius {
                opening.at_once &= below;
                opening.lasting &= below;
                if -gap < opening.closes_in && !above {
                    opening.closes_in = -gap;
                }
                finding.expect_change(-gap, radius);
            } else {
                finding.on_boundary |= gap <= radius;
                opening.at_once &= if gap > radius { above } else { on };
                opening.lasting &= above;
            }
        }
        Some(opening)
    }
}

impl Rules<'_> {
    /// Adds to `offers` if it is given them. Gives up at an error or a bound that is not finite, of
    /// which a survey must tell; it may have added offers by then.
    #[inline(always)]
    pub fn consult(
        &self,
        process: usize,
        timetable: &Timetable,
        mut offers: Option<&mut Offers>,
    ) -> Option<Prospect> {
        let (cx, mut finding) = (self.cx, Finding::new());
        cx.m.enter_frame_of(process);
        let stay = cx.opening(&timetable.stay, &mut finding)?;
        let (mut enabled, mut any_lasting, mut is_pressed, mut hurried) =
            (false, false, false, false);
        for departure in &timetable.departures {
            let Departure {
                edge, bindings, condition, ref limits, has_selects, has_channel, ..
            } = *departure;
            for binding in 0..bindings {
                let part = Part { process: process as u32, edge, binding };
                if has_selects {
                    cx.enter_edge(part);
                }
                if let Some(id) = condition {
                    cx.m.refuel();
                    if !cx.code.condition(id, cx.m).ok()? {
                        continue;
                    }
                }
                let Opening { at_once, lasting, closes_in } = cx.opening(limits, &mut finding)?;
                if !at_once && !lasting {
                    continue;
                }
                let channel = if has_channel { cx.channel_of(part).ok()? } else { None };
                let has_partners = match &mut offers {
                    Some(offers) => {
                        self.offer_at(part, channel, [at_once, lasting], offers).ok()?
                    }
                    None => !departure.needs_partner || self.has_partners(part).ok()?,
                };
                if has_channel {
                    cx.m.enter_frame_of(process);
                }
                if has_partners {
                    let is_urgent = channel.is_some_and(|index| cx.channel(index).urgent);
                    (enabled, any_lasting) = (true, any_lasting || lasting);
                    is_pressed |= is_urgent || departure.is_urgent;
                    hurried |= is_urgent && at_once;
                    if lasting && closes_in >= stay.closes_in {
                        finding.window = Some(stay.closes_in);
                    }
                }
            }
        }
        finding.is_broken = !stay.at_once;
        Some(Prospect { finding, stay, enabled, lasting: any_lasting, is_pressed, hurried })
    }
}
