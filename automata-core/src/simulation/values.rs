//! Reading and setting ports.

use super::Simulation;
use super::host::{Given, Stage};
use super::idle::Access;
use crate::port::Source;
use crate::{Causality, Port, PortKey, SimulationError, Value, ValueType};

/// A label's count can rise by this much between two steps. More is surely not a count.
const LARGEST_BURST: f64 = 1e7;

impl Simulation {
    /// The value of a port. Before the run, it follows from the values set so far.
    pub fn get(&mut self, port: impl PortKey) -> Result<Value, SimulationError> {
        let index = self.index_of(port)?;
        if let Some(value) = self.peek(index, self.ports()[index].value_type) {
            return Ok(self.ports()[index].typed(value));
        }
        if self.given(index).is_none() {
            self.prepare()?;
            if let (_, Access::Solved(_, subsystem) | Access::Defined(subsystem)) =
                self.idle.accesses[index]
                && self.host.stage != Stage::Failed
            {
                self.idle.touch();
                self.engine.catch_up(subsystem as usize);
                self.settle();
            }
        }
        Ok(self.ports()[index].typed(self.number(index)))
    }

    /// Sets an input, or before the run a parameter or a start value. An input reaches the model at
    /// the start of the next step. An integer will do for a real.
    pub fn set(
        &mut self,
        port: impl PortKey,
        value: impl Into<Value>,
    ) -> Result<(), SimulationError> {
        let index = self.index_of(port)?;
        let port = &self.ports()[index];
        let (value, source) = (self.checked(port, value.into())?, port.source);
        let given = &mut self.host.given;
        match (source, given.binary_search_by_key(&index, |it| it.port)) {
            (Source::Seed, _) => self.host.seed = value as i32,
            (Source::RejectSteps, _) => self.host.rejects = value != 0.0,
            (_, Ok(position)) => {
                if !given[position].absorbs(value) {
                    given[position].value = value;
                    self.host.inputs_changed = true;
                    self.idle.stir();
                }
            }
            (_, Err(position)) => given.insert(position, Given::new(index, value)),
        }
        if self.host.stage == Stage::Prepared {
            self.host.stage = Stage::Unprepared;
        }
        Ok(())
    }

    fn index_of(&self, port: impl PortKey) -> Result<usize, SimulationError> {
        port.find(self.ports()).ok_or_else(|| SimulationError::UnknownPort(port.to_string()))
    }

    fn checked(&self, port: &Port, value: Value) -> Result<f64, SimulationError> {
        let fixed = |reason| Err(SimulationError::NotSettable { name: port.name.clone(), reason });
        if port.start.is_none() {
            return fixed("the model computes it");
        }
        if self.has_started() && port.causality != Causality::Input {
            return fixed("it is not an input, and the run has started");
        }
        let number = value.to_f64();
        let reason = match (port.value_type, value, port.source) {
            (ValueType::Real, Value::Boolean(_), _) => "it is a real".into(),
            (ValueType::Integer, Value::Real(_) | Value::Boolean(_), _) => {
                "it is an integer".into()
            }
            (ValueType::Boolean, Value::Real(_) | Value::Integer(_), _) => "it is a Boolean".into(),
            _ if !number.is_finite() => "it must be finite".into(),
            (.., Source::Label(channel)) if number - self.last_count(channel) > LARGEST_BURST => {
                format!("it counts occurrences, and cannot rise by over {LARGEST_BURST} at once")
            }
            _ => match port.range() {
                Some(range) if !range.contains(&(number as i32)) => {
                    format!("its range is {}..{}", range.start(), range.end())
                }
                _ => return Ok(number),
            },
        };
        Err(SimulationError::BadValue { name: port.name.clone(), value: number, reason })
    }

    fn last_count(&self, channel: u32) -> f64 {
        if self.has_started() { self.engine.count(channel).into() } else { 0.0 }
    }

    fn given(&self, index: usize) -> Option<f64> {
        let position = self.host.given.binary_search_by_key(&index, |it| it.port).ok()?;
        Some(self.host.given[position].value)
    }

    pub(super) fn number(&self, index: usize) -> f64 {
        let machine = &self.engine.machine;
        self.given(index).unwrap_or_else(|| match self.ports()[index].source {
            Source::Cell(address) => machine.number(address),
            Source::Label(channel) => self.engine.count(channel).into(),
            Source::Location(process) => machine.location(process as usize).into(),
            Source::Seed => self.host.seed.into(),
            Source::RejectSteps => self.host.rejects.into(),
        })
    }

    pub(super) fn pass_inputs(&mut self) {
        for Given { port, value, band } in
            self.host.given.iter_mut().filter(|_| self.host.inputs_changed)
        {
            match self.engine.model.tables.ports[*port].source {
                Source::Cell(address) => {
                    self.engine.set_input(address, *value);
                    *band = self.engine.band(address);
                }
                Source::Label(channel) => self.engine.set_count(channel, *value as i32),
                _ => {}
            }
        }
    }
}
