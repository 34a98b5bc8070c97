//! Reading and setting variables.

use automata_core::{Simulation, Value, ValueType};

use super::Instance;
use super::types::*;
use crate::boundary::{absorb_each, expect_none, get_each, guarded, peek_each, quickly, set_each};
use crate::instance::{ANY_MODE, SETTABLE};
use crate::refusal::{Outcome, Refusal};

/// A type of the standard's, and the names of its two functions.
trait Scalar {
    type C: Copy;
    const TYPE: ValueType;
    const NAMES: [&str; 2];
    fn value(raw: Self::C) -> Value;
    fn raw(number: f64) -> Self::C;
    fn peek(simulation: &mut Simulation, port: usize) -> Option<Self::C>;
}

enum Reals {}
enum Integers<const ARE_BOOLEAN: bool> {}

impl Scalar for Reals {
    type C = f64;
    const TYPE: ValueType = ValueType::Real;
    const NAMES: [&str; 2] = ["fmi2GetReal", "fmi2SetReal"];

    fn value(raw: f64) -> Value {
        Value::Real(raw)
    }

    fn raw(number: f64) -> f64 {
        number
    }

    #[inline(always)]
    fn peek(simulation: &mut Simulation, port: usize) -> Option<f64> {
        simulation.peek(port, Self::TYPE)
    }
}

impl<const ARE_BOOLEAN: bool> Scalar for Integers<ARE_BOOLEAN> {
    type C = i32;
    const TYPE: ValueType = if ARE_BOOLEAN { ValueType::Boolean } else { ValueType::Integer };
    const NAMES: [&str; 2] = if ARE_BOOLEAN {
        ["fmi2GetBoolean", "fmi2SetBoolean"]
    } else {
        ["fmi2GetInteger", "fmi2SetInteger"]
    };

    fn value(raw: i32) -> Value {
        if ARE_BOOLEAN { Value::Boolean(raw != 0) } else { Value::Integer(raw) }
    }

    fn raw(number: f64) -> i32 {
        number as i32
    }

    #[inline(always)]
    fn peek(simulation: &mut Simulation, port: usize) -> Option<i32> {
        simulation.peek_integer(port, Self::TYPE)
    }
}

/// A single value needs no loop, and so no registers saved.
///
/// # Safety
/// The instance and the arrays must be as the contract says.
#[inline(always)]
unsafe fn get<S: Scalar>(
    c: fmi2Component,
    vr: *const u32,
    count: usize,
    values: *mut S::C,
) -> fmi2Status {
    // SAFETY: as the caller promises.
    unsafe {
        let peek = |it: &mut Instance| {
            peek_each((vr, 1, values), |port| S::peek(&mut it.simulation, port))
        };
        if count == 1 && quickly(c, peek) { fmi2OK } else { get_in_full::<S>(c, vr, count, values) }
    }
}

/// # Safety
/// As for [`get`].
#[inline(never)]
unsafe extern "C" fn get_in_full<S: Scalar>(
    c: fmi2Component,
    vr: *const u32,
    count: usize,
    values: *mut S::C,
) -> fmi2Status {
    // SAFETY: as the caller promises.
    unsafe {
        let peek = |it: &mut Instance| {
            peek_each((vr, count, values), |port| S::peek(&mut it.simulation, port))
        };
        if quickly(c, peek) {
            return fmi2OK;
        }
        guarded::<()>(c, S::NAMES[0], ANY_MODE, |it| {
            get_each((vr, count, values), |reference| it.get(reference, S::TYPE).map(S::raw))
        })
    }
}

/// # Safety
/// As for [`get`].
#[inline(always)]
unsafe fn set<S: Scalar>(
    c: fmi2Component,
    vr: *const u32,
    count: usize,
    values: *const S::C,
) -> fmi2Status {
    // SAFETY: as the caller promises.
    unsafe {
        let absorb = |it: &mut Instance| {
            absorb_each((vr, count, values), |port, raw| {
                it.simulation.absorb(port, S::TYPE, S::value(raw).to_f64())
            })
        };
        if quickly(c, absorb) { fmi2OK } else { set_in_full::<S>(c, vr, count, values) }
    }
}

/// # Safety
/// As for [`get`].
#[inline(never)]
unsafe extern "C" fn set_in_full<S: Scalar>(
    c: fmi2Component,
    vr: *const u32,
    count: usize,
    values: *const S::C,
) -> fmi2Status {
    // SAFETY: as the caller promises.
    unsafe {
        let set = |it: &mut Instance| {
            set_each((vr, count, values), |reference, raw| {
                it.set(reference, S::TYPE, S::value(raw))
            })
        };
        guarded::<()>(c, S::NAMES[1], SETTABLE, |it| it.vital(set))
    }
}

/// Hosts make empty requests for what an FMU does not offer.
fn unsupported(count: usize) -> Outcome {
    if count == 0 { Ok(fmi2OK) } else { Err(Refusal::Unsupported) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetReal(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    count: usize,
    values: *mut fmi2Real,
) -> fmi2Status {
    // SAFETY: the instance and the arrays are as the contract says.
    unsafe { get::<Reals>(c, vr, count, values) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetReal(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    count: usize,
    values: *const fmi2Real,
) -> fmi2Status {
    // SAFETY: the instance and the arrays are as the contract says.
    unsafe { set::<Reals>(c, vr, count, values) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetInteger(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    count: usize,
    values: *mut fmi2Integer,
) -> fmi2Status {
    // SAFETY: the instance and the arrays are as the contract says.
    unsafe { get::<Integers<false>>(c, vr, count, values) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetInteger(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    count: usize,
    values: *const fmi2Integer,
) -> fmi2Status {
    // SAFETY: the instance and the arrays are as the contract says.
    unsafe { set::<Integers<false>>(c, vr, count, values) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetBoolean(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    count: usize,
    values: *mut fmi2Boolean,
) -> fmi2Status {
    // SAFETY: the instance and the arrays are as the contract says.
    unsafe { get::<Integers<true>>(c, vr, count, values) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetBoolean(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    count: usize,
    values: *const fmi2Boolean,
) -> fmi2Status {
    // SAFETY: the instance and the arrays are as the contract says.
    unsafe { set::<Integers<true>>(c, vr, count, values) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetString(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    count: usize,
    _values: *mut fmi2String,
) -> fmi2Status {
    // SAFETY: the instance and the arrays are as the contract says.
    unsafe { guarded::<()>(c, "fmi2GetString", ANY_MODE, |_| expect_none(vr, count)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetString(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    count: usize,
    _values: *const fmi2String,
) -> fmi2Status {
    // SAFETY: the instance and the arrays are as the contract says.
    unsafe { guarded::<()>(c, "fmi2SetString", SETTABLE, |_| expect_none(vr, count)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetDirectionalDerivative(
    c: fmi2Component,
    _unknowns: *const fmi2ValueReference,
    count: usize,
    _knowns: *const fmi2ValueReference,
    _known_count: usize,
    _seeds: *const fmi2Real,
    _results: *mut fmi2Real,
) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded::<()>(c, "fmi2GetDirectionalDerivative", ANY_MODE, |_| unsupported(count)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetRealInputDerivatives(
    c: fmi2Component,
    _vr: *const fmi2ValueReference,
    count: usize,
    _orders: *const fmi2Integer,
    _values: *const fmi2Real,
) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded::<()>(c, "fmi2SetRealInputDerivatives", SETTABLE, |_| unsupported(count)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetRealOutputDerivatives(
    c: fmi2Component,
    _vr: *const fmi2ValueReference,
    count: usize,
    _orders: *const fmi2Integer,
    _values: *mut fmi2Real,
) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded::<()>(c, "fmi2GetRealOutputDerivatives", ANY_MODE, |_| unsupported(count)) }
}
