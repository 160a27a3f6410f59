//! What serviceInteractionIndicatorsTwo does to the messages of a call (Q.1601 §10.1.1.1.1.4 and §12).

use std::time::Duration;

use inbench_notation::{Map, Value};

use crate::parameters::{
    CALLED, CALLING, CAUSE, GENERIC_NUMBER, NOTIFICATION, address, at, discard, occurrences, opened,
    qualifier, set_field, text,
};

pub(crate) const INDICATORS: &str = "serviceInteractionIndicatorsTwo";
const FORWARD: &str = "forwardServiceInteractionInd";
const BACKWARD: &str = "backwardServiceInteractionInd";
const CONNECTED: &str = "connectedNumber";
const CONFERENCE: &str = "conferenceTreatmentIndicators";
const RESTRICTION: &str = "redirectionNumberRestriction";

/// A forward indicator, its parameter, and the one value that ISUP signals. The other is "no indication".
const FORWARD_INDICATORS: [(&str, &str, &str); 3] = [
    ("conferenceTreatmentIndicator", CONFERENCE, "reject"),
    ("callDiversionTreatmentIndicator", "callDiversionTreatmentIndicators", "notAllowed"),
    ("callOfferingTreatmentIndicator", "callOfferingTreatmentIndicators", "allowed"),
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Treatment {
    /// The latest value that the SCF gave for each indicator.
    indicators: Map,
    has_seen_redirection_number: bool,
}

impl Treatment {
    /// Takes the indicators in the argument of an operation.
    pub(crate) fn update(&mut self, instruction: &Map) {
        for (name, value) in
            instruction.get(INDICATORS).and_then(Value::as_map).iter().flat_map(|it| it.iter())
        {
            self.indicators.insert(name.clone(), value.clone());
        }
    }

    /// An indicator that is a BOOLEAN or a NULL.
    pub(crate) fn switch(&self, name: &str) -> Option<bool> {
        self.indicators.get(name)?.as_bool()
    }

    /// The time to wait for RES, unless it is left to the network.
    pub(crate) fn suspend_timer(&self) -> Option<Duration> {
        let seconds = u8::try_from(self.indicators.get("suspendTimer")?.as_int()?).ok()?;
        Some(Duration::from_secs(seconds.into()))
    }

    pub(crate) fn apply_to_iam(&self, iam: &mut Map) {
        for (indicator, parameter, signalled) in FORWARD_INDICATORS {
            self.signal(&[FORWARD, indicator], iam, parameter, signalled);
        }
        if text(&self.indicators, &[FORWARD, "callingPartyRestrictionIndicator"])
            == Some("presentationRestricted")
        {
            restrict(iam, CALLING, "additionalCallingParty");
        }
        if self.switch("nonCUGCall") == Some(true) {
            iam.remove("closedUserGroupInterlockCode");
            set_field(iam, "optionalForwardCallIndicators", "closedUserGroup", "none");
        }
    }

    /// For an ACM, CPG, CON or ANM on the call that came with `iam`.
    pub(crate) fn apply_to_set_up(&mut self, name: &str, message: &mut Map, iam: &Map) {
        if matches!(name, "ACM" | "CON") {
            self.signal(&[BACKWARD, "conferenceTreatmentIndicator"], message, CONFERENCE, "reject");
        }
        self.has_seen_redirection_number |= message.contains("redirectionNumber");
        match text(&self.indicators, &["connectedNumberTreatmentInd"]) {
            Some("presentationRestricted") => {
                restrict(message, CONNECTED, "additionalConnected");
                let is_answer = matches!(name, "ANM" | "CON");
                if (is_answer && self.has_seen_redirection_number) || message.contains(RESTRICTION) {
                    message.insert(RESTRICTION, "restricted");
                }
            }
            Some("presentCalledINNumber") => present_called_in_number(message, iam, "allowed"),
            // CAP spells it without the "ed".
            Some("presentCalledINNumberRestricted" | "presentCallINNumberRestricted") => {
                present_called_in_number(message, iam, "restricted");
            }
            _ => {}
        }
        if self.switch("suppressCallDiversionNotification") == Some(true) {
            discard(message, NOTIFICATION, |it| it.as_str() == Some("callIsDiverting"));
            for parameter in ["callDiversionInformation", "redirectionNumber", RESTRICTION] {
                message.remove(parameter);
            }
        }
    }

    /// For any message that is passed on, in either direction.
    pub(crate) fn apply_to_any(&self, message: &mut Map) {
        if self.switch("suppressCallTransferNotification") == Some(true) {
            let is_transfer =
                |it: &Value| matches!(it.as_str(), Some("callTransferAlerting" | "callTransferActive"));
            discard(message, NOTIFICATION, is_transfer);
            message.remove("callTransferNumber");
        }
    }

    /// For a REL to the caller.
    pub(crate) fn apply_to_release(&self, release: &mut Map) {
        if text(&self.indicators, &[BACKWARD, "callCompletionTreatmentIndicator"]) == Some("reject")
            && text(release, &[CAUSE, "ccbsIndicator"]) == Some("possible")
        {
            set_field(release, CAUSE, "ccbsIndicator", "notPossible");
        }
    }

    fn signal(
        &self,
        indicator: &[&str],
        message: &mut Map,
        parameter: &'static str,
        signalled: &'static str,
    ) {
        match at(&self.indicators, indicator) {
            Some(value) if value.as_str() == Some(signalled) => message.insert(parameter, signalled),
            Some(_) => drop(message.remove(parameter)),
            None => {}
        }
    }
}

/// Restricts the presentation of a number, and of the generic number that adds to it.
fn restrict(message: &mut Map, parameter: &'static str, additional: &'static str) {
    let restricted = |format, number: &Value| {
        let mut fields = opened(format, number)?;
        if text(&fields, &["presentation"]).is_none_or(|it| it == "allowed") {
            fields.insert("presentation", "restricted");
        }
        Some(Value::Map(fields))
    };
    if let Some(number) = message.get(parameter).and_then(|it| restricted(parameter, it)) {
        message.insert(parameter, number);
    }
    if message.contains(GENERIC_NUMBER) {
        let numbers = occurrences(message, GENERIC_NUMBER).iter().filter_map(|number| {
            if qualifier(number) == additional.into() {
                restricted(GENERIC_NUMBER, number)
            } else {
                Some(number.clone())
            }
        });
        message.insert(GENERIC_NUMBER, numbers.collect::<Vec<_>>());
    }
}

fn present_called_in_number(message: &mut Map, iam: &Map, presentation: &'static str) {
    if message.contains(CONNECTED)
        && let Some(mut number) = iam.get(CALLED).and_then(|it| address(CALLED, it))
    {
        number.insert("presentation", presentation);
        message.insert(CONNECTED, number);
    }
    discard(message, GENERIC_NUMBER, |number| qualifier(number) == "additionalConnected".into());
    message.remove("redirectionNumber");
}
