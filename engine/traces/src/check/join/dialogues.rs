//! Follows the dialogues of calls, as far as they say where a call goes.

use std::time::SystemTime;

use inbench_lua::correlation;
use inbench_notation::Value;
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{self as tcap, Code, Component, Group, Invoker, Operation, Protocol};

use super::offers::{Cause, Kind, Numbers, digits};
use super::{CallId, Joiner, Key, MAX_OTHER_SWITCHES, MAX_POINT_CODES};
use crate::check::call::{Message, Path, Role};
use crate::decode::recognition::Application;
use crate::decode::traffic::{Carried, Dialogue};
use crate::decode::variants::Suggestion;

/// The detection points at which a call has an incoming leg and no other.
const BEFORE_ROUTING: [&str; 4] =
    ["origAttemptAuthorized", "collectedInfo", "analyzedInformation", "termAttemptAuthorized"];

/// A capture at a transfer point has each message on its way in, and this soon after on its way out.
const COPY_SECONDS: f64 = 0.5;

const RETURNED: &str = "SCCP returned a message of the dialogue";

/// An invoke, whose fields are read one at a time.
struct Invoke<'a> {
    protocol: &'static Protocol,
    operation: &'static Operation,
    argument: &'a [u8],
}

impl Joiner {
    pub(super) fn receive_sccp(&mut self, time: SystemTime, msu: &Msu) {
        self.totals.suggestions.extend(Suggestion::for_sccp(self.traffic.variant(), msu));
        let (unitdata, dialogue) = match self.traffic.receive(time, msu.clone()) {
            Ok(Carried::Tcap(unitdata, dialogue)) => (unitdata, dialogue),
            Ok(Carried::ReturnedStart(dialogue)) => return self.note_return(dialogue),
            Ok(_) => return,
            Err(_) => return self.totals.unreadable += 1,
        };
        let is_new = dialogue.number > self.last_dialogue;
        self.last_dialogue = self.last_dialogue.max(dialogue.number);
        let Application::Ours(protocol, basis) = dialogue.application else {
            return self.totals.other_dialogues += u64::from(is_new);
        };
        let (kind, components) = match tcap::Message::parse(&unitdata.data) {
            Ok(parsed) => (Some(parsed.message.kind), parsed.message.components),
            Err(malformed) => (malformed.kind, Vec::new()),
        };
        let invokes: Vec<_> = components.iter().filter_map(|it| Invoke::of(protocol, it)).collect();
        let (key, role) = (Key::Dialogue(dialogue.number), Role::Dialogue(protocol, basis));
        let is_begin = kind == Some(tcap::Kind::Begin) && unitdata.returned.is_none();
        // The switch that was named may be the transfer point, whose Begin is a copy.
        let is_named_late = is_begin && self.told.contains(&msu.opc) && !self.places.contains_key(&key);
        if is_new || is_named_late {
            match self.call_for(msu, is_begin, invokes.first()) {
                Some((id, path)) => self.open_strand(id, key, role, path),
                None => self.totals.other_dialogues += u64::from(is_new),
            }
        }
        let now = self.now.seconds;
        let Some((id, strand)) = self.strand(key) else { return };
        strand.role = role;
        let is_sent = is_from_switch(&unitdata, dialogue, strand.path, invokes.first());
        let is_copy = |it: &Message| now - it.stamp.seconds < COPY_SECONDS && it.payload() == unitdata.data;
        if unitdata.returned.is_none() && strand.messages.iter().any(is_copy) {
            return;
        }
        self.record(key, Message::new(self.now, is_sent, msu, &unitdata.data));
        if unitdata.returned.is_some() {
            self.doubt(id, RETURNED);
        } else if !is_sent {
            for invoke in invokes.iter() {
                self.follow_instruction(id, invoke);
            }
        }
        if matches!(kind, Some(tcap::Kind::End | tcap::Kind::Abort)) {
            self.close_strand(key);
        }
        self.settle(id);
    }

    fn note_return(&mut self, dialogue: u64) {
        if let Some((id, _)) = self.strand(Key::Dialogue(dialogue)) {
            self.doubt(id, RETURNED);
        }
    }

    /// The call of a dialogue that is seen for the first time, if it is a call of the switch.
    fn call_for(&mut self, msu: &Msu, is_begin: bool, first: Option<&Invoke>) -> Option<(CallId, Path)> {
        if first.is_some_and(|it| matches!(it.operation.group, Group::Sms | Group::Gprs)) {
            return None;
        }
        if !is_begin {
            let is_sent = first.map_or(self.switch_at(msu.opc).is_some(), Invoke::is_the_switchs);
            let path = Path::of(msu, is_sent);
            let id = self.start_call(self.switch_at(path.near)?);
            self.last_stray = self.now.order;
            self.doubt(id, "the start of the dialogue is not captured");
            return Some((id, path));
        }
        let invoke = first?;
        let Some(switch) = self.switch_at(msu.opc) else {
            if invoke.operation.name == "initialDP" && self.totals.other_switches.len() < MAX_OTHER_SWITCHES {
                self.totals.other_switches.insert(msu.opc);
            }
            return None;
        };
        let id = match invoke.operation.name {
            "initialDP" => self.trigger(switch, invoke),
            "assistRequestInstructions" => {
                let as_digits =
                    invoke.field("correlationID").as_ref().and_then(correlation::as_generic_digits);
                let as_number = invoke.digits(&self.forms, "correlationID").unwrap_or_default();
                let numbers = |party| Numbers { switch, party, ..Numbers::default() };
                let offered = as_digits.map(numbers).filter(|it| self.is_offered(Kind::Assist, it));
                let (id, _) = self.claim(Kind::Assist, offered.unwrap_or(numbers(as_number)));
                self.progress(id).needs_iam = true;
                id
            }
            _ => return None,
        };
        if self.totals.switches.len() < MAX_POINT_CODES {
            self.totals.switches.insert(switch);
        }
        Some((id, Path::of(msu, true)))
    }

    fn trigger(&mut self, switch: u32, initial_dp: &Invoke) -> CallId {
        let called = initial_dp.digits(&self.forms, "calledPartyNumber");
        let dialled_on_mobile =
            called.is_none().then(|| initial_dp.digits(&self.forms, "calledPartyBCDNumber")).flatten();
        let event = initial_dp.field("eventTypeBCSM");
        let is_early = event.as_ref().and_then(Value::as_str).is_none_or(|it| BEFORE_ROUTING.contains(&it));
        let needs_iam = is_early && dialled_on_mobile.is_none();
        let numbers = Numbers {
            switch,
            called: called.or(dialled_on_mobile).unwrap_or_default(),
            party: initial_dp.digits(&self.forms, "callingPartyNumber").unwrap_or_default(),
        };
        let id =
            if needs_iam { self.claim(Kind::Trigger, numbers.clone()).0 } else { self.start_call(switch) };
        let progress = self.progress(id);
        (progress.needs_iam, progress.triggered) = (needs_iam, numbers);
        id
    }

    fn follow_instruction(&mut self, id: CallId, invoke: &Invoke) {
        let is_on_its_way = self.open_offer(id).is_some() || self.progress(id).routed.is_some();
        let Numbers { switch, called, party } = self.progress(id).triggered.clone();
        let (cause, called) = match invoke.operation.name {
            "connect" => (Cause::Routing, invoke.destination(&self.forms, &called)),
            "continue" | "continueWithArgument" if !is_on_its_way => (Cause::Routing, Some(called)),
            "establishTemporaryConnection" => {
                (Cause::TemporaryConnection, invoke.digits(&self.forms, "assistingSSPIPRoutingAddress"))
            }
            _ => return,
        };
        let given = invoke
            .digits(&self.forms, "correlationID")
            .or_else(|| invoke.digits(&self.forms, "callingPartyNumber"));
        let party = given.or((cause == Cause::Routing).then_some(party)).unwrap_or_default();
        if self.isup_nodes.contains_key(&switch) {
            self.offer(id, cause, Numbers { switch, called: called.unwrap_or_default(), party });
        }
    }
}

/// The point codes tell, unless a message takes another way than the first did.
fn is_from_switch(unitdata: &Unitdata, dialogue: Dialogue, path: Path, first: Option<&Invoke>) -> bool {
    match (unitdata.opc == path.near, unitdata.dpc == path.near) {
        (true, false) => true,
        (false, true) => false,
        _ => dialogue.is_from_initiator.unwrap_or_else(|| first.is_some_and(Invoke::is_the_switchs)),
    }
}

impl<'a> Invoke<'a> {
    fn of(protocol: &'static Protocol, component: &'a Component) -> Option<Self> {
        let Component::Invoke { operation: Code::Local(code), parameter, .. } = component else {
            return None;
        };
        let operation = protocol.operations().find(|operation| operation.code == *code)?;
        Some(Self { protocol, operation, argument: parameter.as_deref().unwrap_or_default() })
    }

    fn is_the_switchs(&self) -> bool {
        self.operation.invoker == Invoker::Ssf
    }

    fn field(&self, name: &str) -> Option<Value> {
        self.protocol.codec.read_field(self.protocol.type_of(self.operation.argument)?, self.argument, name)
    }

    fn digits(&self, forms: &inbench_lab::Numbers, name: &str) -> Option<String> {
        digits(forms, self.field(name).as_ref())
    }

    /// Where a Connect sends a call to `dialled`.
    fn destination(&self, forms: &inbench_lab::Numbers, dialled: &str) -> Option<String> {
        let address = digits(forms, self.field("destinationRoutingAddress")?.as_list()?.first())?;
        let cut = self.field("cutAndPaste").and_then(|it| usize::try_from(it.as_int()?).ok());
        Some(address + cut.and_then(|cut| dialled.get(cut..)).unwrap_or_default())
    }
}
