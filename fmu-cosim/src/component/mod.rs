//! The parts of a system, each by itself: models, FMUs and tables of signals. None knows of another.

mod model;
mod part;
mod player;
mod signals;

pub(crate) use self::model::InProcess;
pub(crate) use self::part::{Origin, Part, Setting};
pub(crate) use self::player::Player;
pub(crate) use self::signals::Table;
