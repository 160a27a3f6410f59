//! The operations between the SCF and the SSF or SRF.
//!
//! The errors of each are those of CS-2, which lets some operations end in more of them than CS-1 does.

use inbench_tcap::Group::{CallControl, CallPartyHandling, Resource};
use inbench_tcap::Invoker::{Scf, Ssf};
use inbench_tcap::{Operation, Payload};

/// The errors that most operations have, and any others.
macro_rules! usual {
    ($($other:literal),*) => {
        &[
            "missingParameter",
            "systemFailure",
            "taskRefused",
            "unexpectedComponentSequence",
            "unexpectedDataValue",
            "unexpectedParameter",
            $($other),*
        ]
    };
}

pub(crate) use usual;

const COLLECT_INFORMATION: Operation =
    Operation::new("collectInformation", 27, CallControl, Scf).errors(usual!()).timer(Operation::MEDIUM);

pub(crate) const DISCONNECT_FORWARD_CONNECTION: Operation =
    Operation::new("disconnectForwardConnection", 18, Resource, Scf).errors(&[
        "systemFailure",
        "taskRefused",
        "unexpectedComponentSequence",
    ]);

pub(crate) const CONTINUE: Operation = Operation::new("continue", 31, CallControl, Scf);

pub(crate) const PROMPT: Operation = Operation::new("promptAndCollectUserInformation", 48, Resource, Scf)
    .argument("PromptAndCollectUserInformationArg")
    .result(Payload::Required("ReceivedInformationArg"))
    .errors(usual!("canceled", "improperCallerResponse", "parameterOutOfRange", "unavailableResource"))
    .timer(Operation::LONG);

pub(crate) const CONTINUE_WITH_ARGUMENT: Operation =
    Operation::new("continueWithArgument", 88, CallControl, Scf).argument("ContinueWithArgumentArg").errors(
        &[
            "missingParameter",
            "unexpectedComponentSequence",
            "unexpectedDataValue",
            "unexpectedParameter",
            "unknownLegID",
        ],
    );

pub(crate) const OPERATIONS: &[Operation] = &[
    Operation::new("initialDP", 0, CallControl, Ssf)
        .argument("InitialDPArg")
        .errors(usual!("missingCustomerRecord", "parameterOutOfRange")),
    Operation::new("assistRequestInstructions", 16, Resource, Ssf)
        .argument("AssistRequestInstructionsArg")
        .errors(usual!("missingCustomerRecord")),
    Operation::new("establishTemporaryConnection", 17, Resource, Scf)
        .argument("EstablishTemporaryConnectionArg")
        .errors(usual!("eTCFailed", "unknownLegID"))
        .timer(Operation::MEDIUM),
    DISCONNECT_FORWARD_CONNECTION,
    Operation::new("connectToResource", 19, Resource, Scf)
        .argument("ConnectToResourceArg")
        .errors(usual!("unknownLegID")),
    Operation::new("connect", 20, CallControl, Scf)
        .argument("ConnectArg")
        .errors(usual!("parameterOutOfRange")),
    Operation::new("releaseCall", 22, CallControl, Scf).argument("ReleaseCallArg"),
    Operation::new("requestReportBCSMEvent", 23, CallControl, Scf)
        .argument("RequestReportBCSMEventArg")
        .errors(usual!("parameterOutOfRange", "unknownLegID")),
    Operation::new("eventReportBCSM", 24, CallControl, Ssf).argument("EventReportBCSMArg"),
    Operation::new("requestNotificationChargingEvent", 25, CallControl, Scf)
        .argument("RequestNotificationChargingEventArg")
        .errors(usual!("parameterOutOfRange", "unknownLegID")),
    Operation::new("eventNotificationCharging", 26, CallControl, Ssf)
        .argument("EventNotificationChargingArg"),
    COLLECT_INFORMATION.argument("CollectInformationArg").until(1),
    COLLECT_INFORMATION.optional_argument("CollectInformationArg").since(2),
    CONTINUE,
    Operation::new("initiateCallAttempt", 32, CallControl, Scf)
        .argument("InitiateCallAttemptArg")
        .errors(usual!("parameterOutOfRange")),
    Operation::new("resetTimer", 33, CallControl, Scf).argument("ResetTimerArg").errors(&[
        "missingParameter",
        "parameterOutOfRange",
        "taskRefused",
        "unexpectedComponentSequence",
        "unexpectedDataValue",
        "unexpectedParameter",
    ]),
    Operation::new("furnishChargingInformation", 34, CallControl, Scf)
        .argument("FurnishChargingInformationArg")
        .errors(&[
            "missingParameter",
            "taskRefused",
            "unexpectedComponentSequence",
            "unexpectedDataValue",
            "unexpectedParameter",
        ]),
    Operation::new("applyCharging", 35, CallControl, Scf)
        .argument("ApplyChargingArg")
        .errors(usual!("parameterOutOfRange", "unknownLegID")),
    Operation::new("applyChargingReport", 36, CallControl, Ssf)
        .argument("ApplyChargingReportArg")
        .errors(usual!("parameterOutOfRange")),
    Operation::new("callGap", 41, CallControl, Scf).argument("CallGapArg"),
    Operation::new("activateServiceFiltering", 42, CallControl, Scf)
        .argument("ActivateServiceFilteringArg")
        .result(Payload::None)
        .errors(&[
            "missingParameter",
            "parameterOutOfRange",
            "systemFailure",
            "taskRefused",
            "unexpectedComponentSequence",
            "unexpectedParameter",
        ])
        .timer(Operation::MEDIUM),
    Operation::new("serviceFilteringResponse", 43, CallControl, Ssf).argument("ServiceFilteringResponseArg"),
    Operation::new("callInformationReport", 44, CallControl, Ssf).argument("CallInformationReportArg"),
    Operation::new("callInformationRequest", 45, CallControl, Scf)
        .argument("CallInformationRequestArg")
        .errors(usual!("parameterOutOfRange", "requestedInfoError", "unknownLegID")),
    Operation::new("sendChargingInformation", 46, CallControl, Scf)
        .argument("SendChargingInformationArg")
        .errors(usual!("parameterOutOfRange", "unknownLegID")),
    Operation::new("playAnnouncement", 47, Resource, Scf)
        .argument("PlayAnnouncementArg")
        .errors(usual!("canceled", "parameterOutOfRange", "unavailableResource", "unknownLegID"))
        .linked(&["specializedResourceReport"])
        .timer(Operation::LONG),
    PROMPT,
    Operation::new("specializedResourceReport", 49, Resource, Ssf).argument("SpecializedResourceReportArg"),
    Operation::new("cancel", 53, CallControl, Scf).argument("CancelArg").errors(&[
        "cancelFailed",
        "missingParameter",
        "taskRefused",
    ]),
    Operation::new("activityTest", 55, CallControl, Scf).result(Payload::None),
    Operation::new("disconnectForwardConnectionWithArgument", 86, Resource, Scf)
        .argument("DisconnectForwardConnectionWithArgumentArg")
        .errors(usual!("unknownLegID"))
        .since(2),
    CONTINUE_WITH_ARGUMENT.since(2),
    Operation::new("createCallSegmentAssociation", 89, CallPartyHandling, Scf)
        .optional_argument("CreateCallSegmentAssociationArg")
        .result(Payload::Required("CreateCallSegmentAssociationResult"))
        .errors(usual!())
        .since(2),
    Operation::new("disconnectLeg", 90, CallPartyHandling, Scf)
        .argument("DisconnectLegArg")
        .result(Payload::None)
        .errors(usual!("unknownLegID"))
        .since(2),
    Operation::new("mergeCallSegments", 91, CallPartyHandling, Scf)
        .argument("MergeCallSegmentsArg")
        .result(Payload::None)
        .errors(usual!())
        .since(2),
    Operation::new("moveCallSegments", 92, CallPartyHandling, Scf)
        .argument("MoveCallSegmentsArg")
        .result(Payload::None)
        .errors(usual!("unknownLegID"))
        .since(2),
    Operation::new("moveLeg", 93, CallPartyHandling, Scf)
        .argument("MoveLegArg")
        .result(Payload::None)
        .errors(usual!("unknownLegID"))
        .since(2),
    Operation::new("splitLeg", 95, CallPartyHandling, Scf)
        .argument("SplitLegArg")
        .result(Payload::None)
        .errors(usual!("unknownLegID"))
        .since(2),
    Operation::new("entityReleased", 96, CallPartyHandling, Ssf).argument("EntityReleasedArg").since(2),
    Operation::new("manageTriggerData", 97, CallControl, Scf)
        .argument("ManageTriggerDataArg")
        .result(Payload::Required("ManageTriggerDataResultArg"))
        .errors(usual!("missingCustomerRecord", "parameterOutOfRange"))
        .timer(Operation::MEDIUM)
        .since(2),
    Operation::new("requestReportUTSI", 98, CallControl, Scf)
        .argument("RequestReportUTSIArg")
        .errors(usual!("unknownLegID"))
        .since(2),
    Operation::new("sendSTUI", 100, CallControl, Scf)
        .argument("SendSTUIArg")
        .errors(usual!("parameterOutOfRange", "unknownLegID"))
        .since(2),
    Operation::new("reportUTSI", 101, CallControl, Ssf).argument("ReportUTSIArg").since(2),
    Operation::new("promptAndReceiveMessage", 107, Resource, Scf)
        .argument("PromptAndReceiveMessageArg")
        .result(Payload::Required("MessageReceivedArg"))
        .errors(usual!("canceled", "improperCallerResponse", "parameterOutOfRange", "unavailableResource"))
        .timer(Operation::LONG)
        .since(2),
    Operation::new("scriptInformation", 108, Resource, Scf)
        .argument("ScriptInformationArg")
        .errors(usual!("unavailableResource"))
        .since(2),
    Operation::new("scriptEvent", 109, Resource, Ssf).argument("ScriptEventArg").since(2),
    Operation::new("scriptRun", 110, Resource, Scf)
        .argument("ScriptRunArg")
        .errors(usual!("unavailableResource"))
        .timer(Operation::LONG)
        .since(2),
    Operation::new("scriptClose", 111, Resource, Scf)
        .argument("ScriptCloseArg")
        .errors(usual!("unavailableResource"))
        .since(2),
];
