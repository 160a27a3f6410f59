//! Ericsson's CS1+ and the contexts of Q.1218, through each command.

use inbench_inap::{CS1, CS1PLUS};
use serde_json::{Value as Json, json};

use crate::client::{Client, gist};
use crate::server::Server;
use crate::ssf::{service, ssf};
use crate::support::{Folder, assert_contains, command, finish, inbench, repository};

const CONSTRUCTED_SCI: &str = "300ca005a003810101a103800101";

fn capture() -> String {
    repository("bench/tests/cli/cs1plus.pcap").display().to_string()
}

fn begin(context: &str) -> Json {
    let argument = json!({ "serviceKey": 1, "calledPartyNumber": "08001234567" });
    json!({ "begin": {
        "otid": { "hex": "01" },
        "dialoguePortion": {
            "direct-reference": "0.0.17.773.1.1.1",
            "dialogue": { "dialogueRequest": { "application-context-name": context } },
        },
        "components": [{ "invoke": { "invokeID": 1, "operationCode": "initialDP", "parameter": argument } }],
    }})
}

fn encode(options: &[&str], input: &str) -> String {
    finish(command(&["encode"]).args(options), input.as_bytes()).exits_with(0).stdout.trim().to_owned()
}

#[test]
fn number_translation_answers_in_the_context_that_was_asked() {
    let server = Server::start(&["scp", "number-translation"]);
    let contexts = [
        (&CS1, "0.0.17.1218.1.0.0"),
        (&CS1, "0.0.17.1218.1.1.0"),
        (&CS1PLUS, "1.2.826.0.1249.51.1.1.1.0.0"),
        (&CS1PLUS, "1.2.826.0.1249.51.1.1.1.0.1"),
    ];
    for (protocol, context) in contexts {
        let mut client = Client::connect(&server, protocol);
        client.send(begin(context));
        let answer = client.receive();
        assert_eq!(gist(&answer), "end connect 4930123456", "{context}");
        let response = &answer["end"]["dialoguePortion"]["dialogue"]["dialogueResponse"];
        assert_eq!(response["application-context-name"], context);
    }
}

#[test]
fn a_captured_dialogue_is_cs1plus_throughout_and_is_encoded_back() {
    let text = inbench(&["decode", &capture()]).exits_with(0).stdout;
    assert_eq!(text.lines().filter(|line| line.contains(" inap-cs1plus ")).count(), 4, "{text}");
    assert!(!text.contains('!'), "{text}");

    let lines = inbench(&["decode", "--json", &capture()]).exits_with(0).stdout;
    let second: Json = serde_json::from_str(lines.lines().nth(1).unwrap()).unwrap();
    let argument = &second["tcap"]["continue"]["components"][0]["invoke"]["parameter"];
    let condition = &argument["aChBillingChargingCharacteristics"]["reportCondition"];
    assert_eq!(condition, &json!({ "reportAtEndOfConnection": true }));
    let options = ["--layer", "arg", "--operation", "applyCharging", "--protocol", "inap-cs1plus"];
    assert_eq!(encode(&options, &argument.to_string()), "300da008a0028100a10280008101ff");
}

#[test]
fn without_a_context_it_is_guessed_from_its_own_fields_and_not_from_a_missing_one() {
    let decode =
        |hex| inbench(&["decode", "--layer", "arg", "--operation", "connect", hex]).exits_with(0).stdout;
    assert_contains(&decode("3005e103800103"), "inap-cs1plus? connect");
    assert_contains(&decode("3000"), "destinationRoutingAddress at offset 0: is missing");
}

#[test]
fn data_management_is_named_and_not_read_as_call_control() {
    let options = ["--layer", "tcap", "--protocol", "inap-cs1plus"];
    let message = encode(&options, &begin("1.2.826.0.1249.51.1.1.1.7.1").to_string());
    let text = inbench(&["decode", "--layer", "tcap", &message]).exits_with(0).stdout;
    assert!(text.contains("CS1+ data management") && !text.contains("initialDP"), "{text}");
}

#[test]
fn a_constructed_charging_field_of_plain_inap_is_decoded_and_encoded() {
    let options = ["--layer", "arg", "--operation", "sendChargingInformation", "--protocol", "inap-cs1"];
    let decoded = inbench(&[&["decode", "--json", CONSTRUCTED_SCI], &options[..]].concat()).exits_with(0);
    let document: Json = serde_json::from_str(&decoded.stdout).unwrap();
    assert_eq!(document["arg"]["sCIBillingChargingCharacteristics"]["hex"], "a003810101");
    assert_eq!(document["deviations"].as_array().unwrap().len(), 1);
    assert_eq!(encode(&options, &decoded.stdout), CONSTRUCTED_SCI);

    let by_tag = r#"{"[0] constructed":{"hex":"a003810101"},"partyToCharge":{"sendingSideID":1}}"#;
    assert_eq!(encode(&options, by_tag), CONSTRUCTED_SCI);
}

#[test]
fn a_service_sends_and_takes_constructed_charging_fields_in_plain_inap() {
    let folder = Folder::new();
    let script = service(
        &folder,
        "d:invoke('continue')
         d:expect('applyChargingReport')
         local event = d:expect('eventNotificationCharging')
         d:invoke('applyCharging', { aChBillingChargingCharacteristics = event.eventTypeCharging })",
    );
    let server = Server::start(&["scp", &script]);
    let mut client = Client::connect(&server, &CS1);
    let answer = client.dial("08001234567");
    let event = json!({ "eventTypeCharging": { "constructed": true, "hex": "800107" } });
    let components = json!([
        { "invoke": { "invokeID": 2, "operationCode": "applyChargingReport", "parameter": { "hex": "2403800101" } } },
        { "invoke": { "invokeID": 3, "operationCode": "eventNotificationCharging", "parameter": event } },
    ]);
    let dtid = &answer["continue"]["otid"];
    client.send(json!({ "continue": { "otid": { "hex": "01" }, "dtid": dtid, "components": components } }));
    let last = inbench_notation::hex::encode(&client.receive_unitdata().data);
    assert!(last.ends_with("0201233005a003800107"), "{last}");
}

#[test]
fn a_call_model_speaks_it() {
    let call = ssf("originating --protocol inap-cs1plus --set dialled=08001234567", &[]).exits_with(0);
    assert_contains(&call.stdout, "inap-cs1plus begin");
    assert_contains(&call.stdout, "inap-cs1plus end dtid=00000001 connect(to=+4930123456)");
}

#[test]
fn the_lab_file_names_it() {
    let folder = Folder::new();
    let lab = folder.lab("lab", "[inap]\nprotocol = 'inap-cs1plus'");
    let sheet = inbench(&["provision", "--lab", &lab]).exits_with(0).stdout;
    assert_contains(&sheet, "Ericsson INAP CS1+");
    assert_contains(&sheet, "1.2.826.0.1249.51.1.1.1.0.1");
}

#[test]
fn a_lab_may_give_these_contexts_to_cs1() {
    let folder = Folder::new();
    for context in ["0.0.17.1218.1.0.0", "1.2.826.0.1249.51.1.1.1.0.1"] {
        let lab = folder.lab("lab", &format!("[inap]\nprotocol = 'inap-cs1'\ncontext = '{context}'"));
        let script =
            service(&folder, &format!("assert(d:info().context == '{context}') d:invoke('continue')"));
        let server = Server::start(&["scp", &script, "--lab", &lab]);
        let call =
            ssf("originating --protocol inap-cs1", &["--lab", &lab, "--connect", &server.url]).exits_with(0);
        assert_contains(&call.stdout, "inap-cs1 end");
    }
}

#[test]
fn describe_tells_it_from_cs1() {
    let describe = |words: &[&str]| inbench(&[&["describe"], words].concat()).exits_with(0).stdout;
    assert_contains(&describe(&["reconnect"]), "reconnect in inap-cs1plus: code -5");
    let merged = describe(&["applyCharging"]);
    assert_contains(&merged, "aChBillingChargingCharacteristics [required; inap-cs1plus]: table");
    assert_contains(&merged, "aChBillingChargingCharacteristics [required; inap-cs1 to inap-cs3]: bytes");
    assert_contains(&describe(&["applyChargingReport", "--protocol", "inap-cs1plus"]), "chargeableDuration");
    assert!(!describe(&["initialDP", "--protocol", "inap-cs1"]).contains("routeOrigin"));
}
