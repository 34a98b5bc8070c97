//! A model's code, cut into the pieces that the engine asks for.

use std::sync::Arc;

use serde::Serialize;

use super::{Clocks, Evaluator, Function, Int, Kernel, Place, Real, Site, Statement, Variable};
use crate::machine::{self, Address, Machine, Run};
use crate::tables::{ALL_SOLVERS, Code, CodeId, Home, Solvers, Tables};

#[derive(Clone, Debug, Serialize)]
pub struct Piece<T> {
    /// What it is, in the model's words.
    pub title: String,
    pub site: Site,
    pub body: T,
}

/// The interpreter runs this as it is; the packager prints it as Rust.
#[derive(Debug, Default, Serialize)]
pub struct Pieces {
    pub variables: Vec<Variable>,
    pub homes: Vec<Home>,
    pub functions: Vec<Function>,
    pub conditions: Vec<Piece<Int>>,
    pub actions: Vec<Piece<Vec<Statement>>>,
    pub numbers: Vec<Piece<Real>>,
    pub places: Vec<Piece<Place>>,
    pub kernels: Vec<Piece<Kernel>>,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub tables: Arc<Tables>,
    pub pieces: Arc<Pieces>,
}

impl Pieces {
    fn on<'a>(&'a self, m: &'a Machine) -> Evaluator<'a> {
        let Self { variables, homes, functions, .. } = self;
        Evaluator { variables, homes, functions, m, clocks: None }
    }
}

/// The same code, with clocks that a verifier keeps.
pub(crate) struct Symbolic<'a> {
    pub pieces: &'a Pieces,
    pub clocks: &'a dyn Clocks,
}

impl Symbolic<'_> {
    fn on<'a>(&'a self, m: &'a Machine) -> Evaluator<'a> {
        Evaluator { clocks: Some(self.clocks), ..self.pieces.on(m) }
    }
}

impl Code for Symbolic<'_> {
    fn condition(&self, id: CodeId, m: &Machine) -> Run<bool> {
        self.on(m).holds(&self.pieces.conditions[id as usize].body)
    }

    fn action(&self, id: CodeId, m: &Machine) -> Run<()> {
        self.on(m).block(&self.pieces.actions[id as usize].body).map(drop)
    }

    fn number(&self, id: CodeId, m: &Machine) -> Run<machine::Real> {
        self.on(m).real(&self.pieces.numbers[id as usize].body)
    }

    fn place(&self, id: CodeId, m: &Machine) -> Run<Address> {
        self.on(m).address(&self.pieces.places[id as usize].body)
    }

    fn kernel(&self, id: CodeId, operands: &[f64], results: &mut [f64]) {
        self.pieces.kernel(id, operands, results);
    }

    fn solvers(&self) -> Option<&'static Solvers> {
        None
    }
}

impl Code for Pieces {
    fn condition(&self, id: CodeId, m: &Machine) -> Run<bool> {
        self.on(m).holds(&self.conditions[id as usize].body)
    }

    fn action(&self, id: CodeId, m: &Machine) -> Run<()> {
        self.on(m).block(&self.actions[id as usize].body).map(drop)
    }

    fn number(&self, id: CodeId, m: &Machine) -> Run<machine::Real> {
        self.on(m).real(&self.numbers[id as usize].body)
    }

    fn place(&self, id: CodeId, m: &Machine) -> Run<Address> {
        self.on(m).address(&self.places[id as usize].body)
    }

    fn kernel(&self, id: CodeId, operands: &[f64], results: &mut [f64]) {
        let formulas = &self.kernels[id as usize].body.results;
        results.iter_mut().zip(formulas).for_each(|(result, it)| *result = it.value(operands));
    }

    fn solvers(&self) -> Option<&'static Solvers> {
        Some(&ALL_SOLVERS)
    }
}
