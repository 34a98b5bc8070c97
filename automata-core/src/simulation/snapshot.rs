//! Saved states.

use super::quick::Stamp;
use super::{Given, Host, Simulation, SimulationError, Stage};
use crate::engine::Saved;
use crate::reuse::reusable;
use crate::time::Time;
use crate::{Causality, flow};

const MAGIC: &[u8; 8] = b"AUTSTATE";
const FORMAT: u32 = 1;
static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

reusable! {
    struct Contents {
        annex: Vec<i32>,
        host: Host,
        engine: Saved,
    }
}

/// The complete state of a [`Simulation`]. It can be restored into any simulation of the same model.
#[derive(Clone, Debug)]
pub struct Snapshot {
    identity: [u8; 16],
    contents: Contents,
    stamp: Option<Stamp>,
}

impl Snapshot {
    /// What the FMI layer keeps with the state.
    #[doc(hidden)]
    pub fn annex(&self) -> &[i32] {
        &self.contents.annex
    }

    #[doc(hidden)]
    #[inline]
    pub fn annex_mut(&mut self) -> &mut Vec<i32> {
        &mut self.contents.annex
    }

    /// The state as bytes: a mark, the format version, the model's identity, the state and a
    /// checksum. They belong to the model and the version of this library that wrote them.
    pub fn to_bytes(&self) -> Vec<u8> {
        let header = [&MAGIC[..], &FORMAT.to_le_bytes(), &self.identity].concat();
        let mut bytes = postcard::to_extend(&self.contents, header)
            .expect("a state holds only what postcard can write");
        bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        bytes
    }
}

impl Simulation {
    /// A hash of the model and its settings.
    #[doc(hidden)]
    #[inline]
    pub fn identity(&self) -> [u8; 16] {
        self.engine.tables.identity
    }

    /// Saves the state.
    pub fn save(&self) -> Snapshot {
        let mut contents = Contents {
            annex: Vec::new(),
            host: Host::new(&self.engine.tables),
            engine: self.engine.save(),
        };
        contents.host.clone_from(&self.host);
        Snapshot { identity: self.engine.tables.identity, contents, stamp: None }
    }

    /// Saves the state over an earlier one, reusing its memory.
    #[inline]
    pub fn save_into(&self, snapshot: &mut Snapshot) {
        snapshot.identity = self.engine.tables.identity;
        snapshot.contents.host.clone_from(&self.host);
        if self.quick.is_current(&snapshot.stamp) {
            self.engine.save_time_into(&mut snapshot.contents.engine);
        } else {
            self.engine.save_into(&mut snapshot.contents.engine);
            self.quick.mark(&mut snapshot.stamp);
        }
    }

    /// Goes back, or forth, to a saved state. The same calls then give the same run.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), SimulationError> {
        self.check_identity(&snapshot.identity)?;
        self.host.clone_from(&snapshot.contents.host);
        if self.quick.is_current(&snapshot.stamp) {
            self.engine.restore_time(&snapshot.contents.engine);
        } else {
            self.engine.restore(&snapshot.contents.engine);
            self.quick.adopt(&snapshot.stamp);
        }
        self.engine.log.start_time = self.host.start_time;
        self.rejection = None;
        self.settle();
        Ok(())
    }

    /// Reads what [`Snapshot::to_bytes`] wrote for this model, and refuses anything else.
    pub fn snapshot_from_bytes(&self, bytes: &[u8]) -> Result<Snapshot, SimulationError> {
        let damaged = || SimulationError::BadSnapshot("it is truncated or damaged");
        let foreign = SimulationError::BadSnapshot("it is not a state written by this software");
        let rest = bytes.strip_prefix(MAGIC).ok_or(foreign)?;
        let (format, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        if u32::from_le_bytes(*format) != FORMAT {
            return Err(SimulationError::BadSnapshot("it has another format version"));
        }
        let (identity, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        let (body, checksum) = rest.split_last_chunk().ok_or_else(damaged)?;
        if CRC.checksum(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
            return Err(damaged());
        }
        self.check_identity(identity)?;
        match postcard::take_from_bytes::<Contents>(body) {
            Ok((contents, [])) if self.is_sound(&contents) => {
                Ok(Snapshot { identity: *identity, contents, stamp: None })
            }
            _ => Err(damaged()),
        }
    }

    fn is_sound(&self, Contents { host, engine, .. }: &Contents) -> bool {
        let tables = &self.engine.tables;
        let is_value = |&Given { port, value, .. }: &Given| {
            tables.ports.get(port).is_some_and(|port| {
                port.start.is_some()
                    && value.is_finite()
                    && port.range().is_none_or(|it| it.contains(&(value as i32)))
            })
        };
        let inputs = (0..tables.ports.len())
            .filter(|&port| tables.ports[port].causality == Causality::Input);
        let elapsed = host.time - Time::at(host.start_time);
        let lag = (elapsed - engine.now().rounded() * tables.time_unit).abs();
        let stage_is_sound = match host.stage {
            Stage::Running => lag <= 1e-8 + 1e-9 * (host.start_time.abs() + elapsed.abs()),
            Stage::Ended(cause) => cause.is_sound(tables),
            Stage::Unprepared | Stage::Prepared => {
                elapsed == 0.0 && (host.stage == Stage::Unprepared || lag == 0.0)
            }
            Stage::Failed => true,
        };
        stage_is_sound
            && host.time.is_from(Time::at(f64::MIN))
            && elapsed.is_finite()
            && host.scale > 0.0
            && flow::TOLERANCES.contains(&host.tolerance)
            && host.given.iter().all(is_value)
            && (host.stage != Stage::Running
                || host.given.iter().map(|given| given.port).eq(inputs))
            && self.engine.fits(engine, host.stage != Stage::Failed)
    }

    fn check_identity(&self, identity: &[u8; 16]) -> Result<(), SimulationError> {
        let foreign = SimulationError::BadSnapshot("it belongs to another model");
        (*identity == self.engine.tables.identity).then_some(()).ok_or(foreign)
    }
}
