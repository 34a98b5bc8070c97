//! Handing work to threads that have none.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

type Progress<'a> = &'a mut (dyn FnMut(u64) + Send);

struct Board<'a, T> {
    /// The first job, which is `None`, is the whole tree.
    jobs: Vec<Option<T>>,
    /// How many threads have a job, and how many wait for one.
    busy: usize,
    idle: usize,
    done: u64,
    progress: Progress<'a>,
}

pub(super) struct Pool<'a, T> {
    board: Mutex<Board<'a, T>>,
    change: Condvar,
    is_hungry: AtomicBool,
    is_over: AtomicBool,
}

/// A thread leaves only when all is done or it has failed, and so takes the others with it.
pub(super) struct Shift<'p, 'a, T>(&'p Pool<'a, T>);

impl<T> Drop for Shift<'_, '_, T> {
    fn drop(&mut self) {
        let _board = self.0.lock();
        self.0.is_over.store(true, Relaxed);
        self.0.change.notify_all();
    }
}

impl<'a, T> Pool<'a, T> {
    pub fn new(progress: Progress<'a>) -> Self {
        let board = Mutex::new(Board { jobs: vec![None], busy: 0, idle: 0, done: 0, progress });
        Self { board, change: Condvar::new(), is_hungry: false.into(), is_over: false.into() }
    }

    fn lock(&self) -> MutexGuard<'_, Board<'a, T>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn join(&self) -> Shift<'_, 'a, T> {
        Shift(self)
    }

    /// Waits for a job. Gives nothing once there will be none.
    pub fn take(&self, has_finished_one: bool) -> Option<Option<T>> {
        let mut board = self.lock();
        board.busy -= usize::from(has_finished_one);
        board.idle += 1;
        while !self.is_over() && board.jobs.is_empty() && board.busy > 0 {
            self.is_hungry.store(true, Relaxed);
            board = self.change.wait(board).unwrap_or_else(PoisonError::into_inner);
        }
        let job = board.jobs.pop().filter(|_| !self.is_over())?;
        (board.busy, board.idle) = (board.busy + 1, board.idle - 1);
        Some(job)
    }

    pub fn give(&self, job: T) {
        let mut board = self.lock();
        board.jobs.push(Some(job));
        self.is_hungry.store(board.idle > board.jobs.len(), Relaxed);
        self.change.notify_one();
    }

    pub fn is_hungry(&self) -> bool {
        self.is_hungry.load(Relaxed)
    }

    pub fn is_over(&self) -> bool {
        self.is_over.load(Relaxed)
    }

    pub fn count_branch(&self) {
        let board = &mut *self.lock();
        board.done += 1;
        (board.progress)(board.done);
    }
}
