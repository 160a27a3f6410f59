//! Picks dialogues and calls out of a capture by what is in them.

mod number;
mod selector;

use std::fmt;

use inbench_lab::protocols;
use inbench_notation::{Error, Value};

pub use number::Number;
pub use selector::Selector;

/// What a dialogue or a call must have. Each kind that is given must be met, by any one of its values.
#[derive(Clone, Default)]
pub struct Selection {
    pub numbers: Vec<Number>,
    pub imsis: Vec<Number>,
    /// Operations and ISUP messages, as [`operation_names`] gives them.
    pub operations: Vec<&'static str>,
    pub dialogues: Vec<u64>,
    pub is_unanswered: bool,
}

/// What has been seen of a [`Selection`] in the messages so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct Seen {
    number: bool,
    imsi: bool,
    operation: bool,
    dialogue: bool,
}

/// The operation or ISUP message of this name, in any case, or the operations that have this code.
pub fn operation_names(text: &str) -> Result<Vec<&'static str>, Error> {
    let operations = || protocols::all().flat_map(|protocol| protocol.operations());
    let names = || operations().map(|it| it.name).chain(inbench_isup::message_names());
    let by_code = operations().filter(|it| text.parse() == Ok(it.code)).map(|it| it.name);
    let mut found: Vec<_> = names().filter(|name| name.eq_ignore_ascii_case(text)).chain(by_code).collect();
    found.sort_unstable();
    found.dedup();
    if found.is_empty() {
        return Err(Error::unknown("operation or ISUP message", text, names()));
    }
    Ok(found)
}

impl Selection {
    pub fn is_everything(&self) -> bool {
        self.is_met(Seen::default(), false)
    }

    /// Whether one message, or one argument, has all that is asked for.
    pub fn is_met_by(&self, message: &Value) -> bool {
        let mut seen = Seen::default();
        self.look_at(message, &mut seen);
        self.is_met(seen, false)
    }

    /// Notes what a TCAP or ISUP message has, at any depth.
    pub(crate) fn look_at(&self, message: &Value, seen: &mut Seen) {
        for item in message.as_list().unwrap_or_default() {
            self.look_at(item, seen);
        }
        let Value::Map(fields) = message else { return };
        for (key, field) in fields.iter() {
            match (key.as_ref(), field.as_str()) {
                ("digits", Some(digits)) => {
                    seen.number |= self.numbers.iter().any(|it| it.is_form_of(digits))
                }
                ("iMSI" | "imsi", Some(digits)) => seen.imsi |= self.imsis.iter().any(|it| it.is(digits)),
                ("operationCode" | "message", Some(name)) => {
                    seen.operation |= self.operations.contains(&name)
                }
                _ => self.look_at(field, seen),
            }
        }
    }

    pub(crate) fn look_at_dialogue(&self, number: u64, seen: &mut Seen) {
        seen.dialogue |= self.dialogues.contains(&number);
    }

    pub(crate) fn is_met(&self, seen: Seen, is_unanswered: bool) -> bool {
        (seen.number || self.numbers.is_empty())
            && (seen.imsi || self.imsis.is_empty())
            && (seen.operation || self.operations.is_empty())
            && (seen.dialogue || self.dialogues.is_empty())
            && (is_unanswered || !self.is_unanswered)
    }
}

/// Such as `number 4930123456 and operation connect or continue`.
impl fmt::Display for Selection {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fn any_of(kind: &str, values: &[impl ToString]) -> Option<String> {
            let values: Vec<_> = values.iter().map(ToString::to_string).collect();
            (!values.is_empty()).then(|| format!("{kind} {}", values.join(" or ")))
        }
        let parts = [
            any_of("number", &self.numbers),
            any_of("IMSI", &self.imsis),
            any_of("operation", &self.operations),
            any_of("dialogue", &self.dialogues),
            self.is_unanswered.then(|| "no answer to its Begin".into()),
        ];
        out.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" and "))
    }
}
