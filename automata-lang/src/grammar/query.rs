//! Statistical queries.

use automata_core::ir::Fold;
use automata_source::syntax::{Parsed, Rule, expect, keyword, refuse, require, skip, symbol, word};
use automata_source::{Diagnostic, Text};
use nom::Parser;
use nom::branch::alt;
use nom::character::complete::digit1;
use nom::combinator::{eof, fail, not, opt, peek, value};
use nom::multi::many0;
use nom::sequence::{delimited, preceded, terminated};

use super::{Grammar, Reader, list};
use crate::ast::Expr;

pub(crate) enum Question {
    Probability(Trial),
    /// `>=` if true.
    Test(Trial, bool, Expr),
    Comparison(Trial, bool, Box<Trial>),
    Mean(Trial),
    /// With the number of runs that are to pass the filter.
    Simulation(Trial, Option<Expr>),
}

pub(crate) struct Trial {
    pub limit: Option<Limit>,
    pub runs: Option<Expr>,
    pub aim: Aim,
}

pub(crate) enum Limit {
    Time(Expr),
    Cost(Expr, Expr),
    Transitions(Expr),
}

pub(crate) enum Aim {
    Reach(Option<Expr>, Expr),
    Always(Expr),
    Temporal(Temporal),
    Maximum(Expr),
    Minimum(Expr),
    Duration(Expr),
    Course(Vec<Expr>, Option<Expr>),
}

pub(crate) enum Temporal {
    True,
    State(Expr),
    Not(Box<Temporal>),
    Chain(Fold, Vec<Temporal>),
    Next(Box<Temporal>),
    Until(Box<[Temporal; 2]>, [Expr; 2]),
}

impl Temporal {
    fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    fn release(left: Self, right: Self, window: [Expr; 2]) -> Self {
        Self::Until(Box::new([left.negated(), right.negated()]), window).negated()
    }
}

impl Reader<'_> {
    pub(crate) fn question(&mut self, text: &Text) -> Result<Option<Question>, Diagnostic> {
        self.read(text, ("a statistical query", "Pr[<=100](<> P.done)"), Grammar::question)
    }

    /// The condition in a query about all runs.
    pub(crate) fn claimed(&mut self, text: &Text) -> Result<Option<Expr>, Diagnostic> {
        self.read(text, ("a condition", "x <= 5 && n == 0"), |grammar, input| {
            terminated(|input| grammar.expression(input), no_strategy).parse(input)
        })
    }
}

impl<'a> Grammar<'a> {
    fn question(&self, input: &'a str) -> Parsed<'a, Question> {
        let quantifier = (alt((keyword("A"), keyword("E"))), alt((symbol("<>"), symbol("[]"))));
        if peek(quantifier).parse(input).is_ok() {
            let hint =
                "give it to `verify` or `explore`, or ask `Pr[<=T]([] p)` or `Pr[<=T](<> p)`";
            return refuse(input, "this query is about all runs, and not statistical", hint);
        }
        let mean = preceded(keyword("E"), |input| self.mean(input)).map(Question::Mean);
        let simulation = preceded(keyword("simulate"), |input| self.simulation(input));
        let (rest, question) =
            alt((mean, simulation, |input| self.about_odds(input))).parse(input)?;
        terminated(no_strategy, opt(symbol("?"))).parse(rest).map(|(rest, ())| (rest, question))
    }

    fn about_odds(&self, input: &'a str) -> Parsed<'a, Question> {
        let (rest, left) = terminated(|input| self.probability(input), no_strategy).parse(input)?;
        let at_least = value(true, alt((symbol(">="), symbol(">"))));
        let at_most = value(false, alt((symbol("<="), symbol("<"))));
        let (rest, Some(at_least)) = opt(alt((at_least, at_most))).parse(rest)? else {
            return Ok((rest, Question::Probability(left)));
        };
        Ok(match opt(|input| self.probability(input)).parse(rest)? {
            (rest, Some(right)) => (rest, Question::Comparison(left, at_least, Box::new(right))),
            _ => {
                let (rest, odds) = expect("a probability", |input| self.term(input)).parse(rest)?;
                (rest, Question::Test(left, at_least, odds))
            }
        })
    }

    fn probability(&self, input: &'a str) -> Parsed<'a, Trial> {
        let (rest, _) = keyword("Pr").parse(input)?;
        if peek(symbol("(")).parse(rest).is_ok() {
            self.is_temporal.set(true);
            let (rest, formula) =
                delimited(symbol("("), |input| self.formula(input), require(")")).parse(rest)?;
            self.is_temporal.set(false);
            return Ok((rest, Trial { limit: None, runs: None, aim: Aim::Temporal(formula) }));
        }
        let operand = |input| self.operand(input);
        let path = alt((
            preceded(symbol("<>"), operand).map(|target| Aim::Reach(None, target)),
            preceded(symbol("[]"), operand).map(Aim::Always),
            (operand, expect("`U`, or `<>` or `[]` in front", keyword("U")), operand)
                .map(|(hold, _, target)| Aim::Reach(Some(hold), target)),
        ));
        self.bounded(rest, delimited(require("("), path, require(")")))
    }

    fn mean(&self, input: &'a str) -> Parsed<'a, Trial> {
        let of = |name| preceded((keyword(name), require(":")), |input| self.operand(input));
        let aims = (
            of("max").map(Aim::Maximum),
            of("min").map(Aim::Minimum),
            of("time").map(Aim::Duration),
        );
        let aim = expect("`max:`, `min:` or `time:`", alt(aims));
        self.bounded(input, delimited(require("("), aim, require(")")))
    }

    fn simulation(&self, input: &'a str) -> Parsed<'a, Question> {
        // The older spelling has the number of runs in front.
        let (rest, runs) = match peek(digit1::<_, ()>).parse(skip(input)) {
            Ok(_) => self.atom(input).map(|(rest, runs)| (rest, Some(runs)))?,
            Err(_) => (input, None),
        };
        let values = list(",", "an expression", |input| self.operand(input));
        let values = delimited(require("{"), values, require("}"));
        let (rest, mut trial) =
            self.bounded(rest, values.map(|values| Aim::Course(values, None)))?;
        let part = || opt(preceded(symbol(":"), |input| self.operand(input)));
        let (rest, (wanted, last)) = match (part(), part()).parse(rest)? {
            (rest, (only, None)) => (rest, (None, only)),
            both => both,
        };
        if let Aim::Course(_, filter) = &mut trial.aim {
            *filter = last;
        }
        trial.runs = trial.runs.or(runs);
        Ok((rest, Question::Simulation(trial, wanted)))
    }

    fn bounded(&self, input: &'a str, aim: impl Rule<'a, Aim>) -> Parsed<'a, Trial> {
        let at_most = || preceded(symbol("<="), |input| self.operand(input));
        let limit = alt((
            at_most().map(Limit::Time),
            preceded(symbol("#"), at_most()).map(Limit::Transitions),
            (|input| self.term(input), at_most()).map(|(cost, most)| Limit::Cost(cost, most)),
        ));
        let limit = expect("a bound: `<=T`, `clock<=T` or `#<=N`", limit);
        let runs = opt(preceded(symbol(";"), |input| self.operand(input)));
        let (rest, ((limit, runs), aim)) =
            (delimited(require("["), (limit, runs), require("]")), aim).parse(input)?;
        Ok((rest, Trial { limit: Some(limit), runs, aim }))
    }

    /// `X` before an operand, in a formula.
    pub(super) fn next_operator(&self, input: &'a str) -> Parsed<'a, ()> {
        if !self.is_temporal.get() {
            return fail().parse(input);
        }
        let operator =
            alt((keyword("and"), keyword("or"), keyword("imply"), symbol("!="), until_or_release));
        let operand = alt((symbol("("), symbol("!"), symbol("<>"), symbol("[]"), word("")));
        value((), (keyword("X"), not(operator), peek(operand))).parse(input)
    }

    fn formula(&self, input: &'a str) -> Parsed<'a, Temporal> {
        self.scanner.nested(input, |input| {
            let (rest, left) = self.logic(input)?;
            let Ok((rest, operator)) = until_or_release(rest) else { return Ok((rest, left)) };
            let (rest, (window, right)) =
                (|input| self.window(input), |input| self.formula(input)).parse(rest)?;
            Ok(match operator {
                "U" => (rest, Temporal::Until(Box::new([left, right]), window)),
                _ => (rest, Temporal::release(left, right, window)),
            })
        })
    }

    fn window(&self, input: &'a str) -> Parsed<'a, [Expr; 2]> {
        let operand = |input| self.operand(input);
        let ends = (operand, require(","), operand).map(|(low, _, high)| [low, high]);
        delimited(expect("a window of time, as `[0,10]`", symbol("[")), ends, require("]"))
            .parse(input)
    }

    /// What has no temporal operator in it is one expression of the model's language.
    fn logic(&self, input: &'a str) -> Parsed<'a, Temporal> {
        let end = alt((symbol(")"), until_or_release, eof));
        if let Ok((rest, state)) =
            terminated(|input| self.expression(input), peek(end)).parse(input)
        {
            return Ok((rest, Temporal::State(state)));
        }
        let (mut rest, mut left) = self.conjunction(input)?;
        while let Ok((after, operator)) =
            alt((symbol("||"), keyword("or"), keyword("imply"))).parse(rest)
        {
            self.scanner.deepen(after)?;
            let right;
            (rest, right) = self.conjunction(after)?;
            let first = if operator == "imply" { left.negated() } else { left };
            left = Temporal::Chain(Fold::Any, vec![first, right]);
        }
        Ok((rest, left))
    }

    fn conjunction(&self, input: &'a str) -> Parsed<'a, Temporal> {
        let primary = || expect("a formula", |input| self.primary(input));
        let others = many0(preceded(alt((symbol("&&"), keyword("and"))), primary()));
        let (rest, (first, mut all)) = (primary(), others).parse(input)?;
        all.insert(0, first);
        Ok((rest, Temporal::Chain(Fold::All, all)))
    }

    fn primary(&self, input: &'a str) -> Parsed<'a, Temporal> {
        let state = self.comparison(input);
        if let Ok((rest, state)) = state {
            return Ok((rest, Temporal::State(state)));
        }
        let windowed =
            |sign| preceded(symbol(sign), (|input| self.window(input), |input| self.logic(input)));
        let operators = alt((
            windowed("<>").map(|(window, target)| {
                Temporal::Until(Box::new([Temporal::True, target]), window)
            }),
            windowed("[]")
                .map(|(window, hold)| Temporal::release(Temporal::True.negated(), hold, window)),
            preceded(|input| self.next_operator(input), |input| self.logic(input))
                .map(|it| Temporal::Next(Box::new(it))),
            preceded(alt((symbol("!"), keyword("not"))), |input| self.primary(input))
                .map(Temporal::negated),
            delimited(symbol("("), |input| self.formula(input), require(")")),
        ));
        match self.scanner.nested(input, operators) {
            Err(nom::Err::Error(_)) => state.map(|(rest, state)| (rest, Temporal::State(state))),
            temporal => temporal,
        }
    }
}

fn until_or_release(input: &str) -> Parsed<'_, &str> {
    alt((keyword("U"), keyword("R"))).parse(input)
}

fn no_strategy(input: &str) -> Parsed<'_, ()> {
    if keyword("under").parse(input).is_ok() {
        let hint = "leave out `under`, or write the strategy as a controller in the model";
        return refuse(input, "strategies are not supported", hint);
    }
    Ok((input, ()))
}
