//! Selects whole dialogues and ISUP call legs from messages that come one at a time.

use std::hash::BuildHasher;

use hashlink::LinkedHashMap;
use inbench_notation::Value;
use rustc_hash::FxBuildHasher;

use super::{Seen, Selection};
use crate::decode::document::Document;

const MAX_EXCHANGES: usize = 250_000;

/// What the messages of one exchange share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Dialogue(u64),
    /// The two point codes, the lower first, and the CIC.
    Circuit(i64, i64, i64),
    /// The segments of an SCCP message that is not yet whole: the two point codes, the reference, and a hash of
    /// the address that chose it.
    Segments(i64, i64, i64, u64),
}

/// A dialogue or a call leg.
struct Exchange<T> {
    seen: Seen,
    is_begun: bool,
    is_answered: bool,
    /// Its messages, until it is known to be selected.
    held: Vec<T>,
}

/// Holds a `T` for each message, and gives back those that are selected.
pub struct Selector<'a, T> {
    selection: &'a Selection,
    /// The one that has been idle longest comes first.
    exchanges: LinkedHashMap<Key, Exchange<T>>,
    held: usize,
    max_held: usize,
    /// The messages that were let go for want of room, before it was known whether they are selected.
    pub undecided: usize,
}

impl<'a, T> Selector<'a, T> {
    pub fn new(selection: &'a Selection, max_held: usize) -> Self {
        Self { selection, exchanges: LinkedHashMap::new(), held: 0, max_held, undecided: 0 }
    }

    /// Takes the next message. Gives it and the earlier ones of its exchange, once that is selected.
    pub fn add(&mut self, document: &Document, item: T) -> Vec<T> {
        let layer = |name| document.layers.get(name);
        let segments = segments_key(document);
        let Some(key) = exchange_key(document).or(segments) else { return Vec::new() };
        let isup_name = layer("isup").and_then(|it| it.get("message")?.as_str());
        let mut exchange = self.take(key).filter(|_| isup_name != Some("IAM")).unwrap_or_default();
        if let Some(earlier) = segments.and_then(|key| self.take(key)) {
            exchange.held.extend(earlier.held);
        }
        exchange.held.push(item);
        if let Some(message) = layer("tcap").or(layer("isup")) {
            self.selection.look_at(message, &mut exchange.seen);
        }
        if let Key::Dialogue(number) = key {
            self.selection.look_at_dialogue(number, &mut exchange.seen);
        }
        let is_returned = layer("sccp").is_some_and(|it| it.get("returnCause").is_some());
        let is_tcap = |kind| !is_returned && layer("tcap").is_some_and(|it| it.get(kind).is_some());
        let is_last = is_tcap("end") || is_tcap("abort") || isup_name == Some("RLC");
        exchange.is_begun |= layer("tcap").is_some_and(|it| it.get("begin").is_some());
        exchange.is_answered |= is_last || is_tcap("continue");

        let mut selected = Vec::new();
        if self.selection.is_met(exchange.seen, false) {
            selected = std::mem::take(&mut exchange.held);
        } else if is_last || self.selection.is_unanswered && exchange.is_answered {
            exchange.held = Vec::new();
        }
        // A dialogue is remembered, since a capture at a transfer point has its last message twice.
        if isup_name != Some("RLC") {
            self.held += exchange.held.len();
            self.exchanges.insert(key, exchange);
        }
        while self.exchanges.len() > MAX_EXCHANGES || self.held > self.max_held {
            let Some((_, oldest)) = self.exchanges.pop_front() else { break };
            self.held -= oldest.held.len();
            if self.is_selected_in_the_end(&oldest) {
                selected.extend(oldest.held);
            } else {
                self.undecided += oldest.held.len();
            }
        }
        selected
    }

    /// There are no more messages. Gives those of the dialogues that are now known to have no answer.
    pub fn finish(&mut self) -> Vec<T> {
        let exchanges = std::mem::take(&mut self.exchanges).into_iter().map(|(_, exchange)| exchange);
        exchanges.filter(|it| self.is_selected_in_the_end(it)).flat_map(|it| it.held).collect()
    }

    fn is_selected_in_the_end(&self, exchange: &Exchange<T>) -> bool {
        self.selection.is_met(exchange.seen, exchange.is_begun && !exchange.is_answered)
    }

    fn take(&mut self, key: Key) -> Option<Exchange<T>> {
        let exchange = self.exchanges.remove(&key)?;
        self.held -= exchange.held.len();
        Some(exchange)
    }
}

impl<T> Default for Exchange<T> {
    fn default() -> Self {
        Self { seen: Seen::default(), is_begun: false, is_answered: false, held: Vec::new() }
    }
}

fn number_at(document: &Document, layer: &str, path: &[&str]) -> Option<i64> {
    document.layers.get(layer)?.at(path).and_then(Value::as_int)
}

fn exchange_key(document: &Document) -> Option<Key> {
    if let Some(number) = document.dialogue {
        return Some(Key::Dialogue(number));
    }
    let (from, to) = (number_at(document, "mtp3", &["opc"])?, number_at(document, "mtp3", &["dpc"])?);
    Some(Key::Circuit(from.min(to), from.max(to), number_at(document, "isup", &["cic"])?))
}

fn segments_key(document: &Document) -> Option<Key> {
    let reference = number_at(document, "sccp", &["segmentation", "reference"])?;
    let sccp = document.layers.get("sccp")?;
    let is_returned = sccp.get("returnCause").is_some();
    let sender = sccp.get(if is_returned { "calledPartyAddress" } else { "callingPartyAddress" })?;
    Some(Key::Segments(
        number_at(document, "mtp3", &["opc"])?,
        number_at(document, "mtp3", &["dpc"])?,
        reference,
        FxBuildHasher.hash_one(format!("{sender:?}")),
    ))
}
