//! The system definition: from instantiations to processes.
//!
//! A template is checked only when a process needs it, and processes share it where they can.

use std::collections::BTreeMap;

use automata_core::ir::{Initializer, Process, TemplateId};
use automata_lang::ast::{Declaration, Instance, Name, Parameter};
use automata_lang::{Actual, Checked, Checker, Shape};
use automata_source::xml::Element;

use crate::template::{Graph, graph};

const MOST_PROCESSES: usize = 100_000;
const LONGEST_INSTANCE_CHAIN: usize = 100;

struct Definition<'a> {
    element: &'a Element,
    parameters: Option<Vec<Parameter>>,
    /// Each with its initial location.
    shapes: Vec<(Shape, usize)>,
}

#[derive(Default)]
struct Definitions<'a> {
    templates: BTreeMap<&'a str, Definition<'a>>,
    charts: Vec<&'a str>,
    /// In order, as one can only refer to earlier ones.
    instances: Vec<Instance>,
}

fn name_of(element: &Element) -> &str {
    element.child("name").map_or("", |name| name.text.trimmed())
}

pub(crate) fn system(checker: &mut Checker, root: &Element) -> Checked<()> {
    declare_all(checker, root)?;
    checker.network.hooks = checker.hooks(root.span)?;
    let mut definitions =
        Definitions { charts: root.all("lsc").map(name_of).collect(), ..Default::default() };
    for element in root.all("template") {
        let definition = Definition { element, parameters: None, shapes: Vec::new() };
        if definitions.templates.insert(name_of(element), definition).is_some() {
            return checker.fail(
                element.span,
                format!("two templates are named `{}`", name_of(element)),
                "rename one",
            );
        }
    }
    checker.enter_system_definition();
    let mut levels = None;
    for element in root.all("instantiation").chain(root.all("system")) {
        for declaration in checker.reader.declarations(&element.text)? {
            match declaration {
                Declaration::Instance(instance) => {
                    add_instance(checker, instance, &mut definitions)?
                }
                Declaration::System(listed) => levels = Some(listed),
                other => checker.declaration(&other, element.text.span())?,
            }
        }
    }
    let Some(levels) = levels else {
        let span = root.child("system").unwrap_or(root).span;
        return checker.fail(
            span,
            "the model has no system line",
            "list its processes, as in `system Gate, Train;`",
        );
    };
    let mut listed = std::collections::BTreeSet::new();
    for (level, priority) in levels.iter().zip(0..) {
        for name in level {
            if !listed.insert(&name.text) {
                return checker.fail(
                    name.span,
                    format!("`{}` is listed twice", name.text),
                    "list each process once",
                );
            }
            processes(checker, name, priority, &mut definitions)?;
        }
    }
    Ok(())
}

fn declare_all(checker: &mut Checker, owner: &Element) -> Checked<()> {
    for element in owner.all("declaration") {
        for declaration in checker.reader.declarations(&element.text)? {
            checker.declaration(&declaration, element.text.span())?;
        }
    }
    Ok(())
}

fn add_instance(
    checker: &mut Checker,
    instance: Instance,
    definitions: &mut Definitions,
) -> Checked<()> {
    if definitions.charts.contains(&&*instance.template.text) {
        let hint = "remove this instantiation, or model the scenario as an observer automaton";
        return checker.fail(
            instance.template.span,
            "live sequence charts (LSC) are not supported",
            hint,
        );
    }
    definitions.instances.push(instance);
    Ok(())
}

/// The parameters of an instance among the first `visible`, or else of a template.
fn parameters_of(
    checker: &mut Checker,
    name: &Name,
    visible: usize,
    definitions: &mut Definitions,
) -> Checked<(Option<usize>, Vec<Parameter>)> {
    let instances = &definitions.instances[..visible];
    if let Some(index) = instances.iter().rposition(|instance| instance.name.text == name.text) {
        return Ok((Some(index), instances[index].parameters.clone()));
    }
    if definitions.charts.contains(&&*name.text) {
        return checker.fail(
            name.span,
            "live sequence charts (LSC) are not supported",
            "remove it from the system",
        );
    }
    let known = definitions
        .templates
        .keys()
        .copied()
        .chain(instances.iter().map(|instance| &*instance.name.text));
    let Some(definition) = definitions.templates.get(&*name.text) else {
        let hint = automata_core::ir::closest(&name.text, known)
            .map_or("instantiate a template first, as in `P1 = P(1);`".into(), |other| {
                format!("did you mean `{other}`?")
            });
        return checker.fail(
            name.span,
            format!("there is no template or process `{}`", name.text),
            hint,
        );
    };
    let parameters = match (&definition.parameters, definition.element.child("parameter")) {
        (Some(parameters), _) => parameters.clone(),
        (None, Some(element)) => checker.reader.parameters(&element.text)?,
        (None, None) => Vec::new(),
    };
    definitions
        .templates
        .entry(name_of(definition.element))
        .and_modify(|each| each.parameters = Some(parameters.clone()));
    Ok((None, parameters))
}

/// One process for each combination of the parameters that are left open.
fn processes(
    checker: &mut Checker,
    name: &Name,
    priority: i32,
    definitions: &mut Definitions,
) -> Checked<()> {
    let (_, parameters) = parameters_of(checker, name, definitions.instances.len(), definitions)?;
    let mut combinations = vec![Vec::new()];
    for parameter in &parameters {
        let Some((low, high)) = checker.open_range(parameter)? else {
            let message = format!("`{}` needs a value for `{}`", name.text, parameter.name.text);
            return checker.fail(
                name.span,
                message,
                "instantiate it, or give the parameter a range such as `int[0,3]`",
            );
        };
        let count = combinations.len().saturating_mul((low..=high).size_hint().0);
        if checker.network.processes.len().saturating_add(count) > MOST_PROCESSES {
            return checker.fail(
                name.span,
                format!("this makes more than {MOST_PROCESSES} processes"),
                "use smaller ranges",
            );
        }
        let extend = |start: &Vec<i32>| {
            (low..=high).map(|value| [&start[..], &[value]].concat()).collect::<Vec<_>>()
        };
        combinations = combinations.iter().flat_map(extend).collect();
    }
    for values in combinations {
        let listed = values.iter().map(i32::to_string).collect::<Vec<_>>().join(",");
        let actuals = values.iter().map(|&value| Actual::literal(value, name.span)).collect();
        let (template, initial, arguments) = instantiate(checker, name, actuals, definitions)?;
        checker.network.processes.push(Process {
            name: if values.is_empty() {
                name.text.clone()
            } else {
                format!("{}({listed})", name.text)
            },
            template,
            arguments,
            priority,
            initial: vec![initial],
            alphabet: Vec::new(),
        });
    }
    Ok(())
}

/// Follows partial instantiations down to a template.
fn instantiate(
    checker: &mut Checker,
    name: &Name,
    mut actuals: Vec<Actual>,
    definitions: &mut Definitions,
) -> Checked<(TemplateId, usize, Vec<Initializer>)> {
    let (mut name, mut visible) = (name.clone(), definitions.instances.len());
    for _ in 0..LONGEST_INSTANCE_CHAIN {
        let (instance, parameters) = parameters_of(checker, &name, visible, definitions)?;
        checker.check_count(&name, parameters.len(), actuals.len(), name.span)?;
        let Some(index) = instance else {
            let definition =
                definitions.templates.get_mut(&*name.text).expect("it has just been found");
            return use_template(checker, definition, &parameters, &actuals);
        };
        let Instance { template, arguments, .. } = &definitions.instances[index];
        actuals = checker.forward(&parameters, actuals, arguments)?;
        (name, visible) = (template.clone(), index);
    }
    checker.fail(
        name.span,
        "this goes through too many instantiations",
        "instantiate the template directly",
    )
}

fn use_template(
    checker: &mut Checker,
    definition: &mut Definition,
    parameters: &[Parameter],
    actuals: &[Actual],
) -> Checked<(TemplateId, usize, Vec<Initializer>)> {
    for (shape, initial) in &definition.shapes {
        if let Some(arguments) = checker.fit(shape, parameters, actuals)? {
            return Ok((shape.template, *initial, arguments));
        }
    }
    let (shape, initial, arguments) =
        checker.among_globals(|checker| shape(checker, definition.element, parameters, actuals))?;
    let result = (shape.template, initial, arguments);
    definition.shapes.push((shape, initial));
    Ok(result)
}

/// Checks a template for these arguments. The number is that of its initial location.
fn shape(
    checker: &mut Checker,
    element: &Element,
    parameters: &[Parameter],
    actuals: &[Actual],
) -> Checked<(Shape, usize, Vec<Initializer>)> {
    let arguments = checker.begin_template(name_of(element), parameters, actuals)?;
    let (hooks, Graph { locations, edges, initial }) = checker.scoped(|checker| {
        declare_all(checker, element)?;
        checker.keep_members();
        Ok((checker.hooks(element.span)?, graph(checker, element)?))
    })?;
    Ok((checker.end_template(hooks, locations, edges, &arguments), initial, arguments))
}
