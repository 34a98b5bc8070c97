//! One simulation, and its record.

use std::io::{self, Write};
use std::ops::ControlFlow;

use fmi_import::{Causality, Kind};

use crate::csv::Csv;
use crate::error::Result;
use crate::master::{Conductor, Row, Seed};
use crate::plan::Plan;
use crate::system::Pin;
use crate::{CosimError, Options, System};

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
    ending: Option<String>,
    warnings: Vec<String>,
}

impl System {
    /// Runs the system from time 0 to `stop`.
    pub fn simulate(&self, stop: f64, options: &Options) -> Result<Trajectory> {
        self.record(stop, options, |trajectory| match trajectory.rows.len() > MOST_VALUES {
            true => Err(CosimError::setup(
                "the run is too long to keep in memory",
                "write it as CSV only, or take longer steps",
            )),
            false => Ok(()),
        })
    }

    /// Like [`Self::simulate`], but writes each row as CSV and keeps only the last.
    pub fn simulate_to_csv(
        &self,
        stop: f64,
        options: &Options,
        csv: impl Write,
    ) -> Result<Trajectory> {
        let (mut csv, mut is_first) = (Csv::new(csv), true);
        let trajectory = self.record(stop, options, |trajectory| {
            if std::mem::take(&mut is_first) {
                csv.header(&[], &trajectory.columns)?;
            }
            trajectory.rows.drain(..trajectory.rows.len() - trajectory.width());
            Ok(csv.row(&trajectory.columns, &trajectory.rows)?)
        });
        csv.flush()?;
        trajectory
    }

    /// The variable of this name, or else each part's own that has it.
    fn shown(&self, name: &str) -> Result<Vec<Pin>> {
        let is_own = |&pin: &Pin| {
            self.variable(pin).name == name && self.variable(pin).causality != Causality::Input
        };
        let all: Vec<_> = self.pins().filter(is_own).collect();
        self.pin(name)
            .map(|pin| vec![pin])
            .or_else(|error| if all.is_empty() { Err(error) } else { Ok(all) })
    }

    pub(crate) fn shown_pins(&self, options: &Options) -> Result<Vec<Pin>> {
        let mut pins =
            options.shown.iter().map(|name| self.shown(name)).collect::<Result<Vec<_>>>()?.concat();
        if let Some(&text) = pins.iter().find(|&&pin| self.variable(pin).kind == Kind::Text) {
            return Err(CosimError::setup(
                format!("`{}` is a text", self.name_of(text)),
                "show only numbers",
            ));
        }
        if pins.is_empty() {
            pins.extend(self.pins().filter(|&pin| self.is_port(pin, Causality::Output)));
        }
        Ok(pins)
    }

    fn record(
        &self,
        stop: f64,
        options: &Options,
        mut on_row: impl FnMut(&mut Trajectory) -> Result<()>,
    ) -> Result<Trajectory> {
        let pins = self.shown_pins(options)?;
        let plan = Plan::new(self, options, stop, &pins)?;
        let mut trajectory = Trajectory::new(plan.columns(&pins), Vec::new());

        let (mut conductor, mut outcome) = (Conductor::new(&plan)?, Ok(()));
        let ending =
            conductor.run(options.seed_of_simulation(), &mut |Row { time, values, .. }| {
                trajectory.rows.push(time);
                trajectory.rows.extend(values);
                outcome = on_row(&mut trajectory);
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
        outcome.map(|()| Trajectory { ending, warnings: conductor.take_warnings(), ..trajectory })
    }
}

impl Plan<'_> {
    /// For the first recorded variables, under the names that they were asked for by.
    pub(crate) fn columns(&self, pins: &[Pin]) -> Vec<Column> {
        let column =
            |(position, &pin)| Column { name: self.system.name_of(pin), kind: self.kind(position) };
        pins.iter().enumerate().map(column).collect()
    }
}

impl Options {
    pub(crate) fn seed_of_simulation(&self) -> Seed {
        Seed { value: self.seed.unwrap_or(0), yields: self.seed.is_none() }
    }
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

    /// Writes a `time` column, and one for each variable.
    pub fn write_csv(&self, csv: impl Write) -> io::Result<()> {
        let mut csv = Csv::new(csv);
        csv.header(&[], &self.columns)?;
        self.rows.chunks(self.width()).try_for_each(|row| csv.row(&self.columns, row))?;
        csv.flush()
    }
}
