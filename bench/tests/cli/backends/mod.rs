//! What a service reaches beyond its dialogue: the store, HTTP servers and SQL databases.

mod credit;
mod http;
mod redis;
mod sql;
mod store;

use std::net::TcpListener;

use inbench_cap::CAP4;
use serde_json::{Value, json};

use crate::client::Client;
use crate::server::Server;
use crate::support::{Finished, Folder, inbench};

/// For the scripts of these tests.
const CHECKS: &str = r#"
local function same(actual, expected)
  if json.encode(actual) ~= json.encode(expected) then
    error(json.encode(actual) .. " is not " .. json.encode(expected), 2)
  end
end
local function fails(part, ...)
  local is_well, failure = pcall(...)
  if is_well or not tostring(failure):find(part, 1, true) then
    error(("no error with %q, but %s"):format(part, failure), 2)
  end
end
"#;

/// Writes a service that runs `body` for each call. It connects the call to the number that this returns, or to 1.
fn service(folder: &Folder, body: &str) -> String {
    let script = format!(
        "{CHECKS}return function(dialogue)
           local call = dialogue:expect('initialDP')
           local dialled = (call.calledPartyNumber or call.calledPartyBCDNumber).digits
           local destination = (function() {body} end)()
           dialogue:invoke('connect', {{ destinationRoutingAddress = {{ tostring(destination or 1) }} }})
         end"
    );
    folder.write("service.lua", script)
}

/// Runs `body` to its end in a call on virtual time.
#[track_caller]
fn on_virtual_time(body: &str, options: &[&str]) -> Finished {
    let folder = Folder::new();
    let call =
        ["ssf", "originating", "--set", "destination=1", "--tssf", "600", "--scp", &service(&folder, body)];
    inbench(&[&call, options].concat()).exits_with(0)
}

/// Runs `body` to its end in a call to an SCP.
#[track_caller]
fn on_real_time(body: &str, options: &[&str]) {
    let folder = Folder::new();
    let mut server = Server::start(&[&["scp", &service(&folder, body)], options].concat());
    let answer = Client::connect(&server, &CAP4).dial("1");
    assert!(answer["end"].is_object(), "{}", server.wait_for("is aborted"));
}

/// A port of loopback at which nothing listens.
fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

fn invoke(id: usize, operation: &str, argument: Value) -> Value {
    json!({ "invoke": { "invokeID": id, "operationCode": operation, "parameter": argument } })
}

fn begin(client: &mut Client, id: usize, context: &str, component: Value) {
    let request = json!({ "dialogueRequest": { "application-context-name": context } });
    client.send(json!({ "begin": {
        "otid": { "hex": format!("{id:08x}") },
        "dialoguePortion": { "direct-reference": "0.0.17.773.1.1.1", "dialogue": request },
        "components": [component],
    }}));
}

/// Begins transaction `id` for a call.
fn call(client: &mut Client, id: usize, caller: &str, dialled: &str) {
    let argument = json!({ "serviceKey": 1, "callingPartyNumber": caller, "calledPartyNumber": dialled });
    begin(client, id, CAP4.contexts[0].oid, invoke(1, "initialDP", argument));
}

/// The client's id of the transaction, and the portions of the message.
fn opened(message: &Value) -> (usize, &Value) {
    let portions = message.as_object().unwrap().values().next().unwrap();
    (usize::from_str_radix(portions["dtid"]["hex"].as_str().unwrap(), 16).unwrap(), portions)
}

/// Goes on with the transaction that `message` came in.
fn reply(client: &mut Client, message: &Value, components: &[Value]) {
    let portions = opened(message).1;
    client.send(json!({ "continue": { "otid": portions["dtid"], "dtid": portions["otid"], "components": components } }));
}

/// The invoke of `operation` in a message.
fn invoke_of<'a>(message: &'a Value, operation: &str) -> Option<&'a Value> {
    let mut invokes = opened(message).1["components"].as_array()?.iter().map(|it| &it["invoke"]);
    invokes.find(|invoke| invoke["operationCode"] == operation)
}
