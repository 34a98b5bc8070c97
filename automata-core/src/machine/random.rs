//! Random numbers. The samplers are written out so that a seed's run never changes with a
//! dependency's version or with the platform.

use std::f64::consts::{FRAC_PI_2, TAU};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

use super::{Fault, Machine, Real, Run, Site, real};

pub(crate) type Generator = Xoshiro256PlusPlus;

pub(crate) fn generator(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

/// A generator of all zeros gives nothing else. No seed leads there.
pub(super) fn is_stuck(generator: &Generator) -> bool {
    let mut copy = generator.clone();
    (0..4).all(|_| copy.next_u64() == 0)
}

/// The distributions of UPPAAL's `random` functions, with their arguments in its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Distribution {
    Uniform,
    Normal,
    Poisson,
    Arcsine,
    Beta,
    Gamma,
    Weibull,
    Triangular,
}

impl Distribution {
    pub fn arity(self) -> usize {
        match self {
            Self::Uniform | Self::Poisson => 1,
            Self::Triangular => 3,
            _ => 2,
        }
    }
}

impl Machine {
    /// Whether a run from this seed has used it.
    pub(crate) fn has_drawn(&self, seed: u64) -> bool {
        *self.memory.generator.borrow() != generator(seed)
    }

    /// Uniform on `[0, 1)`.
    #[inline]
    pub(crate) fn fraction(&self) -> f64 {
        self.drew.set(true);
        (self.memory.generator.borrow_mut().next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// One of `count` alternatives. A choice of one is no choice, and draws nothing.
    pub(crate) fn pick(&self, count: usize) -> usize {
        if count <= 1 { 0 } else { (self.fraction() * count as f64) as usize }
    }

    /// Exponential with rate 1.
    pub(crate) fn exponential(&self) -> f64 {
        -libm::log1p(-self.fraction())
    }

    pub fn sample(&self, distribution: Distribution, arguments: &[Real], site: Site) -> Run<Real> {
        let argument = |index: usize| arguments.get(index).map_or(0.0, |x| x.value);
        let (a, b, c) = (argument(0), argument(1), argument(2));
        let require = |holds: bool, what, value: f64| match holds && value.is_finite() {
            true => Ok(()),
            false => Err(self.fail(Fault::Distribution(what, value), site)),
        };
        let positive = || {
            require(a > 0.0, "the first argument must be positive", a)?;
            require(b > 0.0, "the second argument must be positive", b)
        };
        Ok(real(match distribution {
            Distribution::Uniform => a * self.fraction(),
            Distribution::Normal => {
                require(b >= 0.0, "the standard deviation must not be negative", b)?;
                a + b * self.normal()
            }
            Distribution::Poisson => {
                require(a >= 0.0, "the mean must not be negative", a)?;
                self.poisson(a)
            }
            Distribution::Arcsine => {
                require(b >= a, "the upper end must not be below the lower", b)?;
                let sine = libm::sin(FRAC_PI_2 * self.fraction());
                a + (b - a) * sine * sine
            }
            Distribution::Beta => {
                positive()?;
                let (first, second) = (self.log_gamma(a), self.log_gamma(b));
                1.0 / (1.0 + libm::exp(second - first))
            }
            Distribution::Gamma => {
                positive()?;
                b * libm::exp(self.log_gamma(a))
            }
            Distribution::Weibull => {
                positive()?;
                b * libm::pow(self.exponential(), 1.0 / a)
            }
            Distribution::Triangular => {
                require(a <= b && b <= c, "the mode must lie between the ends", b)?;
                let (u, width) = (self.fraction(), c - a);
                if u * width < b - a {
                    a + (u * width * (b - a)).sqrt()
                } else {
                    c - ((1.0 - u) * width * (c - b)).sqrt()
                }
            }
        }))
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
