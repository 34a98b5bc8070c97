//! Saved states, which both versions of the standard handle alike.
//!
//! # Safety
//! Every pointer must be as the contract in `boundary` says.

use std::ffi::c_void;

use automata_core::{SimulationError, Snapshot};

use crate::boundary::{free_handle, from_handle, into_handle, slice, write};
use crate::instance::{Annex, Instance};
use crate::refusal::{OK, Outcome, Refusal, Status};

const STATE: u64 = u64::from_le_bytes(*b"AUTSAVED");

/// The identity comes first: another FMU's snapshot can have another layout.
#[repr(C)]
struct Saved {
    identity: [u8; 16],
    snapshot: Snapshot,
}

fn null() -> Refusal {
    Refusal::NullPointer
}

impl<A: Annex> Instance<A> {
    /// # Safety
    /// As the module says.
    #[inline]
    unsafe fn snapshot<'a>(&self, state: *mut c_void) -> Outcome<&'a mut Snapshot> {
        // SAFETY: as the caller promises; the rest is only touched if this FMU has made it.
        unsafe {
            let reason = match from_handle::<[u8; 16]>(STATE, state).copied() {
                _ if state.is_null() => return Err(null()),
                Some(identity) if identity == self.simulation.identity() => {
                    return from_handle::<Saved>(STATE, state)
                        .map(|it| &mut it.snapshot)
                        .ok_or_else(null);
                }
                Some(_) => "it belongs to another model",
                None => "it is not a state written by this software",
            };
            Err(SimulationError::BadSnapshot(reason).into())
        }
    }

    #[cold]
    fn handle_for(&self, snapshot: Snapshot) -> *mut c_void {
        into_handle(STATE, Saved { identity: self.simulation.identity(), snapshot })
    }

    /// # Safety
    /// As the module says; `*state` is null or a state to overwrite.
    pub unsafe fn get_state(&self, state: *mut *mut c_void) -> Outcome {
        // SAFETY: as the caller promises.
        unsafe {
            let handle = state.as_mut().ok_or_else(null)?;
            if handle.is_null() {
                *handle = self.handle_for(self.simulation.save());
            }
            let snapshot = self.snapshot(*handle)?;
            self.simulation.save_into(snapshot);
            self.complete(snapshot);
        }
        Ok(OK)
    }

    /// # Safety
    /// As the module says.
    pub unsafe fn set_state(&mut self, state: *mut c_void) -> Outcome {
        // SAFETY: as the caller promises.
        self.vital(|it| it.restore(unsafe { it.snapshot(state) }?))
    }

    /// # Safety
    /// As the module says.
    pub unsafe fn serialized_size(&self, state: *mut c_void, size: *mut usize) -> Outcome {
        // SAFETY: as the caller promises.
        unsafe { write(size, 0, self.snapshot(state)?.to_bytes().len()) }
    }

    /// # Safety
    /// As the module says.
    pub unsafe fn serialize(&self, state: *mut c_void, buffer: *mut u8, size: usize) -> Outcome {
        // SAFETY: as the caller promises; at most `size` bytes are written.
        unsafe {
            let bytes = self.snapshot(state)?.to_bytes();
            if bytes.len() > size {
                return Err(Refusal::WrongSize { given: size, needed: bytes.len() });
            }
            bytes.into_iter().enumerate().try_fold(OK, |_, (index, x)| write(buffer, index, x))
        }
    }

    /// What `*state` held is not read, since the standard does not ask hosts to initialize it.
    ///
    /// # Safety
    /// As the module says.
    pub unsafe fn deserialize(
        &self,
        bytes: *const u8,
        size: usize,
        state: *mut *mut c_void,
    ) -> Outcome {
        if state.is_null() {
            return Err(Refusal::NullPointer);
        }
        // SAFETY: as the caller promises.
        unsafe {
            let snapshot = self.simulation.snapshot_from_bytes(slice(bytes, size)?)?;
            write(state, 0, self.handle_for(snapshot))
        }
    }
}

/// It needs no instance: Ptolemy II has already freed that when it frees the states.
///
/// # Safety
/// As the module says; a state of another FMU must be freed by that one.
pub(crate) unsafe fn free_state(state: *mut *mut c_void) -> Status {
    // SAFETY: as the caller promises.
    unsafe {
        state.as_mut().map_or(OK, |handle| free_handle::<Saved>(STATE, std::mem::take(handle)))
    }
}
