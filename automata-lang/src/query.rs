//! UPPAAL's queries, about a model of any language or about the signals of a system.

use automata_source::syntax::skip;
use automata_source::{Diagnostic, Source};

use crate::check;
use crate::grammar::claim;
pub use crate::property::*;

/// Whether a formula from a model's file is meant as a statistical query.
pub fn is_statistical(text: &str) -> bool {
    let after = |word| skip(text).strip_prefix(word).map(skip);
    after("Pr").is_some_and(|rest| rest.starts_with(['[', '(']))
        || after("simulate").is_some_and(|rest| rest.contains('{'))
        || after("E")
            .and_then(|rest| rest.strip_prefix('['))
            .is_some_and(|it| !skip(it).starts_with(']'))
}

pub fn check(text: &str, subject: Subject) -> Result<Query, Diagnostic> {
    let source = Source::new("query", text.replace("\r\n", "\n"));
    automata_source::on_deep_stack(|| check::query::query(&source, subject))
}

/// Whether a formula from a model's file is meant as a query about all runs.
pub fn is_claim(text: &str) -> bool {
    !is_statistical(text) && claim::split(text).0.is_some()
}

pub fn check_claim(text: &str, subject: Subject) -> Result<Claim, Diagnostic> {
    let source = Source::new("query", text.replace("\r\n", "\n"));
    automata_source::on_deep_stack(|| check::query::claim(&source, subject))
}
