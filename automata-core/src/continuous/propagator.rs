//! Stiff affine flows: the matrix exponential itself, which takes a step of any length exactly.
//!
//! For `y' = A y + b`, a step `h` is `y += D y + P b` with `D = exp(A h) - I` and
//! `P = ∫ exp(A s) ds`. Squaring gives both for `2h`, so each matrix has a ladder of them. A segment
//! interpolates nine such steps, on the highest rung at which that is accurate. Time is the last variable.

use nalgebra::{DMatrix, DVector};

use super::field::Field;
use super::polynomial::{differences, expand};
use super::segments::Segments;
use super::{Method, Stall};

/// Above this many variables, dense matrices cost more than they save.
pub(super) const LARGEST: usize = 500;
const NODES: usize = 10;
const KEPT_LADDERS: usize = 4;
/// Beyond this, the lowest step is too short for a float to count.
const LARGEST_ENTRY: f64 = 1e100;

/// Multiplies two square matrices.
pub(super) type Product = fn(&DMatrix<f64>, &DMatrix<f64>) -> DMatrix<f64>;

/// Up to this many variables, nalgebra's product is `by_columns`, to the bit.
pub const SMALL_SUBSYSTEM: usize = 4;

/// Spares an FMU the kernels for large matrices.
pub(super) fn by_columns(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    let mut product = DMatrix::zeros(left.nrows(), right.ncols());
    for (mut column, factors) in product.column_iter_mut().zip(right.column_iter()) {
        column.gemv(1.0, left, &factors, 0.0);
    }
    product
}

/// How many segments of the series cost as much as a ladder, if its products take `cost` multiplications.
pub(super) fn price(states: usize, cost: usize) -> u32 {
    (8 + states.pow(3) / (cost + 4 * states)) as u32
}

#[derive(Debug)]
struct Rung {
    growth: DMatrix<f64>,
    integral: DMatrix<f64>,
}

#[derive(Debug)]
struct Ladder {
    matrix: DMatrix<f64>,
    product: Product,
    lowest_step: f64,
    rungs: Vec<Rung>,
}

impl Ladder {
    fn new(matrix: DMatrix<f64>, product: Product) -> Self {
        let n = matrix.nrows();
        let norm = matrix.column_iter().map(|column| column.lp_norm(1)).fold(1e-100, f64::max);
        let lowest_step = libm::ldexp(1.0, -libm::ilogb(norm) - 4);
        // P / h is the sum of (A h)^k / (k + 1)!, and A h is at most 1/8.
        let (scaled, mut sum) = (&matrix * lowest_step, DMatrix::identity(n, n));
        for degree in (2..=11).rev() {
            sum = product(&scaled, &sum) / f64::from(degree);
            (0..n).for_each(|i| sum[(i, i)] += 1.0);
        }
        let integral = sum * lowest_step;
        let rungs = vec![Rung { growth: product(&matrix, &integral), integral }];
        Self { matrix, product, lowest_step, rungs }
    }

    fn rung(&mut self, level: usize) -> &Rung {
        while self.rungs.len() <= level {
            let Rung { growth, integral } = &self.rungs[self.rungs.len() - 1];
            let doubled = |matrix: &DMatrix<f64>| matrix * 2.0 + (self.product)(growth, matrix);
            self.rungs.push(Rung { growth: doubled(growth), integral: doubled(integral) });
        }
        &self.rungs[level]
    }
}

/// Only saves work: a ladder is a function of its matrix, so results do not depend on what is here.
#[derive(Debug, Default)]
pub(super) struct Ladders {
    /// Most recently used first.
    list: Vec<Ladder>,
    /// Whether the first belongs to the current flows.
    pub current: bool,
}

impl Ladders {
    fn for_field(
        &mut self,
        field: &mut Field,
        zero: &[f64],
        product: Product,
    ) -> Result<&mut Ladder, Stall> {
        if !self.current {
            let n = zero.len();
            let mut matrix = DMatrix::<f64>::zeros(n + 1, n + 1);
            field.jacobian(0.0, zero, |row, column, value| {
                matrix[(row, column.unwrap_or(n))] += value
            });
            if !matrix.iter().all(|entry| entry.abs() <= LARGEST_ENTRY) {
                return Err(Stall::NotFinite);
            }
            let known = self.list.iter().position(|ladder| ladder.matrix == matrix);
            let ladder =
                known.map_or_else(|| Ladder::new(matrix, product), |index| self.list.remove(index));
            self.list.insert(0, ladder);
            self.list.truncate(KEPT_LADDERS);
            self.current = true;
        }
        Ok(&mut self.list[0])
    }
}

/// Adds one segment of about `step`, and returns the length to try next.
pub(super) fn extend(
    field: &mut Field,
    segments: &mut Segments,
    ladders: &mut Ladders,
    product: Product,
    step: f64,
    tolerance: f64,
    allowed: impl Fn(usize, f64) -> f64,
) -> Result<f64, Stall> {
    let n = segments.values.len();
    let (zero, mut offset) = (vec![0.0; n], DVector::repeat(n + 1, 1.0));
    field.affine_derivative(&zero, &mut offset.as_mut_slice()[..n]);
    let ladder = ladders.for_field(field, &zero, product)?;
    let shortest = ladder.lowest_step * (NODES - 1) as f64;
    let mut level = libm::ilogb((step / shortest).max(1.0)).min(400) as usize;
    loop {
        let (table, error) = attempt(ladder.rung(level), &segments.values, &offset, tolerance);
        if error <= 1.0 || (level == 0 && error.is_finite()) {
            let length = libm::ldexp(shortest, level as i32);
            let (_, terms) = segments.open(NODES);
            for (i, mut polynomial) in table.into_iter().enumerate() {
                expand(&mut polynomial);
                (0..NODES).for_each(|degree| terms[degree * n + i] = polynomial[degree]);
            }
            segments.close(length, Method::Propagator, NODES, allowed);
            // Doubling the step multiplies the last difference by 512.
            return Ok(if error < 0.004 { 2.0 * length } else { length });
        }
        level = level.checked_sub(1).ok_or(Stall::NotFinite)?;
    }
}

/// Each variable's forward differences over the nodes, and the worst last one against its bound.
fn attempt(
    rung: &Rung,
    start: &[f64],
    offset: &DVector<f64>,
    tolerance: f64,
) -> (Vec<[f64; NODES]>, f64) {
    let push = &rung.integral * offset;
    let mut y = DVector::from_column_slice(start).push(0.0);
    let mut table = vec![[0.0; NODES]; start.len()];
    let mut sizes = y.abs();
    for node in 0..NODES {
        if node > 0 {
            y += &rung.growth * &y + &push;
        }
        table.iter_mut().zip(&y).for_each(|(row, &value)| row[node] = value);
        sizes.zip_apply(&y, |size, value| *size = size.max(value.abs()));
    }
    let mut summands = push.abs();
    for (column, size) in rung.growth.column_iter().zip(&sizes) {
        summands.zip_apply(&column, |sum, entry| *sum += entry.abs() * size);
    }
    let floor = 1e-30 * sizes.rows(0, table.len()).amax().max(1e-270);
    let mut worst: f64 = 0.0;
    for (i, row) in table.iter_mut().enumerate() {
        differences(row);
        let rounding = 1e5 * f64::EPSILON * (sizes[i] + summands[i]);
        let error = row[NODES - 1].abs() / (tolerance * sizes[i] + rounding + floor);
        worst = worst.max(error.min(f64::INFINITY));
    }
    (table, worst)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_products_are_nalgebras_to_the_bit() {
        for n in 1..=SMALL_SUBSYSTEM + 1 {
            let matrix =
                |phase: f64| DMatrix::from_fn(n, n, |i, j| libm::tan(phase + (7 * i + j) as f64));
            let (left, right) = (matrix(0.1), matrix(0.2));
            assert_eq!(by_columns(&left, &right), left * right);
        }
    }
}
