//! Both ends are held to TS 29.078.

mod captures;
mod gprs;
mod scp;
mod services;
mod ssf;

use crate::support::{Folder, assert_contains, inbench};

#[test]
fn the_suite_passes_on_the_built_in_peers_in_every_phase_and_call_model() {
    let folder = Folder::new();
    for (protocol, point) in ["cap1", "cap2", "cap3", "cap4"]
        .into_iter()
        .flat_map(|it| [(it, "collectedInfo"), (it, "termAttemptAuthorized")])
    {
        let lab = folder.lab("lab", &format!("[cap]\nprotocol = '{protocol}'\ndetection_point = '{point}'"));
        let run = inbench(&["run", "--suite", "ts29078", "--lab", &lab, "--jobs", "4"]).exits_with(0);
        assert_eq!(
            run.stdout.contains("skipped"),
            (protocol, point) != ("cap4", "collectedInfo"),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn the_suite_passes_with_global_titles() {
    let folder = Folder::new();
    let lab =
        folder.lab("lab", "[ssp]\nglobal_title = '+491720000001'\n[scf]\nglobal_title = '+491720000002'");
    inbench(&["run", "--suite", "ts29078", "--lab", &lab, "*_TC_*"]).exits_with(0);
}

#[test]
fn each_purpose_cites_its_clause_and_the_report_says_whose_they_are() {
    let folder = Folder::new();
    inbench(&["run", "--suite", "ts29078", "--quick", "--out", &folder.path("out")]).exits_with(0);
    let results = folder.json("out/results.json");
    for case in results["cases"].as_array().unwrap() {
        assert!(case["clause"].is_string(), "{}", case["id"]);
    }
    assert_contains(&folder.read("out/report.html"), "The purposes are inbench");
    assert_contains(&folder.read("out/results.json"), "\"own_resource\"");
}
