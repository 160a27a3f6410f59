//! inbench with one more interface, for a toy protocol: lines of text, which the peer sends back in capitals.
//!
//! It is the example of docs/architecture.md, and shows that a port and a suite need no change to the runner.

mod equipment;
mod examination;
mod interface;
mod line;
mod port;
mod settings;

use std::process::ExitCode;

use inbench_ports::Ss7;
use inbench_runner::Interfaces;

fn main() -> ExitCode {
    inbench::main(Interfaces(&[&Ss7::TO_SWITCH, &Ss7::TO_SCP, &interface::Echo]))
}
