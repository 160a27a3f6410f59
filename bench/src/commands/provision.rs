//! `inbench provision`

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, Status};
use inbench_runner::{Interfaces, Suites, provisioning};

use super::lab_options::{LabOptions, Provisioning};
use super::suite_options::SuiteOptions;

/// Print what to set up on the switch for a lab: links, trunks, routes and triggers
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench provision --protocol cap2
  inbench provision --lab lab.toml > for-the-switch.txt")]
pub(super) struct Arguments {
    #[command(flatten)]
    suites: SuiteOptions,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let lab = arguments.provisioning.apply(arguments.lab.lab(interfaces)?);
    let names = arguments.suites.names(&lab, interfaces)?;
    let suites = Suites::load(&lab, interfaces, &[], &[])?;
    log::result(provisioning::sheet(&lab, interfaces, &suites.peers(&names))?).map_err(Failure::output)?;
    Ok(Status::Well)
}
