//! Locations: their flows and invariants.

use std::collections::BTreeSet;

use automata_core::ir::{self, Fold, Int, LocationKind, Statement};
use automata_source::Diagnostic;

use super::coupling::{Variant, conjoin};
use super::{Builder, only_if};
use crate::definitions::Mode;
use crate::system::Location;
use crate::term::Formula;

impl Builder<'_> {
    /// Those of each automaton.
    pub fn locations(&mut self) -> Result<Vec<Vec<ir::Location>>, Diagnostic> {
        let system = self.system;
        let flows: Vec<_> =
            system.modes().map(|(mode, location)| (mode, &*location.flow)).collect();
        let mut coupled = conjoin(self.emitter.source, &flows)?;
        let mut all = vec![Vec::new(); system.automata.len()];
        for (mode, location) in system.modes() {
            let alone = || vec![Variant { when: Vec::new(), atoms: location.flow.clone() }];
            all[mode.0].push(self.location(
                mode,
                location,
                coupled.remove(&mode).unwrap_or_else(alone),
            )?);
        }
        (0..all.len()).for_each(|automaton| self.report_missing_flows(automaton));
        Ok(all)
    }

    /// The invariant, without the equations that hold by construction.
    pub fn stated_invariant<'l>(&self, mode: Mode, location: &'l Location) -> Vec<&'l Formula> {
        let conjuncts = location.invariant.iter().enumerate();
        let stated = conjuncts.filter(|&(conjunct, _)| !self.implied.contains(&(mode, conjunct)));
        stated.map(|(_, formula)| formula).collect()
    }

    fn location(
        &mut self,
        mode: Mode,
        location: &Location,
        variants: Vec<Variant>,
    ) -> Result<ir::Location, Diagnostic> {
        let context = format!("in {}, the rate of", self.describe(mode));
        let stated = self.stated_invariant(mode, location).into_iter();
        let mut invariant: Vec<_> = stated.map(|x| self.emitter.condition(x, true)).collect();
        let mut flow = Vec::new();
        for Variant { when, atoms } in variants {
            let solution = self.solve(&atoms)?;
            let rates = self.choose(&solution, &context, |this, id| this.fraction(mode, id));
            let applies = Int::all(when.into_iter().map(|other| self.is_in(other)).collect());
            for condition in solution.conditions {
                let holds = self.emitter.condition(&Formula::Atom(condition), true);
                let elsewhere = applies.iter().map(|it| Int::Not(Box::new(it.clone())));
                invariant.push(match applies {
                    Some(_) => Int::Chain(Fold::Any, elsewhere.chain([holds]).collect()),
                    None => holds,
                });
            }
            let state = |place, rate, site| Statement::Flow { place, rate, site };
            flow.extend(only_if(applies, self.emitter.statements(&rates, state)));
        }
        Ok(ir::Location {
            name: location.name.clone(),
            kind: if location.urgent { LocationKind::Urgent } else { LocationKind::Normal },
            invariant: Int::all(invariant),
            flow,
            rate: None,
            site: self.emitter.site(location.span),
        })
    }

    fn report_missing_flows(&mut self, automaton: usize) {
        let system = self.system;
        let locations = &system.automata[automaton].locations;
        let anywhere: BTreeSet<_> = locations.iter().flat_map(Location::flowing).collect();
        for (position, location) in locations.iter().enumerate().filter(|(_, it)| !it.urgent) {
            let governed = location.flowing();
            let missing = anywhere.difference(&governed).map(|&id| &*system.variables[id].name);
            let names = missing.collect::<Vec<_>>().join(", ");
            if !names.is_empty() {
                let place = self.describe((automaton, position));
                let remark = format!(
                    "{place} has no flow for {names}: held unless something else defines it"
                );
                let remark = self.emitter.source.remark(location.span, remark);
                self.emitter.network.choices.push(remark.as_reading());
            }
        }
    }
}
