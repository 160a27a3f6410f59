//! `inbench ssf`: one call, and its verdict.

use crate::server::Server;
use crate::support::{Finished, Folder, assert_contains, command, inbench};

/// `inbench ssf` with the words of `line`, and then `more`.
pub(crate) fn ssf(line: &str, more: &[&str]) -> Finished {
    inbench(&["ssf"].into_iter().chain(line.split(' ')).chain(more.iter().copied()).collect::<Vec<_>>())
}

/// A service that does `body` with the `call` that it is asked about.
pub(crate) fn service(folder: &Folder, body: &str) -> String {
    folder.write("service.lua", format!("return function(d)\nlocal _, call = d:receive()\n{body}\nend"))
}

fn against(body: &str, line: &str) -> Finished {
    ssf(line, &["--scp", &service(&Folder::new(), body)])
}

/// A model that dials, and then does `body` from line 3 on.
fn model(folder: &Folder, body: &str) -> String {
    let dial = "call:dial { iam = { calledPartyNumber = ssf.number }, digits = '1,23' }";
    folder.write("model.lua", format!("return function(call)\n{dial}\n{body}\nend"))
}

#[track_caller]
fn assert_in_order(mut text: &str, parts: &[&str]) {
    for part in parts {
        assert_contains(text, part);
        text = text.split_once(part).unwrap().1;
    }
}

#[test]
fn a_call_prints_its_trace_and_verdict() {
    let call = ssf("originating", &[]).exits_with(0);
    let lines: Vec<_> =
        call.stdout.lines().map(|line| line.split_once(' ').map_or(line, |it| it.1)).collect();
    assert_eq!(
        lines,
        [
            "1→2 cap3 begin otid=00000001 initialDP(key=100 called=08001234567 calling=+498955501200 event=collectedInfo)",
            "2→1 cap3 end dtid=00000001 connect(to=+4930123456)",
            "pass"
        ]
    );
}

#[test]
fn each_model_sends_the_fields_of_its_kind_in_every_phase() {
    let voice = "assert(call.iMSI == '26201123456' and call.mscAddress and call.callReferenceNumber) d:invoke('continue')";
    let models = [
        ("originating", "call.calledPartyBCDNumber.digits == '08001234567' and not call.calledPartyNumber"),
        ("originating", "call.locationInformation['vlr-number'].digits == call.mscAddress.digits"),
        ("terminating", "call.eventTypeBCSM == 'termAttemptAuthorized' and call.subscriberState.assumedIdle"),
        (
            "forwarded --set reason=noReply",
            "call.redirectionInformation.reason == 'noReply' and call.redirectingPartyID",
        ),
    ];
    for (model, fact) in models {
        for phase in 1..=4 {
            let line =
                format!("{model} --protocol cap{phase} --set imsi=26201123456 --set destination=08001234567");
            against(&format!("assert({fact}) {voice}"), &line).exits_with(0);
        }
    }
    for model in ["originating", "terminating", "forwarded"] {
        let inap =
            "assert(call.serviceKey == 7 and call.calledPartyNumber and not call.iMSI) d:invoke('continue')";
        against(inap, &format!("{model} --protocol inap-cs1 --set service_key=7")).exits_with(0);
    }
}

#[test]
fn a_short_message_is_redirected_barred_or_reported_as_failed() {
    ssf("sms --set destination=+4930123456 --set expect=connectSMS", &[]).exits_with(0);
    let barred =
        ssf("sms --protocol cap4 --set dialled=0900123 --set destination=0900123", &[]).exits_with(1);
    assert_in_order(&barred.stdout, &["releaseSMS", "fail: the destination is absent"]);
    let watching = "d:invoke('requestReportSMSEvent', { sMSEvents = {
        { eventTypeSMS = 'o-smsFailure', monitorMode = 'notifyAndContinue' } } })
        d:invoke('continueSMS') d:receive()";
    let failed = against(watching, "sms --set failure=systemFailure").exits_with(0);
    assert_contains(&failed.stdout, "eventReportSMS(event=o-smsFailure cause=systemFailure)");
    assert_contains(
        &ssf("sms --protocol cap2", &[]).exits_with(2).stdout,
        "cap2 has no short message control",
    );
}

#[test]
fn the_parties_do_as_the_settings_say() {
    let cases: [(&str, &[&str]); 7] = [
        ("reconnect --set callee=busy,answer", &["oCalledPartyBusy cause=17", "connect(to=+49407654321)"]),
        ("reconnect --set callee=no-answer,busy", &["(event=oNoAnswer)", "connect(to=+49407654321)"]),
        ("reconnect --set callee=3", &["(event=routeSelectFailure cause=3"]),
        ("reconnect --set callee=abandon --set ring=3", &["(event=oAbandon)"]),
        (
            "prepaid --set ring=5 --set talk=70 --set hang_up=called",
            &["time=600", "time=700", "oDisconnect cause=16"],
        ),
        ("menu --set digits=2 --set destination=+49407654321", &["digits=2"]),
        (
            "assist --set destination=+4930123456",
            &["establishTemporaryConnection", "assistRequestInstructions"],
        ),
    ];
    for (line, trace) in cases {
        assert_in_order(&ssf(&format!("originating --scp {line}"), &[]).exits_with(0).stdout, trace);
    }
}

#[test]
fn a_script_keys_digits_for_each_prompt_and_in_mid_call() {
    let folder = Folder::new();
    let script = model(
        &folder,
        "call:skip_to('connect', { destinationRoutingAddress = { '123' } })
        call:routed() call:answer() call:press('caller', '9')
        call:expect('releaseCall', { cause = 31 }) call:expect('end')
        assert(not call:wait(1) and not call:routed() and not call:receive())",
    );
    let body = "d:invoke('connectToResource', { resourceAddress = { none = true } })
        local function ask()
          d:invoke('promptAndCollectUserInformation', { collectedInfo = { collectedDigits = { maximumNbOfDigits = 2 } } })
          return d:expect('result').value.digitsResponse.digits
        end
        local number = ask() .. ask()
        d:invoke('disconnectForwardConnection')
        d:invoke('requestReportBCSMEvent', { bcsmEvents = {
          { eventTypeBCSM = 'oMidCall', monitorMode = 'interrupted', legID = { sendingSideID = 1 } } } })
        d:invoke('connect', { destinationRoutingAddress = { number } })
        d:expect('eventReportBCSM') d:invoke('releaseCall', { cause = 31 })";
    ssf("--protocol cap4", &[&script, "--scp", &service(&folder, body)]).exits_with(0);
}

#[test]
fn a_wrong_instruction_fails_with_the_line_and_the_field() {
    let folder = Folder::new();
    let step = "call:expect('connect', { destinationRoutingAddress = { '+4930999' } })";
    let failed = ssf(&model(&folder, step), &[]).exits_with(1);
    let details = [
        "model.lua:3\n",
        step,
        "field: destinationRoutingAddress[1]",
        "expected: \"+4930999\"",
        "4930123456",
    ];
    assert_in_order(&failed.stdout, &details);
    for (step, reason) in [
        ("call:expect('continue')", "fail: connect came, expected continue"),
        ("call:skip_to('releaseCall')", "fail: no releaseCall came before the dialogue ended"),
        ("pcall(call.expect, call, 'continue')", "fail: connect came, expected continue"),
    ] {
        assert_contains(&ssf(&model(&folder, step), &[]).exits_with(1).stdout, reason);
    }
}

#[test]
fn an_scp_that_does_not_see_the_call_through_gets_no_pass() {
    let hold = "d:invoke('requestReportBCSMEvent', { bcsmEvents = {
        { eventTypeBCSM = 'oDisconnect', monitorMode = 'interrupted', legID = { sendingSideID = 1 } } } })
        d:invoke('continue') d:receive() d:invoke('resetTimer', { timervalue = 999 }) sleep(999)";
    let elsewhere = "d:invoke('establishTemporaryConnection', { assistingSSPIPRoutingAddress = '555' })
        d:receive() d:invoke('continue')";
    for (body, status, reason) in [
        ("sleep(60)", 1, "no instruction before Tssf ran out"),
        ("", 1, "ended the dialogue while the call waited for an instruction"),
        ("d:abort()", 1, "the peer aborted the dialogue"),
        ("d:return_error('missingCustomerRecord')", 1, "answered initialDP with missingCustomerRecord"),
        ("d:invoke('connect', { hex = '3000' }) sleep(1)", 1, "had to reject a component"),
        (
            "d:invoke('continue') d:invoke('connect', { destinationRoutingAddress = { '1' } })",
            1,
            "refuse connect",
        ),
        ("d:invoke('resetTimer', { timervalue = 999 }) sleep(999)", 1, "neither routed nor released"),
        (hold, 1, "did not let the call go on"),
        ("d:invoke('collectInformation')", 1, "a mobile has sent its whole number (TS 29.078 §11.8A)"),
        (elsewhere, 3, "goes to 555, which is not the lab's assist_number"),
    ] {
        assert_contains(&against(body, "originating --protocol cap4").exits_with(status).stdout, reason);
    }
    let unknown = against("d:invoke('createCallSegmentAssociation')", "originating --protocol inap-cs2");
    assert_contains(&unknown.exits_with(3).stdout, "which this SSF does not offer");
    let folder = Folder::new();
    let held = ssf("--scp", &[&service(&folder, hold), &model(&folder, "call:routed() call:answer()")]);
    assert_contains(&held.exits_with(1).stdout, "still held the call 40 s after");
}

#[test]
fn an_error_that_the_script_expects_is_no_fault() {
    let folder = Folder::new();
    let script = model(&folder, "call:expect('error', { error = 'missingCustomerRecord' })");
    ssf("--scp", &[&service(&folder, "d:return_error('missingCustomerRecord')"), &script]).exits_with(0);
    assert_contains(&ssf(&model(&folder, ""), &[]).exits_with(3).stdout, "ended before the SCP had answered");
}

#[test]
fn mistakes_in_scripts_and_options_are_named() {
    let folder = Folder::new();
    for (step, message) in [
        ("call:expect('conect')", "did you mean `connect`"),
        ("call:expect('connect', { destination = false })", "destination"),
        ("call:hang_up('callee')", "did you mean"),
        ("ssf.template { iam = { calledPartyNumber = '1', callingNumber = '2' } }", "callingNumber"),
        ("call:expect('connect', nil, { within = -1 })", "a time must be a number of seconds"),
        ("while true do end", "endless loop"),
    ] {
        assert_in_order(
            &ssf(&model(&folder, step), &[]).exits_with(2).stdout,
            &["error: ", message, "model.lua:3"],
        );
    }
    for (line, message) in [
        ("originating --set tak=1", "did you mean `talk`"),
        ("originating --set table=numbers.csv", "--scp-set"),
        ("originating --set callee=bussy", "\"bussy\" is not answer, busy"),
        ("originating --set dialled=abc", "\"abc\" is no number"),
        ("originating --rate nan", "calls a second"),
        ("originating --rate max --ramp 5", "--ramp needs a rate"),
        (
            "originating --scp menu --connect tcp://127.0.0.1:9",
            "--scp and --scp-set are for the built-in SCP",
        ),
    ] {
        assert_contains(&ssf(line, &[]).exits_with(2).stderr, message);
    }
}

#[test]
fn scripts_can_reckon_with_the_time_that_is_left() {
    let folder = Folder::new();
    let until = "for _ = 1, 50 do local t = now() + 0.1 while now() < t do sleep(t - now()) end end";
    let scp = service(&folder, &format!("{until} d:invoke('continue')"));
    let script =
        model(&folder, &format!("{until} sleep(1) call:expect('continue', nil, {{ within = 5 - now() }})"));
    ssf("--scp", &[&scp, &script]).exits_with(0);
}

#[test]
fn a_whole_initial_dp_can_be_given_as_bytes() {
    let script = "return function(call)
      local unwanted = { calledPartyNumber = false, eventTypeBCSM = false, timeAndTimezone = false }
      unwanted.hex, unwanted.serviceKey = '3080 800107 0000', 7
      call:dial { iam = { calledPartyNumber = ssf.number }, initial_dp = unwanted }
      call:routed()
    end";
    let folder = Folder::new();
    assert_contains(&ssf(&folder.write("model.lua", script), &[]).exits_with(0).stdout, "initialDP(key=7)");
}

#[test]
fn a_script_that_is_given_to_the_wrong_command_is_told_the_right_one() {
    let folder = Folder::new();
    for (command, script, right) in [
        ("scp", "purpose { ids = { 'MINE' } }", "`inbench run`"),
        ("scp", "local setup = ssf.template {}", "`inbench ssf`"),
        ("ssf", "stateless()", "`inbench scp`"),
        ("run", "speaks('cap2')", "`inbench scp`"),
    ] {
        let error = inbench(&[command, &folder.write("mine.lua", script)]).exits_with(2).stderr;
        assert_in_order(&error, &[right, "mine.lua:1"]);
    }
    let service = folder.write("mine.lua", "local file = setting('table') return function() end");
    assert_contains(&inbench(&["run", &service]).exits_with(2).stderr, "`inbench scp` and `inbench ssf`");
}

#[test]
fn a_lost_link_or_none_leaves_the_call_undecided() {
    let folder = Folder::new();
    let mut scp = Server::start(&["scp", &service(&folder, "print('asked') sleep(600)")]);
    let arguments = ["ssf", "originating", "--tssf", "600", "--connect", &scp.url.clone()];
    let caller = command(&arguments).stdout(std::process::Stdio::piped()).spawn().unwrap();
    scp.wait_for("asked");
    drop(scp);
    let lost = caller.wait_with_output().unwrap();
    assert_eq!(lost.status.code(), Some(3));
    assert_in_order(&String::from_utf8_lossy(&lost.stdout), &["inconclusive: the link with", "is lost"]);

    let lab = folder.write("lab.toml", "format = 1\n[timers]\nrecovery = 0.05");
    let alone = ssf("originating --listen tcp://127.0.0.1:0 --lab", &[&lab]).exits_with(3);
    assert_contains(&alone.stderr, "the SCP cannot be reached: nobody has connected");
}
