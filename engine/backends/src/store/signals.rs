//! Signals between the dialogues of SCPs that share a Redis.
//!
//! A dialogue that waits puts its SCP's id under the signal's name. The one that signals takes that away, and
//! adds to the list which that SCP reads. Unlike a published message, this outlasts a lost connection.

use std::thread;
use std::time::{Duration, Instant};

use redis::{Value, cmd};

use super::operation::{Action, Answer, Operation};
use super::redis::{Redis, script};
use super::redis_connection::Connection;
use crate::pool::Pending;

const WAITER_PREFIX: &str = "inbench:waiter:";
const INBOX_PREFIX: &str = "inbench:signals:";
/// The list of an SCP that has died expires.
const SIGNAL: &str = "
    local waiter = redis.call('GET', KEYS[1])
    if not waiter then return { 'done', 0 } end
    local inbox = ARGV[1] .. waiter:match('^%x*')
    redis.call('RPUSH', inbox, ARGV[2])
    redis.call('EXPIRE', inbox, 60)
    redis.call('DEL', KEYS[1])
    return { 'done', 1 }";
/// How long Redis keeps the reader waiting, and how much longer it may take to say that nothing came.
const ROUND: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(3);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(200);

pub struct Signals<'a>(pub(super) &'a Redis);

impl Signals<'_> {
    /// Makes a dialogue of this SCP the one that waits for `name`, for `ttl` milliseconds.
    pub fn expect(&self, name: String, dialogue: u32, ttl: i64, pending: Pending<Answer>) {
        let action = Action::Set { value: Some(self.waiter(dialogue)) };
        self.0.send_with_prefix(WAITER_PREFIX, &Operation { key: name, action, ttl: Some(ttl) }, pending);
    }

    /// Ends that, unless another dialogue waits by now.
    pub fn forget(&self, name: String, dialogue: u32, pending: Pending<Answer>) {
        let action = Action::CompareAndSet { old: Some(self.waiter(dialogue)), new: None };
        self.0.send_with_prefix(WAITER_PREFIX, &Operation { key: name, action, ttl: None }, pending);
    }

    /// Sends `message` to the SCP that waits for `name`. The answer tells whether one does.
    pub fn signal(&self, name: &str, message: &str, pending: Pending<Answer>) {
        let mut command = script(SIGNAL, &format!("{WAITER_PREFIX}{name}"));
        command.arg(INBOX_PREFIX).arg(message);
        self.0.run(command, name.len() + message.len(), pending);
    }

    /// Starts a thread that gives `deliver` each message for this SCP, and nothing about once a second, until
    /// that returns `false`.
    pub fn listen(&self, deliver: impl Fn(Option<&[u8]>) -> bool + Send + 'static) -> std::io::Result<()> {
        let mut connection = Connection::new(self.0.address.clone());
        let mut command = cmd("BLPOP");
        command.arg(format!("{INBOX_PREFIX}{}", self.0.id)).arg(ROUND.as_secs());
        let listen = move || loop {
            let answers = connection.exchange([&command].into_iter(), Instant::now() + ROUND + PATIENCE);
            let message = match answers.as_deref() {
                Ok([Value::Array(items)]) if let [_, Value::BulkString(message)] = &items[..] => {
                    Some(&message[..])
                }
                Ok([Value::Nil]) => None,
                _ => {
                    thread::sleep(PAUSE_AFTER_FAILURE);
                    None
                }
            };
            if !deliver(message) {
                return;
            }
        };
        thread::Builder::new().spawn(listen).map(drop)
    }

    fn waiter(&self, dialogue: u32) -> String {
        format!("{} {dialogue}", self.0.id)
    }
}
