//! What a user can decide about how a model is read and run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::Semantics;

/// Changes to the defaults by which a file becomes a [`Model`](crate::Model). None is needed.
///
/// Where a name is given, that of an array or a record stands for all its elements. Of two calls
/// about the same name, the later counts.
///
/// ```
/// use automata_core::{Semantics, Settings};
///
/// let settings = Settings::new().semantics(Semantics::Must).set("N", 4).rename("T", "temperature");
/// assert_ne!(settings, Settings::new());
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Settings {
    pub(crate) cfg: Option<PathBuf>,
    pub(crate) libraries: Vec<PathBuf>,
    pub(crate) values: BTreeMap<String, String>,
    pub(crate) roles: Vec<(String, PortRole)>,
    pub(crate) renames: BTreeMap<String, String>,
    pub(crate) semantics: Option<Semantics>,
    pub(crate) reject_steps: bool,
    pub(crate) time_unit: Option<f64>,
    pub(crate) default_rate: Option<f64>,
    pub(crate) period: Option<f64>,
    /// Nothing outside hears a label.
    pub(crate) closed: bool,
    pub(crate) switched_off: Vec<FastPath>,
}

/// What only saves work. The tests switch each off, and must get the same run.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FastPath {
    /// Enabling windows in closed form.
    Windows,
    /// Knowing without a trial whether the invariants hold after an edge.
    Preconditions,
    /// Knowing who reads what.
    Dependencies,
    /// Solving independent flows apart.
    Subsystems,
    /// Flows on plain floats.
    Kernels,
    /// Keeping inputs from the engine while they stay between the same thresholds.
    Thresholds,
    /// Steps that only store the time.
    IdleSteps,
}

impl FastPath {
    pub const ALL: [Self; 7] = [
        Self::Windows,
        Self::Preconditions,
        Self::Dependencies,
        Self::Subsystems,
        Self::Kernels,
        Self::Thresholds,
        Self::IdleSteps,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PortRole {
    Input,
    Output,
    Internal,
}

impl Settings {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The `.cfg` file of a SpaceEx model, if it is not the one beside the model.
    pub fn cfg(mut self, path: impl Into<PathBuf>) -> Self {
        self.cfg = Some(path.into());
        self
    }

    /// Loads a shared library for the C functions that an UPPAAL model imports. No library is ever
    /// loaded on the model's word alone. Its code runs in this process, and must be what the
    /// model declares.
    pub fn library(mut self, path: impl Into<PathBuf>) -> Self {
        self.libraries.push(path.into());
        self
    }

    /// Changes a constant or an initial value.
    pub fn set(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.values.insert(name.into(), value.to_string());
        self
    }

    /// Makes a variable, constant, channel or label an input.
    pub fn input(self, name: impl Into<String>) -> Self {
        self.role(name.into(), PortRole::Input)
    }

    /// Makes a variable, channel or label an output.
    pub fn output(self, name: impl Into<String>) -> Self {
        self.role(name.into(), PortRole::Output)
    }

    /// Makes a variable, channel or label neither an input nor an output.
    pub fn internal(self, name: impl Into<String>) -> Self {
        self.role(name.into(), PortRole::Internal)
    }

    fn role(mut self, name: String, role: PortRole) -> Self {
        self.roles.retain(|(earlier, _)| *earlier != name);
        self.roles.push((name, role));
        self
    }

    /// Gives a port another name.
    pub fn rename(mut self, old: impl Into<String>, new: impl Into<String>) -> Self {
        self.renames.insert(old.into(), new.into());
        self
    }

    /// The semantics; by default `Must` for SpaceEx and `Stochastic` for UPPAAL and nets.
    pub fn semantics(mut self, semantics: Semantics) -> Self {
        self.semantics = Some(semantics);
        self
    }

    /// The default of the parameter `fmu.reject_steps`.
    pub fn reject_steps(mut self, reject: bool) -> Self {
        self.reject_steps = reject;
        self
    }

    /// How many of the host's seconds one unit of the model's time lasts; 1 by default.
    pub fn time_unit(mut self, seconds: f64) -> Self {
        self.time_unit = Some(seconds);
        self
    }

    /// The exponential rate for locations that would otherwise loop in zero time; 1 by default.
    pub fn default_rate(mut self, rate: f64) -> Self {
        self.default_rate = Some(rate);
        self
    }

    /// Has a Petri net fire after every `period` of its time, and not at the input label `fire`.
    pub fn period(mut self, period: f64) -> Self {
        self.period = Some(period);
        self
    }
}

/// What the front ends need.
#[doc(hidden)]
impl Settings {
    pub fn without(mut self, paths: &[FastPath]) -> Self {
        self.switched_off.extend(paths);
        self
    }

    pub(crate) fn uses(&self, path: FastPath) -> bool {
        !self.switched_off.contains(&path)
    }

    /// Those that bear on a run and differ from their defaults, as lines of text. A model's identity
    /// hashes this, so no line may ever be spelled otherwise.
    pub(crate) fn spelled_out(&self, language: crate::ir::Language) -> Vec<String> {
        let role = |(name, role): &(String, PortRole)| match role {
            PortRole::Input => format!("input {name}"),
            PortRole::Output => format!("output {name}"),
            PortRole::Internal => format!("internal {name}"),
        };
        let numbers = [("time-unit", self.time_unit), ("default-rate", self.default_rate)];
        let numbers =
            numbers.into_iter().filter(|it| it.1 != Some(1.0)).chain([("period", self.period)]);
        let semantics = self.semantics.filter(|&it| it != language.default_semantics());
        (self.values.iter().map(|(name, value)| format!("set {name}={value}")))
            .chain(self.roles.iter().map(role))
            .chain(self.renames.iter().map(|(old, new)| format!("rename {old}={new}")))
            .chain(
                numbers.filter_map(|(name, value)| Some(format!("{name} {:x}", value?.to_bits()))),
            )
            .chain(semantics.map(|it| format!("semantics {it}")))
            .chain(self.reject_steps.then(|| "reject-steps".into()))
            .chain(self.closed.then(|| "closed".into()))
            .collect()
    }

    pub fn cfg_path(&self) -> Option<&Path> {
        self.cfg.as_deref()
    }

    pub fn firing_period(&self) -> Option<f64> {
        self.period
    }

    pub fn libraries(&self) -> &[PathBuf] {
        &self.libraries
    }

    pub fn values(&self) -> &BTreeMap<String, String> {
        &self.values
    }

    pub fn asks_for_input(&self, name: &str) -> bool {
        self.roles.iter().any(|(other, role)| other == name && *role == PortRole::Input)
    }

    pub fn semantics_for(&self, language: crate::ir::Language) -> Semantics {
        self.semantics.unwrap_or(language.default_semantics())
    }
}
