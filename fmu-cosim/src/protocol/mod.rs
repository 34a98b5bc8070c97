//! A system's parts and its master as timed automata (Jiang et al. 2018), to be verified.

mod declarations;
mod document;
mod master;
mod outline;
mod part;

use automata_core::{Model, Settings};
use automata_source::Diagnostic;
use automata_verify::{Trace, Verdict, Verifier};

use self::outline::{Line, Member, Outline};
use crate::component::{Origin, Part};
use crate::error::Result;
use crate::plan::wanted_master;
use crate::system::Pin;
use crate::{CosimError, Master, Options, System, graph};

/// Each with what it says.
const QUERIES: [(&str, &str); 3] = [
    ("A[] not deadlock", "There is no deadlock."),
    ("E<> Master.Completed", "A step can complete."),
    ("Master.Begun --> Master.Completed", "Every step that begins completes."),
];
/// Up to this many parts, a step can be shortened twice. The states grow with its square.
const FEW_PARTS: usize = 20;

/// The calls between a master and a system's parts, as a network of timed automata.
///
/// It follows from the parts' descriptions and the wiring alone, and knows no values.
pub struct Protocol {
    outline: Outline,
    xml: String,
    model: Model,
}

/// The answer to one of a protocol's queries.
#[derive(Clone, Debug, PartialEq)]
pub struct Conclusion {
    verdict: Verdict,
    meaning: &'static str,
    explanation: Option<String>,
}

impl Conclusion {
    /// In terms of the network.
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// What the query says, in words.
    pub fn meaning(&self) -> &str {
        self.meaning
    }

    /// Why it does not hold, in terms of parts and ports.
    pub fn explanation(&self) -> Option<&str> {
        self.explanation.as_deref()
    }
}

impl std::fmt::Debug for Protocol {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Protocol").field("master", &self.master()).finish_non_exhaustive()
    }
}

impl System {
    /// The protocol under the master of `options`.
    pub fn protocol(&self, options: &Options) -> Result<Protocol> {
        if self.parts.is_empty() {
            return Err(CosimError::setup("the system has no parts", "add a model or an FMU"));
        }
        let master = wanted_master(self, options);
        let members = self.members(master);
        let lines = self.lines(&members, options.allow_loops)?;
        let longest = if members.len() <= FEW_PARTS { 3 } else { 2 };
        let outline = Outline { master, members, lines, longest };

        let mut templates = vec![master::template(&outline)];
        templates.extend(part::templates(&outline));
        let xml = document::write(&declarations::write(&outline), &templates, &QUERIES);
        // A call that nobody makes is no port.
        let closed = declarations::CALLS.into_iter().fold(Settings::new(), Settings::internal);
        let model = uppaal_fmu::parse("protocol.xml", &xml, &closed)?;
        Ok(Protocol { outline, xml, model })
    }

    /// Those that can take a step back go first.
    fn members(&self, master: Master) -> Vec<Member> {
        let member = |(index, part): (usize, &Part)| {
            let is_asked = master == Master::Predictable && part.abilities.predicts;
            let is_saved = master != Master::Fixed && part.abilities.saves && !is_asked;
            Member { name: part.name.clone(), index, abilities: part.abilities, is_saved, is_asked }
        };
        let mut members: Vec<_> = self.parts.iter().enumerate().map(member).collect();
        members.sort_by_key(|member| (!member.is_saved, !member.is_asked));
        members
    }

    fn lines(&self, members: &[Member], ignores_loops: bool) -> Result<Vec<Line>> {
        let mut turns = vec![0; members.len()];
        members.iter().enumerate().for_each(|(turn, member)| turns[member.index] = turn);
        let wires = self.wires()?;
        let pairs = Vec::from_iter(
            wires.iter().flat_map(|wire| wire.from.iter().map(|&from| [from, wire.to])),
        );
        // An FMU of ours declares no dependencies, but a model shows its equations.
        let equations = Vec::from_iter(self.parts.iter().map(|part| match &part.origin {
            Origin::Model(model) => Some(model.feed_through()),
            _ => None,
        }));
        let line = |&ends: &[Pin; 2]| {
            let output = ends[0];
            let follows = match &equations[output.part] {
                Some(all) => Some(&all[output.variable]),
                None => self.variable(output).follows.as_ref(),
            };
            let is_needed = |&other: &usize| {
                let input = pairs[other][1];
                !ignores_loops
                    && input.part == output.part
                    && follows.is_none_or(|all| all.contains(&input.variable))
            };
            Line {
                names: ends.map(|pin| self.name_of(pin)),
                members: ends.map(|pin| turns[pin.part]),
                needs: (0..pairs.len()).filter(is_needed).collect(),
            }
        };
        Ok(pairs.iter().map(line).collect())
    }
}

impl Protocol {
    /// The master that it is of.
    pub fn master(&self) -> Master {
        self.outline.master
    }

    /// The network for UPPAAL, with its layout and its queries.
    pub fn to_xml(&self) -> &str {
        &self.xml
    }

    /// Checks that there is no deadlock, that a step can complete, and that every step that begins
    /// completes. `progress` is told the number of states so far.
    pub fn verify(
        &self,
        verifier: &Verifier,
        mut progress: impl FnMut(u64) + Send,
    ) -> Result<Vec<Conclusion>> {
        let check = |&(query, meaning): &(&str, _)| {
            let verdict = verifier
                .check_with_progress(&self.model, query, &mut progress)
                .map_err(Diagnostic::from)?;
            Ok(Conclusion { explanation: self.explain(&verdict), verdict, meaning })
        };
        QUERIES.iter().map(check).collect()
    }

    fn explain(&self, verdict: &Verdict) -> Option<String> {
        (verdict.holds() == Some(false)).then_some(())?;
        let Some((location, member)) = verdict.trace().and_then(|trace| self.standstill(trace))
        else {
            return self.algebraic_loop();
        };
        let (name, master) = (&member.name, self.master());
        match location {
            master::RESTORING => Some(format!(
                "{name} can reject a step, but cannot save its state, so the {master} master cannot take \
                 the step back; export it with `canGetAndSetFMUstate`, or give --master fixed and a step that it accepts"
            )),
            master::STEPPING => Some(format!(
                "another part can shorten a step, but {name} needs steps of one size; give --master fixed"
            )),
            _ => self.algebraic_loop(),
        }
    }

    /// The master's location at the end of a trace, and the part whose turn it is.
    fn standstill<'a>(&self, trace: &'a Trace) -> Option<(&'a str, &Member)> {
        let (_, turn) = trace.values().iter().find(|(name, _)| name == "turn")?;
        Some((&trace.locations().first()?.1, self.outline.members.get(*turn as usize)?))
    }

    fn algebraic_loop(&self) -> Option<String> {
        let lines = &self.outline.lines;
        let cycle =
            graph::cycle(lines.len(), |earlier, later| lines[later].needs.contains(&earlier))?;
        let ports =
            cycle.iter().flat_map(|&line| &lines[line].names).chain([&lines[cycle[0]].names[0]]);
        Some(format!(
            "{}. Each of these outputs follows its input at once, so none can be read first; put a state or a delay into the loop",
            CosimError::AlgebraicLoop { ports: ports.cloned().collect() }
        ))
    }
}
