//! SIGHUP, and SIGTERM with `--drain`.

use std::fs::File;
use std::process::Stdio;

use inbench_cap::CAP4;
use serde_json::json;

use super::{SERVICE, after_shell, report_event, serve};
use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains};

#[test]
fn sighup_reloads_a_built_in_service_and_stops_neither_daemon() {
    let mut scp = Server::start(&["scp", "number-translation"]);
    scp.signal("HUP");
    scp.wait_for("loaded again");
    assert_eq!(gist(&Client::connect(&scp, &CAP4).dial("08001234567")), "end connect 4930123456");

    let mut switch = Server::start(&["ssp"]);
    switch.signal("HUP");
    switch.wait_for("SIGHUP");
    let _client = Client::connect(&switch, &CAP4);
    switch.wait_for("M3UA is active");
    assert_eq!([scp.interrupt(), switch.interrupt()], [0, 0]);
}

#[test]
fn sighup_reads_a_table_whose_time_and_length_show_no_change() {
    let folder = Folder::new();
    let table = folder.write("table.csv", "dialled,destination\n2,55");
    let mut server = Server::start(&["scp", "number-translation", "--set", &format!("table={table}")]);
    let time = std::fs::metadata(&table).unwrap().modified().unwrap();
    let new = folder.write("new.csv", "dialled,destination\n2,66");
    File::options().write(true).open(&new).unwrap().set_modified(time).unwrap();
    std::fs::rename(new, table).unwrap();
    server.signal("HUP");
    server.wait_for("loaded again");
    assert_eq!(gist(&Client::connect(&server, &CAP4).dial("2")), "end connect 66");
}

#[test]
fn sighup_reopens_the_call_records() {
    let folder = Folder::new();
    let script = "return function(dialogue) record { dialled = dialogue:expect('initialDP').calledPartyNumber.digits } end";
    let (mut server, mut client) = serve(&folder, script, &["--records", &folder.path("calls.jsonl")]);
    client.dial("2");
    std::fs::rename(folder.path("calls.jsonl"), folder.path("old.jsonl")).unwrap();
    server.signal("HUP");
    server.wait_for("loaded again");
    client.dial("3");
    assert_eq!(["old.jsonl", "calls.jsonl"].map(|file| folder.json(file)["dialled"].clone()), ["2", "3"]);
}

#[test]
fn sighup_reaches_every_thread() {
    let folder = Folder::new();
    let script = format!("stateless() loads = (loads or 0) + 1 print('load ' .. loads) {SERVICE}");
    let (mut server, _client) = serve(&folder, &script, &["--threads", "3"]);
    server.signal("HUP");
    for _ in 0..3 {
        server.wait_for("load 2");
    }
}

#[test]
fn under_nohup_other_commands_outlast_sighup_too() {
    let mut ssf =
        Server::listening(after_shell("trap '' HUP", &["ssf", "originating"]).stdout(Stdio::null()));
    ssf.signal("HUP");
    let _client = Client::connect(&ssf, &CAP4);
    ssf.wait_for("M3UA is active");
    assert!(!ssf.log().contains("stopping"), "{}", ssf.log());
}

#[test]
fn a_drain_refuses_new_calls_and_ends_with_the_last_open_one() {
    for (first_line, options) in [("", &[][..]), ("stateless()", &["--threads", "2", "--max-dialogues", "3"])]
    {
        let folder = Folder::new();
        let options = [options, &["--drain", "3600"]].concat();
        let (mut server, mut client) = serve(&folder, &format!("{first_line} {SERVICE}"), &options);
        let held = [client.dial("1"), client.dial("1"), client.dial("1")];
        server.signal("TERM");
        assert_contains(&server.wait_for("draining"), "(3)");
        for dialogue in &held {
            assert_eq!(gist(&client.dial("2")).split(' ').next(), Some("abort"));
            report_event(&mut client, dialogue);
            assert_eq!(gist(&client.receive()), "end continue");
        }
        server.wait_for("drained");
        assert_eq!(server.exit_status(), 0);
    }
}

#[test]
fn a_drain_is_cut_short_by_its_time_or_by_another_signal() {
    for seconds in ["0", "0.2", "3600"] {
        let folder = Folder::new();
        let (mut server, mut client) = serve(&folder, SERVICE, &["--drain", seconds]);
        client.dial("1");
        server.signal("TERM");
        if seconds == "3600" {
            server.wait_for("draining");
            server.signal("TERM");
        }
        assert_eq!(gist(&client.receive()), "abort");
        assert_eq!(server.exit_status(), 0);
    }
}

#[test]
fn a_drain_serves_an_assisting_switch_and_waits_for_a_script_that_outlives_its_dialogue() {
    let script = r#"return function(dialogue)
      if dialogue:receive() == "initialDP" then
        dialogue:flush()
        dialogue:wait_for("assist", 60)
        dialogue:close()
        sleep(0.5)
        print("settled")
      else
        signal("assist", true)
      end
    end"#;
    let folder = Folder::new();
    let (mut server, mut client) = serve(&folder, script, &["--drain", "3600"]);
    client.dial("1");
    server.signal("TERM");
    server.wait_for("draining");
    client.begin_in(
        1,
        "assistRequestInstructions",
        json!({
            "correlationID": { "hex": "00031021" }, "iPSSPCapabilities": { "hex": "00" },
        }),
    );
    assert_eq!([gist(&client.receive()), gist(&client.receive())], ["end", "end"]);
    server.wait_for("settled");
    assert_eq!(server.exit_status(), 0);
}
