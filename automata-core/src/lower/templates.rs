//! The tables of a template, from its typed model and what the analysis has found.

use super::cutter::Cutter;
use crate::analysis::{ArrivalFacts, Classified, TemplateFacts};
use crate::ir::{self, Int, Place, Root, Site};
use crate::program::{Arrival, ClockBound, Condition, Edge, Location, Select, Template};

impl Cutter<'_> {
    /// Its flows have no kernels yet.
    pub fn template(&mut self, template: &ir::Template, facts: &TemplateFacts) -> Template {
        let mut locations = Vec::new();
        for (location, own) in template.locations.iter().zip(&facts.locations) {
            let ir::Location { name, kind, invariant, flow, rate, site } = location;
            let title = |what| format!("{} {name} {what}", template.name);
            locations.push(Location {
                name: name.clone(),
                kind: *kind,
                invariant: self.classified(title("invariant"), *site, invariant, &own.invariant),
                flow: self.action(title("flow"), *site, flow),
                smooth_flow: None,
                rate: rate.as_ref().map(|rate| self.value(title("rate"), *site, rate)),
                rate_moves: own.rate_moves,
                edges: Vec::new(),
                starts: Vec::new(),
                has_windows: own.has_windows,
                meets_committed: own.meets_committed,
                site: *site,
            });
        }
        let mut edges = Vec::new();
        for (edge, own) in template.edges.iter().zip(&facts.edges) {
            locations[edge.source].edges.push(edges.len() as u32);
            locations[edge.source].starts.extend(own.can_start.then_some(edges.len() as u32));
            let (from, to, site) =
                (&locations[edge.source].name, &locations[edge.target].name, edge.site);
            let title = |what| match &*edge.name {
                "" => format!("{} {from} to {to} {what}", template.name),
                name => format!("{name} {what}"),
            };
            let select = |binder: &ir::Binder| Select {
                address: self.pieces.homes[binder.variable].address,
                low: binder.low,
                count: binder.count() as u32,
            };
            let selects: Vec<_> = edge.selects.iter().map(select).collect();
            edges.push(Edge {
                name: edge.name.clone(),
                source: edge.source as u32,
                target: edge.target as u32,
                bindings: selects.iter().fold(1, |ways, select| select.count.saturating_mul(ways)),
                selects,
                guard: self.classified(title("guard"), site, &edge.guard, &own.guard),
                sync: edge.sync.as_ref().map(|(direction, place)| {
                    (*direction, self.place(title("channel"), site, place))
                }),
                first_channel: self.first_channel(edge),
                partners: own.partners,
                update: self.action(title("update"), site, &edge.update),
                postcondition: self.condition(title("postcondition"), site, &edge.postcondition),
                arrival: match &own.arrival {
                    ArrivalFacts::Certain => Arrival::Certain,
                    ArrivalFacts::Provided(condition, kind) => Arrival::Provided(self.classified(
                        title("precondition"),
                        site,
                        &Some(condition.clone()),
                        kind,
                    )),
                    ArrivalFacts::Tried => Arrival::Tried,
                },
                weight: edge.weight.as_ref().map(|it| self.number(title("weight"), site, it)),
                urgent: edge.urgent,
                disturbs: own.disturbs,
                interferes: own.interferes,
                undoes: own.undoes.clone(),
                site,
            });
        }
        Template { locations, edges }
    }

    fn classified(
        &mut self,
        title: String,
        site: Site,
        condition: &Option<Int>,
        kind: &Classified,
    ) -> Condition {
        let code = self.condition(title.clone(), site, condition);
        let Classified::Clocks { discrete, bounds } = kind else {
            return Condition { code, discrete: code, bounds: Vec::new() };
        };
        Condition {
            code,
            discrete: self.condition(format!("{title} without clocks"), site, discrete),
            bounds: Vec::from_iter(bounds.iter().map(|(clock, relation, bound)| ClockBound {
                clock: self.cell(format!("{title} clock"), site, clock),
                relation: *relation,
                bound: self.value(format!("{title} bound"), site, bound),
            })),
        }
    }

    /// See [`Edge::first_channel`].
    fn first_channel(&self, edge: &ir::Edge) -> Option<u32> {
        let (_, place) = edge.sync.as_ref()?;
        let whole = Place { indices: Vec::new(), ..place.clone() };
        let start = self.fixed_home(&whole).filter(|home| !home.in_frame)?.address;
        let position = match (&place.indices[..], &edge.selects[..]) {
            ([], []) => 0,
            ([index], [select]) => {
                let is_select = matches!(&index.value, Int::Load(it) if it.root == Root::Variable(select.variable));
                let fits =
                    index.low <= select.low && select.high <= index.high && select.count() > 0;
                (is_select && fits && index.stride == 1)
                    .then(|| select.low.abs_diff(index.low) as usize)?
            }
            _ => return None,
        };
        Some(self.tabulator.layout.channel_at(start + position)? as u32)
    }
}
