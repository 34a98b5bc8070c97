//! A system's parts, connections and start values.

mod wiring;

use std::path::Path;
use std::sync::Arc;

use automata_core::Model;
use automata_core::ir::closest;
use fmi_import::{Causality, Fmu, Kind, Variable};
use sha2::{Digest, Sha256};

pub(crate) use self::wiring::Wire;
use crate::CosimError;
use crate::component::{Origin, Part, Setting, Table};
use crate::error::Result;

/// A variable of a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pin {
    pub part: usize,
    pub variable: usize,
}

/// `factor * value + offset`
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub factor: f64,
    pub offset: f64,
}

impl Scale {
    pub const NONE: Self = Self { factor: 1.0, offset: 0.0 };

    pub fn apply(self, value: f64) -> f64 {
        self.factor * value + self.offset
    }

    pub fn then(self, next: Self) -> Self {
        Self { factor: self.factor * next.factor, offset: next.apply(self.offset) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Connection {
    pub from: Pin,
    pub to: Pin,
    pub scale: Scale,
}

/// Parts that run together.
///
/// An input that is neither connected nor set gets the output of the same name. With several
/// parts, variables are named `PART.NAME`.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub(crate) parts: Vec<Part>,
    pub(crate) connections: Vec<Connection>,
    /// What an SSP file suggests.
    pub(crate) stop_time: Option<f64>,
    pub(crate) step: Option<f64>,
    pub(crate) is_described: bool,
}

impl System {
    /// A system without parts.
    pub fn new() -> Self {
        Self::default()
    }

    /// A system that cannot run, but has a [`protocol`](Self::protocol). It reads only the
    /// descriptions of its FMUs, so they can be for any platform, and none of their code is loaded.
    pub fn described() -> Self {
        Self { is_described: true, ..Self::default() }
    }

    /// Adds a model, which will run in this process.
    pub fn add_model(&mut self, name: &str, model: &Model) -> Result<()> {
        self.add(Part::new(name.into(), Origin::Model(model.clone())))
    }

    /// Adds an FMU of FMI 2 or 3. Its code will run in this process.
    pub fn add_fmu(&mut self, name: &str, path: impl AsRef<Path>) -> Result<()> {
        let fmu = Fmu::open(path.as_ref(), path.as_ref(), !self.is_described)?;
        self.add(Part::new(name.into(), Origin::Fmu(Arc::new(fmu))))
    }

    /// Adds input signals from a CSV file, which has a `time` column. Each other column feeds
    /// the inputs of its name, or the one that it names as `PART.NAME`.
    pub fn add_signals(&mut self, name: &str, path: impl AsRef<Path>) -> Result<()> {
        self.add(Part::new(name.into(), Origin::Table(Arc::new(Table::read(path.as_ref())?))))
    }

    pub(crate) fn add(&mut self, part: Part) -> Result<()> {
        let problem = match &part.name {
            name if name.trim().is_empty() || name.contains(char::is_control) => {
                format!("{name:?} is no name for a part")
            }
            name if self.parts.iter().any(|other| other.name == *name) => {
                format!("two parts are named `{name}`")
            }
            _ => {
                self.parts.push(part);
                return Ok(());
            }
        };
        Err(CosimError::setup(problem, "give each part a name of its own, as NAME=FILE"))
    }

    /// Connects an output to an input. Given two parts, connects their ports of equal name.
    pub fn connect(&mut self, from: &str, to: &str) -> Result<()> {
        let part = |name| self.parts.iter().position(|part| part.name == name);
        if let (Some(first), Some(second)) = (part(from), part(to)) {
            return self.connect_parts(first, second);
        }
        let (from, to) = (self.pin(from)?, self.pin(to)?);
        self.join(Connection { from, to, scale: Scale::NONE })
    }

    fn connect_parts(&mut self, first: usize, second: usize) -> Result<()> {
        let mut pairs = Vec::new();
        for (source, target) in [(first, second), (second, first)] {
            for (variable, input) in self.parts[target].with(Causality::Input) {
                let output = self.parts[source]
                    .with(Causality::Output)
                    .find(|(_, it)| it.name == input.name);
                let from = output.map(|(variable, _)| Pin { part: source, variable });
                pairs.extend(from.map(|from| (from, Pin { part: target, variable })));
            }
        }
        if pairs.is_empty() {
            let [first, second] = [first, second].map(|part| &self.parts[part].name);
            let problem = format!("{first} and {second} have no input and output of one name");
            return Err(CosimError::setup(problem, "connect single ports, as A.out=B.in"));
        }
        pairs
            .into_iter()
            .try_for_each(|(from, to)| self.join(Connection { from, to, scale: Scale::NONE }))
    }

    pub(crate) fn join(&mut self, connection: Connection) -> Result<()> {
        let ends = [
            (connection.from, Causality::Output, "an output"),
            (connection.to, Causality::Input, "an input"),
        ];
        for (pin, causality, wanted) in ends {
            if self.variable(pin).causality != causality || self.variable(pin).kind == Kind::Text {
                let problem =
                    format!("`{}` is not {wanted} that holds a number", self.name_of(pin));
                return Err(CosimError::setup(
                    problem,
                    "write the output first; `inspect` lists a model's ports",
                ));
            }
        }
        if !self.connections.contains(&connection) {
            self.connections.push(connection);
        }
        Ok(())
    }

    /// Sets a parameter, a start value, or an input that is to stay as it is.
    pub fn set(&mut self, variable: &str, value: impl ToString) -> Result<()> {
        self.set_pin(self.pin(variable)?, &value.to_string())
    }

    pub(crate) fn set_pin(&mut self, pin: Pin, text: &str) -> Result<()> {
        let (Variable { kind, is_settable, range: [low, high], .. }, name) =
            (self.variable(pin), self.name_of(pin));
        if !is_settable {
            return Err(CosimError::setup(
                format!("`{name}` cannot be set"),
                "set the values that it is computed from",
            ));
        }
        let number = text.trim().parse().ok().filter(|number| (low..=high).contains(&number));
        let (setting, wanted) = match (kind, text.trim()) {
            (Kind::Text, _) => {
                (Some(Setting::Text(text.into())).filter(|_| !text.contains('\0')), "a text".into())
            }
            (Kind::Boolean, "true" | "1") => (Some(Setting::Number(1.0)), String::new()),
            (Kind::Boolean, text) => (
                ["false", "0"].contains(&text).then_some(Setting::Number(0.0)),
                "true or false".into(),
            ),
            _ if kind.is_real() && [*low, *high] == [f64::MIN, f64::MAX] => {
                (number.map(Setting::Number), "a number".into())
            }
            _ if kind.is_real() => {
                (number.map(Setting::Number), format!("a number in {low:?}..{high:?}"))
            }
            _ => (
                number.filter(|x: &f64| x.fract() == 0.0).map(Setting::Number),
                format!("an integer in {low}..{high}"),
            ),
        };
        let bad =
            || CosimError::setup(format!("`{name}` cannot be `{text}`"), format!("give {wanted}"));
        let (setting, settings) = (setting.ok_or_else(bad)?, &mut self.parts[pin.part].settings);
        settings.retain(|&(variable, _)| variable != pin.variable);
        settings.push((pin.variable, setting));
        Ok(())
    }

    /// The length of a run that an SSP file suggests, or else the shortest that a part does.
    pub fn stop_time(&self) -> Option<f64> {
        let own = |part: &Part| match &part.origin {
            Origin::Model(model) => model.stop_time(),
            Origin::Fmu(fmu) => fmu.description.stop_time,
            Origin::Table(_) => None,
        };
        self.stop_time.or_else(|| self.parts.iter().filter_map(own).reduce(f64::min))
    }

    /// A hash of the parts, their connections and `more`.
    pub(crate) fn fingerprint(&self, more: &dyn std::fmt::Debug) -> String {
        let parts = self.parts.iter().map(|part| (&part.name, part.identity(), &part.settings));
        let facts = (Vec::from_iter(parts), &self.connections, more);
        Sha256::digest(format!("{facts:?}"))[..16]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    }

    pub(crate) fn variable(&self, pin: Pin) -> &Variable {
        &self.parts[pin.part].variables[pin.variable]
    }

    pub(crate) fn pins(&self) -> impl Iterator<Item = Pin> {
        let of_part = |(part, it): (usize, &Part)| {
            (0..it.variables.len()).map(move |variable| Pin { part, variable })
        };
        self.parts.iter().enumerate().flat_map(of_part)
    }

    pub(crate) fn has_imports(&self) -> bool {
        let imports = |part: &Part| matches!(&part.origin, Origin::Model(model) if !model.network().imports.is_empty());
        self.parts.iter().any(imports)
    }

    pub(crate) fn single_model(&self) -> Option<&Model> {
        match &self.parts[..] {
            [Part { origin: Origin::Model(model), .. }] => Some(model),
            _ => None,
        }
    }

    /// The only part, not counting signals.
    pub(crate) fn lone_part(&self) -> Option<usize> {
        let mut parts = (0..self.parts.len()).filter(|&part| !self.parts[part].is_table());
        parts.next().filter(|_| parts.next().is_none())
    }

    pub(crate) fn name_of(&self, pin: Pin) -> String {
        match self.lone_part() == Some(pin.part) {
            true => self.variable(pin).name.clone(),
            false => format!("{}.{}", self.parts[pin.part].name, self.variable(pin).name),
        }
    }

    pub(crate) fn find(&self, name: &str) -> Option<Pin> {
        let within = |part: usize, name| Some(Pin { part, variable: self.parts[part].find(name)? });
        let prefixed = |part: usize| {
            within(part, name.strip_prefix(&self.parts[part].name)?.strip_prefix('.')?)
        };
        self.lone_part()
            .and_then(|part| within(part, name))
            .or_else(|| (0..self.parts.len()).find_map(prefixed))
    }

    pub(crate) fn pin(&self, name: &str) -> Result<Pin> {
        self.find(name).ok_or_else(|| {
            let known: Vec<_> = self.pins().map(|pin| self.name_of(pin)).collect();
            let (ending, known) = (format!(".{name}"), known.iter().map(String::as_str));
            let similar =
                known.clone().find(|it| it.ends_with(&ending)).or_else(|| closest(name, known));
            let parts: Vec<_> = self.parts.iter().map(|part| &*part.name).collect();
            let remedy = match similar {
                Some(other) => format!("did you mean `{other}`?"),
                None => format!("write PART.NAME; the parts are {}", parts.join(", ")),
            };
            CosimError::setup(format!("there is no variable `{name}`"), remedy)
        })
    }
}
