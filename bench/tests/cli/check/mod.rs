//! `inbench check`, on the captures of runs and on other people's.

mod altered;
mod many;
mod order;
pub(crate) mod trace;

use std::sync::LazyLock;

use inbench_notation::{Value, map};

use crate::support::{Folder, assert_contains, inbench, shared};
use trace::{A, B, Checked, SCF, SWITCH, Trace, at};

static QUICK: LazyLock<Trace> = LazyLock::new(|| Trace::of_run(&["--quick"]));
static INTERLEAVED: LazyLock<Trace> = LazyLock::new(|| Trace::of_run(&["--quick", "--jobs", "50"]));
/// One call with CAP, in which events are armed and reported.
static MONITORED: LazyLock<Trace> = LazyLock::new(|| {
    let trace = Trace::of_run(&["--quick", "GG_N_05"]);
    let call = trace.calls().remove(0);
    trace.only(|index, _| call.contains(&index))
});

#[track_caller]
fn assert_all_pass(trace: &Trace) -> Checked {
    let checked = trace.check(&[]).counts([trace.calls().len(), 0, 0]);
    assert_eq!((checked.output.status, &*checked.output.stderr), (0, ""));
    checked
}

fn reason(checked: &Checked) -> &str {
    checked.cases[0]["reason"].as_str().unwrap()
}

#[test]
fn every_call_of_a_run_passes() {
    let checked = assert_all_pass(&QUICK);
    let (first, calls) = (QUICK.calls()[0].start + 1, QUICK.calls().len());
    assert_eq!(checked.cases[0]["id"], format!("frame {first} from 498955501200 to 08001234567"));
    assert_eq!(checked.output.stdout, format!("calls: {calls} pass\n"));
    assert_contains(&checked.folder.read("junit.xml"), &format!(r#"tests="{calls}" failures="0""#));
    assert_contains(&checked.folder.read("report.html"), "498955501200");
}

#[test]
fn every_call_passes_when_they_are_interleaved() {
    assert_all_pass(&INTERLEAVED);
}

#[test]
#[ignore = "needs a minute"]
fn the_capture_of_a_full_run_passes_until_it_is_altered() {
    let trace = Trace::of_run(&[]);
    assert_all_pass(&trace);
    altered::fails_just_the_altered_calls(&trace, 7);
    assert_all_pass(&Trace::of_run(&["--jobs", "50"]));
}

#[test]
fn a_capture_that_is_cut_gives_inconclusive_calls_and_no_failure() {
    let first = INTERLEAVED.calls()[0].start;
    for (start, length) in [(20, 150), (70, 60), (120, 400), (700, 500)] {
        let kept = first + start..first + start + length;
        let checked = INTERLEAVED.only(|index, _| kept.contains(&index)).check(&[]).blames_nobody();
        assert_eq!(checked.output.status, 3, "{kept:?}");
        assert!(!checked.with("inconclusive").is_empty(), "{kept:?}");
    }
    let without_iam = MONITORED.only(|index, _| index > 0).check(&[]).counts([0, 0, 1]);
    assert_contains(reason(&without_iam), "no IAM to the switch");
    let without_begin = MONITORED.only(|index, _| index > 1).check(&[]).counts([0, 0, 1]);
    assert_eq!(reason(&without_begin), "the start of the dialogue is not captured");
    let without_end = MONITORED.only(|index, _| index < 9).check(&[]).counts([0, 0, 1]);
    assert_eq!(reason(&without_end), "the end of the call is not captured");
}

#[test]
fn a_frame_that_the_capture_lost_fails_no_call() {
    let mut random = fastrand::Rng::with_seed(1);
    let lost: Vec<_> = QUICK.calls().into_iter().map(|call| random.usize(call)).collect();
    let checked = QUICK.only(|index, _| !lost.contains(&index)).check(&[]).blames_nobody();
    assert!(checked.with("inconclusive").len() > lost.len() / 2, "{}", checked.output.stdout);
}

#[test]
#[ignore = "needs a minute"]
fn no_frame_fails_its_call_by_being_lost() {
    let calls = QUICK.calls();
    for offset in 0..calls.iter().map(|call| call.len()).max().unwrap() {
        let lost: Vec<_> = calls.iter().filter_map(|call| call.clone().nth(offset)).collect();
        QUICK.only(|index, _| !lost.contains(&index)).check(&[]).blames_nobody();
    }
}

#[test]
fn calls_that_cannot_be_told_apart_are_inconclusive() {
    let twice = MONITORED.0.iter().flat_map(|packet| {
        let mut twin = packet.clone();
        if twin.is_isup() {
            twin.msu.data[0] += 100;
        } else {
            (twin.msu.opc, twin.msu.dpc) = if twin.msu.opc == SCF { (9, SWITCH) } else { (SWITCH, 9) };
        }
        [packet.clone(), twin]
    });
    let checked = Trace(twice.collect()).check(&[]).counts([0, 0, 2]);
    assert_contains(reason(&checked), "another call with the same numbers");
    assert_contains(&checked.output.stdout, "\n1 more for a reason shown above; --verbose shows each\n");
}

#[test]
fn captures_are_merged_by_time() {
    let folder = Folder::new();
    let mut trace = MONITORED.clone();
    for (step, it) in (0..).zip(&mut trace.0) {
        it.time += std::time::Duration::from_micros(step);
    }
    let isup = folder.write("isup.pcapng", trace.only(|_, packet| packet.is_isup()).bytes());
    let cap = folder.write("cap.pcapng", trace.only(|_, packet| !packet.is_isup()).bytes());
    let checked = Checked::of(&[&cap, &isup]).counts([1, 0, 0]);
    assert_contains(checked.cases[0]["id"].as_str().unwrap(), &format!("frame 1 of {isup} from"));

    let checked = Checked::of(&[&isup, &cap, &isup]).blames_nobody();
    assert_contains(&checked.output.stdout, "captured twice");
}

#[test]
fn a_dialogue_alone_is_checked_for_order_and_encoding() {
    let dialogues = QUICK.only(|_, packet| !packet.is_isup());
    let count =
        dialogues.0.iter().filter(|it| it.holds("initialDP") || it.holds("assistRequestInstructions"));
    let checked = dialogues.check(&[]).blames_nobody();
    assert!(checked.with("inconclusive").is_empty() && checked.cases.len() >= count.count());
    assert_contains(checked.cases[0]["not_observed"][0].as_str().unwrap(), "ISUP");

    let changed = |operation, path, value: Value| {
        let mut trace = MONITORED.only(|_, packet| !packet.is_isup());
        let change = |invoke: &mut Value| at(invoke, path).map(|field| *field = value.clone()).is_some();
        assert!(trace.0.iter_mut().any(|packet| packet.edit_invoke(operation, change)));
        trace.check(&[])
    };
    let unarmed = changed("eventReportBCSM", "parameter.eventTypeBCSM", "oNoAnswer".into()).counts([0, 1, 0]);
    assert_eq!(reason(&unarmed), "eventReportBCSM on scf in frame 3 reports oNoAnswer, which is not armed");
    let report =
        map! { "invokeID" => 2, "operationCode" => "specializedResourceReport", "parameter" => true };
    let unasked = changed("eventReportBCSM", "", report).counts([0, 1, 0]);
    assert_contains(reason(&unasked), "follows no playAnnouncement");
    let empty_sequence = || Value::Hex(vec![0x30, 0]);
    let malformed = changed("initialDP", "parameter", empty_sequence()).counts([0, 1, 0]);
    assert_contains(reason(&malformed), "serviceKey");
    let by_the_scf = changed("connect", "parameter", empty_sequence()).counts([0, 1, 0]);
    assert_contains(reason(&by_the_scf), "from the SCP on scf in frame 2 is malformed");
}

#[test]
fn the_switch_can_be_named_and_calls_without_in_are_counted() {
    let mut isup =
        MONITORED.only(|_, packet| packet.is_isup() && [packet.msu.opc, packet.msu.dpc].contains(&A));
    // It has the same circuit, so it must be over by the time of the other call.
    for packet in &mut isup.0 {
        packet.time -= std::time::Duration::from_secs(600);
    }
    let mixed = Trace([isup.0, MONITORED.0.clone()].concat());
    for options in [&[][..], &["--ssp", "0-000-1"]] {
        let checked = mixed.check(options).counts([1, 0, 0]);
        assert_eq!(checked.output.stderr, "passed over: calls without IN (1)\n");
    }
    let elsewhere = mixed.check(&["--ssp", "77"]).output.exits_with(3);
    assert_contains(
        &elsewhere.stderr,
        "found no call with CAP or INAP at that point code to judge; InitialDP comes from 1\n",
    );

    let mut two_codes = MONITORED.clone();
    for msu in two_codes.0.iter_mut().filter(|packet| !packet.is_isup()).map(|packet| &mut packet.msu) {
        *(if msu.opc == SWITCH { &mut msu.opc } else { &mut msu.dpc }) = 77;
    }
    assert!(two_codes.check(&[]).cases[0]["not_observed"].is_array());
    assert!(
        two_codes.check(&["--ssp", "1", "--ssp", "77"]).counts([1, 0, 0]).cases[0]["not_observed"].is_null()
    );
}

#[test]
fn the_pics_of_the_lab_apply() {
    // Without an ACM of its own, the switch passes on the one from b, and makes no CPG of it.
    let position =
        |from, name| MONITORED.0.iter().position(|it| it.msu.opc == from && it.holds(name)).unwrap();
    let (own, passed_on) = (position(SWITCH, "ACM"), position(SWITCH, "CPG"));
    let mut trace = MONITORED.clone();
    trace.0[passed_on].msu.data.splice(2.., MONITORED.0[position(B, "ACM")].msu.data[2..].to_vec());
    let trace = trace.only(|index, _| index != own);
    assert_contains(&trace.check(&[]).counts([0, 1, 0]).output.stdout, "(table 1)");
    let folder = Folder::new();
    let lab = folder.write("lab.toml", "format = 1\n[pics]\nacm_after_connect = false\n");
    trace.check(&["--lab", &lab]).counts([1, 0, 0]);
}

#[test]
fn a_call_whose_end_is_lost_times_out() {
    let mut later = MONITORED.clone();
    for packet in later.0.iter_mut() {
        packet.time += std::time::Duration::from_secs(5 * 3600);
    }
    let trace = Trace([&MONITORED.0[..9], &later.0].concat());
    assert_eq!(reason(&trace.check(&[]).counts([1, 0, 1])), "the end of the call is not captured");
}

#[test]
fn damaged_messages_break_no_script() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut trace = QUICK.clone();
    for call in QUICK.calls() {
        let data = &mut trace.0[random.usize(call)].msu.data;
        let index = random.usize(..data.len());
        data[index] ^= 1 << random.u8(..8);
    }
    let checked = trace.check(&[]);
    assert!(checked.with("error").is_empty() && checked.output.status == 1, "{:?}", checked.with("error"));
}

#[test]
fn what_is_no_capture_is_refused() {
    let folder = Folder::new();
    let text = folder.write("notes.txt", "no capture, though long enough to be one");
    assert_contains(&inbench(&["check", &text]).exits_with(2).stderr, "notes.txt: ");
}

#[test]
#[ignore = "needs ../shared"]
fn the_public_captures_give_no_failure() {
    let mut verdicts = Vec::new();
    for entry in std::fs::read_dir(shared("data/captures")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension != "tsv") {
            let checked = Checked::of(&[path.to_str().unwrap()]).blames_nobody();
            verdicts.extend(checked.cases.iter().map(|case| case["verdict"].as_str().unwrap().to_owned()));
        }
    }
    verdicts.sort();
    assert_eq!(verdicts, ["inconclusive", "inconclusive", "inconclusive", "inconclusive", "pass"]);
}
