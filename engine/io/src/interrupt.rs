//! Ctrl-C and SIGTERM. The first asks the command to clear up; the second ends the process. A [`drain`] takes
//! one more, before these.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Notify;

use crate::outcome::Status;
use crate::{daemon_log, drain, hangup, log};

static PENDING: AtomicBool = AtomicBool::new(false);
static HAS_COME: AtomicBool = AtomicBool::new(false);
static WAITERS: Notify = Notify::const_new();

/// Catches the signals from now on. Where that is not possible, they end the process as usual.
pub fn catch() {
    let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
    if hangup::means_stop() {
        kinds.push(SignalKind::hangup());
    }
    static CATCH: Once = Once::new();
    CATCH.call_once(|| on_signals(&kinds, ask_to_stop));
}

fn ask_to_stop() {
    if has_come() {
        end_at_once();
    }
    if !drain::begin() {
        let next = if drain::has_begun() { "third" } else { "second" };
        log::block(format_args!("stopping; a {next} Ctrl-C ends at once"));
        stop();
    }
}

pub(crate) fn stop() {
    if !HAS_COME.swap(true, Ordering::Relaxed) {
        PENDING.store(true, Ordering::Relaxed);
        WAITERS.notify_one();
    }
}

/// Ends the process with no clearing up.
pub fn end_at_once() -> ! {
    daemon_log::finish();
    std::process::exit(Status::Undecided as i32)
}

/// Handles signals on a thread of their own, which works when all others are stuck.
pub(crate) fn on_signals(kinds: &[SignalKind], handle: fn()) {
    let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_io().build() else { return };
    for kind in kinds {
        if let Ok(mut signals) = runtime.block_on(async { signal(*kind) }) {
            runtime.spawn(async move {
                while signals.recv().await.is_some() {
                    handle();
                }
            });
        }
    }
    std::thread::spawn(move || runtime.block_on(std::future::pending::<()>()));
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
