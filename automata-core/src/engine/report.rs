//! Putting what happened into words.

use std::fmt;

use super::{Cause, Driver, Engine, Reason};
use crate::context::{Context, Part};
use crate::machine::{Abort, Activity};
use crate::tables::Excerpt;
use crate::{End, EndKind, ModelFault};

const LOOP: &str = "transitions loop and time cannot pass; if an update leaves its own guard true, \
    add to the guard, as `v < 0` for a ball";

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Engine {
    pub fn describe_end(&mut self, Cause { process, reason }: Cause) -> End {
        let driver = self.driver();
        let (cx, location) = (driver.cx, driver.describe_location(process));
        let place = &cx.tables.sites[cx.location(process as usize).site as usize];
        let stuck = "and no transition is enabled";
        let (kind, cause) = match reason {
            Reason::Invariant => {
                (EndKind::TimeLock, format!("the invariant `{}` ends {stuck}", place.text))
            }
            Reason::Urgency => (EndKind::TimeLock, format!("time cannot pass here {stuck}")),
            Reason::UrgentChannel => {
                (EndKind::TimeLock, "an invariant rules out its urgent synchronisation".into())
            }
            Reason::Loop => (EndKind::TimeLock, LOOP.into()),
            Reason::Accumulation => {
                (EndKind::Zeno, "transitions follow each other ever faster, without end".into())
            }
            Reason::Sliding => {
                (EndKind::Zeno, "a condition in a flow switches back and forth without end".into())
            }
        };
        End::new(driver.log.host_time(cx), kind, format!("in {location} ({place}) {cause}"))
    }
}

impl Driver<'_> {
    pub(super) fn fault(&self, abort: Abort) -> ModelFault {
        let (cx, (fault, site)) = (self.cx, self.cx.m.fault(abort));
        let place = &cx.tables.sites[site as usize];
        let owner = match cx.m.activity.get() {
            Activity::Global => String::new(),
            Activity::Location { process, location } => {
                let name =
                    &cx.tables.template_of(process as usize).locations[location as usize].name;
                format!(" in {}.{name}", cx.tables.processes[process as usize].name)
            }
            Activity::Edge { process, edge } => {
                format!(" on {}", self.describe_edge(Part { process, edge, binding: 0 }))
            }
        };
        let message = format!("`{}`{owner}: {fault}", place.text);
        ModelFault::new(self.log.host_time(cx), place.clone(), message)
    }

    pub(super) fn describe_location(&self, process: u32) -> String {
        let process = process as usize;
        format!("{}.{}", self.cx.tables.processes[process].name, self.cx.location(process).name)
    }

    pub(super) fn describe_edge(&self, part: Part) -> String {
        let process = &self.cx.tables.processes[part.process as usize].name;
        format!("{process}: {} -> {}", self.cx.source(part).name, self.cx.target(part).name)
    }
}

/// Describes the transition that has just been taken.
pub(super) fn describe_transition(cx: Context, parts: &[Part], channel: Option<u32>) -> String {
    let moves = parts.iter().map(|&part| {
        let process = part.process as usize;
        let (from, to) = (&cx.source(part).name, &cx.location(process).name);
        format!("{}: {from} -> {to}", cx.tables.processes[process].name)
    });
    let label = channel.map_or(String::new(), |index| format!("[{}] ", cx.channel(index).name));
    label + &moves.collect::<Vec<_>>().join(", ")
}
