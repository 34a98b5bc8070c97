//! A snapshot as bytes.
//!
//! Format 2 is a mark, the format's number, the model's identity, the program's checksum, the
//! engine's revision, two sections, and a CRC-32 of all that. The first section is the state in the
//! model's own terms. The second is the engine's whole memory, which only the same program in the
//! same engine reads, and which makes the restored run the same to the bit.

use super::host::{Given, Stage};
use super::snapshot::{Contents, FOREIGN};
use super::{Simulation, Snapshot};
use crate::continuous::TOLERANCES;
use crate::encoding::{decode, encode};
use crate::time::Time;
use crate::{Causality, SimulationError};

const MARK: &[u8; 8] = b"AUTSTATE";
const FORMAT: u32 = 2;
/// Goes up with any change to what the engine's state holds or means.
const REVISION: u32 = 2;
static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

const DAMAGED: SimulationError = SimulationError::BadSnapshot("it is truncated or damaged");

type Body<'a> = ([u8; 16], u32, &'a [u8], &'a [u8]);

impl Snapshot {
    /// The state as bytes, with a checksum. They belong to the model and its settings, and every
    /// later version of this library reads them.
    pub fn to_bytes(&self) -> Vec<u8> {
        // An FMU's states are only ever read by that FMU.
        #[cfg(not(feature = "model"))]
        let portable = Vec::new();
        #[cfg(feature = "model")]
        let portable = encode(&super::portable::Portable::of(self));
        let (tables, whole) = (&self.model.tables, encode(&self.contents));
        let body: Body = (tables.checksum, REVISION, &portable, &whole);
        let mut bytes =
            [&MARK[..], &FORMAT.to_le_bytes(), &tables.identity, &encode(&body)].concat();
        bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        bytes
    }
}

impl Simulation {
    /// Reads what [`Snapshot::to_bytes`] wrote for this model, and refuses anything else.
    ///
    /// Bytes of another version give a run that is the same to within rounding and the solvers'
    /// tolerance. Those of format 1 do not name their model, so restoring them logs a warning.
    pub fn snapshot_from_bytes(&self, bytes: &[u8]) -> Result<Snapshot, SimulationError> {
        let unknown = SimulationError::BadSnapshot("it is not a state written by this software");
        let rest = bytes.strip_prefix(MARK).ok_or(unknown)?;
        let (format, rest) = rest.split_first_chunk().ok_or(DAMAGED)?;
        let (identity, rest) = rest.split_first_chunk().ok_or(DAMAGED)?;
        let (body, checksum) = rest.split_last_chunk().ok_or(DAMAGED)?;
        let is_whole =
            CRC.checksum(&bytes[..bytes.len() - checksum.len()]) == u32::from_le_bytes(*checksum);
        match u32::from_le_bytes(*format) {
            1..=FORMAT if !is_whole => Err(DAMAGED),
            #[cfg(feature = "model")]
            1 => {
                let contents = super::format_1::migrate(&self.engine.model, body)
                    .filter(|it| self.is_sound(it));
                Ok(Snapshot { is_confirmed: false, ..self.snapshot(contents.ok_or(FOREIGN)?) })
            }
            FORMAT if *identity != self.identity() => Err(FOREIGN),
            FORMAT => decode(body)
                .and_then(|body| self.read(body))
                .map(|it| self.snapshot(it))
                .ok_or(DAMAGED),
            _ => Err(SimulationError::BadSnapshot("it has another format version")),
        }
    }

    #[cfg_attr(not(feature = "model"), allow(unused_variables))]
    fn read(&self, (checksum, revision, portable, whole): Body) -> Option<Contents> {
        let is_own = (checksum, revision) == (self.engine.model.tables.checksum, REVISION);
        let contents = is_own.then(|| decode(whole)).flatten().filter(|it| self.is_sound(it));
        #[cfg(feature = "model")]
        let contents = contents.or_else(|| {
            let portable: super::portable::Portable = decode(portable)?;
            portable.into_contents(&self.engine.model).filter(|it| self.is_sound(it))
        });
        contents
    }

    fn is_sound(&self, Contents { host, engine, .. }: &Contents) -> bool {
        let tables = &self.engine.model.tables;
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
            && TOLERANCES.contains(&host.tolerance)
            && host.given.iter().all(is_value)
            && (host.stage != Stage::Running
                || host.given.iter().map(|given| given.port).eq(inputs))
            && self.engine.fits(engine, host.stage != Stage::Failed)
    }
}
