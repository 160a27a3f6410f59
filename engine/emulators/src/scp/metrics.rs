//! What an SCP counts.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::tally::Tally;

#[derive(Default)]
pub struct Metrics {
    pub dialogues: Count,
    pub open_dialogues: Count,
    /// What a drain waits for: the open dialogues, or the scripts that run if those are more.
    pub unfinished: Count,
    pub(super) refused_dialogues: Count,
    pub(super) script_errors: Count,
    pub(super) faults: Count,
    pub(super) reloads: Count,
    pub(super) refused_reloads: Count,
    tally: OnceLock<Mutex<Tally>>,
}

impl Metrics {
    /// The tally costs a lock, so it is kept only for a reader.
    pub fn keep_tally(&self) {
        self.tally.get_or_init(Mutex::default);
    }

    pub(super) fn keeps_tally(&self) -> bool {
        self.tally.get().is_some()
    }

    pub(super) fn with_tally(&self, apply: impl FnOnce(&mut Tally)) {
        if let Some(tally) = self.tally.get() {
            apply(&mut tally.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }
}

/// Written by one thread alone.
#[derive(Default)]
pub struct Count(AtomicU64);

impl Count {
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    pub(super) fn set(&self, value: u64) {
        self.0.store(value, Ordering::Relaxed);
    }

    pub(super) fn increment(&self) {
        self.set(self.get() + 1);
    }
}

/// Its name, where it is counted, and what it means.
type Metric = (&'static str, fn(&Metrics) -> &Count, &'static str);

pub fn total(threads: &[Arc<Metrics>], count: fn(&Metrics) -> &Count) -> u64 {
    threads.iter().map(|metrics| count(metrics).get()).sum()
}

pub fn tally(threads: &[Arc<Metrics>]) -> Tally {
    let mut total = Tally::default();
    for thread in threads {
        thread.with_tally(|tally| total.add(tally));
    }
    total
}

/// The name, the value and the meaning of each count that has no labels.
pub fn plain(threads: &[Arc<Metrics>]) -> Vec<(&'static str, u64, &'static str)> {
    let all: [Metric; _] = [
        ("dialogues_total", |it| &it.dialogues, "Dialogues that peers have begun."),
        ("open_dialogues", |it| &it.open_dialogues, "Dialogues that are open."),
        (
            "refused_dialogues_total",
            |it| &it.refused_dialogues,
            "Dialogues aborted for the limit on open ones.",
        ),
        ("script_errors_total", |it| &it.script_errors, "Dialogues aborted for an error in the script."),
        ("faults_total", |it| &it.faults, "Messages and components that were refused or discarded."),
        ("reloads_total", |it| &it.reloads, "Times that a changed service was loaded."),
        ("refused_reloads_total", |it| &it.refused_reloads, "Times that a changed service was refused."),
    ];
    let of_threads = all.map(|(name, count, help)| (name, total(threads, count), help));
    let of_process = [
        ("records_total", super::records::written(), "Call records that were written."),
        ("lost_records_total", super::records::lost(), "Call records that could not be written."),
        ("lost_log_lines_total", inbench_io::daemon_log::lines_lost(), "Lines that the log has left out."),
    ];
    of_threads.into_iter().chain(of_process).collect()
}
