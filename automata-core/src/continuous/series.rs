//! Affine flows: the action of the matrix exponential, summed as its Taylor series.
//!
//! It needs only products of the matrix with vectors, so a sparse system stays sparse, and the
//! series is itself the polynomial of the segment, exact to rounding.

use super::field::Field;
use super::modes::Affine;
use super::polynomial::TERMS;
use super::segments::Segments;
use super::{Method, Stall};
use crate::real::larger;

const DEGREE: usize = TERMS - 1;
/// A variable's size is judged by its terms up to this degree.
const HEAD: usize = 8;
/// The most that a step grows by at once.
const GROWTH: f64 = 4.0;

pub(super) struct Outcome {
    /// The step to try next.
    pub step: f64,
    /// The solution is far smoother than the step suggests: decayed modes are holding it back.
    pub stiff: bool,
}

/// Adds one segment. `age` is the time since the flows last changed.
pub(super) fn extend(
    field: &mut Field,
    segments: &mut Segments,
    sizes: &mut Vec<f64>,
    mut step: f64,
    age: f64,
    error: impl Fn(usize, f64) -> f64,
) -> Result<Outcome, Stall> {
    let (y, terms) = segments.open(TERMS);
    let n = y.len();
    let mut excess = loop {
        expand(field, y, step, terms);
        let excess = excess(terms, sizes);
        step *= if excess.is_finite() { break excess } else { 1e-6 };
        if step < 1e-250 {
            segments.discard();
            return Err(Stall::NotFinite);
        }
    };
    let largest = |terms: &[f64], k: usize| {
        terms[k * n..][..n].iter().fold(0.0, |most, it| larger(most, it.abs()))
    };
    // Terms that are merely too small for a float fade out first.
    let last =
        (excess == 0.0).then(|| (0..=DEGREE).rfind(|&k| largest(terms, k) > 0.0).unwrap_or(0));
    let count =
        last.filter(|&k| k < DEGREE && (k < 2 || largest(terms, k) > 1e-250)).map(|k| k + 1);
    if let Some(count) = count {
        // A series that ends is a polynomial, and holds for any length.
        let length = (4.0 * age).max(1.0);
        stretch(&mut terms[..count * n], n, length / step);
        if !terms.iter().map(|term| term.abs()).sum::<f64>().is_finite() {
            segments.discard();
            return Err(Stall::NotFinite);
        }
        segments.close(length, Method::Series, count, error);
        return Ok(Outcome { step: length, stiff: false });
    }
    while excess > 1.0 {
        let factor = 0.95 * reach(excess);
        stretch(terms, n, factor);
        (step, excess) = (step * factor, self::excess(terms, sizes));
    }
    let stiff = largest(terms, 6) < 1e-9 * largest(terms, 0);
    let mut room = 0.97 * reach(excess);
    if room > 1.5 {
        room = room.min(GROWTH);
        stretch(terms, n, room);
        (step, room) = (step * room, 1.0);
    }
    segments.close(step, Method::Series, TERMS, error);
    Ok(Outcome { step: step * room, stiff })
}

/// Computes the terms for a step, vector after vector.
fn expand(field: &mut Field, y: &[f64], step: f64, terms: &mut [f64]) {
    let n = y.len();
    let (first, rest) = terms.split_at_mut(n);
    let (mut known, rest) = rest.split_at_mut(n);
    first.copy_from_slice(y);
    field.affine_derivative(y, known);
    known.iter_mut().for_each(|term| *term *= step);
    if let Some(Affine { matrix, drift, .. }) = field.affine() {
        if let &[drift] = &drift[..] {
            let (rate, mut term, push) = (matrix.as_number(), known[0], drift * step);
            for (next, degree) in rest.iter_mut().zip(2..) {
                let scale = step / f64::from(degree);
                term =
                    if degree == 2 { (rate * term + push) * scale } else { term * (rate * scale) };
                *next = term;
            }
            return;
        }
        for (next, is_second, scale) in later(rest, n, step) {
            matrix.multiply(known, scale, next);
            if is_second {
                next.iter_mut().zip(drift).for_each(|(term, drift)| *term += drift * step * scale);
            }
            known = next;
        }
    } else {
        for (next, is_second, scale) in later(rest, n, step) {
            field.directional(0.0, y, (known, if is_second { step } else { 0.0 }), next);
            next.iter_mut().for_each(|term| *term *= scale);
            known = next;
        }
    }
}

/// The terms from the second degree on, each with whether it is that one, and its factor.
fn later(terms: &mut [f64], n: usize, step: f64) -> impl Iterator<Item = (&mut [f64], bool, f64)> {
    terms
        .chunks_exact_mut(n)
        .zip(2..)
        .map(move |(next, degree)| (next, degree == 2, step / f64::from(degree)))
}

/// How many times too large the last terms are to vanish beside the first, for the worst variable.
fn excess(terms: &[f64], sizes: &mut Vec<f64>) -> f64 {
    let n = terms.len() / TERMS;
    let term = |k: usize| &terms[k * n..][..n];
    let head: [_; HEAD + 1] = std::array::from_fn(term);
    sizes.clear();
    sizes.extend((0..n).map(|i| head.iter().map(|term| term[i].abs()).sum::<f64>()));
    let floor = 1e-30 * sizes.iter().fold(1e-270, |most, &size| larger(most, size));
    let tails = term(DEGREE - 1).iter().zip(term(DEGREE)).map(|(a, b)| a.abs() + b.abs());
    let (mut worst, mut total) = (0.0, 0.0);
    for (tail, size) in tails.zip(&*sizes) {
        (worst, total) = (larger(worst, tail / (f64::EPSILON * size + floor)), total + tail + size);
    }
    if total.is_finite() { worst } else { f64::NAN }
}

/// The factor on the step that would use up `excess`.
fn reach(excess: f64) -> f64 {
    libm::exp(-libm::log(excess) / DEGREE as f64)
}

fn stretch(terms: &mut [f64], n: usize, factor: f64) {
    let mut power = 1.0;
    for vector in terms.chunks_exact_mut(n).skip(1) {
        power *= factor;
        vector.iter_mut().for_each(|term| *term = if *term == 0.0 { 0.0 } else { *term * power });
    }
}
