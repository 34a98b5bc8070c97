//! The entry points of a model that has been compiled for a statistical check. No FMU has them.
//!
//! # Safety
//! A handle must have come from [`new`] and not have been freed, and one thread at a time may use it.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use automata_core::program::Tables;
pub use automata_core::watch::calls::Calls;
use automata_core::watch::calls::{Borrowed, FAILED, Receiver, View};
use automata_core::watch::{Next, StartValue, Watch, Watcher};

use crate::export::Export;

struct Handle {
    watch: Watch,
    text: String,
}

/// Null if it fails.
pub fn new(export: &Export) -> *mut c_void {
    let watch =
        || Some(Watch::from_executable(export.executable(Tables::from_bytes(export.tables)?)));
    let handle = |watch| Box::into_raw(Box::new(Handle { watch, text: String::new() })).cast();
    catch_unwind(watch).ok().flatten().map_or(std::ptr::null_mut(), handle)
}

pub const fn calls(new: extern "C" fn() -> *mut c_void) -> Calls {
    Calls { new, free, start, look, fire, wait, take_warning }
}

/// # Safety
/// As the module says.
#[inline]
unsafe fn view(
    handle: *mut c_void,
    call: impl FnOnce(&mut Watch, &mut String) -> Result<u32, String>,
) -> View {
    // SAFETY: as the caller promises.
    let Handle { watch, text } = unsafe { &mut *handle.cast() };
    let outcome = catch_unwind(AssertUnwindSafe(|| call(watch, text)));
    let code = outcome
        .unwrap_or_else(|_| Err("an internal error; please report it".into()))
        .unwrap_or_else(|reason| {
            *text = reason;
            FAILED
        });
    let readings = [watch.at(), watch.after()];
    View {
        code,
        now: watch.now(),
        truths: readings.map(|it| it.truths),
        gauges: readings.map(|it| it.gauges[..].into()),
        text: text.as_bytes().into(),
    }
}

unsafe extern "C" fn free(handle: *mut c_void) {
    // SAFETY: as the module says.
    drop(unsafe { Box::from_raw(handle.cast::<Handle>()) });
}

unsafe extern "C" fn start(
    handle: *mut c_void,
    seed: u32,
    tolerance: f64,
    values: Borrowed<StartValue>,
) -> View {
    // SAFETY: as the module says, and the values last as long as the call.
    unsafe {
        let values = std::slice::from_raw_parts(values.items, values.count);
        view(handle, |watch, _| {
            watch.start(seed, Some(tolerance).filter(|it| !it.is_nan()), values).map(|()| 0)
        })
    }
}

unsafe extern "C" fn look(handle: *mut c_void) -> View {
    let look = |watch: &mut Watch, text: &mut String| {
        Ok(match watch.look()? {
            Next::Transition => 0,
            Next::Delay => 1,
            Next::End(reason) => {
                *text = reason;
                2
            }
        })
    };
    // SAFETY: as the module says.
    unsafe { view(handle, look) }
}

unsafe extern "C" fn fire(handle: *mut c_void) -> View {
    // SAFETY: as the module says.
    unsafe { view(handle, |watch, _| watch.fire().map(u32::from)) }
}

unsafe extern "C" fn wait(
    handle: *mut c_void,
    until: f64,
    receiver: Receiver,
    context: *mut c_void,
) -> View {
    // SAFETY: as the module says, and the receiver has come with its context.
    unsafe {
        let sampler = &mut |time, gauges: &[_]| receiver(context, time, gauges.into());
        view(handle, |watch, _| watch.wait(until, sampler).map(|arrival| arrival as u32))
    }
}

unsafe extern "C" fn take_warning(handle: *mut c_void) -> View {
    let take = |watch: &mut Watch, text: &mut String| {
        Ok(watch.take_warning().map(|it| *text = it).is_some().into())
    };
    // SAFETY: as the module says.
    unsafe { view(handle, take) }
}

/// Defines the function that `calls::SYMBOL` names.
#[macro_export]
macro_rules! export_watch {
    ($export:ident) => {
        #[unsafe(no_mangle)]
        pub extern "C" fn automata_watch() -> $crate::watch::Calls {
            extern "C" fn new() -> *mut std::ffi::c_void {
                $crate::watch::new(&$export)
            }
            $crate::watch::calls(new)
        }
    };
}
