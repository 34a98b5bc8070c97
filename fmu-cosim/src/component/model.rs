//! A model that runs in this process, exactly as its FMU would.

use automata_core::{Firing, Model, Simulation, SimulationError, Snapshot, Step, Value, ValueType};
use fmi_import::{Alternatives, Attempt, Due, Experiment, Memo, Stepped, Unit, open, whole};

pub(crate) struct InProcess {
    simulation: Simulation,
    saved: Snapshot,
}

impl InProcess {
    pub fn new(model: &Model) -> Self {
        let simulation = Simulation::new(model);
        Self { saved: simulation.save(), simulation }
    }
}

fn told<T>(outcome: Result<T, SimulationError>) -> Attempt<T> {
    outcome.map_err(|error| error.to_string())
}

impl Unit for InProcess {
    fn reset(&mut self) -> Attempt {
        self.simulation.reset();
        Ok(())
    }

    fn enter_initialization(&mut self, experiment: Experiment) -> Attempt {
        experiment
            .tolerance
            .map_or(Ok(()), |tolerance| told(self.simulation.set_tolerance(tolerance)))
    }

    fn exit_initialization(&mut self) -> Attempt {
        told(self.simulation.start())
    }

    fn get(&mut self, variable: usize) -> Attempt<f64> {
        told(self.simulation.get(variable)).map(Value::to_f64)
    }

    fn set(&mut self, variable: usize, value: f64) -> Attempt {
        let value = match self.simulation.ports()[variable].value_type() {
            ValueType::Integer => Value::Integer(whole(value)?),
            ValueType::Boolean => Value::Boolean(value != 0.0),
            _ => Value::Real(value),
        };
        told(self.simulation.set(variable, value))
    }

    fn step(&mut self, time: f64, size: f64) -> Attempt<Stepped> {
        // A master goes on from where a step stops, or restores its own snapshot.
        let firing = match self.simulation.firing(size) {
            Firing::Nothing => Firing::EarlyReturn,
            other => other,
        };
        Ok(match told(self.simulation.step_firing(time, size, firing))? {
            Step::Rejected => Stepped::Stopped(self.simulation.time()),
            Step::Ended(end) => Stepped::Ended(self.simulation.time(), end.to_string()),
            _ => Stepped::Done,
        })
    }

    fn save(&mut self) -> Attempt {
        self.simulation.save_into(&mut self.saved);
        Ok(())
    }

    fn restore(&mut self) -> Attempt {
        told(self.simulation.restore(&self.saved))
    }

    fn keep(&mut self, _: usize) -> Attempt<Memo> {
        Ok(Box::new(self.simulation.save()))
    }

    fn recall(&mut self, _: usize, memo: &Memo) -> Attempt {
        told(self.simulation.restore(open(&**memo)?))
    }

    fn alternatives(&mut self) -> Attempt<Alternatives> {
        let automata_core::Alternatives { count, are_of_a_net, has_drawn } =
            told(self.simulation.alternatives())?;
        Ok(Alternatives { count, are_of_a_net, has_drawn })
    }

    fn describe(&mut self, alternative: u32) -> Attempt<String> {
        told(self.simulation.describe_alternative(alternative.cast_signed()))
    }

    fn choose(&mut self, alternative: u32) -> Attempt {
        told(self.simulation.choose(alternative.cast_signed()))
    }

    fn review(&mut self) -> Attempt<Due> {
        Ok(match told(self.simulation.review())? {
            automata_core::Due::Nothing => Due::Nothing,
            automata_core::Due::Own(processes) => Due::Own(processes),
            automata_core::Due::Committed(processes) => Due::Committed(processes),
            automata_core::Due::Input => Due::Input,
        })
    }

    fn fire(&mut self, time: f64) -> Attempt {
        self.step(time, 0.0).map(drop)
    }

    fn signature(&mut self) -> Attempt<u64> {
        self.review().map(|_| self.simulation.signature())
    }

    fn longest_step(&mut self, _: f64) -> Attempt<f64> {
        told(self.simulation.max_step())
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.simulation.drain_log().map(|entry| entry.to_string()).collect()
    }
}
