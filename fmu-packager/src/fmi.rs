//! The versions of the standard that can be exported.

/// A version of the FMI standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fmi {
    /// 2.0, which every host knows.
    V2,
    /// 3.0, with early return and event mode for hosts that offer them.
    V3,
}

impl Fmi {
    #[doc(hidden)]
    pub fn number(self) -> u8 {
        match self {
            Self::V2 => 2,
            Self::V3 => 3,
        }
    }
}
