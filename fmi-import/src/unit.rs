//! What a master drives: an instance of an FMU, or anything else that takes the same calls.

use std::any::Any;

use crate::error::Attempt;

#[derive(Debug, PartialEq)]
pub enum Stepped {
    Done,
    /// It has got to this time, and can go on from there.
    Stopped(f64),
    /// It must be restored. It may have said how far it can get.
    Refused(Option<f64>),
    Ended(f64, String),
}

#[derive(Clone, Copy)]
pub struct Experiment {
    pub stop: Option<f64>,
    pub tolerance: Option<f64>,
    /// States from before the present step are restored.
    pub forks: bool,
}

/// The kind of event that is due, with the number of processes among which it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    Nothing,
    Own(u32),
    Committed(u32),
    /// The receipt of an input.
    Input,
}

/// The ways in which the due event can go, as `CountAlternatives` of our FMUs tells them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alternatives {
    /// Zero if no event is due.
    pub count: u32,
    /// They are the enabled transitions of a Petri net.
    pub are_of_a_net: bool,
    /// The run so far has used its seed.
    pub has_drawn: bool,
}

/// What a part needs, besides any state that an FMU holds for it, to come back to a fork.
pub type Memo = Box<dyn Any + Send>;

pub fn open<T: 'static>(memo: &(dyn Any + Send)) -> Attempt<&T> {
    memo.downcast_ref().ok_or_else(|| "it is given the state of another part".into())
}

/// Every value is a float here, which holds each integer of 32 bits.
pub trait Unit {
    /// Makes it new, before each run.
    fn reset(&mut self) -> Attempt;
    fn enter_initialization(&mut self, experiment: Experiment) -> Attempt;
    fn exit_initialization(&mut self) -> Attempt;

    fn get(&mut self, variable: usize) -> Attempt<f64>;
    /// Gets variables, each with its position among `values`. Returns whether any has changed there.
    fn read(&mut self, variables: &[(usize, usize)], values: &mut [f64]) -> Attempt<bool> {
        let mut has_changed = false;
        for &(variable, position) in variables {
            let value = self.get(variable)?;
            has_changed |= std::mem::replace(&mut values[position], value) != value;
        }
        Ok(has_changed)
    }
    fn set(&mut self, variable: usize, value: f64) -> Attempt;
    fn set_text(&mut self, _variable: usize, _text: &str) -> Attempt {
        Err("it has no text variables".into())
    }

    fn step(&mut self, time: f64, size: f64) -> Attempt<Stepped>;
    fn save(&mut self) -> Attempt;
    fn restore(&mut self) -> Attempt;

    /// Saves the state for a fork. An FMU holds one for each `level`.
    fn keep(&mut self, level: usize) -> Attempt<Memo>;
    fn recall(&mut self, level: usize, memo: &Memo) -> Attempt;
    /// What an FMU holds for `level`, as another instance can import it.
    fn export(&mut self, _level: usize) -> Attempt<Vec<u8>> {
        Ok(Vec::new())
    }
    fn import(&mut self, _level: usize, _bytes: &[u8]) -> Attempt {
        Ok(())
    }

    /// For one of our parts: the ways in which the due event can go.
    fn alternatives(&mut self) -> Attempt<Alternatives> {
        Ok(Alternatives::default())
    }
    fn describe(&mut self, _alternative: u32) -> Attempt<String> {
        Ok(String::new())
    }
    fn choose(&mut self, _alternative: u32) -> Attempt {
        Ok(())
    }

    /// Takes the inputs, and says what is due now.
    fn review(&mut self) -> Attempt<Due>;
    /// Takes one event that is due.
    fn fire(&mut self, time: f64) -> Attempt;
    /// Nothing more is due at this instant.
    fn conclude(&mut self) -> Attempt {
        Ok(())
    }

    /// Takes the inputs, and gives a hash of how its guards stand.
    fn signature(&mut self) -> Attempt<u64> {
        Ok(0)
    }
    /// For a part that predicts: the longest step that it accepts.
    fn longest_step(&mut self, time: f64) -> Attempt<f64>;
    /// The time of an event that it has announced.
    fn appointment(&self) -> Option<f64> {
        None
    }
    fn take_warnings(&mut self) -> Vec<String> {
        Vec::new()
    }
}

/// The integer that a float holds.
pub fn whole<T: TryFrom<i128>>(value: f64) -> Attempt<T> {
    let integer = T::try_from(value as i128).ok().filter(|_| value.fract() == 0.0);
    integer.ok_or_else(|| format!("{value} does not fit an integer input"))
}
