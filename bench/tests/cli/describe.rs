//! What the bench tells of fields and settings.

use std::collections::BTreeSet;

use crate::support::{Folder, assert_contains, inbench};

fn describe(words: &[&str]) -> String {
    inbench(&[&["describe"], words].concat()).exits_with(0).stdout
}

#[test]
fn an_operation_is_shown_with_its_fields_in_each_family_and_version() {
    let text = describe(&["RequestReportBCSMEvent"]);
    assert_contains(&text, "requestReportBCSMEvent in CAP: code 23, invoked by the SCF\n");
    assert_contains(&text, "requestReportBCSMEvent in INAP: code 23");
    assert_contains(&text, "monitorMode [required]: interrupted=0, notifyAndContinue=1, transparent=2\n");
    assert_contains(&text, "automaticRearm [cap4]: true\n");
    assert_contains(&describe(&["callGap"]), "callGap in cap3, cap4: code 41");
    assert_contains(
        &describe(&["promptAndCollectUserInformation"]),
        "  result: one of\n    digitsResponse: table\n",
    );

    let of_phase_3 = describe(&["requestReportBCSMEvent", "--protocol", "cap3"]);
    assert!(
        of_phase_3.contains("applicationTimer") && !of_phase_3.contains("automaticRearm"),
        "{of_phase_3}"
    );
}

#[test]
fn isup_messages_parameters_and_single_fields_are_shown() {
    assert_contains(&describe(&["rel"]), "  causeIndicators [required]: table\n");
    assert_contains(&describe(&["parameters"]), "    genericNumber: list: table\n");
    assert_contains(&describe(&["calledPartyNumber"]), "In ISUP:\n  calledPartyNumber: table\n");
    assert_contains(&describe(&["timervalue"]), "In ResetTimerArg of CAP:\n  timervalue [required");
}

#[test]
fn every_listed_name_can_be_described() {
    let (listing, catalogues) = (describe(&[]), inbench_describe::all());
    let names: BTreeSet<_> =
        listing.lines().filter(|line| line.starts_with(' ')).flat_map(str::split_whitespace).collect();
    assert!(names.len() > 130 && names.is_superset(&["initialDPGPRS", "IAM", "taskRefused"].into()));
    for name in names {
        assert!(inbench_describe::describe(&catalogues, name).unwrap().starts_with(name));
    }
}

#[test]
fn an_unknown_name_is_refused_with_the_nearest() {
    assert_contains(&inbench(&["describe", "conect"]).exits_with(2).stderr, "did you mean connect?");
    assert_contains(
        &inbench(&["describe", "callGap", "--protocol", "cap2"]).exits_with(2).stderr,
        "cap2 has no callGap",
    );
}

#[test]
fn init_writes_the_fields_for_editors_and_declares_each_type_in_them() {
    let folder = Folder::new();
    inbench(&["init", &folder.path("")]).exits_with(0);
    let text = folder.read("scripts/fields.lua");
    assert_contains(
        &text,
        "---@field destinationRoutingAddress? inbench.cap.calledPartyNumber[]|false # required\n",
    );
    assert_contains(
        &text,
        "---@param name \"connect\"\n---@param fields? inbench.cap.ConnectArg|inbench.inap.ConnectArg",
    );
    let name = |rest: &str| rest.split([' ', '|', '[', '\n']).next().unwrap().to_owned();
    let after = |marker: &str| text.split(marker).skip(1).map(name).collect::<BTreeSet<_>>();
    let declared = &after("@class inbench.") | &after("@alias inbench.");
    assert_eq!(after("inbench.").difference(&declared).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn help_after_a_script_lists_its_settings() {
    let help = |words: &[&str]| inbench(&[words, &["--help"]].concat()).exits_with(0);
    assert_contains(
        &help(&["scp", "prepaid"]).stdout,
        "  The seconds that are granted at a time [default: 60]\n",
    );
    assert!(!help(&["scp"]).stdout.contains("Settings of"));

    let folder = Folder::new();
    let own = folder
        .write("own.lua", "setting('quiet', false, 'No\\27[31m tone') setting('n') return function() end");
    for command in ["scp", "ssf"] {
        let text = help(&[command, &own]).stdout;
        assert!(text.contains("--set KEY=VALUE:\n  n\n  quiet  No") && !text.contains('\u{1b}'), "{text}");
    }
    let broken = help(&["scp", &folder.write("broken.lua", "return {")]);
    assert_contains(&broken.stdout, "Usage:");
    assert_contains(&broken.stderr, "broken.lua:1");
}

#[test]
fn each_setting_of_a_built_in_script_is_explained() {
    for (path, _) in inbench_scripts::FILES {
        let Some((command @ ("scp" | "ssf"), name)) = path.trim_end_matches(".lua").split_once('/') else {
            continue;
        };
        let text = inbench(&[command, name, "--help"]).exits_with(0).stdout;
        let (_, settings) =
            text.split_once("for --set KEY=VALUE:\n").unwrap_or_else(|| panic!("{path} has none"));
        for line in settings.lines() {
            assert!(line.split_whitespace().nth(1).is_some_and(|word| word != "[default:"), "{path}: {line}");
        }
    }
}
