//! Which variables and channels are ports, and of what kind.

use std::collections::BTreeSet;

use crate::analysis::{Instance, Layout, Setup, Usage};
use crate::ir::{ChannelKind, Language, LocationKind, Network, Role, Scope, Type, closest};
use crate::port::Source;
use crate::program::{Address, Channel, Exposure};
use crate::settings::PortRole;
use crate::{Causality, ModelError, Port, Remark, Settings, ValueType, Variability};

/// One cell of a variable, under its flat name.
pub(super) struct Cell<'a> {
    pub name: String,
    pub kind: &'a Type,
    pub instance: Instance,
    pub address: Address,
}

pub(super) fn named_cells<'a>(network: &'a Network, layout: &Layout) -> Vec<Cell<'a>> {
    let mut cells = Vec::new();
    for &instance in &layout.instances {
        let variable = &network.variables[instance.variable];
        if variable.scope == Scope::Scratch || variable.role == Role::Reference {
            continue;
        }
        let name = match instance.process {
            Some(process) => format!("{}.{}", network.processes[process].name, variable.name),
            None => variable.name.clone(),
        };
        let mut addresses = instance.address..;
        variable.kind.cells(&name, &mut |name, kind| {
            let cell = |address| Cell { name: name.into(), kind, instance, address };
            cells.extend(addresses.next().map(cell));
        });
    }
    cells
}

pub(super) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> ModelError {
    let hint = match closest(name, known) {
        Some(other) => format!("did you mean `{other}`?"),
        None => "`inspect` lists the model's ports".into(),
    };
    ModelError::new(format!("the model has no {what} named `{name}`"), hint)
}

/// What follows `whole` in `name`, if it names that thing or a part of it.
pub(super) fn part_of<'a>(name: &'a str, whole: &str) -> Option<&'a str> {
    name.strip_prefix(whole).filter(|rest| rest.is_empty() || rest.starts_with(['[', '.']))
}

/// The cells that the settings name as inputs.
pub(super) fn asked_inputs(cells: &[Cell], settings: &Settings) -> BTreeSet<Address> {
    let is_asked = |cell: &&Cell| {
        settings
            .roles
            .iter()
            .any(|(whole, role)| *role == PortRole::Input && part_of(&cell.name, whole).is_some())
    };
    cells.iter().filter(is_asked).map(|cell| cell.address).collect()
}

/// The direction that `IN_` or `OUT_` gives a channel, and its name without that.
fn by_convention(name: &str) -> Option<(PortRole, String)> {
    let (path, last) = name.split_at(name.rfind('.').map_or(0, |dot| dot + 1));
    let prefixes = [("IN_", PortRole::Input), ("OUT_", PortRole::Output)];
    prefixes.into_iter().find_map(|(prefix, role)| {
        let rest =
            last.strip_prefix(prefix).filter(|rest| !rest.is_empty() && !rest.starts_with('['))?;
        Some((role, format!("{path}{rest}")))
    })
}

#[derive(Default)]
pub(super) struct Interface {
    pub ports: Vec<Port>,
    /// For each port, its name in the model.
    pub model_names: Vec<String>,
    pub channels: Vec<Channel>,
    pub choices: Vec<Remark>,
    pub warnings: Vec<Remark>,
}

pub(super) struct Classifier<'a> {
    pub network: &'a Network,
    pub layout: &'a Layout,
    pub setup: &'a Setup,
    pub usage: &'a Usage,
    pub settings: &'a Settings,
}

impl Classifier<'_> {
    pub fn interface(&self, cells: &[Cell]) -> Result<Interface, ModelError> {
        let mut interface = Interface::default();
        let mut used = vec![false; self.settings.roles.len()];
        let mut unheard = Vec::new();
        for cell in cells {
            let short = by_convention(&cell.name).map(|(_, short)| short);
            let is_channel = matches!(cell.kind, Type::Channel { .. });
            let names = [Some(&cell.name), short.as_ref().filter(|_| is_channel)];
            let mut asked = None;
            for (index, (whole, role)) in self.settings.roles.iter().enumerate() {
                if names.iter().flatten().any(|name| part_of(name, whole).is_some()) {
                    (used[index], asked) = (true, Some(*role));
                }
            }
            let port = match *cell.kind {
                Type::Channel { kind, urgent } => {
                    let (channel, port) = self.channel(cell, kind, urgent, asked);
                    let sent = self.usage.channels[interface.channels.len()].sent;
                    if kind == ChannelKind::Binary
                        && sent
                        && channel.listeners.is_empty()
                        && port.is_none()
                    {
                        unheard.push(cell.name.clone());
                    }
                    interface.channels.push(channel);
                    port
                }
                _ => self.variable(cell, asked)?,
            };
            interface.model_names.extend(port.as_ref().map(|_| cell.name.clone()));
            interface.ports.extend(port);
        }
        if let Some(((name, _), _)) = self.settings.roles.iter().zip(used).find(|(_, used)| !used) {
            let known = cells.iter().map(|cell| &*cell.name);
            return Err(unknown("variable, channel or label", name, known));
        }
        self.add_own_ports(&mut interface);
        self.explain(&mut interface, cells, &unheard);
        Ok(interface)
    }

    fn channel(
        &self,
        cell: &Cell,
        kind: ChannelKind,
        urgent: bool,
        asked: Option<PortRole>,
    ) -> (Channel, Option<Port>) {
        let index = self.layout.channel_at(cell.address).unwrap_or_default();
        let usage = &self.usage.channels[index];
        let convention = by_convention(&cell.name);
        let by_use = match (kind, usage.sent, !usage.listeners.is_empty()) {
            _ if cell.instance.process.is_some() => PortRole::Internal,
            (ChannelKind::Binary | ChannelKind::Broadcast, false, true) => PortRole::Input,
            (ChannelKind::Broadcast, true, false) => PortRole::Output,
            _ => PortRole::Internal,
        };
        let role = asked.or(convention.as_ref().map(|(role, _)| *role)).unwrap_or(by_use);
        let (exposure, causality) = match role {
            PortRole::Input => (Exposure::Input, Some(Causality::Input)),
            PortRole::Output if !self.settings.closed => {
                (Exposure::Output, Some(Causality::Output))
            }
            _ => (Exposure::Internal, None),
        };
        let port = causality.map(|causality| Port {
            name: convention.map_or(cell.name.clone(), |(_, short)| short),
            description: format!("Counts the occurrences of {}", cell.name),
            value_type: ValueType::Integer,
            causality,
            variability: Variability::Discrete,
            source: Source::Label(index as u32),
            start: (causality == Causality::Input).then_some(0.0),
            range: None,
        });
        let (name, listeners) = (cell.name.clone(), usage.listeners.clone());
        (Channel { name, kind, urgent, priority: usage.priority, exposure, listeners }, port)
    }

    fn variable(&self, cell: &Cell, asked: Option<PortRole>) -> Result<Option<Port>, ModelError> {
        let Instance { variable: id, process, .. } = cell.instance;
        let variable = &self.network.variables[id];
        let moves = self.usage.driven[cell.address] || matches!(cell.kind, Type::Clock { .. });
        let changes = moves || self.usage.written[cell.address];
        let dependent = self.setup.is_dependent(self.network, id, process);
        let defined = self.usage.computed[cell.address];
        let constant = matches!(variable.role, Role::Constant | Role::Structural);

        let refuse = |reason: &str, hint: &str| {
            let error =
                ModelError::new(format!("`{}` cannot be an input: {reason}", cell.name), hint);
            Err(error.at(&self.network.sites[variable.site as usize]))
        };
        let causality = match (asked, variable.role) {
            (_, Role::Hidden) => return Ok(None),
            (Some(PortRole::Input), Role::Structural) => {
                return refuse("the model's shape depends on it", "change it with --set instead");
            }
            (Some(PortRole::Input), _) if changes => {
                return refuse("the model changes it", "read the input from a variable of its own");
            }
            (Some(PortRole::Input), _) if constant && self.setup.followed.contains(&id) => {
                let hint = "leave it a parameter, or use it only in guards, updates and flows";
                return refuse("other values are computed from it once, at the start", hint);
            }
            (Some(PortRole::Input), _) => Causality::Input,
            (Some(PortRole::Output), _) => Causality::Output,
            (_, Role::Structural) => return Ok(None),
            (_, Role::Constant) if process.is_some() => return Ok(None),
            (Some(PortRole::Internal), _) | (_, Role::Private) => Causality::Local,
            _ if process.is_some() || constant && dependent => Causality::Local,
            _ if constant => Causality::Parameter,
            _ if changes || self.network.language == Language::Pnml => Causality::Output,
            _ => Causality::Input,
        };
        let variability = match causality {
            Causality::Parameter | Causality::Local if constant => Variability::Fixed,
            Causality::Input if cell.kind.is_real() => Variability::Continuous,
            _ if moves => Variability::Continuous,
            _ => Variability::Discrete,
        };
        let settable = causality == Causality::Input
            || process.is_none() && !dependent && !defined && variable.role != Role::Structural;
        let (value_type, range) = match *cell.kind {
            Type::Bool => (ValueType::Boolean, None),
            Type::Int { low, high } => (ValueType::Integer, Some((low, high))),
            _ => (ValueType::Real, None),
        };
        Ok(Some(Port {
            name: cell.name.clone(),
            description: String::new(),
            value_type,
            causality,
            variability,
            source: Source::Cell(cell.address),
            start: settable.then_some(self.setup.image[cell.address]),
            range: range.filter(|_| *cell.kind != Type::ANY_INT),
        }))
    }

    /// The locations, and the parameters that every model has.
    fn add_own_ports(&self, interface: &mut Interface) {
        let parameter = |name: &str, description: &str, value_type, source, start| Port {
            name: name.into(),
            description: description.into(),
            value_type,
            causality: Causality::Parameter,
            variability: Variability::Fixed,
            source,
            start: Some(start),
            range: None,
        };
        // A net is all in its marking.
        let automata =
            self.network.processes.iter().filter(|_| self.network.language != Language::Pnml);
        let locations = automata.enumerate().map(|(index, process)| {
            let locations = self.network.templates[process.template].locations.iter();
            let stops =
                locations.enumerate().filter(|(_, it)| it.kind != LocationKind::Branchpoint);
            let names = stops.map(|(index, stop)| format!("{index} = {}", stop.name));
            Port {
                name: format!("{}.location", process.name),
                description: names.collect::<Vec<_>>().join(", "),
                value_type: ValueType::Integer,
                causality: Causality::Output,
                variability: Variability::Discrete,
                source: Source::Location(index as u32),
                start: None,
                range: None,
            }
        });
        let seed = "Seed of the random choices";
        let reject = "Reject a step that would pass over a transition, and fire one per zero step";
        let rejects = self.settings.reject_steps.into();
        for port in locations.chain([
            parameter("fmu.seed", seed, ValueType::Integer, Source::Seed, 0.0),
            parameter("fmu.reject_steps", reject, ValueType::Boolean, Source::RejectSteps, rejects),
        ]) {
            interface.model_names.push(port.name.clone());
            interface.ports.push(port);
        }
    }

    fn explain(&self, interface: &mut Interface, cells: &[Cell], unheard: &[String]) {
        let mut structural: Vec<_> = cells
            .iter()
            .filter(|cell| cell.instance.process.is_none())
            .map(|cell| &self.network.variables[cell.instance.variable])
            .filter(|variable| variable.role == Role::Structural)
            .map(|variable| variable.name.clone())
            .collect();
        structural.dedup();
        let remarks = [
            (&structural[..], "not a parameter, since the model's shape depends on it; use --set"),
            (unheard, "never sent, since nothing receives on this binary channel; use --output"),
        ];
        for (names, remark) in remarks.into_iter().filter(|(names, _)| !names.is_empty()) {
            interface.choices.push(Remark::new(format!("{}: {remark}", names.join(", ")), None));
        }
    }
}
