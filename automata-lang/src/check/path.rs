//! Names in a query that reach into a process or a part.

use automata_core::ValueType;
use automata_core::ir::{Int, Place, Relation, Role, Root, Scope, Type, Variable, closest};
use automata_source::Span;

use super::{Checked, Checker};
use crate::ast::{Expr, ExprKind, Name};
use crate::symbols::atlas::{Atlas, Entry};
use crate::symbols::value::{Stored, Value};

/// An expression as a pattern of the atlas, with what stands for each `#`.
struct Path<'a> {
    root: &'a str,
    pattern: String,
    numbers: Vec<&'a Expr>,
}

type Member = (Vec<i32>, Entry);
/// The arguments of a call, and the name that is called.
type Call<'a> = Option<(&'a Name, &'a [Expr])>;

impl<'a> Path<'a> {
    fn of(expr: &'a Expr) -> Option<Self> {
        let start = |root: &'a str| Self { root, pattern: root.into(), numbers: Vec::new() };
        Some(match &expr.kind {
            ExprKind::Name(name) => start(name),
            ExprKind::Call(name, arguments) => start(&name.text).with(["(", ")"], arguments),
            ExprKind::Index(pair) => Self::of(&pair[0])?.with(["[", "]"], &pair[1..]),
            ExprKind::Field(base, name) => Self::of(base)?.then(name),
            ExprKind::Method(base, name, arguments) => {
                Self::of(base)?.then(name).with(["(", ")"], arguments)
            }
            _ => return None,
        })
    }

    fn then(self, name: &Name) -> Self {
        Self { pattern: format!("{}.{}", self.pattern, name.text), ..self }
    }

    fn with(mut self, [open, close]: [&str; 2], numbers: &'a [Expr]) -> Self {
        self.pattern += &[open, &vec!["#"; numbers.len()].join(","), close].concat();
        self.numbers.extend(numbers);
        self
    }
}

impl Checker<'_> {
    /// The value of a name of the atlas. Anything else is left to the language's own rules.
    pub(super) fn path(&mut self, expr: &Expr) -> Checked<Option<Value>> {
        let Some(path) = self.atlas.as_ref().and_then(|_| Path::of(expr)) else { return Ok(None) };
        if let Some(members) = self.family(&path, expr.span)? {
            return self.select(&members, &path.numbers, None, expr.span).map(Some);
        }
        let (base, name, call) = match &expr.kind {
            ExprKind::Field(base, name) => (base, name, None),
            ExprKind::Method(base, name, arguments) => (base, name, Some((name, &arguments[..]))),
            _ => return Ok(None),
        };
        let Some(owner) = Path::of(base) else { return Ok(None) };
        let owner_pattern = owner.pattern.clone();
        let path = owner.then(name);
        if let Some(members) = self.family(&path, expr.span)? {
            return self.select(&members, &path.numbers, call, expr.span).map(Some);
        }
        let known = self
            .atlas
            .as_ref()
            .map(|atlas| atlas.continuations(&owner_pattern))
            .unwrap_or_default();
        if known.is_empty() {
            return Ok(None);
        }
        let hint = match closest(&name.text, known.iter().copied()) {
            Some(other) => format!("did you mean `{other}`?"),
            None if call.is_some() => {
                "the functions of a model can be called only when it is checked alone".into()
            }
            None => format!("it has {}", known[..known.len().min(12)].join(", ")),
        };
        self.fail(name.span, format!("`{}` has no `{}`", self.text(base.span), name.text), hint)
    }

    fn family(&self, path: &Path, span: Span) -> Checked<Option<Vec<Member>>> {
        let Some(atlas) = &self.atlas else { return Ok(None) };
        let is_declared = self.scopes.find(path.root).is_some();
        let family = match atlas.exact(&path.pattern) {
            _ if is_declared && !path.pattern.contains('.') => return Ok(None),
            Some(family) => family,
            None if is_declared => return Ok(None),
            None => match atlas.ending(&path.pattern)[..] {
                [] => return Ok(None),
                [(_, family)] => family,
                [(first, _), (second, _), ..] => {
                    let message = format!("`{}` is ambiguous", self.text(span));
                    return self.fail(span, message, format!("write `{first}` or `{second}`"));
                }
            },
        };
        Ok(Some(family.members.clone().into_iter().collect()))
    }

    /// The member with the given numbers, found by halving if they are not literals.
    fn select(
        &mut self,
        members: &[Member],
        numbers: &[&Expr],
        call: Call,
        span: Span,
    ) -> Checked<Value> {
        let Some((expr, others)) = numbers.split_first() else {
            return self.entry(&members[0].1, call, span);
        };
        let level = members[0].0.len() - numbers.len();
        let groups: Vec<_> = members.chunk_by(|a, b| a.0[level] == b.0[level]).collect();
        let [low, high] = [0, groups.len() - 1].map(|index| groups[index][0].0[level]);
        let (number, hint) = (self.int(expr)?, format!("the numbers here go from {low} to {high}"));
        if let Int::Literal(number) = number {
            return match groups.iter().find(|group| group[0].0[level] == number) {
                Some(group) => self.select(group, others, call, span),
                None => self.fail(expr.span, format!("there is no number {number}"), hint),
            };
        }
        if groups.len() as u64 != u64::from(high.abs_diff(low)) + 1 {
            return self.fail(expr.span, "some of the numbers here are missing", "write a literal");
        }
        let number = Int::Within { value: Box::new(number), low, high, site: self.site(expr.span) };
        let mut choices = Vec::new();
        for (group, value) in groups.into_iter().zip(low..=high) {
            choices.push((value, self.select(group, others, call, span)?));
        }
        // A lone member is chosen too, so that its number is checked.
        if let [only] = &choices[..] {
            choices.push(only.clone());
        }
        self.halve(choices, &number, span)
    }

    fn halve(&self, mut choices: Vec<(i32, Value)>, number: &Int, span: Span) -> Checked<Value> {
        if choices.len() == 1 {
            return Ok(choices.remove(0).1);
        }
        let upper = choices.split_off(choices.len() / 2);
        let is_lower =
            Int::Compare(Relation::Less, Box::new([number.clone(), Int::Literal(upper[0].0)]));
        self.either(
            is_lower,
            (self.halve(choices, number, span)?, span),
            (self.halve(upper, number, span)?, span),
        )
    }

    fn entry(&mut self, entry: &Entry, call: Call, span: Span) -> Checked<Value> {
        let is = |value, wanted| {
            Value::Int(Int::Compare(Relation::Equal, Box::new([value, Int::Literal(wanted)])))
        };
        Ok(match (entry, call) {
            (Entry::Function(process, callable), Some((name, arguments))) => {
                self.call_as(Some(*process), name, callable, arguments, span)?
            }
            (Entry::Function(..), None) => {
                return self.fail(span, "this is a function", "call it, with `()`");
            }
            (_, Some(_)) => {
                return self.fail(span, "this is not a function", "remove the parentheses");
            }
            (&Entry::Variable(process, id), _) => {
                let stored = self.stored(id, true);
                let root =
                    process.map_or(stored.place.root.clone(), |process| Root::Member(process, id));
                Value::Stored(Stored { place: Place { root, ..stored.place }, ..stored })
            }
            (&Entry::At(process, location), _) => is(Int::Location(process), location as i32),
            (&Entry::Location(process), _) => Value::Int(Int::Location(process)),
            (&Entry::Signal(index), _) => self.signal(index),
            (&Entry::SignalIs(index, value), _) => {
                let signal = self.signal(index);
                is(self.as_int(signal, span)?, value)
            }
        })
    }

    /// The input that stands for a signal, which is added when it is first named.
    fn signal(&mut self, index: usize) -> Value {
        let Atlas { signals, used, .. } = self.atlas.get_or_insert_default();
        let known = used.iter().find(|&&(signal, _)| signal == index).map(|&(_, id)| id);
        let id = known.unwrap_or_else(|| {
            let kind = if signals[index].value_type == ValueType::Real {
                Type::Double
            } else {
                Type::ANY_INT
            };
            let (name, scope, role) = (format!("signal{index}"), Scope::Global, Role::State);
            let id = self.network.add_variable(Variable { name, kind, scope, role, site: 0 });
            used.push((index, id));
            id
        });
        Value::Stored(self.stored(id, false))
    }
}
