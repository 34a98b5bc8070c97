//! A run's state in the model's own terms, from which any engine can go on.
//!
//! It holds no solver's steps and no event queue, so a run that goes on from it is the same only to
//! within rounding and the tolerance. Saved states hold these records, so their fields keep their order.

use serde::{Deserialize, Serialize};

use super::delay::Delay;
use super::engine::Engine;
use crate::program::{Content, Part};
use crate::real::{Real, real};
use crate::time::Time;
use crate::vm::{Phase, Stream};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct ValueRecord {
    pub value: f64,
    /// The error bound of a real, and its infinitesimal part.
    pub radius: f64,
    pub infinitesimal: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ProcessRecord {
    /// Locations and edges are numbered in the order of the file.
    pub location: u32,
    pub delay: Delay,
    /// Those of its code and of its delays.
    pub streams: [Stream; 2],
    /// The edges, each with a binding, that are ignored because they led round a loop.
    pub ignored: Vec<(u32, u32)>,
    /// The locations that a loop has given the default rate.
    pub defaulted: Vec<u32>,
    pub has_logged_loop: bool,
    /// The edge by which it has come from another location at this very instant.
    pub arrival: Option<u32>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Configuration {
    pub time: Time,
    /// By address. Those of locals, references and channels count for nothing.
    #[serde(skip)]
    pub values: Vec<ValueRecord>,
    /// In the order of the system.
    pub processes: Vec<ProcessRecord>,
    /// Whether a transition has been taken beside this instant.
    pub is_shifted: bool,
    pub stream: Stream,
    /// The number of transitions and new inputs so far.
    pub changes: u64,
    /// By channel: its count, and how often it has arrived without being received yet.
    pub channels: Vec<(i32, u32)>,
    pub has_received: bool,
}

impl Engine {
    /// Unless the run has failed, the machine must hold the values of all subsystems.
    pub fn configuration(&self) -> Configuration {
        let (m, state, is_now) = (&self.machine, &self.state, self.state.instant == self.now());
        let is_shifted = is_now && m.present() == Phase::Shifted;
        let value = |(cell, slot): (usize, &crate::program::Slot)| match slot.content.is_real() {
            true => {
                let (Real { value, radius, .. }, part) = (m.real(cell), m.infinitesimal(cell));
                ValueRecord { value, radius, infinitesimal: if is_shifted { part } else { 0.0 } }
            }
            false => ValueRecord { value: m.number(cell), ..ValueRecord::default() },
        };
        let process = |process: usize| {
            let own = state.processes.get(process).copied().unwrap_or_default();
            ProcessRecord {
                location: m.location(process) as u32,
                delay: own.delay,
                streams: [m.memory.streams[process + 1].get(), own.stream],
                ignored: state
                    .history
                    .muted_of(process as u32)
                    .map(|it| (it.edge, it.binding))
                    .collect(),
                defaulted: state
                    .defaulted
                    .iter()
                    .filter(|it| it.0 == process as u32)
                    .map(|it| it.1)
                    .collect(),
                has_logged_loop: own.has_logged_loop,
                arrival: (is_now && own.arrival.1 == state.instants).then_some(own.arrival.0),
            }
        };
        let pending =
            |channel: u32| state.pending.iter().find(|it| it.0 == channel).map_or(0, |it| it.1);
        Configuration {
            time: self.now(),
            values: self.tables().slots.iter().enumerate().map(value).collect(),
            processes: self.context().processes().map(process).collect(),
            is_shifted,
            stream: m.memory.streams[0].get(),
            changes: state.changes,
            channels: state
                .counts
                .iter()
                .zip(0..)
                .map(|(&count, channel)| (count, pending(channel)))
                .collect(),
            has_received: state.has_received,
        }
    }

    /// Goes on from a configuration. Nothing if it cannot be one of this model.
    pub fn resume(&mut self, from: &Configuration, tolerance: f64, will_run: bool) -> Option<()> {
        self.clear(0, tolerance);
        let (tables, m, state) = (&*self.model.tables, &self.machine, &mut self.state);
        let sizes = [from.values.len(), from.processes.len(), from.channels.len()];
        let fits = sizes == [tables.slots.len(), tables.processes.len(), tables.channels.len()];
        (fits && from.time.is_from(Time::ZERO) && from.time < Time::NEVER).then_some(())?;
        m.memory.now.set(from.time);
        if from.is_shifted {
            m.shift(1.0);
        }
        for ((cell, slot), it) in
            tables.slots.iter().enumerate().zip(&from.values).filter(|it| !it.0.1.scratch)
        {
            match slot.content {
                Content::Int { low, high } => {
                    (f64::from(low)..=f64::from(high))
                        .contains(&it.value)
                        .then(|| m.overwrite(cell, it.value))?;
                }
                Content::Real { .. } => {
                    (!will_run || it.value.is_finite() && it.radius >= 0.0).then_some(())?;
                    m.run_at(
                        cell,
                        Real { radius: it.radius, ..real(it.value) },
                        slot.content.default_rate(),
                    );
                    m.set_infinitesimal(cell, it.infinitesimal);
                }
                Content::Channel(_) | Content::Reference => {}
            }
        }
        for (it, process) in from.processes.iter().zip(0_u32..) {
            let (index, own) = (process as usize, &mut state.processes[process as usize]);
            tables
                .template_of(index)
                .locations
                .get(it.location as usize)
                .filter(|_| it.delay.is_sound())?;
            m.memory.locations[index].set(it.location);
            m.memory.streams.written(index + 1).set(it.streams[0]);
            (own.delay, own.stream, own.has_logged_loop) =
                (it.delay, it.streams[1], it.has_logged_loop);
            own.arrival = it.arrival.map_or((0, 0), |edge| (edge, state.instants));
            for &(edge, binding) in &it.ignored {
                state
                    .history
                    .mute(Some(Part { process, edge, binding }).filter(|&it| tables.has_part(it))?);
            }
            state.defaulted.extend(it.defaulted.iter().map(|&location| (process, location)));
        }
        state.defaulted.sort_unstable();
        m.memory.streams.written(0).set(from.stream);
        (state.changes, state.has_received) = (from.changes, from.has_received);
        state.counts = from.channels.iter().map(|it| it.0).collect();
        state.pending = (0..)
            .zip(&from.channels)
            .filter(|it| it.1.1 > 0)
            .map(|(channel, it)| (channel, it.1))
            .collect();
        let mut it = self.scheduler();
        it.begin_here();
        (!will_run || it.restart_stale().is_ok()).then_some(())
    }

    /// Whether a process's invariant holds at the present instant, or on either side of it.
    pub fn is_within_invariant(&self, process: usize) -> bool {
        let holds = |phase| {
            self.machine.in_phase(phase, || self.context().invariant(process)).unwrap_or(false)
        };
        [Phase::At, Phase::Before, Phase::After].into_iter().any(holds)
    }
}
