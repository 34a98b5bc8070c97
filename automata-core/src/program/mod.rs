//! A model as the engine runs it: flat tables, and its code as bytecode.
//!
//! All of it is plain data that never changes during a run, and can be serialized.

mod automata;
mod bytecode;
mod cells;
mod flows;
mod graph;
mod imports;
mod kernel;
mod operators;
mod tables;
mod validate;

pub use automata::{
    Arrival, Channel, ChannelKind, ClockBound, Condition, Direction, Edge, Exposure, Location,
    LocationKind, Part, Partners, Process, Select, Template,
};
pub use bytecode::{Bytecode, ClockOp, Instruction, NativeCall, Passed, Routine};
pub use cells::{Address, Cell, CodeId, Content, Excerpt, Home, Number, RealKind, Site, Slot};
pub use flows::{Coefficient, Row, SmoothFlow, Subsystem, Term};
pub use graph::{Graph, Link, Lists, Locations};
pub use imports::{CArgument, CType, Foreign, Import, Linked};
pub use kernel::{Kernel, Operation};
pub use operators::{Distribution, IntOp, RealOp, Relation};
#[cfg(feature = "model")]
pub(crate) use tables::Sources;
pub use tables::{Dependencies, Tables, Thresholds};
pub use validate::{InvalidProgram, Program};
