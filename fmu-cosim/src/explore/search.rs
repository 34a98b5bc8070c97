//! What an exploration is to do.

/// What is kept of each branch, in temporary files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Keep {
    /// Only the counts, and the examples of each query.
    #[default]
    Nothing,
    /// Its choices, its end and its truths.
    Choices,
    /// Also enough of its rows for a plot. Some of those are extremes, which are no states.
    Outline,
    /// Also all its rows.
    Rows,
}

/// The constraints and queries of an exploration. None is needed.
///
/// A pattern is a regular expression over signals, such as `green (yellow | red)+ !red`. The signals
/// are read after each choice and each firing of a Petri net.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Search {
    pub(super) signals: Vec<(String, String)>,
    pub(super) prefixes: Vec<String>,
    pub(super) forbidden: Vec<String>,
    pub(super) queries: Vec<String>,
    pub(super) max_branches: Option<u64>,
    pub(super) shard: Option<[u64; 2]>,
    pub(super) keep: Keep,
}

impl Search {
    /// All branches, with no query.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names a condition for patterns to use. A variable or a location needs no name.
    pub fn signal(mut self, name: impl Into<String>, condition: impl Into<String>) -> Self {
        self.signals.push((name.into(), condition.into()));
        self
    }

    /// Keeps only the traces that start with this pattern, or with another prefix.
    pub fn prefix(mut self, pattern: impl Into<String>) -> Self {
        self.prefixes.push(pattern.into());
        self
    }

    /// Drops every trace that contains this pattern.
    pub fn forbid(mut self, pattern: impl Into<String>) -> Self {
        self.forbidden.push(pattern.into());
        self
    }

    /// Checks `A[] p`, `A<> p`, `E[] p`, `E<> p` or `p --> q` up to the stop time. A bare condition
    /// is to hold always.
    pub fn query(mut self, query: impl Into<String>) -> Self {
        self.queries.push(query.into());
        self
    }

    /// Fails if there are more branches than this, dropped ones included; 100,000 by default.
    pub fn max_branches(self, limit: u64) -> Self {
        Self { max_branches: Some(limit), ..self }
    }

    /// Does one of `count` shares of the branches, numbered from 0 or from 1.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: Some([index, count]), ..self }
    }

    /// What to keep of each branch.
    pub fn keep(self, keep: Keep) -> Self {
        Self { keep, ..self }
    }
}
