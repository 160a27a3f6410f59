//! The timers of many dialogues or calls.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::time::Instant;

use rustc_hash::FxHashMap;

/// Sorting this many at once holds a node up for a fraction of a millisecond.
const MAX_UNSORTED: usize = 1024;

/// At most one alarm for each key.
///
/// Nearly all are stopped long before they are due, so the newest are sorted only when that may matter.
#[derive(Debug)]
pub struct Alarms<K> {
    sorted: BTreeSet<(Instant, K)>,
    unsorted: FxHashMap<K, Instant>,
    /// No unsorted alarm is earlier.
    sort_at: Option<Instant>,
}

impl<K> Default for Alarms<K> {
    fn default() -> Self {
        Self { sorted: BTreeSet::new(), unsorted: FxHashMap::default(), sort_at: None }
    }
}

impl<K: Copy + Ord + Hash> Alarms<K> {
    /// Starts, moves or stops the alarm of `key`, whose owner keeps its time in `current`.
    pub fn set(&mut self, key: K, current: &mut Option<Instant>, time: Option<Instant>) {
        if *current == time {
            return;
        }
        if let Some(old) = std::mem::replace(current, time) {
            if self.unsorted.remove(&key).is_none() {
                self.sorted.remove(&(old, key));
            }
            self.sort_at.take_if(|_| self.unsorted.is_empty());
        }
        if let Some(time) = time {
            if self.unsorted.len() == MAX_UNSORTED {
                self.sort();
            }
            self.unsorted.insert(key, time);
            self.sort_at = Some(self.sort_at.map_or(time, |earliest| earliest.min(time)));
        }
    }

    /// When to ask for [`due`](Self::due). It may be the time of an alarm that has since been stopped.
    pub fn next_look(&self) -> Option<Instant> {
        self.sorted.first().map(|(time, _)| *time).into_iter().chain(self.sort_at).min()
    }

    /// The keys whose alarms are due, the earliest first. Each stays until it is moved or stopped.
    pub fn due(&mut self, now: Instant) -> impl Iterator<Item = K> {
        if self.sort_at.is_some_and(|time| time <= now) {
            self.sort();
        }
        self.sorted.iter().take_while(move |(time, _)| *time <= now).map(|(_, key)| *key)
    }

    /// The first of [`due`](Self::due).
    pub fn first_due(&mut self, now: Instant) -> Option<K> {
        self.due(now).next()
    }

    #[cold]
    fn sort(&mut self) {
        self.sorted.extend(self.unsorted.drain().map(|(key, time)| (time, key)));
        self.sort_at = None;
    }
}
