use crate::*;

/// Asserts the value, apart from a `hex` beside it, and the one deviation; and that nothing is lost.
#[track_caller]
fn assert_flagged(subject: Subject, encoding: &str, fields: &str, deviation: &str) {
    let Reading { mut value, deviations } = subject.read(encoding);
    let kind = |is_extension| if is_extension { "extension" } else { "violation" };
    let said: Vec<_> = deviations.iter().map(|it| format!("{}: {it}", kind(it.is_extension))).collect();
    assert_eq!(said, [deviation]);
    assert_eq!(subject.write(&json(&serde_json::to_string(&value).unwrap())), Ok(bytes(encoding)));
    value.as_map_mut().unwrap().remove("hex");
    assert_eq!(value, json(fields));
}

#[test]
fn an_unknown_field_is_kept_under_its_tag() {
    let fields = r#"{"timervalue": 5, "[PRIVATE 99]": {"hex": "ab"}}"#;
    assert_flagged(
        RESET_TIMER,
        "3007 810105 df6301ab",
        fields,
        "extension: [PRIVATE 99] at offset 5: unknown field",
    );
    assert_flagged(
        RESET_TIMER,
        "3007 df6301ab 810105",
        fields,
        "extension: [PRIVATE 99] at offset 2: unknown field",
    );
}

#[test]
fn an_unknown_alternative_breaks_a_closed_choice() {
    assert_flagged(
        CANCEL,
        "8901ab",
        r#"{"[9]": {"hex": "ab"}}"#,
        "violation: [9] at offset 0: unknown field",
    );
}

#[test]
fn a_repeated_field_keeps_both_values() {
    let fields = r#"{"timervalue": 5, "timervalue #2": 6}"#;
    assert_flagged(
        RESET_TIMER,
        "3006 810105 810106",
        fields,
        "violation: timervalue at offset 5: is repeated",
    );
}

#[test]
fn a_field_out_of_order_is_still_read() {
    let fields = r#"{"timerID": "tssf", "timervalue": 5}"#;
    assert_flagged(
        RESET_TIMER,
        "3006 810105 800100",
        fields,
        "violation: timerID at offset 5: is out of order",
    );
}

#[test]
fn a_missing_field_makes_the_value_unusable() {
    let encoding = "3003 800100";
    assert_flagged(
        RESET_TIMER,
        encoding,
        r#"{"timerID": "tssf"}"#,
        "violation: timervalue at offset 0: is missing",
    );
    assert!(!RESET_TIMER.ty().is_usable(&RESET_TIMER.read(encoding).value));
    assert!(RESET_TIMER.ty().is_usable(&RESET_TIMER.read("3005 810105 8900").value));
}

#[test]
fn a_field_in_the_wrong_form_stays_bytes() {
    let fields = r#"{"timervalue": 5, "[3] constructed": {"hex": "020101"}}"#;
    let deviation = "violation: callSegmentID at offset 5: expected the tag [3], found [3] constructed";
    assert_flagged(RESET_TIMER, "3008 810105 a303020101", fields, deviation);
}

#[test]
fn numbers_out_of_range_or_padded_are_read() {
    let deviation = "violation: callSegmentID at offset 5: 0 is outside 1 to 127";
    assert_flagged(RESET_TIMER, "3006 810105 830100", r#"{"timervalue": 5, "callSegmentID": 0}"#, deviation);
    let deviation =
        "violation: timervalue at offset 2: the integer is not in its shortest form (X.690 §8.3.2)";
    assert_flagged(RESET_TIMER, "3004 81020005", r#"{"timervalue": 5}"#, deviation);
}

#[test]
fn wrong_sizes_are_read() {
    assert_flagged(
        CONNECT,
        "3005 a003 040103",
        r#"{"destinationRoutingAddress": [{"hex": "03"}]}"#,
        "violation: destinationRoutingAddress[1] at offset 4: has 1 octets, where the standard allows 2 to 18",
    );
    assert_flagged(
        CONNECT,
        "300a a008 04020310 04020410",
        r#"{"destinationRoutingAddress": [{"hex": "0310"}, {"hex": "0410"}]}"#,
        "violation: destinationRoutingAddress at offset 2: has 2 items, where the standard allows 1",
    );
}

#[test]
fn what_another_phase_has_is_named_and_flagged() {
    let (fields, deviation) = (
        r#"{"timervalue": 5, "callSegmentID": 2}"#,
        "extension: callSegmentID at offset 5: cap2 has no such field",
    );
    assert_flagged(OLD_RESET_TIMER, "3006 810105 830102", fields, deviation);
    let deviation = r#"violation: eventTypeBCSM at offset 2: cap2 has no value "oMidCall""#;
    assert_flagged(OLD_EVENT_REPORT, "3003 800108", r#"{"eventTypeBCSM": "oMidCall"}"#, deviation);
}

#[test]
fn an_unknown_value_of_an_open_enumeration_is_an_extension() {
    let deviation = "extension: eventTypeBCSM at offset 2: cap4 has no value 99";
    assert_flagged(EVENT_REPORT, "3003 800163", r#"{"eventTypeBCSM": 99}"#, deviation);
}

#[test]
fn fields_before_a_broken_one_are_read() {
    let deviation = "violation: at offset 5: [3] has length 9, but 1 octets remain";
    assert_flagged(RESET_TIMER, "3006 810105 830902", r#"{"timervalue": 5}"#, deviation);
    assert_flagged(
        RESET_TIMER,
        "3003 810105 ffff",
        r#"{"timervalue": 5}"#,
        "violation: at offset 5: 2 octets follow the end",
    );
}

#[test]
fn a_fault_inside_an_octet_string_has_its_place_in_the_whole() {
    let reading = APPLY_CHARGING.read("3007 8005 a003 800100");
    let path = "aChBillingChargingCharacteristics.timeDurationCharging.maxCallPeriodDuration";
    assert_eq!(reading.deviations[0].to_string(), format!("{path} at offset 6: 0 is outside 1 to 864000"));
}

#[test]
fn every_form_of_length_reads_the_same() {
    let shortest = EVENT_REPORT.read("300c 800109 a202a700 a403800101");
    assert_eq!(shortest.deviations, []);
    for encoding in [
        "3080 800109 a280a780 0000 0000 a480800101 0000 0000",
        "300e 800109 a204a780 0000 a403800101",
        "3080 80810109 a28400000002a700 a403800101 0000",
    ] {
        assert_eq!(EVENT_REPORT.read(encoding), shortest, "{encoding}");
    }
}

#[test]
fn an_open_type_of_indefinite_length_is_no_deviation() {
    let reading = RESET_TIMER.read("3080 810105 a280 3080 020101 a180 3080 8000 0000 0000 0000 0000 0000");
    assert_eq!(reading.deviations, []);
    assert_eq!(
        reading.value.get("extensions"),
        Some(&json(r#"[{"type": {"local": 1}, "value": {"hex": "308080000000"}}]"#))
    );
}

#[test]
fn any_octet_but_zero_is_true() {
    let reading = Subject(&CAP4, "ApplyChargingReportGPRSArg").read("300a a005a103800101 820101");
    assert_eq!((reading.value.get("active"), &reading.deviations[..]), (Some(&true.into()), &[][..]));
}

#[test]
fn bits_are_read_by_name() {
    let fields = r#"{"supportedCamelPhases": {"phase1": true, "phase4": true, "bit5": true, "length": 6}}"#;
    assert_eq!(ATTEMPT_RESULT.read("3004 80020294"), Reading { value: json(fields), deviations: Vec::new() });
}

#[test]
fn defaults_are_filled_in_on_request() {
    let mut value = EVENT_REPORT.read("3003 800107").value;
    assert_eq!(value.get("miscCallInfo"), None);
    EVENT_REPORT.ty().fill_defaults(&mut value);
    assert_eq!(value.at(&["miscCallInfo", "messageType"]), Some(&"request".into()));
}

#[test]
fn one_field_is_read_alone() {
    let field = |name| RESET_TIMER.codec().read_field(RESET_TIMER.ty(), &bytes("3006 810105 830102"), name);
    assert_eq!((field("callSegmentID"), field("timerID")), (Some(2.into()), None));
}
