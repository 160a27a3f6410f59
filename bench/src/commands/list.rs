//! `inbench list`

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, Status};
use inbench_reports::Description;
use inbench_runner::{Interfaces, Selection};

use super::lab_options::{LabOptions, Provisioning};

/// List the cases that `run` would take
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench list --quick
  inbench list 'GG_N_*' --json
  inbench list --suite ts102112 --markdown
  inbench list --lab lab.toml")]
pub(super) struct Arguments {
    #[command(flatten)]
    selection: Selection,

    /// Print a JSON array
    #[arg(long)]
    json: bool,

    /// Print a page for each suite: its PICS, and what each purpose checks
    #[arg(long, conflicts_with = "json")]
    markdown: bool,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let lab = arguments.provisioning.apply(arguments.lab.lab(interfaces)?);
    let (suites, cases) = arguments.selection.resolve(&lab, interfaces)?;
    let descriptions: Vec<&Description> = cases.iter().map(|case| &case.description).collect();
    let text = if arguments.json {
        serde_json::to_string_pretty(&descriptions).map_err(Failure::input)?
    } else if arguments.markdown {
        inbench_runner::pages(&suites, &cases)
    } else {
        descriptions.into_iter().map(line).collect::<Vec<_>>().join("\n")
    };
    log::result(text).map_err(Failure::output)?;
    Ok(Status::Well)
}

fn line(case: &Description) -> String {
    let variant = case.variant.as_ref().map(|variant| format!(": {variant}")).unwrap_or_default();
    let skipped = case.skipped.as_ref().map(|reason| format!(" (skipped: {reason})")).unwrap_or_default();
    format!("{:<28} {:<9} {}{variant}{skipped}", case.id, case.protocol, case.title)
}
