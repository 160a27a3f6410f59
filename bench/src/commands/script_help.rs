//! `--help` after the name of a script, which adds the script's `--set` keys.

use std::ffi::OsString;

use clap::Parser;
use inbench_io::log;
use inbench_runner::Interfaces;

use super::{Cli, Command};

/// For a command line that has asked for help, and has been given it.
pub(crate) fn print(words: &[OsString], interfaces: Interfaces) {
    let Ok(cli) = Cli::try_parse_from(words.iter().filter(|word| *word != "--help" && *word != "-h")) else {
        return;
    };
    let lines = match &cli.command {
        Command::Scp(arguments) if arguments.has_script() => arguments.setting_lines(interfaces),
        Command::Ssf(arguments) => arguments.setting_lines(interfaces),
        Command::Run(arguments) if arguments.names_a_file() => arguments.setting_lines(interfaces),
        _ => return,
    };
    // Like the help itself, this is not missed if nobody reads it.
    let _ = match lines {
        Ok(lines) if lines.is_empty() => log::result("\nThis script reads no settings."),
        Ok(lines) => {
            log::result(format_args!("\nSettings of this script, for --set KEY=VALUE:\n{}", lines.join("\n")))
        }
        Err(failure) => return log::line(format_args!("the script's settings cannot be listed: {failure}")),
    };
}
