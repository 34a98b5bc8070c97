//! What editors add to place/transition nets: refused if it changes which firings are possible,
//! and else pointed out.

use std::collections::BTreeSet;

use automata_core::Remark;
use automata_source::xml::Element;
use automata_source::{Diagnostic, Source};

use crate::label;

/// The ends of the standard's type URIs, with what they are called.
const COLOURED_TYPES: [(&str, &str); 5] = [
    ("symmetricnet", "a symmetric net"),
    ("highlevelnet", "a high-level net"),
    ("hlcore", "a high-level net"),
    ("hlpng", "a high-level net"),
    ("pt-hlpng", "a high-level net"),
];
const UNFOLD: &str = "unfold it into a place/transition net first";

pub(crate) fn check_net(source: &Source, net: &Element) -> Result<(), Diagnostic> {
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    let kind = kind.trim_end_matches(".pntd").rsplit('/').next().unwrap_or_default();
    match COLOURED_TYPES.iter().find(|(end, _)| *end == kind) {
        Some((_, name)) => Err(coloured(source, net, &format!("this is {name}"))),
        None if ["continuous", "hybrid"].iter().any(|it| kind.contains(it)) => Err(source.error(
            net.span,
            "continuous and hybrid Petri nets are not supported",
            "write the flows as a SpaceEx model",
        )),
        None => Ok(()),
    }
}

fn coloured(source: &Source, element: &Element, reason: &str) -> Diagnostic {
    source.error(element.span, format!("coloured nets are not supported: {reason}"), UNFOLD)
}

/// Looks at a net's nodes and arcs one by one.
#[derive(Default)]
pub(crate) struct Inspector<'a> {
    classes: BTreeSet<&'a str>,
    priorities: BTreeSet<&'a str>,
    has_timing: bool,
    pub warnings: Vec<Remark>,
}

impl<'a> Inspector<'a> {
    pub fn check(&mut self, source: &Source, element: &'a Element) -> Result<(), Diagnostic> {
        if ["initialMarking", "inscription", "weight"]
            .iter()
            .any(|it| element.attribute(it).is_some())
        {
            return Err(source.error(
                element.span,
                "this is TAPAAL's own format, for timed-arc nets, and not PNML",
                "in TAPAAL, export the net as PNML",
            ));
        }
        let guard = element.attribute("guard").or(label::text(element, "guard"));
        if guard.is_some_and(|guard| !["", "true"].contains(&guard)) {
            return Err(coloured(source, element, "this transition has a guard"));
        }
        for part in &element.children {
            self.check_label(source, &element.name, part)?;
        }
        if element.name == "transition" {
            self.note_timing(source, element);
        }
        Ok(())
    }

    fn check_label(
        &mut self,
        source: &Source,
        owner: &str,
        part: &'a Element,
    ) -> Result<(), Diagnostic> {
        let (content, has) = (label::content(part), |tag| part.child(tag).is_some());
        let reason = match (owner, &*part.name) {
            (_, "hlinitialMarking" | "hlinscription") => "these tokens have values",
            (_, "condition") => "this transition has a guard",
            ("place", "type") if content != "channel" => "this place has a type",
            ("transition", "type") if !["", "AND"].contains(&content) => {
                return Err(source.error(
                    part.span,
                    format!("transitions of the type `{}` are not supported", label::tidy(content)),
                    "draw one plain transition for each way that it can fire",
                ));
            }
            (_, "initialMarking" | "inscription") => {
                let all = label::classes(content).unwrap_or_default().into_iter();
                self.classes.extend(all.filter(|&(_, count)| count != "0").map(|(class, _)| class));
                let is_plain = |it: &Element| {
                    ["text", "value", "graphics", "toolspecific"].contains(&&*it.name)
                };
                match self.classes.len() {
                    2.. => "its tokens are of several classes",
                    _ if has("text") || part.children.iter().all(is_plain) => return Ok(()),
                    _ => "these tokens have values",
                }
            }
            _ => return Ok(()),
        };
        Err(coloured(source, part, reason))
    }

    fn note_timing(&mut self, source: &Source, transition: &'a Element) {
        self.priorities.extend(label::text(transition, "priority"));
        let is_timed = |part: &Element| match &*part.name {
            "delay" | "interval" => true,
            "timed" => label::content(part) == "true",
            "toolspecific" => {
                part.attribute("tool") == Some("StochasticPetriNet")
                    || label::text(part, "time").is_some_and(|time| time != "0")
            }
            _ => false,
        };
        if (self.priorities.len() > 1 || transition.children.iter().any(is_timed))
            && !std::mem::replace(&mut self.has_timing, true)
        {
            let message = "delays, rates and priorities are ignored: any enabled transition can be \
                           the next to fire; use UPPAAL where they matter";
            self.warnings.push(source.remark(transition.span, message));
        }
    }
}
