//! The store in Redis. One thread sends all operations that are waiting in one write, each as a script.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use redis::{Cmd, Value, cmd};

use super::operation::{Action, Answer, NO_NUMBER, OVERFLOW, Operation};
use super::redis_connection::{Address, Connection, Trouble};
use super::{Health, MAX_BATCH};
use crate::pool::{Outcome, Pending, Pool, Queue, lock};

const KEY_PREFIX: &str = "inbench:store:";
const OPENING_TIME: Duration = Duration::from_secs(2);

pub(super) struct Redis {
    pub(super) address: Address,
    /// Tells this SCP from the others.
    pub(super) id: String,
    pool: Pool<Cmd, Answer>,
}

impl Redis {
    /// A server that is not there yet may come, so only one that refuses us is an error.
    pub(super) fn open(url: &str, password: Option<&str>) -> Outcome<Self> {
        let address = Address::parse(url, password)?;
        let mut connection = Connection::new(address.clone());
        let mut health = Health { name: address.to_string(), is_failing: false };
        match connection.connect(Instant::now() + OPENING_TIME) {
            Ok(()) => {}
            Err(Trouble::Unreachable(cause)) => health.note(Some(&cause)),
            Err(Trouble::Refused(cause)) => return Err(format!("{address}: {cause}")),
        }
        let state = Mutex::new((connection, health));
        let pool = Pool::new(1, move |queue: &Queue<Cmd, Answer>| {
            let (connection, health) = &mut *lock(&state);
            while let Some(jobs) = queue.take(MAX_BATCH) {
                let deadline = jobs.iter().map(|job| job.pending.deadline).max().unwrap_or_else(Instant::now);
                let answers = connection.exchange(jobs.iter().map(|job| &job.request), deadline);
                health.finish(jobs, answers.map(|answers| answers.into_iter().map(answer).collect()));
            }
        });
        // The generator's seed comes from the clock, so two SCPs that start together need the process id too.
        let id = format!("{:016x}{:x}", fastrand::u64(..), std::process::id());
        Ok(Self { address, id, pool })
    }

    pub(super) fn send(&self, operation: &Operation, pending: Pending<Answer>) {
        self.send_with_prefix(KEY_PREFIX, operation, pending);
    }

    pub(super) fn send_with_prefix(&self, prefix: &str, operation: &Operation, pending: Pending<Answer>) {
        let text = |value: &Option<String>| value.clone().unwrap_or_default();
        let number = |number: Option<i64>| number.map(|number| number.to_string()).unwrap_or_default();
        let (action, arguments) = match &operation.action {
            Action::Get => ("get", Vec::new()),
            Action::Set { value } => ("set", vec![text(value)]),
            Action::CompareAndSet { old, new } => ("compare_and_set", vec![text(old), text(new)]),
            Action::Add { amount, min, max } => ("add", vec![amount.to_string(), number(*min), number(*max)]),
        };
        let mut command = script(include_str!("operation.lua"), &format!("{prefix}{}", operation.key));
        command.arg(action).arg(number(operation.ttl)).arg(arguments);
        self.run(command, operation.bytes(), pending);
    }

    /// Runs a script that answers as `operation.lua` does.
    pub(super) fn run(&self, script: Cmd, bytes: usize, pending: Pending<Answer>) {
        self.pool.submit(script, bytes, pending);
    }
}

/// Its text goes along each time, so that no restart or SCRIPT FLUSH can lose it.
pub(super) fn script(text: &str, key: &str) -> Cmd {
    let mut command = cmd("EVAL");
    command.arg(text).arg(1).arg(key);
    command
}

fn answer(value: Value) -> Outcome<Answer> {
    let items = match value {
        Value::Array(items) => items,
        Value::ServerError(error) => {
            return Err(format!("Redis says {} {}", error.code(), error.details().unwrap_or_default()));
        }
        _ => Vec::new(),
    };
    let (kind, rest) = match items.split_first() {
        Some((Value::BulkString(kind), rest)) => (&kind[..], rest),
        _ => (&b""[..], &[][..]),
    };
    match (kind, rest) {
        (b"value", [Value::Nil]) => Ok(Answer::Value(None)),
        (b"value", [Value::BulkString(text)]) => {
            Ok(Answer::Value(Some(String::from_utf8_lossy(text).into())))
        }
        (b"done", [Value::Int(is_done)]) => Ok(Answer::Done(*is_done == 1)),
        (b"sum", &[Value::Int(total), Value::Int(added), Value::Int(is_new)]) => {
            Ok(Answer::Sum { total, added, is_new: is_new == 1 })
        }
        (b"no number", []) => Err(NO_NUMBER.into()),
        (b"overflow", []) => Err(OVERFLOW.into()),
        _ => Err("the answer of Redis does not fit the request".into()),
    }
}
