//! Functions and their statements.

use std::sync::Arc;

use automata_core::ir::{self, Argument, Function, Role, Scope, Type, VariableId};
use automata_source::Span;

use super::call::is_scalar;
use super::{Body, Checked, Checker};
use crate::ast::{Expr, Parameter, Signature, Statement};
use crate::symbols::callable::{Callable, Formal, Target};
use crate::symbols::scope::Symbol;
use crate::symbols::types::{Form, holds_channels};

/// The longest chain of calls, which keeps the stack small.
const DEEPEST_CALL: usize = 64;

impl Checker<'_> {
    pub(super) fn formal(&mut self, parameter: &Parameter) -> Checked<Formal> {
        let declared = self.declared(&parameter.kind)?;
        let form = match declared.form {
            Form::Text if parameter.dimensions.is_empty() => Form::Text,
            _ => Form::Data(self.with_dimensions(
                &declared,
                &parameter.dimensions,
                parameter.name.span,
            )?),
        };
        Ok(Formal { form, by_reference: parameter.by_reference, constant: declared.constant })
    }

    /// The type of a parameter of the model's own function or template.
    pub(super) fn data_of(&self, formal: &Formal, parameter: &Parameter) -> Checked<Type> {
        match &formal.form {
            Form::Data(kind) if formal.by_reference || !holds_channels(kind) => Ok(kind.clone()),
            Form::Data(_) => {
                self.fail(parameter.name.span, "a channel must be passed by reference", "add `&`")
            }
            _ => self.fail(
                parameter.kind.span,
                "only imported functions take strings",
                "call the import directly",
            ),
        }
    }

    pub(super) fn result_of(&mut self, signature: &Signature) -> Checked<Option<Type>> {
        let declared = self.declared(&signature.result)?;
        let returns = declared.form != Form::Void;
        returns.then(|| self.with_dimensions(&declared, &[], signature.name.span)).transpose()
    }

    pub(super) fn function(
        &mut self,
        signature: &Signature,
        statements: &[Statement],
    ) -> Checked<()> {
        let (name, result) = (&signature.name, self.result_of(signature)?);
        let site = self.site(name.span);
        let (mut formals, mut parameters, mut body) = (Vec::new(), Vec::new(), Vec::new());
        let depth = self.scoped(|this| {
            for parameter in &signature.parameters {
                let formal = this.formal(parameter)?;
                parameters.push(this.parameter(&formal, parameter, &mut body)?);
                formals.push(formal);
            }
            let compound = result.clone().filter(|kind| !is_scalar(kind));
            let outlet = compound
                .map(|kind| this.allocate(name, kind, Scope::Scratch, Role::Reference))
                .transpose()?;
            parameters.extend(outlet);
            this.function =
                Some(Body { name: name.text.clone(), result: result.clone(), outlet, depth: 0 });
            body.extend(this.block(statements)?);
            if outlet.is_some() {
                body.push(ir::Statement::Assert(ir::Int::Literal(0), site));
            }
            Ok(this.function.take().map_or(0, |body| body.depth))
        })?;
        if depth > DEEPEST_CALL {
            let message =
                format!("`{}` starts a chain of more than {DEEPEST_CALL} calls", name.text);
            return self.fail(name.span, message, "merge some of the functions");
        }
        let target = Target::Function(self.network.functions.len());
        let scalar = result.clone().filter(is_scalar);
        self.network.functions.push(Function {
            name: name.text.clone(),
            parameters,
            result: scalar,
            body,
            site,
        });
        self.declare(
            name,
            Symbol::Function(Arc::new(Callable { target, parameters: formals, result, depth })),
        )
    }

    /// Returns the variable that the caller fills. An array or struct comes by reference, and
    /// `prologue` copies it if it is passed by value.
    fn parameter(
        &mut self,
        formal: &Formal,
        parameter: &Parameter,
        prologue: &mut Vec<ir::Statement>,
    ) -> Checked<VariableId> {
        let (name, kind) = (&parameter.name, self.data_of(formal, parameter)?);
        let by_reference = formal.writes() || !is_scalar(&kind);
        let role = if by_reference { Role::Reference } else { Role::State };
        let passed = self.allocate(name, kind.clone(), Scope::Scratch, role)?;
        let mut visible = passed;
        if by_reference && !formal.by_reference {
            visible = self.allocate(name, kind, Scope::Scratch, Role::State)?;
            let (to, from) = (self.network.place(visible), self.network.place(passed));
            prologue.push(ir::Statement::Copy { to, from, site: self.site(name.span) });
        }
        self.declare_variable(name, visible, !formal.constant)?;
        Ok(passed)
    }

    fn block(&mut self, statements: &[Statement]) -> Checked<Vec<ir::Statement>> {
        self.scoped(|this| {
            let each = statements.iter().map(|statement| this.statement(statement));
            Ok(each.collect::<Checked<Vec<_>>>()?.into_iter().flatten().collect())
        })
    }

    fn branch(&mut self, statement: &Statement) -> Checked<Vec<ir::Statement>> {
        self.block(std::slice::from_ref(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Checked<Vec<ir::Statement>> {
        Ok(vec![match statement {
            Statement::Variables(variables) => return self.variables(variables),
            Statement::Types(types) => return self.typedefs(types).map(|()| Vec::new()),
            Statement::Expressions(exprs) => return self.effects(exprs),
            Statement::Block(statements) => return self.block(statements),
            Statement::Return(value, span) => return self.return_statement(value.as_ref(), *span),
            Statement::If(condition, then, otherwise) => ir::Statement::If(
                self.int(condition)?,
                self.branch(then)?,
                otherwise.as_ref().map_or(Ok(Vec::new()), |otherwise| self.branch(otherwise))?,
            ),
            Statement::Loop { condition, body, step, tests_first } => ir::Statement::While {
                site: self.site(condition.span),
                condition: self.int(condition)?,
                body: [self.branch(body)?, self.effects(step)?].concat(),
                tests_first: *tests_first,
            },
            Statement::Each(binding, body) => {
                self.scoped(|this| Ok(ir::Statement::For(this.bind(binding)?, this.branch(body)?)))?
            }
            Statement::Assert(condition) => {
                ir::Statement::Assert(self.int(condition)?, self.site(condition.span))
            }
        }])
    }

    fn return_statement(&mut self, expr: Option<&Expr>, span: Span) -> Checked<Vec<ir::Statement>> {
        let (result, outlet) =
            self.function.as_ref().map_or((None, None), |body| (body.result.clone(), body.outlet));
        let (kind, expr) = match (result, expr) {
            (None, None) => return Ok(vec![ir::Statement::Return(None)]),
            (None, Some(_)) => {
                return self.fail(span, "a `void` function returns no value", "write `return;`");
            }
            (Some(_), None) => {
                return self.fail(span, "this function must return a value", "add one");
            }
            (Some(kind), Some(expr)) => (kind, expr),
        };
        let formal = Formal { form: Form::Data(kind), by_reference: false, constant: true };
        Ok(match (self.argument(&formal, expr)?, outlet) {
            (Argument::Reference(from), Some(outlet)) => {
                let copy = ir::Statement::Copy {
                    to: self.network.place(outlet),
                    from,
                    site: self.site(span),
                };
                vec![copy, ir::Statement::Return(None)]
            }
            (value, _) => vec![ir::Statement::Return(Some(value))],
        })
    }
}
