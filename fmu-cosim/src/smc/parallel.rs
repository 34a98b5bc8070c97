//! Working on all cores, with results taken in order, so that the number of cores changes nothing.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::Result;
use crate::threads::STACK;

/// A worker takes more items at once until they last this long.
const BATCH_TIME: Duration = Duration::from_millis(2);

struct Collector<T, F> {
    take: F,
    next: u64,
    /// The batches that have come early, by their first item.
    waiting: BTreeMap<u64, Vec<Result<T>>>,
    outcome: Option<Result<()>>,
}

impl<T, F: FnMut(T) -> bool> Collector<T, F> {
    fn add(&mut self, first: u64, batch: Vec<Result<T>>) {
        self.waiting.insert(first, batch);
        while let Some(batch) = self.waiting.remove(&self.next) {
            for item in batch {
                if self.outcome.is_some() {
                    return;
                }
                self.next += 1;
                self.outcome = item.map(|item| (self.take)(item).then_some(())).transpose();
            }
        }
    }
}

/// Gives `take` the items 0 to `count`, until it returns true. Each thread makes one worker.
pub(super) fn in_order<T: Send, W: FnMut(u64) -> Result<T>>(
    threads: usize,
    count: u64,
    worker: impl Fn() -> Result<W> + Sync,
    take: impl FnMut(T) -> bool + Send,
) -> Result<()> {
    let collector =
        Mutex::new(Collector { take, next: 0, waiting: BTreeMap::new(), outcome: None });
    let lock = || collector.lock().unwrap_or_else(PoisonError::into_inner);
    let (claimed, is_over) = (AtomicU64::new(0), AtomicBool::new(false));
    let work = || {
        let Ok(mut work) = worker().map_err(|error| lock().outcome = Some(Err(error))) else {
            return;
        };
        let mut size = 1;
        while !is_over.load(Relaxed) {
            let (first, began) = (claimed.fetch_add(size, Relaxed), Instant::now());
            if first >= count {
                break;
            }
            let mut batch = Vec::new();
            for item in (first..count.min(first + size)).take_while(|_| !is_over.load(Relaxed)) {
                batch.push(work(item));
                if batch.last().is_some_and(Result::is_err) {
                    break;
                }
            }
            size = if began.elapsed() < BATCH_TIME { 2 * size } else { size.div_ceil(2) };
            let mut collector = lock();
            collector.add(first, batch);
            is_over.fetch_or(collector.outcome.is_some(), Relaxed);
        }
    };
    std::thread::scope(|scope| {
        let start =
            |_| std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).ok();
        if (0..count.min(threads as u64)).filter_map(start).count() == 0 {
            work();
        }
    });
    lock().outcome.take().unwrap_or(Ok(()))
}
