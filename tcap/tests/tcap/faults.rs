use super::*;

/// Q.774 table 7.
#[test]
fn a_faulty_transaction_portion_is_aborted_where_an_id_can_be_derived() {
    let cases = [
        ("an unknown type", "6303 4801aa", Some("4a0100"), true),
        ("an unknown type with no id", "6300", None, true),
        ("a Begin that is cut off", "6210 4801aa", Some("4a0102"), true),
        ("a Begin with a stray element", "6205 4801aa 0500", Some("4a0103"), true),
        ("a Begin with an id of five octets", "6207 48050102030405", None, true),
        ("a Continue for no dialogue", "6509 4801aa 490400000063", Some("4a0101"), true),
        ("a Continue with no otid", "6506 490400000001", None, true),
        ("a Continue with a stray element", "650b 4801aa 490400000001 0500", Some("4a0103"), false),
        ("an End with a stray element", "6408 490400000001 0500", None, false),
        ("an End for no dialogue", "6406 490400000063", None, true),
    ];
    for (what, message, cause, survives) in cases {
        let mut scf = End::scf_awaiting("continue", None);
        scf.receive(message);
        assert_eq!(scf.sent(), Vec::from_iter(cause.map(abort)), "{what}");
        assert_eq!(scf.tcap.dialogues().len() == 1, survives, "{what}");
    }
}

#[test]
fn a_dialogue_portion_that_is_broken_or_out_of_place_is_abnormal() {
    let abnormal = abort(&dialogue_portion("6403800101"));
    for message in [begin(&request("80020780"), ""), begin(&acceptance(), ""), next(&request(CAP2_NAME), "")]
    {
        let mut scf = End::scf_awaiting("continue", None);
        scf.receive(&message);
        assert_eq!(scf.sent(), [&*abnormal], "{message}");
    }
}

#[test]
fn a_faulty_component_is_rejected() {
    let cases = [
        ("a5030201 09", "020109 800100"),
        ("a1030201 09", "020109 800101"),
        ("a1020500", "0500 800101"),
        ("a1050201 09 027f", "020109 800102"),
        ("a1060201 09 020163", "020109 810101"),
        ("a1080201 09 020118 3000", "020109 810102"),
        ("a1060201 09 020118", "020109 810102"),
        ("a1090201 09 800107 020131", "020109 810105"),
        ("a1090201 09 800101 020131", "020109 810106"),
        ("a2030201 09", "020109 820100"),
        ("a2030201 01", "020101 820101"),
        ("a3060201 09 020107", "020109 830100"),
        ("a3060201 01 020163", "020101 830102"),
        ("a3060201 01 020100", "020101 830103"),
        ("a3060201 01 02010b", "020101 830104"),
    ];
    for (component, reject) in cases {
        let mut scf = End::scf_awaiting("disconnectForwardConnection", None);
        scf.receive(&next("", component));
        scf.tcap.end(scf.now, DialogueId(1));
        assert_eq!(
            scf.sent(),
            [element("64", &format!("4901aa{}", element("6c", &element("a4", reject))))],
            "{component}"
        );
    }
}

#[test]
fn the_log_names_the_offset_and_the_field() {
    let mut scf = End::new();
    scf.receive(&begin("", "a10b 020101 020100 30039c0102"));
    assert_eq!(
        scf.events()[1],
        "the argument of initialDP: serviceKey at offset 0: is missing; rejected with invokeProblem mistypedParameter"
    );
    scf.receive(&begin("", &format!("{INITIAL_DP} a103020102 {INITIAL_DP}")));
    let events = scf.events();
    assert_eq!(events.len(), 4, "components after a faulty one are discarded: {events:?}");
    assert!(events[2].starts_with("components[2].operationCode at offset 25: is missing"), "{events:?}");
}

#[test]
fn a_faulty_reject_is_not_rejected_in_turn() {
    let mut scf = End::scf_awaiting("continue", None);
    scf.receive(&next("", "a403020101"));
    scf.tcap.flush(scf.now, DialogueId(1));
    assert_eq!((scf.events().len(), scf.sent().len()), (2, 0));
}

#[test]
fn an_argument_with_a_vendor_field_or_an_overlong_number_is_still_delivered() {
    let number = element("82", &format!("0310{}", "21".repeat(20)));
    let mut scf = End::new();
    scf.receive(&begin(
        "",
        &element("a1", &format!("020101020100{}", element("30", &format!("800107{number}c101ff")))),
    ));
    let delivered = &scf.events()[1];
    assert!(delivered.contains(&"12".repeat(20)) && delivered.contains("[PRIVATE 1]"), "{delivered}");
}
