//! Call records.

use std::fs;
use std::io::{self, Write};
use std::net::TcpStream;
use std::process::Command;

use inbench_cap::CAP2;
use serde_json::{Value, json};

use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Finished, Folder, assert_contains, inbench};

/// Connects to 1 if its record was written, and to 0 if not.
const SERVICE: &str = r#"stateless() return function(dialogue)
  local is_written = record { dialled = dialogue:expect("initialDP").calledPartyNumber.digits }
  dialogue:invoke("connect", { destinationRoutingAddress = { is_written and "1" or "0" } })
end"#;

fn start(folder: &Folder, file: &str, options: &[&str]) -> Server {
    Server::start(&[&["scp", &folder.write("service.lua", SERVICE), "--records", file], options].concat())
}

fn is_recorded(client: &mut Client, number: &str) -> bool {
    gist(&client.dial(number)) == "end connect 1"
}

/// One call to a service that does `body` with it.
fn run(folder: &Folder, file: &str, body: &str) -> Finished {
    let service = crate::ssf::service(folder, &format!("{body}\nd:invoke('continue')"));
    inbench(&["ssf", "originating", "--scp", &service, "--scp-records", &folder.path(file)])
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Without the first column, which has the time.
fn rows(text: &str) -> Vec<Vec<String>> {
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.into_records().map(|row| row.unwrap().iter().skip(1).map(str::to_owned).collect()).collect()
}

#[test]
fn every_answered_call_has_its_record_with_several_threads_and_after_kill_9() {
    for name in ["calls.jsonl", "calls.csv"] {
        let folder = Folder::new();
        let server = start(&folder, &folder.path(name), &["--threads", "3"]);
        let mut client = Client::connect(&server, &CAP2);
        for burst in 0..4 {
            let argument =
                |call| json!({ "serviceKey": 1, "calledPartyNumber": format!("{}", burst * 500 + call) });
            client.burst(|client| (0..500).for_each(|call| client.begin("initialDP", argument(call))));
            assert!((0..500).all(|_| gist(&client.receive()) == "end connect 1"));
        }
        drop(server);
        let mut dialled: Vec<u32> = match name {
            "calls.csv" => rows(&folder.read(name))[1..].iter().map(|row| row[0].parse().unwrap()).collect(),
            _ => json_lines(&folder.read(name))
                .iter()
                .map(|it| it["dialled"].as_str().unwrap().parse().unwrap())
                .collect(),
        };
        dialled.sort_unstable();
        assert_eq!(dialled, (0..2000).collect::<Vec<_>>());
    }
}

#[test]
fn a_json_record_keeps_its_types_and_has_the_time_of_its_call() {
    let folder = Folder::new();
    let body = r#"record { call = call, seconds = 1.5, list = { 1, true }, text = "a\n\27", bytes = "\255" }
      sleep(5) record {} record { time = 7 }"#;
    run(&folder, "calls.jsonl", body).exits_with(0);
    let [first, second, third] = &json_lines(&folder.read("calls.jsonl"))[..] else {
        panic!("three records")
    };
    assert_eq!(first["call"]["callingPartyNumber"]["digits"], "498955501200");
    let others = ["seconds", "list", "text", "bytes"].map(|name| first[name].clone());
    assert_eq!(others, [json!(1.5), json!([1, true]), json!("a\n\x1b"), json!({ "hex": "ff" })]);
    let time = |record: &Value| humantime::parse_rfc3339(record["time"].as_str().unwrap()).unwrap();
    assert!(time(second) > time(first));
    assert_eq!(*third, json!({ "time": 7 }));
}

#[test]
fn text_stays_text_in_csv() {
    let folder = Folder::new();
    let body = r#"for _, text in ipairs { "=1+1", "+49", "-1", " @x", "'", 'a,"b"\r\n=c', "\t=1", -1, { "=" } } do
      record { text = text } end"#;
    run(&folder, "calls.csv", body).exits_with(0);
    let cells: Vec<_> = rows(&folder.read("calls.csv")).into_iter().map(|row| row[0].clone()).collect();
    assert_eq!(
        cells,
        ["text", "'=1+1", "'+49", "'-1", "' @x", "''", r#"a,"b"\r\n=c"#, r"\t=1", "-1", r#"["="]"#]
    );
}

#[test]
fn an_existing_file_is_appended_to_and_new_fields_are_kept() {
    let folder = Folder::new();
    run(&folder, "calls.csv", "record { a = 1, b = 2 }").exits_with(0);
    let log = run(&folder, "calls.csv", "record { b = 3, c = 4 } record { c = 5 }").exits_with(0).stderr;
    assert_eq!(log.matches("has no column for the field \"c\"").count(), 1, "{log}");
    let expected = [["a", "b", "other"], ["1", "2", ""], ["", "3", r#"{"c":4}"#], ["", "", r#"{"c":5}"#]];
    assert_eq!(rows(&folder.read("calls.csv")), expected);

    folder.write("own.csv", "\u{feff}b;time\r\n\"torn");
    run(&folder, "own.csv", "record { time = 1, b = 2, c = 3 }").exits_with(0);
    assert_eq!(folder.read("own.csv"), "\u{feff}b;time\r\n\"torn\"\n2;1;\"{\"\"c\"\":3}\"\n");
    folder.write("calls.jsonl", "{\"torn");
    run(&folder, "calls.jsonl", "record { time = 1 }").exits_with(0);
    assert_eq!(folder.read("calls.jsonl"), "{\"torn\n{\"time\":1}\n");
}

#[test]
fn what_is_no_record_is_an_error_in_the_script() {
    let folder = Folder::new();
    for (body, cause) in [
        ("record('text')", "write record { name = value"),
        ("record { a = { b = print } }", "a.b: a record cannot hold a value of type function"),
        ("local t = {} t.t = t record(t)", "nests too deep"),
        ("record { a = ('x'):rep(300000) }", "at most 256 KiB"),
    ] {
        let log = run(&folder, "calls.jsonl", body).exits_with(1).stderr;
        assert_contains(&log, cause);
        assert_contains(&log, "records: 0 written, 1 lost");
    }
    assert_contains(&run(&folder, "none/calls.csv", "").exits_with(2).stderr, "none/calls.csv: No such file");
}

#[test]
fn with_no_file_or_a_full_disk_the_loss_is_reported_at_once_and_counted_and_calls_go_on() {
    let folder = Folder::new();
    let script = folder.write("service.lua", SERVICE);
    for (options, cause) in [(&[][..], "with --records"), (&["--records", "/dev/full"], "No space left")] {
        let mut server = Server::start(&[&["scp", &script, "--metrics", "127.0.0.1:0"], options].concat());
        let mut client = Client::connect(&server, &CAP2);
        assert!(!is_recorded(&mut client, "1"));
        assert_contains(&server.wait_for("records are being lost"), cause);
        assert!(!is_recorded(&mut client, "2"));
        let address = server.log().split("http://").nth(1).unwrap().split('/').next().unwrap();
        let mut http = TcpStream::connect(address).unwrap();
        http.write_all(b"GET /metrics HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n").unwrap();
        assert_contains(&io::read_to_string(http).unwrap(), "\ninbench_scp_lost_records_total 2\n");
        assert_eq!(server.interrupt(), 0);
        server.wait_for("records: 0 written, 2 lost");
        assert_eq!(server.log().matches("being lost").count(), 1);
    }
}

#[test]
fn a_record_that_fits_in_part_is_taken_back_and_writing_resumes_when_there_is_room() {
    let folder = Folder::new();
    let line = r#"trap '' XFSZ; ulimit -f 1; exec "$0" scp "$1" --records "$2" --listen tcp://127.0.0.1:0"#;
    let (script, file) = (folder.write("service.lua", SERVICE), folder.path("calls.csv"));
    let mut server = Server::listening(Command::new("bash").args([
        "-c",
        line,
        env!("CARGO_BIN_EXE_inbench"),
        &script,
        &file,
    ]));
    let mut client = Client::connect(&server, &CAP2);
    let written = (0..100).take_while(|_| is_recorded(&mut client, "12345")).count();
    server.wait_for("records are being lost");
    assert_eq!(rows(&folder.read("calls.csv"))[1..], vec![["12345", ""]; written]);
    // As logrotate's copytruncate does.
    folder.write("calls.csv", "");
    assert!(is_recorded(&mut client, "6"));
    server.wait_for("records are written again; 1 lost so far");
    assert_eq!(rows(&folder.read("calls.csv")), [["dialled", "other"], ["6", ""]]);

    // A loss that follows at once is told too, though the log pauses between two warnings.
    while is_recorded(&mut client, "12345") {}
    folder.write("calls.csv", "");
    assert!(is_recorded(&mut client, "7"));
    std::thread::sleep(std::time::Duration::from_millis(1100));
    assert!(is_recorded(&mut client, "8"));
    server.wait_for("records are written again; 2 lost so far");
}

#[test]
fn a_pipe_that_is_not_read_holds_up_no_call() {
    let folder = Folder::new();
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let early = ["scp", "barring", "--listen", "tcp://127.0.0.1:0", "--records", &folder.path("pipe")];
    assert_contains(&inbench(&early).exits_with(2).stderr, "a pipe whose reader has not been started");
    let _unread = fs::File::options().read(true).write(true).open(folder.path("pipe")).unwrap();
    let mut server = start(&folder, &folder.path("pipe"), &[]);
    let mut client = Client::connect(&server, &CAP2);
    assert!((0..100_000).any(|_| !is_recorded(&mut client, "1234567890")));
    server.wait_for("its reader does not keep up");
}

#[test]
fn a_reload_opens_the_file_again_and_new_fields_get_their_columns() {
    let folder = Folder::new();
    let mut server = start(&folder, &folder.path("calls.csv"), &["--threads", "1"]);
    let mut client = Client::connect(&server, &CAP2);
    assert!(is_recorded(&mut client, "1"));
    fs::rename(folder.path("calls.csv"), folder.path("calls.csv.1")).unwrap();
    assert!(is_recorded(&mut client, "2"));
    folder.write("service.lua", SERVICE.replace("record {", "record { added = true,"));
    server.wait_for("loaded again");
    assert!(is_recorded(&mut client, "3"));
    assert_eq!(rows(&folder.read("calls.csv.1")), [["dialled", "other"], ["1", ""], ["2", ""]]);
    assert_eq!(rows(&folder.read("calls.csv")), [["dialled", "added", "other"], ["3", "true", ""]]);
}

#[test]
fn no_option_writes_into_a_file_that_another_names() {
    let (folder, rows) = (Folder::new(), "dialled,destination\n1,2\n");
    let (table, new) = (folder.write("table.csv", rows), folder.path("new.db"));
    let (setting, link) = (format!("table={table}"), folder.path("link.csv"));
    std::os::unix::fs::symlink(&table, &link).unwrap();
    let scp = ["scp", "number-translation", "--set", &setting];
    for (command, options, other) in [
        (&scp[..], &["--records", &link][..], "a setting"),
        (&scp, &["--log", &table], "a setting"),
        (&scp, &["--store", &new, "--pcap", &new], "--store"),
        (&["ssp"], &["--log", &new, "--pcap", &new], "--log"),
        (&["ssf", "originating"], &["--scp-set", &setting, "--stats", &table], "a setting"),
    ] {
        let refusal = inbench(&[command, options].concat()).exits_with(2).stderr;
        assert_contains(&refusal, &format!("would spoil this file, which is also given as {other}"));
    }
    assert_eq!((folder.read("table.csv"), fs::exists(&new).unwrap()), (rows.into(), false));
    Server::start(&["scp", "number-translation", "--pcap", "/dev/null", "--records", "/dev/null"]);
}
