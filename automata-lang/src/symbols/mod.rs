//! What names stand for. A finished model keeps these, so that its queries can use its names.

pub(crate) mod atlas;
pub(crate) mod callable;
pub(crate) mod prelude;
pub(crate) mod scope;
pub(crate) mod types;
pub(crate) mod value;
