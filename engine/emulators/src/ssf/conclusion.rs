//! Ends a trial of a search, and the whole run: what the calls come to, and the exit status.

use std::time::Duration;

use inbench_io::outcome::{Failure, Result, Status};
use inbench_reports::Verdict;

use super::Ssf;
use super::assessment::{Assessment, Offered};
use super::figures::Figures;
use super::holds::Holds;
use super::schedule::{Arrivals, Load, Rate, Schedule};
use super::search::Search;
use super::statistics::{Sample, Statistics};
use super::tally::Tally;
use super::threshold::Threshold;

/// Between two trials, for the SCP to settle.
const TRIAL_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct Criteria {
    pub(super) thresholds: Vec<Threshold>,
    pub(super) search: Option<Search>,
}

impl Criteria {
    /// Those of a run that goes on.
    pub(super) fn figures(
        &self,
        sample: &Sample,
        statistics: &Statistics,
        load: Load,
        link_losses: u64,
    ) -> Figures {
        Figures {
            format: Figures::FORMAT,
            overall: statistics.overall(sample),
            outcomes: statistics.outcomes.clone(),
            reasons: statistics.reasons.clone(),
            models: statistics.models(),
            seed: match load.arrivals {
                Arrivals::Poisson { seed } => Some(seed),
                Arrivals::Even => None,
            },
            link_losses,
            thresholds: Vec::new(),
            search: self.search.clone(),
            has_ended: false,
            cut_short: None,
            timeline: Vec::new(),
        }
    }
}

impl Ssf {
    /// Reports on the whole run.
    pub fn finish(mut self) -> Result<Status> {
        let (sample, cut_short) = (self.sample(), self.cut_short());
        let assessment = self.assess(cut_short.is_some());
        let statistics = &self.players.exchange.borrow().statistics;
        let thresholds = match &self.criteria.search {
            Some(search) => search.best().map(|trial| trial.thresholds.clone()).unwrap_or_default(),
            None => assessment.readings,
        };
        let figures = self.criteria.figures(&sample, statistics, self.schedule.load, self.link_losses);
        let figures = Figures { thresholds, has_ended: true, cut_short, ..figures };
        let cases = figures.cases(&assessment.models);
        // With neither thresholds nor reports, the calls that were made decide alone.
        let must_be_whole = self.monitor.has_reports() || !self.criteria.thresholds.is_empty();
        let at_best =
            if must_be_whole && figures.cut_short.is_some() { Verdict::Inconclusive } else { Verdict::Pass };
        let worst = cases.iter().map(|case| case.judgement.verdict).fold(at_best, Verdict::max);
        self.monitor.finish(&sample, statistics, figures, cases)?;
        match self.unreachable() {
            Some(reason) if worst <= Verdict::Inconclusive => Err(Failure::undecided(reason)),
            _ if sample.started == 0 => Err(Failure::undecided("no call was made")),
            _ => Ok(worst.status()),
        }
    }

    /// The rate of the trial under way, if a search goes on.
    pub(super) fn trial_rate(&self) -> Option<f64> {
        let search = self.criteria.search.as_ref().filter(|_| self.stopping.is_none())?;
        let has_script_error = self.players.exchange.borrow().statistics.has_script_error();
        search.next_rate().filter(|_| !has_script_error)
    }

    pub(super) fn end_trial(&mut self, rate: f64) {
        let (assessment, next_origin) = (self.assess(false), self.schedule_time() + TRIAL_PAUSE);
        let Some(search) = &mut self.criteria.search else { return };
        let statistics = &mut self.players.exchange.borrow_mut().statistics;
        self.monitor.announce(search.add(rate, assessment, &Tally::sum(&statistics.stretch.models)));
        if let Some(next) = search.next_rate() {
            statistics.end_stretch();
            self.schedule =
                Schedule::new(Load { rate: Rate::PerSecond(next), ..self.schedule.load }, next_origin);
            self.holds = Holds::default();
        }
    }

    fn unreachable(&self) -> Option<String> {
        let (_, reason) = self.outage.as_ref().filter(|_| self.has_given_up)?;
        Some(format!("the SCP cannot be reached: {reason}"))
    }

    /// Why calls that were planned have not been made. A run with no end of its own is meant to be stopped.
    fn cut_short(&self) -> Option<String> {
        let stopped = self.stopping.as_ref().map(|it| self.origin + it.after);
        let is_searching = self.criteria.search.as_ref().is_some_and(|it| it.next_rate().is_some());
        let has_calls_left =
            is_searching || self.schedule.due(stopped.unwrap_or(self.schedule_time())).is_some();
        let has_end = self.schedule.load.calls.is_some() || self.schedule.load.duration.is_some();
        if !has_calls_left {
            None
        } else if self.players.exchange.borrow().statistics.has_script_error() {
            Some("a call model has an error".into())
        } else {
            self.unreachable().or_else(|| has_end.then(|| "the run was stopped".into()))
        }
    }

    fn assess(&self, is_cut_short: bool) -> Assessment {
        let Statistics { mix, stretch, .. } = &self.players.exchange.borrow().statistics;
        let stopped = self.stopping.as_ref().map(|it| self.origin + it.after);
        let planned = self.schedule.planned(stopped.or(is_cut_short.then(|| self.schedule_time())));
        // A latency that is the same throughout takes nothing from the rate.
        let answered = stretch.last_answer.map(|it| it.saturating_duration_since(self.schedule.origin));
        let answering =
            answered.unwrap_or_default().saturating_sub(stretch.first_latency.unwrap_or_default());
        let taken =
            planned.map_or(self.elapsed().as_secs_f64(), |planned| planned.max(answering.as_secs_f64()));
        let offered = Offered { calls: self.schedule.started + self.behind(), planned, taken, is_cut_short };
        Assessment::new(&self.criteria.thresholds, mix, stretch, &offered)
    }
}
