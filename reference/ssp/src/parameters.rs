//! Reading and changing ISUP parameters in the notation.

use std::slice;

use inbench_notation::{Map, Value, map};

/// Cause values (Q.850).
pub(crate) mod cause {
    pub(crate) const UNALLOCATED_NUMBER: u8 = 1;
    pub(crate) const USER_BUSY: u8 = 17;
    pub(crate) const NO_USER_RESPONDING: u8 = 18;
    pub(crate) const NO_ANSWER: u8 = 19;
    pub(crate) const SUBSCRIBER_ABSENT: u8 = 20;
    pub(crate) const ROUTING_ERROR: u8 = 25;
    pub(crate) const INVALID_NUMBER_FORMAT: u8 = 28;
    pub(crate) const FACILITY_REJECTED: u8 = 29;
    pub(crate) const NORMAL_UNSPECIFIED: u8 = 31;
    pub(crate) const NO_CIRCUIT: u8 = 34;
    pub(crate) const TEMPORARY_FAILURE: u8 = 41;
    pub(crate) const BEARER_NOT_IMPLEMENTED: u8 = 65;
    pub(crate) const UNKNOWN_MESSAGE: u8 = 97;
    pub(crate) const TIMER_EXPIRY: u8 = 102;
    pub(crate) const PROTOCOL_ERROR: u8 = 111;
}

pub(crate) const CALLED: &str = "calledPartyNumber";
pub(crate) const CALLING: &str = "callingPartyNumber";
pub(crate) const CAUSE: &str = "causeIndicators";
pub(crate) const GENERIC_NUMBER: &str = "genericNumber";
pub(crate) const NOTIFICATION: &str = "genericNotificationIndicator";

const END_OF_PULSING: char = 'F';
/// Address signals beyond this many are dropped, so that a stream of SAMs cannot grow a call.
const MAX_DIGITS: usize = 64;

/// Builds a [`Map`], as `map!` builds a [`Value`].
macro_rules! fields {
    ($($key:expr => $value:expr),* $(,)?) => {
        inbench_notation::Map::from(vec![$(($key.into(), $value.into())),*])
    };
}
pub(crate) use fields;

/// The parameters of a REL with a cause of this switch's own.
pub(crate) fn release(value: u8) -> Map {
    fields! { CAUSE => map! { "location" => "transit", "value" => value } }
}

/// The same, naming the message type or parameter at fault.
pub(crate) fn release_over(value: u8, culprit: u8) -> Map {
    let diagnostics = Value::Hex(vec![culprit]);
    fields! { CAUSE => map! { "location" => "transit", "value" => value, "diagnostics" => diagnostics } }
}

pub(crate) fn cause_value(release: &Map) -> Option<u8> {
    let cause = release.get(CAUSE)?;
    cause.get("value").unwrap_or(cause).as_int()?.try_into().ok()
}

/// The value at the end of a chain of names.
#[inline]
pub(crate) fn at<'a>(map: &'a Map, path: &[&str]) -> Option<&'a Value> {
    map.get(path.first()?)?.at(&path[1..])
}

pub(crate) fn text<'a>(map: &'a Map, path: &[&str]) -> Option<&'a str> {
    at(map, path)?.as_str()
}

pub(crate) fn flag(map: &Map, path: &[&str]) -> bool {
    at(map, path) == Some(&Value::Bool(true))
}

fn signals(number: Option<&Value>) -> &str {
    number.and_then(|it| it.get("digits").unwrap_or(it).as_str()).unwrap_or_default().trim_start_matches('+')
}

/// The address signals of a number, without end of pulsing.
pub(crate) fn digits(number: Option<&Value>) -> &str {
    signals(number).trim_end_matches(END_OF_PULSING)
}

pub(crate) fn has_end_of_pulsing(number: Option<&Value>) -> bool {
    signals(number).ends_with(END_OF_PULSING)
}

/// Adds the digits of a SAM to the called party number of `iam`.
pub(crate) fn append_digits(iam: &mut Map, sam: &Map) {
    let all = [signals(iam.get(CALLED)), signals(sam.get("subsequentNumber"))].concat();
    if all.len() <= MAX_DIGITS && !has_end_of_pulsing(iam.get(CALLED)) {
        set_field(iam, CALLED, "digits", all);
    }
}

/// The fields of `value` in the format of `parameter`, even if it is a short form or has `hex`.
pub(crate) fn opened(parameter: &str, value: &Value) -> Option<Map> {
    if let Some(fields) = value.as_map().filter(|fields| !fields.contains("hex")) {
        return Some(fields.clone());
    }
    let format = inbench_isup::format(parameter)?;
    (format.open)(&format.write(value).ok()?).ok()?.as_map().cloned()
}

/// The nature, plan and digits of a number, which every kind of number has.
pub(crate) fn address(parameter: &str, number: &Value) -> Option<Map> {
    if let Some(text) = number.as_str() {
        let nature = if text.starts_with('+') { "international" } else { "national" };
        return Some(
            fields! { "nature" => nature, "plan" => "isdn", "digits" => digits(Some(number)).to_owned() },
        );
    }
    let is_common = |key: &str| ["nature", "plan"].contains(&key);
    let fields = opened(parameter, number)?;
    let digits = digits(fields.get("digits")).to_owned();
    let mut address: Map = fields.into_iter().filter(|(key, _)| is_common(key)).collect();
    address.insert("digits", digits);
    Some(address)
}

/// Whether `value`, as it was read, is one that `parameter` can have.
pub(crate) fn is_well_formed(parameter: &str, value: &Value) -> bool {
    match value {
        Value::Hex(bytes) if let Some(format) = inbench_isup::format(parameter) => {
            (format.open)(bytes).is_ok()
        }
        Value::List(items) => items.iter().all(|item| is_well_formed(parameter, item)),
        _ => true,
    }
}

/// Changes one field of a parameter, if the message has that parameter.
pub(crate) fn set_field(message: &mut Map, parameter: &'static str, key: &'static str, to: impl Into<Value>) {
    if let Some(mut fields) = message.get(parameter).and_then(|value| opened(parameter, value)) {
        fields.insert(key, to);
        message.insert(parameter, fields);
    }
}

/// The occurrences of a parameter that may repeat.
pub(crate) fn occurrences<'a>(message: &'a Map, parameter: &str) -> &'a [Value] {
    message.get(parameter).map_or(&[], |value| value.as_list().unwrap_or(slice::from_ref(value)))
}

/// Discards some occurrences of a parameter that may repeat.
pub(crate) fn discard(message: &mut Map, parameter: &'static str, is_unwanted: impl Fn(&Value) -> bool) {
    let kept: Vec<_> =
        occurrences(message, parameter).iter().filter(|it| !is_unwanted(it)).cloned().collect();
    if kept.is_empty() {
        message.remove(parameter);
    } else {
        message.insert(parameter, kept);
    }
}

/// The qualifier of a generic number, which the notation lets a sender leave out.
pub(crate) fn qualifier(number: &Value) -> Value {
    number.get("qualifier").cloned().unwrap_or("additionalCallingParty".into())
}
