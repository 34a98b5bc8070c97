//! `modelDescription.xml`: what both versions of the standard share.

use std::io;

use automata_core::{Causality, Model, Port, Variability};
use quick_xml::Writer;

use crate::interface::Interface;

pub(super) type Xml = Writer<Vec<u8>>;
pub(super) type Attributes = Vec<(&'static str, String)>;

pub(crate) const TOOL: &str = concat!("fmu-packager ", env!("CARGO_PKG_VERSION"));

const LOG_CATEGORIES: [(&str, &str); 5] = [
    ("logEvents", "Each transition, and each input that is dropped"),
    ("logStatusDiscard", "Each rejected step; the end of a run is always logged"),
    ("logStatusWarning", "Zero-time loops and the like; always logged"),
    ("logStatusError", "Errors of the model or the host; always logged"),
    ("logAll", "All of these"),
];

/// XML has no way to write these characters.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

pub(super) fn leaf(xml: &mut Xml, name: &str, attributes: &[(&str, String)]) -> io::Result<()> {
    let attributes = attributes.iter().map(|(key, value)| (*key, &**value));
    xml.create_element(name).with_attributes(attributes).write_empty().map(drop)
}

pub(super) fn parent(
    xml: &mut Xml,
    name: &str,
    attributes: &[(&str, String)],
    children: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    let attributes = attributes.iter().map(|(key, value)| (*key, &**value));
    xml.create_element(name).with_attributes(attributes).write_inner_content(children).map(drop)
}

pub(super) fn header(interface: &Interface, guid_key: &'static str) -> Attributes {
    vec![
        ("fmiVersion", format!("{}.0", interface.fmi.number())),
        ("modelName", printable(interface.model.name())),
        (guid_key, interface.guid()),
        ("description", interface.headline()),
        ("generationTool", TOOL.into()),
        ("variableNamingConvention", "flat".into()),
    ]
}

/// All that comes before the variables.
pub(super) fn preamble(
    xml: &mut Xml,
    interface: &Interface,
    abilities: &[&'static str],
) -> io::Result<()> {
    let mut attributes = vec![("modelIdentifier", interface.identifier())];
    let abilities = ["canHandleVariableCommunicationStepSize"].iter().chain(abilities);
    attributes.extend(abilities.map(|&ability| (ability, "true".into())));
    leaf(xml, "CoSimulation", &attributes)?;
    parent(xml, "LogCategories", &[], |xml| {
        LOG_CATEGORIES.into_iter().try_for_each(|(name, description)| {
            leaf(xml, "Category", &[("name", name.into()), ("description", description.into())])
        })
    })?;
    let mut experiment = vec![("startTime", "0".into())];
    experiment.extend(interface.model.stop_time().map(|time| ("stopTime", format!("{time:?}"))));
    experiment.push(("tolerance", "1e-8".into()));
    leaf(xml, "DefaultExperiment", &experiment)
}

/// What a variable is, whatever its type.
pub(super) fn identity(interface: &Interface, reference: usize, port: &Port) -> Attributes {
    let initial = if port.start().is_some() { "exact" } else { "calculated" };
    let (causality, initial) = match port.causality() {
        Causality::Input => ("input", None),
        Causality::Parameter => ("parameter", Some(initial)),
        Causality::Output => ("output", Some(initial)),
        _ => ("local", Some(initial)),
    };
    let variability = match port.variability() {
        // The standard has no fixed local that can be set.
        Variability::Fixed if causality == "parameter" || port.start().is_none() => "fixed",
        Variability::Continuous => "continuous",
        _ => "discrete",
    };
    let description = Some(printable(&interface.description(port))).filter(|text| !text.is_empty());
    let initial = initial.filter(|_| !interface.is_clock(port));
    let mut attributes =
        vec![("name", printable(port.name())), ("valueReference", reference.to_string())];
    attributes.extend(description.map(|text| ("description", text)));
    attributes.extend([("causality", causality.into()), ("variability", variability.into())]);
    attributes.extend(initial.map(|initial| ("initial", initial.into())));
    attributes
}

pub(super) fn values(interface: &Interface, port: &Port) -> Attributes {
    let bounds = port.range().map(|range| [("min", *range.start()), ("max", *range.end())]);
    let bounds = bounds.into_iter().flatten().map(|(key, bound)| (key, bound.to_string()));
    bounds.chain(interface.start(port).map(|start| ("start", start.to_string()))).collect()
}

/// The outputs and the initial unknowns, each as the attributes of its entry. `key` names the
/// attribute that refers to a variable, and `first` is its value for the first.
pub(super) fn unknowns(model: &Model, key: &'static str, first: usize) -> [Vec<Attributes>; 2] {
    let entry = |index: usize, is_independent: bool| {
        let dependencies = is_independent.then(|| ("dependencies", String::new()));
        [(key, index.to_string())].into_iter().chain(dependencies).collect()
    };
    let ports = model.ports().iter().zip(first..);
    let outputs = ports.filter(|(port, _)| port.causality() == Causality::Output);
    // Outputs change only inside a step. At the start, what is computed may follow any start value.
    let starts_freely = model.network().processes.iter().any(|process| process.initial.len() > 1);
    let is_fixed_at_start = |port: &Port| port.is_label() || port.is_location() && !starts_freely;
    let calculated = outputs.clone().filter(|(port, _)| port.start().is_none());
    [
        outputs.map(|(_, index)| entry(index, true)).collect(),
        calculated.map(|(port, index)| entry(index, is_fixed_at_start(port))).collect(),
    ]
}
