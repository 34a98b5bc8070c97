//! Decisions that are taken in turn, in place of being drawn.

use std::cell::{Cell, RefCell};

/// Code that is run again after each [`Self::advance`] goes every way once, in order.
#[derive(Debug, Default)]
pub struct Route {
    /// Each decision so far, with its number of options.
    turns: RefCell<Vec<[usize; 2]>>,
    /// The next decision, while the route is followed.
    cursor: Cell<Option<usize>>,
}

impl Route {
    /// Begins with the first option of every decision.
    pub fn open(&self) {
        self.turns.borrow_mut().clear();
        self.cursor.set(Some(0));
    }

    pub fn close(&self) {
        self.cursor.set(None);
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        self.cursor.get().is_some()
    }

    /// Goes the same way again.
    #[inline]
    pub fn rewind(&self) {
        self.cursor.set(self.cursor.get().map(|_| 0));
    }

    /// One of `count` options.
    pub fn pick(&self, count: usize) -> usize {
        let Some(cursor) = self.cursor.get().filter(|_| count > 1) else { return 0 };
        let mut turns = self.turns.borrow_mut();
        if cursor == turns.len() {
            turns.push([0, count]);
        }
        self.cursor.set(Some(cursor + 1));
        turns[cursor][0].min(count - 1)
    }

    /// The number of decisions on the present way.
    pub fn length(&self) -> usize {
        self.cursor.get().unwrap_or(0)
    }

    /// The branches on the present way, counted from 1.
    pub(crate) fn describe(&self) -> String {
        let mut text = String::new();
        self.turns.borrow().iter().for_each(|[it, _]| text += &format!(", branch {}", it + 1));
        text
    }

    /// Turns to the next way. Returns false if there is none.
    pub fn advance(&self) -> bool {
        let mut turns = self.turns.borrow_mut();
        self.rewind();
        while let Some([taken, count]) = turns.pop() {
            if taken + 1 < count {
                turns.push([taken + 1, count]);
                return true;
            }
        }
        false
    }
}
