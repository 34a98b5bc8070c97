//! `modelDescription.xml` for FMI 2.0.

use std::io;

use super::shared::{Xml, header, identity, leaf, parent, preamble, unknowns, values};
use crate::interface::Interface;

const ABILITIES: [&str; 3] =
    ["canNotUseMemoryManagementFunctions", "canGetAndSetFMUstate", "canSerializeFMUstate"];

pub(super) fn document(xml: &mut Xml, interface: &Interface) -> io::Result<()> {
    let mut attributes = header(interface, "guid");
    attributes.push(("numberOfEventIndicators", "0".into()));
    parent(xml, "fmiModelDescription", &attributes, |xml| {
        let extension = interface.announces_max_step.then_some("canProvideMaxStepSize");
        preamble(xml, interface, &[&ABILITIES, extension.as_slice()].concat())?;
        parent(xml, "ModelVariables", &[], |xml| {
            interface.model.ports().iter().enumerate().try_for_each(|(reference, port)| {
                parent(xml, "ScalarVariable", &identity(interface, reference, port), |xml| {
                    leaf(xml, interface.type_name(port), &values(interface, port))
                })
            })
        })?;
        parent(xml, "ModelStructure", &[], |xml| {
            let lists = ["Outputs", "InitialUnknowns"].into_iter();
            let lists = lists.zip(unknowns(interface.model, "index", 1));
            lists.filter(|(_, list)| !list.is_empty()).try_for_each(|(name, list)| {
                parent(xml, name, &[], |xml| list.iter().try_for_each(|x| leaf(xml, "Unknown", x)))
            })
        })
    })
}
