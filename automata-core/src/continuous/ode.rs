//! One subsystem at work: placing its values on the machine, and extending its trajectory.

use super::{Method, Stall, Trajectory, Workspace};
use crate::discrete::Context;
use crate::program::{Address, Site, Subsystem};
use crate::time::Time;
use crate::vm::{Run, Seen};

pub(crate) struct Ode<'a> {
    pub cx: Context<'a>,
    pub subsystem: &'a Subsystem,
    pub flow: &'a mut Trajectory,
    pub work: &'a mut Workspace,
    pub solvers: Option<&'static Solvers>,
}

#[derive(Default)]
pub(crate) struct Restart {
    /// The comparisons that the flows made.
    pub seen: Seen,
    /// A condition in a flow reverses itself whichever way it is taken.
    pub sliding: bool,
}

/// Returns whether it met a point where the flows are undefined.
type Solver = fn(&mut Trajectory, Context, &Subsystem, &mut Workspace) -> Result<bool, Stall>;

/// What ODEs need. A model's code names only the set that it can use, so that its FMU holds no other.
pub struct Solvers {
    pub(super) restart: fn(&mut Ode, &mut Vec<Address>) -> Run<Restart>,
    pub(super) affine: Solver,
    pub(super) nonlinear: Option<Solver>,
}

impl Ode<'_> {
    /// Gives the machine the subsystem's values at the machine's time, unless it has them. That
    /// time must not lie beyond the frontier.
    #[inline]
    pub fn catch_up(&mut self) {
        if self.flow.placed_at != self.cx.m.now() {
            self.place();
        }
    }

    /// The same in any case, and wide enough for the machine's blur.
    pub fn place(&mut self) {
        let (m, Trajectory { segments, states, .. }) = (self.cx.m, &*self.flow);
        match segments.at(m.now()) {
            Some(segment) => segments.place(segment, states, m, m.now(), m.blur.get()),
            None => segments.place_frontier(states, m),
        }
        self.run_definitions();
        self.flow.placed_at = if m.blur.get() == 0.0 { m.now() } else { Time::NEVER };
    }

    #[inline]
    pub(super) fn run_definitions(&mut self) {
        let (cx, definitions) = (self.cx, self.subsystem.definitions);
        if definitions.is_some() {
            // They ran without error at the restart, and the crossings keep them on the same path.
            _ = cx.m.record(&mut self.flow.crossings, || cx.run_global(definitions));
        }
    }

    /// Evaluates the flows with the outcomes that their conditions had at the restart.
    pub(super) fn run_flows(&mut self) -> Run<()> {
        let (cx, subsystem) = (self.cx, self.subsystem);
        cx.m.record(&mut self.flow.crossings, || cx.run_flows(subsystem)).0
    }

    /// The end of the stretch from `time` on which the trajectory is one polynomial.
    pub(super) fn smooth_until(&mut self, time: Time) -> Result<Time, Stall> {
        while !self.flow.states.is_empty() {
            if let Some(segment) = self.flow.segments.after(time) {
                return Ok(segment.end);
            }
            self.extend()?;
        }
        Ok(Time::NEVER)
    }

    /// Moves the frontier on. Leaves the machine's time and the subsystem's values anywhere.
    pub fn extend(&mut self) -> Result<(), Stall> {
        let flow = &mut *self.flow;
        flow.placed_at = Time::NEVER;
        if let Some(stall) = flow.progress.stall {
            return Err(stall);
        }
        let from = flow.segments.frontier;
        let is_affine = matches!(flow.method, Method::Series | Method::Propagator);
        let solver =
            self.solvers.and_then(|it| if is_affine { Some(it.affine) } else { it.nonlinear });
        flow.progress.rounds = flow.progress.rounds.saturating_add(1);
        let outcome = solver.ok_or(Stall::NoStep)?(flow, self.cx, self.subsystem, self.work);
        let progress = &mut flow.progress;
        progress.stall = outcome.err();
        // At the edge of a flow's domain, steps shrink only as far as the state's own rounding.
        let slowest = if outcome == Ok(true) { 1e-7 * (from - flow.origin) } else { 0.0 };
        let crawls = flow.segments.frontier - from <= slowest.max(16.0 * from.resolution());
        progress.crawling = if crawls { progress.crawling.saturating_add(1) } else { 0 };
        if progress.crawling > 200 {
            progress.stall = Some(Stall::NoStep);
        }
        progress.stall.filter(|_| flow.segments.frontier == from).map_or(Ok(()), Err)
    }

    /// At a stall, treats the driven variables as known only to the tolerance: a guard that the
    /// solver has all but reached, as when a tank runs dry under a square root, then holds.
    pub fn widen(&mut self) {
        self.catch_up();
        let (m, flow) = (self.cx.m, &self.flow);
        for (&address, peak) in flow.states.iter().zip(&flow.segments.peaks) {
            let x = m.real(address);
            m.drive(address, x.value, x.slope, x.radius.max(flow.tolerance * peak));
        }
        self.run_definitions();
    }

    /// The place of the flow of the fastest variable, to explain a stall.
    pub fn fastest_flow(&mut self) -> Run<Site> {
        self.catch_up();
        self.cx.run_flows(self.subsystem)?;
        let rates = self.flow.states.iter().filter_map(|&address| self.cx.m.given_rate(address));
        Ok(rates
            .max_by(|a, b| a.0.value.abs().total_cmp(&b.0.value.abs()))
            .map_or(0, |(_, site)| site))
    }
}
