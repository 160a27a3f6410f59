//! Time, be it real or virtual.

use std::time::{Instant, SystemTime};

/// Gives the time of day for the instants that nodes work with.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub start: Instant,
    pub start_time: SystemTime,
}

impl Clock {
    pub fn start() -> Self {
        Self { start: Instant::now(), start_time: SystemTime::now() }
    }

    /// The same clock, for a node that starts later.
    pub fn starting_at(self, start: Instant) -> Self {
        Self { start, start_time: self.time_of(start) }
    }

    pub fn time_of(self, instant: Instant) -> SystemTime {
        self.start_time + instant.saturating_duration_since(self.start)
    }
}

/// The earliest of some deadlines.
pub fn earliest(deadlines: impl IntoIterator<Item = Option<Instant>>) -> Option<Instant> {
    deadlines.into_iter().flatten().min()
}
