//! The call control with its SSF: all calls, their timers and their dialogues.

mod call;
mod context;
mod dialogue;
mod event;
mod fit;
mod refusal;
mod signalling;

use std::time::Instant;

use inbench_notation::{Key, Map, Value};
use inbench_sigtran::Msu;
use inbench_tcap::{self as tcap, Alarms, DialogueId};
use rustc_hash::FxHashMap;

pub(crate) use self::call::Controlled;
use self::call::{Call, Model};
pub(crate) use self::context::Context;
pub(crate) use self::dialogue::{Dialogue, Invoke, Opening, Owner, is_cap};
pub use self::event::{CallId, Event, Leg, Offer, Report, ShortMessage};
pub(crate) use self::refusal::{Refusal, bounded, seconds, timer_value};
use self::signalling::Undelivered;
use crate::Config;
use crate::segment::Segment;
use crate::sms::Sms;

/// Calls and short messages under the control of SCFs. It knows legs, and neither circuits nor trunks.
///
/// After each input, drain [`poll_event`](Self::poll_event) and [`poll_transmit`](Self::poll_transmit).
#[derive(Debug)]
pub struct CallControl {
    cx: Context,
    calls: FxHashMap<CallId, Call>,
    alarms: Alarms<CallId>,
}

impl CallControl {
    /// A call control with no calls. `now` is the moment of the configuration's `start_time`.
    pub fn new(config: Config, now: Instant) -> Self {
        Self { cx: Context::new(config, now), calls: FxHashMap::default(), alarms: Alarms::default() }
    }

    /// Takes an incoming call, and gives the caller's leg.
    pub fn offer(&mut self, now: Instant, offer: Offer<'_>) -> Leg {
        self.cx.now = now;
        let leg = self.cx.new_call();
        let owner = Owner { call: leg.call, is_observed: offer.is_observed };
        let mut segment = Segment::new(owner, Some(leg), offer.iam, offer.digits);
        match offer.trigger {
            Some(trigger) => segment.trigger(&mut self.cx, trigger, offer.initial_dp.unwrap_or(&Map::new())),
            None => segment.begin(&mut self.cx),
        }
        self.add(owner, Model::Voice(vec![segment]));
        self.settle(leg.call);
        leg
    }

    /// Takes an ISUP message, such as `ANM` or `REL`. One for a leg that has ended is discarded.
    pub fn handle_message(&mut self, now: Instant, leg: Leg, name: impl Into<Key>, parameters: Map) {
        self.with_call(now, leg.call, |call, cx| call.receive(cx, leg, name.into(), parameters));
    }

    /// Tells that the party on `leg` keyed `digits` during the call, which ISUP has no message for.
    pub fn handle_mid_call(&mut self, now: Instant, leg: Leg, digits: &str) {
        self.with_call(now, leg.call, |call, cx| {
            for segment in call.segments().iter_mut() {
                segment.detect_mid_call(cx, leg, digits);
            }
        });
    }

    /// Takes a short message, and asks its SCF.
    pub fn offer_short_message(&mut self, now: Instant, message: ShortMessage) -> CallId {
        self.cx.now = now;
        let owner = Owner { call: self.cx.new_call().call, is_observed: message.is_observed };
        let sms = Sms::new(&mut self.cx, owner, &message);
        self.add(owner, Model::Sms(Box::new(sms)));
        self.settle(owner.call);
        owner.call
    }

    /// Tells that a short message was submitted or delivered, or the `failureCause` with which it failed.
    pub fn finish_short_message(&mut self, now: Instant, message: CallId, outcome: Result<(), Value>) {
        self.with_call(now, message, |call, cx| {
            if let Model::Sms(sms) = &mut call.model {
                sms.finish(cx, outcome);
            }
        });
    }

    /// Aborts the dialogues of a call or a short message, and forgets it with no message on its legs.
    pub fn abort(&mut self, id: CallId) {
        let Some(mut call) = self.calls.remove(&id) else { return };
        self.alarms.set(id, &mut call.alarm, None);
        for dialogue in call.models().filter_map(Controlled::dialogue) {
            dialogue.abort(&mut self.cx);
        }
        call.owner.report(&mut self.cx, Report::Over);
    }

    /// Whether the call or the short message has an open dialogue.
    pub fn has_dialogue(&self, id: CallId) -> bool {
        self.calls.get(&id).is_some_and(|call| call.models().any(|it| it.dialogue().is_some()))
    }

    /// Whether it is held until the SCF gives an instruction.
    pub fn awaits_instructions(&self, id: CallId) -> bool {
        self.calls.get(&id).is_some_and(|call| call.models().any(Controlled::awaits_instructions))
    }

    /// Takes a message signal unit whose service indicator is SCCP. `link` is any number for the way that
    /// it came, and is given back with the later messages of its dialogue.
    pub fn handle_msu(&mut self, now: Instant, msu: Msu, link: Option<u64>) {
        self.cx.now = now;
        if let Some(undelivered) = self.cx.receive(msu, link) {
            self.give_up(undelivered);
        }
        self.drain_tcap();
    }

    /// Runs the timers that are due.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.cx.now = now;
        self.cx.expire_signalling();
        self.drain_tcap();
        while let Some(id) = self.alarms.first_due(now) {
            self.with_call(now, id, Call::expire);
        }
    }

    /// The next message for a leg, or other news.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.cx.events.pop_front()
    }

    /// The next SCCP message to send, with the link on which the SCF has answered in its dialogue.
    pub fn poll_transmit(&mut self) -> Option<(Msu, Option<u64>)> {
        self.cx.signalling.transmits.pop_front()
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.alarms.next_look().into_iter().chain(self.cx.signalling.poll_timeout()).min()
    }

    /// The next line on something that went wrong. The last 1,024 are kept.
    pub fn poll_log(&mut self) -> Option<String> {
        self.cx.log.pop_front()
    }

    /// The number of calls and short messages that are not over.
    pub fn open_calls(&self) -> usize {
        self.calls.len()
    }

    /// The number of open dialogues.
    pub fn open_dialogues(&self) -> usize {
        self.cx.signalling.tcap.dialogues().len()
    }

    pub(crate) fn config(&self) -> &Config {
        &self.cx.config
    }

    pub(crate) fn log(&mut self, line: String) {
        self.cx.log(line);
    }

    fn add(&mut self, owner: Owner, model: Model) {
        self.calls.insert(owner.call, Call { owner, model, alarm: None });
    }

    fn with_call(&mut self, now: Instant, id: CallId, act: impl FnOnce(&mut Call, &mut Context)) {
        self.cx.now = now;
        if let Some(call) = self.calls.get_mut(&id) {
            act(call, &mut self.cx);
            self.settle(id);
        }
    }

    fn settle(&mut self, id: CallId) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        let is_over = call.settle(&mut self.cx);
        let deadline = if is_over { None } else { call.deadline() };
        self.alarms.set(id, &mut call.alarm, deadline);
        if is_over {
            call.owner.report(&mut self.cx, Report::Over);
            self.calls.remove(&id);
        }
    }

    /// A call settles only after all components of a message, so that their answers leave together.
    fn drain_tcap(&mut self) {
        let mut unsettled = None;
        while let Some(event) = self.cx.signalling.tcap.poll_event() {
            let id = match &event {
                tcap::Event::Opened(id) => self.accept(*id),
                tcap::Event::Indication(id, _) | tcap::Event::Closed(id, _) => *id,
                tcap::Event::Fault(id, text) => {
                    let place = id.map_or("TCAP".into(), |id| format!("dialogue {id}"));
                    self.log(format!("{place}: {text}"));
                    continue;
                }
                tcap::Event::Unidirectional(_) => continue,
            };
            let Some(&(_, owner)) = self.cx.signalling.owners.get(&id.into()) else { continue };
            if let Some(previous) = unsettled.replace(owner).filter(|previous| *previous != owner) {
                self.settle(previous);
            }
            match (event, self.calls.get_mut(&owner)) {
                (tcap::Event::Indication(_, indication), Some(call)) => {
                    call.indicate(&mut self.cx, id, indication);
                }
                (tcap::Event::Closed(_, close), Some(call)) => {
                    self.cx.signalling.owners.remove(&id.into());
                    call.close(&mut self.cx, id, close);
                }
                _ => {}
            }
        }
        if let Some(id) = unsettled {
            self.settle(id);
        }
    }

    /// A dialogue that the SCF begins gets an idle call, which InitiateCallAttempt can bring to life.
    fn accept(&mut self, id: DialogueId) -> DialogueId {
        let owner = Owner { call: self.cx.new_call().call, is_observed: false };
        if let Some(dialogue) = Dialogue::accept(&mut self.cx, owner, id) {
            self.add(owner, Model::Voice(vec![Segment::idle(owner, dialogue)]));
        }
        id
    }

    fn give_up(&mut self, Undelivered { transaction, reason }: Undelivered) {
        self.log(reason.clone());
        let Some(&(id, owner)) = transaction.and_then(|it| self.cx.signalling.owners.get(&it)) else {
            return;
        };
        self.with_call(self.cx.now, owner, |call, cx| {
            call.owner.report(cx, Report::Undelivered(reason));
            if let Some((_, model)) = call.party_to(id) {
                model.abort_dialogue(cx);
            }
        });
    }
}
