//! A variable as a master sees it. It is a scalar, whatever the FMU's version.

/// Who gives a variable its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Causality {
    Input,
    Output,
    Parameter,
    Local,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Continuous,
    /// A real that changes only at events.
    Real,
    Integer,
    Boolean,
    /// The count of a label's occurrences, or of a clock's ticks.
    Label,
    /// With the name of each value.
    Location(Vec<(i32, String)>),
    Text,
}

impl Kind {
    pub fn is_real(&self) -> bool {
        matches!(self, Self::Continuous | Self::Real)
    }

    /// From a description such as `0 = off, 1 = on`.
    pub fn location(description: &str) -> Self {
        let mut names = Vec::<(i32, String)>::new();
        for piece in description.split(", ") {
            let numbered = piece
                .split_once(" = ")
                .and_then(|(value, name)| Some((value.parse().ok()?, name.into())));
            match (numbered, names.last_mut()) {
                (None, Some((_, name))) => name.extend([", ", piece]),
                (numbered, _) => names.extend(numbered),
            }
        }
        Self::Location(names)
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub kind: Kind,
    pub causality: Causality,
    /// Whether it takes a start value.
    pub is_settable: bool,
    pub range: [f64; 2],
    pub unit: Option<String>,
    /// The inputs that an output follows at once; `None` for all.
    pub follows: Option<Vec<usize>>,
}

impl Variable {
    pub fn new(name: String, kind: Kind, causality: Causality) -> Self {
        let range = [f64::MIN, f64::MAX];
        Self {
            name,
            kind,
            causality,
            is_settable: false,
            range,
            unit: None,
            follows: Some(Vec::new()),
        }
    }
}
