//! Flows on plain floats.

use std::fmt::Write;

use automata_core::ir::Piece;
use automata_core::program::{Kernel, Operation};

use super::names::{Names, comment};
use super::text::{Level, Rust, float, indent, list};

/// Longer expressions are broken up, since rustc recurses over them.
const LONGEST: usize = 200;

/// A kernel as a function called `name`. A value that is used once is written where it is used.
pub(super) fn kernel(
    name: &str,
    piece: &Piece<Vec<String>>,
    kernel: &Kernel,
    items: &Names,
) -> String {
    let mut names = Names::default();
    let operands: Vec<_> = piece.body.iter().map(|it| names.fresh(it, items)).collect();
    let mut uses = vec![0; kernel.operations.len()];
    kernel.operations.iter().for_each(|it| it.for_each_argument(|value| uses[value as usize] += 1));
    kernel.results.iter().for_each(|&value| uses[value as usize] += 1);

    let mut text = format!("let &[{}] = operands else {{ return }};\n", list(&operands));
    let mut values = Vec::<Rust>::new();
    for (&operation, uses) in kernel.operations.iter().zip(uses) {
        let value = expression(operation, &operands, |it| values[it as usize].clone());
        let is_leaf = matches!(operation, Operation::Literal(_) | Operation::Operand(_));
        values.push(if is_leaf || uses == 1 && value.to_string().len() <= LONGEST {
            value
        } else {
            let term = names.fresh("term", items);
            _ = writeln!(text, "let {term}: f64 = {value};");
            Rust::atom(term)
        });
    }
    let results: String =
        kernel.results.iter().map(|&it| format!("{},\n", values[it as usize])).collect();
    let count = kernel.results.len();
    _ = write!(
        text,
        "let values: [f64; {count}] = [\n{}];\nresults[..{count}].copy_from_slice(&values);",
        indent(&results)
    );
    format!(
        "// {}\nfn {name}(operands: &[f64], results: &mut [f64]) {{\n{}}}\n\n",
        comment(&piece.title),
        indent(&text)
    )
}

fn expression(operation: Operation, operands: &[String], of: impl Fn(u32) -> Rust) -> Rust {
    match operation {
        Operation::Literal(bits) => {
            let value = f64::from_bits(bits);
            Rust::new(
                if value.is_sign_negative() { Level::Prefix } else { Level::Atom },
                float(value),
            )
        }
        Operation::Operand(index) => Rust::atom(operands[index as usize].clone()),
        Operation::Negate(x) => of(x).prefixed('-'),
        Operation::Add(a, b) => of(a).join("+", Level::Sum, of(b)),
        Operation::Multiply(a, b) => of(a).join("*", Level::Product, of(b)),
        Operation::Divide(a, b) => of(a).join("/", Level::Product, of(b)),
        Operation::Power(a, b) => Rust::atom(format!("float::power({}, {})", of(a), of(b))),
        Operation::Apply(function, x) => {
            Rust::atom(format!("float::apply(Unary::{function:?}, {})", of(x)))
        }
        Operation::Slope(function, x) => {
            Rust::atom(format!("float::slope(Unary::{function:?}, {})", of(x)))
        }
        Operation::Select(condition, a, b) => {
            let test = of(condition).above(Level::Compare);
            Rust::new(
                Level::Block,
                format!("if {test} != 0.0 {{ {} }} else {{ {} }}", of(a), of(b)),
            )
        }
    }
}
