//! Lines on stderr. Text from peers and scripts cannot steer the terminal, nor flood it.
//!
//! In a command that serves, they go to the [`daemon_log`] instead.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use inbench_notation::printable;
use indicatif::ProgressBar;
pub use tracing::Level;

use crate::daemon_log;

const LINES_A_SECOND: u32 = 200;

#[derive(Default)]
struct Log {
    second_began: Option<Instant>,
    lines: u32,
    bar: Option<ProgressBar>,
    is_muted: bool,
}

thread_local! {
    static LOG: RefCell<Log> = RefCell::default();
}

/// Logs one line, unless this second has had too many.
pub fn line(text: impl Display) {
    line_at(Level::INFO, text);
}

/// The same, for something that has gone wrong with a message, a dialogue or a link.
pub fn warn(text: impl Display) {
    line_at(Level::WARN, text);
}

/// The same, at any level. Only a daemon's log shows levels.
pub fn line_at(level: Level, text: impl Display) {
    if LOG.with_borrow(|log| log.is_muted) {
        return;
    }
    if daemon_log::is_on() {
        return daemon_log::line(level, text);
    }
    let (left_out, lines) = LOG.with_borrow_mut(|log| {
        let mut left_out = 0;
        if log.second_began.is_none_or(|began| began.elapsed() > Duration::from_secs(1)) {
            left_out = std::mem::take(&mut log.lines).saturating_sub(LINES_A_SECOND);
            log.second_began = Some(Instant::now());
        }
        log.lines += 1;
        (left_out, log.lines)
    });
    if left_out > 0 {
        block(format_args!("({left_out} more lines were left out)"));
    }
    if lines <= LINES_A_SECOND {
        block(printable(&text.to_string()));
    }
}

/// Drops what goes to [`line`] meanwhile, for a built-in peer that is given faults on purpose.
pub fn muted<T>(work: impl FnOnce() -> T) -> T {
    LOG.with_borrow_mut(|log| log.is_muted = true);
    let outcome = work();
    LOG.with_borrow_mut(|log| log.is_muted = false);
    outcome
}

/// Logs text that may have several lines, however many came before.
pub fn block(text: impl Display) {
    block_at(Level::INFO, text);
}

/// The same, for something that the user has to mend.
pub fn error(text: impl Display) {
    block_at(Level::ERROR, text);
}

pub fn block_at(level: Level, text: impl Display) {
    if daemon_log::is_on() {
        return daemon_log::block(level, safe_lines(text).trim_end());
    }
    to_stderr(text);
}

/// Says why the command ends. Whoever started a daemon sees it, wherever its log goes.
pub(crate) fn failure(message: &str) {
    if daemon_log::is_on() {
        error(message);
    }
    if !daemon_log::has_stderr() {
        to_stderr(format_args!("error: {message}"));
    }
}

fn to_stderr(text: impl Display) {
    // There is nowhere to report a closed stderr.
    let _ = beside_bar(|| io::stderr().write_all(safe_lines(text).as_bytes()));
}

/// Prints a result on stdout.
pub fn result(text: impl Display) -> io::Result<()> {
    beside_bar(|| io::stdout().write_all(safe_lines(text).as_bytes()))
}

/// Keeps lines clear of a progress bar from now on.
pub fn make_room_for(bar: &ProgressBar) {
    LOG.with_borrow_mut(|log| log.bar = Some(bar.clone()));
}

fn safe_lines(text: impl Display) -> String {
    text.to_string().split('\n').map(|line| format!("{}\n", printable(line))).collect()
}

fn beside_bar<T>(write: impl FnOnce() -> T) -> T {
    match LOG.with_borrow(|log| log.bar.clone()) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}
