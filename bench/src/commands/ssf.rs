//! `inbench ssf`

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use inbench_backends::Time;
use inbench_emulators::scp::{Scp, records};
use inbench_emulators::ssf::{Load, Monitor, Plan, Progress, Rate, Ssf};
use inbench_io::outcome::{Failure, Result, Status};
use inbench_io::{interrupt, log};
use inbench_lab::{Lab, Part, Seconds};
use inbench_lua::{Definition, Library, Setting};
use inbench_network::{Clock, Recorded, live, simulated};
use inbench_runner::Interfaces;

use super::backend_options::BackendOptions;
use super::lab_options::{LabOptions, Provisioning};
use super::trace;

const DEFAULT_RATE: Rate = Rate::PerSecond(10.0);
/// TCAP takes as many dialogues.
const MAX_LIMIT: u32 = 1_000_000;
const LIMIT_AT_MAX_RATE: u32 = 256;
const MIN_INTERVAL: Duration = Duration::from_millis(10);

/// Be a gsmSSF or SSF toward an SCP: one call, or load. With no link, the SCP is the built-in one
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench ssf originating
  inbench ssf originating --scp reconnect --set callee=busy,answer
  inbench ssf my-call.lua --lab lab.toml --pcap call.pcapng
  inbench ssf originating --connect tcp://127.0.0.1:2905 --rate 1000 --duration 60 --stats load.csv")]
pub(super) struct Arguments {
    /// A Lua file, or a built-in call model: originating, terminating, forwarded, sms
    script: String,

    /// Give the script a setting
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<Setting>,

    /// The service of the built-in SCP [default: number-translation; sms for the model sms]
    #[arg(long, value_name = "SCRIPT")]
    scp: Option<String>,

    /// Give that service a setting
    #[arg(long = "scp-set", value_name = "KEY=VALUE")]
    scp_settings: Vec<Setting>,

    /// Append that service's call records to this file: CSV if it is named FILE.csv, and else JSON Lines
    #[arg(long, value_name = "FILE", conflicts_with_all = ["connect", "listen"])]
    scp_records: Option<PathBuf>,

    /// Fail a call whose SCP gives no instruction for this long
    #[arg(long, value_name = "SECONDS", default_value = "10")]
    tssf: Seconds,

    /// Write all traffic to this capture file
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,

    /// Print a line for each message, also when there are several calls
    #[arg(long)]
    trace: bool,

    #[command(flatten)]
    load: LoadOptions,

    #[command(flatten)]
    backends: BackendOptions,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Load")]
struct LoadOptions {
    /// Stop after this many calls [default: 1; no end with --rate or --duration]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    calls: Option<u64>,

    /// Start this many calls a second; 0 or max is as many as --limit allows [default: 10]
    #[arg(long, value_name = "R")]
    rate: Option<Rate>,

    /// Raise the rate from nothing over this time
    #[arg(long, value_name = "SECONDS", requires = "rate")]
    ramp: Option<Seconds>,

    /// Start calls for this long
    #[arg(long, value_name = "SECONDS")]
    duration: Option<Seconds>,

    /// Have at most this many calls open [default: 1000000; 256 with --rate max]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_LIMIT)))]
    limit: Option<u32>,

    /// Write statistics: FILE.csv gets a row for each interval, FILE.json the totals
    #[arg(long, value_name = "FILE")]
    stats: Vec<PathBuf>,

    /// Show and write statistics this often
    #[arg(long, value_name = "SECONDS", default_value = "1")]
    interval: Seconds,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let lab = arguments.provisioning.apply(arguments.lab.lab(interfaces)?);
    let (load, is_built_in) = (arguments.load.load()?, lab.links.is_empty());
    if !is_built_in && (arguments.scp.is_some() || !arguments.scp_settings.is_empty()) {
        return Err(Failure::input("--scp and --scp-set are for the built-in SCP, and a link names another"));
    }
    if !is_built_in && arguments.backends.is_any_given() {
        return Err(Failure::input(
            "--store, --http and --sql are for the built-in SCP, and a link names another",
        ));
    }
    let model = arguments.model(&lab)?;
    let usual_service = if arguments.script == "sms" { "sms" } else { "number-translation" };
    let service = Definition {
        library: model.library.clone(),
        script: arguments.scp.as_deref().unwrap_or(usual_service).to_owned(),
        settings: arguments.scp_settings.clone(),
    };
    let plan = arguments.plan(&lab, &model)?;
    let clock = Clock::start();
    arguments.scp_records.as_deref().map(records::open).transpose()?;
    let backends = arguments.backends.open(clock.start, Time::Virtual)?;
    let scp = is_built_in
        .then(|| Scp::with_backends(clock.start, &lab, lab.tcap_config(), &service, backends))
        .transpose()?;
    let ssf = Ssf::new(&plan, clock, || arguments.load.monitor(load, is_built_in))?;
    let mut node = Recorded::new(ssf, arguments.pcap.as_deref(), clock)?;
    if arguments.trace || load.calls == Some(1) {
        // If stdout is closed, writing the verdict will tell.
        node.observe(trace::lines(&lab, |line| _ = log::result(line)));
    }
    interrupt::catch();
    match scp {
        Some(mut scp) => {
            log::line("the SCP is the built-in one, on virtual time; --lab or --connect names a real one");
            simulated::run(clock.start, &mut node, &mut scp);
        }
        None => live::run(Part::Ssf.wiring(&lab)?, &mut node)?,
    }
    records::log_totals();
    let (ssf, capture) = node.finish();
    let status = ssf.finish();
    capture.and(status)
}

impl Arguments {
    fn model(&self, lab: &Lab) -> Result<Definition> {
        let library = Library::new(lab.scripts.as_deref())?;
        Ok(Definition { library, script: self.script.clone(), settings: self.settings.clone() })
    }

    fn plan<'a>(&self, lab: &'a Lab, model: &'a Definition) -> Result<Plan<'a>> {
        let service = self.provisioning.protocol().map_or(&lab.cap, |protocol| lab.service_for(protocol));
        Ok(Plan { lab, service, model, load: self.load.load()?, tssf: self.tssf.duration() })
    }

    /// Loads the call model to see what it reads.
    pub(super) fn setting_lines(&self, interfaces: Interfaces) -> Result<Vec<String>> {
        let lab = self.provisioning.apply(self.lab.lab(interfaces)?);
        let (model, monitor) = (self.model(&lab)?, || Monitor::new(Progress::Hidden, MIN_INTERVAL, &[]));
        Ok(Ssf::new(&self.plan(&lab, &model)?, Clock::start(), monitor)?.settings().lines())
    }
}

impl LoadOptions {
    fn load(&self) -> Result<Load> {
        let rate = self.rate.unwrap_or(DEFAULT_RATE);
        if rate == Rate::Max && self.ramp.is_some() {
            return Err(Failure::input("--ramp needs a rate to rise to, and max is none"));
        }
        let usual_limit = if rate == Rate::Max { LIMIT_AT_MAX_RATE } else { MAX_LIMIT };
        Ok(Load {
            rate,
            ramp: self.ramp.map_or(Duration::ZERO, Seconds::duration),
            calls: self.calls.or((self.rate.is_none() && self.duration.is_none()).then_some(1)),
            duration: self.duration.map(Seconds::duration),
            limit: self.limit.unwrap_or(usual_limit) as usize,
        })
    }

    fn monitor(&self, load: Load, is_virtual: bool) -> Result<Monitor> {
        let progress = match load.calls {
            Some(1) => Progress::Single,
            _ if io::stderr().is_terminal() => Progress::Screen,
            _ if is_virtual => Progress::Hidden,
            _ => Progress::Lines,
        };
        Monitor::new(progress, self.interval.duration().max(MIN_INTERVAL), &self.stats)
    }
}
