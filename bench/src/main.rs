//! A test bench for Intelligent Network signalling.

mod commands;
mod decode;
mod log;
mod outcome;
mod protocols;
mod text_file;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    commands::Cli::parse().run().unwrap_or_else(outcome::Failure::report).into()
}
