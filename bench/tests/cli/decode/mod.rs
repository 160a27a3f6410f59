//! `inbench decode` and `inbench encode`.

mod dialogues;
mod encapsulations;
mod formats;
mod identity;
mod layers;
mod mutation;
mod packets;
mod pasted;
mod printed;
mod samples;
mod selection;
mod transports;

use serde_json::Value as Json;

use crate::support::{Finished, command, finish};

fn decode_file(file: &[u8], options: &[&str]) -> Finished {
    let path = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&path, file).unwrap();
    finish(command(&["decode"]).args(options).arg(path.path()), b"")
}

fn json_lines(finished: Finished) -> Vec<Json> {
    finished.exits_with(0).stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The frame and the CIC of each message in a file that has only ISUP.
#[track_caller]
fn circuits(file: &[u8]) -> Vec<(u64, u64)> {
    let circuit = |line: &Json| Some((line["frame"].as_u64()?, line["isup"]["cic"].as_u64()?));
    let lines = json_lines(decode_file(file, &["--json"]));
    assert!(lines.iter().all(|line| line.get("deviations").is_none()), "{lines:?}");
    lines.iter().map(|line| circuit(line).unwrap_or_else(|| panic!("no ISUP in {line}"))).collect()
}

fn encode(options: &[&str], json: &str) -> Finished {
    finish(command(&["encode"]).args(options), json.as_bytes())
}
