//! What every entry point does with the host's pointers.
//!
//! # Safety
//! The entry points share one contract, the standard's: each pointer is null, or valid for the
//! length given with it; an instance or a state has not been freed; and no two calls use one
//! instance at the same time. A handle that is something else's is refused by its mark.

use std::ffi::{CStr, c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use automata_core::Simulation;

use crate::instance::{ANY_MODE, Annex, Instance, Mode};
use crate::logger::{Category, Logger};
use crate::refusal::{ERROR, OK, Outcome, Refusal, Status};

const INSTANCE: u64 = u64::from_le_bytes(*b"AUTOMATA");

/// What a host holds a pointer to.
#[repr(C)]
struct Marked<T> {
    mark: u64,
    value: T,
}

pub(crate) fn into_handle<T>(mark: u64, value: T) -> *mut c_void {
    Box::into_raw(Box::new(Marked { mark, value })).cast()
}

/// # Safety
/// `handle` must be null or valid for a read of 8 bytes. If those are `mark`, it must have come from
/// [`into_handle`] with a `T`, and no one else may use it while the result lives.
pub(crate) unsafe fn from_handle<'a, T>(mark: u64, handle: *mut c_void) -> Option<&'a mut T> {
    // SAFETY: as the caller promises.
    unsafe {
        let is_ours = !handle.is_null() && handle.cast::<u64>().read_unaligned() == mark;
        is_ours.then(|| &mut (*handle.cast::<Marked<T>>()).value)
    }
}

/// # Safety
/// As for [`from_handle`]; the handle is not used again.
pub(crate) unsafe fn free_handle<T>(mark: u64, handle: *mut c_void) -> Status {
    // SAFETY: as the caller promises.
    unsafe {
        if from_handle::<T>(mark, handle).is_none() {
            return if handle.is_null() { OK } else { ERROR };
        }
        let owned = Box::from_raw(handle.cast::<Marked<T>>());
        catch_unwind(AssertUnwindSafe(|| drop(owned))).map_or(ERROR, |()| OK)
    }
}

/// A new instance, or null after logging why there is none.
pub(crate) fn instantiate<A: Annex>(
    function: &str,
    logger: Logger,
    create: impl FnOnce() -> Outcome<(Simulation, A)>,
) -> *mut c_void {
    match catch_unwind(AssertUnwindSafe(create)).unwrap_or(Err(Refusal::Panic)) {
        Ok((simulation, annex)) => into_handle(INSTANCE, Instance::new(simulation, logger, annex)),
        Err(refusal) => {
            logger.log(Category::Error, &format_args!("{function}: {refusal}"));
            std::ptr::null_mut()
        }
    }
}

/// # Safety
/// As the module says; the instance is not used again.
pub(crate) unsafe fn free_instance<A>(handle: *mut c_void) {
    // SAFETY: as the caller promises.
    unsafe { free_handle::<Instance<A>>(INSTANCE, handle) };
}

/// Runs a call if the instance is in one of `modes`. Logs a refusal, and lets no panic out.
///
/// # Safety
/// As the module says.
#[inline]
pub(crate) unsafe fn guarded<A: Annex>(
    handle: *mut c_void,
    function: &str,
    modes: &[Mode],
    call: impl FnOnce(&mut Instance<A>) -> Outcome,
) -> Status {
    // SAFETY: by the contract it is null or a live instance that no one else is using.
    let Some(instance) = (unsafe { from_handle::<Instance<A>>(INSTANCE, handle) }) else {
        return ERROR;
    };
    let outcome = match modes.contains(&instance.mode) {
        true => catch_unwind(AssertUnwindSafe(|| call(instance))).unwrap_or(Err(Refusal::Panic)),
        false => Err(Refusal::OutOfOrder(instance.mode)),
    };
    outcome.unwrap_or_else(|refusal| refuse(instance, function, refusal))
}

/// Tries the quick form of a call between steps, and returns whether it has done all. If not, the
/// full form must follow, which also reports whatever is wrong.
///
/// # Safety
/// As the module says.
#[inline(always)]
pub(crate) unsafe fn quickly<A>(
    handle: *mut c_void,
    call: impl FnOnce(&mut Instance<A>) -> bool,
) -> bool {
    // SAFETY: by the contract it is null or a live instance that no one else is using.
    let instance = unsafe { from_handle::<Instance<A>>(INSTANCE, handle) };
    instance.is_some_and(|it| {
        it.mode == Mode::Stepping && catch_unwind(AssertUnwindSafe(|| call(it))).unwrap_or(false)
    })
}

/// Fills `values` for as long as `peek` knows them, and returns whether it knew all.
///
/// # Safety
/// Both arrays must be null or hold `count` items.
#[inline(always)]
pub(crate) unsafe fn peek_each<T>(
    (references, count, values): (*const u32, usize, *mut T),
    mut peek: impl FnMut(usize) -> Option<T>,
) -> bool {
    // SAFETY: neither is null, and the caller promises the rest.
    let mut fill = |index| unsafe {
        peek(*references.add(index) as usize).map(|it| values.add(index).write(it))
    };
    !references.is_null() && !values.is_null() && (0..count).all(|index| fill(index).is_some())
}

/// Passes each reference and its value to `absorb` for as long as it takes them, and returns whether
/// it took all.
///
/// # Safety
/// Both arrays must be null or hold `count` items.
#[inline(always)]
pub(crate) unsafe fn absorb_each<T: Copy>(
    (references, count, values): (*const u32, usize, *const T),
    mut absorb: impl FnMut(usize, T) -> bool,
) -> bool {
    // SAFETY: neither is null, and the caller promises the rest.
    let holds = |index| unsafe { absorb(*references.add(index) as usize, *values.add(index)) };
    !references.is_null() && !values.is_null() && (0..count).all(holds)
}

#[cold]
fn refuse<A: Annex>(instance: &mut Instance<A>, function: &str, refusal: Refusal) -> Status {
    if matches!(refusal, Refusal::Panic) {
        instance.mode = Mode::Failed;
    }
    instance.forward_log();
    instance.logger.log(Category::Error, &format_args!("{function}: {refusal}"));
    ERROR
}

/// # Safety
/// As the module says.
pub(crate) unsafe fn set_logging<A: Annex>(
    handle: *mut c_void,
    function: &str,
    on: bool,
    (categories, count): (*const *const c_char, usize),
) -> Status {
    // SAFETY: the instance, the array and its strings are as the contract says.
    unsafe {
        guarded::<A>(handle, function, ANY_MODE, |instance| {
            let names: Option<Vec<_>> =
                slice(categories, count)?.iter().map(|&x| string(x)).collect();
            instance.set_logging(on, &names.ok_or(Refusal::NullPointer)?)
        })
    }
}

/// # Safety
/// Each output must be null or writable.
#[inline]
pub(crate) unsafe fn review<A: Annex>(
    instance: &mut Instance<A>,
    due: *mut i32,
    processes: *mut i32,
    signature: *mut u64,
) -> Outcome {
    let (kind, count) = instance.review()?;
    // SAFETY: as the caller promises.
    unsafe {
        if !signature.is_null() {
            write(signature, 0, instance.simulation.signature())?;
        }
        write(due, 0, kind)?;
        write(processes, 0, count)
    }
}

/// Fills `values` with what `read` gives for each reference.
///
/// # Safety
/// Both arrays must be null or hold `count` items.
pub(crate) unsafe fn get_each<T>(
    (references, count, values): (*const u32, usize, *mut T),
    mut read: impl FnMut(u32) -> Outcome<T>,
) -> Outcome {
    // SAFETY: as the caller promises.
    unsafe {
        for (index, &reference) in slice(references, count)?.iter().enumerate() {
            write(values, index, read(reference)?)?;
        }
    }
    Ok(OK)
}

/// # Safety
/// Both arrays must be null or hold `count` items.
pub(crate) unsafe fn set_each<T: Copy>(
    (references, count, values): (*const u32, usize, *const T),
    mut set: impl FnMut(u32, T) -> Outcome<()>,
) -> Outcome {
    // SAFETY: as the caller promises.
    let (references, values) = unsafe { (slice(references, count)?, slice(values, count)?) };
    references.iter().zip(values).try_for_each(|(&reference, &value)| set(reference, value))?;
    Ok(OK)
}

/// For a type that no model has. Hosts make empty requests for those.
///
/// # Safety
/// `references` must be null or hold `count` items.
pub(crate) unsafe fn expect_none(references: *const u32, count: usize) -> Outcome {
    // SAFETY: as the caller promises.
    let first = unsafe { slice(references, count) }?.first();
    first.map_or(Ok(OK), |&first| Err(Refusal::UnknownReference(first)))
}

/// # Safety
/// `items` must be null or valid for `count` reads while the slice lives.
pub(crate) unsafe fn slice<'a, T>(items: *const T, count: usize) -> Outcome<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if items.is_null() => Err(Refusal::NullPointer),
        // SAFETY: it is not null, and the caller promises the rest.
        _ => Ok(unsafe { std::slice::from_raw_parts(items, count) }),
    }
}

/// Writes one item of an output, which the host need not have initialized.
///
/// # Safety
/// `items` must be null or valid for a write at `index`.
pub(crate) unsafe fn write<T>(items: *mut T, index: usize, value: T) -> Outcome {
    if items.is_null() {
        return Err(Refusal::NullPointer);
    }
    // SAFETY: it is not null, and the caller promises the rest.
    unsafe { items.add(index).write(value) };
    Ok(OK)
}

/// # Safety
/// `text` must be null or a C string.
pub(crate) unsafe fn string(text: *const c_char) -> Option<String> {
    // SAFETY: it is not null, and the caller promises the rest.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
}
