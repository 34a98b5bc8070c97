//! A single model that has been compiled together with its query's probes.
//!
//! Each call is safe because `handle` is a live watch of the library that the functions are from,
//! and what a view borrows is read before the next call.

use std::ffi::c_void;
use std::time::Duration;

use automata_core::Model;
use automata_core::real::Real;
use automata_core::watch::calls::{Borrowed, Calls, FAILED, SYMBOL, View};
use automata_core::watch::{Arrival, Next, Reading, Sampler, StartValue, Watcher};
use fmi_import::{Attempt, Library};

/// What turns a model into a shared library with the entry points of a watch.
pub trait Compiler: Send + Sync + std::fmt::Debug {
    /// Whether to compile however short the check is, and to fail if that cannot be done.
    fn insists(&self) -> bool;
    /// About how long it would take; nothing if it cannot be done.
    fn cost(&self, model: &Model) -> Option<Duration>;
    fn compile(&self, model: &Model) -> Result<Vec<u8>, automata_source::Diagnostic>;
}

#[derive(Debug)]
pub(super) struct Compiled {
    library: Library,
    /// It comes last, since Windows removes no file that is loaded.
    _folder: tempfile::TempDir,
}

pub(super) struct Loaded<'a> {
    calls: Calls,
    handle: *mut c_void,
    now: f64,
    readings: [Reading; 2],
    _library: &'a Compiled,
}

impl Compiled {
    pub fn load(binary: &[u8]) -> Attempt<Self> {
        let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
        let path = folder.path().join("model").with_extension(std::env::consts::DLL_EXTENSION);
        std::fs::write(&path, binary).map_err(|error| error.to_string())?;
        Ok(Self { library: Library::open(&path, true)?, _folder: folder })
    }

    pub fn watch(&self) -> Attempt<Loaded<'_>> {
        // SAFETY: the runtime defines the symbol with this type, and the watch borrows the library.
        let calls = unsafe { self.library.function::<extern "C" fn() -> Calls>(SYMBOL) }?();
        let handle =
            Some((calls.new)()).filter(|it| !it.is_null()).ok_or("its binary is damaged")?;
        Ok(Loaded { calls, handle, now: 0.0, readings: Default::default(), _library: self })
    }
}

/// # Safety
/// The array must last as long as the slice.
unsafe fn items<'a, T>(array: Borrowed<T>) -> &'a [T] {
    // SAFETY: it was made from a slice, and the caller promises the rest.
    unsafe { std::slice::from_raw_parts(array.items, array.count) }
}

fn text(view: &View) -> String {
    // SAFETY: as the module says.
    String::from_utf8_lossy(unsafe { items(view.text) }).into_owned()
}

impl Loaded<'_> {
    fn code(&mut self, view: &View) -> Attempt<u32> {
        self.now = view.now;
        if view.code == FAILED { Err(text(view)) } else { Ok(view.code) }
    }
}

impl Watcher for Loaded<'_> {
    fn start(&mut self, seed: u32, tolerance: Option<f64>, values: &[StartValue]) -> Attempt {
        // SAFETY: as the module says.
        let view = unsafe {
            (self.calls.start)(self.handle, seed, tolerance.unwrap_or(f64::NAN), values.into())
        };
        self.code(&view).map(drop)
    }

    fn now(&self) -> f64 {
        self.now
    }

    fn look(&mut self) -> Attempt<Next> {
        // SAFETY: as the module says.
        let view = unsafe { (self.calls.look)(self.handle) };
        for ((reading, truths), gauges) in
            self.readings.iter_mut().zip(view.truths).zip(view.gauges)
        {
            reading.truths = truths;
            // SAFETY: as the module says.
            unsafe { items(gauges) }.clone_into(&mut reading.gauges);
        }
        Ok(match self.code(&view)? {
            0 => Next::Transition,
            1 => Next::Delay,
            _ => Next::End(text(&view)),
        })
    }

    fn at(&self) -> &Reading {
        &self.readings[0]
    }

    fn after(&self) -> &Reading {
        &self.readings[1]
    }

    fn fire(&mut self) -> Attempt<bool> {
        // SAFETY: as the module says.
        let view = unsafe { (self.calls.fire)(self.handle) };
        Ok(self.code(&view)? != 0)
    }

    fn wait(&mut self, until: f64, mut sampler: Sampler) -> Attempt<Arrival> {
        unsafe extern "C" fn receive(sampler: *mut c_void, time: f64, gauges: Borrowed<Real>) {
            // SAFETY: it is called only during `wait`, with the pointer that was passed there.
            unsafe { (*sampler.cast::<Sampler>())(time, items(gauges)) }
        }
        // SAFETY: as the module says.
        let view =
            unsafe { (self.calls.wait)(self.handle, until, receive, (&raw mut sampler).cast()) };
        Ok(Arrival::ALL[self.code(&view)? as usize])
    }

    fn take_warning(&mut self) -> Option<String> {
        // SAFETY: as the module says.
        let view = unsafe { (self.calls.take_warning)(self.handle) };
        (view.code == 1).then(|| text(&view))
    }
}

impl Drop for Loaded<'_> {
    fn drop(&mut self) {
        // SAFETY: as the module says; the handle is not used again.
        unsafe { (self.calls.free)(self.handle) }
    }
}
