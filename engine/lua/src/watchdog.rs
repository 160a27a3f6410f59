//! Notices a script that is stuck in a function of Lua's own, such as a string pattern that backtracks.
//!
//! Nothing can interrupt that. But the log can name the script, and a signal can still end the program.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError, Weak};
use std::time::Duration;

use inbench_io::{interrupt, log};

const INTERVAL: Duration = Duration::from_secs(1);
/// Looks are counted, since the clock also runs while the process is suspended.
const LOOKS_UNTIL_STUCK: u32 = 3;

static WATCHED: Mutex<Vec<Watched>> = Mutex::new(Vec::new());

thread_local! {
    static IS_UNWATCHED: Arc<AtomicBool> = Arc::default();
}

/// The signs of life of one Lua state. Only its own thread writes them.
#[derive(Default)]
pub(crate) struct Pulse {
    is_running: AtomicBool,
    beats: AtomicU64,
    script: Mutex<String>,
}

struct Watched {
    pulse: Weak<Pulse>,
    /// That of its thread.
    is_unwatched: Arc<AtomicBool>,
    beats: u64,
    looks_with_no_beat: u32,
}

impl Pulse {
    pub(crate) fn watched() -> Arc<Self> {
        static START: Once = Once::new();
        START.call_once(|| drop(std::thread::spawn(watch)));
        let pulse = Arc::default();
        let is_unwatched = IS_UNWATCHED.with(Arc::clone);
        lock(&WATCHED).push(Watched {
            pulse: Arc::downgrade(&pulse),
            is_unwatched,
            beats: 0,
            looks_with_no_beat: 0,
        });
        pulse
    }

    pub(crate) fn beat(&self) {
        self.beats.store(self.beats.load(Ordering::Relaxed) + 1, Ordering::Relaxed);
    }

    pub(crate) fn during<T>(&self, run: impl FnOnce() -> T) -> T {
        self.beat();
        self.is_running.store(true, Ordering::Relaxed);
        let outcome = run();
        self.is_running.store(false, Ordering::Relaxed);
        outcome
    }

    pub(crate) fn name(&self, script: String) {
        *lock(&self.script) = script;
    }
}

/// For work of the host's own that a script has asked for, and that may rightly take long.
pub fn unwatched<T>(work: impl FnOnce() -> T) -> T {
    IS_UNWATCHED.with(|it| it.store(true, Ordering::Relaxed));
    let outcome = work();
    IS_UNWATCHED.with(|it| it.store(false, Ordering::Relaxed));
    outcome
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn watch() {
    loop {
        std::thread::sleep(INTERVAL);
        lock(&WATCHED)
            .retain_mut(|watched| watched.pulse.upgrade().map(|pulse| watched.look(&pulse)).is_some());
    }
}

impl Watched {
    fn look(&mut self, pulse: &Pulse) {
        let beats = pulse.beats.load(Ordering::Relaxed);
        let is_still = beats == self.beats
            && pulse.is_running.load(Ordering::Relaxed)
            && !self.is_unwatched.load(Ordering::Relaxed);
        if !is_still && self.looks_with_no_beat >= LOOKS_UNTIL_STUCK {
            log::block(format_args!("{}: the script is no longer stuck", lock(&pulse.script)));
        }
        (self.beats, self.looks_with_no_beat) =
            (beats, if is_still { self.looks_with_no_beat + 1 } else { 0 });
        if self.looks_with_no_beat == LOOKS_UNTIL_STUCK {
            log::error(format_args!(
                "{}: the script has been stuck for {LOOKS_UNTIL_STUCK} s in a function that cannot be interrupted, \
                 and its thread serves nothing else; is this a string pattern that backtracks?",
                lock(&pulse.script)
            ));
        }
        if self.looks_with_no_beat >= LOOKS_UNTIL_STUCK && interrupt::has_come() {
            log::error(format_args!("{}: the script is still stuck; ending at once", lock(&pulse.script)));
            interrupt::end_at_once();
        }
    }
}
