//! `scp --interactive`: an SCP whose service is the engineer. It has no terminal: lines come in, and what is to
//! be shown goes out.

mod call;
mod calls;
pub mod command;
mod commands;
mod composer;

use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_backends::Backends;
use inbench_io::log;
use inbench_io::outcome::Result;
use inbench_lab::Lab;
use inbench_network::{Node, Packet, Peer, earliest};
use inbench_notation::{Value, map};
use inbench_signalling::{Received, Signalling, Target};
use inbench_sigtran::Msu;
use inbench_tcap::{Config, DialogueId, Event, Protocol};
use tokio::sync::mpsc;

use super::backends::Requests;
use super::dialogues::Dialogues;
use super::gprs::Opening;
use super::metrics::Metrics;
use call::Call;
use calls::Calls;
use command::Line;
use composer::Composer;

/// More than anybody can answer.
const MAX_CALLS: usize = 100;

pub enum Shown {
    Text(String),
    /// A heading, with the fields below it.
    Fields(String, Value),
    /// The reference of an operation, in the version of the current call.
    Reference(String, Option<&'static Protocol>),
    /// The version of the current call, for completion.
    Protocol(&'static Protocol),
}

/// Where the commands come from, and where the calls are shown.
pub struct Console {
    pub lines: mpsc::Receiver<String>,
    /// It must not block.
    pub show: Box<dyn FnMut(Shown)>,
    /// A person types them. Otherwise each line waits for the call that it is for.
    pub is_terminal: bool,
}

pub struct ByHand {
    dialogues: Dialogues,
    calls: Calls,
    composer: Composer,
    console: Console,
    /// What ResetTimer sets Tssf to, in seconds; 0 for no ResetTimer.
    tssf: u16,
    /// A line from a pipe that cannot be carried out yet.
    held: Option<Line>,
    /// Something has come since the last line that sent or waited.
    has_news: bool,
    /// The call that was current until the switch made another so. The next line may have been meant for it.
    displaced: Option<u64>,
    is_input_over: bool,
    is_stopped: bool,
    pub metrics: Arc<Metrics>,
}

impl ByHand {
    pub fn new(now: Instant, lab: &Lab, mut config: Config, tssf: u16, console: Console) -> Result<Self> {
        config.is_served = super::is_served;
        config.max_dialogues = config.max_dialogues.min(MAX_CALLS);
        let signalling = Signalling::new(lab, Target::Ssp, config, 2..=u8::MAX);
        let dialogues = Dialogues::new(now, lab, signalling, Requests::new(Backends::in_memory(now).into()));
        Ok(Self {
            metrics: dialogues.metrics.clone(),
            dialogues,
            calls: Calls::default(),
            composer: Composer::new()?,
            console,
            tssf,
            held: None,
            has_news: false,
            displaced: None,
            is_input_over: false,
            is_stopped: false,
        })
    }

    fn say(&mut self, text: impl Into<String>) {
        (self.console.show)(Shown::Text(text.into()));
    }

    fn note_fault(&self, text: impl std::fmt::Display) {
        self.metrics.faults.increment();
        log::warn(text);
    }

    /// Shows what TCAP has, and goes on with a line that was held for it.
    fn dispatch(&mut self) {
        let mut touched = Vec::new();
        while let Some(event) = self.dialogues.signalling.tcap.poll_event() {
            match event {
                Event::Opened(id) => match self.dialogues.accept(id) {
                    Opening::New => {
                        self.metrics.dialogues.increment();
                        touched.push(id);
                    }
                    Opening::Resumed => {}
                    Opening::Aborted => {
                        self.note_fault(format_args!("dialogue {id}: unknown GPRS reference; aborted"))
                    }
                },
                Event::Indication(id, indication) => touched.push(self.dialogues.indicate(id, indication)),
                Event::Closed(id, close) => touched.push(self.dialogues.close(id, &close)),
                Event::Fault(Some(id), text) => self.note_fault(format_args!("dialogue {id}: {text}")),
                Event::Fault(None, text) => self.note_fault(text),
                Event::Unidirectional(_) => {
                    self.note_fault("a unidirectional message is of no use to an SCP; discarded")
                }
            }
        }
        let before = self.calls.current;
        let had_others = self.calls.open.len() > 1;
        for id in &touched {
            self.show_news(*id);
        }
        if !touched.is_empty() {
            self.turn();
        }
        if self.calls.current != before && self.console.is_terminal && had_others {
            self.displaced = self.displaced.or(before).filter(|_| self.calls.current.is_some());
        }
        if let Some(line) = self.held.take() {
            self.take(line);
        }
        let refused = self.dialogues.signalling.tcap.refused();
        if refused > self.metrics.refused_dialogues.get() {
            log::warn(format_args!("a call is refused, since {} are open", self.calls.open.len()));
        }
        self.metrics.refused_dialogues.set(refused);
        self.metrics.open_dialogues.set(self.calls.open.len() as u64);
    }

    fn show_news(&mut self, id: DialogueId) {
        self.dialogues.end_over_reject(id);
        let Some(dialogue) = self.dialogues.get(id) else { return };
        let (protocol, unread) = (dialogue.protocol, std::mem::take(&mut dialogue.unread));
        let (mut number, now) = (self.calls.number_of(id), self.dialogues.now);
        let waited = self.calls.waits(number);
        for received in unread {
            let mut heading = received.name().to_owned();
            if let (None, Received::Invoke(first, argument)) = (number, &received) {
                number = Some(self.calls.add(Call::new(id, protocol, *first, argument.value())));
                heading += &format!(" in {}", protocol.name);
            }
            let Some(number) = number else { continue };
            if let Some(call) = self.calls.open.get_mut(&number) {
                call.note_received(now, &received);
            }
            self.has_news = true;
            (self.console.show)(Shown::Fields(format!("call {number} < {heading}"), received.value()));
        }
        match number {
            Some(number) if !self.dialogues.is_open(id) => self.remove(number),
            Some(number) if !waited && self.calls.waits(Some(number)) => {
                let can_reset = protocol.operation("resetTimer").is_ok();
                let haste = if can_reset { "" } else { "; be quick, as this version has no ResetTimer" };
                self.say(format!("call {number} waits for an answer{haste}"));
            }
            Some(_) => {}
            None => {
                self.dialogues.finish(id);
                self.dialogues.remove(id);
            }
        }
    }

    fn remove(&mut self, number: u64) {
        if let Some(call) = self.calls.open.remove(&number) {
            self.dialogues.remove(call.id);
            self.say(format!("call {number} is over"));
        }
    }

    /// Makes the call current that is next, and says so where there is a choice.
    fn turn(&mut self) {
        let before = self.calls.current;
        self.calls.turn();
        if self.calls.current != before {
            self.announce_current(before.is_some());
        }
    }

    fn announce_current(&mut self, is_in_words: bool) {
        let Ok((number, call)) = self.calls.get(None) else { return };
        (self.console.show)(Shown::Protocol(call.protocol));
        let summary = call.summary(self.dialogues.now);
        if is_in_words {
            self.say(format!("call {number} is the current one: {summary}"));
        }
    }

    /// Each comes halfway through the time that the last one gave.
    fn reset_timers(&mut self, now: Instant) {
        let dialogues = &mut self.dialogues;
        for call in self.calls.open.values_mut().filter(|call| call.next_reset.is_some_and(|due| due <= now))
        {
            let operation =
                call.protocol.operation(call.choose(["resetTimer", "resetTimerSMS", "resetTimerGPRS"]));
            call.next_reset = None;
            if let Some(operation) = operation.ok().filter(|_| self.tssf > 0) {
                let (id, argument) =
                    (dialogues.gprs.current(call.id), map! { "timervalue" => i64::from(self.tssf) });
                if let Err(error) = dialogues.invoke(call.id, operation, Some(&argument)) {
                    log::line(format_args!("dialogue {id}: {}: {error}", operation.name));
                }
                dialogues.signalling.tcap.flush(now, id);
                call.next_reset = Some(now + Duration::from_secs(self.tssf.into()) / 2);
            }
        }
    }

    /// After the last line of a pipe, calls are watched for as long as none needs an answer.
    fn stop_if_idle(&mut self) {
        let waits = self.calls.open.values().any(|call| call.waiting_since.is_some());
        if self.is_input_over
            && !self.is_stopped
            && (self.console.is_terminal || waits || self.calls.open.is_empty())
        {
            self.stop(self.dialogues.now);
        }
    }
}

impl Node for ByHand {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        let Packet::Msu(msu) = packet else { return };
        self.dialogues.now = now;
        if msu.service != Msu::SCCP {
            return self.note_fault(format_args!(
                "a message for user part {} is of no use to an SCP; discarded",
                msu.service
            ));
        }
        match self.dialogues.signalling.receive(now, msu) {
            Ok(Some(message)) => self.dialogues.signalling.deliver(now, &message, from),
            Ok(None) => {}
            Err(trouble) => self.note_fault(trouble),
        }
        self.dispatch();
        self.stop_if_idle();
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.dialogues.now = now;
        self.dialogues.signalling.handle_timeout(now);
        self.dispatch();
        self.stop_if_idle();
        self.reset_timers(now);
    }

    fn poll_progress(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.held.is_some() || self.is_input_over || self.is_stopped {
            return Poll::Pending;
        }
        let line = std::task::ready!(self.console.lines.poll_recv(cx));
        self.dialogues.now = Instant::now();
        match line.as_deref().map(Line::parse) {
            Some(Ok(line)) => self.take(line),
            Some(Err(error)) => self.say(format!("error: {error}")),
            None => self.is_input_over = true,
        }
        self.metrics.open_dialogues.set(self.calls.open.len() as u64);
        self.stop_if_idle();
        Poll::Ready(())
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        self.dialogues.signalling.poll_transmit(|_| {}).map(|(msu, peer)| (msu.into(), peer))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        let resets = self.calls.open.values().map(|call| call.next_reset);
        earliest(resets.chain([self.dialogues.signalling.poll_timeout()]))
    }

    fn stop(&mut self, _: Instant) {
        let tcap = &mut self.dialogues.signalling.tcap;
        for id in tcap.dialogues().collect::<Vec<_>>() {
            tcap.abort(id);
        }
        for number in std::mem::take(&mut self.calls.open).into_keys() {
            self.say(format!("call {number} > abort"));
        }
        self.is_stopped = true;
    }

    fn is_finished(&self) -> bool {
        self.is_stopped
    }
}
