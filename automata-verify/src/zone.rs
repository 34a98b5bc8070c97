//! Zones, as matrices of bounds on the differences of clocks (Dill 1989).
//!
//! Clock 0 is always zero. A zone is never empty, and each of its bounds is as tight as the others
//! allow. One that a constraint has emptied must be thrown away.

/// `< c` is `2c`, and `<= c` is `2c + 1`. So a tighter bound is a smaller number.
pub(crate) type Bound = i32;

pub(crate) const UNBOUNDED: Bound = 1 << 30;
const ZERO: Bound = 1;

#[inline]
pub(crate) fn bound(value: i32, is_strict: bool) -> Bound {
    2 * value + i32::from(!is_strict)
}

#[inline(always)]
fn sum(a: Bound, b: Bound) -> Bound {
    if a >= UNBOUNDED || b >= UNBOUNDED { UNBOUNDED } else { a + b - ((a | b) & 1) }
}

/// A bound on `clock - other`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Constraint {
    pub clock: usize,
    pub other: usize,
    pub bound: Bound,
    /// The process whose code has made the comparison.
    pub owner: Option<u32>,
}

/// Where all of these hold.
pub(crate) type Region = Vec<Constraint>;

impl Constraint {
    pub fn negated(self) -> Self {
        Self { clock: self.other, other: self.clock, bound: 1 - self.bound, ..self }
    }

    pub fn value(self) -> i32 {
        self.bound >> 1
    }

    pub fn is_strict(self) -> bool {
        self.bound & 1 == 0
    }

    /// Time breaks it in the end.
    pub fn is_upper(self) -> bool {
        self.other == 0
    }

    pub fn is_lower(self) -> bool {
        self.clock == 0
    }
}

/// `clock = source + offset`, with the source's value from before the transition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reset {
    pub clock: usize,
    pub source: usize,
    pub offset: i32,
}

/// The largest constants that a clock is compared with from below and from above; -1 for none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ceiling {
    pub clock: usize,
    pub lower: i32,
    pub upper: i32,
}

/// The bounds among clock 0 and those that have a ceiling. All others can have any value.
pub(crate) type Packed = Box<[Bound]>;

#[derive(Debug, PartialEq)]
pub(crate) struct Zone {
    size: usize,
    bounds: Vec<Bound>,
}

impl Clone for Zone {
    fn clone(&self) -> Self {
        Self { size: self.size, bounds: self.bounds.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        self.size = source.size;
        self.bounds.clone_from(&source.bounds);
    }
}

#[inline]
pub(crate) fn includes(larger: &[Bound], smaller: &[Bound]) -> bool {
    let all_within =
        |(a, b): (&[Bound], &[Bound])| a.iter().zip(b).fold(true, |all, (a, b)| all & (a >= b));
    larger.chunks(16).zip(smaller.chunks(16)).all(all_within)
}

impl Zone {
    /// All values of `clocks` clocks.
    pub fn everything(clocks: usize) -> Self {
        let size = clocks + 1;
        let mut bounds = vec![UNBOUNDED; size * size];
        bounds[..size].fill(ZERO);
        bounds.iter_mut().step_by(size + 1).for_each(|own| *own = ZERO);
        Self { size, bounds }
    }

    #[inline]
    fn at(&self, clock: usize, other: usize) -> Bound {
        self.bounds[clock * self.size + other]
    }

    #[inline]
    pub fn implies(&self, constraint: Constraint) -> bool {
        self.at(constraint.clock, constraint.other) <= constraint.bound
    }

    /// Lets each path from `from` go on through `via`, which it gets to within `head`.
    #[inline]
    fn relax(&mut self, from: usize, head: Bound, via: usize) {
        let rows = [from, via].map(|row| row * self.size..(row + 1) * self.size);
        if let Ok([own, onward]) = self.bounds.get_disjoint_mut(rows) {
            own.iter_mut()
                .zip(onward)
                .for_each(|(own, onward)| *own = sum(head, *onward).min(*own));
        }
    }

    /// Returns whether anything is left.
    #[must_use]
    pub fn constrain(&mut self, constraint: Constraint) -> bool {
        if self.implies(constraint) || self.implies(constraint.negated()) {
            return self.implies(constraint);
        }
        for from in 0..self.size {
            let head = sum(self.at(from, constraint.clock), constraint.bound);
            if head < self.at(from, constraint.other) {
                self.relax(from, head, constraint.other);
            }
        }
        true
    }

    #[must_use]
    pub fn restrict(&mut self, region: &[Constraint]) -> bool {
        region.iter().all(|&constraint| self.constrain(constraint))
    }

    pub fn within(&self, region: &[Constraint]) -> Option<Self> {
        let mut part = self.clone();
        part.restrict(region).then_some(part)
    }

    /// Adds all that time leads to.
    pub fn delay(&mut self) {
        self.bounds.iter_mut().step_by(self.size).skip(1).for_each(|upper| *upper = UNBOUNDED);
    }

    /// Adds all that time leads here from.
    pub fn rewind(&mut self) {
        for clock in 1..self.size {
            self.bounds[clock] = (1..self.size).map(|it| self.at(it, clock)).fold(ZERO, Bound::min);
        }
    }

    pub fn reset(&mut self, resets: &[Reset]) {
        if resets.iter().any(|reset| reset.source != 0) {
            return self.copy(resets);
        }
        for &Reset { clock, offset, .. } in resets {
            for other in (0..self.size).filter(|&other| other != clock) {
                self.bounds[clock * self.size + other] =
                    sum(bound(offset, false), self.at(0, other));
                self.bounds[other * self.size + clock] =
                    sum(self.at(other, 0), bound(-offset, false));
            }
        }
    }

    fn copy(&mut self, resets: &[Reset]) {
        let mut origins: Vec<_> = (0..self.size).map(|clock| (clock, 0)).collect();
        resets.iter().for_each(|reset| origins[reset.clock] = (reset.source, reset.offset));
        let pairs = origins.iter().flat_map(|a| origins.iter().map(move |b| (a, b)));
        self.bounds = pairs.map(|(a, b)| sum(self.at(a.0, b.0), bound(a.1 - b.1, false))).collect();
    }

    /// Becomes the least zone that includes both.
    pub fn join(&mut self, other: &Self) {
        self.bounds
            .iter_mut()
            .zip(&other.bounds)
            .for_each(|(own, other)| *own = (*own).max(*other));
    }

    /// Without those that hold for all clocks.
    pub fn constraints(&self) -> Region {
        let all = self.bounds.iter().enumerate().map(|(index, &bound)| Constraint {
            clock: index / self.size,
            other: index % self.size,
            bound,
            owner: None,
        });
        let says_something = |it: &Constraint| {
            it.clock != it.other && it.bound < if it.is_lower() { ZERO } else { UNBOUNDED }
        };
        all.filter(says_something).collect()
    }

    /// What lies outside `region`, in disjoint pieces, each with the constraints that cut it out.
    pub fn minus(&self, region: &[Constraint]) -> Vec<(Self, Region)> {
        let (mut rest, mut inside, mut pieces) = (self.clone(), Region::new(), Vec::new());
        for &constraint in region {
            if rest.implies(constraint) {
                continue;
            }
            let outside = [&inside[..], &[constraint.negated()]].concat();
            pieces.extend(rest.within(&[constraint.negated()]).map(|piece| (piece, outside)));
            inside.push(constraint);
            if !rest.constrain(constraint) {
                return vec![(self.clone(), Region::new())];
            }
        }
        pieces
    }

    /// Forgets what no comparison within the ceilings can tell: Extra+LU of Behrmann et al. (2006).
    pub fn widen(&self, ceilings: &[Ceiling]) -> Packed {
        let (size, origin) = (ceilings.len() + 1, Ceiling { clock: 0, lower: 0, upper: 0 });
        let mut wide = Self { size, bounds: Vec::with_capacity(size * size) };
        let least = |clock| -(self.at(0, clock) >> 1);
        for row in [&origin].into_iter().chain(ceilings) {
            let is_beyond = least(row.clock) > row.lower;
            wide.bounds.extend([&origin].into_iter().chain(ceilings).map(|column| {
                match self.at(row.clock, column.clock) {
                    _ if row.clock == column.clock => ZERO,
                    own if is_beyond || own >> 1 > row.lower => UNBOUNDED,
                    own if least(column.clock) <= column.upper => own,
                    _ if row.clock == 0 => bound(-column.upper, true).min(ZERO),
                    _ => UNBOUNDED,
                }
            }));
        }
        for (via, from) in (0..size).flat_map(|via| (0..size).map(move |from| (via, from))) {
            if wide.at(from, via) < UNBOUNDED {
                wide.relax(from, wide.at(from, via), via);
            }
        }
        wide.bounds.into()
    }

    /// The same for a zone that has been widened already.
    pub fn pack(&self, ceilings: &[Ceiling]) -> Packed {
        let clocks = || [0].into_iter().chain(ceilings.iter().map(|it| it.clock));
        clocks().flat_map(|row| clocks().map(move |column| self.at(row, column))).collect()
    }

    pub fn unpack(packed: &[Bound], ceilings: &[Ceiling], clocks: usize) -> Self {
        let mut zone = Self::everything(clocks);
        let kept = || [0].into_iter().chain(ceilings.iter().map(|it| it.clock));
        for (clock, bounds) in kept().zip(packed.chunks(ceilings.len() + 1)) {
            let row = &mut zone.bounds[clock * zone.size..][..zone.size];
            // A free clock can be zero.
            row.fill(bounds[0]);
            kept().zip(bounds).for_each(|(other, &bound)| row[other] = bound);
        }
        zone
    }
}

/// What is in one of `zones` and not in `region`.
pub(crate) fn subtract(zones: Vec<Zone>, region: &[Constraint]) -> Vec<Zone> {
    zones.iter().flat_map(|zone| zone.minus(region)).map(|(piece, _)| piece).collect()
}
