//! What an FMU says, and what its statuses mean.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::Attempt;

pub(crate) type Status = c_int;
const WARNING: Status = 1;
pub(crate) const DISCARD: Status = 2;
const FATAL: Status = 4;
const MOST_MESSAGES: usize = 20;

#[derive(Default)]
struct Messages {
    warnings: Vec<String>,
    /// Since the last call that went well.
    complaints: Vec<String>,
    is_fatal: bool,
}

/// The environment of an instance. An FMU may log from its own threads.
#[derive(Default)]
pub(crate) struct Log(Mutex<Messages>);

/// # Safety
/// `log` must be null or a live [`Log`], and `message` null or a C string.
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn fmi_import_log(
    log: *mut c_void,
    status: Status,
    _category: *const c_char,
    message: *const c_char,
) {
    if log.is_null() || message.is_null() || status < WARNING {
        return;
    }
    // SAFETY: as the FMU promises.
    let (log, message) = unsafe { (&*log.cast::<Log>(), CStr::from_ptr(message)) };
    let mut messages = log.messages();
    let list = if status == WARNING { &mut messages.warnings } else { &mut messages.complaints };
    if list.len() < MOST_MESSAGES {
        list.push(message.to_string_lossy().trim().replace("##", "#"));
    }
}

impl Log {
    fn messages(&self) -> MutexGuard<'_, Messages> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn environment(&self) -> *mut c_void {
        std::ptr::from_ref(self).cast_mut().cast()
    }

    #[inline]
    pub fn check(&self, function: &str, status: Status) -> Attempt {
        if (0..=WARNING).contains(&status) { Ok(()) } else { Err(self.failure(function, status)) }
    }

    #[cold]
    fn failure(&self, function: &str, status: Status) -> String {
        self.messages().is_fatal |= status == FATAL;
        let name = ["Discard", "Error", "Fatal"]
            .get(status.wrapping_sub(DISCARD) as usize)
            .unwrap_or(&"an unknown status");
        self.complaint()
            .unwrap_or_else(|| format!("its {function} returns {name}, and says no more"))
    }

    pub fn complaint(&self) -> Option<String> {
        Some(std::mem::take(&mut self.messages().complaints).join("; "))
            .filter(|text| !text.is_empty())
    }

    /// After that, the standard allows no call at all.
    pub fn is_fatal(&self) -> bool {
        self.messages().is_fatal
    }

    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.messages().warnings)
    }
}
