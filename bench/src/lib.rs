//! The command line of inbench, for a program that has these interfaces or others.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

mod commands;

use std::process::ExitCode;

use clap::Parser;
use inbench_io::outcome::Failure;
use inbench_runner::Interfaces;

/// Runs the command that the process was started with.
pub fn main(interfaces: Interfaces) -> ExitCode {
    commands::Cli::parse().run(interfaces).unwrap_or_else(Failure::report).into()
}
