//! Functions with a kink or a jump. They are built from comparisons, which makes each corner an event.

use super::Machine;
use crate::real::{Binary, Real, Shape, Unary, power, real};

impl Machine {
    #[inline]
    pub fn unary(&self, function: Unary, x: Real) -> Real {
        use libm::{ilogb, round};
        let v = x.value;
        match function {
            Unary::Fabs if x.is_exact() => real(v * self.hashed(v.signum())),
            Unary::Fabs => self.signed(x, x),
            Unary::Floor => real(self.whole_part(x)),
            Unary::Ceil => real(-self.whole_part(-x)),
            Unary::Trunc => self.signed(self.floor(self.fabs(x)), x),
            Unary::Round if x.is_exact() => real(round(v)),
            Unary::Round => self.signed(self.floor(self.fabs(x) + real(0.5)), x),
            Unary::Logb if x.is_exact() && v != 0.0 && v.is_finite() => ilogb(v).into(),
            Unary::Logb => self.floor(self.unary(Unary::Log2, self.fabs(x))),
            _ => function.smoothly(x).unwrap_or(x),
        }
    }

    pub fn binary(&self, function: Binary, x: Real, y: Real) -> Real {
        let exact = x.is_exact() && y.is_exact();
        let (a, b) = (x.value, y.value);
        match function {
            Binary::Pow if y.is_exact() => power(x, b),
            Binary::Pow => Real {
                value: libm::pow(a, b),
                ..self.unary(Unary::Exp, y * self.unary(Unary::Ln, x))
            },
            Binary::Fmod if exact => real(libm::fmod(a, b)),
            Binary::Fmod => x - y * self.unary(Unary::Trunc, x / y),
            Binary::Fmin if self.lt(y, x) || a.is_nan() => y,
            Binary::Fmax if self.gt(y, x) || a.is_nan() => y,
            Binary::Fmin | Binary::Fmax => x,
            Binary::Fdim => self.binary(Binary::Fmax, x - y, real(0.0)),
            Binary::Hypot => {
                Real { value: libm::hypot(a, b), ..self.unary(Unary::Sqrt, x * x + y * y) }
            }
            Binary::Atan2 if exact => real(libm::atan2(a, b)),
            Binary::Atan2 => self.angle(x, y),
            Binary::Copysign if exact => real(a.copysign(b)),
            Binary::Copysign => self.signed(self.fabs(x), y),
            Binary::Nextafter => Real { value: libm::nextafter(a, b), ..x },
        }
    }

    fn fabs(&self, x: Real) -> Real {
        self.unary(Unary::Fabs, x)
    }

    fn floor(&self, x: Real) -> Real {
        real(self.whole_part(x))
    }

    fn signed(&self, x: Real, sign: Real) -> Real {
        if self.lt(sign, real(0.0)) { -x } else { x }
    }

    /// `atan2` of moving arguments, with its cut on the negative axis as an event.
    fn angle(&self, rise: Real, run: Real) -> Real {
        let turned = self.lt(run, real(0.0));
        let (y, x) = if turned { (-rise, -run) } else { (rise, run) };
        let distance = libm::hypot(x.value, y.value);
        let spread = (x.radius + y.radius) / distance;
        let least = if spread <= 0.25 { Shape::Curve } else { Shape::Rough };
        let shape = x.shape.max(y.shape);
        let angle = Real {
            value: libm::atan2(y.value, x.value + 0.0),
            slope: (x.value * y.slope - y.value * x.slope) / (distance * distance).max(1e-300),
            radius: if distance > 0.0 { (2.0 * spread).min(7.0) } else { 0.0 },
            shape: if shape == Shape::Held { shape } else { shape.max(least) },
            is_random: x.is_random | y.is_random,
        };
        if turned { angle + self.signed(real(std::f64::consts::PI), rise) } else { angle }
    }
}

impl Unary {
    /// The value that a run would compute.
    pub fn of(self, x: f64) -> f64 {
        Machine::empty().unary(self, real(x)).value
    }
}

impl Binary {
    /// The value that a run would compute.
    pub fn of(self, x: f64, y: f64) -> f64 {
        Machine::empty().binary(self, real(x), real(y)).value
    }
}
