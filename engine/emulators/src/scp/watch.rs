//! Notices when a service's files change.

use std::time::{Duration, Instant};

use inbench_lua::FileVersion;

const INTERVAL: Duration = Duration::from_millis(500);

pub(super) struct Watch {
    loaded: Vec<FileVersion>,
    last_seen: Vec<FileVersion>,
    next_look: Instant,
}

impl Watch {
    /// Nothing if there is nothing to watch.
    pub(super) fn new(now: Instant, loaded: Vec<FileVersion>) -> Option<Self> {
        (!loaded.is_empty()).then(|| Self { last_seen: loaded.clone(), loaded, next_look: now + INTERVAL })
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
        is_settled && self.last_seen != self.loaded
    }
}
