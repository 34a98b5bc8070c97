//! Compiling a model for a statistical check.

use std::time::Duration;

use automata_core::Model;
use automata_source::Diagnostic;
use fmu_cosim::{Check, Compiler};

use crate::interface::Interface;
use crate::toolchain::{Crate, Target, Toolchain};
use crate::{ExportError, Fmi, Progress, cache, codegen};

/// Rough times on two cores: for the runtime, for any model, and for each byte of its code.
const RUNTIME_COST: Duration = Duration::from_secs(60);
const MODEL_COST: Duration = Duration::from_millis(200);
const BYTE_COST: Duration = Duration::from_micros(20);

/// Lets a check of a single model change to compiled code, if it runs for long enough to repay the
/// build. That changes no answer, and without `rustc` the check goes on in the interpreter.
pub fn accelerate(check: Check<'_>) -> Check<'_> {
    check.with_compiler(Box::new(Accelerator { insists: false, report: &drop }))
}

#[doc(hidden)]
pub struct Accelerator<'a> {
    pub insists: bool,
    pub report: &'a (dyn Fn(Progress) + Sync),
}

impl std::fmt::Debug for Accelerator<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Accelerator").field("insists", &self.insists).finish_non_exhaustive()
    }
}

struct Tools {
    cache: std::path::PathBuf,
    toolchain: Toolchain,
    target: Target,
}

impl Tools {
    fn find() -> Result<Self, ExportError> {
        let cache = cache::open(&cache::default_folder())?;
        let toolchain = Toolchain::find(&cache)?;
        Ok(Self { target: Target::parse(&toolchain.host)?, cache, toolchain })
    }
}

fn source(model: &Model) -> String {
    codegen::generate(&Interface::new(model, Fmi::V2, false, &[]), "watch")
}

impl Compiler for Accelerator<'_> {
    fn insists(&self) -> bool {
        self.insists
    }

    fn cost(&self, model: &Model) -> Option<Duration> {
        let Tools { cache, toolchain, target } = Tools::find().ok()?;
        let runtime = if cache::is_built(&cache, &toolchain, &target) {
            Duration::ZERO
        } else {
            RUNTIME_COST
        };
        Some(runtime + MODEL_COST + BYTE_COST.mul_f64(source(model).len() as f64))
    }

    fn compile(&self, model: &Model) -> Result<Vec<u8>, Diagnostic> {
        if !model.network().imports.is_empty() {
            return Err(Diagnostic::new(
                "a model that imports functions is checked in the interpreter",
                "leave out --compile always",
            ));
        }
        let missing = |error: ExportError| {
            Diagnostic::new(error.to_string(), "install Rust, or leave out --compile always")
        };
        let Tools { cache, toolchain, target } = Tools::find().map_err(missing)?;
        let runtime = cache::runtime(&cache, &toolchain, &target, &mut |it| (self.report)(it))?;
        (self.report)(Progress::CompilingModel);
        let (source, tables) = (source(model), model.program().tables.to_bytes());
        Ok(toolchain.compile(
            &Crate { source: &source, tables: &tables, fmi: Fmi::V2 },
            &target,
            &runtime,
        )?)
    }
}
