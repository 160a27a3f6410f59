//! `inbench compare`

use std::path::PathBuf;

use inbench_io::outcome::{Failure, Result, Status, print_last};
use inbench_reports::{Comparison, Results};

/// Tell what changed between two runs
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench compare release-14 release-15
  inbench compare old/results.json new/results.json --json

Exit status:
  0  nothing got worse
  1  a case got worse: it no longer passes, needs a new waiver, or fails for a new cause
  2  wrong usage or input
  3  nothing got worse, but NEW lacks cases that passed in OLD")]
pub(super) struct Arguments {
    /// The earlier results: a folder, or its results.json
    old: PathBuf,

    /// The later results
    new: PathBuf,

    /// Name every case that changed
    #[arg(long, short)]
    verbose: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<Status> {
    let (old, new) = (Results::read(&arguments.old)?, Results::read(&arguments.new)?);
    if old.setup.command != new.setup.command {
        let (one, other) = (&new.setup.command, &old.setup.command);
        let cause = format!("is from `inbench {one}`, and {} from `inbench {other}`", old.path.display());
        return Err(Failure::file(&new.path, cause));
    }
    let comparison = Comparison::new(&old, &new);
    let text = match arguments.json {
        true => serde_json::to_string_pretty(&comparison).map_err(Failure::input)?,
        false => comparison.text(arguments.verbose),
    };
    print_last(text)?;
    Ok(comparison.status())
}
