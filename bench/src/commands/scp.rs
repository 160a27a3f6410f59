//! `inbench scp`

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use inbench_backends::Time;
use inbench_emulators::scp::by_hand::ByHand;
use inbench_emulators::scp::metrics::{self, Metrics};
use inbench_emulators::scp::{Scp, Threads, records};
use inbench_io::outcome::{Failure, Result, Status};
use inbench_io::{drain, hangup, interrupt, log};
use inbench_lab::{Lab, Part, Seconds};
use inbench_lua::{Definition, Library, Setting};
use inbench_monitor::Monitor;
use inbench_network::live::{Links, Patience};
use inbench_network::{Clock, DaemonCapture, Node};
use inbench_runner::Interfaces;

use super::backend_options::BackendOptions;
use super::console;
use super::daemon_options::DaemonOptions;
use super::lab_options::LabOptions;
use super::named_files::NamedFiles;

/// The one thread that serves the link cannot keep more busy.
const MAX_DEFAULT_THREADS: usize = 8;

/// Be an SCP that runs a Lua service
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench scp number-translation --listen sctp://127.0.0.1:2905
  inbench scp number-translation --set table=numbers.csv
  inbench scp prepaid --store credit.db
  inbench scp --interactive
  inbench scp my-service.lua --lab lab.toml --trace --metrics 127.0.0.1:9464")]
pub(super) struct Arguments {
    /// A Lua file, or a built-in service: number-translation, barring, reconnect, prepaid, vpn, portability, menu, assist, sms, sampler
    #[arg(required_unless_present = "interactive")]
    script: Option<String>,

    /// Show each call and answer it by hand, in place of a script
    #[arg(long, conflicts_with_all = ["script", "settings", "records", "threads", "drain", "store", "http", "sql"])]
    interactive: bool,

    /// Keep a switch that waits for such an answer waiting, with ResetTimers of this many seconds; 0 sends none
    #[arg(long, value_name = "SECONDS", default_value_t = 20, conflicts_with = "script")]
    reset_timer: u16,

    /// Append the script's call records to this file: CSV if it is named FILE.csv, and else JSON Lines
    #[arg(long, value_name = "FILE")]
    records: Option<PathBuf>,

    /// Give the script a setting
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<Setting>,

    /// Serve a live page, and Prometheus metrics at /metrics, on this address, such as 127.0.0.1:9464
    #[arg(long, value_name = "ADDRESS")]
    metrics: Option<SocketAddr>,

    /// Refuse new dialogues while this many are open
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_dialogues: usize,

    /// Abort a dialogue that has had no message for this many seconds
    #[arg(long, value_name = "SECONDS", default_value = "21600")]
    idle_timeout: Seconds,

    /// On SIGTERM or Ctrl-C, refuse new calls, and give the open dialogues this many seconds to end
    #[arg(long, value_name = "SECONDS", value_parser = drain_time)]
    drain: Option<Duration>,

    /// Run a stateless service on this many threads [default: one for each core, up to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=64))]
    threads: Option<u8>,

    #[command(flatten)]
    backends: BackendOptions,

    #[command(flatten)]
    daemon: DaemonOptions,

    #[command(flatten)]
    lab: LabOptions,
}

/// Unlike other times it may be 0, which a unit file can pass for no drain.
fn drain_time(text: &str) -> Result<Duration, String> {
    if text.parse() == Ok(0.0) { Ok(Duration::ZERO) } else { text.parse().map(Seconds::duration) }
}

impl Arguments {
    fn definition(&self, lab: &Lab) -> Result<Definition> {
        let library = Library::new(lab.scripts.as_deref())?;
        let script = self.script.clone().ok_or_else(|| Failure::input("--interactive runs no script"))?;
        Ok(Definition { library, script, settings: self.settings.clone() })
    }

    fn files(&self) -> NamedFiles<'_> {
        let mut files = NamedFiles::default();
        files.reads("the script", &self.script);
        files.may_read("a setting", &self.settings);
        self.lab.name_files(&mut files);
        self.backends.name_files(&mut files);
        self.daemon.name_files(&mut files);
        files.writes("--records", &self.records);
        files
    }

    pub(super) fn has_script(&self) -> bool {
        self.script.is_some()
    }

    fn monitor(&self, address: SocketAddr, lab: &Lab, counts: &[Arc<Metrics>]) -> Result<Monitor> {
        let service = self.script.as_deref().unwrap_or("by hand");
        let monitor = Monitor::start(address, service, lab, counts.to_vec())
            .map_err(|error| Failure::input(format!("cannot serve metrics at {address}: {error}")))?;
        log::line(format_args!(
            "metrics are at http://{0}/metrics, and the live page at http://{0}/",
            monitor.address
        ));
        Ok(monitor)
    }

    /// Loads the service to see what it reads.
    pub(super) fn setting_lines(&self, interfaces: Interfaces) -> Result<Vec<String>> {
        let lab = self.lab.lab(interfaces)?;
        Ok(Scp::new(Clock::start().start, &lab, lab.tcap_config(), &self.definition(&lab)?)?
            .settings()
            .lines())
    }
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    arguments.files().refuse_clashes()?;
    arguments.daemon.start_log()?;
    // With its terminal gone, an SCP that is answered by hand is of no use.
    if !arguments.interactive {
        hangup::catch();
    }
    let lab = arguments.lab.server_lab(interfaces)?;
    let mut config = lab.tcap_config();
    config.max_dialogues = arguments.max_dialogues;
    config.idle_timeout = arguments.idle_timeout.duration();
    let clock = Clock::start();
    if arguments.interactive {
        let (_terminal, console) = console::open()?;
        let scp = ByHand::new(clock.start, &lab, config, arguments.reset_timer, console)?;
        return serve(&arguments, &lab, clock, vec![scp.metrics.clone()], scp);
    }
    let definition = arguments.definition(&lab)?;
    if let Some(path) = &arguments.records {
        records::open(path)?;
    }
    let backends = arguments.backends.open(clock.start, Time::Real)?;
    let mut scp = Scp::with_backends(clock.start, &lab, config.clone(), &definition, backends.clone())?;
    for size in scp.table_sizes() {
        log::line(size);
    }
    let cores =
        || std::thread::available_parallelism().map_or(1, |cores| cores.get().min(MAX_DEFAULT_THREADS));
    let threads = Threads::possible(arguments.threads.map_or_else(cores, usize::from), &config);
    if threads > 1 && scp.is_stateless() {
        let threads = Threads::start(threads, &lab, &config, &definition, &backends)?;
        // Only now, so that the threads find its tables loaded.
        drop(scp);
        return serve(&arguments, &lab, clock, threads.metrics(), threads);
    }
    if arguments.threads > Some(1) && !scp.is_stateless() {
        return Err(Failure::input(
            "--threads needs a service that calls stateless(); this one may share state",
        ));
    }
    scp.watch_files(clock.start);
    serve(&arguments, &lab, clock, vec![scp.metrics.clone()], scp)
}

fn serve(
    arguments: &Arguments,
    lab: &Lab,
    clock: Clock,
    counts: Vec<Arc<Metrics>>,
    scp: impl Node,
) -> Result<Status> {
    let monitor = arguments.metrics.map(|address| arguments.monitor(address, lab, &counts)).transpose()?;
    let (mut node, capture) = arguments.daemon.record(scp, lab, clock)?;
    if let Some(time) = arguments.drain.filter(|time| !time.is_zero()) {
        let counts = counts.clone();
        drain::allow(time, move || metrics::total(&counts, |it| &it.unfinished));
    }
    interrupt::catch();
    let mut links = Links::open(Part::Scf.wiring(lab)?, Patience::Lenient)?;
    if let Some(monitor) = monitor {
        links.observe(monitor.link_observer());
        node.observe_both_ways(monitor.traffic_observer());
    }
    links.serve(&mut node)?;
    drop(links);
    log::line(format_args!("served {} dialogues", metrics::total(&counts, |it| &it.dialogues)));
    records::log_totals();
    capture.map_or(Ok(()), DaemonCapture::finish).map(|()| Status::Well)
}
