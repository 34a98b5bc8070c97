//! How a model looks from outside its FMU. The description, the page and `inspect` all read this.

use automata_core::ir::Language;
use automata_core::{Causality, Model, Port, Semantics, ValueType};
use sha2::Digest;

use crate::{Fmi, cache};

/// Windows takes a file of one of these names for a device, whatever its extension.
const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

pub struct Interface<'a> {
    pub model: &'a Model,
    pub fmi: Fmi,
    pub clocks: bool,
    pub announces_max_step: bool,
    /// A hash of the model, its settings, its libraries and the runtime.
    pub identity: [u8; 16],
}

pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

impl<'a> Interface<'a> {
    pub(crate) fn new(
        model: &'a Model,
        fmi: Fmi,
        clocks: bool,
        resources: &[(String, Vec<u8>)],
    ) -> Self {
        let hash = cache::runtime_hash()
            .chain_update(model.program().tables.checksum)
            .chain_update([fmi.number(), clocks.into()])
            .chain_update(model.name());
        let hash = resources.iter().fold(hash, |hash, (_, bytes)| hash.chain_update(bytes));
        let hash = hash.finalize();
        Self {
            model,
            fmi,
            clocks,
            announces_max_step: false,
            identity: std::array::from_fn(|index| hash[index]),
        }
    }

    pub fn guid(&self) -> String {
        let groups =
            [0..4, 4..6, 6..8, 8..10, 10..16].map(|bytes| cache::hex(&self.identity[bytes]));
        format!("{{{}}}", groups.join("-"))
    }

    /// The model's name as a C identifier, which also names the binary.
    pub fn identifier(&self) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let name: String = self.model.name().chars().take(100).map(plain).collect();
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase();
        let is_fine =
            name.starts_with(|c: char| c.is_ascii_alphabetic()) && !DEVICES.contains(&&*stem);
        if is_fine { name } else { format!("model_{name}") }
    }

    pub fn is_clock(&self, port: &Port) -> bool {
        self.clocks && port.is_label()
    }

    pub fn type_name(&self, port: &Port) -> &'static str {
        match (port.value_type(), self.fmi) {
            _ if self.is_clock(port) => "Clock",
            (ValueType::Real, Fmi::V2) => "Real",
            (ValueType::Real, Fmi::V3) => "Float64",
            (ValueType::Integer, Fmi::V2) => "Integer",
            (ValueType::Integer, Fmi::V3) => "Int32",
            _ => "Boolean",
        }
    }

    pub fn start(&self, port: &Port) -> Option<automata_core::Value> {
        port.start().filter(|_| !self.is_clock(port))
    }

    pub fn description(&self, port: &Port) -> String {
        match self.is_clock(port) {
            true => port.description().replacen("Counts", "Ticks at", 1),
            false => port.description().into(),
        }
    }

    /// The ports under their headings.
    pub fn groups(&self) -> [(&'static str, Vec<&'a Port>); 4] {
        let ports = self.model.ports();
        [
            ("Inputs", Causality::Input),
            ("Outputs", Causality::Output),
            ("Parameters", Causality::Parameter),
            ("Locals", Causality::Local),
        ]
        .map(|(title, kind)| {
            (title, ports.iter().filter(|port| port.causality() == kind).collect())
        })
    }

    pub fn headline(&self) -> String {
        let (network, semantics) = (self.model.network(), self.model.semantics());
        if network.language == Language::Pnml {
            let named =
                network.templates.iter().flat_map(|it| &it.edges).filter(|it| !it.name.is_empty());
            let transitions = counted(named.count(), "transition", "transitions");
            return format!("Petri net with {transitions}, {semantics} semantics");
        }
        let processes = counted(network.processes.len(), "process", "processes");
        format!("{} model with {processes}, {semantics} semantics", network.language.name())
    }

    /// The semantics in force, each point with its heading.
    pub fn facts(&self) -> Vec<[String; 2]> {
        let (model, is_net) = (self.model, self.model.network().language == Language::Pnml);
        let semantics = match model.semantics() {
            Semantics::Must if is_net => "the first enabled transition in document order fires",
            _ if is_net => "the transition that fires is drawn uniformly, from fmu.seed",
            Semantics::Must => "a transition fires as soon as it can; ties go by document order",
            _ => "delays and ties are drawn as in UPPAAL SMC, from fmu.seed",
        };
        let steps = match (model.program().tables.reject_steps, self.fmi) {
            (true, _) => "stop before each transition; a zero step fires one",
            (false, Fmi::V2) => "always complete, and fire all transitions within them",
            (false, Fmi::V3) => "fire all transitions, and return early at each if the host allows",
        };
        let mut facts = vec![
            ["semantics", semantics].map(String::from),
            ["steps", steps].map(String::from),
            ["time unit".into(), format!("{} s", model.time_unit())],
            ["flows".into(), format!("{} at the start", model.initial_method())],
        ];
        let labels = match self.clocks {
            true => "are triggered clocks, for which the host must use event mode",
            false => "count their occurrences: raise an input by 1 to send it once",
        };
        let has_labels = model.ports().iter().any(Port::is_label);
        facts.extend(has_labels.then(|| ["labels", labels].map(String::from)));
        facts.extend(model.stop_time().map(|time| ["stop time".into(), time.to_string()]));
        facts
    }
}
