//! Counts of calls, verdicts, outcomes and reasons, and latencies, in memory that does not grow with the run.

use std::time::{Duration, Instant};

use inbench_reports::{Judgement, Verdict};
use serde::Serialize;

use super::call::{Call, Serial};
use super::figures::ModelFigures;
use super::mix::Share;
use super::outcome::{Outcome, Outcomes};
use super::tally::{Latency, Stretch, Tally, Times, Verdicts};
use super::timeline::Timeline;

/// Reasons beyond this many are counted together, by verdict.
const MAX_REASONS: usize = 50;
const MAX_REASON_LENGTH: usize = 300;
/// Reasons that differ only in runs of this many digits or more, such as telephone numbers, are one.
const NUMBER_LENGTH: usize = 4;

pub(super) struct Statistics {
    pub(super) mix: Vec<Share>,
    pub(super) started: u64,
    pub(super) gapped: u64,
    verdicts: Verdicts,
    pub(super) outcomes: Outcomes,
    pub(super) reasons: Vec<Reason>,
    pub(super) stretch: Stretch,
    /// For each model, the calls of the stretches before this one.
    earlier: Vec<Tally>,
    /// Kept only for reports.
    pub(super) timeline: Option<Timeline>,
    /// The time of the last sample, from the start of the run.
    pub(super) sampled_at: Duration,
    ended_by_then: u64,
    /// Up to the last sample, and since.
    latencies: Times,
    recent_latencies: Times,
}

/// The calls of one model that did not pass for one reason, with the judgement of the first.
#[derive(Clone, Serialize)]
pub(super) struct Reason {
    pub(super) calls: u64,
    pub(super) first_call: Serial,
    /// Named only in a mix.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) model: Option<String>,
    #[serde(flatten)]
    pub(super) judgement: Judgement,
    /// Of the model, in the mix.
    #[serde(skip)]
    pub(super) place: usize,
    #[serde(skip)]
    pub(super) key: String,
}

/// The counts since the start, with the rate and the latency of some period.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Sample {
    pub(super) seconds: f64,
    pub(super) started: u64,
    pub(super) open: u64,
    /// Calls that are due and have not started.
    pub(super) behind: u64,
    pub(super) gapped: u64,
    #[serde(flatten)]
    pub(super) verdicts: Verdicts,
    /// Calls that ended in a second.
    pub(super) rate: f64,
    pub(super) latency_ms: Option<Latency>,
}

impl Statistics {
    pub(super) fn new(mix: &[Share]) -> Self {
        Self {
            mix: mix.to_vec(),
            started: 0,
            gapped: 0,
            verdicts: Verdicts::default(),
            outcomes: Outcomes::default(),
            reasons: Vec::new(),
            stretch: Stretch::new(mix.len()),
            earlier: vec![Tally::default(); mix.len()],
            timeline: None,
            sampled_at: Duration::ZERO,
            ended_by_then: 0,
            latencies: Times::default(),
            recent_latencies: Times::default(),
        }
    }

    /// Counts a call that starts, and gives its number.
    pub(super) fn start(&mut self, model: usize) -> Serial {
        self.stretch.models[model].started += 1;
        self.started += 1;
        self.started.cast_signed()
    }

    /// A call has got its first instruction.
    pub(super) fn note_latency(&mut self, model: usize, due: Instant, now: Instant) {
        let latency = now.saturating_duration_since(due);
        self.recent_latencies.record(latency);
        self.stretch.models[model].latencies.record(latency);
        self.stretch.first_latency.get_or_insert(latency);
        self.stretch.last_answer = Some(now);
    }

    /// Counts a call that has ended.
    pub(super) fn count(&mut self, serial: Serial, call: &mut Call) {
        let (outcome, judgement) = (call.course.outcome(), call.take_verdict());
        let verdict = judgement.as_ref().map_or(Verdict::Pass, |it| it.verdict);
        let tally = &mut self.stretch.models[call.model];
        *self.verdicts.counter(verdict) += 1;
        *tally.verdicts.counter(verdict) += 1;
        self.outcomes.count(outcome);
        tally.outcomes.count(outcome);
        tally.unanswered += u64::from(outcome.0 == Outcome::TimedOut && call.due.is_some());
        if let Some(judgement) = judgement {
            self.count_reason(serial, call.model, judgement);
        }
    }

    fn count_reason(&mut self, serial: Serial, place: usize, mut judgement: Judgement) {
        judgement.reason.truncate(judgement.reason.floor_char_boundary(MAX_REASON_LENGTH));
        if self.reasons.len() >= MAX_REASONS && self.reason_like(place, &judgement).is_none() {
            judgement = Judgement::new(judgement.verdict, "other reasons");
        }
        match self.reason_like(place, &judgement) {
            Some(reason) => reason.calls += 1,
            None => {
                let (model, key) =
                    ((self.mix.len() > 1).then(|| self.mix[place].name.clone()), key_of(&judgement));
                self.reasons.push(Reason { calls: 1, first_call: serial, model, judgement, place, key });
            }
        }
    }

    fn reason_like(&mut self, place: usize, judgement: &Judgement) -> Option<&mut Reason> {
        let key = key_of(judgement);
        self.reasons
            .iter_mut()
            .find(|it| (it.place, it.judgement.verdict) == (place, judgement.verdict) && it.key == key)
    }

    /// Begins the next stretch. No call may be open.
    pub(super) fn end_stretch(&mut self) {
        let ended = std::mem::replace(&mut self.stretch, Stretch::new(self.mix.len()));
        for (earlier, tally) in self.earlier.iter_mut().zip(&ended.models) {
            *earlier = Tally::sum([&*earlier, tally]);
        }
    }

    /// Over the whole run.
    pub(super) fn models(&self) -> Vec<ModelFigures> {
        let figures = |(place, share): (usize, &Share)| {
            let Tally { started, verdicts, outcomes, latencies, .. } =
                Tally::sum([&self.earlier[place], &self.stretch.models[place]]);
            let (name, weight) = (share.name.clone(), share.weight);
            ModelFigures { name, weight, started, verdicts, latency_ms: latencies.latency(), outcomes }
        };
        self.mix.iter().enumerate().map(figures).collect()
    }

    pub(super) fn has_script_error(&self) -> bool {
        self.verdicts.error > 0
    }

    /// With the rate and the latency since the last sample.
    pub(super) fn sample(&mut self, elapsed: Duration, behind: u64) -> Sample {
        let ended = self.verdicts.total();
        let sample = Sample {
            seconds: elapsed.as_secs_f64(),
            started: self.started,
            open: self.started - ended,
            behind,
            gapped: self.gapped,
            verdicts: self.verdicts,
            rate: rate(ended - self.ended_by_then, elapsed.saturating_sub(self.sampled_at).as_secs_f64()),
            latency_ms: self.recent_latencies.latency(),
        };
        if let Some(timeline) = &mut self.timeline {
            timeline.add(&sample, self.outcomes.counts, &self.recent_latencies);
        }
        self.latencies.0 += &self.recent_latencies.0;
        self.recent_latencies.0.reset();
        (self.sampled_at, self.ended_by_then) = (elapsed, ended);
        sample
    }

    /// The latest sample, with the rate and the latency of the whole run.
    pub(super) fn overall(&self, latest: &Sample) -> Sample {
        let rate = rate(latest.verdicts.total(), latest.seconds);
        Sample { rate, latency_ms: self.latencies.latency(), ..*latest }
    }
}

fn rate(calls: u64, seconds: f64) -> f64 {
    if seconds > 0.0 { calls as f64 / seconds } else { 0.0 }
}

fn key_of(judgement: &Judgement) -> String {
    let runs = judgement.reason.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let is_number = |run: &[u8]| run[0].is_ascii_digit() && run.len() >= NUMBER_LENGTH;
    runs.map(|run| if is_number(run) { "…".into() } else { String::from_utf8_lossy(run) }).collect()
}
