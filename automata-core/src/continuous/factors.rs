//! An LU factorization that is solved with many times.

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, DimMin, OMatrix, OVector, U1};

/// `nalgebra`'s own makes a view for each column, which for a small matrix costs several times the
/// arithmetic. This one also skips the zeros of a sparse Jacobian.
pub(super) struct Factors<D: DimMin<D, Output = D>>
where
    DefaultAllocator: Allocator<D> + Allocator<D, D>,
{
    /// The row that each comes from.
    order: OVector<usize, D>,
    /// L below the diagonal. U above it, with each column divided by its pivot, and on it the
    /// pivots' inverses.
    matrix: OMatrix<f64, D, D>,
}

impl<D: DimMin<D, Output = D>> Factors<D>
where
    DefaultAllocator: Allocator<D> + Allocator<D, D>,
{
    /// Nothing if the matrix is singular.
    #[inline]
    pub fn new(mut matrix: OMatrix<f64, D, D>) -> Option<Self> {
        let (dimension, n) = (matrix.shape_generic().0, matrix.nrows());
        let (mut order, entries) =
            (OVector::from_fn_generic(dimension, U1, |row, _| row), matrix.as_mut_slice());
        for k in 0..n {
            let size = |row: usize| entries[k * n + row].abs();
            let pivot =
                (k + 1..n).fold(k, |best, row| if size(row) > size(best) { row } else { best });
            if pivot != k {
                order.as_mut_slice().swap(k, pivot);
                entries.chunks_exact_mut(n).for_each(|column| column.swap(k, pivot));
            }
            let (column, later) = entries[k * n..].split_at_mut(n);
            let inverse = Some(column[k].recip()).filter(|inverse| inverse.is_finite())?;
            column.iter_mut().for_each(|entry| *entry *= inverse);
            column[k] = inverse;
            for other in later.chunks_exact_mut(n) {
                let factor = other[k];
                if factor != 0.0 {
                    (k + 1..n).for_each(|row| other[row] -= factor * column[row]);
                }
            }
        }
        Some(Self { order, matrix })
    }

    #[inline(always)]
    pub fn solve(&self, vector: &mut OVector<f64, D>) {
        *vector = self.order.map(|row| vector[row]);
        let (n, entries, x) = (self.matrix.nrows(), self.matrix.as_slice(), vector.as_mut_slice());
        for k in 0..n {
            let (known, column) = (x[k], &entries[k * n..][..n]);
            (k + 1..n).for_each(|row| x[row] -= known * column[row]);
        }
        for k in (0..n).rev() {
            let (known, column) = (x[k], &entries[k * n..][..n]);
            (0..k).for_each(|row| x[row] -= known * column[row]);
            x[k] = known * column[k];
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn it_solves_what_needs_pivoting_and_refuses_what_is_singular() {
        let matrix =
            DMatrix::from_fn(
                6,
                6,
                |i, j| if i == j { 0.0 } else { ((3 * i + j * j) % 7) as f64 - 2.5 },
            );
        let wanted = DVector::from_fn(6, |i, _| i as f64 - 2.0);
        let mut got = &matrix * &wanted;
        super::Factors::new(matrix).unwrap().solve(&mut got);
        assert!((got - wanted).amax() < 1e-12);
        assert!(super::Factors::new(DMatrix::repeat(3, 3, 1.0)).is_none());
    }
}
