//! The arithmetic on a segment's polynomials. Their terms are vectors over `n` variables, in a row.

/// Those of a segment of the series, which is the longest kind.
pub(super) const TERMS: usize = 21;

/// One variable at `x`. A host waits for this at each read, so the usual lengths are summed in
/// Estrin's scheme, whose operations do not wait for each other as those of Horner's rule do.
#[inline(always)]
pub(super) fn value(terms: &[f64], [count, n]: [usize; 2], variable: usize, x: f64) -> f64 {
    #[inline(always)]
    fn cubic(term: &impl Fn(usize) -> f64, first: usize, x: f64) -> f64 {
        (term(first) + term(first + 1) * x) + (term(first + 2) + term(first + 3) * x) * (x * x)
    }
    #[inline(always)]
    fn series(term: impl Fn(usize) -> f64, x: f64) -> f64 {
        const { assert!(TERMS == 21) };
        let fourth = (x * x) * (x * x);
        let eighth = fourth * fourth;
        let low = cubic(&term, 0, x) + cubic(&term, 4, x) * fourth;
        let middle = cubic(&term, 8, x) + cubic(&term, 12, x) * fourth;
        let high = cubic(&term, 16, x) + term(20) * fourth;
        low + (middle * eighth + high * (eighth * eighth))
    }
    let term = |k: usize| terms[k * n + variable];
    match (count, n) {
        (TERMS, 1) => series(|k| terms[..TERMS][k], x),
        (TERMS, _) => series(term, x),
        (4, _) => cubic(&term, 0, x),
        (6, _) => cubic(&term, 0, x) + (term(4) + term(5) * x) * ((x * x) * (x * x)),
        _ => (0..count).rfold(0.0, |sum, k| sum * x + term(k)),
    }
}

/// For `L` variables from `first` on: the value and the slope at 1, and the sum of the terms' sizes.
#[inline]
pub(super) fn sum_up<const L: usize>(terms: &[f64], first: usize, sums: &mut [&mut [f64]; 3]) {
    let (n, [mut values, mut slopes, mut sizes]) = (sums[0].len(), [[0.0; L]; 3]);
    let mut index = terms.len() + first;
    while let Some(term) = terms.get(index.wrapping_sub(n)..).and_then(<[f64]>::first_chunk::<L>) {
        for lane in 0..L {
            slopes[lane] += values[lane];
            values[lane] += term[lane];
            sizes[lane] += term[lane].abs();
        }
        index -= n;
    }
    for (sum, lanes) in sums.iter_mut().zip([values, slopes, sizes]) {
        sum[first..][..L].copy_from_slice(&lanes);
    }
}

/// Turns values at equally spaced nodes from 0 to 1 into their forward differences.
pub(super) fn differences(nodes: &mut [f64]) {
    for order in 1..nodes.len() {
        for index in (order..nodes.len()).rev() {
            nodes[index] -= nodes[index - 1];
        }
    }
}

/// Turns those differences into the coefficients of the interpolating polynomial.
pub(super) fn expand(terms: &mut [f64]) {
    let degree = terms.len() - 1;
    let mut scale = 1.0;
    for (order, term) in terms.iter_mut().enumerate().skip(1) {
        scale *= degree as f64 / order as f64;
        *term *= scale;
    }
    for node in (1..degree).rev() {
        for index in node..degree {
            terms[index] -= node as f64 / degree as f64 * terms[index + 1];
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn interpolation_recovers_a_quartic() {
        let quartic = |x: f64| 2.0 - 3.0 * x + 5.0 * x * x * x - x * x * x * x;
        let mut terms = [0.0, 0.25, 0.5, 0.75, 1.0].map(quartic);
        super::differences(&mut terms);
        super::expand(&mut terms);
        for (got, wanted) in terms.into_iter().zip([2.0, -3.0, 0.0, 5.0, -1.0]) {
            assert!((got - wanted).abs() < 1e-13, "{terms:?}");
        }
    }
}
