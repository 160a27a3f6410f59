//! Shows how a run goes: on the terminal, in statistics files, and in a summary at its end.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, print_last};
use inbench_notation::printable;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::statistics::{Latency, Reason, Sample, Statistics, Verdicts};

const CSV_HEADER: &str = "seconds,started,open,behind,gapped,pass,fail,inconclusive,error,rate,p50_ms,p90_ms,p99_ms,p999_ms,max_ms";
const JSON_FORMAT: u32 = 1;
const REASONS_ON_SCREEN: usize = 8;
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
    logged: usize,
}

struct StatisticsFile {
    path: PathBuf,
    is_json: bool,
    /// The first error stays, since the calls in progress matter more than their statistics.
    file: io::Result<File>,
}

#[derive(Serialize)]
struct Summary<'a> {
    format: u32,
    #[serde(flatten)]
    overall: Sample,
    reasons: &'a [Reason],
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
        Ok(Self { progress, interval, screen, files, logged: 0 })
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

    pub(super) fn show(&mut self, sample: &Sample, statistics: &Statistics) {
        for file in &mut self.files {
            file.add(sample, statistics);
        }
        match self.progress {
            Progress::Screen => self.screen.set_message(screen(sample, statistics)),
            Progress::Lines => log::block(line(sample)),
            Progress::Single | Progress::Hidden => {}
        }
    }

    pub(super) fn finish(&mut self, sample: &Sample, statistics: &Statistics) -> Result<()> {
        self.screen.finish_and_clear();
        for file in &mut self.files {
            file.add(sample, statistics);
        }
        let text = match self.progress {
            _ if sample.started == 0 => None,
            Progress::Single => Some(statistics.reasons.first().map_or("pass".into(), |it| explain(it, ""))),
            _ => Some(summary(&statistics.overall(sample), &statistics.reasons)),
        };
        text.map_or(Ok(()), print_last)?;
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
        let headed = if is("csv") { writeln!(file, "{CSV_HEADER}") } else { Ok(()) };
        Ok(Self { path: path.to_owned(), is_json: is("json"), file: headed.map(|()| file) })
    }

    /// CSV gets a row. JSON is brought up to date.
    fn add(&mut self, sample: &Sample, statistics: &Statistics) {
        let Ok(file) = &mut self.file else { return };
        let written = if self.is_json {
            let overall = statistics.overall(sample);
            rewrite(file, &Summary { format: JSON_FORMAT, overall, reasons: &statistics.reasons })
        } else {
            file.write_all(row(sample).as_bytes())
        };
        if let Err(error) = written {
            self.file = Err(error);
        }
    }
}

fn rewrite(file: &mut File, summary: &Summary<'_>) -> io::Result<()> {
    let text = serde_json::to_string_pretty(summary)? + "\n";
    file.rewind()?;
    file.write_all(text.as_bytes())?;
    file.set_len(text.len() as u64)
}

fn row(sample: &Sample) -> String {
    let Sample { seconds, started, open, behind, gapped, verdicts, rate, latency_ms } = sample;
    let Verdicts { pass, fail, inconclusive, error } = verdicts;
    let latency = latency_ms.map_or(",,,,".into(), |Latency { p50, p90, p99, p999, max }| {
        format!("{p50},{p90},{p99},{p999},{max}")
    });
    format!(
        "{seconds:.3},{started},{open},{behind},{gapped},{pass},{fail},{inconclusive},{error},{rate:.1},{latency}\n"
    )
}

fn line(sample: &Sample) -> String {
    let Sample { seconds, open, behind, verdicts, rate, .. } = sample;
    let latency = sample.latency_ms.map(|it| format!("; p50 {:.2} ms, p99 {:.2} ms", it.p50, it.p99));
    format!(
        "{seconds:.1} s: {rate:.0} calls/s, {open} open, {behind} behind; {verdicts}{}",
        latency.unwrap_or_default()
    )
}

fn screen(sample: &Sample, statistics: &Statistics) -> String {
    let Sample { seconds, started, open, behind, verdicts, .. } = sample;
    let period = |name, it: &Sample| {
        format!(
            "{name:<9}{:.0} calls/s   {}",
            it.rate,
            it.latency_ms.map(|it| it.to_string()).unwrap_or_default()
        )
    };
    let mut lines = vec![
        format!("{:<9}{started} calls started, {open} open, {behind} behind", format!("{seconds:.0} s")),
        period("now", sample),
        period("overall", &statistics.overall(sample)),
        format!("verdicts {verdicts}"),
    ];
    lines.extend(statistics.reasons.iter().take(REASONS_ON_SCREEN).map(
        |Reason { calls, judgement, .. }| {
            format!("{calls:>8} {}: {}", judgement.verdict.name(), printable(&judgement.reason))
        },
    ));
    lines.join("\n")
}

fn summary(overall: &Sample, reasons: &[Reason]) -> String {
    let Sample { seconds, started, behind, gapped, verdicts, rate, .. } = *overall;
    let subject = |it: &Reason| match it.calls {
        1 => format!("call {}: ", it.first_call),
        calls => format!("call {} and {} more: ", it.first_call, calls - 1),
    };
    let mut lines: Vec<_> = reasons.iter().map(|reason| explain(reason, &subject(reason)) + "\n").collect();
    lines.push(format!("calls: {verdicts}"));
    lines.push(format!("rate: {rate:.1} calls/s ({started} in {seconds:.3} s)"));
    lines.extend(overall.latency_ms.map(|latency| format!("latency: {latency}")));
    lines.extend(
        (gapped > 0).then(|| format!("gapped: {gapped} calls were kept from the SCP by its CallGap")),
    );
    lines.extend((behind > 0).then(|| format!("behind: {behind} calls were due and did not start")));
    lines.join("\n")
}

fn explain(Reason { judgement, .. }: &Reason, subject: &str) -> String {
    let (verdict, reason) = (judgement.verdict.name(), printable(&judgement.reason));
    format!("{verdict}: {subject}{reason}\n{}", judgement.details()).trim_end().into()
}

impl Display for Verdicts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} pass", self.pass)?;
        let others = [(self.fail, "fail"), (self.inconclusive, "inconclusive"), (self.error, "error")];
        others.iter().filter(|it| it.0 > 0).try_for_each(|(count, name)| write!(f, ", {count} {name}"))
    }
}

impl Display for Latency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { p50, p90, p99, p999, max } = self;
        write!(f, "p50 {p50:.2} ms, p90 {p90:.2} ms, p99 {p99:.2} ms, p99.9 {p999:.2} ms, max {max:.2} ms")
    }
}
