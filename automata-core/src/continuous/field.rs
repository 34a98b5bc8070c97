//! The current flows as a vector field, for the solvers.

use super::kernels::Kernels;
use super::modes::{Affine, Mode};
use crate::discrete::Context;
use crate::program::{Address, Subsystem};
use crate::real::{Real, Shape, real};
use crate::time::Time;
use crate::vm::ZeroCrossing;

/// Its vectors hold the driven variables. Times are since `origin`, and clocks follow from them.
pub(super) struct Field<'a> {
    cx: Context<'a>,
    subsystem: &'a Subsystem,
    states: &'a [Address],
    crossings: &'a mut Vec<ZeroCrossing>,
    origin: Time,
    /// The quick way to evaluate it, if there is one.
    kernels: Option<&'a mut Kernels>,
    affine: &'a mut Affine,
    /// How far each variable can be outside the flows' domain by the solver's error alone.
    pub margins: &'a [f64],
    pub was_undefined: bool,
}

impl<'a> Field<'a> {
    pub fn new(
        cx: Context<'a>,
        subsystem: &'a Subsystem,
        states: &'a [Address],
        crossings: &'a mut Vec<ZeroCrossing>,
        origin: Time,
        Mode { kernels, affine, .. }: &'a mut Mode,
    ) -> Self {
        let kernels = kernels.as_mut();
        Self {
            cx,
            subsystem,
            states,
            crossings,
            origin,
            kernels,
            affine,
            margins: &[],
            was_undefined: false,
        }
    }

    /// Runs the flows on the machine. `state` gives the value, slope and radius of each variable,
    /// and `time` the same of the time.
    fn evaluate(
        &mut self,
        time: [f64; 3],
        state: impl Fn(usize) -> [f64; 3],
        mut result: impl FnMut(usize, Real),
    ) {
        let (cx, m) = (self.cx, self.cx.m);
        for (index, &address) in self.states.iter().enumerate() {
            let [value, slope, radius] = state(index);
            m.drive(address, value, slope, radius);
        }
        let [elapsed, pace, blur] = time;
        m.memory.now.set(self.origin + elapsed);
        m.pace.set(pace);
        m.blur.set(blur);
        let (outcome, _) = m.record(self.crossings, || cx.run_flows(self.subsystem));
        m.pace.set(1.0);
        m.blur.set(0.0);
        for (index, &address) in self.states.iter().enumerate() {
            let rate = m.given_rate(address).map_or(real(0.0), |(rate, _)| rate);
            result(index, if outcome.is_ok() { rate } else { real(f64::NAN) });
        }
    }

    #[inline(always)]
    pub fn derivative(&mut self, time: f64, y: &[f64], out: &mut [f64]) {
        if let Some(kernels) = &mut self.kernels {
            kernels.rates(self.cx.tables, time, y, out);
            if kernels.is_polynomial || out.iter().all(|rate| rate.is_finite()) {
                return;
            }
        }
        self.derivative_on_machine(time, y, out);
    }

    #[inline(never)]
    fn derivative_on_machine(&mut self, time: f64, y: &[f64], out: &mut [f64]) {
        self.evaluate([time, 0.0, 0.0], |i| [y[i], 0.0, 0.0], |i, rate| out[i] = rate.value);
        if out.iter().any(|rate| rate.is_nan()) {
            let margins = self.margins;
            let state = |i: usize| [y[i], 0.0, margins.get(i).copied().unwrap_or(0.0)];
            self.evaluate([time, 0.0, 0.0], state, |i, rate| out[i] = rate.value);
            self.was_undefined |= out.iter().any(|x| x.is_nan());
        }
    }

    /// For affine flows: their matrix, if it is at hand.
    pub fn affine(&mut self) -> Option<&Affine> {
        self.affine.of(self.kernels.as_mut()?, self.cx.tables, self.states.len())
    }

    /// For affine flows, at the origin. A table is quicker as a matrix.
    pub fn affine_derivative(&mut self, y: &[f64], out: &mut [f64]) {
        let is_matrix = self.kernels.as_ref().is_some_and(|it| it.has_tables() && !it.has_clocks());
        match if is_matrix { self.affine() } else { None } {
            Some(Affine { matrix, offset, .. }) => {
                matrix.multiply(y, 1.0, out);
                out.iter_mut().zip(offset).for_each(|(rate, offset)| *rate += offset);
            }
            None => self.derivative(0.0, y, out),
        }
    }

    /// The kernels, unless a partial derivative fails there. That of `sqrt(u * x)` is `inf * 0` at
    /// `u == 0`, where the machine knows that nothing moves.
    #[inline]
    fn differentiable(&mut self, time: f64, y: &[f64]) -> Option<&mut Kernels> {
        let (kernels, mut sum) = (&mut **self.kernels.as_mut()?, 0.0_f64);
        if !kernels.is_polynomial {
            kernels.partials(self.cx.tables, time, y, |_, _, value| sum += value.abs());
        }
        sum.is_finite().then_some(kernels)
    }

    /// The change of the derivative at `y`, along `direction` and with time going on at `pace`.
    pub fn directional(
        &mut self,
        time: f64,
        y: &[f64],
        (direction, pace): (&[f64], f64),
        out: &mut [f64],
    ) {
        let tables = self.cx.tables;
        let Some(kernels) = self.differentiable(time, y) else {
            return self.evaluate(
                [time, pace, 0.0],
                |i| [y[i], direction[i], 0.0],
                |i, rate| out[i] = rate.slope,
            );
        };
        out.fill(0.0);
        kernels.partials(tables, time, y, |row, column, value| {
            out[row] += value * column.map_or(pace, |column| direction[column]);
        });
    }

    /// Tells `add` the terms of the Jacobian, by row and column; time has no column.
    /// They are exact, but an infinite slope, as of a square root at zero, counts as none.
    #[inline]
    pub fn jacobian(
        &mut self,
        time: f64,
        y: &[f64],
        mut add: impl FnMut(usize, Option<usize>, f64),
    ) {
        let mut add = |row, column, slope: f64| {
            if slope.is_finite() {
                add(row, column, slope);
            }
        };
        let tables = self.cx.tables;
        if let Some(kernels) = self.differentiable(time, y) {
            return kernels.partials(tables, time, y, add);
        }
        for column in (0..y.len()).map(Some).chain([None]) {
            let state = |i| [y[i], f64::from(Some(i) == column), 0.0];
            self.evaluate([time, f64::from(column.is_none()), 0.0], state, |row, rate| {
                add(row, column, rate.slope)
            });
        }
    }

    /// How far rounding alone can throw each derivative off, at the origin.
    pub fn rounding(&mut self, y: &[f64], out: &mut [f64]) {
        self.evaluate(
            [0.0; 3],
            |i| [y[i], 0.0, f64::EPSILON * y[i].abs()],
            |i, rate| out[i] = if rate.radius.is_finite() { rate.radius } else { 0.0 },
        );
    }

    /// Whether the next `span` of time, with each variable going on at its `pace`, is free of pulses,
    /// apart from those that would change each variable by less than `negligible`.
    pub fn is_calm(
        &mut self,
        y: &[f64],
        pace: &dyn Fn(usize) -> f64,
        span: f64,
        negligible: impl Fn(usize) -> f64,
    ) -> bool {
        if self.kernels.as_ref().is_some_and(|it| it.is_polynomial) {
            return true;
        }
        let (mut calm, half) = (true, span / 2.0);
        self.evaluate(
            [half, 0.0, half],
            |i| [y[i] + half * pace(i), 0.0, (half * pace(i)).abs()],
            |i, rate| calm &= rate.shape != Shape::Rough || rate.radius * span <= negligible(i),
        );
        calm
    }
}
