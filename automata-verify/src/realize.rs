//! From a path of zones to a run with delays, which meets every constraint on the path.

use crate::error::Result;
use crate::graph::{Graph, Hop, State};
use crate::places::PlaceId;
use crate::schedule::{self, Schedule};
use crate::search::{Candidate, Finish};
use crate::trace::{Ending, Step, Trace};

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
