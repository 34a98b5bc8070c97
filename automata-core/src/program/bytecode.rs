//! A model's code, for a machine with an integer accumulator, a stack of integers and a stack of reals.
//!
//! Addresses are integers. An instruction takes its last integer operand from the accumulator and
//! earlier ones from the stack, and leaves an integer result in the accumulator. Reals are only
//! ever on their stack. Routines call only earlier ones, so locals are cells like any other.

use serde::{Deserialize, Serialize};

use super::{CType, Distribution, Home, IntOp, RealOp, Relation, Site};
use crate::real::{Binary, Unary};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bytecode {
    pub instructions: Vec<Instruction>,
    /// The model's functions first. Each ends where the next starts.
    pub routines: Vec<Routine>,
    /// The first routine of each kind of piece that [`crate::vm::Code`] asks for.
    pub first_condition: u32,
    pub first_action: u32,
    pub first_number: u32,
    pub first_place: u32,
    /// For [`Instruction::Fill`].
    pub literals: Vec<Vec<f64>>,
    pub native_calls: Vec<NativeCall>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Routine {
    pub start: u32,
    /// If not, any result is in the accumulator.
    pub leaves_real: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NativeCall {
    pub import: usize,
    /// Those that are integers or addresses have all been pushed.
    pub arguments: Vec<Passed>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Passed {
    Int,
    Real,
    Text(String),
    Cells { size: usize, element: CType, writable: bool },
}

/// A jump names the position of an instruction.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Instruction {
    Literal(i32),
    Address(Home),
    Location(u32),
    Load(Home),
    /// From the address in the accumulator.
    LoadAt,
    Push,
    Pop,
    /// Pops, and leaves the accumulator alone.
    Discard,
    Not,
    Negate,
    Arithmetic(IntOp, Site),
    AddLiteral(i32),
    /// Adds to the integer below the top of the stack.
    Accumulate,
    Compare(Relation),
    CompareLiteral(Relation, i32),
    Within {
        low: i32,
        high: i32,
        site: Site,
    },
    /// From an array's address and an index to the element's address.
    Index {
        low: i32,
        high: i32,
        stride: u32,
        site: Site,
    },
    /// Gives a parameter or a reference its value, with no check and no record.
    Set(Home),
    Store(Home, Site),
    /// Adds the accumulator to a cell.
    Increase(Home, Site),
    /// Takes an address and a value.
    Assign {
        op: Option<IntOp>,
        yields_old: bool,
        site: Site,
    },

    RealLiteral(f64),
    LoadReal(Home),
    LoadRealAt,
    FromInt,
    Truncate(Site),
    DiscardReal,
    NegateReal,
    AddReals,
    MultiplyReals,
    DivideReals(Site),
    Unary(Unary),
    Binary(Binary),
    CompareReals(Relation),
    SumTable(u32),
    Sample(Distribution, Site),
    CallNative(u32, Site),
    SetReal(Home),
    /// These four pop an address and a real. Only the first leaves a real.
    AssignReal(Option<RealOp>, Site),
    Define,
    Stage(Site),
    Flow(Site),
    FlowTable(u32),

    /// These two take two addresses.
    Copy {
        size: u32,
        site: Site,
    },
    Same {
        size: u32,
    },
    /// These two take one.
    Fill {
        literals: u32,
        site: Site,
    },
    Clear {
        size: u32,
    },

    Jump(u32),
    JumpIfZero(u32),
    JumpUnlessZero(u32),
    /// Counts an iteration or a call. Only this can be jumped back to.
    Tick(Site),
    /// Sets a bound variable to the top of the stack.
    Bind(Home),
    /// Adds one to the top of the stack and jumps, or pops it if it has reached `last`.
    Repeat {
        last: i32,
        to: u32,
    },
    /// Pushes the frame, and changes to that of a process.
    EnterProcess(u32),
    LeaveProcess,
    Call(u32),
    Return,
    Assert(Site),
    NoResult(Site),
    Clock(ClockOp),
}

/// Only in code for a verifier, which keeps the clocks and a stack of sums of them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum ClockOp {
    /// From the address in the accumulator.
    Load,
    /// From the stack of reals.
    Constant,
    Negate,
    Add,
    Compare(Relation),
    /// Jumps if the verifier ignores the cell whose address is in the accumulator.
    JumpIfIgnored(u32),
    /// Pops an address and a sum.
    Assign {
        op: Option<RealOp>,
        is_staged: bool,
        site: Site,
    },
}
