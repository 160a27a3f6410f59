//! Notices when a service's files change, or SIGHUP asks for them to be read again.

use std::time::{Duration, Instant};

use inbench_io::hangup::Hangups;
use inbench_lua::FileVersion;

const INTERVAL: Duration = Duration::from_millis(500);

pub(super) struct Watch {
    loaded: Vec<FileVersion>,
    last_seen: Vec<FileVersion>,
    next_look: Instant,
    hangups: Hangups,
}

impl Watch {
    pub(super) fn new(now: Instant, loaded: Vec<FileVersion>) -> Self {
        Self { last_seen: loaded.clone(), loaded, next_look: now + INTERVAL, hangups: Hangups::from_now() }
    }

    pub(super) fn next_look(&self) -> Instant {
        self.next_look
    }

    /// A change counts once the files have stayed the same for an interval, so that none is half written.
    pub(super) fn has_changed(&mut self, now: Instant) -> bool {
        if now < self.next_look {
            return false;
        }
        self.next_look = now + INTERVAL;
        let seen: Vec<_> = self.loaded.iter().map(|file| FileVersion::of(&file.path)).collect();
        let is_settled = seen == self.last_seen;
        self.last_seen = seen;
        self.hangups.has_come() || is_settled && self.last_seen != self.loaded
    }
}
