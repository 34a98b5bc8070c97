//! A process's delay in the stochastic race.
//!
//! It runs from when the process has an enabled edge, and stands until its law changes. Uniform and
//! exponential delays forget how long they have waited, so this has the distribution of drawing
//! afresh after every transition, and does not depend on when the host looks.
//!
//! A delay can be drawn before its window opens. The random number is used up only once time has
//! passed in it, so the run is the one that drawing at the opening gives.

use serde::{Deserialize, Serialize};

use crate::time::Time;
use crate::vm::Stream;

/// Saved states hold this and the next, so their variants keep their order.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Law {
    UniformUntil(Time),
    Exponential(f64),
    /// With a rate that moves. As in UPPAAL, it is read again after each transition, so it
    /// comes with the number of changes so far.
    Sampled(f64, u64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Delay {
    /// Nothing is enabled.
    #[default]
    None,
    /// It cannot wait.
    Zero,
    /// It could wait, but has no law for how long.
    Eager,
    Drawn {
        law: Law,
        from: Time,
        until: Time,
    },
}

impl Law {
    /// The end of a window is computed anew each time, to within rounding or the tolerance.
    #[inline]
    fn matches(self, other: Self, now: Time) -> bool {
        match (self, other) {
            (Self::UniformUntil(a), Self::UniformUntil(b)) => {
                (a - b).abs() <= 64.0 * a.resolution() + 1e-6 * (a - now)
            }
            (Self::Sampled(_, a), Self::Sampled(_, b)) => a == b,
            _ => self == other,
        }
    }
}

impl Delay {
    pub fn is_sound(self) -> bool {
        !matches!(self, Self::Drawn { from, until, .. } if !from.is_from(Time::ZERO) || !until.is_from(from))
    }

    #[inline]
    pub fn is_over(self, now: Time) -> bool {
        match self {
            Self::None => false,
            Self::Zero | Self::Eager => true,
            Self::Drawn { until, .. } => until <= now,
        }
    }

    #[inline(always)]
    pub fn replace(&mut self, new: Self, stream: &mut Stream, now: Time) {
        if let Self::Drawn { from, until, .. } = *self
            && (until <= now || now - from > 64.0 * now.resolution())
        {
            *stream = stream.advanced();
        }
        *self = new;
    }

    /// Makes it one of `law` that runs from `from`, unless it is. Returns when it ends.
    #[inline(always)]
    pub fn draw(&mut self, law: Law, from: Time, stream: &mut Stream, now: Time) -> Time {
        if let Self::Drawn { law: earlier, from: began, until } = *self
            && law.matches(earlier, now)
            && !matches!(law, Law::UniformUntil(end) if until - end > 64.0 * end.resolution())
            && (from - began.max(now)).abs() <= 64.0 * from.resolution()
        {
            return until;
        }
        self.replace(Self::None, stream, now);
        let until = match law {
            Law::UniformUntil(end) => from + stream.fraction() * (end - from),
            Law::Exponential(0.0) | Law::Sampled(0.0, _) => Time::NEVER,
            Law::Exponential(rate) | Law::Sampled(rate, _) => {
                from + -libm::log(1.0 - stream.fraction()) / rate
            }
        };
        *self = Self::Drawn { law, from, until };
        until
    }
}
