//! A net without its pages and reference nodes.

use std::collections::{BTreeMap, BTreeSet};

use automata_core::Remark;
use automata_source::xml::Element;
use automata_source::{Diagnostic, Source};

use crate::dialect::{self, Inspector};
use crate::label;

const NODES: [&str; 4] = ["place", "transition", "referencePlace", "referenceTransition"];

pub(crate) struct Place<'a> {
    pub element: &'a Element,
    pub tokens: i32,
    pub capacity: Option<i32>,
}

/// All arcs between one transition and one place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bond {
    pub taken: i32,
    pub given: i32,
    /// The tokens that a read arc looks for.
    pub tested: i32,
    /// With this many tokens or more, the transition is not enabled.
    pub inhibited_from: Option<i32>,
    /// The place is emptied before it is given any.
    pub resets: bool,
}

pub(crate) struct Transition<'a> {
    pub element: &'a Element,
    /// By place.
    pub bonds: BTreeMap<usize, Bond>,
}

#[derive(Clone, Copy)]
enum Node<'a> {
    Place(usize),
    Transition(usize),
    Reference(&'a Element),
    /// A transition of WoPeD that stands for the page with its id.
    Subprocess,
}

#[derive(Default)]
pub(crate) struct Net<'a> {
    pub places: Vec<Place<'a>>,
    pub transitions: Vec<Transition<'a>>,
    /// All that hold nodes, the net itself included.
    pub pages: Vec<&'a Element>,
    pub warnings: Vec<Remark>,
    nodes: BTreeMap<&'a str, Node<'a>>,
    arcs: Vec<&'a Element>,
    inspector: Inspector<'a>,
}

impl<'a> Net<'a> {
    pub fn read(source: &Source, root: &'a Element) -> Result<Self, Diagnostic> {
        let Some(first) = root.child("net").filter(|_| root.name == "pnml") else {
            return Err(source.error(
                root.span,
                "this holds no Petri net",
                "PNML has a `<net>` in `<pnml>`",
            ));
        };
        let mut net = Self::default();
        dialect::check_net(source, first)?;
        net.add_page(source, first, false)?;
        if net.places.is_empty() {
            return Err(source.error(first.span, "this net has no places", "draw one"));
        }
        for arc in std::mem::take(&mut net.arcs) {
            net.add_arc(source, arc)?;
        }
        net.warnings.append(&mut net.inspector.warnings);
        let others = "only the file's first net is used; save this one by itself to export it";
        net.warnings
            .extend(root.all("net").nth(1).map(|second| source.remark(second.span, others)));
        Ok(net)
    }

    /// WoPeD has a `<net>` in the page of a subprocess, which repeats the places around it.
    fn add_page(
        &mut self,
        source: &Source,
        page: &'a Element,
        repeats: bool,
    ) -> Result<(), Diagnostic> {
        self.pages.push(page);
        let refined: BTreeSet<_> = page
            .all("page")
            .filter(|it| it.child("net").is_some())
            .map(|it| it.attribute("id"))
            .collect();
        for element in page.children.iter().filter(|it| NODES.contains(&&*it.name)) {
            let id = element.required("id", source)?;
            self.inspector.check(source, element)?;
            let node = match (&*element.name, self.nodes.get(id)) {
                ("place", Some(Node::Place(_))) if repeats => continue,
                (_, Some(_)) => {
                    let message = format!("two nodes have the id `{}`", label::tidy(id));
                    return Err(source.error(element.span, message, "give each an id of its own"));
                }
                ("place", _) => self.add_place(source, element)?,
                ("transition", _) if refined.contains(&Some(id)) => Node::Subprocess,
                ("transition", _) => {
                    self.transitions.push(Transition { element, bonds: BTreeMap::new() });
                    Node::Transition(self.transitions.len() - 1)
                }
                _ => Node::Reference(element),
            };
            self.nodes.insert(id, node);
        }
        for element in &page.children {
            match &*element.name {
                "arc" => self.arcs.push(element),
                "page" | "net" => self.add_page(source, element, element.name == "net")?,
                other if other.ends_with("Arc") || ["module", "instance"].contains(&other) => {
                    let message = format!("`<{other}>` is not part of a place/transition net");
                    return Err(source.error(
                        element.span,
                        message,
                        "export the net as standard PNML",
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_place(&mut self, source: &Source, element: &'a Element) -> Result<Node<'a>, Diagnostic> {
        let tokens = label::count(source, element, "initialMarking")?
            .or(label::count(source, element, "marking")?)
            .unwrap_or(0);
        let capacity = label::count(source, element, "capacity")?.filter(|&most| most > 0);
        if capacity.is_some_and(|most| tokens > most) {
            let message = "this place starts with more tokens than its capacity";
            return Err(source.error(element.span, message, "raise the capacity; 0 means none"));
        }
        self.places.push(Place { element, tokens, capacity });
        Ok(Node::Place(self.places.len() - 1))
    }

    /// The node that an attribute names, through any references.
    fn resolve(
        &mut self,
        source: &Source,
        owner: &'a Element,
        attribute: &str,
    ) -> Result<Node<'a>, Diagnostic> {
        let (mut holder, mut id, mut passed) =
            (owner, owner.required(attribute, source)?, Vec::new());
        loop {
            let problem = match (self.nodes.get(id), &*holder.name) {
                (None, _) => format!("there is no node with the id `{}`", label::tidy(id)),
                _ if passed.len() > self.nodes.len() => {
                    "this reference leads back to itself".into()
                }
                (Some(&Node::Reference(next)), _) => {
                    passed.push(id);
                    (holder, id) = (next, next.required("ref", source)?);
                    continue;
                }
                (Some(Node::Place(_)), "referenceTransition") => "this refers to a place".into(),
                (Some(Node::Transition(_)), "referencePlace") => {
                    "this refers to a transition".into()
                }
                (Some(&node), _) => {
                    // So that a long chain is followed once.
                    self.nodes.extend(passed.into_iter().map(|id| (id, node)));
                    return Ok(node);
                }
            };
            return Err(source.error(holder.span, problem, "correct the id, or draw this again"));
        }
    }

    fn add_arc(&mut self, source: &Source, arc: &'a Element) -> Result<(), Diagnostic> {
        self.inspector.check(source, arc)?;
        let refuse = |message: &str, hint: &str| Err(source.error(arc.span, message, hint));
        let (place, transition, is_input) =
            match [self.resolve(source, arc, "source")?, self.resolve(source, arc, "target")?] {
                [Node::Place(place), Node::Transition(transition)] => (place, transition, true),
                [Node::Transition(transition), Node::Place(place)] => (place, transition, false),
                [Node::Subprocess, _] | [_, Node::Subprocess] => return Ok(()),
                _ => {
                    return refuse(
                        "this arc joins two nodes of one kind",
                        "an arc joins a place and a transition",
                    );
                }
            };
        let weight = label::count(source, arc, "inscription")?
            .or(label::count(source, arc, "weight")?)
            .unwrap_or(1);
        let kind = label::kind_of_arc(arc);
        let bond = self.transitions[transition].bonds.entry(place).or_default();
        match (&*kind.unwrap_or("normal").to_lowercase(), is_input) {
            ("normal" | "regular" | "standard" | "", _) => {
                let total = if is_input { &mut bond.taken } else { &mut bond.given };
                let Some(sum) = total.checked_add(weight) else {
                    return refuse(
                        "the weights of these arcs add up to too much",
                        "use smaller ones",
                    );
                };
                *total = sum;
            }
            ("read" | "test", _) => bond.tested = bond.tested.max(weight),
            ("reset", _) => bond.resets = true,
            ("inhibitor", true) => {
                bond.inhibited_from = Some(bond.inhibited_from.map_or(weight, |it| it.min(weight)));
            }
            ("inhibitor", false) => {
                return refuse("this inhibitor arc starts at a transition", "turn it round");
            }
            (other, _) => {
                let message =
                    format!("arcs of the type `{}` are not supported", label::tidy(other));
                return refuse(&message, "use normal, inhibitor, read and reset arcs");
            }
        }
        Ok(())
    }
}
