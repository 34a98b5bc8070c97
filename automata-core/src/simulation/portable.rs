//! A saved state in the model's own terms. Every later version must read it, so its fields keep their order.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Snapshot;
use super::host::{Given, Host, Stage};
use super::snapshot::Contents;
use crate::Executable;
use crate::port::Source;
use crate::program::{Address, Content, Tables};
use crate::scheduler::{Configuration, Engine, ValueRecord};
use crate::time::Time;

#[derive(Serialize, Deserialize)]
pub(super) struct Portable {
    annex: Vec<i32>,
    stage: Stage,
    start_time: f64,
    time: Time,
    /// The size of the latest step that was not zero.
    scale: f64,
    tolerance: f64,
    seed: i32,
    rejects: bool,
    /// What the host has set, by the names of the ports.
    given: Vec<(String, f64)>,
    configuration: Configuration,
    /// The values of the variables that are ports, by name; and of the others, in the order of their declarations.
    named: BTreeMap<String, ValueRecord>,
    unnamed: Vec<ValueRecord>,
}

/// The cells of a configuration, each with its port's name if it has one.
fn variables(tables: &Tables) -> impl Iterator<Item = (Address, Option<&str>)> {
    let ports = tables.ports.iter().filter_map(|it| {
        if let Source::Cell(cell) = it.source { Some((cell, it.name())) } else { None }
    });
    let names = BTreeMap::from_iter(ports);
    let cells = tables.slots.iter().enumerate();
    let held = cells.filter(|(_, it)| {
        !it.scratch && matches!(it.content, Content::Int { .. } | Content::Real { .. })
    });
    held.map(move |(cell, _)| (cell, names.get(&cell).copied()))
}

impl Portable {
    pub fn of(
        Snapshot { model, contents: Contents { annex, host, engine: saved }, .. }: &Snapshot,
    ) -> Self {
        let (tables, mut engine) = (&model.tables, Engine::new(model.clone()));
        engine.restore(saved);
        if host.stage != Stage::Failed {
            (0..tables.subsystems.len()).for_each(|index| engine.catch_up(index));
        }
        let (configuration, mut named, mut unnamed) =
            (engine.configuration(), BTreeMap::new(), Vec::new());
        for (cell, name) in variables(tables) {
            match name {
                Some(name) => _ = named.insert(name.into(), configuration.values[cell]),
                None => unnamed.push(configuration.values[cell]),
            }
        }
        let given =
            host.given.iter().map(|it| (tables.ports[it.port].name.clone(), it.value)).collect();
        let Host { stage, start_time, time, scale, tolerance, seed, rejects, .. } = *host;
        Self {
            annex: annex.clone(),
            stage,
            start_time,
            time,
            scale,
            tolerance,
            seed,
            rejects,
            given,
            configuration,
            named,
            unnamed,
        }
    }

    pub fn into_contents(self, model: &Executable) -> Option<Contents> {
        let Self {
            annex,
            stage,
            start_time,
            time,
            scale,
            tolerance,
            seed,
            rejects,
            mut configuration,
            ..
        } = self;
        let (tables, mut unnamed) = (&model.tables, self.unnamed.into_iter());
        configuration.values = vec![ValueRecord::default(); tables.slots.len()];
        for (cell, name) in variables(tables) {
            configuration.values[cell] =
                name.map_or_else(|| unnamed.next(), |it| self.named.get(it).copied())?;
        }
        let ports = BTreeMap::from_iter(tables.ports.iter().map(|it| it.name()).zip(0..));
        let given =
            self.given.iter().map(|(name, value)| Some(Given::new(*ports.get(&**name)?, *value)));
        let mut given: Vec<_> =
            given.collect::<Option<_>>().filter(|_| unnamed.next().is_none())?;
        given.sort_by_key(|it| it.port);
        let host = Host {
            stage,
            start_time,
            time,
            scale,
            tolerance,
            seed,
            rejects,
            given,
            inputs_changed: true,
        };
        resume(model, annex, host, &configuration).map(|(contents, _)| contents)
    }
}

/// What an engine holds that goes on from a configuration, and that engine.
pub(super) fn resume(
    model: &Executable,
    annex: Vec<i32>,
    mut host: Host,
    from: &Configuration,
) -> Option<(Contents, Engine)> {
    let mut engine = Engine::new(model.clone());
    let is_running = matches!(host.stage, Stage::Running | Stage::Ended(_));
    if host.stage == Stage::Prepared {
        host.stage = Stage::Unprepared;
    }
    engine.resume(from, host.tolerance, is_running)?;
    Some((Contents { annex, host, engine: engine.save() }, engine))
}
