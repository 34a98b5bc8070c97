//! Compiles UPPAAL, SpaceEx and PNML models into native FMI co-simulation FMUs, or runs them in process.
//!
//! Load a model and step it. No compiler is needed for that:
//!
//! ```
//! use fmu_packager::Simulation;
//! # std::env::set_current_dir("../examples/room-heating")?;
//!
//! let room = fmu_packager::load("room.xml")?;
//! let mut run = Simulation::new(&room);
//! run.set("T", 30.0)?;
//! run.step(10.0)?;
//! let cooled = 10.0 + 20.0 / std::f64::consts::E;
//! assert!((run.get("T")?.to_f64() - cooled).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Find an event, and go back in time:
//!
//! ```
//! use fmu_packager::{Settings, Simulation, Step};
//! # std::env::set_current_dir("../examples/room-heating")?;
//!
//! let ticker = fmu_packager::load_with("ticker.xml", &Settings::new().reject_steps(true))?;
//! let mut run = Simulation::new(&ticker);
//! let start = run.save();
//! assert_eq!(run.step(1.0)?, Step::Rejected);
//! assert_eq!(run.time(), 1.0 / 3.0);
//! run.restore(&start)?;
//! assert_eq!(run.step(0.25)?, Step::Completed);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Export it. This needs cargo, and gives the same results to the bit:
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let fmu = folder.path().join("room.fmu");
//! # std::env::set_current_dir("../examples/room-heating")?;
//! let room = fmu_packager::load("room.xml")?;
//! fmu_packager::export(&room, &fmu)?;
//! assert!(fmu.is_file());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[allow(missing_docs)]
mod accelerate;
#[allow(missing_docs)]
mod archive;
mod cache;
mod codegen;
mod description;
mod error;
mod export;
mod fmi;
#[allow(missing_docs)]
mod interface;
mod load;
mod page;
mod progress;
mod settings_file;
mod template;
mod toolchain;

#[doc(hidden)]
pub use accelerate::Accelerator;
pub use accelerate::accelerate;
#[doc(hidden)]
pub use archive::Draft;
pub use automata_core::{
    Causality, End, EndKind, LogEntry, LogKind, Model, ModelFault, Port, PortKey, Remark,
    Semantics, Settings, Simulation, SimulationError, Snapshot, Step, Value, ValueType,
    Variability,
};
pub use automata_source::Diagnostic;
pub use error::ExportError;
pub use export::{Exporter, export};
pub use fmi::Fmi;
#[doc(hidden)]
pub use interface::{Interface, counted};
#[doc(hidden)]
pub use load::is_net;
pub use load::{load, load_with, settings_for};
pub use progress::Progress;
