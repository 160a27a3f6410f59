//! A file and Redis keep real time, as others share them. For a script on virtual time, which runs ahead, the
//! keys that it has set are deleted when their time has come.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::operation::{Answer, Operation};
use crate::pool::{Outcome, Pending, lock};

#[derive(Default)]
pub(super) struct VirtualExpiry(Arc<Mutex<Times>>);

#[derive(Default)]
struct Times {
    of_keys: HashMap<String, Instant>,
    in_order: BTreeSet<(Instant, String)>,
}

impl VirtualExpiry {
    /// The keys that have expired. An operation on one of them must come after its deletion.
    pub(super) fn take_expired(&self, now: Instant, wanted: &str) -> Vec<String> {
        // The others need not all go at once, and might not fit into the queue.
        const OTHERS: usize = 16;
        let mut times = lock(&self.0);
        let due = times.in_order.iter().take_while(|(at, _)| *at <= now).take(OTHERS);
        let mut keys: Vec<String> = due.map(|(_, key)| key.clone()).collect();
        if times.of_keys.get(wanted).is_some_and(|at| *at <= now) {
            keys.push(wanted.to_owned());
        }
        for key in &keys {
            times.set(key, None);
        }
        keys
    }

    /// Notes the expiry of the operation's key, once the answer shows that it has been set.
    pub(super) fn watch(
        &self,
        now: Instant,
        operation: &Operation,
        pending: Pending<Answer>,
    ) -> Pending<Answer> {
        let (times, key) = (self.0.clone(), operation.key.clone());
        let expires = operation.ttl.map(|ttl| now + Duration::from_millis(ttl.unsigned_abs()));
        let reply = Box::new(move |outcome: Outcome<Answer>| {
            if let Ok(Answer::Done(true) | Answer::Sum { is_new: true, .. }) = outcome {
                lock(&times).set(&key, expires);
            }
            (pending.reply)(outcome);
        });
        Pending { deadline: pending.deadline, reply }
    }
}

impl Times {
    fn set(&mut self, key: &str, expires: Option<Instant>) {
        if let Some((key, old)) = self.of_keys.remove_entry(key) {
            self.in_order.remove(&(old, key));
        }
        if let Some(expires) = expires {
            self.of_keys.insert(key.to_owned(), expires);
            self.in_order.insert((expires, key.to_owned()));
        }
    }
}
