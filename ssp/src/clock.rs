//! Time stamps and durations as operations carry them.

use std::time::{Duration, Instant, SystemTime};

const SECONDS_A_DAY: u64 = 86_400;

/// The Gregorian date and the time in UTC, as `2024-05-17T14:30:00`.
pub(crate) fn time_stamp(time: SystemTime) -> String {
    let seconds = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs();
    let (year, month, day) = date(seconds / SECONDS_A_DAY);
    let (hour, minute, second) = (seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
}

fn date(mut days: u64) -> (u64, u64, u64) {
    let leap_day = |year: u64| year.is_multiple_of(if year.is_multiple_of(100) { 400 } else { 4 });
    let mut year = 1970;
    while let Some(rest) = days.checked_sub(365 + u64::from(leap_day(year))) {
        (year, days) = (year + 1, rest);
    }
    let mut month = 1;
    for length in [31, 28 + u64::from(leap_day(year)), 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        let Some(rest) = days.checked_sub(length) else { break };
        (month, days) = (month + 1, rest);
    }
    (year, month, days + 1)
}

pub(crate) const TENTH: Duration = Duration::from_millis(100);

/// The whole `unit`s between two times, up to `max`.
pub(crate) fn count(unit: Duration, from: Instant, to: Instant, max: u32) -> u32 {
    (to.saturating_duration_since(from).as_nanos() / unit.as_nanos()).min(max.into()) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_stamps_know_leap_years() {
        let stamp = |seconds| time_stamp(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds));
        assert_eq!(stamp(951_868_799), "2000-02-29T23:59:59");
        assert_eq!(stamp(1_735_689_599), "2024-12-31T23:59:59");
        assert_eq!(stamp(4_107_542_400), "2100-03-01T00:00:00");
    }
}
