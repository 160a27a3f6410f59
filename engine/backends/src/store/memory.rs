//! The store that ends with the process.

use std::collections::{BTreeSet, HashMap};
use std::time::Instant;

use super::operation::{Answer, Change, Entry, Operation};
use crate::pool::Outcome;

const MAX_BYTES: usize = 512 << 20;
/// About what the maps and the allocator take for an entry.
const OVERHEAD: usize = 128;
/// More than an operation can add, and so few that no call is held up.
const SWEPT_AT_A_TIME: usize = 16;

pub(super) struct Memory {
    start: Instant,
    entries: HashMap<String, Entry>,
    by_expiry: BTreeSet<(i64, String)>,
    free_bytes: usize,
}

fn size(key: &str, entry: &Entry) -> usize {
    OVERHEAD + key.len() * if entry.expires.is_some() { 2 } else { 1 } + entry.value.len()
}

impl Memory {
    pub(super) fn new(start: Instant) -> Self {
        Self { start, entries: HashMap::new(), by_expiry: BTreeSet::new(), free_bytes: MAX_BYTES }
    }

    pub(super) fn perform(&mut self, now: Instant, operation: Operation) -> Outcome<Answer> {
        let now = now.saturating_duration_since(self.start).as_millis() as i64;
        for _ in 0..SWEPT_AT_A_TIME {
            let Some((_, key)) = self.by_expiry.first().filter(|(expires, _)| *expires <= now) else { break };
            self.remove(&key.clone());
        }
        let old = self.entries.get(&operation.key);
        let (answer, change) = operation.apply(old, now)?;
        let key = operation.key;
        match change {
            Change::Keep => {}
            Change::Delete => self.remove(&key),
            Change::Put(entry) => {
                if size(&key, &entry) > self.free_bytes + old.map_or(0, |old| size(&key, old)) {
                    return Err(format!("its {} MiB of memory are full", MAX_BYTES >> 20));
                }
                self.remove(&key);
                self.free_bytes -= size(&key, &entry);
                if let Some(expires) = entry.expires {
                    self.by_expiry.insert((expires, key.clone()));
                }
                self.entries.insert(key, entry);
            }
        }
        Ok(answer)
    }

    fn remove(&mut self, key: &str) {
        if let Some((key, entry)) = self.entries.remove_entry(key) {
            self.free_bytes += size(&key, &entry);
            if let Some(expires) = entry.expires {
                self.by_expiry.remove(&(expires, key));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::Action;
    use super::*;

    #[test]
    fn a_full_store_refuses_new_keys_until_others_expire() {
        let start = Instant::now();
        let mut memory = Memory { free_bytes: 2 * (OVERHEAD + 3), ..Memory::new(start) };
        let mut set = |key: &str, millis| {
            let action = Action::Set { value: Some("1".into()) };
            let operation = Operation { key: key.into(), action, ttl: Some(10) };
            memory.perform(start + Duration::from_millis(millis), operation).is_ok()
        };
        let outcomes = [set("a", 0), set("b", 0), set("c", 9), set("a", 9), set("c", 10), set("d", 10)];
        assert_eq!(outcomes, [true, true, false, true, true, false]);
    }
}
