//! Expressions, by precedence climbing.

use automata_core::ir::{Fold, IntOp, Relation};
use automata_source::syntax::{
    Parsed, expect, keyword, recognize, refuse, require, skip, symbol, token, word,
};
use nom::Parser;
use nom::branch::alt;
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{not, opt, peek, value};
use nom::sequence::{delimited, terminated};

use super::{Grammar, list};
use crate::ast::{Binding, Expr, ExprKind, Operator};

#[derive(Clone, Copy)]
enum Infix {
    Binary(Operator, u8),
    Conditional,
    Assign(Option<IntOp>),
}

const DISJUNCTION: u8 = 1;
const CONJUNCTION: u8 = 2;
const ORDER: u8 = 7;

const fn arithmetic(op: IntOp, level: u8) -> Infix {
    Infix::Binary(Operator::Arithmetic(op), level)
}

const fn compare(relation: Relation, level: u8) -> Infix {
    Infix::Binary(Operator::Compare(relation), level)
}

/// Longer symbols come before those that they begin with. A higher level binds more tightly.
const INFIXES: &[(&str, Infix)] = &[
    ("<<=", Infix::Assign(Some(IntOp::ShiftLeft))),
    (">>=", Infix::Assign(Some(IntOp::ShiftRight))),
    ("+=", Infix::Assign(Some(IntOp::Add))),
    ("-=", Infix::Assign(Some(IntOp::Subtract))),
    ("*=", Infix::Assign(Some(IntOp::Multiply))),
    ("/=", Infix::Assign(Some(IntOp::Divide))),
    ("%=", Infix::Assign(Some(IntOp::Remainder))),
    ("&=", Infix::Assign(Some(IntOp::And))),
    ("|=", Infix::Assign(Some(IntOp::Or))),
    ("^=", Infix::Assign(Some(IntOp::Xor))),
    (":=", Infix::Assign(None)),
    ("**", arithmetic(IntOp::Power, 12)),
    ("<<", arithmetic(IntOp::ShiftLeft, 9)),
    (">>", arithmetic(IntOp::ShiftRight, 9)),
    ("<?", arithmetic(IntOp::Min, 8)),
    (">?", arithmetic(IntOp::Max, 8)),
    ("<=", compare(Relation::AtMost, ORDER)),
    (">=", compare(Relation::AtLeast, ORDER)),
    ("==", compare(Relation::Equal, 6)),
    ("!=", compare(Relation::Unequal, 6)),
    ("&&", Infix::Binary(Operator::Logic(Fold::All), CONJUNCTION)),
    ("||", Infix::Binary(Operator::Logic(Fold::Any), DISJUNCTION)),
    ("*", arithmetic(IntOp::Multiply, 11)),
    ("/", arithmetic(IntOp::Divide, 11)),
    ("%", arithmetic(IntOp::Remainder, 11)),
    ("+", arithmetic(IntOp::Add, 10)),
    ("-", arithmetic(IntOp::Subtract, 10)),
    ("<", compare(Relation::Less, ORDER)),
    (">", compare(Relation::Greater, ORDER)),
    ("&", arithmetic(IntOp::And, 5)),
    ("^", arithmetic(IntOp::Xor, 4)),
    ("|", arithmetic(IntOp::Or, 3)),
    ("?", Infix::Conditional),
    ("=", Infix::Assign(None)),
];

/// The next operator, and whether it is a word.
fn infix(input: &str) -> Option<(&str, Infix, bool)> {
    let input = skip(input);
    if let Ok((rest, text)) = word("$#").parse(input) {
        let (operator, level) = match text {
            "and" => (Operator::Logic(Fold::All), CONJUNCTION),
            "or" => (Operator::Logic(Fold::Any), DISJUNCTION),
            "xor" => (Operator::Xor, DISJUNCTION),
            "imply" => (Operator::Imply, DISJUNCTION),
            _ => return None,
        };
        return Some((rest, Infix::Binary(operator, level), true));
    }
    INFIXES.iter().find_map(|&(text, infix)| Some((input.strip_prefix(text)?, infix, false)))
}

/// The logical operators met outside parentheses, to tell where the old precedence would differ.
#[derive(Default)]
struct Spelling {
    word_and: bool,
    other_word: bool,
    symbolic_or: bool,
}

impl<'a> Grammar<'a> {
    fn node(&self, before: &'a str, rest: &'a str, kind: ExprKind) -> Parsed<'a, Expr> {
        Ok((rest, Expr { kind, span: self.scanner.span(before, rest) }))
    }

    pub fn operand(&self, input: &'a str) -> Parsed<'a, Expr> {
        expect("an expression", |input| self.expression(input)).parse(input)
    }

    pub fn expressions(&self, input: &'a str) -> Parsed<'a, Vec<Expr>> {
        list(",", "an expression", |input| self.expression(input)).parse(input)
    }

    /// Assignments and `?:` group to the right.
    pub fn expression(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.scanner.nested(input, |input| {
            let mut spelling = Spelling::default();
            let (rest, left) = self.binary(input, DISJUNCTION, &mut spelling)?;
            let next = infix(rest);
            if spelling.word_and && spelling.symbolic_or
                || (spelling.word_and || spelling.other_word) && next.is_some()
            {
                self.ambiguous.borrow_mut().push(left.span);
            }
            match next {
                Some((rest, Infix::Conditional, _)) => {
                    let operand = |input| self.operand(input);
                    let (rest, (yes, _, no)) = (operand, require(":"), operand).parse(rest)?;
                    self.node(input, rest, ExprKind::Conditional(Box::new([left, yes, no])))
                }
                Some((rest, Infix::Assign(op), _)) => {
                    let (rest, right) = self.operand(rest)?;
                    self.node(input, rest, ExprKind::Assign(op, Box::new([left, right])))
                }
                _ => Ok((rest, left)),
            }
        })
    }

    /// An expression without a logical operator at its top.
    pub fn comparison(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.binary(input, CONJUNCTION + 1, &mut Spelling::default())
    }

    /// One without a comparison either.
    pub fn term(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.binary(input, ORDER + 1, &mut Spelling::default())
    }

    fn binary(&self, input: &'a str, lowest: u8, spelling: &mut Spelling) -> Parsed<'a, Expr> {
        let (mut rest, mut left) = self.unary(input)?;
        let mut open_chain = None;
        while let Some((after, Infix::Binary(operator, level), is_word)) = infix(rest)
            && level >= lowest
        {
            spelling.word_and |= is_word && level == CONJUNCTION;
            spelling.other_word |= is_word && level == DISJUNCTION;
            spelling.symbolic_or |= !is_word && level == DISJUNCTION;
            let right = expect("an expression", |input| self.binary(input, level + 1, spelling));
            let (after, mut right) = self.scanner.nested(after, right)?;
            let fold = match operator {
                Operator::Logic(fold) => Some(fold),
                Operator::Arithmetic(IntOp::Add | IntOp::Subtract) => Some(Fold::Sum),
                _ => None,
            };
            if operator == Operator::Arithmetic(IntOp::Subtract) {
                right = Expr { span: right.span, kind: ExprKind::Negate(Box::new(right)) };
            }
            let kind = match (fold, left.kind) {
                (Some(fold), ExprKind::Chain(_, mut operands)) if open_chain == Some(fold) => {
                    operands.push(right);
                    ExprKind::Chain(fold, operands)
                }
                (_, kind) => {
                    self.scanner.deepen(rest)?;
                    let pair = [Expr { kind, span: left.span }, right];
                    match fold {
                        Some(fold) => ExprKind::Chain(fold, pair.into()),
                        None => ExprKind::Binary(operator, Box::new(pair)),
                    }
                }
            };
            open_chain = fold;
            (rest, left) = self.node(input, after, kind)?;
        }
        Ok((rest, left))
    }

    fn unary(&self, input: &'a str) -> Parsed<'a, Expr> {
        let mut prefix = alt((
            symbol("++"),
            symbol("--"),
            symbol("-"),
            symbol("+"),
            symbol("!"),
            keyword("not"),
        ));
        let Ok((rest, operator)) = prefix.parse(input) else {
            return alt((|input| self.quantifier(input), |input| self.postfix(input))).parse(input);
        };
        let (rest, operand) =
            self.scanner.nested(rest, expect("an expression", |input| self.unary(input)))?;
        if operator == "not" && infix(rest).is_some_and(|(_, _, is_word)| !is_word) {
            self.ambiguous.borrow_mut().push(self.scanner.span(input, rest));
        }
        let kind = match (operator, Box::new(operand)) {
            ("++", target) => ExprKind::Step { target, by: 1, yields_old: false },
            ("--", target) => ExprKind::Step { target, by: -1, yields_old: false },
            ("-", operand) => ExprKind::Negate(operand),
            ("+", operand) => operand.kind,
            (_, operand) => ExprKind::Not(operand),
        };
        self.node(input, rest, kind)
    }

    /// Its body reaches as far to the right as it can.
    fn quantifier(&self, input: &'a str) -> Parsed<'a, Expr> {
        let fold = alt((
            value(Fold::All, keyword("forall")),
            value(Fold::Any, keyword("exists")),
            value(Fold::Sum, keyword("sum")),
        ));
        let binding = delimited(symbol("("), |input| self.binding(input), require(")"));
        let (rest, (fold, binding, body)) =
            (fold, binding, |input| self.operand(input)).parse(input)?;
        self.node(input, rest, ExprKind::Quantifier(fold, Box::new(binding), Box::new(body)))
    }

    pub fn binding(&self, input: &'a str) -> Parsed<'a, Binding> {
        let range = expect("a type", |input| self.kind(input));
        (|input| self.name(input), symbol(":"), range)
            .map(|(name, _, range)| Binding { name, range })
            .parse(input)
    }

    pub fn postfix(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.scanner.nested(input, |input| {
            let (mut rest, mut left) = self.atom(input)?;
            let mut suffix =
                alt((symbol("["), symbol("."), symbol("'"), symbol("++"), symbol("--")));
            while let Ok((after, suffix)) = suffix.parse(rest) {
                self.scanner.deepen(rest)?;
                let (after, kind) = match suffix {
                    "[" => {
                        let (after, index) =
                            terminated(|input| self.operand(input), require("]")).parse(after)?;
                        (after, ExprKind::Index(Box::new([left, index])))
                    }
                    "." => {
                        let (after, field) =
                            expect("a field", |input| self.name(input)).parse(after)?;
                        match opt(|input| self.arguments(input)).parse(after)? {
                            (after, None) => (after, ExprKind::Field(Box::new(left), field)),
                            (after, Some(arguments)) => {
                                (after, ExprKind::Method(Box::new(left), field, arguments))
                            }
                        }
                    }
                    "'" => (after, ExprKind::Rate(Box::new(left))),
                    _ => {
                        let by = if suffix == "++" { 1 } else { -1 };
                        (after, ExprKind::Step { target: Box::new(left), by, yields_old: true })
                    }
                };
                (rest, left) = self.node(input, after, kind)?;
            }
            Ok((rest, left))
        })
    }

    pub fn atom(&self, input: &'a str) -> Parsed<'a, Expr> {
        if let Ok((rest, _)) = symbol("(").parse(input) {
            let (rest, inner) =
                terminated(|input| self.operand(input), require(")")).parse(rest)?;
            return self.node(input, rest, inner.kind);
        }
        if let (rest, Some(text)) = opt(|input| self.string(input)).parse(input)? {
            return self.node(input, rest, ExprKind::Text(text.text));
        }
        if let Ok((rest, digits)) = number(input) {
            return match (digits.parse(), digits.parse::<f64>()) {
                (Ok(value), _) => self.node(input, rest, ExprKind::Int(value)),
                (_, Ok(value)) if value.is_finite() && digits.contains(['.', 'e', 'E']) => {
                    self.node(input, rest, ExprKind::Double(value))
                }
                _ => refuse(
                    input,
                    "this number is too large",
                    "integers have 32 bits, and doubles 64",
                ),
            };
        }
        if peek((keyword("spawn"), |input| self.name(input), symbol("("))).parse(input).is_ok() {
            let hint =
                "declare as many processes as can exist at once, and start each on a channel";
            return refuse(input, "dynamic `spawn` is not supported", hint);
        }
        not(|input| self.next_operator(input)).parse(input)?;
        let (rest, name) = self.name(input)?;
        match opt(|input| self.arguments(input)).parse(rest)? {
            (rest, Some(arguments)) => self.node(input, rest, ExprKind::Call(name, arguments)),
            (rest, None) => self.node(input, rest, ExprKind::Name(name.text)),
        }
    }

    pub fn arguments(&self, input: &'a str) -> Parsed<'a, Vec<Expr>> {
        let arguments = opt(|input| self.expressions(input)).map(Option::unwrap_or_default);
        delimited(symbol("("), arguments, require(")")).parse(input)
    }
}

fn number(input: &str) -> Parsed<'_, &str> {
    let exponent = opt((one_of("eE"), opt(one_of("+-")), digit1));
    token(recognize((digit1, opt((char('.'), digit1)), exponent))).parse(input)
}
