//! A bounded queue toward a thread that may block, from threads that must not.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub struct Spool<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
    max_bytes: usize,
}

struct State<T> {
    items: Vec<T>,
    bytes: usize,
    /// The reader has taken items, and has not come back for more.
    is_reader_busy: bool,
}

impl<T> Spool<T> {
    pub const fn new(max_bytes: usize) -> Self {
        let state = Mutex::new(State { items: Vec::new(), bytes: 0, is_reader_busy: false });
        Self { state, changed: Condvar::new(), max_bytes }
    }

    /// Gives whether there was room for the item, which holds so many `bytes` beside itself.
    #[must_use]
    pub fn push(&self, item: T, bytes: usize) -> bool {
        let (mut state, bytes) = (self.state(), bytes + size_of::<T>());
        if state.bytes + bytes > self.max_bytes {
            return false;
        }
        state.bytes += bytes;
        state.items.push(item);
        if state.items.len() == 1 && !state.is_reader_busy {
            self.changed.notify_all();
        }
        true
    }

    /// All that is queued, once there is something or the time is up.
    pub fn take(&self, patience: Duration) -> Vec<T> {
        let mut state = self.state();
        state.is_reader_busy = false;
        if state.items.is_empty() {
            self.changed.notify_all();
            let waited = self.changed.wait_timeout_while(state, patience, |state| state.items.is_empty());
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        (state.bytes, state.is_reader_busy) = (0, !state.items.is_empty());
        std::mem::take(&mut state.items)
    }

    /// Waits until the reader has dealt with everything, and gives whether it did so in time.
    pub fn wait_until_done(&self, patience: Duration) -> bool {
        let has_work = |state: &mut State<T>| state.is_reader_busy || !state.items.is_empty();
        let waited = self.changed.wait_timeout_while(self.state(), patience, has_work);
        !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }

    fn state(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_spool_refuses_items_until_they_are_taken() {
        let spool = Spool::new(25);
        assert_eq!([1u8, 2, 3].map(|item| spool.push(item, 9)), [true, true, false]);
        assert_eq!(spool.take(Duration::ZERO), [1, 2]);
        assert!(!spool.wait_until_done(Duration::ZERO));
        assert!(spool.take(Duration::ZERO).is_empty());
        assert!(spool.wait_until_done(Duration::ZERO) && spool.push(4, 9));
    }
}
