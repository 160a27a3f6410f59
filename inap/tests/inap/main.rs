//! What is particular to INAP. The tests of every operation are in `interop/`.

mod constructed;
mod cs1plus;

use std::fs;

use inbench_inap::{CS1, CS1PLUS, CS2, CS3, PROTOCOLS};
use inbench_notation::{Error, Reading, Value, hex, map};
use inbench_tcap::Protocol;

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn write(protocol: &Protocol, operation: &str, value: &Value) -> Result<String, Error> {
    let bytes = protocol.write(protocol.operation(operation)?.argument, Some(value))?;
    Ok(hex::encode(&bytes.unwrap()))
}

fn read(protocol: &Protocol, operation: &str, encoding: &str) -> Reading {
    let ty = protocol.type_of(protocol.operation(operation).unwrap().argument).unwrap();
    protocol.codec.read(ty, &hex::decode(encoding).unwrap()).unwrap()
}

#[test]
fn a_plain_cause_is_written_alike_in_every_capability_set() {
    let release = map! { "cause" => map! { "value" => 16, "location" => "user" } };
    for protocol in PROTOCOLS {
        assert_eq!(write(protocol, "releaseCall", &release).unwrap(), "04028090");
    }
}

#[test]
fn a_field_of_cs3_is_refused_and_flagged_in_cs2() {
    let argument = map! { "callingPartysCategory" => 10 };
    let encoding = write(&CS3, "continueWithArgument", &argument).unwrap();
    assert_eq!(encoding, "30038c010a");
    assert_eq!(write(&CS2, "continueWithArgument", &argument).unwrap_err().path(), "callingPartysCategory");
    assert_eq!(read(&CS2, "continueWithArgument", &encoding).deviations[0].path, "callingPartysCategory");
}

#[test]
fn collect_information_needs_its_argument_only_in_cs1() {
    let bare = |protocol: &Protocol| protocol.write(protocol.operation("collectInformation")?.argument, None);
    assert_eq!(bare(&CS1).unwrap(), Some(vec![0x30, 0]));
    assert_eq!(bare(&CS2).unwrap(), None);
}

#[test]
fn sizes_that_the_operator_sets_have_no_upper_bound() {
    let charging = map! { "fCIBCCcs1" => Value::Hex(vec![7; 3000]) };
    let encoding = write(&CS1, "furnishChargingInformation", &charging).unwrap();
    assert_eq!(read(&CS1, "furnishChargingInformation", &encoding).deviations, []);
}

#[test]
fn a_carrier_is_a_selection_and_a_transit_network() {
    let network = map! { "type" => "national", "plan" => 1, "digits" => "123" };
    let carrier = map! { "selection" => "presubscribedAndInput", "transitNetworkSelection" => network };
    let argument = map! { "serviceKey" => 1, "carrier" => carrier };
    let encoding = write(&CS2, "initialDP", &argument).unwrap();
    assert_eq!(encoding, "300a8001019f250402a12103");
    assert_eq!(read(&CS2, "initialDP", &encoding).value, argument);
}

#[test]
fn a_misspelt_name_in_a_carrier_is_placed() {
    let fault = |carrier| (CS2.check_format)("carrier", &carrier).err().map(|error| error.path().to_owned());
    assert_eq!(fault(map! { "selection" => "noIndication", "transitNetworkSelection" => false }), None);
    assert_eq!(fault(map! { "selection" => "presubscribed" }).unwrap(), "selection");
    assert!(
        fault(map! { "transitNetworkSelection" => map! { "digit" => "1" } }).unwrap().starts_with("transit")
    );
}

/// Ericsson's CS1+ sends constructed values where ETSI has octet strings, which X.690 §8.7.3 does not allow,
/// and has events of its own.
const ERICSSON_CODINGS: [&str; 4] = [
    "inap-arg-applyCharging-",
    "inap-arg-connectToResource-001",
    "inap-arg-requestReportBCSMEvent-001",
    "inap-arg-sendChargingInformation-001",
];

#[test]
#[ignore = "needs ../shared"]
fn arguments_from_other_stacks_come_back_through_json() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/vectors.jsonl");
    let lines = fs::read_to_string(path).expect(path);
    let vectors = lines.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let vectors: Vec<_> = vectors.filter(|vector| vector["layer"] == "inap-arg").collect();
    assert!(!vectors.is_empty());
    for vector in vectors {
        let [id, name, operation, encoding] =
            ["id", "protocol", "operation", "hex"].map(|key| vector[key].as_str().unwrap());
        let protocol = PROTOCOLS.into_iter().find(|protocol| protocol.name == name).unwrap();
        let reading = read(protocol, operation, encoding);
        let json = serde_json::to_string(&reading.value).unwrap();
        let is_nonstandard = ERICSSON_CODINGS.iter().any(|start| id.starts_with(start));
        assert_eq!(reading.deviations.is_empty(), !is_nonstandard, "{id}: {:?}", reading.deviations);
        let again = write(protocol, operation, &serde_json::from_str(&json).unwrap());
        assert_eq!(again.as_deref(), Ok(encoding), "{id}: {json}");

        // They are all from a CS1+ switch. Only the tags inside its service interaction indicators are unknown.
        let reading = read(&CS1PLUS, operation, encoding);
        let is_expected = |path: &str| path.starts_with("serviceInteractionIndicators");
        assert!(reading.deviations.iter().all(|it| is_expected(&it.path)), "{id}: {:?}", reading.deviations);
        assert_eq!(write(&CS1PLUS, operation, &reading.value).as_deref(), Ok(encoding), "{id}");
    }
}
