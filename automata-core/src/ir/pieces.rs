//! A model's code, cut into the pieces that the engine asks for.

use super::{Function, Home, Int, Place, Real, Site, Statement, Variable};

#[derive(Clone, Debug)]
pub struct Piece<T> {
    /// What it is, in the model's words.
    pub title: String,
    pub site: Site,
    pub body: T,
}

/// This is compiled to bytecode, and the packager prints it as Rust.
#[derive(Debug, Default)]
pub struct Pieces {
    pub variables: Vec<Variable>,
    pub homes: Vec<Home>,
    pub functions: Vec<Function>,
    pub conditions: Vec<Piece<Int>>,
    pub actions: Vec<Piece<Vec<Statement>>>,
    pub numbers: Vec<Piece<Real>>,
    pub places: Vec<Piece<Place>>,
    /// For each of the tables' kernels, what the model calls its operands.
    pub kernels: Vec<Piece<Vec<String>>>,
}
