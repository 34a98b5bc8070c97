//! Reading the locations and transitions of one instance of a base component.

use std::collections::BTreeMap;

use automata_core::Remark;
use automata_core::ir::Relation;
use automata_source::xml::Element;
use automata_source::{Diagnostic, Span};

use crate::grammar::{self, Kind, Role, Syntax};
use crate::instance::Instance;
use crate::resolve::{Primes, Resolver};
use crate::system::{Automaton, Location, Transition};
use crate::term::{Atom, Formula};

const INVARIANT: Role = ("an invariant", "x >= 0 & t <= 5");
const FLOW: Role = ("a flow", "x' == v & v' == -9.81");
const GUARD: Role = ("a guard", "x <= 0 & v < 0");
const ASSIGNMENT: Role = ("an assignment", "v := -0.75 * v & t := 0");

pub(crate) fn read(
    component: &Element,
    name: &str,
    instance: &Instance,
    warnings: &mut Vec<Remark>,
) -> Result<Automaton, Diagnostic> {
    let source = instance.source;
    let (mut ids, mut locations) = (BTreeMap::new(), Vec::new());
    for element in component.all("location") {
        let id = element.required("id", source)?;
        if ids.insert(id, locations.len()).is_some() {
            let message = format!("two locations have the id `{id}`");
            return Err(source.error(element.span, message, "give each its own"));
        }
        locations.push(location(element, id, instance)?);
    }
    let transitions = component.all("transition").map(|t| transition(t, &ids, instance, warnings));
    Ok(Automaton {
        name: name.into(),
        component: instance.component.into(),
        alphabet: instance.labels.values().copied().collect(),
        uncontrolled: instance.uncontrolled.clone(),
        transitions: transitions.collect::<Result<_, _>>()?,
        locations,
    })
}

/// The last child of that name, as in SpaceEx.
fn syntax(
    element: &Element,
    tag: &str,
    role: Role,
    instance: &Instance,
) -> Result<Syntax, Diagnostic> {
    match element.all(tag).next_back() {
        Some(child) => grammar::parse(instance.source, &child.text, role),
        None => Ok(Syntax { kind: Kind::Truth(true), span: Span::default() }),
    }
}

fn conjuncts(
    syntax: &Syntax,
    instance: &Instance,
    primes: Primes,
) -> Result<Vec<Formula>, Diagnostic> {
    let resolver = Resolver { source: instance.source, scope: instance, primes };
    Ok(resolver.formula(syntax)?.conjuncts())
}

/// Returns the conjuncts that constrain a primed name, and adds the others to `conditions`.
fn changes(
    syntax: &Syntax,
    instance: &Instance,
    primes: Primes,
    conditions: &mut Vec<Formula>,
) -> Result<Vec<Atom>, Diagnostic> {
    if let Kind::All(parts) = &syntax.kind {
        let parts = parts.iter().map(|part| changes(part, instance, primes, conditions));
        return Ok(parts.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect());
    }
    let mut atoms = Vec::new();
    for conjunct in conjuncts(syntax, instance, primes)? {
        let changing = conjunct.atoms().into_iter().find(|atom| !atom.unknowns().is_empty());
        match (changing.map(|atom| atom.span), conjunct) {
            (Some(_), Formula::Atom(atom)) if atom.relation != Relation::Unequal => {
                atoms.push(atom)
            }
            (Some(span), _) => {
                let message = "a flow or an assignment cannot be a choice between cases";
                let hint = "give each case its own location or transition";
                return Err(instance.source.error(span, message, hint));
            }
            // The derivative of a parameter that is mapped to a number.
            (None, Formula::Atom(atom)) if has_prime(syntax) => atoms.push(atom),
            (None, condition) => conditions.push(condition),
        }
    }
    Ok(atoms)
}

fn has_prime(syntax: &Syntax) -> bool {
    match &syntax.kind {
        Kind::Primed(_) => true,
        Kind::Negate(inner) => has_prime(inner),
        Kind::Sum(parts) | Kind::Call(_, parts) => parts.iter().any(has_prime),
        Kind::Product(pair) | Kind::Quotient(pair) | Kind::Power(pair) | Kind::Compare(_, pair) => {
            pair.iter().any(has_prime)
        }
        _ => false,
    }
}

/// In an assignment, `x == e` without any prime means `x := e`.
fn prime_targets(syntax: &mut Syntax) {
    let primed = has_prime(syntax);
    match &mut syntax.kind {
        Kind::All(parts) => parts.iter_mut().for_each(prime_targets),
        Kind::Compare(Relation::Equal, sides)
            if !primed && matches!(sides[0].kind, Kind::Name(_) | Kind::Call(..)) =>
        {
            sides[0].kind = Kind::Primed(Box::new(sides[0].clone()));
        }
        _ => {}
    }
}

fn location(element: &Element, id: &str, instance: &Instance) -> Result<Location, Diagnostic> {
    let stated = syntax(element, "invariant", INVARIANT, instance)?;
    let mut invariant = conjuncts(&stated, instance, Primes::Forbidden)?;
    let span = if invariant.is_empty() { element.span } else { stated.span };
    let mut conditions = Vec::new();
    let flow = syntax(element, "flow", FLOW, instance)?;
    let flow = changes(&flow, instance, Primes::Derivatives, &mut conditions)?;
    let urgent = conditions.iter().any(Formula::is_false);
    invariant.extend(conditions.into_iter().filter(|condition| !condition.is_false()));
    let name = element.attribute("name").filter(|name| !name.is_empty()).unwrap_or(id).into();
    Ok(Location { name, invariant, flow, urgent, span })
}

fn transition(
    element: &Element,
    ids: &BTreeMap<&str, usize>,
    instance: &Instance,
    warnings: &mut Vec<Remark>,
) -> Result<Transition, Diagnostic> {
    let (source, span) = (instance.source, element.span);
    let end = |key| {
        let id = element.required(key, source)?;
        let unknown = format!("the {key} `{id}` is no location of `{}`", instance.component);
        ids.get(id).copied().ok_or_else(|| source.error(span, unknown, "use a location's `id`"))
    };
    let has_priority =
        element.attribute("priority").is_some() || element.child("priority").is_some();
    if has_priority || element.attribute("timedriven") == Some("true") {
        let what = if has_priority { "priority" } else { "timedriven" };
        let hint = "remove it; transitions fire as early as they can, the first in the file first";
        return Err(source.error(span, format!("`{what}` on a transition is not supported"), hint));
    }
    let text = element.all("label").next_back().map(|label| &label.text);
    let text = text.filter(|text| !text.trimmed().is_empty());
    let label = text.and_then(|text| instance.labels.get(text.trimmed()).copied());
    if let Some(text) = text.filter(|_| label.is_none()) {
        let message =
            format!("the label `{}` is not declared, so it synchronises nothing", text.trimmed());
        warnings.push(source.remark(text.span(), message));
    }
    let mut guard =
        conjuncts(&syntax(element, "guard", GUARD, instance)?, instance, Primes::Forbidden)?;
    let mut assignment = syntax(element, "assignment", ASSIGNMENT, instance)?;
    prime_targets(&mut assignment);
    let assignment = changes(&assignment, instance, Primes::NextValues, &mut guard)?;
    let asap = element.attribute("asap") == Some("true");
    Ok(Transition {
        source: end("source")?,
        target: end("target")?,
        label,
        guard,
        assignment,
        asap,
        span,
    })
}
