use inbench_tcap::RequestError;

use super::*;

#[test]
fn an_operation_with_a_result_times_out_aloud_and_any_other_quietly() {
    let mut scf = End::scf_awaiting("activityTest", None);
    scf.invoke(DialogueId(1), "disconnectForwardConnection", None);
    scf.wait(9);
    assert_eq!(scf.events(), [""; 0]);
    scf.wait(1);
    assert_eq!(scf.events(), ["activityTest timed out"]);
    scf.receive(&next("", "a203020101"));
    assert_eq!(scf.events()[1], "we reject: returnResultProblem unrecognizedInvokeID");
}

#[test]
fn a_result_an_error_or_a_reject_ends_the_invocation() {
    for (operation, answer, event) in [
        ("activityTest", "a203020101", "result of activityTest"),
        ("disconnectForwardConnection", "a30602010102010e", "unexpectedComponentSequence"),
        ("activityTest", "a406020101810101", "rejected: invokeProblem unrecognizedOperation"),
    ] {
        let mut scf = End::scf_awaiting(operation, None);
        scf.receive(&next("", answer));
        scf.wait(60);
        assert_eq!(scf.events(), [event]);
    }
}

#[test]
fn an_id_is_a_duplicate_only_while_its_result_is_owed() {
    let mut ssf = End::scf_awaiting("continue", None);
    let activity_test = next("", "a106020105020137");
    ssf.receive(&activity_test);
    ssf.tcap.return_result(DialogueId(1), 5, CAP2.operation("activityTest").unwrap(), None).unwrap();
    ssf.receive(&activity_test);
    ssf.receive(&activity_test);
    let events = ssf.events();
    assert_eq!(events[..2], ["activityTest {}"; 2]);
    assert_eq!(events[3], "we reject: invokeProblem duplicateInvokeID");
}

#[test]
fn ids_in_use_are_passed_over_until_none_is_left() {
    let mut scf = End::scf_awaiting("activityTest", None);
    for _ in 0..255 {
        scf.invoke(DialogueId(1), "activityTest", None);
    }
    let operation = CAP2.operation("activityTest").unwrap();
    assert!(matches!(scf.tcap.invoke(DialogueId(1), operation, None, None), Err(RequestError::NoInvokeId)));
    scf.receive(&next("", "a203020107"));
    assert_eq!(scf.tcap.invoke(DialogueId(1), operation, None, None).unwrap(), 7);
}
