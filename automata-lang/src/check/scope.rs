//! Declaring names and looking them up.

use automata_core::ir::closest;
use automata_source::Span;

use super::{Checked, Checker};
use crate::ast::Name;
use crate::symbols::atlas::Atlas;
use crate::symbols::scope::{Frame, Symbol};

impl Checker<'_> {
    /// Later declarations are the system definition's: queries see them, and templates do not.
    pub fn enter_system_definition(&mut self) {
        self.scopes.open();
    }

    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.scopes.open();
        let result = check(self);
        self.scopes.0.pop();
        result
    }

    /// Checks in a new scope that sees the globals, and nothing of the system definition.
    pub fn among_globals<T>(&mut self, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let hidden = self.scopes.0.split_off(2);
        let result = self.scoped(check);
        self.scopes.0.extend(hidden);
        result
    }

    pub(super) fn declare(&mut self, name: &Name, symbol: Symbol) -> Checked<()> {
        let frame = self.scopes.0.last_mut().expect("the global scope is never closed");
        match frame.insert(name.text.clone(), symbol) {
            None => Ok(()),
            Some(_) => self.fail(
                name.span,
                format!("`{}` is declared twice", name.text),
                "rename one of them",
            ),
        }
    }

    pub(super) fn lookup(&self, name: &str, span: Span) -> Checked<&Symbol> {
        self.scopes.find(name).ok_or_else(|| {
            let known = self.scopes.0.iter().flat_map(Frame::keys).map(String::as_str);
            let known = known.chain(self.atlas.iter().flat_map(Atlas::words));
            let hint = match closest(name, known) {
                Some(other) => format!("did you mean `{other}`?"),
                None if self.atlas.is_some() => "`inspect` lists the model's variables".into(),
                None => "declare it before its use, globally or in the template".into(),
            };
            self.source.error(span, format!("unknown name `{name}`"), hint)
        })
    }
}
