//! Doing a check's runs: in the interpreter, and in compiled code once that promises to pay.
//!
//! Both give the same bits, so when the change comes has no bearing on the answer.

use std::time::{Duration, Instant};

use automata_source::Diagnostic;

use super::compiled::{Compiled, Compiler};
use super::runner::Runner;
use super::{Check, parallel};
use crate::error::Result;
use crate::monitor::Outcome;
use crate::seed;
use crate::threads::usual_threads;

/// A check that is over by then never looks for a compiler.
const PILOT: Duration = Duration::from_millis(500);
/// Compiled code is counted on to save one part in this many of the time.
const THRIFT: u32 = 4;

/// The runs `first`, `first + stride` and so on.
#[derive(Clone, Copy)]
pub(super) struct Runs {
    pub first: u64,
    pub stride: u64,
    /// How many are left, unless the outcomes decide that.
    pub count: Option<u64>,
}

type Take<'a> = &'a mut (dyn FnMut(Vec<Outcome>) -> bool + Send);

impl Check<'_> {
    /// Does the runs until `take` has had enough.
    pub(super) fn each_run(&self, mut runs: Runs, take: Take) -> Result<()> {
        let compiled = match self.compiler.as_deref().filter(|_| self.plans.is_empty()) {
            None => Vec::new(),
            Some(compiler) if compiler.insists() => self.compile(compiler)?,
            // A run that the pilot cuts is done again, which a library's state would show.
            Some(_) if self.system.has_imports() => Vec::new(),
            Some(compiler) => match self.pilot(compiler, &mut runs, take)? {
                None => return Ok(()),
                Some(true) => self.compile(compiler).unwrap_or_default(),
                Some(false) => Vec::new(),
            },
        };
        self.run_until(None, &compiled, &mut runs, take).map(drop)
    }

    /// Interprets for a while. Tells whether to compile, unless the check is over.
    fn pilot(&self, compiler: &dyn Compiler, runs: &mut Runs, take: Take) -> Result<Option<bool>> {
        let (began, total) = (Instant::now(), runs.count);
        if self.run_until(Some(began + PILOT), &[], runs, take)? {
            return Ok(None);
        }
        let spent = began.elapsed();
        let costs = self.query.experiments().iter().map(|it| compiler.cost(&it.model));
        let Some(cost) = costs.sum::<Option<Duration>>() else { return Ok(Some(false)) };
        if let Some((total, left)) = total.zip(runs.count).filter(|(total, left)| left < total) {
            let ahead = spent.as_secs_f64() * left as f64 / (total - left) as f64;
            return Ok(Some(ahead > (cost * THRIFT).as_secs_f64()));
        }
        // With no end in sight, expect as much again as has been.
        let is_over = self.run_until(Some(began + cost * THRIFT), &[], runs, take)?;
        Ok((!is_over).then_some(true))
    }

    fn compile(&self, compiler: &dyn Compiler) -> Result<Vec<Compiled>, Diagnostic> {
        let unusable = |problem| {
            Diagnostic::new(
                format!("the compiled model cannot be used: {problem}"),
                "give --compile never",
            )
        };
        let experiments = self.query.experiments().iter();
        experiments
            .map(|it| Compiled::load(&compiler.compile(&it.model)?).map_err(unusable))
            .collect()
    }

    /// Leaves in `runs` those that are not done by the deadline. Returns whether the check is over.
    fn run_until(
        &self,
        deadline: Option<Instant>,
        compiled: &[Compiled],
        runs: &mut Runs,
        take: Take,
    ) -> Result<bool> {
        let (experiments, Runs { first, stride, count }) = (self.query.experiments(), *runs);
        let worker = || {
            let runner = |(index, experiment)| {
                let plan = self.plans.get(index);
                Runner::new(self.system, experiment, plan, compiled.get(index), &self.options)
            };
            let mut runners =
                experiments.iter().enumerate().map(runner).collect::<Result<Vec<_>>>()?;
            Ok(move |position: u64| {
                let numbers = (first + position * stride) * experiments.len() as u64..;
                let seeds = numbers.map(|number| seed::of_run(self.design.seed, number));
                runners
                    .iter_mut()
                    .zip(seeds)
                    .map(|(runner, seed)| runner.run(seed, deadline))
                    .collect()
            })
        };
        let mut is_late = false;
        let count = count.unwrap_or(u64::from(u32::MAX) - first);
        parallel::in_order(self.threads(), count, worker, |outcomes: Option<Vec<Outcome>>| {
            is_late = outcomes.is_none();
            outcomes.is_none_or(|outcomes| {
                (runs.first, runs.count) = (runs.first + stride, runs.count.map(|left| left - 1));
                take(outcomes)
            })
        })?;
        Ok(!is_late)
    }

    fn threads(&self) -> usize {
        self.options.threads.unwrap_or_else(|| usual_threads(self.system))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, System};

    #[test]
    fn runs_that_a_deadline_cuts_are_done_again() {
        let (mut system, path) = (System::new(), "../examples/room-heating/single.xml");
        system
            .add_model("room", &uppaal_fmu::read(path, &automata_core::Settings::new()).unwrap())
            .unwrap();
        let check = system.prepare("E[<=300](time: T < 18)", &Options::new()).unwrap();
        let values = |deadlines: &mut dyn Iterator<Item = Option<Duration>>| {
            let (mut runs, mut values) =
                (Runs { first: 1, stride: 3, count: Some(40) }, Vec::new());
            let mut take = |outcomes: Vec<Outcome>| {
                values.push(outcomes[0].value);
                false
            };
            let mut is_over = |wait: Option<Duration>| {
                check
                    .run_until(wait.map(|it| Instant::now() + it), &[], &mut runs, &mut take)
                    .unwrap()
            };
            while !is_over(deadlines.next().flatten()) {}
            values
        };
        let whole = values(&mut std::iter::empty());
        assert_eq!(whole.len(), 40);
        assert_eq!(values(&mut (0..20).map(|it| Some(Duration::from_micros(200 * it)))), whole);
    }
}
