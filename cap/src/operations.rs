//! The operations of all phases (TS 29.078 §5.3, §6 to §8).

use inbench_tcap::Group::{CallControl, CallPartyHandling, Gprs, Resource, Sms};
use inbench_tcap::Invoker::{Scf, Ssf};
use inbench_tcap::{Operation, Payload};

/// The errors for a faulty or untimely argument, which most operations have, and these others.
macro_rules! usual_and {
    ($($other:literal),*) => {
        &["missingParameter", "unexpectedComponentSequence", "unexpectedDataValue", "unexpectedParameter",
          $($other),*]
    };
}

#[rustfmt::skip]
pub(crate) const OPERATIONS: &[Operation] = &[
    Operation::new("initialDP", 0, CallControl, Ssf).argument("InitialDPArg")
        .errors(usual_and!["missingCustomerRecord", "parameterOutOfRange", "systemFailure", "taskRefused"]),
    Operation::new("connect", 20, CallControl, Scf).argument("ConnectArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownLegID"]),
    Operation::new("releaseCall", 22, CallControl, Scf).argument("ReleaseCallArg"),
    Operation::new("requestReportBCSMEvent", 23, CallControl, Scf).argument("RequestReportBCSMEventArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownLegID"]),
    Operation::new("eventReportBCSM", 24, CallControl, Ssf).argument("EventReportBCSMArg"),
    Operation::new("collectInformation", 27, CallControl, Scf).since(4).argument("CollectInformationArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused"]),
    Operation::new("continue", 31, CallControl, Scf),
    Operation::new("resetTimer", 33, CallControl, Scf).since(2).argument("ResetTimerArg")
        .errors(usual_and!["parameterOutOfRange", "taskRefused", "unknownCSID"]),
    Operation::new("furnishChargingInformation", 34, CallControl, Scf).since(2)
        .argument("FurnishChargingInformationArg")
        .errors(usual_and!["taskRefused", "unknownLegID"]),
    Operation::new("applyCharging", 35, CallControl, Scf).since(2).argument("ApplyChargingArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownCSID",
                           "unknownLegID"]),
    Operation::new("applyChargingReport", 36, CallControl, Ssf).since(2).argument("ApplyChargingReportArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownCSID",
                           "unknownLegID"]),
    Operation::new("callGap", 41, CallControl, Scf).since(3).argument("CallGapArg"),
    Operation::new("callInformationReport", 44, CallControl, Ssf).since(2)
        .argument("CallInformationReportArg"),
    Operation::new("callInformationRequest", 45, CallControl, Scf).since(2)
        .argument("CallInformationRequestArg")
        .errors(usual_and!["parameterOutOfRange", "requestedInfoError", "systemFailure", "taskRefused",
                           "unknownLegID"]),
    Operation::new("sendChargingInformation", 46, CallControl, Scf).since(2)
        .argument("SendChargingInformationArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownLegID"]),
    Operation::new("cancel", 53, CallControl, Scf).since(2).argument("CancelArg")
        .errors(&["cancelFailed", "missingParameter", "taskRefused", "unknownCSID"]),
    Operation::new("activityTest", 55, CallControl, Scf).result(Payload::None),
    Operation::new("continueWithArgument", 88, CallControl, Scf).since(3).argument("ContinueWithArgumentArg")
        .errors(usual_and!["parameterOutOfRange", "unknownCSID", "unknownLegID"]),

    Operation::new("assistRequestInstructions", 16, Resource, Ssf).since(2)
        .argument("AssistRequestInstructionsArg")
        .errors(usual_and!["missingCustomerRecord", "systemFailure", "taskRefused"]),
    Operation::new("establishTemporaryConnection", 17, Resource, Scf).since(2)
        .argument("EstablishTemporaryConnectionArg")
        .errors(usual_and!["eTCFailed", "systemFailure", "taskRefused", "unknownCSID"])
        .timer(Operation::MEDIUM),
    Operation::new("disconnectForwardConnection", 18, Resource, Scf).since(2)
        .errors(&["systemFailure", "taskRefused", "unexpectedComponentSequence"]),
    Operation::new("connectToResource", 19, Resource, Scf).since(2).argument("ConnectToResourceArg")
        .errors(usual_and!["systemFailure", "taskRefused", "unknownCSID"]),
    Operation::new("playAnnouncement", 47, Resource, Scf).since(2).argument("PlayAnnouncementArg")
        .errors(usual_and!["canceled", "parameterOutOfRange", "systemFailure", "taskRefused",
                           "unavailableResource", "unknownCSID"])
        .linked(&["specializedResourceReport"]).timer(Operation::LONG),
    Operation::new("promptAndCollectUserInformation", 48, Resource, Scf).since(2)
        .argument("PromptAndCollectUserInformationArg").result(Payload::Required("ReceivedInformationArg"))
        .errors(usual_and!["canceled", "improperCallerResponse", "parameterOutOfRange", "systemFailure",
                           "taskRefused", "unavailableResource", "unknownCSID"])
        .linked(&["specializedResourceReport"]).timer(Operation::LONG),
    Operation::new("specializedResourceReport", 49, Resource, Ssf).since(2)
        .argument("SpecializedResourceReportArg"),
    Operation::new("disconnectForwardConnectionWithArgument", 86, Resource, Scf).since(4)
        .argument("DisconnectForwardConnectionWithArgumentArg")
        .errors(usual_and!["systemFailure", "taskRefused", "unknownCSID"]),
    Operation::new("playTone", 97, Resource, Scf).since(4).argument("PlayToneArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "unknownCSID", "unknownLegID"]),

    Operation::new("initiateCallAttempt", 32, CallPartyHandling, Scf).since(4)
        .argument("InitiateCallAttemptArg").result(Payload::Required("InitiateCallAttemptRes"))
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused"]),
    Operation::new("disconnectLeg", 90, CallPartyHandling, Scf).since(4).argument("DisconnectLegArg")
        .result(Payload::None)
        .errors(usual_and!["systemFailure", "taskRefused", "unknownLegID"]),
    Operation::new("moveLeg", 93, CallPartyHandling, Scf).since(4).argument("MoveLegArg")
        .result(Payload::None)
        .errors(usual_and!["systemFailure", "taskRefused", "unknownLegID"]),
    Operation::new("splitLeg", 95, CallPartyHandling, Scf).since(4).argument("SplitLegArg")
        .result(Payload::None)
        .errors(usual_and!["systemFailure", "taskRefused", "unknownLegID"]),
    Operation::new("entityReleased", 96, CallPartyHandling, Ssf).since(4).argument("EntityReleasedArg"),

    Operation::new("initialDPSMS", 60, Sms, Ssf).since(3).argument("InitialDPSMSArg")
        .errors(usual_and!["missingCustomerRecord", "parameterOutOfRange", "systemFailure", "taskRefused"]),
    Operation::new("furnishChargingInformationSMS", 61, Sms, Scf).since(3)
        .argument("FurnishChargingInformationSMSArg")
        .errors(usual_and!["taskRefused"]),
    Operation::new("connectSMS", 62, Sms, Scf).since(3).argument("ConnectSMSArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused"]),
    Operation::new("requestReportSMSEvent", 63, Sms, Scf).since(3).argument("RequestReportSMSEventArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused"]),
    Operation::new("eventReportSMS", 64, Sms, Ssf).since(3).argument("EventReportSMSArg"),
    Operation::new("continueSMS", 65, Sms, Scf).since(3),
    Operation::new("releaseSMS", 66, Sms, Scf).since(3).argument("ReleaseSMSArg"),
    Operation::new("resetTimerSMS", 67, Sms, Scf).since(3).argument("ResetTimerSMSArg")
        .errors(usual_and!["parameterOutOfRange", "taskRefused"]),

    Operation::new("activityTestGPRS", 70, Gprs, Scf).since(3).result(Payload::None),
    Operation::new("applyChargingGPRS", 71, Gprs, Scf).since(3).argument("ApplyChargingGPRSArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
    Operation::new("applyChargingReportGPRS", 72, Gprs, Ssf).since(3).argument("ApplyChargingReportGPRSArg")
        .result(Payload::None)
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
    Operation::new("cancelGPRS", 73, Gprs, Scf).since(3).argument("CancelGPRSArg")
        .errors(&["missingParameter", "taskRefused", "unknownPDPID"]),
    Operation::new("connectGPRS", 74, Gprs, Scf).since(3).argument("ConnectGPRSArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
    Operation::new("continueGPRS", 75, Gprs, Scf).since(3).argument("ContinueGPRSArg")
        .errors(&["missingParameter", "unexpectedDataValue", "unknownPDPID"]),
    Operation::new("entityReleasedGPRS", 76, Gprs, Ssf).since(3).argument("EntityReleasedGPRSArg")
        .result(Payload::None)
        .errors(&["missingParameter", "taskRefused", "unknownPDPID"]),
    Operation::new("furnishChargingInformationGPRS", 77, Gprs, Scf).since(3)
        .argument("FurnishChargingInformationGPRSArg")
        .errors(usual_and!["taskRefused", "unknownPDPID"]),
    Operation::new("initialDPGPRS", 78, Gprs, Ssf).since(3).argument("InitialDPGPRSArg")
        .errors(usual_and!["missingCustomerRecord", "parameterOutOfRange", "systemFailure", "taskRefused"]),
    Operation::new("releaseGPRS", 79, Gprs, Scf).since(3).argument("ReleaseGPRSArg")
        .errors(&["missingParameter", "taskRefused", "unknownPDPID"]),
    Operation::new("eventReportGPRS", 80, Gprs, Ssf).since(3).argument("EventReportGPRSArg")
        .result(Payload::None)
        .errors(&["unknownPDPID"]),
    Operation::new("requestReportGPRSEvent", 81, Gprs, Scf).since(3).argument("RequestReportGPRSEventArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
    Operation::new("resetTimerGPRS", 82, Gprs, Scf).since(3).argument("ResetTimerGPRSArg")
        .errors(usual_and!["parameterOutOfRange", "taskRefused", "unknownPDPID"]),
    Operation::new("sendChargingInformationGPRS", 83, Gprs, Scf).since(3)
        .argument("SendChargingInformationGPRSArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
];
