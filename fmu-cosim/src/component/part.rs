//! What a master knows about a part before it runs.

use std::sync::Arc;

use automata_core::{Model, Port, ValueType, Variability};
use fmi_import::{Abilities, Causality, Fmu, Kind, Variable};

use super::signals::Table;

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Model(Model),
    Fmu(Arc<Fmu>),
    Table(Arc<Table>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Setting {
    Number(f64),
    Text(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: String,
    pub origin: Origin,
    pub variables: Vec<Variable>,
    pub abilities: Abilities,
    pub settings: Vec<(usize, Setting)>,
    /// The parts of one SSP file have the connections that it gives them, and no others.
    pub group: Option<usize>,
}

impl Part {
    pub fn new(name: String, origin: Origin) -> Self {
        let able = Abilities {
            is_ours: true,
            saves: true,
            serializes: true,
            varies_step: true,
            predicts: true,
        };
        let (variables, abilities) = match &origin {
            Origin::Model(model) => (model.ports().iter().map(variable_of).collect(), able),
            Origin::Fmu(fmu) => (fmu.description.variables.clone(), fmu.description.abilities),
            Origin::Table(table) => (table.variables(), Abilities { is_ours: false, ..able }),
        };
        Self { name, origin, variables, abilities, settings: Vec::new(), group: None }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.origin, Origin::Table(_))
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name)
    }

    pub fn with(&self, causality: Causality) -> impl Iterator<Item = (usize, &Variable)> {
        let all = self.variables.iter().enumerate();
        all.filter(move |(_, it)| it.causality == causality && it.kind != Kind::Text)
    }

    /// `fmu.seed` and `fmu.reject_steps`, which come last whatever they have been renamed to.
    pub fn own_parameters(&self) -> Option<[usize; 2]> {
        let last = self.variables.iter().rposition(|it| it.causality == Causality::Parameter)?;
        Some([last.checked_sub(1)?, last]).filter(|_| self.abilities.is_ours)
    }

    /// What tells it from another part of the same name.
    pub fn identity(&self) -> String {
        match &self.origin {
            Origin::Model(model) => format!("{:?}", model.program().tables.identity),
            Origin::Fmu(fmu) => fmu.description.token.clone(),
            Origin::Table(table) => format!("{table:?}"),
        }
    }
}

fn variable_of(port: &Port) -> Variable {
    let kind = match port.value_type() {
        _ if port.is_label() => Kind::Label,
        _ if port.is_location() => Kind::location(port.description()),
        ValueType::Integer => Kind::Integer,
        ValueType::Boolean => Kind::Boolean,
        _ if port.variability() == Variability::Continuous => Kind::Continuous,
        _ => Kind::Real,
    };
    let causality = match port.causality() {
        automata_core::Causality::Input => Causality::Input,
        automata_core::Causality::Output => Causality::Output,
        automata_core::Causality::Parameter => Causality::Parameter,
        _ => Causality::Local,
    };
    let whole = port.range().or((!kind.is_real()).then_some(i32::MIN..=i32::MAX));
    let plain = Variable::new(port.name().into(), kind, causality);
    let range = whole.map_or(plain.range, |range| [*range.start(), *range.end()].map(f64::from));
    Variable { is_settable: port.start().is_some(), range, ..plain }
}
