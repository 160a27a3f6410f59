//! `inbench doctor`

use std::path::PathBuf;

use super::lab_options::{LabOptions, Provisioning};
use crate::doctor::{Doctor, Finding, Step};
use crate::lab::{Direction, Lab};
use crate::network::{Clock, Node, Recorded, SwitchNode, live, simulated};
use crate::outcome::{Failure, Result, Status};
use crate::{interrupt, log};

/// Try each layer of a lab in turn, and name the first that fails
///
/// The layers are: association, ASP active, destination, subsystem, circuits, trigger and route. All the
/// lab's circuits are reset, and one call is placed for each of CAP and INAP.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench doctor --lab lab.toml
  inbench doctor --lab lab.toml --only cap --pcap doctor.pcapng")]
pub(super) struct Arguments {
    /// For a switch that speaks only one of the two
    #[arg(long, value_name = "FAMILY", value_parser = ["cap", "inap"])]
    only: Option<String>,

    /// Write all traffic to this capture file
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments) -> Result<Status> {
    let lab = arguments.provisioning.apply(arguments.lab.lab()?);
    let is_wanted = |name: &str| arguments.only.as_deref().is_none_or(|only| only == name);
    let services = lab.services().into_iter().filter(|(name, _)| is_wanted(name)).collect();
    // A peer that has to find us may be pausing between its attempts.
    let listens = lab.links.iter().any(|link| matches!(link.direction(), Some(Direction::Listen(_))));
    let patience = if listens { lab.timers.recovery } else { lab.timers.response };
    let clock = Clock::start();
    let doctor = Doctor::new(&lab, services, clock.start + patience.duration());
    let mut node = Recorded::new(doctor, arguments.pcap.as_deref(), clock)?;
    interrupt::catch();
    let of_links = examine(&lab, clock, &mut node)?;
    let (doctor, captured) = node.finish();
    let finding = of_links.or(doctor.finding.clone());
    log::last_result(account(&lab, &doctor, finding.as_ref()))?;
    captured?;
    Ok(match finding {
        Some(finding) => finding.status(),
        None if doctor.is_satisfied() => Status::Well,
        None => Status::Undecided,
    })
}

/// Runs the doctor, and gives what is wrong with the links.
fn examine(lab: &Lab, clock: Clock, node: &mut impl Node) -> Result<Option<Finding>> {
    if lab.links.is_empty() {
        log::line("this is the built-in switch; --lab or --connect names a real one");
        simulated::run(clock.start, node, &mut SwitchNode::built_in(lab, clock));
        return Ok(None);
    }
    match live::examine(lab, node) {
        Err(failure) if failure.status() == Status::Undecided => {
            let cause = "this machine cannot open the socket";
            Ok(Some(Finding::new(Step::Association, failure, cause, "link.connect or link.listen")))
        }
        outcome => Ok(outcome?.as_ref().map(Finding::of_outage)),
    }
}

fn account(lab: &Lab, doctor: &Doctor<'_>, finding: Option<&Finding>) -> String {
    let of_links = [
        (Step::Association, "every link is connected".to_owned()),
        (Step::Asp, "M3UA carries traffic".to_owned()),
        (Step::Destination, format!("point code {} is reachable", lab.ssp.point_code)),
    ];
    // A fault in the links puts all that followed in doubt.
    let stands = |step: Step| finding.is_none_or(|it| it.step > Step::Destination || step < it.step);
    let passed = of_links.iter().chain(&doctor.passed).filter(|(step, _)| stands(*step));
    let last = match finding {
        Some(finding) => finding.to_string(),
        None if doctor.is_satisfied() => {
            "the lab is ready for `inbench run`; its second, assist and resource numbers were not tried"
                .into()
        }
        None => "stopped before the end".into(),
    };
    passed.map(|(step, text)| format!("ok    {step}: {text}\n")).chain([last]).collect()
}
