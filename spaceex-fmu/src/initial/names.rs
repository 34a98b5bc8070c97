//! What the names in a `.cfg` file stand for.

use std::collections::BTreeMap;

use automata_core::ir::closest;
use automata_source::{Diagnostic, Source, Span};

use crate::resolve::Scope;
use crate::system::System;
use crate::term::Term;

pub(super) struct Names<'a> {
    pub source: &'a Source,
    pub system: &'a System,
    pub variables: BTreeMap<&'a str, usize>,
    pub automata: BTreeMap<&'a str, usize>,
}

impl Names<'_> {
    /// A name may carry the system's id in front, or be any end of a path that is unique.
    pub fn find(
        &self,
        what: &str,
        name: &str,
        known: &BTreeMap<&str, usize>,
        span: Span,
    ) -> Result<usize, Diagnostic> {
        let bare = name.strip_prefix(&self.system.name).and_then(|rest| rest.strip_prefix('.'));
        if let Some(&index) = known.get(name).or(bare.and_then(|bare| known.get(bare))) {
            return Ok(index);
        }
        let ends = |full: &str| {
            name.is_empty() || full.strip_suffix(name).is_some_and(|path| path.ends_with('.'))
        };
        let matches: Vec<_> = known.keys().copied().filter(|full| ends(full)).take(6).collect();
        let (message, hint) = match (&matches[..], closest(name, known.keys().copied())) {
            ([only], _) => return Ok(known[only]),
            ([], similar) => (
                format!("the system `{}` has no {what} `{name}`", self.system.name),
                similar.map_or("check that this .cfg file belongs to the model".into(), |other| {
                    format!("did you mean `{other}`?")
                }),
            ),
            _ => (
                format!("several {what}s match `{name}`"),
                format!("write one of {}", matches.join(", ")),
            ),
        };
        Err(self.source.error(span, message, hint))
    }
}

impl Scope for Names<'_> {
    fn name(&self, name: &str, span: Span) -> Result<Term, Diagnostic> {
        self.find("variable", name, &self.variables, span).map(Term::Variable)
    }

    fn location(
        &self,
        instance: &str,
        name: &str,
        span: Span,
    ) -> Result<(usize, usize), Diagnostic> {
        let instance = if instance == self.system.name { "" } else { instance };
        let automaton = self.find("instance", instance, &self.automata, span)?;
        let names =
            self.system.automata[automaton].locations.iter().map(|location| &*location.name);
        let location = names.clone().position(|other| other == name).ok_or_else(|| {
            let message =
                format!("`{}` has no location `{name}`", self.system.automata[automaton].name);
            let hint =
                format!("its locations are: {}", names.take(12).collect::<Vec<_>>().join(", "));
            self.source.error(span, message, hint)
        })?;
        Ok((automaton, location))
    }
}
