//! The reference switch's call control, with the calls that scripts play on it.

use std::time::{Duration, Instant};

use inbench_io::log;
use inbench_lab::{Lab, Service};
use inbench_network::{Clock, Peer};
use inbench_notation::{Map, map};
use inbench_sigtran::Msu;
use inbench_ssp::{CallControl, CallId, Event, GprsAct, Leg, Report, Scf, Trigger};
use inbench_tcap::{Close, ContextKind, Indication};
use rustc_hash::FxHashMap;

use super::by_hand::ByHand;
use super::call::{Added, Call, Kind, NO_USER_RESPONDING, Serial, short_form};
use super::statistics::Statistics;

/// Q.850.
pub(super) const NORMAL_CLEARING: u8 = 16;

/// What the functions that scripts call work on.
pub(super) struct Exchange {
    pub(super) service: Service,
    /// Each call sets its service key and detection point.
    pub(super) trigger: Trigger,
    /// For short messages and GPRS, whose contexts the switch chooses.
    pub(super) standard_scf: Scf,
    /// How long the SCP may take over a step, with user interaction and ResetTimer.
    pub(super) patience: Duration,
    pub(super) start: Instant,
    pub(super) now: Instant,
    pub(super) control: CallControl,
    /// Takes the switch's place if the script holds its own dialogues.
    pub(super) by_hand: Option<Box<ByHand>>,
    pub(super) calls: FxHashMap<Serial, Box<Call>>,
    /// The call whose script is running.
    pub(super) current: Option<Serial>,
    /// The other calls to which something has happened.
    pub(super) runnable: Vec<Serial>,
    /// How many calls wait for the SCP's first answer.
    pub(super) unanswered: usize,
    pub(super) statistics: Statistics,
    serials: FxHashMap<CallId, Serial>,
}

impl Exchange {
    pub(super) fn new(
        lab: &Lab,
        service: &Service,
        tssf: Duration,
        clock: Clock,
        statistics: Statistics,
    ) -> Self {
        let mut config = lab.switch_config(clock.start_time);
        // Each call brings its trigger, and a translated number meets no further one.
        config.triggers.clear();
        for assist in config.assists.iter_mut() {
            assist.scf = lab.scf_for(service, ContextKind::Assist);
        }
        config.timers.tssf = tssf;
        Self {
            service: service.clone(),
            trigger: lab.trigger(service, &service.number, service.service_key),
            standard_scf: Scf { context: None, ..lab.scf_for(service, ContextKind::Sms) },
            patience: tssf + lab.timers.interaction.duration(),
            start: clock.start,
            now: clock.start,
            control: CallControl::in_variant(lab.variant(), config, clock.start),
            by_hand: None,
            calls: FxHashMap::default(),
            current: None,
            runnable: Vec::new(),
            unanswered: 0,
            statistics,
            serials: FxHashMap::default(),
        }
    }

    pub(super) fn receive(&mut self, msu: Msu, from: Peer) {
        match self.by_hand {
            Some(_) => self.receive_by_hand(msu, from),
            None => self.control.handle_msu(self.now, msu, Some(from.0)),
        }
    }

    /// Adds a call that has yet to dial.
    pub(super) fn add(&mut self, model: usize, due: Instant) -> Serial {
        self.unanswered += 1;
        let serial = self.statistics.start(model);
        self.calls.insert(serial, Box::new(Call::new(model, due)));
        serial
    }

    /// Tells which call of the switch is `serial`.
    pub(super) fn identify(&mut self, serial: Serial, id: CallId) {
        self.serials.insert(id, serial);
        self.calls.entry(serial).and_modify(|call| call.id = Some(id));
    }

    /// Ends a call at once if it is not over, and counts its verdict.
    pub(super) fn remove(&mut self, serial: Serial) {
        self.finish_by_hand(serial);
        let Some(mut call) = self.calls.remove(&serial) else { return };
        if let Some(id) = call.id {
            self.serials.remove(&id);
            self.control.abort(id);
        }
        self.unanswered -= usize::from(call.due.is_some());
        self.statistics.count(serial, &mut call);
    }

    /// Sends the switch a REL on `leg`.
    pub(super) fn release(&mut self, leg: Leg, cause: u8) {
        let cause = map! { "location" => "user", "value" => cause };
        self.control.handle_message(self.now, leg, "REL", Map::from_iter([("causeIndicators", cause)]));
    }

    /// Does what is left to the parties when a script has returned.
    pub(super) fn clear(&mut self, serial: Serial) {
        let Some(call) = self.calls.get_mut(&serial).filter(|call| !call.is_over) else { return };
        // With no dialogue left, nobody would see the parties hang up.
        let id = call.id.filter(|id| self.control.has_dialogue(*id));
        let Some(id) = id else { return call.is_over = true };
        let leg = call.caller.take().or_else(|| call.called.take());
        match (leg.or_else(|| call.added.iter_mut().find_map(|party| party.leg.take())), call.kind) {
            (Some(leg), _) => self.release(leg, NORMAL_CLEARING),
            (None, Kind::Call) => self.control.finish_short_message(self.now, id, Ok(())),
            (None, Kind::Gprs) if self.control.awaits_instructions(id) => {}
            (None, Kind::Gprs) => self.control.handle_gprs(self.now, id, GprsAct::End { context: None }),
        }
        self.drain();
    }

    /// Whether somebody is left to hang up in a call that has no script, and need not wait for the SCP.
    pub(super) fn has_stragglers(&self, serial: Serial) -> bool {
        let Some((call, id)) = self.calls.get(&serial).and_then(|call| Some((call, call.id?))) else {
            return false;
        };
        let is_left = call.called.is_some()
            || call.added.iter().any(|party| party.leg.is_some())
            || self.control.is_gprs_active(id, None);
        is_left && !self.control.awaits_instructions(id)
    }

    /// Hands each call what the switch has for it.
    pub(super) fn drain(&mut self) {
        while let Some(event) = self.control.poll_event() {
            let id = match &event {
                Event::Message { leg, .. } => leg.call(),
                Event::ShortMessageSent(id, _)
                | Event::ShortMessageReleased(id, _)
                | Event::GprsAccepted { call: id, .. }
                | Event::GprsReleased { call: id, .. }
                | Event::Report(id, _) => *id,
                _ => continue,
            };
            match (self.serials.get(&id), event) {
                (Some(&serial), event) => self.deliver(serial, event),
                (None, Event::Message { leg, name, .. }) if name == "IAM" => {
                    log::line(
                        "no script plays the party of a call that the SCP sets up; it does not respond",
                    );
                    self.release(leg, NO_USER_RESPONDING);
                }
                (None, _) => {}
            }
        }
    }

    fn deliver(&mut self, serial: Serial, event: Event) {
        let Some(call) = self.calls.get_mut(&serial) else { return };
        match &event {
            Event::GprsAccepted { context, .. } => call.course.accept_gprs(*context),
            Event::GprsReleased { context, cause, .. } => call.course.release(*context, cause.as_ref()),
            Event::ShortMessageReleased(_, cause) => call.course.release(None, cause.as_ref()),
            _ => {}
        }
        match event {
            Event::Message { leg, name, parameters } => match call.hear(leg, &name, &parameters) {
                Some(Added::Releases(cause)) => self.release(leg, cause),
                Some(Added::Answers) => self.control.handle_message(self.now, leg, "ANM", Map::new()),
                Some(Added::Scripted) | None => {}
            },
            Event::GprsAccepted { context: None, access_point, .. } => {
                let name = access_point.as_ref().and_then(|name| name.as_str()).unwrap_or_default();
                (call.route, call.recipient) = (Some(name.to_owned()), None);
            }
            Event::GprsReleased { context: None, .. } => call.recipient = None,
            Event::ShortMessageSent(id, _) if !call.has_script => {
                self.control.finish_short_message(self.now, id, Ok(()))
            }
            Event::ShortMessageSent(_, changes) => {
                let changed = changes.get("destinationSubscriberNumber").map(|it| short_form(Some(it)));
                call.route = changed.or(call.recipient.take());
            }
            Event::ShortMessageReleased(..) => call.recipient = None,
            Event::Report(_, report) => {
                if let Some(due) = call.due.take_if(|_| is_answer(&report)) {
                    self.unanswered -= 1;
                    match report {
                        Report::Received(Indication::Invoke { .. }) => {
                            self.statistics.note_latency(call.model, due, self.now);
                        }
                        Report::Gapped => self.statistics.gapped += 1,
                        _ => {}
                    }
                }
                call.take_report(report);
            }
            _ => {}
        }
        if self.current != Some(serial) && self.runnable.last() != Some(&serial) {
            self.runnable.push(serial);
        }
    }
}

/// Whether the SCP has had its say on the call, be it beforehand by CallGap.
fn is_answer(report: &Report) -> bool {
    match report {
        Report::Received(Indication::Timeout { .. }) | Report::Closed(Close::Idle) => false,
        Report::Received(_) | Report::Closed(_) | Report::Gapped => true,
        _ => false,
    }
}
