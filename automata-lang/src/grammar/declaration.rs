//! Types, declarations and the system definition.

use automata_source::syntax::{Parsed, expect, keyword, require, skip, symbol};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::combinator::{not, opt, peek, value};
use nom::multi::{many0, many1};
use nom::sequence::{delimited, preceded, terminated};

use super::{Grammar, everything, list};
use crate::ast::{
    BaseType, Declaration, Declarator, Dimension, Initial, Instance, Parameter, Prefix, Signature,
    TypeExpr, Variables,
};

fn assign(input: &str) -> Parsed<'_, &str> {
    alt((symbol(":="), terminated(symbol("="), not(tag("="))))).parse(input)
}

impl<'a> Grammar<'a> {
    pub fn declarations(&self, mut input: &'a str) -> Parsed<'a, Vec<Declaration>> {
        let mut declarations = Vec::new();
        while !skip(input).is_empty() {
            let (rest, declaration) =
                expect("a declaration", |input| self.declaration(input)).parse(input)?;
            declarations.push(declaration);
            input = rest;
        }
        Ok((input, declarations))
    }

    fn declaration(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let hook = |name| {
            let body = opt(|input| self.expressions(input)).map(Option::unwrap_or_default);
            delimited((keyword(name), symbol("{")), body, require("}"))
        };
        let dynamic =
            (keyword("dynamic"), |input| self.name(input), |input| self.parameter_list(input));
        let function = (|input| self.signature(input), expect("`{`", |input| self.block(input)));
        alt((
            symbol(";").map(|_| Declaration::Nothing),
            (|input| self.typedef(input)).map(Declaration::Types),
            |input| self.system(input),
            |input| self.import(input),
            |input| self.channel_priorities(input),
            hook("before_update").map(Declaration::BeforeUpdate),
            hook("after_update").map(Declaration::AfterUpdate),
            dynamic.map(|_| Declaration::Nothing),
            function.map(|(signature, body)| Declaration::Function(signature, body)),
            (|input| self.variables(input)).map(Declaration::Variables),
            |input| self.instance(input),
        ))
        .parse(input)
    }

    pub fn kind(&self, input: &'a str) -> Parsed<'a, TypeExpr> {
        let prefix = alt((
            value(Prefix::Const, keyword("const")),
            value(Prefix::Meta, keyword("meta")),
            value(Prefix::Urgent, keyword("urgent")),
            value(Prefix::Broadcast, keyword("broadcast")),
            value(Prefix::Hybrid, (keyword("hybrid"), peek(keyword("clock")))),
        ));
        let bound = || expect("a bound", |input| self.expression(input));
        let range = (keyword("int"), symbol("["), bound(), require(","), bound(), require("]"));
        let scalar = delimited((keyword("scalar"), symbol("[")), bound(), require("]"));
        let fields = expect("a field", many1(|input| self.variables(input)));
        let base = alt((
            range.map(|(_, _, low, _, high, _)| BaseType::Range(Box::new([low, high]))),
            scalar.map(|size| BaseType::Scalar(Box::new(size))),
            delimited((keyword("struct"), require("{")), fields, require("}"))
                .map(BaseType::Struct),
            (|input| self.name(input)).map(|name| BaseType::Named(name.text)),
        ));
        let kind = self.scanner.spanned((many0(prefix), base));
        self.scanner
            .nested(input, kind.map(|((prefixes, base), span)| TypeExpr { prefixes, base, span }))
    }

    fn dimensions(&self, input: &'a str) -> Parsed<'a, Vec<Dimension>> {
        let is_type = peek((alt((keyword("int"), keyword("scalar"))), symbol("[")));
        let dimension = alt((
            preceded(is_type, |input| self.kind(input)).map(Dimension::Indexed),
            (|input| self.expression(input)).map(Dimension::Size),
        ));
        let open = terminated(symbol("["), |input| self.scanner.deepen(input));
        self.scanner
            .nested(input, many0(delimited(open, expect("a size", dimension), require("]"))))
    }

    pub fn initial(&self, input: &'a str) -> Parsed<'a, Initial> {
        let item = |input| {
            let field = opt(terminated(|input| self.name(input), symbol(":")));
            (field, expect("a value", |input| self.initial(input))).parse(input)
        };
        let items =
            self.scanner.spanned(delimited(symbol("{"), list(",", "a value", item), require("}")));
        let single = (|input| self.expression(input)).map(Initial::Value);
        self.scanner
            .nested(input, alt((items.map(|(items, span)| Initial::List(items, span)), single)))
    }

    fn declarator(&self, input: &'a str) -> Parsed<'a, Declarator> {
        let initial = opt(preceded(assign, expect("a value", |input| self.initial(input))));
        (|input| self.name(input), |input| self.dimensions(input), initial)
            .map(|(name, dimensions, initial)| Declarator { name, dimensions, initial })
            .parse(input)
    }

    pub fn variables(&self, input: &'a str) -> Parsed<'a, Variables> {
        (
            |input| self.kind(input),
            list(",", "a name", |input| self.declarator(input)),
            require(";"),
        )
            .map(|(kind, declarators, _)| Variables { kind, declarators })
            .parse(input)
    }

    pub fn typedef(&self, input: &'a str) -> Parsed<'a, Variables> {
        preceded(keyword("typedef"), expect("a type and its name", |input| self.variables(input)))
            .parse(input)
    }

    pub fn parameters(&self, input: &'a str) -> Parsed<'a, Vec<Parameter>> {
        let parameter = |input| {
            let name = expect("the parameter's name", |input| self.name(input));
            (|input| self.kind(input), opt(symbol("&")), name, |input| self.dimensions(input))
                .map(|(kind, ampersand, name, dimensions)| Parameter {
                    kind,
                    by_reference: ampersand.is_some(),
                    name,
                    dimensions,
                })
                .parse(input)
        };
        list(",", "a parameter", parameter).parse(input)
    }

    fn parameter_list(&self, input: &'a str) -> Parsed<'a, Vec<Parameter>> {
        let parameters = opt(|input| self.parameters(input)).map(Option::unwrap_or_default);
        delimited(symbol("("), parameters, require(")")).parse(input)
    }

    fn signature(&self, input: &'a str) -> Parsed<'a, Signature> {
        (|input| self.kind(input), |input| self.name(input), |input| self.parameter_list(input))
            .map(|(result, name, parameters)| Signature { result, name, parameters })
            .parse(input)
    }

    fn import(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let alias = opt(terminated(|input| self.name(input), assign));
        let function =
            (alias, |input| self.signature(input), require(";")).map(|(alias, signature, _)| {
                (alias.unwrap_or_else(|| signature.name.clone()), signature)
            });
        let functions = delimited(require("{"), many0(function), require("}"));
        (keyword("import"), |input| self.string(input), functions)
            .map(|(_, path, functions)| Declaration::Import(path, functions))
            .parse(input)
    }

    fn channel_priorities(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let channel = |input| {
            alt((keyword("default").map(|_| None), (|input| self.postfix(input)).map(Some)))
                .parse(input)
        };
        let levels =
            list("<", "a channel", move |input| list(",", "a channel", channel).parse(input));
        delimited((keyword("chan"), keyword("priority")), levels, require(";"))
            .map(Declaration::ChannelPriorities)
            .parse(input)
    }

    fn instance(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let parameters = opt(|input| self.parameter_list(input)).map(Option::unwrap_or_default);
        let template = expect("a template", |input| self.name(input));
        let arguments = expect("`(`", |input| self.arguments(input));
        (|input| self.name(input), parameters, assign, template, arguments, require(";"))
            .map(|(name, parameters, _, template, arguments, _)| {
                Declaration::Instance(Instance { name, parameters, template, arguments })
            })
            .parse(input)
    }

    /// The `progress` and `gantt` blocks after it concern only UPPAAL's own tools.
    fn system(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let level = |input| list(",", "a process", |input| self.name(input)).parse(input);
        let levels = expect("a process", list("<", "a process", level));
        let extras = opt((alt((keyword("progress"), keyword("gantt"))), everything));
        delimited(keyword("system"), levels, (require(";"), extras))
            .map(Declaration::System)
            .parse(input)
    }
}
