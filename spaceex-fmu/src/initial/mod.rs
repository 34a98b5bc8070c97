//! One initial state from the `.cfg` file's initial set.

mod invariants;
mod names;

use std::cell::RefCell;
use std::collections::BTreeSet;

use automata_core::ir::{Initializer, Relation};
use automata_core::{Remark, Settings};
use automata_source::{Diagnostic, Source, Span};

use self::names::Names;
use crate::cfg::Config;
use crate::definitions::Analysis;
use crate::emit::Emitter;
use crate::feasible::{Chosen, Solver};
use crate::grammar;
use crate::resolve::{Primes, Resolver};
use crate::system::System;
use crate::term::{Atom, Formula, Term, Values};

/// The constants' default values, and which of them a bound's direction was read from.
#[derive(Default)]
pub(crate) struct Defaults {
    values: Values,
    pub fixed: RefCell<BTreeSet<usize>>,
}

impl Defaults {
    /// The constants, and those of `chosen` that come to numbers.
    pub fn extended(&self, chosen: &[Chosen]) -> Values {
        let mut values = self.values.clone();
        for Chosen { id, value, .. } in chosen {
            values.extend(value.at(&values).number().map(|number| (*id, number)));
        }
        values
    }

    pub fn fix(&self, term: &Term) -> Option<f64> {
        let value = term.at(&self.values).number()?;
        self.fixed.borrow_mut().extend(term.variables());
        Some(value)
    }
}

/// Values are chosen in stages, so that later ones follow earlier ones: the constants that are
/// given as numbers, the other constants, and the variables.
const NUMBERS: u8 = 0;
const CONSTANTS: u8 = 1;
const VARIABLES: u8 = 2;

pub(crate) struct Start<'a, 'b> {
    system: &'a System,
    analysis: &'a Analysis,
    emitter: &'a mut Emitter<'b>,
    /// The file of the initial set.
    source: &'b Source,
    stochastic: bool,
    changing: BTreeSet<usize>,
    /// The variables that some invariant determines.
    defined: BTreeSet<usize>,
    stages: Vec<u8>,
    atoms: Vec<Atom>,
    /// Per automaton, the locations that it may start in.
    pub locations: Vec<Vec<usize>>,
    pub defaults: Defaults,
    overrides: Values,
}

impl<'a, 'b> Start<'a, 'b> {
    /// Adds the initializers to the network.
    pub fn resolve(
        system: &'a System,
        analysis: &'a Analysis,
        config: Option<&Config<'b>>,
        settings: &Settings,
        stochastic: bool,
        emitter: &'a mut Emitter<'b>,
    ) -> Result<Self, Diagnostic> {
        let source = config.map_or(emitter.source, |config| config.source);
        let locations =
            system.automata.iter().map(|each| (0..each.locations.len()).collect()).collect();
        let (atoms, defaults, overrides) = Default::default();
        let changing = &system.flowing() | &system.assigned();
        let mut start = Self {
            system,
            analysis,
            emitter,
            source,
            stochastic,
            changing,
            defined: analysis.definitions.iter().map(|definition| definition.variable).collect(),
            stages: Vec::new(),
            atoms,
            locations,
            defaults,
            overrides,
        };
        let variables = system.variables.iter().map(|variable| &*variable.name).zip(0..).collect();
        let automata = system.automata.iter().map(|automaton| &*automaton.name).zip(0..).collect();
        let names = Names { source, system, variables, automata };
        if let Some(text) = config.and_then(|config| config.initially.as_ref()) {
            let role = ("an initial set", "loc(ball) == falling & 10 <= x <= 10.2 & v == 0");
            let resolver = Resolver { source, scope: &names, primes: Primes::Forbidden };
            start.require(resolver.formula(&grammar::parse(source, text, role)?)?)?;
        }
        start.read_overrides(&names, settings);
        start.choose_all()?;
        for (automaton, candidates) in system.automata.iter().zip(&start.locations) {
            if candidates.len() > 1 {
                let name = &automaton.name;
                let remark = format!(
                    "{name} starts in the first location whose invariant holds and lets time pass"
                );
                start.emitter.network.choices.push(Remark::new(remark, None));
            }
        }
        Ok(start)
    }

    fn empty(&self, span: Span) -> Diagnostic {
        self.source.error(span, "the initial set is empty", "this contradicts the rest of it")
    }

    fn require(&mut self, formula: Formula) -> Result<(), Diagnostic> {
        match formula {
            Formula::Atom(atom) => self.atoms.push(atom),
            Formula::All(parts) => parts.into_iter().try_for_each(|part| self.require(part))?,
            Formula::Any(parts, span) => {
                let remark = self.source.remark(span, "of these initial sets, the first is taken");
                self.emitter.network.choices.push(remark);
                self.require(parts.into_iter().next().ok_or_else(|| self.empty(span))?)?;
            }
            Formula::At { automaton, location, is, span } => {
                self.locations[automaton].retain(|&other| (other == location) == is);
                if self.locations[automaton].is_empty() {
                    return Err(self.empty(span));
                }
            }
        }
        Ok(())
    }

    /// Takes the settings that name a variable and give a number. The core refuses the rest.
    fn read_overrides(&mut self, names: &Names, settings: &Settings) {
        for (name, text) in settings.values() {
            let id = names.find("variable", name, &names.variables, Span::default()).ok();
            let value = text.trim().parse().ok().filter(|value: &f64| value.is_finite());
            if let Some((id, value)) = id.filter(|&id| !self.is_defined(id)).zip(value) {
                self.overrides.insert(id, value);
                self.emitter.network.overridden.push(name.clone());
            }
        }
    }

    /// Whether an invariant gives it its value in every location of some automaton.
    fn is_defined(&self, id: usize) -> bool {
        let mut modes =
            self.analysis.definitions.iter().filter(|d| d.variable == id).map(|d| d.mode);
        let all = modes.clone();
        modes.any(|(automaton, _)| {
            let count = all.clone().filter(|mode| mode.0 == automaton).count();
            count == self.system.automata[automaton].locations.len()
        })
    }

    /// The plainest reading comes first. Failing that, constants that are tied to variables are
    /// chosen with those, and then what `--set` gives is no longer passed on to other values.
    fn choose_all(&mut self) -> Result<(), Diagnostic> {
        let (stated, locations) = (std::mem::take(&mut self.atoms), self.locations.clone());
        let network = &self.emitter.network;
        let (setup, choices) = (network.setup.len(), network.choices.len());
        let mut failure = None;
        for (passes_on, jointly) in [(true, false), (true, true), (false, false), (false, true)] {
            self.atoms = if passes_on { self.with_overrides(&stated) } else { stated.clone() };
            self.stages = self.stages(jointly);
            match [NUMBERS, CONSTANTS, VARIABLES]
                .into_iter()
                .try_for_each(|stage| self.choose(stage))
            {
                Ok(()) => return Ok(()),
                Err(error) => failure = failure.or(Some(error)),
            }
            self.emitter.network.setup.truncate(setup);
            self.emitter.network.choices.truncate(choices);
            (self.defaults, self.locations) = (Defaults::default(), locations.clone());
        }
        failure.map_or(Ok(()), Err)
    }

    /// What constrains only a variable that `--set` names gives way to its value.
    fn with_overrides(&self, stated: &[Atom]) -> Vec<Atom> {
        let overridden = |atom: &Atom| {
            let [id] = Vec::from_iter(atom.variables())[..] else { return None };
            let sides = [Term::Variable(id), Term::Number(*self.overrides.get(&id)?)];
            Some(Atom { sides, relation: Relation::Equal, span: atom.span })
        };
        stated.iter().map(|atom| overridden(atom).unwrap_or_else(|| atom.clone())).collect()
    }

    fn stages(&self, jointly: bool) -> Vec<u8> {
        let variables = self.system.variables.iter();
        let mut stages: Vec<_> =
            variables.map(|it| if it.constant { CONSTANTS } else { VARIABLES }).collect();
        for atom in self.atoms.iter().filter(|atom| atom.relation == Relation::Equal) {
            if let [id] = Vec::from_iter(atom.variables())[..]
                && stages[id] == CONSTANTS
            {
                stages[id] = NUMBERS;
            }
        }
        for variables in self.atoms.iter().filter(|_| jointly).map(Atom::variables) {
            if variables.iter().any(|&id| !self.system.variables[id].constant) {
                let tied: Vec<_> =
                    variables.into_iter().filter(|&id| stages[id] == CONSTANTS).collect();
                tied.into_iter().for_each(|id| stages[id] = VARIABLES);
            }
        }
        stages
    }

    fn choose(&mut self, stage: u8) -> Result<(), Diagnostic> {
        let (system, model) = (self.system, self.emitter.source);
        let sought: BTreeSet<_> =
            (0..self.stages.len()).filter(|&id| self.stages[id] == stage).collect();
        let stage_of = |atom: &Atom| atom.variables().iter().map(|&id| self.stages[id]).max();
        let stated = self.atoms.iter().filter(|atom| stage_of(atom).unwrap_or(NUMBERS) == stage);
        let stated: Vec<_> = stated.map(|atom| atom.seeking(|id| sought.contains(&id))).collect();
        let mentioned: BTreeSet<_> = stated.iter().flat_map(Atom::unknowns).collect();
        let mut chosen = self.pick(&stated, self.source)?;
        if stage == VARIABLES {
            self.follow_outputs(&self.defaults.extended(&chosen), &mentioned);
        }

        // What the initial set leaves out is bounded by the invariants, if at all.
        let open: Vec<_> = sought.difference(&mentioned).copied().collect();
        let read = if open.is_empty() { BTreeSet::new() } else { system.read() };
        let mut left_out = Vec::new();
        for id in open {
            let is_free = !self.defined.contains(&id);
            let picked =
                self.pick(&self.bounds_at_start(id), model).ok().and_then(|mut all| all.pop());
            let how = (is_free && read.contains(&id)).then(|| "0, as nothing constrains it".into());
            let unconstrained =
                Chosen { id, value: Term::Number(0.0), how, span: system.variables[id].span };
            left_out.push(picked.filter(|_| is_free).unwrap_or(unconstrained));
        }

        if stage == VARIABLES {
            let mut point = self.defaults.extended(&left_out);
            point.retain(|id, _| !self.defined.contains(id));
            point.extend(self.defaults.extended(&chosen));
            if let Some(inside) = self.inside_invariants(&stated, &point) {
                left_out.retain(|each| inside.iter().all(|other| other.id != each.id));
                chosen = inside;
            }
        }
        self.emit(chosen, self.source);
        self.emit(left_out, model);
        Ok(())
    }

    fn pick(&mut self, atoms: &[Atom], source: &Source) -> Result<Vec<Chosen>, Diagnostic> {
        let solution = Solver { source, fix: &|term| self.defaults.fix(term) }.solve(atoms)?;
        let fails = |atom: &&Atom| atom.truth_at(&self.defaults.values) == Some(false);
        if let Some(condition) = solution.conditions.iter().find(fails) {
            return Err(self.empty(condition.span));
        }
        // An input keeps the start value that its FMU declares.
        Ok(solution.choose(|id| {
            let drawn = self.changing.contains(&id) || self.system.variables[id].constant;
            (self.stochastic && drawn).then(|| Term::Variable(self.emitter.fraction(id)))
        }))
    }

    /// For what never changes, its bounds. For the rest, only those that rule zero out.
    fn bounds_at_start(&self, id: usize) -> Vec<Atom> {
        if let Some(bounds) = self.analysis.bounds.get(&id) {
            let mut initial: Vec<_> = bounds
                .iter()
                .filter(|(mode, _)| self.locations[mode.0].contains(&mode.1))
                .collect();
            initial.dedup_by_key(|(mode, _)| mode.0);
            return initial.into_iter().flat_map(|(_, atoms)| atoms.clone()).collect();
        }
        let own = |atom: &&Atom| {
            let mut open = atom
                .variables()
                .into_iter()
                .filter(|other| !self.defaults.values.contains_key(other));
            open.next() == Some(id) && open.next().is_none()
        };
        let bounds: Vec<_> = self.invariants().filter(own).collect();
        let zero = |atom: &&Atom| {
            atom.replace(&|part| (*part == Term::Variable(id)).then_some(Term::Number(0.0)))
        };
        let excludes_zero =
            bounds.iter().any(|atom| zero(atom).truth_at(&self.defaults.values) == Some(false));
        bounds
            .iter()
            .filter(|_| excludes_zero)
            .map(|atom| atom.seeking(|other| other == id))
            .collect()
    }

    fn emit(&mut self, chosen: Vec<Chosen>, source: &'b Source) {
        let model = std::mem::replace(&mut self.emitter.source, source);
        for Chosen { id, mut value, mut how, span } in chosen {
            if let Some(&given) = self.overrides.get(&id) {
                (value, how) = (Term::Number(given), None);
            }
            let value = value.replace(&|part| match *part {
                Term::Unknown(id) => Some(Term::Variable(id)),
                _ => None,
            });
            let is_constant = self.system.variables[id].constant;
            if is_constant {
                let default = value.at(&self.defaults.values).number();
                self.defaults.values.extend(default.map(|number| (id, number)));
            }
            if source.path() != model.path() && self.defined.contains(&id) && self.is_defined(id) {
                how = Some("the one that the invariant gives it".into());
            }
            if let Some(how) = how {
                let what = if is_constant { "the constant" } else { "the start value of" };
                let remark = format!("{what} {} is {how}", self.system.variables[id].name);
                self.emitter.network.choices.push(source.remark(span, remark));
            }
            let (value, site) = (self.emitter.real(&value), self.emitter.site(span));
            let body = vec![self.emitter.assign(id, value, site)];
            self.emitter.network.setup.push(Initializer { variable: id, body });
        }
        self.emitter.source = model;
    }
}
