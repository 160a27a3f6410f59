//! `inbench ssf`

use std::path::PathBuf;

use inbench_backends::Time;
use inbench_emulators::scp::{Scp, records};
use inbench_emulators::ssf::{Load, Monitor, Plan, Progress, Share, Ssf};
use inbench_io::outcome::{Failure, Result, Status};
use inbench_io::{interrupt, log};
use inbench_lab::{Lab, Part, Seconds};
use inbench_lua::{Definition, Library, Setting};
use inbench_network::{Clock, Recorded, live, simulated};
use inbench_reports::{LoadFiles, Setup};
use inbench_runner::Interfaces;

use super::backend_options::BackendOptions;
use super::lab_options::{LabOptions, Provisioning};
use super::load_options::{LoadOptions, MIN_INTERVAL};
use super::named_files::NamedFiles;
use super::trace;

const MEGABYTE: u64 = 1_000_000;

/// Be a gsmSSF or SSF toward an SCP: one call, or load. With no link, the SCP is the built-in one
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench ssf originating
  inbench ssf originating --scp reconnect --set callee=busy,answer
  inbench ssf my-call.lua --lab lab.toml --pcap call.pcapng
  inbench ssf originating --connect tcp://127.0.0.1:2905 --rate 1000 --duration 60 --stats load.csv
  inbench ssf --mix originating:7 --mix terminating:3 --rate 100 --duration 60 --arrivals poisson --out results
  inbench ssf originating --lab lab.toml --search 100..50000 --threshold 'p99<20ms' --threshold 'fail<0.1%'")]
pub(super) struct Arguments {
    /// A Lua file, or a built-in call model: originating, terminating, forwarded, sms
    #[arg(required_unless_present = "mix", conflicts_with = "mix")]
    script: Option<String>,

    /// In place of one call model, several that share the calls by weight; give it once for each
    #[arg(long, value_name = "[NAME=]MODEL:WEIGHT")]
    mix: Vec<Share>,

    /// Give the script a setting; in a mix, NAME.KEY=VALUE is for one model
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

    /// Write results.json, junit.xml, report.html with graphs, and run.pcapng to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// End run.pcapng at this many megabytes
    #[arg(long, value_name = "MB", default_value = "100", requires = "out")]
    capture_size: u32,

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

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    arguments.files().refuse_clashes()?;
    let lab = arguments.provisioning.apply(arguments.lab.lab(interfaces)?);
    let mix = arguments.mix();
    let (load, is_built_in) = (arguments.load.load(&mix)?, lab.links.is_empty());
    if !is_built_in && (arguments.scp.is_some() || !arguments.scp_settings.is_empty()) {
        return Err(Failure::input("--scp and --scp-set are for the built-in SCP, and a link names another"));
    }
    if !is_built_in && arguments.backends.is_any_given() {
        return Err(Failure::input(
            "--store, --http and --sql are for the built-in SCP, and a link names another",
        ));
    }
    let library = Library::new(lab.scripts.as_deref())?;
    let usual_service = if mix.iter().all(|it| it.script == "sms") { "sms" } else { "number-translation" };
    let service = Definition {
        library: library.clone(),
        script: arguments.scp.as_deref().unwrap_or(usual_service).to_owned(),
        settings: arguments.scp_settings.clone(),
    };
    let plan = arguments.plan(&lab, &library, &mix, load);
    let clock = Clock::start();
    arguments.scp_records.as_deref().map(records::open).transpose()?;
    let backends = arguments.backends.open(clock.start, Time::Virtual)?;
    let scp = is_built_in
        .then(|| Scp::with_backends(clock.start, &lab, lab.tcap_config(), &service, backends))
        .transpose()?;
    let ssf = Ssf::new(&plan, clock, || {
        let monitor = arguments.load.monitor(load, is_built_in)?;
        Ok(monitor.with_reports(arguments.reports(&plan, &service, clock)?, is_built_in))
    })?;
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
    fn files(&self) -> NamedFiles<'_> {
        let mut files = NamedFiles::default();
        files.reads("a script", self.script.iter().chain(&self.scp));
        files.may_read("a setting", &self.settings);
        files.may_read("a setting", &self.scp_settings);
        self.lab.name_files(&mut files);
        self.backends.name_files(&mut files);
        files.writes("--pcap", &self.pcap);
        files.writes("--stats", &self.load.stats);
        files.writes("--scp-records", &self.scp_records);
        files
    }

    fn mix(&self) -> Vec<Share> {
        self.script.iter().map(|script| Share::whole(script)).chain(self.mix.iter().cloned()).collect()
    }

    fn plan<'a>(&'a self, lab: &'a Lab, library: &'a Library, mix: &'a [Share], load: Load) -> Plan<'a> {
        Plan {
            lab,
            service: self.provisioning.protocol().map_or(&lab.cap, |protocol| lab.service_for(protocol)),
            library,
            mix,
            settings: &self.settings,
            load,
            tssf: self.tssf.duration(),
            thresholds: &self.load.thresholds,
            search: self.load.search,
        }
    }

    fn reports(&self, plan: &Plan<'_>, service: &Definition, clock: Clock) -> Result<Option<LoadFiles>> {
        let Some(folder) = &self.out else { return Ok(None) };
        let mut setup = Setup::new("ssf", plan.lab, clock.start_time);
        setup.edited_scripts = plan.library.edited(&["ssf"])?;
        let model = |Share { name, script, weight }: &Share| match plan.mix.len() {
            1 => script.clone(),
            _ if name == script => format!("{script}:{weight}"),
            _ => format!("{name}={script}:{weight}"),
        };
        let listed = |settings: &[Setting]| settings.iter().map(|it| format!(" {it}")).collect::<String>();
        let built_in = plan.lab.links.is_empty().then(|| service.script.clone() + &listed(&service.settings));
        let facts = [
            ("Call models", plan.mix.iter().map(model).collect::<Vec<_>>().join(", ")),
            ("Settings", listed(&self.settings).trim_start().into()),
            ("Load", self.load.describe(plan.load)),
            ("Service", built_in.unwrap_or_default()),
        ];
        setup
            .facts
            .extend(facts.into_iter().filter(|it| !it.1.is_empty()).map(|(name, it)| (name.into(), it)));
        let (protocol, limit) = (plan.service.protocol.0.name, u64::from(self.capture_size) * MEGABYTE);
        LoadFiles::create(folder, setup, protocol, limit).map(Some)
    }

    /// Loads the call models to see what they read.
    pub(super) fn setting_lines(&self, interfaces: Interfaces) -> Result<Vec<String>> {
        let lab = self.provisioning.apply(self.lab.lab(interfaces)?);
        let (library, mix) = (Library::new(lab.scripts.as_deref())?, self.mix());
        let plan = self.plan(&lab, &library, &mix, self.load.load(&mix)?);
        let ssf = Ssf::new(&plan, Clock::start(), || Monitor::new(Progress::Hidden, MIN_INTERVAL, &[]))?;
        let mut lines = Vec::new();
        for (share, settings) in mix.iter().zip(ssf.settings()) {
            lines.extend((mix.len() > 1).then(|| format!("{}:", share.name)));
            lines.extend(settings.lines());
        }
        Ok(lines)
    }
}
