//! Backward messages of call set-up, by what the preceding exchange has already been sent.

use inbench_notation::{Map, Value, map};

use crate::parameters::{NOTIFICATION, fields, flag, text};

const INDICATORS: &str = "backwardCallIndicators";
const OPTIONAL_INDICATORS: &str = "optionalBackwardCallIndicators";
const EVENT: &str = "eventInformation";

/// How far the set-up of a leg has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Progress {
    Seized,
    AddressComplete,
    Answered,
}

fn own_indicators() -> Value {
    map! { "isupAllTheWay" => true, "isdnAccess" => true }
}

/// The switch's own ACM (TS 102 112-1 table 1).
pub(crate) fn early_acm() -> Map {
    fields! { INDICATORS => own_indicators() }
}

pub(crate) fn inband_acm() -> Map {
    fields! { INDICATORS => own_indicators(), OPTIONAL_INDICATORS => map! { "inbandInformation" => true } }
}

/// Whether an ACM or a CPG tells that the called party is being alerted.
pub(crate) fn is_alerting(message: &Map) -> bool {
    match text(message, &[EVENT, "event"]) {
        Some(event) => event == "alerting",
        None => text(message, &[INDICATORS, "calledPartysStatus"]) == Some("subscriberFree"),
    }
}

/// Turns an ACM, CPG, CON or ANM into the message that can follow what was `sent` (TS 102 112-1 table 4).
pub(crate) fn convert(name: &str, message: &mut Map, sent: &mut Progress) -> Option<&'static str> {
    let (converted, progress) = match (name, *sent) {
        ("CPG", Progress::Seized) => return None,
        ("ACM", Progress::Seized) => ("ACM", Progress::AddressComplete),
        (_, Progress::Seized) => {
            if !message.contains(INDICATORS) {
                message.insert(INDICATORS, own_indicators());
            }
            ("CON", Progress::Answered)
        }
        ("CPG", Progress::AddressComplete) => ("CPG", *sent),
        ("ACM", Progress::AddressComplete) => {
            let event = match flag(message, &[OPTIONAL_INDICATORS, "inbandInformation"]) {
                _ if is_alerting(message) => "alerting",
                true => "inbandInformation",
                false => "progress",
            };
            message.insert(EVENT, map! { "event" => event });
            ("CPG", *sent)
        }
        (_, Progress::AddressComplete) => ("ANM", Progress::Answered),
        (_, Progress::Answered) => {
            if text(message, &[EVENT, "event"]) != Some("progress") {
                // Note 2: with no notification in it, the originating exchange discards the message.
                message.remove(NOTIFICATION);
                message.insert(EVENT, map! { "event" => "progress" });
            }
            ("CPG", *sent)
        }
    };
    *sent = progress;
    Some(converted)
}
