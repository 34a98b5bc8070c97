//! The discrete semantics by itself, for a verifier that keeps the clocks.
//!
//! Whatever a run would draw is taken from the machine's route, and so is the outcome of each
//! comparison that the verifier's [`Clocks`] cannot settle. So going every way of the route finds
//! every move.

use crate::continuous::DEFAULT_TOLERANCE;
use crate::discrete::{Context, Rules, Scope, groups};
use crate::program::{
    Address, Bytecode, ChannelKind, Content, Excerpt, LocationKind, Part, Tables,
};
use crate::scheduler::Engine;
use crate::vm::{Abort, Activity, Clocks, Interpreter, Machine, Run};
use crate::{Model, ModelFault, compile};

/// A model in one configuration, which can be exchanged for another.
pub struct Stepper {
    engine: Engine,
    /// In which the verifier keeps the clocks.
    code: Bytecode,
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
        let mut engine = Engine::new(model.executable());
        engine.initialize(0, DEFAULT_TOLERANCE, std::iter::empty())?;
        Ok(Self { engine, code: compile::bytecode(model.pieces(), true), cells })
    }

    pub fn tables(&self) -> &Tables {
        self.engine.tables()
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
        let code = Interpreter { code: &self.code, clocks: Some(clocks) };
        let cx = Context { tables: self.tables(), code: &code, m: self.machine() };
        let committed = cx.processes().any(|it| cx.location(it).kind == LocationKind::Committed);
        let rules = Rules { cx, committed };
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

impl<'a> Stepping<'a> {
    /// The edges and bindings that can start a move.
    pub fn initiators(self) -> impl Iterator<Item = Part> + 'a {
        let Rules { cx, committed } = self.rules;
        let may_start = move |&part: &Part| {
            !committed
                || cx.edge(part).sync.is_some()
                || cx.source(part).kind == LocationKind::Committed
        };
        cx.processes().flat_map(move |it| cx.parts(it, &cx.location(it).starts)).filter(may_start)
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
        Ok(rules.respects_commitment(parts.iter().copied()))
    }

    /// Makes the move, calls `arrived` if the invariants allow it, and takes the move back.
    pub fn try_move<T>(self, step: &Move, arrived: impl FnOnce() -> T) -> Run<Option<T>> {
        let rules = self.rules;
        let attempt = || {
            rules.execute(&step.parts)?;
            self.clocks.apply_staged();
            Ok(rules.check(&step.parts, Scope::Everyone, &[])?.is_none().then(arrived))
        };
        rules.cx.m.trial(attempt)
    }

    /// Once the move is made.
    pub fn describe(self, step: &Move) -> String {
        self.rules.cx.describe_transition(&step.parts, step.channel, true)
    }

    /// A possible move suppresses those of a lower rank.
    pub fn rank(self, step: &Move) -> u64 {
        self.rules.cx.priority(step.channel, step.parts.iter().copied())
    }

    /// Whether the guards of this move keep time from passing.
    pub fn is_urgent(self, step: &Move) -> bool {
        self.rules.is_urgent(step.channel, step.parts.iter().copied())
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
    pub fn explain(self, abort: Abort) -> (Excerpt, String) {
        self.rules.cx.explain(abort)
    }
}
