//! What scripts declare: a suite, its PICS items and its cases.

use inbench_reports::{Description, Specification};
use mlua::Table;
use serde::Deserialize;

/// A folder of purposes, as its `suite.lua` declares it.
#[derive(Deserialize)]
pub struct Suite {
    /// That of its folder.
    pub name: String,
    pub peer: String,
    #[serde(default)]
    pub ports: Vec<String>,
    pub document: Specification,
    /// Markdown for the head of its page of purposes.
    #[serde(default)]
    pub about: String,
    #[serde(default)]
    pub(crate) doctor: Vec<Probe>,
    #[serde(default)]
    pub(crate) purposes: Vec<String>,
}

/// A purpose of which the doctor runs the first case that can run.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Probe {
    pub(crate) step: String,
    pub(crate) purpose: String,
    pub(crate) shows: String,
    /// It needs no optional feature, so what is wrong in it is wrong everywhere.
    #[serde(default)]
    pub(crate) basic: bool,
}

#[derive(Deserialize)]
pub struct PicsItem {
    pub default: bool,
    pub about: String,
    /// None for an item of a file that the user has named.
    pub(crate) suite: Option<String>,
    /// Globs of the causes of failure that a peer without it would bring.
    #[serde(default)]
    pub(crate) explains: Vec<String>,
    /// Globs of the cases by which `doctor --learn` finds the answer.
    #[serde(default)]
    pub(crate) probes: Vec<String>,
}

/// A case that can be run.
#[derive(Clone)]
pub struct Planned {
    pub description: Description,
    /// None for a case of a file that the user has named.
    pub suite: Option<String>,
    pub peer: String,
    /// Whether it needs the peer to itself.
    pub(crate) is_alone: bool,
    /// What the PICS must say for it to run, such as `overlap` or `not a or b`.
    pub(crate) requires: Vec<String>,
    pub(crate) case: Table,
}

impl Planned {
    pub(crate) fn is_in(&self, suites: &[String]) -> bool {
        self.suite.as_ref().is_some_and(|own| suites.contains(own))
    }
}
