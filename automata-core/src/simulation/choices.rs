//! Choosing among the ways in which the due transition can go.

use super::Simulation;
use super::host::Stage;
use crate::SimulationError;
use crate::scheduler::{Alternatives, Due};

#[doc(hidden)]
impl Simulation {
    /// Takes the inputs, as [`Self::review`] does.
    pub fn alternatives(&mut self) -> Result<Alternatives, SimulationError> {
        let mut found = Alternatives::default();
        if self.review()? != Due::Nothing {
            found = self.engine.alternatives().inspect_err(|_| self.host.stage = Stage::Failed)?;
        }
        let has_drawn = self.engine.has_drawn(self.host.seed.cast_unsigned().into());
        Ok(Alternatives { has_drawn, ..found })
    }

    pub fn describe_alternative(&mut self, index: i32) -> Result<String, SimulationError> {
        self.count_beyond(index)?;
        Ok(self.engine.describe_alternative(index.cast_unsigned())?.unwrap_or_default())
    }

    /// The choice holds for the next transition, unless an input changes before that.
    pub fn choose(&mut self, index: i32) -> Result<(), SimulationError> {
        let count = self.count_beyond(index)?;
        self.engine.choose(index.cast_unsigned(), count);
        Ok(())
    }

    /// The number of alternatives, if `index` is one of them.
    fn count_beyond(&mut self, index: i32) -> Result<u32, SimulationError> {
        let reason = match self.alternatives()?.count {
            count if index.cast_unsigned() < count => return Ok(count),
            0 => "no transition is due".into(),
            count => format!("they are numbered from 0 to {}", count - 1),
        };
        Err(SimulationError::BadValue {
            name: "the alternative".into(),
            value: index.into(),
            reason,
        })
    }
}
