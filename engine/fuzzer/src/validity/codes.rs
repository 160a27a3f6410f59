//! What the formats can carry and the standards give no meaning: spare codes, and dates that no calendar has.

use inbench_notation::Value;

/// Fields whose spare codes read as numbers, each with a code that is assigned.
const ASSIGNED: [(&str, &str); 13] = [
    ("callingPartysCategory", "ordinary"),
    ("redirecting", "diverted"),
    ("originalReason", "unconditional"),
    ("qualifier", "additionalCallingParty"),
    ("nature", "national"),
    ("encoding", "binary"),
    ("conferenceTreatmentIndicator", "accept"),
    ("callCompletionTreatmentIndicator", "accept"),
    ("holdTreatmentIndicator", "accept"),
    ("cwTreatmentIndicator", "accept"),
    ("ectTreatmentIndicator", "accept"),
    ("callDiversionTreatmentIndicator", "allowed"),
    ("callingPartyRestrictionIndicator", "noINImpact"),
];

const TIMES: [&str; 7] =
    ["timeAndTimezone", "timeAndTimeZone", "callStopTimeValue", "startTime", "stopTime", "date", "time"];

pub(super) fn fit(name: &str, value: &mut Value) {
    match value {
        Value::Int(_) => {
            if let Some(row) = ASSIGNED.iter().find(|row| row.0 == name) {
                *value = row.1.into();
            }
        }
        // The peer knows no made-up extension, and would have to refuse the operation.
        Value::Text(_) if name == "criticality" => *value = "ignore".into(),
        Value::Text(text) if TIMES.contains(&name) => *text = on_the_calendar(text).into(),
        // Only the last octet is used (TS 29.078 §5.1), for a level or a category.
        Value::Hex(octets) if name == "alertingPattern" && !matches!(octets[..], [0, 0, 0..=2 | 4..=8]) => {
            *octets = vec![0, 0, 1];
        }
        Value::Map(number) if number.contains("nature") => {
            if let Some(plan @ Value::Int(_)) = number.get_mut("plan") {
                *plan = "isdn".into();
            }
            if let Some(Value::Text(digits)) = number.get_mut("digits") {
                let decimal = |signal: char| if signal.is_ascii_digit() { signal } else { '0' };
                *digits = digits.chars().map(decimal).collect::<String>().into();
            }
        }
        _ => {}
    }
}

/// Takes a date, a time of day, or both with a `T` between them.
fn on_the_calendar(text: &str) -> String {
    if let Some((date, time)) = text.split_once('T') {
        let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
        return format!("{}T{}{zone}", on_the_calendar(date), on_the_calendar(time));
    }
    let (separator, ranges) =
        if text.contains(':') { (":", [0..=23, 0..=59, 0..=59]) } else { ("-", [0..=9999, 1..=12, 1..=28]) };
    let mut parts = Vec::new();
    for (part, range) in text.split(separator).zip(ranges) {
        let number = part.parse::<u16>().unwrap_or_default().clamp(*range.start(), *range.end());
        parts.push(format!("{number:0width$}", width = part.len()));
    }
    parts.join(separator)
}
