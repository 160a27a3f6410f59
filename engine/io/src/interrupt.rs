//! Ctrl-C and SIGTERM. The first asks the command to clear up; the second ends the process.

use std::sync::atomic::{AtomicBool, Ordering};

use tokio::sync::Notify;

use crate::log;
use crate::outcome::Status;

static PENDING: AtomicBool = AtomicBool::new(false);
static HAS_COME: AtomicBool = AtomicBool::new(false);
static WAITERS: Notify = Notify::const_new();

/// Catches the signals from now on. Where that is not possible, they end the process as usual.
pub fn catch() {
    let mut is_first = true;
    let _ = ctrlc::set_handler(move || {
        if !std::mem::take(&mut is_first) {
            std::process::exit(Status::Undecided as i32);
        }
        log::line("stopping; a second Ctrl-C ends at once");
        HAS_COME.store(true, Ordering::Relaxed);
        PENDING.store(true, Ordering::Relaxed);
        WAITERS.notify_one();
    });
}

/// Whether a signal has come that was not yet acted on.
pub fn take() -> bool {
    PENDING.swap(false, Ordering::Relaxed)
}

/// Whether a signal has come at all, for a command that runs one node after another.
pub fn has_come() -> bool {
    HAS_COME.load(Ordering::Relaxed)
}

pub async fn wait() {
    while !take() {
        WAITERS.notified().await;
    }
}
