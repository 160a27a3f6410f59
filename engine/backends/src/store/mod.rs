//! Keys and values that all dialogues share: in memory, in a SQLite file, or in Redis.

mod memory;
mod operation;
mod redis;
mod redis_connection;
mod signals;
mod sqlite;
mod virtual_expiry;

use std::path::Path;
use std::sync::Mutex;
use std::time::Instant;

use inbench_io::log;
use inbench_io::outcome::{Failure, Result};

use crate::Time;
use crate::pool::{Job, Outcome, Pending, Pool, lock};
use memory::Memory;
pub use operation::{Action, Answer, MAX_KEY, MAX_NUMBER, MAX_VALUE, Operation};
use redis::Redis;
pub use signals::Signals;
use virtual_expiry::VirtualExpiry;

/// So many operations go into one transaction of SQLite, or one write to Redis.
const MAX_BATCH: usize = 1024;

pub struct Store {
    place: Place,
    virtual_expiry: Option<VirtualExpiry>,
}

enum Place {
    Memory(Mutex<Memory>),
    Sqlite(Pool<Operation, Answer>),
    Redis(Redis),
}

impl Store {
    pub(crate) fn in_memory(now: Instant) -> Self {
        Self { place: Place::Memory(Mutex::new(Memory::new(now))), virtual_expiry: None }
    }

    pub(crate) fn open(place: &str, redis_password: Option<&str>, time: Time) -> Result<Self> {
        // A mistyped URL must not become a file, nor be shown with its password.
        let place = if place.contains("://") || place.starts_with("redis:") {
            let redis = Redis::open(place, redis_password);
            Place::Redis(redis.map_err(|cause| Failure::input(format!("--store: {cause}")))?)
        } else {
            let path = Path::new(place);
            Place::Sqlite(sqlite::open(path).map_err(|cause| Failure::file(path, cause))?)
        };
        Ok(Self { place, virtual_expiry: (time == Time::Virtual).then(VirtualExpiry::default) })
    }

    /// The store, if it is in memory and so answers at once.
    pub fn at_hand(&self) -> Option<impl FnOnce(Instant, Operation) -> Outcome<Answer>> {
        match &self.place {
            Place::Memory(memory) => Some(|now, operation| lock(memory).perform(now, operation)),
            Place::Sqlite(_) | Place::Redis(_) => None,
        }
    }

    /// Operations are done in the order in which they are sent. `now` is the time of the script's node.
    pub fn send(&self, now: Instant, operation: Operation, mut pending: Pending<Answer>) {
        if let Some(expiry) = &self.virtual_expiry {
            for key in expiry.take_expired(now, &operation.key) {
                let deletion = Operation { key, action: Action::Set { value: None }, ttl: None };
                self.queue(now, deletion, Pending { deadline: pending.deadline, reply: Box::new(drop) });
            }
            pending = expiry.watch(now, &operation, pending);
        }
        self.queue(now, operation, pending);
    }

    fn queue(&self, now: Instant, operation: Operation, pending: Pending<Answer>) {
        let bytes = operation.bytes();
        match &self.place {
            Place::Memory(memory) => (pending.reply)(lock(memory).perform(now, operation)),
            Place::Sqlite(pool) => pool.submit(operation, bytes, pending),
            Place::Redis(redis) => redis.send(&operation, pending),
        }
    }

    /// The way to the dialogues of other SCPs, if the store has one.
    pub fn signals(&self) -> Option<Signals<'_>> {
        match &self.place {
            Place::Redis(redis) => Some(Signals(redis)),
            Place::Memory(_) | Place::Sqlite(_) => None,
        }
    }
}

/// Logs when a store begins to fail and when it works again, whatever the scripts make of it.
struct Health {
    name: String,
    is_failing: bool,
}

impl Health {
    /// Gives each job its own outcome, or all of them the failure of the batch.
    fn finish<R>(&mut self, jobs: Vec<Job<R, Answer>>, outcomes: Outcome<Vec<Outcome<Answer>>>) {
        self.note(outcomes.as_ref().err());
        match outcomes {
            Ok(outcomes) => {
                for (job, outcome) in jobs.into_iter().zip(outcomes) {
                    job.finish(outcome);
                }
            }
            Err(cause) => {
                for job in jobs {
                    job.finish(Err(format!("{}: {cause}", self.name)));
                }
            }
        }
    }

    fn note(&mut self, failure: Option<&String>) {
        match (failure, self.is_failing) {
            (Some(cause), false) => {
                log::line_at(log::Level::ERROR, format_args!("the store at {} fails: {cause}", self.name))
            }
            (None, true) => log::line(format_args!("the store at {} works again", self.name)),
            _ => {}
        }
        self.is_failing = failure.is_some();
    }
}
