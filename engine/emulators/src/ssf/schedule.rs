//! When each call is due, whether or not the earlier ones were on time.

use std::str::FromStr;
use std::time::{Duration, Instant};

const RATES: std::ops::RangeInclusive<f64> = 0.001..=10_000_000.0;
/// How long after the end of the duration a call that was due within it is still started.
const OVERTIME: Duration = Duration::from_secs(1);
/// So many Poisson arrivals that are overdue are counted one by one, and any further ones by their mean.
const MAX_COUNTED: u64 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    PerSecond(f64),
    /// As fast as the limit lets it.
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrivals {
    Even,
    /// Each call comes regardless of the others, as from many subscribers.
    Poisson {
        seed: u32,
    },
}

/// The load that the user asks for.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub rate: Rate,
    pub arrivals: Arrivals,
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
    pub(super) started: u64,
    next: Arrival,
}

/// When a call would be due at a steady rate of one a second.
#[derive(Clone)]
struct Arrival {
    position: f64,
    random: Option<fastrand::Rng>,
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

impl Arrival {
    fn advance(&mut self) {
        self.position += self.random.as_mut().map_or(1.0, |random| -(1.0 - random.f64()).ln());
    }
}

impl Schedule {
    pub(super) fn new(load: Load, origin: Instant) -> Self {
        let mut next = Arrival { position: 0.0, random: None };
        if let Arrivals::Poisson { seed } = load.arrivals {
            next.random = Some(fastrand::Rng::with_seed(seed.into()));
            next.advance();
        }
        Self { load, origin, started: 0, next }
    }

    /// When the next call is due, if there is to be one.
    pub(super) fn due(&self, now: Instant) -> Option<Instant> {
        let due = match self.load.rate {
            Rate::Max => now,
            Rate::PerSecond(rate) => self.origin + Duration::from_secs_f64(self.seconds_to_next(rate)),
        };
        let is_in_time = |duration| due < self.origin + duration && now < self.origin + duration + OVERTIME;
        let is_wanted = self.load.calls.is_none_or(|calls| self.started < calls);
        (is_wanted && self.load.duration.is_none_or(is_in_time)).then_some(due)
    }

    /// The next call has started.
    pub(super) fn advance(&mut self) {
        self.started += 1;
        self.next.advance();
    }

    /// How many calls that are due by `now` have not started.
    pub(super) fn behind(&self, now: Instant) -> u64 {
        let Rate::PerSecond(rate) = self.load.rate else { return 0 };
        let (seconds, ramp) = (self.seconds_by(now), self.load.ramp.as_secs_f64());
        let unramped = if seconds < ramp { seconds * seconds / ramp / 2.0 } else { seconds - ramp / 2.0 };
        let (reached, mut next, mut counted) = (unramped * rate, self.next.clone(), 0);
        while next.random.is_some() && next.position < reached && counted < MAX_COUNTED {
            next.advance();
            counted += 1;
        }
        let left = self.load.calls.map_or(u64::MAX, |calls| calls - self.started);
        (counted + (reached - next.position) as u64).min(left)
    }

    /// The seconds over which calls were due, in a run that was `stopped` or else went to its end.
    pub(super) fn planned(&self, stopped: Option<Instant>) -> Option<f64> {
        let Rate::PerSecond(rate) = self.load.rate else { return None };
        let ends = [
            stopped.map(|time| self.seconds_by(time)),
            self.load.duration.map(|it| it.as_secs_f64()),
            (self.load.calls == Some(self.started)).then(|| self.seconds_to_next(rate)),
        ];
        ends.into_iter().flatten().reduce(f64::min)
    }

    fn seconds_by(&self, now: Instant) -> f64 {
        let elapsed = now.saturating_duration_since(self.origin);
        self.load.duration.map_or(elapsed, |duration| duration.min(elapsed)).as_secs_f64()
    }

    fn seconds_to_next(&self, rate: f64) -> f64 {
        let (unramped, ramp) = (self.next.position / rate, self.load.ramp.as_secs_f64());
        if unramped < ramp / 2.0 { (2.0 * unramped * ramp).sqrt() } else { unramped + ramp / 2.0 }
    }
}
