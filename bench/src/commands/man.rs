//! `inbench man`

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use inbench_io::outcome::{Failure, Result, Status};
use inbench_notation::Error;

use super::Cli;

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
        return write_all(&inbench, &folder)
            .map(|()| Status::Well)
            .map_err(|error| Failure::file(&folder, error));
    }
    let command = match &arguments.command {
        None => &inbench,
        Some(name) => inbench.find_subcommand(name).ok_or_else(|| {
            Failure::input(Error::unknown("command", name, inbench.get_subcommands().map(Command::get_name)))
        })?,
    };
    text(&page(command)).and_then(|text| io::stdout().write_all(text.as_bytes())).map_err(Failure::output)?;
    Ok(Status::Well)
}

fn write_all(command: &Command, folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let page = page(command);
    fs::write(folder.join(page.get_filename()), text(&page)?)?;
    command.get_subcommands().try_for_each(|command| write_all(command, folder))
}

fn page(command: &Command) -> Man {
    Man::new(command.clone()).source(concat!("inbench ", env!("CARGO_PKG_VERSION")))
}

/// What follows the options in `--help` gets its own heading, where clap_mangen would call it EXTRA.
fn text(page: &Man) -> io::Result<String> {
    let mut roff = Vec::new();
    page.render(&mut roff)?;
    Ok(String::from_utf8_lossy(&roff)
        .replace(".SH EXTRA\nExamples:", ".SH EXAMPLES")
        .replace(".SH EXTRA\nExit status:", ".SH \"EXIT STATUS\""))
}
