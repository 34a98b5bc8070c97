//! What a master wants to know in order to let several models act as one.

use super::execute::Rules;
use super::{Engine, Footing};
use crate::Semantics;
use crate::machine::{Phase, extend_hash};

/// The kind of transition that is due, with the number of processes among which it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Due {
    Nothing,
    Own(u32),
    Committed(u32),
    /// The receipt of a label from outside.
    Input,
}

impl Engine {
    /// A transition must be due.
    pub fn due(&self) -> Due {
        let state = &self.state;
        let mover = |index: usize| state.offers.list[index].initiator.map(|part| part.process);
        let processes = match self.tables.semantics {
            Semantics::Must => 1,
            _ if state.has_backlog => state.agenda.ready.len() as u32,
            _ => state.eligible.chunk_by(|&a, &b| mover(a) == mover(b)).count() as u32,
        };
        match mover(state.eligible[0]) {
            None => Due::Input,
            Some(_) if state.footing.committed => Due::Committed(processes),
            Some(_) => Due::Own(processes),
        }
    }

    /// A hash of the possible transitions, and of the comparisons that decide them.
    pub fn signature(&mut self) -> u64 {
        self.catch_up();
        let driver = self.driver();
        let (cx, offers) = (driver.cx, &mut driver.scratch.offers);
        let rules =
            Rules { cx, footing: Footing { skims: false, ..driver.state.footing }, excused: &[] };
        let mut hash = 0;
        let mut survey = |process| {
            offers.clear();
            let standing = cx.m.observe(Phase::At, || rules.survey(process, offers)).0;
            hash = extend_hash(hash, standing.map_or(2, |it| it.invariant_holds.into()));
            for part in offers.list.iter().flat_map(|offer| offers.parts(offer.parts)) {
                let items = [part.process, part.edge, part.binding];
                hash = items
                    .into_iter()
                    .fold(hash, |hash, item| extend_hash(hash, u64::from(item) + 3));
            }
        };
        cx.m.trail_of(|| cx.processes().for_each(&mut survey)) ^ hash
    }
}
