//! The states in which a stimulus can be sent.

use clap::ValueEnum;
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

/// The operations that have a place in each state, in the order of the states.
const TIMELY: [&str; 5] = [
    "initialDP assistRequestInstructions initialDPSMS initialDPGPRS serviceFilteringResponse \
     applyChargingReportGPRS entityReleasedGPRS eventReportGPRS initiateCallAttempt callGap \
     activateServiceFiltering manageTriggerData createCallSegmentAssociation",
    "activityTest applyCharging callGap callInformationRequest cancel collectInformation connect \
     connectToResource continue continueWithArgument disconnectLeg establishTemporaryConnection \
     furnishChargingInformation initiateCallAttempt releaseCall requestNotificationChargingEvent \
     requestReportBCSMEvent requestReportUTSI resetTimer sendChargingInformation sendSTUI",
    "activityTest applyCharging callGap callInformationRequest cancel disconnectLeg \
     furnishChargingInformation initiateCallAttempt mergeCallSegments moveCallSegments moveLeg playTone \
     releaseCall requestNotificationChargingEvent requestReportBCSMEvent requestReportUTSI \
     sendChargingInformation sendSTUI splitLeg applyChargingReport callInformationReport entityReleased \
     eventNotificationCharging eventReportBCSM reportUTSI",
    "activityTest applyCharging cancel disconnectForwardConnection \
     disconnectForwardConnectionWithArgument furnishChargingInformation playAnnouncement \
     promptAndCollectUserInformation promptAndReceiveMessage releaseCall resetTimer scriptClose \
     scriptInformation scriptRun sendChargingInformation eventReportBCSM scriptEvent \
     specializedResourceReport",
    "activityTest connectToResource resetTimer scriptEvent specializedResourceReport",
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

    pub(super) fn admits(self, operation: &Operation) -> bool {
        TIMELY[self as usize].split_ascii_whitespace().any(|name| name == operation.name)
    }
}
