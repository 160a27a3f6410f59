//! Which cases the user means.

use std::collections::BTreeSet;
use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};
use inbench_io::outcome::{Failure, Result};
use inbench_lab::Lab;
use inbench_lua::{Setting, is_file_name};
use inbench_notation::nearest;

use super::{Planned, Suites};
use crate::Interfaces;

#[derive(Default, clap::Args)]
pub struct Selection {
    /// Purpose ids (GG_N_03), case ids (GG_N_03/VA_01), globs ('*_N_0*') or Lua files; all purposes if none
    #[arg(value_name = "PATTERN")]
    pub patterns: Vec<String>,

    /// The suites to take cases from, such as ts102112 [default: those of the lab]
    #[arg(long = "suite", value_name = "NAME", value_delimiter = ',')]
    pub suites: Vec<String>,

    /// Take only the first variant of each purpose that this lab can run
    #[arg(long)]
    pub quick: bool,

    /// Give the scripts a setting
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub settings: Vec<Setting>,
}

impl Selection {
    /// Loads the scripts and picks the cases. An id or a glob that names cases of the given files narrows
    /// those down. Any other adds cases of the lab's suites, or if it names none there, of the other suites.
    pub fn resolve(&self, lab: &Lab, interfaces: Interfaces) -> Result<(Suites, Vec<Planned>)> {
        let (files, names): (Vec<_>, Vec<_>) =
            self.patterns.iter().partition(|pattern| is_file_name(pattern));
        let (all, usual) = (Suites::names(lab)?, Suites::usual(lab, interfaces)?);
        Suites::check_names(lab, &self.suites)?;
        let wanted: &[String] = match (self.suites.as_slice(), files.as_slice(), names.as_slice()) {
            ([], [], []) => &usual,
            ([], _, []) => &[],
            ([], ..) => &all,
            (named, ..) => named,
        };
        let paths: Vec<_> = files.iter().map(Path::new).collect();
        let suites = Suites::load_with(lab, interfaces, wanted, &paths, &self.settings)?;
        let (mut of_own, mut of_standard) = (BTreeSet::new(), BTreeSet::new());
        for name in &names {
            let glob = GlobBuilder::new(name).case_insensitive(true).build().map_err(Failure::input)?;
            let glob = glob.compile_matcher();
            let own: Vec<_> = suites.own.iter().filter(|case| is_named(case, &glob)).collect();
            let mut standard: Vec<_> = suites.standard.iter().filter(|case| is_named(case, &glob)).collect();
            if self.suites.is_empty() && standard.iter().any(|case| case.is_in(&usual)) {
                standard.retain(|case| case.is_in(&usual));
            }
            match (own.is_empty(), standard.is_empty()) {
                (false, _) => of_own.extend(own.iter().map(|case| &case.description.id)),
                (true, false) => of_standard.extend(standard.iter().map(|case| &case.description.id)),
                (true, true) => return Err(no_such_case(name, &suites)),
            }
        }
        let standard =
            suites.standard.iter().filter(|it| names.is_empty() || of_standard.contains(&it.description.id));
        let own = suites.own.iter().filter(|it| of_own.is_empty() || of_own.contains(&it.description.id));
        let mut cases: Vec<Planned> = standard.chain(own).cloned().collect();
        if self.quick {
            keep_one_of_each_purpose(&mut cases);
        }
        Ok((suites, cases))
    }
}

fn is_named(case: &Planned, glob: &GlobMatcher) -> bool {
    glob.is_match(&case.description.id) || glob.is_match(&case.description.purpose)
}

fn no_such_case(name: &str, suites: &Suites) -> Failure {
    let ids = suites
        .standard
        .iter()
        .chain(&suites.own)
        .flat_map(|case| [&*case.description.purpose, &case.description.id]);
    let hint = nearest(name, ids).map(|near| format!("; did you mean {near}?")).unwrap_or_default();
    Failure::input(format!("no case matches {name}{hint} `inbench list` shows them all"))
}

/// A purpose with no variant that can run keeps a skipped one, so that the report says why.
fn keep_one_of_each_purpose(cases: &mut Vec<Planned>) {
    let can_run = |case: &Planned| case.description.skipped.is_none();
    let runnable: BTreeSet<String> =
        cases.iter().filter(|case| can_run(case)).map(|case| case.description.purpose.clone()).collect();
    let mut seen = BTreeSet::new();
    cases.retain(|case| {
        let purpose = &case.description.purpose;
        (can_run(case) || !runnable.contains(purpose)) && seen.insert(purpose.clone())
    });
}
