//! Constructed elements where ETSI has an octet string that the network operator defines.

use inbench_inap::{CS1, PROTOCOLS};

use crate::{json, read, write};

const SCI: &str = "sendChargingInformation";
const ENCODING: &str = "300ca005a003810101a103800101";

#[test]
fn each_charging_field_is_usable_and_comes_back_with_one_deviation() {
    let samples = [
        (SCI, ENCODING),
        ("applyCharging", "3006a004a0028300"),
        ("applyChargingReport", "2403800101"),
        ("applyChargingReport", "3003800101"),
        ("furnishChargingInformation", "2403800101"),
        ("eventNotificationCharging", "3008800101a103820101"),
    ];
    for protocol in PROTOCOLS {
        for (operation, encoding) in samples {
            let ty = protocol.type_of(protocol.operation(operation).unwrap().argument).unwrap();
            let reading = read(protocol, operation, encoding);
            assert_eq!(reading.deviations.len(), 1, "{operation}: {:?}", reading.deviations);
            assert!(ty.is_usable(&reading.value), "{operation}");
            assert_eq!(ty.check_pattern(&reading.value, protocol.check_format), Ok(()));
            assert_eq!(write(protocol, operation, &reading.value).unwrap(), encoding);
        }
    }
}

#[test]
fn the_field_keeps_its_name_and_the_others_can_be_edited() {
    let fields = |leg: u8| {
        json(&format!(
            r#"{{"sCIBillingChargingCharacteristics": {{"constructed": true, "hex": "a003810101"}},
                 "partyToCharge": {{"sendingSideID": {leg}}}}}"#
        ))
    };
    assert_eq!(read(&CS1, SCI, ENCODING).value, fields(1));
    assert_eq!(write(&CS1, SCI, &fields(2)).unwrap(), "300ca005a003810101a103800102");
}

#[test]
fn a_required_field_may_be_given_by_its_tag() {
    let fields = json(r#"{"partyToCharge": {"sendingSideID": 1}, "[0] constructed": {"hex": "a003810101"}}"#);
    assert_eq!(write(&CS1, SCI, &fields).unwrap(), ENCODING);
}

#[test]
fn the_constructed_form_takes_hex_and_nothing_else() {
    for field in [r#"{"constructed": true}"#, r#"{"constructed": true, "hex": "00", "units": 1}"#] {
        let fields = json(&format!(r#"{{"aChBillingChargingCharacteristics": {field}}}"#));
        let error = write(&CS1, "applyCharging", &fields).unwrap_err();
        assert!(error.path().starts_with("aChBillingChargingCharacteristics"), "{error}");
    }
}
