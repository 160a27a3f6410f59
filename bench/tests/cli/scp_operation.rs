//! Running an SCP all day: reloading, limits, metrics, and dialogues that the script starts or spoils.

use std::io::{Read, Write};
use std::net::TcpStream;

use inbench_cap::CAP4;
use serde_json::json;

use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, inbench};

/// Counts calls, holds a call to 1 until it reports an event, and connects to what the table has for 2.
fn counting_service(version: u32) -> String {
    format!(
        r#"local numbers = number_table {{ file = setting("table"), columns = {{ "dialled", "destination" }} }}
        return function(dialogue)
          shared.calls = (shared.calls or 0) + 1
          if dialogue:expect("initialDP").calledPartyNumber.digits == "1" then
            dialogue:flush()
            dialogue:receive()
          end
          dialogue:invoke("connect", {{ destinationRoutingAddress = {{ {version} .. numbers:lookup("2") .. shared.calls }} }})
        end"#
    )
}

fn report_event(client: &mut Client, held: &serde_json::Value) {
    let report = json!({ "invokeID": 2, "operationCode": "eventReportBCSM", "parameter": { "eventTypeBCSM": "oAnswer" } });
    client.send(json!({ "continue": { "otid": { "hex": "01" }, "dtid": held["continue"]["otid"], "components": [{ "invoke": report }] } }));
}

#[test]
fn a_changed_script_or_table_is_loaded_without_dropping_calls_and_a_broken_one_is_refused() {
    let folder = Folder::new();
    let table = format!("table={}", folder.write("table.csv", "dialled,destination\n2,5"));
    let mut server =
        Server::start(&["scp", &folder.write("service.lua", counting_service(7)), "--set", &table]);
    let mut client = Client::connect(&server, &CAP4);
    let held = client.dial("1");

    folder.write("service.lua", counting_service(88));
    server.wait_for("loaded again");
    assert_eq!(gist(&client.dial("2")), "end connect 8852");
    folder.write("table.csv", "dialled,destination\n2,4.93E+09");
    assert_contains(&server.wait_for("is refused"), "row 2");
    assert_eq!(gist(&client.dial("2")), "end connect 8853");
    folder.write("table.csv", "dialled,destination\n2,66");
    server.wait_for("loaded again");
    folder.write("service.lua", "return function(");
    server.wait_for("is refused");
    assert_eq!(gist(&client.dial("2")), "end connect 88664");

    report_event(&mut client, &held);
    assert_eq!(gist(&client.receive()), "end connect 754");
}

#[test]
fn past_its_limit_the_scp_refuses_new_dialogues_finishes_the_others_and_counts_both() {
    let folder = Folder::new();
    let table = format!("table={}", folder.write("table.csv", "dialled,destination\n2,5"));
    let script = folder.write("service.lua", counting_service(7));
    let options = ["--max-dialogues", "2", "--metrics", "127.0.0.1:0"];
    let server = Server::start(&[&["scp", &script, "--set", &table][..], &options].concat());
    let mut client = Client::connect(&server, &CAP4);
    let held = [client.dial("1"), client.dial("1")];
    assert_eq!(gist(&client.dial("2")), "abort resourceLimitation");

    let address = server.log().split("http://").nth(1).unwrap().split('/').next().unwrap();
    let (mut http, mut page) = (TcpStream::connect(address).unwrap(), String::new());
    http.write_all(b"GET /metrics HTTP/1.1\r\nHost: scp\r\n\r\n").unwrap();
    http.read_to_string(&mut page).unwrap();
    for line in
        ["dialogues_total 2", "open_dialogues 2", "refused_dialogues_total 1", "script_errors_total 0"]
    {
        assert_contains(&page, &format!("\ninbench_scp_{line}\n"));
    }

    for dialogue in &held {
        report_event(&mut client, dialogue);
        assert_eq!(gist(&client.receive()), "end connect 752");
    }
    assert_eq!(gist(&client.dial("2")), "end connect 753");
}

#[test]
fn the_trace_and_the_capture_hold_every_message() {
    let folder = Folder::new();
    let mut server =
        Server::start(&["scp", "number-translation", "--trace", "--pcap", &folder.path("scp.pcapng")]);
    Client::connect(&server, &CAP4).dial("08001234567");
    assert_contains(&server.wait_for("initialDP"), "08001234567");
    assert_contains(&server.wait_for("connect"), "+4930123456");
    assert_eq!(server.interrupt(), 0);
    let decoded = inbench(&["decode", &folder.path("scp.pcapng")]).exits_with(0).stdout;
    assert_eq!(decoded.lines().count(), 2, "{decoded}");
}

#[test]
fn a_script_misbehaves_on_purpose() {
    let script = r#"local ways = {
        function(dialogue) dialogue:reject("resourceLimitation") end,
        function(dialogue) dialogue:return_error("missingCustomerRecord") end,
        function(dialogue) dialogue:abort() end,
        function(dialogue) dialogue:send_raw("67064901" .. dialogue:info().peer_id .. "4a0102") dialogue:forget() end,
      }
      return function(dialogue) ways[tonumber(dialogue:expect("initialDP").calledPartyNumber.digits)](dialogue) end"#;
    let folder = Folder::new();
    let server = Server::start(&["scp", &folder.write("rude.lua", script)]);
    let mut client = Client::connect(&server, &CAP4);
    assert_eq!(gist(&client.dial("1")), "end resourceLimitation");
    assert_eq!(client.dial("2")["end"]["components"][0]["returnError"]["errorCode"], "missingCustomerRecord");
    assert_eq!(gist(&client.dial("3")), "abort");
    assert_eq!(gist(&client.dial("4")), "abort badlyFormattedTransactionPortion");
}

#[test]
fn a_script_starts_dialogues_once_the_switch_is_there() {
    let script = r#"start_dialogue({ protocol = "cap4" }, function(dialogue)
        dialogue:invoke("initiateCallAttempt", { destinationRoutingAddress = { "+4930123456" } })
        local result = dialogue:expect("result", { operation = "initiateCallAttempt" })
        print("the switch gave a " .. type(result.value))
        start_dialogue({ protocol = "cap4" }, function(gapping)
          gapping:invoke("callGap", {
            gapCriteria = { basicGapCriteria = { gapOnService = { serviceKey = 100 } } },
            gapIndicators = { duration = 60, gapInterval = -1 },
          })
        end)
      end)
      return function() end"#;
    let folder = Folder::new();
    let mut switch = Server::start(&["ssp", "--protocol", "cap4"]);
    let script = folder.write("calling.lua", script);
    let mut scp =
        Server::spawn(&mut crate::support::command(&["scp", &script, "--trace", "--connect", &switch.url]));
    scp.wait_for("the switch gave a table");
    assert_contains(&scp.wait_for("callGap"), "begin");
    assert_eq!(switch.interrupt(), 0);
}

#[test]
fn threads_each_keep_their_dialogues_and_share_the_limit() {
    let folder = Folder::new();
    let table = format!("table={}", folder.write("table.csv", "dialled,destination\n2,5"));
    let script = folder.write("service.lua", format!("stateless() {}", counting_service(7)));
    let mut server =
        Server::start(&["scp", &script, "--set", &table, "--threads", "3", "--max-dialogues", "4"]);
    let mut client = Client::connect(&server, &CAP4);
    let held: Vec<_> = (0..4).map(|_| client.dial("1")).collect();
    assert_eq!(gist(&client.dial("2")), "abort resourceLimitation");
    for (dialogue, calls_on_its_thread) in held[1..].iter().zip([2, 1, 1]) {
        report_event(&mut client, dialogue);
        assert_eq!(gist(&client.receive()), format!("end connect 75{calls_on_its_thread}"));
    }

    folder.write("service.lua", counting_service(8));
    assert_contains(&server.wait_for("is refused"), "no longer calls stateless()");
    assert_eq!(server.interrupt(), 0);
    assert_eq!(gist(&client.receive()), "abort");
    assert_contains(&inbench(&["scp", "assist", "--threads", "2"]).exits_with(2).stderr, "stateless()");
}

#[test]
fn other_threads_get_new_dialogues_only_when_those_queue_up() {
    let folder = Folder::new();
    let script =
        "stateless() return function(dialogue) dialogue:flush() dialogue:receive() dialogue:receive() end";
    let script = folder.write("service.lua", script);
    // Each burst meets a new SCP, since one that was slow a moment ago shares sooner.
    let on_second_thread = |calls| {
        let server = Server::start(&["scp", &script, "--threads", "2"]);
        let mut client = Client::connect(&server, &CAP4);
        client.burst(|client| (0..calls).for_each(|_| client.begin("initialDP", json!({ "serviceKey": 1 }))));
        let ids =
            (0..calls).map(|_| client.receive()["continue"]["otid"]["hex"].as_str().unwrap().to_owned());
        // That thread has the upper half of the transaction ids.
        ids.filter(|id| id.as_str() >= "8").count()
    };
    assert_eq!([1, 64, 127, 128].map(on_second_thread), [0, 0, 0, 128]);
    assert!(on_second_thread(300) >= 128);
}

#[test]
fn a_slow_service_shares_shorter_queues() {
    let folder = Folder::new();
    let script = "stateless() return function(dialogue)
      for _ = 1, 200000 do end
      dialogue:flush() dialogue:receive() dialogue:receive()
    end";
    let server = Server::start(&["scp", &folder.write("service.lua", script), "--threads", "2"]);
    let mut client = Client::connect(&server, &CAP4);
    let mut dial = |_| {
        client.burst(|client| (0..40).for_each(|_| client.begin("initialDP", json!({ "serviceKey": 1 }))));
        (0..40)
            .map(|_| client.receive()["continue"]["otid"]["hex"].as_str().unwrap() >= "8")
            .collect::<Vec<_>>()
    };
    assert!((0..200).flat_map(&mut dial).any(|is_on_second_thread| is_on_second_thread));
}
