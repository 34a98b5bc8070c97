//! All that is decided once for every run of a system.

use std::ops::Range;

use fmi_import::{Causality, Kind};

use crate::component::{Origin, Part};
use crate::error::Result;
use crate::system::{Pin, Scale, Wire};
use crate::{CosimError, Master, Options, System, graph};

/// Without a better idea, a run has this many steps.
const DEFAULT_STEPS: f64 = 500.0;
const MOST_STEPS: f64 = 1e12;

/// A wire whose sources are positions among the values that the master reads.
#[derive(Debug)]
pub(crate) struct Link {
    pub wire: Wire,
    pub sources: Vec<usize>,
    /// It brings a continuous signal to one of our parts.
    pub is_watched: bool,
    is_boolean: bool,
}

impl Link {
    #[inline]
    pub fn value(&self, values: &[f64]) -> f64 {
        let value = self.wire.scale.apply(match self.sources[..] {
            [source] => values[source],
            _ => self.sources.iter().map(|&source| values[source]).sum(),
        });
        if self.is_boolean { f64::from(value != 0.0) } else { value }
    }
}

#[derive(Debug)]
pub(crate) struct Plan<'a> {
    pub system: &'a System,
    pub options: Options,
    pub master: Master,
    pub step: f64,
    pub stop: f64,
    pub links: Vec<Link>,
    /// By part: its links, and the variables to read, each with its position among the values.
    pub inputs: Vec<Range<usize>>,
    pub reads: Vec<Vec<(usize, usize)>>,
    /// Of those, the ones that can change unless the part takes an event.
    pub drifting: Vec<Vec<(usize, usize)>>,
    /// The variables behind the values. Those to record come first.
    pub pins: Vec<Pin>,
    pub recorded: usize,
    /// Senders of labels before their receivers.
    pub order: Vec<usize>,
    /// The parts that try a step and may have to take it back, and those that follow them. Under
    /// the fixed master, the leaders are those that are stopped at their choices.
    pub leaders: Vec<usize>,
    pub followers: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(system: &'a System, options: &Options, stop: f64, recorded: &[Pin]) -> Result<Self> {
        options.validate()?;
        if system.parts.iter().all(Part::is_table) {
            return Err(CosimError::setup("the system has no parts", "add a model or an FMU"));
        }
        let wires = system.wires()?;
        if !options.allow_loops {
            system.check_loops(&wires)?;
        }
        let master = choose_master(system, options)?;
        let step = choose_step(system, options, stop)?;

        // A connected input is held during a step, so its source says more.
        let source_of = |&pin: &Pin| match wires.iter().find(|wire| wire.to == pin) {
            Some(Wire { from, scale: Scale::NONE, .. }) if from.len() == 1 => from[0],
            _ => pin,
        };
        let mut pins: Vec<_> = recorded.iter().map(source_of).collect();
        let links: Vec<_> = wires.into_iter().map(|wire| link(system, wire, &mut pins)).collect();
        let mut reads = vec![Vec::new(); system.parts.len()];
        for (position, pin) in pins.iter().enumerate() {
            reads[pin.part].push((pin.variable, position));
        }
        // Our parts fire only when they are told to, and what they count or store changes only then.
        let drifting = |(part, reads): (&Part, &Vec<(usize, usize)>)| {
            let can_drift = |&(variable, _): &(usize, usize)| {
                let variable = &part.variables[variable];
                master == Master::Fixed
                    || !part.abilities.is_ours
                    || variable.kind.is_real()
                    || variable.causality == Causality::Input
            };
            reads.iter().copied().filter(can_drift).collect()
        };
        let drifting = system.parts.iter().zip(&reads).map(drifting).collect();
        let first_of = |part| links.partition_point(|link| link.wire.to.part < part);
        let inputs =
            (0..system.parts.len()).map(|part| first_of(part)..first_of(part + 1)).collect();

        let order = order(system, &links);
        let is_leader = |&&part: &&usize| {
            let abilities = system.parts[part].abilities;
            let is_known =
                master == Master::Predictable && abilities.predicts && !options.locate_events;
            match master {
                Master::Fixed => abilities.is_ours && options.choices.is_some(),
                _ => abilities.saves && !is_known,
            }
        };
        let (leaders, followers) = order.iter().partition(is_leader);
        let (options, recorded) = (options.clone(), recorded.len());
        let plan = Self {
            system,
            options,
            master,
            step,
            stop,
            links,
            inputs,
            reads,
            drifting,
            pins,
            recorded,
            order,
            leaders,
            followers,
        };
        plan.check_locating().map(|()| plan)
    }

    fn check_locating(&self) -> Result<()> {
        let sources =
            self.links.iter().filter(|link| link.is_watched).flat_map(|link| &link.wire.from);
        let mut parts = sources.map(|pin| &self.system.parts[pin.part]);
        let problem = match parts.find(|part| !part.abilities.saves) {
            _ if !self.options.locate_events => return Ok(()),
            _ if self.master == Master::Fixed => "the fixed master takes no step back".into(),
            Some(part) => format!("{} cannot save its state", part.name),
            None => return Ok(()),
        };
        Err(CosimError::setup(
            format!("events cannot be located: {problem}"),
            "leave out --locate-events, and use a small step",
        ))
    }

    pub fn warning(&self) -> Option<String> {
        let is_coarse = |part: &Part| match &part.origin {
            Origin::Model(model) => model.time_unit() > 1e-6,
            _ => part.abilities.is_ours,
        };
        let is_blurred = self.master != Master::Fixed
            && self.step < 1e-7
            && self.system.parts.iter().any(is_coarse);
        is_blurred.then(|| {
            "events less than 1e-9 apart count as one instant, which is much of a step; \
             give --master fixed, or write the models in a smaller --time-unit"
                .into()
        })
    }

    /// Whether the master takes a part's events one by one.
    pub fn leads_events_of(&self, part: usize) -> bool {
        self.master != Master::Fixed || self.leaders.contains(&part)
    }

    /// Whether a part cannot shorten even the last step, which then goes beyond the stop time.
    pub fn overshoots(&self) -> bool {
        self.system.parts.iter().any(|part| !part.abilities.varies_step)
    }

    /// The communication point of this number.
    pub fn point(&self, number: u64) -> f64 {
        // Dividing gives 0.3, where multiplying gives 0.30000000000000004.
        let frequency = 1.0 / self.step;
        let time = if frequency.fract() == 0.0 {
            number as f64 / frequency
        } else {
            number as f64 * self.step
        };
        let is_last = time >= self.stop - 1e-9 * self.step;
        if is_last && (!self.overshoots() || time <= self.stop + 1e-9 * self.step) {
            self.stop
        } else {
            time
        }
    }

    pub fn kind(&self, position: usize) -> Kind {
        let pin = self.pins[position];
        match &self.system.parts[pin.part].origin {
            Origin::Table(_) if self.is_held(pin) => Kind::Real,
            _ => self.system.variable(pin).kind.clone(),
        }
    }

    /// Whether a column of signals is kept from row to row, and not interpolated.
    pub fn is_held(&self, column: Pin) -> bool {
        let targets = self
            .links
            .iter()
            .filter(|link| link.wire.from.contains(&column))
            .map(|link| link.wire.to);
        targets.chain([column]).any(|pin| self.system.variable(pin).kind != Kind::Continuous)
    }
}

fn link(system: &System, wire: Wire, pins: &mut Vec<Pin>) -> Link {
    let mut position = |&pin: &Pin| {
        pins.iter().position(|&known| known == pin).unwrap_or_else(|| {
            pins.push(pin);
            pins.len() - 1
        })
    };
    let is_watched = system.parts[wire.to.part].abilities.is_ours
        && [wire.from[0], wire.to].iter().all(|&pin| system.variable(pin).kind == Kind::Continuous);
    let is_boolean = system.variable(wire.to).kind == Kind::Boolean;
    Link { sources: wire.from.iter().map(&mut position).collect(), is_watched, is_boolean, wire }
}

fn order(system: &System, links: &[Link]) -> Vec<usize> {
    let labels = links
        .iter()
        .map(|link| &link.wire)
        .filter(|wire| system.variable(wire.to).kind == Kind::Label);
    let edges: Vec<_> =
        labels.flat_map(|wire| wire.from.iter().map(|from| (from.part, wire.to.part))).collect();
    let depths = graph::depths(system.parts.len(), &edges);
    let mut order: Vec<_> = (0..system.parts.len()).collect();
    order.sort_by_key(|&part| (depths[part], &system.parts[part].name));
    order
}

/// The one that is given, or else the best that the parts allow.
pub(crate) fn wanted_master(system: &System, options: &Options) -> Master {
    let is_rigid = system.parts.iter().any(|part| !part.abilities.varies_step);
    options.master.unwrap_or(if is_rigid { Master::Fixed } else { Master::Rollback })
}

fn choose_master(system: &System, options: &Options) -> Result<Master> {
    let master = wanted_master(system, options);
    match system.parts.iter().find(|part| !part.abilities.varies_step) {
        Some(part) if master != Master::Fixed => {
            let problem = format!(
                "the {master} master shortens steps, but {} needs steps of one size",
                part.name
            );
            Err(CosimError::setup(problem, "give --master fixed"))
        }
        _ => Ok(master),
    }
}

fn choose_step(system: &System, options: &Options, stop: f64) -> Result<f64> {
    if !(stop >= 0.0 && stop.is_finite()) {
        return Err(CosimError::setup(format!("the stop time is {stop}"), "give a time from 0 on"));
    }
    let suggested = system.parts.iter().filter_map(|part| match &part.origin {
        Origin::Fmu(fmu) => fmu.description.step,
        _ => None,
    });
    let step = options.step.or(system.step).or(suggested.reduce(f64::min));
    let step = step.unwrap_or(if stop > 0.0 { stop / DEFAULT_STEPS } else { 1.0 });
    if stop / step > MOST_STEPS {
        return Err(CosimError::setup(
            format!("steps of {step:?} never get to {stop:?}"),
            "give a longer --step",
        ));
    }
    Ok(step)
}
