//! SIGHUP, which asks a daemon to read its files again and to reopen those that it writes.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use tokio::signal::unix::SignalKind;

use crate::{interrupt, log};

static IS_CAUGHT: AtomicBool = AtomicBool::new(false);
static COUNT: AtomicU64 = AtomicU64::new(0);

/// From now on SIGHUP does not stop the program.
pub fn catch() {
    IS_CAUGHT.store(true, Ordering::Relaxed);
    // Uncaught, the limit on a file's size would kill the process. Now it fails the write, as a full disk does.
    interrupt::on_signals(&[SignalKind::from_raw(libc::SIGXFSZ)], || {});
    interrupt::on_signals(&[SignalKind::hangup()], || {
        COUNT.fetch_add(1, Ordering::SeqCst);
        log::block("SIGHUP: reloading, and reopening files");
    });
}

/// How many have come.
pub fn count() -> u64 {
    COUNT.load(Ordering::SeqCst)
}

/// It does unless the program is a daemon, or was started by `nohup`.
pub(crate) fn means_stop() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0);
    !IS_CAUGHT.load(Ordering::Relaxed) && ignored & (1 << (libc::SIGHUP - 1)) == 0
}

/// Notices each SIGHUP that comes after it is made.
pub struct Hangups {
    seen: u64,
}

impl Hangups {
    pub fn from_now() -> Self {
        Self { seen: count() }
    }

    /// Whether one has come since this was last asked.
    pub fn has_come(&mut self) -> bool {
        let count = count();
        std::mem::replace(&mut self.seen, count) != count
    }
}
