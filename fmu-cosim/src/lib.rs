//! Co-simulates systems of models and FMUs, checks them statistically, and explores their branches.
//!
//! A [`System`] has parts: models, which run in this process, FMUs of FMI 2 or 3 from any exporter,
//! and tables of input signals. Ports of equal name are connected. Its master can take a step back,
//! so that each event reaches the other parts at its own time.
//!
//! ```
//! use automata_core::Settings;
//! use fmu_cosim::{Options, System};
//! # std::env::set_current_dir("../examples/room-heating")?;
//!
//! let mut system = System::new();
//! system.add_model("room", &spaceex_fmu::read("room.xml", &Settings::new())?)?;
//! system.add_model("controller", &uppaal_fmu::read("controller.xml", &Settings::new())?)?;
//! let options = Options::new().step(1.0).locate_events(true);
//!
//! let run = system.simulate(50.0, &options)?;
//! let hottest = run.values("room.T").into_iter().flatten().fold(0.0, f64::max);
//! assert!((hottest - 22.0).abs() < 1e-6);
//!
//! let answer = system.check("Pr[<=50]([] room.T > 17.99)", &options)?;
//! assert_eq!(answer.estimate(), Some(1.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// From the bottom up: a group imports nothing from those after it.
mod csv;
mod error;
mod graph;
mod options;
mod seed;
mod shards;
mod trajectory;

mod component;

mod system;

mod plan;

mod master;

mod monitor;
mod simulate;
mod threads;

mod explore;
mod protocol;
mod smc;
mod ssp;

mod plot;

pub use error::CosimError;
pub use explore::{Branch, Choice, Exploration, Finding, Keep, Search};
pub use options::{Master, Options};
pub use protocol::{Conclusion, Protocol};
#[doc(hidden)]
pub use smc::Compiler;
pub use smc::{Answer, Check, Shard};
pub use system::System;
pub use trajectory::Trajectory;
