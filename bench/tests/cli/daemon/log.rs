//! The log: its forms, its filters, and readers and disks that let it down.

use std::fs;

use inbench_cap::CAP4;

use super::{SERVICE, on_small_disk, serve};
use crate::client::{Client, gist};
use crate::server::{Server, wait_until};
use crate::support::{Folder, assert_contains, command, finish, inbench};

/// Waits until a log file has `part`, and gives that line.
#[track_caller]
fn line_in(folder: &Folder, file: &str, part: &str) -> String {
    let find = || {
        let text = fs::read_to_string(folder.path(file)).ok()?;
        text.split_inclusive('\n').find(|line| line.contains(part) && line.ends_with('\n')).map(str::to_owned)
    };
    wait_until(&format!("{file} has {part:?}"), || find().is_some());
    find().unwrap()
}

fn connect_by_log(folder: &Folder, server: &mut Server) -> Client {
    server.url = line_in(folder, "scp.log", "listening on ").split_whitespace().last().unwrap().to_owned();
    Client::connect(server, &CAP4)
}

#[test]
fn each_line_has_its_time_and_level() {
    let folder = Folder::new();
    let (mut server, mut client) = serve(&folder, SERVICE, &[]);
    client.dial("9");
    client.send_bytes(vec![0x62, 0x7f]);
    client.dial("2");
    client.send_m3ua("0100040200000008");
    for (part, level) in [
        ("M3UA is active", "INFO"),
        ("dialled 9", "INFO"),
        ("no nines", "ERROR"),
        ("discarded", "WARN"),
        ("M3UA is inactive", "WARN"),
    ] {
        let line = server.wait_for(part);
        let words: Vec<_> = line.split_whitespace().collect();
        assert!(humantime::parse_rfc3339(words[0]).is_ok() && words[1] == level, "{line}");
    }
}

#[test]
fn in_json_every_line_is_an_object_whatever_a_script_prints() {
    let folder = Folder::new();
    let script = format!(r#"print('a "b"\n\27[2J\255') {SERVICE}"#);
    let (mut server, mut client) = serve(&folder, &script, &["--log-format", "json", "--trace"]);
    let id = client.dial("1")["continue"]["otid"]["hex"].clone();
    folder.write("service.lua", "return function(");
    server.wait_for("is refused");
    server.press_ctrl_c();
    server.wait_for("served 1 ");
    let events: Vec<serde_json::Value> =
        server.log().lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    assert!(events.iter().all(|it| humantime::parse_rfc3339(it["timestamp"].as_str().unwrap()).is_ok()));
    let event = |part| events.iter().find(|it| it["message"].as_str().unwrap().contains(part)).unwrap();
    assert_eq!((&event("dialled 1")["dialogue"], &event("dialled 1")["level"]), (&id, &"INFO".into()));
    assert_eq!(event("is refused")["level"], "ERROR");
    assert!(!event("a \"b\"")["message"].as_str().unwrap().contains(['\n', '\x1b']));
}

#[test]
fn a_level_leaves_out_what_is_less_grave() {
    let folder = Folder::new();
    let switch = Server::start(&["ssp"]);
    let script = format!(
        "start_dialogue({{ protocol = 'cap4' }}, function() print('begun') error('grave') end) {SERVICE}"
    );
    let script = folder.write("service.lua", script);
    let mut scp =
        Server::spawn(&mut command(&["scp", &script, "--log-level", "warn", "--connect", &switch.url]));
    scp.wait_for("grave");
    assert!(!scp.log().contains("INFO"), "{}", scp.log());
}

#[test]
fn a_number_narrows_the_trace_and_the_prints_but_hides_no_error() {
    let folder = Folder::new();
    let (mut server, mut client) = serve(&folder, SERVICE, &["--trace", "--log-number", "+4930123456,0800*"]);
    for number in ["040777777", "030123456", "9", "0800555", "0900555"] {
        client.dial(number);
    }
    server.press_ctrl_c();
    server.wait_for("served 5 ");
    let count = |part| server.log().lines().filter(|line| line.contains(part)).count();
    let parts = ["dialled 030123456", "dialled 0800555", "dialled", "initialDP", "2→1", "no nines"];
    assert_eq!(parts.map(count), [1, 1, 2, 2, 2, 1], "{}", server.log());
}

#[test]
fn a_call_is_followed_from_the_operation_that_has_the_number() {
    let script = r#"return function(dialogue)
      local digits = dialogue:expect("initialDP").calledPartyNumber.digits
      dialogue:invoke("connect", { destinationRoutingAddress = { "77" .. digits } })
      print("sent " .. digits)
    end"#;
    let folder = Folder::new();
    let (mut server, mut client) = serve(&folder, script, &["--trace", "--log-number", "772"]);
    client.dial("1");
    client.dial("2");
    assert_contains(&server.wait_for("sent "), "sent 2");
    assert_contains(&server.wait_for("initialDP"), "called=2");
}

#[test]
fn every_one_of_a_burst_of_printed_lines_is_logged() {
    let script = "return function(dialogue) for n = 1, 2000 do print('call', n) end end";
    let (mut server, mut client) = serve(&Folder::new(), script, &[]);
    client.dial("1");
    server.wait_for("call 2000");
    assert_eq!(server.log().matches("INFO call ").count(), 2000);
}

#[test]
fn a_log_that_nobody_reads_holds_up_no_call_and_counts_what_it_lost() {
    let folder = Folder::new();
    let script = "return function(dialogue) print(('x'):rep(20000)) dialogue:invoke('continue') end";
    let mut server = Server::unread(&["scp", &folder.write("service.lua", script), "--trace"]);
    let mut client = Client::connect(&server, &CAP4);
    for _ in 0..500 {
        assert_eq!(gist(&client.dial("2")), "end continue");
    }
    server.wait_for("more lines were left out");
    for _ in 0..20 {
        client.dial("2");
    }
    server.signal("TERM");
    assert_eq!(server.exit_status(), 0);
}

#[test]
fn sighup_reopens_a_log_that_was_moved() {
    let folder = Folder::new();
    let (script, log) = (folder.write("service.lua", SERVICE), folder.write("scp.log", "earlier\n"));
    let mut server =
        Server::spawn(&mut command(&["scp", &script, "--log", &log, "--listen", "tcp://127.0.0.1:0"]));
    let mut client = connect_by_log(&folder, &mut server);
    client.dial("2");
    line_in(&folder, "scp.log", "dialled 2");
    fs::rename(&log, folder.path("old.log")).unwrap();
    server.signal("HUP");
    line_in(&folder, "scp.log", "loaded again");
    client.dial("3");
    line_in(&folder, "scp.log", "dialled 3");
    assert!(folder.read("old.log").starts_with("earlier\n") && !folder.read("old.log").contains("dialled 3"));
}

#[test]
fn a_log_on_a_full_disk_says_so_on_stderr_and_goes_on_when_there_is_room() {
    let folder = Folder::new();
    let (script, log) = (folder.write("service.lua", SERVICE), folder.path("scp.log"));
    let mut server = Server::spawn(&mut on_small_disk(&["scp", &script, "--log", &log]));
    let mut client = connect_by_log(&folder, &mut server);
    for _ in 0..100 {
        assert_eq!(gist(&client.dial("2")), "end continue");
    }
    assert_contains(&server.wait_for("cannot be written"), "scp.log");
    folder.write("scp.log", "");
    wait_until("the log is written again", || {
        client.dial("3");
        folder.read("scp.log").contains("dialled 3")
    });
    line_in(&folder, "scp.log", "more lines were left out");
}

#[test]
fn a_failure_to_start_is_on_stderr_wherever_the_log_goes() {
    let folder = Folder::new();
    let run = inbench(&["scp", &folder.path("none.lua"), "--log", &folder.path("scp.log")]).exits_with(2);
    assert_contains(&run.stderr, "none.lua");
    assert_contains(&folder.read("scp.log"), "none.lua");
    assert_contains(
        &inbench(&["ssp", "--log", &folder.path("no/ssp.log")]).exits_with(2).stderr,
        "no/ssp.log",
    );
}

#[test]
fn a_lab_file_that_is_not_named_is_said_to_be_unused() {
    let folder = Folder::new();
    folder.lab("lab", "");
    let run = finish(command(&["ssf", "originating"]).current_dir(folder.path("")), b"").exits_with(0);
    assert_contains(&run.stderr, "the lab.toml in this folder is not used; add --lab lab.toml to use it");
}
