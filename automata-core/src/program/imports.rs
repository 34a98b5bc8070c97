//! External C functions. The call itself is made elsewhere, so that this crate has no unsafe code.

use std::ffi::CString;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The C types that a model can pass: `bool`, `int32_t` and `double`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CType {
    Bool,
    Int,
    Double,
}

/// A function of a library that the user has named.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Import {
    pub library: String,
    pub symbol: String,
    pub result: Option<CType>,
}

/// An argument as C gets it; a vector is passed as a pointer.
#[derive(Clone, Debug)]
pub enum CArgument {
    Int(i32),
    Double(f64),
    Text(CString),
    Bools(Vec<u8>),
    Ints(Vec<i32>),
    Doubles(Vec<f64>),
}

pub trait Foreign: Send + Sync {
    /// The result as a float, which holds each C type exactly; 0 if there is none.
    fn call(&self, arguments: &mut [CArgument]) -> f64;
}

/// The loaded functions, in the order of a model's imports.
#[derive(Clone, Default)]
pub struct Linked(pub Vec<Arc<dyn Foreign>>);

impl std::fmt::Debug for Linked {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} linked functions", self.0.len())
    }
}
