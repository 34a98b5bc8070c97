//! Messages to the host.

use std::ffi::{CStr, CString};
use std::fmt::Display;

use crate::refusal::{DISCARD, ERROR, OK, Outcome, Refusal, Status, WARNING};

/// Ptolemy's C master copies messages into 1000 bytes without checking.
const LONGEST_MESSAGE: usize = 900;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Category {
    Events,
    Rejection,
    /// The end of the run.
    End,
    Warning,
    Error,
}

/// Passes a status, a category and a message to the host.
pub(crate) type Sink = Box<dyn Fn(Status, &CStr, &CStr)>;

/// Errors, warnings and ends are always sent: without them a host shows only a status.
pub(crate) struct Logger {
    sink: Option<Sink>,
    /// The characters that the host reads as directives unless they are doubled.
    specials: &'static str,
    pub events: bool,
    rejections: bool,
}

impl Logger {
    pub fn new(sink: Option<Sink>, specials: &'static str, verbose: bool) -> Self {
        Self { sink, specials, events: verbose, rejections: verbose }
    }

    /// No categories means all.
    pub fn switch(&mut self, on: bool, categories: &[String]) -> Outcome {
        if categories.is_empty() {
            (self.events, self.rejections) = (on, on);
        }
        for category in categories {
            match &**category {
                "logEvents" => self.events = on,
                "logStatusDiscard" => self.rejections = on,
                "logAll" => (self.events, self.rejections) = (on, on),
                "logStatusWarning" | "logStatusError" => {}
                _ => return Err(Refusal::UnknownCategory(category.clone())),
            }
        }
        Ok(OK)
    }

    pub fn log(&self, category: Category, message: &dyn Display) {
        let (status, name, wanted) = match category {
            Category::Events => (OK, c"logEvents", self.events),
            Category::Rejection => (DISCARD, c"logStatusDiscard", self.rejections),
            Category::End => (DISCARD, c"logStatusDiscard", true),
            Category::Warning => (WARNING, c"logStatusWarning", true),
            Category::Error => (ERROR, c"logStatusError", true),
        };
        if let Some(sink) = self.sink.as_ref().filter(|_| wanted) {
            sink(status, name, &escaped(&message.to_string(), self.specials));
        }
    }
}

fn escaped(message: &str, specials: &str) -> CString {
    let mut text = String::new();
    for character in message.chars().filter(|&character| character != '\0') {
        if text.len() >= LONGEST_MESSAGE {
            text.push_str("...");
            break;
        }
        if specials.chars().any(|special| special == character) {
            text.push(character);
        }
        text.push(character);
    }
    CString::new(text).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_message_is_never_read_as_directives() {
        assert_eq!(&*super::escaped("n %s #r1#\0", "%#"), c"n %%s ##r1##");
        assert!(super::escaped(&"%".repeat(5000), "%#").count_bytes() < 1000);
    }
}
