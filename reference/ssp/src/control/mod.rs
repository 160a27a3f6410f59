//! The call control with its SSF: all calls, their timers and their dialogues.

mod call;
mod context;
mod dialogue;
mod event;
mod fit;
mod receive;
mod refusal;
mod signalling;

use std::time::Instant;

use inbench_notation::{Key, Map, Value};
use inbench_sigtran::{Msu, Variant};
use inbench_tcap::{AbortReason, Alarms};
use rustc_hash::FxHashMap;

pub(crate) use self::call::Controlled;
use self::call::{Call, Model};
pub(crate) use self::context::{Context, Handover};
pub(crate) use self::dialogue::{Dialogue, Invoke, Opening, Owner, is_cap};
pub use self::event::{CallId, Event, GprsAct, GprsOffer, Leg, Offer, Report, ShortMessage};
pub(crate) use self::refusal::{Objection, Refusal, bounded, missing, seconds, timer_value, unreadable};
use crate::Config;
use crate::gprs::Gprs;
use crate::segment::{Segment, Voice};
use crate::sms::Sms;

/// Calls, short messages and GPRS sessions under the control of SCFs. It knows legs, and neither circuits nor trunks.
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
        Self::in_variant(Variant::Itu, config, now)
    }

    /// As [`new`](Self::new), with the SCCP of `variant`.
    pub fn in_variant(variant: Variant, config: Config, now: Instant) -> Self {
        Self {
            cx: Context::new(variant, config, now),
            calls: FxHashMap::default(),
            alarms: Alarms::default(),
        }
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
        self.add(owner, Model::Voice(Voice::new(segment)));
        self.settle(leg.call);
        leg
    }

    /// Takes an ISUP message, such as `ANM` or `REL`. One for a leg that has ended is discarded.
    pub fn handle_message(&mut self, now: Instant, leg: Leg, name: impl Into<Key>, parameters: Map) {
        self.with_voice(now, leg.call, |voice, cx| voice.receive(cx, leg, name.into(), parameters));
    }

    /// Tells that the party on `leg` keyed `digits` during the call, which ISUP has no message for.
    pub fn handle_mid_call(&mut self, now: Instant, leg: Leg, digits: &str) {
        self.with_voice(now, leg.call, |voice, cx| {
            for segment in voice.segments() {
                segment.detect_mid_call(cx, leg, digits);
            }
        });
    }

    /// Sets the octets of INAP's ApplyChargingReport for a call, which are otherwise those of CAP phase 3.
    pub fn set_charging_result(&mut self, now: Instant, call: CallId, octets: &[u8]) {
        self.with_voice(now, call, |voice, _| {
            for segment in voice.segments() {
                segment.set_charging_result(octets);
            }
        });
    }

    /// Reports on an ApplyCharging whose octets are an operator's own, so that the switch cannot time it.
    pub fn end_charging_period(&mut self, now: Instant, call: CallId) {
        self.with_voice(now, call, |voice, cx| {
            for segment in voice.segments() {
                segment.end_unknown_period(cx);
            }
        });
    }

    /// Takes a GPRS attach or a request for a PDP context, and asks its SCF.
    pub fn offer_gprs(&mut self, now: Instant, offer: &GprsOffer) -> CallId {
        self.cx.now = now;
        let owner = Owner { call: self.cx.new_call().call, is_observed: offer.is_observed };
        let gprs = Gprs::new(&mut self.cx, owner, offer);
        self.add(owner, Model::Gprs(Box::new(gprs)));
        self.settle(owner.call);
        owner.call
    }

    /// Tells what the mobile does in a GPRS session or a PDP context.
    pub fn handle_gprs(&mut self, now: Instant, id: CallId, act: GprsAct) {
        self.with_call(now, id, |call, cx| {
            if let Model::Gprs(gprs) = &mut call.model {
                gprs.act(cx, act);
            }
        });
    }

    /// Whether what a GPRS dialogue is about is active, or with a PDP id, that context of a session.
    pub fn is_gprs_active(&self, id: CallId, context: Option<u8>) -> bool {
        matches!(self.calls.get(&id).map(|call| &call.model), Some(Model::Gprs(gprs)) if gprs.is_active(context))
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
        call.controlled().dialogues(&mut |dialogue| {
            if self.cx.signalling.owners.contains_key(&dialogue.id.into()) {
                dialogue.abort(&mut self.cx, AbortReason::NoReasonGiven);
            }
        });
        if let Model::Gprs(gprs) = &call.model
            && let Some(reference) = gprs.own_reference()
        {
            self.cx.free_reference(reference);
        }
        call.owner.report(&mut self.cx, Report::Over);
    }

    /// Whether the call or the short message has an open dialogue.
    pub fn has_dialogue(&self, id: CallId) -> bool {
        self.calls.get(&id).is_some_and(|call| call.controlled().has_relationship())
    }

    /// Whether it is held until the SCF gives an instruction.
    pub fn awaits_instructions(&self, id: CallId) -> bool {
        self.calls.get(&id).is_some_and(|call| call.controlled().awaits_instructions())
    }

    /// Takes a message signal unit whose service indicator is SCCP. `link` is any number for the way that
    /// it came, and is given back with the later messages of its dialogue.
    pub fn handle_msu(&mut self, now: Instant, msu: Msu, link: Option<u64>) {
        self.cx.now = now;
        if let Some(undelivered) = self.cx.receive(msu, link) {
            self.give_up(&undelivered);
        }
        self.drain_tcap();
    }

    /// Runs the timers that are due.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.cx.now = now;
        self.cx.expire_signalling();
        self.drain_tcap();
        while let Some(id) = self.alarms.first_due(now) {
            self.with_call(now, id, |call, cx| call.controlled_mut().expire(cx));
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

    fn with_voice(&mut self, now: Instant, id: CallId, act: impl FnOnce(&mut Voice, &mut Context)) {
        self.with_call(now, id, |call, cx| {
            if let Model::Voice(voice) = &mut call.model {
                act(voice, cx);
            }
        });
    }

    fn settle(&mut self, id: CallId) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        let is_over = call.controlled_mut().settle(&mut self.cx);
        let deadline = if is_over { None } else { call.controlled().deadline() };
        self.alarms.set(id, &mut call.alarm, deadline);
        if is_over {
            call.owner.report(&mut self.cx, Report::Over);
            self.calls.remove(&id);
        }
    }
}
