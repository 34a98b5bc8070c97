//! One grammar for every text in UPPAAL's language.

pub(crate) mod claim;
mod declaration;
mod expression;
pub(crate) mod query;
mod statement;

use std::cell::{Cell, RefCell};

use automata_core::Remark;
use automata_core::ir::Direction;
use automata_source::syntax::{Parsed, Rule, Scanner, expect, skip, symbol, token, word};
use automata_source::{Diagnostic, Source, Span, Text};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{anychar, char, none_of};
use nom::combinator::{opt, value, verify};
use nom::multi::many0;
use nom::sequence::{delimited, preceded};

use crate::ast::{Binding, Declaration, Expr, Initial, Name, Parameter, Synchronisation};

/// Words that later versions took, such as `sum` and `exit`, are left free for older models.
const RESERVED: &[&str] = &[
    "and",
    "or",
    "not",
    "imply",
    "if",
    "else",
    "for",
    "while",
    "do",
    "return",
    "const",
    "typedef",
    "struct",
    "forall",
    "exists",
    "system",
    "urgent",
    "broadcast",
];

struct Grammar<'a> {
    scanner: Scanner<'a>,
    /// Where older versions grouped `not`, `and`, `or` and `imply` differently.
    ambiguous: RefCell<Vec<Span>>,
    /// Inside a formula of MITL, where `X` is an operator.
    is_temporal: Cell<bool>,
}

impl<'a> Grammar<'a> {
    fn name(&self, input: &'a str) -> Parsed<'a, Name> {
        let free = verify(word("$#"), |text: &str| !RESERVED.contains(&text));
        self.scanner.spanned(free).map(|(text, span)| Name { text: text.into(), span }).parse(input)
    }

    fn string(&self, input: &'a str) -> Parsed<'a, Name> {
        let character = alt((preceded(char('\\'), anychar), none_of("\"")));
        let quoted = token(delimited(char('"'), many0(character), expect("`\"`", char('"'))));
        let name =
            |(text, span): (Vec<char>, Span)| Name { text: text.into_iter().collect(), span };
        self.scanner.spanned(quoted).map(name).parse(input)
    }
}

/// Items with `separator` between them; after a separator, `what` must come.
fn list<'a, T>(
    separator: &'static str,
    what: &'static str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> impl Rule<'a, Vec<T>> {
    move |input| {
        let (rest, first) = item(input)?;
        let (rest, others) = many0(preceded(symbol(separator), expect(what, &item))).parse(rest)?;
        Ok((rest, [first].into_iter().chain(others).collect()))
    }
}

/// Parses the texts of one file, and collects warnings about them.
pub struct Reader<'s> {
    pub(crate) source: &'s Source,
    pub(crate) warnings: Vec<Remark>,
}

impl Reader<'_> {
    /// Nothing for a blank text.
    fn read<'a, T>(
        &mut self,
        text: &'a Text,
        role: (&'static str, &'static str),
        rule: impl Fn(&Grammar<'a>, &'a str) -> Parsed<'a, T>,
    ) -> Result<Option<T>, Diagnostic> {
        if skip(text.as_str()).is_empty() {
            return Ok(None);
        }
        let grammar = Grammar {
            scanner: Scanner::new(text),
            ambiguous: RefCell::default(),
            is_temporal: Cell::new(false),
        };
        let result = grammar.scanner.parse_all(self.source, role, |input| rule(&grammar, input))?;
        for span in grammar.ambiguous.take() {
            let message = "this is grouped as in UPPAAL 5, where `not`, `and` and `or` bind like `!`, \
                           `&&` and `||`; older versions differ, so add parentheses";
            let warning = self.source.remark(span, message);
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        Ok(Some(result))
    }

    pub fn declarations(&mut self, text: &Text) -> Result<Vec<Declaration>, Diagnostic> {
        let role = ("a declaration", "int[0,5] n = 1;");
        Ok(self.read(text, role, Grammar::declarations)?.unwrap_or_default())
    }

    pub fn parameters(&mut self, text: &Text) -> Result<Vec<Parameter>, Diagnostic> {
        let role = ("a parameter list", "const int id, chan &go");
        Ok(self.read(text, role, Grammar::parameters)?.unwrap_or_default())
    }

    pub(crate) fn expression(
        &mut self,
        text: &Text,
        what: &'static str,
    ) -> Result<Option<Expr>, Diagnostic> {
        self.read(text, (what, "x <= 5 && n == 0"), Grammar::expression)
    }

    pub(crate) fn update(&mut self, text: &Text) -> Result<Vec<Expr>, Diagnostic> {
        Ok(self.read(text, ("an update", "x = 0, n++"), Grammar::expressions)?.unwrap_or_default())
    }

    pub(crate) fn selects(&mut self, text: &Text) -> Result<Vec<Binding>, Diagnostic> {
        let selects = self.read(text, ("a select", "i : int[0,3]"), |grammar, input| {
            list(",", "a name", |input| grammar.binding(input)).parse(input)
        });
        Ok(selects?.unwrap_or_default())
    }

    pub(crate) fn synchronisation(
        &mut self,
        text: &Text,
    ) -> Result<Option<Synchronisation>, Diagnostic> {
        self.read(text, ("a synchronisation", "go[i]!"), |grammar, input| {
            let send = value(Direction::Send, symbol("!"));
            let direction =
                expect("`!` or `?`", alt((send, value(Direction::Receive, symbol("?")))));
            (|input| grammar.postfix(input), direction).parse(input)
        })
    }

    /// A rate, with its divisor if it is written `r : q`.
    pub(crate) fn rate(&mut self, text: &Text) -> Result<Option<(Expr, Option<Expr>)>, Diagnostic> {
        self.read(text, ("a rate", "1 : 10"), |grammar, input| {
            let divisor =
                preceded(symbol(":"), expect("a divisor", |input| grammar.expression(input)));
            (|input| grammar.expression(input), opt(divisor)).parse(input)
        })
    }

    pub(crate) fn initial(&mut self, text: &Text) -> Result<Option<Initial>, Diagnostic> {
        self.read(text, ("a value", "4` or `{1, 2}"), Grammar::initial)
    }
}

/// Consumes whatever is left.
fn everything(input: &str) -> Parsed<'_, &str> {
    take_while(|_| true).parse(input)
}
