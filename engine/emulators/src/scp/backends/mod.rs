//! What a script asks of the store, of an HTTP server or of a database, and its wait for the answer.

pub(super) mod api;

use std::sync::{Arc, mpsc};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_backends::{Backends, Outcome, Pending, TOO_LATE, Time, http, sql, store};
use inbench_notation::Value;
use inbench_tcap::DialogueId;
use rustc_hash::FxHashMap;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::Scp;

/// The requests of one Lua state.
pub(super) struct Requests {
    backends: Arc<Backends>,
    /// Whose script is running. None is while the service loads.
    pub(super) running: Option<DialogueId>,
    waiting: FxHashMap<DialogueId, Waiting>,
    last_serial: u64,
    /// Its length is bounded by that of the backends' queues.
    arrivals: UnboundedReceiver<Arrival>,
    sender: UnboundedSender<Arrival>,
    hears_signals: bool,
}

struct Waiting {
    /// Tells its answer from a late one to an earlier request.
    serial: u64,
    outcome: Option<Outcome<Answer>>,
    is_for_store: bool,
}

enum Answer {
    Store(store::Answer),
    Http(http::Response),
    Sql(sql::Rows),
}

enum Arrival {
    Answer {
        id: DialogueId,
        serial: u64,
        outcome: Outcome<Answer>,
    },
    /// From a dialogue of another SCP.
    Signal(String, Value),
}

enum Progress {
    Over(Outcome<Answer>),
    WaitsUntil(Instant),
}

/// What a request is for, and how long it may take.
struct Terms<A> {
    answer: fn(A) -> Answer,
    is_for_store: bool,
    within: Duration,
}

impl Requests {
    pub(super) fn new(backends: Arc<Backends>) -> Self {
        let (sender, arrivals) = unbounded_channel();
        let waiting = FxHashMap::default();
        Self { backends, running: None, waiting, last_serial: 0, arrivals, sender, hears_signals: false }
    }

    /// Has `send` make a request for the script that is running.
    fn ask<A: 'static>(&mut self, now: Instant, terms: Terms<A>, send: impl FnOnce(Pending<A>)) -> Progress {
        let Terms { answer, is_for_store, within } = terms;
        let began = Instant::now();
        let deadline = began + within;
        self.last_serial += 1;
        let serial = self.last_serial;
        if let (Some(id), Time::Real) = (self.running, self.backends.time) {
            let sender = self.sender.clone();
            let reply = move |outcome: Outcome<A>| {
                let _ = sender.send(Arrival::Answer { id, serial, outcome: outcome.map(answer) });
            };
            send(Pending { deadline, reply: Box::new(reply) });
            self.waiting.insert(id, Waiting { serial, outcome: None, is_for_store });
            return Progress::WaitsUntil(deadline);
        }
        // Loading cannot be suspended, and virtual time must not run on while the answer is unknown.
        let (sender, receiver) = mpsc::channel();
        let reply = move |outcome: Outcome<A>| _ = sender.send(outcome.map(answer));
        send(Pending { deadline, reply: Box::new(reply) });
        let outcome =
            inbench_lua::unwatched(|| receiver.recv_timeout(within)).unwrap_or_else(|_| Err(TOO_LATE.into()));
        match self.running {
            // A store that works takes no virtual time, so that a run is the same with any.
            Some(id) if !is_for_store || outcome.is_err() => {
                self.waiting.insert(id, Waiting { serial, outcome: Some(outcome), is_for_store });
                Progress::WaitsUntil(now + began.elapsed().min(within))
            }
            _ => Progress::Over(outcome),
        }
    }

    /// The outcome of the running script's request, unless it must wait on.
    fn take(&mut self, is_timeout: bool) -> Option<Outcome<Answer>> {
        let id = self.running?;
        let has_come = self.backends.time == Time::Real && self.waiting.get(&id)?.outcome.is_some();
        if !has_come && !is_timeout {
            return None;
        }
        Some(self.waiting.remove(&id).and_then(|it| it.outcome).unwrap_or_else(|| Err(TOO_LATE.into())))
    }

    /// Such a script's messages must be the same as with a store in memory, for which it does not wait.
    pub(super) fn waits_for_store(&self, id: DialogueId) -> bool {
        !self.waiting.is_empty() && self.waiting.get(&id).is_some_and(|it| it.is_for_store)
    }

    pub(super) fn is_any_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// The script has ended. Its request is still made.
    pub(super) fn forget(&mut self, id: DialogueId) {
        if !self.waiting.is_empty() {
            self.waiting.remove(&id);
        }
    }

    fn hear_signals(&mut self, signals: &store::Signals<'_>) -> std::io::Result<()> {
        if !self.hears_signals {
            let sender = self.sender.clone();
            signals.listen(move |message| match message.map(serde_json::from_slice) {
                Some(Ok((name, value))) => sender.send(Arrival::Signal(name, value)).is_ok(),
                _ => !sender.is_closed(),
            })?;
            self.hears_signals = true;
        }
        Ok(())
    }
}

impl Scp {
    /// Runs the scripts whose answers have come.
    pub(super) fn poll_answers(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let arrival = self.dialogues.borrow_mut().requests.arrivals.poll_recv(cx);
        let Poll::Ready(Some(arrival)) = arrival else { return Poll::Pending };
        self.dialogues.borrow_mut().now = Instant::now();
        self.take_arrival(arrival);
        self.take_answers();
        self.dispatch();
        Poll::Ready(())
    }

    /// Makes those scripts runnable.
    pub(super) fn take_answers(&mut self) {
        loop {
            let arrival = self.dialogues.borrow_mut().requests.arrivals.try_recv();
            let Ok(arrival) = arrival else { return };
            self.take_arrival(arrival);
        }
    }

    fn take_arrival(&mut self, arrival: Arrival) {
        let mut dialogues = self.dialogues.borrow_mut();
        match arrival {
            Arrival::Signal(name, value) => _ = dialogues.signal(&name, value),
            Arrival::Answer { id, serial, outcome } => {
                if let Some(waiting) =
                    dialogues.requests.waiting.get_mut(&id).filter(|it| it.serial == serial)
                {
                    waiting.outcome = Some(outcome);
                    self.runnable.push_back(id);
                }
            }
        }
    }
}
