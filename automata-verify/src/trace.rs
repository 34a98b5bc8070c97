//! A run with its delays.

use std::fmt;

use crate::error::Result;
use crate::graph::{Graph, Hop, State};
use crate::places::PlaceId;
use crate::schedule::{self, Schedule};
use crate::search::{Candidate, Finish};

/// Of a longer list of values, only the first are displayed.
const SHOWN_VALUES: usize = 40;
/// Of a longer trace, this many are displayed at each end.
const SHOWN_STEPS: usize = 100;

/// A delay, and the transition that follows it.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    delay: f64,
    time: f64,
    transition: Option<String>,
    changes: Vec<(String, f64)>,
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
    steps: Vec<Step>,
    ending: Ending,
    locations: Vec<(String, String)>,
    values: Vec<(String, f64)>,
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

/// The run that a path of zones stands for, if there is one.
pub(crate) fn realize(
    graph: &mut Graph,
    Candidate { turns, finish }: &Candidate,
) -> Result<Option<Trace>> {
    graph.places.describes = true;
    let (mut state, mut hops, mut cycle) = (None::<State>, Vec::<(Hop, PlaceId)>::new(), 0);
    for (index, &(mode, turn)) in turns.iter().enumerate() {
        if matches!(finish, Finish::Cycle(first) if *first == index) {
            cycle = hops.iter().filter(|(hop, _)| !hop.description.is_empty()).count();
        }
        let mut successors = graph.follow(state.as_ref(), mode)?;
        let successor = successors.swap_remove(turn as usize);
        if let Ok((key, zone)) = successor.target {
            state = Some(graph.unpack(key, &zone)?);
        }
        let place = state.as_ref().map_or(0, |state| state.key.place);
        hops.extend(successor.hops.into_iter().map(|hop| (hop, place)));
    }
    graph.places.describes = false;
    let (ending, regions) = match finish {
        Finish::State(regions) => (Ending::Reached, &regions[..]),
        Finish::Deadlock(regions) => (Ending::Deadlock, &regions[..]),
        Finish::Fault(_, region) => (Ending::Fails, std::slice::from_ref(region)),
        Finish::Forever => (Ending::Waits, &[const { Vec::new() }][..]),
        Finish::Cycle(_) => (Ending::Repeats { from: cycle }, &[const { Vec::new() }][..]),
    };
    let clocks = graph.timed.clocks.len();
    let schedules = regions
        .iter()
        .filter_map(|last| schedule::find(clocks, hops.iter().map(|(hop, _)| hop), last));
    let soonest = schedules.min_by_key(|it| it.times.last().map(|end| end / it.ticks_per_unit));
    Ok(soonest.map(|schedule| write(graph, &hops, &schedule, ending)))
}

fn write(graph: &mut Graph, hops: &[(Hop, PlaceId)], schedule: &Schedule, ending: Ending) -> Trace {
    let (timed, stepper) = (graph.timed, graph.places.stepper);
    let units = |ticks: i128| ticks as f64 / schedule.ticks_per_unit as f64;
    let named = || {
        timed
            .variables
            .iter()
            .filter_map(|cell| Some((cell.name.as_ref()?, stepper.value(cell.address))))
    };
    graph.places.load(0);
    let (mut values, mut latest, mut steps) = (Vec::from_iter(named()), 0, Vec::new());
    let mut add = |time: i128, transition, changes| {
        let delay = units(time - std::mem::replace(&mut latest, time));
        if delay > 0.0 || Option::is_some(&transition) {
            steps.push(Step { delay, time: units(time), transition, changes });
        }
    };
    for ((hop, place), &time) in
        hops.iter().zip(&schedule.times).filter(|((hop, _), _)| !hop.description.is_empty())
    {
        graph.places.load(*place);
        let earlier = std::mem::replace(&mut values, named().collect());
        let changed = values.iter().zip(earlier).filter(|(new, old)| new.1 != old.1);
        add(
            time,
            Some(hop.description.clone()),
            changed.map(|(&(name, value), _)| (name.clone(), value)).collect(),
        );
    }
    add(schedule.times[hops.len()], None, Vec::new());

    let (tables, is_net) =
        (stepper.tables(), timed.model.network().language == automata_core::ir::Language::Pnml);
    let locations =
        tables.processes.iter().enumerate().filter(|_| !is_net).map(|(index, process)| {
            let location = &tables.templates[process.template as usize].locations
                [stepper.machine().location(index) as usize];
            (process.name.clone(), location.name.clone())
        });
    let clocks = timed
        .clocks
        .iter()
        .zip(&schedule.clocks)
        .filter_map(|(cell, &it)| Some((cell.name.as_ref()?, units(it))));
    let values = clocks.chain(values).map(|(name, value)| (name.clone(), value)).collect();
    Trace { steps, ending, locations: locations.collect(), values }
}
