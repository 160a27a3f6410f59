//! With stdin as a pipe.

use std::io::pipe;

use inbench_cap::CAP2;
use serde_json::json;

use super::{Screen, Session};
use crate::client::{Client, gist};
use crate::support::{Folder, assert_contains};

fn start(options: &[&str]) -> Session {
    let ((stdin, keys), (screen, stdout)) = (pipe().unwrap(), pipe().unwrap());
    Session::start(&Folder::new(), options, [stdin.into(), stdout.into()], keys, Screen::of(screen))
}

#[test]
fn lines_wait_for_their_calls_in_every_version_and_the_last_ends_the_program() {
    let mut session = start(&[]);
    let protocols = "cap1 cap2 cap3 cap4 inap-cs1 inap-cs1plus inap-cs2 inap-cs3".split(' ');
    session.press(&"connect +49 30 123456\ncontinue\n# busy\nrelease 17\n".repeat(8));
    session.press("connect 123\nrelease\ncontinue\ncontinue\n");
    session.keys = None;
    for protocol in protocols {
        let call = session.call(&format!("originating --protocol {protocol} --calls 3 --limit 1 --trace"));
        let trace = call.join().unwrap().exits_with(0).stdout;
        for answer in ["connect(to=+4930123456)", " continue\n", "releaseCall(cause=17"] {
            assert_contains(&trace, answer);
        }
        session.sees(&format!("< initialDP in {protocol}\n"));
        session.sees("serviceKey: ");
    }
    for call in
        ["sms --set expect=connectSMS", "sms --set expect=releaseSMS", "sms --set expect=continueSMS", "gprs"]
    {
        session.call(call).join().unwrap().exits_with(0);
    }
    assert_eq!(session.status(), Some(0));
}

#[test]
fn reset_timer_is_repeated_until_the_answer_and_mistakes_send_nothing() {
    let mut session = start(&["--reset-timer", "1"]);
    let mut client = Client::at(&session.url, &CAP2);
    let first = client.dial("0800");
    assert_eq!(first["continue"]["components"][0]["invoke"]["parameter"]["timervalue"], 1);
    for (line, complaint) in [
        ("conect 123", "did you mean `connect`?"),
        ("connect 12x", "\"12x\" is no number"),
        ("connect", "write `connect NUMBER`"),
        ("release busy", "write `release [CAUSE]`"),
        ("connect { destinationRoutingAdress = {} }", "did you mean `destinationRoutingAddress`?"),
        ("connect { oops", "Lua: "),
        ("arm answer; release 200", "releaseCall"),
        ("arm anser", "did you mean `answer`?"),
        ("moveLeg", "unknown command or cap2 operation"),
        ("reply", "initialDP has no result"),
        ("abort nonsense", "nonsense"),
        ("\x1b[2J", "starts with a word"),
    ] {
        session.press(&format!("{line}\n"));
        session.sees("error: ");
        assert_contains(&session.sees("\n"), complaint);
    }
    assert_eq!([(); 2].map(|()| gist(&client.receive())), ["continue resetTimer"; 2]);
    session.press("connect { destinationRoutingAddress = { { digits = '123', nature = unknown } } }\n");
    let answer = std::iter::repeat_with(|| gist(&client.receive())).find(|it| it != "continue resetTimer");
    assert_eq!(answer.unwrap(), "end connect 123");
}

#[test]
fn later_events_are_shown_and_answered() {
    let mut session = start(&[]);
    let call = session.call("originating --set callee=busy,answer --set talk=0.1 --set destination=0302");
    session.sees("call 1 waits for an answer");
    session.press("arm busy; connect 0301\n");
    session.sees("call 1 > requestReportBCSMEvent, connect");
    session.sees("call 1 < eventReportBCSM\n  eventTypeBCSM: oCalledPartyBusy");
    session.sees("call 1 waits for an answer");
    session.press("notify answer; arm caller_clears; connect 0302\ncontinue\n");
    session.sees("eventTypeBCSM: oAnswer");
    assert!(!session.sees("eventTypeBCSM: oDisconnect").contains("waits"));
    session.sees("call 1 > continue\ncall 1 is over");
    call.join().unwrap().exits_with(0);

    session.press("connectToResource { resourceAddress = { none = true } }\n");
    session.press("promptAndCollectUserInformation { collectedInfo = { collectedDigits = { maximumNbOfDigits = 1 } } }\n");
    session.press("wait\ndisconnectForwardConnection; connect 0303\n");
    session.call("originating --set digits=7 --set destination=0303").join().unwrap().exits_with(0);
    session.sees("call 2 < result");
    session.sees("digits: 7");
}

#[test]
fn several_calls_are_answered_oldest_first_or_by_number() {
    let mut session = start(&["--reset-timer", "0"]);
    let mut client = Client::at(&session.url, &CAP2);
    for number in ["01", "02", "03", "04"] {
        client.begin("initialDP", json!({ "serviceKey": 1, "calledPartyNumber": number }));
    }
    session.sees("call 4 waits");
    session.press("calls\n3 error missingCustomerRecord\n3 continue\ncall 2\nconnect 2\nconnect 1\n");
    session.sees("* call 1: cap2 to 01, has waited");
    session.sees("  call 4: cap2 to 04");
    session.sees("error: call 3 is not open");
    session.sees("call 2 > connect");
    session.sees("call 1 > connect");
    session.sees("call 4 is the current one");
    session.keys = None;
    assert_eq!(client.receive()["end"]["components"][0]["returnError"]["errorCode"], "missingCustomerRecord");
    assert_eq!([(); 3].map(|()| gist(&client.receive())), ["end connect 2", "end connect 1", "abort"]);
    assert_eq!(session.status(), Some(0));
}
