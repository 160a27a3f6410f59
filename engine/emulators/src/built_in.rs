//! What stands in for a switch or an SCP when the lab has no link.

use inbench_io::outcome::Result;
use inbench_lab::Lab;
use inbench_lua::{Definition, Library};
use inbench_network::{Clock, Node};
use inbench_signalling::Target;

use crate::SwitchNode;
use crate::scp::Scp;

/// The service that the built-in SCP runs.
const SERVICE: &str = "sampler";

pub fn built_in(target: Target, lab: &Lab, clock: Clock) -> Result<Box<dyn Node>> {
    Ok(match target {
        Target::Ssp => Box::new(SwitchNode::built_in(lab, clock)),
        Target::Scp => Box::new(built_in_scp(lab, clock)?),
    })
}

pub fn built_in_scp(lab: &Lab, clock: Clock) -> Result<Scp> {
    let library = Library::new(lab.scripts.as_deref())?;
    let definition = Definition { library, script: SERVICE.into(), settings: Vec::new() };
    Scp::new(clock.start, lab, lab.tcap_config(), &definition)
}
