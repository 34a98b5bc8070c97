//! Calls of the model's functions.

use automata_core::ir::{Argument, Call, Int, Node, Place, Real, Root, Statement, Type};
use automata_source::Span;

use super::builtin::Builtin;
use super::{Checked, Checker};
use crate::ast::{Expr, Name};
use crate::symbols::callable::{Callable, Formal, Target};
use crate::symbols::scope::Symbol;
use crate::symbols::types::{Form, holds_channels};
use crate::symbols::value::{Stored, Value};

pub(super) fn is_scalar(kind: &Type) -> bool {
    kind.is_real() || kind.range().is_some()
}

impl Checker<'_> {
    pub(super) fn call(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Checked<Value> {
        let own = match self.scopes.find(&name.text) {
            Some(Symbol::Function(callable)) => Some(callable.clone()),
            _ => None,
        };
        let Some(callable) = own else {
            let builtin = Builtin::named(&name.text).ok_or_else(|| self.not_callable(name))?;
            self.check_count(name, builtin.arity(), arguments.len(), span)?;
            return self.builtin(builtin, arguments, span);
        };
        self.call_as(None, name, &callable, arguments, span)
    }

    /// Calls one of the model's functions, with the variables of `process` if one is given.
    pub(super) fn call_as(
        &mut self,
        process: Option<usize>,
        name: &Name,
        callable: &Callable,
        arguments: &[Expr],
        span: Span,
    ) -> Checked<Value> {
        self.check_count(name, callable.parameters.len(), arguments.len(), span)?;
        if let Some(caller) = &mut self.function {
            caller.depth = caller.depth.max(callable.depth + 1);
        }
        let function = match callable.target {
            Target::Function(function) => function,
            Target::Import(import) => return self.native_call(import, callable, arguments, span),
        };
        let passed = callable
            .parameters
            .iter()
            .zip(arguments)
            .map(|(formal, expr)| self.argument(formal, expr));
        let mut call = Call {
            function,
            process,
            arguments: passed.collect::<Checked<_>>()?,
            site: self.site(span),
        };
        self.warn_of_aliases(callable, &call, arguments);
        Ok(match &callable.result {
            None => Value::Nothing(vec![Statement::Call(call)]),
            Some(kind) if kind.is_real() => Value::Real(Real::Call(call)),
            Some(kind) if is_scalar(kind) => Value::Int(Int::Call(call)),
            Some(kind) => {
                // Each call has its own variable for the result, as two can be alive at once.
                let result = self.temporary(kind.clone(), call.site);
                let whole = self.network.place(result);
                call.arguments.push(Argument::Reference(whole.clone()));
                let place = Place { root: Root::Result(Box::new(call), result), ..whole };
                Value::Stored(Stored { place, kind: kind.clone(), writable: false })
            }
        })
    }

    /// A scalar `const &` is copied, which shows only if the call changes the original.
    fn warn_of_aliases(&mut self, callable: &Callable, call: &Call, arguments: &[Expr]) {
        for ((formal, passed), expr) in
            callable.parameters.iter().zip(&call.arguments).zip(arguments)
        {
            let (Argument::Int(Int::Load(place)) | Argument::Real(Real::Load(place))) = passed
            else {
                continue;
            };
            let (true, &Root::Variable(id)) = (formal.by_reference, &place.root) else { continue };
            let writes = self.summaries.effects(&self.network, Node::Call(call)).writes;
            if writes.iter().any(|access| access.variable == id) {
                let message =
                    "the call may change this argument, but its `const &` keeps the old value";
                self.network.warnings.push(self.source.remark(expr.span, message));
            }
        }
    }

    fn not_callable(&self, name: &Name) -> automata_source::Diagnostic {
        let error = |message: String, hint: &str| self.source.error(name.span, message, hint);
        if self.function.as_ref().is_some_and(|body| body.name == name.text) {
            return error(
                format!("`{}` calls itself", name.text),
                "UPPAAL has no recursion; use a loop",
            );
        }
        if ["exit", "numOf"].contains(&&*name.text) {
            let hint =
                "declare as many processes as can exist at once, and start each on a channel";
            return error(
                format!("`{}` belongs to dynamic `spawn`, which is not supported", name.text),
                hint,
            );
        }
        let unknown = self.lookup(&name.text, name.span).err();
        unknown.unwrap_or_else(|| {
            error(format!("`{}` is not a function", name.text), "remove the parentheses")
        })
    }

    pub fn check_count(&self, name: &Name, wanted: usize, given: usize, span: Span) -> Checked<()> {
        if wanted != given {
            let message = format!("`{}` takes {wanted} arguments, but is given {given}", name.text);
            return self.fail(span, message, "give one for each parameter");
        }
        Ok(())
    }

    pub(super) fn argument(&mut self, formal: &Formal, expr: &Expr) -> Checked<Argument> {
        let (value, span) = (self.value(expr)?, expr.span);
        let Form::Data(kind) = &formal.form else {
            return self.fail(
                span,
                format!("expected a string, found {}", value.describe()),
                "write it in quotes",
            );
        };
        if formal.writes() || !is_scalar(kind) {
            let stored = self.as_like(value, kind, span)?;
            if formal.writes() && !holds_channels(kind) {
                self.ensure_writable(&stored, span)?;
            }
            return Ok(Argument::Reference(stored.place));
        }
        Ok(match kind.is_real() {
            true => Argument::Real(self.as_real(value, span)?),
            false => Argument::Int(self.as_ranged_int(value, kind, span)?),
        })
    }
}
