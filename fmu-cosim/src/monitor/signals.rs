//! A system's variables as a query sees them. The pins and the signals have the same order.

use automata_core::ValueType;
use automata_lang::query::Signal;
use fmi_import::{Causality, Kind};

use crate::error::Result;
use crate::system::{Pin, System};

impl System {
    pub(crate) fn signals(&self) -> Result<(Vec<Pin>, Vec<Signal>)> {
        let wires = self.wires()?;
        let pins: Vec<_> =
            self.pins().filter(|&pin| self.variable(pin).kind != Kind::Text).collect();
        let signal = |&pin: &Pin| {
            let variable = self.variable(pin);
            let is_real = variable.kind.is_real()
                || variable.range[1] > i32::MAX.into() && variable.kind != Kind::Label;
            Signal {
                name: self.name_of(pin),
                value_type: if is_real && variable.kind != Kind::Boolean {
                    ValueType::Real
                } else {
                    ValueType::Integer
                },
                locations: if let Kind::Location(names) = &variable.kind {
                    names.clone()
                } else {
                    Vec::new()
                },
                is_copy: variable.causality == Causality::Input
                    && wires.binary_search_by_key(&pin, |wire| wire.to).is_ok(),
            }
        };
        let signals = pins.iter().map(signal).collect();
        Ok((pins, signals))
    }
}
