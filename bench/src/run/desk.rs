//! The cases in progress, as the ports see them.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use inbench_notation::Value;
use inbench_sigtran::Msu;

use super::numbers::Numbers;
use super::running::{Channel, Incoming, Running};
use crate::lab::Timers;
use crate::network::Peer;
use crate::report::{Judgement, Message, Verdict};
use crate::signalling::Invocation;

const MAX_NOTES: usize = 8;

/// The place of a running case. There are as many as there are jobs.
pub(super) type Slot = usize;

/// A call leg or a dialogue, within its case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Owner {
    pub(super) slot: Slot,
    pub(super) channel: usize,
}

pub(super) struct Desk {
    pub(super) now: Instant,
    pub(super) timers: Timers,
    pub(super) outbox: VecDeque<(Msu, Option<Peer>)>,
    pub(super) cases: Vec<Option<Running>>,
}

impl Desk {
    pub(super) fn response(&self) -> Duration {
        self.timers.response.duration()
    }

    pub(super) fn case(&mut self, slot: Slot) -> Option<&mut Running> {
        self.cases.get_mut(slot)?.as_mut()
    }

    pub(super) fn running(&mut self) -> impl Iterator<Item = &mut Running> {
        self.cases.iter_mut().flatten()
    }

    /// A new channel of the case in `slot`.
    pub(super) fn open(&mut self, slot: Slot, port: &str, is_claimed: bool) -> Option<Owner> {
        let channels = &mut self.case(slot)?.channels;
        channels.push(Channel {
            port: port.to_owned(),
            unread: VecDeque::new(),
            is_claimed,
            last_taken: None,
        });
        Some(Owner { slot, channel: channels.len() - 1 })
    }

    /// The case whose call a new IAM or InitialDP belongs to. Nobody's is somebody else's call.
    pub(super) fn attribute(&self, port: &str, opening: &Value) -> Option<Slot> {
        let numbers = Numbers::of(opening);
        let is_anonymous =
            opening.at(&["callingPartyNumber", "digits"]).and_then(Value::as_str).is_none_or(str::is_empty);
        let candidates = self.cases.iter().enumerate().filter_map(|(slot, case)| {
            let case = case.as_ref()?;
            let shared = numbers.shared_with(&case.sent);
            let is_awaited = case.awaited_port.as_deref() == Some(port);
            let could_be_its = shared > 0 || is_anonymous && numbers.has_destination_of(&case.sent);
            could_be_its.then_some((shared, is_awaited, std::cmp::Reverse(case.started), slot))
        });
        candidates.max().map(|best| best.3)
    }

    /// Adds a message to the chart of a case.
    pub(super) fn trace(&mut self, slot: Slot, message: Message) {
        let now = self.now;
        if let Some(case) = self.case(slot) {
            case.trace(now, message);
        }
    }

    pub(super) fn deliver(&mut self, owner: Owner, name: &str, value: Value, invocation: Option<Invocation>) {
        let at = self.now;
        if let Some(case) = self.case(owner.slot).filter(|case| case.judgement.is_none()) {
            case.channels[owner.channel].unread.push_back(Incoming {
                name: name.to_owned(),
                value,
                at,
                invocation,
            });
            case.has_news = true;
        }
    }

    pub(super) fn fail(&mut self, slot: Slot, reason: String) {
        if let Some(case) = self.case(slot) {
            case.judge(Judgement::new(Verdict::Fail, reason));
        }
    }

    /// Tells every running case of something that belongs to none.
    pub(super) fn note(&mut self, note: &str) {
        for case in self.running().filter(|case| case.notes.len() < MAX_NOTES) {
            case.notes.push(note.to_owned());
        }
    }
}
