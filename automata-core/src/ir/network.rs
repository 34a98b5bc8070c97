//! The network, its variables, templates and processes.

use std::any::Any;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    Binder, Direction, Drawing, Excerpt, Import, Int, Linked, LocationKind, Place, Real, Root,
    Site, Statement, Type, VariableId,
};
use crate::{Remark, Semantics};

pub type TemplateId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Language {
    Uppaal,
    SpaceEx,
    Pnml,
}

impl Language {
    pub fn name(self) -> &'static str {
        match self {
            Self::Uppaal => "UPPAAL",
            Self::SpaceEx => "SpaceEx",
            Self::Pnml => "PNML",
        }
    }

    pub fn default_semantics(self) -> Semantics {
        match self {
            Self::Uppaal | Self::Pnml => Semantics::Stochastic,
            Self::SpaceEx => Semantics::Must,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    pub name: String,
    pub language: Language,
    /// A hash of the files that it was read from.
    pub digest: [u8; 32],
    pub variables: Vec<Variable>,
    /// Each calls only earlier ones.
    pub functions: Vec<Function>,
    pub templates: Vec<Template>,
    pub processes: Vec<Process>,
    /// For the global variables, in order.
    pub setup: Vec<Initializer>,
    pub hooks: Hooks,
    pub imports: Vec<Import>,
    /// The files of the imports' libraries.
    pub libraries: Vec<std::path::PathBuf>,
    #[serde(skip)]
    pub linked: Linked,
    /// Computes the variables that equations define, each after those it reads.
    pub definitions: Vec<Statement>,
    pub before_update: Vec<Statement>,
    pub after_update: Vec<Statement>,
    /// Relative to the default, which is 0.
    pub channel_priorities: Vec<(Place, i32)>,
    /// The first stands for the model as a whole.
    pub sites: Vec<Excerpt>,
    /// What was decided for the user.
    pub choices: Vec<Remark>,
    pub warnings: Vec<Remark>,
    pub queries: Vec<Query>,
    /// What the front end needs in order to check a query later.
    #[serde(skip)]
    pub symbols: Option<Arc<dyn Any + Send + Sync>>,
    /// The conditions that a query watches, at most 64, and the numbers.
    pub probes: Vec<(Int, Site)>,
    pub gauges: Vec<(Real, Site)>,
    pub drawings: Vec<Drawing>,
    pub stop_time: Option<f64>,
    /// The names among the settings' values that the front end has dealt with.
    pub overridden: Vec<String>,
}

impl Network {
    pub fn new(name: String, language: Language, file: Excerpt) -> Self {
        Self {
            name,
            language,
            digest: [0; 32],
            variables: Vec::new(),
            functions: Vec::new(),
            templates: Vec::new(),
            processes: Vec::new(),
            setup: Vec::new(),
            hooks: Hooks::default(),
            imports: Vec::new(),
            libraries: Vec::new(),
            linked: Linked::default(),
            definitions: Vec::new(),
            before_update: Vec::new(),
            after_update: Vec::new(),
            channel_priorities: Vec::new(),
            sites: vec![file],
            choices: Vec::new(),
            warnings: Vec::new(),
            queries: Vec::new(),
            symbols: None,
            probes: Vec::new(),
            gauges: Vec::new(),
            drawings: Vec::new(),
            stop_time: None,
            overridden: Vec::new(),
        }
    }

    /// Takes one more file into the digest. Line ends do not count, since checkouts differ in them.
    pub fn add_file(&mut self, text: &str) {
        let hash = Sha256::new_with_prefix(self.digest);
        let add = |hash: Sha256, line| hash.chain_update(line).chain_update("\n");
        self.digest = text.lines().fold(hash, add).finalize().into();
    }

    pub fn add_site(&mut self, excerpt: Excerpt) -> Site {
        self.sites.push(excerpt);
        (self.sites.len() - 1) as Site
    }

    pub fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    /// The whole of a variable, or what it refers to.
    pub fn place(&self, id: VariableId) -> Place {
        let variable = &self.variables[id];
        let root = if variable.role == Role::Reference { Root::Referent } else { Root::Variable };
        Place { root: root(id), offset: 0, indices: Vec::new(), size: variable.kind.size() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    pub kind: Type,
    pub scope: Scope,
    pub role: Role,
    pub site: Site,
}

impl Variable {
    /// The number of cells that it occupies.
    pub fn size(&self) -> usize {
        if self.role == Role::Reference { 1 } else { self.kind.size() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scope {
    Global,
    /// Each process of the template has its own.
    Template(TemplateId),
    /// A local or parameter of a function, or a bound variable.
    Scratch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    State,
    /// A global that belongs to one component, and so is no port by default.
    Private,
    Constant,
    /// A constant that the model's shape depends on, so that it cannot be a parameter.
    Structural,
    /// Made up by the front end.
    Hidden,
    /// Holds the address of something of its type.
    Reference,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Initializer {
    pub variable: VariableId,
    pub body: Vec<Statement>,
}

/// What runs once all variables have their initial values, and when the run is over.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Hooks {
    pub start: Vec<Statement>,
    pub end: Vec<Statement>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    /// Scalars or references. The caller checks their ranges.
    pub parameters: Vec<VariableId>,
    /// A scalar, if anything.
    pub result: Option<Type>,
    pub body: Vec<Statement>,
    pub site: Site,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Template {
    pub name: String,
    /// Runs after the process's arguments.
    pub setup: Vec<Initializer>,
    pub hooks: Hooks,
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Location {
    pub name: String,
    pub kind: LocationKind,
    pub invariant: Option<Int>,
    pub flow: Vec<Statement>,
    pub rate: Option<Real>,
    /// Its invariant if it has one, or else its name.
    pub site: Site,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    /// Only the transition of a Petri net has one.
    pub name: String,
    pub source: usize,
    pub target: usize,
    pub selects: Vec<Binder>,
    pub guard: Option<Int>,
    pub sync: Option<(Direction, Place)>,
    pub update: Vec<Statement>,
    /// Must hold after the transition, as an invariant must.
    pub postcondition: Option<Int>,
    pub weight: Option<Real>,
    /// It is taken as soon as it is possible, under any semantics.
    pub urgent: bool,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Process {
    pub name: String,
    pub template: TemplateId,
    pub arguments: Vec<Initializer>,
    pub priority: i32,
    /// It starts in the first of these locations whose invariant holds.
    pub initial: Vec<usize>,
    /// The labels that cannot occur without it.
    pub alphabet: Vec<VariableId>,
}

/// A query as it stands in the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Query {
    pub formula: String,
    pub comment: String,
    pub site: Site,
}

/// The candidate most like `name`, if one is close enough to be what was meant.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lowercase = name.to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&lowercase, &other.to_lowercase());
    let similar = candidates.into_iter().filter(|other| other.len().abs_diff(name.len()) <= 3);
    let (distance, best) = similar.map(|other| (distance(other), other)).min()?;
    (name.len() <= 200 && distance <= name.chars().count() / 3).then_some(best)
}
