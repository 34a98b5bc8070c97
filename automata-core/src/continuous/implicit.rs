//! Stiff nonlinear flows: the Rosenbrock method RODAS, of order 4(3) with cubic dense output.
//!
//! Hairer and Wanner, *Solving Ordinary Differential Equations II*, section VI.4.

use nalgebra::allocator::Allocator;
use nalgebra::{Const, DefaultAllocator, Dim, DimMin, Dyn, OMatrix, OVector, U1};

use super::accuracy::Accuracy;
use super::factors::Factors;
use super::field::Field;
use super::method::Leg;
use super::segments::Segments;
use super::{Method, Stall};

/// Above this many variables, a dense factorization per step costs more than it saves.
pub(super) const LARGEST: usize = 1000;

const GAMMA: f64 = 0.25;
const LAST_NODE: [f64; 5] =
    [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1.0];
const NODES: [&[f64]; 6] = [
    &[],
    &[1.544],
    &[0.9466785280815826, 0.2557011698983284],
    &[3.314825187068521, 2.896124015972201, 0.9986419139977817],
    LAST_NODE.split_at(4).0,
    &LAST_NODE,
];
const COUPLINGS: [&[f64]; 6] = [
    &[],
    &[-5.6688],
    &[-2.430093356833875, -0.2063599157091915],
    &[-0.1073529058151375, -9.594562251023355, -20.47028614809616],
    &[7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616],
    &[
        8.083246795921522,
        -7.981132988064893,
        -31.52159432874371,
        16.31930543123136,
        -6.058818238834054,
    ],
];
const DENSE: [[f64; 5]; 2] = [
    [
        10.12623508344586,
        -7.487995877610167,
        -34.80091861555747,
        -7.992771707568823,
        1.025137723295662,
    ],
    [
        -0.6762803392801253,
        6.087714651680015,
        16.43084320892478,
        24.76722511418386,
        -6.594389125716872,
    ],
];

/// Adds segments, and returns the step to try next.
pub(super) fn extend(
    field: &mut Field,
    segments: &mut Segments,
    accuracy: &mut Accuracy,
    Leg { mut step, steps, span }: Leg,
) -> Result<f64, Stall> {
    let origin = segments.frontier;
    for number in 0..steps {
        let (time, y) = (segments.frontier - origin, &segments.values);
        if number == 0 {
            step = step.min(span);
        } else if time + step > span {
            break;
        }
        // Matrices of a fixed size need no allocation. Spare components stay at zero.
        step = match y.len() {
            ..=4 => Point::new(Const::<4>, field, time, y).leave(segments, accuracy, step),
            5..=8 => Point::new(Const::<8>, field, time, y).leave(segments, accuracy, step),
            size => Point::new(Dyn(size), field, time, y).leave(segments, accuracy, step),
        }?;
    }
    Ok(step)
}

/// Where a step starts.
struct Point<'a, 'b, D: DimMin<D, Output = D>>
where
    DefaultAllocator: Allocator<D> + Allocator<D, D>,
{
    field: &'a mut Field<'b>,
    time: f64,
    size: usize,
    y: OVector<f64, D>,
    jacobian: OMatrix<f64, D, D>,
    /// The derivative of the flow by time.
    drift: OVector<f64, D>,
}

impl<'a, 'b, D: DimMin<D, Output = D>> Point<'a, 'b, D>
where
    DefaultAllocator: Allocator<D> + Allocator<D, D>,
{
    fn new(dimension: D, field: &'a mut Field<'b>, time: f64, values: &[f64]) -> Self {
        let y =
            OVector::from_fn_generic(dimension, U1, |i, _| values.get(i).copied().unwrap_or(0.0));
        let mut jacobian = OMatrix::zeros_generic(dimension, dimension);
        let mut drift = OVector::zeros_generic(dimension, U1);
        field.jacobian(time, values, |row, column, value| match column {
            Some(column) => jacobian[(row, column)] += value,
            None => drift[row] += value,
        });
        Self { field, time, size: values.len(), y, jacobian, drift }
    }

    fn leave(
        mut self,
        segments: &mut Segments,
        accuracy: &mut Accuracy,
        mut step: f64,
    ) -> Result<f64, Stall> {
        accuracy.fit(step, |variable| self.jacobian[(variable, variable)]);
        for rejections in 0..200 {
            let attempt = self.attempt(step, accuracy);
            let error = attempt.as_ref().map_or(f64::INFINITY, |(_, error)| *error);
            let factor =
                (0.9 / error.sqrt().sqrt()).clamp(0.2, if rejections == 0 { 6.0 } else { 1.0 });
            if let Some((terms, _)) = attempt.filter(|_| error <= 1.0) {
                let vectors = [&self.y].into_iter().chain(&terms);
                for (row, vector) in segments.open(4).1.chunks_exact_mut(self.size).zip(vectors) {
                    row.iter_mut().zip(vector.as_slice()).for_each(|(to, from)| *to = *from);
                }
                segments.close(step, Method::Implicit, 4, |i, size| accuracy.allowed(i, size));
                return Ok(step * factor);
            }
            step *= factor;
        }
        Err(Stall::NoStep)
    }

    #[inline]
    fn derivative(&mut self, time: f64, mut at: OVector<f64, D>) -> OVector<f64, D> {
        at += &self.y;
        let mut result = OVector::zeros_generic(at.shape_generic().0, U1);
        self.field.derivative(
            self.time + time,
            &at.as_slice()[..self.size],
            &mut result.as_mut_slice()[..self.size],
        );
        result
    }

    /// The step's linear, square and cubic terms, and its error in units of the tolerance.
    fn attempt(&mut self, step: f64, accuracy: &Accuracy) -> Option<([OVector<f64, D>; 3], f64)> {
        let (dimension, rate) = (self.y.shape_generic().0, 1.0 / step);
        let mut matrix = -&self.jacobian;
        (0..dimension.value()).for_each(|i| matrix[(i, i)] += rate / GAMMA);
        let factors = Factors::new(matrix)?;
        let zero = || OVector::zeros_generic(dimension, U1);
        let combine = |weights: &[f64], stages: &[OVector<f64, D>]| {
            let mut sum = zero();
            weights.iter().zip(stages).for_each(|(&weight, stage)| add(&mut sum, weight, stage));
            sum
        };
        // Time is one more variable, whose stages need no solving.
        let (mut stages, mut times) = ([(); 6].map(|()| zero()), [0.0; 6]);
        let elapsed = |weights: &[f64], times: &[f64]| {
            weights.iter().zip(times).map(|(a, b)| a * b).sum::<f64>()
        };
        for (index, (nodes, couplings)) in NODES.into_iter().zip(COUPLINGS).enumerate() {
            times[index] = GAMMA * (step + elapsed(couplings, &times));
            let mut stage = self.derivative(elapsed(nodes, &times), combine(nodes, &stages));
            add(&mut stage, rate, &combine(couplings, &stages));
            add(&mut stage, times[index], &self.drift);
            factors.solve(&mut stage);
            stages[index] = stage;
        }
        let change = combine(&LAST_NODE, &stages) + &stages[5];
        let [bow, twist] = DENSE.map(|weights| combine(&weights, &stages));

        let terms = [&change + &bow, &twist - bow, -twist];

        // A stiff variable can end a long step right and be far off inside it. That error can change
        // its sign in the middle, so look on either side.
        let mut inside = zero();
        for at in [0.25, 0.75] {
            let mut defect =
                self.derivative(at * step, combine(&[at, at * at, at * at * at], &terms));
            add(&mut defect, -rate, &combine(&[1.0, 2.0 * at, 3.0 * at * at], &terms));
            factors.solve(&mut defect);
            inside += defect.abs();
        }

        let error = (0..self.size).fold(0.0, |worst: f64, i| {
            let allowed = accuracy.allowed(i, self.y[i].abs().max((self.y[i] + change[i]).abs()));
            let error = (stages[5][i].abs() + 0.1 * inside[i]) / allowed;
            worst.max(error.min(f64::INFINITY))
        });
        Some((terms, error))
    }
}

#[inline]
fn add<D: Dim>(sum: &mut OVector<f64, D>, weight: f64, term: &OVector<f64, D>)
where
    DefaultAllocator: Allocator<D>,
{
    sum.as_mut_slice()
        .iter_mut()
        .zip(term.as_slice())
        .for_each(|(sum, term)| *sum += weight * term);
}
