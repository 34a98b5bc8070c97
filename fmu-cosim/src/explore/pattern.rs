//! Regular expressions over signals, as nondeterministic automata.

use automata_source::{Diagnostic, Source, Span};
use nom::branch::alt;
use nom::bytes::complete::{take_till1, take_while1};
use nom::character::complete::{char, multispace0, one_of, satisfy, usize as number};
use nom::combinator::{cut, opt, recognize, value};
use nom::multi::{many0, many1, separated_list1};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

const MOST_STATES: usize = 100_000;
const MOST_BRACKETS: usize = 100;
const SYNTAX: &str = "write signals one after another, with `|`, `( )`, `*`, `+`, `?`, `{2,5}`, \
                      `!a`, `a&b`, and `.` for any, as in `green (yellow | red)+ !red`";

/// A bit for each signal that holds.
pub(super) type Letter = u64;

#[derive(Clone)]
enum Term<'a> {
    /// Each signal, with whether it must hold.
    Test(Vec<(bool, &'a str)>),
    Sequence(Vec<Self>),
    Either(Vec<Self>),
    Repeat(Box<Self>, usize, Option<usize>),
}

fn sign<'a>(sign: char) -> impl Parser<&'a str, Output = char, Error = nom::error::Error<&'a str>> {
    preceded(multispace0, char(sign))
}

/// As variables are named: `Train(1).Cross`, `full[2]`.
fn name(input: &str) -> IResult<&str, &str> {
    let letters = take_while1(|c: char| c.is_alphanumeric() || "_$#".contains(c));
    let numbers = take_till1(|c: char| !c.is_ascii_digit() && !",-".contains(c));
    let member = recognize((char('.'), satisfy(|c| c.is_alphabetic() || c == '_')));
    let rest = many0(alt((letters, member, recognize((one_of("(["), numbers, one_of(")]"))))));
    preceded(multispace0, recognize((satisfy(|c| c.is_alphanumeric() || c == '_'), rest)))
        .parse(input)
}

fn repeated(input: &str) -> IResult<&str, Term<'_>> {
    let literal = (opt(sign('!')).map(|it| it.is_none()), name);
    let atom = alt((
        value(Term::Test(Vec::new()), sign('.')),
        separated_list1(sign('&'), literal).map(Term::Test),
        delimited(sign('('), cut(either), cut(sign(')'))),
    ));
    let count = || preceded(multispace0, number);
    let bounds = (count(), opt(preceded(sign(','), opt(count()))));
    let times = alt((
        value((0, None), sign('*')),
        value((1, None), sign('+')),
        value((0, Some(1)), sign('?')),
        delimited(sign('{'), cut(bounds), cut(sign('}')))
            .map(|(least, most)| (least, most.unwrap_or(Some(least)))),
    ));
    let (rest, (term, times, _)) = (atom, opt(times), opt(sign(','))).parse(input)?;
    Ok((
        rest,
        times
            .into_iter()
            .fold(term, |term, (least, most)| Term::Repeat(Box::new(term), least, most)),
    ))
}

fn either(input: &str) -> IResult<&str, Term<'_>> {
    separated_list1(sign('|'), many1(repeated).map(Term::Sequence)).map(Term::Either).parse(input)
}

#[derive(Clone, Copy)]
enum State {
    Accept,
    Read { wanted: Letter, unwanted: Letter, next: usize },
    Split([usize; 2]),
}

/// The sorted states that an automaton can be in, without those that only split.
pub(super) type Position = Vec<usize>;

/// Accepts what any of its patterns matches.
pub(super) struct Automaton {
    states: Vec<State>,
    starts: Vec<usize>,
}

/// Gives the number of a signal.
type Lookup<'a> = &'a mut dyn FnMut(&str) -> Result<usize, Diagnostic>;

impl Automaton {
    const ACCEPT: usize = 0;

    pub fn new(role: &str, patterns: &[String], signal: Lookup) -> Result<Self, Diagnostic> {
        let mut automaton = Self { states: vec![State::Accept], starts: Vec::new() };
        for text in patterns {
            let refuse = |rest: &str, message: &str, hint| {
                let start = text.len() - rest.trim_start().len();
                Source::new(role, text.clone()).error(Span { start, end: start + 1 }, message, hint)
            };
            let too_large =
                || refuse(text, "this pattern is too large", "use `*` or `+` for long runs");
            if text.matches('(').count() > MOST_BRACKETS {
                return Err(too_large());
            }
            let term = match either(text) {
                Ok((rest, term)) if rest.trim().is_empty() => term,
                Ok((rest, _)) => {
                    return Err(refuse(rest, "the pattern cannot go on like this", SYNTAX));
                }
                Err(nom::Err::Error(error) | nom::Err::Failure(error)) => {
                    return Err(refuse(error.input, "the pattern is not complete here", SYNTAX));
                }
                Err(nom::Err::Incomplete(_)) => {
                    return Err(refuse("", "the pattern is not complete", SYNTAX));
                }
            };
            let start = automaton.add(&term, Self::ACCEPT, signal)?.ok_or_else(too_large)?;
            automaton.starts.push(start);
        }
        Ok(automaton)
    }

    /// The state from which `term` leads to `next`; nothing if there are too many.
    fn add(
        &mut self,
        term: &Term,
        mut next: usize,
        signal: Lookup,
    ) -> Result<Option<usize>, Diagnostic> {
        macro_rules! before {
            ($term:expr, $next:expr) => {
                match self.add($term, $next, signal)? {
                    Some(state) => state,
                    None => return Ok(None),
                }
            };
        }
        let end = next;
        match term {
            Term::Test(literals) => {
                let (mut wanted, mut unwanted) = (0, 0);
                for &(holds, name) in literals {
                    *(if holds { &mut wanted } else { &mut unwanted }) |= 1 << signal(name)?;
                }
                next = self.push(State::Read { wanted, unwanted, next });
            }
            Term::Sequence(terms) => {
                for term in terms.iter().rev() {
                    next = before!(term, next);
                }
            }
            Term::Either(terms) => {
                next = before!(&terms[0], end);
                for term in &terms[1..] {
                    let other = before!(term, end);
                    next = self.push(State::Split([next, other]));
                }
            }
            &Term::Repeat(_, least, Some(most)) if most == 0 || most < least => {
                let message = format!("nothing can be repeated from {least} to {most} times");
                return Err(Diagnostic::new(
                    message,
                    "put the smaller number first, and let the other be 1 or more",
                ));
            }
            Term::Repeat(term, least, most) => {
                if most.is_none() {
                    next = self.push(State::Accept);
                    self.states[next] = State::Split([before!(term, next), end]);
                }
                for _ in *least..most.unwrap_or(0) {
                    let once_more = before!(term, next);
                    next = self.push(State::Split([once_more, end]));
                }
                for _ in 0..*least {
                    next = before!(term, next);
                }
            }
        }
        Ok(Some(next).filter(|_| self.states.len() <= MOST_STATES))
    }

    fn push(&mut self, state: State) -> usize {
        self.states.push(state);
        self.states.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    pub fn start(&self) -> Position {
        self.closure(self.starts.clone())
    }

    pub fn accepts(position: &Position) -> bool {
        position.first() == Some(&Self::ACCEPT)
    }

    /// If it `restarts`, a match can also begin after this letter.
    pub fn read(&self, position: &Position, letter: Letter, restarts: bool) -> Position {
        let moved = position.iter().filter_map(|&state| match self.states[state] {
            State::Read { wanted, unwanted, next }
                if letter & wanted == wanted && letter & unwanted == 0 =>
            {
                Some(next)
            }
            _ => None,
        });
        self.closure(moved.chain(self.starts.iter().copied().filter(|_| restarts)).collect())
    }

    fn closure(&self, mut pending: Vec<usize>) -> Position {
        let mut reached = std::collections::BTreeSet::new();
        while let Some(state) = pending.pop() {
            if let (true, State::Split(both)) = (reached.insert(state), self.states[state]) {
                pending.extend(both);
            }
        }
        reached
            .into_iter()
            .filter(|&state| !matches!(self.states[state], State::Split(_)))
            .collect()
    }
}
