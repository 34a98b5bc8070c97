//! What an instance is in both versions of the standard: a pointer, saved states and a log.
//!
//! Each call is safe because `pointer` is a live instance of the library that the functions are
//! from, and each of `saved` is null or a state of that instance.

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::sync::Arc;

use crate::description::Description;
use crate::error::Attempt;
use crate::fmu::Fmu;
use crate::library::{Library, entry_points};
use crate::log::{Log, Status};
use crate::unit::Alternatives;

pub(crate) type Pointer = *mut c_void;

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

entry_points!(struct Bytes {
    size: "SerializedFMUStateSize"(Pointer, Pointer, *mut usize) -> Status;
    write: "SerializeFMUState"(Pointer, Pointer, *mut u8, usize) -> Status;
    read: "DeserializeFMUState"(Pointer, *const u8, usize, *mut Pointer) -> Status;
});

entry_points!(struct Choices {
    count: "CountAlternatives"(Pointer, *mut i32, *mut i32) -> Status;
    describe: "DescribeAlternative"(Pointer, i32, *mut u8, i32) -> Status;
    choose: "ChooseAlternative"(Pointer, i32) -> Status;
});

pub(crate) struct Handle {
    pub pointer: Pointer,
    pub log: Box<Log>,
    /// Whether states from before the present step are restored.
    pub forks: bool,
    saved: Vec<Pointer>,
    /// It has been initialized, and no call has failed since.
    may_terminate: bool,
    life: Life,
    states: Option<States>,
    ours: Option<Ours>,
    /// These are missed only when they are needed.
    bytes: Attempt<Bytes>,
    choices: Attempt<Choices>,
    _fmu: Arc<Fmu>,
}

impl Handle {
    /// It has no instance yet.
    pub fn new(fmu: Arc<Fmu>) -> Attempt<Self> {
        let (library, &Description { version, abilities, .. }) = (fmu.library()?, &fmu.description);
        Ok(Self {
            pointer: null_mut(),
            log: Box::default(),
            forks: false,
            saved: Vec::new(),
            may_terminate: false,
            life: Life::look_up(library, version)?,
            states: abilities.saves.then(|| States::look_up(library, version)).transpose()?,
            ours: abilities.is_ours.then(|| Ours::look_up(library, version)).transpose()?,
            bytes: Bytes::look_up(library, version),
            choices: Choices::look_up(library, version),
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
    pub fn save(&mut self, slot: usize) -> Attempt {
        let get = self.able(self.states)?.get;
        // Not every FMU reuses a state that it is given.
        if self.ours.is_none() || slot >= self.saved.len() {
            self.vacate(slot);
        }
        // SAFETY: as the module says.
        let status = unsafe { get(self.pointer, &mut self.saved[slot]) };
        self.check("GetFMUState", status)
    }

    pub fn restore(&mut self, slot: usize) -> Attempt {
        if self.log.is_fatal() {
            return Err("it has had a fatal error".into());
        }
        let (set, state) = (self.able(self.states)?.set, self.state(slot)?);
        self.may_terminate = true;
        // SAFETY: as the module says.
        self.check("SetFMUState", unsafe { set(self.pointer, state) })
    }

    pub fn serialize(&mut self, slot: usize) -> Attempt<Vec<u8>> {
        let (functions, state, mut size) = (self.bytes.clone()?, self.state(slot)?, 0);
        // SAFETY: as the module says.
        let status = unsafe { (functions.size)(self.pointer, state, &mut size) };
        self.check("SerializedFMUStateSize", status)?;
        let mut bytes = vec![0; size];
        // SAFETY: as the module says; the buffer has that size.
        let status = unsafe { (functions.write)(self.pointer, state, bytes.as_mut_ptr(), size) };
        self.check("SerializeFMUState", status).map(|()| bytes)
    }

    pub fn deserialize(&mut self, slot: usize, bytes: &[u8]) -> Attempt {
        let read = self.bytes.clone()?.read;
        self.vacate(slot);
        // SAFETY: as the module says; another instance of this FMU has written the bytes.
        let status =
            unsafe { read(self.pointer, bytes.as_ptr(), bytes.len(), &mut self.saved[slot]) };
        self.check("DeserializeFMUState", status)
    }

    fn state(&self, slot: usize) -> Attempt<Pointer> {
        self.saved.get(slot).copied().ok_or_else(|| "it has saved no state".into())
    }

    pub fn alternatives(&mut self) -> Attempt<Alternatives> {
        let (call, mut count, mut notes) = (self.choices.clone()?.count, 0, 0);
        // SAFETY: as the module says.
        let status = unsafe { call(self.pointer, &mut count, &mut notes) };
        self.check("CountAlternatives", status)?;
        let [are_of_a_net, has_drawn] = [1, 2].map(|bit| notes & bit != 0);
        Ok(Alternatives { count: count.unsigned_abs(), are_of_a_net, has_drawn })
    }

    pub fn describe(&mut self, alternative: i32) -> Attempt<String> {
        const ROOM: usize = 4096;
        let (call, mut text) = (self.choices.clone()?.describe, [0; ROOM]);
        // SAFETY: as the module says; the buffer has that size.
        let status = unsafe { call(self.pointer, alternative, text.as_mut_ptr(), ROOM as i32) };
        self.check("DescribeAlternative", status)?;
        Ok(CStr::from_bytes_until_nul(&text).unwrap_or_default().to_string_lossy().into())
    }

    pub fn choose(&mut self, alternative: i32) -> Attempt {
        let call = self.choices.clone()?.choose;
        // SAFETY: as the module says.
        self.check("ChooseAlternative", unsafe { call(self.pointer, alternative) })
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

    /// Makes the slot exist, and hold no state.
    fn vacate(&mut self, slot: usize) {
        self.saved.resize(self.saved.len().max(slot + 1), null_mut());
        if let Some(states) = self.states.filter(|_| !self.saved[slot].is_null()) {
            // SAFETY: as the module says.
            unsafe { (states.free)(self.pointer, &mut self.saved[slot]) };
            self.saved[slot] = null_mut();
        }
    }

    fn release(&mut self) {
        if !self.pointer.is_null() && !self.log.is_fatal() {
            (0..self.saved.len()).for_each(|slot| self.vacate(slot));
            // SAFETY: as the module says; the instance is not used again.
            unsafe {
                if self.may_terminate {
                    (self.life.terminate)(self.pointer);
                }
                (self.life.free)(self.pointer);
            }
        }
        self.saved.clear();
        (self.pointer, self.may_terminate) = (null_mut(), false);
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.release();
    }
}
