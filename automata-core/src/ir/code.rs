//! Expressions and statements. Operands are evaluated from left to right.

use serde::{Deserialize, Serialize};

use crate::program::{CType, Distribution, IntOp, RealOp, Relation, Site};
use crate::real::{Binary, Unary};

pub type VariableId = usize;
pub type FunctionId = usize;

/// A variable or a part of one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub root: Root,
    /// The cells skipped by fields and by indices that are known.
    pub offset: usize,
    pub indices: Vec<Index>,
    pub size: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Root {
    Variable(VariableId),
    /// What a reference stands for.
    Referent(VariableId),
    /// A variable of the given process, or what it refers to, as a query names it.
    Member(usize, VariableId),
    /// The variable that a call leaves its record in.
    Result(Box<Call>, VariableId),
    Either(Box<(Int, Place, Place)>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Index {
    pub value: Int,
    pub low: i32,
    pub high: i32,
    pub stride: usize,
    pub site: Site,
}

/// A variable that takes each value of a range.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Binder {
    pub variable: VariableId,
    pub low: i32,
    pub high: i32,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub function: FunctionId,
    /// The process whose variables it sees, if a query names one.
    pub process: Option<usize>,
    pub arguments: Vec<Argument>,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Argument {
    Int(Int),
    Real(Real),
    Reference(Place),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum NativeArgument {
    Int(Int),
    Real(Real),
    Text(String),
    Cells { place: Place, element: CType, writable: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fold {
    All,
    Any,
    Sum,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Int {
    Literal(i32),
    Load(Box<Place>),
    /// The index of a process's location.
    Location(usize),
    Not(Box<Int>),
    Negate(Box<Int>),
    /// Flat, so that thousands of operands need no deep recursion. `All` and `Any` stop early.
    Chain(Fold, Vec<Int>),
    Over(Fold, Binder, Box<Int>),
    Arithmetic(IntOp, Box<[Int; 2]>, Site),
    Compare(Relation, Box<[Int; 2]>),
    CompareReals(Relation, Box<[Real; 2]>),
    /// Whether two arrays or records are equal.
    Same(Box<[Place; 2]>),
    Choose(Box<[Int; 3]>),
    /// The value, which must be in the range.
    Within {
        value: Box<Int>,
        low: i32,
        high: i32,
        site: Site,
    },
    Truncate(Box<Real>, Site),
    /// Finds the place, evaluates the value, then combines it with the old one if there is an `op`.
    Assign {
        place: Box<Place>,
        op: Option<IntOp>,
        value: Box<Int>,
        yields_old: bool,
        site: Site,
    },
    Call(Call),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Real {
    Literal(f64),
    Load(Box<Place>),
    FromInt(Box<Int>),
    Negate(Box<Real>),
    /// At least one term.
    Sum(Vec<Real>),
    SumOver(Binder, Box<Real>),
    /// A sum that has been turned into data.
    Table(usize),
    Product(Box<[Real; 2]>),
    Quotient(Box<[Real; 2]>, Site),
    Unary(Unary, Box<Real>),
    Binary(Binary, Box<[Real; 2]>),
    Choose(Box<Int>, Box<[Real; 2]>),
    Sample(Distribution, Vec<Real>, Site),
    /// Calls one of the network's imports.
    Native(usize, Vec<NativeArgument>, Site),
    Assign {
        place: Box<Place>,
        op: Option<RealOp>,
        value: Box<Real>,
        site: Site,
    },
    Call(Call),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Statement {
    Int(Int),
    Real(Real),
    Call(Call),
    Copy {
        to: Place,
        from: Place,
        site: Site,
    },
    /// Sets cells to literals.
    Fill {
        place: Place,
        values: Vec<f64>,
        site: Site,
    },
    /// Gives a function's local its default value.
    Clear(VariableId),
    /// Makes a reference stand for a place.
    Bind(VariableId, Place),
    If(Int, Vec<Statement>, Vec<Statement>),
    While {
        condition: Int,
        body: Vec<Statement>,
        tests_first: bool,
        site: Site,
    },
    For(Binder, Vec<Statement>),
    Return(Option<Argument>),
    Assert(Int, Site),
    /// States a derivative.
    Flow {
        place: Place,
        rate: Real,
        site: Site,
    },
    /// States the derivatives that have been turned into data.
    FlowTable(usize),
    /// Sets a variable that an equation defines.
    Define(Place, Real),
    /// Assigns once all of the transition's updates have run.
    Stage {
        place: Place,
        value: Real,
        site: Site,
    },
}

impl Binder {
    /// The range can be empty.
    pub fn count(&self) -> usize {
        (self.low..=self.high).size_hint().0
    }
}

impl Int {
    /// The conjunction of `conditions`, if there are any.
    pub fn all(mut conditions: Vec<Self>) -> Option<Self> {
        if conditions.len() > 1 {
            Some(Self::Chain(Fold::All, conditions))
        } else {
            conditions.pop()
        }
    }
}
