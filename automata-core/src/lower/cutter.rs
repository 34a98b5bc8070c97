//! Cutting a model's code into the pieces that the engine asks for.

use super::tabulate::Tabulator;
use crate::analysis::{Layout, Setup};
use crate::ir::{Hooks, Int, Network, NodeMut, Piece, Pieces, Place, Real, Root, Site, Statement};
use crate::program::{Address, Cell, CodeId, Home, Kernel, Number};

pub(super) struct Cutter<'a> {
    pub pieces: Pieces,
    pub tabulator: Tabulator<'a>,
    pub kernels: Vec<Kernel>,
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
        Self {
            pieces: Pieces { variables, homes, functions, ..Pieces::default() },
            tabulator,
            kernels: Vec::new(),
        }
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

    pub fn value(&mut self, title: String, site: Site, number: &Real) -> Number {
        let cell = match number {
            Real::FromInt(int) => {
                if let Int::Load(place) = &**int {
                    self.fixed_home(place)
                } else {
                    None
                }
            }
            _ => None,
        };
        match (number, cell) {
            (&Real::Literal(value), _) => Number::Literal(value),
            (_, Some(home)) => Number::Int(home),
            _ => Number::Code(self.number(title, site, number)),
        }
    }

    pub fn place(&mut self, title: String, site: Site, place: &Place) -> CodeId {
        share(&mut self.pieces.places, title, site, place.clone())
    }

    pub fn kernel(
        &mut self,
        title: String,
        site: Site,
        operands: &[String],
        kernel: Kernel,
    ) -> CodeId {
        let mut recent = self.kernels.len().saturating_sub(64)..self.kernels.len();
        let is_same = |&it: &usize| {
            self.kernels[it] == kernel && self.pieces.kernels[it].body.len() == operands.len()
        };
        recent.find(is_same).map(|same| same as CodeId).unwrap_or_else(|| {
            self.kernels.push(kernel);
            add(&mut self.pieces.kernels, title, site, operands.to_vec())
        })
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
