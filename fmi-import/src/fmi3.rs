//! The calls of FMI 3.0.
//!
//! Each is safe because the handle is a live instance of the library that the functions are from, and
//! each array is as long as it is said to be. A [`Calls`] method needs `instantiate` to have succeeded.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::null;
use std::sync::Arc;

use crate::description::Description;
use crate::error::Attempt;
use crate::fmu::Fmu;
use crate::handle::{Handle, Pointer};
use crate::instance::Calls;
use crate::library::{Library, entry_points};
use crate::log::{DISCARD, Status, fmi_import_log};
use crate::model_variables::{CType, Slot};
use crate::unit::{Experiment, Stepped, whole};

type Text = *const c_char;
type Logger = unsafe extern "C" fn(Pointer, Status, Text, Text);
/// A flag that the FMU writes. Any byte is sound here, which is not so for `bool`.
type Flag = *mut u8;
/// The getters and setters differ only in what their array holds.
type Access = unsafe extern "C" fn(Pointer, *const u32, usize, *mut c_void, usize) -> Status;

const TYPES: [&str; 12] = [
    "Float32", "Float64", "Int8", "UInt8", "Int16", "UInt16", "Int32", "UInt32", "Int64", "UInt64",
    "Boolean", "String",
];

entry_points!(struct Basics {
    instantiate: "InstantiateCoSimulation"(Text, Text, Text, bool, bool, bool, bool, *const u32, usize, Pointer, Logger, *const c_void) -> Pointer;
    enter: "EnterInitializationMode"(Pointer, bool, f64, f64, bool, f64) -> Status;
    step: "DoStep"(Pointer, f64, f64, bool, Flag, Flag, Flag, *mut f64) -> Status;
});

entry_points!(struct Events {
    enter: "EnterEventMode"(Pointer) -> Status;
    update: "UpdateDiscreteStates"(Pointer, Flag, Flag, Flag, Flag, Flag, *mut f64) -> Status;
    leave: "EnterStepMode"(Pointer) -> Status;
    get_clock: "GetClock"(Pointer, *const u32, usize, Flag) -> Status;
    set_clock: "SetClock"(Pointer, *const u32, usize, *const bool) -> Status;
});

struct Functions {
    basics: Basics,
    /// By type, for those that the FMU has.
    accesses: [Option<[Access; 2]>; TYPES.len()],
    events: Option<Events>,
}

impl Functions {
    pub fn find(library: &Library, description: &Description) -> Attempt<Self> {
        let mut accesses = [None; TYPES.len()];
        for (index, name) in TYPES.iter().enumerate() {
            if description.slots.iter().any(|slot| slot.c_type as usize == index) {
                // SAFETY: the type is that of the headers, and each instance holds on to its FMU.
                let find = |verb| unsafe { library.function(&format!("fmi3{verb}{name}")) };
                accesses[index] = Some([find("Get")?, find("Set")?]);
            }
        }
        let has_events = description.has_event_mode || description.has_clocks();
        Ok(Self {
            basics: Basics::look_up(library, 3)?,
            accesses,
            events: has_events.then(|| Events::look_up(library, 3)).transpose()?,
        })
    }
}

pub(crate) struct Fmi3 {
    /// It comes first, so that it is freed before what the FMU may point to.
    handle: Handle,
    functions: Functions,
    uses_events: bool,
    may_return_early: bool,
    /// What it has asked for in its last step or update.
    pub wants_event_mode: bool,
    pub wants_to_end: bool,
    /// The name, the token and the resources.
    texts: [CString; 3],
    /// Room for an array of any type.
    buffer: Vec<u64>,
}

/// Calls one of two macros with the Rust type that `$c_type` names.
macro_rules! by_type {
    ($c_type:expr, $float:ident, $integer:ident) => {
        match $c_type {
            CType::Float32 => $float!(f32),
            CType::Float64 => $float!(f64),
            CType::Int8 => $integer!(i8),
            CType::Int16 => $integer!(i16),
            CType::UInt16 => $integer!(u16),
            CType::Int32 => $integer!(i32),
            CType::UInt32 => $integer!(u32),
            CType::Int64 => $integer!(i64),
            CType::UInt64 => $integer!(u64),
            _ => $integer!(u8),
        }
    };
}

impl Fmi3 {
    pub fn new(
        fmu: Arc<Fmu>,
        name: &str,
        uses_events: bool,
        may_return_early: bool,
    ) -> Attempt<Self> {
        let resources = format!("{}{}", fmu.resources().display(), std::path::MAIN_SEPARATOR);
        Ok(Self {
            functions: Functions::find(fmu.library()?, &fmu.description)?,
            uses_events,
            may_return_early,
            wants_event_mode: false,
            wants_to_end: false,
            texts: [name, &fmu.description.token, &resources]
                .map(|text| CString::new(text).unwrap_or_default()),
            buffer: Vec::new(),
            handle: Handle::new(fmu)?,
        })
    }

    /// Passes the buffer as an array of `count` values, to the getter (0) or the setter (1).
    fn access(&mut self, slot: &Slot, direction: usize, count: usize) -> Attempt {
        let array = self.buffer.as_mut_ptr();
        // SAFETY: as the module says; the buffer has eight bytes for each value.
        let status =
            unsafe {
                match (slot.is_clock(), direction) {
                    (true, 0) => (self.handle.able(self.functions.events)?.get_clock)(
                        self.handle.pointer,
                        &slot.reference,
                        1,
                        array.cast(),
                    ),
                    (true, _) => (self.handle.able(self.functions.events)?.set_clock)(
                        self.handle.pointer,
                        &slot.reference,
                        1,
                        &true,
                    ),
                    _ => self.handle.able(self.functions.accesses[slot.c_type as usize])?
                        [direction](
                        self.handle.pointer, &slot.reference, 1, array.cast(), count
                    ),
                }
            };
        self.handle.check(["Get", "Set"][direction], status)
    }

    pub fn enter_event_mode(&mut self) -> Attempt {
        // SAFETY: as the module says.
        let status =
            unsafe { (self.handle.able(self.functions.events)?.enter)(self.handle.pointer) };
        self.handle.check("EnterEventMode", status)
    }

    pub fn enter_step_mode(&mut self) -> Attempt {
        // SAFETY: as the module says.
        let status =
            unsafe { (self.handle.able(self.functions.events)?.leave)(self.handle.pointer) };
        self.handle.check("EnterStepMode", status)
    }

    /// Gives whether another update is needed, and the time of the next event.
    pub fn update(&mut self) -> Attempt<(bool, Option<f64>)> {
        let ([mut again, mut ends, mut nominals, mut states, mut is_timed], mut time) =
            ([0; 5], 0.0);
        let update = self.handle.able(self.functions.events)?.update;
        // SAFETY: as the module says.
        let status = unsafe {
            update(
                self.handle.pointer,
                &mut again,
                &mut ends,
                &mut nominals,
                &mut states,
                &mut is_timed,
                &mut time,
            )
        };
        self.wants_to_end = ends != 0;
        self.handle
            .check("UpdateDiscreteStates", status)
            .map(|()| (again != 0, (is_timed != 0).then_some(time)))
    }
}

impl Calls for Fmi3 {
    fn handle(&mut self) -> &mut Handle {
        &mut self.handle
    }

    fn instantiate(&mut self) -> Attempt {
        let [name, token, resources] = self.texts.each_ref().map(|text| text.as_ptr());
        let (instantiate, log) = (self.functions.basics.instantiate, self.handle.log.environment());
        let (events, early) = (self.uses_events, self.may_return_early);
        // SAFETY: the strings and the log outlive the instance.
        self.handle.renew(|| unsafe {
            instantiate(
                name,
                token,
                resources,
                false,
                false,
                events,
                early,
                null(),
                0,
                log,
                fmi_import_log,
                null(),
            )
        })
    }

    fn enter_initialization(&mut self, Experiment { stop, tolerance, .. }: Experiment) -> Attempt {
        (self.wants_event_mode, self.wants_to_end) = (false, false);
        let [tolerance, stop] = [tolerance, stop].map(|it| (it.is_some(), it.unwrap_or(0.0)));
        // SAFETY: as the module says.
        let status = unsafe {
            (self.functions.basics.enter)(
                self.handle.pointer,
                tolerance.0,
                tolerance.1,
                0.0,
                stop.0,
                stop.1,
            )
        };
        self.handle.check("EnterInitializationMode", status)
    }

    fn get(&mut self, slot: &Slot, values: &mut [f64]) -> Attempt {
        self.buffer.clear();
        self.buffer.resize(values.len(), 0);
        self.access(slot, 0, values.len())?;
        macro_rules! convert {
            ($type:ty) => {{
                // SAFETY: the buffer is long and aligned enough, and any bits are a number.
                let array = unsafe {
                    std::slice::from_raw_parts(self.buffer.as_ptr().cast::<$type>(), values.len())
                };
                values.iter_mut().zip(array).for_each(|(value, &element)| *value = element as f64)
            }};
        }
        by_type!(slot.c_type, convert, convert);
        Ok(())
    }

    fn set(&mut self, slot: &Slot, values: &[f64]) -> Attempt {
        self.buffer.resize(values.len(), 0);
        macro_rules! fill {
            ($type:ty, $convert:expr) => {{
                // SAFETY: the buffer is long and aligned enough, and any bits are a number.
                let array = unsafe {
                    std::slice::from_raw_parts_mut(
                        self.buffer.as_mut_ptr().cast::<$type>(),
                        values.len(),
                    )
                };
                array
                    .iter_mut()
                    .zip(values)
                    .try_for_each(|(element, &value)| $convert(value).map(|it| *element = it))
            }};
        }
        macro_rules! float {
            ($type:ty) => {
                fill!($type, |value| Attempt::Ok(value as $type))
            };
        }
        macro_rules! integer {
            ($type:ty) => {
                fill!($type, whole::<$type>)
            };
        }
        by_type!(slot.c_type, float, integer)?;
        self.access(slot, 1, values.len())
    }

    fn set_text(&mut self, slot: &Slot, text: &CStr) -> Attempt {
        let set = self.handle.able(self.functions.accesses[CType::Text as usize])?[1];
        // SAFETY: as the module says.
        self.handle.check("SetString", unsafe {
            set(self.handle.pointer, &slot.reference, 1, [text.as_ptr()].as_mut_ptr().cast(), 1)
        })
    }

    fn step(&mut self, time: f64, size: f64) -> Attempt<Stepped> {
        let ([mut event, mut ends, mut is_early], mut reached) = ([0; 3], time + size);
        // SAFETY: as the module says.
        let status = unsafe {
            (self.functions.basics.step)(
                self.handle.pointer,
                time,
                size,
                !self.handle.forks,
                &mut event,
                &mut ends,
                &mut is_early,
                &mut reached,
            )
        };
        self.wants_event_mode = event != 0;
        if status != DISCARD {
            self.handle.check("DoStep", status)?;
        }
        let reached = if reached.is_finite() { reached } else { time };
        Ok(match (ends != 0, status) {
            (true, _) => Stepped::Ended(
                reached,
                self.handle
                    .log
                    .complaint()
                    .unwrap_or_else(|| format!("it ends the run at t = {reached}")),
            ),
            (_, DISCARD) => {
                self.handle.log.complaint();
                Stepped::Refused(Some(reached))
            }
            _ if is_early != 0 => Stepped::Stopped(reached),
            _ => Stepped::Done,
        })
    }

    fn longest_step(&mut self) -> Attempt<f64> {
        self.handle.able(None)
    }
}
