//! Time stamps and durations as operations carry them.

use std::time::{Duration, Instant, SystemTime};

use chrono::DateTime;
use inbench_notation::Value;

pub(crate) const TENTH: Duration = Duration::from_millis(100);

/// A second in UTC, in the forms that all calls of that second need.
#[derive(Debug)]
pub(crate) struct Stamp {
    seconds: u64,
    /// As `2024-05-17T14:30:00`.
    pub(crate) text: String,
    /// CAP's `timeAndTimezone`, encoded.
    pub(crate) with_zone: Option<Value>,
}

impl Stamp {
    /// So many seconds after 1970.
    #[cold]
    pub(crate) fn at(seconds: u64) -> Self {
        let time = DateTime::from_timestamp(seconds.cast_signed(), 0).unwrap_or_default().naive_utc();
        let format = (inbench_cap::CAP4.codec.formats)("timeAndTimezone");
        let with_zone = format.and_then(|it| it.write(&format!("{time:?}+00:00").into()).ok());
        Self { seconds, text: format!("{time:?}"), with_zone: with_zone.map(Value::Hex) }
    }

    pub(crate) fn advance(&mut self, time: SystemTime) {
        let seconds = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs();
        if seconds != self.seconds {
            *self = Self::at(seconds);
        }
    }
}

/// The whole `unit`s between two times, up to `max`.
pub(crate) fn count(unit: Duration, from: Instant, to: Instant, max: u32) -> u32 {
    (to.saturating_duration_since(from).as_nanos() / unit.as_nanos()).min(max.into()) as u32
}
