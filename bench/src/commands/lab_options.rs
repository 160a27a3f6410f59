//! The options that every networked command takes.

use std::path::{Path, PathBuf};

use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_lab::{DetectionPoint, Direction, Lab, Link, protocols};
use inbench_runner::Interfaces;
use inbench_sigtran::net::Url;
use inbench_tcap::Protocol;

use super::named_files::NamedFiles;

/// Where a server listens when it is told nothing else.
const DEFAULT_LISTEN: &str = "tcp://127.0.0.1:2905";

#[derive(clap::Args)]
#[command(next_help_heading = "Lab")]
pub(super) struct LabOptions {
    /// The lab file (TOML); `inbench init` writes one
    #[arg(long, value_name = "FILE")]
    lab: Option<PathBuf>,

    /// Wait for the peer at sctp://host:port or tcp://host:port, in place of the lab file's links; for M2PA, put m2pa+ in front
    #[arg(long, value_name = "URL", conflicts_with = "connect")]
    listen: Option<Url>,

    /// Connect to the peer at sctp://host:port or tcp://host:port, in place of the lab file's links; for M2PA, put m2pa+ in front
    #[arg(long, value_name = "URL")]
    connect: Option<Url>,
}

/// With no file it is the built-in lab.
pub(super) fn read_lab(path: Option<&Path>, interfaces: Interfaces) -> Result<Lab> {
    match path {
        Some(path) => Lab::read(path, &interfaces.sections()),
        None => Ok(Lab::built_in(&interfaces.sections())),
    }
}

impl LabOptions {
    pub(super) fn name_files<'a>(&'a self, files: &mut NamedFiles<'a>) {
        files.reads("--lab", &self.lab);
    }

    /// The lab, which has no links if none are named.
    pub(super) fn lab(&self, interfaces: Interfaces) -> Result<Lab> {
        let mut lab = read_lab(self.lab.as_deref(), interfaces)?;
        if self.lab.is_none() && Path::new("lab.toml").is_file() {
            log::line("the lab.toml in this folder is not used; add --lab lab.toml to use it");
        }
        if let Some(direction) =
            self.connect.as_ref().map(Direction::Connect).or(self.listen.as_ref().map(Direction::Listen))
        {
            lab.links = vec![lab.links.first().cloned().unwrap_or_default().moved(direction)];
        }
        Ok(lab)
    }

    /// The lab of a command that has no use without a link, and so listens on loopback by default.
    pub(super) fn server_lab(&self, interfaces: Interfaces) -> Result<Lab> {
        let mut lab = self.lab(interfaces)?;
        if lab.links.is_empty() {
            let url = DEFAULT_LISTEN.parse().map_err(Failure::input)?;
            lab.links.push(Link::default().moved(Direction::Listen(&url)));
        }
        Ok(lab)
    }
}

/// Lab settings that are worth trying without editing the file.
#[derive(clap::Args)]
#[command(next_help_heading = "Lab")]
pub(super) struct Provisioning {
    /// The version of CAP or INAP that the switch speaks: cap1 to cap4, inap-cs1 to inap-cs3, inap-cs1plus
    #[arg(long, value_name = "P", value_parser = protocols::named)]
    protocol: Vec<&'static Protocol>,

    /// Where in the call model the switch triggers
    #[arg(long, value_name = "DP")]
    detection_point: Option<DetectionPoint>,
}

impl Provisioning {
    /// The protocol that was named last.
    pub(super) fn protocol(&self) -> Option<&'static Protocol> {
        self.protocol.last().copied()
    }

    pub(super) fn apply(&self, mut lab: Lab) -> Lab {
        for protocol in &self.protocol {
            lab.use_protocol(protocol);
        }
        if let Some(detection_point) = self.detection_point {
            (lab.cap.detection_point, lab.inap.detection_point) = (detection_point, detection_point);
        }
        lab
    }
}
