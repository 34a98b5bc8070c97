//! Following an SSP file's connections through nested systems. Either end can come first.

use std::collections::BTreeSet;

use automata_source::xml::Element;
use fmi_import::Causality;

use super::read::{End, Reader, dotted, items, scale_in, scale_of};
use crate::error::Result;
use crate::system::{Connection, Pin, Scale};

impl<'a> Reader<'a> {
    /// Nothing for the connector of a system.
    fn pin(&self, (owner, name): &End, element: &Element) -> Result<Option<Pin>> {
        let part = (self.first..self.system.parts.len())
            .find(|&part| self.system.parts[part].name == *owner);
        match part.map(|part| Some(Pin { part, variable: self.system.parts[part].find(name)? })) {
            Some(Some(pin)) => Ok(Some(pin)),
            None if self.connectors.contains_key(&(owner.clone(), name.clone())) => Ok(None),
            _ => self.refuse(
                element,
                format!("there is no `{}`", dotted(owner, name)),
                "correct the connection",
            ),
        }
    }

    pub fn connect(&mut self) -> Result<()> {
        let mut connections = Vec::new();
        for (start, arrows) in &self.arrows {
            let Some(from) = self.pin(start, arrows[0].1)? else { continue };
            if self.system.is_port(from, Causality::Output) {
                let reached = self.reach(start, self.unit_of(start))?.into_iter();
                connections.extend(
                    reached.map(|(to, scale, element)| (Connection { from, to, scale }, element)),
                );
                continue;
            }
            for (other, element) in arrows {
                if self
                    .pin(other, element)?
                    .is_some_and(|pin| !self.system.is_port(pin, Causality::Output))
                {
                    let message = "this connection starts at no output that holds a number";
                    return self.refuse(element, message, "connect outputs to inputs only");
                }
            }
        }
        connections.into_iter().try_for_each(|(connection, element)| {
            let outcome = self.system.join(connection);
            outcome
                .or_else(|error| self.refuse(element, error.to_string(), "correct the connection"))
        })
    }

    /// The variables that a value in `unit` gets to from a connector, each with what happens to it
    /// on the way, and the last connection.
    pub fn reach(&self, start: &End, unit: Option<&str>) -> Result<Vec<(Pin, Scale, &'a Element)>> {
        let (mut pending, mut seen) = (vec![(start, Scale::NONE, unit)], BTreeSet::from([start]));
        let mut reached = Vec::new();
        while let Some((end, scale, unit)) = pending.pop() {
            for &(ref next, element) in
                self.arrows.get(end).into_iter().flatten().filter(|(next, _)| seen.insert(next))
            {
                let converts =
                    !matches!(element.attribute("suppressUnitConversion"), Some("true" | "1"));
                let conversion = match (unit, self.unit_of(next)) {
                    (Some(given), Some(wanted)) if converts => {
                        self.between(given, wanted, element)?
                    }
                    _ => Scale::NONE,
                };
                let scale = scale.then(conversion).then(scale_in(element, self.source)?);
                match self.pin(next, element)? {
                    Some(pin) => reached.push((pin, scale, element)),
                    None => pending.push((
                        next,
                        scale,
                        self.unit_of(next).or(unit.filter(|_| converts)),
                    )),
                }
            }
        }
        Ok(reached)
    }

    pub fn unit_of(&self, end: &End) -> Option<&'a str> {
        self.connectors.get(end)?.children.iter().find_map(|kind| kind.attribute("unit"))
    }

    /// From one unit to another, through the base units that the file defines.
    pub fn between(&self, given: &str, wanted: &str, element: &Element) -> Result<Scale> {
        if given == wanted {
            return Ok(Scale::NONE);
        }
        let base = |name| {
            items(self.root, "Units")
                .find(|unit| unit.attribute("name") == Some(name))?
                .child("BaseUnit")
        };
        let dimension = |base: &'a Element| {
            ["kg", "m", "s", "A", "K", "mol", "cd"].map(|key| base.attribute(key).unwrap_or("0"))
        };
        let Some((from, to)) =
            base(given).zip(base(wanted)).filter(|&(from, to)| dimension(from) == dimension(to))
        else {
            return self.refuse(
                element,
                format!("{given} cannot be converted to {wanted}"),
                "define both under `Units`, with one dimension",
            );
        };
        let (from, to) = (scale_of(from, self.source)?, scale_of(to, self.source)?);
        Ok(from.then(Scale { factor: 1.0 / to.factor, offset: -to.offset / to.factor }))
    }
}
