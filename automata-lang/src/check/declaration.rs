//! Variables, types, priorities and hooks.

use automata_core::ir::{
    Hooks, Initializer, Int, Node, Place, Real, Role, Scope, Site, Statement, Type, Variable,
    VariableId,
};
use automata_source::{Diagnostic, Span, Text};

use super::{Checked, Checker};
use crate::ast::{Declaration, Declarator, Expr, ExprKind, Initial, Name, Variables};
use crate::symbols::scope::Symbol;
use crate::symbols::types::{Declared, Form, describe, holds_channels};
use crate::symbols::value::{Stored, Value};

/// The most values in the variables of the file, with one copy of each template.
const MOST_CELLS: usize = 4_000_000;

impl Checker<'_> {
    pub fn declaration(&mut self, declaration: &Declaration, within: Span) -> Checked<()> {
        match declaration {
            Declaration::Variables(variables) => _ = self.variables(variables)?,
            Declaration::Types(types) => self.typedefs(types)?,
            Declaration::Function(signature, body) => self.function(signature, body)?,
            Declaration::Import(path, functions) => self.import(path, functions)?,
            Declaration::Nothing => {}
            Declaration::ChannelPriorities(levels) if self.template.is_none() => {
                self.channel_priorities(levels)?
            }
            Declaration::BeforeUpdate(exprs) if self.template.is_none() => {
                let statements = self.effects(exprs)?;
                self.network.before_update.extend(statements);
            }
            Declaration::AfterUpdate(exprs) if self.template.is_none() => {
                let statements = self.effects(exprs)?;
                self.network.after_update.extend(statements);
            }
            _ => {
                let hint = "priorities and update hooks are global; processes belong in the system definition";
                return self.fail(within, "one of these declarations cannot stand here", hint);
            }
        }
        Ok(())
    }

    /// The calls of the special functions that the innermost scope declares.
    pub fn hooks(&mut self, span: Span) -> Checked<Hooks> {
        let mut calls = |names: [&str; 2]| {
            let declared = names.into_iter().filter(|name| self.scopes.innermost(name).is_some());
            let call = |text: &str| ExprKind::Call(Name { text: text.into(), span }, Vec::new());
            let calls: Vec<_> = declared.map(|name| Expr { kind: call(name), span }).collect();
            self.effects(&calls)
        };
        Ok(Hooks {
            start: calls(["__ON_CONSTRUCT__", "__ON_BEGIN__"])?,
            end: calls(["__ON_END__", "__ON_DESTRUCT__"])?,
        })
    }

    fn channel_priorities(&mut self, levels: &[Vec<Option<Expr>>]) -> Checked<()> {
        let default = levels.iter().position(|level| level.iter().any(Option::is_none));
        // Unless it is listed, the default is below all.
        let lowest = default.map_or(1, |position| -(position as i32));
        for (level, priority) in levels.iter().zip(lowest..) {
            for expr in level.iter().flatten() {
                let place = match self.value(expr)? {
                    Value::Stored(stored) if holds_channels(&stored.kind) => stored.place,
                    other => {
                        return self.fail(
                            expr.span,
                            format!("expected a channel, found {}", other.describe()),
                            "list only channels",
                        );
                    }
                };
                let Some(sources) = self.constant_sources(Node::Place(&place)) else {
                    return self.fail(
                        expr.span,
                        "this channel is not known before the run",
                        "use constant indices",
                    );
                };
                self.pin(sources);
                let place = self.resolved(place)?;
                self.network.channel_priorities.push((place, priority));
            }
        }
        Ok(())
    }

    /// The place with its constant indices worked out.
    fn resolved(&mut self, mut place: Place) -> Checked<Place> {
        for index in std::mem::take(&mut place.indices) {
            let within = Int::Within {
                value: Box::new(index.value),
                low: index.low,
                high: index.high,
                site: index.site,
            };
            let value = self
                .constants
                .int(&self.network, &within)
                .map_err(|error| self.evaluation_failed(error))?;
            place.offset += value.abs_diff(index.low) as usize * index.stride;
        }
        Ok(place)
    }

    pub(super) fn typedefs(&mut self, Variables { kind, declarators }: &Variables) -> Checked<()> {
        let declared = self.declared(kind)?;
        for Declarator { name, dimensions, .. } in declarators {
            let form = Form::Data(self.with_dimensions(&declared, dimensions, name.span)?);
            self.declare(name, Symbol::Type(Declared { form, constant: declared.constant }))?;
        }
        Ok(())
    }

    pub(super) fn allocate(
        &mut self,
        name: &Name,
        kind: Type,
        scope: Scope,
        role: Role,
    ) -> Checked<VariableId> {
        let variable =
            Variable { name: name.text.clone(), kind, scope, role, site: self.site(name.span) };
        self.cells += variable.size();
        if self.cells > MOST_CELLS {
            return self.fail(
                name.span,
                format!("the model holds more than {MOST_CELLS} values"),
                "use smaller arrays",
            );
        }
        Ok(self.network.add_variable(variable))
    }

    pub(super) fn temporary(&mut self, kind: Type, site: Site) -> VariableId {
        self.cells += kind.size();
        let (scope, role) = (Scope::Scratch, Role::Hidden);
        self.network.add_variable(Variable { name: "temporary".into(), kind, scope, role, site })
    }

    pub(super) fn stored(&self, variable: VariableId, writable: bool) -> Stored {
        Stored {
            place: self.network.place(variable),
            kind: self.network.variables[variable].kind.clone(),
            writable,
        }
    }

    pub(super) fn declare_variable(
        &mut self,
        name: &Name,
        variable: VariableId,
        writable: bool,
    ) -> Checked<()> {
        self.declare(name, Symbol::Value(Value::Stored(self.stored(variable, writable))))
    }

    /// Returns the statements that initialize a function's locals.
    pub(super) fn variables(
        &mut self,
        Variables { kind, declarators }: &Variables,
    ) -> Checked<Vec<Statement>> {
        let declared = self.declared(kind)?;
        let mut statements = Vec::new();
        for declarator in declarators {
            let name = &declarator.name;
            let initial = self.overridden(name)?.or_else(|| declarator.initial.clone());
            if let (Form::Text, Some(Initial::Value(expr))) = (&declared.form, &initial)
                && let text @ Value::Text(_) = self.value(expr)?
            {
                self.declare(name, Symbol::Value(text))?;
                continue;
            }
            let kind = self.with_dimensions(&declared, &declarator.dimensions, name.span)?;
            self.ensure_inhabited(&kind, name.span)?;
            if declared.constant && initial.is_none() {
                return self.fail(
                    name.span,
                    format!("the constant `{}` has no value", name.text),
                    "add `= ...`",
                );
            }
            let variable = match self.function {
                Some(_) => {
                    self.local(name, kind, declared.constant, initial.as_ref(), &mut statements)?
                }
                None => {
                    let member = self.member(name, kind, declared.constant, initial.as_ref());
                    member.map_err(|error| self.blame_setting(name, error))?
                }
            };
            self.declare_variable(name, variable, !declared.constant)?;
        }
        Ok(statements)
    }

    fn local(
        &mut self,
        name: &Name,
        kind: Type,
        constant: bool,
        initial: Option<&Initial>,
        statements: &mut Vec<Statement>,
    ) -> Checked<VariableId> {
        if holds_channels(&kind) {
            return self.fail(
                name.span,
                "a function cannot declare a channel",
                "declare it outside",
            );
        }
        let variable = self.allocate(name, kind, Scope::Scratch, Role::Hidden)?;
        let body = self.initialization(variable, initial, name.span)?;
        if let Some(sources) = self.constant_sources(Node::Block(&body)).filter(|_| constant) {
            // It can size an array, so it lives outside the function with the other constants.
            self.network.variables[variable].scope = self.home();
            self.sources.insert(variable, sources);
            self.add_initializer(Initializer { variable, body })?;
            return Ok(variable);
        }
        self.network.variables[variable].role = Role::State;
        let is_whole = initial.is_some() && self.network.variables[variable].size() == 1;
        statements
            .extend((!is_whole).then_some(Statement::Clear(variable)).into_iter().chain(body));
        Ok(variable)
    }

    /// A global, or a variable of a template.
    fn member(
        &mut self,
        name: &Name,
        kind: Type,
        constant: bool,
        initial: Option<&Initial>,
    ) -> Checked<VariableId> {
        if initial.is_none()
            && kind
                .scalars()
                .iter()
                .filter_map(|cell| cell.range())
                .any(|(low, high)| low > 0 || high < 0)
        {
            let remark =
                format!("{} starts at the low end of its range, which does not hold 0", name.text);
            self.network.choices.push(self.source.remark(name.span, remark));
        }
        // Its initializer is judged while it is still scratch, so that only other effects show.
        let variable = self.allocate(name, kind, Scope::Scratch, Role::Hidden)?;
        let mut body = self.initialization(variable, initial, name.span)?;
        body.extend(self.overridden_parts(name, variable)?);
        if !self.summaries.effects(&self.network, Node::Block(&body)).writes.is_empty() {
            let message = format!("the initial value of `{}` changes other variables", name.text);
            return self.fail(name.span, message, "do that on an edge from a committed location");
        }
        if let Some(sources) = self.constant_sources(Node::Block(&body)).filter(|_| constant) {
            self.sources.insert(variable, sources);
        }
        let scope = self.home();
        let declared = &mut self.network.variables[variable];
        (declared.scope, declared.role) =
            (scope, if constant { Role::Constant } else { Role::State });
        self.add_initializer(Initializer { variable, body })?;
        Ok(variable)
    }

    fn add_initializer(&mut self, initializer: Initializer) -> Checked<()> {
        if self.sources.contains_key(&initializer.variable) {
            self.constants
                .run(&self.network, &initializer.body)
                .map_err(|error| self.evaluation_failed(error))?;
        }
        let setup =
            self.template.as_mut().map_or(&mut self.network.setup, |template| &mut template.setup);
        setup.extend(Some(initializer).filter(|initializer| !initializer.body.is_empty()));
        Ok(())
    }

    /// The name under which the settings would give this declaration another value.
    fn settable_name(&self, name: &Name) -> Option<String> {
        let path =
            self.template.as_ref().map_or(String::new(), |template| format!("{}.", template.name));
        self.function.is_none().then(|| path + &name.text)
    }

    /// Parses a setting as if it stood at the declaration.
    fn setting(&mut self, key: &str, text: &str, name: &Name) -> Checked<Initial> {
        self.network.overridden.push(key.into());
        let mut located = Text::default();
        text.chars().for_each(|c| located.push(c.encode_utf8(&mut [0; 4]), name.span));
        let failed = |problem: &str| {
            Diagnostic::new(
                format!("cannot set `{key}`: {problem}"),
                "give a value as UPPAAL writes it, such as 4, 0.5 or {1, 2}",
            )
        };
        let value = self.reader.initial(&located).map_err(|error| failed(error.message()))?;
        value.ok_or_else(|| failed("the value is empty"))
    }

    /// An error in an initial value that a setting gave is not the model's.
    fn blame_setting(&self, name: &Name, error: Diagnostic) -> Diagnostic {
        let whole = self.settable_name(name).unwrap_or_default();
        let is_its = |key: &str| {
            key.strip_prefix(&whole)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['[', '.']))
        };
        let Some((key, text)) = self.settings.values().iter().find(|(key, _)| is_its(key)) else {
            return error;
        };
        let message = format!("cannot set `{key}` to `{text}`: {}", error.message());
        self.source.error(name.span, message, "give --set a value that suits this declaration")
    }

    fn overridden(&mut self, name: &Name) -> Checked<Option<Initial>> {
        let settings = self.settings.values();
        let given = self.settable_name(name).and_then(|key| settings.get_key_value(&key));
        given.map(|(key, text)| self.setting(key, text, name)).transpose()
    }

    /// Assignments for the settings that name an element or a field of the variable.
    fn overridden_parts(&mut self, name: &Name, variable: VariableId) -> Checked<Vec<Statement>> {
        let (whole, settings) =
            (self.settable_name(name).unwrap_or_default(), self.settings.values());
        let is_part = |key: &String| {
            key.strip_prefix(&whole).is_some_and(|rest| rest.starts_with(['[', '.']))
        };
        let mut parts = Vec::new();
        if settings.keys().any(is_part) {
            let (stored, mut offsets) = (self.stored(variable, true), 0..);
            stored.kind.cells(&whole, &mut |key, kind| {
                let place =
                    Place { offset: offsets.next().unwrap_or(0), size: 1, ..stored.place.clone() };
                let cell = Stored { place, kind: kind.clone(), writable: true };
                parts.extend(
                    settings
                        .get_key_value(key)
                        .filter(|(key, _)| is_part(key))
                        .map(|given| (cell, given)),
                );
            });
        }
        let mut statements = Vec::new();
        for (cell, (key, text)) in parts {
            let initial = self.setting(key, text, name)?;
            self.fill(cell, &initial, &mut statements)?;
        }
        Ok(statements)
    }

    fn initialization(
        &mut self,
        variable: VariableId,
        initial: Option<&Initial>,
        span: Span,
    ) -> Checked<Vec<Statement>> {
        let Some(initial) = initial else { return Ok(Vec::new()) };
        let (stored, mut statements) = (self.stored(variable, true), Vec::new());
        self.fill(stored.clone(), initial, &mut statements)?;
        // A table of literals is data, however long it is.
        let literal = |statement: &Statement| match statement {
            Statement::Int(Int::Assign { value, .. }) => {
                if let Int::Literal(x) = **value {
                    Some(x.into())
                } else {
                    None
                }
            }
            Statement::Real(Real::Assign { value, .. }) => {
                if let Real::Literal(x) = **value {
                    Some(x)
                } else {
                    None
                }
            }
            _ => None,
        };
        Ok(match statements.iter().map(literal).collect::<Option<Vec<f64>>>() {
            Some(values) if values.len() > 1 => {
                vec![Statement::Fill { place: stored.place, values, site: self.site(span) }]
            }
            _ => statements,
        })
    }

    fn fill(
        &mut self,
        target: Stored,
        initial: &Initial,
        statements: &mut Vec<Statement>,
    ) -> Checked<()> {
        let (items, span) = match initial {
            Initial::Value(expr) => {
                let value = self.value(expr)?;
                statements.extend(
                    self.assignment(target, None, value, expr.span, expr.span)?.into_statements(),
                );
                return Ok(());
            }
            Initial::List(items, span) => (items, *span),
        };
        let parts: Vec<_> = match &target.kind {
            Type::Array { element, .. } => {
                vec![(None, &**element); target.kind.size() / element.size()]
            }
            Type::Record(fields) => fields.iter().map(|(name, kind)| (Some(name), kind)).collect(),
            other => {
                return self.fail(
                    span,
                    format!("expected one `{}`, found a list", describe(other)),
                    "remove the braces",
                );
            }
        };
        if parts.len() != items.len() {
            let message = format!("expected {} values, found {}", parts.len(), items.len());
            return self.fail(span, message, "give one for each element or field");
        }
        let mut offset = target.place.offset;
        for (position, (field, kind)) in parts.into_iter().enumerate() {
            let named = |(name, _): &&(Option<Name>, Initial)| {
                name.as_ref().is_some_and(|name| Some(&name.text) == field)
            };
            let item = field
                .and_then(|_| items.iter().find(named))
                .or(Some(&items[position]).filter(|item| item.0.is_none()));
            let Some((_, item)) = item else {
                let message = format!(
                    "there is no value for {}",
                    field.map_or("an element".into(), |name| format!("`{name}`"))
                );
                return self.fail(span, message, "name only the struct's own fields, each once");
            };
            let place = Place { offset, size: kind.size(), ..target.place.clone() };
            self.fill(Stored { place, kind: kind.clone(), writable: true }, item, statements)?;
            offset += kind.size();
        }
        Ok(())
    }
}
