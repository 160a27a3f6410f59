//! `inbench completions`

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use inbench_io::outcome::{Failure, Result, Status};

use super::Cli;

/// Print the script with which a shell completes commands and options
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench completions bash > ~/.local/share/bash-completion/completions/inbench
  inbench completions zsh > ~/.zfunc/_inbench
  inbench completions fish > ~/.config/fish/completions/inbench.fish")]
pub(super) struct Arguments {
    /// The shell
    shell: Shell,
}

pub(super) fn run(arguments: Arguments) -> Result<Status> {
    // The generator panics on a failed write, so it does not get stdout.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "inbench", &mut script);
    io::stdout().write_all(&script).map_err(Failure::output)?;
    Ok(Status::Well)
}
