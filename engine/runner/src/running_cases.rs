//! The cases in progress, as the ports see them.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use inbench_lab::Timers;
use inbench_network::{Packet, Peer};
use inbench_notation::Value;
use inbench_reports::{Judgement, Message, Verdict};

use super::numbers::Numbers;
use super::running_case::{Channel, Handle, Incoming, RunningCase};
use crate::Vocabulary;

const MAX_NOTES: usize = 8;

/// The place of a running case. There are as many as there are jobs.
pub type Slot = usize;

/// A call leg or a dialogue, within its case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Owner {
    pub slot: Slot,
    pub channel: usize,
}

pub struct RunningCases {
    pub now: Instant,
    pub(crate) timers: Timers,
    pub outbox: VecDeque<(Packet, Option<Peer>)>,
    pub(crate) slots: Vec<Option<RunningCase>>,
    /// By the names of the ports.
    pub(crate) vocabularies: BTreeMap<String, &'static Vocabulary>,
    /// What the peer is called, such as `switch`.
    pub(crate) noun: &'static str,
}

impl RunningCases {
    pub fn response(&self) -> Duration {
        self.timers.response.duration()
    }

    pub fn case(&mut self, slot: Slot) -> Option<&mut RunningCase> {
        self.slots.get_mut(slot)?.as_mut()
    }

    /// Whether no other case can be running beside this one.
    pub fn is_alone(&self, slot: Slot) -> bool {
        self.slots.len() == 1 || self.slots[slot].as_ref().is_none_or(|case| case.is_alone)
    }

    pub fn running(&mut self) -> impl Iterator<Item = &mut RunningCase> {
        self.slots.iter_mut().flatten()
    }

    /// A new call leg or dialogue of the case in `slot`. It is claimed if the script knows of it.
    pub fn open(&mut self, slot: Slot, port: &str, is_claimed: bool) -> Option<Owner> {
        let vocabulary = *self.vocabularies.get(port)?;
        let channels = &mut self.case(slot)?.channels;
        channels.push(Channel {
            port: port.to_owned(),
            vocabulary,
            unread: VecDeque::new(),
            is_claimed,
            last_taken: None,
        });
        Some(Owner { slot, channel: channels.len() - 1 })
    }

    /// The case whose call an opening message, such as an IAM, belongs to by its numbers. Nobody's is somebody else's call.
    pub fn attribute(&self, port: &str, opening: &Value) -> Option<Slot> {
        let numbers = Numbers::of(opening);
        let is_anonymous =
            opening.at(&["callingPartyNumber", "digits"]).and_then(Value::as_str).is_none_or(str::is_empty);
        let candidates = self.slots.iter().enumerate().filter_map(|(slot, case)| {
            let case = case.as_ref()?;
            let shared = numbers.shared_with(&case.sent);
            let is_awaited = case.awaited_port.as_deref() == Some(port);
            let could_be_its = shared > 0 || is_anonymous && numbers.has_destination_of(&case.sent);
            could_be_its.then_some((shared, is_awaited, std::cmp::Reverse(case.started), slot))
        });
        candidates.max().map(|best| best.3)
    }

    /// Adds a message to the chart of a case.
    pub fn trace(&mut self, slot: Slot, message: Message) {
        let now = self.now;
        if let Some(case) = self.case(slot) {
            case.trace(now, message);
        }
    }

    pub fn deliver(&mut self, owner: Owner, name: &str, value: Value, handle: Option<Handle>) {
        let at = self.now;
        if let Some(case) = self.case(owner.slot).filter(|case| case.judgement.is_none()) {
            case.channels[owner.channel].unread.push_back(Incoming {
                name: name.to_owned(),
                value,
                at,
                handle,
            });
            case.has_news = true;
        }
    }

    pub fn fail(&mut self, slot: Slot, reason: String) {
        if let Some(case) = self.case(slot) {
            case.judge(Judgement::new(Verdict::Fail, reason));
        }
    }

    /// Tells every running case of something that belongs to none.
    pub fn note(&mut self, note: &str) {
        for case in self.running().filter(|case| case.notes.len() < MAX_NOTES) {
            case.notes.push(note.to_owned());
        }
    }
}
