//! Working out, after a change, which of a subsystem's variables run at a constant rate and which need a solver.

use super::ode::Restart;
use super::{Method, Ode};
use crate::program::Address;
use crate::real::Shape;
use crate::vm::{Machine, Phase, Run, extend_hash};

/// Far more rounds than conditions that settle ever take.
const MOST_ROUNDS: usize = 100_000;

impl Ode<'_> {
    /// Starts from the machine's values, which must be those of the present. Adds the variables
    /// to `changed` that get another constant rate.
    pub fn restart(&mut self, changed: &mut Vec<Address>) -> Run<Restart> {
        let (m, cells) = (self.cx.m, &self.subsystem.cells);
        if m.present() == Phase::Shifted {
            // These must not follow from the slopes that are about to change.
            cells.iter().for_each(|&cell| m.set_infinitesimal(cell, m.infinitesimal(cell)));
        }
        if let Some(solvers) = self.solvers.filter(|_| self.subsystem.has_odes) {
            return (solvers.restart)(self, changed);
        }
        self.cx.run_flows(self.subsystem)?;
        changed.extend(cells.iter().filter(|&&cell| m.set_rate(cell, m.rate_of(cell))));
        m.check_rates().map(|()| Restart::default())
    }

    pub(super) fn restart_solver(&mut self, changed: &mut Vec<Address>) -> Run<Restart> {
        let (cx, m) = (self.cx, self.cx.m);
        if let Some(segment) = self.flow.segments.at(m.now()) {
            self.flow.hint = (segment.length, segment.method);
        }
        self.work.flows_changed();
        self.flow.crossings.clear();
        let restart = match self.work.modes.without_conditions(cx, self.subsystem) {
            Some(mode) => {
                self.flow.states.clone_from(&mode.states);
                self.set_in_motion(changed).map(|()| Restart::default())?
            }
            None => self.settle_conditions(changed)?,
        };
        m.check_rates()?;

        let flow = &mut *self.flow;
        let shape = |&address| m.given_rate(address).map_or(Shape::Held, |(rate, _)| rate.shape);
        let affine = flow.states.iter().map(shape).all(|shape| shape <= Shape::Affine);
        (flow.step, flow.method) = match flow.hint {
            (step, _) if affine => (step, Method::Series),
            (step, Method::Implicit) => (step, Method::Implicit),
            (step, _) => (step, Method::Explicit),
        };
        flow.segments.begin(m.now(), flow.states.iter().map(|&address| m.real(address)));
        (flow.origin, flow.placed_at, flow.progress) = (m.now(), m.now(), Default::default());
        flow.coefficients.clear();
        if let Some(kernels) = &self.work.modes.present(cx, self.subsystem, &flow.states).kernels {
            kernels.read_coefficients(cx, &mut flow.coefficients);
        }
        Ok(restart)
    }

    /// For flows without conditions, whose states are known.
    fn set_in_motion(&mut self, changed: &mut Vec<Address>) -> Run<()> {
        let (m, earlier) = (self.cx.m, changed.len());
        self.flow.states.iter().for_each(|&address| start_at(m, address, 0.0));
        self.cx.run_flows(self.subsystem)?;
        let mut states = self.flow.states.iter().peekable();
        for &address in &self.subsystem.cells {
            if states.next_if_eq(&&address).is_some() {
                start_at(m, address, m.rate_of(address));
            } else if m.set_rate(address, m.rate_of(address)) {
                changed.push(address);
            }
        }
        // Whether a flow is affine depends on which of its factors move.
        if changed.len() > earlier { self.cx.run_flows(self.subsystem) } else { Ok(()) }
    }

    /// Conditions inside flows can depend on the slopes that they decide. So they are judged again
    /// until they stay as they are, or come round to how they were earlier.
    fn settle_conditions(&mut self, changed: &mut Vec<Address>) -> Run<Restart> {
        let (cx, subsystem) = (self.cx, self.subsystem);
        // Brent's method finds a cycle without a list of the rounds.
        let (mut previous, mut remembered) = (None, None);
        for round in 1..MOST_ROUNDS {
            self.classify(changed)?;
            self.flow.crossings.clear();
            let (outcome, seen) = cx.m.record(&mut self.flow.crossings, || cx.run_flows(subsystem));
            outcome?;
            let sides =
                self.flow.crossings.iter().map(|it| (it.side + 0.0).to_bits().rotate_left(12));
            let sides = Some(sides.fold(1, extend_hash));
            let is_settled = self.flow.crossings.is_empty() || sides == previous;
            if is_settled || sides == remembered {
                return Ok(Restart { seen, sliding: !is_settled });
            }
            (previous, remembered) =
                (sides, if round.is_power_of_two() { sides } else { remembered });
        }
        Ok(Restart { sliding: true, ..Restart::default() })
    }

    /// A rate is constant if it stands still while every variable with a flow is taken to move.
    fn classify(&mut self, changed: &mut Vec<Address>) -> Run<()> {
        let (cx, m, subsystem) = (self.cx, self.cx.m, self.subsystem);
        let run_flows = || m.in_phase(Phase::After, || cx.run_flows(subsystem));
        let mut keep_rate =
            |address| changed.extend(m.set_rate(address, m.rate_of(address)).then_some(address));
        run_flows()?;
        subsystem
            .cells
            .iter()
            .copied()
            .filter(|&it| m.given_rate(it).is_none())
            .for_each(&mut keep_rate);
        m.suppose_driven(run_flows)?;
        self.flow.states.clear();
        for &address in &subsystem.cells {
            match m.given_rate(address) {
                Some((rate, _)) if rate.moves() => {
                    start_at(m, address, rate.value);
                    self.flow.states.push(address);
                }
                _ => keep_rate(address),
            }
        }
        Ok(())
    }
}

/// Makes a variable one that an ODE drives, from the value that it has.
#[inline]
fn start_at(m: &Machine, address: Address, rate: f64) {
    let start = m.settled(m.real(address));
    m.drive(address, start.value, rate, start.radius.max(rate.abs() * m.now().resolution()));
}
