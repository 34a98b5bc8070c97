//! Cutting templates into tables and pieces of code.

use super::layout::Layout;
use super::setup::Setup;
use super::tabulate::Tabulator;
use super::usage::TemplateUse;
use crate::ir::{
    self, Hooks, Int, Kernel, Network, NodeMut, Piece, Pieces, Place, Real, Root, Site, Statement,
};
use crate::machine::Address;
use crate::tables::{Cell, CodeId, Direction, Edge, Home, Location, Select, Template};

pub(super) struct Cutter<'a> {
    pub pieces: Pieces,
    pub tabulator: Tabulator<'a>,
}

fn add<T>(pieces: &mut Vec<Piece<T>>, title: String, site: Site, body: T) -> CodeId {
    pieces.push(Piece { title, site, body });
    (pieces.len() - 1) as CodeId
}

/// Like [`add`], unless a recent piece is the same.
fn share<T: PartialEq>(pieces: &mut Vec<Piece<T>>, title: String, site: Site, body: T) -> CodeId {
    let mut recent = pieces.len().saturating_sub(64)..pieces.len();
    match recent.find(|&index| pieces[index].body == body) {
        Some(same) => same as CodeId,
        None => add(pieces, title, site, body),
    }
}

impl<'a> Cutter<'a> {
    pub fn new(network: &Network, layout: &'a Layout) -> Self {
        let mut tabulator = Tabulator { layout, tables: Vec::new() };
        let mut functions = network.functions.clone();
        functions
            .iter_mut()
            .for_each(|function| tabulator.sums(NodeMut::Block(&mut function.body)));
        let (variables, homes) = (network.variables.clone(), layout.homes.clone());
        Self { pieces: Pieces { variables, homes, functions, ..Pieces::default() }, tabulator }
    }

    pub fn action(&mut self, title: String, site: Site, block: &[Statement]) -> Option<CodeId> {
        let mut body = block.to_vec();
        self.tabulator.flow(&mut body);
        self.tabulator.sums(NodeMut::Block(&mut body));
        (!body.is_empty()).then(|| add(&mut self.pieces.actions, title, site, body))
    }

    pub fn condition(
        &mut self,
        title: String,
        site: Site,
        condition: &Option<Int>,
    ) -> Option<CodeId> {
        let mut body = condition.clone().filter(|body| *body != Int::Literal(1))?;
        self.tabulator.sums(NodeMut::Int(&mut body));
        Some(add(&mut self.pieces.conditions, title, site, body))
    }

    pub fn number(&mut self, title: String, site: Site, number: &Real) -> CodeId {
        add(&mut self.pieces.numbers, title, site, number.clone())
    }

    /// Where a place lies, if that takes no code to find.
    pub fn fixed_home(&self, place: &Place) -> Option<Home> {
        let (&Root::Variable(id), []) = (&place.root, &place.indices[..]) else { return None };
        let home = self.pieces.homes[id];
        Some(Home { address: home.address + place.offset, ..home })
    }

    pub fn cell(&mut self, title: String, site: Site, place: &Place) -> Cell {
        self.fixed_home(place).map_or_else(|| Cell::Found(self.place(title, site, place)), Cell::At)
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

    pub fn place(&mut self, title: String, site: Site, place: &Place) -> CodeId {
        share(&mut self.pieces.places, title, site, place.clone())
    }

    pub fn kernel(&mut self, title: String, site: Site, kernel: Kernel) -> CodeId {
        share(&mut self.pieces.kernels, title, site, kernel)
    }

    pub fn probes(&mut self, network: &Network) -> Vec<CodeId> {
        let cut = |(probe, site): &(Int, Site)| {
            add(&mut self.pieces.conditions, "probe".into(), *site, probe.clone())
        };
        network.probes.iter().map(cut).collect()
    }

    pub fn gauges(&mut self, network: &Network) -> Vec<CodeId> {
        let cut = |(gauge, site): &(Real, Site)| {
            add(&mut self.pieces.numbers, "gauge".into(), *site, gauge.clone())
        };
        network.gauges.iter().map(cut).collect()
    }

    pub fn template(&mut self, template: &ir::Template, usage: &TemplateUse) -> Template {
        let mut locations = Vec::new();
        for ir::Location { name, kind, invariant, flow, rate, site } in &template.locations {
            let title = |what| format!("{} {name} {what}", template.name);
            locations.push(Location {
                name: name.clone(),
                kind: *kind,
                invariant: self.condition(title("invariant"), *site, invariant),
                flow: self.action(title("flow"), *site, flow),
                plain_flow: None,
                rate: rate.as_ref().map(|rate| self.number(title("rate"), *site, rate)),
                rate_moves: usage.moving_rates[locations.len()],
                is_restless: true,
                listens: false,
                timetable: None,
                edges: Vec::new(),
                site: *site,
            });
        }
        let mut edges = Vec::new();
        for (edge, &disturbs) in template.edges.iter().zip(&usage.disturbs) {
            locations[edge.source].edges.push(edges.len() as u32);
            locations[edge.source].listens |=
                matches!(edge.sync, Some((Direction::Receive | Direction::Join, _)));
            let (from, to) = (&locations[edge.source].name, &locations[edge.target].name);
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
                guard: self.condition(title("guard"), edge.site, &edge.guard),
                sync: edge.sync.as_ref().map(|(direction, place)| {
                    (*direction, self.place(title("channel"), edge.site, place))
                }),
                update: self.action(title("update"), edge.site, &edge.update),
                postcondition: self.condition(
                    title("postcondition"),
                    edge.site,
                    &edge.postcondition,
                ),
                weight: edge.weight.as_ref().map(|it| self.number(title("weight"), edge.site, it)),
                urgent: edge.urgent,
                disturbs,
                is_sure: false,
                is_heedless: false,
                first_channel: self.first_channel(edge),
                site: edge.site,
            });
        }
        Template { locations, edges }
    }

    /// The initializers that run at the start, each with its frame.
    pub fn setup(&mut self, network: &Network, setup: &Setup) -> Vec<(CodeId, Address)> {
        let globals = setup.remaining(&network.setup, &[None]);
        let mut steps =
            Vec::from_iter(self.action("global setup".into(), 0, &globals).zip(Some(0)));
        let mut instances = vec![Vec::new(); network.templates.len()];
        for (index, process) in network.processes.iter().enumerate() {
            instances[process.template].push(Some(index));
        }
        let mut shared = Vec::new();
        for (template, processes) in network.templates.iter().zip(&instances) {
            let body = setup.remaining(&template.setup, processes);
            shared.push(self.action(format!("{} setup", template.name), 0, &body));
        }
        for (index, process) in network.processes.iter().enumerate() {
            let body = setup.remaining(&process.arguments, &[Some(index)]);
            let arguments = self.action(format!("{} arguments", process.name), 0, &body);
            let frame = self.tabulator.layout.frames[index];
            steps.extend(
                arguments.into_iter().chain(shared[process.template]).map(|id| (id, frame)),
            );
        }
        steps.extend(self.hooks(network, "start", |hooks| &hooks.start));
        steps
    }

    /// One kind of hook, of the network and then of each process.
    pub fn hooks(
        &mut self,
        network: &Network,
        when: &str,
        kind: fn(&Hooks) -> &Vec<Statement>,
    ) -> Vec<(CodeId, Address)> {
        let global = self.action(format!("global {when}"), 0, kind(&network.hooks));
        let templates = network.templates.iter();
        let shared: Vec<_> = templates
            .map(|each| self.action(format!("{} {when}", each.name), 0, kind(&each.hooks)))
            .collect();
        let frames = network.processes.iter().zip(&self.tabulator.layout.frames);
        let own = frames.filter_map(|(process, &frame)| Some((shared[process.template]?, frame)));
        global.map(|id| (id, 0)).into_iter().chain(own).collect()
    }
}
