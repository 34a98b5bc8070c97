//! What the conditions and numbers of a query come to at one time.

use crate::discrete::Context;
use crate::real::Real;
use crate::vm::{Activity, Run};

#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Reading {
    /// A bit for each probe.
    pub truths: u64,
    pub gauges: Vec<Real>,
}

#[derive(Debug, Default)]
pub(crate) struct Readings {
    /// At the instant of the latest verdict.
    pub at: Reading,
    /// Just after it, if the run can get there.
    pub after: Reading,
    /// Whether the latest transition was taken just after its instant.
    pub fired_after: bool,
    pub(super) spare: Reading,
}

impl Reading {
    pub(super) fn take(&mut self, cx: Context) -> Run<()> {
        cx.m.enter(0, Activity::Global);
        self.truths = 0;
        for (bit, &probe) in cx.tables.probes.iter().enumerate() {
            self.truths |= u64::from(cx.code.condition(probe, cx.m)?) << bit;
        }
        self.gauges.clear();
        for &gauge in &cx.tables.gauges {
            self.gauges.push(cx.code.number(gauge, cx.m)?);
        }
        Ok(())
    }
}
