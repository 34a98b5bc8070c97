//! Whether zones can decide a model's code: whether it only compares and resets its clocks.
//!
//! As in UPPAAL, doubles and hybrid clocks are no part of the state. They can be written, as long as
//! nothing that decides a run reads them.

use automata_core::ir::{
    Effects, Int, Language, Network, Node, Place, Real, RealOp, Role, Root, Scope, Site, Statement,
    Summaries, Template, Type, Variable,
};

use crate::VerifyError;
use crate::error::Result;

/// What a real is to the verifier.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Clock,
    /// A constant, or a variable of SpaceEx, which has no integers.
    Exact,
    Ignored,
}

pub(crate) fn part(network: &Network, variable: &Variable, cell: &Type) -> Part {
    let is_constant = matches!(variable.role, Role::Constant | Role::Structural)
        && variable.scope != Scope::Scratch;
    match cell {
        Type::Clock { hybrid: false }
            if variable.scope != Scope::Scratch || variable.role == Role::Reference =>
        {
            Part::Clock
        }
        _ if is_constant || network.language == Language::SpaceEx || !cell.is_real() => Part::Exact,
        _ => Part::Ignored,
    }
}

pub(crate) fn variable_of<'a>(network: &'a Network, place: &Place) -> &'a Variable {
    match &place.root {
        Root::Variable(id) | Root::Referent(id) | Root::Member(_, id) | Root::Result(_, id) => {
            &network.variables[*id]
        }
        Root::Either(parts) => variable_of(network, &parts.1),
    }
}

/// The cells from the start of its variable, with any index at its lowest.
fn offset_of(place: &Place) -> usize {
    place.offset + if let Root::Either(parts) = &place.root { offset_of(&parts.1) } else { 0 }
}

pub(crate) fn type_of<'a>(network: &'a Network, place: &Place) -> &'a Type {
    variable_of(network, place).kind.at(offset_of(place))
}

pub(crate) fn used_templates(network: &Network) -> impl Iterator<Item = &Template> {
    let used =
        std::collections::BTreeSet::from_iter(network.processes.iter().map(|it| it.template));
    used.into_iter().map(|index| &network.templates[index])
}

struct Judge<'a> {
    network: &'a Network,
    summaries: Summaries,
    /// By function.
    is_judged: Vec<bool>,
    /// The nearest place that is known.
    site: Site,
}

pub(crate) fn check(network: &Network) -> Result<()> {
    let is_judged = vec![false; network.functions.len()];
    let mut judge = Judge { network, summaries: Summaries::default(), is_judged, site: 0 };
    let mut setup = Vec::from_iter(
        network.setup.iter().chain(network.processes.iter().flat_map(|it| &it.arguments)),
    );
    for template in used_templates(network) {
        setup.extend(&template.setup);
        judge.at(0).effects(Node::Block(&template.hooks.start))?;
        for location in &template.locations {
            location
                .invariant
                .iter()
                .try_for_each(|it| judge.at(location.site).code(Node::Int(it)))?;
        }
        for edge in &template.edges {
            let conditions = edge.guard.iter().chain(&edge.postcondition).map(Node::Int);
            let mut code = conditions
                .chain(edge.sync.iter().map(|(_, it)| Node::Place(it)))
                .chain([Node::Block(&edge.update)]);
            code.try_for_each(|node| judge.at(edge.site).code(node))?;
            edge.weight.iter().try_for_each(|weight| judge.at(edge.site).number(weight, false))?;
        }
    }
    for initializer in setup {
        judge
            .at(network.variables[initializer.variable].site)
            .effects(Node::Block(&initializer.body))?;
    }
    judge.at(0).effects(Node::Block(&network.hooks.start))?;
    [&network.before_update, &network.after_update]
        .into_iter()
        .try_for_each(|it| judge.at(0).code(Node::Block(it)))?;
    network.probes.iter().try_for_each(|(probe, site)| judge.at(*site).code(Node::Int(probe)))
}

impl Judge<'_> {
    fn at(&mut self, site: Site) -> &mut Self {
        self.site = site;
        self
    }

    fn refuse<T>(&self, what: impl Into<String>, instead: &str) -> Result<T> {
        Err(VerifyError::undecidable(what, &self.network.sites[self.site as usize], instead))
    }

    fn part(&self, place: &Place) -> Part {
        part(self.network, variable_of(self.network, place), type_of(self.network, place))
    }

    /// For code whose outcome must follow from the state, though it is not looked into.
    fn effects(&mut self, node: Node) -> Result<Effects> {
        match self.summaries.effects(self.network, node) {
            Effects { random: true, .. } => {
                self.refuse("a random function", "choose with `select`")
            }
            Effects { native: true, .. } => {
                self.refuse("an imported function", "write it in the model")
            }
            effects => Ok(effects),
        }
    }

    fn code(&mut self, node: Node) -> Result<()> {
        let holds = |place: &Place, wanted: fn(&Type) -> bool| {
            let (kind, first) = (&variable_of(self.network, place).kind, offset_of(place));
            (first..first + place.size).any(|cell| wanted(kind.at(cell)))
        };
        match node {
            Node::Int(Int::CompareReals(_, pair)) => {
                return pair.iter().try_for_each(|it| self.number(it, true));
            }
            Node::Int(Int::Truncate(real, site)) => return self.at(*site).number(real, false),
            Node::Int(Int::Same(pair)) if holds(&pair[0], Type::is_real) => {
                return self.refuse(
                    "a comparison of whole arrays or structs with clocks or doubles",
                    "compare their elements",
                );
            }
            Node::Statement(Statement::Copy { to, site, .. })
                if holds(to, |it| matches!(it, Type::Clock { hybrid: false })) =>
            {
                return self.at(*site).refuse(
                    "an assignment of whole arrays or structs with clocks",
                    "assign their elements",
                );
            }
            Node::Real(Real::Assign { place, op, value, site }) => {
                return self.at(*site).assignment(place, *op, value);
            }
            Node::Statement(Statement::Stage { place, value, site }) => {
                return self.at(*site).assignment(place, None, value);
            }
            Node::Real(Real::Sample(.., site) | Real::Native(.., site)) => {
                _ = self.at(*site).effects(node)?
            }
            Node::Call(call) if !std::mem::replace(&mut self.is_judged[call.function], true) => {
                let (function, site) = (&self.network.functions[call.function], self.site);
                self.at(function.site).code(Node::Block(&function.body))?;
                self.site = site;
            }
            _ => {}
        }
        node.children().into_iter().try_for_each(|child| self.code(child))
    }

    fn assignment(&mut self, place: &Place, op: Option<RealOp>, value: &Real) -> Result<()> {
        self.code(Node::Place(place))?;
        match (self.part(place), op) {
            (Part::Clock, Some(RealOp::Multiply | RealOp::Divide)) => {
                self.refuse("a clock that is scaled", "")
            }
            (Part::Ignored, _) if self.effects(Node::Real(value))?.writes.is_empty() => Ok(()),
            (Part::Ignored, _) => self.refuse(
                "a double whose computation changes other variables",
                "change those by themselves",
            ),
            (part, _) => self.number(value, part == Part::Clock),
        }
    }

    /// For a real that decides the run. Only in a sum can it `have_clocks`.
    fn number(&mut self, real: &Real, have_clocks: bool) -> Result<()> {
        match real {
            Real::Load(place) | Real::Assign { place, .. } => {
                let name = &variable_of(self.network, place).name;
                match self.part(place) {
                    Part::Ignored => {
                        let kind = if *type_of(self.network, place) == Type::Double {
                            "double"
                        } else {
                            "hybrid clock"
                        };
                        self.refuse(
                            format!("the {kind} `{name}` where it decides a run or a query"),
                            "use integers and clocks",
                        )
                    }
                    Part::Clock if !have_clocks => self.refuse(
                        format!("the clock `{name}` in arithmetic"),
                        "compare a clock, or the difference of two, with an integer",
                    ),
                    _ => self.code(Node::Real(real)),
                }
            }
            Real::Call(call) => {
                let name = &self.network.functions[call.function].name;
                self.effects(Node::Real(real))?;
                self.refuse(
                    format!("the double from `{name}` where it decides a run or a query"),
                    "use integers",
                )
            }
            Real::Sample(..) | Real::Native(..) => self.code(Node::Real(real)),
            _ => {
                let is_sum = matches!(real, Real::Sum(_) | Real::Negate(_) | Real::Choose(..));
                Node::Real(real).children().into_iter().try_for_each(|child| match child {
                    Node::Real(operand) => self.number(operand, have_clocks && is_sum),
                    other => self.code(other),
                })
            }
        }
    }
}
