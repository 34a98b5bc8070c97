//! A square sparse matrix, laid out so that a product runs in vector registers.
//!
//! Eight rows are summed together. Their entries are stored by diagonal, which suits a stencil, or
//! by column, which suits a dense block: whichever takes fewer.

use std::collections::BTreeMap;

const LANES: usize = 8;

/// A row, a column and a value. Those for one place add up.
pub(super) type Entry = (usize, usize, f64);

#[derive(Debug, Default)]
pub(super) struct Sparse {
    /// For each group of rows, how many of its stripes are diagonals, and how many columns.
    groups: Vec<[usize; 2]>,
    /// Each with the column of its first lane.
    stripes: Vec<(usize, [f64; LANES])>,
}

impl Sparse {
    pub fn new(size: usize, entries: &[Entry]) -> Self {
        let mut groups = vec![Vec::new(); size.div_ceil(LANES)];
        entries
            .iter()
            .filter(|entry| entry.2 != 0.0)
            .for_each(|&entry| groups[entry.0 / LANES].push(entry));
        let mut matrix = Self::default();
        for group in groups {
            let striped = |by_diagonal: bool| {
                let mut stripes = [BTreeMap::new(), BTreeMap::new()];
                for &(row, column, value) in &group {
                    let first = column
                        .checked_sub(row % LANES)
                        .filter(|first| by_diagonal && first + LANES <= size);
                    let stripe =
                        stripes[usize::from(first.is_none())].entry(first.unwrap_or(column));
                    stripe.or_insert([0.0; LANES])[row % LANES] += value;
                }
                stripes
            };
            let [diagonals, columns] =
                std::cmp::min_by_key(striped(false), striped(true), |[a, b]| a.len() + b.len());
            matrix.groups.push([diagonals.len(), columns.len()]);
            matrix.stripes.extend(diagonals.into_iter().chain(columns));
        }
        matrix
    }

    /// The multiplications in one product.
    pub fn cost(&self) -> usize {
        LANES * self.stripes.len()
    }

    /// The first entry, which is all of a matrix of size 1.
    pub fn as_number(&self) -> f64 {
        self.stripes.first().map_or(0.0, |(_, values)| values[0])
    }

    /// `out = scale * self * x`
    #[inline]
    pub fn multiply(&self, x: &[f64], scale: f64, out: &mut [f64]) {
        let mut stripes = &self.stripes[..];
        for (&[diagonals, columns], out) in self.groups.iter().zip(out.chunks_mut(LANES)) {
            let mut sums = [0.0; LANES];
            for (first, values) in &stripes[..diagonals] {
                let x = &x[*first..][..LANES];
                (0..LANES).for_each(|lane| sums[lane] += values[lane] * x[lane]);
            }
            for (column, values) in &stripes[diagonals..][..columns] {
                let x = x[*column];
                (0..LANES).for_each(|lane| sums[lane] += values[lane] * x);
            }
            stripes = &stripes[diagonals + columns..];
            match <&mut [f64; LANES]>::try_from(&mut *out) {
                Ok(whole) => *whole = sums.map(|sum| sum * scale),
                Err(_) => out.iter_mut().zip(sums).for_each(|(out, sum)| *out = sum * scale),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn products_are_those_of_the_entries() {
        for size in [1, 2, 7, 8, 9, 30] {
            let band =
                (0..size).flat_map(|i| [(i, i, 2.0), (i, (i + 1) % size, -3.0), (i, i, i as f64)]);
            let block = (0..size / 3).flat_map(|i| (0..size).map(move |j| (i, j, (i * j) as f64)));
            let entries: Vec<_> = band.chain(block).collect();
            let x: Vec<_> = (0..size).map(|i| (i * i % 11) as f64 - 4.0).collect();
            let (mut got, mut wanted) = (vec![1.0; size], vec![0.0; size]);
            entries.iter().for_each(|&(row, column, value)| wanted[row] += 0.5 * value * x[column]);
            super::Sparse::new(size, &entries).multiply(&x, 0.5, &mut got);
            assert_eq!(got, wanted);
        }
    }
}
