//! Random numbers. The samplers are written out so that a seed's run never changes with a
//! dependency's version or with the platform.
//!
//! Code draws from the stream of the process that runs it. In place of that, a trial takes its
//! draws from a *box*: for each draw, an interval of fractions of the distribution's support.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::{Fault, Machine, Run};
use crate::program::{Distribution, Site};
use crate::real::{Real, real};

impl Machine {
    /// Uniform on `[0, 1)`.
    #[inline]
    pub(crate) fn fraction(&self) -> f64 {
        let stream =
            self.memory.streams.written(self.running_process().map_or(0, |it| it as usize + 1));
        self.drew.set(true);
        stream.replace(stream.get().advanced()).fraction()
    }

    /// One of `count` alternatives. A choice of one is no choice, and draws nothing.
    #[inline]
    pub(crate) fn pick(&self, count: usize) -> usize {
        if count <= 1 { 0 } else { (self.fraction() * count as f64) as usize }
    }

    /// Runs `code` with its draws taken from `sides`, and any more from `further`. Also tells how
    /// many there were.
    pub(crate) fn within_box<T>(
        &self,
        sides: &[[f64; 2]],
        further: [f64; 2],
        code: impl FnOnce() -> T,
    ) -> (T, usize) {
        sides.clone_into(&mut self.draws.sides.borrow_mut());
        self.draws.further.set(further);
        self.draws.cursor.set(Some(0));
        (code(), self.draws.cursor.take().unwrap_or(0))
    }

    /// Exponential with rate 1.
    fn exponential(&self) -> f64 {
        -libm::log1p(-self.fraction())
    }

    pub fn sample(&self, distribution: Distribution, arguments: &[Real], site: Site) -> Run<Real> {
        let argument = |index: usize| arguments.get(index).map_or(0.0, |x| x.value);
        let (a, b, c) = (argument(0), argument(1), argument(2));
        let require = |holds: bool, what, value: f64| match holds && value.is_finite() {
            true => Ok(()),
            false => Err(self.fail(Fault::Distribution(what, value), site)),
        };
        match distribution {
            Distribution::Uniform => {}
            Distribution::Normal => {
                require(b >= 0.0, "the standard deviation must not be negative", b)?
            }
            Distribution::Poisson => require(a >= 0.0, "the mean must not be negative", a)?,
            Distribution::Arcsine => {
                require(b >= a, "the upper end must not be below the lower", b)?
            }
            Distribution::Beta | Distribution::Gamma | Distribution::Weibull => {
                require(a > 0.0, "the first argument must be positive", a)?;
                require(b > 0.0, "the second argument must be positive", b)?;
            }
            Distribution::Triangular => {
                require(a <= b && b <= c, "the mode must lie between the ends", b)?
            }
        }
        if let Some(fractions) = self.next_fractions() {
            return Ok(self.outcomes(distribution, arguments, fractions));
        }
        Ok(real(match distribution {
            Distribution::Uniform => a * self.fraction(),
            Distribution::Normal => a + b * self.normal(),
            Distribution::Poisson => self.poisson(a),
            Distribution::Arcsine => {
                let sine = libm::sin(FRAC_PI_2 * self.fraction());
                a + (b - a) * sine * sine
            }
            Distribution::Beta => {
                let (first, second) = (self.log_gamma(a), self.log_gamma(b));
                1.0 / (1.0 + libm::exp(second - first))
            }
            Distribution::Gamma => b * libm::exp(self.log_gamma(a)),
            Distribution::Weibull => b * libm::pow(self.exponential(), 1.0 / a),
            Distribution::Triangular => {
                let (u, width) = (self.fraction(), c - a);
                if u * width < b - a {
                    a + (u * width * (b - a)).sqrt()
                } else {
                    c - ((1.0 - u) * width * (c - b)).sqrt()
                }
            }
        }))
    }

    /// The next side of the box that stands in for the random numbers, if one does.
    fn next_fractions(&self) -> Option<[f64; 2]> {
        let index = self.draws.cursor.get()?;
        self.draws.cursor.set(Some(index + 1));
        self.drew.set(true);
        Some(self.draws.sides.borrow().get(index).copied().unwrap_or(self.draws.further.get()))
    }

    /// The outcomes between two fractions of the distribution's support.
    #[cold]
    fn outcomes(
        &self,
        distribution: Distribution,
        arguments: &[Real],
        [low, high]: [f64; 2],
    ) -> Real {
        let [a, b, c] = [0, 1, 2].map(|index| arguments.get(index).copied().unwrap_or_default());
        let along = |u: f64| match distribution {
            Distribution::Normal => (2.0 * u - 1.0) / (u * (1.0 - u)),
            Distribution::Poisson if a.value == 0.0 => 0.0,
            Distribution::Poisson | Distribution::Gamma | Distribution::Weibull => u / (1.0 - u),
            _ => u,
        };
        // The ends themselves never come, and rounding must not bring them in.
        let margin = 1e-12 * (high - low);
        let [low, high] = [along(low + margin), along((high - margin).min(1.0_f64.next_down()))];
        let radius = (high - low) / 2.0;
        let range = Real { radius, is_random: radius > 0.0, ..real(low + radius) };
        match distribution {
            Distribution::Uniform => a * range,
            Distribution::Normal => a + b * range,
            Distribution::Poisson => real(self.whole_part(range)),
            Distribution::Arcsine => a + (b - a) * range,
            Distribution::Triangular => a + (c - a) * range,
            Distribution::Beta | Distribution::Gamma | Distribution::Weibull => range,
        }
    }

    /// Box and Muller (1958).
    fn normal(&self) -> f64 {
        (2.0 * self.exponential()).sqrt() * libm::cos(TAU * self.fraction())
    }

    /// The logarithm of a gamma variate, which survives tiny shapes. Marsaglia and Tsang (2000).
    fn log_gamma(&self, shape: f64) -> f64 {
        if shape < 1.0 {
            return self.log_gamma(shape + 1.0) - self.exponential() / shape;
        }
        let d = shape - 1.0 / 3.0;
        loop {
            let z = self.normal();
            let root = 1.0 + z / (9.0 * d).sqrt();
            let cube = root * root * root;
            if cube > 0.0 && -self.exponential() <= 0.5 * z * z + d * (1.0 - cube + libm::log(cube))
            {
                return libm::log(d * cube);
            }
        }
    }

    /// Counts the arrivals of a unit process, leaping over those that are surely in time.
    fn poisson(&self, mean: f64) -> f64 {
        let (mut count, mut left) = (0.0, mean);
        while left > 256.0 {
            // Ten standard deviations short of the end: overshooting has odds below 1e-15.
            let leap = libm::floor(left - 10.0 * left.sqrt());
            count += leap;
            left -= libm::exp(self.log_gamma(leap));
        }
        loop {
            left -= self.exponential();
            if left <= 0.0 {
                return count;
            }
            count += 1.0;
        }
    }
}
