//! The derivatives that flows give, and setting variables in motion.

use super::{Fault, Machine, Quantity, Run};
use crate::program::{Address, Row, Site, Term};
use crate::real::{Real, Shape, real};

impl Machine {
    /// States that the variable at `address` has the derivative `rate`.
    #[inline]
    pub fn flow(&self, address: Address, rate: Real, site: Site) -> Run<()> {
        let given = &self.rates.given[self.real_index(address)];
        match given.replace(Some((rate, site))) {
            None => self.rates.targets.borrow_mut().push(address),
            Some((other, _)) if (other.value - rate.value).abs() > 1e-12 * rate.value.abs() => {
                return Err(self.fail(Fault::TwoRates(other.value, rate.value), site));
            }
            // Keeping the one that moves keeps the two under watch.
            Some(other) if other.0.shape > rate.shape => given.set(Some(other)),
            Some(_) => {}
        }
        Ok(())
    }

    /// States the derivatives that a table holds.
    pub fn flow_table(&self, table: usize) -> Run<()> {
        let mut rows = self.rows[table].iter();
        rows.try_for_each(|row| self.flow(row.target as Address, self.sum(row), row.site))
    }

    /// The sum that a table of one row holds.
    pub fn sum_table(&self, table: usize) -> Real {
        self.sum(&self.rows[table][0])
    }

    fn sum(&self, row: &Row) -> Real {
        let mut sum = real(0.0);
        let mut size = 0.0;
        for &Term { coefficient, factors } in &row.terms {
            let x = match factors {
                [Some(a), None] | [None, Some(a)] => self.real(a as Address),
                [Some(a), Some(b)] => self.real(a as Address) * self.real(b as Address),
                [None, None] => real(1.0),
            };
            sum.value += coefficient * x.value;
            sum.slope += coefficient * x.slope;
            sum.radius += coefficient.abs() * x.radius;
            sum.shape = sum.shape.max(x.shape);
            sum.is_random |= x.is_random;
            size += (coefficient * x.value).abs();
        }
        if !sum.is_exact() {
            sum.radius += 2.0 * f64::EPSILON * size;
        }
        sum
    }

    pub(crate) fn forget_rates(&self) {
        let mut targets = self.rates.targets.borrow_mut();
        targets.iter().for_each(|&address| self.rates.given[self.real_index(address)].set(None));
        targets.clear();
    }

    #[inline]
    pub(crate) fn given_rate(&self, address: Address) -> Option<(Real, Site)> {
        self.rates.given[self.real_index(address)].get()
    }

    pub(crate) fn check_rates(&self) -> Run<()> {
        let targets = self.rates.targets.borrow();
        let mut rates = targets.iter().filter_map(|&address| self.given_rate(address));
        match rates.find(|(rate, _)| !rate.value.is_finite()) {
            Some((rate, site)) => Err(self.fail(Fault::NotFinite(rate.value), site)),
            None => Ok(()),
        }
    }

    /// Runs `code` as if an ODE drove each variable that was last given a rate.
    pub(crate) fn suppose_driven<T>(&self, code: impl FnOnce() -> T) -> T {
        let pretence = || {
            for &address in self.rates.targets.borrow().iter() {
                self.define(address, Real { shape: Shape::Affine, ..self.real(address) });
            }
            code()
        };
        self.trial(pretence)
    }

    /// The rate that the latest flows give a variable, or that it has without any.
    #[inline]
    pub(crate) fn rate_of(&self, address: Address) -> f64 {
        let default = || self.slots[address].content.default_rate();
        self.given_rate(address).map_or_else(default, |(rate, _)| rate.value)
    }

    /// Lets a variable run from `start` at a constant rate.
    #[inline]
    pub(crate) fn run_at(&self, address: Address, start: Real, rate: f64) {
        let since = (rate != 0.0).then(|| self.now());
        self.set_quantity(address, Quantity { real: Real { slope: rate, ..start }, since });
    }

    /// Lets a variable go on at a constant rate. One that already does is left untouched.
    /// Returns whether it did not.
    pub(crate) fn set_rate(&self, address: Address, rate: f64) -> bool {
        let quantity = self.quantity(address);
        let unchanged = match quantity.since {
            Some(_) => quantity.real.slope == rate,
            None => rate == 0.0 && !quantity.real.moves(),
        };
        if !unchanged {
            let value = self.settled(self.reading(quantity));
            self.run_at(
                address,
                if rate == 0.0 { self.at_rest(address, value) } else { value },
                rate,
            );
        }
        !unchanged
    }

    /// Sets a variable that an ODE drives.
    #[inline]
    pub(crate) fn drive(&self, address: Address, value: f64, slope: f64, radius: f64) {
        let real = Real { value, slope, radius, shape: Shape::Affine, is_random: false };
        self.set_quantity(address, Quantity { real, since: None });
    }
}
