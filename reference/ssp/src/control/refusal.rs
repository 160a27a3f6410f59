//! Why an operation is not carried out.

use std::ops::RangeInclusive;
use std::time::Duration;

use inbench_notation::{Map, Value, map};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    /// Not an operation that an SCF may invoke in this dialogue.
    Misdirected,
    /// The switch does not do this, or not a second time at once.
    Unsupported,
    OutOfSequence,
    MissingParameter,
    OutOfRange,
    UnexpectedDataValue,
    UnexpectedParameter,
    UnknownLeg,
    UnknownCallSegment,
    UnavailableResource,
    Canceled,
    CancelFailed(i8),
    TemporaryConnectionFailed,
    ImproperCallerResponse,
}

impl Refusal {
    /// The errors that can say it, best first. The operation's own list decides among them.
    pub(super) fn errors(self) -> &'static [&'static str] {
        match self {
            Self::Misdirected => &[],
            Self::Unsupported => &["taskRefused", "systemFailure"],
            Self::OutOfSequence => &["unexpectedComponentSequence", "taskRefused"],
            Self::MissingParameter => &["missingParameter"],
            Self::OutOfRange => &["parameterOutOfRange", "unexpectedDataValue"],
            Self::UnexpectedDataValue => &["unexpectedDataValue"],
            Self::UnexpectedParameter => &["unexpectedParameter"],
            Self::UnknownLeg => &["unknownLegID", "unexpectedDataValue"],
            Self::UnknownCallSegment => &["unknownCSID", "unexpectedDataValue", "taskRefused"],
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

/// A number from the SCF. Reading is tolerant, so its range has not been checked yet.
pub(crate) fn bounded(value: Option<&Value>, range: RangeInclusive<i64>) -> Result<i64, Refusal> {
    let number = value.ok_or(Refusal::MissingParameter)?.as_int().ok_or(Refusal::UnexpectedDataValue)?;
    range.contains(&number).then_some(number).ok_or(Refusal::OutOfRange)
}

/// An optional number of seconds from the SCF.
pub(crate) fn seconds(
    value: Option<&Value>,
    range: RangeInclusive<i64>,
) -> Result<Option<Duration>, Refusal> {
    value.map(|_| bounded(value, range).map(|it| Duration::from_secs(it.unsigned_abs()))).transpose()
}

/// The new value of Tssf in ResetTimer or ResetTimerSMS.
pub(crate) fn timer_value(argument: &Map) -> Result<Duration, Refusal> {
    seconds(argument.get("timervalue"), 0..=i32::MAX.into())?.ok_or(Refusal::MissingParameter)
}

/// The switch knows no extension, so it must refuse those that may not be ignored.
pub(super) fn check_extensions(argument: &Value) -> Result<(), Refusal> {
    let extensions = argument.get("extensions").and_then(Value::as_list).unwrap_or_default();
    let is_critical = |extension: &Value| extension.get("criticality") == Some(&"abort".into());
    if extensions.iter().any(is_critical) { Err(Refusal::UnexpectedParameter) } else { Ok(()) }
}
