//! Running every branch of a system: depth first, with a saved state at each choice.

mod branch;
mod brief;
mod pattern;
mod pool;
mod result;
mod search;
mod spool;
mod summary;
mod trail;
mod walker;

use std::sync::atomic::AtomicU64;

pub use self::branch::{Branch, Choice, Finding};
pub use self::result::Exploration;
pub use self::search::{Keep, Search};
use self::{brief::Brief, pool::Pool, spool::Spool, summary::Summary, walker::Walker};
use crate::error::Result;
use crate::threads::{STACK, usual_threads};
use crate::{CosimError, Options, System};

impl System {
    /// Runs every branch from time 0 to `stop`. A branch is a way to make the parts' discrete
    /// choices; delays and random numbers come from the seed. `progress` is told the number of
    /// branches that are done.
    ///
    /// ```
    /// use automata_core::Settings;
    /// use fmu_cosim::{Options, Search, System};
    ///
    /// let net = petri_fmu::read("../examples/train/lights.pnml", &Settings::new().period(1.0))?;
    /// let mut system = System::new();
    /// system.add_model("lights", &net)?;
    /// let search = Search::new().forbid("green red").query("E<> red == 1");
    /// let found = system.explore(2.0, &search, &Options::new(), |_| {})?;
    /// assert_eq!((found.traces(), found.dropped()), (5, 1));
    /// assert_eq!(found.findings()[0].holds(), Some(true));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn explore(
        &self,
        stop: f64,
        search: &Search,
        options: &Options,
        mut progress: impl FnMut(u64) + Send,
    ) -> Result<Exploration> {
        let brief = Brief::new(self, stop, search, options)?;
        let threads = options.threads.unwrap_or_else(|| usual_threads(self));
        let (pool, opened) = (Pool::new(&mut progress), AtomicU64::new(1));
        let work = || {
            let _shift = pool.join();
            Walker::new(&brief, &pool, &opened)?.work()
        };
        let outcomes = std::thread::scope(|scope| {
            let start =
                |_| std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).ok();
            let started: Vec<_> = (0..threads).filter_map(start).collect();
            let mut outcomes = Vec::from_iter(started.is_empty().then(work));
            let join = |it: std::thread::ScopedJoinHandle<_>| {
                it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            outcomes.extend(started.into_iter().map(join));
            outcomes
        });
        let (mut summary, mut spools) = (Summary::new(&brief), Vec::<Spool>::new());
        summary.warn(brief.omissions());
        for outcome in outcomes {
            let (share, spool) = outcome?;
            summary.add(share);
            spools.extend(spool.finish().map_err(CosimError::from)?);
        }
        Ok(Exploration::new(&brief, summary, spools))
    }
}
