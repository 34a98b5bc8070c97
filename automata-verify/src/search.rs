//! What the searches share: their limits, and what they can come to.

use crate::VerifyError;
use crate::ceilings::Precision;
use crate::graph::{Graph, Mode};
use crate::places::Fault;
use crate::zone::Region;

/// Which successor is taken; the first turn is among the starts.
pub(crate) type Turn = (Mode, u32);

/// How a path of zones ends.
#[derive(Clone)]
pub(crate) enum Finish {
    /// In any of these regions.
    State(Vec<Region>),
    Deadlock(Vec<Region>),
    Forever,
    /// In a state that includes the one after this many turns.
    Cycle(usize),
    /// Its last turn fails, or the query does in this region.
    Fault(Fault, Region),
}

/// A path that may stand for a run.
pub(crate) struct Candidate {
    pub turns: Vec<Turn>,
    pub finish: Finish,
}

/// Why a search stops before it has seen everything.
pub(crate) enum Halt {
    Found(Candidate),
    /// It has learnt enough to be worth starting again.
    Stale,
    /// With the limit in words.
    Limit(String),
    Failed(VerifyError),
}

impl From<VerifyError> for Halt {
    fn from(error: VerifyError) -> Self {
        Self::Failed(error)
    }
}

pub(crate) struct Budget<'a> {
    pub most_states: u64,
    pub most_bytes: usize,
    pub precision: Precision,
    /// Of the present search.
    pub states: u64,
    pub bytes: usize,
    /// At this many states the ceilings are held against the lessons. It doubles each time, so all
    /// abandoned searches together cost no more than the last.
    pub review_at: u64,
    pub progress: &'a mut dyn FnMut(u64),
}

impl Budget<'_> {
    /// Counts a new state.
    #[inline]
    pub fn spend(&mut self, graph: &Graph, bytes: usize) -> Result<(), Halt> {
        (self.states, self.bytes) = (self.states + 1, self.bytes + bytes);
        if self.states < 1000 || self.states.is_multiple_of(16) {
            (self.progress)(self.states);
        }
        let limit = match () {
            () if self.states > self.most_states => Some(format!("{} states", self.most_states)),
            () if self.bytes + graph.places.bytes > self.most_bytes => {
                Some(format!("{} MB", self.most_bytes >> 20))
            }
            () if self.states < self.review_at => return Ok(()),
            () => None,
        };
        self.review_at = self.review_at.max(2 * self.states);
        // A search that is near the limit gets a last chance from what it has learnt.
        match (self.is_stale(graph), limit) {
            (true, _) => Err(Halt::Stale),
            (_, Some(limit)) => Err(Halt::Limit(limit)),
            _ => Ok(()),
        }
    }

    pub fn is_stale(&self, graph: &Graph) -> bool {
        graph.places.lessons.ceilings(self.precision) != graph.places.ceilings
    }
}
