//! The command line of inbench, for a program that has these interfaces or others.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

mod commands;

use std::process::ExitCode;

use clap::Parser;
use clap::error::ErrorKind;
use inbench_io::outcome::Failure;
use inbench_runner::Interfaces;

/// Runs the command that the process was started with.
pub fn main(interfaces: Interfaces) -> ExitCode {
    let words: Vec<_> = std::env::args_os().collect();
    match commands::Cli::try_parse_from(&words) {
        Ok(cli) => {
            let status = cli.run(interfaces).unwrap_or_else(Failure::report);
            inbench_io::daemon_log::finish();
            status.into()
        }
        Err(help) if help.kind() == ErrorKind::DisplayHelp => {
            let _ = help.print();
            commands::script_help::print(&words, interfaces);
            ExitCode::SUCCESS
        }
        Err(error) => error.exit(),
    }
}
