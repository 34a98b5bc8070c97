//! A model as a generated crate holds it.

use std::path::Path;
use std::sync::Arc;

use automata_core::program::{Address, CodeId, Import, Linked, Tables};
use automata_core::real::Real;
use automata_core::vm::{Code, KernelFunction, Machine, Run};
use automata_core::{Executable, Simulation, Solvers};
use automata_native::LinkError;

use crate::refusal::{Outcome, Refusal};

type Pieces<T> = &'static [fn(&Machine) -> Run<T>];
type Linker = fn(&[Import], &Path) -> Result<Linked, LinkError>;

#[derive(Clone, Copy)]
pub struct Compiled {
    pub conditions: Pieces<bool>,
    pub actions: Pieces<()>,
    pub numbers: Pieces<Real>,
    pub places: Pieces<Address>,
    /// The largest are left to the interpreter.
    pub kernels: &'static [KernelFunction],
    pub solvers: Option<&'static Solvers>,
}

impl Code for Compiled {
    fn condition(&self, id: CodeId, m: &Machine) -> Run<bool> {
        self.conditions[id as usize](m)
    }

    fn action(&self, id: CodeId, m: &Machine) -> Run<()> {
        self.actions[id as usize](m)
    }

    fn number(&self, id: CodeId, m: &Machine) -> Run<Real> {
        self.numbers[id as usize](m)
    }

    fn place(&self, id: CodeId, m: &Machine) -> Run<Address> {
        self.places[id as usize](m)
    }

    fn kernel(&self, id: CodeId) -> KernelFunction {
        self.kernels[id as usize]
    }
}

pub struct Export {
    pub guid: &'static str,
    pub tables: &'static [u8],
    pub code: &'static Compiled,
    /// Only a model with imports names the loader, so that no other FMU contains it.
    pub link: Option<Linker>,
    /// Whether labels are the clocks of FMI 3, and not counts.
    pub clocks: bool,
}

impl Export {
    pub(crate) fn simulation(&self, guid: &str, resources: Option<&Path>) -> Outcome<Simulation> {
        if guid != self.guid {
            return Err(Refusal::WrongGuid { given: guid.into(), own: self.guid });
        }
        let damaged = Refusal::Misuse("the binary is damaged");
        let mut tables = Tables::from_bytes(self.tables).ok_or(damaged)?;
        if let Some(link) = self.link {
            let lost =
                "the model's libraries are in the resources folder, whose place was not given";
            tables.linked = link(&tables.imports, resources.ok_or(Refusal::Misuse(lost))?)?;
        }
        Ok(Simulation::from_executable(self.executable(tables)))
    }

    pub(crate) fn executable(&self, tables: Tables) -> Executable {
        Executable {
            tables: Arc::new(tables),
            code: Arc::new(*self.code),
            solvers: self.code.solvers,
        }
    }
}
