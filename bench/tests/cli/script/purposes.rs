//! A whole call as a purpose, run against the built-in switch.

use serde_json::Value as Json;

use super::{decoded, run, script};
use crate::check::trace::Trace;
use crate::support::{Folder, assert_contains};

/// Connect, reports of events, two triggers, a number in parts, and both ends of the assist method.
pub(super) const CALLS: [&str; 6] = ["GG_N_03", "IG_N_05", "GG_N_04", "GG_NS_COLP_04", "GG_I_03", "II_I_04"];

/// A folder whose `call.pcapng` has the first call of a purpose.
pub(super) fn captured_case(purpose: &str) -> Folder {
    let folder = Folder::new();
    run(&folder, &format!("run {purpose} --quick --out .")).exits_with(0);
    let trace = Trace::of_capture(&folder.path("run.pcapng"));
    let call = trace.calls().remove(0);
    folder.write("call.pcapng", trace.only(|index, _| call.contains(&index)).bytes());
    folder
}

/// The ISUP parameters and the components that go each way between two nodes, from the IAM on.
fn flows(capture: &str) -> Vec<(String, Json)> {
    let content = |line: &Json| match line["tcap"].as_object() {
        Some(tcap) => tcap.values().next()?.get("components").cloned().map(without_time),
        None => Some([&line["isup"]["message"], &line["isup"]["parameters"]].map(Json::clone).into()),
    };
    let way = |line: &Json| format!("{} to {}", line["mtp3"]["opc"], line["mtp3"]["dpc"]);
    let call = decoded(capture).into_iter().skip_while(|line| line["isup"]["message"] != "IAM");
    let mut flows: Vec<_> = call.filter_map(|line| Some((way(&line), content(&line)?))).collect();
    flows.sort_by(|a, b| a.0.cmp(&b.0));
    flows
}

fn without_time(mut components: Json) -> Json {
    if let Some(time) = components.pointer_mut("/0/invoke/parameter/timeAndTimezone") {
        time.take();
    }
    components
}

#[test]
fn a_call_goes_again_as_it_was_captured() {
    for purpose in CALLS {
        let folder = captured_case(purpose);
        let text = script(&folder, "purpose", "--dialogue 1");
        assert_contains(&run(&folder, "run purpose.lua --out again").exits_with(0).stdout, "CALL_1");
        let [again, captured] = ["again/run.pcapng", "call.pcapng"].map(|name| flows(&folder.path(name)));
        for (again, captured) in again.iter().zip(&captured) {
            assert_eq!(again, captured, "{purpose}");
        }
        assert_eq!(again.len(), captured.len(), "{text}");
    }
}

#[test]
fn a_switch_that_does_otherwise_fails() {
    let folder = captured_case("GG_N_03");
    script(&folder, "purpose", "");
    let failed = run(&folder, "run purpose.lua --set service_key=7").exits_with(1);
    assert_contains(&failed.stdout, "serviceKey");
    run(&folder, "run purpose.lua --set service_key=7 --set fields=false").exits_with(0);
    assert_contains(&run(&folder, "run purpose.lua --set diald=1").exits_with(2).stderr, "dialled");
    assert_contains(&run(&folder, "run purpose.lua --help").stdout, "lab_numbers");
}

#[test]
fn a_call_from_another_network_can_take_the_numbers_of_the_lab() {
    let folder = captured_case("GG_N_03");
    script(&folder, "purpose", "");
    folder.lab("other", "[cap]\nnumber = \"07009999\"\nservice_key = 55");
    run(&folder, "run purpose.lua --lab other.toml").exits_with(1);
    run(&folder, "run purpose.lua --lab other.toml --set lab_numbers=true").exits_with(0);
}

#[test]
fn a_release_that_crossed_the_switchs_is_left_out() {
    let folder = Folder::new();
    let steps = "t.a:send('IAM', calls.plain_iam(t)) t.scf:expect('initialDP')
        t.scf:invoke('connect', calls.connect(t)) t.b:expect('IAM') t.a:expect('ACM')
        t.a:send('REL', { causeIndicators = 16 }) t.b:send('REL', { causeIndicators = 17 })
        t.a:expect('RLC') t.b:allow('REL') t.b:allow('RLC') sleep(1)";
    let purpose =
        format!("local calls = require 'lib.calls' purpose {{ id = 'X', run = function(t) {steps} end }}");
    folder.write("crossing.lua", purpose);
    run(&folder, "run crossing.lua --out .");
    std::fs::rename(folder.path("run.pcapng"), folder.path("call.pcapng")).unwrap();
    assert_contains(&script(&folder, "purpose", ""), "this REL crossed the switch's");
    run(&folder, "run purpose.lua").exits_with(0);
}

#[test]
fn captures_of_isup_and_of_the_dialogue_may_follow_each_other_in_one_file() {
    let folder = captured_case("GG_N_05");
    let steps = |text: String| text.lines().filter(|line| line.contains(":expect(")).count();
    let in_order = steps(script(&folder, "purpose", ""));
    // No two messages have the same time, which would leave their order open.
    let mut trace = Trace::of_capture(&folder.path("call.pcapng"));
    for (index, packet) in (0..).zip(&mut trace.0) {
        packet.time += std::time::Duration::from_micros(index);
    }
    trace.0.sort_by_key(|packet| packet.is_isup());
    folder.write("call.pcapng", trace.bytes());
    assert_eq!(steps(script(&folder, "purpose", "")), in_order);
    run(&folder, "run purpose.lua").exits_with(0);
}
