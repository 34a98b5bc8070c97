//! Creating an instance, moving it between modes, and freeing it.

use std::ffi::CString;

use super::types::*;
use super::uri;
use crate::boundary::{self, free_instance, guarded, set_logging, string};
use crate::export::Export;
use crate::instance::Mode::*;
use crate::instance::{ANY_MODE, Instance, TERMINABLE};
use crate::logger::{Logger, Sink};
use crate::refusal::Refusal;

#[unsafe(no_mangle)]
pub extern "C" fn fmi2GetTypesPlatform() -> fmi2String {
    c"default".as_ptr()
}

#[unsafe(no_mangle)]
pub extern "C" fn fmi2GetVersion() -> fmi2String {
    c"2.0".as_ptr()
}

/// # Safety
/// The logger among `callbacks` must stay callable for as long as the result lives.
unsafe fn sink(callbacks: &fmi2CallbackFunctions, name: &str) -> Option<Sink> {
    let (logger, environment) = (callbacks.logger?, callbacks.componentEnvironment);
    let name = CString::new(name).unwrap_or_default();
    // The message is its own format, which also suits hosts that print the format raw.
    Some(Box::new(move |status, category, format| {
        // SAFETY: the logger is valid by the contract above, the strings outlive the call, and the
        // format asks for no arguments.
        unsafe { logger(environment, name.as_ptr(), status, category.as_ptr(), format.as_ptr()) }
    }))
}

/// The body of `fmi2Instantiate`.
///
/// # Safety
/// The arguments must be as the standard says, or null.
pub unsafe fn instantiate(
    export: &Export,
    name: fmi2String,
    kind: fmi2Type,
    guid: fmi2String,
    resources: fmi2String,
    callbacks: *const fmi2CallbackFunctions,
    logging: fmi2Boolean,
) -> fmi2Component {
    // SAFETY: the strings and callbacks are null or valid during this call, and the standard has
    // the host keep the logger itself alive until it frees the instance.
    let (sink, name, guid, resources) = unsafe {
        let name = string(name);
        let sink = callbacks.as_ref().and_then(|all| sink(all, name.as_deref().unwrap_or("?")));
        (sink, name, string(guid), string(resources))
    };
    boundary::instantiate("fmi2Instantiate", Logger::new(sink, "%#", logging != 0), || {
        name.ok_or(Refusal::Misuse("the instance has no name"))?;
        if kind != fmi2CoSimulation {
            return Err(Refusal::Misuse("this FMU is for co-simulation only"));
        }
        let resources = resources.map(|location| uri::to_path(&location));
        Ok((export.simulation(&guid.unwrap_or_default(), resources.as_deref())?, ()))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2FreeInstance(c: fmi2Component) {
    // SAFETY: the instance is as the contract says.
    unsafe { free_instance::<()>(c) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetDebugLogging(
    c: fmi2Component,
    on: fmi2Boolean,
    count: usize,
    categories: *const fmi2String,
) -> fmi2Status {
    // SAFETY: the arguments are as the contract says.
    unsafe { set_logging::<()>(c, "fmi2SetDebugLogging", on != 0, (categories, count)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetupExperiment(
    c: fmi2Component,
    has_tolerance: fmi2Boolean,
    tolerance: fmi2Real,
    start: fmi2Real,
    has_stop: fmi2Boolean,
    stop: fmi2Real,
) -> fmi2Status {
    let tolerance = (has_tolerance != 0).then_some(tolerance);
    let stop = (has_stop != 0).then_some(stop);
    let set_up =
        |instance: &mut Instance<()>| instance.vital(|it| it.set_up(tolerance, start, stop));
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(c, "fmi2SetupExperiment", &[Instantiated], set_up) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2EnterInitializationMode(c: fmi2Component) -> fmi2Status {
    let enter = |instance: &mut Instance<()>| instance.enter(Initialization);
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(c, "fmi2EnterInitializationMode", &[Instantiated], enter) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2ExitInitializationMode(c: fmi2Component) -> fmi2Status {
    let start = |instance: &mut Instance<()>| instance.start(Stepping);
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(c, "fmi2ExitInitializationMode", &[Initialization], start) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2Terminate(c: fmi2Component) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(c, "fmi2Terminate", TERMINABLE, |it: &mut Instance<()>| it.enter(Terminated)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2Reset(c: fmi2Component) -> fmi2Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(c, "fmi2Reset", ANY_MODE, Instance::<()>::reset) }
}
