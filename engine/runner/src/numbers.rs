//! The telephone numbers in messages, by which a case knows its calls from those of others.

use inbench_lab::ends_alike;
use inbench_lua::correlation;
use inbench_notation::Value;

/// The fields with a number that anybody may call. Any other number that a case sends is its own.
const CALLED_FIELDS: [&str; 6] = [
    "assistingSSPIPRoutingAddress",
    "calledINNumber",
    "calledPartyBCDNumber",
    "calledPartyNumber",
    "destinationRoutingAddress",
    "originalCalledINNumber",
];

/// A country code or a trunk prefix has at most so many digits.
const MAX_PREFIX: usize = 3;

#[derive(Default)]
pub struct Numbers {
    called: Vec<String>,
    others: Vec<String>,
}

impl Numbers {
    pub(super) fn of(message: &Value) -> Self {
        let mut numbers = Self::default();
        numbers.add(message);
        numbers.others.extend(message.get("correlationID").and_then(correlation::as_generic_digits));
        numbers
    }

    pub(super) fn add(&mut self, message: &Value) {
        self.gather("", message);
    }

    /// How many of the numbers that belong to one case are in `sent` too.
    pub(super) fn shared_with(&self, sent: &Self) -> usize {
        self.others.iter().filter(|number| sent.others.iter().any(|own| ends_alike(own, number))).count()
    }

    pub(super) fn has_destination_of(&self, sent: &Self) -> bool {
        let is_sent = |digits: &String| sent.called.iter().any(|own| ends_alike(own, digits));
        // In overlap, the IAM has only the first digits.
        self.called.is_empty()
            || self.called.iter().any(|digits| is_sent(digits) || sent.has_more_than(digits))
    }

    /// Whether `digits` are only the beginning of a called number, which may have changed its prefix.
    pub fn has_more_than(&self, digits: &str) -> bool {
        let begins = |number: &str| {
            number.starts_with(digits)
                || without_prefix(digits).any(|start| {
                    start.len() > MAX_PREFIX && without_prefix(number).any(|it| it.starts_with(start))
                })
        };
        self.called.iter().any(|number| begins(number))
            && !self.called.iter().any(|number| number == digits || ends_alike(number, digits))
    }

    fn gather(&mut self, field: &str, value: &Value) {
        match value {
            Value::Map(_) if let Some(digits) = value.get("digits").and_then(Value::as_str) => {
                let digits = digits.trim_end_matches('F');
                if field == "subsequentNumber" {
                    if let Some(called) = self.called.last_mut() {
                        called.push_str(digits);
                    }
                    return;
                }
                let numbers =
                    if CALLED_FIELDS.contains(&field) { &mut self.called } else { &mut self.others };
                if numbers.iter().all(|known| known != digits) {
                    numbers.push(digits.to_owned());
                }
            }
            Value::Map(map) => {
                for (key, value) in map.iter() {
                    self.gather(key, value);
                }
            }
            Value::List(items) => {
                for item in items.iter() {
                    self.gather(field, item);
                }
            }
            _ => {}
        }
    }
}

/// All that may be left of a number when a prefix is taken off.
fn without_prefix(digits: &str) -> impl Iterator<Item = &str> {
    (0..=MAX_PREFIX).filter_map(|length| digits.get(length..))
}
