//! Reading and writing variables.

use std::cell::Cell;

use super::machine::Entry;
use super::{Fault, Machine, Phase, Quantity, Run};
use crate::program::{Address, Content, Site, Slot};
use crate::real::{Real, Shape, larger, real};
use crate::time::Time;

/// A clock is trusted to 64 ulps of the values that it has gone through.
const CLOCK_ROUNDING: f64 = 64.0 * f64::EPSILON;

impl Machine {
    /// Adds a cell at the next address. Reals must come in the order of their indices.
    pub(crate) fn allocate(&mut self, slot: Slot, value: f64) {
        self.slots.push(slot);
        self.memory.ints.push(Cell::new(0));
        self.journal.entries.push(Entry::new(slot.scratch));
        if slot.content.is_real() {
            self.memory.reals.push(Cell::default());
            self.journal.reals.push(Cell::default());
            self.rates.given.push(Cell::new(None));
        }
        self.overwrite(self.slots.len() - 1, value);
    }

    #[inline]
    pub(crate) fn now(&self) -> Time {
        self.memory.now.get()
    }

    #[inline]
    pub fn location(&self, process: usize) -> i32 {
        self.memory.locations[process].get() as i32
    }

    #[inline]
    pub fn int(&self, address: Address) -> i32 {
        self.memory.ints[address].get()
    }

    /// The address that a reference parameter stands for.
    #[inline]
    pub fn referent(&self, address: Address) -> Address {
        self.int(address) as Address
    }

    #[inline]
    pub(crate) fn real_index(&self, address: Address) -> usize {
        match self.slots[address].content {
            Content::Real { index, .. } => index as usize,
            _ => unreachable!("the model is type checked"),
        }
    }

    #[inline]
    pub(crate) fn quantity(&self, address: Address) -> Quantity {
        self.memory.reals[self.real_index(address)].get()
    }

    #[inline]
    pub(crate) fn set_quantity(&self, address: Address, quantity: Quantity) {
        self.memory.reals.written(self.real_index(address)).set(quantity);
    }

    // Inlined in each of a model's conditions, it would take most of an export's time.
    #[inline(never)]
    pub fn real(&self, address: Address) -> Real {
        let value = self.reading(self.quantity(address));
        if self.observer.phase.get() == Phase::Shifted {
            self.shifted(address, value)
        } else {
            value
        }
    }

    /// What a variable keeps of a value when its motion ends. One that cannot be told from zero
    /// becomes zero.
    #[inline]
    pub(crate) fn settled(&self, x: Real) -> Real {
        if x.radius == 0.0 {
            return real(x.value);
        }
        let value = if x.vanishes() { 0.0 } else { x.value };
        Real { radius: x.radius.min(self.memory.widest.get() * value.abs()), ..real(value) }
    }

    #[inline]
    pub(crate) fn reading(&self, Quantity { real: start, since }: Quantity) -> Real {
        let Some(since) = since else { return start };
        let (now, speed) = (self.now(), start.slope.abs());
        let gain = start.slope * (now - since);
        let rounding = CLOCK_ROUNDING * (start.value.abs() + gain.abs());
        Real {
            value: start.value + gain,
            slope: start.slope * self.pace.get(),
            radius: larger(speed * now.resolution(), larger(rounding, start.radius))
                + speed * self.blur.get(),
            shape: Shape::Line,
            is_random: false,
        }
    }

    /// When a clock that runs at 1 comes to `bound`, as a time and a span from it, and how far rounding
    /// can be off in that. Nothing if the cell is no such clock.
    #[inline(always)]
    pub(crate) fn time_of(&self, address: Address, bound: Real) -> Option<(Time, f64, f64)> {
        let Content::Real { index, .. } = self.slots.get(address)?.content else { return None };
        let (Quantity { real: start, since }, now) =
            (self.memory.reals[index as usize].get(), self.now());
        let since = since.filter(|_| start.slope == 1.0)?;
        let rounding = CLOCK_ROUNDING * (start.value.abs() + (now.rounded() - since.rounded()));
        let radius = larger(larger(start.radius, rounding), now.resolution()) + bound.radius;
        Some((since, bound.value - start.value, radius))
    }

    /// Any cell's value as a float, which holds every `i32` exactly.
    #[inline]
    pub(crate) fn number(&self, address: Address) -> f64 {
        self.course(address).0
    }

    /// The value of a cell that no ODE drives, and its rate.
    #[inline]
    pub(crate) fn course(&self, address: Address) -> (f64, f64) {
        let Content::Real { index, .. } = self.slots[address].content else {
            return (self.int(address).into(), 0.0);
        };
        match self.memory.reals[index as usize].get() {
            Quantity { real, since: Some(since) } => {
                (real.value + real.slope * (self.now() - since), real.slope)
            }
            Quantity { real, since: None } => (real.value, 0.0),
        }
    }

    /// Sets a cell from outside the model, with no check and no record.
    pub(crate) fn overwrite(&self, address: Address, value: f64) {
        match self.slots[address].content {
            content @ Content::Real { .. } => {
                self.run_at(address, real(value), content.default_rate())
            }
            _ => self.memory.ints[address].set(value as i32),
        }
    }

    /// Sets a cell to a sample of another run, from which it goes on at `rate`. A real that has
    /// been moving there is as inexact as a clock.
    #[inline]
    pub(crate) fn follow(&self, address: Address, value: f64, rate: Option<f64>) {
        match rate {
            Some(rate) => {
                let radius = CLOCK_ROUNDING * value.abs();
                self.run_at(address, Real { radius, ..real(value) }, rate);
            }
            None => self.overwrite(address, value),
        }
    }

    /// Stores and returns `value`, if it is within the cell's range.
    #[inline]
    pub fn set_int(&self, address: Address, value: i32, site: Site) -> Run<i32> {
        if let Content::Int { low, high } = self.slots[address].content {
            self.within(value, low, high, site)?;
        }
        let (earlier, entry) =
            (self.memory.ints[address].replace(value), &self.journal.entries[address]);
        if self.is_first_write(address, entry) {
            entry.earlier.set(earlier);
        }
        Ok(value)
    }

    /// Sets an integer with no check and no record, as for a `select` or a parameter.
    #[inline]
    pub(crate) fn select(&self, address: Address, value: i32) {
        self.memory.ints[address].set(value);
    }

    /// Makes a reference parameter stand for `target`.
    #[inline]
    pub fn bind(&self, address: Address, target: Address) {
        self.memory.ints[address].set(target as i32);
    }

    /// Stores and returns `value`. Until the transition ends, the cell moves as the value does.
    #[inline]
    pub fn set_real(&self, address: Address, value: Real, site: Site) -> Run<Real> {
        if !value.value.is_finite() && !self.slots[address].scratch && !self.is_on_trial() {
            return Err(self.fail(Fault::NotFinite(value.value), site));
        }
        self.define(address, value);
        Ok(value)
    }

    /// Stores the value of a variable that an equation defines.
    #[inline]
    pub fn define(&self, address: Address, value: Real) {
        let index = self.real_index(address);
        let earlier =
            self.memory.reals.written(index).replace(Quantity { real: value, since: None });
        if self.is_first_write(address, &self.journal.entries[address]) {
            self.journal.reals[index].set(earlier);
        }
    }

    /// Assigns at the end of the transition, so that every assignment reads the old values.
    pub fn stage(&self, address: Address, value: Real, site: Site) {
        self.staged.borrow_mut().push((address, value, site));
    }

    #[inline]
    pub(crate) fn apply_staged(&self) -> Run<()> {
        let is_empty = self.staged.borrow().is_empty();
        if is_empty { Ok(()) } else { self.assign_staged() }
    }

    fn assign_staged(&self) -> Run<()> {
        for (address, value, site) in self.staged.borrow_mut().drain(..) {
            let earlier = self.real(address);
            if self.has_written(address) && !(earlier - value).vanishes() {
                return Err(self.fail(Fault::TwoValues(earlier.value, value.value), site));
            }
            self.set_real(address, value, site)?;
        }
        Ok(())
    }

    /// Copies an array or a record.
    pub fn copy(&self, to: Address, from: Address, size: usize, site: Site) -> Run<()> {
        for (to, from) in (to..to + size).zip(from..) {
            match self.slots[to].content {
                Content::Real { .. } => _ = self.set_real(to, self.real(from), site)?,
                _ => _ = self.set_int(to, self.int(from), site)?,
            }
        }
        Ok(())
    }

    /// Compares two arrays or records.
    pub fn same(&self, left: Address, right: Address, size: usize) -> bool {
        (left..left + size).zip(right..).all(|(left, right)| match self.slots[left].content {
            Content::Real { .. } => self.eq(self.real(left), self.real(right)),
            _ => self.int(left) == self.int(right),
        })
    }

    /// Gives a function's local variable the value that it has without an initializer.
    pub fn clear(&self, address: Address, size: usize) {
        for address in address..address + size {
            self.overwrite(address, self.slots[address].content.blank());
        }
    }

    /// Fills cells with literals.
    pub fn fill(&self, address: Address, values: &[f64], site: Site) -> Run<()> {
        for (address, &value) in (address..).zip(values) {
            match self.slots[address].content {
                Content::Real { .. } => _ = self.set_real(address, real(value), site)?,
                _ => _ = self.set_int(address, value as i32, site)?,
            }
        }
        Ok(())
    }
}
