//! `inbench doctor`

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use inbench_io::outcome::{Failure, Result, Status, print_last};
use inbench_io::{interrupt, log};
use inbench_lab::Lab;
use inbench_network::Clock;
use inbench_network::live::Patience;
use inbench_runner::doctor::{Diagnosis, Doctor, Learning};
use inbench_runner::{Interfaces, Suites, Testbed};

use super::lab_options::{LabOptions, Provisioning};
use super::suite_options::SuiteOptions;

/// Try each layer of a lab in turn, then whole calls, and name what fails
///
/// The layers are: association; ASP active for M3UA, or alignment, link test and traffic restart for M2PA;
/// destination, subsystem, circuits, trigger and route. All the lab's circuits are reset. Then, for each of
/// CAP and INAP, calls are taken to answer and release, and the second, resource and assist numbers are tried.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench doctor --lab lab.toml
  inbench doctor --lab lab.toml --only cap --pcap doctor.pcapng
  inbench doctor --lab lab.toml --learn learned.toml")]
pub(super) struct Arguments {
    /// For a switch that speaks only one of the two
    #[arg(long, value_name = "FAMILY", value_parser = ["cap", "inap"])]
    only: Option<String>,

    /// Also try every optional feature, and write a new lab file that fits what the switch did
    #[arg(long, value_name = "NEW_LAB")]
    learn: Option<PathBuf>,

    /// Write all traffic to this capture file
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,

    #[command(flatten)]
    suites: SuiteOptions,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let lab = arguments.provisioning.apply(arguments.lab.lab(interfaces)?);
    if let Some(path) = &arguments.learn {
        check_is_free(path)?;
    }
    let suites = arguments.suites.names(&lab, interfaces)?;
    let testbed =
        Testbed::new(&lab, interfaces, Patience::Strict, Clock::start(), arguments.pcap.as_deref())?;
    if interfaces.is_built_in(&lab) {
        let peers = interfaces.nouns(Suites::load(&lab, interfaces, &[], &[])?.peers(&suites));
        log::line(format_args!("this is the built-in {peers}; --lab or --connect names a real one"));
    }
    let mut doctor = Doctor { testbed, suites, only: arguments.only };
    interrupt::catch();
    let diagnosis = match &arguments.learn {
        Some(path) => learn(&mut doctor, &lab, path)?,
        None => doctor.examine(&lab)?,
    };
    print_last(diagnosis.lines.join("\n"))?;
    doctor.testbed.close()?;
    Ok(diagnosis.status)
}

/// Learning may take minutes, so this is found out first.
fn check_is_free(path: &Path) -> Result<()> {
    if path.exists() {
        return Err(Failure::file(path, "exists already; --learn writes a new file"));
    }
    File::create_new(path)
        .and_then(|_| std::fs::remove_file(path))
        .map_err(|error| Failure::file(path, error))
}

fn learn(doctor: &mut Doctor<'_>, lab: &Lab, path: &Path) -> Result<Diagnosis> {
    let mut learning = Learning::new(lab, path)?;
    let mut diagnosis = learning.examine(doctor)?;
    let name = path.display();
    if !learning.is_complete {
        diagnosis.lines.push(format!("{name} is not written, as no call was routed"));
        return Ok(diagnosis);
    }
    let written = File::create_new(path).and_then(|mut file| file.write_all(learning.text().as_bytes()));
    written.map_err(|error| Failure::file(path, error))?;
    diagnosis.lines.push(match learning.suggested_waivers() {
        0 => format!("wrote {name}"),
        _ => format!("wrote {name}; its last lines suggest waivers"),
    });
    Ok(diagnosis)
}
