//! The states in which a stimulus can be sent.

use clap::ValueEnum;
use inbench_lab::protocols;
use inbench_signalling::Target;
use inbench_tcap::{Group, Operation, Protocol};

/// Where a dialogue stands when the stimulus is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum State {
    /// There is no dialogue, so the operation begins one
    Idle,
    /// The switch has sent InitialDP
    Waiting,
    /// The call is routed, with events armed
    Monitoring,
    /// The caller is connected to a resource
    Interaction,
    /// The dialogue was begun with AssistRequestInstructions
    Assist,
}

/// The operations that have a place in each state, in the order of the states. Those that need more than the
/// set-up gives have none: a second call segment, a running script, Collected_Info armed, a GPRS session.
const TIMELY: [&str; 5] = [
    "initialDP assistRequestInstructions initialDPSMS initialDPGPRS serviceFilteringResponse \
     initiateCallAttempt callGap activateServiceFiltering manageTriggerData createCallSegmentAssociation",
    "activityTest applyCharging callGap callInformationRequest cancel connect connectToResource continue \
     continueWithArgument disconnectLeg establishTemporaryConnection furnishChargingInformation \
     initiateCallAttempt releaseCall requestNotificationChargingEvent requestReportBCSMEvent \
     requestReportUTSI resetTimer sendChargingInformation sendSTUI",
    "activityTest applyCharging callGap callInformationRequest cancel disconnectLeg \
     furnishChargingInformation initiateCallAttempt playTone releaseCall requestNotificationChargingEvent \
     requestReportBCSMEvent requestReportUTSI sendChargingInformation sendSTUI splitLeg applyChargingReport \
     callInformationReport entityReleased eventNotificationCharging eventReportBCSM reportUTSI",
    "activityTest applyCharging callGap cancel disconnectForwardConnection \
     disconnectForwardConnectionWithArgument furnishChargingInformation playAnnouncement \
     promptAndCollectUserInformation promptAndReceiveMessage releaseCall resetTimer scriptRun \
     sendChargingInformation eventReportBCSM specializedResourceReport",
    "activityTest connectToResource resetTimer specializedResourceReport",
];

impl State {
    /// Those that a dialogue can be brought to. An SSF cannot send while it waits for the first answer.
    pub(super) fn all(protocol: &Protocol, target: Target) -> Vec<Self> {
        let has_resources = protocol.operations().any(|operation| operation.group == Group::Resource);
        let exists = |state: &Self| match state {
            Self::Idle | Self::Monitoring => true,
            Self::Waiting => target == Target::Ssp,
            Self::Interaction | Self::Assist => has_resources,
        };
        Self::value_variants().iter().copied().filter(exists).collect()
    }

    pub(super) fn name(self) -> &'static str {
        ["idle", "waiting", "monitoring", "interaction", "assist"][self as usize]
    }

    pub(super) fn admits(self, protocol: &Protocol, operation: &Operation) -> bool {
        let is_cap = protocols::is_cap(protocol);
        match (self, operation.name) {
            // TS 29.078 §11.5, §11.7 and §11.26.
            (Self::Idle, "callGap")
            | (Self::Monitoring, "callInformationRequest")
            | (Self::Interaction, "releaseCall")
                if is_cap =>
            {
                false
            }
            // CS-1 adds no party to a call.
            (_, "initiateCallAttempt") if protocol.version == 1 => self == Self::Idle,
            _ => TIMELY[self as usize].split_ascii_whitespace().any(|name| name == operation.name),
        }
    }
}
