//! Dense output: the computed stretch of a trajectory, as one polynomial per variable and solver step.
//!
//! Every method leaves its result in this form. Outputs and the event search read only this, so the
//! host's steps have no influence on the solver's.

use serde::{Deserialize, Serialize};

use super::Method;
use super::method::FEW_STATES;
use super::polynomial::{self, sum_up};
use crate::program::Address;
use crate::real::{Real, larger};
use crate::reuse::reusable;
use crate::time::Time;
use crate::vm::Machine;

/// A driven variable is trusted to 512 ulps of its recent magnitude. That is no bound on the
/// solver's error, only the width within which it counts as being on a boundary.
const ROUNDING: f64 = 512.0 * f64::EPSILON;

/// Before a segment's terms come the radius that each variable starts with, and the error that the
/// solver allowed itself.
const HEADER: usize = 2;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Segment {
    pub start: Time,
    pub end: Time,
    pub length: f64,
    /// The inverse of the length.
    pace: f64,
    pub method: Method,
    terms: usize,
    offset: usize,
}

impl Segment {
    #[inline]
    fn fraction(&self, time: Time) -> f64 {
        (time - self.start) * self.pace
    }
}

reusable! {
    pub(super) struct Segments {
        list: Vec<Segment>,
        /// Per segment, vectors over the variables: the header, then the coefficients in the fraction
        /// of the segment, lowest first.
        coefficients: Vec<f64>,
        /// Where the last segment ends.
        pub frontier: Time,
        /// The values there.
        pub values: Vec<f64>,
        radii: Vec<f64>,
        /// The derivatives there.
        pub slopes: Vec<f64>,
        /// The largest magnitude of each variable since the start.
        pub peaks: Vec<f64>,
        /// The multiple of the solver's error that counts into a radius; see `widen_error_bounds`.
        pub error_factor: f64,
    }
}

impl Segments {
    /// With room for what a solver usually has ahead, so that saving a state need not allocate.
    pub fn new(states: usize) -> Self {
        let vector = || Vec::with_capacity(states);
        Self {
            list: Vec::with_capacity(if states == 0 { 0 } else { 80 }),
            coefficients: Vec::with_capacity((560 * states.min(FEW_STATES)).max(80 * states)),
            frontier: Time::ZERO,
            values: vector(),
            radii: vector(),
            slopes: vector(),
            peaks: vector(),
            error_factor: 0.0,
        }
    }

    pub fn begin(&mut self, now: Time, start: impl Iterator<Item = Real>) {
        self.list.clear();
        self.frontier = now;
        let Self { coefficients, values, radii, slopes, peaks, .. } = self;
        [coefficients, values, radii, slopes, peaks].into_iter().for_each(Vec::clear);
        for Real { value, slope, radius, .. } in start {
            self.values.push(value);
            self.slopes.push(slope);
            self.radii.push(radius);
            self.peaks.push(value.abs());
        }
    }

    pub fn is_sound(&self, states: usize, now: Time) -> bool {
        let Self { list, coefficients, values, radii, slopes, peaks, frontier, error_factor } =
            self;
        let mut end = (list.first().map_or(*frontier, |first| first.start), 0);
        let is_next = |segment: &Segment| {
            let fits = (segment.start, segment.offset) == end
                && segment.length > 0.0
                && segment.end == segment.start + segment.length
                && (1..64).contains(&segment.terms);
            end = (segment.end, end.1 + states * (segment.terms.min(64) + HEADER));
            fits && segment.start.is_from(Time::ZERO) && segment.length.is_finite()
        };
        list.iter().all(is_next)
            && end == (*frontier, coefficients.len())
            && (0.0..1e6).contains(error_factor)
            && (states == 0
                || [values.len(), radii.len(), slopes.len(), peaks.len()] == [states; 4]
                    && list.first().map_or(*frontier, |first| first.start) <= now
                    && frontier.is_from(now))
    }

    /// Gives the values at the frontier, and room for the terms of a new segment, which
    /// [`Self::close`] or [`Self::discard`] must end.
    #[inline]
    pub fn open(&mut self, terms: usize) -> (&[f64], &mut [f64]) {
        let (offset, n) = (self.coefficients.len(), self.values.len());
        self.coefficients.resize(offset + (HEADER + terms) * n, 0.0);
        (&self.values, &mut self.coefficients[offset + HEADER * n..])
    }

    #[inline]
    fn used(&self) -> usize {
        self.list.last().map_or(0, |last| last.offset + (HEADER + last.terms) * self.values.len())
    }

    pub fn discard(&mut self) {
        self.coefficients.truncate(self.used());
    }

    /// Keeps the first `terms`. `error` gives that of a variable at its magnitude.
    #[inline]
    pub fn close(
        &mut self,
        length: f64,
        method: Method,
        terms: usize,
        error: impl Fn(usize, f64) -> f64,
    ) {
        let (offset, n, start) = (self.used(), self.values.len(), self.frontier);
        let pace = length.recip().min(f64::MAX);
        self.frontier = start + length;
        self.list.push(Segment { start, end: self.frontier, length, pace, method, terms, offset });
        self.coefficients.truncate(offset + (HEADER + terms) * n);
        let (earlier, own) = self.coefficients.split_at_mut(offset);
        let (header, terms) = own.split_at_mut(HEADER * n);
        let (radii, errors) = header.split_at_mut(n);
        radii.copy_from_slice(&self.radii);
        let mut sums = [&mut self.values[..], &mut self.slopes[..], errors];
        (0..n - n % 4).step_by(4).for_each(|first| sum_up::<4>(terms, first, &mut sums));
        (n - n % 4..n).for_each(|first| sum_up::<1>(terms, first, &mut sums));
        let [_, slopes, sizes] = sums;
        let rest = self.radii.iter_mut().zip(&mut self.peaks);
        for (i, ((slope, size), (radius, peak))) in
            slopes.iter_mut().zip(sizes).zip(rest).enumerate()
        {
            (*slope, *radius, *peak) = (*slope * pace, ROUNDING * *size, larger(*size, *peak));
            *size = error(i, *size);
        }
        // A value that is all error stays so, however well the solver follows it from here on.
        if let [.., previous, _] = self.list[..] {
            for ((error, start), earlier) in
                header[n..].iter_mut().zip(&*terms).zip(&earlier[previous.offset + n..])
            {
                *error = if start.abs() <= *earlier { larger(start.abs(), *error) } else { *error };
            }
        }
    }

    /// The segment that holds `time`; of two that meet there, the earlier, which always exists.
    pub fn at(&self, time: Time) -> Option<&Segment> {
        self.list.get(self.list.partition_point(|segment| segment.end < time))
    }

    /// The segment that goes on from `time`.
    pub fn after(&self, time: Time) -> Option<&Segment> {
        self.list.get(self.list.partition_point(|segment| segment.end <= time))
    }

    pub fn forget_before(&mut self, time: Time) {
        let count = self.list.partition_point(|segment| segment.end < time);
        let count = count.min(self.list.len().saturating_sub(1));
        if count > 0 {
            let dropped = self.list[count].offset;
            self.list.drain(..count);
            self.coefficients.drain(..dropped);
            self.list.iter_mut().for_each(|segment| segment.offset -= dropped);
        }
    }

    /// Writes the variables where no segment has been computed yet.
    pub fn place_frontier(&self, states: &[Address], m: &Machine) {
        for (i, &address) in states.iter().enumerate() {
            m.drive(address, self.values[i], self.slopes[i], self.radii[i]);
        }
    }

    /// The value that [`Self::place`] gives a variable. `hint` is the segment to look at first.
    #[inline(always)]
    pub fn value(&self, variable: usize, time: Time, hint: &mut usize) -> f64 {
        let holds = |segment: &&Segment| {
            segment.start.rounded() < time.rounded() && time.rounded() < segment.end.rounded()
        };
        let segment = self.list.get(*hint).filter(holds).or_else(|| {
            *hint = self.list.partition_point(|segment| segment.end < time);
            self.list.get(*hint)
        });
        let Some(segment) = segment else { return self.values[variable] };
        let shape = [segment.terms, self.values.len()];
        polynomial::value(self.terms(segment), shape, variable, segment.fraction(time))
    }

    #[inline]
    fn terms(&self, segment: &Segment) -> &[f64] {
        let n = self.values.len();
        &self.coefficients[segment.offset + HEADER * n..][..segment.terms * n]
    }

    /// Writes the variables at `time`, wide enough for all they do within `blur` of it.
    pub fn place(&self, segment: &Segment, states: &[Address], m: &Machine, time: Time, blur: f64) {
        let (fraction, n) = (segment.fraction(time), states.len());
        let (header, terms) = (&self.coefficients[segment.offset..], self.terms(segment));
        for (i, &address) in states.iter().enumerate() {
            let (mut value, mut slope, mut magnitude, mut index) = (0.0, 0.0, 0.0, i + terms.len());
            while let Some(coefficient) = terms.get(index.wrapping_sub(n)) {
                slope = slope * fraction + value;
                value = value * fraction + coefficient;
                magnitude = magnitude * fraction + coefficient.abs();
                index -= n;
            }
            slope *= segment.pace;
            let mut radius = header[i]
                .max(self.error_factor * header[n + i])
                .max(ROUNDING * magnitude)
                .max(slope.abs() * time.resolution());
            if blur > 0.0 {
                let reach = blur / segment.length;
                let bends =
                    (2..segment.terms).rev().map(|k| (k * (k - 1)) as f64 * terms[k * n + i].abs());
                let bend = bends.fold(0.0, |bound, bend| bound * (fraction + reach) + bend);
                radius += slope.abs() * blur + 0.5 * bend * reach * reach;
            }
            m.drive(
                address,
                polynomial::value(terms, [segment.terms, n], i, fraction),
                slope,
                radius,
            );
        }
    }
}
