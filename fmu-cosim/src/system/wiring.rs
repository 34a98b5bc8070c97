//! Which outputs feed which input.

use std::collections::BTreeMap;

use automata_core::ir::Language;
use fmi_import::{Causality, Kind};

use super::{Pin, Scale, System};
use crate::CosimError;
use crate::error::Result;
use crate::graph;

/// Only a label has several sources, whose counts add up.
#[derive(Clone, Debug)]
pub(crate) struct Wire {
    pub from: Vec<Pin>,
    pub to: Pin,
    pub scale: Scale,
}

impl System {
    /// In the order of their inputs.
    pub(crate) fn wires(&self) -> Result<Vec<Wire>> {
        let (mut outputs, mut given) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for pin in self.pins().filter(|&pin| self.is_port(pin, Causality::Output)) {
            outputs.entry(&*self.variable(pin).name).or_default().push(pin);
        }
        for connection in &self.connections {
            given.entry(connection.to).or_default().push(connection);
        }
        let mut wires = Vec::new();
        for to in self.pins().filter(|&pin| self.is_port(pin, Causality::Input)) {
            let is_set =
                self.parts[to.part].settings.iter().any(|&(variable, _)| variable == to.variable);
            let wire = match given.get(&to) {
                Some(all) => {
                    Wire { from: all.iter().map(|it| it.from).collect(), to, scale: all[0].scale }
                }
                None if is_set => continue,
                None => Wire { from: self.namesakes(to, &outputs), to, scale: Scale::NONE },
            };
            self.check_wire(&wire)?;
            wires.extend(Some(wire).filter(|wire| !wire.from.is_empty()));
        }
        Ok(wires)
    }

    pub(crate) fn is_port(&self, pin: Pin, causality: Causality) -> bool {
        self.variable(pin).causality == causality && self.variable(pin).kind != Kind::Text
    }

    fn namesakes(&self, input: Pin, outputs: &BTreeMap<&str, Vec<Pin>>) -> Vec<Pin> {
        let (owner, name) = (&self.parts[input.part], &*self.variable(input).name);
        let named = |name: &str| outputs.get(name).into_iter().flatten().copied();
        let column =
            named(&format!("{}.{name}", owner.name)).find(|pin| self.parts[pin.part].is_table());
        let is_free = |pin: &Pin| {
            pin.part != input.part
                && (owner.group.is_none() || owner.group != self.parts[pin.part].group)
        };
        column.map_or_else(|| named(name).filter(is_free).collect(), |column| vec![column])
    }

    fn check_wire(&self, Wire { from, to, .. }: &Wire) -> Result<()> {
        let (input, kind) = (self.name_of(*to), &self.variable(*to).kind);
        if let [first, second, ..] = from[..]
            && *kind != Kind::Label
        {
            let [first, second] = [first, second].map(|pin| self.name_of(pin));
            let problem = format!("the input `{input}` would get both `{first}` and `{second}`");
            return Err(CosimError::setup(
                problem,
                format!("choose one, as with --connect {first}={input}"),
            ));
        }
        let is_real =
            |&&pin: &&Pin| self.variable(pin).kind.is_real() && !self.parts[pin.part].is_table();
        if let Some(&output) = from.iter().find(is_real).filter(|_| !kind.is_real()) {
            let problem =
                format!("the real `{}` cannot feed `{input}`, which is none", self.name_of(output));
            return Err(CosimError::setup(
                problem,
                "connect another output, or give the input a value with --set",
            ));
        }
        Ok(())
    }

    /// Refuses a cycle of connections and declared dependencies.
    pub(crate) fn check_loops(&self, wires: &[Wire]) -> Result<()> {
        let feeds = |earlier: &Wire, later: &Wire| {
            later.from.iter().any(|&output| {
                let follows = self.variable(output).follows.as_ref();
                output.part == earlier.to.part
                    && follows.is_none_or(|all| all.contains(&earlier.to.variable))
            })
        };
        let follows_any =
            |&pin: &Pin| self.variable(pin).follows.as_ref().is_none_or(|all| !all.is_empty());
        let suspects: Vec<_> =
            wires.iter().filter(|wire| wire.from.iter().any(follows_any)).collect();
        self.cycle_among(&suspects, feeds).map_or(Ok(()), Err)
    }

    pub(crate) fn cycle_among(
        &self,
        wires: &[&Wire],
        feeds: impl Fn(&Wire, &Wire) -> bool,
    ) -> Option<CosimError> {
        let cycle =
            graph::cycle(wires.len(), |earlier, later| feeds(wires[earlier], wires[later]))?;
        let pins = cycle.iter().flat_map(|&index| [wires[index].from[0], wires[index].to]);
        let ports = pins.chain([wires[cycle[0]].from[0]]).map(|pin| self.name_of(pin)).collect();
        Some(CosimError::AlgebraicLoop { ports })
    }

    /// What is allowed in the wiring, but may not be meant.
    pub fn warnings(&self) -> Vec<String> {
        let wires = self.wires().unwrap_or_default();
        let mut warnings = Vec::new();
        for pin in self.pins().filter(|_| self.parts.len() > 1) {
            let (part, name) = (&self.parts[pin.part], || self.name_of(pin));
            if part.is_table() && !wires.iter().any(|wire| wire.from.contains(&pin)) {
                warnings.push(format!("the signal `{}` feeds no input", self.variable(pin).name));
            }
            let is_open = || {
                wires.binary_search_by_key(&pin, |wire| wire.to).is_err()
                    && part.settings.iter().all(|&(variable, _)| variable != pin.variable)
            };
            if self.is_port(pin, Causality::Input) && is_open() {
                warnings.push(format!(
                    "the input `{}` is not connected, and keeps its start value",
                    name()
                ));
            }
        }
        if let Some(net) = self.single_model().filter(|it| it.network().language == Language::Pnml)
            && net.ports().iter().any(|port| port.is_label())
            && self.parts[0]
                .settings
                .iter()
                .all(|&(it, _)| self.parts[0].variables[it].kind != Kind::Label)
        {
            warnings.push(
                "nothing sends `fire` to the net, so it stays as it is; give --period".into(),
            );
        }
        for Wire { from, to, .. } in wires.iter().filter(|wire| wire.scale == Scale::NONE) {
            if let [Some(given), Some(wanted)] = [from[0], *to].map(|pin| &self.variable(pin).unit)
                && given != wanted
            {
                let [from, to] = [from[0], *to].map(|pin| self.name_of(pin));
                warnings.push(format!(
                    "`{from}` is in {given}, but `{to}` is in {wanted}; nothing is converted"
                ));
            }
        }
        warnings
    }
}
