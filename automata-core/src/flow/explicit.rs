//! Nonlinear flows: the Dormand-Prince 5(4) pair of `ode_solvers`, run a few steps at a time.

use std::cell::RefCell;

use nalgebra::allocator::Allocator;
use nalgebra::{Const, DefaultAllocator, Dim, Dyn, OVector, U1};
use ode_solvers::{Dopri5, OutputType, System};

use super::accuracy::Accuracy;
use super::field::Field;
use super::segments::Segments;
use super::{Leg, Method, Stall};

const STAGES: usize = 7;
const TERMS: usize = 5;
/// The stages' weights in the dense output's highest term. Hairer, Nørsett and Wanner, *Solving
/// Ordinary Differential Equations I*, section II.6.
const RIPPLE: [f64; STAGES] = [
    -12715105075.0 / 11282082432.0,
    0.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

/// What the solver's calls leave behind.
struct Stages<'a, 'b, D: Dim>
where
    DefaultAllocator: Allocator<D>,
{
    field: &'a mut Field<'b>,
    /// The derivatives of the step that is being tried, in the model's units.
    rates: [OVector<f64, D>; STAGES],
    next: usize,
}

/// `Dopri5` has one absolute tolerance, so it sees each variable in units of its own. Its own
/// dense output allocates at each step, so the same polynomial is made here from its stages.
struct Scaled<'a, 'b, D: Dim>
where
    DefaultAllocator: Allocator<D>,
{
    stages: RefCell<Stages<'a, 'b, D>>,
    size: usize,
    units: OVector<f64, D>,
    inverse_units: OVector<f64, D>,
    accuracy: &'a Accuracy,
    segments: &'a mut Segments,
    reached: f64,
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
        let Stages { field, rates, next } = &mut *self.stages.borrow_mut();
        let (y, rate) =
            (scaled.component_mul(&self.units), &mut rates[*next].as_mut_slice()[..self.size]);
        field.derivative(time, &y.as_slice()[..self.size], rate);
        // One by one, as they were just stored: a wider read would stall.
        let scaled = |(i, factor): (usize, &f64)| rate.get(i).map_or(0.0, |rate| rate * factor);
        let values = self.inverse_units.as_slice().iter().enumerate().map(scaled);
        derivative.as_mut_slice().iter_mut().zip(values).for_each(|(out, value)| *out = value);
        *next = *next % (STAGES - 1) + 1;
    }

    fn solout(&mut self, time: f64, scaled: &OVector<f64, D>, _: &OVector<f64, D>) -> bool {
        let (k, length) = (&mut self.stages.get_mut().rates, time - self.reached);
        let (end, size) = (scaled.component_mul(&self.units), self.size);
        let (start, terms) = self.segments.open(TERMS);
        for i in 0..size {
            let rise = end[i] - start[i];
            let bow = length * k[0][i] - rise;
            let twist = rise - length * k[STAGES - 1][i] - bow;
            let ripple =
                length * RIPPLE.iter().zip(&*k).map(|(weight, k)| weight * k[i]).sum::<f64>();
            let polynomial =
                [start[i], rise + bow, twist - bow + ripple, -twist - 2.0 * ripple, ripple];
            (0..TERMS).for_each(|degree| terms[degree * size + i] = polynomial[degree]);
        }
        if length <= 0.0 || !terms.iter().all(|term| term.is_finite()) {
            self.segments.discard();
            return true;
        }
        self.segments
            .close(length, Method::Explicit, TERMS, |i, size| self.accuracy.allowed(i, size));
        k.swap(0, STAGES - 1);
        (self.reached, self.steps_left) = (time, self.steps_left - 1);
        *self.longest = (0.5 * *self.longest).max(length);
        self.steps_left == 0
    }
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
    let rates = std::array::from_fn(|_| OVector::zeros_generic(dimension, U1));
    let (stages, mut longest) = (RefCell::new(Stages { field, rates, next: 0 }), 0.0);
    let system = Scaled {
        stages,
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
