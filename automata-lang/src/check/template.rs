//! The parameters of templates, and the arguments of processes.
//!
//! A template is checked once and shared by its processes. Only if a parameter goes into a size or a
//! range is it checked again for each value of that parameter.

use automata_core::ir::{
    Edge, Hooks, Initializer, Int, Location, Node, Role, Statement, Template, TemplateId,
    VariableId,
};
use automata_source::Span;

use super::{Checked, Checker};
use crate::ast::{Expr, Parameter};
use crate::symbols::scope::Symbol;
use crate::symbols::types::{Form, PLAIN_INT, holds_channels};
use crate::symbols::value::Value;

/// An argument, and where it is written.
pub struct Actual(Value, Span);

impl Actual {
    pub fn literal(value: i32, span: Span) -> Self {
        Self(Value::Int(Int::Literal(value)), span)
    }
}

/// A template as it has been checked for some values of its parameters.
pub struct Shape {
    pub template: TemplateId,
    /// Each with its value, if the shape depends on that.
    parameters: Vec<(VariableId, Option<Vec<f64>>)>,
}

impl Checker<'_> {
    /// The values of a parameter that is left open, if there can be a process for each.
    pub fn open_range(&mut self, parameter: &Parameter) -> Checked<Option<(i32, i32)>> {
        let range = match self.formal(parameter)?.form {
            Form::Data(kind) if !parameter.by_reference && kind != PLAIN_INT => kind.range(),
            _ => None,
        };
        Ok(range.filter(|&range| range != (i32::MIN, i32::MAX)))
    }

    /// The `arguments` that a partial instantiation passes on, if its `parameters` get `actuals`.
    pub fn forward(
        &mut self,
        parameters: &[Parameter],
        actuals: Vec<Actual>,
        arguments: &[Expr],
    ) -> Checked<Vec<Actual>> {
        self.scoped(|this| {
            for (parameter, Actual(value, _)) in parameters.iter().zip(actuals) {
                this.declare(&parameter.name, Symbol::Value(value))?;
            }
            arguments
                .iter()
                .map(|argument| Ok(Actual(this.value(argument)?, argument.span)))
                .collect()
        })
    }

    /// Declares the parameters, and gives the arguments for the first process. Until
    /// [`Self::end_template`], what is declared belongs to the template.
    pub fn begin_template(
        &mut self,
        name: &str,
        parameters: &[Parameter],
        actuals: &[Actual],
    ) -> Checked<Vec<Initializer>> {
        self.template = Some(Template { name: name.into(), ..Template::default() });
        let each = parameters.iter().zip(actuals);
        each.map(|(parameter, actual)| self.template_parameter(parameter, actual)).collect()
    }

    /// Keeps the names of the innermost scope as the template's, for queries.
    pub fn keep_members(&mut self) {
        self.members.push(self.scopes.declarations());
    }

    /// `arguments` are what [`Self::begin_template`] gave.
    pub fn end_template(
        &mut self,
        hooks: Hooks,
        locations: Vec<Location>,
        edges: Vec<Edge>,
        arguments: &[Initializer],
    ) -> Shape {
        let template = self.template.take().unwrap_or_default();
        self.network.templates.push(Template { hooks, locations, edges, ..template });
        let parameters = arguments.iter().map(|&Initializer { variable, .. }| {
            let pinned = self.network.variables[variable].role == Role::Structural;
            (variable, pinned.then(|| self.constants.values(&self.network, variable)))
        });
        Shape { template: self.network.templates.len() - 1, parameters: parameters.collect() }
    }

    /// The arguments for a process of an existing shape, if it suits them.
    pub fn fit(
        &mut self,
        shape: &Shape,
        parameters: &[Parameter],
        actuals: &[Actual],
    ) -> Checked<Option<Vec<Initializer>>> {
        let mut arguments = Vec::new();
        for (((variable, pinned), parameter), actual) in
            shape.parameters.iter().zip(parameters).zip(actuals)
        {
            let declared = self.network.variables[*variable].clone();
            let sources = self.sources_of(actual);
            // A constant reference is a copy if its argument is constant, and otherwise a reference.
            let is_copy = parameter.by_reference && declared.role != Role::Reference;
            let needs_copy =
                declared.role == Role::Reference && !matches!(actual.0, Value::Stored(_));
            if (is_copy || pinned.is_some()) && sources.is_none() || needs_copy {
                return Ok(None);
            }
            let argument = self.pass(*variable, actual)?;
            if let Some(values) = pinned {
                self.pin(sources.unwrap_or_default());
                self.constants
                    .run(&self.network, &argument.body)
                    .map_err(|error| self.evaluation_failed(error))?;
                if self.constants.values(&self.network, *variable) != *values {
                    return Ok(None);
                }
            }
            arguments.push(argument);
        }
        Ok(Some(arguments))
    }

    fn sources_of(&mut self, Actual(value, _): &Actual) -> Option<Vec<VariableId>> {
        match value {
            Value::Stored(stored) => {
                self.constant_sources(Node::Int(&Int::Load(Box::new(stored.place.clone()))))
            }
            other => self.constant_sources(other.node()),
        }
    }

    fn pass(&mut self, variable: VariableId, Actual(value, span): &Actual) -> Checked<Initializer> {
        let parameter = self.stored(variable, true);
        if !self.summaries.effects(&self.network, value.node()).writes.is_empty() {
            return self.fail(
                *span,
                "an argument cannot change variables",
                "compute it from constants",
            );
        }
        let body = if self.network.variables[variable].role == Role::Reference {
            let target = self.as_like(value.clone(), &parameter.kind, *span)?;
            let Some(sources) = self.constant_sources(Node::Place(&target.place)) else {
                return self.fail(
                    *span,
                    "this variable is not known before the run",
                    "use constant indices",
                );
            };
            self.pin(sources);
            vec![Statement::Bind(variable, target.place)]
        } else {
            self.assignment(parameter, None, value.clone(), *span, *span)?.into_statements()
        };
        Ok(Initializer { variable, body })
    }

    fn template_parameter(
        &mut self,
        parameter: &Parameter,
        actual: &Actual,
    ) -> Checked<Initializer> {
        let formal = self.formal(parameter)?;
        let (kind, sources) = (self.data_of(&formal, parameter)?, self.sources_of(actual));
        if let (Value::Stored(stored), true) =
            (&actual.0, formal.writes() && !holds_channels(&kind))
        {
            self.ensure_writable(stored, actual.1)?;
        }
        let role = match (formal.by_reference, formal.constant) {
            (true, _) if !formal.constant || sources.is_none() => Role::Reference,
            (_, true) => Role::Constant,
            _ => Role::State,
        };
        let variable = self.allocate(&parameter.name, kind, self.home(), role)?;
        let argument = self.pass(variable, actual)?;
        if let Some(sources) = sources.filter(|_| role == Role::Constant) {
            self.sources.insert(variable, sources);
            self.constants
                .run(&self.network, &argument.body)
                .map_err(|error| self.evaluation_failed(error))?;
        }
        self.declare_variable(&parameter.name, variable, !formal.constant)?;
        Ok(argument)
    }
}
