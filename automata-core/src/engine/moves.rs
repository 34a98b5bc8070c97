//! The discrete semantics by itself, for a verifier that keeps the clocks.
//!
//! Whatever a run would draw is taken from the machine's [`Route`], and so is the outcome of each
//! comparison that the verifier's [`Clocks`] cannot settle. So going every way of the route finds
//! every move.

use std::sync::Arc;

use super::execute::Rules;
use super::offers::{groups, initiates};
use super::report::describe_transition;
use super::{Engine, Footing};
use crate::context::{Context, Part};
use crate::ir::{Clocks, Pieces, Symbolic};
use crate::machine::{Activity, Address, Machine, Route, Run};
use crate::tables::{ChannelKind, Content, LocationKind, Tables};
use crate::{Model, ModelFault, flow};

/// A model in one configuration, which can be exchanged for another.
pub struct Stepper {
    engine: Engine,
    pieces: Arc<Pieces>,
    /// The cells that belong to a configuration, besides the locations.
    cells: Vec<Address>,
}

/// A transition whose guards hold.
#[derive(Clone, Debug, Default)]
pub struct Move {
    /// In the order of their updates.
    pub parts: Vec<Part>,
    channel: Option<u32>,
    options: Vec<Part>,
}

/// A stepper with the clocks that its code sees.
#[derive(Clone, Copy)]
pub struct Stepping<'a> {
    rules: Rules<'a>,
    clocks: &'a dyn Clocks,
}

impl Stepper {
    /// It starts in the initial configuration.
    pub fn new(model: &Model, cells: Vec<Address>) -> Result<Self, ModelFault> {
        let (tables, pieces) = (model.program().tables.clone(), model.program().pieces.clone());
        let mut engine = Engine::new(tables, pieces.clone());
        engine.initialize(0, flow::DEFAULT_TOLERANCE, std::iter::empty())?;
        Ok(Self { engine, pieces, cells })
    }

    pub fn tables(&self) -> &Tables {
        &self.engine.tables
    }

    pub fn machine(&self) -> &Machine {
        &self.engine.machine
    }

    pub fn value(&self, address: Address) -> f64 {
        self.machine().number(address)
    }

    pub fn set(&self, address: Address, value: f64) {
        self.machine().overwrite(address, value);
    }

    /// Writes the configuration, mostly with a byte for each location and cell.
    pub fn store(&self, bytes: &mut Vec<u8>) {
        let (m, slots) = (self.machine(), &self.tables().slots);
        bytes.clear();
        m.memory.locations.iter().for_each(|location| put(bytes, location.get().into()));
        for &cell in &self.cells {
            let number = match slots[cell].content {
                Content::Real { .. } => (m.number(cell) + 0.0).to_bits().swap_bytes(),
                _ => (m.int(cell) << 1 ^ m.int(cell) >> 31).cast_unsigned().into(),
            };
            put(bytes, number);
        }
    }

    /// Takes on a configuration that [`Self::store`] has written.
    pub fn load(&self, bytes: &[u8]) {
        let (m, slots, mut bytes) = (self.machine(), &self.tables().slots, bytes.iter());
        m.memory.locations.iter().for_each(|location| location.set(take(&mut bytes) as u32));
        for &cell in &self.cells {
            match (slots[cell].content, take(&mut bytes)) {
                (Content::Real { .. }, bits) => {
                    m.overwrite(cell, f64::from_bits(bits.swap_bytes()))
                }
                (_, folded) => m.select(cell, (folded >> 1) as i32 ^ -((folded & 1) as i32)),
            }
        }
    }

    pub fn with<T>(&self, clocks: &dyn Clocks, work: impl FnOnce(Stepping) -> T) -> T {
        let code = Symbolic { pieces: &self.pieces, clocks };
        let cx = Context { tables: self.tables(), code: &code, m: self.machine() };
        let committed = cx.tables.has_committed
            && cx.processes().any(|it| cx.location(it).kind == LocationKind::Committed);
        let rules = Rules { cx, footing: Footing { committed, skims: false }, excused: &[] };
        work(Stepping { rules, clocks })
    }
}

fn put(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn take(bytes: &mut std::slice::Iter<u8>) -> u64 {
    let mut number = 0;
    for (position, &byte) in bytes.enumerate() {
        number |= u64::from(byte & 0x7f) << (7 * position);
        if byte < 0x80 {
            break;
        }
    }
    number
}

impl Machine {
    pub fn route(&self) -> &Route {
        &self.route
    }

    /// The process whose code is running.
    pub fn running_process(&self) -> Option<u32> {
        match self.activity.get() {
            Activity::Global => None,
            Activity::Location { process, .. } | Activity::Edge { process, .. } => Some(process),
        }
    }
}

impl<'a> Stepping<'a> {
    /// The edges and bindings that can start a move.
    pub fn initiators(self) -> impl Iterator<Item = Part> + 'a {
        let Rules { cx, footing, .. } = self.rules;
        let may_start = move |&part: &Part| {
            !footing.committed
                || cx.edge(part).sync.is_some()
                || cx.source(part).kind == LocationKind::Committed
        };
        cx.processes()
            .flat_map(move |it| cx.parts(it, cx.location(it), initiates))
            .filter(may_start)
    }

    /// Whether the guards let `initiator` move, and with whom.
    pub fn find(self, initiator: Part, found: &mut Move) -> Run<bool> {
        let (rules, cx, Move { parts, channel, options }) = (self.rules, self.rules.cx, found);
        parts.clear();
        parts.push(initiator);
        if !rules.leads(initiator)? || !cx.guard(initiator)? {
            return Ok(false);
        }
        *channel = cx.channel_of(initiator)?;
        if let Some(channel) = *channel {
            // The guards of receivers that are not picked must not cut the zone.
            let is_binary = cx.channel(channel).kind == ChannelKind::Binary;
            options.clear();
            if !rules.gather(Some(initiator), channel, !is_binary, |part| options.push(part))? {
                return Ok(false);
            }
            let pick = |group: &[Part]| group[cx.m.route.pick(group.len())];
            if is_binary && !options.is_empty() {
                parts.push(pick(options));
                if !cx.guard(parts[1])? {
                    return Ok(false);
                }
            } else {
                parts.extend(groups(options).map(pick));
            }
        }
        Ok(rules.respects_commitment(parts))
    }

    /// Makes the move, calls `arrived` if the invariants allow it, and takes the move back.
    pub fn try_move<T>(self, step: &Move, arrived: impl FnOnce() -> T) -> Run<Option<T>> {
        let rules = self.rules;
        let attempt = || {
            rules.execute(&step.parts)?;
            self.clocks.apply_staged();
            Ok(rules.check(&step.parts, rules.scope(&step.parts))?.is_none().then(arrived))
        };
        rules.cx.m.trial(0, attempt).0
    }

    /// Once the move is made.
    pub fn describe(self, step: &Move) -> String {
        describe_transition(self.rules.cx, &step.parts, step.channel, true)
    }

    /// A possible move suppresses those of a lower rank.
    pub fn rank(self, step: &Move) -> (i32, Option<i32>) {
        self.rules.cx.rank(&step.parts, step.channel)
    }

    /// Whether the guards of this move keep time from passing.
    pub fn is_urgent(self, step: &Move) -> bool {
        self.rules.cx.is_urgent(&step.parts, step.channel)
    }

    pub fn has_urgent_location(self) -> bool {
        let cx = self.rules.cx;
        cx.processes().any(|process| cx.location(process).kind != LocationKind::Normal)
    }

    pub fn invariant(self, process: usize) -> Run<bool> {
        self.rules.cx.invariant(process)
    }

    pub fn probe(self, index: usize) -> Run<bool> {
        let cx = self.rules.cx;
        cx.m.enter(0, Activity::Global);
        cx.code.condition(cx.tables.probes[index], cx.m)
    }

    /// The place and the words of the latest failure.
    pub fn explain(self, abort: crate::machine::Abort) -> (crate::tables::Excerpt, String) {
        self.rules.cx.explain(abort)
    }
}
