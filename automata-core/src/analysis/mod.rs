//! What can be known of a model before it runs. It is found once, and is true of every run.
//!
//! Each result may say that more depends on something than does, and never that less does.

mod cells;
mod conditions;
mod dependencies;
mod edges;
mod graph;
mod interference;
mod layout;
mod resolve;
mod setup;
mod subsystems;
mod surfaces;
mod thresholds;
mod usage;

pub(crate) use cells::{Cells, Marked};
pub(crate) use conditions::Classified;
pub(crate) use dependencies::dependencies;
pub(crate) use edges::{ArrivalFacts, Facts, TemplateFacts};
pub(crate) use layout::{Instance, Layout};
pub(crate) use resolve::{Resolver, Span};
pub(crate) use setup::Setup;
pub(crate) use subsystems::Subsystems;
pub(crate) use surfaces::spelling;
pub(crate) use thresholds::thresholds;
pub(crate) use usage::Usage;
