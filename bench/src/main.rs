//! A test bench for Intelligent Network signalling.

use std::process::ExitCode;

use inbench_runner::Interfaces;

/// Lua and the codecs make many small, short-lived blocks, which this serves faster than the C library.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    inbench::main(Interfaces(inbench_ports::INTERFACES))
}
