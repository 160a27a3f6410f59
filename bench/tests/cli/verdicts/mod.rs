//! Verdicts on a switch unlike the built-in one, and passes that must be earned.

mod compare;
mod deviant;
mod earned;
mod learning;
mod waivers;

use crate::support::{Finished, Folder, inbench};

/// Runs a script with one purpose `T`, and writes its reports to `out`.
fn run_steps(folder: &Folder, steps: &str, options: &[&str]) -> Finished {
    let script =
        format!("local calls = require 'lib.calls'\npurpose {{ id = 'T', run = function(t) {steps} end }}");
    inbench(&[&["run", &folder.write("t.lua", script), "--out", &folder.path("out")], options].concat())
}

fn cases(folder: &Folder) -> Vec<serde_json::Value> {
    folder.json("out/results.json")["cases"].as_array().unwrap().clone()
}
