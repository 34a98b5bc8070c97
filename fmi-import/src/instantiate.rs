//! Choosing how an FMU is driven: by its version, and with or without event mode.

use std::sync::Arc;

use crate::error::Attempt;
use crate::events::Evented;
use crate::fmi2::Fmi2;
use crate::fmi3::Fmi3;
use crate::fmu::Fmu;
use crate::instance::Instance;
use crate::unit::Unit;

impl Fmu {
    /// Whether the master `cooperates` by stopping at events.
    pub fn instantiate(self: &Arc<Self>, name: &str, cooperates: bool) -> Attempt<Box<dyn Unit>> {
        let description = &self.description;
        // Another copy of the binary has its own global variables.
        let fmu = match description.is_single {
            true => Arc::new(
                Self::open(&self.path, &self.path, self.library().is_ok())
                    .map_err(|error| error.to_string())?,
            ),
            false => self.clone(),
        };
        if description.version == 2 {
            return Ok(Box::new(Instance::new(fmu.clone(), Fmi2::new(fmu, name)?)));
        }
        let wants_events =
            description.has_event_mode && cooperates && !description.abilities.is_ours;
        let uses_events = description.has_clocks() || wants_events;
        let calls =
            Fmi3::new(fmu.clone(), name, uses_events, cooperates && description.abilities.saves)?;
        let instance = Instance::new(fmu, calls);
        Ok(if uses_events {
            Box::new(Evented::new(instance, cooperates))
        } else {
            Box::new(instance)
        })
    }
}
