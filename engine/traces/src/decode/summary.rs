//! A message in one line, with the numbers and causes that matter.

use inbench_notation::{Value, hex, printable};

use super::document::Document;
use super::recognition::{Application, Basis};
use super::tree::leaf;

/// The fields that are shown, wherever they stand, under a short label.
const HIGHLIGHTS: &[(&str, &[&str])] = &[
    ("key", &["serviceKey"]),
    ("called", &["calledPartyNumber", "calledPartyBCDNumber", "destinationSubscriberNumber"]),
    ("calling", &["callingPartyNumber", "callingPartysNumber"]),
    (
        "to",
        &[
            "destinationRoutingAddress",
            "assistingSSPIPRoutingAddress",
            "ipRoutingAddress",
            "redirectionNumber",
        ],
    ),
    ("redirecting", &["redirectingNumber", "redirectingPartyID"]),
    ("connected", &["connectedNumber"]),
    ("digits", &["subsequentNumber", "digitsResponse"]),
    ("correlation", &["correlationID"]),
    ("event", &["eventTypeBCSM", "eventTypeSMS", "gPRSEventType", "event"]),
    ("message", &["elementaryMessageID"]),
    ("period", &["maxCallPeriodDuration"]),
    ("time", &["timeIfNoTariffSwitch", "timeSinceTariffSwitch", "timervalue"]),
    (CAUSE, &["cause", "causeIndicators", "releaseCause", "busyCause", "failureCause", "initialCallSegment"]),
    ("reason", &["p-abortCause", "abort-source", "returnCause", "errorCode"]),
    ("status", &["status"]),
    ("pc", &["affectedPointCode"]),
    ("rc", &["routingContext"]),
];
const CAUSE: &str = "cause";

/// The causes of Q.850 that are met most.
const CAUSES: &[(i64, &str)] = &[
    (1, "unallocated number"),
    (3, "no route"),
    (16, "normal clearing"),
    (17, "user busy"),
    (18, "no user responding"),
    (19, "no answer"),
    (20, "subscriber absent"),
    (21, "call rejected"),
    (27, "destination out of order"),
    (28, "invalid number format"),
    (31, "normal, unspecified"),
    (34, "no circuit"),
    (41, "temporary failure"),
    (42, "congestion"),
    (102, "timer expiry"),
];

/// The innermost layer of `document`. A protocol that was guessed has a question mark.
pub fn line(document: &Document) -> String {
    let layer = |key| document.layers.get(key);
    let mut parts = Vec::new();
    match document.application {
        Some(Application::Ours(protocol, Basis::BestFit)) => parts.push(format!("{}?", protocol.name)),
        Some(Application::Ours(protocol, _)) => parts.push(protocol.name.into()),
        Some(Application::Other(name)) => parts.push(name.into()),
        None => {}
    }
    let has_more_to_say = |message: &&Value| {
        message.get("returnCause").is_some() || layer("tcap").is_none() && document.application.is_none()
    };
    parts.extend(layer("sccp").filter(has_more_to_say).map(sccp));
    parts.extend(layer("tcap").map(tcap));
    let components = layer("components").and_then(Value::as_list).unwrap_or_default();
    parts.extend(components.iter().filter_map(chosen).map(component));
    parts.extend(layer("isup").map(|message| format!("ISUP {}", isup(message))));
    let payload = document.operation.zip(layer("arg").or(layer("result")));
    parts.extend(payload.map(|(name, value)| operation(name, Some(value))));
    if parts.is_empty() {
        let m3ua = |message| format!("M3UA {}{}", field(message, "type"), spaced(highlights(message)));
        parts.push(layer("m3ua").map_or("unreadable".into(), m3ua));
    }
    parts.join(" ").trim_end().into()
}

/// Such as `IAM cic=7 called=+4930123456`, from [`inbench_isup::Message::to_value`].
pub fn isup(message: &Value) -> String {
    let circuit = message.get("cic").map(|cic| format!(" cic={}", leaf(cic))).unwrap_or_default();
    format!("{}{circuit}{}", field(message, "message"), spaced(highlights(message)))
}

/// Such as `end dtid=01 connect(to=+4930123456)`, from [`inbench_tcap::notation::decode`].
pub fn tcap(message: &Value) -> String {
    let Some((kind, portions)) = chosen(message) else { return String::new() };
    let mut words = vec![kind.to_owned()];
    for key in ["otid", "dtid"] {
        let id = portions.get(key).and_then(|id| id.to_bytes().ok());
        words.extend(id.map(|id| format!("{key}={}", hex::encode(&id))));
    }
    if kind == "abort" {
        // A user's own reason says more than that it was the user who aborted.
        match find(portions, "single-ASN1-type").and_then(Value::as_str) {
            Some(reason) => words.push(format!("reason={reason}")),
            None => words.extend(highlights(portions)),
        }
        words.extend(
            find(portions, "result-source-diagnostic")
                .and_then(chosen)
                .map(|it| format!("reason={}", leaf(it.1))),
        );
    }
    let components = portions.get("components").and_then(Value::as_list).unwrap_or_default();
    words.extend(components.iter().filter_map(chosen).map(component));
    words.join(" ")
}

/// Such as `connect(to=+4930123456)`.
pub fn operation(name: &str, parameter: Option<&Value>) -> String {
    match parameter.map(highlights).filter(|shown| !shown.is_empty()) {
        Some(shown) => format!("{name}({})", shown.join(" ")),
        None => name.into(),
    }
}

/// The application context that a TCAP message names.
pub(super) fn context_of(message: &Value) -> Option<&str> {
    find(message, "application-context-name")?.as_str()
}

fn component((kind, fields): (&str, &Value)) -> String {
    let named = |holder: &Value, key| {
        let code = holder.get(key).map(|code| chosen(code).map_or(code, |(_, number)| number));
        operation(&code.map(leaf).unwrap_or_default(), holder.get("parameter"))
    };
    match (kind, fields.get("result"), fields.get("problem").and_then(chosen)) {
        ("invoke", ..) if fields.get("operationCode").is_some_and(|code| code.as_str().is_some()) => {
            named(fields, "operationCode")
        }
        ("invoke", ..) => format!("invoke:{}", named(fields, "operationCode")),
        ("returnError", ..) => format!("error:{}", named(fields, "errorCode")),
        (_, Some(result), _) => format!("result:{}", named(result, "operationCode")),
        (.., Some((_, problem))) => format!("reject:{}", leaf(problem)),
        _ => printable(kind).into(),
    }
}

fn sccp(message: &Value) -> String {
    let mut words = vec![format!("SCCP {}", field(message, "type"))];
    if let Some(it) = message.get("management").filter(|it| it.get("type").is_some()) {
        words.push(format!("{} pc={} ssn={}", field(it, "type"), field(it, "pointCode"), field(it, "ssn")));
    }
    words.extend(message.get("segmentation").map(|it| format!("segment, {} more", field(it, "remaining"))));
    words.extend(highlights(message));
    words.join(" ")
}

/// `label=value,value` for each of the [`HIGHLIGHTS`] in `value`.
fn highlights(value: &Value) -> Vec<String> {
    let highlight = |(label, keys): &(&str, &[&str])| {
        let mut found = Vec::new();
        collect(value, keys, &mut found);
        // `iPSSPCapabilities` has flags under the names of numbers.
        found.retain(|it| it.as_bool().is_none());
        let shown: Vec<_> = found.into_iter().map(|it| brief(it, *label == CAUSE)).collect();
        (!shown.is_empty()).then(|| format!("{label}={}", shown.join(",")))
    };
    HIGHLIGHTS.iter().filter_map(highlight).collect()
}

fn brief(value: &Value, is_cause: bool) -> String {
    if let Some(items) = value.as_list() {
        return items.iter().map(|item| brief(item, is_cause)).collect::<Vec<_>>().join(",");
    }
    let core = ["digits", "value", "pointCode"].into_iter().find_map(|key| value.get(key)).unwrap_or(value);
    let is_international = value.get("nature").and_then(Value::as_str) == Some("international");
    match CAUSES.iter().find(|(code, _)| is_cause && core.as_int() == Some(*code)) {
        Some((code, name)) => format!("{code} [{name}]"),
        None => format!("{}{}", if is_international { "+" } else { "" }, leaf(core)),
    }
}

/// Adds the fields at any depth that have one of `keys`.
fn collect<'a>(value: &'a Value, keys: &[&str], found: &mut Vec<&'a Value>) {
    match value {
        Value::List(items) => {
            for item in items.iter() {
                collect(item, keys, found);
            }
        }
        Value::Map(fields) => {
            for (key, field) in fields.iter() {
                match keys.contains(&key.as_ref()) {
                    true => found.push(field),
                    false => collect(field, keys, found),
                }
            }
        }
        _ => {}
    }
}

fn find<'a>(value: &'a Value, key: &str) -> Option<&'a Value> {
    let mut found = Vec::new();
    collect(value, &[key], &mut found);
    found.first().copied()
}

/// The alternative of a CHOICE.
fn chosen(choice: &Value) -> Option<(&str, &Value)> {
    choice.as_map()?.iter().map(|(key, value)| (key.as_ref(), value)).find(|(key, _)| *key != "hex")
}

fn field(value: &Value, key: &str) -> String {
    value.get(key).map_or("?".into(), leaf)
}

fn spaced(words: Vec<String>) -> String {
    words.iter().map(|word| format!(" {word}")).collect()
}
