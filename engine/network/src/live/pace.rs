//! Tells when traffic is so dense that a node should not sleep between messages.
//!
//! The timer has steps of a millisecond, and the core of a virtual machine can take several more to wake.
//! Both would show in the latency as if they were the peer's.

use std::time::{Duration, Instant};

/// So many messages within `WINDOW` are dense: 10,000 a second.
const MESSAGES: u32 = 100;
const WINDOW: Duration = Duration::from_millis(10);
/// Longer than `WINDOW`, so that steady traffic leaves no gaps.
const AWAKE: Duration = Duration::from_millis(20);

pub(super) struct Pace {
    sent: u32,
    since: Instant,
    awake_until: Instant,
}

impl Pace {
    pub(super) fn new(now: Instant) -> Self {
        Self { sent: 0, since: now, awake_until: now }
    }

    pub(super) fn count_sent(&mut self, now: Instant) {
        self.sent += 1;
        if self.sent == MESSAGES {
            if now.duration_since(self.since) <= WINDOW {
                self.awake_until = now + AWAKE;
            }
            (self.sent, self.since) = (0, now);
        }
    }

    pub(super) fn is_dense(&self, now: Instant) -> bool {
        now < self.awake_until
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_stays_awake_only_while_it_sends_ten_thousand_a_second() {
        let mut now = Instant::now();
        let mut pace = Pace::new(now);
        let mut awake_for = |micros_apart| {
            let mut is_awake_after = |_: &u32| {
                now += Duration::from_micros(micros_apart);
                pace.count_sent(now);
                pace.is_dense(now)
            };
            (0..1000).filter(&mut is_awake_after).count()
        };
        assert_eq!([101, 100, 100, 1000, 1000].map(&mut awake_for), [0, 901, 1000, 19, 0]);
    }
}
