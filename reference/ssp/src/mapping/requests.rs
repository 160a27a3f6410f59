//! From an IAM to InitialDP and to AssistRequestInstructions.

use inbench_notation::{Map, Value, is_same, map};

use crate::parameters::{self, CALLED, CALLING, GENERIC_NUMBER, fields, occurrences, qualifier, text};
use crate::{Assist, DetectionPoint, Trigger};

/// The fields of InitialDP that are an IAM parameter as it is.
const COPIED: [(&str, &str); 11] = [
    ("calledPartyNumber", CALLED),
    ("callingPartyNumber", CALLING),
    ("callingPartysCategory", "callingPartysCategory"),
    ("locationNumber", "locationNumber"),
    ("originalCalledPartyID", "originalCalledNumber"),
    ("forwardCallIndicators", "forwardCallIndicators"),
    ("redirectingPartyID", "redirectingNumber"),
    ("redirectionInformation", "redirectionInformation"),
    ("iSDNAccessRelatedInformation", "accessTransport"),
    ("forwardGVNS", "forwardGVNS"),
    ("callingGeodeticLocation", "callingGeodeticLocation"),
];

const USUAL_FIELDS: usize = 8;

/// The fields of InitialDP in all versions (TS 102 112-1 annex C).
pub(crate) fn initial_dp(iam: &Map, trigger: &Trigger, is_cap: bool) -> Map {
    let event = match trigger.detection_point {
        DetectionPoint::CollectedInfo => "collectedInfo",
        DetectionPoint::AnalyzedInformation => "analyzedInformation",
        DetectionPoint::TermAttemptAuthorized => "termAttemptAuthorized",
    };
    let element = |name| occurrences(iam, "accessTransport").iter().find_map(|element| element.get(name));
    let numbers = occurrences(iam, GENERIC_NUMBER);
    let additional = numbers.iter().find(|number| qualifier(number) == "additionalCallingParty".into());
    let teleservice = iam.get("userTeleserviceInformation").or_else(|| element("highLayerCompatibility"));
    // CAP's carrier is a North American code, and no transit network selection.
    let network = if is_cap { None } else { iam.get("transitNetworkSelection") };
    let mut fields = Vec::with_capacity(USUAL_FIELDS);
    let mut add = |name: &'static str, value: Option<Value>| {
        if let Some(value) = value {
            fields.push((name.into(), value));
        }
    };
    add("serviceKey", Some(trigger.service_key.into()));
    add("eventTypeBCSM", Some(event.into()));
    add("callingPartySubaddress", element("callingPartySubaddress").cloned());
    add("highLayerCompatibility", teleservice.cloned());
    add("additionalCallingPartyNumber", additional.cloned());
    add("genericNumbers", (!numbers.is_empty()).then(|| numbers.to_vec().into()));
    add("bearerCapability", bearer_capability(iam, is_cap));
    let carrier =
        |it: &Value| map! { "selection" => "noIndication", "transitNetworkSelection" => it.clone() };
    add("carrier", network.map(carrier));
    fields.extend(iam.iter().filter_map(|(parameter, value)| {
        let (field, _) = COPIED.iter().find(|copied| is_same(copied.1, parameter))?;
        Some(((*field).into(), value.clone()))
    }));
    fields.into()
}

fn bearer_capability(iam: &Map, is_cap: bool) -> Option<Value> {
    const MEDIUM: &str = "transmissionMediumRequirement";
    if let Some(service) = iam.get("userServiceInformationPrime").or(iam.get("userServiceInformation")) {
        return Some(map! { "bearerCap" => service.clone() });
    }
    if !is_cap {
        return Some(map! { "tmr" => iam.get(MEDIUM)?.clone() });
    }
    // CAP has no `tmr`, so the medium is told as the bearer capability that it stands for.
    let (capability, rate) = match text(iam, &[MEDIUM])? {
        "speech" => ("speech", "rate64k"),
        "audio3k1" => ("audio3k1", "rate64k"),
        "preferred64k" => ("unrestrictedDigitalWithTones", "rate64k"),
        "unrestricted2x64k" => ("unrestrictedDigital", "rate2x64k"),
        "unrestricted384k" => ("unrestrictedDigital", "rate384k"),
        "unrestricted1536k" => ("unrestrictedDigital", "rate1536k"),
        "unrestricted1920k" => ("unrestrictedDigital", "rate1920k"),
        _ => ("unrestrictedDigital", "rate64k"),
    };
    Some(map! { "bearerCap" => map! { "transferCapability" => capability, "transferRate" => rate } })
}

/// The fields of AssistRequestInstructions (TS 102 112-1 table 9, and the three ways of TS 29.078 annex A).
pub(crate) fn assist_request(iam: &Map, assist: &Assist, is_cap: bool) -> Map {
    let called = iam.get(CALLED);
    let suffix = parameters::digits(called).strip_prefix(&assist.prefix).filter(|it| !it.is_empty());
    let mut correlation = match text(iam, &["correlationId", "digits"]).or(suffix) {
        Some(digits) => fields! { "nature" => "unknown", "plan" => "unknown", "digits" => digits.to_owned() },
        None => called.and_then(|it| parameters::address(CALLED, it)).unwrap_or_default(),
    };
    correlation.insert("qualifier", "dialledDigits");
    let mut request = fields! { "correlationID" => correlation };
    if is_cap {
        request.insert("iPSSPCapabilities", map! {});
    }
    request
}
