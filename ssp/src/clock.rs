//! Time stamps and durations as operations carry them.

use std::time::{Duration, Instant};

use chrono::DateTime;

pub(crate) const TENTH: Duration = Duration::from_millis(100);

/// The date and the time in UTC so many seconds after 1970, as `2024-05-17T14:30:00`.
pub(crate) fn time_stamp(seconds: u64) -> String {
    format!("{:?}", DateTime::from_timestamp(seconds.cast_signed(), 0).unwrap_or_default().naive_utc())
}

/// The whole `unit`s between two times, up to `max`.
pub(crate) fn count(unit: Duration, from: Instant, to: Instant, max: u32) -> u32 {
    (to.saturating_duration_since(from).as_nanos() / unit.as_nanos()).min(max.into()) as u32
}
