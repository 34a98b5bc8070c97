//! Putting locations, transitions and errors into words.

use super::Context;
use crate::program::{Excerpt, Part};
use crate::vm::{Abort, Activity};

impl<'a> Context<'a> {
    pub fn explain(self, abort: Abort) -> (Excerpt, String) {
        let (fault, site) = self.m.fault(abort);
        let place = self.tables.sites.get(site as usize).unwrap_or(&self.tables.sites[0]);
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

    pub fn describe_edge(self, part: Part) -> String {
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
        self.bind(edge, part.binding);
        for (select, index) in edge.selects.iter().zip(0..) {
            let opening = if index == 0 { " with" } else { "," };
            text += &format!("{opening} {}", self.m.int(select.address));
        }
        text
    }

    pub fn describe_location(self, process: usize) -> String {
        format!("{}.{}", self.tables.processes[process].name, self.location(process).name)
    }

    pub fn place_of_location(self, process: usize) -> &'a Excerpt {
        &self.tables.sites[self.location(process).site as usize]
    }

    /// Describes the transition that has just been taken.
    pub fn describe_transition(
        self,
        parts: &[Part],
        channel: Option<u32>,
        in_full: bool,
    ) -> String {
        let moves = parts.iter().map(|&part| {
            let text = self.describe_move(part, &self.location(part.process as usize).name);
            if in_full { text + &self.distinction(part) } else { text }
        });
        let label = channel.filter(|_| self.edge(parts[0]).name.is_empty());
        let label = label.map_or(String::new(), |index| format!("[{}] ", self.channel(index).name));
        label + &moves.collect::<Vec<_>>().join(", ")
    }
}
