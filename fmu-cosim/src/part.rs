//! What a master knows about a part before it runs.

use std::sync::Arc;

use automata_core::{Causality, Model, Port, ValueType, Variability};

use crate::fmu::Fmu;
use crate::signals::Table;

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Model(Model),
    Fmu(Arc<Fmu>),
    Table(Arc<Table>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Continuous,
    /// A real that changes only at events.
    Real,
    Integer,
    Boolean,
    /// The count of a label's occurrences, or of a clock's ticks.
    Label,
    /// With the name of each value.
    Location(Vec<(i32, String)>),
    Text,
}

impl Kind {
    pub fn is_real(&self) -> bool {
        matches!(self, Self::Continuous | Self::Real)
    }

    /// From a description such as `0 = off, 1 = on`.
    pub fn location(description: &str) -> Self {
        let mut names = Vec::<(i32, String)>::new();
        for piece in description.split(", ") {
            let numbered = piece
                .split_once(" = ")
                .and_then(|(value, name)| Some((value.parse().ok()?, name.into())));
            match (numbered, names.last_mut()) {
                (None, Some((_, name))) => name.extend([", ", piece]),
                (numbered, _) => names.extend(numbered),
            }
        }
        Self::Location(names)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub kind: Kind,
    pub causality: Causality,
    /// Whether it takes a start value.
    pub is_settable: bool,
    pub range: [f64; 2],
    pub unit: Option<String>,
    /// The inputs that an output follows at once; `None` for all.
    pub follows: Option<Vec<usize>>,
}

impl Variable {
    pub fn new(name: String, kind: Kind, causality: Causality) -> Self {
        let range = [f64::MIN, f64::MAX];
        Self {
            name,
            kind,
            causality,
            is_settable: false,
            range,
            unit: None,
            follows: Some(Vec::new()),
        }
    }

    fn of_port(port: &Port) -> Self {
        let kind = match port.value_type() {
            _ if port.is_label() => Kind::Label,
            _ if port.is_location() => Kind::location(port.description()),
            ValueType::Integer => Kind::Integer,
            ValueType::Boolean => Kind::Boolean,
            _ if port.variability() == Variability::Continuous => Kind::Continuous,
            _ => Kind::Real,
        };
        let whole = port.range().or((!kind.is_real()).then_some(i32::MIN..=i32::MAX));
        let plain = Self::new(port.name().into(), kind, port.causality());
        let range =
            whole.map_or(plain.range, |range| [*range.start(), *range.end()].map(f64::from));
        Self { is_settable: port.start().is_some(), range, ..plain }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Abilities {
    /// A model, or an FMU that this project has exported.
    pub is_ours: bool,
    pub saves: bool,
    /// A saved state can go to another instance.
    pub serializes: bool,
    pub varies_step: bool,
    /// It can say which step it will accept.
    pub predicts: bool,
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
            Origin::Model(model) => (model.ports().iter().map(Variable::of_port).collect(), able),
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
