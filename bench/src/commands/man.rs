//! `inbench man`

use std::path::PathBuf;
use std::{fs, io};

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use inbench_notation::Error;

use super::Cli;
use crate::outcome::{Failure, Result, Status};

/// Print a man page, or write them all to a folder
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench man | man -l -
  inbench man run | man -l -
  inbench man --out ~/.local/share/man/man1")]
pub(super) struct Arguments {
    /// The command whose page to print [default: inbench itself]
    command: Option<String>,

    /// Write inbench.1 and a page for each command to this folder
    #[arg(long, value_name = "DIR", conflicts_with = "command")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments) -> Result<Status> {
    let mut inbench = Cli::command().disable_help_subcommand(true);
    inbench.build();
    if let Some(folder) = arguments.out {
        let written = fs::create_dir_all(&folder).and_then(|()| clap_mangen::generate_to(inbench, &folder));
        return written.map(|()| Status::Well).map_err(|error| Failure::file(&folder, error));
    }
    let command = match &arguments.command {
        None => &inbench,
        Some(name) => inbench.find_subcommand(name).ok_or_else(|| {
            Failure::input(Error::unknown("command", name, inbench.get_subcommands().map(Command::get_name)))
        })?,
    };
    Man::new(command.clone()).render(&mut io::stdout()).map_err(Failure::output)?;
    Ok(Status::Well)
}
