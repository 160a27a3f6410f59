//! `inbench describe`

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, Status};
use inbench_lab::protocols;
use inbench_tcap::Protocol;

/// Show the fields of an operation, an ISUP message, a parameter or a type
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench describe connect --protocol cap2
  inbench describe IAM
  inbench describe calledPartyNumber")]
pub(super) struct Arguments {
    /// In any case [default: list the operations and messages]
    name: Option<String>,

    /// Only this version: cap1 to cap4, inap-cs1 to inap-cs3, inap-cs1plus [default: all, and ISUP]
    #[arg(long, value_name = "P", value_parser = protocols::named)]
    protocol: Option<&'static Protocol>,
}

pub(super) fn run(arguments: Arguments) -> Result<Status> {
    let catalogues = match arguments.protocol {
        Some(protocol) => vec![inbench_describe::of_versions(&[protocol])],
        None => inbench_describe::all(),
    };
    let text = match (&arguments.name, arguments.protocol) {
        (None, _) => inbench_describe::names(&catalogues),
        (Some(name), protocol) => {
            inbench_describe::describe(&catalogues, name).map_err(|error| match protocol {
                Some(Protocol { name: version, .. }) if is_known(name) => {
                    Failure::input(format!("{version} has no {name}"))
                }
                _ => Failure::input(error),
            })?
        }
    };
    log::result(text).map_err(Failure::output)?;
    Ok(Status::Well)
}

fn is_known(name: &str) -> bool {
    inbench_describe::describe(&inbench_describe::all(), name).is_ok()
}
