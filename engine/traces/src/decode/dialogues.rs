//! Tells which dialogue a TCAP message belongs to.
//!
//! A transaction id is local to the SCCP user that chose it (Q.774 §3.3.2). So the ids give the candidates, and the
//! addresses choose among them. The address that a Begin calls proves nothing, since another may answer.

use std::hash::BuildHasher;
use std::time::{Duration, SystemTime};

use hashlink::LinkedHashMap;
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{Kind, TransactionId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::party::{Likeness, Party};

/// Those that have been idle longest are forgotten.
const MAX_DIALOGUES: usize = 125_000;
/// The nodes that may use one transaction id at once.
const MAX_OWNERS: usize = 256;
/// The ways in which one end is named: before and after each translation.
const MAX_NAMES: usize = 4;
/// A capture at a transfer point has each message on its way in, and this soon after on its way out.
const COPY_TIME: Duration = Duration::from_millis(500);

/// A TCAP message, as far as it places itself.
pub(super) struct Sighting {
    kind: Option<Kind>,
    is_returned: bool,
    /// The sender's transaction id and the receiver's, and those two parties.
    ids: [Option<TransactionId>; 2],
    parties: [Party; 2],
    passage: Passage,
}

/// What a copy of a message is known by.
#[derive(Clone, Copy)]
struct Passage {
    time: SystemTime,
    hash: u64,
    /// The originating and the destination point code.
    hops: [u32; 2],
}

/// A dialogue, with `state` for whoever follows it.
pub(super) struct Record<T> {
    pub(super) state: Option<T>,
    pub(super) is_closed: bool,
    /// No end has given its id to another dialogue since.
    is_current: bool,
    /// The sender of the first message that was seen comes first.
    ends: [End; 2],
    /// Which end sent the Begin, and how that passed.
    begin: Option<(usize, Passage)>,
    first_time: SystemTime,
    latest: Passage,
}

#[derive(Default)]
struct End {
    id: Option<TransactionId>,
    names: Vec<Party>,
}

/// Where a message belongs.
pub(super) struct Place<'a, T> {
    /// Counted from 1, in the order that the dialogues are first seen.
    pub(super) number: u64,
    /// Unknown if the Begin has not been seen.
    pub(super) is_from_initiator: Option<bool>,
    pub(super) record: &'a mut Record<T>,
}

pub(super) struct Dialogues<T> {
    /// The one that has been idle longest comes first.
    records: LinkedHashMap<u64, Record<T>, FxBuildHasher>,
    /// The dialogues that have each id, with the end that chose it. The latest comes last.
    owners: FxHashMap<TransactionId, Vec<(u64, usize)>>,
    last_number: u64,
}

impl Sighting {
    /// `ids` are the originating and the destination transaction id.
    pub(super) fn new(
        time: SystemTime,
        unitdata: &Unitdata,
        kind: Option<Kind>,
        ids: [Option<TransactionId>; 2],
    ) -> Self {
        let Unitdata { opc, dpc, calling, called, .. } = *unitdata;
        let mut parties = [Party { address: calling, hop: opc }, Party { address: called, hop: dpc }];
        let is_returned = unitdata.returned.is_some();
        if is_returned {
            parties.reverse();
        }
        let passage = Passage { time, hash: FxBuildHasher.hash_one(&unitdata.data), hops: [opc, dpc] };
        Self { kind, is_returned, ids, parties, passage }
    }

    fn opens(&self) -> bool {
        self.kind == Some(Kind::Begin) && !self.is_returned
    }
}

impl Passage {
    fn has_the_bytes_of(&self, other: &Self) -> bool {
        let gap = self.time.duration_since(other.time).unwrap_or_else(|back| back.duration());
        self.hash == other.hash && gap < COPY_TIME
    }

    /// Whether a node got one of the two, and passed it on as the other.
    fn is_relay_of(&self, other: &Self) -> bool {
        let is_chained = self.hops[0] == other.hops[1] || self.hops[1] == other.hops[0];
        self.has_the_bytes_of(other) && is_chained && self.hops != other.hops
    }
}

impl End {
    fn likeness(&self, party: &Party) -> Likeness {
        self.names.iter().map(|name| name.likeness(party)).max().unwrap_or(Likeness::Unknown)
    }

    fn learn(&mut self, party: Party) {
        if self.names.len() < MAX_NAMES && !self.names.contains(&party) {
            self.names.reserve_exact(1);
            self.names.push(party);
        }
    }
}

/// How well a message fits a dialogue. What counts most comes first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    is_current: bool,
    /// The likeness of the parties whose ids agree.
    owners: i32,
    is_open: bool,
    /// The likeness of the other party.
    other: i32,
    same_hops: usize,
}

impl<T> Record<T> {
    /// How well `message` fits as one that the end `sender` sent, if it does.
    fn fit(&self, message: &Sighting, sender: usize) -> Option<Fit> {
        if message.opens() && !self.takes_begin(message, sender) {
            return None;
        }
        let earlier = self.begin.filter(|_| message.opens()).map_or(self.latest, |(_, passage)| passage);
        let is_relayed = message.passage.is_relay_of(&earlier);
        let mut fit = Fit { is_current: self.is_current, is_open: !self.is_closed, ..Fit::default() };
        let (mut has_owner, mut has_stranger) = (false, false);
        for (index, end) in [&self.ends[sender], &self.ends[1 - sender]].into_iter().enumerate() {
            let party = &message.parties[index];
            let likeness =
                end.likeness(party).max(if is_relayed { Likeness::Unknown } else { Likeness::Different });
            match (end.id, message.ids[index]) {
                (Some(known), Some(given)) if known != given => return None,
                (Some(_), Some(_)) => {
                    fit.owners += weight(likeness);
                    has_owner |= likeness != Likeness::Different;
                    has_stranger |= likeness == Likeness::Different;
                }
                _ => fit.other += weight(likeness),
            }
            fit.same_hops += usize::from(end.names.iter().any(|name| name.hop == party.hop));
        }
        // While a dialogue is open, one owner vouches for the other. Afterwards its id is free again.
        (has_owner && !(has_stranger && self.is_closed)).then_some(fit)
    }

    /// A Begin opens a new dialogue, unless it is a copy, or the capture has it behind its own answers.
    fn takes_begin(&self, message: &Sighting, sender: usize) -> bool {
        let Some((initiator, begin)) = self.begin else { return message.passage.time < self.first_time };
        let passage = &message.passage;
        let is_further_on = passage.hops[0] != begin.hops[0]
            && self.ends[sender].likeness(&message.parties[0]) == Likeness::Same;
        let is_seen_again = passage.has_the_bytes_of(&begin) && (passage.hops == begin.hops || is_further_on);
        initiator == sender && (passage.is_relay_of(&begin) || is_seen_again && !self.is_closed)
    }
}

fn weight(likeness: Likeness) -> i32 {
    match likeness {
        Likeness::Different => -4,
        Likeness::Unknown => 1,
        Likeness::Alike => 3,
        Likeness::Same => 4,
    }
}

impl<T> Dialogues<T> {
    pub(super) fn new() -> Self {
        Self { records: LinkedHashMap::default(), owners: FxHashMap::default(), last_number: 0 }
    }

    pub(super) fn get(&self, number: u64) -> Option<&Record<T>> {
        self.records.get(&number)
    }

    /// Adds a message to its dialogue, which may be a new one.
    pub(super) fn place(&mut self, message: &Sighting) -> Place<'_, T> {
        let (number, sender) = self.find(message).unwrap_or_else(|| (self.open(message), 0));
        for (index, end) in [sender, 1 - sender].into_iter().enumerate() {
            if let Some(id) = message.ids[index]
                && self.records[&number].ends[end].id.is_none()
            {
                self.claim(id, &message.parties[index], (number, end));
            }
        }
        let record = self.records.to_back(&number).expect("it was just found or opened");
        for (index, end) in [sender, 1 - sender].into_iter().enumerate() {
            let end = &mut record.ends[end];
            // Only a message with its id says who an end is.
            if let Some(id) = message.ids[index] {
                end.id = Some(id);
                end.learn(message.parties[index]);
            }
        }
        if message.opens() {
            record.begin.get_or_insert((sender, message.passage));
        }
        record.is_closed |= !message.is_returned && matches!(message.kind, Some(Kind::End | Kind::Abort));
        record.latest = message.passage;
        Place { number, is_from_initiator: record.begin.map(|(initiator, _)| initiator == sender), record }
    }

    /// The dialogue that fits best, or the latest of those, and which of its ends is the sender.
    fn find(&self, message: &Sighting) -> Option<(u64, usize)> {
        let owners =
            |index: usize| message.ids[index].and_then(|id| self.owners.get(&id)).into_iter().flatten();
        let candidates =
            owners(0).copied().chain(owners(1).map(|&(number, receiver)| (number, 1 - receiver)));
        let fits = candidates
            .filter_map(|(number, sender)| Some((self.get(number)?.fit(message, sender)?, number, sender)));
        fits.max().map(|(_, number, sender)| (number, sender))
    }

    fn open(&mut self, message: &Sighting) -> u64 {
        if self.records.len() == MAX_DIALOGUES
            && let Some((number, record)) = self.records.pop_front()
        {
            for id in record.ends.iter().filter_map(|end| end.id) {
                let owners = self.owners.entry(id).or_default();
                owners.retain(|owner| owner.0 != number);
                if owners.is_empty() {
                    self.owners.remove(&id);
                }
            }
        }
        self.last_number += 1;
        let (latest, ends) = (message.passage, Default::default());
        let record = Record {
            state: None,
            is_closed: false,
            is_current: true,
            ends,
            begin: None,
            first_time: latest.time,
            latest,
        };
        self.records.insert(self.last_number, record);
        self.last_number
    }

    /// A node that uses an id again has done with the dialogue that had it.
    fn claim(&mut self, id: TransactionId, party: &Party, owner: (u64, usize)) {
        let owners = self.owners.entry(id).or_insert_with(|| Vec::with_capacity(1));
        owners.retain(|&(number, end)| {
            let Some(record) = self.records.get_mut(&number) else { return false };
            let is_reused = number != owner.0 && record.ends[end].likeness(party) == Likeness::Same;
            record.is_current &= !is_reused;
            !is_reused
        });
        if owners.len() == MAX_OWNERS {
            owners.remove(0);
        }
        owners.push(owner);
    }
}
