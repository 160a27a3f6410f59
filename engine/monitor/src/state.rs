//! What the SCP's threads and the server share.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use inbench_emulators::scp::metrics::{self, Metrics};
use inbench_emulators::scp::tally::Tally;
use inbench_lab::Lab;
use inbench_network::LinkStatus;
use inbench_traces::decode::recognition::Hints;

use crate::answer_times::{AnswerTimes, Histogram};
use crate::latest::Latest;

/// Five minutes of one a second.
const MAX_SAMPLES: usize = 301;

pub(crate) struct State {
    pub(crate) service: String,
    pub(crate) started: Instant,
    pub(crate) hints: Hints,
    pub(crate) threads: Vec<Arc<Metrics>>,
    seen: Mutex<Seen>,
}

/// The link's thread waits for this, so it is only ever held to copy.
#[derive(Default)]
pub(crate) struct Seen {
    pub(crate) links: Vec<LinkStatus>,
    pub(crate) answer_times: AnswerTimes,
    pub(crate) latest: Latest,
    pub(crate) samples: VecDeque<Arc<Sample>>,
}

/// The totals at one time.
pub(crate) struct Sample {
    pub(crate) seconds: f64,
    pub(crate) dialogues: u64,
    pub(crate) tally: Tally,
    pub(crate) answer_times: Histogram,
}

impl State {
    pub(crate) fn new(service: &str, lab: &Lab, threads: Vec<Arc<Metrics>>) -> Self {
        for thread in &threads {
            thread.keep_tally();
        }
        Self {
            service: service.into(),
            started: Instant::now(),
            hints: Hints::of(lab),
            threads,
            seen: Mutex::default(),
        }
    }

    pub(crate) fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn sample(&self) -> Sample {
        Sample {
            seconds: self.started.elapsed().as_secs_f64(),
            dialogues: metrics::total(&self.threads, |it| &it.dialogues),
            tally: metrics::tally(&self.threads),
            answer_times: self.seen().answer_times.histogram,
        }
    }

    pub(crate) fn keep_sample(&self) {
        let sample = Arc::new(self.sample());
        let samples = &mut self.seen().samples;
        if samples.len() == MAX_SAMPLES {
            samples.pop_front();
        }
        samples.push_back(sample);
    }
}
