//! A watch behind C functions, so that a model compiled by one `rustc` can serve a program built by
//! another. Both sides come from the same sources.

use std::ffi::c_void;

use super::StartValue;
use crate::real::Real;

/// The function of a compiled model that gives its [`Calls`].
pub const SYMBOL: &str = "automata_watch";

/// What a call returns in place of its own code; the text is then the reason.
pub const FAILED: u32 = u32::MAX;

/// An array that lasts until the next call.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Borrowed<T> {
    pub items: *const T,
    pub count: usize,
}

impl<T> From<&[T]> for Borrowed<T> {
    fn from(items: &[T]) -> Self {
        Self { items: items.as_ptr(), count: items.len() }
    }
}

/// What each call leaves.
#[repr(C)]
pub struct View {
    pub code: u32,
    pub now: f64,
    /// At the instant and after it.
    pub truths: [u64; 2],
    pub gauges: [Borrowed<Real>; 2],
    /// UTF-8.
    pub text: Borrowed<u8>,
}

pub type Receiver = unsafe extern "C" fn(context: *mut c_void, time: f64, gauges: Borrowed<Real>);

/// Each stands for the method of `Watcher` that has its name.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Calls {
    /// Null if it fails.
    pub new: extern "C" fn() -> *mut c_void,
    pub free: unsafe extern "C" fn(*mut c_void),
    /// With the seed, the tolerance or NaN, and the start values.
    pub start: unsafe extern "C" fn(*mut c_void, u32, f64, Borrowed<StartValue>) -> View,
    pub look: unsafe extern "C" fn(*mut c_void) -> View,
    pub fire: unsafe extern "C" fn(*mut c_void) -> View,
    pub wait: unsafe extern "C" fn(*mut c_void, f64, Receiver, *mut c_void) -> View,
    pub take_warning: unsafe extern "C" fn(*mut c_void) -> View,
}
