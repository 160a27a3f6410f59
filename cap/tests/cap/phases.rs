use inbench_cap::PROTOCOLS;
use inbench_notation::hex;

use crate::json;

/// The encoding in each phase from the first, or `-` where the phase refuses the argument.
fn encodings(operation: &str, argument: &str) -> [String; 4] {
    PROTOCOLS.map(|protocol| {
        let written =
            protocol.operation(operation).and_then(|it| protocol.write(it.argument, Some(&json(argument))));
        written.map_or("-".into(), |bytes| hex::encode(&bytes.unwrap()))
    })
}

#[test]
fn each_phase_adds_operations() {
    assert_eq!(PROTOCOLS.map(|protocol| protocol.operations().count()), [7, 22, 46, 54]);
}

#[test]
fn release_call_is_the_same_in_every_phase() {
    assert_eq!(encodings("releaseCall", r#"{"cause": {"value": 16, "location": 0}}"#), ["04028090"; 4]);
}

#[test]
fn the_gateway_address_changes_its_tag() {
    let argument = r#"{"serviceKey": 1, "initialDPArgExtension": {"gmscAddress": "+49"}}"#;
    let (old, new) = ("300a800101bf3b0481029194", "300a800101bf3b0480029194");
    assert_eq!(encodings("initialDP", argument), ["-", old, new, new]);
}

#[test]
fn the_warning_tone_has_three_forms() {
    let charging = |fields| {
        let period = format!(r#"{{"timeDurationCharging": {{"maxCallPeriodDuration": 1, {fields}}}}}"#);
        encodings("applyCharging", &format!(r#"{{"aChBillingChargingCharacteristics": {period}}}"#))
    };
    assert_eq!(
        charging(r#""releaseIfdurationExceeded": {"tone": true}"#),
        ["-", "300c800aa008800101a1030101ff", "-", "-"]
    );
    assert_eq!(charging(r#""tone": true"#), ["-", "-", "300a8008a0068001018301ff", "-"]);
    assert_eq!(
        charging(r#""audibleIndicator": {"tone": true}"#),
        ["-", "-", "-", "300c800aa008800101a3030101ff"]
    );
}

#[test]
fn the_resource_report_becomes_a_choice() {
    assert_eq!(encodings("specializedResourceReport", "{}"), ["-", "0500", "0500", "-"]);
    assert_eq!(
        encodings("specializedResourceReport", r#"{"allAnnouncementsComplete": true}"#),
        ["-", "-", "-", "9f3200"]
    );
}
