//! What an instance is in both versions of the standard: a pointer, a saved state and a log.
//!
//! Each call is safe because `pointer` is a live instance of the library that the functions are
//! from, and `state` is null or a state of that instance.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;

use super::Fmu;
use super::description::Description;
use super::library::{Library, entry_points};
use super::log::{Log, Status};
use crate::unit::Attempt;

pub(super) type Pointer = *mut c_void;

entry_points!(struct Life {
    exit: "ExitInitializationMode"(Pointer) -> Status;
    terminate: "Terminate"(Pointer) -> Status;
    free: "FreeInstance"(Pointer);
});

entry_points!(struct States {
    get: "GetFMUState"(Pointer, *mut Pointer) -> Status;
    set: "SetFMUState"(Pointer, Pointer) -> Status;
    free: "FreeFMUState"(Pointer, *mut Pointer) -> Status;
});

entry_points!(struct Ours {
    reset: "Reset"(Pointer) -> Status;
    review: "ReviewInputs"(Pointer, *mut i32, *mut i32, *mut u64) -> Status;
});

pub(super) struct Handle {
    pub pointer: Pointer,
    pub log: Box<Log>,
    state: Pointer,
    /// It has been initialized, and no call has failed since.
    may_terminate: bool,
    life: Life,
    states: Option<States>,
    ours: Option<Ours>,
    _fmu: Arc<Fmu>,
}

impl Handle {
    /// It has no instance yet.
    pub fn new(fmu: Arc<Fmu>) -> Attempt<Self> {
        let (library, &Description { version, abilities, .. }) = (&fmu.library, &fmu.description);
        Ok(Self {
            pointer: null_mut(),
            log: Box::default(),
            state: null_mut(),
            may_terminate: false,
            life: Life::look_up(library, version)?,
            states: abilities.saves.then(|| States::look_up(library, version)).transpose()?,
            ours: abilities.is_ours.then(|| Ours::look_up(library, version)).transpose()?,
            _fmu: fmu,
        })
    }

    #[inline(always)]
    pub fn check(&mut self, function: &str, status: Status) -> Attempt {
        self.log.check(function, status).inspect_err(|_| self.may_terminate = false)
    }

    #[inline(always)]
    pub fn able<T>(&self, functions: Option<T>) -> Attempt<T> {
        functions.ok_or_else(|| "it is asked for what it has not announced".into())
    }

    /// Frees the instance, if there is one, and takes the one that `instantiate` makes.
    pub fn renew(&mut self, instantiate: impl FnOnce() -> Pointer) -> Attempt {
        self.release();
        if !self.log.is_fatal() {
            self.log.complaint();
            self.pointer = instantiate();
        }
        match self.pointer.is_null() {
            true => Err(self.log.complaint().unwrap_or_else(|| "it cannot be instantiated".into())),
            false => Ok(()),
        }
    }

    /// Returns false if it has not reset. That of many other FMUs leaves something behind.
    pub fn reset(&mut self) -> Attempt<bool> {
        let Some(ours) = self.ours.filter(|_| !self.pointer.is_null()) else { return Ok(false) };
        self.may_terminate = false;
        self.log.complaint();
        // SAFETY: as the module says.
        self.check("Reset", unsafe { (ours.reset)(self.pointer) }).map(|()| true)
    }

    pub fn exit_initialization(&mut self) -> Attempt {
        self.may_terminate = true;
        // SAFETY: as the module says.
        self.check("ExitInitializationMode", unsafe { (self.life.exit)(self.pointer) })
    }

    #[inline(always)]
    pub fn save(&mut self) -> Attempt {
        let get = self.able(self.states)?.get;
        // Not every FMU reuses a state that it is given.
        if self.ours.is_none() {
            self.free_state();
        }
        // SAFETY: as the module says.
        let status = unsafe { get(self.pointer, &mut self.state) };
        self.check("GetFMUState", status)
    }

    pub fn restore(&mut self) -> Attempt {
        if self.log.is_fatal() {
            return Err("it has had a fatal error".into());
        }
        let set = self.able(self.states)?.set;
        self.may_terminate = true;
        // SAFETY: as the module says; a restore always follows a save.
        self.check("SetFMUState", unsafe { set(self.pointer, self.state) })
    }

    /// Our extension. The numbers are what is due, and for how many processes.
    #[inline(always)]
    pub fn review(&mut self, signature: Option<&mut u64>) -> Attempt<[i32; 2]> {
        let (mut due, mut processes, signature) =
            (0, 0, signature.map_or(null_mut(), std::ptr::from_mut));
        // SAFETY: as the module says.
        let status = unsafe {
            (self.able(self.ours)?.review)(self.pointer, &mut due, &mut processes, signature)
        };
        self.check("ReviewInputs", status).map(|()| [due, processes])
    }

    fn free_state(&mut self) {
        if let Some(states) = self.states.filter(|_| !self.state.is_null()) {
            // SAFETY: as the module says.
            unsafe { (states.free)(self.pointer, &mut self.state) };
            self.state = null_mut();
        }
    }

    fn release(&mut self) {
        if !self.pointer.is_null() && !self.log.is_fatal() {
            self.free_state();
            // SAFETY: as the module says; the instance is not used again.
            unsafe {
                if self.may_terminate {
                    (self.life.terminate)(self.pointer);
                }
                (self.life.free)(self.pointer);
            }
        }
        (self.pointer, self.may_terminate) = (null_mut(), false);
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.release();
    }
}
