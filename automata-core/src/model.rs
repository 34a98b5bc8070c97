//! A model that is ready to run.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use crate::continuous::{ALL_SOLVERS, Method};
use crate::ir::{Access, Language, Network, Node, Pieces, Statement, Summaries};
use crate::port::Source;
use crate::program::{Address, Program};
use crate::{
    Causality, Executable, ModelError, Port, Remark, Semantics, Settings, Simulation,
    SimulationError, lower,
};

/// A checked network of automata with its ports and semantics. Clones share their data.
#[derive(Clone)]
pub struct Model {
    network: Arc<Network>,
    settings: Arc<Settings>,
    pieces: Arc<Pieces>,
    program: Program,
    method: Option<Method>,
}

impl Model {
    #[doc(hidden)]
    pub fn new(mut network: Network, settings: &Settings) -> Result<Self, ModelError> {
        let (program, pieces) = lower::lower(&mut network, settings)?;
        let mut trial = Simulation::from_executable(executable(&program));
        if let Err(SimulationError::Fault(fault)) = trial.start() {
            let (place, message) = fault.into_parts();
            let message = format!("the model starts only if other values are set: {message}");
            network.warnings.push(Remark::new(message, Some(place)));
        }
        let warnings = trial.drain_log().map(|entry| Remark::new(entry.message(), None));
        network.warnings.extend(warnings);
        let (network, settings) = (Arc::new(network), Arc::new(settings.clone()));
        Ok(Self { network, settings, pieces: Arc::new(pieces), program, method: trial.method() })
    }

    /// The model by itself and in its own time, from its network with a query's probes added.
    #[doc(hidden)]
    pub fn closed(&self, network: Network) -> Result<Self, ModelError> {
        let (renames, time_unit) = Default::default();
        Self::new(
            network,
            &Settings { closed: true, renames, time_unit, ..(*self.settings).clone() },
        )
    }

    /// The name of the file, without its extension.
    pub fn name(&self) -> &str {
        &self.network.name
    }

    /// The inputs, outputs, parameters and readable locals.
    pub fn ports(&self) -> &[Port] {
        &self.program.tables.ports
    }

    /// The semantics in force.
    pub fn semantics(&self) -> Semantics {
        self.program.tables.semantics
    }

    /// How many of the host's seconds one unit of the model's time lasts.
    pub fn time_unit(&self) -> f64 {
        self.program.tables.time_unit
    }

    /// The time horizon that the model suggests, in the host's time.
    pub fn stop_time(&self) -> Option<f64> {
        self.network.stop_time.map(|time| time * self.time_unit()).filter(|time| time.is_finite())
    }

    /// Each point that the model left open, and how it was decided.
    pub fn choices(&self) -> &[Remark] {
        &self.network.choices
    }

    /// What is allowed but probably not meant.
    pub fn warnings(&self) -> &[Remark] {
        &self.network.warnings
    }

    #[doc(hidden)]
    pub fn network(&self) -> &Network {
        &self.network
    }

    #[doc(hidden)]
    pub fn program(&self) -> &Program {
        &self.program
    }

    #[doc(hidden)]
    pub fn pieces(&self) -> &Pieces {
        &self.pieces
    }

    #[doc(hidden)]
    pub fn executable(&self) -> Executable {
        executable(&self.program)
    }

    /// The choices by which it has fewer runs than its file allows.
    #[doc(hidden)]
    pub fn narrowings(&self) -> impl Iterator<Item = &Remark> {
        let has_sets = self.network().language == Language::SpaceEx;
        self.choices().iter().filter(move |it| has_sets && !it.is_reading)
    }

    /// For each port, the inputs that equations make it follow at once, in some location.
    #[doc(hidden)]
    pub fn feed_through(&self) -> Vec<Vec<usize>> {
        let (network, mut summaries) = (self.network(), Summaries::default());
        let mut sources = BTreeMap::<Address, BTreeSet<Address>>::new();
        let address = |access: &Access| self.pieces.homes[access.variable].address;
        for node in network.definitions.iter().flat_map(|it| Node::Statement(it).descendants()) {
            if let Node::Statement(Statement::Define(..)) = node {
                let effects = summaries.effects(network, node);
                let mut read = BTreeSet::from_iter(effects.reads.iter().map(address));
                read.extend(Vec::from_iter(
                    read.iter().filter_map(|it| sources.get(it)).flatten().copied(),
                ));
                effects
                    .drives
                    .iter()
                    .for_each(|it| sources.entry(address(it)).or_default().extend(&read));
            }
        }
        let cell = |port: &Port| {
            if let Source::Cell(address) = port.source { Some(address) } else { None }
        };
        let inputs =
            self.ports().iter().enumerate().filter(|(_, it)| it.causality == Causality::Input);
        let inputs = BTreeMap::from_iter(inputs.filter_map(|(index, it)| Some((cell(it)?, index))));
        let followed = |port| cell(port).and_then(|it| sources.get(&it)).into_iter().flatten();
        self.ports()
            .iter()
            .map(|port| followed(port).filter_map(|it| inputs.get(it).copied()).collect())
            .collect()
    }

    /// How time passes in the initial locations.
    #[doc(hidden)]
    pub fn initial_method(&self) -> &'static str {
        match self.method {
            None => "closed form",
            Some(Method::Series | Method::Propagator) => "matrix exponential",
            Some(Method::Explicit | Method::Implicit) => "Dormand-Prince, or Rosenbrock when stiff",
        }
    }
}

fn executable(Program { tables, bytecode }: &Program) -> Executable {
    Executable { tables: tables.clone(), code: bytecode.clone(), solvers: Some(&ALL_SOLVERS) }
}

impl Simulation {
    /// Prepares a run of `model` in the interpreter.
    pub fn new(model: &Model) -> Self {
        Self::from_executable(model.executable())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("name", &self.name()).finish_non_exhaustive()
    }
}
