//! Selecting dialogues and calls, in `decode` and in `check`.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use inbench_capture::{Content, Reader, Writer};
use inbench_sigtran::Msu;
use serde_json::Value as Json;

use super::json_lines;
use crate::support::{Folder, assert_contains, command, finish, inbench, shared};

const MODEL: &str = "return function(call)
  local iam = { calledPartyNumber = '08001234567', callingPartyNumber = '+49301230' .. call.serial }
  local filler = call.serial == 3 and { { type = { ['local'] = 1 }, value = { hex = '048200ff' .. ('00'):rep(255) } } }
  call:dial { iam = iam, initial_dp = { iMSI = '26201000000000' .. call.serial, extensions = filler or nil } }
  call:routed()
end";

/// Each dialogue lasts longer than the time between two. The second is released, and the fourth not answered.
const SERVICE: &str = "return function(d)
  local last = d:expect('initialDP').iMSI:sub(-1)
  if last == '4' then return d:forget() end
  d:invoke('resetTimer', { timervalue = 9 }) sleep(2)
  if last == '2' then d:invoke('releaseCall', { cause = 17 }) else d:invoke('continue') end
end";

/// Four dialogues, the third of which begins in two segments.
fn dialogues(folder: &Folder) -> String {
    let (model, service) = (folder.write("model.lua", MODEL), folder.write("service.lua", SERVICE));
    let capture = folder.path("dialogues.pcapng");
    inbench(&["ssf", &model, "--scp", &service, "--calls", "4", "--rate", "10", "--pcap", &capture])
        .exits_with(1);
    capture
}

fn selected(capture: &str, options: &[&str]) -> Vec<Json> {
    json_lines(inbench(&[&["decode", "--json", capture], options].concat()))
}

fn numbers(lines: &[Json], key: &str) -> Vec<u64> {
    lines.iter().filter_map(|line| line[key].as_u64()).collect()
}

#[test]
fn each_option_selects_whole_dialogues_from_a_file_and_from_a_pipe() {
    let folder = Folder::new();
    let capture = dialogues(&folder);
    let all = selected(&capture, &[]);
    for (options, expected) in [
        ("--number +493012302", &[2][..]),
        ("--number 03012301,0049-30-12304", &[1, 4]),
        ("--number 4930123*", &[1, 2, 3, 4]),
        ("--number 8001234567", &[1, 2, 3, 4]),
        ("--number 12302", &[]),
        ("--number 1234567", &[1, 2, 3, 4]),
        ("--number 234567", &[]),
        ("--imsi 262010000000002", &[2]),
        ("--imsi 26201000000000", &[]),
        ("--imsi 26201* --operation RELEASECALL", &[2]),
        ("--operation 31", &[1, 3]),
        ("--operation continue,releaseCall --dialogue 2 --dialogue 4", &[2]),
        ("--unanswered", &[4]),
        ("--unanswered --number +493012301", &[]),
    ] {
        let options: Vec<_> = options.split(' ').collect();
        let is_expected = |line: &&Json| line["dialogue"].as_u64().is_some_and(|it| expected.contains(&it));
        let mut whole: Vec<_> = all.iter().filter(is_expected).collect();
        whole.extend(all.iter().filter(|line| expected.contains(&3) && line.get("tcap").is_none()));
        whole.sort_by_key(|line| line["frame"].as_u64());
        whole.dedup();
        assert_eq!(selected(&capture, &options).iter().collect::<Vec<_>>(), whole, "{options:?}");
        let bytes = fs::read(&capture).unwrap();
        let mut piped = json_lines(finish(command(&["decode", "--json", "-"]).args(&options), &bytes));
        piped.sort_by_key(|line| line["frame"].as_u64());
        assert_eq!(piped.iter().collect::<Vec<_>>(), whole, "{options:?}");
    }
    assert_eq!(all.iter().filter(|line| line.get("tcap").is_none()).count(), 1, "the first segment");
}

#[test]
fn the_selection_is_written_as_a_capture_with_its_segments_and_times() {
    let folder = Folder::new();
    let (capture, extract) = (dialogues(&folder), folder.path("extract.pcapng"));
    let shown = selected(&capture, &["--dialogue", "3", "--write", &extract]);
    let gist = |lines: &[Json]| -> Vec<_> {
        lines.iter().map(|line| ["time", "mtp3", "sccp", "tcap"].map(|key| line[key].clone())).collect()
    };
    assert_eq!((shown.len(), gist(&selected(&extract, &[]))), (4, gist(&shown)));

    let before = fs::read(&capture).unwrap();
    let onto_itself = inbench(&["decode", &capture, "--write", &capture]).exits_with(2);
    assert_contains(&onto_itself.stderr, "it is the capture that is being read");
    assert_eq!(fs::read(&capture).unwrap(), before);
}

#[test]
fn a_circuit_that_is_used_again_is_another_call() {
    let folder = Folder::new();
    inbench(&["run", "GG_N_03", "--quick", "--out", &folder.path("")]).exits_with(0);
    let frames = Reader::new(File::open(folder.path("run.pcapng")).unwrap()).unwrap();
    let isup = frames.flatten().filter_map(|frame| match frame.content {
        Content::Msu(msu) if msu.service == Msu::ISUP && [msu.opc, msu.dpc].contains(&3) => Some(msu),
        _ => None,
    });
    let (iam, anm, rlc) = (1, 9, 16);
    let mut call: Vec<_> = isup.skip_while(|msu| msu.data[2] != iam).collect();
    call.truncate(call.iter().position(|msu| msu.data[2] == rlc).unwrap() + 1);
    let capture = folder.path("twice.pcapng");
    let mut writer = Writer::new(File::create(&capture).unwrap()).unwrap();
    let without_answer = call.iter().filter(|msu| msu.data[2] != anm);
    for (second, msu) in (0..).zip(without_answer.chain(&call)) {
        writer.write(UNIX_EPOCH + Duration::from_secs(second), msu, None).unwrap();
    }
    let count = call.len() as u64;
    assert_eq!(
        numbers(&selected(&capture, &["--operation", "anm"]), "frame"),
        Vec::from_iter(count..2 * count)
    );
}

#[test]
fn check_judges_only_the_calls_that_are_selected() {
    let folder = Folder::new();
    let capture = dialogues(&folder);
    let callers = |options: &[&str]| -> BTreeSet<char> {
        let run = inbench(&[&["check", &capture, "--out", &folder.path("out")], options].concat());
        assert_contains(&run.stderr, "calls not selected");
        let results = folder.json("out/results.json");
        let caller = |case: &Json| case["id"].as_str()?.split_once("49301230")?.1.chars().next();
        results["cases"].as_array().unwrap().iter().map(|case| caller(case).unwrap()).collect()
    };
    assert_eq!(callers(&["--number", "03012302"]), ['2'].into());
    assert_eq!(callers(&["--imsi", "262010000000001"]), ['1'].into());
    assert_eq!(callers(&["--dialogue", "3"]), ['3'].into());
    assert_eq!(callers(&["--unanswered"]), ['4'].into());
    assert_eq!(callers(&["--operation", "continue"]), ['1', '3'].into());
    assert_contains(&folder.read("out/report.html"), "operation continue");
    let none = inbench(&["check", &capture, "--number", "555"]).exits_with(3);
    assert_contains(&none.stderr, "found no call with number 555");
}

#[test]
fn a_selection_that_cannot_be_meant_is_refused_and_an_empty_one_is_said() {
    let folder = Folder::new();
    let capture = dialogues(&folder);
    let refused = |options: &[&str]| inbench(&[&["decode"], options].concat()).exits_with(2).stderr;
    assert_contains(&refused(&[&capture, "--operation", "conect"]), "did you mean `connect`?");
    assert_contains(&refused(&[&capture, "--number", "Smith"]), "expected digits");
    assert_contains(&refused(&["--layer", "tcap", "6400", "--unanswered"]), "nothing to select in hex");
    let empty = inbench(&["decode", &capture, "--imsi", "1"]).exits_with(0);
    assert_contains(&empty.stderr, "no dialogue or call leg with IMSI 1");
}

#[test]
#[ignore = "needs ../shared"]
fn a_begin_that_is_captured_only_as_it_came_back_has_no_answer() {
    let capture = shared("reports/xudts-segments.pcap");
    let capture = capture.to_str().unwrap();
    assert_eq!(numbers(&selected(capture, &["--unanswered"]), "frame"), [1, 2, 3]);
    let refused = inbench(&["script", capture, "--as", "ssf"]).exits_with(2);
    assert_contains(&refused.stderr, "only as SCCP returned it");
}
