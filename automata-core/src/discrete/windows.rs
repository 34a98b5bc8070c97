//! Enabling windows: for each transition that a process can start, the interval of absolute time in
//! which it is enabled, as long as nothing but time changes.
//!
//! They hold what [`Rules::enabled`] would find at every time to come. A new kind of guard with a
//! closed form gets its window in [`Windows::narrow_by_clocks`].

use super::partners::bindings_for;
use super::{Rules, Transition, Transitions};
use crate::program::{Arrival, ClockBound, Condition, Edge, Location, Part, Partners, Relation};
use crate::real::{larger, sign, smaller};
use crate::time::Time;
use crate::vm::Phase;

/// An end that lies within rounding of the present is the present.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    /// Zero if it has opened. It is exact, since transitions that follow each other fire there.
    pub opens: Time,
    pub closes: f64,
    /// Whether it holds the present instant, and the time just after.
    at_once: bool,
    lasting: bool,
}

impl Window {
    const ALWAYS: Self =
        Self { opens: Time::ZERO, closes: f64::INFINITY, at_once: true, lasting: true };

    #[inline]
    fn is_open(self) -> bool {
        self.at_once | self.lasting
    }

    #[inline]
    fn is_ahead(self) -> bool {
        self.opens.rounded() > 0.0
    }

    fn intersection(self, other: Self) -> Self {
        Self {
            opens: self.opens.later(other.opens),
            closes: smaller(self.closes, other.closes),
            at_once: self.at_once & other.at_once,
            lasting: self.lasting & other.lasting,
        }
    }
}

/// Whether there is more than a point between two times, whatever rounding does.
#[inline]
fn are_apart(first: f64, second: f64, error: f64) -> bool {
    first * (1.0 + 1e-9) + 4.0 * error < second
}

/// How long a process can go on acting within its invariant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stay {
    Unbounded,
    Until(f64),
    /// It takes a search.
    Unknown,
}

/// What a process can do at the instant, and what the future holds for it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outlook {
    /// Its invariant holds just after the instant.
    pub can_stay: bool,
    /// Some comparison is on its boundary.
    pub on_boundary: bool,
    /// The guards of a synchronisation on an urgent channel hold, at the instant and just after it.
    pub hurried: [bool; 2],
    /// A transition is enabled that needs no delay to be over.
    pub is_due: bool,
    /// One is enabled that is not urgent; and one of those stays so.
    pub races: [bool; 2],
    /// When the next window opens from which a delay can be drawn, and when the next closes.
    pub opens: Time,
    pub closes: f64,
    /// When anything else changes, and how far rounding can be off in any of those.
    pub changes: Time,
    pub error: f64,
    pub stay: Stay,
    /// The end of the invariant.
    pub deadline: f64,
    /// Whether some bound that is still to come is strict.
    pub is_strict: bool,
    /// The window that opens first, with the position of its transition, and when any other opens.
    pub first: (Window, usize),
    pub second_opens: f64,
}

impl Outlook {
    /// Of a process that can do nothing, and can stay for ever.
    pub const EMPTY: Self = Self {
        can_stay: true,
        on_boundary: false,
        hurried: [false; 2],
        is_due: false,
        races: [false; 2],
        opens: Time::NEVER,
        closes: f64::INFINITY,
        changes: Time::NEVER,
        error: 0.0,
        stay: Stay::Unbounded,
        deadline: f64::INFINITY,
        is_strict: false,
        first: (Window { opens: Time::NEVER, ..Window::ALWAYS }, usize::MAX),
        second_opens: f64::INFINITY,
    };

    #[inline]
    pub fn add_enabled(&mut self, transition: &Transition) {
        self.is_due |= transition.rank.is_due();
        if !transition.is_urgent {
            self.races = [true, self.races[1] | transition.lasting];
        }
    }
}

pub(crate) struct Windows<'a> {
    rules: &'a Rules<'a>,
    pub outlook: Outlook,
    /// Whether there has been no invariant and no guard that can hold, so that the outlook is empty.
    pub is_empty: bool,
    /// The end of the last window in which the process can act, and of the last that may be a point or empty.
    last: [f64; 2],
}

impl<'a> Windows<'a> {
    #[inline]
    pub fn new(rules: &'a Rules<'a>) -> Self {
        Self { rules, outlook: Outlook::EMPTY, is_empty: true, last: [0.0; 2] }
    }

    /// For a location that has windows: adds the transitions that a process can start now, and those
    /// that it can start later, which are neither `at_once` nor `lasting`.
    ///
    /// Gives up at an error or a broken invariant, of which only running the code can tell properly.
    #[inline(always)]
    pub fn find(
        &mut self,
        process: usize,
        location: &Location,
        found: &mut Transitions,
    ) -> Option<()> {
        let (cx, own) = (self.rules.cx, &self.rules.cx.tables.processes[process]);
        cx.m.enter_quietly(own.frame);
        if location.invariant.code.is_some() {
            self.add_invariant(&location.invariant)?;
        }
        let edges = &cx.tables.templates[own.template as usize].edges;
        for &index in &location.starts {
            let edge = &edges[index as usize];
            for binding in 0..edge.bindings {
                cx.bind(edge, binding);
                if self.holds(&edge.guard)? {
                    self.add_edge(
                        Part { process: process as u32, edge: index, binding },
                        edge,
                        found,
                    )?;
                }
            }
        }
        if self.is_bounded() {
            let [last, last_point] = self.last;
            let is_known = last_point <= last * (1.0 + 1e-15);
            self.outlook.stay = if is_known { Stay::Until(last) } else { Stay::Unknown };
        }
        Some(())
    }

    #[inline(never)]
    fn add_invariant(&mut self, invariant: &Condition) -> Option<()> {
        let mut window = Window::ALWAYS;
        (self.narrow(&mut window, invariant)? && window.at_once).then_some(())?;
        let outlook = &mut self.outlook;
        (outlook.can_stay, outlook.deadline, outlook.closes) =
            (window.lasting, window.closes, window.closes);
        self.is_empty = false;
        Some(())
    }

    #[inline(always)]
    fn is_bounded(&self) -> bool {
        self.outlook.deadline < f64::INFINITY
    }

    /// The part of a condition that time does not change.
    #[inline(always)]
    fn holds(&self, condition: &Condition) -> Option<bool> {
        let cx = self.rules.cx;
        condition.discrete.map_or(Some(true), |id| cx.code.condition(id, cx.m).ok())
    }

    /// Intersects a window with that of a condition. Returns false if nothing can be left of it.
    #[inline(always)]
    fn narrow(&mut self, window: &mut Window, condition: &Condition) -> Option<bool> {
        Some(self.holds(condition)? && self.narrow_by_clocks(window, &condition.bounds)?)
    }

    #[inline(always)]
    fn narrow_by_clocks(&mut self, window: &mut Window, bounds: &[ClockBound]) -> Option<bool> {
        let cx = self.rules.cx;
        for &ClockBound { clock, relation, bound } in bounds {
            let (clock, bound) = (cx.cell(clock)?, cx.number(bound).ok()?);
            let (since, span, radius) = cx.m.time_of(clock, bound)?;
            let (is_lower, is_upper) = (relation >= Relation::Equal, relation <= Relation::Equal);
            let delay = (since - cx.m.now()) + span;
            if delay > radius {
                self.outlook.error = larger(self.outlook.error, radius);
                self.outlook.is_strict |= matches!(relation, Relation::Less | Relation::Greater);
                if is_lower {
                    (window.opens, window.at_once, window.lasting) =
                        (window.opens.later(since + span), false, false);
                }
                if is_upper {
                    window.closes = smaller(window.closes, since.rounded_sum(span));
                }
            } else if delay >= -radius {
                let is_shifted = cx.m.present() == Phase::Shifted;
                let side =
                    if is_shifted { sign(cx.m.infinitesimal(clock) - bound.slope) } else { 0.0 };
                window.at_once &= relation.holds(side as i32, 0);
                self.outlook.on_boundary = true;
                if is_upper {
                    (window.closes, window.lasting) = (cx.m.now().rounded(), false);
                }
            } else if is_upper || delay.is_nan() {
                return (!delay.is_nan()).then_some(false);
            }
        }
        Some(true)
    }

    /// Narrows a window to where the invariants hold after an edge.
    #[inline(always)]
    fn narrow_by_target(&mut self, window: &mut Window, edge: &Edge) -> Option<bool> {
        let Arrival::Provided(condition) = &edge.arrival else { return Some(true) };
        self.narrow(window, condition)
    }

    /// For an edge whose guard's discrete part holds.
    #[inline(never)]
    fn add_edge(&mut self, part: Part, edge: &Edge, found: &mut Transitions) -> Option<()> {
        let (cx, mut window) = (self.rules.cx, Window::ALWAYS);
        self.is_empty = false;
        if !self.narrow_by_clocks(&mut window, &edge.guard.bounds)? {
            return Some(());
        }
        let (channel, mut is_urgent) =
            (cx.channel_of_binding(edge, part.binding).ok()?, edge.urgent);
        if let Some(index) = channel {
            if edge.partners == Partners::One && !cx.channel(index).needs_no_receiver() {
                return self.add_receivers(part, index, window, found);
            }
            if cx.channel(index).urgent {
                is_urgent = true;
                self.hurry(window);
            }
        }
        if self.narrow_by_target(&mut window, edge)? {
            self.note_last(window);
            self.add((part, None), channel, is_urgent, window, found);
        }
        Some(())
    }

    /// `guard` is the window of the sender's guard.
    #[inline(never)]
    fn add_receivers(
        &mut self,
        sender: Part,
        index: u32,
        guard: Window,
        found: &mut Transitions,
    ) -> Option<()> {
        let (cx, channel, mut own) = (self.rules.cx, self.rules.cx.channel(index), guard);
        let can_arrive = self.narrow_by_target(&mut own, cx.edge(sender))?;
        let is_urgent = channel.urgent || cx.edge(sender).urgent;
        for &process in channel.listeners.iter().filter(|&&it| it != sender.process) {
            let template = cx.tables.template_of(process as usize);
            cx.m.enter_quietly(cx.tables.processes[process as usize].frame);
            for &position in &template.locations[cx.m.location(process as usize) as usize].edges {
                let edge = &template.edges[position as usize];
                for binding in bindings_for(edge, index) {
                    cx.bind(edge, binding);
                    let (heard, mut listens) =
                        (cx.channel_of_binding(edge, binding).ok(), Window::ALWAYS);
                    if heard.is_some_and(|it| it != Some(index))
                        || !self.narrow(&mut listens, &edge.guard)?
                    {
                        continue;
                    }
                    heard?;
                    if channel.urgent {
                        self.hurry(guard.intersection(listens));
                    }
                    let mut window = own.intersection(listens);
                    if can_arrive {
                        self.note_last(window);
                    }
                    if can_arrive && self.narrow_by_target(&mut window, edge)? {
                        let parts = (sender, Some(Part { process, edge: position, binding }));
                        self.add(parts, Some(index), is_urgent || edge.urgent, window, found);
                    }
                }
            }
        }
        cx.m.enter_quietly(cx.tables.processes[sender.process as usize].frame);
        Some(())
    }

    /// An urgent channel stops time as soon as its guards hold.
    fn hurry(&mut self, guards: Window) {
        let Outlook { hurried: [at_once, lasting], changes, second_opens, .. } = &mut self.outlook;
        (*at_once, *lasting) = (*at_once || guards.at_once, *lasting || guards.lasting);
        *second_opens = second_opens.min(guards.opens.rounded());
        if guards.is_ahead() {
            *changes = changes.earlier(guards.opens);
        }
    }

    #[inline(always)]
    fn note_last(&mut self, window: Window) {
        if self.is_bounded() {
            let (opens, closes) =
                (window.opens.rounded(), smaller(window.closes, self.outlook.deadline));
            if window.is_open() || window.is_ahead() && are_apart(opens, closes, self.outlook.error)
            {
                self.last[0] = larger(self.last[0], closes);
            } else if window.is_ahead() && !are_apart(closes, opens, self.outlook.error) {
                self.last[1] = larger(self.last[1], closes);
            }
        }
    }

    #[inline(always)]
    fn add(
        &mut self,
        (initiator, receiver): (Part, Option<Part>),
        channel: Option<u32>,
        is_urgent: bool,
        window: Window,
        found: &mut Transitions,
    ) {
        let (outlook, Window { opens, closes, at_once, lasting }) = (&mut self.outlook, window);
        if window.is_ahead() {
            let is_wide =
                are_apart(opens.rounded(), smaller(closes, outlook.deadline), outlook.error);
            let next =
                if is_wide && !is_urgent { &mut outlook.opens } else { &mut outlook.changes };
            *next = next.earlier(opens);
        } else if !window.is_open() {
            return;
        }
        if closes < outlook.closes && closes > self.rules.cx.m.now().rounded() {
            outlook.closes = closes;
        }
        if !self.rules.respects_commitment([initiator].into_iter().chain(receiver)) {
            return;
        }
        let transition =
            self.rules.transition([Some(initiator), receiver], channel, is_urgent, &[]);
        let transition = Transition { at_once, lasting, ..transition };
        if window.is_open() {
            outlook.add_enabled(&transition);
        }
        let mut other = opens.rounded();
        if other < outlook.first.0.opens.rounded() {
            other = outlook.first.0.opens.rounded();
            outlook.first = (window, found.list.len());
        }
        outlook.second_opens = smaller(other, outlook.second_opens);
        found.list.push(transition);
    }
}
