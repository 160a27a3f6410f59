//! `record { … }`: call records. Like the log, they have one destination for the whole process.
//!
//! A record is handed to the operating system before `record` returns, so none waits in a queue that could
//! overflow or die with the process.

mod csv_rows;
mod fields;
mod file;

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_lua::raise;

use file::RecordFile;

/// How often the log says that records are still being lost.
const REMINDER: Duration = Duration::from_secs(60);
/// How soon it may say so after it has said that they are written again.
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);

static RECORDS: Mutex<Records> =
    Mutex::new(Records { file: None, last_warning: None, is_losing: false, has_untold_loss: false });
static WRITTEN: AtomicU64 = AtomicU64::new(0);
static LOST: AtomicU64 = AtomicU64::new(0);

struct Records {
    file: Option<RecordFile>,
    last_warning: Option<Instant>,
    /// The log's last word is that records are lost.
    is_losing: bool,
    /// One was lost too soon after that word to be logged.
    has_untold_loss: bool,
}

fn records() -> MutexGuard<'static, Records> {
    RECORDS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Appends records to this file from now on.
pub fn open(path: &Path) -> Result<()> {
    records().file = Some(RecordFile::open(path).map_err(|error| Failure::file(path, error))?);
    Ok(())
}

/// Opens the file by its name again, since it may have been moved away. Any thread may call this at any time,
/// and it does nothing if no file was named.
pub fn reopen() {
    if let Some(file) = &mut records().file
        && let Err(error) = file.reopen()
    {
        let path = file.path().display();
        log::error(format_args!("{path} cannot be opened again, so records go on to the old file: {error}"));
    }
}

pub fn written() -> u64 {
    WRITTEN.load(Ordering::Relaxed)
}

pub fn lost() -> u64 {
    LOST.load(Ordering::Relaxed)
}

/// Logs the totals, if there is anything to tell.
pub fn log_totals() {
    if records().file.is_some() || lost() > 0 {
        log::block(format_args!("records: {} written, {} lost", written(), lost()));
    }
}

/// Gives the script `true`, or `nil` and why the record is lost. `now` may be virtual, and so ahead of the clock.
pub(super) fn record(now: Instant, table: &mlua::Value) -> mlua::Result<(Option<bool>, Option<String>)> {
    let time = SystemTime::now() + now.saturating_duration_since(Instant::now());
    let fields = fields::of(table, time).map_err(|error| {
        LOST.fetch_add(1, Ordering::Relaxed);
        raise(format!("record: {error}"))
    })?;
    let mut records = records();
    let outcome = match &mut records.file {
        Some(file) => file.append(&fields).map_err(|error| format!("{}: {error}", file.path().display())),
        None => Err("name a file for them with --records, or in `inbench ssf` with --scp-records".to_owned()),
    };
    records.count(&outcome);
    Ok((outcome.is_ok().then_some(true), outcome.err()))
}

impl Records {
    /// A disk that is full only now and then must not flood the log either.
    fn count(&mut self, outcome: &Result<(), String>) {
        let pause = if self.is_losing { REMINDER } else { SHORTEST_PAUSE };
        let may_warn = || self.last_warning.is_none_or(|time| time.elapsed() >= pause);
        match outcome {
            Ok(()) => {
                WRITTEN.fetch_add(1, Ordering::Relaxed);
                if self.is_losing || (self.has_untold_loss && may_warn()) {
                    self.last_warning = Some(Instant::now());
                    (self.is_losing, self.has_untold_loss) = (false, false);
                    log::block(format_args!("records are written again; {} lost so far", lost()));
                }
            }
            Err(cause) => {
                let lost = LOST.fetch_add(1, Ordering::Relaxed) + 1;
                self.has_untold_loss = !may_warn();
                if !self.has_untold_loss {
                    (self.last_warning, self.is_losing) = (Some(Instant::now()), true);
                    log::error(format_args!(
                        "records are being lost ({lost} so far), and calls go on: {cause}"
                    ));
                }
            }
        }
    }
}
