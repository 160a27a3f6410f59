//! How `inbench scp` answers on the wire.

use inbench_cap::{CAP3, CAP4};
use inbench_notation::{Value, hex};
use inbench_sigtran::sccp::{self, Address, RouteOn, Unitdata};
use inbench_tcap::notation;
use serde_json::json;

use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, inbench};

const INITIAL_DP: &str = "62324801016b1a2818060700118605010101a00d600ba1090607040000011503046c11a10f020101020100300780010182020110";

fn title(digits: &str) -> sccp::GlobalTitle {
    sccp::GlobalTitle::international(digits.trim_start_matches('+')).unwrap()
}

/// The first answer to a Begin in class 0 that a transfer point has translated for the last time.
fn answer_after_translation(server: &Server, called_title: Option<&str>) -> Unitdata {
    let mut client = Client::connect(server, &CAP3);
    let called =
        Address { point_code: None, global_title: called_title.map(title), ..Address::subsystem(2, 146) };
    let data = hex::decode(INITIAL_DP).unwrap();
    let data = [&[0x62, data.len() as u8 - 2], &data[2..]].concat();
    let begin = Unitdata {
        in_sequence: false,
        ..Unitdata::new(9, 2, called, Address::global(title("+4917201"), Some(146)), data)
    };
    for msu in sccp::Endpoint::new([]).send(&begin).unwrap() {
        client.send_msu(&msu);
    }
    client.receive_unitdata()
}

#[test]
fn it_answers_in_class_1_from_an_address_that_can_be_routed_to() {
    let folder = Folder::new();
    let titled =
        Server::start(&["scp", "sampler", "--lab", &folder.lab("lab", "[scf]\nglobal_title = '+4917202'")]);
    for called in [None, Some("+4917299")] {
        let answer = answer_after_translation(&titled, called);
        assert_eq!(
            (answer.calling, answer.in_sequence),
            (Address::global(title("+4917202"), Some(146)), true)
        );
    }
    let plain = Server::start(&["scp", "sampler"]);
    assert_eq!(answer_after_translation(&plain, Some("+4917299")).calling.route_on, RouteOn::GlobalTitle);
    assert_eq!(answer_after_translation(&plain, None).calling, Address::subsystem(2, 146));
}

#[test]
fn a_script_sees_the_addresses_and_the_user_information_and_chooses_its_own_portion() {
    let folder = Folder::new();
    let script = "return function(d) d:expect('initialDP') local info = d:info()
        assert(info.peer_address.ssn == 146 and info.address.pointCode == 2 and info.peer_point_code == 1)
        d:set_portion { protocol_version = false, user_information = info.user_information } d:invoke('continue') end";
    let server = Server::start(&["scp", &folder.write("service.lua", script)]);
    let mut client = Client::connect(&server, &CAP4);
    let information = json!([{ "direct-reference": "1.2.3", "single-ASN1-type": { "hex": "0500" } }]);
    let request =
        json!({ "application-context-name": CAP4.contexts[0].oid, "user-information": information });
    client.send(json!({ "begin": {
        "otid": { "hex": "01" },
        "dialoguePortion": { "direct-reference": "0.0.17.773.1.1.1", "dialogue": { "dialogueRequest": request } },
        "components": [{ "invoke": { "invokeID": 1, "operationCode": "initialDP", "parameter": { "serviceKey": 1 } } }],
    }}));
    let answer = client.receive();
    let response = &answer["end"]["dialoguePortion"]["dialogue"]["dialogueResponse"];
    assert_eq!((&response["user-information"], &response["protocol-version"]), (&information, &json!(null)));
}

#[test]
fn after_a_trigger_in_the_terminating_model_it_arms_terminating_events() {
    let server = Server::start(&["scp", "prepaid"]);
    for (trigger, armed) in
        [("tBusy", "tDisconnect"), ("tNoAnswer", "tDisconnect"), ("routeSelectFailure", "oDisconnect")]
    {
        let mut client = Client::connect(&server, &CAP3);
        client.begin("initialDP", json!({ "serviceKey": 1, "eventTypeBCSM": trigger, "callingPartyNumber": format!("49{}", trigger.len()) }));
        let events = &client.receive()["continue"]["components"][0]["invoke"]["parameter"]["bcsmEvents"];
        assert_eq!(events[0]["eventTypeBCSM"], armed);
    }
}

#[test]
fn an_abort_for_a_context_names_the_key_that_would_accept_it() {
    let mut server = Server::start(&["scp", "number-translation"]);
    let mut client = Client::connect(&server, &CAP3);
    let request = json!({ "dialogueRequest": { "application-context-name": "1.2.3.4" } });
    let portion = json!({ "direct-reference": "0.0.17.773.1.1.1", "dialogue": request });
    client.send(json!({ "begin": { "otid": { "hex": "01" }, "dialoguePortion": portion } }));
    assert_eq!(gist(&client.receive()), "abort");
    assert_contains(&server.wait_for("\"1.2.3.4\" = "), "under [contexts] in the lab file");
}

#[test]
fn the_dialogues_that_it_starts_spread_over_the_links() {
    let folder = Folder::new();
    let script =
        "for _ = 1, 4 do start_dialogue({}, function(d) d:invoke('activityTest') d:receive(60) end) end
        return function() end";
    let server = Server::start(&["scp", &folder.write("service.lua", script)]);
    let mut client = Client::connect(&server, &CAP3);
    assert_eq!([(); 4].map(|()| client.receive_msu().sls), [0, 1, 2, 3]);
}

#[test]
fn it_sends_nothing_to_a_prohibited_subsystem() {
    let folder = Folder::new();
    let script = "return function(d) d:expect('initialDP') d:flush() sleep(0.5) d:invoke('continue') end";
    let mut server = Server::start(&["scp", &folder.write("service.lua", script)]);
    let mut client = Client::connect(&server, &CAP3);
    client.burst(|client| {
        client.begin("initialDP", json!({ "serviceKey": 1 }));
        client.prohibit_subsystem(1, 2);
    });
    server.wait_for("subsystem 146 at point code 1 is prohibited");
}

#[test]
fn fields_and_arguments_are_those_of_their_phase() {
    let encode = |protocol, component: serde_json::Value| {
        let message: Value = serde_json::from_value(
            json!({ "end": { "dtid": { "hex": "01" }, "components": [{ "invoke": component }] } }),
        )
        .unwrap();
        notation::encode(&message, Some(protocol))
    };
    let bare = encode(&CAP4, json!({ "invokeID": 1, "operationCode": "collectInformation" })).unwrap();
    assert_eq!(notation::decode(&bare, Some(&CAP4)).unwrap().deviations, []);
    let location = json!({ "userCSGInformation": { "csg-Id": { "hex": "0500000020" } } });
    let initial_dp = json!({ "invokeID": 1, "operationCode": "initialDP", "parameter": { "serviceKey": 1, "locationInformation": location } });
    assert!(encode(&CAP4, initial_dp.clone()).is_ok() && encode(&CAP3, initial_dp).is_err());
    for (name, seconds) in [("initialDPSMS", 20), ("eventReportGPRS", 20), ("connect", 10)] {
        assert_eq!(CAP3.operation(name).unwrap().timer.as_secs(), seconds);
    }
}

#[test]
fn a_short_message_with_fields_of_phase_4_is_read_as_such_in_the_context_of_phase_3() {
    let folder = Folder::new();
    let model = "return function(call) call:send_sms { initial_dp = { iMEI = '3512345678901234' } } call:routed() end";
    let capture = folder.path("sms.pcapng");
    inbench(&[
        "ssf",
        &folder.write("model.lua", model),
        "--scp",
        "sms",
        "--protocol",
        "cap4",
        "--pcap",
        &capture,
    ])
    .exits_with(0);
    assert_eq!(inbench(&["decode", &capture]).exits_with(0).stdout.matches(" cap4 ").count(), 2);
}
