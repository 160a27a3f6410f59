//! `scp` and `ssp` as daemons.

mod capture;
mod log;
mod scripts;
mod signals;

use std::process::Command;

use inbench_cap::CAP4;
use serde_json::json;

use crate::client::Client;
use crate::server::Server;
use crate::support::Folder;

/// Prints each number, fails on a call to 9, holds a call to 1 until it reports an event, and continues.
const SERVICE: &str = r#"return function(dialogue)
  local digits = dialogue:expect("initialDP").calledPartyNumber.digits
  print("dialled " .. digits)
  assert(digits ~= "9", "no nines")
  if digits == "1" then
    dialogue:flush()
    dialogue:receive()
  end
  dialogue:invoke("continue")
end"#;

fn serve(folder: &Folder, script: &str, options: &[&str]) -> (Server, Client) {
    let server = Server::start(&[&["scp", &folder.write("service.lua", script)], options].concat());
    let client = Client::connect(&server, &CAP4);
    (server, client)
}

fn report_event(client: &mut Client, held: &serde_json::Value) {
    let report = json!({ "invokeID": 2, "operationCode": "eventReportBCSM", "parameter": { "eventTypeBCSM": "oAnswer" } });
    client.send(json!({ "continue": { "otid": { "hex": "01" }, "dtid": held["continue"]["otid"], "components": [{ "invoke": report }] } }));
}

/// `inbench`, listening, as started by a shell that has run `first`.
fn after_shell(first: &str, arguments: &[&str]) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{first}; exec \"$@\""), "sh", env!("CARGO_BIN_EXE_inbench")]);
    shell.args(arguments).args(["--listen", "tcp://127.0.0.1:0"]);
    shell
}

/// For it the disk is full when a file has a few kilobytes.
fn on_small_disk(arguments: &[&str]) -> Command {
    after_shell("ulimit -f 4", arguments)
}
