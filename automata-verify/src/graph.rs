//! The zone graph: from a place and a zone to the next.

use std::collections::HashMap;
use std::rc::Rc;

use automata_core::ir::Site;

use crate::error::Result;
use crate::places::{Edge, Fault, PlaceId, Places, Truths};
use crate::timed::Timed;
use crate::zone::{Bound, Constraint, Packed, Region, Reset, Zone, subtract};

/// Which runs are followed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Free,
    /// Those on which the kept condition holds throughout.
    Keeping,
    /// No move, but from where the first condition of `-->` holds on to `Keeping`.
    Triggered,
}

/// A place, and in `Keeping` one of the convex regions in which the condition holds there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub place: PlaceId,
    pub region: Option<u32>,
}

pub(crate) struct State {
    pub key: Key,
    pub zone: Zone,
}

/// What a run does to its clocks, in this order.
#[derive(Clone, Default)]
pub(crate) struct Hop {
    pub guard: Region,
    pub resets: Vec<Reset>,
    pub entry: Region,
    pub delays: bool,
    pub exit: Region,
    /// Empty if it is no transition.
    pub description: String,
}

pub(crate) struct Successor {
    pub target: Result<(Key, Packed), Fault>,
    /// Only while the places describe their edges.
    pub hops: Vec<Hop>,
}

pub(crate) struct Graph<'a> {
    pub timed: &'a Timed,
    pub places: Places<'a>,
    /// The clocks' values at the start.
    start: &'a [Reset],
    /// The condition that `Keeping` is about, and the truth that it must have.
    kept: (usize, bool),
    regions: HashMap<PlaceId, Rc<Truths>>,
    scratch: Zone,
}

/// With the bounds that `wanted` picks reached as well.
fn closed(region: &Region, wanted: fn(Constraint) -> bool) -> Region {
    region
        .iter()
        .map(|&it| Constraint { bound: it.bound | Bound::from(wanted(it)), ..it })
        .collect()
}

impl<'a> Graph<'a> {
    pub fn new(
        timed: &'a Timed,
        places: Places<'a>,
        start: &'a [Reset],
        kept: (usize, bool),
    ) -> Self {
        Self {
            timed,
            places,
            start,
            kept,
            regions: HashMap::new(),
            scratch: Zone::everything(timed.clocks.len()),
        }
    }

    pub fn truths(&mut self, place: PlaceId, zone: Option<&Zone>, probe: usize) -> Result<Truths> {
        let site: Site = self.timed.model.network().probes[probe].1;
        self.places.truths(place, zone, probe, site)
    }

    /// Where in a place the kept condition is as it must be, or fails.
    fn regions(&mut self, place: PlaceId) -> Result<Rc<Truths>> {
        if let Some(known) = self.regions.get(&place) {
            return Ok(known.clone());
        }
        let mut truths = self.truths(place, None, self.kept.0)?;
        truths.retain(|(_, truth)| *truth != Ok(!self.kept.1));
        truths.iter().for_each(|(region, _)| self.places.note_condition(region));
        self.places.bytes += 96 * (truths.len() + 1);
        Ok(self.regions.entry(place).or_insert(truths.into()).clone())
    }

    fn region(&mut self, key: Key) -> Result<Region> {
        key.region.map_or(Ok(Region::new()), |index| {
            Ok(self.regions(key.place)?[index as usize].0.clone())
        })
    }

    /// What must hold for as long as a run stays.
    pub fn stay(&mut self, key: Key) -> Result<Region> {
        Ok([self.places.get(key.place)?.invariant.clone(), self.region(key)?].concat())
    }

    pub fn unpack(&mut self, key: Key, packed: &[Bound]) -> Result<State> {
        let place = self.places.get(key.place)?;
        let mut zone = Zone::unpack(packed, &place.ceilings, self.timed.clocks.len());
        if place.lets_time_pass {
            zone.delay();
        }
        // It met these before it was widened, so something is left.
        _ = zone.restrict(&place.invariant) && zone.restrict(&self.region(key)?);
        Ok(State { key, zone })
    }

    pub fn starts(&mut self, mode: Mode) -> Result<Vec<Successor>> {
        let (mut all, zone) = (Vec::new(), Zone::everything(self.timed.clocks.len()));
        self.take(
            &zone,
            Hop { resets: self.start.to_vec(), ..Hop::default() },
            Ok(0),
            mode,
            &mut all,
        )?;
        Ok(all)
    }

    /// The successors of a state, or without one the starts.
    pub fn follow(&mut self, state: Option<&State>, mode: Mode) -> Result<Vec<Successor>> {
        let Some(state) = state else { return self.starts(mode) };
        if mode == Mode::Triggered {
            return self.triggered(state);
        }
        let edges = self.places.edges(state.key.place, &state.zone)?;
        self.successors(state, edges, mode)
    }

    fn triggered(&mut self, state: &State) -> Result<Vec<Successor>> {
        let mut all = Vec::new();
        for (guard, truth) in self.truths(state.key.place, Some(&state.zone), 0)? {
            if truth != Ok(false) {
                self.places.note_condition(&guard);
                let target = truth.map(|_| state.key.place);
                self.take(
                    &state.zone,
                    Hop { guard, ..Hop::default() },
                    target,
                    Mode::Triggered,
                    &mut all,
                )?;
            }
        }
        Ok(all)
    }

    /// `edges` are those of the state.
    pub fn successors(
        &mut self,
        state: &State,
        edges: Vec<Edge>,
        mode: Mode,
    ) -> Result<Vec<Successor>> {
        let mut all = Vec::with_capacity(edges.len());
        for Edge { guard, resets, target, description, .. } in edges {
            self.take(
                &state.zone,
                Hop { guard, resets, description, ..Hop::default() },
                target,
                mode,
                &mut all,
            )?;
        }
        if mode == Mode::Keeping && self.places.get(state.key.place)?.lets_time_pass {
            self.cross(state, &mut all)?;
        }
        Ok(all)
    }

    fn take(
        &mut self,
        from: &Zone,
        hop: Hop,
        target: Result<PlaceId, Fault>,
        mode: Mode,
        all: &mut Vec<Successor>,
    ) -> Result<()> {
        match target {
            Err(fault) => all.extend(
                from.within(&hop.guard).map(|_| Successor { target: Err(fault), hops: vec![hop] }),
            ),
            Ok(place) if mode == Mode::Free => {
                self.enter(from, None, hop, Key { place, region: None }, all)?
            }
            Ok(place) => {
                for (index, (entry, _)) in self.regions(place)?.iter().enumerate() {
                    let key = Key { place, region: Some(index as u32) };
                    self.enter(from, None, Hop { entry: entry.clone(), ..hop.clone() }, key, all)?;
                }
            }
        }
        Ok(())
    }

    /// Time leads from one region into one that touches it. The border belongs to either.
    fn cross(&mut self, State { key, zone }: &State, all: &mut Vec<Successor>) -> Result<()> {
        let regions = self.regions(key.place)?;
        for (index, (next, _)) in
            regions.iter().enumerate().filter(|&(it, _)| Some(it as u32) != key.region)
        {
            let target = Key { region: Some(index as u32), ..*key };
            let leaving = Hop { guard: closed(next, Constraint::is_lower), ..Hop::default() };
            self.enter(zone, None, leaving, target, all)?;

            let exit = [
                self.places.get(key.place)?.invariant.clone(),
                closed(&self.region(*key)?, Constraint::is_upper),
            ]
            .concat();
            let mut later = zone.clone();
            later.delay();
            if later.restrict(&exit) {
                let wait = Hop { delays: true, exit, ..Hop::default() };
                self.enter(
                    &later,
                    Some(wait),
                    Hop { guard: next.clone(), ..Hop::default() },
                    target,
                    all,
                )?;
            }
        }
        Ok(())
    }

    /// Takes the hop, and lets time pass. `from` is the zone after the hop `before`.
    fn enter(
        &mut self,
        from: &Zone,
        before: Option<Hop>,
        hop: Hop,
        key: Key,
        all: &mut Vec<Successor>,
    ) -> Result<()> {
        self.scratch.clone_from(from);
        if !self.scratch.restrict(&hop.guard) {
            return Ok(());
        }
        let (place, region) = (self.places.get(key.place)?, self.region(key)?);
        let zone = &mut self.scratch;
        zone.reset(&hop.resets);
        if !(zone.restrict(&hop.entry) && zone.restrict(&place.invariant)) {
            return Ok(());
        }
        if place.lets_time_pass {
            zone.delay();
        }
        if !(zone.restrict(&place.invariant) && zone.restrict(&region)) {
            return Ok(());
        }
        let mut hops = Vec::new();
        if self.places.describes {
            let (entry, exit) = ([&hop.entry[..], &place.invariant].concat(), self.stay(key)?);
            hops.extend(before.into_iter().chain([Hop {
                entry,
                delays: place.lets_time_pass,
                exit,
                ..hop
            }]));
        }
        if let Some(index) = key.region
            && let Err(fault) = &self.regions(key.place)?[index as usize].1
        {
            all.push(Successor { target: Err(fault.clone()), hops });
        } else if self.places.ceilings.differences.is_empty() {
            all.push(Successor { target: Ok((key, self.scratch.widen(&place.ceilings))), hops });
        } else {
            // Widening must not take a piece across a difference (Bengtsson and Yi 2003).
            for (piece, sides) in self.split() {
                let wide = Zone::unpack(
                    &piece.widen(&place.ceilings),
                    &place.ceilings,
                    self.timed.clocks.len(),
                );
                let mut hops = hops.clone();
                hops.last_mut().into_iter().for_each(|hop| hop.exit.extend(&sides));
                all.extend(
                    wide.within(&sides)
                        .map(|it| Successor { target: Ok((key, it.pack(&place.ceilings))), hops }),
                );
            }
        }
        Ok(())
    }

    fn split(&self) -> Vec<(Zone, Region)> {
        let halve = |pieces: Vec<(Zone, Region)>, &difference: &Constraint| {
            let sides = pieces
                .iter()
                .flat_map(|piece| [difference, difference.negated()].map(|side| (piece, side)));
            sides
                .filter_map(|((zone, all), side)| {
                    Some((zone.within(&[side])?, [&all[..], &[side]].concat()))
                })
                .collect()
        };
        self.places
            .ceilings
            .differences
            .iter()
            .fold(vec![(self.scratch.clone(), Region::new())], halve)
    }

    /// The values of the state from which no delay leads to an edge.
    pub fn deadlocked(&mut self, state: &State, edges: &[Edge]) -> Result<Vec<Zone>> {
        if edges.iter().any(|edge| edge.guard.is_empty()) {
            return Ok(Vec::new());
        }
        let (delays, mut rest) =
            (self.places.get(state.key.place)?.lets_time_pass, vec![state.zone.clone()]);
        for mut able in edges.iter().filter_map(|edge| state.zone.within(&edge.guard)) {
            if delays {
                able.rewind();
            }
            rest = subtract(rest, &able.constraints());
            if rest.is_empty() {
                break;
            }
        }
        Ok(rest)
    }

    /// Those of `zones` that time cannot lead out of the state's region.
    pub fn confined(&mut self, state: &State, mut zones: Vec<Zone>) -> Result<Vec<Zone>> {
        let (place, mut future) = (self.places.get(state.key.place)?, state.zone.clone());
        future.delay();
        if place.lets_time_pass && future.restrict(&place.invariant) {
            for mut beyond in
                self.region(state.key)?.iter().filter_map(|it| future.within(&[it.negated()]))
            {
                beyond.rewind();
                zones = subtract(zones, &beyond.constraints());
            }
        }
        Ok(zones)
    }
}
