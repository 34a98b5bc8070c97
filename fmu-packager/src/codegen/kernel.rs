//! Flows on plain floats.

use std::fmt::Write;

use automata_core::ir::{Kernel, Piece, Smooth};

use super::Generator;
use super::names::{Names, comment};
use super::text::{Level, Rust, float, indent, list};

impl Generator<'_> {
    /// Writes a kernel, and returns its name.
    pub(super) fn kernel(&mut self, Piece { title, body, .. }: &Piece<Kernel>) -> String {
        let (name, mut names) = (self.item_names.fresh(title, &Names::default()), Names::default());
        let operands: Vec<_> =
            body.operands.iter().map(|it| names.fresh(it, &self.item_names)).collect();
        let results: String =
            body.results.iter().map(|it| format!("{},\n", smooth(it, &operands))).collect();
        let (pattern, count) = (list(operands.iter().cloned()), body.results.len());
        let text = format!(
            "let &[{pattern}] = operands else {{ return }};\nlet values: [f64; {count}] = [\n{}];\nresults[..{count}].copy_from_slice(&values);",
            indent(&results)
        );
        _ = write!(
            self.output,
            "// {}\nfn {name}(operands: &[f64], results: &mut [f64]) {{\n{}}}\n\n",
            comment(title),
            indent(&text)
        );
        name
    }
}

fn smooth(expression: &Smooth, operands: &[String]) -> Rust {
    let of = |x| smooth(x, operands);
    match expression {
        &Smooth::Literal(value) => Rust::new(
            if value.is_sign_negative() { Level::Prefix } else { Level::Atom },
            float(value),
        ),
        &Smooth::Operand(index) => Rust::atom(operands[index].clone()),
        Smooth::Negate(x) => of(x).prefixed('-'),
        Smooth::Sum(terms) => terms[1..].iter().fold(of(&terms[0]), |sum, term| match term {
            Smooth::Negate(subtracted) => sum.join("-", Level::Sum, of(subtracted)),
            _ => sum.join("+", Level::Sum, of(term)),
        }),
        Smooth::Product(pair) => of(&pair[0]).join("*", Level::Product, of(&pair[1])),
        Smooth::Quotient(pair) => of(&pair[0]).join("/", Level::Product, of(&pair[1])),
        Smooth::Power(pair) => {
            Rust::atom(format!("float::power({}, {})", of(&pair[0]), of(&pair[1])))
        }
        Smooth::Unary(function, x) => {
            Rust::atom(format!("float::apply(Unary::{function:?}, {})", of(x)))
        }
        Smooth::Slope(function, x) => {
            Rust::atom(format!("float::slope(Unary::{function:?}, {})", of(x)))
        }
    }
}
