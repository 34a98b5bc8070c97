//! The record of a run. Its rows are all of one width, and their times never go down.

use fmi_import::Kind;

/// The most values that are kept in memory.
pub(crate) const MOST_VALUES: usize = 100_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub name: String,
    pub kind: Kind,
}

/// The record of a run, with a row for each communication point and one after each event.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trajectory {
    pub(crate) columns: Vec<Column>,
    /// Row by row, each with its time first.
    pub(crate) rows: Vec<f64>,
    pub(crate) ending: Option<String>,
    pub(crate) warnings: Vec<String>,
}

impl Trajectory {
    pub(crate) fn new(columns: Vec<Column>, rows: Vec<f64>) -> Self {
        Self { columns, rows, ..Self::default() }
    }

    pub(crate) fn width(&self) -> usize {
        self.columns.len() + 1
    }

    /// The names of the recorded variables.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.name)
    }

    /// The time of each row. It repeats at an event.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().step_by(self.width()).copied()
    }

    /// The value of a recorded variable in each row; `true` is 1.
    pub fn values(&self, name: &str) -> Option<impl Iterator<Item = f64> + use<'_>> {
        self.names().position(|other| other == name).map(|column| self.column(column))
    }

    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = f64> + use<'_> {
        self.rows.iter().skip(column + 1).step_by(self.width()).copied()
    }

    /// Why the run ended before its stop time, as at a time lock.
    pub fn ending(&self) -> Option<&str> {
        self.ending.as_deref()
    }

    /// What the parts have warned of.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
