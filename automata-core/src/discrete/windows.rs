//! Enabling windows: for each transition that a process can start, the interval of absolute time in
//! which it is enabled, as long as nothing but time changes.
//!
//! They hold what [`Rules::enabled`] would find at every time to come. A new kind of guard with a
//! closed form gets its window in [`Windows::narrow`].

use super::partners::bindings_for;
use super::{Rules, Transition, Transitions};
use crate::program::{
    Arrival, ClockBound, Condition, ConditionKind, Edge, Location, Part, Partners, Relation,
};
use crate::real::{larger, sign};
use crate::time::Time;
use crate::vm::Phase;

/// An end that lies within rounding of the present is the present. Whether a later end is strict
/// is settled when the time comes, since the process is then looked at again.
#[derive(Clone, Copy)]
struct Window {
    /// Zero if it has opened.
    opens: Time,
    closes: Time,
    /// Whether it holds the present instant, and the time just after.
    at_once: bool,
    lasting: bool,
}

impl Window {
    const ALWAYS: Self =
        Self { opens: Time::ZERO, closes: Time::NEVER, at_once: true, lasting: true };

    #[inline]
    fn is_open(self) -> bool {
        self.at_once | self.lasting
    }

    /// Whether it is more than a point, whatever rounding does.
    #[inline]
    fn is_wide(self, error: f64) -> bool {
        self.opens.rounded() * (1.0 + 1e-9) + 4.0 * error < self.closes.rounded()
    }
}

/// How long a process can go on acting within its invariant.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stay {
    Unbounded,
    Until(Time),
    /// It takes a search.
    Unknown,
}

/// What the future holds for a process, besides the transitions that are enabled now.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    /// Its invariant holds just after the instant.
    pub can_stay: bool,
    /// The guards of a synchronisation on an urgent channel hold, at the instant and just after it.
    pub hurried: [bool; 2],
    /// When the next window opens from which a delay can be drawn.
    pub opens: Time,
    /// When anything else changes, and how far rounding can be off in that.
    pub changes: Time,
    pub error: f64,
    pub stay: Stay,
    /// Some comparison is on its boundary.
    pub on_boundary: bool,
}

struct Windows<'a> {
    rules: Rules<'a>,
    now: Time,
    outlook: Outlook,
    /// The end of the last window in which the process can act, and of the last that may be a point or empty.
    last: [Time; 2],
    found: &'a mut Transitions,
}

impl Rules<'_> {
    /// Adds the transitions that a process can start now, from a location that has windows.
    ///
    /// Gives up at an error or a broken invariant, of which only running the code can tell properly.
    #[inline(always)]
    pub fn windows(
        &self,
        process: usize,
        location: &Location,
        found: &mut Transitions,
    ) -> Option<Outlook> {
        let (cx, own) = (self.cx, &self.cx.tables.processes[process]);
        let (never, stay) = (Time::NEVER, Stay::Unbounded);
        let outlook = Outlook {
            can_stay: true,
            hurried: [false; 2],
            opens: never,
            changes: never,
            error: 0.0,
            stay,
            on_boundary: false,
        };
        let mut it =
            Windows { rules: *self, now: cx.m.now(), outlook, last: [Time::ZERO; 2], found };
        let mut invariant = Window::ALWAYS;
        cx.m.enter_quietly(own.frame);
        if location.invariant.code.is_some() {
            (it.narrow(&mut invariant, &location.invariant)? && invariant.at_once).then_some(())?;
            (it.outlook.can_stay, it.outlook.changes) = (invariant.lasting, invariant.closes);
        }
        let edges = &cx.tables.templates[own.template as usize].edges;
        for &index in &location.starts {
            let edge = &edges[index as usize];
            for binding in 0..edge.bindings {
                let mut guard = Window { lasting: true, ..invariant };
                cx.bind(edge, binding);
                if it.narrow(&mut guard, &edge.guard)? {
                    it.add_edge(
                        Part { process: process as u32, edge: index, binding },
                        edge,
                        guard,
                    )?;
                }
            }
        }
        if invariant.closes < never {
            let [last, last_point] = it.last;
            let is_known = last_point.rounded() <= last.rounded() * (1.0 + 1e-15);
            it.outlook.stay = if is_known { Stay::Until(last) } else { Stay::Unknown };
        }
        Some(it.outlook)
    }
}

impl Windows<'_> {
    /// Intersects a window with that of a condition. Returns false if nothing can be left of it.
    #[inline(always)]
    fn narrow(&mut self, window: &mut Window, condition: &Condition) -> Option<bool> {
        let cx = self.rules.cx;
        let holds =
            |code: Option<_>| code.map_or(Some(true), |id| cx.code.condition(id, cx.m).ok());
        match &condition.kind {
            ConditionKind::Discrete => holds(condition.code),
            ConditionKind::Clocks { discrete, bounds } => {
                let mut is_left = holds(*discrete)?;
                for bound in bounds {
                    is_left = is_left && self.narrow_by_clock(window, bound)?;
                }
                Some(is_left)
            }
            ConditionKind::General => None,
        }
    }

    #[inline(always)]
    fn narrow_by_clock(
        &mut self,
        window: &mut Window,
        &ClockBound { clock, relation, bound }: &ClockBound,
    ) -> Option<bool> {
        let cx = self.rules.cx;
        let (clock, bound) = (cx.cell(clock)?, cx.number(bound).ok()?);
        let (time, radius) = cx.m.time_of(clock, bound)?;
        let (is_lower, is_upper) = (relation >= Relation::Equal, relation <= Relation::Equal);
        match time - self.now {
            delay if delay > radius => {
                self.outlook.error = larger(self.outlook.error, radius);
                if is_lower {
                    (window.opens, window.at_once, window.lasting) =
                        (window.opens.max(time), false, false);
                }
                if is_upper {
                    window.closes = window.closes.min(time);
                }
            }
            delay if delay < -radius => return Some(!is_upper),
            delay if delay.is_nan() => return None,
            _ => {
                let is_shifted = cx.m.present() == Phase::Shifted;
                let side =
                    if is_shifted { sign(cx.m.infinitesimal(clock) - bound.slope) } else { 0.0 };
                window.at_once &= relation.holds(side as i32, 0);
                self.outlook.on_boundary = true;
                if is_upper {
                    (window.closes, window.lasting) = (self.now, false);
                }
            }
        }
        Some(true)
    }

    /// The part of a window in which the invariants hold after an edge.
    #[inline(always)]
    fn arriving(&mut self, mut window: Window, edge: &Edge) -> Option<Option<Window>> {
        let Arrival::Provided(condition) = &edge.arrival else { return Some(Some(window)) };
        Some(self.narrow(&mut window, condition)?.then_some(window))
    }

    #[inline(always)]
    fn add_edge(&mut self, part: Part, edge: &Edge, guard: Window) -> Option<()> {
        let (cx, own) = (self.rules.cx, self.arriving(guard, edge)?);
        let channel = cx.channel_of_binding(edge, part.binding).ok()?;
        let is_hurried = channel.is_some_and(|it| cx.channel(it).urgent);
        if let Some(channel) = channel
            .filter(|&it| edge.partners == Partners::One && !cx.channel(it).needs_no_receiver())
        {
            return self.add_receivers(part, channel, guard, own);
        }
        if is_hurried {
            self.hurry(guard);
        }
        if let Some(window) = own {
            self.note_last(window);
            self.add([Some(part), None], channel, is_hurried | edge.urgent, window);
        }
        Some(())
    }

    /// `guard` is the window of the sender's guard, and `own` the part of it that its target allows.
    #[inline(never)]
    fn add_receivers(
        &mut self,
        sender: Part,
        index: u32,
        guard: Window,
        own: Option<Window>,
    ) -> Option<()> {
        let (cx, channel) = (self.rules.cx, self.rules.cx.channel(index));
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
                        self.hurry(both(guard, listens));
                    }
                    let Some(window) = own.map(|own| both(own, listens)) else { continue };
                    self.note_last(window);
                    if let Some(window) = self.arriving(window, edge)? {
                        let receiver = Part { process, edge: position, binding };
                        self.add(
                            [Some(sender), Some(receiver)],
                            Some(index),
                            is_urgent || edge.urgent,
                            window,
                        );
                    }
                }
            }
        }
        cx.m.enter_quietly(cx.tables.processes[sender.process as usize].frame);
        Some(())
    }

    /// An urgent channel stops time as soon as its guards hold.
    fn hurry(&mut self, guards: Window) {
        let Outlook { hurried: [at_once, lasting], changes, .. } = &mut self.outlook;
        (*at_once, *lasting) = (*at_once || guards.at_once, *lasting || guards.lasting);
        if guards.opens > self.now {
            *changes = changes.min(guards.opens);
        }
    }

    #[inline(always)]
    fn note_last(&mut self, window: Window) {
        let reversed = Window { opens: window.closes, closes: window.opens, ..window };
        if window.is_open() || window.opens > self.now && window.is_wide(self.outlook.error) {
            self.last[0] = self.last[0].max(window.closes);
        } else if window.opens > self.now && !reversed.is_wide(self.outlook.error) {
            self.last[1] = self.last[1].max(window.closes);
        }
    }

    #[inline(always)]
    fn add(
        &mut self,
        parts: [Option<Part>; 2],
        channel: Option<u32>,
        is_urgent: bool,
        window: Window,
    ) {
        let (outlook, Window { opens, closes, at_once, lasting }) = (&mut self.outlook, window);
        if closes < outlook.changes && closes > self.now {
            outlook.changes = closes;
        }
        if window.is_open() {
            if self.rules.respects_commitment(parts.into_iter().flatten()) {
                let transition = self.rules.transition(parts, channel, is_urgent, &[]);
                self.found.list.push(Transition { at_once, lasting, ..transition });
            }
        } else if opens > self.now {
            let first = if !is_urgent && window.is_wide(outlook.error) {
                &mut outlook.opens
            } else {
                &mut outlook.changes
            };
            *first = first.min(opens);
        }
    }
}

fn both(a: Window, b: Window) -> Window {
    let (at_once, lasting) = (a.at_once && b.at_once, a.lasting && b.lasting);
    Window { opens: a.opens.max(b.opens), closes: a.closes.min(b.closes), at_once, lasting }
}
