//! A net as an automaton with one location, a variable for each place and an edge for each transition.

use std::collections::{BTreeMap, BTreeSet};

use automata_core::ir::{
    ChannelKind, Direction, Edge, Fold, Initializer, Int, IntOp, Language, Location, Network,
    Process, Real, Relation, Role, Scope, Site, Statement, Template, Type, Variable, VariableId,
};
use automata_core::{Remark, Settings};
use automata_source::xml::Element;
use automata_source::{Diagnostic, Source, Span};

use crate::label;
use crate::net::{Bond, Net, Transition};

const FIRE: &str = "fire";
const PERIOD: &str = "period";

struct Builder<'a> {
    source: &'a Source,
    net: &'a Net<'a>,
    /// Its first variables are the places.
    network: Network,
    are_inputs: Vec<bool>,
}

pub(crate) fn network(
    source: &Source,
    net: &Net,
    settings: &Settings,
) -> Result<Network, Diagnostic> {
    let period = settings.firing_period();
    if let Some(bad) = period.filter(|&period| !(period > 0.0 && period.is_normal())) {
        return Err(Diagnostic::new(format!("the period is {bad}"), "give a positive number"));
    }
    let mut network = Network::new(source.stem(), Language::Pnml, source.excerpt(Span::default()));
    network.warnings.clone_from(&net.warnings);
    let mut builder = Builder { source, net, network, are_inputs: Vec::new() };
    builder.add_places(settings, if period.is_some() { PERIOD } else { FIRE });

    let names = distinct(net.transitions.iter().map(|it| it.element), "");
    let edges =
        net.transitions.iter().zip(names).map(|(it, name)| builder.edge(it, name)).collect();
    let locations = vec![Location { name: "marking".into(), ..Location::default() }];
    let mut template = Template { name: "net".into(), locations, edges, ..Template::default() };
    match period {
        Some(period) => builder.fire_periodically(&mut template, period),
        None => builder.fire_at_label(&mut template),
    }
    let mut network = builder.network;
    network.templates.push(template);
    network.processes.push(Process {
        name: "net".into(),
        template: 0,
        arguments: Vec::new(),
        priority: 0,
        initial: vec![0],
        alphabet: Vec::new(),
    });
    Ok(network)
}

/// Each node's name if no other has it, and else its id.
fn distinct<'a>(nodes: impl Iterator<Item = &'a Element> + Clone, reserved: &str) -> Vec<String> {
    let mut bearers = BTreeMap::from([(reserved.to_string(), 1)]);
    nodes.clone().for_each(|node| *bearers.entry(label::title(node)).or_default() += 1);
    let mut taken: BTreeSet<_> = bearers.keys().cloned().collect();
    let name = |node: &Element| {
        if bearers[&label::title(node)] == 1 {
            return label::title(node);
        }
        let mut name = label::tidy(node.attribute("id").unwrap_or_default());
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        name
    };
    nodes.map(name).collect()
}

impl Builder<'_> {
    fn site(&mut self, element: &Element, text: &str) -> Site {
        let mut excerpt = self.source.excerpt(element.span);
        excerpt.text = text.into();
        self.network.add_site(excerpt)
    }

    fn add(&mut self, name: &str, kind: Type, role: Role, site: Site, start: f64) -> VariableId {
        let scope = Scope::Global;
        let variable =
            self.network.add_variable(Variable { name: name.into(), kind, scope, role, site });
        if start != 0.0 {
            let fill =
                Statement::Fill { place: self.network.place(variable), values: vec![start], site };
            self.network.setup.push(Initializer { variable, body: vec![fill] });
        }
        variable
    }

    fn add_places(&mut self, settings: &Settings, reserved: &str) {
        let names = distinct(self.net.places.iter().map(|place| place.element), reserved);
        for (place, name) in self.net.places.iter().zip(names) {
            let kind = Type::Int { low: 0, high: place.capacity.unwrap_or(i32::MAX) };
            let (site, title) = (self.site(place.element, &name), label::title(place.element));
            self.add(&name, kind, Role::State, site, place.tokens.into());
            self.are_inputs.push(settings.asks_for_input(&name));
            let remarks = [
                (name != title)
                    .then(|| format!("this place is named {name}, since `{title}` is taken")),
                settings.asks_for_input(&name).then(|| {
                    format!(
                        "{name} holds the tokens that the host sets; no firing takes or adds any"
                    )
                }),
            ];
            let remark = |text| Remark::new(text, Some(self.source.excerpt(place.element.span)));
            self.network.choices.extend(remarks.into_iter().flatten().map(remark));
        }
    }

    fn edge(&mut self, transition: &Transition, name: String) -> Edge {
        let site = self.site(transition.element, &name);
        let (mut conditions, mut update) = (Vec::new(), Vec::new());
        for (&index, &Bond { taken, given, tested, inhibited_from, resets }) in &transition.bonds {
            let place = || Box::new(self.network.place(index));
            let mut require = |relation, bound| {
                conditions.push(Int::Compare(
                    relation,
                    Box::new([Int::Load(place()), Int::Literal(bound)]),
                ));
            };
            if taken.max(tested) > 0 {
                require(Relation::AtLeast, taken.max(tested));
            }
            inhibited_from.into_iter().for_each(|bound| require(Relation::Less, bound));
            let (op, amount) = match given - taken {
                _ if self.are_inputs[index] => continue,
                _ if resets => (None, given),
                0 => continue,
                gain @ 1.. => (Some(IntOp::Add), gain),
                gain => (Some(IntOp::Subtract), -gain),
            };
            match (self.net.places[index].capacity, op) {
                (Some(most), Some(IntOp::Add)) => require(Relation::AtMost, most - amount),
                (Some(most), None) if amount > most => require(Relation::Less, 0),
                _ => {}
            }
            let (value, site) =
                (Box::new(Int::Literal(amount)), self.network.variables[index].site);
            update.push(Statement::Int(Int::Assign {
                place: place(),
                op,
                value,
                yields_old: false,
                site,
            }));
        }
        Edge { name, guard: Int::all(conditions), update, site, ..Edge::default() }
    }

    fn fire_at_label(&mut self, template: &mut Template) {
        let kind = Type::Channel { kind: ChannelKind::Binary, urgent: false };
        let fire = self.add(FIRE, kind, Role::State, 0, 0.0);
        for edge in &mut template.edges {
            edge.sync = Some((Direction::Receive, self.network.place(fire)));
        }
    }

    fn fire_periodically(&mut self, template: &mut Template, period: f64) {
        let mut excerpt = self.source.excerpt(Span::default());
        excerpt.text = "period > 0".into();
        let site = self.network.add_site(excerpt);
        let period = self.add(PERIOD, Type::Double, Role::Constant, site, period);
        let clock = self.add("since firing", Type::Clock { hybrid: false }, Role::Hidden, 0, 0.0);
        let [period, clock] = [period, clock].map(|it| Box::new(self.network.place(it)));
        let to_period = |left: Real, relation| {
            Int::CompareReals(relation, Box::new([left, Real::Load(period.clone())]))
        };
        let is_positive = to_period(Real::Literal(0.0), Relation::Less);
        self.network.hooks.start.push(Statement::Assert(is_positive, site));

        let guards =
            template.edges.iter().map(|edge| edge.guard.clone().unwrap_or(Int::Literal(1)));
        let is_dead = Int::Not(Box::new(Int::Chain(Fold::Any, guards.collect())));
        let mut invariant = to_period(Real::Load(clock.clone()), Relation::AtMost);
        if self.are_inputs.contains(&true) {
            // An input can revive the net, so it keeps the beat.
            template.edges.push(Edge { guard: Some(is_dead), ..Edge::default() });
        } else {
            invariant = Int::Chain(Fold::Any, vec![is_dead, invariant]);
        }
        template.locations[0].invariant = Some(invariant);
        for edge in &mut template.edges {
            let is_due = to_period(Real::Load(clock.clone()), Relation::AtLeast);
            edge.guard = Int::all([is_due].into_iter().chain(edge.guard.take()).collect());
            let value = Box::new(Real::Literal(0.0));
            edge.update.push(Statement::Real(Real::Assign {
                place: clock.clone(),
                op: None,
                value,
                site: 0,
            }));
        }
    }
}
