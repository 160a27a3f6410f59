//! `inbench scp` and its script host.

use std::fs::File;
use std::process::Command;
use std::time::Instant;

use inbench_cap::{CAP2, CAP4};
use inbench_capture::{Content, Reader};
use inbench_notation::hex;
use inbench_sigtran::sccp::Reassembler;
use inbench_tcap::{Code, Component, DialoguePdu, Kind, Message};
use serde_json::json;

use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, finish, inbench, repository, shared};

fn serve(script: &str) -> (Server, Client) {
    let folder = Folder::new();
    let server = Server::start(&["scp", &folder.write("service.lua", script)]);
    let client = Client::connect(&server, &CAP4);
    (server, client)
}

#[test]
fn number_translation_answers_every_version_in_the_context_it_was_asked_in() {
    let server = Server::start(&["scp", "number-translation"]);
    for protocol in inbench_cap::PROTOCOLS.into_iter().chain(inbench_inap::PROTOCOLS) {
        let mut client = Client::connect(&server, protocol);
        let answer = client.dial("08001234567");
        assert_eq!(gist(&answer), "end connect 4930123456");
        let response = &answer["end"]["dialoguePortion"]["dialogue"]["dialogueResponse"];
        assert_eq!(response["application-context-name"], protocol.contexts[0].oid);
        assert_eq!(gist(&client.dial("0800123456")), "end continue");
    }
}

#[test]
fn a_script_arms_events_and_waits_for_them() {
    let (_server, mut client) = serve(
        r#"return function(dialogue)
          dialogue:expect("initialDP", { calledPartyNumber = "+4930" })
          dialogue:invoke("requestReportBCSMEvent", {
            bcsmEvents = { { eventTypeBCSM = "oAnswer", monitorMode = "notifyAndContinue" } },
          })
          dialogue:invoke("continueWithArgument", { callingPartysCategory = "payphone" })
          local report = dialogue:expect("eventReportBCSM", { eventTypeBCSM = "oAnswer" })
          assert(report.miscCallInfo.messageType == "request" and dialogue:receive(0.01) == nil)
          sleep(0.01)
          dialogue:invoke("releaseCall", { cause = 16 })
        end"#,
    );
    let answer = client.dial("+4930");
    assert_eq!(gist(&answer), "continue requestReportBCSMEvent continueWithArgument");
    let report = json!({ "invoke": { "invokeID": 2, "operationCode": "eventReportBCSM", "parameter": { "eventTypeBCSM": "oAnswer" } } });
    client.send(json!({ "continue": { "otid": { "hex": "01" }, "dtid": answer["continue"]["otid"], "components": [report] } }));
    assert_eq!(gist(&client.receive()), "end releaseCall");
}

#[test]
fn a_faulty_script_costs_only_its_own_dialogue() {
    let faults = [
        ("local none = nil; return none.field", "attempt to index a nil value"),
        (
            "dialogue:invoke('connect', { destinationRoutingAdress = {} })",
            "did you mean `destinationRoutingAddress`?",
        ),
        ("print(call.calledPartyNumbr)", "did you mean `calledPartyNumber`?"),
        ("dialogue:expect('eventReportBCSM', { legId = false })", "did you mean `legID`?"),
        ("dialogue:expect('eventReportBCSM', nil, { within = 0 })", "no eventReportBCSM came"),
        (
            "local cycle = {}; cycle[1] = cycle; dialogue:invoke('connect', cycle)",
            "does a table hold itself?",
        ),
        ("while true do end", "endless loop"),
        ("while true do pcall(function() while true do end end) end", "endless loop"),
        ("xpcall(error, function() while true do end end)", "endless loop"),
        ("table.sort({ 1, 2, 3 }, function() while true do end end)", "endless loop"),
        ("table.move({}, 1, math.maxinteger - 1, 2)", "endless loop"),
        ("while true do pcall(table.move, {}, 1, 1 << 40, 2) end", "endless loop"),
        ("table.insert(setmetatable({}, { __len = function() return 1 << 60 end }), 1, 0)", "endless loop"),
        ("table.remove(setmetatable({}, { __len = function() return 1 << 60 end }), 1)", "endless loop"),
        ("table.sort(setmetatable({}, { __len = function() return 1 << 30 end }), rawequal)", "endless loop"),
        ("table.concat(setmetatable({}, { __index = table.concat }), '', 1, 1 << 60)", "endless loop"),
        ("error('gave ' .. #(''):rep(math.maxinteger))", "gave 0"),
        ("while true do sleep(0) end", "endless loop"),
        ("while true do pcall(sleep, 0) end", "endless loop"),
        ("while true do dialogue:receive(0) end", "endless loop"),
        ("setmetatable({}, { __gc = function() end })", "cannot have finalizers"),
        (
            "local _ <close> = setmetatable({}, { __close = function() while true do end end }) while true do end",
            "endless loop",
        ),
        ("local function deeper() return 1 + deeper() end deeper()", "stack overflow"),
        (
            "local all, part = {}, ('x'):rep(1 << 14) while true do all[#all + 1] = part .. #all end",
            "of memory",
        ),
        ("io.open('/etc/passwd')", "global 'io'"),
    ];
    let branches: String = (1..)
        .zip(&faults)
        .map(|(digits, fault)| format!("if digits == '{digits}' then {} end\n", fault.0))
        .collect();
    let (mut server, mut client) = serve(&format!(
        "return function(dialogue)\nlocal call = dialogue:expect('initialDP') local digits = call.calledPartyNumber.digits\n\
         {branches}dialogue:invoke('continue') end"
    ));
    for (digits, (_, message)) in (1..).zip(faults) {
        assert_eq!(gist(&client.dial(&digits.to_string())), "abort");
        let line = server.wait_for("is aborted");
        assert_contains(&line, &format!("service.lua:{}: ", digits + 2));
        assert_contains(&line, message);
        assert_eq!(gist(&client.dial("0")), "end continue");
    }
}

#[test]
fn an_undecodable_message_gets_a_reject_or_an_abort_and_a_log_line() {
    let mut server = Server::start(&["scp", "number-translation"]);
    let mut client = Client::connect(&server, &CAP2);
    client.begin("initialDP", json!({ "hex": "3005a003020101" }));
    assert_eq!(gist(&client.receive()), "end mistypedParameter");
    assert_contains(&server.wait_for("rejected"), "serviceKey at offset 2");

    client.send_bytes(hex::decode("6207 480101 6c7f a100").unwrap());
    assert_eq!(gist(&client.receive()), "abort badlyFormattedTransactionPortion");
    assert_contains(&server.wait_for("aborted"), "at offset 5");
    assert_eq!(gist(&client.dial("08001234567")), "end connect 4930123456");
}

#[test]
fn dialogues_that_are_idle_or_open_at_the_end_are_aborted() {
    let folder = Folder::new();
    let script = folder.write("wait.lua", "return function(dialogue) dialogue:flush() sleep(1000) end");
    for idle_timeout in ["0.05", "1000"] {
        let mut server = Server::start(&["scp", &script, "--idle-timeout", idle_timeout]);
        let mut client = Client::connect(&server, &CAP2);
        assert_eq!(gist(&client.dial("1")), "continue");
        if idle_timeout == "1000" {
            assert_eq!(server.interrupt(), 0);
        }
        assert_eq!(gist(&client.receive()), "abort");
    }
}

#[test]
fn a_service_that_cannot_load_says_why() {
    let folder = Folder::new();
    let cases: [(&[&str], &str); 5] = [
        (&["number-translaton"], "did you mean `number-translation`?"),
        (&["number-translation", "--set", "tabel=x.csv"], "did you mean `table`?"),
        (&[&folder.path("absent.lua")], "absent.lua: No such file"),
        (&[&folder.write("syntax.lua", "\nreturn function(\nend")], "syntax.lua:3"),
        (&[&folder.write("empty.lua", "")], "must end with `return function(dialogue)"),
    ];
    for (arguments, message) in cases {
        assert_contains(&inbench(&[&["scp"], arguments].concat()).exits_with(2).stderr, message);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_initial_dps_are_answered_in_their_context_at_the_address_that_asked() {
    let server = Server::start(&["scp", "number-translation"]);
    let mut client = Client::connect(&server, &CAP2);
    for capture in ["camel.pcap", "camel2.pcap", "CAP.pcap"] {
        let mut answered = 0;
        for frame in Reader::new(File::open(shared("data/captures").join(capture)).unwrap()).unwrap() {
            let Content::Msu(msu) = frame.unwrap().content else { continue };
            let Ok(Some(asking)) = Reassembler::default().receive(Instant::now(), msu.clone()) else {
                continue;
            };
            let Ok(begin) = Message::parse(&asking.data).map(|parsed| parsed.message) else { continue };
            let (
                Some(DialoguePdu::Request { context, .. }),
                [Component::Invoke { operation: Code::Local(0), .. }],
            ) = (&begin.dialogue, &*begin.components)
            else {
                continue;
            };
            client.send_msu(&msu);
            let answer = client.receive_unitdata();
            assert_eq!(
                (answer.called, answer.calling, answer.opc),
                (asking.calling, asking.called, asking.dpc)
            );
            let end = Message::parse(&answer.data).unwrap().message;
            assert_eq!((end.kind, end.destination), (Kind::End, begin.origin));
            assert_eq!(end.dialogue, Some(DialoguePdu::Response { context: *context, refusal: None }));
            assert!(
                matches!(*end.components, [Component::Invoke { operation: Code::Local(31), .. }]),
                "{end:?}"
            );
            answered += 1;
        }
        assert!(answered > 0, "{capture}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_independent_load_source_completes_100_000_dialogues() {
    let folder = Folder::new();
    let blast = folder.path("idp-blast");
    finish(Command::new("cc").args(["-O2", "-o", &blast]).arg(repository("tools/idp-blast.c")), b"")
        .exits_with(0);
    let mut server = Server::start(&["scp", "number-translation"]);
    finish(Command::new(blast).args([server.address().rsplit(':').next().unwrap(), "100000"]), b"")
        .exits_with(0);
    server.interrupt();
    server.wait_for("served 100000 dialogues");
}
