//! When each call is due, whether or not the earlier ones were on time.

use std::str::FromStr;
use std::time::{Duration, Instant};

const RATES: std::ops::RangeInclusive<f64> = 0.001..=10_000_000.0;
/// How long after the end of the duration a call that was due within it is still started.
const OVERTIME: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    PerSecond(f64),
    /// As fast as the limit lets it.
    Max,
}

/// The load that the user asks for.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub rate: Rate,
    /// The time in which the rate rises from nothing.
    pub ramp: Duration,
    pub calls: Option<u64>,
    pub duration: Option<Duration>,
    /// The most calls that are open at once.
    pub limit: usize,
}

pub(super) struct Schedule {
    pub(super) load: Load,
    /// Moved on by the time for which the link is down.
    pub(super) origin: Instant,
}

impl FromStr for Rate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse::<f64>() {
            _ if text == "max" => Ok(Self::Max),
            Ok(0.0) => Ok(Self::Max),
            Ok(rate) if RATES.contains(&rate) => Ok(Self::PerSecond(rate)),
            _ => Err(format!("write {} to {} calls a second, or max", RATES.start(), RATES.end())),
        }
    }
}

impl Schedule {
    /// When the call after the first `started` is due, if there is to be one.
    pub(super) fn due(&self, started: u64, now: Instant) -> Option<Instant> {
        let due = match self.load.rate {
            Rate::Max => now,
            Rate::PerSecond(rate) => {
                let (unramped, ramp) = (started as f64 / rate, self.load.ramp.as_secs_f64());
                let seconds = if unramped < ramp / 2.0 {
                    (2.0 * unramped * ramp).sqrt()
                } else {
                    unramped + ramp / 2.0
                };
                self.origin + Duration::from_secs_f64(seconds)
            }
        };
        let is_in_time = |duration| due < self.origin + duration && now < self.origin + duration + OVERTIME;
        let is_wanted = self.load.calls.is_none_or(|calls| started < calls);
        (is_wanted && self.load.duration.is_none_or(is_in_time)).then_some(due)
    }

    /// How many calls that are due by `now` are not among the first `started`.
    pub(super) fn behind(&self, started: u64, now: Instant) -> u64 {
        let Rate::PerSecond(rate) = self.load.rate else { return 0 };
        let elapsed = now.saturating_duration_since(self.origin);
        let seconds = self.load.duration.map_or(elapsed, |duration| duration.min(elapsed)).as_secs_f64();
        let ramp = self.load.ramp.as_secs_f64();
        let unramped = if seconds < ramp { seconds * seconds / ramp / 2.0 } else { seconds - ramp / 2.0 };
        ((unramped * rate) as u64).min(self.load.calls.unwrap_or(u64::MAX)).saturating_sub(started)
    }
}
