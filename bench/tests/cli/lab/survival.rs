//! A run that is interrupted, or whose switch is.

use inbench_isup::Message;
use inbench_notation::Map;
use inbench_sigtran::Msu;
use quick_xml::events::Event;
use serde_json::json;

use super::scripted::{A, Scripted};
use super::{exit_status, logging_results};
use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, command, inbench};

/// The number of cases in the JUnit report, which must be well-formed and whole.
fn junit_cases(folder: &Folder) -> usize {
    let text = folder.read("out/junit.xml");
    assert!(text.trim_end().ends_with("</testsuites>"));
    let mut reader = quick_xml::Reader::from_str(&text);
    let events = std::iter::repeat_with(|| reader.read_event().unwrap()).take_while(|it| *it != Event::Eof);
    events
        .filter(|it| matches!(it, Event::Start(tag) | Event::Empty(tag) if tag.starts_with("testcase")))
        .count()
}

/// Three cases, of which the first has passed and the second has a call and a dialogue.
fn in_the_second_case() -> (Scripted, u16) {
    let steps = "if t.variant.id ~= '1' then t.scf:expect('initialDP') t.scf:flush() end t.a:expect('REL')";
    let mut switch = Scripted::run(3, steps);
    let cic = switch.take_first_call("0000");
    switch.release(A, cic);
    let cic = switch.take_call();
    switch.link.begin("initialDP", json!({ "serviceKey": 100, "callingPartyNumber": "+498955501201" }));
    assert_eq!(gist(&switch.link.receive()), "continue");
    (switch, cic)
}

#[test]
fn ctrl_c_clears_the_calls_and_leaves_whole_reports() {
    let (mut switch, cic) = in_the_second_case();
    switch.bench.press_ctrl_c();
    assert_eq!(switch.expect(A, "REL").0, cic);
    switch.send(A, cic, "RLC", json!({}));
    assert_eq!(gist(&switch.link.receive()), "abort");
    assert_eq!(exit_status(&mut switch.bench), 3);
    assert_eq!(junit_cases(&switch.folder), 3);
    assert_contains(&switch.folder.read("out/report.html"), "</html>");
    assert_contains(&inbench(&["decode", &switch.folder.path("out/run.pcapng")]).exits_with(0).stdout, "REL");
    let expected =
        ["pass", "inconclusive not run: the run was interrupted", "inconclusive the run was interrupted"];
    assert_eq!(switch.verdicts(), expected);
}

#[test]
fn after_kill_9_the_verdicts_so_far_can_be_read_and_the_rest_run() {
    let (mut switch, _) = in_the_second_case();
    switch.bench.child.kill().unwrap();
    assert_eq!(exit_status(&mut switch.bench), -1);
    let folder = &switch.folder;
    let unreached =
        ("inconclusive".to_owned(), "not run: inbench was cut short, or is still at work".to_owned());
    assert_eq!(folder.verdicts(), [unreached.clone(), unreached, ("pass".into(), String::new())]);
    assert_eq!(junit_cases(folder), 3);
    assert_eq!(folder.read("out/junit.xml").matches("<error ").count(), 2);
    assert_contains(&folder.read("out/report.html"), "cut short");
    assert_contains(&inbench(&["decode", &folder.path("out/run.pcapng")]).exits_with(0).stdout, "RLC");

    let (script, out, other) = (folder.path("call.lua"), folder.path("out"), Server::start(&["ssp"]));
    let without_the_link = inbench(&["run", &script, "--rerun", &out]).exits_with(2);
    assert_contains(&without_the_link.stderr, "is from a run on a link");
    let rerun = inbench(&["run", &script, "--verbose", "--rerun", &out, "--connect", &other.url]).stdout;
    assert_eq!(["CALL/1", "CALL/2", "CALL/3"].map(|id| rerun.contains(id)), [false, true, true], "{rerun}");
    let without_the_file = inbench(&["run", "--rerun", &out, "--connect", &other.url]).exits_with(2);
    assert_contains(&without_the_file.stderr, "CALL/2 did not pass, but is not selected");
}

/// The first case holds its call until something gets in its way.
const HOLD_THEN_PASS: &str = "
purpose { id = 'CALL', variants = { { id = 'HELD' }, { id = 'NEXT' } }, run = function(t)
  t.a:send('IAM', require('lib.calls').plain_iam(t))
  t.scf:expect('initialDP')
  if t.variant.id == 'HELD' then print('holding') t.b:expect_nothing(60) end
end }";

#[test]
fn a_run_outlives_a_switch_that_is_killed_and_restarted() {
    let folder = Folder::new();
    let lab = folder.lab("lab", "timers = { response = 60, quiet = 0.01, recovery = 60 }");
    let (script, out) = (folder.write("hold.lua", HOLD_THEN_PASS), folder.path("out"));
    let arguments = ["run", &script, "--lab", &lab, "--out", &out, "--listen", "tcp://127.0.0.1:0"];
    let mut bench = Server::listening(&mut logging_results(&arguments));
    let mut start_switch = command(&["ssp", "--connect", &bench.url]);
    let switch = Server::spawn(&mut start_switch);
    bench.wait_for("holding");
    drop(switch);
    assert_contains(&bench.wait_for("inconclusive: CALL/HELD"), "is lost");
    let _switch = Server::spawn(&mut start_switch);
    assert_eq!(exit_status(&mut bench), 3);
    assert_eq!(folder.verdicts()[1].0, "pass");
}

#[test]
fn a_run_gives_up_on_a_switch_that_never_comes() {
    let folder = Folder::new();
    let lab = folder.lab("lab", "timers.recovery = 0.1");
    let run = inbench(&["run", "GG_N_03", "--quick", "--lab", &lab, "--listen", "tcp://127.0.0.1:0"]);
    assert_contains(&run.exits_with(3).stdout, "not run: nobody has connected to tcp://127.0.0.1:");
}

/// Otherwise it would repeat that reset after T22, in the middle of the run.
#[test]
fn a_switch_whose_reset_went_unheard_repeats_it_before_it_acknowledges_ours() {
    let folder = Folder::new();
    let trunks = "trunk.a = { point_code = 3, circuits = '1' }\ntrunk.b = { point_code = 4, circuits = '1' }";
    let switch = Server::start(&["ssp", "--lab", &folder.lab("lab", trunks)]);
    let mut neighbour = Client::connect(&switch, &inbench_cap::CAP3);
    let names = |neighbour: &mut Client| {
        [(); 2].map(|()| Message::parse(&neighbour.receive_msu().data).unwrap().value.name.to_string())
    };
    assert_eq!(names(&mut neighbour), ["RSC", "RSC"]);
    let data = Message::new(1, "RSC", Map::new()).emit().unwrap();
    neighbour.send_msu(&Msu { opc: A, dpc: 1, service: Msu::ISUP, data, ..Msu::default() });
    assert_eq!(names(&mut neighbour), ["RSC", "RLC"]);
}
