//! The flat names that a query can use, such as `Train(1).Cross` or `room.T`.
//!
//! Names that differ only in their numbers form a family, whose pattern has `#` for each. So
//! `Train(i).Cross` can choose among them during the run.

use std::collections::BTreeMap;
use std::sync::Arc;

use automata_core::ir::{LocationKind, Network, Role, Scope, VariableId};

use super::callable::Callable;
use super::scope::{Frame, Symbol};
use crate::property::Signal;

#[derive(Clone)]
pub(crate) enum Entry {
    Variable(Option<usize>, VariableId),
    /// Whether the process is in the location.
    At(usize, usize),
    Location(usize),
    Function(usize, Arc<Callable>),
    Signal(usize),
    /// Whether the signal has the value.
    SignalIs(usize, i32),
}

#[derive(Default)]
pub(crate) struct Family {
    pub members: BTreeMap<Vec<i32>, Entry>,
    needs_whole_name: bool,
}

#[derive(Default)]
pub(crate) struct Atlas {
    families: BTreeMap<String, Family>,
    pub signals: Vec<Signal>,
    /// The signals that have been named, each with the input that stands for it.
    pub used: Vec<(usize, VariableId)>,
}

/// Takes the numbers between brackets out of a name.
fn split(name: &str) -> (String, Vec<i32>) {
    let (mut pattern, mut numbers) = (String::new(), Vec::new());
    for piece in name.split_inclusive(['(', ')', '[', ']', ',']) {
        let is_inside = pattern.ends_with(['(', '[', ',']);
        let number =
            piece.strip_suffix([')', ']', ',']).and_then(|it| it.trim().parse::<i32>().ok());
        match number.filter(|_| is_inside) {
            Some(number) => {
                numbers.push(number);
                pattern.extend(['#'].into_iter().chain(piece.chars().next_back()));
            }
            None => pattern.push_str(piece),
        }
    }
    (pattern, numbers)
}

impl Atlas {
    pub fn of_network(network: &Network, declarations: &[Frame]) -> Self {
        let mut atlas = Self::default();
        let mut members = vec![Vec::new(); network.templates.len()];
        for (id, variable) in network.variables.iter().enumerate() {
            match variable.scope {
                _ if variable.role == Role::Hidden => {}
                Scope::Global => atlas.add(&variable.name, Entry::Variable(None, id)),
                Scope::Template(template) => members[template].push((&variable.name, id)),
                Scope::Scratch => {}
            }
        }
        for (index, process) in network.processes.iter().enumerate() {
            let mut add = |name: &str, entry| atlas.add(&format!("{}.{name}", process.name), entry);
            add("location", Entry::Location(index));
            for &(name, id) in &members[process.template] {
                add(name, Entry::Variable(Some(index), id));
            }
            for (name, symbol) in declarations.get(process.template).into_iter().flatten() {
                if let Symbol::Function(callable) = symbol {
                    add(name, Entry::Function(index, callable.clone()));
                }
            }
            let locations = network.templates[process.template].locations.iter().enumerate();
            for (number, location) in
                locations.filter(|(_, it)| it.kind != LocationKind::Branchpoint)
            {
                add(&location.name, Entry::At(index, number));
            }
        }
        atlas
    }

    pub fn of_signals(signals: &[Signal]) -> Self {
        let mut atlas = Self { signals: signals.to_vec(), ..Self::default() };
        for (index, signal) in signals.iter().enumerate() {
            let process = signal.name.strip_suffix(".location").unwrap_or(&signal.name);
            for (value, name) in &signal.locations {
                atlas.add(&format!("{process}.{name}"), Entry::SignalIs(index, *value));
            }
            atlas.add(&signal.name, Entry::Signal(index));
            atlas.families.entry(split(&signal.name).0).or_default().needs_whole_name |=
                signal.is_copy;
        }
        atlas
    }

    fn add(&mut self, name: &str, entry: Entry) {
        let (pattern, numbers) = split(name);
        // A place or a part can have any name, but a query cannot spell every one.
        let is_foreign = |c: char| !c.is_alphanumeric() && !"_$#.,()[]".contains(c);
        let spell = |word: &str| {
            let mark = if crate::property::is_literal(word) { "_" } else { "" };
            format!("{mark}{}", word.replace(is_foreign, "_"))
        };
        let spelling = Vec::from_iter(pattern.split('.').map(spell)).join(".");
        if spelling != pattern {
            let family = self.families.entry(spelling).or_default();
            family.members.entry(numbers.clone()).or_insert_with(|| entry.clone());
        }
        self.families.entry(pattern).or_default().members.insert(numbers, entry);
    }

    pub fn exact(&self, pattern: &str) -> Option<&Family> {
        self.families.get(pattern)
    }

    /// The families that `pattern` is the end of, where the rest holds no number.
    pub fn ending(&self, pattern: &str) -> Vec<(&str, &Family)> {
        let fits = |(whole, family): &(&String, &Family)| {
            let start = whole.strip_suffix(pattern).filter(|_| !family.needs_whole_name);
            start.is_some_and(|start| start.ends_with('.') && !start.contains('#'))
        };
        self.families.iter().filter(fits).map(|(whole, family)| (&**whole, family)).collect()
    }

    /// What can follow `start` and a dot.
    pub fn continuations(&self, start: &str) -> Vec<&str> {
        let (first, inner) = (format!("{start}."), format!(".{start}."));
        let rest = |whole: &str| match whole.starts_with(&first) {
            true => Some(first.len()),
            false => whole.find(&inner).map(|at| at + inner.len()),
        };
        self.families.keys().filter_map(|whole| Some(&whole[rest(whole)?..])).collect()
    }

    /// Each name between dots.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.families.keys().flat_map(|pattern| pattern.split(['.', '(', '[']))
    }
}
