//! An SCP that runs one coroutine of a script for each dialogue.

mod api;
mod argument;
mod backends;
pub mod by_hand;
mod dialogues;
mod gprs;
pub mod metrics;
pub mod records;
mod service;
pub mod tally;
mod threads;
mod watch;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_backends::Backends;
use inbench_io::daemon_log::{self, Subject};
use inbench_io::drain;
use inbench_io::log::{self, Level};
use inbench_io::outcome::Result;
use inbench_lab::{Lab, protocols};
use inbench_lua::{Definition, Settings, Step};
use inbench_network::{BATCH, Node, Packet, Peer, earliest};
use inbench_signalling::{Signalling, Target};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{AbortReason, Alarms, ContextKind, DialogueId, Event, Invoker, Operation, Protocol};

use backends::Requests;
use dialogues::{Dialogues, Script};
use gprs::Opening;
use metrics::Metrics;
use service::Service;
pub use threads::Threads;
use watch::Watch;

/// How long a script may go on after its dialogue has closed.
const AFTERLIFE: Duration = Duration::from_secs(60);

pub struct Scp {
    dialogues: Rc<RefCell<Dialogues>>,
    service: Service,
    deadlines: Alarms<DialogueId>,
    /// The dialogues for which something has come.
    runnable: VecDeque<DialogueId>,
    /// How many messages TCAP has taken since scripts last ran.
    undispatched: usize,
    watch: Option<Watch>,
    tells_of_reloads: bool,
    is_reachable: bool,
    is_stopped: bool,
    refused_in_drain: u64,
    pub metrics: Arc<Metrics>,
}

/// TS 29.078 §14.1.1.4.1. INAP's contexts are used too loosely in the field to hold a switch to them.
fn is_served(protocol: &Protocol, kind: Option<ContextKind>, operation: &Operation) -> bool {
    let is_outside = kind.is_some_and(|kind| !inbench_cap::is_in_context(kind, operation));
    operation.invoker != Invoker::Scf && !(is_outside && protocols::is_cap(protocol))
}

impl Scp {
    /// With a store in memory, and nothing else that its service can reach.
    pub fn new(
        now: Instant,
        lab: &Lab,
        config: inbench_tcap::Config,
        definition: &Definition,
    ) -> Result<Self> {
        Self::with_backends(now, lab, config, definition, Arc::new(Backends::in_memory(now)))
    }

    pub fn with_backends(
        now: Instant,
        lab: &Lab,
        mut config: inbench_tcap::Config,
        definition: &Definition,
        backends: Arc<Backends>,
    ) -> Result<Self> {
        config.is_served = is_served;
        // An SCP answers at whatever subsystem it is asked, as it does in whatever context.
        let signalling = Signalling::new(lab, Target::Ssp, config, 2..=u8::MAX);
        let dialogues = Rc::new(RefCell::new(Dialogues::new(now, lab, signalling, Requests::new(backends))));
        let service = Service::load(definition, &dialogues)?;
        let (deadlines, runnable) = Default::default();
        let metrics = dialogues.borrow().metrics.clone();
        Ok(Self {
            dialogues,
            service,
            deadlines,
            runnable,
            undispatched: 0,
            watch: None,
            tells_of_reloads: true,
            is_reachable: false,
            is_stopped: false,
            refused_in_drain: 0,
            metrics,
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.service.settings
    }

    /// How many rows each of its table files has, in words.
    pub fn table_sizes(&self) -> Vec<String> {
        self.service.table_sizes()
    }

    pub fn is_stateless(&self) -> bool {
        self.dialogues.borrow().is_stateless
    }

    /// All threads load a change, and one of them says so.
    fn one_of_several(
        lab: &Lab,
        config: inbench_tcap::Config,
        definition: &Definition,
        backends: Arc<Backends>,
        tells_of_reloads: bool,
    ) -> Result<Self> {
        let now = Instant::now();
        let mut scp =
            Self { tells_of_reloads, ..Self::with_backends(now, lab, config, definition, backends)? };
        scp.service.must_be_stateless = true;
        scp.watch_files(now);
        Ok(scp)
    }

    fn is_full(&self) -> bool {
        self.dialogues.borrow().signalling.tcap.is_full()
    }

    /// From now on, loads the script again when it or a file that it has read changes, and on SIGHUP.
    pub fn watch_files(&mut self, now: Instant) {
        self.watch = Some(Watch::new(now, self.service.files()));
    }

    fn reload(&mut self, now: Instant) {
        if self.tells_of_reloads {
            records::reopen();
        }
        let asked_before = self.dialogues.borrow().asked_to_run.len();
        let outcome = self.service.reload();
        if outcome.is_err() {
            let dialogues = &mut *self.dialogues.borrow_mut();
            for id in dialogues.asked_to_run.split_off(asked_before) {
                dialogues.signalling.tcap.forget(id);
                dialogues.remove(id);
            }
        }
        match outcome {
            _ if !self.tells_of_reloads => {}
            Ok(()) => {
                self.metrics.reloads.increment();
                let sizes: String = self.table_sizes().iter().map(|size| format!("; {size}")).collect();
                log::line(format_args!("the service is loaded again; new dialogues get the new one{sizes}"));
            }
            Err(failure) => {
                self.metrics.refused_reloads.increment();
                log::error(format_args!("the changed service is refused, and the old one stays: {failure}"));
            }
        }
        self.watch_files(now);
    }

    /// Takes a message through SCCP, and gives the TCAP message that it completes.
    fn unwrap(&mut self, now: Instant, msu: Msu) -> Option<Unitdata> {
        let outcome = match msu.service {
            Msu::SCCP => self.dialogues.borrow_mut().signalling.receive(now, msu),
            other => Err(format!("a message for user part {other} is of no use to an SCP; discarded")),
        };
        outcome.map_err(|trouble| self.note_fault(trouble)).ok()?
    }

    fn serve(&mut self, now: Instant, message: &Unitdata, from: Peer) {
        let mut dialogues = self.dialogues.borrow_mut();
        dialogues.now = now;
        dialogues.signalling.deliver(now, message, from);
        self.undispatched += 1;
        drop(dialogues);
        // The dialogues that would end at once must not count against the limit.
        if self.undispatched == BATCH || self.is_full() {
            self.dispatch();
        }
    }

    /// Hands each script what TCAP has for it, and lets it run.
    fn dispatch(&mut self) {
        self.undispatched = 0;
        loop {
            let event = self.dialogues.borrow_mut().signalling.tcap.poll_event();
            match event {
                Some(event) => self.take(event),
                None if let Some(id) = self.runnable.pop_front() => self.run(id, false),
                None => break,
            }
        }
        let dialogues = self.dialogues.borrow();
        let tcap = &dialogues.signalling.tcap;
        self.metrics.unfinished.set(tcap.dialogues().len().max(dialogues.scripts()) as u64);
        self.metrics.open_dialogues.set(tcap.dialogues().len() as u64);
        self.metrics.refused_dialogues.set(tcap.refused() + self.refused_in_drain);
    }

    fn take(&mut self, event: Event) {
        let id = match event {
            Event::Opened(id) => {
                // A script that outlived its dialogue gives way when the id comes round again.
                self.drop_script(id);
                match self.dialogues.borrow_mut().accept(id) {
                    Opening::New => self.metrics.dialogues.increment(),
                    Opening::Resumed => return,
                    Opening::Aborted => {
                        return self
                            .note_fault(format_args!("dialogue {id}: unknown GPRS reference; aborted"));
                    }
                }
                id
            }
            Event::Indication(id, indication) => self.dialogues.borrow_mut().indicate(id, indication),
            Event::Closed(id, close) => self.dialogues.borrow_mut().close(id, &close),
            Event::Fault(Some(id), text) => return self.note_fault(format_args!("dialogue {id}: {text}")),
            Event::Fault(None, text) => return self.note_fault(text),
            Event::Unidirectional(_) => {
                return self.note_fault("a unidirectional message is of no use to an SCP; discarded");
            }
        };
        if self.runnable.back() != Some(&id) {
            self.runnable.push_back(id);
        }
    }

    fn note_fault(&self, text: impl std::fmt::Display) {
        self.metrics.faults.increment();
        log::warn(text);
    }

    fn run(&mut self, id: DialogueId, is_timeout: bool) {
        let is_followed = daemon_log::follows().is_none() || self.dialogues.borrow().is_followed(id);
        daemon_log::set_subject(Some(Subject { dialogue: id.0, is_followed }));
        self.run_script(id, is_timeout);
        daemon_log::set_subject(None);
    }

    #[cold]
    fn refuse_in_drain(&mut self, id: DialogueId) {
        self.refused_in_drain += 1;
        log::warn(format_args!("dialogue {id} is refused, since the SCP is draining"));
        let mut dialogues = self.dialogues.borrow_mut();
        dialogues.abort(id, AbortReason::Congestion);
        dialogues.remove(id);
    }

    fn run_script(&mut self, id: DialogueId, is_timeout: bool) {
        let (script, others) = self.dialogues.borrow().script_of(id);
        self.dialogues.borrow_mut().requests.running = Some(id);
        let step = match script {
            None => return,
            Some(Script::NotStarted) if drain::has_begun() && self.dialogues.borrow().is_new_call(id) => {
                return self.refuse_in_drain(id);
            }
            Some(Script::NotStarted) => self.service.start(id, others),
            Some(Script::NotNeeded) => Ok(Step::Returned),
            Some(Script::Waiting(mut deadline)) => {
                self.deadlines.set(id, &mut deadline, None);
                self.service.resume(id, is_timeout)
            }
        };
        let mut dialogues = self.dialogues.borrow_mut();
        let now = dialogues.now;
        match step {
            Ok(Step::Waits(seconds)) => {
                let deadline = seconds.map(|seconds| inbench_lua::instant(dialogues.start, now, seconds));
                if dialogues.end_over_reject(id) {
                    self.runnable.push_back(id);
                }
                let closed_at = dialogues.wait(id, deadline);
                self.deadlines.set(id, &mut None, deadline);
                drop(dialogues);
                if closed_at.is_some_and(|closed| deadline.is_none_or(|it| it > closed + AFTERLIFE)) {
                    self.drop_script(id);
                }
                return;
            }
            Ok(Step::Returned) => dialogues.finish(id),
            Err(error) => {
                self.metrics.script_errors.increment();
                log::line_at(Level::ERROR, format_args!("dialogue {id} is aborted: {}", error.one_line()));
                dialogues.abort(id, AbortReason::AbnormalProcessing);
            }
        }
        dialogues.remove(id);
    }

    fn drop_script(&mut self, id: DialogueId) {
        if let Some(Script::Waiting(mut deadline)) = self.dialogues.borrow_mut().remove(id) {
            self.deadlines.set(id, &mut deadline, None);
            self.service.discard(id);
        }
    }
}

impl Node for Scp {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        let Packet::Msu(msu) = packet else { return };
        if let Some(message) = self.unwrap(now, msu) {
            self.serve(now, &message, from);
        }
    }

    fn handle_reachability(&mut self, _: Instant, reachability: std::result::Result<(), &str>) {
        self.is_reachable = reachability.is_ok();
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.dialogues.borrow_mut().now = now;
        self.dispatch();
        if self.watch.as_mut().is_some_and(|watch| watch.has_changed(now)) {
            self.reload(now);
        }
        // An answer that has come goes before its time limit.
        self.take_answers();
        self.dispatch();
        self.dialogues.borrow_mut().signalling.handle_timeout(now);
        // These are taken first, so that scripts that never wait for long cannot keep the loops going.
        let due: Vec<_> = self.deadlines.due(now).collect();
        if self.is_reachable {
            self.runnable.extend(self.dialogues.borrow_mut().asked_to_run.drain(..));
        }
        for id in due {
            self.run(id, true);
        }
        self.dispatch();
    }

    fn poll_progress(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.poll_answers(cx)
    }

    fn uses_other_threads(&self, _: Instant) -> bool {
        self.dialogues.borrow().requests.is_any_waiting()
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        if self.undispatched > 0 {
            self.dispatch();
        }
        self.dialogues.borrow_mut().signalling.poll_transmit(|_| {}).map(|(msu, peer)| (msu.into(), peer))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        let dialogues = self.dialogues.borrow();
        let at_once = (self.is_reachable && !dialogues.asked_to_run.is_empty()).then_some(dialogues.now);
        earliest([
            at_once,
            self.deadlines.next_look(),
            dialogues.signalling.poll_timeout(),
            self.watch.as_ref().map(Watch::next_look),
        ])
    }

    fn stop(&mut self, _: Instant) {
        self.dispatch();
        let tcap = &mut self.dialogues.borrow_mut().signalling.tcap;
        for id in tcap.dialogues().collect::<Vec<_>>() {
            tcap.abort(id);
        }
        self.is_stopped = true;
    }

    fn is_finished(&self) -> bool {
        self.is_stopped
    }
}
