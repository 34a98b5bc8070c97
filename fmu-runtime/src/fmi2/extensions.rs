//! Entry points beyond the standard. `cbindgen` turns this file into the header inside each FMU.

use std::ffi::c_char;

use super::Instance;
use super::types::*;
use crate::alternatives;
use crate::boundary::{guarded, review, write};
use crate::instance::Mode::Stepping;

/// Gives the time from now to the next transition, for the inputs as they are set: 0 if one is due,
/// and infinity if there will be none. Where an ODE decides, it may be only as far as was searched.
/// With `fmu.reject_steps`, every step up to it is accepted. The call changes nothing.
///
/// It is allowed where `fmi2DoStep` is. Hosts disagree on how to announce it, so
/// `modelDescription.xml` does not; look the symbol up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetMaxStepSize(c: fmi2Component, size: *mut fmi2Real) -> fmi2Status {
    // SAFETY: the instance and the output are as the contract in `boundary` says.
    unsafe {
        guarded::<()>(c, "fmi2GetMaxStepSize", &[Stepping], |it| {
            write(size, 0, it.simulation.max_step()?)
        })
    }
}

/// A step of length zero that fires nothing: the model takes its inputs, outputs that equations
/// define follow, and a label that nothing can receive is dropped.
///
/// `due` becomes 0 if no transition is due now, 1 for one of the model's own, 2 for one that leaves
/// a committed location, and 3 for the receipt of a label. `processes` becomes the number of
/// processes among which the model would draw. `signature`, unless it is null, becomes a hash of
/// how the guards and invariants stand; two from one instant differ if inputs have changed that.
///
/// It is allowed where `fmi2DoStep` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2ReviewInputs(
    c: fmi2Component,
    due: *mut fmi2Integer,
    processes: *mut fmi2Integer,
    signature: *mut u64,
) -> fmi2Status {
    // SAFETY: the instance and the outputs are as the contract in `boundary` says.
    unsafe {
        guarded(c, "fmi2ReviewInputs", &[Stepping], |it: &mut Instance| {
            review(it, due, processes, signature)
        })
    }
}

/// Takes the inputs as `fmi2ReviewInputs` does, and counts the ways in which the transition that is
/// due now can go: 0 if none is due. With `fmu.reject_steps`, every step stops at such a point.
///
/// Alternatives are the edges, `select` bindings, receivers and branches among which the model
/// would draw or take the first, numbered from 0 in document order, under `must` with the outputs
/// first. Delays are none.
///
/// `notes`, unless it is null, gets flags: bit 0 if they are the transitions of a Petri net, and
/// bit 1 if the run so far has drawn a delay or a number from its seed. Ignore all other bits.
///
/// It is allowed where `fmi2DoStep` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2CountAlternatives(
    c: fmi2Component,
    count: *mut fmi2Integer,
    notes: *mut fmi2Integer,
) -> fmi2Status {
    // SAFETY: the instance and the outputs are as the contract in `boundary` says.
    unsafe {
        guarded(c, "fmi2CountAlternatives", &[Stepping], |it: &mut Instance| {
            alternatives::count(it, count, notes)
        })
    }
}

/// Writes what an alternative does to `text`, in UTF-8 and cut to `size` bytes with the final zero.
///
/// It is allowed where `fmi2DoStep` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2DescribeAlternative(
    c: fmi2Component,
    index: fmi2Integer,
    text: *mut c_char,
    size: fmi2Integer,
) -> fmi2Status {
    // SAFETY: the instance and the output are as the contract in `boundary` says.
    unsafe {
        guarded(c, "fmi2DescribeAlternative", &[Stepping], |it: &mut Instance| {
            alternatives::describe(it, index, text, size)
        })
    }
}

/// Has the transition that is due go this way when it fires. The choice is part of a saved state,
/// and lapses if an input changes first. An index that is none is an error, and changes nothing.
///
/// It is allowed where `fmi2DoStep` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2ChooseAlternative(c: fmi2Component, index: fmi2Integer) -> fmi2Status {
    // SAFETY: the instance is as the contract in `boundary` says.
    unsafe {
        guarded(c, "fmi2ChooseAlternative", &[Stepping], |it: &mut Instance| {
            alternatives::choose(it, index)
        })
    }
}
