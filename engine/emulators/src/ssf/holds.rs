//! Tells why a call starts late: it waited for room, or the SSF itself could not keep up.

use std::time::{Duration, Instant};

use super::assessment::Bottleneck;

#[derive(Default)]
pub(super) struct Holds {
    /// Why there was no room after the latest start.
    pub(super) full: Option<Bottleneck>,
    /// When there was last room again, and what had filled it.
    lifted: Option<(Instant, Bottleneck)>,
}

impl Holds {
    /// For a call that starts `now`: its delay through the SSF itself, and that through `--limit`.
    pub(super) fn delays(&mut self, due: Instant, now: Instant) -> (Duration, Duration) {
        if let Some(bottleneck) = self.full.take() {
            self.lifted = Some((now, bottleneck));
        }
        match self.lifted {
            Some((lifted, Bottleneck::OpenCalls)) if due < lifted => (now - lifted, lifted - due),
            Some((lifted, _)) if due < lifted => (now - lifted, Duration::ZERO),
            _ => (now - due, Duration::ZERO),
        }
    }
}
