//! Walking the hierarchy of components, and tying each parameter to a variable or a label.

use std::collections::{BTreeMap, BTreeSet};

use automata_source::xml::Element;
use automata_source::{Diagnostic, Source, Span};

use crate::automaton;
use crate::cfg::Config;
use crate::grammar;
use crate::instance::Instance;
use crate::resolve::{Primes, Resolver, Scope};
use crate::system::{Label, System, Variable};
use crate::term::Term;

const MOST_INSTANCES: usize = 100_000;
const DEEPEST_BINDING: usize = 100;
const LONGEST_VECTOR: usize = 100_000;

/// The parent's side of a `bind`.
struct Binding<'a, 'b> {
    parent: &'b mut Instance<'a>,
    parent_path: &'b str,
    element: &'a Element,
}

struct Flattener<'a> {
    source: &'a Source,
    components: BTreeMap<&'a str, &'a Element>,
    system: System,
    ancestors: Vec<&'a str>,
    instances: usize,
}

pub(crate) fn flatten(
    source: &Source,
    root: &Element,
    config: Option<&Config>,
) -> Result<System, Diagnostic> {
    if root.name != "sspaceex" {
        let message = format!("expected a SpaceEx model, found `<{}>`", root.name);
        return Err(source.error(root.span, message, "its root element is `<sspaceex>`"));
    }
    let mut components = BTreeMap::new();
    for component in root.all("component") {
        let id = component.required("id", source)?;
        if components.insert(id, component).is_some() {
            let message = format!("there are two components `{id}`");
            return Err(source.error(component.span, message, "give each its own id"));
        }
    }
    let mut flattener = Flattener {
        source,
        components,
        system: System::default(),
        ancestors: Vec::new(),
        instances: 0,
    };
    let top = flattener.top(root, config)?;
    flattener.system.name = top.into();
    flattener.instantiate(top, "", None)?;
    if flattener.system.automata.is_empty() {
        let message = format!("the system `{top}` has no locations");
        return Err(source.error(
            flattener.components[top].span,
            message,
            "add a location or a bind",
        ));
    }
    flattener.check_constants();
    Ok(flattener.system)
}

fn dotted(path: &str, name: &str) -> String {
    if path.is_empty() { name.into() } else { format!("{path}.{name}") }
}

impl<'a> Flattener<'a> {
    fn top(&mut self, root: &'a Element, config: Option<&Config>) -> Result<&'a str, Diagnostic> {
        if let Some(Config { source, system: Some(name), .. }) = config {
            return self.component(name.trimmed(), source, name.span());
        }
        let binds = root.all("component").flat_map(|component| component.all("bind"));
        let bound: BTreeSet<_> = binds.filter_map(|bind| bind.attribute("component")).collect();
        let ids = root.all("component").filter_map(|component| component.attribute("id"));
        let free: Vec<_> = ids.filter(|id| !bound.contains(id)).collect();
        let Some(&top) = free.iter().find(|&&id| id == "system").or(free.last()) else {
            let hint = "name it in a .cfg file, as `system = NAME`";
            return Err(self.source.error(root.span, "no component can be the system", hint));
        };
        if free.len() > 1 {
            let remark = format!(
                "the system is `{top}`, of {}; a .cfg file can name another",
                free.join(", ")
            );
            self.system
                .choices
                .push(self.source.remark(self.components[top].span, remark).as_reading());
        }
        Ok(top)
    }

    fn component(&self, id: &str, source: &Source, span: Span) -> Result<&'a str, Diagnostic> {
        self.components.get_key_value(id).map(|(&id, _)| id).ok_or_else(|| {
            let known = self.components.keys().take(12).copied().collect::<Vec<_>>().join(", ");
            let message = format!("{} defines no component `{id}`", self.source.file_name());
            source.error(span, message, format!("its components are: {known}"))
        })
    }

    fn warn(&mut self, span: Span, message: String) {
        let remark = self.source.remark(span, message);
        if !self.system.warnings.contains(&remark) {
            self.system.warnings.push(remark);
        }
    }

    fn instantiate(
        &mut self,
        id: &'a str,
        path: &str,
        binding: Option<Binding<'a, '_>>,
    ) -> Result<(), Diagnostic> {
        let (source, component) = (self.source, self.components[id]);
        let mut instance = self.parameters(id, path, binding)?;
        if component.child("location").is_some() {
            let name = if path.is_empty() { id } else { path };
            let automaton = automaton::read(component, name, &instance, &mut self.system.warnings)?;
            self.system.automata.push(automaton);
        }
        self.ancestors.push(id);
        let mut names = BTreeSet::new();
        for element in component.all("bind") {
            let child =
                self.component(element.required("component", source)?, source, element.span)?;
            let name = element.required("as", source)?;
            self.instances += 1;
            let problem = if !names.insert(name) {
                Some((format!("two instances are named `{name}`"), "give each its own `as`"))
            } else if self.ancestors.contains(&child) {
                Some((format!("component `{child}` contains itself"), "remove this bind"))
            } else if self.instances > MOST_INSTANCES || self.ancestors.len() > DEEPEST_BINDING {
                let limits = format!("{MOST_INSTANCES} instances or {DEEPEST_BINDING} levels");
                Some((format!("the network has more than {limits}"), "split the model"))
            } else {
                None
            };
            if let Some((message, hint)) = problem {
                return Err(source.error(element.span, message, hint));
            }
            let binding = Binding { parent: &mut instance, parent_path: path, element };
            self.instantiate(child, &dotted(path, name), Some(binding))?;
        }
        self.ancestors.pop();
        Ok(())
    }

    fn parameters(
        &mut self,
        id: &'a str,
        path: &str,
        mut binding: Option<Binding<'a, '_>>,
    ) -> Result<Instance<'a>, Diagnostic> {
        let source = self.source;
        let (terms, labels, uncontrolled) = Default::default();
        let mut instance = Instance { source, component: id, terms, labels, uncontrolled };
        let mut maps = BTreeMap::new();
        for map in binding.iter().flat_map(|binding| binding.element.all("map")) {
            if !map.text.trimmed().is_empty() {
                maps.insert(map.required("key", source)?, map);
            }
        }
        for param in self.components[id].all("param") {
            let name = param.required("name", source)?;
            if instance.terms.contains_key(name) || instance.labels.contains_key(name) {
                self.warn(param.span, format!("component `{id}` declares `{name}` twice"));
                continue;
            }
            let mapped = maps.remove(name).zip(binding.as_mut());
            let unmapped =
                mapped.is_none() && !path.is_empty() && param.attribute("local") != Some("true");
            match (param.attribute("type").unwrap_or("real"), mapped) {
                ("label", Some((map, binding))) => {
                    _ = instance.labels.insert(name.into(), self.mapped_label(map, binding)?);
                }
                ("label", None) => {
                    _ = instance
                        .labels
                        .insert(name.into(), self.label(dotted(path, name), param.span));
                }
                ("real" | "int", mapped) => {
                    let mapped = mapped.map(|(map, binding)| (map, &*binding.parent));
                    self.real_parameter(param, name, path, mapped, &mut instance)?;
                }
                (other, _) => {
                    let message = format!("parameters of type `{other}` are not supported");
                    return Err(source.error(
                        param.span,
                        message,
                        "the types are `real` and `label`",
                    ));
                }
            }
            if unmapped {
                self.warn(param.span, format!("`{name}` is not mapped, so {path} has its own"));
            }
        }
        for (key, map) in maps {
            self.warn(
                map.span,
                format!("component `{id}` has no parameter `{key}`; this map is ignored"),
            );
        }
        Ok(instance)
    }

    fn label(&mut self, name: String, span: Span) -> usize {
        self.system.labels.push(Label { name, span });
        self.system.labels.len() - 1
    }

    fn mapped_label(&mut self, map: &Element, binding: &mut Binding) -> Result<usize, Diagnostic> {
        let (name, span) = (map.text.trimmed(), map.text.span());
        if binding.parent.terms.contains_key(name) {
            let message = format!("expected a label, found the variable `{name}`");
            return Err(self.source.error(span, message, "map a label to a label"));
        }
        if !binding.parent.labels.contains_key(name) {
            self.warn(
                span,
                format!(
                    "component `{}` does not declare the label `{name}`",
                    binding.parent.component
                ),
            );
            let label = self.label(dotted(binding.parent_path, name), span);
            binding.parent.labels.insert(name.into(), label);
        }
        Ok(binding.parent.labels[name])
    }

    fn real_parameter(
        &mut self,
        param: &Element,
        name: &str,
        path: &str,
        mapped: Option<(&Element, &Instance)>,
        instance: &mut Instance,
    ) -> Result<(), Diagnostic> {
        let source = self.source;
        for suffix in self.elements(param)? {
            let term = match mapped {
                Some((map, parent)) if suffix.is_empty() => {
                    let syntax = grammar::parse(source, &map.text, ("a map", "x` or `0.5"))?;
                    Resolver { source, scope: parent, primes: Primes::Forbidden }.term(&syntax)?
                }
                Some((map, parent)) => {
                    parent.name(&format!("{}{suffix}", map.text.trimmed()), map.text.span())?
                }
                None => {
                    let (name, top_level) = (dotted(path, name) + &suffix, path.is_empty());
                    self.system.variables.push(Variable {
                        name,
                        top_level,
                        constant: false,
                        span: param.span,
                    });
                    Term::Variable(self.system.variables.len() - 1)
                }
            };
            if let Term::Variable(id) = term {
                self.system.variables[id].constant |= param.attribute("dynamics") == Some("const");
                if param.attribute("controlled") == Some("false") {
                    instance.uncontrolled.insert(id);
                }
            }
            instance.terms.insert(format!("{name}{suffix}"), term);
        }
        Ok(())
    }

    /// What follows the parameter's name in each of its elements.
    fn elements(&self, param: &Element) -> Result<Vec<String>, Diagnostic> {
        match ["d1", "d2"].map(|key| param.attribute(key).unwrap_or("1").parse::<usize>()) {
            [Ok(1), Ok(1)] => Ok(vec![String::new()]),
            [Ok(length @ 2..=LONGEST_VECTOR), Ok(1)] | [Ok(1), Ok(length @ 2..=LONGEST_VECTOR)] => {
                Ok((1..=length).map(|index| format!("({index})")).collect())
            }
            _ => {
                let hint = format!("give `d1` as a number up to {LONGEST_VECTOR}, and d2=\"1\"");
                Err(self.source.error(param.span, "only scalars and vectors are supported", hint))
            }
        }
    }

    /// A constant that is assigned is a variable; one that has a flow stays constant.
    fn check_constants(&mut self) {
        for id in self.system.assigned() {
            if std::mem::take(&mut self.system.variables[id].constant) {
                let Variable { name, span, .. } = &self.system.variables[id];
                self.warn(*span, format!("`{name}` is declared constant, but is assigned"));
            }
        }
        let System { automata, variables, warnings, .. } = &mut self.system;
        for location in automata.iter_mut().flat_map(|automaton| &mut automaton.locations) {
            let still = |term: &Term| match *term {
                Term::Unknown(id) if variables[id].constant => Some(Term::Number(0.0)),
                _ => None,
            };
            location.flow.retain_mut(|atom| {
                if atom.unknowns().iter().any(|&id| variables[id].constant) {
                    *atom = atom.replace(&still);
                }
                let idle = atom.unknowns().is_empty();
                if idle && atom.truth() != Some(true) {
                    warnings
                        .push(self.source.remark(atom.span, "the flow of a constant is ignored"));
                }
                !idle
            });
        }
    }
}
