//! In which state an SCF may invoke each operation on a call (TS 29.078 clause 11).
//!
//! INAP has these rules only in part, and its profiles differ, so it is held to those that they all share.

use inbench_notation::{Map, Value};

use self::Phase::{Idle, Interacting, Monitoring, Waiting};
use crate::control::{Objection, Refusal};
use crate::parameters::occurrences;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Idle,
    Waiting,
    Interacting,
    Monitoring,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Situation {
    pub(super) phase: Phase,
    /// The call is suspended, or an interrupting event is armed. Without that the SCF only monitors.
    pub(super) has_control: bool,
    pub(super) is_cap: bool,
    pub(super) is_assisting: bool,
}

/// All that the SCF may ask of an assisting SSF. CAP's context allows less.
const ASSISTING: [&str; 10] = [
    "connectToResource",
    "playAnnouncement",
    "promptAndCollectUserInformation",
    "cancel",
    "disconnectForwardConnection",
    "disconnectForwardConnectionWithArgument",
    "resetTimer",
    "furnishChargingInformation",
    "sendChargingInformation",
    "releaseCall",
];

const NEEDING_CONTROL: [&str; 6] =
    ["applyCharging", "releaseCall", "requestReportBCSMEvent", "disconnectLeg", "splitLeg", "moveLeg"];

impl Phase {
    fn name(self) -> &'static str {
        match self {
            Idle => "Idle",
            Waiting => "Waiting_for_Instructions",
            Interacting => "user interaction",
            Monitoring => "Monitoring",
        }
    }
}

impl Situation {
    pub(super) fn check(self, operation: &str, argument: &Map) -> Result<(), Refusal> {
        let refuse = |grounds: String| Err(Objection::OutOfSequence.because(grounds));
        if self.is_assisting && !ASSISTING.contains(&operation) {
            return refuse("it is not for an assisting SSF".into());
        }
        let allowed = self.phases_for(operation, argument);
        if !allowed.contains(&self.phase) {
            let names: Vec<_> = allowed.iter().map(|phase| phase.name()).collect();
            return refuse(format!(
                "the SSF is in {}, and takes it in {}",
                self.phase.name(),
                names.join(" or ")
            ));
        }
        if !self.is_cap || self.phase != Monitoring {
            return Ok(());
        }
        if !self.has_control && NEEDING_CONTROL.contains(&operation) {
            return refuse("it needs a control relationship, and no event is armed as interrupted".into());
        }
        let interrupts =
            |event: &Value| event.get("monitorMode").and_then(Value::as_str) == Some("interrupted");
        if occurrences(argument, "bcsmEvents").iter().any(interrupts) {
            return refuse("monitorMode is interrupted, which the SSF does not take in Monitoring".into());
        }
        Ok(())
    }

    fn phases_for(self, operation: &str, argument: &Map) -> &'static [Phase] {
        match operation {
            "continue" | "continueWithArgument" | "connect" | "collectInformation" => &[Waiting],
            "connectToResource" | "establishTemporaryConnection" => &[Waiting],
            "resetTimer" => &[Waiting, Interacting],
            "playAnnouncement" | "promptAndCollectUserInformation" => &[Interacting],
            "disconnectForwardConnection" | "disconnectForwardConnectionWithArgument" => &[Interacting],
            "callInformationRequest" if self.is_cap => &[Waiting],
            "releaseCall" | "requestReportBCSMEvent" | "playTone" if self.is_cap => &[Waiting, Monitoring],
            "cancel" if self.is_cap && argument.contains("allRequests") => &[Waiting, Monitoring],
            "initiateCallAttempt" => &[Idle, Waiting, Interacting, Monitoring],
            "callGap" if !self.is_cap => &[Idle, Waiting, Interacting, Monitoring],
            _ => &[Waiting, Interacting, Monitoring],
        }
    }
}
