//! `inbench provision`

use super::lab_options::{LabOptions, Provisioning};
use crate::log;
use crate::outcome::{Failure, Result, Status};

/// Print what to set up on the switch for a lab: links, trunks, routes and triggers
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench provision --protocol cap2
  inbench provision --lab lab.toml > for-the-switch.txt")]
pub(super) struct Arguments {
    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments) -> Result<Status> {
    let lab = arguments.provisioning.apply(arguments.lab.lab()?);
    log::result(lab.provisioning_sheet()).map_err(Failure::output)?;
    Ok(Status::Well)
}
