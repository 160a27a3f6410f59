//! What is known of a call that is answered by hand: whether its switch waits, and whether more is to come.

use std::time::Instant;

use inbench_notation::Value;
use inbench_signalling::{Invocation, Received};
use inbench_tcap::{DialogueId, Group, Protocol};

pub(super) struct Call {
    pub(super) id: DialogueId,
    pub(super) protocol: &'static Protocol,
    pub(super) first: (Invocation, Value),
    /// The operation that `reply`, `error` and `reject` answer.
    pub(super) last: Invocation,
    pub(super) waiting_since: Option<Instant>,
    pub(super) next_reset: Option<Instant>,
    has_events_armed: bool,
    /// Reports or further parties outlast the release of a leg.
    has_more_than_events: bool,
}

/// Whether the switch no longer waits after this operation, and the call goes on.
pub(super) fn lets_go_on(operation: &str) -> bool {
    operation.starts_with("continue") || matches!(operation, "connect" | "connectSMS" | "collectInformation")
}

fn releases(operation: &str) -> bool {
    matches!(operation, "releaseCall" | "releaseSMS" | "releaseGPRS")
}

impl Call {
    pub(super) fn new(
        id: DialogueId,
        protocol: &'static Protocol,
        first: Invocation,
        argument: Value,
    ) -> Self {
        Self {
            id,
            protocol,
            first: (first, argument),
            last: first,
            waiting_since: None,
            next_reset: None,
            has_events_armed: false,
            has_more_than_events: false,
        }
    }

    /// Of the three operations, the one for calls, short messages or GPRS.
    pub(super) fn choose<T>(&self, [call, sms, gprs]: [T; 3]) -> T {
        match self.first.0.operation.group {
            Group::Sms => sms,
            Group::Gprs => gprs,
            _ => call,
        }
    }

    pub(super) fn note_received(&mut self, now: Instant, received: &Received) {
        let (name, value) = (received.name(), received.value());
        let text = |path: &[&str]| value.at(path).and_then(Value::as_str).unwrap_or_default();
        let waits = match received {
            Received::Invoke(invocation, _) => {
                self.last = *invocation;
                let kinds = [text(&["miscCallInfo", "messageType"]), text(&["miscGPRSInfo", "messageType"])];
                let is_last_event =
                    ["Disconnect", "Abandon"].iter().any(|it| text(&["eventTypeBCSM"]).ends_with(it));
                self.has_events_armed &= !is_last_event;
                name.starts_with("initialDP")
                    || name == "assistRequestInstructions"
                    || (name.starts_with("eventReport") && !kinds.contains(&"notification"))
            }
            Received::Outcome("error" | "reject", _) => {
                let refused = text(&["operation"]);
                if refused.starts_with("resetTimer") {
                    self.next_reset = None;
                }
                lets_go_on(refused)
            }
            Received::Outcome(..) => false,
        };
        if waits && self.waiting_since.is_none() {
            (self.waiting_since, self.next_reset) = (Some(now), Some(now));
        }
    }

    /// Gives whether the dialogue has nothing more to bring after this operation.
    pub(super) fn note_sent(&mut self, operation: &inbench_tcap::Operation) -> bool {
        let name = operation.name;
        self.has_events_armed |= name.starts_with("request") || name == "collectInformation";
        self.has_events_armed &= !releases(name);
        self.has_more_than_events |= operation.group == Group::CallPartyHandling
            || name.starts_with("applyCharging")
            || matches!(name, "callInformationRequest" | "initiateCallAttempt");
        // One that is typed shows that the engineer wants to see to the timer.
        if name.starts_with("resetTimer") {
            self.next_reset = None;
        }
        let is_answered = lets_go_on(name) || releases(name);
        if is_answered {
            (self.waiting_since, self.next_reset) = (None, None);
        }
        is_answered && !self.has_events_armed && !self.has_more_than_events
    }

    /// A line for the list of calls.
    pub(super) fn summary(&self, now: Instant) -> String {
        let number = |label: &str, keys: &[&str]| {
            let number = keys.iter().find_map(|key| self.first.1.get(key))?;
            let is_international = number.get("nature").and_then(Value::as_str) == Some("international");
            Some(format!(
                " {label} {}{}",
                if is_international { "+" } else { "" },
                number.get("digits")?.as_str()?
            ))
        };
        let from = number("from", &["callingPartyNumber"]).unwrap_or_default();
        let called = ["calledPartyNumber", "calledPartyBCDNumber", "destinationSubscriberNumber"];
        let state = match self.waiting_since {
            Some(since) => format!("has waited {} s", now.saturating_duration_since(since).as_secs()),
            None => "goes on".to_owned(),
        };
        format!("{}{from}{}, {state}", self.protocol.name, number("to", &called).unwrap_or_default())
    }
}
