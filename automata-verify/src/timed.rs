//! A model and a query as a plain timed automaton: its clocks, and the cells of its discrete state.

use std::collections::{BTreeMap, BTreeSet};

use automata_core::ir::{
    Int, Language, Network, Node, Place, Real, Role, Root, Scope, Statement, Type, VariableId,
};
use automata_core::program::Address;
use automata_core::program::{Channel, ChannelKind, Exposure};
use automata_core::{Causality, Model, ModelError};
use automata_lang::query::Claim;
use automata_source::Diagnostic;

use crate::VerifyError;
use crate::admit::{self, Part, type_of, used_templates, variable_of};
use crate::error::Result;

/// A zone has the square of this many bounds.
const MOST_CLOCKS: usize = 1000;

pub(crate) struct Cell {
    pub address: Address,
    /// None if the front end has made it up.
    pub name: Option<String>,
}

pub(crate) struct Timed {
    pub model: Model,
    /// From clock 1 on.
    pub clocks: Vec<Cell>,
    pub variables: Vec<Cell>,
    pub ignored: Vec<Address>,
    /// The cell for the word `deadlock`, if the query has it.
    pub deadlock: Option<Address>,
}

impl Timed {
    pub fn new(original: &Model, Claim { mut network, deadlock, .. }: Claim) -> Result<Self> {
        make_clocks(&mut network)?;
        admit::check(&network)?;
        let is_net = network.language == Language::Pnml;
        for template in &mut network.templates {
            template.locations.iter_mut().for_each(|it| (it.flow, it.rate) = (Vec::new(), None));
            // Whoever sends `fire` can do so at any time.
            template.edges.iter_mut().filter(|_| is_net).for_each(|edge| edge.sync = None);
        }
        let asked = network.probes.iter().flat_map(|(probe, _)| Node::Int(probe).descendants());
        let asked = BTreeSet::from_iter(asked.filter_map(|node| match node {
            Node::Place(Place { root: Root::Variable(id), .. }) => Some(*id),
            _ => None,
        }));
        let model = original
            .closed(network)
            .map_err(|ModelError { message, hint, .. }| Diagnostic::new(message, hint))?;

        let (clocks, variables, ignored) = Default::default();
        let home = |id: VariableId| model.pieces().homes[id].address;
        let deadlock_cell = deadlock.filter(|id| asked.contains(id)).map(home);
        let mut timed =
            Self { model: model.clone(), clocks, variables, ignored, deadlock: deadlock_cell };
        // What a query can name, but this one does not.
        let is_spare = |id| id >= original.network().variables.len() && !asked.contains(&id);
        for id in
            (0..model.network().variables.len()).filter(|&id| Some(id) != deadlock && !is_spare(id))
        {
            timed.add(&model, id, id >= original.network().variables.len());
        }
        if timed.clocks.len() > MOST_CLOCKS {
            let what = format!("a model with more than {MOST_CLOCKS} clocks");
            return Err(VerifyError::undecidable(
                what,
                &model.network().sites[0],
                "use fewer processes",
            ));
        }
        Ok(timed)
    }

    fn add(&mut self, model: &Model, id: VariableId, is_of_query: bool) {
        let (network, program) = (model.network(), model.program());
        let variable = &network.variables[id];
        let owners = match variable.scope {
            _ if variable.role == Role::Reference => Vec::new(),
            Scope::Template(template) => {
                let own =
                    program.tables.processes.iter().filter(|it| it.template as usize == template);
                own.map(|it| (it.frame, format!("{}.{}", it.name, variable.name))).collect()
            }
            _ => vec![(0, variable.name.clone())],
        };
        let is_state = variable.scope != Scope::Scratch
            && !matches!(variable.role, Role::Constant | Role::Structural);
        for (frame, name) in owners {
            let mut address = frame + model.pieces().homes[id].address;
            variable.kind.cells(&name, &mut |name, kind| {
                let cell = Cell {
                    address,
                    name: (variable.role != Role::Hidden || is_of_query).then(|| name.into()),
                };
                match admit::part(network, variable, kind) {
                    Part::Clock => self.clocks.push(cell),
                    Part::Ignored => self.ignored.push(address),
                    Part::Exact if is_state && !matches!(kind, Type::Channel { .. }) => {
                        self.variables.push(cell)
                    }
                    Part::Exact => {}
                }
                address += 1;
            });
        }
    }
}

/// What a verdict about the closed model leaves out.
pub(crate) fn remarks(model: &Model) -> Vec<String> {
    let language = model.network().language;
    let is_open = |port: &&automata_core::Port| {
        port.causality() == Causality::Input
            && if port.is_label() {
                language != Language::Pnml
            } else {
                language != Language::Uppaal
            }
    };
    let inputs = Vec::from_iter(model.ports().iter().filter(is_open).map(|port| port.name()));
    let more = if inputs.len() > 8 { " and others" } else { "" };
    let closed = (!inputs.is_empty()).then(|| {
        format!(
            "the model is closed, so these inputs never change or occur: {}{more}",
            inputs[..inputs.len().min(8)].join(", ")
        )
    });
    let resolved = model.narrowings().map(|choice| format!("as in an export: {choice}"));
    closed.into_iter().chain(blocked_outputs(model)).chain(resolved).collect()
}

fn blocked_outputs(model: &Model) -> Option<String> {
    let waits = |it: &&Channel| it.exposure == Exposure::Output && it.kind == ChannelKind::Binary;
    let names = Vec::from_iter(
        model.program().tables.channels.iter().filter(waits).take(8).map(|it| &*it.name),
    );
    (!names.is_empty()).then(|| {
        format!("the model is closed, so unlike in its FMU these outputs wait for a receiver within it: {}", names.join(", "))
    })
}

/// Whether the place is a parameter that some process binds to a plain clock.
fn stands_for_clock(network: &Network, place: &Place) -> bool {
    let arguments = network.processes.iter().flat_map(|process| &process.arguments);
    let bound = arguments.filter(|it| place.root == Root::Referent(it.variable));
    let is_plain = |node| matches!(node, Node::Place(it) if *type_of(network, it) == Type::Clock { hybrid: false });
    bound.flat_map(|it| Node::Block(&it.body).descendants()).any(is_plain)
}

fn literal(rate: &Real) -> Option<f64> {
    match rate {
        Real::Literal(value) => Some(*value),
        Real::FromInt(int) => {
            if let Int::Literal(value) = **int {
                Some(value.into())
            } else {
                None
            }
        }
        _ => None,
    }
}

/// Refuses all flows but those of clocks. A variable of SpaceEx is one if its rate is 1 throughout.
fn make_clocks(network: &mut Network) -> Result<()> {
    let refuse = |what: String, site: u32| {
        Err(VerifyError::undecidable(what, &network.sites[site as usize], ""))
    };
    let stopwatch =
        |name: &str| format!("the stopwatch `{name}`, whose rate is not the number 1 throughout");
    let defined = Node::Block(&network.definitions).descendants().find_map(|node| match node {
        Node::Statement(Statement::Define(place, _)) => Some(place),
        _ => None,
    });
    if let Some(place) = defined {
        let variable = variable_of(network, place);
        return refuse(format!("the equation for `{}`", variable.name), variable.site);
    }
    // By variable: where it is given the rate 1, and where 0.
    let (mut clocks, mut sites) = (BTreeSet::new(), BTreeMap::<_, [Option<u32>; 2]>::new());
    for template in used_templates(network) {
        let mut running = BTreeMap::<_, BTreeSet<_>>::new();
        for (index, location) in template.locations.iter().enumerate() {
            for node in Node::Block(&location.flow).descendants() {
                let Node::Statement(flow @ Statement::Flow { place, rate, site }) = node else {
                    continue;
                };
                let name = &variable_of(network, place).name;
                let moves = |node| matches!(node, Node::Real(Real::Load(it)) if *type_of(network, it) != Type::Double);
                match (type_of(network, place), literal(rate), &place.root) {
                    (Type::Clock { hybrid: true }, ..) if !stands_for_clock(network, place) => {}
                    (Type::Clock { .. }, Some(1.0), _) => {}
                    (Type::Continuous, Some(rate @ (0.0 | 1.0)), &Root::Variable(id)) => {
                        sites.entry(id).or_default()[usize::from(rate == 0.0)] = Some(*site);
                        if rate == 1.0 && location.flow.contains(flow) {
                            running.entry(id).or_default().insert(index);
                        }
                    }
                    _ if Node::Real(rate).descendants().any(moves) => {
                        return refuse(format!("the ODE of `{name}`"), *site);
                    }
                    _ => return refuse(stopwatch(name), *site),
                }
            }
        }
        clocks.extend(
            running
                .into_iter()
                .filter(|(_, all)| all.len() == template.locations.len())
                .map(|(id, _)| id),
        );
    }
    for (id, sites) in sites {
        if let [Some(running), standing] = sites
            && (standing.is_some() || !clocks.contains(&id))
        {
            let name = &network.variables[id].name;
            return refuse(stopwatch(name), standing.unwrap_or(running));
        }
    }
    for (id, variable) in
        network.variables.iter_mut().enumerate().filter(|(_, it)| it.kind == Type::Continuous)
    {
        variable.kind =
            if clocks.contains(&id) { Type::Clock { hybrid: false } } else { Type::Double };
    }
    Ok(())
}
