//! `inbench ssf`: many calls.

use std::process::Stdio;

use crate::server::Server;
use crate::ssf::{service, ssf};
use crate::support::{Folder, assert_contains, command};

/// A column of a statistics file.
pub(crate) fn column(csv: &str, name: &str) -> Vec<f64> {
    let mut rows = csv.lines().map(|line| line.split(','));
    let place = rows.next().unwrap().position(|heading| heading == name).unwrap();
    rows.map(|mut row| row.nth(place).unwrap().parse().unwrap()).collect()
}

#[test]
fn the_rate_rises_over_the_ramp_and_holds_for_the_duration() {
    let folder = Folder::new();
    let files = ["--stats", &folder.path("load.csv"), "--stats", &folder.path("load.json")];
    let load = ssf("originating --rate 100 --ramp 2 --duration 4 --set talk=1.5", &files).exits_with(0);
    assert_contains(&load.stdout, "calls: 300 pass\n");
    let csv: String = folder.read("load.csv").lines().take(5).map(|row| format!("{row}\n")).collect();
    // The first call is due at the very start, and one more on each full second.
    assert_eq!(column(&csv, "started"), [26.0, 101.0, 201.0, 300.0]);
    assert_eq!(column(&csv, "pass")[0], 0.0);
    let totals = folder.json("load.json");
    assert_eq!((&totals["pass"], &totals["open"]), (&300.into(), &0.into()));
    assert_eq!(totals["latency_ms"]["p99"], 2.0);
}

#[test]
fn latency_counts_from_when_a_call_was_due() {
    let folder = Folder::new();
    // Each call takes a second and one is open at a time, so the tenth starts 8.1 s late.
    let line = "originating --calls 10 --rate 10 --limit 1 --set talk=0.998 --stats";
    ssf(line, &[&folder.path("load.json")]).exits_with(0);
    let longest = folder.json("load.json")["latency_ms"]["max"].as_f64().unwrap();
    assert!((8100.0..8120.0).contains(&longest), "{longest}");
    let cut = ssf("originating --duration 2 --rate 10 --limit 1 --set talk=1", &[]).exits_with(0);
    assert_contains(&cut.stdout, "behind: 17 calls were due and did not start");
}

#[test]
fn the_highest_rate_keeps_the_limit_full() {
    let load = ssf("originating --rate max --limit 50 --calls 200 --set talk=0.998", &[]).exits_with(0);
    assert_contains(&load.stdout, "rate: 50.0 calls/s (200 in 4.000 s)");
}

#[test]
fn calls_take_their_numbers_from_a_file_and_failures_are_counted_by_reason() {
    let folder = Folder::new();
    let rows = "\u{feff}Calling;Dialled;Destination\r\n+49 89 1;0800 1234567;+4930123456\r\n\r\n;0301111;0302222\r\n;0303333;0304444\r\n";
    let numbers = format!("numbers={}", folder.write("numbers.csv", rows));
    let load = ssf("originating --calls 6 --trace --set", &[&numbers]).exits_with(1);
    assert_contains(&load.stdout, "called=08001234567 calling=+49891 ");
    assert_contains(&load.stdout, "called=0303333 calling=+498955501200 ");
    assert_contains(
        &load.stdout,
        "fail: call 2 and 3 more: the destination is \"0301111\", expected \"0302222\"",
    );
    assert_contains(&load.stdout, "calls: 2 pass, 4 fail\n");

    folder.write("numbers.csv", "dialled\n0301111\n4.93E+09\n");
    assert_contains(
        &ssf("originating --set", &[&numbers]).exits_with(2).stderr,
        "row 3: dialled: \"4.93E+09\"",
    );
}

#[test]
fn the_reasons_kept_are_bounded_and_a_script_error_ends_the_run() {
    let folder = Folder::new();
    let script = folder.write("model.lua", "return function(call) call:fail('call ' .. call.serial) end");
    ssf("--calls 500 --stats", &[&folder.path("load.json"), &script]).exits_with(1);
    let totals = folder.json("load.json");
    let reasons = totals["reasons"].as_array().unwrap();
    assert_eq!(
        (reasons.len(), &reasons[50]["reason"], &reasons[50]["calls"]),
        (51, &"other reasons".into(), &450.into())
    );
    let script = folder.write("model.lua", "return function(call) call:dail() end");
    assert_contains(&ssf("--rate 10", &[&script]).exits_with(2).stdout, "calls: 0 pass, 1 error\n");
}

#[test]
fn ctrl_c_clears_the_open_calls_and_writes_the_totals() {
    let folder = Folder::new();
    let body = "d:invoke('requestReportBCSMEvent', { bcsmEvents = {
        { eventTypeBCSM = 'oAnswer', monitorMode = 'notifyAndContinue' },
        { eventTypeBCSM = 'oDisconnect', monitorMode = 'notifyAndContinue', legID = { sendingSideID = 1 } } } })
        d:invoke('continue')
        for _ = 1, 2 do print(d:expect('eventReportBCSM').eventTypeBCSM) end";
    let mut scp = Server::start(&["scp", &service(&folder, body)]);
    let (lab, totals) = (
        folder.write("lab.toml", "format = 1\n[timers]\nresponse = 0.05\nquiet = 0.05"),
        folder.path("load.json"),
    );
    let mut load = command(&["ssf", "originating", "--rate", "max", "--limit", "1", "--set", "talk=600"]);
    let mut load = Server::spawn(
        load.args(["--lab", &lab, "--connect", &scp.url, "--stats", &totals]).stdout(Stdio::null()),
    );
    scp.wait_for("oAnswer");
    assert_eq!(load.interrupt(), 3);
    scp.wait_for("oDisconnect");
    assert_eq!(
        folder.json("load.json")["reasons"][0]["reason"],
        "the run was stopped before the call had ended"
    );
}

/// The second SCP joins while the first has open dialogues, which must stay with it.
#[test]
fn two_scps_share_the_load_and_every_dialogue_completes() {
    let folder = Folder::new();
    let lab = folder.write("ssf.toml", "format = 1\n[timers]\nresponse = 60");
    let mut load =
        command(&["ssf", "originating", "--rate", "max", "--limit", "32", "--tssf", "60", "--lab", &lab]);
    load.args([
        "--set",
        "talk=0.1",
        "--set",
        "expect=connect,releaseCall",
        "--stats",
        &folder.path("load.json"),
    ]);
    let mut load = Server::listening(load.args(["--listen", "tcp://127.0.0.1:0"]).stdout(Stdio::null()));
    let body = "d:invoke('requestReportBCSMEvent', { bcsmEvents = {
        { eventTypeBCSM = 'oAnswer', monitorMode = 'interrupted' },
        { eventTypeBCSM = 'oDisconnect', monitorMode = 'interrupted', legID = { sendingSideID = 1 } } } })
        d:invoke('connect', { destinationRoutingAddress = { '+4930123456' } })
        d:expect('eventReportBCSM', { eventTypeBCSM = 'oAnswer' }) d:invoke('continue')
        d:expect('eventReportBCSM', { eventTypeBCSM = 'oDisconnect' }) d:invoke('releaseCall', { cause = 16 })
        if not shared.has_told then shared.has_told = true print('completed ' .. d:info().id) end";
    let script = service(&folder, body);
    let scps = ["0a", "0b"].map(|range| {
        let lab = folder.write(
            range,
            format!("format = 1\n[scf]\ntransaction_ids = \"0x{range}000000-0x{range}ffffff\""),
        );
        let mut scp = Server::spawn(&mut command(&["scp", &script, "--lab", &lab, "--connect", &load.url]));
        scp.wait_for(&format!("completed {range}"));
        scp
    });
    assert_eq!(load.interrupt(), 0, "{}", folder.read("load.json"));
    let served = scps.map(|mut scp| {
        scp.interrupt();
        scp.wait_for("served ").rsplit(' ').nth(1).unwrap().parse::<u64>().unwrap()
    });
    let totals = folder.json("load.json");
    assert_eq!((&totals["started"], &totals["pass"]), (&(served[0] + served[1]).into(), &totals["started"]));
}

#[test]
fn a_template_is_filled_anew_for_each_call_wherever_a_name_stands() {
    let folder = Folder::new();
    let script = "local setup = ssf.template {
          iam = { calledPartyNumber = '$number', callingPartyNumber = { digits = '$number', nature = 'subscriber' } },
          initial_dp = { locationInformation = '$location', redirectingPartyID = '$forwarder' },
        }
        return function(call)
          local location = { ageOfLocationInformation = call.serial }
          call:dial(setup, { number = '8' .. call.serial, location = location, forwarder = call.serial == 2 and '7' })
          local told = ('8%d8%d%d%s'):format(call.serial, call.serial, call.serial, call.serial == 2 and '7' or '')
          call:check('the destination', call:routed(), told)
        end";
    let echo = "d:invoke('connect', { destinationRoutingAddress = {
        call.calledPartyNumber.digits .. call.callingPartyNumber.digits
        .. call.locationInformation.ageOfLocationInformation .. (call.redirectingPartyID or { digits = '' }).digits } })";
    let load = ssf("--calls 3 --scp", &[&service(&folder, echo), &folder.write("model.lua", script)]);
    assert_contains(&load.exits_with(0).stdout, "calls: 3 pass\n");
}

/// More scripts wait than either end keeps at hand, and each has its own time.
#[test]
fn thousands_of_calls_wait_at_once_and_each_ends_on_time() {
    let load =
        ssf("originating --scp reconnect --rate 10000 --calls 6000 --set ring=1.398", &[]).exits_with(0);
    assert_contains(&load.stdout, "calls: 6000 pass\n");
    assert_contains(&load.stdout, "(6000 in 2.000 s)");
}

#[test]
fn what_happens_during_a_wait_does_not_lengthen_it() {
    let folder = Folder::new();
    let chatter = "d:invoke('requestReportBCSMEvent', { bcsmEvents = { { eventTypeBCSM = 'oAnswer', monitorMode = 'notifyAndContinue' } } })
        d:invoke('continue')
        for _ = 1, 40 do sleep(0.3) d:invoke('activityTest') end";
    let script = "return function(call)
          call:dial { iam = { calledPartyNumber = ssf.number } }
          call:routed()
          local began = now()
          sleep(1)
          call:wait(2)
          print(('waited %.3f s'):format(now() - began))
          call:skip_to('releaseCall', nil, { within = 1 })
        end";
    let call = ssf("--scp", &[&service(&folder, chatter), &folder.write("model.lua", script)]).exits_with(1);
    assert_contains(&call.stderr, "waited 3.000 s");
    assert_contains(&call.stdout, "no releaseCall came within 1 s");
}
