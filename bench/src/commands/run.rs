//! `inbench run`

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use inbench_io::outcome::{Failure, Result, Status};
use inbench_io::{interrupt, log};
use inbench_lab::{Lab, MAX_JOBS, protocols};
use inbench_network::Clock;
use inbench_network::live::Patience;
use inbench_reports::{Case, Console, Files, Results, Setup};
use inbench_runner::{Interfaces, Options, Planned, Selection, Testbed};
use inbench_signalling::Target;

use super::lab_options::{LabOptions, Provisioning};

/// With no lab file, the peer at the other end of a link is `inbench ssp`, which has circuits to spare.
const JOBS_WITHOUT_LAB_FILE: usize = 50;

const CAPTURE: &str = "run.pcapng";

/// Run test purposes against a switch, or with no link against the built-in one
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench run
  inbench run GG_N_03 'II_NS_*' --out results
  inbench run --lab lab.toml --quick --jobs 8 --out results
  inbench run --lab lab.toml --rerun results --out results")]
pub(super) struct Arguments {
    #[command(flatten)]
    selection: Selection,

    /// Take only the cases that neither passed nor were skipped in these results (a folder, or results.json)
    ///
    /// With the same folder as --out, the other cases stay in the reports.
    #[arg(long, value_name = "RESULTS")]
    rerun: Option<PathBuf>,

    /// Write results.json, junit.xml, report.html and run.pcapng to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Run this many cases at once, on separate circuits [default: 1; 50 on a link with no lab file]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_JOBS as i64))]
    jobs: Option<u8>,

    /// Start no more cases once one has failed
    #[arg(long)]
    fail_fast: bool,

    /// Print a line for every case, not only for every purpose
    #[arg(long, short)]
    verbose: bool,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let mut lab = arguments.provisioning.apply(arguments.lab.lab(interfaces)?);
    let (suites, mut cases) = arguments.selection.resolve(&lab, interfaces)?;
    let is_built_in = interfaces.is_built_in(&lab);
    let earlier = arguments.rerun.as_deref().map(Results::read).transpose()?;
    if let Some(results) = &earlier {
        keep_unsettled(&mut cases, results, is_built_in)?;
        if cases.is_empty() {
            log::line(format_args!("{} has nothing to run again", results.path.display()));
            return Ok(Status::Well);
        }
    }
    refuse_both_ends(&cases, &lab)?;
    let peers = interfaces.nouns(cases.iter().map(|case| case.peer.as_str()));
    // A purpose may name the version, which a built-in peer is then set up for.
    for protocol in cases.iter().flat_map(|case| protocols::named(&case.description.protocol)) {
        lab.use_protocol(protocol);
    }
    let clock = Clock::start();
    let mut setup = Setup { built_in_peer: Some(is_built_in), ..Setup::new("run", &lab, clock.start_time) };
    suites.describe(&mut setup, &lab, &cases)?;
    let descriptions = || cases.iter().map(|case| &case.description);
    let earlier = earlier.filter(|results| arguments.out.as_deref().is_some_and(|it| results.is_in(it)));
    let is_merging = earlier.is_some();
    let (mut files, mut console) = match (&arguments.out, earlier) {
        (Some(folder), Some(earlier)) => {
            if earlier.setup.built_in_peer == Some(true) && !is_built_in {
                let cause =
                    "has verdicts on the built-in peer, which cannot stand beside those on a real one";
                return Err(Failure::file(&earlier.path, format!("{cause}; give --out another folder")));
            }
            setup.follow(earlier.setup);
            let mut console = Console::new(&setup, descriptions(), arguments.verbose);
            let is_kept = |case: &&Case| descriptions().all(|it| it.id != case.description.id);
            for case in earlier.cases.iter().filter(is_kept) {
                console.keep(case);
            }
            let files = Files::merging(folder, &setup, earlier.cases)?;
            set_capture_aside(folder)?;
            (Some(files), console)
        }
        (folder, _) => (
            folder.as_ref().map(|folder| Files::for_cases(folder, &setup, descriptions())).transpose()?,
            Console::new(&setup, descriptions(), arguments.verbose),
        ),
    };
    let (mut of_files, mut of_console) = (Ok(()), Ok(()));
    let report = |case: Case| {
        if let (Some(files), Ok(())) = (&mut files, &of_files) {
            of_files = files.add(&case);
        }
        if let (Err(error), Ok(())) = (console.add(&case), &of_console) {
            of_console = Err(error);
        }
        match (&of_files, &of_console) {
            (Err(_), _) => ControlFlow::Break("the reports could not be written".into()),
            (_, Err(_)) => ControlFlow::Break("the output was closed, or could not be written".into()),
            _ => ControlFlow::Continue(()),
        }
    };
    let jobs = arguments.jobs.map_or_else(|| default_jobs(&lab), usize::from);
    let options = Options { jobs, fail_fast: arguments.fail_fast };
    let capture = arguments.out.as_ref().map(|folder| folder.join(CAPTURE));
    let mut testbed = Testbed::new(&lab, interfaces, Patience::Lenient, clock, capture.as_deref())?;
    interrupt::catch();
    testbed.run(&lab, &suites, cases, options, report)?;
    let captured = testbed.close();
    of_files?;
    let merged = files.as_ref().filter(|_| is_merging).map(|files| files.verdicts().clone());
    files.map_or(Ok(()), Files::finish)?;
    captured?;
    of_console.or_else(Failure::unless_closed)?;
    console.finish(merged.as_ref())?;
    if is_built_in {
        log::line(format_args!(
            "these verdicts are on the built-in {peers}; --lab or --connect names a real one"
        ));
    }
    Ok(merged.and_then(|verdicts| verdicts.into_keys().max()).unwrap_or(console.worst()).status())
}

impl Arguments {
    pub(super) fn names_a_file(&self) -> bool {
        self.selection.patterns.iter().any(|pattern| inbench_lua::is_file_name(pattern))
    }

    /// Loads the purposes to see what they read.
    pub(super) fn setting_lines(&self, interfaces: Interfaces) -> Result<Vec<String>> {
        let lab = self.provisioning.apply(self.lab.lab(interfaces)?);
        Ok(self.selection.resolve(&lab, interfaces)?.0.settings.lines())
    }
}

/// Leaves the cases that neither passed nor were skipped in `results`. That is none only if there are none.
fn keep_unsettled(cases: &mut Vec<Planned>, results: &Results, is_built_in: bool) -> Result<()> {
    let refuse = |cause: &str| Err(Failure::file(&results.path, cause));
    if results.setup.command == "check" {
        return refuse("is from `inbench check`, whose calls cannot be run");
    }
    if results.setup.command == "ssf" {
        return refuse("is from `inbench ssf`, whose load cannot be run in part; give that command again");
    }
    if is_built_in && results.setup.built_in_peer == Some(false) {
        return refuse("is from a run on a link; give its --lab or --connect again");
    }
    let unsettled = results.unsettled();
    cases.retain(|case| unsettled.contains(case.description.id.as_str()));
    match unsettled.first() {
        Some(first) if cases.is_empty() => refuse(&format!(
            "{first} did not pass, but is not selected; name the same files and patterns again"
        )),
        _ => Ok(()),
    }
}

/// Keeps the capture of an earlier run as `run.1.pcapng`, or under the next number that is free.
fn set_capture_aside(folder: &Path) -> Result<()> {
    let capture = folder.join(CAPTURE);
    match (1..).map(|number| folder.join(format!("run.{number}.pcapng"))).find(|path| !path.exists()) {
        Some(free) if capture.is_file() => {
            fs::rename(&capture, free).map_err(|it| Failure::file(&capture, it))
        }
        _ => Ok(()),
    }
}

/// A link leads to a switch or to an SCP. Suites may test both, as long as they meet built-in equipment.
fn refuse_both_ends(cases: &[Planned], lab: &Lab) -> Result<()> {
    let of = |target: Target| cases.iter().find(|case| case.peer == target.name());
    let (Some(one), Some(other)) = (of(Target::Ssp), of(Target::Scp)) else { return Ok(()) };
    if lab.links.is_empty() && one.suite.is_some() && other.suite.is_some() {
        return Ok(());
    }
    let (one, other) = (&one.description.id, &other.description.id);
    Err(Failure::input(format!(
        "{one} tests a switch and {other} an SCP; run them apart, each kind by a pattern such as '{}*'",
        start_of(one)
    )))
}

/// The first part of a case id, with its underscore.
fn start_of(id: &str) -> &str {
    id.split_inclusive('_').next().unwrap_or(id)
}

fn default_jobs(lab: &Lab) -> usize {
    if lab.path().is_none() && !lab.links.is_empty() { JOBS_WITHOUT_LAB_FILE } else { 1 }
}
