//! The extension for choices, which is the same in both versions of the standard.

use std::ffi::c_char;

use automata_core::{Alternatives, Simulation, SimulationError};

use crate::boundary::write;
use crate::instance::{Annex, Instance, Mode};
use crate::refusal::{OK, Outcome, Refusal};

fn ask<A: Annex, T>(
    instance: &mut Instance<A>,
    call: impl FnOnce(&mut Simulation) -> Result<T, SimulationError>,
) -> Outcome<T> {
    let outcome = call(&mut instance.simulation);
    instance.forward_log();
    if let Err(SimulationError::Fault(_)) = outcome {
        instance.mode = Mode::Failed;
    }
    Ok(outcome?)
}

/// # Safety
/// Each output must be null or writable.
pub(crate) unsafe fn count<A: Annex>(
    instance: &mut Instance<A>,
    output: *mut i32,
    notes: *mut i32,
) -> Outcome {
    let Alternatives { count, are_of_a_net, has_drawn } = ask(instance, Simulation::alternatives)?;
    // SAFETY: as the caller promises.
    unsafe {
        if !notes.is_null() {
            write(notes, 0, i32::from(are_of_a_net) + 2 * i32::from(has_drawn))?;
        }
        write(output, 0, count.cast_signed())
    }
}

/// # Safety
/// `text` must be null or have room for `size` bytes.
pub(crate) unsafe fn describe<A: Annex>(
    instance: &mut Instance<A>,
    index: i32,
    text: *mut c_char,
    size: i32,
) -> Outcome {
    let room = usize::try_from(size).ok().and_then(|size| size.checked_sub(1));
    let room = room.ok_or(Refusal::Misuse("the text has no room"))?;
    let whole = ask(instance, |simulation| simulation.describe_alternative(index))?;
    let end = (0..=room.min(whole.len())).rfind(|&end| whole.is_char_boundary(end)).unwrap_or(0);
    for (position, byte) in whole.bytes().take(end).chain([0]).enumerate() {
        // SAFETY: as the caller promises; the position is below `size`.
        unsafe { write(text, position, byte as c_char) }?;
    }
    Ok(OK)
}

pub(crate) fn choose<A: Annex>(instance: &mut Instance<A>, index: i32) -> Outcome {
    ask(instance, |simulation| simulation.choose(index)).map(|()| OK)
}
