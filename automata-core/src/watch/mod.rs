//! A run as a query sees it: from instant to instant, through the model's probes and gauges.

pub mod calls;
mod watcher;

pub use watcher::{Next, StartValue, Watch, Watcher};

pub use crate::scheduler::{Arrival, Reading, Sampler};
