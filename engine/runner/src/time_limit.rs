//! How long the script of a case may go on.

use std::time::{Duration, Instant};

use inbench_lab::Seconds;

/// A case may wait this long once, as for a timer of the switch, on top of the lab's limit.
const MAX_LONG_WAIT: Duration = Duration::from_secs(86_400);
/// On virtual time, waits of no length would never reach the limit.
const MAX_WAITS: u32 = 1_000_000;

pub(super) struct TimeLimit {
    started: Instant,
    allowed: Seconds,
    longest_wait: Duration,
    waits: u32,
}

impl TimeLimit {
    pub(super) fn new(started: Instant, allowed: Seconds) -> Self {
        Self { started, allowed, longest_wait: Duration::ZERO, waits: 0 }
    }

    /// When to wake a script that asks to wait until `deadline`, or for ever.
    pub(super) fn wait(&mut self, now: Instant, deadline: Option<Instant>) -> Instant {
        self.waits += 1;
        let Some(deadline) = deadline else { return self.end() };
        self.longest_wait = self.longest_wait.max(deadline.saturating_duration_since(now)).min(MAX_LONG_WAIT);
        deadline.min(self.end())
    }

    /// Why the script may not go on, if it may not.
    pub(super) fn check(&self, now: Instant) -> Result<(), String> {
        if now >= self.end() {
            return Err(format!(
                "the case has not ended within {}; timers.case sets that limit",
                self.allowed
            ));
        }
        if self.waits > MAX_WAITS {
            return Err(format!("the case has not ended after {MAX_WAITS} waits, which is its limit"));
        }
        Ok(())
    }

    fn end(&self) -> Instant {
        self.started + self.allowed.duration() + self.longest_wait
    }
}
