//! A stateless service on several cores. Each thread is a whole [`Scp`] with its own Lua state and its own
//! share of the transaction ids; the link's thread also does SCCP and deals the messages out.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use inbench_backends::Backends;
use inbench_io::outcome::{Failure, Result};
use inbench_lab::Lab;
use inbench_lua::Definition;
use inbench_network::{BATCH, Node, Packet, Peer};
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{Config, Message};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::Scp;
use super::gprs::is_gprs_begin;
use super::metrics::{Count, Metrics};

/// When this many batches wait for a thread, the link is not read until it has caught up.
const MAX_BATCHES_WAITING: usize = 1024;
/// A worker with this many messages before it gets no new dialogues.
const BUSY: u64 = 3 * BATCH as u64;
/// The link's thread is behind when one read brings this many new dialogues, or takes this long to serve.
const LONG_QUEUE: usize = 4 * BATCH;
const LONG_ROUND: Duration = Duration::from_millis(5);
/// How long it then shares them. Otherwise the workers sleep: waking one costs more than a few dialogues
/// do, and takes a core from a load source on the same machine.
const SHARING_TIME: Duration = Duration::from_millis(20);
const NO_DEADLINE: Duration = Duration::from_secs(3600);

type Questions = Vec<(Unitdata, Peer)>;
type Answers = Vec<(Packet, Option<Peer>)>;

pub struct Threads {
    /// That of the link's thread. It has the SCCP.
    own: Scp,
    workers: Vec<Worker>,
    /// Messages that begin a dialogue, and have no thread yet.
    fresh: Questions,
    shares_until: Instant,
    answers: UnboundedReceiver<Answers>,
    outbox: VecDeque<(Packet, Option<Peer>)>,
    is_finished: bool,
}

struct Worker {
    questions: Arc<SyncSender<Questions>>,
    batch: Questions,
    /// How many messages it has been sent, and how many of those it has dealt with.
    sent: u64,
    served: Arc<Count>,
    ids: RangeInclusive<u32>,
    max_dialogues: u64,
    metrics: Arc<Metrics>,
}

impl Threads {
    /// How many threads the limits in `config` can be shared among, of those `wanted`.
    pub fn possible(wanted: usize, config: &Config) -> usize {
        wanted.min(config.max_dialogues).min(config.transaction_ids.clone().take(wanted).count())
    }

    pub fn start(
        count: usize,
        lab: &Lab,
        config: &Config,
        definition: &Definition,
        backends: &Arc<Backends>,
    ) -> Result<Self> {
        let (sender, answers) = unbounded_channel();
        let own = Scp::one_of_several(lab, share(config, 0, count), definition, backends.clone(), true)?;
        let spawn = |index| {
            Worker::spawn(
                lab.clone(),
                share(config, index, count),
                definition.clone(),
                backends.clone(),
                sender.clone(),
            )
        };
        let workers = (1..count).map(spawn).collect::<Result<_>>()?;
        Ok(Self {
            own,
            workers,
            fresh: Vec::new(),
            shares_until: Instant::now(),
            answers,
            outbox: VecDeque::new(),
            is_finished: false,
        })
    }

    pub fn metrics(&self) -> Vec<Arc<Metrics>> {
        self.workers.iter().map(|worker| worker.metrics.clone()).chain([self.own.metrics.clone()]).collect()
    }

    /// Gives the new dialogues to a worker that is running out of work.
    fn hand_out(&mut self) {
        let able = self.workers.iter_mut().filter(|worker| worker.room() >= self.fresh.len() as u64);
        match able.min_by_key(|worker| worker.backlog()).filter(|worker| worker.backlog() < BUSY) {
            Some(worker) => {
                worker.batch.append(&mut self.fresh);
                worker.flush();
            }
            None => self.serve_fresh(),
        }
    }

    /// Serves the new dialogues on the link's thread, as far as it has room.
    fn serve_fresh(&mut self) {
        let now = Instant::now();
        for (message, from) in self.fresh.drain(..) {
            let standing_in = self.workers.iter_mut().filter(|_| self.own.is_full());
            match standing_in.max_by_key(|worker| (worker.room(), worker.has_free_place())) {
                Some(worker) => worker.batch.push((message, from)),
                None => self.own.serve(now, &message, from),
            }
        }
        self.own.dispatch();
        if now.elapsed() > LONG_ROUND {
            self.shares_until = Instant::now() + SHARING_TIME;
        }
    }
}

/// One thread's part of the ids and of the limit on dialogues.
fn share(config: &Config, index: usize, count: usize) -> Config {
    let (first, last) =
        (u64::from(*config.transaction_ids.start()), u64::from(*config.transaction_ids.end()));
    let boundary = |index: usize| first + (last + 1 - first) * index as u64 / count as u64;
    let mut share = config.clone();
    share.transaction_ids = boundary(index) as u32..=(boundary(index + 1) - 1) as u32;
    share.max_dialogues = config.max_dialogues / count + usize::from(index < config.max_dialogues % count);
    share
}

impl Worker {
    fn spawn(
        lab: Lab,
        config: Config,
        definition: Definition,
        backends: Arc<Backends>,
        answers: UnboundedSender<Answers>,
    ) -> Result<Self> {
        let (ids, max_dialogues) = (config.transaction_ids.clone(), config.max_dialogues as u64);
        let (questions, inbox) = mpsc::sync_channel(MAX_BATCHES_WAITING);
        let questions = Arc::new(questions);
        let waker = Waker::from(Arc::new(EmptyBatch(Arc::downgrade(&questions))));
        let (loaded, outcome) = mpsc::channel();
        let served = Arc::new(Count::default());
        let progress = served.clone();
        std::thread::spawn(move || match Scp::one_of_several(&lab, config, &definition, backends, false) {
            Ok(scp) => {
                let _ = loaded.send(Ok(scp.metrics.clone()));
                work(scp, &inbox, &answers, &progress, &waker);
            }
            Err(failure) => _ = loaded.send(Err(failure)),
        });
        let metrics = outcome.recv().map_err(Failure::undecided)??;
        Ok(Self { questions, batch: Vec::new(), sent: 0, served, ids, max_dialogues, metrics })
    }

    fn backlog(&self) -> u64 {
        self.sent - self.served.get() + self.batch.len() as u64
    }

    /// How many more dialogues it can take if each message before it opens one.
    fn room(&self) -> u64 {
        let expected = self.metrics.open_dialogues.get() + self.backlog();
        self.max_dialogues.saturating_sub(expected)
    }

    fn has_free_place(&self) -> bool {
        self.metrics.open_dialogues.get() < self.max_dialogues
    }

    fn flush(&mut self) {
        if !self.batch.is_empty() {
            let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH));
            self.sent += batch.len() as u64;
            self.questions.send(batch).expect("a worker runs until its channel is closed");
        }
    }
}

/// Wakes a worker when a backend has answered it, without keeping its channel open.
struct EmptyBatch(Weak<SyncSender<Questions>>);

impl Wake for EmptyBatch {
    fn wake(self: Arc<Self>) {
        if let Some(questions) = self.0.upgrade() {
            // If the channel is full, the worker is awake.
            let _ = questions.try_send(Vec::new());
        }
    }
}

/// Serves until the channel closes, and then aborts what is open.
fn work(
    mut scp: Scp,
    questions: &Receiver<Questions>,
    answers: &UnboundedSender<Answers>,
    served: &Count,
    waker: &Waker,
) {
    while !scp.is_finished() {
        let deadline = scp.poll_timeout();
        let batch = questions
            .recv_timeout(deadline.map_or(NO_DEADLINE, |it| it.saturating_duration_since(Instant::now())));
        let now = Instant::now();
        let count = batch.as_ref().map_or(0, Vec::len);
        match batch {
            Ok(batch) => {
                for (message, from) in batch {
                    scp.serve(now, &message, from);
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => scp.stop(now),
        }
        if deadline.is_some_and(|deadline| deadline <= now) {
            scp.handle_timeout(now);
        }
        if scp.poll_progress(&mut Context::from_waker(waker)).is_ready() {
            waker.wake_by_ref();
        }
        let batch: Answers = std::iter::from_fn(|| scp.poll_transmit()).collect();
        served.set(served.get() + count as u64);
        if !batch.is_empty() && answers.send(batch).is_err() {
            return;
        }
    }
}

impl Node for Threads {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        let Packet::Msu(msu) = packet else { return };
        let Some(message) = self.own.unwrap(now, msu) else { return };
        match Message::destination_of(&message.data) {
            None if is_gprs_begin(&message.data) => self.own.serve(now, &message, from),
            None => {
                self.fresh.push((message, from));
                if self.fresh.len() == LONG_QUEUE {
                    self.shares_until = now + SHARING_TIME;
                }
                if self.fresh.len() >= BATCH && now < self.shares_until {
                    self.hand_out();
                }
            }
            Some(id) if let Some(worker) = self.workers.iter_mut().find(|it| it.ids.contains(&id.0)) => {
                worker.batch.push((message, from));
                if worker.batch.len() >= BATCH {
                    worker.flush();
                }
            }
            Some(_) => self.own.serve(now, &message, from),
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.own.handle_timeout(now);
    }

    fn poll_progress(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let mut progress = self.own.poll_progress(cx);
        while !self.is_finished
            && let Poll::Ready(batch) = self.answers.poll_recv(cx)
        {
            self.is_finished = batch.is_none();
            self.outbox.extend(batch.into_iter().flatten());
            progress = Poll::Ready(());
        }
        progress
    }

    fn uses_other_threads(&self, now: Instant) -> bool {
        now < self.shares_until
            || self.own.uses_other_threads(now)
            || self.workers.iter().any(|worker| worker.backlog() > 0)
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        if !self.fresh.is_empty() {
            self.serve_fresh();
        }
        for worker in &mut self.workers {
            worker.flush();
        }
        self.outbox.pop_front().or_else(|| self.own.poll_transmit())
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.own.poll_timeout()
    }

    fn stop(&mut self, now: Instant) {
        self.serve_fresh();
        self.own.stop(now);
        for mut worker in self.workers.drain(..) {
            worker.flush();
        }
    }

    fn is_finished(&self) -> bool {
        self.is_finished
    }
}
