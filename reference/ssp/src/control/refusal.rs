//! Why an operation is not carried out.

use std::ops::RangeInclusive;
use std::time::Duration;

use inbench_notation::{Map, Value, map};

#[derive(Debug)]
pub(crate) struct Refusal {
    pub(super) objection: Objection,
    /// The field at fault, if one is, and the rule.
    pub(super) grounds: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objection {
    /// Not an operation that an SCF may invoke in this dialogue.
    Misdirected,
    /// The operation may be right, and the switch does not offer it.
    Unsupported,
    /// Something else is in progress, after which it could be done.
    Occupied,
    OutOfSequence,
    MissingParameter,
    OutOfRange,
    UnexpectedDataValue,
    UnexpectedParameter,
    UnknownLeg,
    UnknownCallSegment,
    UnknownPdpContext,
    UnavailableResource,
    Canceled,
    CancelFailed(i8),
    TemporaryConnectionFailed,
    ImproperCallerResponse,
}

/// The clause of TS 29.078 that has the procedure of each operation.
#[rustfmt::skip]
const CLAUSES: [(&str, &str); 36] = [
    ("applyCharging", "11.2"), ("callGap", "11.5"), ("callInformationRequest", "11.7"), ("cancel", "11.8"),
    ("collectInformation", "11.8A"), ("connect", "11.9"), ("connectToResource", "11.10"), ("continue", "11.11"),
    ("continueWithArgument", "11.12"), ("disconnectForwardConnection", "11.13"),
    ("disconnectForwardConnectionWithArgument", "11.14"), ("disconnectLeg", "11.15"),
    ("establishTemporaryConnection", "11.17"), ("furnishChargingInformation", "11.19"),
    ("initiateCallAttempt", "11.21"), ("moveLeg", "11.22"), ("playAnnouncement", "11.23"), ("playTone", "11.24"),
    ("promptAndCollectUserInformation", "11.25"), ("releaseCall", "11.26"), ("requestReportBCSMEvent", "11.27"),
    ("resetTimer", "11.28"), ("sendChargingInformation", "11.29"), ("splitLeg", "11.31"),
    ("connectSMS", "12.1"), ("continueSMS", "12.2"), ("furnishChargingInformationSMS", "12.4"),
    ("releaseSMS", "12.6"), ("requestReportSMSEvent", "12.7"), ("resetTimerSMS", "12.8"),
    ("applyChargingGPRS", "13.2"), ("connectGPRS", "13.5"), ("continueGPRS", "13.6"), ("releaseGPRS", "13.11"),
    ("requestReportGPRSEvent", "13.12"), ("resetTimerGPRS", "13.13"),
];

pub(super) fn clause_of(operation: &str) -> Option<&'static str> {
    CLAUSES.iter().find(|(name, _)| *name == operation).map(|(_, clause)| *clause)
}

impl Objection {
    #[cold]
    pub(crate) fn because(self, grounds: impl Into<String>) -> Refusal {
        Refusal { objection: self, grounds: grounds.into() }
    }

    /// The errors that can say it, best first. The operation's own list decides among them.
    pub(super) fn errors(self) -> &'static [&'static str] {
        match self {
            Self::Misdirected => &[],
            Self::Unsupported | Self::Occupied => &["taskRefused", "systemFailure"],
            Self::OutOfSequence => &["unexpectedComponentSequence", "taskRefused"],
            Self::MissingParameter => &["missingParameter"],
            Self::OutOfRange => &["parameterOutOfRange", "unexpectedDataValue"],
            Self::UnexpectedDataValue => &["unexpectedDataValue"],
            Self::UnexpectedParameter => &["unexpectedParameter"],
            Self::UnknownLeg => &["unknownLegID", "unexpectedDataValue"],
            Self::UnknownCallSegment => &["unknownCSID", "unexpectedDataValue", "taskRefused"],
            Self::UnknownPdpContext => &["unknownPDPID"],
            Self::UnavailableResource => &["unavailableResource"],
            Self::Canceled => &["canceled"],
            Self::CancelFailed(_) => &["cancelFailed"],
            Self::TemporaryConnectionFailed => &["eTCFailed"],
            Self::ImproperCallerResponse => &["improperCallerResponse"],
        }
    }

    pub(super) fn parameter(self, error: &str) -> Option<Value> {
        match (self, error) {
            (Self::CancelFailed(id), _) => Some(map! { "problem" => "unknownOperation", "operation" => id }),
            (_, "taskRefused") => Some("generic".into()),
            (_, "systemFailure") => Some("unavailableResources".into()),
            _ => None,
        }
    }
}

pub(crate) fn missing(field: &str) -> Refusal {
    Objection::MissingParameter.because(format!("{field} is missing"))
}

pub(crate) fn unreadable(field: &str) -> Refusal {
    Objection::UnexpectedDataValue.because(format!("{field} has a value that cannot be read"))
}

/// A number from the SCF. Reading is tolerant, so its range has not been checked yet.
pub(crate) fn bounded(
    field: &str,
    value: Option<&Value>,
    range: RangeInclusive<i64>,
) -> Result<i64, Refusal> {
    let number = value.ok_or_else(|| missing(field))?.as_int().ok_or_else(|| unreadable(field))?;
    if !range.contains(&number) {
        let (low, high) = range.into_inner();
        return Err(
            Objection::OutOfRange.because(format!("{field} is {number}, and must be {low} to {high}"))
        );
    }
    Ok(number)
}

/// An optional number of seconds from the SCF.
pub(crate) fn seconds(
    field: &str,
    value: Option<&Value>,
    range: RangeInclusive<i64>,
) -> Result<Option<Duration>, Refusal> {
    value.map(|_| bounded(field, value, range).map(|it| Duration::from_secs(it.unsigned_abs()))).transpose()
}

/// The new value of Tssf in ResetTimer, or in its counterpart for short messages or GPRS.
pub(crate) fn timer_value(argument: &Map) -> Result<Duration, Refusal> {
    let value = bounded("timervalue", argument.get("timervalue"), 0..=i32::MAX.into())?;
    Ok(Duration::from_secs(value.unsigned_abs()))
}

/// The switch knows no extension, so it must refuse those that may not be ignored.
pub(super) fn check_extensions(argument: &Value) -> Result<(), Refusal> {
    let extensions = argument.get("extensions").and_then(Value::as_list).unwrap_or_default();
    if extensions.iter().any(|extension| extension.get("criticality") == Some(&"abort".into())) {
        return Err(
            Objection::UnexpectedParameter.because("extensions has an unknown one with criticality abort")
        );
    }
    Ok(())
}
