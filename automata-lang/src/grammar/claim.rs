//! Queries about all runs.

use std::ops::Range;

use automata_source::syntax::{keyword, skip, symbol};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::value;

use crate::property::Modality;

/// The modality, and where each condition stands. `-->` is looked for before any expression is
/// read, since the language would take it for `--` and `>`.
pub(crate) fn split(text: &str) -> (Option<Modality>, Vec<Range<usize>>) {
    let offset = |rest: &str| text.len() - rest.len();
    let always = || (symbol("["), symbol("]"));
    let mut prefix = alt((
        value(Modality::Possibly, (keyword("E"), symbol("<>"))),
        value(Modality::Invariantly, (keyword("A"), always())),
        value(Modality::PotentiallyAlways, (keyword("E"), always())),
        value(Modality::Eventually, (keyword("A"), symbol("<>"))),
    ));
    let from = |start| vec![Range { start, end: text.len() }];
    if let Ok((rest, modality)) = prefix.parse(text) {
        return (Some(modality), from(offset(rest)));
    }
    let mut rest = skip(text);
    while let Some(next) = rest.chars().next() {
        if let Some(after) = rest.strip_prefix("-->") {
            return (Some(Modality::LeadsTo), vec![0..offset(rest), offset(after)..text.len()]);
        }
        rest = skip(&rest[next.len_utf8()..]);
    }
    (None, from(0))
}
