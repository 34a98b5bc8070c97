//! `modelDescription.xml` for FMI 3.0.

use std::io;

use super::shared::{Xml, header, identity, leaf, parent, preamble, unknowns, values};
use crate::interface::Interface;

const ABILITIES: [&str; 4] =
    ["canGetAndSetFMUState", "canSerializeFMUState", "mightReturnEarlyFromDoStep", "hasEventMode"];

pub(super) fn document(xml: &mut Xml, interface: &Interface) -> io::Result<()> {
    parent(xml, "fmiModelDescription", &header(interface, "instantiationToken"), |xml| {
        preamble(xml, interface, &ABILITIES)?;
        parent(xml, "ModelVariables", &[], |xml| variables(xml, interface))?;
        parent(xml, "ModelStructure", &[], |xml| {
            let [outputs, initial] = unknowns(interface.model, "valueReference", 0);
            outputs.iter().try_for_each(|entry| leaf(xml, "Output", entry))?;
            initial.iter().try_for_each(|entry| leaf(xml, "InitialUnknown", entry))
        })
    })
}

fn variables(xml: &mut Xml, interface: &Interface) -> io::Result<()> {
    let ports = interface.model.ports();
    for (reference, port) in ports.iter().enumerate() {
        let mut attributes = identity(interface, reference, port);
        attributes.extend(values(interface, port));
        let trigger = || ("intervalVariability", "triggered".into());
        attributes.extend(interface.is_clock(port).then(trigger));
        leaf(xml, interface.type_name(port), &attributes)?;
    }
    let time = [
        ("name", "time".into()),
        ("valueReference", ports.len().to_string()),
        ("causality", "independent".into()),
        ("variability", "continuous".into()),
    ];
    leaf(xml, "Float64", &time)
}
