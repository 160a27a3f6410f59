//! The ISUP codec, as other crates use it.

mod fixed;
mod generated;
mod peers;
mod refusals;

use inbench_isup::Message;
use inbench_notation::{Map, Value};

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn bytes(hex: &str) -> Vec<u8> {
    inbench_notation::hex::decode(hex).unwrap()
}

/// A message with all its mandatory parameters, and then `parameters`.
fn message(name: &'static str, parameters: impl IntoIterator<Item = (&'static str, Value)>) -> Message {
    let samples = json(
        r#"{ "callingPartysCategory": 10, "transmissionMediumRequirement": 3, "calledPartyNumber": "123",
             "subsequentNumber": "45", "continuityIndicators": 1, "causeIndicators": 16, "facilityIndicator": 2,
             "suspendResumeIndicators": 1, "circuitGroupSupervisionMessageType": 1, "eventInformation": { "event": 1 },
             "rangeAndStatus": { "range": 1, "status": "01" }, "circuitStateIndicator": [{}, {}] }"#,
    );
    let sample = |key| (key, samples.get(key).cloned().unwrap_or(Map::new().into()));
    let mandatory = inbench_isup::mandatory_parameters(name).unwrap().map(sample);
    Message::new(1234, name, mandatory.chain(parameters).collect())
}

/// `value` with the keys of every table in reverse, as Lua may give them.
fn reordered(value: &Value) -> Value {
    match value {
        Value::Map(map) if map.is_empty() => Value::List(Vec::new()),
        Value::Map(map) => {
            Value::Map(map.iter().rev().map(|(key, value)| (key.clone(), reordered(value))).collect())
        }
        Value::List(items) => Value::List(items.iter().map(reordered).collect()),
        other => other.clone(),
    }
}

/// Checks that `read` writes `wire` back, also through JSON, and that it survives losing its key order.
fn assert_round_trip(read: &Message, wire: &[u8]) {
    let value = read.to_value();
    assert_eq!(read.emit().as_deref(), Ok(wire), "{value}");
    let emit = |value: &Value| Message::from_value(value).and_then(|message| message.emit()).unwrap();
    assert_eq!(emit(&json(&serde_json::to_string(&value).unwrap())), wire, "{value}");
    assert_eq!(Message::parse(&emit(&reordered(&value))).unwrap().value.to_value(), value);
}
