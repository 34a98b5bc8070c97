//! What the solvers keep for each combination of locations.
//!
//! It only saves work: all of it follows from the state, so results do not depend on what is here.

use super::plain::{self, Plain};
use super::sparse::{Entry, Sparse};
use crate::context::Context;
use crate::machine::Address;
use crate::tables::Code;
use crate::time::Time;

const KEPT_REGIMES: usize = 16;

/// `y' = matrix y + offset + drift t`
#[derive(Debug, Default)]
pub(super) struct Affine {
    entries: Vec<Entry>,
    spare: Vec<Entry>,
    pub matrix: Sparse,
    /// Only kept for flows with tables, and only valid while no clock runs in them.
    pub offset: Vec<f64>,
    pub drift: Vec<f64>,
    is_finite: bool,
}

#[derive(Debug)]
pub(super) struct Regime {
    pub states: Vec<Address>,
    pub plain: Plain,
    affine: Affine,
    is_affine_current: bool,
}

impl Regime {
    /// The flows must be affine. Nothing if the formulas fail at zero, as the derivative of `x^0` does.
    pub fn affine(&mut self, code: &dyn Code, size: usize) -> Option<&Affine> {
        if !std::mem::replace(&mut self.is_affine_current, true) {
            let Affine { entries, spare, matrix, offset, drift, is_finite } = &mut self.affine;
            let is_new = drift.is_empty();
            // Until the rates are written, `offset` serves as the state zero.
            for vector in [&mut *offset, &mut *drift] {
                vector.clear();
                vector.resize(size, 0.0);
            }
            spare.clear();
            self.plain.partials(code, 0.0, offset, |row, column, value| match column {
                Some(column) => spare.push((row, column, value)),
                None => drift[row] += value,
            });
            if is_new || spare != entries {
                *matrix = Sparse::new(size, spare);
                std::mem::swap(entries, spare);
            }
            if self.plain.has_tables() {
                self.plain.rates(code, 0.0, &vec![0.0; size], offset);
            }
            let numbers = entries.iter().map(|entry| &entry.2).chain(&*offset).chain(&*drift);
            *is_finite = numbers.map(|number| number.abs()).sum::<f64>().is_finite();
        }
        Some(&self.affine).filter(|affine| affine.is_finite)
    }
}

#[derive(Debug)]
struct Known {
    /// Of the processes that have flows.
    locations: Vec<i32>,
    regime: Option<Regime>,
}

#[derive(Debug, Default)]
pub(super) struct Regimes {
    known: Vec<Known>,
    /// The one that belongs to the present flows.
    pub current: Option<usize>,
    /// The next to be replaced.
    oldest: usize,
    /// Whether flows always run on the machine.
    pub is_thorough: bool,
}

impl Regimes {
    /// The present flows, unless they need the machine.
    #[inline]
    pub fn present(&mut self, cx: Context) -> Option<&mut Regime> {
        if self.is_thorough {
            return None;
        }
        let index = self.current.unwrap_or_else(|| self.find(cx));
        self.known[*self.current.insert(index)].regime.as_mut()
    }

    /// The same, with their values as of `origin`.
    pub fn load(&mut self, cx: Context, states: &[Address], origin: Time) -> Option<&mut Regime> {
        let regime = self.present(cx).filter(|regime| regime.states.iter().eq(states))?;
        regime.is_affine_current &= !regime.plain.load(cx, origin);
        Some(regime)
    }

    #[inline(never)]
    fn find(&mut self, cx: Context) -> usize {
        let is_same = |known: &Known| {
            cx.tables
                .flowing
                .iter()
                .zip(&known.locations)
                .all(|(&it, &location)| cx.m.location(it as usize) == location)
        };
        if let Some(index) = self.known.iter().position(is_same) {
            return index;
        }
        let regime = plain::states(cx).and_then(|states| {
            let plain = Plain::new(cx, &states)?;
            Some(Regime { states, plain, affine: Affine::default(), is_affine_current: false })
        });
        let locations = cx.tables.flowing.iter().map(|&process| cx.m.location(process as usize));
        let new = Known { locations: locations.collect(), regime };
        let index = self.oldest;
        self.oldest = (index + 1) % KEPT_REGIMES;
        match self.known.get_mut(index) {
            Some(old) => *old = new,
            None => self.known.push(new),
        }
        index
    }
}
