//! A stateless service on several cores. Each thread is a whole [`Scp`] with its own Lua state and its own
//! share of the transaction ids; the link's thread does SCCP and deals the messages out.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{Config, Message};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::metrics::Metrics;
use super::{Definition, Scp};
use crate::lab::Lab;
use crate::network::{BATCH, Node, Peer};
use crate::outcome::{Failure, Result};

/// When this many batches wait for a thread, the link is not read until it has caught up.
const MAX_BATCHES_WAITING: usize = 1024;
const NO_DEADLINE: Duration = Duration::from_secs(3600);

type Questions = Vec<(Unitdata, Peer)>;
type Answers = Vec<(Msu, Option<Peer>)>;

pub(crate) struct Threads {
    /// Serves no dialogue, but has the SCCP.
    front: Scp,
    workers: Vec<Worker>,
    /// The worker that gets the next new dialogue.
    turn: usize,
    answers: UnboundedReceiver<Answers>,
    outbox: VecDeque<(Msu, Option<Peer>)>,
    is_finished: bool,
}

struct Worker {
    questions: SyncSender<Questions>,
    batch: Questions,
    ids: RangeInclusive<u32>,
    max_dialogues: u64,
    metrics: Arc<Metrics>,
}

impl Threads {
    /// How many threads the limits in `config` can be shared among, of those `wanted`.
    pub(crate) fn possible(wanted: usize, config: &Config) -> usize {
        wanted.min(config.max_dialogues).min(config.transaction_ids.clone().take(wanted).count())
    }

    pub(crate) fn start(
        front: Scp,
        count: usize,
        lab: &Lab,
        config: &Config,
        definition: &Definition,
    ) -> Result<Self> {
        let (sender, answers) = unbounded_channel();
        let spawn = |index| {
            Worker::spawn(
                index == 0,
                lab.clone(),
                share(config, index, count),
                definition.clone(),
                sender.clone(),
            )
        };
        let workers = (0..count).map(spawn).collect::<Result<_>>()?;
        front.service.unload();
        Ok(Self { front, workers, turn: 0, answers, outbox: VecDeque::new(), is_finished: false })
    }

    pub(crate) fn metrics(&self) -> Vec<Arc<Metrics>> {
        self.workers.iter().map(|worker| worker.metrics.clone()).chain([self.front.metrics.clone()]).collect()
    }

    /// The worker that has the dialogue, or else the next in turn that has room.
    fn worker_for(&mut self, message: &[u8]) -> Option<&mut Worker> {
        let owner = Message::destination_of(message)
            .and_then(|id| self.workers.iter().position(|it| it.ids.contains(&id.0)));
        let index = owner.or_else(|| {
            let mut in_turn = (self.turn..self.workers.len()).chain(0..self.turn);
            let index = in_turn.find(|index| self.workers[*index].has_room()).unwrap_or(self.turn);
            self.turn = (index + 1).checked_rem(self.workers.len())?;
            Some(index)
        });
        self.workers.get_mut(index?)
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
        tells_of_reloads: bool,
        lab: Lab,
        config: Config,
        definition: Definition,
        answers: UnboundedSender<Answers>,
    ) -> Result<Self> {
        let (ids, max_dialogues) = (config.transaction_ids.clone(), config.max_dialogues as u64);
        let (questions, inbox) = mpsc::sync_channel(MAX_BATCHES_WAITING);
        let (loaded, outcome) = mpsc::channel();
        std::thread::spawn(move || match Scp::new(Instant::now(), &lab, config, &definition) {
            Ok(mut scp) => {
                scp.become_one_of_several(tells_of_reloads);
                let _ = loaded.send(Ok(scp.metrics.clone()));
                work(scp, &inbox, &answers);
            }
            Err(failure) => _ = loaded.send(Err(failure)),
        });
        let metrics = outcome.recv().map_err(Failure::undecided)??;
        Ok(Self { questions, batch: Vec::new(), ids, max_dialogues, metrics })
    }

    fn has_room(&self) -> bool {
        self.metrics.open_dialogues.get() < self.max_dialogues
    }

    fn flush(&mut self) {
        if !self.batch.is_empty() {
            let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH));
            self.questions.send(batch).expect("a worker runs until its channel is closed");
        }
    }
}

/// Serves until the channel closes, and then aborts what is open.
fn work(mut scp: Scp, questions: &Receiver<Questions>, answers: &UnboundedSender<Answers>) {
    scp.watch_files(Instant::now());
    while !scp.is_finished() {
        let deadline = scp.poll_timeout();
        let batch = questions
            .recv_timeout(deadline.map_or(NO_DEADLINE, |it| it.saturating_duration_since(Instant::now())));
        let now = Instant::now();
        match batch {
            Ok(batch) => batch.into_iter().for_each(|(message, from)| scp.serve(now, &message, from)),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => scp.stop(now),
        }
        if deadline.is_some_and(|deadline| deadline <= now) {
            scp.handle_timeout(now);
        }
        let batch: Answers = std::iter::from_fn(|| scp.poll_transmit()).collect();
        if !batch.is_empty() && answers.send(batch).is_err() {
            return;
        }
    }
}

impl Node for Threads {
    fn handle_msu(&mut self, now: Instant, msu: Msu, from: Peer) {
        if let Some(message) = self.front.unwrap(now, msu)
            && let Some(worker) = self.worker_for(&message.data)
        {
            worker.batch.push((message, from));
            if worker.batch.len() == BATCH {
                worker.flush();
            }
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.front.handle_timeout(now);
    }

    fn poll_progress(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let mut progress = Poll::Pending;
        while !self.is_finished
            && let Poll::Ready(batch) = self.answers.poll_recv(cx)
        {
            self.is_finished = batch.is_none();
            self.outbox.extend(batch.into_iter().flatten());
            progress = Poll::Ready(());
        }
        progress
    }

    fn poll_transmit(&mut self) -> Option<(Msu, Option<Peer>)> {
        self.workers.iter_mut().for_each(Worker::flush);
        self.outbox.pop_front().or_else(|| self.front.poll_transmit())
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.front.poll_timeout()
    }

    fn stop(&mut self, _: Instant) {
        self.workers.drain(..).for_each(|mut worker| worker.flush());
    }

    fn is_finished(&self) -> bool {
        self.is_finished
    }
}
