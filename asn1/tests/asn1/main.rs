//! Tolerant reading and checked writing, shown on types of CAP with their octet strings left closed.

mod limits;
mod reading;
mod writing;

use inbench_asn1::Codec;
use inbench_asn1::modules::{CAP2, CAP4};
use inbench_asn1::schema::{Module, Type};
use inbench_notation::{Reading, Value, hex};

/// A type in one version.
#[derive(Clone, Copy)]
struct Subject(&'static Module, &'static str);

/// `{ timerID [0] ENUMERATED DEFAULT, timervalue [1] INTEGER, extensions [2], callSegmentID [3], ... }`
const RESET_TIMER: Subject = Subject(&CAP4, "ResetTimerArg");
/// The same, without `callSegmentID`.
const OLD_RESET_TIMER: Subject = Subject(&CAP2, "ResetTimerArg");
const APPLY_CHARGING: Subject = Subject(&CAP4, "ApplyChargingArg");
const CANCEL: Subject = Subject(&CAP4, "CancelArg");
const CONNECT: Subject = Subject(&CAP4, "ConnectArg");
const EVENT_REPORT: Subject = Subject(&CAP4, "EventReportBCSMArg");
const OLD_EVENT_REPORT: Subject = Subject(&CAP2, "EventReportBCSMArg");
const ATTEMPT_RESULT: Subject = Subject(&CAP4, "InitiateCallAttemptRes");

impl Subject {
    fn codec(self) -> Codec {
        Codec { module: self.0, formats: |_| None }
    }

    fn ty(self) -> &'static Type {
        self.0.get(self.1).unwrap()
    }

    fn read(self, text: &str) -> Reading {
        self.codec().read(self.ty(), &bytes(text)).unwrap()
    }

    /// The bytes, or the message of the error.
    fn write(self, value: &Value) -> Result<Vec<u8>, String> {
        self.codec().write(self.ty(), value).map_err(|error| error.to_string())
    }
}

fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text).unwrap()
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}
