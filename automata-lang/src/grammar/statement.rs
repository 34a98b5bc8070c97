//! The bodies of functions.

use automata_source::syntax::{Parsed, expect, keyword, refuse, require, symbol};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, preceded, terminated};

use super::Grammar;
use crate::ast::{Expr, Statement};

impl<'a> Grammar<'a> {
    pub fn block(&self, input: &'a str) -> Parsed<'a, Vec<Statement>> {
        let end = expect("a statement or `}`", symbol("}"));
        delimited(symbol("{"), many0(|input| self.statement(input)), end).parse(input)
    }

    fn statement(&self, input: &'a str) -> Parsed<'a, Statement> {
        if (alt((keyword("break"), keyword("continue"))), symbol(";")).parse(input).is_ok() {
            let message = "UPPAAL has no `break` or `continue`";
            return refuse(input, message, "use `return`, or a flag in the loop's condition");
        }
        let statement = alt((
            (|input| self.block(input)).map(Statement::Block),
            |input| self.conditional(input),
            |input| self.for_loop(input),
            |input| self.while_loop(input),
            |input| self.return_statement(input),
            delimited(keyword("assert"), |input| self.parenthesised(input), require(";"))
                .map(Statement::Assert),
            (|input| self.typedef(input)).map(Statement::Types),
            (|input| self.variables(input)).map(Statement::Variables),
            terminated(|input| self.expressions(input), require(";")).map(Statement::Expressions),
            symbol(";").map(|_| Statement::Block(Vec::new())),
        ));
        self.scanner.nested(input, statement)
    }

    fn body(&self, input: &'a str) -> Parsed<'a, Box<Statement>> {
        expect("a statement", |input| self.statement(input)).map(Box::new).parse(input)
    }

    fn parenthesised(&self, input: &'a str) -> Parsed<'a, Expr> {
        let condition = expect("a condition", |input| self.expression(input));
        delimited(symbol("("), condition, require(")")).parse(input)
    }

    fn condition(&self, input: &'a str) -> Parsed<'a, Expr> {
        expect("`(`", |input| self.parenthesised(input)).parse(input)
    }

    fn conditional(&self, input: &'a str) -> Parsed<'a, Statement> {
        let otherwise = opt(preceded(keyword("else"), |input| self.body(input)));
        (keyword("if"), |input| self.condition(input), |input| self.body(input), otherwise)
            .map(|(_, condition, then, otherwise)| Statement::If(condition, then, otherwise))
            .parse(input)
    }

    fn for_loop(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (rest, _) = (keyword("for"), require("(")).parse(input)?;
        if let (rest, Some(binding)) = opt(|input| self.binding(input)).parse(rest)? {
            let (rest, body) = preceded(require(")"), |input| self.body(input)).parse(rest)?;
            return Ok((rest, Statement::Each(binding, body)));
        }
        let expressions = || opt(|input| self.expressions(input)).map(Option::unwrap_or_default);
        let condition = expect("a condition", |input| self.expression(input));
        let head =
            (expressions(), require(";"), condition, require(";"), expressions(), require(")"));
        let (rest, ((start, _, condition, _, step, _), body)) =
            (head, |input| self.body(input)).parse(rest)?;
        let repeat = Statement::Loop { condition, body, step, tests_first: true };
        Ok((rest, Statement::Block(vec![Statement::Expressions(start), repeat])))
    }

    fn while_loop(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (condition, body) = (|input| self.condition(input), |input| self.body(input));
        let head_first =
            (keyword("while"), condition, body).map(|(_, condition, body)| (condition, body, true));
        let body_first =
            (keyword("do"), body, expect("`while`", keyword("while")), condition, require(";"))
                .map(|(_, body, _, condition, _)| (condition, body, false));
        alt((head_first, body_first))
            .map(|(condition, body, tests_first)| Statement::Loop {
                condition,
                body,
                step: Vec::new(),
                tests_first,
            })
            .parse(input)
    }

    fn return_statement(&self, input: &'a str) -> Parsed<'a, Statement> {
        let statement =
            delimited(keyword("return"), opt(|input| self.expression(input)), require(";"));
        self.scanner
            .spanned(statement)
            .map(|(value, span)| Statement::Return(value, span))
            .parse(input)
    }
}
