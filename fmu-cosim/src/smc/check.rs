//! A check before its runs. Its query fits its system, and each experiment has a plan if it needs one.

use automata_lang::query::Query;

use super::compiled::Compiler;
use super::tally::Design;
use crate::plan::Plan;
use crate::{Options, System};

/// A query that has been read against a system, and is ready to run.
#[derive(Debug)]
pub struct Check<'a> {
    pub(super) system: &'a System,
    pub(super) options: Options,
    pub(super) query: Query,
    pub(super) design: Design,
    /// For each experiment, unless the system is a single model.
    pub(super) plans: Vec<Plan<'a>>,
    pub(super) compiler: Option<Box<dyn Compiler + 'a>>,
}
