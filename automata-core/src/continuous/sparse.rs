//! A square sparse matrix, laid out so that a product runs in vector registers.
//!
//! Eight rows are summed together. Their entries are stored by diagonal, which suits a stencil, or
//! by column, which suits a dense block: whichever takes fewer.

const LANES: usize = 8;

/// A row, a column and a value. Those for one place add up.
pub(super) type Entry = (usize, usize, f64);

/// The column of the first lane, and the values.
type Stripe = (usize, [f64; LANES]);

#[derive(Debug, Default)]
pub(super) struct Sparse {
    /// For each group of rows, how many of its stripes are diagonals, and how many columns.
    groups: Vec<[usize; 2]>,
    stripes: Vec<Stripe>,
}

impl Sparse {
    pub fn new(size: usize, entries: &[Entry]) -> Self {
        let mut groups = vec![Vec::new(); size.div_ceil(LANES)];
        entries
            .iter()
            .filter(|entry| entry.2 != 0.0)
            .for_each(|&entry| groups[entry.0 / LANES].push(entry));
        let mut matrix = Self::default();
        let mut positions = vec![None; size];
        for group in groups {
            // A diagonal that would reach beyond the vector goes by columns.
            let diagonal = |&(row, column, _): &Entry| {
                column.checked_sub(row % LANES).filter(|first| first + LANES <= size)
            };
            let mut striped =
                |start: &dyn Fn(&Entry) -> Option<usize>| stripes(&group, start, &mut positions);
            let by_column = [Vec::new(), striped(&|entry| Some(entry.1))];
            let by_diagonal = [
                striped(&diagonal),
                striped(&|entry| diagonal(entry).is_none().then_some(entry.1)),
            ];
            let [diagonals, columns] =
                std::cmp::min_by_key(by_column, by_diagonal, |[a, b]| a.len() + b.len());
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

/// Gathers the entries for which `start` gives a column. `positions` is empty before and after.
#[inline(never)]
fn stripes(
    entries: &[Entry],
    start: &dyn Fn(&Entry) -> Option<usize>,
    positions: &mut [Option<usize>],
) -> Vec<Stripe> {
    let mut stripes = Vec::new();
    for (entry, start) in entries.iter().filter_map(|entry| Some((entry, start(entry)?))) {
        let position = *positions[start].get_or_insert(stripes.len());
        if position == stripes.len() {
            stripes.push((start, [0.0; LANES]));
        }
        stripes[position].1[entry.0 % LANES] += entry.2;
    }
    stripes.iter().for_each(|&(start, _)| positions[start] = None);
    stripes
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
