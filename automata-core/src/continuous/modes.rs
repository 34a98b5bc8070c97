//! What the solvers keep for each mode of a subsystem: a combination of locations, with its states.
//!
//! It only saves work: all of it follows from the trajectory, so results do not depend on what is here.

use super::kernels::{self, Kernels};
use super::sparse::{Entry, Sparse};
use crate::discrete::Context;
use crate::program::{Address, Subsystem, Tables};

const KEPT_MODES: usize = 16;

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
    /// Whether it is that of the kernels' present coefficients.
    is_current: bool,
}

impl Affine {
    /// The flows must be affine. Nothing if the formulas fail at zero, as the derivative of `x^0` does.
    pub fn of(&mut self, kernels: &mut Kernels, tables: &Tables, size: usize) -> Option<&Self> {
        if !std::mem::replace(&mut self.is_current, true) {
            let Self { entries, spare, matrix, offset, drift, is_finite, .. } = self;
            let is_new = drift.is_empty();
            // Until the rates are written, `offset` serves as the state zero.
            for vector in [&mut *offset, &mut *drift] {
                vector.clear();
                vector.resize(size, 0.0);
            }
            spare.clear();
            kernels.partials(tables, 0.0, offset, |row, column, value| match column {
                Some(column) => spare.push((row, column, value)),
                None => drift[row] += value,
            });
            if is_new || spare != entries {
                *matrix = Sparse::new(size, spare);
                std::mem::swap(entries, spare);
            }
            if kernels.has_tables() {
                kernels.rates(tables, 0.0, &vec![0.0; size], offset);
            }
            let numbers = entries.iter().map(|entry| &entry.2).chain(&*offset).chain(&*drift);
            *is_finite = numbers.map(|number| number.abs()).sum::<f64>().is_finite();
        }
        self.is_finite.then_some(self)
    }
}

#[derive(Debug)]
pub(super) struct Mode {
    /// Of the subsystem's processes.
    locations: Vec<i32>,
    pub states: Vec<Address>,
    /// Nothing if its flows need the machine.
    pub kernels: Option<Kernels>,
    pub affine: Affine,
}

#[derive(Debug, Default)]
pub(super) struct Modes {
    known: Vec<Mode>,
    /// The one that belongs to the trajectory.
    pub current: Option<usize>,
    /// The next to be replaced.
    oldest: usize,
}

impl Modes {
    /// The present one, if the locations alone decide its states.
    #[inline]
    pub fn without_conditions(&mut self, cx: Context, subsystem: &Subsystem) -> Option<&Mode> {
        let is_plain = |&process: &u32| {
            let location = cx.location(process as usize);
            location.smooth_flow.as_ref().map_or(location.flow.is_none(), |it| !it.is_piecewise)
        };
        (subsystem.definitions.is_none() && subsystem.processes.iter().all(is_plain))
            .then_some(())?;
        let index = match self.known.iter().position(|mode| mode.is_in(cx, subsystem)) {
            Some(index) => index,
            None => self.add(cx, subsystem, kernels::states(cx, subsystem)?),
        };
        Some(&self.known[*self.current.insert(index)])
    }

    #[inline]
    pub fn present(&mut self, cx: Context, subsystem: &Subsystem, states: &[Address]) -> &mut Mode {
        let index = self.current.unwrap_or_else(|| {
            let known =
                self.known.iter().position(|it| it.is_in(cx, subsystem) && it.states == states);
            known.unwrap_or_else(|| self.add(cx, subsystem, states.to_vec()))
        });
        &mut self.known[*self.current.insert(index)]
    }

    /// The same, with its coefficients as they are `elapsed` after the restart.
    pub fn load(
        &mut self,
        cx: Context,
        subsystem: &Subsystem,
        states: &[Address],
        coefficients: &[[f64; 2]],
        elapsed: f64,
    ) -> &mut Mode {
        let mode = self.present(cx, subsystem, states);
        if mode.kernels.as_mut().is_some_and(|it| it.load(coefficients, elapsed)) {
            mode.affine.is_current = false;
        }
        mode
    }

    #[inline(never)]
    fn add(&mut self, cx: Context, subsystem: &Subsystem, states: Vec<Address>) -> usize {
        let locations = subsystem.processes.iter().map(|&it| cx.m.location(it as usize)).collect();
        let kernels = Kernels::new(cx, subsystem, &states);
        let (new, index) =
            (Mode { locations, states, kernels, affine: Affine::default() }, self.oldest);
        self.oldest = (index + 1) % KEPT_MODES;
        match self.known.get_mut(index) {
            Some(old) => *old = new,
            None => {
                // Thousands of subsystems can have two modes each.
                self.known.reserve_exact(1);
                self.known.push(new);
            }
        }
        index
    }
}

impl Mode {
    #[inline]
    fn is_in(&self, cx: Context, subsystem: &Subsystem) -> bool {
        subsystem
            .processes
            .iter()
            .zip(&self.locations)
            .all(|(&it, &own)| cx.m.location(it as usize) == own)
    }
}
