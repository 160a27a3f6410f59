//! `inbench fuzz`, and its reproducers under `inbench run`. Planted faults are in `tests/proof`.

use std::process::Stdio;

use inbench_tcap::{Invoker, Protocol};

use crate::server::Server;
use crate::support::{Finished, Folder, assert_contains, command, inbench};

/// A service that takes a short message for a dialogue of its own, and leaves it unanswered.
const DEAF_TO_SMS: &str = r#"
return function(dialogue)
  if dialogue:receive() == "initialDPSMS" then
    sleep(60)
  end
  dialogue:invoke("continue")
end"#;

fn fuzz(line: &str, more: &[&str]) -> Finished {
    inbench(&["fuzz"].into_iter().chain(line.split(' ')).chain(more.iter().copied()).collect::<Vec<_>>())
}

/// A lab whose built-in SCP runs this service.
fn lab_with_service(folder: &Folder, service: &str) -> String {
    std::fs::create_dir_all(folder.path("scripts/scp")).unwrap();
    folder.write("scripts/scp/sampler.lua", service);
    folder.write("lab.toml", "format = 1\nscripts = \"scripts\"\n")
}

fn provoking(stimulus: &str, keys: &str) -> String {
    format!("purpose {{ id = 'P', {keys} run = function(t) t:provoke {{ {stimulus} }} end }}")
}

#[test]
fn every_operation_that_the_role_can_send_is_covered() {
    let protocols: [&Protocol; 4] =
        [&inbench_cap::CAP2, &inbench_cap::CAP3, &inbench_cap::CAP4, &inbench_inap::CS2];
    for protocol in protocols {
        for (peer, of_peer, cases) in [("ssp", Invoker::Ssf, 600), ("scp", Invoker::Scf, 150)] {
            let line = format!("--seed 1 --cases {cases} --peer {peer} --protocol {}", protocol.name);
            let table = fuzz(&line, &[]).exits_with(0).stdout;
            for operation in protocol.operations().filter(|it| it.invoker != of_peer) {
                let row = table.lines().find(|row| row.split(' ').next() == Some(operation.name));
                let has_cases = row.is_some_and(|row| row.split(' ').any(|cell| cell.parse::<u32>().is_ok()));
                assert!(has_cases, "{line}: no case of {} in\n{table}", operation.name);
            }
        }
    }
}

#[test]
fn the_same_seed_gives_the_same_run() {
    let run =
        |seed| fuzz("--cases 200 --seed", &[seed]).exits_with(0).stdout.replace(&format!("seed {seed}"), "");
    assert_eq!(run("5"), run("5"));
    assert_ne!(run("5"), run("6"));
}

#[test]
fn a_finding_is_reported_once_with_a_reproducer_and_a_capture() {
    let folder = Folder::new();
    let (lab, out) = (lab_with_service(&folder, DEAF_TO_SMS), folder.path("out"));
    let line = "--peer scp --seed 1 --cases 20 --state idle --operation initialDPSMS --kind valid";
    let run = fuzz(line, &["--lab", &lab, "--out", &out]).exits_with(1);
    assert_contains(&run.stdout, "20 cases, 1 finding\n");

    let results = folder.json("out/results.json");
    let [finding] = &results["cases"].as_array().unwrap()[..] else { panic!("{results}") };
    assert_eq!(
        finding["reason"],
        "no instruction or error comes where one is due after initialDPSMS in the state idle"
    );
    assert_eq!(finding["clause"], "TS 29.078 §12.5");
    let id = finding["id"].as_str().unwrap();
    assert_contains(&folder.read("out/junit.xml"), "failures=\"1\"");
    assert_contains(&folder.read("out/report.html"), id);
    assert_contains(&inbench(&["decode", &format!("{out}/{id}.pcapng")]).stdout, "initialDPSMS");
    assert_contains(&folder.read(&format!("out/{id}.lua")), "argument = { serviceKey = 100 },");

    let script = format!("{out}/{id}.lua");
    assert_contains(
        &inbench(&["run", &script, "--lab", &lab]).exits_with(1).stdout,
        "because the SSF waits for instructions",
    );
    inbench(&["run", &script]).exits_with(0);
}

#[test]
fn a_state_that_the_peer_lacks_is_undecided_only_if_it_was_asked_for() {
    let folder = Folder::new();
    let lab = lab_with_service(&folder, "return function(dialogue) dialogue:invoke('continue') end");
    let run = fuzz("--peer scp --seed 1 --cases 50 --lab", &[&lab]).exits_with(0);
    assert_contains(&run.stderr, "the state monitoring is left out: the peer closed the dialogue");
    fuzz("--peer scp --seed 1 --cases 50 --state idle,monitoring --lab", &[&lab]).exits_with(3);
}

#[test]
fn the_scp_rejects_an_operation_of_another_kind_of_dialogue() {
    fuzz("--peer scp --seed 1 --cases 30 --state monitoring,assist --operation eventReportGPRS", &[])
        .exits_with(0);
}

#[test]
fn a_fallen_peer_is_waited_for() {
    let folder = Folder::new();
    let arguments =
        ["fuzz", "--seed", "1", "--kind", "untimely", "--rate", "100", "--out", &folder.path("out")];
    let mut fuzzer =
        Server::listening(command(&arguments).args(["--listen", "tcp://127.0.0.1:0"]).stdout(Stdio::null()));
    let url = fuzzer.url.clone();
    let serve_until_fuzzed = || {
        let mut switch = Server::spawn(&mut command(&["ssp", "--connect", &url]));
        switch.wait_for("is answered with");
        switch
    };
    drop(serve_until_fuzzed());
    fuzzer.wait_for("waiting up to 600 s for the switch to come back");
    let _switch = serve_until_fuzzed();
    fuzzer.interrupt();
    fuzzer.wait_for("the campaign was interrupted");
}

#[test]
fn a_link_off_loopback_is_refused_before_it_is_opened() {
    for link in
        ["--connect tcp://192.0.2.1:2905", "--listen tcp://0.0.0.0:0", "--connect sctp://[::1],lab.invalid:1"]
    {
        // With no such operation, the link stays shut even if the guard is broken.
        assert_contains(&fuzz(link, &["--operation", "none"]).exits_with(2).stderr, "add --allow-remote");
    }
}

#[test]
fn a_capture_gives_arguments() {
    let folder = Folder::new();
    inbench(&["run", "GG_N_03", "--quick", "--out", &folder.path("run")]).exits_with(0);
    let capture = folder.path("run/run.pcapng");
    let service = r#"return function(dialogue)
      local _, call = dialogue:receive()
      local number = call and call.locationNumber
      if number and tostring(number.digits):find("^49895550") then sleep(60) end
      dialogue:invoke("continue")
    end"#;
    let (lab, out) = (lab_with_service(&folder, service), folder.path("out"));
    let line = "--peer scp --seed 1 --cases 20 --state idle --operation initialDP --kind valid";
    fuzz(line, &["--lab", &lab, "--out", &out]).exits_with(0);
    fuzz(line, &["--lab", &lab, "--out", &out, "--capture", &capture]).exits_with(1);
    let refusal = fuzz("--protocol inap-cs2 --capture", &[&capture]).exits_with(2);
    assert_contains(&refusal.stderr, "has no valid inap-cs2 argument to send to the switch");
}

#[test]
fn a_choice_that_cannot_be_met_is_explained() {
    for (line, cause) in [
        ("--operation conect", "connect"),
        ("--operation initialDP", "initialDP is not sent to the switch"),
        ("--peer scp --state waiting", "cap3 toward the SCP has no state waiting"),
        ("--operation continue --kind range", "no case is of these operations, states and kinds at once"),
        ("--rate 0", "give a rate"),
    ] {
        assert_contains(&fuzz(line, &[]).exits_with(2).stderr, cause);
    }
}

#[test]
fn a_reproducer_runs_over_a_link_and_names_its_version() {
    let folder = Folder::new();
    let stimulus = "state = 'monitoring', operation = 'activityTest', twist = 'unknownOperation'";
    let script = folder.write("p.lua", provoking(stimulus, "protocol = 'cap4', alone = true,"));
    inbench(&["run", &script]).exits_with(0);
    let switch = Server::start(&["ssp", "--protocol", "cap4"]);
    inbench(&["run", &script, "--connect", &switch.url]).exits_with(0);
}

#[test]
fn a_mistake_in_a_reproducer_is_named() {
    let folder = Folder::new();
    for (stimulus, cause) in [
        ("state = 'wating', operation = 'continue'", "waiting"),
        ("state = 'idle', operation = 'continue', twist = 'inEnd'", "has no place in the state idle"),
    ] {
        let script = folder.write("p.lua", provoking(stimulus, "alone = true,"));
        assert_contains(&inbench(&["run", &script]).exits_with(2).stdout, cause);
    }
}

#[test]
fn a_purpose_can_test_an_scp() {
    let folder = Folder::new();
    let purpose = |instruction: &str| {
        let steps = "t.ssf:invoke('initialDP', { serviceKey = 100 }) t.ssf:expect('requestReportBCSMEvent')";
        format!(
            "purpose {{ id = 'S', peer = 'scp', run = function(t) {steps} t.ssf:expect('{instruction}') end }}"
        )
    };
    let script = folder.write("s.lua", purpose("continue"));
    assert_contains(&inbench(&["run", &script]).exits_with(0).stderr, "the built-in SCP");
    inbench(&["run", &script, "--connect", &Server::start(&["scp", "sampler"]).url]).exits_with(0);
    assert_contains(&inbench(&["run", &script, "GG_N_03"]).exits_with(2).stderr, "run them apart");
    let wrong = inbench(&["run", &folder.write("s.lua", purpose("connect"))]).exits_with(1);
    assert_contains(&wrong.stdout, "continue came on ssf, expected connect");
}
