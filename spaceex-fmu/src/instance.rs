//! One instance of a component, as the scope in which its formulas are read.

use std::collections::{BTreeMap, BTreeSet};

use automata_core::ir::closest;
use automata_source::{Diagnostic, Source, Span};

use crate::resolve::Scope;
use crate::term::Term;

/// What the parameters of one instance stand for.
pub(crate) struct Instance<'a> {
    pub source: &'a Source,
    pub component: &'a str,
    pub terms: BTreeMap<String, Term>,
    pub labels: BTreeMap<String, usize>,
    pub uncontrolled: BTreeSet<usize>,
}

impl Scope for Instance<'_> {
    fn name(&self, name: &str, span: Span) -> Result<Term, Diagnostic> {
        self.terms.get(name).cloned().ok_or_else(|| {
            let hint = match closest(name, self.terms.keys().map(String::as_str)) {
                _ if self.labels.contains_key(name) => "that is a label, not a variable".into(),
                Some(other) => format!("did you mean `{other}`?"),
                None => format!("declare it with <param name=\"{name}\" type=\"real\"/>"),
            };
            let message = format!("component `{}` has no variable `{name}`", self.component);
            self.source.error(span, message, hint)
        })
    }

    fn location(&self, _: &str, _: &str, span: Span) -> Result<(usize, usize), Diagnostic> {
        let hint = "share a label or a variable between the components instead";
        Err(self.source.error(span, "`loc` can only be used in the initial set", hint))
    }
}
