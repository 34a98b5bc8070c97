//! Small random timed automata, and a model checker for them that shares nothing with the verifier.
//! It walks the region graph (Alur and Dill 1994), with one valuation standing for each region.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use crate::generate::Dice;

/// Ticks in a unit of time.
pub const UNIT: i64 = 1_000_000;
const CLOCKS: [&str; 3] = ["x", "y", "z"];
const LARGEST: i64 = 2;
const LOCATIONS: usize = 3;
const CHANNELS: [&str; 3] = ["hand", "cast", "hurry"];

/// `clock - other`, or the clock alone, against a constant.
#[derive(Clone, Copy, Debug)]
struct Comparison {
    clock: usize,
    other: Option<usize>,
    relation: &'static str,
    constant: i64,
}

#[derive(Clone, Debug)]
enum Formula {
    True,
    Counter(usize),
    At(usize, usize),
    Clocks(Comparison),
    Not(Box<Self>),
    Both(Box<[Self; 2]>),
    Either(Box<[Self; 2]>),
}

#[derive(Clone, Copy, Debug)]
enum Update {
    Set(usize, i64),
    Copy(usize, usize),
    Count,
}

#[derive(Debug)]
struct Edge {
    process: usize,
    ends: [usize; 2],
    guard: Formula,
    /// The channel, and whether it sends.
    sync: Option<(&'static str, bool)>,
    updates: Vec<Update>,
}

/// A network, and two conditions on its states.
#[derive(Debug)]
pub struct Case {
    /// By process and location: `urgent`, `committed` or nothing, and the invariant.
    locations: Vec<Vec<(&'static str, Formula)>>,
    edges: Vec<Edge>,
    conditions: [Formula; 2],
    /// Whether clocks are subtracted or copied.
    pub is_tangled: bool,
}

/// Where the processes are, and the values.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct State {
    pub locations: Vec<usize>,
    pub counter: usize,
    pub ticks: [i64; 3],
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::True => write!(f, "true"),
            Self::Counter(value) => write!(f, "n == {value}"),
            Self::At(process, location) => write!(f, "P{process}.l{location}"),
            Self::Clocks(Comparison { clock, other, relation, constant }) => {
                let other = other.map(|it| format!(" - {}", CLOCKS[it])).unwrap_or_default();
                write!(f, "{}{other} {relation} {constant}", CLOCKS[*clock])
            }
            Self::Not(operand) => write!(f, "!({operand})"),
            Self::Both(pair) => write!(f, "({} && {})", pair[0], pair[1]),
            Self::Either(pair) => write!(f, "({} || {})", pair[0], pair[1]),
        }
    }
}

impl Formula {
    fn holds(&self, state: &State) -> bool {
        match self {
            Self::True => true,
            Self::Counter(value) => state.counter == *value,
            Self::At(process, location) => state.locations[*process] == *location,
            Self::Clocks(Comparison { clock, other, relation, constant }) => {
                let value = state.ticks[*clock] - other.map_or(0, |it| state.ticks[it]);
                relation
                    .contains(["<", "=", ">"][(value.cmp(&(constant * UNIT)) as i8 + 1) as usize])
            }
            Self::Not(operand) => !operand.holds(state),
            Self::Both(pair) => pair.iter().all(|it| it.holds(state)),
            Self::Either(pair) => pair.iter().any(|it| it.holds(state)),
        }
    }
}

struct Maker<'a> {
    dice: Dice<'a>,
    processes: usize,
    is_tangled: bool,
}

impl Maker<'_> {
    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.dice.below(all.len())]
    }

    fn comparison(&mut self) -> Formula {
        let clock = self.dice.below(3);
        let other =
            (self.is_tangled && self.dice.below(3) == 2).then(|| (clock + self.pick(&[1, 2])) % 3);
        let (relation, constant) =
            (self.pick(&[">=", ">", "<=", "<", "=="]), self.pick(&[1, LARGEST, 0, 1]));
        Formula::Clocks(Comparison { clock, other, relation, constant })
    }

    fn formula(&mut self, depth: usize, is_query: bool) -> Formula {
        let pair = |it: &mut Self| Box::new([(); 2].map(|()| it.formula(depth - 1, is_query)));
        match self.dice.below(if depth == 0 { 4 } else { 8 }) {
            0 | 1 if is_query => {
                Formula::At(self.dice.below(self.processes), self.dice.below(LOCATIONS))
            }
            0 => Formula::True,
            1 | 2 => self.comparison(),
            3 => Formula::Counter(self.dice.below(3)),
            4 | 5 => Formula::Both(pair(self)),
            6 => Formula::Either(pair(self)),
            _ => Formula::Not(self.formula(depth - 1, is_query).into()),
        }
    }

    fn location(&mut self) -> (&'static str, Formula) {
        let (clock, relation, constant) =
            (self.dice.below(3), self.pick(&["<=", "<=", "<"]), self.pick(&[LARGEST, 1]));
        match self.dice.below(12) {
            0..5 => ("", Formula::True),
            5..10 => ("", Formula::Clocks(Comparison { clock, other: None, relation, constant })),
            _ => (self.pick(&["urgent", "committed"]), Formula::True),
        }
    }

    fn update(&mut self) -> Update {
        match (self.dice.below(10), self.dice.below(3)) {
            (0..6, clock) => Update::Set(clock, 0),
            (6, clock) => Update::Set(clock, 1),
            (7, clock) if self.is_tangled => Update::Copy(clock, (clock + 1) % 3),
            _ => Update::Count,
        }
    }

    fn edge(&mut self, process: usize, from: usize) -> Edge {
        let sync =
            (self.dice.below(3) == 2).then(|| (self.pick(&CHANNELS), self.pick(&[true, false])));
        let guard = match sync {
            Some(("hurry", _)) => Formula::Counter(self.dice.below(3)),
            _ => self.formula(1, false),
        };
        let (to, updates) =
            ((from + 1 + self.dice.below(LOCATIONS)) % LOCATIONS, self.dice.below(3));
        Edge {
            process,
            ends: [from, to],
            guard,
            sync,
            updates: (0..updates).map(|_| self.update()).collect(),
        }
    }
}

impl Case {
    /// Zeros give the simplest.
    pub fn new(numbers: &[u16]) -> Self {
        let mut dice = Dice(numbers.iter());
        let (processes, is_tangled) = (1 + dice.below(3), dice.below(4) == 3);
        let mut maker = Maker { dice, processes, is_tangled };
        let conditions = [(); 2].map(|()| maker.formula(2, true));
        let locations =
            (0..processes).map(|_| (0..LOCATIONS).map(|_| maker.location()).collect()).collect();
        let sources =
            (0..processes).flat_map(|process| [0, 1, 2, 0, 1, 2].map(|from| (process, from)));
        let edges = sources.map(|(process, from)| maker.edge(process, from)).collect();
        Self { locations, edges, conditions, is_tangled }
    }

    /// The network, with a rate in each location that has no other reason to be left.
    pub fn sketch(&self) -> String {
        let mut text = String::from(
            "clock x, y, z; int[0,2] n; chan hand; broadcast chan cast; urgent chan hurry;\n",
        );
        for (process, locations) in self.locations.iter().enumerate() {
            text += &format!("process P{process}\n");
            for (index, location) in locations.iter().enumerate() {
                text += &match location {
                    ("", Formula::True) => format!("at l{index} | rate 1\n"),
                    ("", invariant) => format!("at l{index} | inv {invariant}\n"),
                    (kind, _) => format!("at l{index} | {kind}\n"),
                };
            }
            for Edge { ends: [from, to], guard, sync, updates, .. } in
                self.edges.iter().filter(|it| it.process == process)
            {
                let sync = sync.map(|(channel, sends)| {
                    format!(" | sync {channel}{}", if sends { '!' } else { '?' })
                });
                let updates = Vec::from_iter(updates.iter().map(|update| match *update {
                    Update::Set(clock, value) => format!("{} = {value}", CLOCKS[clock]),
                    Update::Copy(clock, source) => {
                        format!("{} = {}", CLOCKS[clock], CLOCKS[source])
                    }
                    Update::Count => "n = (n + 1) % 3".into(),
                }));
                text += &format!(
                    "l{from} -> l{to} | guard {guard}{} | do {}\n",
                    sync.unwrap_or_default(),
                    updates.join(", ")
                );
            }
        }
        text
    }

    /// The initial state.
    pub fn start(&self) -> State {
        State { locations: vec![0; self.locations.len()], counter: 0, ticks: [0; 3] }
    }

    fn kind(&self, state: &State, process: usize) -> &str {
        self.locations[process][state.locations[process]].0
    }

    fn is_valid(&self, state: &State) -> bool {
        self.locations.iter().zip(&state.locations).all(|(all, &at)| all[at].1.holds(state))
    }

    /// The sets of edges whose guards let them be taken together.
    fn teams(&self, state: &State) -> Vec<Vec<&Edge>> {
        let able = Vec::from_iter(
            self.edges
                .iter()
                .filter(|it| it.ends[0] == state.locations[it.process] && it.guard.holds(state)),
        );
        let mut teams = Vec::new();
        for &edge in &able {
            let listens = |it: &&&Edge| {
                it.process != edge.process && it.sync == edge.sync.map(|(name, _)| (name, false))
            };
            match edge.sync {
                None => teams.push(vec![edge]),
                Some((_, false)) => {}
                Some(("cast", _)) => teams.extend((0..self.locations.len()).fold(
                    vec![vec![edge]],
                    |teams, process| {
                        let own = able.iter().filter(listens).filter(|it| it.process == process);
                        let longer = Vec::from_iter(own.flat_map(|&it| {
                            teams.iter().map(move |team| [&team[..], &[it]].concat())
                        }));
                        if longer.is_empty() { teams } else { longer }
                    },
                )),
                Some(_) => {
                    teams.extend(able.iter().filter(listens).map(|&other| vec![edge, other]))
                }
            }
        }
        teams
    }

    /// The states after one transition.
    pub fn moves(&self, state: &State) -> Vec<State> {
        let is_committed = |process| self.kind(state, process) == "committed";
        let is_free = !(0..self.locations.len()).any(is_committed);
        let take = |team: Vec<&Edge>| {
            let mut next = state.clone();
            team.iter().for_each(|edge| next.locations[edge.process] = edge.ends[1]);
            for update in team.iter().flat_map(|edge| &edge.updates) {
                match *update {
                    Update::Set(clock, value) => next.ticks[clock] = value * UNIT,
                    Update::Copy(clock, source) => next.ticks[clock] = next.ticks[source],
                    Update::Count => next.counter = (next.counter + 1) % 3,
                }
            }
            (self.is_valid(&next) && (is_free || team.iter().any(|it| is_committed(it.process))))
                .then_some(next)
        };
        self.teams(state).into_iter().filter_map(take).collect()
    }

    /// The state after a delay, if that is allowed.
    pub fn wait(&self, state: &State, ticks: i64) -> Option<State> {
        let is_urgent = (0..self.locations.len())
            .any(|process| !self.kind(state, process).is_empty())
            || self.teams(state).iter().any(|team| team[0].sync == Some(("hurry", true)));
        let later = State { ticks: state.ticks.map(|it| it + ticks), ..state.clone() };
        (ticks == 0 || !is_urgent && self.is_valid(&later)).then_some(later)
    }

    /// The next region in time.
    fn soon(&self, state: &State) -> Option<State> {
        let fractions = state.ticks.map(|it| it % UNIT);
        self.wait(
            state,
            if fractions.contains(&0) { 1 } else { UNIT - fractions.into_iter().max()? },
        )
    }

    /// The reachable regions.
    pub fn regions(&self) -> Regions<'_> {
        let mut all =
            Regions { case: self, states: vec![self.start()], later: Vec::new(), next: Vec::new() };
        let mut numbers = HashMap::from([(self.start(), 0)]);
        while let Some(state) = all.states.get(all.next.len()).cloned() {
            let mut number = |state: State| {
                *numbers.entry(state.representative()).or_insert_with_key(|new| {
                    all.states.push(new.clone());
                    all.states.len() - 1
                })
            };
            all.later.push(self.soon(&state).map(&mut number));
            all.next.push(self.moves(&state).into_iter().map(number).collect());
        }
        all
    }
}

impl State {
    /// Keeps the order of the fractions, and closes gaps that no constant can tell from wider ones.
    fn representative(self) -> Self {
        let sorted = |part: fn(i64) -> i64| {
            Vec::from_iter(BTreeSet::from_iter(self.ticks.map(part).into_iter().chain([0])))
        };
        let (wholes, fractions) = (sorted(|it| it / UNIT), sorted(|it| it % UNIT));
        let ticks = self.ticks.map(|it| {
            let gaps = wholes.windows(2).filter(|pair| pair[1] <= it / UNIT);
            let whole: i64 = gaps.map(|pair| (pair[1] - pair[0]).min(LARGEST + 3)).sum();
            whole * UNIT + fractions.iter().filter(|&&other| other < it % UNIT).count() as i64 * 10
        });
        Self { ticks, ..self }
    }
}

/// A region graph.
pub struct Regions<'a> {
    case: &'a Case,
    states: Vec<State>,
    later: Vec<Option<usize>>,
    next: Vec<Vec<usize>>,
}

impl Regions<'_> {
    /// The greatest subset of `set` whose members all `stay`.
    fn greatest(mut set: Vec<bool>, stays: impl Fn(usize, &[bool]) -> bool) -> Vec<bool> {
        loop {
            let before = set.clone();
            (0..set.len()).rev().for_each(|it| set[it] = set[it] && stays(it, &set));
            if set == before {
                return set;
            }
        }
    }

    /// From where a maximal run stays in `set`.
    fn always(&self, set: Vec<bool>) -> Vec<bool> {
        let onward = |it: usize| self.next[it].iter().chain(&self.later[it]);
        Self::greatest(set, |it, set| {
            onward(it).next().is_none() || onward(it).any(|&next| set[next])
        })
    }

    /// Queries of each kind, with their verdicts.
    pub fn verdicts(&self) -> [(String, bool); 8] {
        let [p, q] = &self.case.conditions;
        let truths = |formula: &Formula, wanted| {
            Vec::from_iter(self.states.iter().map(|it| formula.holds(it) == wanted))
        };
        let meet = |a: &[bool], b: &[bool]| a.iter().zip(b).any(|(a, b)| a & b);
        let stuck = Self::greatest(self.next.iter().map(Vec::is_empty).collect(), |it, set| {
            self.later[it].is_none_or(|it| set[it])
        });
        let (ps, avoids_q) = (truths(p, true), self.always(truths(q, false)));
        [
            (format!("E<> {p}"), ps.contains(&true)),
            (format!("A[] {q}"), !truths(q, false).contains(&true)),
            ("A[] not deadlock".into(), !stuck.contains(&true)),
            (format!("E<> deadlock && {p}"), meet(&stuck, &ps)),
            (
                format!("A[] {p} imply deadlock"),
                !ps.iter().zip(&stuck).any(|(p, stuck)| p & !stuck),
            ),
            (format!("E[] {p}"), self.always(ps.clone())[0]),
            (format!("A<> {q}"), !avoids_q[0]),
            (format!("{p} --> {q}"), !meet(&ps, &avoids_q)),
        ]
    }
}
