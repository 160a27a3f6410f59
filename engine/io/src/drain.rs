//! `--drain`: the time between the signal to stop and the stop, in which open dialogues may end.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{interrupt, log};

const INTERVAL: Duration = Duration::from_millis(100);

static DRAIN: OnceLock<Drain> = OnceLock::new();
static HAS_BEGUN: AtomicBool = AtomicBool::new(false);

struct Drain {
    time: Duration,
    open_dialogues: Box<dyn Fn() -> u64 + Send + Sync>,
}

/// The first signal will stop the command only when no dialogue is open, or after `time`.
pub fn allow(time: Duration, open_dialogues: impl Fn() -> u64 + Send + Sync + 'static) {
    DRAIN.get_or_init(|| Drain { time, open_dialogues: Box::new(open_dialogues) });
}

/// Whether new calls are to be refused.
pub fn has_begun() -> bool {
    HAS_BEGUN.load(Ordering::Relaxed)
}

/// Gives whether it did: it must be allowed, and begins only once.
pub(crate) fn begin() -> bool {
    let Some(drain) = DRAIN.get() else { return false };
    if HAS_BEGUN.swap(true, Ordering::Relaxed) {
        return false;
    }
    log::block(format_args!(
        "draining: new calls are refused, and the open dialogues ({}) have {} s to end; \
         another Ctrl-C or SIGTERM aborts them",
        (drain.open_dialogues)(),
        drain.time.as_secs_f64()
    ));
    std::thread::spawn(|| drain.wait());
    true
}

impl Drain {
    fn wait(&self) {
        let began = Instant::now();
        while !interrupt::has_come() {
            std::thread::sleep(INTERVAL);
            match (self.open_dialogues)() {
                0 => log::block("drained: no dialogue is open"),
                open if began.elapsed() >= self.time => log::block_at(
                    log::Level::WARN,
                    format_args!("the time to drain is over; the open dialogues ({open}) are aborted"),
                ),
                _ => continue,
            }
            interrupt::stop();
        }
    }
}
