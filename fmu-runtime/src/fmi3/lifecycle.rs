//! Creating an instance, moving it between modes, and freeing it.

use std::path::Path;

use super::clocks::Clocks;
use super::events::Events;
use super::types::*;
use crate::boundary::{self, free_instance, guarded, set_logging, string};
use crate::export::Export;
use crate::instance::Mode::*;
use crate::instance::{ANY_MODE, Instance, TERMINABLE};
use crate::logger::{Logger, Sink};
use crate::refusal::Refusal;

/// The host's callback, its first argument, and whether all categories are on.
type Logging = (fmi3LogMessageCallback, fmi3InstanceEnvironment, bool);

#[unsafe(no_mangle)]
pub extern "C" fn fmi3GetVersion() -> fmi3String {
    c"3.0".as_ptr()
}

/// # Safety
/// The callback must stay callable for as long as the result lives.
unsafe fn logger((callback, environment, verbose): Logging) -> Logger {
    let sink = callback.map(|log| -> Sink {
        Box::new(move |status, category, message| {
            // SAFETY: the callback is valid by the contract above, and the strings outlive the call.
            unsafe { log(environment, status, category.as_ptr(), message.as_ptr()) }
        })
    });
    Logger::new(sink, "#", verbose)
}

/// The body of `fmi3InstantiateCoSimulation`.
///
/// # Safety
/// The arguments must be as the standard says, or null.
pub unsafe fn instantiate(
    export: &Export,
    texts: [fmi3String; 3],
    (uses_event_mode, may_return_early): (bool, bool),
    logging: Logging,
) -> fmi3Instance {
    // SAFETY: the strings are null or valid during this call, and the standard has the host keep
    // its callback alive until it frees the instance.
    let ([name, token, resources], logger) = unsafe { (texts.map(|x| string(x)), logger(logging)) };
    boundary::instantiate("fmi3InstantiateCoSimulation", logger, || {
        name.ok_or(Refusal::Misuse("the instance has no name"))?;
        let resources = resources.as_deref().map(Path::new);
        let simulation = export.simulation(&token.unwrap_or_default(), resources)?;
        let clocks = if export.clocks { Clocks::new(&simulation) } else { Clocks::default() };
        if !clocks.is_empty() && !uses_event_mode {
            let remedy = "an FMU with clocks needs event mode; use it, or export without --clocks";
            return Err(Refusal::Misuse(remedy));
        }
        Ok((simulation, Events { uses_event_mode, may_return_early, clocks, has_fired: false }))
    })
}

/// # Safety
/// The callback must be null or callable.
unsafe fn refuse_interface(function: &str, logging: Logging) -> fmi3Instance {
    let refuse = || Err(Refusal::Misuse("this FMU is for co-simulation only"));
    // SAFETY: as the caller promises.
    boundary::instantiate::<Events>(function, unsafe { logger(logging) }, refuse)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3InstantiateModelExchange(
    _name: fmi3String,
    _token: fmi3String,
    _resources: fmi3String,
    _visible: fmi3Boolean,
    logging: fmi3Boolean,
    environment: fmi3InstanceEnvironment,
    log: fmi3LogMessageCallback,
) -> fmi3Instance {
    // SAFETY: the callback is as the contract says.
    unsafe { refuse_interface("fmi3InstantiateModelExchange", (log, environment, logging)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3InstantiateScheduledExecution(
    _name: fmi3String,
    _token: fmi3String,
    _resources: fmi3String,
    _visible: fmi3Boolean,
    logging: fmi3Boolean,
    environment: fmi3InstanceEnvironment,
    log: fmi3LogMessageCallback,
    _clock_update: fmi3ClockUpdateCallback,
    _lock: fmi3PreemptionCallback,
    _unlock: fmi3PreemptionCallback,
) -> fmi3Instance {
    // SAFETY: the callback is as the contract says.
    unsafe { refuse_interface("fmi3InstantiateScheduledExecution", (log, environment, logging)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3FreeInstance(instance: fmi3Instance) {
    // SAFETY: the instance is as the contract says.
    unsafe { free_instance::<Events>(instance) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3SetDebugLogging(
    instance: fmi3Instance,
    on: fmi3Boolean,
    count: usize,
    categories: *const fmi3String,
) -> fmi3Status {
    // SAFETY: the arguments are as the contract says.
    unsafe { set_logging::<Events>(instance, "fmi3SetDebugLogging", on, (categories, count)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3EnterInitializationMode(
    instance: fmi3Instance,
    has_tolerance: fmi3Boolean,
    tolerance: fmi3Float64,
    start: fmi3Float64,
    has_stop: fmi3Boolean,
    stop: fmi3Float64,
) -> fmi3Status {
    let (tolerance, stop) = (has_tolerance.then_some(tolerance), has_stop.then_some(stop));
    let enter = |instance: &mut Instance<Events>| {
        instance.vital(|it| it.set_up(tolerance, start, stop))?;
        instance.enter(Initialization)
    };
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(instance, "fmi3EnterInitializationMode", &[Instantiated], enter) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3ExitInitializationMode(instance: fmi3Instance) -> fmi3Status {
    let start = |it: &mut Instance<Events>| {
        it.start(if it.annex.uses_event_mode { Event } else { Stepping })
    };
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(instance, "fmi3ExitInitializationMode", &[Initialization], start) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3Terminate(instance: fmi3Instance) -> fmi3Status {
    let terminate = |instance: &mut Instance<Events>| instance.enter(Terminated);
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(instance, "fmi3Terminate", TERMINABLE, terminate) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi3Reset(instance: fmi3Instance) -> fmi3Status {
    // SAFETY: the instance is as the contract says.
    unsafe { guarded(instance, "fmi3Reset", ANY_MODE, Instance::<Events>::reset) }
}
