//! A test bench for Intelligent Network signalling.

mod check;
mod commands;
mod correlation;
mod decode;
mod differences;
mod doctor;
mod excerpt;
mod fuzz;
mod hints;
mod interrupt;
mod lab;
mod log;
mod network;
mod outcome;
mod pattern;
#[cfg(test)]
mod proof;
mod protocols;
mod report;
mod run;
mod scp;
mod script;
mod sheet;
mod signalling;
mod ssf;
mod target;
mod text_file;

use std::process::ExitCode;

use clap::Parser;

/// Lua and the codecs make many small, short-lived blocks, which this serves faster than the C library.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    commands::Cli::parse().run().unwrap_or_else(outcome::Failure::report).into()
}
