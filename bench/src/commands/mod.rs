//! The command line. Each command has a module with its arguments and a `run`.

mod backend_options;
mod check;
mod compare;
mod completions;
mod console;
mod daemon_options;
mod decode;
mod describe;
mod doctor;
mod encode;
mod fuzz;
mod init;
mod lab_options;
mod list;
mod load_options;
mod man;
mod named_files;
mod provision;
mod run;
mod scp;
mod script;
pub(crate) mod script_help;
mod selection_options;
mod ssf;
mod ssp;
mod suite_options;
mod trace;

use clap::{Parser, Subcommand};
use inbench_io::outcome::{Result, Status};
use inbench_runner::Interfaces;

const EXIT_STATUS: &str = "\
Exit status:
  0  all is well
  1  a verdict or a finding is against the peer
  2  wrong usage or input
  3  it could not be decided (link down, inconclusive)";

/// A test bench for Intelligent Network signalling: CAP, INAP and ISUP over M3UA or M2PA
#[derive(Parser)]
#[command(name = "inbench", version, after_help = EXIT_STATUS)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Arguments),
    Provision(provision::Arguments),
    Doctor(doctor::Arguments),
    Run(run::Arguments),
    List(list::Arguments),
    Compare(compare::Arguments),
    Scp(scp::Arguments),
    Ssf(Box<ssf::Arguments>),
    Ssp(ssp::Arguments),
    Fuzz(fuzz::Arguments),
    Check(check::Arguments),
    Script(script::Arguments),
    Decode(decode::Arguments),
    Encode(encode::Arguments),
    Describe(describe::Arguments),
    Completions(completions::Arguments),
    Man(man::Arguments),
}

impl Cli {
    pub(crate) fn run(self, interfaces: Interfaces) -> Result<Status> {
        match self.command {
            Command::Init(arguments) => init::run(arguments, interfaces),
            Command::Provision(arguments) => provision::run(arguments, interfaces),
            Command::Doctor(arguments) => doctor::run(arguments, interfaces),
            Command::Run(arguments) => run::run(arguments, interfaces),
            Command::List(arguments) => list::run(arguments, interfaces),
            Command::Compare(arguments) => compare::run(arguments),
            Command::Scp(arguments) => scp::run(arguments, interfaces),
            Command::Ssf(arguments) => ssf::run(*arguments, interfaces),
            Command::Ssp(arguments) => ssp::run(arguments, interfaces),
            Command::Fuzz(arguments) => fuzz::run(arguments, interfaces),
            Command::Check(arguments) => check::run(arguments, interfaces),
            Command::Script(arguments) => script::run(arguments, interfaces),
            Command::Decode(arguments) => decode::run(arguments),
            Command::Encode(arguments) => encode::run(arguments),
            Command::Describe(arguments) => describe::run(arguments),
            Command::Completions(arguments) => completions::run(arguments),
            Command::Man(arguments) => man::run(arguments),
        }
    }
}
