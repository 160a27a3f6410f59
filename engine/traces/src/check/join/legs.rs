//! Follows the ISUP legs of calls.

use inbench_isup as isup;
use inbench_notation::Map;
use inbench_sigtran::Msu;

use super::offers::{Cause, Kind, Numbers, digits};
use super::{CallId, Joiner, Key};
use crate::check::call::{Message, Path, Role};

// The message types that start and end legs (Q.763 table 4). The others are opened only to be judged.
const IAM: u8 = 0x01;
const SAM: u8 = 0x02;
const CON: u8 = 0x07;
const ANM: u8 = 0x09;
const REL: u8 = 0x0c;
const RLC: u8 = 0x10;
const RSC: u8 = 0x12;
const GRS: u8 = 0x17;
const TYPE_OFFSET: usize = 2;

/// No number is longer, so further SAMs are of no use in joining.
const MAX_DIGITS: usize = 64;

const SEIZED_TWICE: &str =
    "a circuit was seized while in use: a dual seizure, or messages are lost or captured twice";

impl Joiner {
    pub(super) fn receive_isup(&mut self, msu: &Msu) {
        let (Some(cic), Some(&kind)) = (inbench_lab::cic_of(msu), msu.data.get(TYPE_OFFSET)) else {
            return self.totals.unreadable += 1;
        };
        let opened = matches!(kind, IAM | SAM | GRS).then(|| isup::Message::parse_fields(&msu.data).ok());
        let parameters = opened.flatten().map(|reading| reading.value.parameters).unwrap_or_default();
        let mut is_onward = false;
        for is_sent in [true, false] {
            let path = Path::of(msu, is_sent);
            let Some(switch) = self.switch_at(path.near) else { continue };
            let key = Key::Circuit(path, cic);
            match kind {
                GRS => self.reset_group(path, cic, &parameters),
                IAM => {
                    self.isup_nodes.insert(switch, ());
                    let was_in_use = self.vacate(key);
                    let numbers = numbers_of(&self.forms, switch, &parameters);
                    let (id, role) = match is_sent {
                        true => (self.send_on(numbers, &mut is_onward), Role::Outgoing),
                        false => (self.arrive(numbers, is_onward), Role::Incoming),
                    };
                    self.open_strand(id, key, role, path);
                    if was_in_use {
                        self.doubt(id, SEIZED_TWICE);
                    }
                }
                _ => {}
            }
            if self.places.contains_key(&key) {
                self.record(key, Message::new(self.now, is_sent, msu, &msu.data));
                self.follow_leg(key, kind, is_sent, &parameters);
            }
        }
    }

    fn arrive(&mut self, numbers: Numbers, is_onward: bool) -> CallId {
        let id = self.start_call(numbers.switch);
        self.progress(id).is_onward = is_onward;
        self.offer(id, Cause::Arrival, numbers);
        id
    }

    fn send_on(&mut self, numbers: Numbers, is_onward: &mut bool) -> CallId {
        let (id, cause) = self.claim(Kind::Leg, numbers.clone());
        *is_onward = cause.is_some();
        if cause != Some(Cause::TemporaryConnection) {
            self.progress(id).routed = Some(numbers);
        }
        id
    }

    fn follow_leg(&mut self, key: Key, kind: u8, is_sent: bool, parameters: &Map) {
        let Some((id, strand)) = self.strand(key) else { return };
        let is_first_reaction = strand.messages.len() == 2 && !is_sent;
        let is_incoming = strand.role == Role::Incoming;
        match kind {
            SAM if is_incoming => self.dial_on(id, parameters),
            ANM | CON if is_incoming && self.open_offer(id).is_some_and(|it| it.cause == Cause::Arrival) => {
                self.close_offer(id);
            }
            REL if is_incoming && is_sent => self.clear(id),
            REL if !is_incoming && is_first_reaction && self.open_offer(id).is_none() => {
                if let Some(numbers) = self.progress(id).routed.clone() {
                    self.offer(id, Cause::Failure, numbers);
                }
            }
            RLC => self.close_leg(key, None),
            RSC => self.close_leg(key, Some("a circuit of the call was reset")),
            _ => {}
        }
        self.settle(id);
    }

    fn dial_on(&mut self, id: CallId, sam: &Map) {
        let offer = self.open_offer(id).filter(|it| it.numbers.called.len() < MAX_DIGITS);
        if let Some(offer) = offer.filter(|offer| offer.cause == Cause::Arrival) {
            let mut numbers = offer.numbers.clone();
            numbers.called.extend(digits(&self.forms, sam.get("subsequentNumber")));
            self.offer(id, Cause::Arrival, numbers);
        }
    }

    /// The caller has gone, so the call goes nowhere else.
    fn clear(&mut self, id: CallId) {
        self.close_offer(id);
        let now = self.now;
        self.progress(id).cleared.get_or_insert(now.order);
    }

    fn close_leg(&mut self, key: Key, cut: Option<&'static str>) {
        let Some((id, strand)) = self.strand(key) else { return };
        let is_incoming = strand.role == Role::Incoming;
        self.close_strand(key);
        let progress = self.progress(id);
        progress.call.cut = progress.call.cut.or(cut);
        if is_incoming {
            self.clear(id);
        }
        let progress = self.progress(id);
        let has_only_dialogues = progress.open.iter().all(|key| matches!(key, Key::Dialogue(_)));
        if progress.cleared.is_some() && has_only_dialogues && !progress.open.is_empty() {
            self.lingering.push_back((id, self.now.seconds));
        }
    }

    /// Makes room for a new leg on a circuit. Gives whether the old one had not been released.
    fn vacate(&mut self, key: Key) -> bool {
        let Some((id, strand)) = self.strand(key) else { return false };
        let was_in_use = !strand.messages.iter().any(|it| it.bytes.get(TYPE_OFFSET) == Some(&REL));
        if was_in_use {
            self.doubt(id, SEIZED_TWICE);
        }
        self.close_leg(key, None);
        self.settle(id);
        was_in_use
    }

    fn reset_group(&mut self, path: Path, first: u16, parameters: &Map) {
        let range = parameters.get("rangeAndStatus").and_then(|it| it.get("range")?.as_int());
        for cic in (first..).take(1 + range.unwrap_or(0) as usize) {
            let key = Key::Circuit(path, cic);
            if let Some((id, _)) = self.strand(key) {
                self.close_leg(key, Some("a circuit of the call was reset"));
                self.settle(id);
            }
        }
    }
}

fn numbers_of(forms: &inbench_lab::Numbers, switch: u32, iam: &Map) -> Numbers {
    let party =
        digits(forms, iam.get("correlationId")).or_else(|| digits(forms, iam.get("callingPartyNumber")));
    let called = digits(forms, iam.get("calledPartyNumber"));
    Numbers { switch, called: called.unwrap_or_default(), party: party.unwrap_or_default() }
}
