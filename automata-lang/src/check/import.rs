//! External C functions. Only libraries that the user names are ever loaded.

use std::sync::Arc;

use automata_core::ir::{Argument, CType, Import, Int, NativeArgument, Real, Statement, Type};
use automata_native::{Library, MOST_PARAMETERS};
use automata_source::Span;

use super::{Checked, Checker};
use crate::ast::{Expr, Name, Signature};
use crate::symbols::callable::{Callable, Formal, Target};
use crate::symbols::scope::Symbol;
use crate::symbols::types::Form;
use crate::symbols::value::Value;

/// The C type of a scalar, or of the elements of an array of one dimension.
fn c_type(kind: &Type, in_array: bool) -> Option<CType> {
    match kind {
        Type::Bool => Some(CType::Bool),
        Type::Int { .. } => Some(CType::Int),
        Type::Array { element, .. } if !in_array => c_type(element, true),
        _ => kind.is_real().then_some(CType::Double),
    }
}

impl Checker<'_> {
    pub(super) fn import(&mut self, path: &Name, functions: &[(Name, Signature)]) -> Checked<()> {
        self.load_libraries(path)?;
        let wanted = path.text.rsplit(['/', '\\']).next().unwrap_or_default();
        self.libraries.sort_by_key(|(name, _)| name != wanted);
        for (alias, signature) in functions {
            let parameters = signature.parameters.iter().map(|parameter| self.formal(parameter));
            let parameters = parameters.collect::<Checked<Vec<_>>>()?;
            let result = self.result_of(signature)?;
            let passable = |formal: &Formal| !matches!(&formal.form, Form::Data(kind) if c_type(kind, false).is_none());
            let c_result = result.as_ref().map(|kind| c_type(kind, true));
            if !parameters.iter().all(passable)
                || parameters.len() > MOST_PARAMETERS
                || c_result == Some(None)
            {
                let hint = format!(
                    "it can have {MOST_PARAMETERS} parameters: numbers, arrays of them, and strings"
                );
                return self.fail(signature.name.span, "this function cannot be called in C", hint);
            }
            let target = Target::Import(self.link(&signature.name, c_result.flatten())?);
            self.declare(
                alias,
                Symbol::Function(Arc::new(Callable { target, parameters, result, depth: 0 })),
            )?;
        }
        Ok(())
    }

    fn load_libraries(&mut self, path: &Name) -> Checked<()> {
        if self.settings.libraries().is_empty() {
            let message = format!("the model imports the external library {:?}", path.text);
            let hint =
                "if you trust it, name your copy with --library PATH; it then ships inside the FMU";
            return self.fail(path.span, message, hint);
        }
        for file in &self.settings.libraries()[self.libraries.len()..] {
            let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
            if self.libraries.iter().any(|(other, _)| *other == name) {
                return self.fail(
                    path.span,
                    format!("two libraries are named {name}"),
                    "give each once",
                );
            }
            let hint = "give a shared library that is built for this machine";
            let library = Library::open(file)
                .or_else(|error| self.fail(path.span, error.to_string(), hint))?;
            self.libraries.push((name, library));
            self.network.libraries.push(file.clone());
        }
        Ok(())
    }

    fn link(&mut self, symbol: &Name, result: Option<CType>) -> Checked<usize> {
        for (name, library) in &self.libraries {
            let import = Import { library: name.clone(), symbol: symbol.text.clone(), result };
            if let Ok(function) = library.function(&import) {
                self.network.imports.push(import);
                self.network.linked.0.push(function);
                return Ok(self.network.imports.len() - 1);
            }
        }
        let message = format!("no library given has a function `{}`", symbol.text);
        self.fail(
            symbol.span,
            message,
            "export it with C linkage, or add its library with --library",
        )
    }

    pub(super) fn native_call(
        &mut self,
        import: usize,
        callable: &Callable,
        arguments: &[Expr],
        span: Span,
    ) -> Checked<Value> {
        let passed = callable
            .parameters
            .iter()
            .zip(arguments)
            .map(|(formal, expr)| self.native_argument(formal, expr));
        let (passed, site) = (passed.collect::<Checked<_>>()?, self.site(span));
        let call = Real::Native(import, passed, site);
        Ok(match &callable.result {
            None => Value::Nothing(vec![Statement::Real(call)]),
            Some(kind) if kind.is_real() => Value::Real(call),
            Some(kind) => Value::Int(self.as_ranged_int(
                Value::Int(Int::Truncate(Box::new(call), site)),
                kind,
                span,
            )?),
        })
    }

    fn native_argument(&mut self, formal: &Formal, expr: &Expr) -> Checked<NativeArgument> {
        let element = match &formal.form {
            Form::Data(kind) => c_type(kind, false),
            _ => None,
        };
        if let (None, Value::Text(text)) = (element, self.value(expr)?) {
            return Ok(NativeArgument::Text(text));
        }
        let (element, writable) = (element.unwrap_or(CType::Int), formal.writes());
        Ok(match (self.argument(formal, expr)?, &formal.form) {
            (Argument::Reference(place), _) => NativeArgument::Cells { place, element, writable },
            // C gets a pointer even to what it may not change.
            (_, Form::Data(kind)) if formal.by_reference => {
                let value = self.value(expr)?;
                NativeArgument::Cells {
                    place: self.as_like(value, kind, expr.span)?.place,
                    element,
                    writable,
                }
            }
            (Argument::Int(int), _) => NativeArgument::Int(int),
            (Argument::Real(real), _) => NativeArgument::Real(real),
        })
    }
}
