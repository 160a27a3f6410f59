//! `inbench run`

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::lab_options::{LabOptions, Provisioning};
use crate::lab::{Lab, MAX_JOBS};
use crate::network::{Clock, Recorded, live, simulated};
use crate::outcome::{Failure, Result, Status};
use crate::report::{self, Case, Console, Files, Setup};
use crate::run::{Options, Planned, Runner, Selection};
use crate::target::Target;
use crate::{interrupt, log};

/// With no lab file, the peer at the other end of a link is `inbench ssp`, which has circuits to spare.
const JOBS_WITHOUT_LAB_FILE: usize = 50;

/// Run test purposes against a switch, or with no link against the built-in one
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench run
  inbench run GG_N_03 'II_NS_*' --out results
  inbench run --lab lab.toml --quick --jobs 8 --out results
  inbench run --lab lab.toml --rerun results --out second-try")]
pub(super) struct Arguments {
    #[command(flatten)]
    selection: Selection,

    /// Take only the cases that neither passed nor were skipped in these results (a folder, or results.json)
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

pub(super) fn run(arguments: Arguments) -> Result<Status> {
    let mut lab = arguments.provisioning.apply(arguments.lab.lab()?);
    let (suite, mut cases) = arguments.selection.resolve(&lab)?;
    if let Some(results) = &arguments.rerun {
        let unsettled = report::read_unsettled(results, lab.links.is_empty())?;
        let Some(first) = unsettled.first() else {
            log::line(format_args!("{} has nothing to run again", results.display()));
            return Ok(Status::Well);
        };
        cases.retain(|case| unsettled.contains(&case.description.id));
        if cases.is_empty() {
            let cause =
                format!("{first} did not pass, but is not selected; name the same files and patterns again");
            return Err(Failure::file(results, cause));
        }
    }
    let target = common_target(&cases)?;
    // A purpose may name the version, which a built-in peer is then set up for.
    cases.iter().for_each(|case| lab.use_protocol(case.protocol));
    let clock = Clock::start();
    let planned = cases.iter().map(|case| case.description.id.clone()).collect();
    let setup = Setup { planned, ..Setup::new(&lab, suite.answers(&lab), clock.start_time) };
    let mut files = arguments.out.as_deref().map(|folder| Files::create(folder, &setup)).transpose()?;
    let mut console = Console::new(cases.iter().map(|case| &case.description), arguments.verbose);
    let mut trouble = None;
    let report = |case: Case| {
        let written = files.as_mut().map_or(Ok(()), |files| files.add(&case));
        match written.and(console.add(&case).map_err(Failure::output)) {
            Ok(()) => return ControlFlow::Continue(()),
            Err(failure) => trouble.get_or_insert(failure),
        };
        ControlFlow::Break(())
    };
    let options = Options {
        target,
        jobs: match cases.iter().any(|case| case.is_alone) {
            true => 1,
            false => arguments.jobs.map_or_else(|| default_jobs(&lab), usize::from),
        },
        fail_fast: arguments.fail_fast,
    };
    let capture = arguments.out.as_ref().map(|folder| folder.join("run.pcapng"));
    let mut node =
        Recorded::new(Runner::new(clock, &lab, &suite, cases, options, report)?, capture.as_deref(), clock)?;
    interrupt::catch();
    if lab.links.is_empty() {
        simulated::run(clock.start, &mut node, &mut *target.built_in(&lab, clock)?);
    } else {
        live::run(&lab, target.part(), &mut node)?;
    }
    node.finish().1?;
    trouble.map_or(Ok(()), Err)?;
    console.finish().map_err(Failure::output)?;
    if lab.links.is_empty() {
        let peer = target.noun();
        log::line(format_args!(
            "these verdicts are on the built-in {peer}; --lab or --connect names a real one"
        ));
    }
    Ok(console.worst().status())
}

fn common_target(cases: &[Planned]) -> Result<Target> {
    let of = |target| cases.iter().find(|case| case.target == target).map(|case| &case.description.id);
    match (of(Target::Ssp), of(Target::Scp)) {
        (Some(one), Some(other)) => {
            Err(Failure::input(format!("{one} tests a switch and {other} an SCP; run them apart")))
        }
        (_, Some(_)) => Ok(Target::Scp),
        (_, None) => Ok(Target::Ssp),
    }
}

fn default_jobs(lab: &Lab) -> usize {
    if lab.path().is_none() && !lab.links.is_empty() { JOBS_WITHOUT_LAB_FILE } else { 1 }
}
