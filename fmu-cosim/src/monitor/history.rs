//! Bounded MITL over the part of a run that is known.
//!
//! Time is dense, and an instant can have several states. Each formula is turned into the set of
//! positions at which it surely holds, and that at which it still may.

use automata_lang::query::Formula;

/// A time, and the number of a state at that time.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Position(f64, u32);

/// The number of what comes just after an instant.
const AFTER: u32 = u32::MAX - 1;
const START: Position = Position(0.0, 0);
const NEVER: Position = Position(f64::INFINITY, 0);

/// Sorted intervals that do not touch, each without its end.
type Set = Vec<[Position; 2]>;

/// What follows the known part.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Future {
    Unknown,
    /// The last state stays for ever.
    Same,
    /// The run has ended.
    Nothing,
}

#[derive(Clone, Default)]
pub(super) struct History {
    /// The probes' truths from each position on; also at each transition, if those are kept.
    states: Vec<(Position, u64)>,
    /// The position that each transition leads to.
    transitions: Vec<Position>,
    last: Option<Position>,
}

fn later(a: Position, b: Position) -> Position {
    if a < b { b } else { a }
}

fn earlier(a: Position, b: Position) -> Position {
    if a < b { a } else { b }
}

fn successor(Position(time, number): Position) -> Position {
    Position(time, number.saturating_add(1))
}

fn union(mut intervals: Set) -> Set {
    intervals.retain(|[start, end]| start < end);
    intervals.sort_by(|[a, _], [b, _]| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    intervals.dedup_by(|next, kept| {
        let touches = next[0] <= kept[1];
        kept[1] = if touches { later(kept[1], next[1]) } else { kept[1] };
        touches
    });
    intervals
}

fn complement(set: &Set, end: Position) -> Set {
    let starts = [START].into_iter().chain(set.iter().map(|[_, end]| *end));
    union(starts.zip(set.iter().map(|[start, _]| *start).chain([end])).map(Into::into).collect())
}

impl History {
    pub fn clear(&mut self) {
        self.states.clear();
        self.transitions.clear();
        self.last = None;
    }

    pub fn add_point(&mut self, time: f64, truths: u64, keeps_transition: bool) {
        let position = match self.last {
            Some(Position(last, AFTER)) if last >= time => Position(last.next_up(), 0),
            Some(Position(last, number)) if last >= time => {
                Position(last, (number + 1).min(AFTER - 1))
            }
            _ => Position(time, 0),
        };
        self.transitions.extend(keeps_transition.then_some(position));
        self.add(position, truths);
    }

    pub fn add_stretch(&mut self, truths: u64) {
        self.add(Position(self.last.map_or(0.0, |last| last.0), AFTER), truths);
    }

    fn add(&mut self, position: Position, truths: u64) {
        if self.states.last().is_none_or(|&(_, last)| last != truths) {
            self.states.push((position, truths));
        }
        self.last = Some(position);
    }

    /// Whether the formula holds at the start, unless that depends on the unknown future.
    pub fn verdict(&self, formula: &Formula, future: Future) -> Option<bool> {
        let judge = Evaluation { history: self, future, known: successor(self.last?) };
        let holds =
            |is_sure| judge.set(formula, is_sure).first().is_some_and(|[start, _]| *start == START);
        let surely = holds(true);
        (surely || future != Future::Unknown || !holds(false)).then_some(surely)
    }
}

struct Evaluation<'a> {
    history: &'a History,
    future: Future,
    /// The end of the known part.
    known: Position,
}

impl Evaluation<'_> {
    fn end(&self) -> Position {
        if self.future == Future::Nothing { self.known } else { NEVER }
    }

    /// Where the formula surely holds, or where it may.
    fn set(&self, formula: &Formula, is_sure: bool) -> Set {
        let (History { states, transitions, .. }, end) = (self.history, self.end());
        let is_open = self.future == Future::Unknown;
        match formula {
            Formula::True => vec![[START, end]],
            Formula::Probe(probe) => {
                let ends = states.iter().skip(1).map(|&(start, _)| start).chain([if is_open {
                    self.known
                } else {
                    end
                }]);
                let holding =
                    states.iter().zip(ends).filter(|((_, truths), _)| truths >> probe & 1 == 1);
                let unknown = (is_open && !is_sure).then_some([self.known, end]);
                union(holding.map(|(&(start, _), end)| [start, end]).chain(unknown).collect())
            }
            Formula::Not(operand) => complement(&self.set(operand, !is_sure), end),
            Formula::All(operands) => {
                let failing = operands
                    .iter()
                    .flat_map(|operand| complement(&self.set(operand, is_sure), end));
                complement(&union(failing.collect()), end)
            }
            Formula::Next(operand) => {
                let inner = self.set(operand, is_sure);
                let holds = |at: Position| {
                    inner
                        .get(inner.partition_point(|[_, end]| *end <= at))
                        .is_some_and(|[start, _]| *start <= at)
                };
                let starts = [START].into_iter().chain(transitions.iter().copied());
                let before = starts
                    .zip(transitions)
                    .filter(|&(_, &next)| holds(next))
                    .map(|(start, &next)| [start, next]);
                let unknown = (is_open && !is_sure)
                    .then(|| [transitions.last().copied().unwrap_or(START), end]);
                union(before.chain(unknown).collect())
            }
            Formula::Until(pair, window) => {
                self.until(&self.set(&pair[0], is_sure), &self.set(&pair[1], is_sure), *window)
            }
        }
    }

    fn until(&self, holds: &Set, targets: &Set, [soonest, latest]: [f64; 2]) -> Set {
        let mut set = if soonest == 0.0 { targets.clone() } else { Vec::new() };
        for &[start, end] in holds {
            let met = targets[targets.partition_point(|[_, last]| *last <= start)..].iter();
            for &[first, last] in met.take_while(|[first, _]| *first <= end) {
                // The target can be the very position at which the left side stops holding.
                let (first, last) = (later(first, start), earlier(last, successor(end)));
                let from = Position(
                    self.shifted(first.0, latest),
                    if first.1 >= AFTER { AFTER } else { 0 },
                );
                let to = match soonest {
                    0.0 => last,
                    _ => {
                        Position(self.shifted(last.0, soonest), if last.1 == 0 { 0 } else { AFTER })
                    }
                };
                set.push([later(from, start), earlier(to, end)]);
            }
        }
        union(set)
    }

    /// `time - delay`, as one of the run's own instants if only rounding parts them.
    fn shifted(&self, time: f64, delay: f64) -> f64 {
        let (exact, slack, states) =
            (time - delay, 16.0 * f64::EPSILON * time, &self.history.states);
        let near = states.get(states.partition_point(|(start, _)| start.0 < exact - slack));
        near.map(|(start, _)| start.0)
            .filter(|&near| delay > 0.0 && time.is_finite() && near <= exact + slack)
            .unwrap_or(exact)
    }
}
