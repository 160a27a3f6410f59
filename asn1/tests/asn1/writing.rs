use crate::*;

#[test]
fn fields_are_written_in_the_order_of_the_standard() {
    let value = json(r#"{"callSegmentID": 2, "timervalue": 300, "timerID": "tssf"}"#);
    assert_eq!(RESET_TIMER.write(&value), Ok(bytes("300a 800100 8102012c 830102")));
}

#[test]
fn hex_stands_anywhere() {
    for (subject, value, encoding) in [
        (RESET_TIMER, r#"{"hex": "ff"}"#, "ff"),
        (RESET_TIMER, r#"{"timervalue": {"hex": ""}}"#, "3002 8100"),
        (RESET_TIMER, r#"{"timervalue": 5, "extensions": {"hex": "ff"}}"#, "3006 810105 a201ff"),
        (RESET_TIMER, r#"{"timervalue": 5, "extensions": [{"hex": "ff"}]}"#, "3008 810105 a203 3001ff"),
        (RESET_TIMER, r#"{"timervalue": 5, "[40] constructed": {"hex": "0500"}}"#, "3008 810105 bf2802 0500"),
        (OLD_RESET_TIMER, r#"{"timervalue": 5, "callSegmentID": {"hex": "02"}}"#, "3006 810105 830102"),
        (
            EVENT_REPORT,
            r#"{"eventTypeBCSM": {"hex": "63"}, "legID": {"hex": "8900"}}"#,
            "3007 800163 a3028900",
        ),
        (CONNECT, r#"{"destinationRoutingAddress": [{"hex": "03"}]}"#, "3005 a003 040103"),
        (APPLY_CHARGING, r#"{"aChBillingChargingCharacteristics": {"hex": "00"}}"#, "3003 800100"),
        (
            APPLY_CHARGING,
            r#"{"aChBillingChargingCharacteristics": {"timeDurationCharging": {"hex": ""}}}"#,
            "3004 8002a000",
        ),
    ] {
        assert_eq!(subject.write(&json(value)), Ok(bytes(encoding)), "{value}");
    }
}

#[test]
fn a_wrong_value_is_refused_with_its_place() {
    for (subject, value, error) in [
        (RESET_TIMER, r#"{"timerValue": 5}"#, "unknown field `timerValue`; did you mean `timervalue`?"),
        (RESET_TIMER, r#"{"timerID": "tssf"}"#, "the field `timervalue` is missing"),
        (RESET_TIMER, r#"{"timervalue": -1}"#, "timervalue: -1 is outside 0 to 2147483647"),
        (RESET_TIMER, r#"{"timervalue": "5"}"#, r#"timervalue: expected a whole number, found "5""#),
        (RESET_TIMER, r#"{"timervalue": {"hex": "5"}}"#, "timervalue.hex: 1 hex digits are no whole number"),
        (RESET_TIMER, r#"{"timervalue": 5, "extensions": []}"#, "extensions: has 0 items"),
        (
            RESET_TIMER,
            r#"{"timervalue": 5, "extensions": [{"typ": 1}]}"#,
            "extensions[1]: unknown field `typ`",
        ),
        (RESET_TIMER, r#"{"timervalue": 6, "hex": "3003810105"}"#, "timervalue: disagrees with the `hex`"),
        (OLD_RESET_TIMER, r#"{"timervalue": 5, "callSegmentID": 2}"#, "callSegmentID: cap2 lacks this field"),
        (OLD_EVENT_REPORT, r#"{"eventTypeBCSM": "oMidCall"}"#, "eventTypeBCSM: cap2 lacks the value"),
        (
            EVENT_REPORT,
            r#"{"eventTypeBCSM": "oAnser"}"#,
            "eventTypeBCSM: unknown value `oAnser`; did you mean `oAnswer`?",
        ),
        (
            CANCEL,
            r#"{"invokeID": 1, "allRequests": true}"#,
            "expected a table with one of invokeID, allRequests",
        ),
        (CANCEL, r#"{"allRequests": false}"#, "allRequests: expected true"),
        (
            ATTEMPT_RESULT,
            r#"{"supportedCamelPhases": {"phase5": true}}"#,
            "supportedCamelPhases: unknown bit",
        ),
    ] {
        let said = subject.write(&json(value)).unwrap_err();
        assert!(said.starts_with(error), "{said}");
    }
}

#[test]
fn a_pattern_may_leave_anything_out_but_misspell_nothing() {
    let check = |pattern| {
        OLD_EVENT_REPORT.ty().check_pattern(&json(pattern), |_, _| Ok(())).map_err(|it| it.to_string())
    };
    for pattern in
        [r#"{"legID": false}"#, r#"{"eventTypeBCSM": "oMidCall"}"#, r#"{"miscCallInfo": {"$any": true}}"#]
    {
        assert_eq!(check(pattern), Ok(()), "{pattern}");
    }
    let said = check(r#"{"miscCallInfo": {"messageTyp": "request"}}"#).unwrap_err();
    assert_eq!(said, "miscCallInfo: unknown field `messageTyp`; did you mean `messageType`?");
}
