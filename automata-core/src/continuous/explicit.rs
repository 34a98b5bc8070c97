//! Nonlinear flows: the Dormand-Prince 5(4) pair of `ode_solvers`, run a few steps at a time.
//!
//! The dense output is the quintic that has the solution's value and first two derivatives at both
//! ends of a step. So it needs no more of the solver than the ends that it reports.

use std::cell::RefCell;

use nalgebra::allocator::Allocator;
use nalgebra::{Const, DefaultAllocator, Dim, Dyn, OVector, U1};
use ode_solvers::{Dopri5, OutputType, System};

use super::accuracy::Accuracy;
use super::field::Field;
use super::method::Leg;
use super::segments::Segments;
use super::{Method, Stall};

const TERMS: usize = 6;

/// `Dopri5` has one absolute tolerance, so it sees each variable in units of its own.
struct Scaled<'a, 'b, D: Dim>
where
    DefaultAllocator: Allocator<D>,
{
    field: RefCell<&'a mut Field<'b>>,
    size: usize,
    units: OVector<f64, D>,
    inverse_units: OVector<f64, D>,
    accuracy: &'a Accuracy,
    segments: &'a mut Segments,
    reached: f64,
    /// The first and the second derivative there.
    derivatives: [OVector<f64, D>; 2],
    steps_left: u32,
    /// Among the latest steps.
    longest: &'a mut f64,
}

impl<D: Dim> System<f64, OVector<f64, D>> for Scaled<'_, '_, D>
where
    DefaultAllocator: Allocator<D>,
{
    #[inline]
    fn system(&self, time: f64, scaled: &OVector<f64, D>, derivative: &mut OVector<f64, D>) {
        let (y, rates) = (scaled.component_mul(&self.units), derivative.as_mut_slice());
        self.field.borrow_mut().derivative(
            time,
            &y.as_slice()[..self.size],
            &mut rates[..self.size],
        );
        // One by one, as they were just stored: a wider read would stall.
        rates[..self.size]
            .iter_mut()
            .zip(self.inverse_units.as_slice())
            .for_each(|(rate, factor)| *rate *= factor);
        rates[self.size..].fill(0.0);
    }

    fn solout(
        &mut self,
        time: f64,
        scaled: &OVector<f64, D>,
        derivative: &OVector<f64, D>,
    ) -> bool {
        let (length, size) = (time - self.reached, self.size);
        let (end, slope) =
            (scaled.component_mul(&self.units), derivative.component_mul(&self.units));
        let later = with_second(self.field.get_mut(), time, &end.as_slice()[..size], slope);
        let earlier = std::mem::replace(&mut self.derivatives, later);
        let (start, terms) = self.segments.open(TERMS);
        for i in 0..size {
            let [slopes, bends] = [(0, length), (1, length * length)].map(|(order, scale)| {
                [earlier[order][i] * scale, self.derivatives[order][i] * scale]
            });
            let allowed = self.accuracy.allowed(i, start[i].abs().max(end[i].abs()));
            let polynomial = hermite([start[i], end[i]], slopes, bends, allowed);
            (0..TERMS).for_each(|degree| terms[degree * size + i] = polynomial[degree]);
        }
        if length <= 0.0 || !terms.iter().all(|term| term.is_finite()) {
            self.segments.discard();
            return true;
        }
        self.segments
            .close(length, Method::Explicit, TERMS, |i, size| self.accuracy.allowed(i, size));
        (self.reached, self.steps_left) = (time, self.steps_left - 1);
        *self.longest = (0.5 * *self.longest).max(length);
        self.steps_left == 0
    }
}

/// The first derivative at `y`, and the second.
#[inline]
fn with_second<D: Dim>(
    field: &mut Field,
    time: f64,
    y: &[f64],
    slope: OVector<f64, D>,
) -> [OVector<f64, D>; 2]
where
    DefaultAllocator: Allocator<D>,
{
    let mut bend = OVector::zeros_generic(slope.shape_generic().0, U1);
    field.directional(
        time,
        y,
        (&slope.as_slice()[..y.len()], 1.0),
        &mut bend.as_mut_slice()[..y.len()],
    );
    [slope, bend]
}

/// The coefficients on `[0, 1]`: of the cubic, plus `x² (1 - x)²` times a line that gives the second derivatives.
#[inline]
fn hermite(
    [start, end]: [f64; 2],
    slopes: [f64; 2],
    bends: [f64; 2],
    allowed: f64,
) -> [f64; TERMS] {
    let rise = end - start;
    let (square, cube) =
        (3.0 * rise - 2.0 * slopes[0] - slopes[1], slopes[0] + slopes[1] - 2.0 * rise);
    let (mut left, mut right) = (bends[0] / 2.0 - square, bends[1] / 2.0 - square - 3.0 * cube);
    // In a smooth step the two nearly agree. If not, one end is at a singularity, as of a root.
    let agree = (left - right).abs() <= 1000.0 * allowed;
    if !agree {
        let smaller = if left.abs() < right.abs() || right.is_nan() { left } else { right };
        let fits = smaller.abs() <= square.abs() + cube.abs();
        (left, right) = if fits { (smaller, smaller) } else { (0.0, 0.0) };
    }
    let tilt = right - left;
    [start, slopes[0], square + left, cube - 2.0 * left + tilt, left - 2.0 * tilt, tilt]
}

/// Adds segments, and returns the step to try next.
pub(super) fn extend(
    field: &mut Field,
    segments: &mut Segments,
    accuracy: &Accuracy,
    leg: Leg,
) -> Result<f64, Stall> {
    // Vectors of a fixed size live in registers. Spare components stay at zero.
    let longest = match segments.values.len() {
        ..=2 => integrate(Const::<2>, field, segments, accuracy, leg),
        3..=4 => integrate(Const::<4>, field, segments, accuracy, leg),
        5..=8 => integrate(Const::<8>, field, segments, accuracy, leg),
        size => integrate(Dyn(size), field, segments, accuracy, leg),
    };
    if longest > 0.0 { Ok(longest) } else { Err(Stall::NoStep) }
}

fn integrate<D: Dim>(
    dimension: D,
    field: &mut Field,
    segments: &mut Segments,
    accuracy: &Accuracy,
    Leg { step, steps, span }: Leg,
) -> f64
where
    DefaultAllocator: Allocator<D>,
{
    let size = segments.values.len();
    let vector = |entry: &dyn Fn(usize) -> f64, spare| {
        OVector::from_fn_generic(dimension, U1, |i, _| if i < size { entry(i) } else { spare })
    };
    // Powers of two scale without rounding.
    const EXPONENT: u64 = f64::INFINITY.to_bits();
    let units = vector(&|i| f64::from_bits(accuracy.absolute(i).to_bits() & EXPONENT), 1.0);
    let inverse_units = units.map(f64::recip);
    let start = vector(&|i| segments.values[i] * inverse_units[i], 0.0);
    let (mut slope, mut longest) = (vector(&|_| 0.0, 0.0), 0.0);
    field.derivative(0.0, &segments.values, &mut slope.as_mut_slice()[..size]);
    let system = Scaled {
        derivatives: with_second(field, 0.0, &segments.values, slope),
        field: RefCell::new(field),
        size,
        units,
        inverse_units,
        accuracy,
        segments,
        reached: 0.0,
        steps_left: steps,
        longest: &mut longest,
    };
    // The solver takes the mean square of the errors, over the spare components too.
    let share = (size as f64 / dimension.value() as f64).sqrt();
    let (safety, beta, shrink, grow, attempts, never) = (0.9, 0.04, 0.2, 10.0, 400, u32::MAX);
    let mut solver = Dopri5::from_param(
        system,
        0.0,
        span,
        0.0,
        start,
        share * accuracy.relative,
        share,
        safety,
        beta,
        shrink,
        grow,
        span,
        step.min(span),
        attempts,
        never,
        OutputType::Sparse,
    );
    // A failure after some progress is met again by the next call, which then makes none.
    _ = solver.integrate();
    drop(solver);
    longest
}
