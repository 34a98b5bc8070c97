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
        let (place, message) = self.cx.explain(abort);
        ModelFault::new(self.log.host_time(self.cx), place, message)
    }

    pub(super) fn describe_location(&self, process: u32) -> String {
        let process = process as usize;
        format!("{}.{}", self.cx.tables.processes[process].name, self.cx.location(process).name)
    }
}

impl Context<'_> {
    pub(super) fn explain(self, abort: Abort) -> (Excerpt, String) {
        let (fault, site) = self.m.fault(abort);
        let place = &self.tables.sites[site as usize];
        let owner = match self.m.activity.get() {
            Activity::Global => String::new(),
            Activity::Location { process, location } => {
                let name =
                    &self.tables.template_of(process as usize).locations[location as usize].name;
                format!(" in {}.{name}", self.tables.processes[process as usize].name)
            }
            Activity::Edge { process, edge } => {
                format!(" on {}", self.describe_edge(Part { process, edge, binding: 0 }))
            }
        };
        (place.clone(), format!("`{}`{owner}: {fault}", place.text))
    }

    pub(super) fn describe_edge(self, part: Part) -> String {
        self.describe_move(part, &self.target(part).name)
    }

    fn describe_move(self, part: Part, target: &str) -> String {
        let process = &self.tables.processes[part.process as usize].name;
        match &*self.edge(part).name {
            "" => format!("{process}: {} -> {target}", self.source(part).name),
            name => name.into(),
        }
    }

    /// What tells it from others between the same locations: its line, and its selects' values.
    fn distinction(self, part: Part) -> String {
        let (edge, mut text) = (self.edge(part), String::new());
        let edges = &self.tables.template_of(part.process as usize).edges;
        let is_parallel =
            |&other: &u32| other != part.edge && edges[other as usize].target == edge.target;
        if edge.name.is_empty() && self.source(part).edges.iter().any(is_parallel) {
            text += &format!(" (line {})", self.tables.sites[edge.site as usize].line);
        }
        self.enter_edge(part);
        for (select, index) in edge.selects.iter().zip(0..) {
            let opening = if index == 0 { " with" } else { "," };
            text += &format!("{opening} {}", self.m.int(select.address));
        }
        text
    }
}

/// Describes the transition that has just been taken.
pub(super) fn describe_transition(
    cx: Context,
    parts: &[Part],
    channel: Option<u32>,
    in_full: bool,
) -> String {
    let moves = parts.iter().map(|&part| {
        let text = cx.describe_move(part, &cx.location(part.process as usize).name);
        if in_full { text + &cx.distinction(part) } else { text }
    });
    let label = channel.filter(|_| cx.edge(parts[0]).name.is_empty());
    let label = label.map_or(String::new(), |index| format!("[{}] ", cx.channel(index).name));
    label + &moves.collect::<Vec<_>>().join(", ")
}
