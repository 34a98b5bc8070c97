//! The ports' final names, and values given by name.

use std::collections::{BTreeMap, BTreeSet};

use super::ports::{Cell, Interface, part_of, unknown};
use crate::ir::{Language, Network, Role, Scope, Type};
use crate::port::Source;
use crate::program::Address;
use crate::{Causality, ModelError, Remark, Settings};

/// Applies the user's renames, and makes the remaining names distinct.
pub(super) fn settle_names(
    interface: &mut Interface,
    settings: &Settings,
) -> Result<(), ModelError> {
    let Interface { ports, model_names, choices, .. } = interface;
    let mut renamed = vec![false; ports.len()];
    let defaults: Vec<_> = ports.iter().map(|port| port.name.clone()).collect();
    for (old, new) in &settings.renames {
        if new.trim().is_empty()
            || new.chars().any(|c| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'))
        {
            let hint = "a name must not be empty or contain control characters";
            return Err(ModelError::new(format!("`{old}` cannot be renamed to {new:?}"), hint));
        }
        let old_name = if old == "model.time" { "time" } else { old };
        let mut found = false;
        for (index, port) in ports.iter_mut().enumerate() {
            let rest =
                part_of(&model_names[index], old_name).or(part_of(&defaults[index], old_name));
            if let Some(rest) = rest {
                (port.name, renamed[index], found) = (format!("{new}{rest}"), true, true);
            }
        }
        if !found {
            return Err(unknown("port", old, defaults.iter().map(String::as_str)));
        }
    }

    // Names that hosts rely on go first, then the variables, and last labels, which have a second.
    let mut order: Vec<_> = (0..ports.len()).collect();
    order.sort_by_key(|&index| match ports[index].source {
        _ if renamed[index] => 3,
        Source::Cell(_) => 1,
        Source::Label(_) => 2,
        _ => 0,
    });
    let mut taken = BTreeSet::from(["time".to_string()]);
    for index in order {
        let (name, model_name) = (&mut ports[index].name, &model_names[index]);
        if taken.contains(name) && renamed[index] {
            let hint = "choose another name; `time` is reserved by hosts";
            return Err(ModelError::new(format!("two ports would be named `{name}`"), hint));
        }
        if taken.contains(name) {
            let wanted = std::mem::replace(name, model_name.clone());
            while taken.contains(name) {
                name.insert_str(0, "model.");
            }
            let remark = format!("{model_name} is exported as {name}, since `{wanted}` is taken");
            choices.push(Remark::new(remark, None));
        }
        taken.insert(name.clone());
    }
    suit_ptolemy(interface, &renamed, &taken);
    Ok(())
}

/// The parameters that Ptolemy II's actor has itself.
const HOST_PARAMETERS: [&str; 10] = [
    "_location",
    "fmiVersion",
    "fmuFile",
    "modelExchange",
    "persistentInputs",
    "removeDirectDependency",
    "stateVariablesAsInputPorts",
    "suppressWarnings",
    "useRawJNI",
    "visible",
];

fn underscored(name: &str) -> String {
    name.replace(|c: char| !c.is_alphanumeric() && c != '$', "_")
}

/// Ptolemy II turns punctuation into `_`. Parameters that then have one name silently share a value.
fn suit_ptolemy(interface: &mut Interface, renamed: &[bool], taken: &BTreeSet<String>) {
    let Interface { ports, choices, warnings, .. } = interface;
    let mut plain =
        BTreeMap::from_iter(HOST_PARAMETERS.map(|name| (name.to_string(), name.to_string())));
    // Parameters go last, as they are the ones that give way.
    let mut order: Vec<_> =
        (0..ports.len()).filter(|&it| ports[it].causality != Causality::Local).collect();
    let yields = |index: usize| {
        !renamed[index]
            && ports[index].causality == Causality::Parameter
            && matches!(ports[index].source, Source::Cell(_))
    };
    order.sort_by_key(|&index| yields(index));
    for (index, yields) in order.iter().map(|&index| (index, yields(index))).collect::<Vec<_>>() {
        let name = &mut ports[index].name;
        match plain.get(&underscored(name)).cloned() {
            Some(other) if yields => {
                let wanted = name.clone();
                while plain.contains_key(&underscored(name)) || taken.contains(name) {
                    name.insert_str(0, "model.");
                }
                let remark = format!(
                    "{wanted} is exported as {name}, since Ptolemy II would take it for `{other}`"
                );
                choices.push(Remark::new(remark, None));
            }
            Some(other) if !HOST_PARAMETERS.contains(&&*other) => {
                let remark =
                    format!("Ptolemy II cannot tell `{name}` from `{other}`; for it, --rename one");
                warnings.push(Remark::new(remark, None));
            }
            _ => {}
        }
        plain.insert(underscored(name), name.clone());
    }
}

/// The cells and values of those `--set` settings that the front end has not dealt with.
pub(super) fn overrides(
    network: &Network,
    cells: &[Cell],
    settings: &Settings,
) -> Result<Vec<(Address, f64)>, ModelError> {
    let remaining = settings.values.iter().filter(|(name, _)| !network.overridden.contains(name));
    let resolve = |(name, text): (&String, &String)| {
        let settable = |cell: &&Cell| {
            let variable = &network.variables[cell.instance.variable];
            variable.scope == Scope::Global
                && !matches!(variable.role, Role::Hidden | Role::Structural)
                && !matches!(cell.kind, Type::Channel { .. })
        };
        let known = cells.iter().filter(settable);
        let Some(cell) = known.clone().find(|cell| cell.name == *name) else {
            let mut error =
                unknown("constant or global variable", name, known.map(|cell| &*cell.name));
            if name.contains('.') && !error.hint.starts_with("did") {
                error.hint = match network.language {
                    Language::Uppaal => "a template's declaration is set for all its processes, as `Template.name`",
                    Language::SpaceEx => "a parameter that a `<map>` ties to a number or to its parent's has no name of its own",
                    Language::Pnml => "a place has no page in its name; `inspect` lists them",
                }.into();
            }
            return Err(error);
        };
        let (value, wanted) = match (cell.kind, text.trim()) {
            (Type::Bool, "true" | "1") => (Some(1.0), String::new()),
            (Type::Bool, text) => {
                (["false", "0"].contains(&text).then_some(0.0), "true or false".into())
            }
            (&Type::Int { low, high }, text) => (
                text.parse().ok().filter(|value| (low..=high).contains(value)).map(f64::from),
                format!("an integer in {low}..{high}"),
            ),
            (_, text) => (text.parse().ok().filter(|x: &f64| x.is_finite()), "a number".into()),
        };
        let bad =
            || ModelError::new(format!("`{name}` cannot be `{text}`"), format!("give {wanted}"));
        Ok((cell.address, value.ok_or_else(bad)?))
    };
    remaining.map(resolve).collect()
}
