//! Reading the saved states of format 1, which were the memory of the first engine.
//!
//! Their identity is a hash of that engine's tables, which cannot be computed any more. So a state is
//! taken if it has the model's shape, its integers are in their ranges, and its invariants hold.
//! The types here only mirror those bytes, and name what is used.

use serde::Deserialize;

use super::host::{Given, Host, Stage};
use super::portable::resume;
use super::snapshot::Contents;
use crate::Executable;
use crate::program::{Content, Part};
use crate::scheduler::{Cause, Configuration, Delay, Law, ProcessRecord, ValueRecord};
use crate::time::Time;
use crate::vm::Stream;

/// The variant of an enum without fields.
type Tag = u32;
/// A value, its slope, its radius and its shape.
type Ball = (f64, f64, f64, Tag);
type Marks = Vec<(f64, Ball, f64)>;
type Set = (Vec<u64>, usize, usize);
type Agenda = (Set, Set, Set, Vec<Time>, Vec<(u64, u32)>, f64, Vec<Tag>, usize, usize);
type Offer = (Option<Part>, Option<u32>, Option<Part>, [usize; 4], [bool; 3]);
type Visit = (u64, Option<Part>, [bool; 5]);
type Search = (Time, Time, bool, f64, f64);

#[derive(Deserialize)]
struct Stored {
    annex: Vec<i32>,
    stage: Stage,
    clock: (f64, Time, f64),
    options: (f64, i32, bool),
    given: Vec<(usize, f64, [f64; 2])>,
    _inputs_changed: bool,
    now: Time,
    locations: Vec<u32>,
    ints: Vec<i32>,
    /// Each with the time of its value, if it runs at a constant rate.
    reals: Vec<(Ball, Option<Time>)>,
    infinitesimals: Vec<f64>,
    _widest: f64,
    generator: [u64; 4],
    _verdict: (Verdict, Time),
    trajectory: Trajectory,
    is_placed: bool,
    _searches: (bool, Time, bool, Vec<Marks>, bool, Option<Search>),
    _agenda: (Agenda, [bool; 6]),
    excused: Vec<u32>,
    _offers: (Vec<Offer>, Vec<Part>, Vec<usize>),
    _chosen: Option<(u32, bool)>,
    counts: Vec<i32>,
    pending: Vec<(u32, u32)>,
    has_received: bool,
    _race_time: Time,
    plans: Vec<Plan>,
    changes: u64,
    _windows: Vec<(Option<Time>, u64)>,
    defaulted: Vec<(u32, u32)>,
    _unseen: Vec<u32>,
    instant: Time,
    _path: (u64, usize, Vec<Visit>, usize, Option<u64>),
    muted: Vec<Part>,
    _exhausted: Vec<(u64, Part)>,
    logged: Vec<bool>,
    _gaps: (Time, u32, [f64; 4], (u32, f64), Option<f64>, u32),
}

#[derive(Deserialize)]
enum Verdict {
    Stale,
    Wait,
    Due,
    Ended(#[allow(dead_code, reason = "it is only skipped")] Cause),
}

#[derive(Deserialize)]
enum Plan {
    Idle,
    Now,
    Eager,
    Drawn(Law, Time),
}

#[derive(Deserialize)]
struct Trajectory {
    states: Vec<usize>,
    _conditions: Marks,
    /// Start, end, length, its inverse, method, number of terms, and offset into the coefficients.
    segments: Vec<(Time, Time, f64, f64, Tag, usize, usize)>,
    coefficients: Vec<f64>,
    _frontier: Time,
    values: Vec<f64>,
    _solver: ([Vec<f64>; 3], f64, Time, Tag, f64),
    _progress: ((f64, Tag), [u32; 3], Option<Tag>, f64),
}

impl Trajectory {
    /// Of a state, by its position. Two vectors come before a segment's terms.
    fn value(&self, state: usize, time: Time) -> Option<f64> {
        let Some(&(start, _, _, pace, _, terms, offset)) =
            self.segments.iter().find(|it| it.1 >= time)
        else {
            return self.values.get(state).copied();
        };
        let all =
            self.coefficients.get(offset..)?.chunks_exact(self.states.len()).skip(2).take(terms);
        Some(all.rfold(0.0, |sum, term| sum * (time - start) * pace + term[state]))
    }
}

impl Stored {
    fn value(&self, cell: usize, content: Content) -> Option<ValueRecord> {
        let Content::Real { index, .. } = content else {
            return Some(ValueRecord { value: self.ints[cell].into(), ..ValueRecord::default() });
        };
        let &((start, slope, radius, _), since) = self.reals.get(index as usize)?;
        let value = match self.trajectory.states.binary_search(&cell) {
            Ok(state) if !self.is_placed => self.trajectory.value(state, self.now)?,
            _ => start + since.map_or(0.0, |since| slope * (self.now - since)),
        };
        let rounding =
            if slope == 0.0 { 0.0 } else { 64.0 * f64::EPSILON * value.abs().max(start.abs()) };
        let infinitesimal = self.infinitesimals.get(index as usize).copied().unwrap_or(0.0);
        Some(ValueRecord { value, radius: radius.max(rounding), infinitesimal })
    }

    /// The one generator seeds the streams of all.
    fn stream(&self, number: usize) -> Stream {
        Stream::new(
            self.generator.iter().fold(0, |seed: u64, word| seed.rotate_left(16) ^ word),
            number,
        )
    }

    fn process(&self, process: usize) -> Option<ProcessRecord> {
        let is_own = |other: u32| other as usize == process;
        Some(ProcessRecord {
            location: self.locations[process],
            delay: match *self.plans.get(process)? {
                Plan::Drawn(law, until) => Delay::Drawn { law, from: self.now.min(until), until },
                Plan::Idle | Plan::Now | Plan::Eager => Delay::None,
            },
            streams: [1, 2].map(|which| self.stream(2 * process + which)),
            ignored: self
                .muted
                .iter()
                .filter(|it| is_own(it.process))
                .map(|it| (it.edge, it.binding))
                .collect(),
            defaulted: self.defaulted.iter().filter(|it| is_own(it.0)).map(|it| it.1).collect(),
            has_logged_loop: *self.logged.get(process)?,
            arrival: None,
        })
    }
}

/// Nothing if the bytes cannot be a state of this model.
pub(super) fn migrate(model: &Executable, body: &[u8]) -> Option<Contents> {
    let (tables, Ok((old, []))) = (&model.tables, postcard::take_from_bytes::<Stored>(body)) else {
        return None;
    };
    let reals = tables.slots.iter().filter(|it| it.content.is_real()).count();
    let is_same_reference = |((slot, &cell), &image): ((&crate::program::Slot, &i32), &f64)| {
        slot.scratch || !matches!(slot.content, Content::Reference) || f64::from(cell) == image
    };
    let fits = [old.ints.len(), old.reals.len()] == [tables.slots.len(), reals]
        && tables.slots.iter().zip(&old.ints).zip(&tables.image).all(is_same_reference);
    fits.then_some(())?;
    let pending = |channel: u32| old.pending.iter().find(|it| it.0 == channel).map_or(0, |it| it.1);
    let configuration = Configuration {
        time: old.now,
        values: tables
            .slots
            .iter()
            .enumerate()
            .map(|(cell, it)| old.value(cell, it.content))
            .collect::<Option<_>>()?,
        processes: (0..old.locations.len())
            .map(|process| old.process(process))
            .collect::<Option<_>>()?,
        is_shifted: !old.infinitesimals.is_empty() && old.instant == old.now,
        stream: old.stream(0),
        changes: old.changes,
        channels: old
            .counts
            .iter()
            .zip(0..)
            .map(|(&count, channel)| (count, pending(channel)))
            .collect(),
        has_received: old.has_received,
    };
    let ((start_time, time, scale), (tolerance, seed, rejects)) = (old.clock, old.options);
    let given = old.given.iter().map(|&(port, value, _)| Given::new(port, value)).collect();
    let host = Host {
        stage: old.stage,
        start_time,
        time,
        scale,
        tolerance,
        seed,
        rejects,
        given,
        inputs_changed: true,
    };
    let (contents, engine) = resume(model, old.annex, host, &configuration)?;
    // Start values and inputs can break an invariant, and then nothing can be learned from it.
    let is_bound = |process: &usize| {
        old.stage == Stage::Running
            && old.now > Time::ZERO
            && !old.excused.contains(&(*process as u32))
    };
    (0..old.locations.len())
        .filter(is_bound)
        .all(|it| engine.is_within_invariant(it))
        .then_some(contents)
}
