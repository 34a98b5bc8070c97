//! Errors of the model at run time.

use std::fmt;

/// Model code has stopped; the machine holds the reason.
#[derive(Debug)]
pub struct Abort(pub(super) ());

/// The result of model code.
pub type Run<T> = Result<T, Abort>;

/// The most loop iterations and function calls in one guard or update.
pub(super) const FUEL: u32 = 20_000_000;

/// The most combinations of partners and branches that are tried for one transition.
pub(crate) const MOST_TRIES: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    Range { value: f64, low: i32, high: i32 },
    Index { value: i32, low: i32, high: i32 },
    DivisionByZero,
    NegativeShift(i32),
    NegativeExponent(i32),
    NegativeRate(f64),
    NotFinite(f64),
    Endless,
    NoResult,
    Assertion,
    Distribution(&'static str, f64),
    Weight(f64),
    NoBranch,
    TwoRates(f64, f64),
    TwoValues(f64, f64),
    RandomViolation,
    Alternatives,
    Combinations,
    Damaged,
    Solver(&'static str),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Range { value, low, high } => {
                write!(f, "the value {value} is outside the range {low}..{high}")
            }
            Self::Index { value, low, high } => {
                write!(f, "the index {value} is outside the array's {low}..{high}")
            }
            Self::DivisionByZero => f.write_str("division by zero"),
            Self::NegativeShift(count) => write!(f, "the shift count {count} is negative"),
            Self::NegativeExponent(value) => write!(f, "the integer exponent {value} is negative"),
            Self::NegativeRate(value) => write!(f, "the exponential rate is {value}"),
            Self::NotFinite(value) => write!(f, "the value {value} is not finite"),
            Self::Endless => write!(f, "no end after {FUEL} iterations and calls"),
            Self::NoResult => f.write_str("the function ends without returning a value"),
            Self::Assertion => f.write_str("the assertion fails"),
            Self::Distribution(what, value) => write!(f, "{what}, but is {value}"),
            Self::Weight(value) => write!(f, "a branch has the weight {value}"),
            Self::NoBranch => f.write_str("no branch has a positive weight"),
            Self::TwoRates(a, b) => write!(f, "one variable is given two rates, {a} and {b}"),
            Self::TwoValues(a, b) => write!(f, "one variable is assigned both {a} and {b}"),
            Self::RandomViolation => f.write_str("a random outcome breaks an invariant"),
            Self::Alternatives => {
                write!(f, "its alternatives are not counted after {MOST_TRIES} tries")
            }
            Self::Combinations => write!(
                f,
                "none of the first {MOST_TRIES} combinations of its receivers' edges keeps the \
                 invariants; give those edges guards that leave fewer"
            ),
            Self::Damaged => f.write_str("the model's program is damaged; export it again"),
            Self::Solver(reason) => f.write_str(reason),
        }
    }
}
