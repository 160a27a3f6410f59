//! The log and the capture of the commands that serve: `scp` and `ssp`.

use std::path::PathBuf;

use inbench_io::daemon_log::{self, Follows, Settings};
use inbench_io::log::Level;
use inbench_io::outcome::Result;
use inbench_lab::Lab;
use inbench_network::{Clock, DaemonCapture, FileLimit, Recorded, Rotation};
use inbench_traces::selection::{Number, Selection};

use super::named_files::NamedFiles;
use super::trace;

#[derive(clap::Args)]
#[command(next_help_heading = "Log and capture")]
pub(super) struct DaemonOptions {
    /// Append the log to this file, which SIGHUP reopens [default: stderr]
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,

    /// Write the log as text, or as a JSON object a line
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    log_format: Format,

    /// Log only what is at least this grave
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log_level: LeastLevel,

    /// Trace and print only for calls with this number, in national or international form. 4930* is a start
    #[arg(long, value_name = "NUMBER,…", value_delimiter = ',')]
    log_number: Vec<Number>,

    /// Log a line for each message, at any --log-level
    #[arg(long)]
    trace: bool,

    /// Write all traffic to this capture file, which SIGHUP reopens
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,

    /// Begin a new capture file at this size or age, such as 100MB or 1h
    #[arg(long, value_name = "SIZE|TIME", requires = "pcap")]
    pcap_rotate: Option<FileLimit>,

    /// Keep this many old capture files
    #[arg(long, value_name = "N", default_value_t = 10, requires = "pcap_rotate")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=10_000))]
    pcap_keep: u16,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LeastLevel {
    Error,
    Warn,
    Info,
}

impl DaemonOptions {
    pub(super) fn name_files<'a>(&'a self, files: &mut NamedFiles<'a>) {
        files.writes("--log", &self.log);
        files.writes("--pcap", &self.pcap);
    }

    pub(super) fn start_log(&self) -> Result<()> {
        let level = match self.log_level {
            LeastLevel::Error => Level::ERROR,
            LeastLevel::Warn => Level::WARN,
            LeastLevel::Info => Level::INFO,
        };
        let follows =
            self.selection().map(|it| -> Follows { Box::new(move |message| it.is_met_by(message)) });
        let is_json = self.log_format == Format::Json;
        daemon_log::start(Settings { level, is_json, file: self.log.clone(), follows })
    }

    /// The node with its messages traced and captured, and the capture, which is to be finished.
    pub(super) fn record<N>(
        &self,
        node: N,
        lab: &Lab,
        clock: Clock,
    ) -> Result<(Recorded<N>, Option<DaemonCapture>)> {
        let mut node = Recorded::new(node, None, clock)?;
        let rotation = self.pcap_rotate.map(|limit| Rotation { limit, keep: self.pcap_keep });
        let capture = self.pcap.as_deref().map(|path| DaemonCapture::start(path, rotation)).transpose()?;
        if let Some(capture) = capture.clone() {
            node.observe(move |time, packet| capture.add(time, packet));
        }
        if self.trace {
            node.observe(trace::to_log(lab, self.selection()));
        }
        Ok((node, capture))
    }

    fn selection(&self) -> Option<Selection> {
        (!self.log_number.is_empty())
            .then(|| Selection { numbers: self.log_number.clone(), ..Selection::default() })
    }
}
