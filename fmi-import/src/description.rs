//! Reading `modelDescription.xml`.

use automata_source::xml::Element;
use automata_source::{Diagnostic, Source};

use crate::model_variables::{Slot, Variables};
use crate::variable::Variable;

#[derive(Clone, Copy, Debug)]
pub struct Abilities {
    /// It has the extensions of the FMUs that this project exports.
    pub is_ours: bool,
    pub saves: bool,
    /// A saved state can go to another instance.
    pub serializes: bool,
    pub varies_step: bool,
    /// It can say which step it will accept.
    pub predicts: bool,
}

#[derive(Debug)]
pub struct Description {
    pub(crate) version: u8,
    pub(crate) identifier: String,
    pub token: String,
    pub abilities: Abilities,
    /// It allows one instance in a process.
    pub(crate) is_single: bool,
    pub(crate) has_event_mode: bool,
    pub stop_time: Option<f64>,
    pub step: Option<f64>,
    pub variables: Vec<Variable>,
    /// How to reach each variable.
    pub(crate) slots: Vec<Slot>,
}

impl Description {
    pub(crate) fn read(source: &Source, root: &Element) -> Result<Self, Diagnostic> {
        let version = match root.required("fmiVersion", source)? {
            text if text.starts_with("2.") => 2,
            text if text.starts_with("3.") => 3,
            text => {
                return Err(source.error(
                    root.span,
                    format!("FMI {text} is not supported"),
                    "export it for FMI 2 or 3",
                ));
            }
        };
        let Some(kind) = root.child("CoSimulation") else {
            return Err(source.error(
                root.span,
                "this FMU is not for co-simulation",
                "export it for co-simulation, with its solver",
            ));
        };
        let identifier = kind.required("modelIdentifier", source)?;
        if identifier.contains(['/', '\\', ':']) {
            return Err(source.error(
                kind.span,
                "the model's identifier is a path",
                "do not trust this file; ask its author for another",
            ));
        }
        let can = |name| matches!(kind.attribute(name), Some("true" | "1"));
        let is_ours =
            root.attribute("generationTool").is_some_and(|tool| tool.starts_with("fmu-packager "));
        let abilities = Abilities {
            is_ours,
            saves: can("canGetAndSetFMUstate") || can("canGetAndSetFMUState"),
            serializes: can("canSerializeFMUstate") || can("canSerializeFMUState"),
            varies_step: can("canHandleVariableCommunicationStepSize"),
            predicts: is_ours && version == 2,
        };
        let suggested = |name| {
            let number = root.child("DefaultExperiment")?.attribute(name)?.parse().ok();
            number.filter(|&number: &f64| number > 0.0 && number.is_finite())
        };
        let Variables { variables, slots, .. } = Variables::read(source, root, version, is_ours)?;
        Ok(Self {
            version,
            identifier: identifier.into(),
            token: root
                .required(if version == 2 { "guid" } else { "instantiationToken" }, source)?
                .into(),
            abilities,
            is_single: can("canBeInstantiatedOnlyOncePerProcess"),
            has_event_mode: can("hasEventMode"),
            stop_time: suggested("stopTime"),
            step: suggested("stepSize"),
            variables,
            slots,
        })
    }

    pub(crate) fn has_clocks(&self) -> bool {
        self.slots.iter().any(Slot::is_clock)
    }
}
