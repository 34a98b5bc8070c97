//! One run of a system, with a record of the variables that are shown.

use std::io::Write;
use std::ops::ControlFlow;

use fmi_import::{Causality, Kind};

use crate::csv::Csv;
use crate::error::Result;
use crate::master::{Conductor, Row};
use crate::plan::Plan;
use crate::system::Pin;
use crate::trajectory::{Column, MOST_VALUES, Trajectory};
use crate::{CosimError, Options, System};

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
