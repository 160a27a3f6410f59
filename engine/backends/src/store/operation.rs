//! What a script can ask of the store, and what that does to a key. `operation.lua` says the same to Redis.

use crate::pool::Outcome;

pub const MAX_KEY: usize = 1024;
pub const MAX_VALUE: usize = 64 << 10;
/// Redis reckons with doubles, in which the sum of two such numbers is still exact.
pub const MAX_NUMBER: i64 = 999_999_999_999_999;

pub(super) const NO_NUMBER: &str = "the value is not a whole number of up to 15 digits";
pub(super) const OVERFLOW: &str = "the sum would have over 15 digits";

/// Values are JSON text, so a whole number is its digits.
pub struct Operation {
    pub key: String,
    pub action: Action,
    /// The milliseconds after which the key expires. `Add` gives them only to a key that it creates.
    pub ttl: Option<i64>,
}

/// `None` stands for a key that is not there.
pub enum Action {
    Get,
    Set {
        value: Option<String>,
    },
    CompareAndSet {
        old: Option<String>,
        new: Option<String>,
    },
    /// Adds as much of `amount` as keeps the sum from passing a bound. No number may be over [`MAX_NUMBER`].
    Add {
        amount: i64,
        min: Option<i64>,
        max: Option<i64>,
    },
}

#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    Value(Option<String>),
    /// Whether it was done.
    Done(bool),
    Sum {
        total: i64,
        added: i64,
        is_new: bool,
    },
}

pub(super) struct Entry {
    pub(super) value: String,
    /// In the milliseconds of whoever keeps it.
    pub(super) expires: Option<i64>,
}

pub(super) enum Change {
    Keep,
    Put(Entry),
    Delete,
}

impl Operation {
    pub(super) fn bytes(&self) -> usize {
        let length = |value: &Option<String>| value.as_ref().map_or(0, String::len);
        self.key.len()
            + match &self.action {
                Action::Get | Action::Add { .. } => 0,
                Action::Set { value } => length(value),
                Action::CompareAndSet { old, new } => length(old) + length(new),
            }
    }

    pub(super) fn apply(&self, entry: Option<&Entry>, now: i64) -> Outcome<(Answer, Change)> {
        let entry = entry.filter(|entry| entry.expires.is_none_or(|expires| expires > now));
        let (current, expires) = (entry.map(|entry| &entry.value), self.ttl.map(|ttl| now + ttl));
        let put = |value: &Option<String>| match value.clone() {
            Some(value) => Change::Put(Entry { value, expires }),
            None => Change::Delete,
        };
        Ok(match &self.action {
            Action::Get => (Answer::Value(current.cloned()), Change::Keep),
            Action::Set { value } => (Answer::Done(true), put(value)),
            Action::CompareAndSet { old, new } if old.as_ref() == current => (Answer::Done(true), put(new)),
            Action::CompareAndSet { .. } => (Answer::Done(false), Change::Keep),
            Action::Add { amount, min, max } => {
                let before = current.map_or(Some(0), |text| number(text)).ok_or(NO_NUMBER)?;
                let total = match (min, max) {
                    (_, Some(max)) if *amount > 0 => (before + amount).min(*max).max(before),
                    (Some(min), _) if *amount < 0 => (before + amount).max(*min).min(before),
                    _ => before + amount,
                };
                if total.abs() > MAX_NUMBER {
                    return Err(OVERFLOW.into());
                }
                let (added, expires) = (total - before, entry.map_or(expires, |entry| entry.expires));
                let change = match added {
                    0 => Change::Keep,
                    _ => Change::Put(Entry { value: total.to_string(), expires }),
                };
                (Answer::Sum { total, added, is_new: entry.is_none() && added != 0 }, change)
            }
        })
    }
}

fn number(text: &str) -> Option<i64> {
    text.parse().ok().filter(|number| (-MAX_NUMBER..=MAX_NUMBER).contains(number))
}
