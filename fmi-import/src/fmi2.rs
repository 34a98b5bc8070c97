//! The calls of FMI 2.0.
//!
//! Each is safe because the handle is a live instance of the library that the functions are from, and
//! each array is as long as it is said to be. A [`Calls`] method needs `instantiate` to have succeeded.

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::ptr::null_mut;
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use crate::error::Attempt;
use crate::fmu::Fmu;
use crate::handle::{Handle, Pointer};
use crate::instance::Calls;
use crate::library::{Library, entry_points};
use crate::log::{DISCARD, Status};
use crate::model_variables::{CType, Slot};
use crate::unit::{Experiment, Stepped, whole};

type Text = *const c_char;

const CO_SIMULATION: c_int = 1;
const LAST_SUCCESSFUL_TIME: c_int = 2;
const TERMINATED: c_int = 3;
const URI_ESCAPES: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'-').remove(b'_').remove(b'.').remove(b'~');

entry_points!(struct Basics {
    instantiate: "Instantiate"(Text, c_int, Text, Text, *const Callbacks, c_int, c_int) -> Pointer;
    set_up: "SetupExperiment"(Pointer, c_int, f64, f64, c_int, f64) -> Status;
    enter: "EnterInitializationMode"(Pointer) -> Status;
    get_real: "GetReal"(Pointer, *const c_uint, usize, *mut f64) -> Status;
    get_integer: "GetInteger"(Pointer, *const c_uint, usize, *mut c_int) -> Status;
    get_boolean: "GetBoolean"(Pointer, *const c_uint, usize, *mut c_int) -> Status;
    set_real: "SetReal"(Pointer, *const c_uint, usize, *const f64) -> Status;
    set_integer: "SetInteger"(Pointer, *const c_uint, usize, *const c_int) -> Status;
    set_boolean: "SetBoolean"(Pointer, *const c_uint, usize, *const c_int) -> Status;
    set_string: "SetString"(Pointer, *const c_uint, usize, *const Text) -> Status;
    step: "DoStep"(Pointer, f64, f64, c_int) -> Status;
    real_status: "GetRealStatus"(Pointer, c_int, *mut f64) -> Status;
    boolean_status: "GetBooleanStatus"(Pointer, c_int, *mut c_int) -> Status;
});

entry_points!(struct Ours {
    longest_step: "GetMaxStepSize"(Pointer, *mut f64) -> Status;
});

#[repr(C)]
struct Callbacks {
    logger: unsafe extern "C" fn(Pointer, Text, Status, Text, Text, ...),
    allocate: unsafe extern "C" fn(usize, usize) -> *mut c_void,
    free: unsafe extern "C" fn(*mut c_void),
    step_finished: *const c_void,
    environment: Pointer,
}

unsafe extern "C" {
    fn fmi_import_format(
        log: Pointer,
        instance: Text,
        status: Status,
        category: Text,
        format: Text,
        ...
    );
    fn calloc(count: usize, size: usize) -> *mut c_void;
    fn free(memory: *mut c_void);
}

pub(crate) struct Fmi2 {
    /// It comes first, so that it is freed before what the FMU may point to.
    handle: Handle,
    basics: Basics,
    ours: Option<Ours>,
    /// The name, the GUID and the resources. An FMU may keep pointers to these and the callbacks.
    texts: [CString; 3],
    callbacks: Box<Callbacks>,
}

impl Fmi2 {
    pub fn new(fmu: Arc<Fmu>, name: &str) -> Attempt<Self> {
        let path = fmu.resources().display().to_string().replace(std::path::MAIN_SEPARATOR, "/");
        let uri = format!(
            "file:///{}",
            percent_encode(path.trim_start_matches('/').as_bytes(), URI_ESCAPES)
        );
        let handle = Handle::new(fmu.clone())?;
        let callbacks = Callbacks {
            logger: fmi_import_format,
            allocate: calloc,
            free,
            step_finished: null_mut(),
            environment: handle.log.environment(),
        };
        let library = fmu.library()?;
        Ok(Self {
            basics: Basics::look_up(library, 2)?,
            ours: fmu
                .description
                .abilities
                .is_ours
                .then(|| Ours::look_up(library, 2))
                .transpose()?,
            texts: [name, &fmu.description.token, &uri]
                .map(|text| CString::new(text).unwrap_or_default()),
            callbacks: Box::new(callbacks),
            handle,
        })
    }

    /// What has become of a step from `time` that was discarded.
    fn discarded(&mut self, time: f64) -> Stepped {
        let Basics { real_status, boolean_status, .. } = self.basics;
        let (reason, mut reached, mut has_ended) = (self.handle.log.complaint(), time, 0);
        // SAFETY: as the module says.
        let (knows_time, knows_end) = unsafe {
            (
                real_status(self.handle.pointer, LAST_SUCCESSFUL_TIME, &mut reached) == 0,
                boolean_status(self.handle.pointer, TERMINATED, &mut has_ended) == 0,
            )
        };
        let reached = Some(reached).filter(|reached| knows_time && reached.is_finite());
        match knows_end && has_ended != 0 {
            true => Stepped::Ended(
                reached.unwrap_or(time),
                reason.unwrap_or_else(|| {
                    format!("it ends the run at t = {}", reached.unwrap_or(time))
                }),
            ),
            false => Stepped::Refused(reached),
        }
    }
}

impl Calls for Fmi2 {
    #[inline(always)]
    fn handle(&mut self) -> &mut Handle {
        &mut self.handle
    }

    fn instantiate(&mut self) -> Attempt {
        let [name, guid, resources] = self.texts.each_ref().map(|text| text.as_ptr());
        // SAFETY: the strings and the callbacks outlive the instance.
        self.handle.renew(|| unsafe {
            (self.basics.instantiate)(name, CO_SIMULATION, guid, resources, &*self.callbacks, 0, 0)
        })
    }

    fn enter_initialization(&mut self, Experiment { stop, tolerance, .. }: Experiment) -> Attempt {
        let Basics { set_up, enter, .. } = self.basics;
        let [tolerance, stop] =
            [tolerance, stop].map(|it| (it.is_some().into(), it.unwrap_or(0.0)));
        // SAFETY: as the module says.
        self.handle.check("SetupExperiment", unsafe {
            set_up(self.handle.pointer, tolerance.0, tolerance.1, 0.0, stop.0, stop.1)
        })?;
        // SAFETY: as the module says.
        self.handle.check("EnterInitializationMode", unsafe { enter(self.handle.pointer) })
    }

    #[inline(always)]
    fn get(&mut self, slot: &Slot, values: &mut [f64]) -> Attempt {
        let (Basics { get_real, get_integer, get_boolean, .. }, mut integer) = (self.basics, 0);
        // SAFETY: as the module says.
        let status = unsafe {
            match slot.c_type {
                CType::Float64 => get_real(self.handle.pointer, &slot.reference, 1, &mut values[0]),
                CType::Boolean => {
                    get_boolean(self.handle.pointer, &slot.reference, 1, &mut integer)
                }
                _ => get_integer(self.handle.pointer, &slot.reference, 1, &mut integer),
            }
        };
        match slot.c_type {
            CType::Float64 => {}
            CType::Boolean => values[0] = f64::from(integer != 0),
            _ => values[0] = integer.into(),
        }
        self.handle.check("Get", status)
    }

    #[inline(always)]
    fn set(&mut self, slot: &Slot, values: &[f64]) -> Attempt {
        let Basics { set_real, set_integer, set_boolean, .. } = self.basics;
        // SAFETY: as the module says.
        let status = unsafe {
            match slot.c_type {
                CType::Float64 => set_real(self.handle.pointer, &slot.reference, 1, &values[0]),
                CType::Boolean => {
                    set_boolean(self.handle.pointer, &slot.reference, 1, &(values[0] != 0.0).into())
                }
                _ => set_integer(self.handle.pointer, &slot.reference, 1, &whole(values[0])?),
            }
        };
        self.handle.check("Set", status)
    }

    fn set_text(&mut self, slot: &Slot, text: &CStr) -> Attempt {
        // SAFETY: as the module says.
        self.handle.check("SetString", unsafe {
            (self.basics.set_string)(self.handle.pointer, &slot.reference, 1, &text.as_ptr())
        })
    }

    #[inline(always)]
    fn step(&mut self, time: f64, size: f64) -> Attempt<Stepped> {
        let is_final = (!self.handle.forks).into();
        // SAFETY: as the module says.
        let status = unsafe { (self.basics.step)(self.handle.pointer, time, size, is_final) };
        if status != DISCARD {
            return self.handle.check("DoStep", status).map(|()| Stepped::Done);
        }
        Ok(self.discarded(time))
    }

    fn longest_step(&mut self) -> Attempt<f64> {
        let mut size = 0.0;
        // SAFETY: as the module says.
        let status =
            unsafe { (self.handle.able(self.ours)?.longest_step)(self.handle.pointer, &mut size) };
        self.handle.check("GetMaxStepSize", status).map(|()| size)
    }
}
