//! `inbench script`

use std::path::PathBuf;

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, Status, print_last};
use inbench_lab::protocols;
use inbench_notation::printable;
use inbench_runner::Interfaces;
use inbench_sigtran::Variant;
use inbench_tcap::{ContextName, Protocol};
use inbench_traces::check::Order;
use inbench_traces::decode::recognition::{Hints, parse_context};
use inbench_traces::script::{self, Options, Side};

use super::lab_options::read_lab;

/// Print a Lua script that plays a captured dialogue or call again
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench script trace.pcapng --as ssf --dialogue 3 > switch.lua
  inbench script trace.pcapng --as scp --dialogue 3 --anonymise > service.lua
  inbench script trace.pcapng --as purpose --dialogue 3 > call.lua")]
pub(super) struct Arguments {
    /// A pcap or pcapng file or the output of tshark -x, also gzipped, or - for stdin
    capture: PathBuf,

    /// What the script plays
    #[arg(long = "as", value_name = "SIDE")]
    side: Side,

    /// The number that `inbench decode --json` gives as `dialogue`. Without it, several dialogues are listed
    #[arg(long, value_name = "N")]
    dialogue: Option<u64>,

    /// Replace numbers, identities and places with made-up ones, the same in every script from this capture
    #[arg(long, alias = "anonymize")]
    anonymise: bool,

    /// For a dialogue without a known context: cap1 to cap4, inap-cs1 to inap-cs3, inap-cs1plus [default: the best fit]
    #[arg(long, value_name = "P", value_parser = protocols::named)]
    protocol: Option<&'static Protocol>,

    /// Take an application context, such as a vendor's, for this protocol. May be repeated
    #[arg(long, value_name = "OID=PROTOCOL", value_parser = parse_context)]
    context: Vec<(ContextName, &'static Protocol)>,

    /// The format of routing labels, point codes and SCCP addresses: itu, ansi, china or japan [default: the lab's, else itu]
    #[arg(long)]
    variant: Option<Variant>,

    /// For a purpose: the point code of the switch; repeat it if it has several [default: whoever sends InitialDP]
    #[arg(long, value_name = "POINT_CODE")]
    ssp: Vec<String>,

    /// Take the frames as they stand and not by time, as when the capture's clock was set back
    #[arg(long)]
    file_order: bool,

    /// The lab file (TOML), for its application contexts, number forms and trunks
    #[arg(long, value_name = "FILE")]
    lab: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let lab = read_lab(arguments.lab.as_deref(), interfaces)?;
    let mut contexts = arguments.context;
    if arguments.lab.is_some() {
        contexts.extend(lab.tcap_config().contexts);
    }
    let variant = arguments.variant.unwrap_or(lab.variant());
    let switch = arguments.ssp.iter().map(|text| variant.parse_point_code(text));
    let switch =
        switch.collect::<Result<_, _>>().map_err(|error| Failure::input(format!("--ssp: {error}")))?;
    let name = arguments.capture.file_name().filter(|name| *name != "-");
    let options = Options {
        side: arguments.side,
        dialogue: arguments.dialogue,
        anonymise: arguments.anonymise,
        hints: Hints { forced: None, fallback: arguments.protocol, contexts, variant },
        order: if arguments.file_order { Order::File } else { Order::Time },
        switch,
        lab: &lab,
        source: &name.map_or("a capture".into(), |name| name.to_string_lossy()),
    };
    let script = script::write(&arguments.capture, &options)?;
    for note in &script.notes {
        log::block(format_args!("note: {}", printable(note)));
    }
    print_last(script.text.trim_end())?;
    Ok(Status::Well)
}
