//! Choosing among the methods as a trajectory goes on. A new solver is named here.

use super::accuracy::{calm_span, fastest_rate};
use super::field::Field;
use super::method::{FEW_STATES, Leg};
use super::{
    Method, Solvers, Stall, Trajectory, Workspace, explicit, implicit, propagator, series,
};
use crate::discrete::Context;
use crate::program::Subsystem;

/// For affine subsystems of at most [`propagator::SMALL_SUBSYSTEM`] variables.
pub static SMALL_AFFINE_SOLVERS: Solvers = Solvers {
    restart: |ode, changed| ode.restart_solver(changed),
    affine: |flow, cx, subsystem, work| {
        flow.solve_affine(cx, subsystem, work, propagator::by_columns)
    },
    nonlinear: None,
};
pub static AFFINE_SOLVERS: Solvers = Solvers {
    affine: |flow, cx, subsystem, work| flow.solve_affine(cx, subsystem, work, |a, b| a * b),
    ..SMALL_AFFINE_SOLVERS
};
pub static ALL_SOLVERS: Solvers =
    Solvers { nonlinear: Some(Trajectory::solve_nonlinear), ..AFFINE_SOLVERS };

impl Trajectory {
    fn solve_affine(
        &mut self,
        cx: Context,
        subsystem: &Subsystem,
        work: &mut Workspace,
        product: propagator::Product,
    ) -> Result<bool, Stall> {
        let Self { states, crossings, coefficients, segments, progress, .. } = self;
        let (origin, n) = (segments.frontier, states.len());
        let mode = work.modes.load(cx, subsystem, states, coefficients, origin - self.origin);
        let mut field = Field::new(cx, subsystem, states, crossings, origin, mode);
        let floor = 1e-27 * segments.values.iter().fold(1e-270, |most, x| x.abs().max(most));
        let error = |relative: f64| move |_, size: f64| relative * size + floor;
        if self.method == Method::Propagator {
            let (ladders, tolerance) = (&mut work.ladders, self.tolerance);
            self.step = propagator::extend(
                &mut field,
                segments,
                ladders,
                product,
                self.step,
                tolerance,
                error(tolerance),
            )?;
            return Ok(false);
        }
        let age = origin - self.origin;
        let outcome =
            series::extend(&mut field, segments, &mut work.spare, self.step, age, error(1e-12))?;
        self.step = outcome.step;
        if outcome.stiff && n <= propagator::LARGEST {
            // A ladder that has served before the restart is likely to be there still.
            let affine = field.affine().filter(|_| self.hint.1 != Method::Propagator);
            if progress.rounds > affine.map_or(8, |it| propagator::price(n, it.matrix.cost())) {
                self.method = Method::Propagator;
            }
        }
        Ok(false)
    }

    fn solve_nonlinear(
        &mut self,
        cx: Context,
        subsystem: &Subsystem,
        work: &mut Workspace,
    ) -> Result<bool, Stall> {
        let Self { states, crossings, coefficients, segments, progress, .. } = self;
        let Workspace { spare, accuracy, modes, .. } = work;
        let (origin, n, tolerance) = (segments.frontier, states.len(), self.tolerance);
        let mode = modes.load(cx, subsystem, states, coefficients, origin - self.origin);
        let (mut field, age) =
            (Field::new(cx, subsystem, states, crossings, origin, mode), origin - self.origin);
        spare.clear();
        spare.extend(segments.peaks.iter().map(|peak| 32.0 * tolerance * peak));
        field.margins = spare;
        accuracy.renew(&mut field, segments, tolerance, self.step);
        let span = calm_span(&mut field, segments, accuracy, self.step, age);
        let explicit = self.method == Method::Explicit;
        // Few steps at first: the next input or transition may be near.
        let steps = 1 << (progress.rounds - 1).min(if explicit && n <= FEW_STATES { 5 } else { 2 });
        let leg = Leg { step: self.step, steps, span };
        self.step = match explicit {
            true => explicit::extend(&mut field, segments, accuracy, leg)?,
            false => implicit::extend(&mut field, segments, accuracy, leg)?,
        };

        // At these tolerances a step that accuracy limits is far below the fastest time constant.
        let mut stiffness =
            || self.step * fastest_rate(&mut field, segments.frontier - origin, &segments.values);
        let switches = if explicit {
            progress.rounds > 3 << progress.false_alarms.min(10)
                && n <= implicit::LARGEST
                && stiffness() > 0.8
        } else {
            progress.rounds.is_multiple_of(8) && stiffness() < 0.5 + n as f64 / 20.0
        };
        if switches {
            progress.rounds = 0;
            progress.false_alarms = progress.false_alarms.saturating_add((!explicit).into());
            self.method = if explicit { Method::Implicit } else { Method::Explicit };
        }
        Ok(field.was_undefined)
    }
}
