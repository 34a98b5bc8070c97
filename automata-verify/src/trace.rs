//! A run with its delays.

use std::fmt;

/// Of a longer list of values, only the first are displayed.
const SHOWN_VALUES: usize = 40;
/// Of a longer trace, this many are displayed at each end.
const SHOWN_STEPS: usize = 100;

/// A delay, and the transition that follows it.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub(crate) delay: f64,
    pub(crate) time: f64,
    pub(crate) transition: Option<String>,
    pub(crate) changes: Vec<(String, f64)>,
}

/// What follows the last step of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Its last state decides the query.
    Reached,
    /// No transition is possible, now or later.
    Deadlock,
    /// Time can pass for ever.
    Waits,
    /// The last transitions can be repeated for ever, maybe with other delays.
    #[non_exhaustive]
    Repeats {
        /// The index of their first step.
        from: usize,
    },
    /// The next transition, or the query, fails.
    Fails,
}

/// A run that refutes a query or bears it out. Its times are in the model's unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    pub(crate) steps: Vec<Step>,
    pub(crate) ending: Ending,
    pub(crate) locations: Vec<(String, String)>,
    pub(crate) values: Vec<(String, f64)>,
}

impl Step {
    /// The time since the step before.
    pub fn delay(&self) -> f64 {
        self.delay
    }

    /// The time since the start.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Nothing for a last delay.
    pub fn transition(&self) -> Option<&str> {
        self.transition.as_deref()
    }

    /// The variables that the transition has changed, with their new values.
    pub fn changes(&self) -> &[(String, f64)] {
        &self.changes
    }
}

impl Trace {
    /// From the start on.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// What follows them.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// Each process with its location in the last state.
    pub fn locations(&self) -> &[(String, String)] {
        &self.locations
    }

    /// The clocks and the variables in the last state.
    pub fn values(&self) -> &[(String, f64)] {
        &self.values
    }
}

fn list(values: &[(String, f64)]) -> Vec<String> {
    let shown = values.iter().take(SHOWN_VALUES).map(|(name, value)| format!("{name} = {value}"));
    let more =
        values.len().checked_sub(SHOWN_VALUES + 1).map(|more| format!("and {} more", more + 1));
    shown.chain(more).collect()
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |number: fn(&Step) -> f64| {
            self.steps.iter().map(|it| number(it).to_string().len()).fold(5, usize::max)
        };
        let [delays, times] = [Step::delay, Step::time].map(width);
        if !self.steps.is_empty() {
            writeln!(f, "  {:>delays$}  {:>times$}  Transition", "Delay", "Time")?;
        }
        let hidden = SHOWN_STEPS..self.steps.len().saturating_sub(SHOWN_STEPS);
        for (index, step) in self.steps.iter().enumerate() {
            if self.ending == (Ending::Repeats { from: index }) {
                writeln!(f, "  From here on, again and again:")?;
            }
            if hidden.contains(&index) {
                if index == hidden.start {
                    writeln!(f, "  ... and {} more steps", hidden.len())?;
                }
                continue;
            }
            let changes = if step.changes.is_empty() {
                String::new()
            } else {
                format!("  {{{}}}", list(&step.changes).join(", "))
            };
            let line = format!(
                "  {:>delays$}  {:>times$}  {}{changes}",
                step.delay,
                step.time,
                step.transition().unwrap_or_default()
            );
            writeln!(f, "{}", line.trim_end())?;
        }
        let heading = match self.ending {
            Ending::Reached if self.steps.is_empty() => "At the start",
            Ending::Reached => "It ends in",
            Ending::Deadlock => "It ends in a deadlock",
            Ending::Waits => "It then waits for ever in",
            Ending::Repeats { .. } => "The first round ends in",
            Ending::Fails => "The error comes in",
        };
        let locations =
            self.locations.iter().map(|(process, location)| format!("{process}.{location}"));
        writeln!(
            f,
            "  {heading}: {}",
            Vec::from_iter(locations.chain(list(&self.values))).join(", ")
        )
    }
}
