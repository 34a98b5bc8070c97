//! Writing rows as CSV.

use std::fmt::Write as _;
use std::io::{self, Write};

use crate::trajectory::{Column, Trajectory};

pub(crate) struct Csv<W: Write> {
    writer: csv::Writer<W>,
    field: String,
}

fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl<W: Write> Csv<W> {
    pub fn new(writer: W) -> Self {
        Self { writer: csv::Writer::from_writer(writer), field: String::new() }
    }

    /// `first` names the columns in front of the time.
    pub fn header(&mut self, first: &[&str], columns: &[Column]) -> io::Result<()> {
        let names = columns.iter().map(|column| &*column.name);
        first.iter().copied().chain(["time"]).chain(names).try_for_each(|name| self.text(name))?;
        self.end_row()
    }

    pub fn text(&mut self, text: &str) -> io::Result<()> {
        // A spreadsheet would take it for a formula.
        let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
        let written = match is_formula {
            true => self.writer.write_field(format!("'{text}")),
            false => self.writer.write_field(text),
        };
        written.map_err(io_error)
    }

    /// Writes the time and the values, and ends the row.
    pub fn row(&mut self, columns: &[Column], row: &[f64]) -> io::Result<()> {
        let are_real = [true].into_iter().chain(columns.iter().map(|column| column.kind.is_real()));
        for (value, is_real) in row.iter().zip(are_real) {
            self.field.clear();
            _ = if is_real {
                write!(self.field, "{value:?}")
            } else {
                write!(self.field, "{value}")
            };
            self.writer.write_field(&self.field).map_err(io_error)?;
        }
        self.end_row()
    }

    pub fn end_row(&mut self) -> io::Result<()> {
        self.writer.write_record(None::<&[u8]>).map_err(io_error)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Trajectory {
    /// Writes a `time` column, and one for each variable.
    pub fn write_csv(&self, csv: impl Write) -> io::Result<()> {
        let mut csv = Csv::new(csv);
        csv.header(&[], &self.columns)?;
        self.rows.chunks(self.width()).try_for_each(|row| csv.row(&self.columns, row))?;
        csv.flush()
    }
}
