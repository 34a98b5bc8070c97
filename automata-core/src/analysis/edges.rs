//! What is known of each edge and location: the kind of its condition, whether the invariants hold
//! after it, and what its partners have to say.

use std::collections::BTreeSet;

use super::conditions::{classify, conjuncts, readings};
use super::interference::{Footprint, Interference};
use super::surfaces::undone_edges;
use super::{Cells, Classified, Span, Subsystems};
use crate::ir::{
    self, Direction, Effects, Int, LocationKind, Node, Place, Real, Statement, Summaries,
};
use crate::program::{Channel, ChannelKind, Exposure, Partners};
use crate::real::sign;
use crate::{FastPath, Settings};

/// An edge into more ways through branchpoints than this is tried.
const MOST_BRANCHES: u32 = 256;

/// The typed model's side of [`crate::program::Arrival`].
pub(crate) enum ArrivalFacts {
    Certain,
    Provided(Int, Classified),
    Tried,
}

pub(crate) struct EdgeFacts {
    pub guard: Classified,
    pub arrival: ArrivalFacts,
    pub partners: Partners,
    pub can_start: bool,
    /// Whether some transition that it takes part in is tried.
    pub(super) is_in_trials: bool,
    pub disturbs: bool,
    pub interferes: bool,
    pub undoes: Vec<u32>,
}

pub(crate) struct LocationFacts {
    pub invariant: Classified,
    pub rate_moves: bool,
    pub has_windows: bool,
    pub meets_committed: bool,
}

pub(crate) struct TemplateFacts {
    pub locations: Vec<LocationFacts>,
    pub edges: Vec<EdgeFacts>,
    /// What the certain arrivals take to be true of the parameters.
    pub premises: Vec<Int>,
}

pub(crate) struct Facts<'a> {
    pub(super) cells: &'a Cells<'a>,
    pub(super) subsystems: &'a Subsystems,
    pub(super) interference: Interference<'a>,
    pub templates: Vec<TemplateFacts>,
}

/// What some edge on a channel does. It is a set of flags.
#[derive(Clone, Copy, Default)]
struct Traits {
    is_tried: bool,
    /// The others are of listening edges alone.
    has_no_window: bool,
    can_refuse: bool,
    is_committed: bool,
}

impl Traits {
    fn or(self, other: Self) -> Self {
        Self {
            is_tried: self.is_tried || other.is_tried,
            has_no_window: self.has_no_window || other.has_no_window,
            can_refuse: self.can_refuse || other.can_refuse,
            is_committed: self.is_committed || other.is_committed,
        }
    }
}

impl EdgeFacts {
    fn has_window(&self) -> bool {
        self.guard.has_window()
            && match &self.arrival {
                ArrivalFacts::Certain => true,
                ArrivalFacts::Provided(_, kind) => kind.has_window(),
                ArrivalFacts::Tried => false,
            }
    }
}

impl<'a> Facts<'a> {
    pub fn new(
        cells: &'a Cells<'a>,
        subsystems: &'a Subsystems,
        summaries: &mut Summaries,
        channels: &[Channel],
        settings: &Settings,
    ) -> Self {
        let interference = Interference::new(cells, subsystems);
        let own = |index: usize| {
            let (source, processes) =
                (&cells.resolver.network.templates[index], &cells.usage.templates[index].processes);
            Analyser { cells, interference: &interference, summaries, index, source, processes }
                .facts(settings)
        };
        let templates = (0..cells.usage.templates.len()).map(own).collect();
        let mut facts = Self { cells, subsystems, interference, templates };
        facts.judge_partners(channels, settings);
        facts
    }

    /// The channels that an edge may have, and possibly more.
    fn channels_of(&self, template: usize, edge: &ir::Edge) -> Vec<usize> {
        let resolver = &self.cells.resolver;
        let accesses = Vec::from_iter(
            edge.sync.iter().flat_map(|(_, it)| Summaries::accesses(resolver.network, it)),
        );
        let processes = self.cells.usage.templates[template].processes.iter();
        let spans = processes.flat_map(|&it| resolver.spans(&accesses, Some(it)));
        let spans = BTreeSet::from_iter(spans.map(|span| (span.start, span.end)));
        spans
            .into_iter()
            .flat_map(|(start, end)| start..end)
            .filter_map(|it| resolver.layout.channel_at(it))
            .collect()
    }

    fn judge_partners(&mut self, channels: &[Channel], settings: &Settings) {
        let network = self.cells.resolver.network;
        let has_ranks =
            network.processes.iter().any(|it| it.priority != network.processes[0].priority);
        let mut traits = vec![Traits::default(); channels.len()];
        for (index, template) in network.templates.iter().enumerate() {
            for (edge, own) in template.edges.iter().zip(&self.templates[index].edges) {
                let listens = !matches!(edge.sync, Some((Direction::Send, _)));
                let found = Traits {
                    is_tried: matches!(own.arrival, ArrivalFacts::Tried),
                    has_no_window: listens && !own.has_window(),
                    can_refuse: listens
                        && (!matches!(own.arrival, ArrivalFacts::Certain)
                            || edge.urgent
                            || has_ranks),
                    is_committed: listens
                        && template.locations[edge.source].kind == LocationKind::Committed,
                };
                self.channels_of(index, edge)
                    .into_iter()
                    .for_each(|it| traits[it] = traits[it].or(found));
            }
        }
        for (index, template) in network.templates.iter().enumerate() {
            for (position, edge) in template.edges.iter().enumerate() {
                let used = self.channels_of(index, edge);
                let others = used.iter().fold(Traits::default(), |all, &it| all.or(traits[it]));
                let all =
                    |holds: &dyn Fn(&Channel) -> bool| used.iter().all(|&it| holds(&channels[it]));
                let TemplateFacts { locations, edges, .. } = &mut self.templates[index];
                let (own, source) = (&mut edges[position], &mut locations[edge.source]);
                let is_tried = matches!(own.arrival, ArrivalFacts::Tried);
                let is_alone = all(&|it| it.kind == ChannelKind::Label && it.listeners.len() == 1);
                let is_first = |it: &Channel| {
                    it.listeners
                        .first()
                        .is_some_and(|&it| network.processes[it as usize].template == index)
                };
                own.is_in_trials = is_tried || others.is_tried;
                own.can_start = match edge.sync {
                    Some((Direction::Receive, _)) => false,
                    Some((Direction::Join, _)) => {
                        !all(&|it| it.exposure == Exposure::Input || !is_first(it))
                    }
                    Some((Direction::Send, _)) | None => true,
                };
                own.partners = match edge.sync {
                    _ if is_alone && all(&|it| it.exposure != Exposure::Input) => {
                        Partners::Irrelevant
                    }
                    _ if is_tried || others.has_no_window => Partners::General,
                    _ if all(&|it| it.kind == ChannelKind::Binary) => Partners::One,
                    _ if others.can_refuse || others.is_committed => Partners::General,
                    _ if all(&|it| it.kind == ChannelKind::Broadcast) => Partners::Irrelevant,
                    _ => Partners::General,
                };
                if !is_alone || !all(&|it| it.exposure == Exposure::Internal) {
                    own.undoes.clear();
                }
                if own.can_start {
                    source.has_windows &= own.has_window() && own.partners != Partners::General;
                    source.meets_committed |= others.is_committed;
                }
                source.has_windows &= settings.uses(FastPath::Windows);
            }
        }
    }
}

/// Works on one template.
struct Analyser<'a, 'b> {
    cells: &'a Cells<'a>,
    interference: &'b Interference<'a>,
    summaries: &'b mut Summaries,
    index: usize,
    source: &'a ir::Template,
    processes: &'a [usize],
}

impl Analyser<'_, '_> {
    fn effects(&mut self, node: Node) -> Effects {
        self.summaries.effects(self.cells.resolver.network, node)
    }

    fn classify(&mut self, condition: Option<&Int>) -> Classified {
        classify(self.cells, self.summaries, condition, self.processes)
    }

    fn facts(mut self, settings: &Settings) -> TemplateFacts {
        let (cells, source, processes) = (self.cells, self.source, self.processes);
        let mut facts =
            TemplateFacts { locations: Vec::new(), edges: Vec::new(), premises: Vec::new() };
        for (location, effects) in
            source.locations.iter().zip(&cells.usage.templates[self.index].locations)
        {
            let invariant = self.classify(location.invariant.as_ref());
            facts.locations.push(LocationFacts {
                rate_moves: cells.may_use(&cells.moving, &effects.rate, Some(processes)),
                has_windows: invariant.has_window() && cells.is_held(&effects.rate, processes),
                meets_committed: location.kind == LocationKind::Committed,
                invariant,
            });
        }
        let undone =
            undone_edges(source, |it| !cells.is_held(&self.effects(Node::Int(it)), processes));
        for ((position, edge), undoes) in source.edges.iter().enumerate().zip(undone) {
            let footprints = Vec::from_iter(
                processes.iter().map(|&it| self.interference.footprint(it, position)),
            );
            let each = || processes.iter().zip(&footprints);
            let disturbs = each().any(|(&process, it)| self.interference.disturbs(process, it));
            let interferes = each().any(|(&process, it)| self.interference.interferes(process, it));
            let is_known = !disturbs && settings.uses(FastPath::Preconditions);
            let arrival =
                is_known.then(|| self.arrival(position, &footprints, &mut facts.premises));
            let channel =
                edge.sync.iter().map(|(_, place)| self.effects(Node::Place(place))).collect();
            facts.edges.push(EdgeFacts {
                guard: match cells.is_held(&channel, processes) {
                    true => self.classify(edge.guard.as_ref()),
                    false => Classified::General,
                },
                arrival: arrival.flatten().unwrap_or(ArrivalFacts::Tried),
                partners: Partners::General,
                can_start: true,
                is_in_trials: true,
                disturbs,
                interferes,
                undoes,
            });
        }
        facts
    }

    /// Nothing if the edge must be tried. `footprints` has one for each process.
    fn arrival(
        &mut self,
        edge: usize,
        footprints: &[Footprint],
        premises: &mut Vec<Int>,
    ) -> Option<ArrivalFacts> {
        let (cells, processes) = (self.cells, self.processes);
        let conditions = self.precondition(edge, Vec::new(), footprints, &mut { MOST_BRANCHES })?;
        let (varying, fixed): (Vec<_>, Vec<_>) = conditions.into_iter().partition(|it| {
            cells.may_use(&cells.changing, &self.effects(Node::Int(it)), Some(processes))
        });
        // Of several branches, one that the invariants allow is enough.
        if !varying.is_empty() && self.interference.chain(self.index, edge).len() > 1 {
            return None;
        }
        for premise in fixed {
            if !premises.iter().rev().take(64).any(|known| *known == premise) {
                premises.push(premise);
            }
        }
        Some(Int::all(varying).map_or(ArrivalFacts::Certain, |condition| {
            let kind = self.classify(Some(&condition));
            ArrivalFacts::Provided(condition, kind)
        }))
    }

    /// Conditions on the state before the transition, under which the process's own invariant holds
    /// after it whichever branches it takes. `earlier` are the edges on the way to this one.
    fn precondition(
        &mut self,
        edge: usize,
        mut earlier: Vec<usize>,
        footprints: &[Footprint],
        branches: &mut u32,
    ) -> Option<Vec<Int>> {
        let (source, own) = (self.source, &self.source.edges[edge]);
        *branches = branches.checked_sub(1).filter(|_| own.postcondition.is_none())?;
        earlier.push(edge);
        let mut all = Vec::new();
        if source.locations[own.target].kind == LocationKind::Branchpoint {
            for next in (0..source.edges.len()).filter(|&it| source.edges[it].source == own.target)
            {
                all.extend(self.precondition(next, earlier.clone(), footprints, branches)?);
            }
            return Some(all);
        }
        for condition in conjuncts(source.locations[own.target].invariant.as_ref()) {
            if self.is_untouched(Node::Int(condition), footprints) {
                all.push(condition.clone());
                continue;
            }
            let (value, relation, bound) =
                readings(condition).find_map(|(place, relation, bound)| {
                    let value = self.literal_left_in(place, &earlier)?;
                    self.is_untouched(Node::Real(bound), footprints)
                        .then_some((value, relation, bound))
                })?;
            match *bound {
                Real::Literal(bound) => {
                    relation.holds(sign(value - bound) as i32, 0).then_some(())?
                }
                _ => all.push(Int::CompareReals(
                    relation,
                    Box::new([Real::Literal(value), bound.clone()]),
                )),
            }
        }
        Some(all)
    }

    /// Whether code gives the same after the transition as before it.
    fn is_untouched(&mut self, node: Node, footprints: &[Footprint]) -> bool {
        let (effects, resolver) = (self.effects(node), self.cells.resolver);
        let is_written = |(&process, footprint): (&usize, &Footprint)| {
            resolver
                .reads(&effects, Some(process))
                .any(|read| footprint.writes.iter().any(|it| overlap(it, &read)))
        };
        !effects.native && !self.processes.iter().zip(footprints).any(is_written)
    }

    /// The literal that the updates of these edges leave in a real, if they surely do.
    fn literal_left_in(&self, place: &Place, edges: &[usize]) -> Option<f64> {
        let (resolver, usage) = (&self.cells.resolver, self.cells.usage);
        let cell = |place, process| match &Summaries::accesses(resolver.network, place)[..] {
            [access] => Some(resolver.span(access, Some(process))).filter(|it| it.len() == 1),
            _ => None,
        };
        let cells: Vec<_> =
            self.processes.iter().map(|&it| cell(place, it)).collect::<Option<_>>()?;
        let each = || self.processes.iter().copied().zip(&cells);
        let may_write = |effects: &Effects| {
            each().any(|(process, cell)| {
                resolver.spans(&effects.writes, Some(process)).any(|it| overlap(&it, cell))
            })
        };
        let is_overridden =
            usage.hooks.iter().any(may_write) || cells.iter().any(|it| self.cells.defined.any(it));
        let statements = edges.iter().flat_map(|&it| {
            self.source.edges[it].update.iter().zip(&usage.templates[self.index].edges[it].update)
        });
        let (target, value) = match statements.rev().find(|(_, effects)| may_write(effects))?.0 {
            Statement::Real(Real::Assign { place, op: None, value, .. }) => (&**place, &**value),
            Statement::Stage { place, value, .. } => (place, value),
            _ => return None,
        };
        let is_same = each().all(|(process, own)| cell(target, process).as_ref() == Some(own));
        if let &Real::Literal(value) = value {
            (is_same && !is_overridden).then_some(value)
        } else {
            None
        }
    }
}

fn overlap(a: &Span, b: &Span) -> bool {
    a.start < b.end && b.start < a.end
}
