//! Name resolution and type checking, which turn texts into parts of the core model.

mod builtin;
mod call;
mod declaration;
mod expression;
mod function;
mod import;
mod label;
mod operator;
mod path;
pub(crate) mod query;
mod scope;
mod template;
mod types;
mod value;

use std::collections::BTreeMap;
use std::sync::Arc;

use automata_core::Settings;
use automata_core::compile::{Constants, EvaluationError};
use automata_core::ir::{Language, Network, Scope, Site, Summaries, Template, Type, VariableId};
use automata_native::Library;
use automata_source::{Diagnostic, Source, Span};

pub use self::label::Invariant;
pub use self::template::{Actual, Shape};
use crate::grammar::Reader;
use crate::symbols::atlas::Atlas;
use crate::symbols::prelude::prelude;
use crate::symbols::scope::{Frame, Scopes, Symbols};

pub type Checked<T> = Result<T, Diagnostic>;

/// The user's libraries with their file names, once an import has needed them.
type Libraries = Vec<(String, Library)>;

/// The function being checked.
struct Body {
    name: String,
    result: Option<Type>,
    /// The reference through which a struct is returned.
    outlet: Option<VariableId>,
    depth: usize,
}

/// Builds one network. A name can be used once its declaration has been checked.
pub struct Checker<'a> {
    pub source: &'a Source,
    settings: &'a Settings,
    pub reader: Reader<'a>,
    pub network: Network,
    scopes: Scopes,
    /// Holds the value of each variable declared so far, for sizes and ranges.
    constants: Constants,
    summaries: Summaries,
    /// For each constant, the variables that its value is computed from.
    sources: BTreeMap<VariableId, Vec<VariableId>>,
    /// The template being checked.
    template: Option<Template>,
    /// The function being checked.
    function: Option<Body>,
    libraries: Libraries,
    cells: usize,
    /// Whether clocks also serve as the variables of ODEs, and so can be negative.
    has_rates: bool,
    /// The declarations of each template so far.
    members: Vec<Frame>,
    /// In a query, the names that reach into processes and parts.
    atlas: Option<Atlas>,
}

impl<'a> Checker<'a> {
    /// For a new model. It `has_rates` if one of its invariants gives a clock a rate.
    pub fn for_file(source: &'a Source, settings: &'a Settings, has_rates: bool) -> Self {
        let network =
            Network::new(source.stem(), Language::Uppaal, source.excerpt(Span::default()));
        Self { has_rates, ..Self::new(source, settings, network) }
    }

    /// The network, with its warnings and with the names that its queries can use.
    pub fn finish(mut self) -> Checked<Network> {
        if let Some(library) =
            self.settings.libraries().first().filter(|_| self.libraries.is_empty())
        {
            let message = format!("the model imports nothing from {}", library.display());
            return Err(Diagnostic::new(message, "leave out --library"));
        }
        self.network.warnings.append(&mut self.reader.warnings);
        let symbols = Symbols { scopes: self.scopes, templates: self.members };
        Ok(Network { symbols: Some(Arc::new(symbols)), ..self.network })
    }

    fn new(source: &'a Source, settings: &'a Settings, network: Network) -> Self {
        Self {
            source,
            settings,
            reader: Reader { source, warnings: Vec::new() },
            network,
            scopes: Scopes::new(prelude()),
            constants: Constants::default(),
            summaries: Summaries::default(),
            sources: BTreeMap::new(),
            template: None,
            function: None,
            libraries: Default::default(),
            cells: 0,
            has_rates: false,
            members: Vec::new(),
            atlas: None,
        }
    }

    pub fn fail<T>(
        &self,
        span: Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Checked<T> {
        Err(self.source.error(span, message, hint))
    }

    pub fn site(&mut self, span: Span) -> Site {
        self.network.add_site(self.source.excerpt(span))
    }

    fn text(&self, span: Span) -> String {
        self.source.excerpt(span).text
    }

    fn evaluation_failed(&self, EvaluationError { site, message }: EvaluationError) -> Diagnostic {
        let hint = "this is computed before the run; correct the values that go into it";
        self.source.error_at(&self.network.sites[site as usize], message, hint)
    }

    /// Where a variable that is declared now belongs, outside functions.
    fn home(&self) -> Scope {
        self.template
            .as_ref()
            .map_or(Scope::Global, |_| Scope::Template(self.network.templates.len()))
    }
}
