//! The operations of all phases (TS 29.078 §5.3, §6 to §8).

use std::time::Duration;

use inbench_tcap::Group::{CallControl, CallPartyHandling, Gprs, Resource, Sms};
use inbench_tcap::Invoker::{Scf, Ssf};
use inbench_tcap::{Group, Invoker, Operation, Payload};

/// The errors for a faulty or untimely argument, which most operations have, and these others.
macro_rules! usual_and {
    ($($other:literal),*) => {
        &["missingParameter", "unexpectedComponentSequence", "unexpectedDataValue", "unexpectedParameter",
          $($other),*]
    };
}

/// Short messages and GPRS came with phase 3, and their short timers go up to 20 s (§7.1.2, §8.1.2).
const fn sms_or_gprs(name: &'static str, code: i64, group: Group, invoker: Invoker) -> Operation {
    Operation::new(name, code, group, invoker).since(3).timer(Duration::from_secs(20))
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
    Operation::new("collectInformation", 27, CallControl, Scf).since(4)
        .optional_argument("CollectInformationArg")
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

    sms_or_gprs("initialDPSMS", 60, Sms, Ssf).argument("InitialDPSMSArg")
        .errors(usual_and!["missingCustomerRecord", "parameterOutOfRange", "systemFailure", "taskRefused"]),
    sms_or_gprs("furnishChargingInformationSMS", 61, Sms, Scf)
        .argument("FurnishChargingInformationSMSArg")
        .errors(usual_and!["taskRefused"]),
    sms_or_gprs("connectSMS", 62, Sms, Scf).argument("ConnectSMSArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused"]),
    sms_or_gprs("requestReportSMSEvent", 63, Sms, Scf).argument("RequestReportSMSEventArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused"]),
    sms_or_gprs("eventReportSMS", 64, Sms, Ssf).argument("EventReportSMSArg"),
    sms_or_gprs("continueSMS", 65, Sms, Scf),
    sms_or_gprs("releaseSMS", 66, Sms, Scf).argument("ReleaseSMSArg"),
    sms_or_gprs("resetTimerSMS", 67, Sms, Scf).argument("ResetTimerSMSArg")
        .errors(usual_and!["parameterOutOfRange", "taskRefused"]),

    sms_or_gprs("activityTestGPRS", 70, Gprs, Scf).result(Payload::None),
    sms_or_gprs("applyChargingGPRS", 71, Gprs, Scf).argument("ApplyChargingGPRSArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
    sms_or_gprs("applyChargingReportGPRS", 72, Gprs, Ssf).argument("ApplyChargingReportGPRSArg")
        .result(Payload::None)
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
    sms_or_gprs("cancelGPRS", 73, Gprs, Scf).argument("CancelGPRSArg")
        .errors(&["missingParameter", "taskRefused", "unknownPDPID"]),
    sms_or_gprs("connectGPRS", 74, Gprs, Scf).argument("ConnectGPRSArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
    sms_or_gprs("continueGPRS", 75, Gprs, Scf).argument("ContinueGPRSArg")
        .errors(&["missingParameter", "unexpectedDataValue", "unknownPDPID"]),
    sms_or_gprs("entityReleasedGPRS", 76, Gprs, Ssf).argument("EntityReleasedGPRSArg")
        .result(Payload::None)
        .errors(&["missingParameter", "taskRefused", "unknownPDPID"]),
    sms_or_gprs("furnishChargingInformationGPRS", 77, Gprs, Scf)
        .argument("FurnishChargingInformationGPRSArg")
        .errors(usual_and!["taskRefused", "unknownPDPID"]),
    sms_or_gprs("initialDPGPRS", 78, Gprs, Ssf).argument("InitialDPGPRSArg")
        .errors(usual_and!["missingCustomerRecord", "parameterOutOfRange", "systemFailure", "taskRefused"]),
    sms_or_gprs("releaseGPRS", 79, Gprs, Scf).argument("ReleaseGPRSArg")
        .errors(&["missingParameter", "taskRefused", "unknownPDPID"]),
    sms_or_gprs("eventReportGPRS", 80, Gprs, Ssf).argument("EventReportGPRSArg")
        .result(Payload::None)
        .errors(&["unknownPDPID"]),
    sms_or_gprs("requestReportGPRSEvent", 81, Gprs, Scf).argument("RequestReportGPRSEventArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
    sms_or_gprs("resetTimerGPRS", 82, Gprs, Scf).argument("ResetTimerGPRSArg")
        .errors(usual_and!["parameterOutOfRange", "taskRefused", "unknownPDPID"]),
    sms_or_gprs("sendChargingInformationGPRS", 83, Gprs, Scf)
        .argument("SendChargingInformationGPRSArg")
        .errors(usual_and!["parameterOutOfRange", "systemFailure", "taskRefused", "unknownPDPID"]),
];
