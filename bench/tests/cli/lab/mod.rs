//! The bench in a lab: its file, its links and its neighbours.

mod blocking;
mod completions;
mod doctor;
mod file;
mod init;
mod neighbour;
mod scripted;
mod servers;
mod stp;
mod survival;
mod topologies;
mod user_parts;

use std::process::Command;

use crate::server::Server;
use crate::support::{Folder, command};

impl Folder {
    /// The verdict and the reason of each case in `out/results.json`.
    fn verdicts(&self) -> Vec<(String, String)> {
        let text = |case: &serde_json::Value, key| case[key].as_str().unwrap().to_owned();
        let results = self.json("out/results.json");
        results["cases"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| (text(it, "verdict"), text(it, "reason")))
            .collect()
    }
}

/// `inbench` with its results in its log, so that a test can wait for a verdict.
fn logging_results(arguments: &[&str]) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"exec "$@" >&2"#, "sh"]).arg(command(&[]).get_program()).args(arguments);
    shell
}

fn exit_status(server: &mut Server) -> i32 {
    server.child.wait().unwrap().code().unwrap_or(-1)
}
