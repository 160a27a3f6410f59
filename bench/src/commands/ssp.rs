//! `inbench ssp`

use std::path::PathBuf;

use super::lab_options::{LabOptions, Provisioning};
use crate::interrupt;
use crate::network::{Clock, Part, Recorded, SwitchNode, live};
use crate::outcome::{Result, Status};

/// Be the reference switch, as a process of its own
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench ssp --listen tcp://127.0.0.1:2905
  inbench ssp --lab switch.toml --pcap switch.pcapng")]
pub(super) struct Arguments {
    /// Write all traffic to this capture file
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments) -> Result<Status> {
    let lab = arguments.provisioning.apply(arguments.lab.server_lab()?);
    let clock = Clock::start();
    let mut node = Recorded::new(SwitchNode::standalone(&lab, clock), arguments.pcap.as_deref(), clock)?;
    interrupt::catch();
    live::run(&lab, Part::Switch, &mut node)?;
    node.finish().1.map(|()| Status::Well)
}
