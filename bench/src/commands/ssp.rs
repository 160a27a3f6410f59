//! `inbench ssp`

use inbench_emulators::SwitchNode;
use inbench_io::outcome::{Result, Status};
use inbench_io::{hangup, interrupt};
use inbench_lab::Part;
use inbench_network::{Clock, DaemonCapture, live};
use inbench_runner::Interfaces;

use super::daemon_options::DaemonOptions;
use super::lab_options::{LabOptions, Provisioning};
use super::named_files::NamedFiles;

/// Be the reference switch, as a process of its own
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench ssp --listen tcp://127.0.0.1:2905
  inbench ssp --lab switch.toml --pcap switch.pcapng")]
pub(super) struct Arguments {
    #[command(flatten)]
    daemon: DaemonOptions,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let mut files = NamedFiles::default();
    arguments.lab.name_files(&mut files);
    arguments.daemon.name_files(&mut files);
    files.refuse_clashes()?;
    arguments.daemon.start_log()?;
    hangup::catch();
    let lab = arguments.provisioning.apply(arguments.lab.server_lab(interfaces)?);
    let clock = Clock::start();
    let (mut node, capture) = arguments.daemon.record(SwitchNode::standalone(&lab, clock), &lab, clock)?;
    interrupt::catch();
    live::run(Part::Switch.wiring(&lab)?, &mut node)?;
    capture.map_or(Ok(()), DaemonCapture::finish).map(|()| Status::Well)
}
