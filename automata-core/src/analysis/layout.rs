//! Where each variable lies: the globals, then a frame per process, then the scratch variables.

use crate::ModelError;
use crate::compile::slots_of;
use crate::ir::{Home, Network, Scope, VariableId};
use crate::program::{Address, Content, Slot};

/// The most integers, reals and channels in a model, over all its processes.
const MOST_CELLS: usize = 4_000_000;

/// One copy of a variable.
#[derive(Clone, Copy)]
pub(crate) struct Instance {
    pub variable: VariableId,
    pub process: Option<usize>,
    pub address: Address,
}

pub(crate) struct Layout {
    pub homes: Vec<Home>,
    pub frames: Vec<Address>,
    pub slots: Vec<Slot>,
    /// In the order of their addresses.
    pub instances: Vec<Instance>,
}

impl Layout {
    pub fn new(network: &Network) -> Result<Self, ModelError> {
        let mut members = vec![Vec::new(); network.templates.len()];
        let (mut globals, mut scratch) = (Vec::new(), Vec::new());
        for (id, variable) in network.variables.iter().enumerate() {
            match variable.scope {
                Scope::Global => globals.push(id),
                Scope::Template(template) => members[template].push(id),
                Scope::Scratch => scratch.push(id),
            }
        }
        let processes = network.processes.iter().enumerate();
        let frames = processes.map(|(index, process)| (Some(index), &members[process.template]));

        let homes = vec![Home { address: 0, in_frame: false }; network.variables.len()];
        let mut layout =
            Self { homes, frames: Vec::new(), slots: Vec::new(), instances: Vec::new() };
        let (mut reals, mut channels) = (0, 0);
        for (process, ids) in [(None, &globals)].into_iter().chain(frames).chain([(None, &scratch)])
        {
            let base = process.map_or(0, |_| layout.slots.len());
            layout.frames.extend(process.map(|_| base));
            for &id in ids {
                let (variable, address) = (&network.variables[id], layout.slots.len());
                if address.saturating_add(variable.size()) > MOST_CELLS {
                    let message = format!("the model holds more than {MOST_CELLS} values");
                    let error = ModelError::new(message, "use smaller arrays or fewer processes");
                    return Err(error.at(&network.sites[variable.site as usize]));
                }
                layout.homes[id] = Home { address: address - base, in_frame: process.is_some() };
                layout.instances.push(Instance { variable: id, process, address });
                layout.slots.extend(slots_of(variable, &mut reals, &mut channels));
            }
        }
        Ok(layout)
    }

    pub fn address(&self, variable: VariableId, process: Option<usize>) -> Address {
        let Home { address, in_frame } = self.homes[variable];
        address + process.filter(|_| in_frame).map_or(0, |process| self.frames[process])
    }

    pub fn channel_at(&self, address: Address) -> Option<usize> {
        match self.slots[address].content {
            Content::Channel(channel) => Some(channel as usize),
            _ => None,
        }
    }
}
