//! The shape of the workspace, as docs/architecture.md gives it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::support::repository;

/// A crate may use only those in its own folder and in earlier ones.
const FLOORS: [&str; 11] = [
    "notation",
    "asn1",
    "tcap",
    "protocols",
    "cap",
    "inap",
    "reference",
    "scripts",
    "engine",
    "bench",
    "tests",
];

struct Crate {
    floor: usize,
    dependencies: Vec<String>,
    lines: usize,
}

fn lines_in(path: &Path) -> usize {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| lines_in(&entry.unwrap().path())).sum(),
        Err(_) if path.extension().is_some_and(|it| it == "rs" || it == "lua") => {
            fs::read_to_string(path).unwrap().lines().count()
        }
        Err(_) => 0,
    }
}

fn crates() -> BTreeMap<String, Crate> {
    let mut all = BTreeMap::new();
    for (floor, name) in FLOORS.iter().enumerate() {
        let inner = fs::read_dir(repository(name)).unwrap().map(|entry| entry.unwrap().path());
        for folder in inner.chain([repository(name)]) {
            let Ok(text) = fs::read_to_string(folder.join("Cargo.toml")) else { continue };
            let manifest: toml::Table = text.parse().unwrap();
            let dependencies = manifest.get("dependencies").and_then(toml::Value::as_table);
            let dependencies = dependencies.into_iter().flat_map(|it| it.keys().cloned()).collect();
            let lines = lines_in(&if *name == "scripts" { folder } else { folder.join("src") });
            all.insert(
                manifest["package"]["name"].as_str().unwrap().to_owned(),
                Crate { floor, dependencies, lines },
            );
        }
    }
    all
}

#[test]
fn no_crate_has_over_a_quarter_of_the_source() {
    let crates = crates();
    let total: usize = crates.values().map(|it| it.lines).sum();
    for (name, Crate { lines, .. }) in &crates {
        assert!(lines * 4 <= total, "{name} has {lines} of {total} lines");
    }
}

#[test]
fn dependencies_point_one_way() {
    let crates = crates();
    for (name, user) in &crates {
        for used in user.dependencies.iter().filter(|it| it.starts_with("inbench")) {
            assert!(crates[used].floor <= user.floor, "{name} uses {used}");
        }
    }
}

#[test]
fn the_runner_and_the_network_know_no_port() {
    let crates = crates();
    for name in ["inbench-runner", "inbench-network"] {
        for unknown in ["ports", "signalling", "fuzzer", "emulators", "isup", "tcap", "cap", "inap", "ssp"] {
            assert!(
                !crates[name].dependencies.contains(&format!("inbench-{unknown}")),
                "{name} uses {unknown}"
            );
        }
    }
}
