//! Pieces of Rust source, with parentheses only where they are needed.

use std::fmt;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    /// A block or an `if`.
    Block,
    Or,
    And,
    Compare,
    Bits,
    Sum,
    Product,
    Prefix,
    Atom,
}

#[derive(Clone)]
pub(super) struct Rust {
    text: String,
    level: Level,
}

impl Rust {
    pub fn new(level: Level, text: String) -> Self {
        Self { text, level }
    }

    pub fn atom(text: String) -> Self {
        Self::new(Level::Atom, text)
    }

    /// A block of statements that ends in a value.
    pub fn block(label: &str, lines: &str) -> Self {
        Self::new(Level::Block, format!("{label}{{\n{}}}", indent(lines)))
    }

    /// The text as an operand of an operator of `level`.
    pub fn above(self, level: Level) -> String {
        if self.level > level { self.text } else { format!("({})", self.text) }
    }

    /// `self` and `right` around an operator that groups to the left.
    pub fn join(self, operator: &str, level: Level, right: Self) -> Self {
        let chains = self.level == level && !matches!(level, Level::Compare | Level::Bits);
        let left = if chains { self.text } else { self.above(level) };
        Self::new(level, format!("{left} {operator} {}", right.above(level)))
    }

    pub fn prefixed(self, operator: char) -> Self {
        Self::new(Level::Prefix, format!("{operator}{}", self.above(Level::Prefix)))
    }
}

impl fmt::Display for Rust {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Indents each line, and ends the last.
pub(super) fn indent(lines: &str) -> String {
    lines.lines().flat_map(|line| ["    ", line, "\n"]).collect()
}

pub(super) fn float(value: f64) -> String {
    match value {
        f64::INFINITY => "f64::INFINITY".into(),
        f64::NEG_INFINITY => "f64::NEG_INFINITY".into(),
        _ if value.is_nan() => "f64::NAN".into(),
        _ => format!("{value:?}"),
    }
}

pub(super) fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
