//! `inbench ssp`

use std::path::PathBuf;

use inbench_emulators::SwitchNode;
use inbench_io::interrupt;
use inbench_io::outcome::{Result, Status};
use inbench_lab::Part;
use inbench_network::{Clock, Recorded, live};
use inbench_runner::Interfaces;

use super::lab_options::{LabOptions, Provisioning};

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

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let lab = arguments.provisioning.apply(arguments.lab.server_lab(interfaces)?);
    let clock = Clock::start();
    let mut node = Recorded::new(SwitchNode::standalone(&lab, clock), arguments.pcap.as_deref(), clock)?;
    interrupt::catch();
    live::run(Part::Switch.wiring(&lab)?, &mut node)?;
    node.finish().1.map(|()| Status::Well)
}
