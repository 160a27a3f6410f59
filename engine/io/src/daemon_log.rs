//! The log of a command that serves: through `tracing`, with times and levels. A thread of its own writes it, so
//! that a slow reader or a full disk never holds up a call.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use inbench_notation::{Value, printable};
use tracing::Level;

use crate::hangup::Hangups;
use crate::outcome::{Failure, Result};
use crate::spool::Spool;

/// What the user has asked for, by `print` or `--trace`, has an allowance apart from what a peer can provoke.
static ASKED_FOR: Allowance = Allowance::new(10_000);
/// Errors, warnings and the rest, so that a flood of one cannot hide the others.
static OTHERS: [Allowance; 3] = [const { Allowance::new(200) }; 3];
static LINES: Spool<Vec<u8>> = Spool::new(4 << 20);
static LOST: AtomicU64 = AtomicU64::new(0);
static LOST_AND_SAID: AtomicU64 = AtomicU64::new(0);
static SETTINGS: OnceLock<Settings> = OnceLock::new();

const SECOND: Duration = Duration::from_secs(1);
/// How long the last lines may take to leave.
const CLOSING_TIME: Duration = Duration::from_secs(2);

pub struct Settings {
    pub level: Level,
    pub is_json: bool,
    /// With none it is stderr.
    pub file: Option<PathBuf>,
    /// With none, all dialogues are followed.
    pub follows: Option<Follows>,
}

/// Whether the dialogue that has this message is one whose script's prints are logged.
pub type Follows = Box<dyn Fn(&Value) -> bool + Send + Sync>;

/// The dialogue that lines are about.
#[derive(Clone, Copy)]
pub struct Subject {
    pub dialogue: u32,
    pub is_followed: bool,
}

thread_local! {
    static SUBJECT: Cell<Option<Subject>> = const { Cell::new(None) };
}

struct Allowance {
    lines_a_second: u32,
    used: AtomicU32,
}

impl Allowance {
    const fn new(lines_a_second: u32) -> Self {
        Self { lines_a_second, used: AtomicU32::new(0) }
    }

    fn take(&self) -> bool {
        let has_room = self.used.load(Ordering::Relaxed) < self.lines_a_second;
        if has_room {
            self.used.fetch_add(1, Ordering::Relaxed);
        } else {
            LOST.fetch_add(1, Ordering::Relaxed);
        }
        has_room
    }
}

/// From now on, all of [`log`](crate::log) goes this way.
pub fn start(settings: Settings) -> Result<()> {
    let file = settings.file.as_deref().map(LogFile::open).transpose()?;
    let format = tracing_subscriber::fmt().with_target(false).with_writer(|| Queue);
    let installed = if settings.is_json {
        let format = format.json().flatten_event(true).with_current_span(false).with_span_list(false);
        tracing::subscriber::set_global_default(format.finish())
    } else {
        tracing::subscriber::set_global_default(format.finish())
    };
    installed.map_err(Failure::undecided)?;
    SETTINGS.get_or_init(|| settings);
    std::thread::spawn(move || write_lines(file));
    // Apart from the writer, which may be stuck.
    std::thread::spawn(|| {
        loop {
            std::thread::sleep(SECOND);
            ASKED_FOR.used.store(0, Ordering::Relaxed);
            for allowance in &OTHERS {
                allowance.used.store(0, Ordering::Relaxed);
            }
        }
    });
    Ok(())
}

pub(crate) fn is_on() -> bool {
    SETTINGS.get().is_some()
}

pub(crate) fn has_stderr() -> bool {
    SETTINGS.get().is_some_and(|settings| settings.file.is_none())
}

/// Gives the last lines their time to leave, before the process ends.
pub fn finish() {
    if is_on() && LINES.wait_until_done(CLOSING_TIME) && say_what_is_lost() {
        LINES.wait_until_done(CLOSING_TIME);
    }
}

/// The lines that were beyond a limit, or could not be written.
pub fn lines_lost() -> u64 {
    LOST.load(Ordering::Relaxed)
}

/// What picks the dialogues that are followed, unless all are.
pub fn follows() -> Option<&'static Follows> {
    SETTINGS.get()?.follows.as_ref()
}

/// What this thread logs from now on is about that dialogue, or about none.
#[inline]
pub fn set_subject(subject: Option<Subject>) {
    SUBJECT.set(subject);
}

/// A line of `--trace`. It was asked for by name, so no level holds it back.
pub fn trace(line: &str) {
    if ASKED_FOR.take() {
        emit(Level::INFO, &printable(line));
    }
}

/// Logs one line, unless it is not wanted or this second has had too many.
pub(crate) fn line(level: Level, text: impl Display) {
    let allowance = match (level, SUBJECT.get()) {
        (Level::ERROR, _) => &OTHERS[0],
        (Level::WARN, _) => &OTHERS[1],
        (_, None) => &OTHERS[2],
        (_, Some(subject)) if subject.is_followed => &ASKED_FOR,
        (_, Some(_)) => return,
    };
    if is_wanted(level) && allowance.take() {
        emit(level, &printable(&text.to_string()));
    }
}

/// Logs text that is already safe, however many lines came before.
pub(crate) fn block(level: Level, text: &str) {
    if is_wanted(level) {
        emit(level, text);
    }
}

fn is_wanted(level: Level) -> bool {
    SETTINGS.get().is_some_and(|settings| level <= settings.level)
}

fn emit(level: Level, text: &str) {
    let dialogue = SUBJECT.get().map(|subject| tracing::field::display(format!("{:08x}", subject.dialogue)));
    match level {
        Level::ERROR => tracing::error!(dialogue, "{text}"),
        Level::WARN => tracing::warn!(dialogue, "{text}"),
        _ => tracing::info!(dialogue, "{text}"),
    }
}

/// Gives whether there was anything to say.
fn say_what_is_lost() -> bool {
    let lost = lines_lost();
    let new = lost.saturating_sub(LOST_AND_SAID.fetch_max(lost, Ordering::Relaxed));
    if new > 0 {
        emit(Level::WARN, &format!("({new} more lines were left out)"));
    }
    new > 0
}

/// The subscriber writes each event in one piece.
struct Queue;

impl Write for Queue {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        if !LINES.push(event.to_vec(), event.len()) {
            LOST.fetch_add(1, Ordering::Relaxed);
        }
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_lines(mut file: Option<LogFile>) {
    let mut last_said = Instant::now();
    loop {
        let lines = LINES.take(SECOND);
        if let Some(file) = &mut file {
            file.reopen_if_asked();
        }
        // Now the queue has room for it. Into a file that fails, it would be lost too.
        if last_said.elapsed() >= SECOND && file.as_ref().is_none_or(|file| !file.is_failing) {
            last_said = Instant::now();
            say_what_is_lost();
        }
        if lines.is_empty() {
            continue;
        }
        let is_written = match &mut file {
            Some(file) => file.write(&lines.concat()),
            None => io::stderr().write_all(&lines.concat()).is_ok(),
        };
        if !is_written {
            LOST.fetch_add(lines.len() as u64, Ordering::Relaxed);
            // The notice of this loss can be lost in turn, and must not feed itself.
            if file.is_none() {
                LOST_AND_SAID.fetch_add(lines.len() as u64, Ordering::Relaxed);
            }
        }
    }
}

struct LogFile {
    path: PathBuf,
    file: File,
    hangups: Hangups,
    is_failing: bool,
}

impl LogFile {
    fn open(path: &Path) -> Result<Self> {
        let file = Self::append_to(path).map_err(|error| Failure::file(path, error))?;
        Ok(Self { path: path.to_owned(), file, hangups: Hangups::from_now(), is_failing: false })
    }

    fn append_to(path: &Path) -> io::Result<File> {
        File::options().create(true).append(true).open(path)
    }

    fn reopen_if_asked(&mut self) {
        if self.hangups.has_come() {
            match Self::append_to(&self.path) {
                Ok(file) => self.file = file,
                Err(error) => self.complain("cannot be reopened, so the log goes on in the old file", &error),
            }
        }
    }

    fn write(&mut self, lines: &[u8]) -> bool {
        let length = self.file.metadata().map(|file| file.len());
        let outcome = self.file.write_all(lines);
        if let Err(error) = &outcome {
            // Half a line would spoil the next. A device has nothing to take back.
            let _ = length.and_then(|length| self.file.set_len(length));
            if !self.is_failing {
                self.complain("cannot be written; calls go on, and lines are lost until it can", error);
            }
        }
        self.is_failing = outcome.is_err();
        outcome.is_ok()
    }

    fn complain(&self, trouble: &str, error: &io::Error) {
        let _ = writeln!(io::stderr(), "error: the log {} {trouble}: {error}", self.path.display());
    }
}
