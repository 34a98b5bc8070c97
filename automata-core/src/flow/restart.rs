//! Working out, after a transition, which variables run at a constant rate and which need a solver.

use super::{Method, Trajectory, Workspace};
use crate::context::Context;
use crate::machine::{Address, Phase, Run, Seen, Shape};
use crate::tables::Motion;

/// Conditions inside flows can depend on the slopes that they decide, so settling them takes rounds.
const ROUNDS: usize = 4;

pub(crate) struct Restart {
    /// The comparisons that the flows made.
    pub seen: Seen,
    /// A condition in a flow reverses itself whichever way it is taken.
    pub sliding: bool,
}

impl Trajectory {
    /// Starts from the machine's values, under the current locations' flows.
    pub fn restart(&mut self, cx: Context, work: &mut Workspace) -> Run<Restart> {
        let mut restart = Restart { seen: Seen::default(), sliding: false };
        match cx.tables.motion {
            Motion::Clocks => {}
            Motion::ConstantRates => {
                cx.run_flows()?;
                for &(address, default) in cx.m.continuous() {
                    let rate = cx.m.given_rate(address).map_or(default, |(rate, _)| rate.value);
                    cx.m.set_rate(address, rate);
                }
                cx.m.check_rates()?;
            }
            Motion::General => {
                let solvers = cx.code.solvers().expect("a model with such flows has the solvers");
                restart = (solvers.restart)(self, cx, work)?;
            }
        }
        Ok(restart)
    }

    pub(super) fn restart_solver(&mut self, cx: Context, work: &mut Workspace) -> Run<Restart> {
        let m = cx.m;
        if let Some(segment) = self.segments.at(m.now()) {
            self.hint = (segment.length, segment.method);
        }
        let known = if cx.tables.definitions.is_none() { work.regimes.present(cx) } else { None };
        let restart = match known {
            Some(regime) => self.set_in_motion(cx, &regime.states)?,
            None => self.settle_conditions(cx)?,
        };
        m.check_rates()?;

        let shape = |&address| m.given_rate(address).map_or(Shape::Held, |(rate, _)| rate.shape);
        let affine = self.states.iter().map(shape).all(|shape| shape <= Shape::Affine);
        (self.step, self.method) = match self.hint {
            (step, _) if affine => (step, Method::Series),
            (step, Method::Implicit) => (step, Method::Implicit),
            (step, _) => (step, Method::Explicit),
        };
        self.segments.begin(m.now(), self.states.iter().map(|&address| m.real(address)));
        self.origin = m.now();
        self.progress = Default::default();
        Ok(restart)
    }

    /// For flows without conditions, whose `states` are known.
    fn set_in_motion(&mut self, cx: Context, states: &[Address]) -> Run<Restart> {
        let m = cx.m;
        self.tape.clear();
        self.states.clear();
        for &address in states {
            let start = m.settled(m.real(address));
            m.drive(address, start.value, 0.0, start.radius);
            self.states.push(address);
        }
        cx.run_flows()?;
        let (mut states, mut has_changed) = (states.iter().peekable(), false);
        for &(address, default) in m.continuous() {
            let rate = m.given_rate(address).map_or(default, |(rate, _)| rate.value);
            if states.next_if_eq(&&address).is_some() {
                let start = m.real(address);
                m.drive(
                    address,
                    start.value,
                    rate,
                    start.radius.max(rate.abs() * m.now().resolution()),
                );
            } else {
                has_changed |= m.set_rate(address, rate);
            }
        }
        // Whether a flow is affine depends on which of its factors move.
        if has_changed {
            cx.run_flows()?;
        }
        Ok(Restart { seen: Seen::default(), sliding: false })
    }

    fn settle_conditions(&mut self, cx: Context) -> Run<Restart> {
        let m = cx.m;
        let mut restart = Restart { seen: Seen::default(), sliding: true };
        let mut earlier_sides = None;
        for _ in 0..ROUNDS {
            self.classify(cx)?;
            self.tape.clear();
            let outcome;
            (outcome, restart.seen) = m.observe_taped(&mut self.tape, || cx.run_flows());
            outcome?;
            let sides = self.tape.iter().fold(0, |hash: u64, mark| {
                hash.wrapping_mul(0x0100_0000_01b3).wrapping_add(mark.side.to_bits() >> 32)
            });
            if self.tape.is_empty() || earlier_sides == Some(sides) {
                restart.sliding = false;
                break;
            }
            earlier_sides = Some(sides);
        }
        Ok(restart)
    }

    /// A rate is constant if it stands still while every variable with a flow is taken to move.
    fn classify(&mut self, cx: Context) -> Run<()> {
        let m = cx.m;
        let run_flows = || m.observe(Phase::After, || cx.run_flows()).0;
        run_flows()?;
        for &(address, default) in m.continuous() {
            if m.given_rate(address).is_none() {
                m.set_rate(address, default);
            }
        }
        m.suppose_driven(run_flows)?;
        self.states.clear();
        for &(address, default) in m.continuous() {
            match m.given_rate(address) {
                Some((rate, _)) if rate.moves() => {
                    let start = m.settled(m.real(address));
                    let radius = start.radius.max(rate.value.abs() * m.now().resolution());
                    m.drive(address, start.value, rate.value, radius);
                    self.states.push(address);
                }
                Some((rate, _)) => _ = m.set_rate(address, rate.value),
                None => _ = m.set_rate(address, default),
            }
        }
        Ok(())
    }
}
