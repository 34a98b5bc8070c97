//! The locations and edges of a template.

use std::collections::BTreeMap;

use automata_core::ir::{Edge, Location, LocationKind};
use automata_lang::{Checked, Checker, Invariant};
use automata_source::xml::Element;
use automata_source::{Span, Text};

fn label<'a>(element: &'a Element, kind: &str) -> Option<&'a Text> {
    let mut labels = element.all("label").filter(|label| label.attribute("kind") == Some(kind));
    labels.find(|label| !label.text.trimmed().is_empty()).map(|label| &label.text)
}

/// A label that is missing is as one that is empty.
fn checked<T: Default>(
    element: &Element,
    kind: &str,
    check: impl FnOnce(&Text) -> Checked<T>,
) -> Checked<T> {
    label(element, kind).map_or_else(|| Ok(T::default()), check)
}

pub(crate) fn has_rates(root: &Element) -> bool {
    let locations = root.all("template").flat_map(|template| template.all("location"));
    locations.filter_map(|each| label(each, "invariant")).any(|text| text.as_str().contains('\''))
}

pub(crate) struct Graph {
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
    pub initial: usize,
}

pub(crate) fn graph(checker: &mut Checker, template: &Element) -> Checked<Graph> {
    let (mut ids, mut locations) = (BTreeMap::new(), Vec::new());
    for element in template.all("location").chain(template.all("branchpoint")) {
        let id = element.required("id", checker.source)?;
        if ids.insert(id, locations.len()).is_some() {
            return checker.fail(
                element.span,
                format!("two locations have the id `{id}`"),
                "give each its own",
            );
        }
        locations.push(location(checker, element, id)?);
    }
    let source = checker.source;
    let end = |element: &Element, tag: &str| {
        let hint =
            format!("add <{tag} ref=\"ID\"/> with the id of one of the template's locations");
        let missing = || {
            source.error(element.span, format!("this `<{}>` has no `<{tag}>`", element.name), &hint)
        };
        let child = element.child(tag).ok_or_else(missing)?;
        let id = child.required("ref", source)?;
        ids.get(id)
            .copied()
            .ok_or_else(|| source.error(child.span, format!("there is no location `{id}`"), &hint))
    };
    let initial = end(template, "init")?;
    if locations[initial].kind == LocationKind::Branchpoint {
        return checker.fail(
            template.span,
            "this template starts in a branchpoint",
            "start in a location",
        );
    }
    let mut edges = Vec::new();
    for element in template.all("transition") {
        let ends = (end(element, "source")?, end(element, "target")?);
        let edge = checker.scoped(|checker| edge(checker, element, ends))?;
        if edge.sync.is_some() && locations[edge.source].kind == LocationKind::Branchpoint {
            edges.extend(split_branch(checker, edge, element.span, &mut locations)?);
        } else {
            edges.push(edge);
        }
    }
    Ok(Graph { locations, edges, initial })
}

/// A branch that synchronises is first chosen, and then taken from a committed location.
fn split_branch(
    checker: &mut Checker,
    mut edge: Edge,
    span: Span,
    locations: &mut Vec<Location>,
) -> Checked<[Edge; 2]> {
    if !edge.selects.is_empty() {
        let hint = "move the select to an edge of its own, after a committed location";
        return checker.fail(span, "a branch cannot both select and synchronise", hint);
    }
    let remark = "this branch synchronises in a step of its own, right after it is chosen";
    checker.network.choices.push(checker.source.remark(span, remark));
    let (source, between, site) = (edge.source, locations.len(), edge.site);
    let name = format!("{} to {}", locations[source].name, locations[edge.target].name);
    locations.push(Location { name, kind: LocationKind::Committed, site, ..Location::default() });
    let (guard, weight) = (edge.guard.take(), edge.weight.take());
    let choice = Edge { source, target: between, guard, weight, site, ..Edge::default() };
    Ok([choice, Edge { source: between, ..edge }])
}

fn location(checker: &mut Checker, element: &Element, id: &str) -> Checked<Location> {
    let name =
        element.child("name").map(|name| &name.text).filter(|name| !name.trimmed().is_empty());
    let kind = crate::drawing::kind_of(element);
    let invariant = checked(element, "invariant", |text| checker.invariant(text))?;
    let (invariant, flow, span) = match invariant {
        Some(Invariant { condition, flow, span }) => (condition, flow, span),
        None => (None, Vec::new(), name.map_or(element.span, Text::span)),
    };
    let rate = checked(element, "exponentialrate", |text| checker.rate(text))?;
    let name = name.map_or(id, Text::trimmed).into();
    Ok(Location { name, kind, invariant, flow, rate, site: checker.site(span) })
}

fn edge(
    checker: &mut Checker,
    element: &Element,
    (source, target): (usize, usize),
) -> Checked<Edge> {
    Ok(Edge {
        source,
        target,
        site: checker.site(element.span),
        // It comes before the labels that use its names.
        selects: checked(element, "select", |text| checker.selects(text))?,
        guard: checked(element, "guard", |text| checker.guard(text))?,
        sync: checked(element, "synchronisation", |text| checker.synchronisation(text))?,
        update: checked(element, "assignment", |text| checker.update(text))?,
        weight: checked(element, "probability", |text| checker.weight(text))?,
        ..Edge::default()
    })
}
