//! An SCP that runs one coroutine of a script for each dialogue.

mod api;
mod service;

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;
use std::time::{Duration, Instant};

use inbench_sigtran::Msu;
use inbench_tcap::{DialogueId, Event, Protocol};
use rustc_hash::FxHashMap;

pub(crate) use service::Definition;
use service::{Coroutine, Service, Step};

use crate::lab::Lab;
use crate::network::{Node, Peer, earliest};
use crate::outcome::Result;
use crate::signalling::{Invocation, Received, Signalling};
use crate::{log, script};

/// What may wait for a script that does not read it.
const MAX_UNREAD: usize = 256;
/// How long a script may go on after its dialogue has closed.
const AFTERLIFE: Duration = Duration::from_secs(60);

pub(crate) struct Scp {
    shared: Rc<RefCell<Shared>>,
    service: Service,
    coroutines: FxHashMap<DialogueId, Waiting>,
    deadlines: BTreeSet<(Instant, DialogueId)>,
    /// The dialogues whose scripts have something new to see.
    runnable: Vec<DialogueId>,
    is_stopped: bool,
    pub(crate) served: u64,
}

/// What the functions that scripts call work on.
struct Shared {
    start: Instant,
    now: Instant,
    signalling: Signalling,
    /// Kept for as long as the script runs, which may be longer than the dialogue.
    dialogues: FxHashMap<DialogueId, Dialogue>,
}

struct Dialogue {
    protocol: &'static Protocol,
    unread: VecDeque<Received>,
    last_taken: Option<Invocation>,
    closed_at: Option<Instant>,
}

struct Waiting {
    coroutine: Coroutine,
    deadline: Option<Instant>,
}

impl Scp {
    pub(crate) fn new(
        now: Instant,
        lab: &Lab,
        config: inbench_tcap::Config,
        definition: &Definition,
    ) -> Result<Self> {
        // An SCP answers at whatever subsystem it is asked, as it does in whatever context.
        let signalling = Signalling::new(lab, config, 2..=u8::MAX);
        let shared =
            Rc::new(RefCell::new(Shared { start: now, now, signalling, dialogues: FxHashMap::default() }));
        let service = Service::load(definition, &shared)?;
        let (coroutines, deadlines, runnable) = Default::default();
        Ok(Self { shared, service, coroutines, deadlines, runnable, is_stopped: false, served: 0 })
    }

    /// Hands each script what TCAP has for it, and lets it run.
    fn dispatch(&mut self) {
        loop {
            let event = self.shared.borrow_mut().signalling.tcap.poll_event();
            match event {
                Some(event) => self.take(event),
                None if let Some(id) = self.runnable.pop() => self.resume(id, false),
                None => return,
            }
        }
    }

    fn take(&mut self, event: Event) {
        let id = match event {
            Event::Opened(id) => {
                // A script that outlived its dialogue gives way when the id comes round again.
                self.forget(id);
                self.shared.borrow_mut().open(id);
                self.served += 1;
                id
            }
            Event::Indication(id, indication) => {
                self.shared.borrow_mut().deliver(id, Received::of_indication(indication))
            }
            Event::Closed(id, close) => {
                self.shared.borrow_mut().deliver(id, Some(Received::of_close(&close)))
            }
            Event::Fault(Some(id), text) => return log::line(format_args!("dialogue {id}: {text}")),
            Event::Fault(None, text) => return log::line(text),
            Event::Unidirectional(_) => {
                return log::line("a unidirectional message is of no use to an SCP; discarded");
            }
        };
        if self.runnable.last() != Some(&id) {
            self.runnable.push(id);
        }
    }

    fn resume(&mut self, id: DialogueId, is_timeout: bool) {
        let Some(has_unread) = self.shared.borrow().has_unread(id) else { return };
        let step = match self.coroutines.remove(&id) {
            Some(Waiting { coroutine, deadline }) => {
                deadline.inspect(|deadline| _ = self.deadlines.remove(&(*deadline, id)));
                self.service.resume(coroutine, is_timeout)
            }
            None if has_unread => self.service.start(id, self.coroutines.len()),
            // All that the Begin held was rejected.
            None => Ok(Step::Returned),
        };
        let mut shared = self.shared.borrow_mut();
        let now = shared.now;
        match step {
            Ok(Step::Waits(coroutine, seconds)) => {
                let deadline = seconds.map(|seconds| script::instant(shared.start, now, seconds));
                if shared
                    .closed_at(id)
                    .is_some_and(|closed| deadline.is_none_or(|it| it > closed + AFTERLIFE))
                {
                    shared.dialogues.remove(&id);
                    return;
                }
                shared.signalling.tcap.flush(now, id);
                self.deadlines.extend(deadline.map(|deadline| (deadline, id)));
                self.coroutines.insert(id, Waiting { coroutine, deadline });
                return;
            }
            Ok(Step::Returned) => shared.signalling.tcap.end(now, id),
            Err(error) => {
                log::line(format_args!("dialogue {id} is aborted: {}", error.one_line()));
                shared.signalling.tcap.abort(id);
            }
        }
        shared.dialogues.remove(&id);
    }

    fn forget(&mut self, id: DialogueId) {
        if let Some(deadline) = self.coroutines.remove(&id).and_then(|waiting| waiting.deadline) {
            self.deadlines.remove(&(deadline, id));
        }
    }
}

impl Shared {
    fn open(&mut self, id: DialogueId) {
        if let Some(protocol) = self.signalling.tcap.protocol(id) {
            self.dialogues.insert(
                id,
                Dialogue { protocol, unread: VecDeque::with_capacity(1), last_taken: None, closed_at: None },
            );
        }
    }

    fn deliver(&mut self, id: DialogueId, received: Option<Received>) -> DialogueId {
        match self.dialogues.get_mut(&id) {
            Some(dialogue) if dialogue.unread.len() < MAX_UNREAD => dialogue.unread.extend(received),
            Some(_) if self.signalling.tcap.protocol(id).is_some() => {
                log::line(format_args!(
                    "dialogue {id} is aborted: its script has left {MAX_UNREAD} components unread"
                ));
                self.signalling.tcap.abort(id);
            }
            _ => {}
        }
        id
    }

    /// Whether anything waits to be read in the dialogue, if it still has a script.
    fn has_unread(&self, id: DialogueId) -> Option<bool> {
        self.dialogues.get(&id).map(|dialogue| !dialogue.unread.is_empty())
    }

    fn closed_at(&mut self, id: DialogueId) -> Option<Instant> {
        let dialogue = self.dialogues.get_mut(&id).filter(|_| self.signalling.tcap.protocol(id).is_none())?;
        Some(*dialogue.closed_at.get_or_insert(self.now))
    }
}

impl Node for Scp {
    fn handle_msu(&mut self, now: Instant, msu: Msu, from: Peer) {
        if msu.service != Msu::SCCP {
            return log::line(format_args!(
                "a message for user part {} is of no use to an SCP; discarded",
                msu.service
            ));
        }
        let mut shared = self.shared.borrow_mut();
        shared.now = now;
        match shared.signalling.receive(now, msu) {
            Ok(Some(message)) => shared.signalling.deliver(now, &message, from),
            Ok(None) => {}
            Err(trouble) => log::line(trouble),
        }
        drop(shared);
        self.dispatch();
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.shared.borrow_mut().now = now;
        self.shared.borrow_mut().signalling.handle_timeout(now);
        self.dispatch();
        // Taken first, so that a script that sleeps for no time cannot keep this loop going.
        let due: Vec<_> =
            self.deadlines.iter().take_while(|(deadline, _)| *deadline <= now).map(|it| it.1).collect();
        for id in due {
            self.resume(id, true);
        }
    }

    fn poll_transmit(&mut self) -> Option<(Msu, Option<Peer>)> {
        self.shared.borrow_mut().signalling.poll_transmit(|_| {})
    }

    fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.deadlines.first().map(|it| it.0), self.shared.borrow().signalling.poll_timeout()])
    }

    fn stop(&mut self, _: Instant) {
        let tcap = &mut self.shared.borrow_mut().signalling.tcap;
        tcap.dialogues().collect::<Vec<_>>().into_iter().for_each(|id| tcap.abort(id));
        self.is_stopped = true;
    }

    fn is_finished(&self) -> bool {
        self.is_stopped
    }
}
