//! The parameter bindings of an SSP file. Those of an outer system are applied later, and win.

use std::collections::BTreeMap;

use automata_source::Source;
use automata_source::xml::Element;
use fmi_import::{Causality, archive};

use super::read::{Reader, dotted, items, scale_in};
use crate::error::Result;
use crate::system::{Pin, Scale};

/// For each name in a set of parameters, the variables that it is for.
type Mapping = BTreeMap<String, Vec<(String, Scale)>>;

impl Reader<'_> {
    /// `path` is that of the component or system that has the binding.
    pub fn bind(&mut self, binding: &Element, path: &str) -> Result<()> {
        if binding.attribute("type").is_some_and(|kind| kind != "application/x-ssp-parameter-set")
            || binding.attribute("sourceBase") == Some("component")
        {
            return self.refuse(
                binding,
                "this source of parameters is not supported",
                "give them in this file, or in an .ssv file beside it",
            );
        }
        let mapping =
            binding.child("ParameterMapping").map(|mapping| self.mapping(mapping)).transpose()?;
        let file = self.external(binding)?;
        let (source, set) = match &file {
            Some((source, set)) => (source, Some(set)),
            None => (self.source, items(binding, "ParameterValues").next()),
        };
        for parameter in set.into_iter().flat_map(|set| items(set, "Parameters")) {
            let name = format!(
                "{}{}",
                binding.attribute("prefix").unwrap_or_default(),
                parameter.required("name", source)?
            );
            let targets = mapping.as_ref().and_then(|mapping| mapping.get(&name)).cloned();
            for (target, scale) in targets.unwrap_or_else(|| vec![(name, Scale::NONE)]) {
                self.apply(&dotted(path, &target), parameter, scale, source, binding)?;
            }
        }
        Ok(())
    }

    fn external(&self, element: &Element) -> Result<Option<(Source, Element)>> {
        let read = |_| Ok(archive::read_xml(self.folder.path(), &self.file(element)?, self.shown)?);
        element.attribute("source").map(read).transpose()
    }

    fn mapping(&self, element: &Element) -> Result<Mapping> {
        let file = self.external(element)?;
        let (source, list) = file
            .as_ref()
            .map_or((self.source, element.children.first()), |(source, list)| (source, Some(list)));
        let mut mapping = Mapping::new();
        for entry in list.into_iter().flat_map(|list| list.all("MappingEntry")) {
            let target = (entry.required("target", source)?.into(), scale_in(entry, source)?);
            mapping.entry(entry.required("source", source)?.into()).or_default().push(target);
        }
        Ok(mapping)
    }

    fn variable(&self, name: &str) -> Option<Pin> {
        (self.first..self.system.parts.len()).find_map(|part| {
            let owner = &self.system.parts[part];
            Some(Pin {
                part,
                variable: owner.find(name.strip_prefix(&owner.name)?.strip_prefix('.')?)?,
            })
        })
    }

    /// A parameter that fits neither a variable nor a system's connector is ignored, as the standard says.
    fn apply(
        &mut self,
        name: &str,
        parameter: &Element,
        scale: Scale,
        source: &Source,
        binding: &Element,
    ) -> Result<()> {
        let refuse = |message: String, hint: &str| source.error(parameter.span, message, hint);
        let pin = self.variable(name);
        let connector = self.connectors.keys().find(|(owner, own)| dotted(owner, own) == name);
        if pin.is_none() && connector.is_none() {
            return Ok(());
        }
        let value = parameter
            .children
            .iter()
            .find_map(|kind| Some((kind.attribute("value")?, kind.attribute("unit"))));
        let (text, given) =
            value.ok_or_else(|| refuse("this parameter has no value".into(), "add one"))?;
        let wanted = connector
            .and_then(|end| self.unit_of(end))
            .or(pin.and_then(|pin| self.system.variable(pin).unit.as_deref()));
        let scale = match given.zip(wanted) {
            Some((given, wanted)) => self.between(given, wanted, binding)?.then(scale),
            None => scale,
        };
        let targets = match (pin, connector) {
            (None, Some(end)) => {
                let reached = self
                    .reach(end, wanted.or(given))?
                    .into_iter()
                    .map(|(pin, next, _)| (pin, scale.then(next)));
                reached.filter(|&(pin, _)| !self.system.is_port(pin, Causality::Output)).collect()
            }
            _ => Vec::from_iter(pin.zip(Some(scale))),
        };
        targets.into_iter().try_for_each(|(pin, scale)| {
            let scaled = text
                .parse()
                .ok()
                .filter(|_| scale != Scale::NONE)
                .map(|number| scale.apply(number).to_string());
            let outcome = self.system.set_pin(pin, scaled.as_deref().unwrap_or(text));
            outcome.map_err(|error| refuse(error.to_string(), error.hint()).into())
        })
    }
}
