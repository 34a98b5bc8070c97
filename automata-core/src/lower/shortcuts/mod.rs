//! Working out what lets a review leave processes alone, and survey the others quickly.

mod conduct;
mod limits;
mod readers;

use self::conduct::{ChannelFacts, Conduct, Initiative};
use self::limits::Splitter;
use super::cells::Cells;
use super::pieces::Cutter;
use crate::ir::{Network, Real, Summaries};
use crate::tables::{Bound, Channel, Departure, Influence, Template, Timetable};

/// Also marks the templates' locations and edges.
pub(super) fn find(
    cells: &Cells,
    summaries: &mut Summaries,
    cutter: &mut Cutter,
    templates: &mut [Template],
    channels: &[Channel],
) -> Option<Influence> {
    let network = cells.resolver.network;
    if ties_all_together(network) || cells.has_local_input {
        return None;
    }
    let mut splitter = Splitter { cells, summaries };
    let conducts: Vec<_> = (0..templates.len())
        .map(|index| Conduct::new(&mut splitter, index, &mut templates[index]))
        .collect();
    let facts = ChannelFacts::all(cells, &conducts, templates, channels);
    let mut premises = Vec::new();
    for (conduct, template) in conducts.iter().zip(&mut *templates) {
        let parts = conduct.mark_partners(cells, &facts, template);
        for location in 0..template.locations.len() {
            template.locations[location].timetable =
                timetable(conduct, template, location, &parts, cutter);
        }
        for premise in &conduct.premises {
            let title = format!("{} premise", conduct.source.name);
            let id = cutter.condition(title, 0, &Some(premise.clone()));
            let frames = conduct.processes.iter().map(|&it| cells.resolver.layout.frames[it]);
            premises.extend(id.into_iter().cycle().zip(frames));
        }
    }
    Some(readers::influence(cells, &conducts, templates, &facts, premises))
}

fn ties_all_together(network: &Network) -> bool {
    let mut priorities = network.processes.iter().map(|process| process.priority);
    let first = priorities.next();
    priorities.any(|priority| Some(priority) != first)
        || network.channel_priorities.iter().any(|&(_, priority)| priority != 0)
        || !network.before_update.is_empty()
        || !network.after_update.is_empty()
}

fn timetable(
    conduct: &Conduct,
    template: &Template,
    index: usize,
    parts: &[Initiative],
    cutter: &mut Cutter,
) -> Option<Timetable> {
    let (location, source) = (&template.locations[index], conduct.source);
    let stay = conduct.invariants[index].as_ref().filter(|it| it.bounds_only_from_above())?;
    let starts = |edge: &&u32| parts[**edge as usize] != Initiative::Never;
    let guard = |&edge: &u32| {
        let is_plain =
            template.edges[edge as usize].is_sure && parts[edge as usize] == Initiative::Steady;
        Some((edge, conduct.edges[edge as usize].guard.as_ref().filter(|_| is_plain)?))
    };
    let guards: Vec<_> = location.edges.iter().filter(starts).map(guard).collect::<Option<_>>()?;
    if location.is_restless || conduct.processes.is_empty() {
        return None;
    }
    let title = format!("{} {}", source.name, location.name);
    let stay = stay.limits(cutter, &title, location.site);
    let departure = |(edge, guard): (u32, &limits::Split)| {
        let whole = &template.edges[edge as usize];
        let condition = match guard.is_timed() {
            true => cutter.condition(format!("{title} untimed guard"), whole.site, &guard.rest()),
            false => whole.guard,
        };
        Departure {
            edge,
            bindings: whole.bindings,
            has_selects: !whole.selects.is_empty(),
            has_channel: whole.sync.is_some(),
            needs_partner: whole.sync.is_some() && !whole.is_heedless,
            is_urgent: whole.urgent,
            condition,
            limits: guard.limits(cutter, &title, whole.site),
        }
    };
    let departures = guards.into_iter().map(departure).collect();
    let rate = match source.locations[index].rate {
        Some(Real::Literal(rate)) => Some(Bound::Literal(rate)),
        _ => location.rate.map(Bound::Code),
    };
    Some(Timetable { stay, departures, rate })
}
