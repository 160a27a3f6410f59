//! Shows how a run goes: on the terminal, in statistics files and reports, and in a summary at its end.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, print_last};
use inbench_network::Packet;
use inbench_reports::{Case, LoadFiles};
use indicatif::{ProgressBar, ProgressStyle};

use super::figures::Figures;
use super::outcome::{Outcome, Outcomes};
use super::statistics::{Sample, Statistics};
use super::summary;
use super::tally::{Latency, Verdicts};

const CSV_HEADER: &str = "seconds,started,open,behind,gapped,pass,fail,inconclusive,error,rate,p50_ms,p90_ms,p99_ms,p999_ms,max_ms";
/// How often the reports are brought up to date, in seconds.
const REPORT_PERIOD: f64 = 10.0;
/// Most of what the switch logs is also a call's verdict, and under load it would bury the figures.
const MAX_LOG_LINES: usize = 20;

/// What is shown while calls run.
#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    /// There is one call, which has its trace.
    Single,
    Screen,
    Lines,
    Hidden,
}

pub struct Monitor {
    progress: Progress,
    interval: Duration,
    screen: ProgressBar,
    files: Vec<StatisticsFile>,
    reports: Option<LoadFiles>,
    /// When they are next written, in seconds from the start of the run.
    reports_due: f64,
    logged: usize,
}

struct StatisticsFile {
    path: PathBuf,
    is_json: bool,
    /// The first error stays, since the calls in progress matter more than their statistics.
    file: io::Result<File>,
}

impl Monitor {
    pub fn new(progress: Progress, interval: Duration, files: &[PathBuf]) -> Result<Self> {
        let files = files.iter().map(|path| StatisticsFile::create(path)).collect::<Result<_>>()?;
        let screen =
            if progress == Progress::Screen { ProgressBar::no_length() } else { ProgressBar::hidden() };
        if let Ok(style) = ProgressStyle::with_template("{msg}") {
            screen.set_style(style);
        }
        log::make_room_for(&screen);
        Ok(Self { progress, interval, screen, files, reports: None, reports_due: 0.0, logged: 0 })
    }

    /// On virtual time they are written only at the start and the end.
    pub fn with_reports(self, reports: Option<LoadFiles>, is_virtual: bool) -> Self {
        Self { reports, reports_due: if is_virtual { f64::INFINITY } else { 0.0 }, ..self }
    }

    pub(super) fn has_reports(&self) -> bool {
        self.reports.is_some()
    }

    pub(super) fn record(&mut self, packet: &Packet, time: impl FnOnce() -> SystemTime) {
        if let Some(reports) = &mut self.reports {
            reports.record(time(), packet);
        }
    }

    /// When the next sample is wanted, from the start of the run.
    pub(super) fn next_after(&self, last: Duration) -> Duration {
        last + self.interval - Duration::from_nanos((last.as_nanos() % self.interval.as_nanos()) as u64)
    }

    pub(super) fn log(&mut self, line: &str) {
        self.logged += 1;
        if self.logged <= MAX_LOG_LINES {
            log::line(line);
        } else if self.logged == MAX_LOG_LINES + 1 {
            log::line("the switch's further log lines are left out");
        }
    }

    /// For a run that takes long enough for somebody to wait on it.
    pub(super) fn announce(&self, news: impl std::fmt::Display) {
        if self.progress != Progress::Hidden {
            log::line(news);
        }
    }

    pub(super) fn show(&mut self, sample: &Sample, statistics: &Statistics, figures: impl Fn() -> Figures) {
        for file in &mut self.files {
            if file.is_json { file.rewrite(&figures()) } else { file.add_row(sample, &statistics.outcomes) }
        }
        if let Some(reports) = &mut self.reports {
            reports.flush_capture();
            if sample.seconds >= self.reports_due {
                self.reports_due = sample.seconds + REPORT_PERIOD;
                reports.update(with_timeline(figures(), statistics));
            }
        }
        match self.progress {
            Progress::Screen => self.screen.set_message(summary::screen(sample, statistics)),
            Progress::Lines => log::block(summary::line(sample, &statistics.outcomes)),
            Progress::Single | Progress::Hidden => {}
        }
    }

    /// A file that cannot be written keeps none of the others from being.
    pub(super) fn finish(
        &mut self,
        sample: &Sample,
        statistics: &Statistics,
        figures: Figures,
        cases: Vec<Case>,
    ) -> Result<()> {
        self.screen.finish_and_clear();
        for file in &mut self.files {
            if file.is_json { file.rewrite(&figures) } else { file.add_row(sample, &statistics.outcomes) }
        }
        let printed = match self.progress {
            _ if sample.started == 0 => Ok(()),
            Progress::Single => print_last(summary::of_call(&figures)),
            _ => print_last(summary::of_load(&figures)),
        };
        if let Some(reports) = self.reports.take() {
            let cut_short = figures.cut_short.clone();
            reports.finish(with_timeline(figures, statistics), cases, cut_short)?;
        }
        printed?;
        self.files
            .drain(..)
            .try_for_each(|it| it.file.map(drop).map_err(|error| Failure::file(&it.path, error)))
    }
}

impl StatisticsFile {
    fn create(path: &Path) -> Result<Self> {
        let is = |kind| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(kind));
        if !is("csv") && !is("json") {
            return Err(Failure::file(path, "the name of a statistics file ends in .csv or .json"));
        }
        let mut file = File::create(path).map_err(|error| Failure::file(path, error))?;
        let outcomes = outcome_cells(|it| it.name().into());
        let headed = if is("csv") { writeln!(file, "{CSV_HEADER},{outcomes}") } else { Ok(()) };
        Ok(Self { path: path.to_owned(), is_json: is("json"), file: headed.map(|()| file) })
    }

    fn add_row(&mut self, sample: &Sample, outcomes: &Outcomes) {
        self.write(|file| file.write_all(row(sample, outcomes).as_bytes()));
    }

    fn rewrite(&mut self, figures: &Figures) {
        self.write(|file| {
            let text = serde_json::to_string_pretty(figures)? + "\n";
            file.rewind()?;
            file.write_all(text.as_bytes())?;
            file.set_len(text.len() as u64)
        });
    }

    fn write(&mut self, write: impl FnOnce(&mut File) -> io::Result<()>) {
        if let Ok(file) = &mut self.file
            && let Err(error) = write(file)
        {
            self.file = Err(error);
        }
    }
}

fn with_timeline(figures: Figures, statistics: &Statistics) -> Figures {
    Figures { timeline: statistics.timeline.as_ref().map(|it| it.points()).unwrap_or_default(), ..figures }
}

/// `gapped` has its column further left.
fn outcome_cells(cell: impl Fn(Outcome) -> String) -> String {
    Outcome::ALL.into_iter().filter(|it| *it != Outcome::Gapped).map(cell).collect::<Vec<_>>().join(",")
}

fn row(sample: &Sample, outcomes: &Outcomes) -> String {
    let outcomes = outcome_cells(|it| outcomes.calls(it, None).to_string());
    let Sample { seconds, started, open, behind, gapped, verdicts, rate, latency_ms } = sample;
    let Verdicts { pass, fail, inconclusive, error } = verdicts;
    let latency = latency_ms.map_or(",,,,".into(), |Latency { p50, p90, p99, p999, max }| {
        format!("{p50},{p90},{p99},{p999},{max}")
    });
    format!(
        "{seconds:.3},{started},{open},{behind},{gapped},{pass},{fail},{inconclusive},{error},{rate:.1},{latency},{outcomes}\n"
    )
}
