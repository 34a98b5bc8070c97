//! The typed model: a network of automata, as the front ends build it.
//!
//! Names are resolved and every expression is an [`Int`] or a [`Real`] by construction, so whatever
//! can be written here compiles. Truth values are the integers 0 and 1. There is no recursion, so
//! each local of a function is one variable like any other.

mod code;
mod drawing;
mod effects;
mod formula;
mod network;
mod pieces;
mod types;
mod walk;

pub use code::{
    Argument, Binder, Call, Fold, FunctionId, Index, Int, NativeArgument, Place, Real, Root,
    Statement, VariableId,
};
pub use drawing::{Arrow, Caption, CaptionKind, Drawing, Outline, Point, Vertex};
pub use effects::{Access, Effects, Summaries};
pub(crate) use formula::Formula;
pub use network::{
    Edge, Function, Hooks, Initializer, Language, Location, Network, Process, Query, Role, Scope,
    Template, TemplateId, Variable, closest,
};
pub use pieces::{Piece, Pieces};
pub use types::Type;
pub use walk::{Node, NodeMut};

pub use crate::program::{
    CType, ChannelKind, Direction, Distribution, Excerpt, Home, Import, IntOp, Linked,
    LocationKind, RealOp, Relation, Site,
};
pub use crate::real::{Binary, Unary};
