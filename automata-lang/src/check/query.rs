//! From the text of a query to models with probes.

use automata_core::ir::{
    Fold, Int, Language, Network, Node, Real, Relation, Role, Scope, Statement, Type, VariableId,
};
use automata_core::{Model, ModelError, Settings};
use automata_source::{Diagnostic, Source, Span, Text};

use super::{Checked, Checker};
use crate::ast::{Expr, Name};
use crate::grammar::Reader;
use crate::grammar::claim::split;
use crate::grammar::query::{Aim, Limit, Question, Temporal, Trial};
use crate::property::{Bound, Claim, Experiment, Formula, Goal, Probe, Query, Subject};
use crate::symbols::atlas::Atlas;
use crate::symbols::scope::Symbols;

/// They are the bits of one word.
const MOST_PROBES: usize = 64;

pub(crate) fn query(source: &Source, subject: Subject) -> Checked<Query> {
    let text = Text::new(source.text(), Span { start: 0, end: source.text().len() });
    let empty = || Diagnostic::new("the query is empty", "ask one such as `Pr[<=100](<> P.done)`");
    let mut reader = Reader { source, warnings: Vec::new() };
    let question = reader.question(&text)?.ok_or_else(empty)?;
    let settings = Settings::new();
    let checker = || {
        let mut checker = Checker::for_query(source, &settings, subject)?;
        checker.network.warnings.clone_from(&reader.warnings);
        Ok::<_, Diagnostic>(checker)
    };
    let mut first = checker()?;
    Ok(match question {
        Question::Probability(trial) => Query::Estimate(first.experiment(&trial, subject)?),
        Question::Mean(trial) => Query::Mean(first.experiment(&trial, subject)?),
        Question::Test(trial, at_least, odds) => {
            let threshold = first.fixed_number(&odds)?;
            if threshold > 1.0 {
                return first.fail(odds.span, "this is no probability", "give one from 0 to 1");
            }
            Query::Test { experiment: first.experiment(&trial, subject)?, at_least, threshold }
        }
        Question::Comparison(left, at_least, right) => {
            let experiments =
                [first.experiment(&left, subject)?, checker()?.experiment(&right, subject)?];
            Query::Comparison { experiments, at_least }
        }
        Question::Simulation(trial, wanted) => {
            let values = if let Aim::Course(values, _) = &trial.aim { &values[..] } else { &[] };
            let names = values.iter().map(|value| first.text(value.span)).collect();
            let wanted = wanted.map(|count| first.count(&count, 1.0)).transpose()?;
            Query::Simulation { experiment: first.experiment(&trial, subject)?, names, wanted }
        }
    })
}

pub(crate) fn claim(source: &Source, subject: Subject) -> Checked<Claim> {
    let (settings, (modality, ranges)) = (Settings::new(), split(source.text()));
    let mut checker = Checker::for_query(source, &settings, subject)?;
    checker.network.warnings.clear();
    let is_free = matches!(subject, Subject::Model(_)) && checker.scopes.find("deadlock").is_none();
    let deadlock = is_free.then(|| checker.declare_hidden("deadlock", Type::Bool)).transpose()?;
    for range in ranges {
        let span = Span { start: range.start, end: range.end };
        let text = Text::new(&source.text()[range], span);
        let Some(condition) = checker.reader.claimed(&text)? else {
            return checker.fail(span, "a condition is missing", "write one, as in `E<> P.done`");
        };
        checker.probe(&condition)?;
    }
    checker.network.warnings.append(&mut checker.reader.warnings);
    Ok(Claim { modality, signals: checker.used_signals(), network: checker.network, deadlock })
}

impl<'a> Checker<'a> {
    fn for_query(source: &'a Source, settings: &'a Settings, subject: Subject) -> Checked<Self> {
        let mut checker = match subject {
            Subject::Model(model) => Self::for_model(source, settings, model)?,
            Subject::Signals(signals) => {
                let network =
                    Network::new("query".into(), Language::Uppaal, source.excerpt(Span::default()));
                Self {
                    atlas: Some(Atlas::of_signals(signals)),
                    ..Self::new(source, settings, network)
                }
            }
        };
        checker.scopes.open();
        let is_taken = checker.atlas.as_ref().is_some_and(|atlas| atlas.exact("time").is_some());
        if !is_taken && checker.scopes.find("time").is_none() {
            checker.declare_hidden("time", Type::Clock { hybrid: false })?;
        }
        Ok(checker)
    }

    fn declare_hidden(&mut self, name: &str, kind: Type) -> Checked<VariableId> {
        let name = Name { text: name.into(), span: Span::default() };
        let variable = self.allocate(&name, kind, Scope::Global, Role::Hidden)?;
        self.declare_variable(&name, variable, false).map(|_| variable)
    }

    fn used_signals(&self) -> Vec<usize> {
        self.atlas.iter().flat_map(|atlas| &atlas.used).map(|&(signal, _)| signal).collect()
    }

    fn for_model(source: &'a Source, settings: &'a Settings, model: &Model) -> Checked<Self> {
        let (network, program) = (model.network(), model.program());
        let mut checker = Self::new(source, settings, network.clone());
        let symbols = network.symbols.as_ref().and_then(|any| any.downcast_ref::<Symbols>());
        checker.atlas = Some(Atlas::of_network(network, symbols.map_or(&[], |it| &it.templates)));
        if let Some(symbols) = symbols {
            checker.scopes = symbols.scopes.clone();
        }
        for (id, variable) in network.variables.iter().enumerate() {
            let is_constant =
                matches!(variable.role, Role::Constant | Role::Structural | Role::Hidden);
            if variable.scope == Scope::Global && is_constant {
                let values = program.tables.image[model.pieces().homes[id].address..]
                    [..variable.size()]
                    .to_vec();
                let fill =
                    [Statement::Fill { place: network.place(id), values, site: variable.site }];
                checker
                    .constants
                    .run(network, &fill)
                    .map_err(|error| checker.evaluation_failed(error))?;
                checker.sources.insert(id, Vec::new());
            }
        }
        Ok(checker)
    }

    fn experiment(
        mut self,
        Trial { limit, runs, aim }: &Trial,
        subject: Subject,
    ) -> Checked<Experiment> {
        let goal = self.goal(aim)?;
        let bound = match (limit, &goal) {
            (Some(Limit::Time(most)), _) => Bound::Time(self.fixed_number(most)?),
            (Some(Limit::Transitions(most)), _) => Bound::Transitions(self.count(most, 0.0)?),
            (Some(Limit::Cost(cost, most)), _) => {
                let pair = [self.real(cost)?, Real::Literal(self.fixed_number(most)?)];
                Bound::Cost(
                    self.add_probe(Int::CompareReals(Relation::AtMost, Box::new(pair)), cost.span)?,
                )
            }
            (None, Goal::Formula(formula)) => Bound::Time(formula.horizon()),
            (None, _) => Bound::Time(0.0),
        };
        let runs = runs.as_ref().map(|runs| self.count(runs, 1.0)).transpose()?;
        let signals = self.used_signals();
        let model = match subject {
            Subject::Model(model) => model.closed(self.network),
            Subject::Signals(_) => Model::new(self.network, self.settings),
        };
        let model =
            model.map_err(|ModelError { message, hint, .. }| Diagnostic::new(message, hint))?;
        Ok(Experiment { model, signals, bound, runs, goal })
    }

    fn goal(&mut self, aim: &Aim) -> Checked<Goal> {
        Ok(match aim {
            Aim::Reach(hold, target) => {
                let hold = hold.as_ref().map(|hold| self.probe(hold)).transpose()?;
                Goal::Reach { hold, target: self.probe(target)? }
            }
            Aim::Always(hold) => Goal::Always(self.probe(hold)?),
            Aim::Temporal(formula) => Goal::Formula(self.formula(formula)?),
            Aim::Maximum(value) => self.gauge(value).map(|()| Goal::Maximum)?,
            Aim::Minimum(value) => self.gauge(value).map(|()| Goal::Minimum)?,
            Aim::Duration(hold) => Goal::Duration(self.probe(hold)?),
            Aim::Course(values, filter) => {
                values.iter().try_for_each(|value| self.gauge(value))?;
                Goal::Course(filter.as_ref().map(|filter| self.probe(filter)).transpose()?)
            }
        })
    }

    fn formula(&mut self, temporal: &Temporal) -> Checked<Formula> {
        let not = |formula| Formula::Not(Box::new(formula));
        Ok(match temporal {
            Temporal::True => Formula::True,
            Temporal::State(condition) => Formula::Probe(self.probe(condition)?),
            Temporal::Not(operand) => not(self.formula(operand)?),
            Temporal::Next(operand) => Formula::Next(Box::new(self.formula(operand)?)),
            Temporal::Chain(fold, operands) => {
                let operands = operands.iter().map(|operand| self.formula(operand));
                match fold {
                    Fold::All => Formula::All(operands.collect::<Checked<_>>()?),
                    _ => not(Formula::All(operands.map(|it| it.map(not)).collect::<Checked<_>>()?)),
                }
            }
            Temporal::Until(pair, [low, high]) => {
                let window = [self.fixed_number(low)?, self.fixed_number(high)?];
                if window[0] > window[1] {
                    return self.fail(
                        low.span.to(high.span),
                        "this window is empty",
                        "put its start first",
                    );
                }
                Formula::Until(Box::new([self.formula(&pair[0])?, self.formula(&pair[1])?]), window)
            }
        })
    }

    fn probe(&mut self, condition: &Expr) -> Checked<Probe> {
        let checked = self.int(condition)?;
        self.add_probe(checked, condition.span)
    }

    fn add_probe(&mut self, condition: Int, span: Span) -> Checked<Probe> {
        self.ensure_harmless(Node::Int(&condition), span)?;
        if self.network.probes.len() == MOST_PROBES {
            let message = format!("the query has more than {MOST_PROBES} conditions");
            return self.fail(
                span,
                message,
                "group those without a temporal operator in parentheses",
            );
        }
        let site = self.site(span);
        self.network.probes.push((condition, site));
        Ok(self.network.probes.len() - 1)
    }

    fn gauge(&mut self, value: &Expr) -> Checked<()> {
        let (checked, site) = (self.real(value)?, self.site(value.span));
        self.ensure_harmless(Node::Real(&checked), value.span)?;
        self.network.gauges.push((checked, site));
        Ok(())
    }

    fn ensure_harmless(&mut self, node: Node, span: Span) -> Checked<()> {
        let effects = self.summaries.effects(&self.network, node);
        if effects.random || !effects.writes.is_empty() {
            let hint = "a query only looks at a run; to compare, write `==`";
            return self.fail(span, "this changes a variable or draws a random number", hint);
        }
        Ok(())
    }

    fn fixed_number(&mut self, expr: &Expr) -> Checked<f64> {
        let number = self.real(expr)?;
        if self.constant_sources(Node::Real(&number)).is_none() {
            let message = format!("`{}` is not a global constant", self.text(expr.span));
            return self.fail(
                expr.span,
                message,
                "use numbers, or the global constants of a single model",
            );
        }
        match self
            .constants
            .real(&self.network, &number)
            .map_err(|error| self.evaluation_failed(error))?
        {
            value if value >= 0.0 && value.is_finite() => Ok(value),
            value => self.fail(
                expr.span,
                format!("this is {value}"),
                "it must be finite and not negative",
            ),
        }
    }

    fn count(&mut self, expr: &Expr, least: f64) -> Checked<u64> {
        match self.fixed_number(expr)? {
            value if value >= least && value.fract() == 0.0 && value <= u32::MAX.into() => {
                Ok(value as u64)
            }
            value => self.fail(
                expr.span,
                format!("this is {value}"),
                format!("give a whole number from {least} to {}", u32::MAX),
            ),
        }
    }
}
