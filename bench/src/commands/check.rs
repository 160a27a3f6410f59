//! `inbench check`

use std::path::PathBuf;
use std::thread;
use std::time::SystemTime;

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, Status};
use inbench_lab::protocols;
use inbench_lua::Library;
use inbench_reports::{Case, Console, Files, Setup, Verdict};
use inbench_runner::{Interfaces, Suites};
use inbench_sigtran::Variant;
use inbench_tcap::Protocol;
use inbench_traces::check::{Captures, Joiner, Judges, Numbering, Order, Rules, Totals};
use inbench_traces::decode::recognition::Hints;
use inbench_traces::selection::Selection;

use super::lab_options::read_lab;
use super::selection_options::{self, SelectionOptions};

/// The suite whose rules the calls are held to.
const SUITE: &str = "ts102112";

/// How many calls keep their messages and checks for the report even if they pass.
const DETAILED_CALLS: usize = 200;

/// Judge how a switch maps between ISUP and CAP or INAP, from captures of its calls
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench check trace.pcapng --out checked
  inbench check trace.pcapng --number +4930123456
  inbench check isup.pcap cap.pcap.gz --ssp 2-041-5 --lab lab.toml
  inbench check ansi.pcap --variant ansi --ssp 244-2-1")]
pub(super) struct Arguments {
    /// pcap or pcapng files or the output of tshark -x, also gzipped, or - for stdin. Their frames are put in order of time
    #[arg(value_name = "CAPTURE", required = true)]
    captures: Vec<PathBuf>,

    /// Write results.json, junit.xml and report.html to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// The point code of the switch; repeat it if the switch has several [default: whoever sends InitialDP]
    #[arg(long, value_name = "POINT_CODE")]
    ssp: Vec<String>,

    /// The format of routing labels, point codes and SCCP addresses: itu, ansi, china or japan [default: the lab's, else itu]
    #[arg(long)]
    variant: Option<Variant>,

    /// Take the frames of each capture as they stand and not by time, as when its clock was set back
    #[arg(long)]
    file_order: bool,

    /// The lab file (TOML), for its application contexts, number forms, PICS, waivers and scripts
    #[arg(long, value_name = "FILE")]
    lab: Option<PathBuf>,

    /// For dialogues without a known context: cap1 to cap4, inap-cs1 to inap-cs3, inap-cs1plus [default: the best fit]
    #[arg(long, value_name = "P", value_parser = protocols::named)]
    protocol: Option<&'static Protocol>,

    /// Print a line for every call, also if it passes
    #[arg(long, short)]
    verbose: bool,

    /// Only the calls with this operation or ISUP message
    #[arg(long, value_name = "NAME,…", help_heading = selection_options::HEADING)]
    operation: Vec<String>,

    #[command(flatten)]
    selecting: SelectionOptions,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let lab = read_lab(arguments.lab.as_deref(), interfaces)?;
    let selection = arguments.selecting.selection(&arguments.operation)?;
    let variant = arguments.variant.unwrap_or(lab.variant());
    let told = arguments.ssp.iter().map(|text| variant.parse_point_code(text));
    let told = told.collect::<Result<_, _>>().map_err(|error| Failure::input(format!("--ssp: {error}")))?;
    let order = if arguments.file_order { Order::File } else { Order::Time };
    let captures = Captures::open(&arguments.captures, variant, order)?;
    let start = captures.time().unwrap_or_else(SystemTime::now);
    let (suites, library) =
        (Suites::load(&lab, interfaces, &[], &[])?, Library::new(lab.scripts.as_deref())?);
    let mut setup = Setup {
        built_in_peer: Some(false),
        pics: suites.answers(&lab, &[SUITE]),
        waivers: lab.waivers.clone(),
        specifications: suites.named(&[SUITE.into()]).map(|suite| suite.document.clone()).collect(),
        edited_scripts: library.edited(&["check"])?,
        ..Setup::new("check", &lab, start)
    };
    let rules = Rules {
        start,
        library,
        has_own_scripts: !setup.edited_scripts.is_empty(),
        pics: setup.pics.clone(),
        numbers: lab.numbers.clone(),
        variant,
        waivers: lab.waivers.clone(),
        hints: suites.hints,
        tolerance: lab.timers.tolerance.duration().as_secs_f64(),
        captures: arguments.captures.iter().map(|path| path.display().to_string()).collect(),
    };
    let hints = Hints { fallback: arguments.protocol, variant, ..Hints::of(&lab) };
    let numbering = match arguments.captures.as_slice() {
        [path] if !selection.dialogues.is_empty() && path.as_os_str() != "-" && path.is_file() => {
            Some(Numbering::read(path, hints.clone(), &selection.dialogues)?)
        }
        _ => None,
    };
    let mut joiner = Joiner::new(hints, told, lab.numbers.clone(), start);

    setup.facts = [("Captures".into(), rules.captures.join(", "))].into();
    if !selection.is_everything() {
        setup.facts.insert("Only the calls with".into(), selection.to_string());
    }
    let mut files = arguments.out.as_deref().map(|folder| Files::open_ended(folder, &setup)).transpose()?;
    let mut console = Console::open_ended(&setup, arguments.verbose);
    let detailed = if files.is_some() { DETAILED_CALLS } else { 0 };
    let report = |case: &Case| {
        files.as_mut().map_or(Ok(()), |files| files.add(case))?;
        console.add(case).map_err(Failure::cut_short)
    };
    match thread::scope(|scope| {
        judge(captures, &mut joiner, &selection, numbering, Judges::start(scope, &rules, detailed), report)
    }) {
        // What has failed has failed, whatever the rest would have shown.
        Err(failure) if failure.status() == Status::Undecided && console.worst() == Verdict::Fail => {
            failure.report();
            return Ok(Status::AgainstPeer);
        }
        outcome => outcome?,
    }
    files.map_or(Ok(()), Files::finish)?;

    log_totals(&joiner.totals);
    if let Some(warning) = joiner.totals.suggestions.warning(variant) {
        log::block(warning);
    }
    if console.worst() == Verdict::Skipped && joiner.totals.unselected > 0 {
        return Err(Failure::undecided(format!("found no call with {selection}")));
    } else if console.worst() == Verdict::Skipped {
        let at = if arguments.ssp.is_empty() { "" } else { " at that point code" };
        let others: Vec<_> =
            joiner.totals.other_switches.iter().map(|code| variant.format_point_code(*code)).collect();
        let hint = if others.is_empty() {
            String::new()
        } else {
            format!("; InitialDP comes from {}", others.join(", "))
        };
        return Err(Failure::undecided(format!("found no call with CAP or INAP{at} to judge{hint}")));
    }
    console.finish_counting("calls")?;
    Ok(console.worst().status())
}

fn judge(
    captures: Captures,
    joiner: &mut Joiner,
    selection: &Selection,
    numbering: Option<Numbering>,
    mut judges: Judges,
    mut report: impl FnMut(&Case) -> Result<()>,
) -> Result<()> {
    for frame in captures.map(Some).chain([None]) {
        match frame {
            Some((capture, frame)) => joiner.receive(capture, frame),
            None => joiner.finish(),
        }
        while let Some(mut call) = joiner.poll() {
            if let Some(numbering) = &numbering {
                numbering.apply(&mut call);
            }
            if call.is_in(selection) {
                judges.add(call)?.iter().try_for_each(&mut report)?;
            } else {
                joiner.totals.unselected += 1;
            }
        }
    }
    while let cases @ [_, ..] = judges.drain()?.as_slice() {
        cases.iter().try_for_each(&mut report)?;
    }
    Ok(())
}

fn log_totals(totals: &Totals) {
    let counts = [
        ("calls not selected", totals.unselected),
        ("calls without IN", totals.calls_without_in),
        ("other dialogues", totals.other_dialogues),
        ("unreadable messages", totals.unreadable),
    ];
    let counts: Vec<_> =
        counts.iter().filter(|it| it.1 > 0).map(|(name, count)| format!("{name} ({count})")).collect();
    if !counts.is_empty() {
        log::block(format_args!("passed over: {}", counts.join(", ")));
    }
}
