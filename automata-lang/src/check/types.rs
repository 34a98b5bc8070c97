//! Types, and the constant expressions in them.

use std::collections::BTreeSet;

use automata_core::ir::{Call, ChannelKind, Int, Node, Real, Role, Root, Scope, Type, VariableId};
use automata_source::Span;

use super::{Checked, Checker};
use crate::ast::{BaseType, Dimension, Expr, ExprKind, Prefix, TypeExpr, Variables};
use crate::symbols::scope::Symbol;
use crate::symbols::types::{Declared, Form};

const LARGEST_VARIABLE: usize = 1_000_000;
const DEEPEST_TYPE: usize = 100;

fn depth(kind: &Type) -> usize {
    match kind {
        Type::Array { element, .. } => 1 + depth(element),
        Type::Record(fields) => 1 + fields.iter().map(|(_, field)| depth(field)).max().unwrap_or(0),
        _ => 0,
    }
}

impl Checker<'_> {
    pub(super) fn declared(&mut self, kind: &TypeExpr) -> Checked<Declared> {
        let has = |prefix| kind.prefixes.contains(&prefix);
        let data = |kind| Declared { form: Form::Data(kind), constant: false };
        let mut declared = match &kind.base {
            BaseType::Named(name) if name == "int" && has(Prefix::Const) => data(Type::ANY_INT),
            BaseType::Named(name) => match self.lookup(name, kind.span)? {
                Symbol::Type(declared) => declared.clone(),
                _ => {
                    return self.fail(
                        kind.span,
                        format!("`{name}` is not a type"),
                        "declare one with `typedef`",
                    );
                }
            },
            BaseType::Range(bounds) => data(Type::Int {
                low: self.constant(&bounds[0])?,
                high: self.constant(&bounds[1])?,
            }),
            BaseType::Scalar(size) => data(Type::Int { low: 0, high: self.size(size)? - 1 }),
            BaseType::Struct(groups) => data(self.record(groups, kind.span)?),
        };
        declared.constant |= has(Prefix::Const);
        match &mut declared.form {
            Form::Data(Type::Channel { kind, urgent }) => {
                *urgent |= has(Prefix::Urgent);
                *kind = if has(Prefix::Broadcast) { ChannelKind::Broadcast } else { *kind };
            }
            _ if has(Prefix::Urgent) || has(Prefix::Broadcast) => {
                return self.fail(
                    kind.span,
                    "only a channel can be urgent or broadcast",
                    "remove the prefix",
                );
            }
            Form::Data(Type::Clock { hybrid }) => *hybrid |= has(Prefix::Hybrid),
            _ => {}
        }
        Ok(declared)
    }

    fn record(&mut self, groups: &[Variables], span: Span) -> Checked<Type> {
        let mut fields = Vec::<(String, Type)>::new();
        for Variables { kind, declarators } in groups {
            let declared = self.declared(kind)?;
            for field in declarators {
                if field.initial.is_some()
                    || fields.iter().any(|(name, _)| *name == field.name.text)
                {
                    let message =
                        format!("the field `{}` is repeated or has a value", field.name.text);
                    return self.fail(
                        field.name.span,
                        message,
                        "list each field once, without a value",
                    );
                }
                let kind = self.with_dimensions(&declared, &field.dimensions, field.name.span)?;
                fields.push((field.name.text.clone(), kind));
            }
        }
        self.within_limits(Type::Record(fields), span)
    }

    /// The type of something that holds data.
    pub(super) fn with_dimensions(
        &mut self,
        declared: &Declared,
        dimensions: &[Dimension],
        span: Span,
    ) -> Checked<Type> {
        let Form::Data(element) = &declared.form else {
            let hint = "strings can only be constants, and arguments of imported functions";
            let hint =
                if declared.form == Form::Text { hint } else { "only a function can be `void`" };
            return self.fail(span, format!("`{}` cannot have this type", self.text(span)), hint);
        };
        let mut kind = element.clone();
        for dimension in dimensions.iter().rev() {
            let (low, high) = match dimension {
                Dimension::Indexed(range) => self.range(range)?,
                &Dimension::Size(Expr { kind: ExprKind::Name(ref name), span })
                    if matches!(self.scopes.find(name), Some(Symbol::Type(_))) =>
                {
                    self.range(&TypeExpr {
                        prefixes: Vec::new(),
                        base: BaseType::Named(name.clone()),
                        span,
                    })?
                }
                Dimension::Size(size) => (0, self.size(size)? - 1),
            };
            self.ensure_inhabited(&Type::Int { low, high }, span)?;
            kind = self.within_limits(Type::Array { element: Box::new(kind), low, high }, span)?;
        }
        Ok(kind)
    }

    /// An empty range can be iterated over or instantiated, but nothing can hold one of its values.
    pub(super) fn ensure_inhabited(&self, kind: &Type, span: Span) -> Checked<()> {
        match kind.scalars().iter().filter_map(|cell| cell.range()).find(|(low, high)| low > high) {
            Some((low, high)) => self.fail(
                span,
                format!("the range {low}..{high} is empty"),
                "put the lower bound first",
            ),
            None => Ok(()),
        }
    }

    fn within_limits(&self, kind: Type, span: Span) -> Checked<Type> {
        if kind.size() > LARGEST_VARIABLE || depth(&kind) > DEEPEST_TYPE {
            let message =
                format!("this holds more than {LARGEST_VARIABLE} values or {DEEPEST_TYPE} levels");
            return self.fail(span, message, "make it smaller");
        }
        Ok(kind)
    }

    pub(super) fn range(&mut self, kind: &TypeExpr) -> Checked<(i32, i32)> {
        let range = match self.declared(kind)?.form {
            Form::Data(data) => data.range(),
            _ => None,
        };
        range.map_or_else(
            || self.fail(kind.span, "expected a range of integers", "write one as `int[0,3]`"),
            Ok,
        )
    }

    fn size(&mut self, size: &Expr) -> Checked<i32> {
        match self.constant(size)? {
            count @ 1.. => Ok(count),
            count => self.fail(size.span, format!("the size is {count}"), "it must be at least 1"),
        }
    }

    /// Evaluates what the model's shape depends on. The constants in it cannot be parameters.
    pub(super) fn constant(&mut self, expr: &Expr) -> Checked<i32> {
        let int = self.int(expr)?;
        let Some(sources) = self.constant_sources(Node::Int(&int)) else {
            let message = format!("`{}` is not known before the run", self.text(expr.span));
            return self.fail(expr.span, message, "use only constants here");
        };
        self.pin(sources);
        self.constants.int(&self.network, &int).map_err(|error| self.evaluation_failed(error))
    }

    /// The constants that the code reads, if it reads nothing else and changes nothing.
    pub(super) fn constant_sources(&mut self, node: Node) -> Option<Vec<VariableId>> {
        let effects = self.summaries.effects(&self.network, node);
        let (mut locals, mut bound) = (BTreeSet::new(), BTreeSet::new());
        for node in node.descendants() {
            match node {
                Node::Place(place) => match place.root {
                    Root::Variable(id) | Root::Referent(id) => _ = locals.insert(id),
                    Root::Result(..) | Root::Either(_) | Root::Member(..) => {}
                },
                Node::Int(Int::Location(_)) | Node::Call(Call { process: Some(_), .. }) => {
                    return None;
                }
                Node::Int(Int::Over(_, binder, _)) | Node::Real(Real::SumOver(binder, _)) => {
                    bound.insert(binder.variable);
                }
                _ => {}
            }
        }
        let is_local = |&&id: &&VariableId| {
            let variable = &self.network.variables[id];
            variable.scope == Scope::Scratch && variable.role != Role::Hidden
        };
        let reads: Vec<_> = effects.reads.iter().map(|access| access.variable).collect();
        let known = locals.difference(&bound).find(is_local).is_none()
            && reads.iter().all(|id| self.sources.contains_key(id));
        (known && effects.writes.is_empty() && !effects.random).then_some(reads)
    }

    /// Marks constants, and those that they are computed from, as part of the model's shape.
    pub(super) fn pin(&mut self, mut pending: Vec<VariableId>) {
        while let Some(id) = pending.pop() {
            if self.network.variables[id].role == Role::Constant {
                self.network.variables[id].role = Role::Structural;
            }
            pending.extend(self.sources.get_mut(&id).map(std::mem::take).unwrap_or_default());
        }
    }
}
