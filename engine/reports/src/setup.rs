//! What a report was made by, and against.

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use inbench_lab::{Direction, Identification, Lab, Link, Waiver};
use serde::{Deserialize, Serialize};

use super::rfc_3339;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Setup {
    /// `run`, `check`, `fuzz` or `ssf`. It chooses the wording of `report.html`.
    pub command: String,
    pub version: String,
    /// The lab's name, or else its file.
    pub lab: Option<String>,
    pub built_in_peer: Option<bool>,
    pub pics: BTreeMap<String, bool>,
    #[serde(with = "rfc_3339")]
    pub started: Option<SystemTime>,
    /// The ids of the cases that the run set out to take.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub planned: Vec<String>,
    /// More to name at the head of the report, by heading: links, captures, a seed.
    pub facts: BTreeMap<String, String>,
    pub specifications: Vec<Specification>,
    pub report: Identification,
    pub waivers: Vec<Waiver>,
    /// The files that take the place of built-in scripts, or add to them, and differ from them.
    pub edited_scripts: BTreeSet<String>,
    /// The setups of the runs whose cases this one has kept, oldest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub earlier_runs: Vec<Setup>,
}

/// The document that purposes or rules come from.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Specification {
    pub name: String,
    pub edition: String,
    pub title: String,
    /// What each group of purposes is about, by the start of their ids.
    #[serde(default)]
    pub groups: BTreeMap<String, String>,
}

impl Setup {
    pub fn new(command: &str, lab: &Lab, started: SystemTime) -> Self {
        let name = lab.name.clone().or_else(|| lab.path().map(|path| path.display().to_string()));
        let links: Vec<_> = (lab.links.iter().filter_map(Link::direction))
            .map(|(Direction::Connect(url) | Direction::Listen(url))| url.to_string())
            .collect();
        Self {
            command: command.into(),
            version: env!("CARGO_PKG_VERSION").into(),
            lab: name,
            built_in_peer: Some(lab.links.is_empty()),
            started: Some(started),
            facts: (!links.is_empty()).then(|| ("Links".into(), links.join(", "))).into_iter().collect(),
            report: lab.report.clone(),
            ..Self::default()
        }
    }

    /// Takes in an earlier run. Whatever weakened its verdicts still weakens those that are kept.
    pub fn follow(&mut self, mut earlier: Self) {
        let known: BTreeSet<&String> = earlier.planned.iter().collect();
        self.planned.retain(|id| !known.contains(id));
        self.planned.splice(0..0, std::mem::take(&mut earlier.planned));
        self.edited_scripts.extend(earlier.edited_scripts.iter().cloned());
        add_missing(&mut self.waivers, &earlier.waivers);
        add_missing(&mut self.specifications, &earlier.specifications);
        self.earlier_runs = std::mem::take(&mut earlier.earlier_runs);
        self.earlier_runs.push(earlier);
    }
}

fn add_missing<T: Clone + PartialEq>(list: &mut Vec<T>, more: &[T]) {
    for item in more {
        if !list.contains(item) {
            list.push(item.clone());
        }
    }
}
