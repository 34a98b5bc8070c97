//! Entry points beyond the standard. `cbindgen` turns this file into the header inside each FMU.

use std::ffi::c_char;

use super::Instance;
use super::types::*;
use crate::alternatives;
use crate::boundary::{guarded, review};
use crate::instance::Mode::{Event, Stepping};

/// A step of length zero that fires nothing: the model takes its inputs, outputs that equations
/// define follow, and a label that nothing can receive is dropped.
///
/// `due` becomes 0 if no transition is due now, 1 for one of the model's own, 2 for one that leaves
/// a committed location, and 3 for the receipt of a label. `processes` becomes the number of
/// processes among which the model would draw. `signature`, unless it is null, becomes a hash of
/// how the guards and invariants stand; two from one instant differ if inputs have changed that.
///
/// It is allowed in step mode and in event mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3ReviewInputs(
    instance: fmi3Instance,
    due: *mut fmi3Int32,
    processes: *mut fmi3Int32,
    signature: *mut u64,
) -> fmi3Status {
    // SAFETY: the instance and the outputs are as the contract in `boundary` says.
    unsafe {
        guarded(instance, "fmi3ReviewInputs", &[Stepping, Event], |it: &mut Instance| {
            review(it, due, processes, signature)
        })
    }
}

/// Takes the inputs as `fmi3ReviewInputs` does, and counts the ways in which the transition that is
/// due now can go: 0 if none is due. With `fmu.reject_steps`, every step stops at such a point.
///
/// Alternatives are the edges, `select` bindings, receivers and branches among which the model
/// would draw or take the first, numbered from 0 in document order, under `must` with the outputs
/// first. Delays are none.
///
/// `notes`, unless it is null, gets flags: bit 0 if they are the transitions of a Petri net, and
/// bit 1 if the run so far has drawn a delay or a number from its seed. Ignore all other bits.
///
/// It is allowed in step mode and in event mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3CountAlternatives(
    instance: fmi3Instance,
    count: *mut fmi3Int32,
    notes: *mut fmi3Int32,
) -> fmi3Status {
    // SAFETY: the instance and the outputs are as the contract in `boundary` says.
    unsafe {
        guarded(instance, "fmi3CountAlternatives", &[Stepping, Event], |it: &mut Instance| {
            alternatives::count(it, count, notes)
        })
    }
}

/// Writes what an alternative does to `text`, in UTF-8 and cut to `size` bytes with the final zero.
///
/// It is allowed in step mode and in event mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3DescribeAlternative(
    instance: fmi3Instance,
    index: fmi3Int32,
    text: *mut c_char,
    size: fmi3Int32,
) -> fmi3Status {
    // SAFETY: the instance and the output are as the contract in `boundary` says.
    unsafe {
        guarded(instance, "fmi3DescribeAlternative", &[Stepping, Event], |it: &mut Instance| {
            alternatives::describe(it, index, text, size)
        })
    }
}

/// Has the transition that is due go this way when it fires. The choice is part of a saved state,
/// and lapses if an input changes first. An index that is none is an error, and changes nothing.
///
/// It is allowed in step mode and in event mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3ChooseAlternative(
    instance: fmi3Instance,
    index: fmi3Int32,
) -> fmi3Status {
    // SAFETY: the instance is as the contract in `boundary` says.
    unsafe {
        guarded(instance, "fmi3ChooseAlternative", &[Stepping, Event], |it: &mut Instance| {
            alternatives::choose(it, index)
        })
    }
}
