//! The discrete states, here called places, and what the model's code says of each: its invariant,
//! its edges, and where a query's conditions hold.

use std::rc::Rc;

use automata_core::ir::{Excerpt, Site};
use automata_core::moves::{Move, Stepper, Stepping};
use automata_core::vm::{Abort, Run};
use indexmap::IndexSet;

use crate::VerifyError;
use crate::ceilings::{Ceilings, Lessons};
use crate::error::Result;
use crate::oracle::Oracle;
use crate::timed::Timed;
use crate::zone::{Ceiling, Region, Reset, Zone};

/// The most ways through the code of one transition or condition.
const MOST_WAYS: usize = 1_000_000;

pub(crate) type PlaceId = u32;
/// An error of the model or the query, in words.
pub(crate) type Fault = Rc<str>;
/// The regions into which a condition cuts a zone, each with its truth.
pub(crate) type Truths = Vec<(Region, Result<bool, Fault>)>;

pub(crate) struct Place {
    pub invariant: Region,
    pub lets_time_pass: bool,
    pub ceilings: Vec<Ceiling>,
}

#[derive(Clone)]
pub(crate) struct Edge {
    /// Without what the zone implies. It includes the target's invariant.
    pub guard: Region,
    pub resets: Vec<Reset>,
    pub target: Result<PlaceId, Fault>,
    /// None if its guard has failed, so that it neither suppresses another nor is suppressed.
    rank: Option<u64>,
    pub description: String,
}

pub(crate) struct Places<'a> {
    pub stepper: &'a Stepper,
    pub lessons: &'a mut Lessons,
    pub ceilings: Ceilings,
    /// Whether edges get their descriptions.
    pub describes: bool,
    pub bytes: usize,
    oracle: Oracle,
    everything: Zone,
    codes: IndexSet<Box<[u8]>>,
    known: Vec<Option<Rc<Place>>>,
    /// The place that the stepper is in, and its locations.
    loaded: Option<PlaceId>,
    locations: Vec<u32>,
    has_priorities: bool,
    has_urgency: bool,
}

/// Runs code in one place, every way that it can go.
#[derive(Clone, Copy)]
struct Ways<'a> {
    stepper: &'a Stepper,
    oracle: &'a Oracle,
    code: Stepping<'a>,
}

impl Ways<'_> {
    fn site(&self, site: Site) -> &Excerpt {
        &self.stepper.tables().sites[site as usize]
    }

    #[inline]
    fn each(&self, site: Site, mut way: impl FnMut() -> Result<()>) -> Result<()> {
        let route = self.stepper.machine().route();
        route.open();
        for _ in 0..MOST_WAYS {
            self.oracle.begin();
            way()?;
            if !route.advance() {
                return Ok(());
            }
        }
        Err(VerifyError::undecidable(
            format!("code that can go more than {MOST_WAYS} ways"),
            self.site(site),
            "",
        ))
    }

    fn fault(&self, abort: Abort, site: Site) -> Result<Fault> {
        match (self.oracle.objection.take(), self.code.explain(abort)) {
            (Some((what, instead)), _) => {
                Err(VerifyError::undecidable(what, self.site(site), instead))
            }
            (None, (place, message)) => Ok(format!("{place}: {message}").into()),
        }
    }

    fn truths(&self, site: Site, condition: impl Fn() -> Run<bool>) -> Result<Truths> {
        let mut all = Vec::new();
        self.each(site, || {
            let truth = match condition() {
                Ok(holds) => Ok(holds),
                Err(abort) => Err(self.fault(abort, site)?),
            };
            all.push((self.oracle.guard(), truth));
            Ok(())
        })?;
        Ok(all)
    }

    fn edge(&self, part: automata_core::program::Part) -> &automata_core::program::Edge {
        let tables = self.stepper.tables();
        &tables.templates[tables.processes[part.process as usize].template as usize].edges
            [part.edge as usize]
    }

    /// The oracle's zone must be everything. `None` if no values of the clocks satisfy it.
    fn invariant(&self, process: usize, location: u32) -> Result<Option<Region>> {
        let tables = self.stepper.tables();
        let location = &tables.templates[tables.processes[process].template as usize].locations
            [location as usize];
        if location.invariant.code.is_none() {
            return Ok(Some(Region::new()));
        }
        let (mut inside, outside): (Truths, Truths) = self
            .truths(location.site, || self.code.invariant(process))?
            .into_iter()
            .partition(|it| it.1 != Ok(false));
        if let Some(fault) = inside.iter().find_map(|(_, truth)| truth.clone().err()) {
            // A move would have met it, so it comes at the start or with time.
            return Err(match inside.iter().all(|(_, truth)| truth.is_err()) {
                true => VerifyError::Fault { problem: fault.to_string(), trace: None },
                false => VerifyError::undecidable(
                    format!("an invariant that fails at some times: {fault}"),
                    self.site(location.site),
                    "correct it",
                ),
            });
        }
        if inside.len() <= 1 {
            return Ok(inside.pop().map(|(region, _)| region));
        }
        // As in `x <= 5 || b`, the pieces can make up one zone.
        let mut pieces = inside.iter().filter_map(|(region, _)| self.oracle.zone.within(region));
        let Some(mut hull) = pieces.next() else { return Ok(None) };
        pieces.for_each(|piece| hull.join(&piece));
        if outside.iter().any(|(region, _)| hull.within(region).is_some()) {
            let instead = "split the location";
            return Err(VerifyError::undecidable(
                "an invariant with a gap or a corner",
                self.site(location.site),
                instead,
            ));
        }
        let owned = |it| crate::zone::Constraint { owner: Some(process as u32), ..it };
        Ok(Some(hull.constraints().into_iter().map(owned).collect()))
    }

    /// The oracle's zone must be everything.
    fn has_urgent_move(&self) -> Result<bool> {
        let (mut step, mut has_one) = (Move::default(), false);
        for initiator in self
            .code
            .initiators()
            .filter(|&it| self.edge(it).sync.is_some() || self.edge(it).urgent)
        {
            let site = self.edge(initiator).site;
            // What cannot be evaluated is reported when the edges are.
            let mut ways = Vec::new();
            self.each(site, || {
                let mut is_urgent = self.code.find(initiator, &mut step).unwrap_or(false)
                    && self.code.is_urgent(&step);
                // An urgent channel goes by guards alone.
                if is_urgent && step.parts.iter().any(|&part| self.edge(part).urgent) {
                    is_urgent = !matches!(self.code.try_move(&step, || ()), Ok(None));
                }
                ways.extend(is_urgent.then(|| self.oracle.guard()));
                self.oracle.objection.take();
                Ok(())
            })?;
            let rest =
                ways.iter().fold(vec![self.oracle.zone.clone(); ways.len().min(1)], |rest, it| {
                    crate::zone::subtract(rest, it)
                });
            if !rest.is_empty() {
                let what = "a clock in the guard of an urgent transition";
                return Err(VerifyError::undecidable(
                    what,
                    self.site(site),
                    "force the transition with an invariant",
                ));
            }
            has_one |= !ways.is_empty();
        }
        Ok(has_one)
    }
}

impl<'a> Places<'a> {
    /// The initial place, whose code is `start`, is number 0.
    pub fn new(
        timed: &Timed,
        stepper: &'a Stepper,
        start: &[u8],
        lessons: &'a mut Lessons,
        ceilings: Ceilings,
    ) -> Self {
        let tables = stepper.tables();
        let mut edges = tables.templates.iter().flat_map(|template| &template.edges);
        Self {
            has_priorities: tables
                .processes
                .iter()
                .any(|it| it.priority != tables.processes[0].priority)
                || tables.channels.iter().any(|it| it.priority != 0),
            has_urgency: tables.channels.iter().any(|it| it.urgent) || edges.any(|it| it.urgent),
            stepper,
            lessons,
            ceilings,
            describes: false,
            bytes: 0,
            oracle: Oracle::new(timed),
            everything: Zone::everything(timed.clocks.len()),
            codes: IndexSet::from([start.into()]),
            known: Vec::new(),
            loaded: None,
            locations: Vec::new(),
        }
    }

    pub fn load(&mut self, place: PlaceId) {
        if self.loaded.replace(place) != Some(place) {
            self.stepper.load(&self.codes[place as usize]);
            let processes = 0..self.stepper.tables().processes.len();
            self.locations.clear();
            self.locations.extend(processes.map(|it| self.stepper.machine().location(it) as u32));
        }
    }

    /// Without a zone, for all values of the clocks.
    fn prepare(&mut self, place: PlaceId, zone: Option<&Zone>) {
        self.load(place);
        self.oracle.zone.clone_from(zone.unwrap_or(&self.everything));
    }

    #[inline]
    pub fn get(&mut self, id: PlaceId) -> Result<Rc<Place>> {
        match self.known.get(id as usize) {
            Some(Some(place)) => Ok(place.clone()),
            _ => self.survey(id),
        }
    }

    fn survey(&mut self, id: PlaceId) -> Result<Rc<Place>> {
        self.prepare(id, None);
        let (stepper, oracle, mut invariant) = (self.stepper, &self.oracle, Region::new());
        let lets_time_pass = stepper.with(oracle, |code| {
            let ways = Ways { stepper, oracle, code };
            for (process, &location) in self.locations.iter().enumerate() {
                // No edge leads to such a place.
                let broken = || {
                    let problem = format!(
                        "the start breaks the invariant of {}",
                        stepper.tables().processes[process].name
                    );
                    VerifyError::Fault { problem, trace: None }
                };
                invariant.extend(ways.invariant(process, location)?.ok_or_else(broken)?);
            }
            Ok::<_, VerifyError>(
                !(code.has_urgent_location() || self.has_urgency && ways.has_urgent_move()?),
            )
        })?;
        self.lessons.note_guard(&invariant, &self.locations);
        let place = Rc::new(Place {
            invariant,
            lets_time_pass,
            ceilings: self.ceilings.at(&self.locations),
        });
        self.bytes += 128 + size_of_val(&*place.invariant) + size_of_val(&*place.ceilings);
        self.known.resize(self.codes.len(), None);
        self.known[id as usize] = Some(place.clone());
        Ok(place)
    }

    pub fn truths(
        &mut self,
        place: PlaceId,
        zone: Option<&Zone>,
        probe: usize,
        site: Site,
    ) -> Result<Truths> {
        self.prepare(place, zone);
        let (stepper, oracle) = (self.stepper, &self.oracle);
        stepper
            .with(oracle, |code| Ways { stepper, oracle, code }.truths(site, || code.probe(probe)))
    }

    /// For constraints of the query.
    pub fn note_condition(&mut self, region: &Region) {
        self.lessons.note_guard(region, &self.locations);
    }

    /// The edges that some values in the zone can take, and maybe others.
    pub fn edges(&mut self, place: PlaceId, zone: &Zone) -> Result<Vec<Edge>> {
        self.prepare(place, Some(zone));
        let Self { stepper, oracle, lessons, codes, locations, describes, bytes, .. } = self;
        let (stepper, oracle, mut edges) = (*stepper, &*oracle, Vec::with_capacity(16));
        let (mut step, mut target) = (Move::default(), Vec::new());
        stepper.with(oracle, |code| {
            let ways = Ways { stepper, oracle, code };
            code.initiators().try_for_each(|initiator| {
                let site = ways.edge(initiator).site;
                ways.each(site, || {
                    let found = code.find(initiator, &mut step);
                    let rank = matches!(found, Ok(true)).then(|| code.rank(&step));
                    let arrive = || {
                        let resets = oracle.resets();
                        for process in step.parts.iter().map(|part| part.process as usize) {
                            let way =
                                [locations[process], stepper.machine().location(process) as u32];
                            lessons.note_move(process, way, &resets);
                        }
                        stepper.store(&mut target);
                        (resets, if *describes { code.describe(&step) } else { String::new() })
                    };
                    let ((resets, description), target) = match found
                        .and_then(|it| if it { code.try_move(&step, arrive) } else { Ok(None) })
                    {
                        Ok(None) => return Ok(()),
                        Ok(Some(arrival)) => (
                            arrival,
                            Ok(codes.get_index_of(&target[..]).unwrap_or_else(|| {
                                *bytes += 64 + target.len();
                                codes.insert_full(target[..].into()).0
                            }) as PlaceId),
                        ),
                        Err(abort) => (Default::default(), Err(ways.fault(abort, site)?)),
                    };
                    edges.push(Edge { guard: oracle.guard(), resets, target, rank, description });
                    Ok(())
                })
            })
        })?;
        if self.has_priorities {
            edges = prioritize(&edges, zone);
        }
        edges.iter().for_each(|edge| self.lessons.note_guard(&edge.guard, &self.locations));
        Ok(edges)
    }
}

/// Takes from each edge the values at which one of a higher rank is possible.
fn prioritize(edges: &[Edge], zone: &Zone) -> Vec<Edge> {
    let what_is_left = |edge: &Edge| {
        let mut pieces =
            Vec::from_iter(zone.within(&edge.guard).map(|part| (part, edge.guard.clone())));
        for higher in edges.iter().filter(|other| edge.rank.is_some() && other.rank > edge.rank) {
            let cut = |(part, guard): &(Zone, Region)| {
                Vec::from_iter(
                    part.minus(&higher.guard)
                        .into_iter()
                        .map(|(rest, cuts)| (rest, [guard.clone(), cuts].concat())),
                )
            };
            pieces = pieces.iter().flat_map(cut).collect();
        }
        Vec::from_iter(pieces.into_iter().map(|(_, guard)| Edge { guard, ..edge.clone() }))
    };
    edges.iter().flat_map(what_is_left).collect()
}
