//! Stepping, and asking how a step went.

use automata_core::Step;

use super::Instance;
use super::types::*;
use crate::boundary::{guarded, quickly, write};
use crate::instance::Mode::*;
use crate::instance::{ANY_MODE, Mode};
use crate::refusal::{Outcome, Refusal};

const STEPPED: &[Mode] = &[Stepping, Ended, Terminated];

fn step(instance: &mut Instance, time: f64, size: f64) -> Outcome {
    if instance.mode == Ended {
        // Ptolemy II repeats a discarded step before it looks at why.
        let is_repeat = time < instance.simulation.time();
        return if is_repeat { Ok(fmi2Discard) } else { Err(Refusal::OutOfOrder(Ended)) };
    }
    match instance.step(time, size, instance.simulation.firing(size))? {
        Step::Completed => return Ok(fmi2OK),
        Step::Rejected => instance.log_rejection(time, size),
        _ => {}
    }
    Ok(fmi2Discard)
}

/// # Safety
/// The instance must be as the contract says.
#[inline(never)]
unsafe extern "C" fn step_in_full(c: fmi2Component, time: f64, size: f64) -> fmi2Status {
    // SAFETY: as the caller promises.
    unsafe {
        guarded::<()>(c, "fmi2DoStep", &[Stepping, Ended], |it| it.vital(|it| step(it, time, size)))
    }
}

/// The last argument is ignored, since Ptolemy II restores earlier states whatever it has said.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2DoStep(
    c: fmi2Component,
    time: fmi2Real,
    size: fmi2Real,
    _no_earlier_restore: fmi2Boolean,
) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe {
        if quickly::<()>(c, |it| it.coast(time, size)) {
            fmi2OK
        } else {
            step_in_full(c, time, size)
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2CancelStep(c: fmi2Component) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded::<()>(c, "fmi2CancelStep", ANY_MODE, |_| Err(Refusal::Unsupported)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetRealStatus(
    c: fmi2Component,
    kind: fmi2StatusKind,
    value: *mut fmi2Real,
) -> fmi2Status {
    // SAFETY: the instance and the output are as the contract says.
    unsafe {
        guarded::<()>(c, "fmi2GetRealStatus", STEPPED, |it| match kind {
            fmi2LastSuccessfulTime => write(value, 0, it.simulation.time()),
            _ => Ok(fmi2Discard),
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetBooleanStatus(
    c: fmi2Component,
    kind: fmi2StatusKind,
    value: *mut fmi2Boolean,
) -> fmi2Status {
    // SAFETY: the instance and the output are as the contract says.
    unsafe {
        guarded::<()>(c, "fmi2GetBooleanStatus", STEPPED, |it| match kind {
            fmi2Terminated => write(value, 0, (it.mode != Stepping).into()),
            _ => Ok(fmi2Discard),
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetStatus(
    c: fmi2Component,
    _kind: fmi2StatusKind,
    _value: *mut fmi2Status,
) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded::<()>(c, "fmi2GetStatus", STEPPED, |_| Ok(fmi2Discard)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetIntegerStatus(
    c: fmi2Component,
    _kind: fmi2StatusKind,
    _value: *mut fmi2Integer,
) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded::<()>(c, "fmi2GetIntegerStatus", STEPPED, |_| Ok(fmi2Discard)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetStringStatus(
    c: fmi2Component,
    _kind: fmi2StatusKind,
    _value: *mut fmi2String,
) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded::<()>(c, "fmi2GetStringStatus", STEPPED, |_| Ok(fmi2Discard)) }
}
