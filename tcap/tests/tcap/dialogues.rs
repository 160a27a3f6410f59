use inbench_tcap::RequestError;

use super::*;

#[test]
fn a_begin_proposes_the_context_and_the_first_answer_accepts_it() {
    let (mut ssf, _) = End::ssf();
    let sent = ssf.sent();
    let proposal = dialogue_portion(&request(&format!("80020780{CAP2_NAME}")));
    assert_eq!(sent, [element("62", &format!("480400000001{proposal}{}", element("6c", INITIAL_DP)))]);

    let mut scf = End::new();
    scf.receive(&sent[0]);
    assert_eq!(scf.events(), ["opened", "initialDP { serviceKey = 7 }"]);
    scf.invoke(DialogueId(1), "continue", None);
    scf.tcap.end(scf.now, DialogueId(1));
    let answers = scf.sent();
    assert!(answers[0].contains(&dialogue_portion(&acceptance())));
    assert_eq!(answers[1], "6406490400000001");
    for answer in answers.iter() {
        ssf.receive(answer);
    }
    assert_eq!(ssf.events(), ["continue {}", "End"]);
    assert_eq!((ssf.tcap.dialogues().len(), ssf.tcap.poll_timeout()), (0, None));
}

#[test]
fn ids_of_one_to_four_octets_come_back_as_they_were() {
    for id in ["00", "0001", "a1b2c3", "00000000"] {
        let mut scf = End::new();
        scf.receive(&element("62", &element("48", id)));
        scf.tcap.end(scf.now, DialogueId(1));
        assert_eq!(scf.sent(), [element("64", &element("49", id))]);
    }
}

#[test]
fn what_real_peers_put_in_a_begin_is_taken() {
    let indefinite = "6280 4801aa 6c80 a180 020101 020100 3080 800107 0000 0000 0000 0000";
    let no_version = begin(&request(CAP2_NAME), INITIAL_DP);
    let broken_user_information = begin(&request(&format!("{CAP2_NAME}be03287f06")), INITIAL_DP);
    for message in [indefinite, &no_version, &broken_user_information, &begin("", INITIAL_DP)] {
        let mut scf = End::new();
        scf.receive(message);
        assert_eq!(scf.events(), ["opened", "initialDP { serviceKey = 7 }"], "{message}");
    }
}

#[test]
fn nothing_leaves_between_the_begin_and_the_first_answer_which_sets_the_address() {
    let (mut ssf, id) = End::ssf();
    ssf.sent();
    ssf.invoke(id, "eventReportBCSM", Some(map! { "eventTypeBCSM" => "oAbandon" }));
    assert_eq!(ssf.sent(), [""; 0]);
    ssf.receive(&next(&acceptance(), ""));
    ssf.tcap.flush(ssf.now, id);
    assert_eq!(ssf.tcap.poll_transmit().unwrap().to, "peer");
}

#[test]
fn an_unknown_context_or_version_is_refused() {
    let other_name = "a10406022a03";
    for (fields, answer) in [
        (other_name.to_owned(), response(other_name, "01", "a103020102")),
        (format!("80020640{CAP2_NAME}"), response(CAP2_NAME, "01", "a203020102")),
    ] {
        let mut scf = End::new();
        scf.receive(&begin(&request(&fields), INITIAL_DP));
        assert_eq!(scf.sent(), [abort(&dialogue_portion(&answer))]);
        assert_eq!(scf.tcap.dialogues().len(), 0);
    }
    let (mut ssf, _) = End::ssf();
    ssf.receive(&element(
        "67",
        &format!("490400000001{}", dialogue_portion(&response(other_name, "01", "a103020102"))),
    ));
    assert_eq!(ssf.events(), ["Refused(ContextNotSupported, 1.2.3)"]);
}

#[test]
fn an_idle_dialogue_is_aborted_toward_the_peer() {
    let mut scf = End::with(|config| config.idle_timeout = Duration::from_secs(100));
    scf.receive(&begin(&request(CAP2_NAME), ""));
    scf.tcap.send(scf.now, DialogueId(1));
    scf.wait(99);
    scf.receive(&next("", ""));
    scf.wait(99);
    assert_eq!((scf.events(), scf.sent().len()), (vec!["opened".to_owned()], 1));
    scf.wait(1);
    assert_eq!(scf.events(), ["Idle"]);
    assert_eq!(scf.sent(), [abort(&dialogue_portion("6403800100"))]);
}

#[test]
fn past_the_limit_a_begin_is_aborted_and_ids_stay_in_their_range() {
    let mut scf = End::with(|config| config.transaction_ids = 8..=9);
    for _ in 0..3 {
        scf.receive(&begin("", ""));
    }
    assert_eq!(scf.sent(), [abort("4a0104")]);
    assert!(matches!(scf.tcap.open(scf.now, "peer", &CAP2, None), Err(RequestError::TooManyDialogues)));
    scf.tcap.forget(DialogueId(9));
    assert_eq!(scf.tcap.open(scf.now, "peer", &CAP2, None).unwrap(), DialogueId(9));
}

#[test]
fn a_unidirectional_message_opens_nothing() {
    let mut scf = End::new();
    scf.receive(&element("61", &element("6c", INITIAL_DP)));
    assert_eq!((scf.events(), scf.tcap.dialogues().len()), (vec!["1 alone".to_owned()], 0));
}
