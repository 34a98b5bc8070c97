//! What the tests share: a short notation for models, generated models, and a small FMI host.

pub mod fuzz;
pub mod generate;
#[allow(unsafe_code)]
pub mod host;
pub mod lockstep;
pub mod regions;
pub mod sketch;
