//! The metrics and the live page of an SCP, and connections that never speak.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Instant;

use inbench_cap::CAP4;
use serde_json::{Value, json};

use crate::client::{Client, gist};
use crate::report::browser::browse_address;
use crate::server::{PATIENCE, Server};
use crate::support::{Folder, assert_contains, inbench};

const SERVICE: &str = r#"stateless()
return function(d)
  local number = d:expect("initialDP").calledPartyNumber.digits
  if number == "1" then
    d:invoke("connect", { destinationRoutingAddress = { "+4930123456" } })
    d:invoke("releaseCall", { cause = 16 })
  elseif number == "2" then d:invoke("releaseCall", { cause = 17 })
  elseif number == "3" then error("on purpose")
  elseif number == "4" then d:invoke("resetTimer", { timervalue = 9 }) d:receive()
  elseif number == "5" then sleep(0.3) d:invoke("continue")
  elseif number == "6" then d:abort()
  end
end"#;

fn monitored(service: &str, options: &[&str]) -> (Server, String) {
    let server = Server::start(&[&["scp", service, "--metrics", "127.0.0.1:0"], options].concat());
    let address = server.log().split("http://").nth(1).unwrap().split('/').next().unwrap().to_owned();
    (server, address)
}

fn ask(address: &str, request: &str) -> String {
    let (mut http, mut answer) = (TcpStream::connect(address).unwrap(), String::new());
    http.set_read_timeout(Some(PATIENCE)).unwrap();
    http.write_all(request.as_bytes()).unwrap();
    http.read_to_string(&mut answer).unwrap();
    answer
}

fn get(address: &str, path: &str) -> String {
    ask(address, &format!("GET {path} HTTP/1.1\r\nHost: scp\r\n\r\n"))
        .split_once("\r\n\r\n")
        .unwrap()
        .1
        .into()
}

/// The metrics, once they have all of `lines`.
#[track_caller]
fn metrics_with(address: &str, lines: &[&str]) -> String {
    text_with(
        address,
        "/metrics",
        &Vec::from_iter(lines.iter().map(|line| format!("\ninbench_scp_{line}\n"))),
    )
}

#[track_caller]
fn text_with(address: &str, path: &str, parts: &[String]) -> String {
    let began = Instant::now();
    loop {
        let text = get(address, path);
        let Some(missing) = parts.iter().find(|part| !text.contains(*part)) else {
            return text;
        };
        assert!(began.elapsed() < PATIENCE, "no {missing} in\n{text}");
        std::thread::sleep(PATIENCE / 1000);
    }
}

#[test]
fn the_metrics_have_links_operations_outcomes_and_answer_times() {
    let folder = Folder::new();
    let (server, address) = monitored(&folder.write("service.lua", SERVICE), &["--threads", "2"]);
    let link = |name, value| format!("link_{name}{{link=\"{}\"}} {value}", server.url);
    metrics_with(
        &address,
        &[&link("up", 0), &link("connections", 0), r#"outcomes_total{outcome="connected"} 0"#],
    );

    let mut client = Client::connect(&server, &CAP4);
    let answers = ["1", "2", "2", "3", "5", "6", "7", "4"].map(|number| client.dial(number));
    client.send(json!({ "abort": { "dtid": answers[7]["continue"]["otid"] } }));
    let text = metrics_with(
        &address,
        &[
            &link("up", 1),
            &link("connections", 1),
            r#"operations_total{direction="received",operation="initialDP"} 8"#,
            r#"operations_total{direction="sent",operation="releaseCall"} 3"#,
            r#"outcomes_total{outcome="connected"} 1"#,
            r#"outcomes_total{outcome="continued"} 1"#,
            r#"outcomes_total{outcome="released",cause="17"} 2"#,
            r#"outcomes_total{outcome="aborted"} 2"#,
            r#"outcomes_total{outcome="abandoned"} 1"#,
            r#"outcomes_total{outcome="undecided"} 1"#,
            r#"answer_seconds_bucket{le="+Inf"} 8"#,
            "answer_seconds_count 8",
        ],
    );
    assert!(!text.contains(r#"cause="16""#), "only the first instruction counts:\n{text}");
    assert!(!text.contains(r#"{le="0.25"} 8"#), "one answer took 0.3 s:\n{text}");
    drop(client);
    metrics_with(&address, &[&link("up", 0)]);
}

#[test]
fn a_release_is_counted_with_its_cause_in_every_protocol() {
    let script = "return function(d)
        if d:receive() == 'initialDPSMS' then d:invoke('releaseSMS', 21) else d:invoke('releaseCall', { cause = 21 }) end
      end";
    let folder = Folder::new();
    let (server, address) = monitored(&folder.write("service.lua", script), &[]);
    for protocol in ["cap1", "cap2", "cap3", "cap4", "inap-cs1", "inap-cs2", "inap-cs3"] {
        inbench(&["ssf", "originating", "--protocol", protocol, "--connect", &server.url]).exits_with(0);
    }
    inbench(&["ssf", "sms", "--connect", &server.url]).exits_with(0);
    metrics_with(&address, &[r#"outcomes_total{outcome="released",cause="21"} 8"#]);
}

#[test]
fn a_cause_is_found_in_each_form_of_release_call() {
    let folder = Folder::new();
    for (protocol, argument) in [
        ("cap4", "allCallSegmentsWithExtension = { allCallSegments = 21 }"),
        ("inap-cs2", "allCallSegments = { releaseCause = 21 }"),
        ("inap-cs2", "associatedCallSegment = { callSegment = 2, releaseCause = 21 }"),
    ] {
        let script = format!("return function(d) d:receive() d:invoke('releaseCall', {{ {argument} }}) end");
        let (server, address) = monitored(&folder.write("service.lua", script), &[]);
        inbench(&["ssf", "originating", "--protocol", protocol, "--connect", &server.url]);
        metrics_with(&address, &[r#"outcomes_total{outcome="released",cause="21"} 1"#]);
    }
}

#[test]
fn connections_that_never_speak_lock_out_neither_a_switch_nor_the_metrics() {
    let (mut server, address) = monitored("number-translation", &[]);
    let mut early = Client::connect(&server, &CAP4);
    assert_eq!(gist(&early.dial("08001234567")), "end connect 4930123456");
    let idle = |address: &str| -> Vec<_> {
        let connect = |index: usize| {
            let mut stream = TcpStream::connect(address).unwrap();
            // A part of a message is not speaking.
            stream.write_all(&b"GE"[..index % 3]).unwrap();
            stream
        };
        (0..260).map(connect).collect()
    };
    let _held = (idle(server.address()), idle(&address));
    server.wait_for("has never spoken");
    for client in [&mut Client::connect(&server, &CAP4), &mut early] {
        assert_eq!(gist(&client.dial("08001234567")), "end connect 4930123456");
    }
    assert_contains(&get(&address, "/metrics"), "\ninbench_scp_dialogues_total 3\n");
}

#[test]
fn the_port_changes_nothing_and_refuses_what_is_no_request() {
    let (_server, address) = monitored("number-translation", &[]);
    let endless = format!("GET /{}", "a".repeat((16 << 10) - 5));
    for (request, status) in [
        ("POST / HTTP/1.1\r\n\r\n", "405"),
        ("GET /../etc/passwd HTTP/1.1\r\n\r\n", "404"),
        ("GET /metrics?x=1 HTTP/1.0\r\n\r\n", "200"),
        ("\u{1}\0\u{3}\u{1}", "400"),
        (&endless, "400"),
    ] {
        assert_eq!(&ask(&address, request)[9..12], status);
    }
}

#[test]
fn dialogues_that_overlap_keep_their_own_messages_and_a_load_is_sampled() {
    let folder = Folder::new();
    let credit = format!("table={}", folder.write("credit.csv", "caller,seconds\n*,100000"));
    let (server, address) = monitored("prepaid", &["--set", &credit]);
    let calls = ["--calls", "60", "--rate", "1000", "--set", "talk=0.1"];
    inbench(&[&["ssf", "originating", "--connect", &server.url][..], &calls].concat());
    metrics_with(&address, &["dialogues_total 60", "open_dialogues 0"]);
    let state: Value = serde_json::from_str(&get(&address, "/live.json")).unwrap();
    let dialogues = state["dialogues"].as_array().unwrap();
    assert!((5..=50).contains(&dialogues.len()));
    for dialogue in dialogues {
        let labels = dialogue["messages"].as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap());
        let labels: Vec<_> = labels.collect();
        let id = labels[0].split_once("otid=").unwrap().1.split(' ').next().unwrap();
        assert!(labels.len() > 2 && labels[1].contains(&format!("dtid={id}")), "{labels:?}");
        assert_eq!(labels.iter().filter(|it| it.contains("initialDP")).count(), 1, "{labels:?}");
        assert!(labels.iter().all(|it| it.starts_with("cap") && !it.contains('?')), "{labels:?}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_live_page_shows_links_rates_and_charts_and_keeps_a_peers_bytes_as_text() {
    const MARKUP: &str = "<img src=x onerror=alert(1)>";
    let folder = Folder::new();
    let (server, address) = monitored(&folder.write(&format!("{MARKUP}.lua"), SERVICE), &[]);
    let mut client = Client::connect(&server, &CAP4);
    client.dial("2");
    let text = json!({ "inbandInfo": { "messageID": { "text": { "messageContent": MARKUP } } } });
    client.begin("playAnnouncement", json!({ "informationToSend": text }));
    client.receive();
    // The first rates come after a second.
    text_with(&address, "/live.json", &[r#""released":"#.into(), r#""undecided":"#.into()]);
    let seen = browse_address(
        &folder,
        &address,
        r#"await until(".graph .area");
           await click(".dialogue > summary", "playAnnouncement");
           await click(".dialogue > summary", "initialDP");
           await click(".message > summary");
           await until(".fields");
           return {
             title: texts("h1"), links: texts(".links tbody tr"), graphs: texts(".graph h4"),
             outcomes: texts(".outcomes tbody tr"), arrows: [texts(".arrow.right"), texts(".arrow.left")],
             fields: texts(".fields")[0], images: texts("img").length,
           }"#,
    );
    assert_contains(seen["title"][0].as_str().unwrap(), MARKUP);
    assert_eq!(seen["links"], json!([format!("{} UP 1", server.url)]));
    assert_eq!(seen["graphs"], json!(["Dialogues a second", "Outcomes a second", "Answer time, ms"]));
    assert_eq!(seen["outcomes"], json!(["released 17 1", "undecided 1"]));
    assert_contains(seen["arrows"][0][1].as_str().unwrap(), "begin otid=01 initialDP(");
    assert_contains(seen["arrows"][1][1].as_str().unwrap(), "end dtid=01 releaseCall(");
    assert_contains(seen["fields"].as_str().unwrap(), MARKUP);
    assert_eq!(seen["images"], 0);
}
