//! Expressions.

use automata_core::ir::{
    Argument, Binder, Call, Fold, Int, IntOp, NativeArgument, Place, Real, Relation, Role, Root,
    Site, VariableId,
};

use super::Body;
use super::text::{Level, Rust, float, indent, list};

/// Longer chains of operators are broken up, since rustc recurses over them.
const LONGEST_CHAIN: usize = 24;

fn is_condition(int: &Int) -> bool {
    matches!(
        int,
        Int::Not(_)
            | Int::Compare(..)
            | Int::CompareReals(..)
            | Int::Same(_)
            | Int::Chain(Fold::All | Fold::Any, _)
            | Int::Over(Fold::All | Fold::Any, ..)
    )
}

/// The operator on integers, and the machine's method for reals.
fn spelling(relation: Relation) -> (&'static str, &'static str) {
    match relation {
        Relation::Less => ("<", "lt"),
        Relation::AtMost => ("<=", "le"),
        Relation::Equal => ("==", "eq"),
        Relation::Unequal => ("!=", "ne"),
        Relation::AtLeast => (">=", "ge"),
        Relation::Greater => (">", "gt"),
    }
}

pub(super) fn arithmetic(op: IntOp, left: Rust, right: Rust, site: Site) -> Rust {
    let method = match op {
        IntOp::Add => return left.join("+", Level::Sum, right),
        IntOp::Subtract => return left.join("-", Level::Sum, right),
        IntOp::Multiply => return left.join("*", Level::Product, right),
        IntOp::And => return left.join("&", Level::Bits, right),
        IntOp::Or => return left.join("|", Level::Bits, right),
        IntOp::Xor => return left.join("^", Level::Bits, right),
        IntOp::Min => return Rust::atom(format!("i32::min({left}, {right})")),
        IntOp::Max => return Rust::atom(format!("i32::max({left}, {right})")),
        IntOp::Divide => "quotient",
        IntOp::Remainder => "remainder",
        IntOp::Power => "power",
        IntOp::ShiftLeft => "shift_left",
        IntOp::ShiftRight => "shift_right",
    };
    Rust::atom(format!("m.{method}({left}, {right}, {site})?"))
}

/// Joins operands with an associative operator, in groups if there are many.
fn grouped<T>(
    operands: &[T],
    none: &str,
    level: Level,
    each: &impl Fn(&T, bool) -> (&'static str, Rust),
    operator: &'static str,
) -> Rust {
    let parts: Vec<_> = match operands.len() {
        ..=LONGEST_CHAIN => {
            operands.iter().enumerate().map(|(index, x)| each(x, index == 0)).collect()
        }
        count => {
            let group =
                |chunk| Rust::atom(format!("({})", grouped(chunk, none, level, each, operator)));
            operands
                .chunks(count.div_ceil(LONGEST_CHAIN).max(LONGEST_CHAIN))
                .map(|chunk| (operator, group(chunk)))
                .collect()
        }
    };
    let mut parts = parts.into_iter();
    let first = parts.next().map_or(Rust::atom(none.into()), |(_, first)| first);
    parts.fold(first, |left, (operator, right)| left.join(operator, level, right))
}

impl Body<'_> {
    /// The Rust variable that the place is, if it is not in the machine's memory.
    pub fn local(&self, place: &Place) -> Option<&String> {
        if let Root::Variable(id) = place.root { self.locals.get(&id) } else { None }
    }

    pub fn home(&self, id: VariableId) -> String {
        let constant =
            self.addresses[id].as_ref().expect("every variable that code names has a home");
        if self.pieces.homes[id].in_frame { format!("m.own({constant})") } else { constant.clone() }
    }

    pub fn address(&self, place: &Place) -> Rust {
        let root = match &place.root {
            &Root::Variable(id) => Rust::atom(self.home(id)),
            Root::Referent(id) => Rust::atom(
                self.locals
                    .get(id)
                    .cloned()
                    .unwrap_or_else(|| format!("m.referent({})", self.home(*id))),
            ),
            &Root::Member(process, id) => {
                let home = format!("m.as_process({process}, || {})", self.home(id));
                let is_reference = self.pieces.variables[id].role == Role::Reference;
                Rust::atom(if is_reference { format!("m.referent({home})") } else { home })
            }
            Root::Result(call, id) => {
                Rust::block("", &format!("{};\n{}", self.call(call), self.home(*id)))
            }
            Root::Either(parts) => {
                self.choice(&parts.0, self.address(&parts.1), self.address(&parts.2))
            }
        };
        let indices = place.indices.iter().map(|index| {
            let position = format!(
                "m.index({}, {}, {}, {})?",
                self.int(&index.value),
                index.low,
                index.high,
                index.site
            );
            match index.stride {
                1 => Rust::atom(position),
                stride => Rust::new(Level::Product, format!("{position} * {stride}")),
            }
        });
        let offset = (place.offset > 0).then(|| Rust::atom(place.offset.to_string()));
        indices.chain(offset).fold(root, |sum, term| sum.join("+", Level::Sum, term))
    }

    fn choice(&self, condition: &Int, yes: Rust, no: Rust) -> Rust {
        Rust::new(Level::Block, format!("if {} {{ {yes} }} else {{ {no} }}", self.test(condition)))
    }

    /// A condition that can follow `if` or `while`.
    pub fn test(&self, condition: &Int) -> String {
        self.condition(condition).above(Level::Block)
    }

    /// An expression of type `bool`.
    pub fn condition(&self, int: &Int) -> Rust {
        match int {
            &Int::Literal(value) => Rust::atom((value != 0).to_string()),
            Int::Not(x) if is_condition(x) => self.condition(x).prefixed('!'),
            Int::Not(x) => self.int(x).join("==", Level::Compare, Rust::atom("0".into())),
            Int::Compare(relation, pair) => {
                self.int(&pair[0]).join(spelling(*relation).0, Level::Compare, self.int(&pair[1]))
            }
            Int::CompareReals(relation, pair) => Rust::atom(format!(
                "m.{}({}, {})",
                spelling(*relation).1,
                self.real(&pair[0]),
                self.real(&pair[1])
            )),
            Int::Same(pair) => Rust::atom(format!(
                "m.same({}, {}, {})",
                self.address(&pair[0]),
                self.address(&pair[1]),
                pair[0].size
            )),
            Int::Chain(Fold::All, parts) => {
                grouped(parts, "true", Level::And, &|x, _| ("&&", self.condition(x)), "&&")
            }
            Int::Chain(Fold::Any, parts) => {
                grouped(parts, "false", Level::Or, &|x, _| ("||", self.condition(x)), "||")
            }
            Int::Over(fold @ (Fold::All | Fold::Any), binder, body) => {
                let (label, all) =
                    if *fold == Fold::All { ("'all", true) } else { ("'any", false) };
                let decides = if all {
                    self.condition(body).prefixed('!').to_string()
                } else {
                    self.test(body)
                };
                let check = format!("if {decides} {{\n    break {label} {};\n}}", !all);
                Rust::block(
                    &format!("{label}: "),
                    &format!("{}{all}", self.for_each(binder, &check)),
                )
            }
            other => self.int(other).join("!=", Level::Compare, Rust::atom("0".into())),
        }
    }

    /// An expression of type `i32`.
    pub fn int(&self, int: &Int) -> Rust {
        match int {
            &Int::Literal(value) => {
                Rust::new(if value < 0 { Level::Prefix } else { Level::Atom }, value.to_string())
            }
            Int::Load(place) => self.load(place, "int"),
            Int::Location(process) => Rust::atom(format!("m.location({process})")),
            Int::Negate(x) => self.int(x).prefixed('-'),
            Int::Chain(Fold::Sum, terms) => {
                let term = |term: &Int, first: bool| match term {
                    Int::Negate(subtracted) if !first => ("-", self.int(subtracted)),
                    _ => ("+", self.int(term)),
                };
                grouped(terms, "0", Level::Sum, &term, "+")
            }
            Int::Over(Fold::Sum, binder, body) => self.sum_over(binder, "0_i32", self.int(body)),
            Int::Arithmetic(op, pair, site) => {
                arithmetic(*op, self.int(&pair[0]), self.int(&pair[1]), *site)
            }
            Int::Choose(parts) => self.choice(&parts[0], self.int(&parts[1]), self.int(&parts[2])),
            Int::Within { value, low, high, site } => {
                Rust::atom(format!("m.within({}, {low}, {high}, {site})?", self.int(value)))
            }
            Int::Truncate(x, site) => Rust::atom(format!("m.fint({}, {site})?", self.real(x))),
            Int::Assign { place, op, value, yields_old, site } => {
                self.assign_int(place, *op, value, *site).with_value(*yields_old)
            }
            Int::Call(call) => self.call(call),
            Int::Not(_)
            | Int::Compare(..)
            | Int::CompareReals(..)
            | Int::Same(_)
            | Int::Chain(..)
            | Int::Over(..) => Rust::atom(format!("i32::from({})", self.condition(int))),
        }
    }

    /// An expression of type `Real`.
    pub fn real(&self, real: &Real) -> Rust {
        match real {
            &Real::Literal(value) => Rust::atom(format!("real({})", float(value))),
            Real::Load(place) => self.load(place, "real"),
            Real::FromInt(x) => Rust::atom(format!("Real::from({})", self.int(x))),
            Real::Negate(x) => self.real(x).prefixed('-'),
            Real::Sum(terms) => self.sum(terms),
            Real::SumOver(binder, body) => self.sum_over(binder, "real(0.0)", self.real(body)),
            Real::Table(table) => Rust::atom(format!("m.sum_table({table})")),
            Real::Product(pair) => {
                self.real(&pair[0]).join("*", Level::Product, self.real(&pair[1]))
            }
            Real::Quotient(pair, _) if matches!(pair[1], Real::Literal(divisor) if divisor != 0.0) => {
                self.real(&pair[0]).join("/", Level::Product, self.real(&pair[1]))
            }
            Real::Quotient(pair, site) => {
                Rust::atom(format!("m.divide({}, {site})?", self.reals(&pair[..])))
            }
            Real::Unary(function, x) => {
                Rust::atom(format!("m.unary(Unary::{function:?}, {})", self.real(x)))
            }
            Real::Binary(function, pair) => {
                Rust::atom(format!("m.binary(Binary::{function:?}, {})", self.reals(&pair[..])))
            }
            Real::Choose(condition, pair) => {
                self.choice(condition, self.real(&pair[0]), self.real(&pair[1]))
            }
            Real::Sample(distribution, arguments, site) => Rust::atom(format!(
                "m.sample(Distribution::{distribution:?}, &[{}], {site})?",
                self.reals(arguments)
            )),
            Real::Native(import, arguments, site) => {
                let passed = list(arguments.iter().map(|argument| self.native_argument(argument)));
                Rust::atom(format!("m.call_native({import}, &[{passed}], {site})?"))
            }
            Real::Assign { place, op, value, site } => {
                self.assign_real(place, *op, value, *site).with_value(false)
            }
            Real::Call(call) => self.call(call),
        }
    }

    fn reals(&self, operands: &[Real]) -> String {
        list(operands.iter().map(|operand| self.real(operand)))
    }

    pub fn load(&self, place: &Place, method: &str) -> Rust {
        Rust::atom(
            self.local(place)
                .cloned()
                .unwrap_or_else(|| format!("m.{method}({})", self.address(place))),
        )
    }

    /// Rounding makes the order matter, so a long sum is a sequence and not a tree.
    fn sum(&self, terms: &[Real]) -> Rust {
        let add = |sum: Rust, term: &Real| match term {
            Real::Negate(subtracted) => sum.join("-", Level::Sum, self.real(subtracted)),
            _ => sum.join("+", Level::Sum, self.real(term)),
        };
        let (first, others) = (self.real(&terms[0]), &terms[1..]);
        if terms.len() <= LONGEST_CHAIN {
            return others.iter().fold(first, add);
        }
        let line = |chunk: &[Real]| {
            format!("sum = {};\n", chunk.iter().fold(Rust::atom("sum".into()), add))
        };
        Rust::block(
            "",
            &format!(
                "let mut sum = {first};\n{}sum",
                others.chunks(4).map(line).collect::<String>()
            ),
        )
    }

    fn sum_over(&self, binder: &Binder, zero: &str, term: Rust) -> Rust {
        let add = format!("sum = {};", Rust::atom("sum".into()).join("+", Level::Sum, term));
        Rust::block("", &format!("let mut sum = {zero};\n{}sum", self.for_each(binder, &add)))
    }

    pub fn for_each(&self, &Binder { variable, low, high, site }: &Binder, body: &str) -> String {
        let (name, store) = match self.locals.get(&variable) {
            Some(local) => (&**local, String::new()),
            None => ("new", format!("m.set_int({}, new, {site})?;\n", self.home(variable))),
        };
        format!(
            "for {name} in {low}..={high} {{\n{}}}\n",
            indent(&format!("{store}m.tick({site})?;\n{body}"))
        )
    }

    pub fn argument(&self, argument: &Argument) -> Rust {
        match argument {
            Argument::Int(x) => self.int(x),
            Argument::Real(x) => self.real(x),
            Argument::Reference(place) => self.address(place),
        }
    }

    pub fn call(&self, call: &Call) -> Rust {
        let arguments =
            call.arguments.iter().map(|argument| format!(", {}", self.argument(argument)));
        let text = format!("{}(m{})", self.functions[call.function], arguments.collect::<String>());
        Rust::atom(match call.process {
            None => format!("{text}?"),
            Some(process) => format!("m.as_process({process}, || {text})?"),
        })
    }

    fn native_argument(&self, argument: &NativeArgument) -> String {
        match argument {
            NativeArgument::Int(x) => format!("Passing::Int({})", self.int(x)),
            NativeArgument::Real(x) => format!("Passing::Real({})", self.real(x)),
            NativeArgument::Text(text) => format!("Passing::Text({text:?})"),
            NativeArgument::Cells { place, element, writable } => format!(
                "Passing::Cells {{ address: {}, size: {}, element: CType::{element:?}, writable: {writable} }}",
                self.address(place),
                place.size
            ),
        }
    }
}
